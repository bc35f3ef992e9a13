"""Checks beside the fit: classical trend tests, goodness of fit, and units that stand out."""

import math
from typing import Any

import numpy as np
from scipy import special

from railrams.analysis.repairable.trend import laplace, without_closing_failures
from railrams.study.ages import History, Windows
from railrams.study.fleet import Floats

_NODES = (np.arange(24) + 0.5) / 24
_FINE = (np.arange(24 * 16) + 0.5) / (24 * 16)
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
    younger, watched = np.zeros(history.ages.size), np.zeros(history.ages.size)
    for step in range(int((last - first).max())):
        own = order[np.minimum(first + step, last - 1)]
        length = (windows.end[own] - windows.start[own]) * (first + step < last)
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
    inner, windows = without_closing_failures(history), history.windows
    size = inner.counts.sum()
    if size < 5:
        return None
    if not windows.start.any():
        shape *= (size - 1) / history.counts.sum()  # Crow's unbiased estimate
    powers, shares = _model_shares(windows, shape)
    order = np.argsort(inner.ages)
    fitted, counts = np.interp((inner.ages[order] / windows.end.max()) ** shape, powers, shares), inner.counts[order]
    middles = (np.cumsum(counts) - counts / 2) / size
    statistic = float(counts @ (fitted - middles) ** 2 + (counts**3).sum() / (12 * size**2))

    score = np.log(np.maximum(np.interp(_FINE, shares, powers), 1e-300))
    score = (score - score.mean()) / max(score.std(), 1e-300)
    drift = (np.cumsum(score) / score.size)[7::16]
    kernel = (_BRIDGE - np.outer(drift, drift)) / _NODES.size
    square = kernel @ kernel
    first, second, third = np.trace(kernel), np.trace(square), (square * kernel).sum()
    freedom = second**3 / third**2
    return statistic, float(
        special.gammaincc(freedom / 2, max(0.0, (statistic - first) * math.sqrt(freedom / second) + freedom) / 2)
    )


def unit_shares(history: History, shape: float) -> tuple[Floats, Floats]:
    """Each unit's failures, and the number that its windows would have if all units were alike."""
    windows = history.windows
    oldest = windows.end.max()
    mass = np.bincount(
        windows.unit, windows.weight * ((windows.end / oldest) ** shape - (windows.start / oldest) ** shape)
    )
    return np.bincount(history.units, history.counts, mass.size).astype(float), mass / mass.sum() * history.counts.sum()


def excess_p_values(observed: Floats, expected: Floats) -> Floats:
    """The chance of at least this many of the item's failures falling on one unit."""
    total = observed.sum()
    tail = special.betainc(np.maximum(observed, 1), total - observed + 1, np.clip(expected / max(total, 1), 0, 1))
    return np.asarray(np.where(observed > 0, tail, 1.0))
