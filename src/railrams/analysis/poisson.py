"""Bounds for counts that arise at a constant rate."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from railrams.analysis.estimate import Estimate
from railrams.analysis.results import TAIL
from railrams.study.fleet import Floats

#: The bounds lie this many standard errors from a normally distributed estimate.
Z = float(special.ndtri(1 - TAIL))
#: With fewer degrees of freedom, a measured scatter is mostly chance itself.
LEAST_FREEDOM = 5


class Counts(NamedTuple):
    """The failures in each of several bins of time, and how much ran in each."""

    failures: Floats
    exposures: Floats


def count_bounds(count: float, tail: float = TAIL, dispersion: float = 1.0) -> tuple[float, float]:
    """Exact bounds on the expected count of a time-terminated test: half the chi-square quantiles.

    With a `dispersion` above one, the failures are counted as if they came in bunches of that size.
    """
    bunches = count / dispersion
    # Exact bounds allow for a whole failure more or less. Bunches vary in size, so up to half of one is enough.
    smoothing = (1 - 1 / dispersion) / 2
    low = float(special.gammaincinv(bunches + smoothing, tail)) if count else 0.0
    high = float(special.gammaincinv(bunches + 1 - smoothing, 1 - tail))
    return dispersion * low, dispersion * high


def share_bounds(count: float, others: float) -> tuple[float, float]:
    """Exact (Clopper-Pearson) bounds on count / (count + others)."""
    low = float(special.betaincinv(count, others + 1, TAIL)) if count else 0.0
    high = float(special.betaincinv(count + 1, others, 1 - TAIL)) if others else 1.0
    return low, high


def mean_between(exposure: float | None, count: float | None, dispersion: float = 1.0) -> Estimate:
    """Mean exposure between failures. No failure gives a lower bound only."""
    if not exposure or count is None:
        return Estimate()
    fewest, most = count_bounds(count, dispersion=dispersion)
    if not count:
        return Estimate(low=exposure / most)
    return Estimate(exposure / count, low=exposure / most, high=exposure / fewest if fewest else math.inf)


def rate_ratio(
    after: float, after_exposure: float, before: float, before_exposure: float, dispersion: float = 1.0
) -> Estimate:
    """The later rate over the earlier, with exact conditional bounds. `dispersion` above one widens them."""
    # Given the total, the later count is binomial, and its odds are the ratio of the expected counts.
    low, high = share_bounds(after / dispersion, before / dispersion)
    scale = before_exposure / after_exposure
    return Estimate(
        value=after / before * scale if before else None,
        low=low / (1 - low) * scale,
        high=high / (1 - high) * scale if high < 1 else math.inf,
    )


def chance_of_fall(
    after: float, after_exposure: float, before: float, before_exposure: float, dispersion: float = 1.0
) -> float:
    """The one-sided p-value that goes with the upper bound of `rate_ratio`. Swap the sides for a rise."""
    if not before:
        return 1.0
    share_before = before_exposure / (before_exposure + after_exposure)
    return float(special.betainc(before / dispersion, after / dispersion + 1, share_before))


def by_student(p_value: float, freedom: float) -> float:
    """A p-value that rests on a dispersion which was itself measured, with these degrees of freedom."""
    return float(special.stdtr(freedom, special.ndtri(p_value)))


def pearson_of(*stretches: Counts) -> tuple[float, int]:
    """The chi-square of each stretch about its own rate, and the degrees of freedom, both summed."""
    squares, freedom = 0.0, 0
    for counts, exposures in stretches:
        ran = exposures > 0
        failures = counts[ran]
        if failures.sum():
            expected = exposures[ran] * failures.sum() / exposures[ran].sum()
            squares += float(((failures - expected) ** 2 / expected).sum())
            freedom += failures.size - 1
    return squares, freedom


def dispersion_of(*stretches: Counts) -> float:
    """How many times more the counts scatter than chance explains, each stretch about its own rate."""
    squares, freedom = pearson_of(*stretches)
    return max(1.0, squares / freedom) if freedom >= LEAST_FREEDOM else 1.0


def chance_of_at_most(count: float, mean: float, dispersion: float = 1.0) -> float:
    """Poisson, or negative binomial where the variance is `dispersion` times the mean."""
    if dispersion <= 1 or not mean:
        return float(special.pdtr(count, mean))
    return float(special.betainc(mean / (dispersion - 1), count + 1, 1 / dispersion))


def stock_for(demand: Floats | float, service_level: float) -> Floats:
    """The smallest stock that covers a Poisson demand of this mean with the given probability."""
    mean = np.clip(demand, 1e-12, 1e9)
    z = special.ndtri(service_level)
    # Start from a normal approximation corrected for skew, then step to the exact answer.
    stock = np.maximum(np.round(mean + z * np.sqrt(mean) + (z**2 - 1) / 6), 0)
    while (short := special.pdtr(stock, mean) < service_level).any():
        stock = np.where(short, stock + 1, stock)
    while (spare := (stock > 0) & (special.pdtr(np.maximum(stock - 1, 0), mean) >= service_level)).any():
        stock = np.where(spare, stock - 1, stock)
    return np.asarray(stock)
