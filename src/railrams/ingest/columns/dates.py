"""Dates and times of day, however they are typed."""

from dataclasses import dataclass
from datetime import date
from typing import get_args

import polars as pl

from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.study.settings import DateOrder

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_MONTH_NAME = (
    r"(jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    r"|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)"
)
#: "Mon", "(Monday)", "(월)", "월요일".
_WEEKDAY = r"\(?\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b\)?|\([월화수목금토일]\)|[월화수목금토일]요일"
#: A time at the end of a text: "14:30", "2:30:15 pm", "오후 2시 30분", "14:30+09:00". The zone is ignored.
_CLOCK = (
    r"(?:(?<before>오전|오후|am|pm)\s*)?(?<hour>\d{1,2})"
    r"(?::(?<minute>\d{1,2})(?::(?<second>\d{1,2})(?:[.,]\d+)?)?"
    r"|\s*시(?:\s*(?<korean_minute>\d{1,2})\s*분)?(?:\s*(?<korean_second>\d{1,2})\s*초)?)"
    r"\s*(?<after>am|pm|a\.m\.|p\.m\.|오전|오후)?\s*(?:z|utc|kst|gmt)?\s*(?:[+-]\d\d(?::?\d\d)?)?$"
)
_GAP = r"\s*[-./\s년월]\s*"
#: "1/3/24", "2024. 3. 1.", "2024년 3월 1일".
_THREE_NUMBERS = rf"^(?<first>\d{{1,4}}){_GAP}(?<middle>\d{{1,2}}){_GAP}(?<last>\d{{1,4}})\s*[.일]?$"
#: "1 mar 2024", "march 1, 2024", "2024-mar-01", "mar 2024".
_WITH_MONTH_NAME = (
    rf"^(?:(?<first>\d{{1,4}})[-./,\s]*)?(?<month>{_MONTH_NAME})[-./,\s]*"
    r"(?:(?<middle>\d{1,2})[-./,\s']+)?(?<last>\d{1,4})$"
)
#: "2024", "2024-03", "2024년 3월".
_YEAR_OR_MONTH = rf"^(?<year>\d{{4}})(?:{_GAP}(?<month>\d{{1,2}})\s*[.월]?|\s*년)?$"
#: "2024-03-01", "2024-03-01 14:30", "2024-03-01T14:30:15".
_ISO = r"^(?:19|20)\d\d-\d\d-\d\d(?:[ T]\d\d:\d\d(?::[0-5]\d)?)?$"

# Forms that are rewritten before they are read, each as a pattern and its replacement.
#: "20240301t1430" to "20240301 14:30:0". The added zero stands for missing seconds, and the next drops a spare one.
_PACKED_DATE_AND_TIME = (r"^(\d{8})[t ]?(\d\d)(\d\d)(\d\d)?z?$", "${1} ${2}:${3}:0${4}")
_SPARE_ZERO = (r":0(\d\d)$", ":${1}")
#: "2024-03-01t14:30".
_T_BEFORE_TIME = (r"(\d)t(\d)", "${1} ${2}")
#: "1st".
_ORDINAL = (r"(\d)(?:st|nd|rd|th)\b", "${1}")
#: "1 mar 2024 at", once the time is taken off.
_AT_BEFORE_TIME = (r"\bat\s*$", "")
#: "20240301", "240301", "20240301.0".
_PACKED_DATE = (r"^(\d{4}|\d\d)(\d\d)(\d\d)(?:\.0+)?$", "${1}-${2}-${3}")
#: In a column of times: "143015", "1430", "2 pm", and a date alone, as a workbook may give for midnight.
_SHORT_TIMES = (
    (r"^(\d{1,2})(\d\d)(\d\d)$", "${1}:${2}:${3}"),
    (r"^(\d{1,2})(\d\d)$", "${1}:${2}"),
    (r"^(\d{1,2})\s*([ap]m)$", "${1}:00${2}"),
    (r"^\d{4}-\d\d-\d\d$", "0:00"),
)

#: An order must read this share of the dates that depend on it. The rest are typing slips, and not another order.
_LEAST_SHARE_READ = 0.98
#: Timetables count on past 24:00, up to the morning's first train.
_HOURS_OF_TIMETABLE = 30
#: From here up, two digits are a year of the last century. Below, they may still be to come.
_EARLIEST_SHORT_YEAR = 60
#: Any other four digits are no year of a railway's records.
_YEARS = (1900, 2199)
#: Excel's day numbers from 1954 to 2091. Smaller numbers are more likely ages or counts.
_EXCEL_DAYS = (20_000, 70_000)
#: Unix time from 2001 to 2030.
_UNIX_SECONDS = (1e9, 1.9e9)
_UNIX_MILLISECONDS = (1e12, 1.9e12)

_SECONDS_PER_DAY = 86_400
#: Excel's number for 1 January 1970.
_EXCEL_DAY_OF_EPOCH = 25_569
_MS = pl.Datetime("ms")


@dataclass(frozen=True)
class Readings:
    """Distinct texts read under each order of day, month and year: `text`, `dmy`, `mdy`, `ymd`, `coarse`."""

    frame: pl.DataFrame

    @property
    def open(self) -> pl.DataFrame:
        """The texts whose reading depends on the order."""
        return self.frame.filter(pl.col("dmy").ne_missing(pl.col("mdy")) | pl.col("dmy").ne_missing(pl.col("ymd")))

    def orders(self) -> list[DateOrder]:
        """The orders that read the most texts. Empty when two texts demand different orders."""
        texts = self.open
        every: list[DateOrder] = list(get_args(DateOrder))
        read = {order: texts[order].count() for order in every}
        best = [order for order in every if read[order] == max(read.values())]
        return best if read[best[0]] >= _LEAST_SHARE_READ * texts.height else []

    def agree(self, orders: list[DateOrder]) -> bool:
        return all(self.frame[order].equals(self.frame[orders[0]]) for order in orders)


def _plain(text: pl.Expr) -> pl.Expr:
    return text.str.normalize("NFKC").str.to_lowercase().str.replace_all("[–−]", "-").str.strip_chars()


def _clock_ms(clock: pl.Expr) -> pl.Expr:
    """Milliseconds since midnight."""

    def whole(*names: str) -> pl.Expr:
        return pl.coalesce(clock.struct.field(name) for name in names).cast(pl.Int64)

    hour = whole("hour")
    minute = whole("minute", "korean_minute").fill_null(0)
    second = whole("second", "korean_second").fill_null(0)
    half_of_day = pl.coalesce(clock.struct.field("before"), clock.struct.field("after"))
    is_afternoon = half_of_day.str.contains("p|오후")
    hour_of_24 = pl.when(is_afternoon).then(hour % 12 + 12).otherwise(hour % 12)
    hour = pl.when(half_of_day.is_not_null() & (hour <= 12)).then(hour_of_24).otherwise(hour)
    is_valid = (hour < _HOURS_OF_TIMETABLE) & (minute < 60) & (second < 60)
    return pl.when(is_valid).then(((hour * 60 + minute) * 60 + second) * 1000)


def _day(year: pl.Expr, month: pl.Expr, day: pl.Expr) -> pl.Expr:
    """A date from its parts as text, or null. A two-digit year beyond the next one is no date."""
    next_year = date.today().year % 100 + 1
    number = year.cast(pl.Int64, strict=False)
    short = pl.when(number <= next_year).then(number + 2000).when(number >= _EARLIEST_SHORT_YEAR).then(number + 1900)
    full = pl.when(year.str.len_chars() == 2).then(short).when(number.is_between(*_YEARS)).then(number)
    parts = [full.cast(pl.String), month.str.zfill(2), day.str.zfill(2)]
    return pl.concat_str(parts, separator="-").str.to_date("%Y-%m-%d", strict=False).cast(_MS)


def read_iso(texts: pl.Series) -> pl.Series:
    """The texts of the form 2024-12-31, with or without a time. Any other gives null."""
    text = pl.col("text")
    form = "%Y-%m-%d %H:%M:%S"
    frame = texts.to_frame("text").select(pl.when(text.str.contains(_ISO)).then(text))
    lengths = frame["text"].str.len_bytes().drop_nulls().unique()
    if lengths.len() == 1:
        form = form[: lengths[0] - 2]  # only the year is longer than its code
    else:
        text += pl.lit("0000-00-00 00:00:00").str.slice(text.str.len_bytes())
    spaced = text.str.replace("T", " ", literal=True)
    return frame.select(spaced.str.to_datetime(form, time_unit="ms", strict=False, cache=False)).to_series()


def read_dates(texts: pl.Series) -> Readings:
    """Read each distinct text in every order that its form allows."""
    distinct = texts.drop_nulls().unique(maintain_order=True).to_frame("text")
    distinct = distinct.with_columns(iso=read_iso(distinct["text"]))
    quick = distinct.drop_nulls().select("text", dmy="iso", mdy="iso", ymd="iso").with_columns(coarse=False)
    others = distinct.filter(pl.col("iso").is_null())
    return Readings(pl.concat([quick, _read_any(others)]) if others.height else quick)


def _read_any(frame: pl.DataFrame) -> pl.DataFrame:
    frame = _with_parts(frame)
    first, middle, last = _fields("three_numbers", "first", "middle", "last")
    is_year_first = (first.str.len_chars() == 4) | pl.col("day_text").str.contains("년")
    year, month = _fields("year_or_month", "year", "month")
    frame = frame.with_columns(
        in_any_order=pl.coalesce(
            pl.when(is_year_first).then(_day(first, middle, last)),
            _with_month_name(),
            _from_number(),
        ),
        first_day=pl.coalesce(_day(year, month.fill_null("1"), pl.lit("1")), _month_name_and_year()),
    )
    since_midnight = pl.duration(milliseconds=pl.col("time"), time_unit="ms")

    def reading(in_this_order: pl.Expr) -> pl.Expr:
        return pl.coalesce("in_any_order", in_this_order, "first_day") + since_midnight

    return frame.select(
        "text",
        dmy=reading(_day(year=last, month=middle, day=first)),
        mdy=reading(_day(year=last, month=first, day=middle)),
        ymd=reading(_day(year=first, month=middle, day=last)),
        coarse=pl.col("in_any_order").is_null() & pl.col("first_day").is_not_null(),
    )


def _with_parts(frame: pl.DataFrame) -> pl.DataFrame:
    """Split each text into its day and its time, and match the day against each form that it may have."""
    frame = frame.with_columns(
        plain=_plain(pl.col("text"))
        .str.replace_all(_WEEKDAY, " ")
        .str.replace(*_PACKED_DATE_AND_TIME)
        .str.replace(*_SPARE_ZERO)
        .str.replace(*_T_BEFORE_TIME)
        .str.replace_all(*_ORDINAL)
        .str.strip_chars(" ,'")
    )
    plain = pl.col("plain")
    frame = frame.with_columns(
        clock=plain.str.extract_groups(_CLOCK),
        day_text=plain.str.replace(_CLOCK, "").str.replace(*_AT_BEFORE_TIME).str.strip_chars(" ,"),
    )
    day_text = pl.col("day_text")
    return frame.with_columns(
        three_numbers=day_text.str.replace(*_PACKED_DATE).str.extract_groups(_THREE_NUMBERS),
        with_month_name=day_text.str.extract_groups(_WITH_MONTH_NAME),
        year_or_month=day_text.str.extract_groups(_YEAR_OR_MONTH),
        number=plain.str.replace(",", ".").cast(pl.Float64, strict=False),
        time=pl.when(plain.str.contains(_CLOCK)).then(_clock_ms(pl.col("clock"))).otherwise(0),
    )


def _fields(column: str, *names: str) -> list[pl.Expr]:
    return [pl.col(column).struct.field(name) for name in names]


def _number_of_named_month() -> pl.Expr:
    numbers = {month: str(number) for number, month in enumerate(_MONTHS, 1)}
    return pl.col("with_month_name").struct.field("month").str.slice(0, 3).replace(numbers)


def _with_month_name() -> pl.Expr:
    first, middle, last = _fields("with_month_name", "first", "middle", "last")
    month = _number_of_named_month()
    year_first = _day(year=first, month=month, day=last)
    year_last = _day(year=last, month=month, day=pl.coalesce(first, middle))
    return pl.when(first.str.len_chars() == 4).then(year_first).otherwise(year_last)


def _month_name_and_year() -> pl.Expr:
    first, middle, last = _fields("with_month_name", "first", "middle", "last")
    has_no_day = first.is_null() & middle.is_null() & (last.str.len_chars() == 4)
    return pl.when(has_no_day).then(_day(year=last, month=_number_of_named_month(), day=pl.lit("1")))


def _from_number() -> pl.Expr:
    number = pl.col("number")
    milliseconds = (
        pl.when(number.is_between(*_EXCEL_DAYS))
        .then(((number * _SECONDS_PER_DAY).round() - _EXCEL_DAY_OF_EPOCH * _SECONDS_PER_DAY) * 1000)
        .when(number.is_between(*_UNIX_SECONDS))
        .then(number * 1000)
        .when(number.is_between(*_UNIX_MILLISECONDS))
        .then(number)
    )
    return milliseconds.cast(pl.Int64).cast(_MS)


def read_times(texts: pl.Series) -> pl.Series:
    """Times of day as durations since midnight: 14:30, 오후 2:30, 14시 30분, 1430 or a fraction of a day."""
    frame = texts.drop_nulls().unique().to_frame("text").with_columns(plain=_plain(pl.col("text")))
    clock = pl.col("plain")
    for pattern, replacement in _SHORT_TIMES:
        clock = clock.str.replace(pattern, replacement)
    fraction = pl.col("plain").str.replace(",", ".").cast(pl.Float64, strict=False)
    fraction_ms = (fraction * _SECONDS_PER_DAY).round() * 1000
    milliseconds = pl.coalesce(
        _clock_ms(clock.str.extract_groups(_CLOCK)),
        pl.when(fraction.is_between(0, 1, closed="left")).then(fraction_ms).cast(pl.Int64),
    )
    read = frame.select("text", value=pl.duration(milliseconds=milliseconds, time_unit="ms"))
    return texts.replace_strict(read["text"], read["value"], default=None, return_dtype=pl.Duration("ms"))


def as_date(value: date | str | None) -> date | None:
    if not isinstance(value, str):
        return value
    readings = read_dates(pl.Series([value]))
    orders = readings.orders()
    day = readings.frame[orders[0]][0] if orders and readings.agree(orders) else None
    if day is None or readings.frame["coarse"][0]:
        raise InputError(say("'{text}' is not a clear date. Write it as 2024-12-31.", text=value))
    return date(day.year, day.month, day.day)
