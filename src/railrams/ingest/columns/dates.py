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
_WEEKDAY = r"\(?\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b\)?|\([월화수목금토일]\)|[월화수목금토일]요일"
_CLOCK = (
    r"(?:(?<before>오전|오후|am|pm)\s*)?(?<h>\d{1,2})"
    r"(?::(?<m>\d{1,2})(?::(?<s>\d{1,2})(?:[.,]\d+)?)?|\s*시(?:\s*(?<km>\d{1,2})\s*분)?(?:\s*(?<ks>\d{1,2})\s*초)?)"
    r"\s*(?<after>am|pm|a\.m\.|p\.m\.|오전|오후)?\s*(?:z|utc|kst|gmt)?\s*(?:[+-]\d\d(?::?\d\d)?)?$"
)
_GAP = r"\s*[-./\s년월]\s*"
_TRIPLE = rf"^(?<a>\d{{1,4}}){_GAP}(?<b>\d{{1,2}}){_GAP}(?<c>\d{{1,4}})\s*[.일]?$"
_ISO = r"^(?:19|20)\d\d-\d\d-\d\d(?:[ T]\d\d:\d\d(?::[0-5]\d)?)?$"
_EXCEL_EPOCH_MS = -25_569 * 86_400_000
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
        return best if read[best[0]] >= 0.98 * texts.height else []

    def agree(self, orders: list[DateOrder]) -> bool:
        return all(self.frame[order].equals(self.frame[orders[0]]) for order in orders)


def _plain(text: pl.Expr) -> pl.Expr:
    return text.str.normalize("NFKC").str.to_lowercase().str.replace_all("[–−]", "-").str.strip_chars()


def _clock_ms(clock: pl.Expr) -> pl.Expr:
    """Milliseconds since midnight. Timetables count on past 24:00, up to the morning's first train."""

    def whole(*names: str) -> pl.Expr:
        return pl.coalesce(clock.struct.field(name) for name in names).cast(pl.Int64)

    hour, minute, second = whole("h"), whole("m", "km").fill_null(0), whole("s", "ks").fill_null(0)
    half = pl.coalesce(clock.struct.field("before"), clock.struct.field("after"))
    shifted = hour % 12 + 12 * half.str.contains("p|오후").cast(pl.Int64)
    hour = pl.when(half.is_not_null() & (hour <= 12)).then(shifted).otherwise(hour)
    return pl.when((hour < 30) & (minute < 60) & (second < 60)).then(((hour * 60 + minute) * 60 + second) * 1000)


def _day(year: pl.Expr, month: pl.Expr, day: pl.Expr) -> pl.Expr:
    """A date from its parts as text, or null. A two-digit year that is still to come is no date."""
    latest = date.today().year % 100 + 1
    number = year.cast(pl.Int64, strict=False)
    short = pl.when(number <= latest).then(number + 2000).when(number >= 60).then(number + 1900)
    full = pl.when(year.str.len_chars() == 2).then(short).when(number.is_between(1900, 2199)).then(number)
    parts = [full.cast(pl.String), month.str.zfill(2), day.str.zfill(2)]
    return pl.concat_str(parts, separator="-").str.to_date("%Y-%m-%d", strict=False).cast(_MS)


def read_iso(texts: pl.Series) -> pl.Series:
    """The texts of the form 2024-12-31, with or without a time. Any other gives null."""
    text, form = pl.col("text"), "%Y-%m-%d %H:%M:%S"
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
    plain, rest = pl.col("plain"), pl.col("rest")
    frame = frame.with_columns(
        plain=_plain(pl.col("text"))
        .str.replace_all(_WEEKDAY, " ")
        .str.replace(r"^(\d{8})[t ]?(\d\d)(\d\d)(\d\d)?z?$", "${1} ${2}:${3}:0${4}")
        .str.replace(r":0(\d\d)$", ":${1}")
        .str.replace(r"(\d)t(\d)", "${1} ${2}")
        .str.replace_all(r"(\d)(?:st|nd|rd|th)\b", "${1}")
        .str.strip_chars(" ,'")
    ).with_columns(
        clock=plain.str.extract_groups(_CLOCK),
        rest=plain.str.replace(_CLOCK, "").str.replace(r"\bat\s*$", "").str.strip_chars(" ,"),
    )
    spaced = rest.str.replace(r"^(\d{4}|\d\d)(\d\d)(\d\d)(?:\.0+)?$", "${1}-${2}-${3}")
    frame = frame.with_columns(
        triple=spaced.str.extract_groups(_TRIPLE),
        named=rest.str.extract_groups(
            rf"^(?:(?<a>\d{{1,4}})[-./,\s]*)?(?<m>{_MONTH_NAME})[-./,\s]*(?:(?<b>\d{{1,2}})[-./,\s']+)?(?<c>\d{{1,4}})$"
        ),
        month_only=rest.str.extract_groups(rf"^(?<y>\d{{4}})(?:{_GAP}(?<m>\d{{1,2}})\s*[.월]?|\s*년)?$"),
        serial=plain.str.replace(",", ".").cast(pl.Float64, strict=False),
        time=pl.when(plain.str.contains(_CLOCK)).then(_clock_ms(pl.col("clock"))).otherwise(0),
    )
    a, b, c = (pl.col("triple").struct.field(name) for name in "abc")
    korean = rest.str.contains("년")
    fixed = pl.coalesce(
        pl.when((a.str.len_chars() == 4) | korean).then(_day(a, b, c)), _with_month_name(), _from_number()
    )
    year, month = (pl.col("month_only").struct.field(name) for name in "ym")
    coarse = pl.coalesce(_day(year, month.fill_null("1"), pl.lit("1")), _month_and_year())
    orders = {"dmy": _day(c, b, a), "mdy": _day(c, a, b), "ymd": _day(a, b, c)}
    since_midnight = pl.duration(milliseconds=pl.col("time"), time_unit="ms")
    frame = frame.with_columns(fixed=fixed, rough=coarse)
    return frame.select(
        "text",
        **{order: pl.coalesce("fixed", day, "rough") + since_midnight for order, day in orders.items()},
        coarse=pl.col("fixed").is_null() & pl.col("rough").is_not_null(),
    )


def _named_parts() -> tuple[pl.Expr, pl.Expr, pl.Expr, pl.Expr]:
    a, b, c, name = (pl.col("named").struct.field(part) for part in "abcm")
    numbers = {month: str(number) for number, month in enumerate(_MONTHS, 1)}
    return a, b, c, name.str.slice(0, 3).replace(numbers)


def _with_month_name() -> pl.Expr:
    a, b, c, month = _named_parts()
    return pl.when(a.str.len_chars() == 4).then(_day(a, month, c)).otherwise(_day(c, month, pl.coalesce(a, b)))


def _month_and_year() -> pl.Expr:
    a, b, c, month = _named_parts()
    return pl.when(a.is_null() & b.is_null() & (c.str.len_chars() == 4)).then(_day(c, month, pl.lit("1")))


def _from_number() -> pl.Expr:
    """Excel's day numbers from 1954 to 2091, and Unix time in seconds or milliseconds."""
    serial = pl.col("serial")
    milliseconds = (
        pl.when(serial.is_between(20_000, 70_000))
        .then((serial * 86_400).round() * 1000 + _EXCEL_EPOCH_MS)
        .when(serial.is_between(1e9, 1.9e9))
        .then(serial * 1000)
        .when(serial.is_between(1e12, 1.9e12))
        .then(serial)
    )
    return milliseconds.cast(pl.Int64).cast(_MS)


def read_times(texts: pl.Series) -> pl.Series:
    """Times of day as durations since midnight: 14:30, 오후 2:30, 14시 30분, 1430 or a fraction of a day."""
    plain = pl.col("plain")
    frame = texts.drop_nulls().unique().to_frame("text").with_columns(plain=_plain(pl.col("text")))
    fraction = plain.str.replace(",", ".").cast(pl.Float64, strict=False)
    clock = (
        plain.str.replace(r"^(\d{1,2})(\d\d)(\d\d)$", "${1}:${2}:${3}")
        .str.replace(r"^(\d{1,2})(\d\d)$", "${1}:${2}")
        .str.replace(r"^(\d{1,2})\s*([ap]m)$", "${1}:00${2}")
        .str.replace(r"^\d{4}-\d\d-\d\d$", "0:00")
    )
    milliseconds = pl.coalesce(
        _clock_ms(clock.str.extract_groups(_CLOCK)),
        pl.when(fraction.is_between(0, 1, closed="left")).then((fraction * 86_400).round() * 1000).cast(pl.Int64),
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
