"""One column of text as the values of its role."""

import re
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from railrams.exceptions import InputError
from railrams.i18n.messages import say, some
from railrams.ingest.columns import vocabulary
from railrams.ingest.columns.dates import Readings, read_dates, read_iso, read_times
from railrams.ingest.columns.headers import Header
from railrams.ingest.columns.measures import factor
from railrams.ingest.columns.numbers import (
    Number,
    UnclearMarkError,
    could_be_either,
    marks_shown_by,
    read_number,
    unit_in,
)
from railrams.ingest.columns.vocabulary import is_blank
from railrams.ingest.layout.blocks import Block
from railrams.study.names import name_key, tidy, unguarded
from railrams.study.roles import Role
from railrams.study.settings import DateOrder, DecimalMark

_EXCEL_ERROR = re.compile(r"#(REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|#{2,})")


@dataclass(frozen=True)
class Values:
    """`faults` gives, for each (kind, message), the texts that have it. Their values are null."""

    values: pl.Series
    reading: str = ""
    faults: tuple[tuple[str, str, list[str]], ...] = ()
    assumptions: tuple[str, ...] = ()
    unit: str | None = None
    #: How far rounding may have moved each number.
    slacks: pl.Series | None = None
    cautions: tuple[str, ...] = ()


@dataclass(frozen=True)
class TextColumn:
    block: Block
    letter: str
    role: Role
    rows: pl.Series
    texts: pl.Series

    @property
    def header(self) -> Header:
        return self.block.headers[self.letter]

    @property
    def unit(self) -> str | None:
        """The header's unit; else the whole table's, if it is of this column's kind."""
        shared, own = (
            self.block.unit,
            self.role.unit or ("krw" if self.role.name in ("price", "repair_material") else None),
        )
        fits = shared and own and factor(shared, own) and self.role.unit not in ("days", "years")
        return self.header.unit or (shared if fits else None)

    @cached_property
    def distinct(self) -> list[str]:
        return self.texts.drop_nulls().unique(maintain_order=True).to_list()

    @cached_property
    def iso_dates(self) -> pl.Series | None:
        """The dates, if every one is written as 2024-12-31, which leaves nothing to decide."""
        dates = read_iso(self.texts)
        return dates if dates.count() == self.texts.count() else None

    @cached_property
    def dates(self) -> Readings:
        """The texts that need reading one by one."""
        return read_dates(self.texts if self.iso_dates is None else self.texts.clear())

    @cached_property
    def marks(self) -> set[DecimalMark]:
        texts = self.texts.drop_nulls().unique()
        return marks_shown_by(texts.filter(texts.str.contains("[.,．，]")))

    def at(self, text: str) -> str:
        """Where a text first stands, for an error."""
        return say(
            "{place}, row {row:d}, column '{column}'",
            place=self.block.grid.place,
            row=self.rows.filter(self.texts == text)[0],
            column=self.header.text,
        )

    def unread(self, values: pl.Series, message: str) -> tuple[str, str, list[str]]:
        texts = self.texts.filter(values.is_null()).drop_nulls().unique()
        return "unreadable value", message, [text for text in texts if not is_blank(text)]


def as_stored(texts: pl.Series, role: Role) -> pl.Series:
    """Stored text means itself. Only the Unicode form and a name's spacing are evened out."""
    if role.kind == "text":
        return texts.str.normalize("NFC")
    return vocabulary.mapped(texts, lambda text: tidy(text) or None, pl.String)


def as_text(column: TextColumn) -> Values:
    if column.block.grid.verbatim:
        return Values(as_stored(column.texts, column.role))
    if column.role.kind == "text":
        in_ascii = (column.texts.str.len_bytes() == column.texts.str.len_chars()).all()
        texts = column.texts if in_ascii else column.texts.str.normalize("NFC")
        guarded = texts.filter(texts.str.starts_with("'")).unique()
        return Values(texts.replace({text: unguarded(text) for text in guarded}) if guarded.len() else texts)

    def name(text: str) -> str | None:
        text = unguarded(text)
        key = name_key(text)
        if key in vocabulary.BLANKS or not key or _EXCEL_ERROR.fullmatch(text):
            return None
        if column.role.kind != "unit":
            return tidy(text)
        return None if key in vocabulary.NO_UNIT or key in ("0", "0.0") else re.sub(r"^(\d+)\.0$", r"\1", tidy(text))

    errors = [text for text in column.distinct if _EXCEL_ERROR.fullmatch(text)]
    fault = ("unreadable value", say("The cell holds a spreadsheet error. It is taken as blank."), errors)
    return Values(vocabulary.mapped(column.texts, name, pl.String), faults=(fault,))


def as_flags(column: TextColumn) -> Values:
    """Beside O, an X means no; alone, it is a tick. A safety cell that says anything else counts as yes."""
    keys = set(map(name_key, column.distinct))
    ticks = {"x": True} if "x" in keys and not any(vocabulary.FLAGS.get(key) for key in keys) else {}
    values = vocabulary.mapped(column.texts, vocabulary.lookup(vocabulary.FLAGS | ticks), pl.Boolean)
    assumed = (say("In '{column}', X is read as yes.", column=column.header.text),) * bool(ticks)
    if column.role.name != "safety":
        return Values(
            values, say("yes or no"), (column.unread(values, say("Not yes or no. It is taken as blank.")),), assumed
        )
    _, _, texts = column.unread(values, "")
    assumed += (
        say(
            "In '{column}', these count as a safety consequence: {texts}.",
            column=column.header.text,
            texts=some(sorted(texts)),
        ),
    ) * bool(texts)
    return Values(values.scatter(column.texts.is_in(texts).arg_true(), True), say("yes or no"), (), assumed)


def as_times(column: TextColumn) -> Values:
    values = read_times(column.texts)
    return Values(
        values, say("time of day"), (column.unread(values, say("Not a time of day. The date alone is used.")),)
    )


def order_shown_by(column: TextColumn) -> DateOrder | None:
    orders = column.dates.orders()
    return orders[0] if len(orders) == 1 else None


def as_dates(column: TextColumn, asked: DateOrder | None, elsewhere: set[DateOrder]) -> Values:
    """The column's own dates decide its order; then the user; then the other dates of the same file."""
    readings, orders = column.dates, column.dates.orders()
    if orders and readings.agree(orders):
        order = orders[0]
    elif asked:
        order = asked
    elif len(elsewhere) == 1 and elsewhere <= set(orders):
        (order,) = elsewhere
    else:
        raise _which_order(column, orders)
    frame = readings.frame
    if (values := column.iso_dates) is None:
        values = column.texts.replace_strict(frame["text"], frame[order], default=None, return_dtype=pl.Datetime("ms"))
    how = {"dmy": say("dates, day first"), "mdy": say("dates, month first"), "ymd": say("dates, year first")}
    faults = [column.unread(values, say("Not a date. It is taken as blank."))]
    if _half_converted(column, order):
        message = say(
            "Days up to 12 are real dates here and later days are text, so Excel probably swapped day and "
            "month in the former. Import the original again with this column as text."
        )
        raise InputError(say("{where}: {message}", where=column.at(readings.open["text"][0]), message=message))
    coarse = say(
        "'{column}' gives some dates as a month or a year only: its first day is used.", column=column.header.text
    )
    return Values(
        values, how[order] if readings.open.height else say("dates"), tuple(faults), (coarse,) * frame["coarse"].any()
    )


def _half_converted(column: TextColumn, order: DateOrder) -> bool:
    if column.block.grid.delimiter or not column.dates.open.height:
        return False
    typed = pl.col("text").str.contains(r"^\d{4}-")
    days = column.dates.frame.select(typed=typed, late=pl.col(order).dt.day() > 12).drop_nulls()
    return min(days["typed"].sum(), days["late"].sum()) >= 5 and bool((days["typed"] != days["late"]).all())


def _which_order(column: TextColumn, orders: list[DateOrder]) -> InputError:
    texts = column.dates.open
    if not orders:
        one = texts.row(0, named=True)
        fits = [order for order in ("dmy", "mdy", "ymd") if one[order]]
        other = texts.filter(pl.col(fits[0]).is_null())["text"]
        example = other[0] if other.len() else one["text"]
        return InputError(
            say(
                "{where}: '{text}' does not follow the order of day and month that other dates in this column "
                "do. Mend the dates, or give --date-order dmy or mdy to take the rest as unreadable.",
                where=column.at(example),
                text=example,
            )
        )
    example = texts.filter(pl.any_horizontal(pl.col(o) != pl.col(orders[0]) for o in orders)).row(0, named=True)
    return InputError(
        say(
            "{where}: '{text}' is ambiguous, and no date in the column shows whether the day or the month "
            "comes first. Give {choices} (date_order under [log] in study.toml).",
            where=column.at(example["text"]),
            text=example["text"],
            choices=[say("--date-order {order} for {day}", order=o, day=example[o]) for o in orders if example[o]],
        )
    )


def read_numbers(
    column: TextColumn, asked: DecimalMark | None, elsewhere: set[DecimalMark]
) -> tuple[dict[str, Number | None], str | None]:
    """Each distinct text's number, and the unit that they are in."""
    role, header_unit = column.role, column.unit
    unit = role.unit or header_unit or next(filter(None, map(unit_in, column.distinct[:50])), None)
    if role.unit == "share" and header_unit not in ("%", "percent", "pct"):
        header_unit = None
    delimiter = column.block.grid.delimiter
    # In a workbook, real numbers beside text with decimal commas show nothing about the text.
    shown = column.marks - {"point"} if delimiter is None and len(column.marks) > 1 else column.marks
    shown = shown or ({asked} if asked else elsewhere - {"point"} if delimiter is None else elsewhere)
    mark = asked if len(shown) > 1 else next(iter(shown), None if delimiter == ";" else "point")

    def read(text: str) -> Number | None:
        if role.kind == "count" and could_be_either(text) and text not in column.block.grid.stored_numbers:
            return Number(float(re.sub("[.,]", "", text)))
        try:
            stored = text in column.block.grid.stored_numbers
            return read_number(text, "point" if stored else mark, unit, header_unit)
        except UnclearMarkError:
            raise InputError(
                say(
                    "{where}: '{text}' is ambiguous: its separator may mark decimals or thousands. Give "
                    "--decimal point or --decimal comma (decimal under [log] in study.toml).",
                    where=column.at(text),
                    text=text,
                )
            ) from None

    texts = pl.Series(column.distinct, dtype=pl.String)
    simple = texts.str.contains(r"^[0-9]{1,15}$") if header_unit in (None, unit) else texts.is_null()
    numbers = zip(column.distinct, simple, strict=True)
    return {text: Number(float(text), 0.5) if quick else read(text) for text, quick in numbers}, unit


def _stored_numbers(column: TextColumn) -> Values | None:
    """A verbatim column, to the last digit and in its role's own unit. None if someone has since typed into it."""
    role = column.role
    if not column.block.grid.verbatim or (role.unit and column.unit and factor(column.unit, role.unit) != 1):
        return None
    values = column.texts.cast(role.dtype, strict=False)
    allowed = values.is_finite() & (values > 0 if role.positive else values >= 0)
    if allowed.sum() < column.texts.count():
        return None
    return Values(values, say("numbers"), unit=role.unit or column.unit)


def as_numbers(column: TextColumn, asked: DecimalMark | None, elsewhere: set[DecimalMark], with_slack: bool) -> Values:
    role, header = column.role, column.header
    if not with_slack and (stored := _stored_numbers(column)):
        return stored
    if column.unit and role.unit not in (None, "share") and factor(column.unit, role.unit or "") is None:
        caution = say(
            "{place}, column '{column}' is not used: {role} must be in {unit}.",
            place=column.block.grid.place,
            column=header.text,
            role=role.name,
            unit=role.unit,
        )
        return Values(column.texts.cast(pl.Float64, strict=False).clear(column.texts.len()), cautions=(caution,))
    numbers, unit = read_numbers(column, asked, elsewhere)
    good = {text: number for text, number in numbers.items() if number}
    bare = [number.value for text, number in good.items() if "%" not in text]
    if role.unit == "share" and not column.unit and sum(v > 1 for v in bare) > sum(0 < v < 1 for v in bare):
        good = {text: n if "%" in text else Number(n.value / 100, n.slack / 100) for text, n in good.items()}
    size = {text: number.value for text, number in good.items()}
    negative = [text for text, value in size.items() if value < 0]
    zero = [text for text, value in size.items() if value == 0 and role.positive]
    broken = [text for text, value in size.items() if role.kind == "count" and value > 0 and value % 1]
    faults = (
        (
            "unreadable value",
            say("Not a number. It is taken as blank."),
            [t for t in numbers if t not in good and not is_blank(t)],
        ),
        ("negative value", say("A negative value. It is taken as blank."), negative),
        ("unreadable value", say("It must be above zero. It is taken as blank."), zero),
        ("unreadable value", say("Not a whole number. It is taken as blank."), broken),
    )
    for text in (*negative, *zero, *broken):
        del size[text]
    values = vocabulary.mapped(column.texts, size.get, pl.Float64)

    assumed = []
    forms = {number.form for number in good.values()}
    if (
        role.unit
        and role.unit != "share"
        and not column.unit
        and "plain" in forms
        and not role.name.startswith("target")
    ):
        assumed.append(say("'{column}' names no unit: it is read in {unit}.", column=header.text, unit=say(role.unit)))
    if "band" in forms:
        assumed.append(say("'{column}' holds bands: each counts as its lower edge.", column=header.text))
    clocks = [text for text in good if re.fullmatch(r"\d+:\d\d", text) and ":" not in (column.unit or "")]
    clock = say(
        "'{column}': a time such as 1:30 is read as hours and minutes. Put (mm:ss) in the header if it is not.",
        column=header.text,
    )
    doubtful = role.unit == "min" and any(int(text.partition(":")[0]) for text in clocks)
    assumed += [clock] * (bool(clocks) and not doubtful)
    if not (asked or column.marks or elsewhere) and any("," in text for text in good):
        assumed.append(say("'{column}': a comma is read as a thousands separator (see --decimal).", column=header.text))
    reading = say("numbers in {unit}", unit=say(column.unit or unit)) if unit and unit != "share" else say("numbers")
    if "comma" in column.marks:
        reading = say("{reading}, decimal comma", reading=reading)
    slacks = (
        vocabulary.mapped(column.texts, lambda t: good[t].slack if t in size else None, pl.Float64)
        if with_slack
        else None
    )
    return Values(
        values.cast(pl.Int64) if role.kind == "count" else values,
        reading,
        faults,
        tuple(assumed),
        unit,
        slacks,
        (clock,) * doubtful,
    )
