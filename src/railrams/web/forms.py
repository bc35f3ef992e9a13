"""The few kinds of input that all forms are made of."""

import re
from collections.abc import Iterable, Mapping
from copy import copy
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db.models import Model
from django.http import HttpRequest

from railrams.analysis.results import whole_if_possible
from railrams.i18n.messages import say
from railrams.ingest.columns.numbers import mark_shown_by, read_number
from railrams.ingest.limits import CELL_CHARACTERS
from railrams.web.page_words import in_words
from railrams.web.store.cells import cell

NAME_CHARACTERS = 500
#: The reader of files takes no larger number either.
LARGEST_NUMBER = 1e15
_YEARS = range(1900, 2201)


class _Page:
    """What the pages' forms share.

    A form that edits something sends along what each box showed when the page was opened. After a conflict, that
    tells the boxes that its user changed from those that someone else did.
    """

    fields: dict[str, forms.Field]
    data: Any
    initial: dict[str, Any]
    edits = False

    def add_error(self, field: str | None, error: Any) -> None:
        super().add_error(field, in_words(error))  # type: ignore[misc]

    @cached_property
    def was(self) -> dict[str, str]:
        if not self.edits:
            return {}
        return {name: self.data.get(f"was-{name}", self._shown(name)) for name in self.fields}

    def _shown(self, name: str) -> str:
        value = self.fields[name].prepare_value(self.initial.get(name))
        return "" if value is None else str(value)


class PageForm(_Page, forms.Form):
    pass


class RecordForm(_Page, forms.ModelForm):
    """It fills its `instance`. The store saves it, under the writers' lock and with a line in the history."""

    def validate_unique(self) -> None:
        """Only a check under that lock can be trusted."""


def form_of(
    fields: Mapping[str, forms.Field], data: Any = None, edited: Mapping[str, Any] | None = None, name: str = "f"
) -> PageForm:
    """For what is no model's columns. `name` tells apart the ids of several forms on one page."""
    form = PageForm(data, initial=dict(edited or {}), auto_id=f"{name}-%s")
    form.fields.update(fields)
    form.edits = edited is not None
    return form


def model_form(record: Model, boxes: Mapping[str, forms.Field], data: Any = None, name: str = "f") -> RecordForm:
    """A form of a copy of the record, which a refused save then leaves as it was. A box need not be a column."""
    # A password's box takes the password itself, and its column only the hash.
    columns = {column.name for column in record._meta.fields} - {"password"}
    form_class = forms.modelform_factory(
        type(record),
        RecordForm,
        fields=[key for key in boxes if key in columns],
        formfield_callback=lambda column: boxes[column.name],
    )
    form = form_class(data, instance=copy(record), auto_id=f"{name}-%s")
    form.fields |= {key: box for key, box in boxes.items() if key not in columns}
    form.edits = record.pk is not None
    return form


def rebased(form: PageForm | RecordForm, current: Mapping[str, Any]) -> PageForm:
    """After a conflict: the record as it is now, with only those boxes that this user changed."""
    sent = {key: form.data.get(key, "") for key in form.fields}
    touched = {key: text for key, text in sent.items() if text != form.was.get(key, "")}
    now_shown = form_of(form.fields, None, current).was
    return form_of(form.fields, now_shown | touched, current, form.auto_id.removesuffix("-%s"))


def status_of(form: forms.BaseForm) -> int:
    return 400 if form.errors else 200


def posted(request: HttpRequest) -> Any:
    return request.POST if request.method == "POST" else None


def version_of(request: HttpRequest) -> int | None:
    try:
        return forms.IntegerField(required=False).clean(request.POST.get("version"))
    except ValidationError:
        return None


def line(label: str, required: bool = False, suggestions: Iterable[str] = (), **more: Any) -> forms.Field:
    field = forms.CharField(
        label=label, required=required, empty_value=None, **({"max_length": NAME_CHARACTERS} | more)
    )
    field.suggestions = list(suggestions)
    return field


def paragraph(
    label: str, required: bool = False, rows: int = 3, most: int = CELL_CHARACTERS, **more: Any
) -> forms.Field:
    return line(label, required, widget=forms.Textarea({"rows": rows}), max_length=most, **more)


class _Amount(forms.FloatField):
    def prepare_value(self, value: Any) -> Any:
        return cell(value)


def amount(
    label: str, required: bool = False, positive: bool = False, most: float = LARGEST_NUMBER, **more: Any
) -> forms.Field:
    def above_zero(value: float) -> None:
        if positive and not value:
            raise ValidationError(say("It must be above zero."))

    return _Amount(label=label, required=required, min_value=0, max_value=most, validators=[above_zero], **more)


class _AsInASheet:
    """Takes 4,000,000, 98% and 1:30, as the reports print them. A browser's box for numbers would not."""

    unit: str | None = None

    def to_python(self, value: Any) -> Any:
        if isinstance(value, str) and value.strip():
            value = cell(_typed_number(value, self.unit))
        return super().to_python(value)  # type: ignore[misc]


def _typed_number(text: str, unit: str | None) -> float:
    number = read_number(text, "point", unit)
    # A comma that parts no thousands, as in 0,950 or 1,5, may be a decimal mark or a slip.
    if number is None or number.form == "band" or mark_shown_by(text) == "comma":
        raise ValidationError(say("This is no number. Write it as 1234.5 or 1,234.5."))
    if number.form == "unit" and not unit:  # 400만원 would be kept as 400
        raise ValidationError(say("Write the number alone, without a unit."))
    if number.form == "unit" and unit == "share" and number.value > 1:  # the settings would take 150% for 1.5%
        raise ValidationError(say("A share is at most 1. Write 45% as 45% or 0.45."))
    return number.value


class _PrintedAmount(_AsInASheet, _Amount):
    pass


class _PrintedWholeNumber(_AsInASheet, forms.IntegerField):
    pass


def printed_number(label: str, is_whole: bool, unit: str | None = None) -> forms.Field:
    kind = _PrintedWholeNumber if is_whole else _PrintedAmount
    widget = forms.TextInput({"inputmode": "numeric" if is_whole else "decimal"})
    box = kind(label=label, required=False, min_value=0, max_value=int(LARGEST_NUMBER), widget=widget)
    box.unit = unit
    return box


def implausible(when: date, future: bool = False) -> str | None:
    if when.year not in _YEARS:
        return say("Check the year.")
    tomorrow = date.today() + timedelta(days=1)  # a day's grace, for a clock in another time zone
    if not future and when.toordinal() > tomorrow.toordinal():
        return say("This lies in the future.")
    return None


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
        if not isinstance(value, datetime):
            return value
        return value.isoformat(timespec="seconds" if value.second else "minutes")

    def to_python(self, value: Any) -> datetime | None:
        moment = super().to_python(value)
        return moment and moment.replace(tzinfo=None)


def moment(label: str, required: bool = False, **more: Any) -> forms.Field:
    widget = forms.DateTimeInput({"type": "datetime-local"})
    return _Moment(label=label, required=required, widget=widget, validators=_checked(False), **more)


def whole_number(
    label: str, required: bool = False, least: int = 0, most: int = int(LARGEST_NUMBER), **more: Any
) -> forms.Field:
    return forms.IntegerField(label=label, required=required, min_value=least, max_value=most, **more)


class _Amounts(forms.CharField):
    """Numbers above zero, with commas or spaces between them."""

    def prepare_value(self, value: Any) -> Any:
        return ", ".join(map(str, value)) if isinstance(value, list) else value

    def clean(self, value: Any) -> list[float] | None:
        words = (super().clean(value) or "").replace(",", " ").split()
        return [_listed_amount(word) for word in words] or None


def _listed_amount(word: str) -> float:
    # A leading zero is what is left of a thousands separator, as in 1,095.
    if not re.fullmatch(r"([1-9][0-9]{0,14}|0)(\.[0-9]+)?", word) or not float(word):
        raise ValidationError(say("'{word}' is no number above zero. Write them like 3, 90, 1095.", word=word))
    return whole_if_possible(float(word))


def amounts(label: str, **more: Any) -> forms.Field:
    return _Amounts(label=label, required=False, max_length=NAME_CHARACTERS, **more)


def upload(label: str) -> forms.Field:
    return forms.FileField(label=label)


def choice(label: str, choices: Mapping[str, str], required: bool = False, **more: Any) -> forms.Field:
    options = [("", "–"), *choices.items()]
    return forms.TypedChoiceField(label=label, required=required, choices=options, empty_value=None, **more)


def yes_or_no(label: str, required: bool = False, **more: Any) -> forms.Field:
    return choice(label, {"True": say("Yes"), "False": say("No")}, required, coerce=lambda text: text == "True", **more)


class _Tick(forms.BooleanField):
    def prepare_value(self, value: Any) -> Any:
        """As a browser sends it, so that what the box showed can be held against what came back."""
        return "on" if value else None

    def clean(self, value: Any) -> bool | None:
        """Without its tick it is blank, like any other box."""
        return super().clean(value) or None


def tick(label: str, **more: Any) -> forms.Field:
    return _Tick(label=label, required=False, **more)


class _Stretches(forms.CharField):
    """A line for each stretch, with its first and last day. Any words or marks may stand between the two."""

    def prepare_value(self, value: Any) -> Any:
        if isinstance(value, list):
            return "\r\n".join(f"{first} ~ {last}" for first, last in value)  # a browser's line ends
        return value

    def clean(self, value: Any) -> list[list[date]] | None:
        lines = (super().clean(value) or "").splitlines()
        return [_stretch(line) for line in lines if line.strip()] or None


def _stretch(line: str) -> list[date]:
    try:
        first, last = map(date.fromisoformat, re.findall(r"\d+-\d+-\d+", line))
    except ValueError:
        raise ValidationError(say("'{line}' is not two days, such as 2019-01-01 ~ 2019-12-31.", line=line)) from None
    if last < first:
        raise ValidationError(say("The period ends on {end}, before it starts on {start}.", end=last, start=first))
    return [first, last]


def stretches(label: str, **more: Any) -> forms.Field:
    widget = forms.Textarea({"rows": 2, "placeholder": "2019-01-01 ~ 2019-12-31"})
    return _Stretches(label=label, required=False, widget=widget, max_length=CELL_CHARACTERS, **more)


def secret(label: str, new: bool, required: bool = True) -> forms.Field:
    widget = forms.PasswordInput({"autocomplete": "new-password" if new else "current-password"})
    return line(label, required, widget=widget, strip=False, help_text=say("At least 10 characters.") if new else "")


def reading_choices() -> dict[str, forms.Field]:
    """What settles a file that is ambiguous by itself, under the names that the readers take."""
    orders = {"dmy": say("day, month, year"), "mdy": say("month, day, year"), "ymd": say("year, month, day")}
    return {
        "date_order": choice(say("Order in dates"), orders),
        "decimal": choice(say("Decimal mark"), {"point": "1.5", "comma": "1,5"}),
        "encoding": line(say("Encoding"), suggestions=("utf-8", "cp949", "cp1252")),
    }
