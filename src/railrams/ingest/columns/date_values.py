"""A column of dates or times as its values, once the order of day and month is settled."""

import polars as pl

from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.ingest.columns.dates import read_times
from railrams.ingest.columns.text_column import TextColumn, Values, unreadable
from railrams.study.questions import Choice, Question, UndecidedError
from railrams.study.settings import HOURS_PER_DAY, DateOrder

#: A workbook's real dates reach the grid as "2024-03-01". Dates that it keeps as text stay as they were typed.
_REAL_DATE = r"^\d{4}-"
_LAST_MONTH = 12
#: With fewer dates of each kind, real ones and texts could part at the 12th by chance.
_LEAST_DATES_TO_SHOW_SWAP = 5


def as_times(column: TextColumn) -> Values:
    values = read_times(_within_one_day(column))
    fault = unreadable(column.unread(values), say("Not a time of day. The date alone is used."))
    return Values(values, reading=say("time of day"), faults=(fault,))


def _within_one_day(column: TextColumn) -> pl.Series:
    """The format h:mm shows 30 hours as 6:00, and as a time of day that is what they mean."""
    shown = {}
    for text in column.distinct:
        hours, _, rest = text.partition(":")
        if column.clock_face(text) in ("h:mm", "h:mm:ss") and hours.isdecimal() and int(hours) >= HOURS_PER_DAY:
            shown[text] = f"{int(hours) % HOURS_PER_DAY}:{rest}"
    return column.texts.replace(shown) if shown else column.texts


def order_shown_by(column: TextColumn) -> DateOrder | None:
    orders = column.dates.orders()
    return orders[0] if len(orders) == 1 else None


def as_dates(column: TextColumn, asked: DateOrder | None, elsewhere: set[DateOrder]) -> Values:
    order = _date_order(column, asked, elsewhere)
    if _excel_swapped_day_and_month(column, order):
        raise _swapped_error(column)
    readings = column.dates.frame
    values = column.iso_dates
    if values is None:
        values = column.texts.replace_strict(
            readings["text"], readings[order], default=None, return_dtype=pl.Datetime("ms")
        )

    assumptions = []
    if readings["coarse"].any():
        assumptions.append(
            say(
                "'{column}' gives some dates as a month or a year only: its first day is used.",
                column=column.header.text,
            )
        )
    in_words = {"dmy": say("dates, day first"), "mdy": say("dates, month first"), "ymd": say("dates, year first")}
    return Values(
        values,
        reading=in_words[order] if column.dates.open.height else say("dates"),
        faults=(unreadable(column.unread(values), say("Not a date. It is taken as blank.")),),
        assumptions=tuple(assumptions),
    )


def _date_order(column: TextColumn, asked: DateOrder | None, elsewhere: set[DateOrder]) -> DateOrder:
    """The column's own dates decide its order; then the user; then the other dates of the same file."""
    orders = column.dates.orders()
    if orders and column.dates.agree(orders):
        return orders[0]
    if asked:
        return asked
    if len(elsewhere) == 1 and elsewhere <= set(orders):
        return next(iter(elsewhere))
    if orders:
        raise _ambiguous_order_error(column, orders)
    raise _mixed_orders_error(column)


def _excel_swapped_day_and_month(column: TextColumn, order: DateOrder) -> bool:
    """Excel set to the other order converts the dates whose day could be a month, wrongly, and leaves the rest."""
    if not column.in_workbook or not column.dates.open.height:
        return False
    dates = column.dates.frame.select(
        is_real=pl.col("text").str.contains(_REAL_DATE),
        is_late=pl.col(order).dt.day() > _LAST_MONTH,
    ).drop_nulls()
    has_enough = min(dates["is_real"].sum(), dates["is_late"].sum()) >= _LEAST_DATES_TO_SHOW_SWAP
    return has_enough and bool((dates["is_real"] != dates["is_late"]).all())


def _swapped_error(column: TextColumn) -> InputError:
    message = say(
        "Days up to 12 are real dates here and later days are text, so Excel probably swapped day and "
        "month in the former. Import the original again with this column as text."
    )
    return InputError(say("{where}: {message}", where=column.at(column.dates.open["text"][0]), message=message))


def _mixed_orders_error(column: TextColumn) -> InputError:
    """It quotes a date that cannot be read in the order of the first."""
    dates = column.dates.open
    first = dates.row(0, named=True)
    order_of_first = next(order for order in ("dmy", "mdy", "ymd") if first[order])
    misfits = dates.filter(pl.col(order_of_first).is_null())["text"]
    example = misfits[0] if misfits.len() else first["text"]
    answers = {"dmy": say("the day comes first"), "mdy": say("the month comes first")}
    question = _which_order(
        say("Dates such as '{first}' and '{other}' disagree. Which order holds?", first=first["text"], other=example),
        say("{where}. Dates that do not fit the order are taken as blank.", where=column.at(example)),
        answers,
    )
    return UndecidedError(
        say(
            "{where}: '{text}' does not follow the order of day and month that other dates in this column "
            "do. Mend the dates, or give --date-order dmy or mdy to take the rest as unreadable.",
            where=column.at(example),
            text=example,
        ),
        question,
    )


def _which_order(question: str, changes: str, answers: dict[str, str]) -> Question:
    return Question(
        kind="date order",
        question=question,
        choices=tuple(
            Choice(answer, f"--date-order {order}", {("log", "date_order"): order}) for order, answer in answers.items()
        ),
        option="--date-order ORDER",
        changes=changes,
        bears_on="dates",
        meanwhile=say("The file cannot be read until this is answered."),
    )


def _ambiguous_order_error(column: TextColumn, orders: list[DateOrder]) -> InputError:
    readings_differ = pl.any_horizontal(pl.col(order) != pl.col(orders[0]) for order in orders)
    example = column.dates.open.filter(readings_differ).row(0, named=True)
    choices = []
    answers: dict[str, str] = {}
    for order in orders:
        if day := example[order]:
            answers[order] = say(
                "day {day:d} of month {month:d}, {year:d}", day=day.day, month=day.month, year=day.year
            )
            choices.append(say("--date-order {order} for {day}", order=order, day=example[order]))
    question = _which_order(
        say("Which day is '{text}'?", text=example["text"]),
        say("{where}. All such dates are read in the same way.", where=column.at(example["text"])),
        answers,
    )
    return UndecidedError(
        say(
            "{where}: '{text}' is ambiguous, and no date in the column shows whether the day or the month "
            "comes first. Give {choices} (date_order under [log] in study.toml).",
            where=column.at(example["text"]),
            text=example["text"],
            choices=choices,
        ),
        question,
    )
