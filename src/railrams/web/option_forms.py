"""The form for an analysis's options, whose values live in the page's address beside the filters."""

from collections.abc import Mapping
from typing import Any

from railrams.catalogue import Analysis, Option
from railrams.exceptions import InputError
from railrams.i18n.messages import Phrase, again, say
from railrams.study.settings import Settings
from railrams.web import forms
from railrams.web.setting_forms.editing import as_sentence
from railrams.web.setting_forms.units import unit_of_setting

#: What a command's help calls a sum of money.
_MONEY = "COST"


def box_of(option: Option, saved: Any = None, currency: str | None = None) -> Any:
    """While it is blank, it shows what then holds: the `saved` setting, or else the default."""
    label = again(option.caption)
    if currency and option.metavar == _MONEY:
        label = f"{label} ({currency})"
    if option.type is bool:
        box = forms.yes_or_no(label)
        if saved is not None:
            blank = say("As in the settings: {value}", value=say("Yes") if saved else say("No"))
            box.choices = [("", blank), *box.choices[1:]]
        return box
    unit = unit_of_setting(option.name)
    box = forms.line(label) if option.type is str else forms.printed_number(label, option.type is int, unit)
    holds = option.default if saved is None else saved
    if holds is not None:
        box.widget.attrs["placeholder"] = holds if isinstance(holds, str) else f"{holds:,.15g}"
    return box


def options_form(analysis: Analysis, query: Mapping[str, str], settings: Settings) -> forms.PageForm | None:
    """With a box for each option that has a caption. None where none has.

    An option overrides the setting of its name, in the section that bears the analysis's name.
    """
    section = getattr(settings, analysis.name, None)
    boxes = {}
    for option in analysis.study_options:
        if option.caption:
            boxes[option.name] = box_of(option, getattr(section, option.name, None), settings.costs.currency)
    if not boxes:
        return None
    typed = {name: text for name in boxes if (text := query.get(name, "").strip())}
    return forms.form_of(boxes, typed, name="option")


def chosen_in(form: forms.PageForm) -> dict[str, Any]:
    """Of a valid form. A blank box is left to the analysis."""
    return {name: value for name, value in form.cleaned_data.items() if value is not None}


def refusal_of(error: InputError, analysis: Analysis) -> tuple[str | None, str]:
    """The box that the error is about, if it is about one, and what to say there."""
    message = error.args[0]
    about = message.values if isinstance(message, Phrase) else {}
    boxes = [option.name for option in analysis.study_options if option.caption]
    if about.get("file") in boxes and "why" in about:
        return about["file"], as_sentence(about["why"])
    return None, again(message)
