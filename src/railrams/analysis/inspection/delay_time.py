"""The delay-time model. A defect gives a warning for some time, and fails in service unless an inspection falls in it.

The log shows one figure: the share that fail in service at today's interval. Every shape of the warning time here is
scaled to give just that share, so the log cannot tell them apart. They differ in what another interval would do.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from railrams.study.fleet import Floats

#: From today's share in service, and an interval as a multiple of today's, to the share at that interval.
Shape = Callable[[Floats, Floats], Floats]

#: The rival shapes. This part of today's failures in service gives no warning at all;
SUDDEN_PART = 0.5
#: an inspection finds a defect that is there with this chance;
DETECTION_CHANCE = 0.7
#: and warning times are Weibull with this shape: many very short, and some very long.
_WEIBULL_SHAPE = 0.5

#: Intervals, in warning times, at which each curve is tabulated to be inverted. That is exact to six digits.
_LOG_LENGTHS = np.linspace(-16, 16, 16_001)


def _exponential_share(length: Floats) -> Floats:
    """b(T) = 1 - (m / T)(1 - exp(-T / m)), where `length` is T / m."""
    return np.asarray(1 + np.expm1(-length) / length)


def _weibull_share(length: Floats) -> Floats:
    """A defect is found with the chance E[min(warning, T)] / T."""
    order = 1 / _WEIBULL_SHAPE
    return np.asarray(1 - special.gamma(1 + order) * special.gammainc(order, length**_WEIBULL_SHAPE) / length)


def _imperfect_share(length: Floats) -> Floats:
    """A defect that is overlooked has another chance at each later inspection that it lasts to."""
    found_in_the_end = DETECTION_CHANCE / (1 - (1 - DETECTION_CHANCE) * np.exp(-length))
    return np.asarray(1 - (1 - _exponential_share(length)) * found_in_the_end)


@cache
def _tabulated(curve: Callable[[Floats], Floats]) -> Floats:
    return np.maximum.accumulate(special.logit(curve(np.exp(_LOG_LENGTHS))))


def _length_for(curve: Callable[[Floats], Floats], share: ArrayLike) -> Floats:
    return np.asarray(np.exp(np.interp(special.logit(share), _tabulated(curve), _LOG_LENGTHS)))


def warning_days(share: ArrayLike, interval_days: float) -> Floats:
    """The mean of an exponential warning time that lets this share fail in service."""
    return interval_days / _length_for(_exponential_share, share)


def exponential(share: Floats, multiple: Floats) -> Floats:
    return _exponential_share(_length_for(_exponential_share, share) * multiple)


def weibull(share: Floats, multiple: Floats) -> Floats:
    return _weibull_share(_length_for(_weibull_share, share) * multiple)


def imperfect(share: Floats, multiple: Floats) -> Floats:
    return _imperfect_share(_length_for(_imperfect_share, share) * multiple)


def fixed(share: Floats, multiple: Floats) -> Floats:
    """Every warning lasts alike. No other shape makes a longer interval cost more failures."""
    return np.maximum(1 - (1 - share) / multiple, 0.0)


def partly_sudden(share: Floats, multiple: Floats) -> Floats:
    sudden = SUDDEN_PART * share
    return sudden + (1 - sudden) * exponential((share - sudden) / (1 - sudden), multiple)


@cache
def _log_odds_of_balance() -> Floats:
    lengths = np.exp(_LOG_LENGTHS)
    return np.asarray(np.log(special.gammainc(2, lengths)) + lengths - np.log1p(lengths))


def cheapest_days(mean_warning_days: Floats, inspection_cost: float, daily_stake: Floats) -> Floats:
    """Under an exponential warning. Infinite where no inspection pays.

    `daily_stake` is what a day's defects would cost more if all failed in service than if all were found. The slope
    of the cost is zero where 1 - (1 + x) exp(-x) = inspection cost / (stake m), with x = T / m.
    """
    most_saved = daily_stake * mean_warning_days
    pays = most_saved > inspection_cost
    balance = inspection_cost / np.where(pays, most_saved, np.inf)
    length = np.exp(np.interp(special.logit(balance), _log_odds_of_balance(), _LOG_LENGTHS))
    return np.where(pays, length * mean_warning_days, np.inf)
