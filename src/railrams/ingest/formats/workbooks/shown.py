"""A workbook's numbers as the text that they show, though never rounded to the decimals of their format."""

import math
import re
import unicodedata
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from decimal import Decimal

import polars as pl

from railrams.ingest.columns.measures import UNITS
from railrams.ingest.formats.grid import ClockFace
from railrams.ingest.formats.workbooks.number_formats import NumberFormat, format_of, is_plain

#: What Excel fills a cell with when it cannot show the number.
UNSHOWABLE = "#####"
#: Excel keeps so many digits of a number.
EXACT_DIGITS = 15

_DAY_ZERO = datetime(1899, 12, 30)
#: A workbook from an old Mac counts its days from 1904.
_DAYS_TO_1904 = 1462
#: Excel takes 1900 for a leap year, so its days before this one are one off.
_LEAP_DAY_OF_1900 = 60
#: 1 January 10000.
_END_OF_CALENDAR = 2_958_466
#: Under a format such as h:mm, a day from 1954 on is a date whose day is not shown. A smaller number is a duration.
_EARLIEST_HIDDEN_DATE = 20_000
_SECONDS_PER_DAY = 86_400
#: A whole number up to this size is written out in full, since it may be an id.
_LARGEST_ID = 1e24

#: "12", "-0.25": already as it is shown, as most numbers are.
_NEEDS_NO_CHANGE = r"^(?:-?[1-9]\d*|0|-?\d{1,9}\.\d{0,5}[1-9])$"
#: "1.234" or "1.234 km", which as typed text might mean 1234.
_THREE_DECIMALS = r"(?:^|\D)[1-9]\d{0,2}\.\d{3}(?:\D|$)"
#: What stands beside an amount of money and says nothing of its size.
_CURRENCY_SIGN = re.compile(r"\s*(?:US|[A-Z])?[$€£₩￦¥￥\\]\s*")
_WORD = re.compile(r"[^\s()\[\]]+")


def day_number(moment: datetime) -> float:
    """As Excel counts, for the formats that write their dates out."""
    return (moment.replace(tzinfo=None) - _DAY_ZERO) / timedelta(days=1)


@dataclass
class ShownNumbers:
    """Turns one sheet's numbers into text, and remembers what the text alone does not tell. See `Grid`."""

    from_1904: bool = False
    stored_numbers: set[str] = field(default_factory=set)
    figures: dict[str, str] = field(default_factory=dict)
    currencies: dict[str, set[str]] = field(default_factory=dict)
    clock_faces: dict[tuple[str, str], ClockFace] = field(default_factory=dict)

    def texts(self, numerals: pl.Series, code: str, letter: str) -> pl.Series:
        """Some cells of a column, all in the format `code`. What is no number stays as it is."""
        shown = format_of(code)
        if shown.kind == "number":
            if sign := _CURRENCY_SIGN.search(shown.prefix + shown.suffix):
                self.currencies.setdefault(letter, set()).add(sign[0].strip()[-1])
            return self._numbers(numerals, code)
        days = numerals.cast(pl.Float64, strict=False)
        first_date = 1 if shown.kind == "date" else _EARLIEST_HIDDEN_DATE
        is_date = days.is_between(first_date, _END_OF_CALENDAR, closed="left").fill_null(False)
        if shown.face and shown.face.startswith("["):
            is_date = pl.repeat(False, days.len(), eager=True)
        others = {numeral: _no_date(numeral, shown) for numeral in numerals.filter(~is_date).unique()}
        if shown.face:
            self.clock_faces.update({(letter, text): shown.face for text in others.values()})
        if is_date.all():
            return self._dates(days)
        return self._dates(days.set(~is_date, None)).zip_with(is_date, numerals.replace(others))

    def _dates(self, days: pl.Series) -> pl.Series:
        """To the nearest second, and without the time where there is none."""
        day = pl.col("day")
        if self.from_1904:
            day += _DAYS_TO_1904
        day = pl.when(day < _LEAP_DAY_OF_1900).then(day + 1).otherwise(day)
        seconds = (day * _SECONDS_PER_DAY).round().clip(upper_bound=_END_OF_CALENDAR * _SECONDS_PER_DAY - 1)
        moment = pl.lit(_DAY_ZERO, pl.Datetime("ms")) + pl.duration(seconds=seconds.cast(pl.Int64), time_unit="ms")
        text = moment.dt.to_string("%F %T").str.strip_suffix(" 00:00:00")
        return days.to_frame("day").select(text).to_series()

    def _numbers(self, numerals: pl.Series, code: str) -> pl.Series:
        distinct = numerals.unique()
        if is_plain(code):
            changing = distinct.filter(~distinct.str.contains(_NEEDS_NO_CHANGE))
            changed = [_plain(numeral) for numeral in changing]
        else:
            changing = distinct
            changed = [self._formatted(numeral, code) for numeral in changing]
        texts = numerals.replace(changing, pl.Series(changed, dtype=pl.String)) if changed else numerals
        distinct = texts.unique()
        self.stored_numbers.update(distinct.filter(distinct.str.contains(_THREE_DECIMALS)))
        return texts

    def _formatted(self, numeral: str, code: str) -> str:
        number = _finite(numeral)
        if number is None:
            return numeral
        shown = format_of(code, number)
        plain = _plain(numeral)
        scaled = plain if shown.scale == 1 else _plain(repr(number * shown.scale))
        sign = "-" if number < 0 else ""
        prefix, suffix = _CURRENCY_SIGN.sub("", shown.prefix), _CURRENCY_SIGN.sub("", shown.suffix)
        digits = _laid_out(scaled.removeprefix("-"), shown)
        text = f"{sign}{prefix}{digits}{suffix}".strip()
        if (prefix or suffix or shown.insertions) and not _is_laid_out_as_time(shown):
            # Of 90분 지연 a column of numbers needs 90 분, and of 3명 only the 3.
            unit = _unit_among(f"{suffix} {prefix}")
            self.figures[text] = f"{scaled} {unit}" if unit else plain
        return text


def _finite(numeral: str) -> float | None:
    try:
        number = float(numeral)
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def _plain(numeral: str) -> str:
    """To the digits that Excel keeps; but a whole number has all that the file holds."""
    number = _finite(numeral)
    if number is None:
        return numeral
    if 10**EXACT_DIGITS <= abs(number) < _LARGEST_ID:
        return f"{Decimal(numeral):.0f}"
    return f"{number + 0.0:.{EXACT_DIGITS}g}"  # adding zero takes the sign off -0


def _laid_out(digits: str, shown: NumberFormat) -> str:
    """With the zeros in front, and any text among the digits."""
    whole, point, decimals = digits.partition(".")
    if "e" in digits:
        return digits
    whole = whole.zfill(shown.least_digits)
    for to_the_right, text in shown.insertions:
        if len(whole) > to_the_right:
            whole = whole[:-to_the_right] + text + whole[-to_the_right:]
    return whole + point + decimals


def _is_laid_out_as_time(shown: NumberFormat) -> bool:
    """0":"00 and 0"시간" 00"분" show 130 as an hour and a half."""
    return any(text.strip() == ":" or _unit_among(text) for _, text in shown.insertions)


def _unit_among(text: str) -> str | None:
    words: list[str] = _WORD.findall(unicodedata.normalize("NFKC", text).casefold())
    for word in words:
        if word.rstrip(".") in UNITS:
            return word
    return "m" if text.strip() == "m" else None  # minutes in a column of times; a capital M is millions


def _no_date(numeral: str, shown: NumberFormat) -> str:
    """A number in a format of time that is no day of the calendar."""
    days = _finite(numeral)
    if days is None:
        return numeral
    if shown.kind == "date" and not 0 <= days < 1:
        return _plain(numeral)  # perhaps 20240301, typed into a column of dates
    if abs(days) >= _END_OF_CALENDAR:
        return UNSHOWABLE
    all_seconds = round(days * _SECONDS_PER_DAY)
    minutes, seconds = divmod(abs(all_seconds), 60)
    sign = "-" if all_seconds < 0 else ""
    return f"{sign}{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
