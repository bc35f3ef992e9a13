"""Holding the model of independent units against the log's own days."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from railrams.analysis.reserving.chances import independent_days, share_bounds
from railrams.analysis.reserving.daily import Daily, days_alike, likeness
from railrams.study.fleet import Ints, Span

#: In standard errors. Missing that outages come together leaves an operator short, so it takes less evidence.
_TOGETHER_SCORE = 2.0
_APART_SCORE = -3.0
#: The last year differs from those before if it does by this many standard errors, and by this factor.
_CHANGE_SCORE = 2.5
_CHANGE_FACTOR = 1.1
#: A given availability is at odds with the log beyond 99% bounds, and by more than a point.
_DISAGREEMENT_TAIL = 0.005
_LEAST_DISAGREEMENT = 0.01
#: A longer table of counts lists every so-manyth.
_MOST_COUNTS = 40


@dataclass(frozen=True)
class DaysRow:
    """The `share` of the log's days with at most so many units `out`, and what independent units would give."""

    out: int
    days: int
    share: float
    binomial: float


def contradicts_independence(daily: Daily) -> bool:
    """Whether pairs of units were out together clearly more often, or less often, than by chance."""
    if not daily.pairs:
        return False
    share = daily.share_out
    # Two independent units both stay as they are with the square of the correlation with which one does.
    alike = 1 + 2 * float(np.sum(likeness(daily.excess) ** 2))
    odds = (1 - share) / share
    times_as_often = max(1 + daily.correlation * odds, 0)
    standard_error = odds * math.sqrt(alike / daily.pairs)
    # A count of rare coincidences is skewed, and its root is not.
    score = 2 * (math.sqrt(times_as_often) - 1) / standard_error
    return score >= _TOGETHER_SCORE or _are_too_few(times_as_often, expected=standard_error**-2)


def _are_too_few(times_as_often: float, expected: float) -> bool:
    """By Poisson's law, since the root fails near zero: none where three were expected is no rarity."""
    return bool(special.gammaincc(times_as_often * expected + 1, expected) <= special.ndtr(_APART_SCORE))


def latest_if_changed(daily: Daily, latest: Span | None) -> Daily | None:
    """The days of the latest period, if clearly more units were out then than before, or clearly fewer."""
    if latest is None:
        return None
    is_recent = latest.holds(daily.day)
    if is_recent.all() or not is_recent.any():
        return None
    recent, earlier = daily.only(is_recent), daily.only(~is_recent)
    lower, higher = sorted((recent.share_out, earlier.share_out))
    # The scatter is the latest period's: over all the earlier years, a steady drift would itself pass for scatter.
    variance = _variance_of_share(recent) * (1 + recent.unit_days / earlier.unit_days)
    is_clear = higher - lower > _CHANGE_SCORE * math.sqrt(variance)
    return recent if is_clear and higher > _CHANGE_FACTOR * lower else None


def _variance_of_share(daily: Daily) -> float:
    binomial = daily.share_out * (1 - daily.share_out) / (daily.unit_days * daily.known_share)
    return binomial * max(daily.dispersion, 1) * days_alike(daily.excess)


def days_by_count(daily: Daily, availability: float) -> tuple[DaysRow, ...]:
    least, most = int(daily.out.min()), int(daily.out.max())
    counts = np.unique(np.linspace(least, most, _MOST_COUNTS).round().astype(int))
    return tuple(days_with_at_most(daily, out, availability) for out in counts.tolist())


def days_with_at_most(daily: Daily, out: int, availability: float) -> DaysRow:
    days = int((daily.out <= out).sum())
    return DaysRow(out, days, share=days / daily.day.size, binomial=binomial_share(daily, out, availability))


def binomial_share(daily: Daily, most_out: int | Ints, availability: float) -> float:
    """The share of days that independent units would give, with the fleet that each day had."""
    chances = special.bdtr(np.clip(most_out, 0, daily.units), daily.units, 1 - availability)
    return float(np.mean(chances * (np.asarray(most_out) >= 0)))


def disagrees(daily: Daily, row: DaysRow) -> bool:
    seen = share_bounds(row.share, independent_days(daily), _DISAGREEMENT_TAIL)
    is_clear = seen.surely_above(row.binomial) or seen.surely_below(row.binomial)
    return is_clear and abs(row.share - row.binomial) > _LEAST_DISAGREEMENT
