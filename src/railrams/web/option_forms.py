"""The form for an analysis's options, whose values live in the page's address beside the filters."""

from collections.abc import Callable, Mapping
from typing import Any

from railrams.catalogue import Analysis, Option
from railrams.exceptions import InputError
from railrams.i18n.messages import Phrase, again, say
from railrams.web import forms


def box_of(option: Option) -> Any:
    kinds: dict[type, Callable[[str], Any]] = {
        bool: forms.yes_or_no,
        int: forms.whole_number,
        float: forms.amount,
        str: forms.line,
    }
    box = kinds[option.type](again(option.caption))
    if option.default is not None and option.type is not bool:
        box.widget.attrs["placeholder"] = option.default
    return box


def options_form(analysis: Analysis, query: Mapping[str, str]) -> forms.PageForm | None:
    """With a box for each option that has a caption. None where none has."""
    boxes = {option.name: box_of(option) for option in analysis.study_options if option.caption}
    if not boxes:
        return None
    typed = {name: text for name in boxes if (text := query.get(name, "").strip())}
    return forms.form_of(boxes, typed, name="option")


def chosen_in(form: forms.PageForm) -> dict[str, Any]:
    """Of a valid form. A blank box is left to the analysis."""
    return {name: value for name, value in form.cleaned_data.items() if value is not None}


def refuse_in(form: forms.PageForm, error: InputError) -> None:
    """Under its box, where the error is about one setting."""
    message = error.args[0]
    about = message.values if isinstance(message, Phrase) else {}
    if about.get("file") in form.fields and "why" in about:
        form.add_error(about["file"], say("{why}.", why=about["why"]))
    else:
        form.add_error(None, again(message))
