"""How far rounding may have moved each figure of a worksheet: its slack."""

import math
from collections import Counter
from typing import NamedTuple

import polars as pl

_ROUNDED = ("rate", "alpha", "beta", "time", "mode_rate", "per_year", "cm", "cr", "probability")
#: The figures that an author enters, where the others are worked out.
_INPUTS = ("rate", "time", "alpha", "beta")
_SHARES = ("alpha", "beta", "probability")
#: Half of one per cent, as shares are usually given.
_SLACK_OF_SHARE = 0.005
#: Digits beyond these are the noise of floating point.
_MOST_DIGITS = 12
#: So that the logarithm of 0.001 is not rounded down to -4.
_LOGARITHM_MARGIN = 1e-9


class _Precision(NamedTuple):
    """A column is printed to so many decimals, which is a fixed slack, or to so many significant digits."""

    slack: float
    digits: int


#: What is assumed where a column does not show its precision.
_PRECISION_OF_SHARES = _Precision(slack=_SLACK_OF_SHARE, digits=2)
_PRECISION_OF_OTHERS = _Precision(slack=0, digits=3)


def with_usual_slacks(frame: pl.DataFrame, roles: frozenset[str]) -> pl.DataFrame:
    """A cell that shows fewer digits than is usual in its column has only lost its trailing zeros."""
    return frame.with_columns(_slacks(frame, role) for role in _ROUNDED if role in roles)


def _slacks(frame: pl.DataFrame, role: str) -> pl.Series:
    slacks = []
    for _, rows in frame.group_by("source", maintain_order=True):
        cells = rows.select(role, f"{role}_slack").rows()
        usual = _usual_precision(cells, role)
        slacks += [_narrowed_slack(value, slack, usual, role) for value, slack in cells]
    return pl.Series(f"{role}_slack", slacks, pl.Float64)


def _usual_precision(cells: list[tuple[float | None, float | None]], role: str) -> _Precision:
    slacks: Counter[float] = Counter()
    digits: Counter[int] = Counter()
    for value, slack in cells:
        if value and slack:
            slacks[slack] += 1
            digits[_significant_digits(value, slack)] += 1
    # Inputs that all have one digit, such as 0.5 and 0.1, were chosen so and not rounded.
    if role in _INPUTS and set(digits) <= {1}:
        return _PRECISION_OF_SHARES if role in _SHARES else _PRECISION_OF_OTHERS
    if not digits:
        return _PRECISION_OF_OTHERS
    return _Precision(slack=max(slacks, key=slacks.__getitem__), digits=max(digits, key=digits.__getitem__))


def _narrowed_slack(value: float | None, printed_slack: float | None, usual: _Precision, role: str) -> float | None:
    if printed_slack is None:
        return None
    usual_slack = usual.slack
    if value:
        place_of_last_digit = math.floor(math.log10(value)) + 1 - min(usual.digits, _MOST_DIGITS)
        usual_slack = max(usual_slack, 0.5 * 10**place_of_last_digit)
    if role in _SHARES and value in (0, 1):  # "1" means certain, and not anything from 0.5 up
        usual_slack = min(usual_slack, _SLACK_OF_SHARE)
    return min(printed_slack, usual_slack)


def _significant_digits(value: float, slack: float) -> int:
    place_of_first_digit = math.floor(math.log10(value) + _LOGARITHM_MARGIN)
    place_of_last_digit = round(math.log10(2 * slack))
    return max(1, place_of_first_digit - place_of_last_digit + 1)
