"""The box of each setting. Its kind and its default come from the model, which also checks what was typed."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any

from django.core.exceptions import ValidationError

from railrams.i18n.messages import joined, say
from railrams.web import forms
from railrams.web.models import Row
from railrams.web.setting_forms.levels import classes_box
from railrams.web.setting_forms.model import Declared, declared
from railrams.web.setting_forms.rows import Cells, Rows, as_table, needed
from railrams.web.setting_forms.saved_filter import filter_box, logged_values
from railrams.web.setting_forms.units import unit_of_setting
from railrams.web.setting_forms.words import MATRIX, PROPOSE, SIMILAR_FLEET, Wording, wordings
from railrams.web.store.settings_text import FILES

#: The choice that stands for a matrix which the settings spell out.
OWN_MATRIX = "own"
#: Where an import keeps the files of a similar fleet.
_SIMILAR_FOLDER = "similar"
_YEARS = (1000, 2999)


def boxes_of(keys: Iterable[str], stored: Mapping[str, Any]) -> dict[str, Any]:
    """A box offers its `stored` value, even one that it would not offer otherwise."""
    words = wordings()
    return {key: _box_of(key, words[key], stored.get(key)) for key in keys}


def _box_of(key: str, wording: Wording, stored: Any) -> Any:
    if key.startswith(f"{PROPOSE}."):
        return forms.yes_or_no(wording.caption)
    if key == MATRIX:
        own = {OWN_MATRIX: say("The study's own")} if stored == OWN_MATRIX else {}
        return forms.choice(wording.caption, {**wording.choices, **own}, help_text=wording.help)
    if key == SIMILAR_FLEET:
        return _similar_fleet_box(wording, stored)
    return _rows_box(key, wording, stored) or _plain_box(declared()[key], wording, unit_of_setting(key))


def _plain_box(setting: Declared, wording: Wording, unit: str | None) -> Any:
    label = wording.caption
    if setting.type is bool and not setting.default:
        return forms.tick(label, help_text=wording.help)
    if setting.type is date:
        return forms.day(label, help_text=wording.help)
    if setting.type is bool:
        box = forms.choice(label, wording.choices, coerce=lambda text: text == "True")
    elif setting.choices:
        box = forms.choice(label, {choice: wording.choices[choice] for choice in setting.choices})
    elif setting.type is str:
        box = forms.line(label)
    else:
        box = forms.printed_number(label, is_whole={int: True, float: False}[setting.type], unit=unit)
    box.help_text = wording.help
    if setting.default is not None:
        box.help_text = joined(filter(None, (wording.help, _what_blank_means(setting.default, wording))))
    return box


def _what_blank_means(default: Any, wording: Wording) -> str:
    if wording.choices:
        return say("Blank is '{choice}'.", choice=wording.choices[str(default)])
    return say("Blank is {value}.", value=default)


def _similar_fleet_box(wording: Wording, stored: str | None) -> Any:
    has_files = Row.objects.filter(table=FILES, voided=False, cells__name__startswith=f"{_SIMILAR_FOLDER}/").exists()
    if not (stored or has_files):
        return forms.choice(wording.caption, {}, help_text=say("None was imported with this study."))
    choices = {stored or _SIMILAR_FOLDER: say("The one imported with this study")}
    return forms.choice(wording.caption, choices, help_text=wording.help)


def _meanings_box(roles: Iterable[str], wording: Wording) -> Rows:
    """It suggests the words that the log has under these roles."""
    words = [word for role in roles for word in logged_values().get(role, ())]
    columns = [forms.line(say("In the log"), True, words), forms.choice(say("Meaning"), wording.choices, required=True)]
    return Rows(columns, _pairs_of, as_table, label=wording.caption, help_text=wording.help)


def _rows_box(key: str, wording: Wording, stored: Any) -> Rows | None:
    named: dict[str, Any] = {"label": wording.caption, "help_text": wording.help}
    match key:
        case "log.keep":
            return filter_box(stored or {}, **named)
        case "log.work_types":
            return _meanings_box(("work_type", "status"), wording)
        case "log.effects":
            return _meanings_box(("effect",), wording)
        case "period.gaps" | "period.failure_free":
            days = [forms.day(say("First day"), required=True), forms.day(say("Last day"), required=True)]
            return Rows(days, list, _stretches_of, forms.stretches(named["label"]), **named)
        case "plan.cycles_days":
            cycle = needed(forms.printed_number(say("Days##of a cycle"), is_whole=False))
            return Rows([cycle], _one_column, _first_cells, forms.amounts(named["label"]), **named)
        case "programme.budgets":
            year = forms.whole_number(say("Year"), True, *_YEARS)
            budget = needed(forms.printed_number(say("Budget"), is_whole=False))
            return Rows([year, budget], _pairs_of, as_table, **named)
        case "criticality.classes":
            return classes_box(**named)
    return None


def _pairs_of(table: Mapping[Any, Any]) -> Cells:
    return list(table.items())


def _one_column(values: Iterable[Any]) -> Cells:
    return [[value] for value in values]


def _first_cells(rows: Cells) -> list[Any]:
    return [row[0] for row in rows]


def _stretches_of(rows: Cells) -> Cells:
    for first, last in rows:
        if last < first:
            raise ValidationError(say("The period ends on {end}, before it starts on {start}.", end=last, start=first))
    return rows
