"""What someone typed or pasted into a table's cells, as the database keeps it; or why it cannot be kept.

The reader of files takes a doubtful cell as blank, and says so. Here it is refused, since it would replace a good one.
"""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from railrams.i18n.messages import LANGUAGES, current_language, say, speaking
from railrams.ingest import limits
from railrams.ingest.assemble.tree import split_path
from railrams.ingest.columns import vocabulary
from railrams.ingest.columns.dates import read_dates
from railrams.ingest.columns.headers import Schema
from railrams.ingest.columns.numbers import mark_shown_by, read_number
from railrams.ingest.columns.schemas import WINDOW
from railrams.study.codes import CODED_ROLES
from railrams.study.names import name_key, tidy
from railrams.study.roles import Role
from railrams.study.settings import HOURS_PER_DAY, DecimalMark
from railrams.web import captions
from railrams.web.store.cells import cell, role_of, unit_of
from railrams.web.store.contents import goes_by_age

_NAME_CHARACTERS = 500
#: "#REF!", "#N/A", or the "#####" of a column too narrow for its number.
_EXCEL_ERROR = re.compile(r"#(REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|N/A|SPILL!|CALC!|#{2,})")
#: A NUL, which PostgreSQL cannot store, and half of a character, which no database can.
_UNSTORABLE = re.compile("[\0\ud800-\udfff]")
#: "24.03.01" and "240301".
_WITH_SHORT_YEAR = re.compile(r"\d\d\D+\d\d?\D+\d\d?(?!\d)|\d{6}$")
#: One 40,00 is likelier a slip for 4,000 than a decimal comma.
_LEAST_TO_SHOW_COMMAS = 2


@dataclass(frozen=True)
class Bad:
    why: str
    #: It is a word such as "-" or "n/a", which may stand in an empty cell but replaces no value.
    means_blank: bool = False


#: The text to store, which is empty for a blank.
Read = str | Bad


def role_in(schema: Schema, key: str) -> Role:
    """A column without a role holds text. Beside a log of ages, a unit is observed from one age to another."""
    name = role_of(key)
    if name in WINDOW and goes_by_age():
        return Role(name, "number")
    return schema.role(name) if name else Role(key)


def choices_of(schema: Schema, key: str) -> dict[str, str]:
    """For a column of a few fixed words: what is stored, and what is shown."""
    if key == "on_failure":
        return {"repair": say("It is repaired"), "replace": say("A new part is fitted")}
    if (schema.name, key) == ("codes", "role"):
        return {name: captions.field(name) for name in CODED_ROLES}
    name = role_of(key)
    return {"yes": say("Yes"), "no": say("No")} if name and schema.role(name).kind == "flag" else {}


def cleaned(text: str) -> str:
    return unicodedata.normalize("NFC", _UNSTORABLE.sub("", text)).replace("\r\n", "\n").strip()


def read_column(schema: Schema, key: str, texts: Iterable[str], stored: Sequence[str] = ()) -> dict[str, Read]:
    """Texts that come together settle each other's order of day and month. `stored` has the column's other cells."""
    role = role_in(schema, key)
    plain = {text: cleaned(text) for text in texts}
    read: dict[str, Read] = {"": ""}
    for text in plain.values():
        if _EXCEL_ERROR.fullmatch(text):
            read[text] = Bad(say("This is a spreadsheet's error, and no value."))
        elif len(text) > (most := limits.CELL_CHARACTERS if role.kind == "text" else _NAME_CHARACTERS):
            read[text] = Bad(say("A cell of this column holds at most {n} characters.", n=most))
    rest = [text for text in dict.fromkeys(plain.values()) if text not in read]
    if choices_of(schema, key):
        values = _choices(schema, key, rest)
    elif role.kind == "date":
        values = _dates(rest, takes_months=schema.name == "readings")
    elif role.kind in ("number", "count"):
        values = _numbers(role, unit_of(key), rest, stored, keeps_digits=schema.printed)
    else:
        values = {text: _words(role, text) for text in rest}
    for text, value in values.items():
        read[text] = Bad(value.why, vocabulary.is_blank(text)) if isinstance(value, Bad) else value
    return {text: read[plain[text]] for text in plain}


def _words(role: Role, text: str) -> Read:
    if role.name == "path" and len(split_path(text)) >= limits.BREAKDOWN_DEPTH:
        return Bad(say("The path has too many levels."))
    return text if role.kind == "text" else tidy(text)


def _choices(schema: Schema, key: str, texts: list[str]) -> dict[str, Read]:
    choices = choices_of(schema, key)
    meanings = {stored: stored for stored in choices}
    if key == "on_failure":
        meanings |= vocabulary.ON_FAILURE
    elif "yes" in choices:
        meanings |= {word: "yes" if means_yes else "no" for word, means_yes in vocabulary.FLAGS.items()}
        if not any(meanings.get(name_key(text)) == "yes" for text in texts):
            del meanings["x"]  # beside an O it means no, but alone it may be a tick
    for language in LANGUAGES:
        with speaking(language):
            meanings |= {name_key(shown): stored for stored, shown in choices_of(schema, key).items()}
    unknown = Bad(say("Write one of these: {words:; }.", words=list(choices.values())))
    return {text: vocabulary.lookup(meanings)(text) or unknown for text in texts}


def _dates(texts: list[str], takes_months: bool) -> dict[str, Read]:
    readings = read_dates(pl.Series(texts, dtype=pl.String))
    orders = readings.orders()
    return {each["text"]: _date(each, orders, takes_months) for each in readings.frame.iter_rows(named=True)}


def _date(readings: Mapping[str, Any], orders: Sequence[str], takes_months: bool) -> Read:
    """`orders` are those that fit all the dates that came with this one."""
    possible = {order: readings[order] for order in ("dmy", "mdy", "ymd") if readings[order]}
    if not possible:
        return Bad(say("This is no date. Write it as 2024-12-31."))
    if readings["coarse"] and not takes_months:
        return Bad(say("The day is missing. Write it as 2024-12-31."))
    if current_language() == "ko" and _WITH_SHORT_YEAR.match(readings["text"]):
        orders = ["ymd"]  # as Koreans write it
    elif len(set(possible.values())) == 1:
        orders = list(possible)
    days = {possible.get(order) for order in orders}
    if len(days) != 1 or None in days:
        return Bad(say("The order of day, month and year is not clear. Write it as 2024-12-31."))
    return str(cell(days.pop()))


def _numbers(
    role: Role, unit: str | None, texts: list[str], stored: Sequence[str], keeps_digits: bool
) -> dict[str, Read]:
    """A worksheet `keeps_digits` as they were typed, since the audit needs their rounding."""
    marks = [mark_shown_by(text) for text in texts]
    mark: DecimalMark = "comma" if marks.count("comma") >= _LEAST_TO_SHOW_COMMAS and "point" not in marks else "point"
    if role.unit == "share" and keeps_digits and not unit and _are_percentages(stored or texts):
        unit = "%"
    read: dict[str, Read] = {}
    for text, own_mark in zip(texts, marks, strict=True):
        number = read_number(text, mark, role.unit or unit, unit)
        if number is None or number.form == "band" or own_mark not in (None, mark):
            read[text] = Bad(say("This is no number. Write it as 1234.5 or 1,234.5."))
        elif number.form == "unit" and not (role.unit or unit):  # 400만원 would be kept as 400
            read[text] = Bad(say("Write the number alone, in the unit of this column."))
        elif why := _out_of_range(role, number.value):
            read[text] = Bad(why)
        elif keeps_digits:
            read[text] = text.replace(".", "").replace(",", ".") if mark == "comma" else text
        else:
            read[text] = str(cell(number.value + 0.0))  # the sum has no negative zero
    return read


def _are_percentages(texts: Sequence[str]) -> bool:
    """As the analyses tell it: more of a column's bare shares lie above 1 than below."""
    numbers = (read_number(text, "point") for text in texts if "%" not in text)
    values = [number.value for number in numbers if number]
    return sum(value > 1 for value in values) > sum(0 < value < 1 for value in values)


def _out_of_range(role: Role, value: float) -> str | None:
    if value < 0 and not role.signed:
        return say("It cannot be negative.")
    if role.positive and value == 0:
        return say("It must be above zero.")
    if role.kind == "count" and not value.is_integer():
        return say("It must be a whole number.")
    if role.unit == "share" and value > 1:
        return say("A share is at most 1. Write 45% as 45% or 0.45.")
    if role.name == "target_availability" and value == 1:
        return say("It must be below 100%.")
    if role.name == "hours_per_day" and value > HOURS_PER_DAY:
        return say("A day has 24 hours.")
    return None
