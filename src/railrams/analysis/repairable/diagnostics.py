"""Checks beside the fit: classical trend tests, goodness of fit, and units that stand out."""

import math
from typing import Any

import numpy as np
from scipy import special

from railrams.analysis.numerics import TINY
from railrams.analysis.repairable.trend import laplace, without_closing_failures
from railrams.study.fleet import Floats
from railrams.study.history import History, Windows

#: With fewer failures, the statistic is far from the limiting distribution that gives its p-value.
_FEWEST_FOR_GOODNESS = 5
#: The grid on (0, 1) on which that distribution is worked out, and a finer one for integrals up to its nodes.
_NODE_COUNT, _STEPS_PER_NODE = 24, 16
_NODES = (np.arange(_NODE_COUNT) + 0.5) / _NODE_COUNT
_FINE = (np.arange(_NODE_COUNT * _STEPS_PER_NODE) + 0.5) / (_NODE_COUNT * _STEPS_PER_NODE)
#: The covariance of a Brownian bridge: that of the fit's errors if the shape were known.
_BRIDGE = np.minimum.outer(_NODES, _NODES) - np.outer(_NODES, _NODES)


def trend_tests(history: History) -> dict[str, Any]:
    """Laplace and MIL-HDBK-189, each unit with its own rate and windows (Kvaloy). P-values are two-sided."""
    history = without_closing_failures(history)
    if not history.ages.size or (z := laplace(history)) is None:
        return {}
    tests: dict[str, float | None] = {"laplace_z": z, "laplace_p": float(2 * special.ndtr(-abs(z)))}
    positions = _positions_within_units(history)
    if positions.min() > 0:  # a failure at the very start of a window makes the statistic infinite
        statistic = float(-2 * history.counts @ np.log(positions))
        below = float(special.gammainc(history.counts.sum(), statistic / 2))
        tests |= {"mil_hdbk_189_chi2": statistic, "mil_hdbk_189_p": 2 * min(below, 1 - below)}
    if history.windows.end.size == 1 and history.ages.size > 2:
        gaps = np.diff(np.sort(history.ages), prepend=history.windows.start[0])
        tests["lewis_robinson_z"] = float(z * gaps.mean() / gaps.std(ddof=1)) if gaps.std() else None
    return tests


def _positions_within_units(history: History) -> Floats:
    """For each failure, the share of its unit's watched time that lies at younger ages."""
    windows = history.windows
    order = np.argsort(windows.unit, kind="stable")
    edges = np.append(0, np.cumsum(np.bincount(windows.unit)))
    first, last = edges[history.units], edges[history.units + 1]
    younger = np.zeros(history.ages.size)
    watched = np.zeros(history.ages.size)
    # All failures at once: the first window of each one's unit, then its second, and so on.
    for step in range(int((last - first).max())):
        own = order[np.minimum(first + step, last - 1)]
        length = np.where(first + step < last, windows.end[own] - windows.start[own], 0.0)
        younger += np.clip(history.ages - windows.start[own], 0, length)
        watched += length
    return younger / watched


def _model_shares(windows: Windows, shape: float) -> tuple[Floats, Floats]:
    """The share of expected failures up to each window edge. Between edges it is linear in age^shape."""
    edges = np.concatenate([windows.start, windows.end])
    order = np.argsort(edges)
    powers = (edges[order] / edges.max()) ** shape
    watched = np.cumsum(np.concatenate([windows.weight, -windows.weight])[order])[:-1]
    shares = np.append(0, np.cumsum(watched * np.diff(powers)))
    return powers, shares / shares[-1]


def goodness_of_fit(history: History, shape: float) -> tuple[float, float] | None:
    """The Cramér-von Mises statistic of the failure ages against the fitted law, and its p-value.

    The published tables hold only for units watched from new. The p-value here comes from the statistic's
    limiting distribution for these very windows, with the shape estimated, matched in three moments.
    """
    windows = history.windows
    inner = without_closing_failures(history)
    failures = inner.counts.sum()
    if failures < _FEWEST_FOR_GOODNESS:
        return None
    if not windows.start.any():
        shape *= (failures - 1) / history.counts.sum()  # Crow's unbiased estimate
    powers, shares = _model_shares(windows, shape)
    order = np.argsort(inner.ages)
    counts = inner.counts[order]
    fitted = np.interp((inner.ages[order] / windows.end.max()) ** shape, powers, shares)
    observed = (np.cumsum(counts) - counts / 2) / failures
    statistic = float(counts @ (fitted - observed) ** 2 + (counts**3).sum() / (12 * failures**2))
    return statistic, _cramer_von_mises_p(statistic, powers, shares)


def _cramer_von_mises_p(statistic: float, powers: Floats, shares: Floats) -> float:
    # Fitting the shape takes out of the errors the part that goes with its score, which is the log of the age.
    score = np.log(np.maximum(np.interp(_FINE, shares, powers), TINY))
    score = (score - score.mean()) / max(score.std(), TINY)
    at_nodes = slice(_STEPS_PER_NODE // 2 - 1, None, _STEPS_PER_NODE)
    drift = (np.cumsum(score) / score.size)[at_nodes]
    kernel = (_BRIDGE - np.outer(drift, drift)) / _NODES.size
    # The traces of the kernel's powers give the statistic's cumulants, which a scaled and shifted chi-square matches.
    square = kernel @ kernel
    first, second, third = np.trace(kernel), np.trace(square), (square * kernel).sum()
    freedom = second**3 / third**2
    chi_square = max(0.0, (statistic - first) * math.sqrt(freedom / second) + freedom)
    return float(special.gammaincc(freedom / 2, chi_square / 2))


def unit_shares(history: History, shape: float) -> tuple[Floats, Floats]:
    """Each unit's failures, and the number that its windows would have if all units were alike."""
    windows = history.windows
    oldest = windows.end.max()
    by_window = windows.weight * ((windows.end / oldest) ** shape - (windows.start / oldest) ** shape)
    by_unit = np.bincount(windows.unit, by_window)
    observed = np.bincount(history.units, history.counts, by_unit.size).astype(float)
    return observed, by_unit / by_unit.sum() * history.counts.sum()


def excess_p_values(observed: Floats, expected: Floats) -> Floats:
    """The chance of at least this many of the item's failures falling on one unit."""
    total = observed.sum()
    share = np.clip(expected / max(total, 1), 0, 1)
    # The incomplete beta function is the upper tail of the binomial distribution.
    tail = special.betainc(np.maximum(observed, 1), total - observed + 1, share)
    return np.asarray(np.where(observed > 0, tail, 1.0))
