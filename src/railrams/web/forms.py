"""The few kinds of input that all forms are made of."""

from collections.abc import Iterable, Mapping
from datetime import date, datetime, timedelta
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.http import HttpRequest

from railrams.i18n.messages import say
from railrams.ingest.limits import CELL_CHARACTERS
from railrams.web.store.folder import cell

NAME_CHARACTERS = 500


def form_of(
    fields: Mapping[str, forms.Field], data: Any = None, initial: Mapping[str, Any] | None = None, name: str = "f"
) -> forms.Form:
    """`name` tells apart the ids of several forms on one page."""
    form = forms.Form(data, initial=dict(initial or {}), auto_id=f"{name}-%s", label_suffix="")
    form.fields.update(fields)
    # What each box showed when the page was opened. It goes along, to tell what its user touched.
    form.was = {name: (data or {}).get(f"was-{name}", _shown(form, name)) for name in fields if initial is not None}
    return form


def _shown(form: forms.Form, name: str) -> str:
    value = form.fields[name].prepare_value(form.initial.get(name))
    return "" if value is None else str(value)


def rebased(form: forms.Form, current: Mapping[str, Any]) -> forms.Form:
    """After a conflict: the record as it is now, with only those boxes that this user changed."""
    name = form.auto_id.removesuffix("-%s")
    touched = {key: form.data.get(key, "") for key in form.fields if form.data.get(key, "") != form.was.get(key, "")}
    return form_of(form.fields, form_of(form.fields, None, current).was | touched, current, name)


def posted(request: HttpRequest) -> Any:
    return request.POST if request.method == "POST" else None


def whole_number(text: str) -> int | None:
    return int(text) if text.isascii() and text.isdecimal() and len(text) < 12 else None


def version_of(request: HttpRequest) -> int | None:
    return whole_number(request.POST.get("version", ""))


def line(label: str, required: bool = False, suggestions: Iterable[str] = (), **more: Any) -> forms.Field:
    field = forms.CharField(
        label=label, required=required, empty_value=None, **({"max_length": NAME_CHARACTERS} | more)
    )
    field.suggestions = list(suggestions)
    return field


def paragraph(label: str, required: bool = False, rows: int = 3, most: int = CELL_CHARACTERS) -> forms.Field:
    return line(label, required, widget=forms.Textarea({"rows": rows}), max_length=most)


class _Amount(forms.FloatField):
    def prepare_value(self, value: Any) -> Any:
        return cell(value)


def amount(label: str, required: bool = False, positive: bool = False, most: float = 1e15, **more: Any) -> forms.Field:
    def above_zero(value: float) -> None:
        if positive and not value:
            raise ValidationError(say("It must be above zero."))

    return _Amount(label=label, required=required, min_value=0, max_value=most, validators=[above_zero], **more)


def implausible(when: date, future: bool = False) -> str | None:
    if not 1900 <= when.year <= 2200:
        return say("Check the year.")
    # A day's grace, for a clock in another time zone.
    return (
        say("This lies in the future.")
        if not future and when.toordinal() > (date.today() + timedelta(1)).toordinal()
        else None
    )


def _checked(future: bool) -> Any:
    def check(when: date) -> None:
        if message := implausible(when, future):
            raise ValidationError(message)

    return [check]


def day(label: str, required: bool = False, future: bool = True, **more: Any) -> forms.Field:
    widget = forms.DateInput({"type": "date"}, "%Y-%m-%d")
    return forms.DateField(label=label, required=required, widget=widget, validators=_checked(future), **more)


class _Moment(forms.DateTimeField):
    def prepare_value(self, value: Any) -> Any:
        return (
            value.isoformat(timespec="seconds" if value.second else "minutes") if isinstance(value, datetime) else value
        )

    def to_python(self, value: Any) -> datetime | None:
        moment = super().to_python(value)
        return moment and moment.replace(tzinfo=None)


def moment(label: str, required: bool = False, **more: Any) -> forms.Field:
    widget = forms.DateTimeInput({"type": "datetime-local"})
    return _Moment(label=label, required=required, widget=widget, validators=_checked(False), **more)


def choice(label: str, choices: Mapping[str, str], required: bool = False, **more: Any) -> forms.Field:
    options = [("", "–"), *choices.items()]
    return forms.TypedChoiceField(label=label, required=required, choices=options, empty_value=None, **more)


def yes_or_no(label: str, required: bool = False, **more: Any) -> forms.Field:
    return choice(label, {"True": say("Yes"), "False": say("No")}, required, coerce=lambda text: text == "True", **more)


def secret(label: str, new: bool, required: bool = True) -> forms.Field:
    widget = forms.PasswordInput({"autocomplete": "new-password" if new else "current-password"})
    return line(label, required, widget=widget, strip=False, help_text=say("At least 10 characters.") if new else "")
