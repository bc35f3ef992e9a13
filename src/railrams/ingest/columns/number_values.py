"""A column of numbers as its values, once its decimal mark and its unit are settled."""

import re
from dataclasses import replace

import polars as pl

from railrams.i18n.messages import say
from railrams.ingest.columns import vocabulary
from railrams.ingest.columns.measures import factor
from railrams.ingest.columns.numbers import (
    MINUTES_AND_SECONDS,
    Number,
    UnclearMarkError,
    could_be_either,
    read_number,
    unit_in,
)
from railrams.ingest.columns.text_column import Fault, TextColumn, Values, unreadable
from railrams.ingest.formats.grid import ClockFace
from railrams.study.questions import Choice, Question, UndecidedError
from railrams.study.roles import Role
from railrams.study.settings import DecimalMark

#: "1250": most cells are like this and need no parsing. A float holds 15 digits exactly.
_WHOLE_NUMBER = r"^[0-9]{1,15}$"
_SLACK_OF_WHOLE_NUMBER = 0.5
#: By decimal mark: "1250", "-80.5", "$1,234.50"; and "1.234,50".
_PLAIN_AMOUNTS = {
    "point": r"^-?[$€£₩]?(?:[0-9]{1,12}|[1-9][0-9]{0,2}(?:,[0-9]{3}){1,3})(?:\.[0-9][0-9]?)?$",
    "comma": r"^-?[$€£₩]?(?:[0-9]{1,12}|[1-9][0-9]{0,2}(?:\.[0-9]{3}){1,3})(?:,[0-9][0-9]?)?$",
}
_NOT_OF_THE_NUMBER = {"point": r"[$€£₩,]", "comma": r"[$€£₩.]"}
_SEPARATOR = r"[.,]"
_MOST_READ_ONE_BY_ONE = 1_000
#: "1:30", which may be hours and minutes, or minutes and seconds.
_TWO_PART_CLOCK = re.compile(r"\d+:\d\d")
#: A column whose cells name their unit does so from the start.
_TEXTS_TO_SHOW_UNIT = 50
_PERCENT = ("%", "percent", "pct")

#: The number in each distinct text that holds one.
Numbers = dict[str, Number]


def as_numbers(column: TextColumn, asked: DecimalMark | None, elsewhere: set[DecimalMark], with_slack: bool) -> Values:
    """`asked` is the user's decimal mark, and `elsewhere` has those that the table's columns prove."""
    if not with_slack and (stored := _stored_numbers(column)):
        return stored
    if _unit_is_of_another_kind(column):
        return _unused(column)
    if not with_slack and (plain := _plain_amounts(column, asked, elsewhere)):
        return plain
    unit = _unit_of_values(column)
    numbers = _read_numbers(column, _decimal_mark(column, asked, elsewhere), unit)
    if _shares_are_percentages(column, numbers):
        numbers = _as_percentages(numbers)

    not_numbers = [text for text in column.distinct if text not in numbers and not vocabulary.is_blank(text)]
    out_of_range = _out_of_range(numbers, column.role)
    usable = dict(numbers)
    for fault in out_of_range:
        for text in fault.texts:
            del usable[text]
    value_of = {text: number.value for text, number in usable.items()}
    values = vocabulary.mapped(column.texts, value_of.get, pl.Float64)
    if column.role.kind == "count":
        values = values.cast(pl.Int64)
    slacks = None
    if with_slack:
        slack_of = {text: number.slack for text, number in usable.items()}
        slacks = vocabulary.mapped(column.texts, slack_of.get, pl.Float64)

    assumptions, cautions = _notes(column, numbers, mark_is_known=bool(asked or column.marks or elsewhere))
    return Values(
        values,
        reading=_reading(column, unit),
        faults=(unreadable(not_numbers, say("Not a number. It is taken as blank.")), *out_of_range),
        assumptions=tuple(assumptions),
        unit=unit,
        unit_of_cells=None if column.role.unit or column.unit else unit,
        slacks=slacks,
        cautions=tuple(cautions),
    )


def _stored_numbers(column: TextColumn) -> Values | None:
    """A verbatim column, to the last digit and in its role's own unit. None if someone has since typed into it."""
    role = column.role
    if not column.block.grid.verbatim or (role.unit and column.unit and factor(column.unit, role.unit) != 1):
        return None
    values = column.texts.cast(role.dtype, strict=False)
    allowed = values.is_finite() & (values > 0 if role.positive else (values >= 0) | role.signed)
    if allowed.sum() < column.texts.count():
        return None
    return Values(values, reading=say("numbers"), unit=role.unit or column.unit)


def _plain_amounts(column: TextColumn, asked: DecimalMark | None, elsewhere: set[DecimalMark]) -> Values | None:
    """Sums of money nearly all differ, so the plain ones are read all at once, and only the rest one by one."""
    if not column.role.signed:
        return None
    for mark in ("point",) if column.in_workbook else _PLAIN_AMOUNTS:  # a workbook's own numbers have a point
        is_plain = column.texts.str.contains(_PLAIN_AMOUNTS[mark]).fill_null(False)
        if is_plain.sum() <= max(_MOST_READ_ONE_BY_ONE, column.texts.count() / 2):
            continue
        # The first few stay among the rest, to which they show the decimal mark.
        is_plain &= is_plain.cum_sum() > _MOST_READ_ONE_BY_ONE // 2
        rest = replace(column, texts=column.texts.set(is_plain, None))
        if rest.marks != {mark} and column.texts.filter(is_plain).str.contains(_SEPARATOR).any():
            continue
        read = as_numbers(rest, asked, elsewhere, with_slack=False)
        if read.unit == column.unit:
            digits = column.texts.str.replace_all(_NOT_OF_THE_NUMBER[mark], "").str.replace(",", ".", literal=True)
            return replace(read, values=digits.cast(pl.Float64, strict=False).zip_with(is_plain, read.values))
    return None


def _unit_is_of_another_kind(column: TextColumn) -> bool:
    """As in "Design life (km)", where the role is in years."""
    wanted = column.role.unit
    if not column.unit or wanted is None or wanted == "share":
        return False
    return factor(column.unit, wanted) is None


def _unused(column: TextColumn) -> Values:
    caution = say(
        "{place}, column '{column}' is not used: {role} must be in {unit}.",
        place=column.block.grid.place,
        column=column.header.text,
        role=column.role.name,
        unit=column.role.unit,
    )
    blanks = pl.Series(column.texts.name, dtype=pl.Float64).clear(column.texts.len())
    return Values(blanks, cautions=(caution,))


def _unit_of_values(column: TextColumn) -> str | None:
    """The role's own; else the header's; else the first that a cell names."""
    if stated := column.role.unit or column.unit:
        return stated
    for text in column.distinct[:_TEXTS_TO_SHOW_UNIT]:
        unit = unit_in(column.figure(text))
        if unit and unit not in _PERCENT:  # 2% is the number 0.02
            return unit
        if column.clock_face(text):
            return "hours"
    return None


def _decimal_mark(column: TextColumn, asked: DecimalMark | None, elsewhere: set[DecimalMark]) -> DecimalMark | None:
    """The column's own numbers decide; then the user; then the other columns; then the delimiter. None if unclear."""
    own = column.marks
    if column.in_workbook:
        # Real numbers always reach the grid with a point, which shows nothing about the texts beside them.
        elsewhere = elsewhere - {"point"}
        if len(own) > 1:
            own = own - {"point"}
    if len(own) == 1:
        return next(iter(own))
    if own or asked:
        return asked
    if len(elsewhere) == 1:
        return next(iter(elsewhere))
    # Semicolons are the delimiter where the comma marks decimals, so there 1,234 may be either.
    if elsewhere or column.block.grid.delimiter == ";":
        return None
    return "point"


def _read_numbers(column: TextColumn, mark: DecimalMark | None, unit: str | None) -> Numbers:
    header_unit = column.unit
    if column.role.unit == "share" and header_unit not in _PERCENT:
        header_unit = None
    needs_no_conversion = header_unit in (None, unit)
    are_whole = pl.Series(column.distinct, dtype=pl.String).str.contains(_WHOLE_NUMBER)

    numbers = {}
    for text, is_whole in zip(column.distinct, are_whole, strict=True):
        if is_whole and needs_no_conversion:
            numbers[text] = Number(float(text), _SLACK_OF_WHOLE_NUMBER)
        elif number := _read_cell(column, text, mark, unit, header_unit):
            numbers[text] = number
    return numbers


def _read_cell(
    column: TextColumn,
    text: str,
    mark: DecimalMark | None,
    unit: str | None,
    header_unit: str | None,
) -> Number | None:
    if text in column.block.grid.stored_numbers:
        mark = "point"
    elif column.role.kind == "count" and could_be_either(text):  # a count is whole, so 1.234 is 1234
        return Number(float(text.replace(".", "").replace(",", "")))
    try:
        if header_unit in MINUTES_AND_SECONDS and (face := column.clock_face(text)):
            return _under_minutes_and_seconds(text, face, unit)
        return read_number(column.figure(text), mark, unit, header_unit)
    except UnclearMarkError:
        raise UndecidedError(
            say(
                "{where}: '{text}' is ambiguous: its separator may mark decimals or thousands. Give "
                "--decimal point or --decimal comma (decimal under [log] in study.toml).",
                where=column.at(text),
                text=text,
            ),
            _which_mark(column.at(text), text),
        ) from None


def _which_mark(where: str, text: str) -> Question:
    answers = {"point": say("a point, as in 1,234.5"), "comma": say("a comma, as in 1.234,5")}
    return Question(
        kind="decimal mark",
        question=say("What marks the decimals in a number such as '{text}'?", text=text),
        choices=tuple(
            Choice(answer, f"--decimal {mark}", {("log", "decimal"): mark}) for mark, answer in answers.items()
        ),
        option="--decimal MARK",
        changes=say("{where}. All such numbers are read in the same way.", where=where),
        bears_on="times",
        meanwhile=say("The file cannot be read until this is answered."),
    )


def _under_minutes_and_seconds(text: str, face: ClockFace, unit: str | None) -> Number | None:
    """A workbook's time under a header that says mm:ss. Shown as 12:30, it is 12½ minutes whatever Excel holds."""
    if face == "mm:ss":
        return read_number(text, "point", unit)
    if face.endswith("mm"):
        text = text.removesuffix(":00")
    return read_number(text, "point", unit, header_unit="mm:ss")


def _shares_are_percentages(column: TextColumn, numbers: Numbers) -> bool:
    """A share cannot exceed 1. Where more of them lie above 1 than below, the column is in per cent."""
    if column.role.unit != "share" or column.unit:
        return False
    bare = [number.value for text, number in numbers.items() if "%" not in text]
    above_one = [value for value in bare if value > 1]
    fractions = [value for value in bare if 0 < value < 1]
    return len(above_one) > len(fractions)


def _as_percentages(numbers: Numbers) -> Numbers:
    shares = dict(numbers)
    for text, number in numbers.items():
        if "%" not in text:
            shares[text] = Number(number.value / 100, number.slack / 100)
    return shares


def _out_of_range(numbers: Numbers, role: Role) -> list[Fault]:
    negative = Fault("negative value", say("A negative value. It is taken as blank."), [])
    zero = unreadable([], say("It must be above zero. It is taken as blank."))
    fraction = unreadable([], say("Not a whole number. It is taken as blank."))
    for text, number in numbers.items():
        if number.value < 0 and not role.signed:
            negative.texts.append(text)
        elif role.positive and number.value == 0:
            zero.texts.append(text)
        elif role.kind == "count" and not number.value.is_integer():
            fraction.texts.append(text)
    return [negative, zero, fraction]


def _notes(column: TextColumn, numbers: Numbers, mark_is_known: bool) -> tuple[list[str], list[str]]:
    """The assumptions that the reading rests on, and those doubtful enough to be cautions."""
    role, header = column.role, column.header.text
    assumptions = []
    cautions = []
    forms = {number.form for number in numbers.values()}
    unit_is_unstated = not column.unit and "plain" in forms
    # A target's unit follows from its name: an MTBF is in hours, an MDBF in km.
    if role.unit and role.unit != "share" and unit_is_unstated and not role.name.startswith("target"):
        assumptions.append(say("'{column}' names no unit: it is read in {unit}.", column=header, unit=say(role.unit)))
    if "band" in forms:
        assumptions.append(say("'{column}' holds bands: each counts as its lower edge.", column=header))

    clocks = [text for text in numbers if _TWO_PART_CLOCK.fullmatch(text)]
    if clocks and ":" not in (column.unit or ""):
        sentence = say(
            "'{column}': a time such as 1:30 is read as hours and minutes. Put (mm:ss) in the header if it is not.",
            column=header,
        )
        if _may_be_minutes_and_seconds(role, clocks):
            cautions.append(sentence)
        else:
            assumptions.append(sentence)

    if not mark_is_known and any("," in text for text in numbers):
        assumptions.append(say("'{column}': a comma is read as a thousands separator (see --decimal).", column=header))
    return assumptions, cautions


def _may_be_minutes_and_seconds(role: Role, clocks: list[str]) -> bool:
    """A delay of "5:30" is likelier five minutes than five hours. Delays that all start with "0:" raise no doubt."""
    return role.unit == "min" and any(int(text.partition(":")[0]) > 0 for text in clocks)


def _reading(column: TextColumn, unit: str | None) -> str:
    reading = say("numbers")
    if unit and unit != "share":
        reading = say("numbers in {unit}", unit=say(column.unit or unit))
    if "comma" in column.marks:
        reading = say("{reading}, decimal comma", reading=reading)
    return reading
