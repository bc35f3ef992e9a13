"""Numbers, however they are typed: separators, units, percentages, clock times and bands."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from railrams.ingest.columns.measures import UNITS, factor
from railrams.study.settings import DecimalMark

#: "1 234,5", "1'234", "1,234.5", ".5".
_DIGITS = r"(?:\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d+)?|\d[\d.,]*|[.,]\d+)"
_NUMBER = rf"{_DIGITS}(?:e[-+]?\d+)?"
#: A number and the word after it: "30 min".
_TERM = re.compile(rf"({_NUMBER})\s*([^\d\s]*)\s*")
#: "≥ 10 min", "10+", "10분 이상 20분 미만".
_BAND_FROM = re.compile(
    rf"(?:≥|>=?|=>|over|from|above|more than|at least)\s*({_NUMBER}.*)"
    rf"|({_NUMBER}[^\d]*?)\s*(?:\+|이상|초과|or more|and over)(?:[\s,~]*{_NUMBER}\D*)?"
)
#: "10-20 min", "10분~20분", "10 ≤ t < 20".
_BAND_RANGE = re.compile(rf"({_NUMBER})\s*([^\d\s~≤<-]*?)\s*(?:[~-]|to|≤|<=?)[\sa-z~≤<=]*?({_NUMBER})\s*(\D*)")
#: "< 5 min", "5분 미만".
_BAND_BELOW = re.compile(rf"(?:≤|<=?|under|below|less than|up to)\s*{_NUMBER}\D*|{_NUMBER}\D*?(?:미만|이하|이내)")
#: "1:30", "1:30:15".
_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d))?")
#: What changes nothing of a number: the "$" of "$12", the "ea" of "3 ea". Korean fonts show "\\" as ₩.
_CURRENCY = re.compile(
    r"(?:^|(?<=^[-(]))\s*(?:[$€£₩¥\\]|krw|usd|eur|gbp|jpy)\s*"
    r"|\s*(?:[$€£₩¥]|krw|usd|eur|gbp|jpy|(?<![천만억])원|건|회|개|ea|pcs)(?=\)?$)"
)
#: The "×10^-6" of "2.5×10^-6".
_TIMES_TEN = re.compile(r"\s*[x×*]\s*10\^?\(?([-+]?\d+)\)?")
#: "-5", and the accountant's "(5)", "5-" and "5 CR".
_NEGATIVE = re.compile(r"-\s*(\d.*|[.,]\d.*)|\((\d[\d.,]*)\)|(\d[\d.,]*)(?:-|\s?cr)")
#: The Korean "under" and "up to" after the top of a band.
_BELOW_WORD = re.compile("미만|이하")

#: The "1,234.5" of "about 1,234.5 km".
_DIGITS_WITH_SEPARATOR = re.compile(r"\d*[.,]\d[\d.,]*")
#: "1.5", "1,234.5", "1,234,567".
_WITH_DECIMAL_POINT = re.compile(r"(\d*|\d{1,3}(,\d{3})+)\.\d+|\d{1,3}(,\d{3}){2,}")
#: "1,5", "1.234,5", "1.234.567".
_WITH_DECIMAL_COMMA = re.compile(r"(\d*|\d{1,3}(\.\d{3})+),\d+|\d{1,3}(\.\d{3}){2,}")
#: "1,234" and "12.500".
_WITH_EITHER_MARK = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
#: What may part the thousands, beside each decimal mark.
_THOUSANDS_SEPARATOR = {"point": re.compile(r"[ '’,]"), "comma": re.compile(r"[ '’.]")}

_PLAIN_SIGNS = str.maketrans({"−": "-", "–": "-", "—": "-", "≦": "≤", "≧": "≥", "∼": "~"})
MINUTES_AND_SECONDS = ("mm:ss", "m:ss", "분:초")
#: A number of more digits is a code, and a float would not hold it exactly.
_LARGEST = 1e15
#: So that a whole number of minutes is still whole after its way through hours.
_DECIMALS_OF_CLOCK = 9


class UnclearMarkError(Exception):
    """A text such as 1,234 where nothing says whether the comma marks decimals."""


@dataclass(frozen=True)
class Number:
    value: float
    #: Half the last printed digit: how far the true value may lie from a rounded one.
    slack: float = 0.0
    #: "band" when the value is the lower edge of a range; "unit" when the cell named its own unit.
    form: str = "plain"


def mark_shown_by(text: str) -> DecimalMark | None:
    """The decimal mark that a text proves. 1,5 and 1.234,5 prove the comma; 1,234 proves nothing."""
    found = _DIGITS_WITH_SEPARATOR.search(text)
    if not found or could_be_either(found.group()):
        return None
    digits = found.group()
    if _WITH_DECIMAL_POINT.fullmatch(digits):
        return "point"
    if _WITH_DECIMAL_COMMA.fullmatch(digits):
        return "comma"
    return None


def marks_shown_by(texts: Iterable[str]) -> set[DecimalMark]:
    marks = (mark_shown_by(unicodedata.normalize("NFKC", text)) for text in texts)
    return set(filter(None, marks))


def could_be_either(digits: str) -> bool:
    return _WITH_EITHER_MARK.fullmatch(digits) is not None


def _plain(text: str, mark: DecimalMark | None) -> Number:
    """Raises ValueError for what is no number."""
    digits, _, exponent = text.partition("e")
    if not could_be_either(digits):
        shown = mark_shown_by(digits)
        if shown is None and re.search(r"[.,]", digits.rstrip(".")):
            raise ValueError(text)
        mark = shown or "point"
    elif exponent:  # nobody parts thousands before an exponent
        mark = "point" if "." in digits else "comma"
    elif mark is None:
        raise UnclearMarkError(text)
    digits = _THOUSANDS_SEPARATOR[mark].sub("", digits).replace(",", ".")
    decimals = len(digits.partition(".")[2])
    return Number(float(f"{digits}e{exponent or 0}"), float(f"0.5e{int(exponent or 0) - decimals}"))


def read_number(
    text: str, mark: DecimalMark | None, unit: str | None = None, header_unit: str | None = None
) -> Number | None:
    """A cell's number in `unit`, or None if it holds none. A bare number is in `header_unit`."""
    plain = unicodedata.normalize("NFKC", text).casefold().strip()
    plain = _TIMES_TEN.sub(r"e\1", plain.translate(_PLAIN_SIGNS))
    if not _is_in_won(plain, unit):
        plain = _CURRENCY.sub("", plain)
    try:
        number = _read(plain, mark, unit, header_unit)
    except (ValueError, OverflowError):
        return None
    if number and math.isfinite(number.value) and abs(number.value) < _LARGEST:
        return number
    return None


def _is_in_won(text: str, unit: str | None) -> bool:
    """In a column of 천원, the 원 of "5000원" is a unit, and not a sign to drop."""
    return bool(unit and factor(unit, "원")) and text.endswith("원") and _TERM.fullmatch(text) is not None


def _read(text: str, mark: DecimalMark | None, unit: str | None, header_unit: str | None) -> Number | None:
    if negative := _NEGATIVE.fullmatch(text):
        size = _read(next(part for part in negative.groups() if part), mark, unit, header_unit)
        return size and Number(-size.value, size.slack, size.form)
    text = text.removeprefix("+").removeprefix("약").strip()  # 약 is "about"
    return (
        _clock_time(text, unit, header_unit)
        or _measure(text, mark, unit, header_unit)
        or _band(text, mark, unit, header_unit)
    )


def _clock_time(text: str, unit: str | None, header_unit: str | None) -> Number | None:
    """A duration such as "1:30", where `unit` is one of time."""
    clock = _CLOCK.fullmatch(text)
    if not (clock and unit and (units_per_hour := factor("hours", unit))):
        return None
    first, second, third = (int(part or 0) for part in clock.groups())
    hours = first + second / 60 + third / 3600
    # Excel takes a typed 12:30 for hours and minutes, even under a header that says mm:ss. 0:12:30 is as meant.
    is_as_meant = clock.group(3) and (first == 0 or third > 0)
    if header_unit in MINUTES_AND_SECONDS and not is_as_meant:
        hours /= 60
    return Number(round(hours * units_per_hour, _DECIMALS_OF_CLOCK), form="unit")


def _band(text: str, mark: DecimalMark | None, unit: str | None, header_unit: str | None) -> Number | None:
    """The lower edge of a range."""
    if _BAND_BELOW.fullmatch(text):
        return Number(0.0, form="band")
    if band := _BAND_FROM.fullmatch(text):
        edge = _measure(band.group(1) or band.group(2), mark, unit, header_unit)
        return edge and Number(edge.value, form="band")
    if band := _BAND_RANGE.fullmatch(text):
        low, low_unit, high, high_unit = band.groups()
        high_unit = _BELOW_WORD.sub("", high_unit).strip()
        edge = _measure(f"{low}{low_unit or high_unit}", mark, unit, header_unit)
        top = _measure(f"{high}{high_unit}", mark, unit, header_unit)
        if edge and top and edge.value < top.value:
            return Number(edge.value, form="band")
    return None


def _measure(text: str, mark: DecimalMark | None, unit: str | None, header_unit: str | None) -> Number | None:
    """One number with or without a unit, or a sum such as "1h 30min", whose units must get smaller."""
    terms = list(_TERM.finditer(text))
    if not terms or "".join(term.group() for term in terms) != text:
        return None
    value = slack = 0.0
    size_before = None
    for term in terms:
        digits, word = term.groups()
        means_minutes = word == "m" and unit and factor("min", unit)
        word = "min" if means_minutes else word.rstrip(".")
        if (word and word not in UNITS) or (not word and len(terms) > 1):
            return None
        size = _size_of(word, unit, header_unit)
        if size is None or (size_before is not None and size >= size_before):
            return None
        size_before = size
        number = _plain(digits, mark)
        value += number.value * size
        slack = number.slack * size
    return Number(float(f"{value:.15g}"), slack, "unit" if terms[0].group(2) else "plain")


def _size_of(word: str, unit: str | None, header_unit: str | None) -> float | None:
    """What turns a number followed by `word`, which may be empty, into `unit`."""
    named = word or header_unit
    wanted = unit or header_unit
    if word == "%" and wanted and UNITS[wanted].base.startswith("per "):  # a rate of 2% a year
        return 0.01
    if named and wanted:
        return factor(named, wanted)
    return 0.01 if word == "%" else 1.0


def unit_in(text: str) -> str | None:
    """The unit that a cell names after its number."""
    term = _TERM.fullmatch(unicodedata.normalize("NFKC", text).casefold())
    return term.group(2) if term and term.group(2) in UNITS else None
