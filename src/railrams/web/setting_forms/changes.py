"""What one change did to the settings, for the history."""

from typing import Any

from railrams.exceptions import InputError
from railrams.ingest.formats.settings_file import SETTINGS_FILE
from railrams.web import captions
from railrams.web.models import Change
from railrams.web.setting_forms.describing import caption_of, value_in_words
from railrams.web.setting_forms.model import given
from railrams.web.setting_forms.words import MATRIX
from railrams.web.store.settings_text import READING_KEYS, parsed, settings_of


def changed_settings(change: Change) -> list[tuple[str, Any, Any]]:
    """The caption of each, and its value before and after. Of any other stored file, only the name is told."""
    name = change.after.get("name", SETTINGS_FILE)
    if name != SETTINGS_FILE:
        return [(captions.field("file"), None, name)]
    try:
        before, after = (_in_words(side.get("text") or "") for side in (change.before, change.after))
    except InputError:  # a block diagram or a fault tree
        return []
    changed = [key for key in before | after if before.get(key) != after.get(key)]
    return [(caption_of(key), before.get(key), after.get(key)) for key in changed]


def _in_words(text: str) -> dict[str, str]:
    values = given(settings_of(text))
    if MATRIX in values and isinstance(shipped := parsed(text).unwrap()["criticality"]["matrix"], str):
        values[MATRIX] = shipped
    of_reading = {f"log.{key}" for key in READING_KEYS}
    return {key: value_in_words(key, value) for key, value in values.items() if key not in of_reading}
