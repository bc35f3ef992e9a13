"""From the stored settings to a form of some of them, and from what was sent to their new text."""

from collections.abc import Collection, Mapping
from typing import Any

from django.http import QueryDict
from pydantic import ValidationError

from railrams.analysis.results import whole_if_possible
from railrams.i18n.messages import say
from railrams.study.settings import Settings, why_refused
from railrams.web import captions, forms
from railrams.web.page_words import in_words
from railrams.web.setting_forms.boxes import OWN_MATRIX, boxes_of
from railrams.web.setting_forms.model import given
from railrams.web.setting_forms.rows import Rows
from railrams.web.setting_forms.words import MATRIX, PROPOSE
from railrams.web.store.settings_text import edited, parsed, settings_of


def values_in(text: str) -> dict[str, Any]:
    """What each box shows. A setting that follows its default is left out."""
    values = given(settings_of(text))
    if MATRIX in values:
        written = parsed(text).unwrap()["criticality"]["matrix"]
        values[MATRIX] = written if isinstance(written, str) else OWN_MATRIX
    if PROPOSE in values:
        values |= {f"{PROPOSE}.{role}": role in values[PROPOSE] for role in captions.coded_roles()}
    return values


class Editing:
    """A box that was not sent at all stays as it is, unless it is among those that are `blank_if_absent`."""

    def __init__(
        self, text: str, keys: Collection[str], sent: QueryDict | None, blank_if_absent: Collection[str] = ()
    ) -> None:
        self.text, self.stored = text, values_in(text)
        boxes = boxes_of(keys, self.stored)
        self.shown = forms.form_of(boxes, None, self.stored).was
        data = None if sent is None else self._texts_in(sent, boxes, blank_if_absent)
        self.form = forms.form_of(boxes, data, self.stored)

    def _texts_in(self, sent: QueryDict, boxes: Mapping[str, Any], blank_if_absent: Collection[str]) -> dict[str, str]:
        texts = sent.dict()
        for key, box in boxes.items():
            # A box without its tick sends nothing but what it was.
            is_sent = any(name in sent for name in (key, f"was-{key}", f"{key}:0"))
            if not is_sent and key not in blank_if_absent:
                texts[key] = self.shown[key]
            elif isinstance(box, Rows):
                texts[key] = box.gathered(sent, key)
        return texts

    def new_text(self) -> str | None:
        """None if nothing was sent, or if it is wrong. The form then says why, at the box that is wrong."""
        if not self.form.is_bound:
            return None
        # A file may hold what its box would not take. That is no reason to refuse a change to another box.
        for key in [key for key in self.form.errors if not self._is_changed(key)]:
            del self.form.errors[key]
        if self.form.errors:
            return None
        text = edited(self.text, self._changed())
        try:
            Settings.model_validate(parsed(text).unwrap())
        except ValidationError as invalid:
            for error in invalid.errors():
                self.form.add_error(self._box_at(error["loc"]), as_sentence(why_refused(error)))
            return None
        return text

    def _is_changed(self, key: str) -> bool:
        return bool(self.form.data.get(key, "") != self.shown[key])

    def _changed(self) -> dict[str, Any]:
        sent = self.form.cleaned_data
        changed = {key: tidied(value) for key, value in sent.items() if self._is_changed(key)}
        others = {key: value for key, value in changed.items() if not key.startswith(f"{PROPOSE}.")}
        return others if others.keys() == changed.keys() else others | {PROPOSE: self._roles_to_propose()}

    def _roles_to_propose(self) -> list[str] | None:
        """With every box blank, the log decides. A role that has no box here stays in the list."""
        sent = self.form.cleaned_data
        chosen = {key.rpartition(".")[2]: value for key, value in sent.items() if key.startswith(f"{PROPOSE}.")}
        without_box = [role for role in self.stored.get(PROPOSE, ()) if role not in chosen]
        if all(choice is None for choice in chosen.values()) and not set(without_box) & set(captions.coded_roles()):
            return None
        return without_box + [role for role, choice in chosen.items() if choice]

    def _box_at(self, location: tuple[int | str, ...]) -> str | None:
        """An error about several settings together goes to the one of them that was changed."""
        place = ".".join(map(str, location)) + "."
        for key in self.form.fields:
            if place.startswith(f"{key}.") or (key.startswith(place) and self._is_changed(key)):
                return key
        return None


def as_sentence(why: str) -> str:
    sentence = in_words(say("{why}.", why=why))
    return sentence[0].upper() + sentence[1:]


def tidied(value: Any) -> Any:
    """A whole number is written as 30, not 30.0."""
    if isinstance(value, dict):
        return {key: tidied(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [tidied(each) for each in value]
    return whole_if_possible(value) if isinstance(value, float) else value
