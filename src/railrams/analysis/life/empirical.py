"""The share failed by each age, without any model: the points of a probability plot."""

import numpy as np

from railrams.analysis.numerics import ROUNDING, TINY
from railrams.study.fleet import Flags, Floats
from railrams.study.lives import Lives

_MOST_POINTS = 200
#: Turnbull's iteration ends when no share changes by this much, which no plot could show.
_SETTLED = 1e-7
_MOST_ROUNDS = 500


def plotting_points(lives: Lives) -> tuple[Floats, Floats]:
    """Ages and shares. With late entry, the shares are of the parts that reached the youngest entry."""
    failed = np.isfinite(lives.upper) & (lives.counts > 0)
    if not failed.any():
        return np.empty(0), np.empty(0)
    if np.all(lives.lower[failed] == lives.upper[failed]):
        ages, shares = _kaplan_meier(lives, failed)
    elif lives.entry.any():
        return np.empty(0), np.empty(0)
    else:
        ages, shares = _turnbull(lives, failed)
    # Shares of none and of all lie infinitely far off the plot.
    inside = np.flatnonzero((shares > ROUNDING) & (shares < 1 - ROUNDING))
    kept = inside[np.unique(np.linspace(0, inside.size - 1, min(inside.size, _MOST_POINTS)).astype(int))]
    return ages[kept], shares[kept]


def _kaplan_meier(lives: Lives, failed: Flags) -> tuple[Floats, Floats]:
    """Each point stands halfway up its step."""
    ages, which = np.unique(lives.upper[failed], return_inverse=True)

    def before(values: Floats) -> Floats:
        order = np.argsort(values)
        return np.asarray(np.append(0, np.cumsum(lives.counts[order]))[np.searchsorted(values[order], ages)])

    deaths = np.bincount(which, lives.counts[failed])
    at_risk = np.maximum(before(lives.entry) - before(lives.lower), deaths)
    survival = np.cumprod(1 - deaths / at_risk)
    return ages, 1 - (survival + np.append(1.0, survival[:-1])) / 2


def _turnbull(lives: Lives, failed: Flags) -> tuple[Floats, Floats]:
    """Share each part among the ages that it could have failed at, until the shares stop changing."""
    ages = np.append(np.unique(lives.upper[failed]), np.inf)
    # A part could have failed at ages[first:last].
    last = np.searchsorted(ages, lives.upper) + 1
    first = np.minimum(np.searchsorted(ages, lives.lower, side="right"), last - 1)
    mass = np.full(ages.size, 1 / ages.size)
    for _ in range(_MOST_ROUNDS):
        total = np.append(0, np.cumsum(mass))
        claims = lives.counts / np.maximum(total[last] - total[first], TINY)
        reach = np.cumsum(np.bincount(first, claims, ages.size + 1) - np.bincount(last, claims, ages.size + 1))[:-1]
        before = mass
        mass = mass * np.maximum(reach, 0) / lives.counts.sum()
        if np.abs(mass - before).max() < _SETTLED:
            break
    return ages[:-1], np.cumsum(mass)[:-1]
