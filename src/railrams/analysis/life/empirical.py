"""The share failed by each age, without any model: the points of a probability plot."""

import numpy as np

from railrams.study.fleet import Flags, Floats
from railrams.study.lives import Lives

_MOST_POINTS = 200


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
    inside = np.flatnonzero((shares > 1e-9) & (shares < 1 - 1e-9))
    kept = inside[np.unique(np.linspace(0, inside.size - 1, min(inside.size, _MOST_POINTS)).astype(int))]
    return ages[kept], shares[kept]


def _kaplan_meier(lives: Lives, failed: Flags) -> tuple[Floats, Floats]:
    """Each point stands halfway up its step."""
    ages, which = np.unique(lives.upper[failed], return_inverse=True)

    def before(values: Floats) -> Floats:
        order = np.argsort(values)
        return np.asarray(np.append(0, np.cumsum(lives.counts[order]))[np.searchsorted(values[order], ages)])

    deaths = np.bincount(which, lives.counts[failed])
    survival = np.cumprod(1 - deaths / np.maximum(before(lives.entry) - before(lives.lower), deaths))
    return ages, 1 - (survival + np.append(1.0, survival[:-1])) / 2


def _turnbull(lives: Lives, failed: Flags) -> tuple[Floats, Floats]:
    """Share each part among the ages that it could have failed at, until the shares stop changing."""
    ages = np.append(np.unique(lives.upper[failed]), np.inf)
    last = np.searchsorted(ages, lives.upper) + 1
    first = np.minimum(np.searchsorted(ages, lives.lower, side="right"), last - 1)
    mass = np.full(ages.size, 1 / ages.size)
    for _ in range(500):
        total = np.append(0, np.cumsum(mass))
        claims = lives.counts / np.maximum(total[last] - total[first], 1e-300)
        reach = np.cumsum(np.bincount(first, claims, ages.size + 1) - np.bincount(last, claims, ages.size + 1))[:-1]
        mass, before = mass * np.maximum(reach, 0) / lives.counts.sum(), mass
        if np.abs(mass - before).max() < 1e-7:
            break
    return ages[:-1], np.cumsum(mass)[:-1]
