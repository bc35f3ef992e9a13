"""Settings and their values in words, for the history and for the list of what a report rests on."""

from collections.abc import Iterable, Mapping
from typing import Any

from railrams.i18n.messages import say
from railrams.study.log_fields import FIELDS
from railrams.web import captions
from railrams.web.setting_forms.patterns import pattern_in_words
from railrams.web.setting_forms.words import MATRIX, PROPOSE, groups, keys_under, matrix_parts, wordings

_ROLES = {field.name for field in FIELDS} | {"fleet"}


def title_of(names: Iterable[str]) -> str:
    """That of the one box, or else of the one group, that the names mean."""
    keys = {key for name in names for key in keys_under(name)}
    if len(keys) == 1:
        return caption_of(*keys)
    titles = [group.title for group in groups().values() if group.settings.keys() & keys]
    return titles[0] if len(titles) == 1 else say("Settings")


def _captions() -> dict[str, str]:
    others = {PROPOSE: say("Codes from the text"), "--from": say("From"), "--to": say("To")}
    return {key: wording.caption for key, wording in wordings().items()} | others


def _setting_and_entry(key: str) -> tuple[str, str]:
    """A key may lead on into a setting that is a table, as `log.keep.item` does."""
    setting = next((each for each in _captions() if key.startswith(f"{each}.")), key)
    return setting, key.removeprefix(setting).removeprefix(".")


def caption_of(key: str) -> str:
    setting, _ = _setting_and_entry(key)
    return _captions()[setting]


def filter_column(name: str) -> str:
    """A filter names a role, or else a column by its own header."""
    return captions.field(name) if name in _ROLES else name


def value_in_words(key: str, value: Any) -> str:
    setting, entry = _setting_and_entry(key)
    if entry:
        value = {entry: value}
    if setting == PROPOSE:
        return ", ".join(map(captions.field, value)) or say("None.")
    if setting == "log.keep":
        return "\n".join(f"{filter_column(name)}: {', '.join(map(pattern_in_words, value[name]))}" for name in value)
    if setting in ("period.gaps", "period.failure_free"):
        return ", ".join(say("{first} to {last}", first=first, last=last) for first, last in value)
    choices = wordings()[setting].choices if setting in wordings() else {}
    if not isinstance(value, Mapping):
        return _plain(value, choices)
    if setting == MATRIX:
        return "\n".join(_matrix_part(part, each) for part, each in value.items())
    return "\n".join(f"{name}: {_plain(each, choices)}" for name, each in value.items())


def _matrix_part(key: str, value: Any) -> str:
    part, _, row = key.partition(".")
    wording = matrix_parts()[part]
    if part == "cells":
        rows = {row: value} if row else value
        return f"{wording.caption}: " + "; ".join(f"{name} → {_plain(rows[name], {})}" for name in rows)
    return f"{wording.caption}: {_plain(value, wording.choices)}"


def _plain(value: Any, choices: Mapping[str, str]) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(_plain(each, choices) for each in value)
    if isinstance(value, Mapping):
        return _level(value)
    if str(value) in choices:
        return choices[str(value)]
    if isinstance(value, bool):
        return say("Yes") if value else say("No")
    return f"{value:,.15g}" if isinstance(value, int | float) else str(value)


def _level(level: Mapping[str, Any]) -> str:
    if "acceptance" in level:
        return f"{level['name']} ({say(level['acceptance'])})"
    return f"{level['name']} (≥ {level['from']:,.15g})" if level.get("from") else str(level["name"])
