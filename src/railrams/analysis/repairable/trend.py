"""Tests of a trend in age that let each unit have its own constant rate, and the screening of many items."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from railrams.analysis.numerics import TINY
from railrams.study.fleet import Floats
from railrams.study.history import History

_FALSE_DISCOVERY_RATE = 0.05
_EXPECTED_FALSE_ALARMS = 0.5
#: Failures count as clustered when they scatter over this many times more than chance explains.
_CLUSTERED = 1.5
#: Fewer units than this cannot show how much units scatter, so the gaps between failures are used.
_FEWEST_UNITS = 5
#: Student's t with fewer degrees of freedom has tails so heavy that hardly any trend would show.
_LEAST_FREEDOM = 5
#: Fewer pairs of gaps than this vary too much by chance to be evidence of clusters.
_FEWEST_CONTRASTS = 20
#: A mean contrast of one would make the scatter infinite.
_GREATEST_CONTRAST = 0.95
#: A record stands for at most this many simultaneous failures, which bounds the memory used.
_MOST_REPEATS = 1000


def _laplace_parts(history: History) -> tuple[Floats, Floats]:
    """For each unit with failures: how much later they came than evenly spread ones would, and its variance."""
    mean, variance = history.windows.age_moments
    units = mean.size
    counts = np.bincount(history.units, history.counts, units)
    lateness = np.bincount(history.units, history.counts * (history.ages - mean[history.units]), units)
    failed = counts > 0
    return lateness[failed].astype(float), (counts * variance)[failed]


def without_closing_failures(history: History) -> History:
    """Leave out a failure that ends its unit's observation: its age is the window's, not a draw within it."""
    closing = np.flatnonzero(history.ages == history.windows.last_ages[history.units])
    if not closing.size:
        return history
    _, one_for_each_unit = np.unique(history.units[closing], return_index=True)
    kept = np.ones(history.ages.size, dtype=bool)
    kept[closing[one_for_each_unit]] = False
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
    if lateness.size >= _FEWEST_UNITS:
        beyond_trend = lateness - variance * lateness.sum() / total
        by_chance = total - (variance**2).sum() / total
        scatter = (beyond_trend**2).sum() / by_chance
    else:
        scatter = _gap_scatter(history)
    if scatter > _CLUSTERED:  # the scatter is then itself uncertain, the more so for heavy tails
        return float(special.stdtr(max(_LEAST_FREEDOM, lateness.size / 2), -z / math.sqrt(scatter)))
    return float(special.ndtr(-z / math.sqrt(max(1.0, scatter))))


def _gap_scatter(history: History) -> float:
    """The squared coefficient of variation of gaps, from neighbouring ones so that a trend does not add to it."""
    contrasts = []
    for unit in np.unique(history.units):
        own = history.units == unit
        repeats = np.minimum(history.counts[own], _MOST_REPEATS).astype(int)
        gaps = np.diff(np.sort(np.repeat(history.ages[own], repeats)))
        pairs = gaps[1:] + gaps[:-1]
        contrasts.append(np.where(pairs > 0, np.diff(gaps) / np.maximum(pairs, TINY), 1.0) ** 2)
    every = np.concatenate(contrasts)
    if every.size < _FEWEST_CONTRASTS:
        return 0.0
    # For gamma gaps with squared variation c, each contrast has the mean c / (c + 2).
    mean = min(float(every.mean()), _GREATEST_CONTRAST)
    return 2 * mean / (1 - mean)


def threshold(p_values: Floats) -> float:
    """The greatest one-sided p-value that stands out among these; negative if none does.

    Benjamini and Hochberg's rule at 5%, tightened so that under half a false alarm is expected in all.
    """
    tested = np.sort(p_values)
    limits = np.minimum(_FALSE_DISCOVERY_RATE * np.arange(1, tested.size + 1), _EXPECTED_FALSE_ALARMS)
    return float(tested[tested * tested.size <= limits].max(initial=-1.0))


def screen(p_values: Sequence[float | None]) -> list[bool]:
    """Whether each p-value stands out among them all. None is an item that was not tested."""
    limit = threshold(np.array([p for p in p_values if p is not None]))
    return [p is not None and p <= limit for p in p_values]
