"""Tests of a trend in age that let each unit have its own constant rate, and the screening of many items."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from railrams.study.ages import History
from railrams.study.fleet import Floats

_FALSE_DISCOVERY_RATE = 0.05
_EXPECTED_FALSE_ALARMS = 0.5
_CLUSTERED = 1.5


def _laplace_parts(history: History) -> tuple[Floats, Floats]:
    """For each unit with failures: how much later they came than evenly spread ones would, and its variance."""
    windows = history.windows
    length, middle = windows.end - windows.start, (windows.start + windows.end) / 2
    size = int(windows.unit.max()) + 1
    watched = np.maximum(np.bincount(windows.unit, length, size), 1e-300)
    mean = np.bincount(windows.unit, length * middle, size) / watched
    variance = np.bincount(windows.unit, length * ((middle - mean[windows.unit]) ** 2 + length**2 / 12), size) / watched
    counts = np.bincount(history.units, history.counts, size)
    lateness = np.bincount(history.units, history.counts * (history.ages - mean[history.units]), size)
    return lateness[counts > 0].astype(float), (counts * variance)[counts > 0]


def without_closing_failures(history: History) -> History:
    """Leave out a failure that ends its unit's observation: its age is the window's, not a draw within it."""
    last = np.zeros(int(history.windows.unit.max()) + 1)
    np.maximum.at(last, history.windows.unit, history.windows.end)
    closing = np.flatnonzero(history.ages == last[history.units])
    if not closing.size:
        return history
    kept = np.ones(history.ages.size, dtype=bool)
    kept[closing[np.unique(history.units[closing], return_index=True)[1]]] = False
    return history.only(kept)


def laplace(history: History) -> float | None:
    """Kvaloy's combined Laplace statistic: about standard normal without a trend, positive with ageing."""
    lateness, variance = _laplace_parts(history)
    return float(lateness.sum() / math.sqrt(variance.sum())) if variance.sum() else None


def ageing_p_value(history: History) -> float | None:
    """One-sided, from the Laplace statistic, made more cautious where failures come in clusters.

    Clusters show as units that scatter about the common trend more than chance explains, or as gaps
    between a unit's failures that vary more than exponential ones (Lewis and Robinson).
    """
    lateness, variance = _laplace_parts(history)
    total = variance.sum()
    if not total:
        return None
    z = lateness.sum() / math.sqrt(total)
    if lateness.size >= 5:
        scatter = ((lateness - variance * lateness.sum() / total) ** 2).sum() / (total - (variance**2).sum() / total)
    else:
        scatter = _gap_scatter(history)
    if scatter > _CLUSTERED:  # the scatter is then itself uncertain, the more so for heavy tails
        return float(special.stdtr(max(5, lateness.size / 2), -z / math.sqrt(scatter)))
    return float(special.ndtr(-z / math.sqrt(max(1.0, scatter))))


def _gap_scatter(history: History) -> float:
    """The squared coefficient of variation of gaps, from neighbouring ones so that a trend does not add to it."""
    contrasts = []
    for unit in np.unique(history.units):
        own = history.units == unit
        gaps = np.diff(np.sort(np.repeat(history.ages[own], np.minimum(history.counts[own], 1000).astype(int))))
        pairs = gaps[1:] + gaps[:-1]
        contrasts.append(np.where(pairs > 0, np.diff(gaps) / np.maximum(pairs, 1e-300), 1.0) ** 2)
    every = np.concatenate(contrasts)
    # For gamma gaps with squared variation c, each contrast has the mean c / (c + 2).
    mean = min(float(every.mean()), 0.95) if every.size >= 20 else 0.0
    return 2 * mean / (1 - mean)


def threshold(p_values: Floats) -> float:
    """The greatest one-sided p-value that stands out among these; negative if none does.

    Benjamini and Hochberg's rule at 5%, tightened so that under half a false alarm is expected in all.
    """
    tested = np.sort(p_values)
    limits = np.minimum(_FALSE_DISCOVERY_RATE * np.arange(1, tested.size + 1), _EXPECTED_FALSE_ALARMS)
    return float(tested[tested * tested.size <= limits].max(initial=-1.0))


def screen(p_values: Sequence[float | None]) -> list[bool]:
    limit = threshold(np.array([p for p in p_values if p is not None]))
    return [p is not None and p <= limit for p in p_values]
