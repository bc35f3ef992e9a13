"""Numbers, however they are typed: separators, units, percentages, clock times and bands."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from railrams.ingest.columns.measures import UNITS, factor
from railrams.study.settings import DecimalMark

_DIGITS = r"(?:\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d+)?|\d[\d.,]*|[.,]\d+)"
_NUMBER = rf"{_DIGITS}(?:e[-+]?\d+)?"
_TERM = re.compile(rf"({_NUMBER})\s*([^\d\s]*)\s*")
_BAND_FROM = re.compile(
    rf"(?:≥|>=?|=>|over|from|above|more than|at least)\s*({_NUMBER}.*)"
    rf"|({_NUMBER}[^\d]*?)\s*(?:\+|이상|초과|or more|and over)(?:[\s,~]*{_NUMBER}\D*)?"
)
_BAND_RANGE = re.compile(rf"({_NUMBER})\s*([^\d\s~≤<-]*?)\s*(?:[~-]|to|≤|<=?)[\sa-z~≤<=]*?({_NUMBER})\s*(\D*)")
_BAND_BELOW = re.compile(rf"(?:≤|<=?|under|below|less than|up to)\s*{_NUMBER}\D*|{_NUMBER}\D*?(?:미만|이하|이내)")
_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d))?")
_CURRENCY = re.compile(r"^(?:[$€£₩¥\\]|krw|usd|eur)\s*|\s*(?:[$€£₩¥]|krw|usd|eur|원|건|회|개|ea|pcs)$")
_TIMES_TEN = re.compile(r"\s*[x×*]\s*10\^?\(?([-+]?\d+)\)?")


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
    found = re.search(r"\d*[.,]\d[\d.,]*", text)
    if not found or could_be_either(found.group()):
        return None
    digits = found.group()
    if re.fullmatch(r"(\d*|\d{1,3}(,\d{3})+)\.\d+|\d{1,3}(,\d{3}){2,}", digits):
        return "point"
    if re.fullmatch(r"(\d*|\d{1,3}(\.\d{3})+),\d+|\d{1,3}(\.\d{3}){2,}", digits):
        return "comma"
    return None


def marks_shown_by(texts: Iterable[str]) -> set[DecimalMark]:
    return {mark for text in texts if (mark := mark_shown_by(unicodedata.normalize("NFKC", text)))}


def could_be_either(digits: str) -> bool:
    return re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", digits) is not None


def _plain(text: str, mark: DecimalMark | None) -> Number:
    """Raises ValueError for what is no number."""
    digits, _, exponent = text.partition("e")
    if not could_be_either(digits):
        shown = mark_shown_by(digits)
        if shown is None and re.search(r"[.,]", digits.rstrip(".")):
            raise ValueError(text)
        mark = shown or "point"
    elif exponent:
        mark = "point" if "." in digits else "comma"
    elif mark is None:
        raise UnclearMarkError(text)
    digits = re.sub(r"[ '’,]" if mark == "point" else r"[ '’.]", "", digits).replace(",", ".")
    decimals = len(digits.partition(".")[2])
    return Number(float(f"{digits}e{exponent or 0}"), float(f"0.5e{int(exponent or 0) - decimals}"))


def read_number(
    text: str, mark: DecimalMark | None, unit: str | None = None, header_unit: str | None = None
) -> Number | None:
    """A cell's number in `unit`, or None if it holds none. A bare number is in `header_unit`."""
    plain = unicodedata.normalize("NFKC", text).casefold().strip()
    plain = _TIMES_TEN.sub(r"e\1", re.sub("[−–—]", "-", plain).replace("≦", "≤").replace("≧", "≥").replace("∼", "~"))
    try:
        number = _read(_CURRENCY.sub("", plain), mark, unit, header_unit)
    except (ValueError, OverflowError):
        return None
    return number if number and math.isfinite(number.value) and abs(number.value) < 1e15 else None


def _read(text: str, mark: DecimalMark | None, unit: str | None, header_unit: str | None) -> Number | None:
    if negative := re.fullmatch(r"-\s*(\d.*|[.,]\d.*)|\((\d[\d.,]*)\)|(\d[\d.,]*)-", text):
        size = _read(next(part for part in negative.groups() if part), mark, unit, header_unit)
        return size and Number(-size.value, size.slack, size.form)
    text = text.removeprefix("+").removeprefix("약").strip()
    if (clock := _CLOCK.fullmatch(text)) and unit and (per_hour := factor("hours", unit)):
        first, second, third = (int(part or 0) for part in clock.groups())
        hours = first + second / 60 + third / 3600
        # Excel takes a typed 12:30 for hours and minutes, even under a header that says mm:ss.
        minutes_first = header_unit in ("mm:ss", "m:ss", "분:초") and (first or not clock.group(3))
        return Number(round(hours / (60 if minutes_first else 1) * per_hour, 9), form="unit")
    if (measure := _measure(text, mark, unit, header_unit)) is not None:
        return measure
    if _BAND_BELOW.fullmatch(text):
        return Number(0.0, form="band")
    if band := _BAND_FROM.fullmatch(text):
        edge = _measure(band.group(1) or band.group(2), mark, unit, header_unit)
        return edge and Number(edge.value, form="band")
    if band := _BAND_RANGE.fullmatch(text):
        low, low_unit, high, high_unit = band.groups()
        high_unit = re.sub("미만|이하", "", high_unit).strip()
        edge = _measure(f"{low}{low_unit or high_unit}", mark, unit, header_unit)
        top = _measure(f"{high}{high_unit}", mark, unit, header_unit)
        return Number(edge.value, form="band") if edge and top and edge.value < top.value else None
    return None


def _measure(text: str, mark: DecimalMark | None, unit: str | None, header_unit: str | None) -> Number | None:
    """One number with or without a unit, or a sum such as "1h 30min"."""
    terms = list(_TERM.finditer(text))
    if not terms or "".join(term.group() for term in terms) != text:
        return None
    value = slack = 0.0
    sizes: list[float] = []
    for digits, word in (term.groups() for term in terms):
        word = "min" if word == "m" and unit and factor("min", unit) else word.rstrip(".")
        if (word and word not in UNITS) or (not word and len(terms) > 1):
            return None
        named, wanted = word or header_unit, unit or header_unit
        size = factor(named, wanted) if named and wanted else 0.01 if word == "%" else 1.0
        if size is None or (sizes and size >= sizes[-1]):
            return None
        sizes.append(size)
        number = _plain(digits, mark)
        value, slack = value + number.value * size, number.slack * size
    return Number(float(f"{value:.15g}"), slack, "unit" if terms[0].group(2) else "plain")


def unit_in(text: str) -> str | None:
    """The unit that a cell names after its number."""
    term = _TERM.fullmatch(unicodedata.normalize("NFKC", text).casefold())
    return term.group(2) if term and term.group(2) in UNITS else None
