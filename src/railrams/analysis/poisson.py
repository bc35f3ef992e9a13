"""Bounds for counts that arise at a constant rate."""

import math

import numpy as np
from scipy import special

from railrams.analysis.results import TAIL
from railrams.study.fleet import Floats

Z = float(special.ndtri(1 - TAIL))


def count_bounds(count: float, tail: float = TAIL) -> tuple[float, float]:
    """Exact bounds on the expected count of a time-terminated test: half the chi-square quantiles."""
    low = float(special.gammaincinv(count, tail)) if count else 0.0
    return low, float(special.gammaincinv(count + 1, 1 - tail))


def mean_between(exposure: float | None, count: float | None) -> tuple[float | None, float | None, float | None]:
    """Mean exposure between failures, with its lower and upper bound. No failure gives a lower bound only."""
    if not exposure or count is None:
        return None, None, None
    fewest, most = count_bounds(count)
    return exposure / count if count else None, exposure / most, exposure / fewest if count else None


def rate_ratio(
    after: float, after_exposure: float, before: float, before_exposure: float, dispersion: float = 1.0
) -> tuple[float | None, float, float]:
    """The later rate over the earlier, with exact conditional bounds. `dispersion` above one widens them."""
    a, b, scale = after / dispersion, before / dispersion, before_exposure / after_exposure
    low = float(special.betaincinv(a, b + 1, TAIL)) if a else 0.0
    high = float(special.betaincinv(a + 1, b, 1 - TAIL)) if b else 1.0
    return (
        after / before * scale if before else None,
        low / (1 - low) * scale,
        high / (1 - high) * scale if high < 1 else math.inf,
    )


def dispersion_of(*stretches: tuple[Floats, Floats]) -> float:
    """How many times more the counts scatter than chance explains, each (counts, exposures) about its own rate."""
    squares = freedom = 0.0
    for counts, exposures in stretches:
        used = exposures > 0
        if counts[used].sum() and used.sum() > 1:
            expected = exposures[used] * counts[used].sum() / exposures[used].sum()
            squares += float(((counts[used] - expected) ** 2 / expected).sum())
            freedom += used.sum() - 1
    return max(1.0, float(squares / freedom)) if freedom >= 5 else 1.0


def stock_for(demand: Floats | float, service_level: float) -> Floats:
    """The smallest stock that covers a Poisson demand of this mean with the given probability."""
    mean, z = np.clip(demand, 1e-12, 1e9), special.ndtri(service_level)
    stock = np.maximum(np.round(mean + z * np.sqrt(mean) + (z**2 - 1) / 6), 0)
    while (short := special.pdtr(stock, mean) < service_level).any():
        stock = stock + short
    while (spare := (stock > 0) & (special.pdtr(np.maximum(stock - 1, 0), mean) >= service_level)).any():
        stock = stock - spare
    return np.asarray(stock)
