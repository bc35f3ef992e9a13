"""A table's cell as text, the same in every output that shows text."""

import math
import unicodedata
from typing import Any

from railrams.i18n.messages import again, estimate, number, say
from railrams.report.document import Column, Kind, Row
from railrams.study.names import NOT_STATED

NOTHING = "–"
#: The greatest share that four decimals of a percentage show, and the least that they would round to 100%.
_MOST_SHOWN, _NEARLY_ALL = 0.999_999, 0.999_999_5

#: Sums in won pass a billion in everyday use.
_WRITTEN_OUT_BELOW = 1e12


def format_value(value: Any, kind: Kind) -> str:
    if value is None:
        return NOTHING
    if kind == "mark":
        return "✓" if value else ""
    if (kind == "word" and isinstance(value, str)) or value == NOT_STATED:
        return say(str(value))
    if kind == "date":
        return say("{day}", day=value)
    if kind in ("text", "code", "word") or isinstance(value, str):
        return again(value) if isinstance(value, str) else str(value)
    if not math.isfinite(value):
        return number(value)
    match kind:
        case "count":  # an expected count may be a fraction
            return f"{value:,.0f}" if abs(value) >= 10 else number(value, 2)
        case "money":
            return f"{value:,.0f}" if abs(value) >= 100 else number(value, 3)
        case "percent":
            return "<0.1%" if 0 < value < 0.0005 else f"{value:.1%}"
        case "chance":
            return _chance(value)
        case "precise":
            return number(value, 6)
        case "share":
            return _near_one(value)
        case "scientific":
            return _with_exponent(value, 2) if 0 < abs(value) < 0.1 else number(value)
        case "estimate":
            return estimate(value) if abs(value) < _WRITTEN_OUT_BELOW else _with_exponent(value, 1)
    return number(value)


def _chance(chance: float) -> str:
    """Never 0% or 100%, which would claim a certainty that no estimate has."""
    if chance > 0.99:
        return ">99%"
    if chance < 0.01:
        return "<1%"
    return f"{chance:.0%}"


def _with_exponent(value: float, decimals: int) -> str:
    """1.50e-5, not 1.50e-05."""
    mantissa, exponent = f"{value:.{decimals}e}".split("e")
    return f"{mantissa}e{int(exponent)}"


def _near_one(share: float, decimals: int | None = None) -> str:
    """An availability, with three digits of what it lacks."""
    if share >= _NEARLY_ALL:
        return "100%" if share >= 1 else ">99.9999%"
    return f"{share:.{decimals or _decimals_of(share)}%}"


def _decimals_of(share: float) -> int:
    return min(4, max(1, math.ceil(-math.log10(1 - min(share, _NEARLY_ALL)))))


def _share_with_bounds(share: float, low: float, high: float) -> tuple[str, str]:
    """All to the value's decimals, or to more if the upper bound would be rounded to 100%."""
    decimals = _decimals_of(share)
    if high >= _NEARLY_ALL:
        return _near_one(share, decimals), f"≥ {_near_one(min(low, _MOST_SHOWN), decimals)}"
    while round(100 * high, decimals) >= 100 and decimals < _decimals_of(high):
        decimals += 1
    return _near_one(share, decimals), f"{_near_one(low, decimals)}–{_near_one(high, decimals)}"


def cell_text(row: Row, column: Column) -> tuple[str, str]:
    """The value, and its bounds if it has any."""
    kind = kind_of(row, column)
    value = format_value(row.get(column.key), kind)
    if column.bounds is None:
        return value, ""
    low, high = (row.get(key) for key in column.bounds)
    if low is None or low == high:
        return value, ""
    if high is None or math.isinf(high):
        return value, f"≥ {format_value(low, kind)}"
    if kind == "share" and isinstance(share := row.get(column.key), float) and 0 <= low <= share <= high:
        return _share_with_bounds(share, low, high)
    gap = " ~ " if low < 0 else "–"
    return value, f"{format_value(low, kind)}{gap}{format_value(high, kind)}"


def kind_of(row: Row, column: Column) -> Kind:
    """A row's own `kind` overrides that of its numeric columns, in a table of mixed measures."""
    kind: Kind = (column.numeric and row.get("kind")) or column.kind
    return kind


def display_width(text: str) -> int:
    """In Latin characters: Hangul takes two."""
    if text.isascii():
        return len(text)
    return sum(2 if unicodedata.east_asian_width(each) in "WF" else 1 for each in text)


def short_of_all(share: float) -> float:
    """For a sentence: a share is not rounded up to 100% while anything is left."""
    return min(share, 0.99) if share < 1 else share
