"""How the list would have done in each past month, against the average unit seen in the year before."""

from dataclasses import dataclass
from datetime import date

import numpy as np
from scipy import special

from railrams.analysis.estimate import Estimate, with_bounds
from railrams.analysis.poisson import count_bounds
from railrams.analysis.results import TAIL
from railrams.analysis.watching.memories import Memories
from railrams.analysis.watching.outlook import Outlook
from railrams.study.fleet import Floats, Ints, Span

#: The last five years are tried. Older lists say little of today's.
_MOST_MONTHS = 60
#: The first months only teach.
_MONTHS_TO_LEARN = 2
#: Fewer lists are a matter of luck, and show nothing of their scatter.
_FEWEST_LISTS = 3
#: A list of the whole fleet is the average by definition. So no more than one unit in so many is tried.
_UNITS_FOR_EACH_TRIED = 2
#: A list is scored if the log was kept for this share of its days.
_LEAST_SHARE_HEARD = 0.5


@dataclass(frozen=True)
class PastList:
    """The failures of the units that were listed, of as many average units, and those that the list expected."""

    start: date
    end: date
    failures: int
    by_chance: float
    expected: float


@dataclass(frozen=True)
class Backtest:
    """`lift` is how many times as often the first `units` of each list failed as the average unit."""

    units: int
    failures: int
    by_chance: float
    expected: float
    lift: float
    lift_low: float
    lift_high: float
    beats_chance: bool
    lists: tuple[PastList, ...]


def worst_first(relative_rates: Floats) -> Ints:
    """The units that may be listed. Those that tie stay in the order of their names."""
    return np.argsort(-relative_rates, kind="stable")[: np.count_nonzero(relative_rates)]


def backtest(memories: Memories, outlook: Outlook, top: int) -> Backtest | None:
    """None where the log is too short, or too few of its units failed."""
    origins = _origins_to_try(memories)
    if not origins:
        return None
    seen = memories.was_seen.sum(axis=1)
    units = min(top, int(np.median(seen[origins])) // _UNITS_FOR_EACH_TRIED)
    origins = [at for at in origins if seen[at] > units]
    if not units or len(origins) < _FEWEST_LISTS:
        return None
    lists = tuple(_scored(memories, outlook, at, units) for at in origins)
    if not any(each.by_chance for each in lists):
        return None
    lift = _lift(lists, variance_by_chance=sum(_variance_by_chance(memories, at, units) for at in origins))
    return Backtest(
        units=units,
        failures=sum(each.failures for each in lists),
        by_chance=sum(each.by_chance for each in lists),
        expected=sum(each.expected for each in lists),
        **with_bounds(lift=lift),
        beats_chance=lift.surely_above(1),
        lists=lists,
    )


def _origins_to_try(memories: Memories) -> list[int]:
    """Those whose horizons have passed and do not overlap, in order."""
    today, step = memories.origins.size - 1, memories.months_to_finish
    first = max(_MONTHS_TO_LEARN, today - _MOST_MONTHS)
    days_heard = (memories.days_ahead * memories.was_seen).max(axis=1)
    is_heard = days_heard >= _LEAST_SHARE_HEARD * memories.horizon_days
    return [at for at in reversed(range(today - step, first - 1, -step)) if is_heard[at]]


def _scored(memories: Memories, outlook: Outlook, at: int, units: int) -> PastList:
    listed = worst_first(outlook.relative_rate[at])[:units]
    failures, days_run, seen = memories.failures_ahead[at], memories.days_ahead[at], memories.was_seen[at]
    span = Span(float(memories.origins[at]), float(memories.origins[at]) + memories.horizon_days)
    return PastList(
        start=span.first_day,
        end=span.last_day,
        failures=round(failures[listed].sum()),
        by_chance=float(failures[seen].sum() / days_run[seen].sum() * days_run[listed].sum()),
        expected=float(outlook.daily_rate[at, listed] @ days_run[listed]),
    )


def _variance_by_chance(memories: Memories, at: int, units: int) -> float:
    """Of the failures of so many units, drawn by lot without putting any back."""
    failures = memories.failures_ahead[at, memories.was_seen[at]]
    return float(units * (1 - units / failures.size) * failures.var(ddof=1))


def _lift(lists: tuple[PastList, ...], variance_by_chance: float) -> Estimate:
    """The bounds are those of a count, as scattered as the lists' results were, and no less than a draw by lot is."""
    failures = np.array([each.failures for each in lists], dtype=float)
    by_chance = np.array([each.by_chance for each in lists])
    total, freedom = float(failures.sum()), len(lists) - 1
    lift = total / float(by_chance.sum())
    between_lists = float(((failures - lift * by_chance) ** 2).sum()) * len(lists) / freedom
    # The scatter of a few lists is itself uncertain.
    between_lists *= float(special.stdtrit(freedom, TAIL) / special.ndtri(TAIL)) ** 2
    dispersion = max(between_lists / max(total, 1), variance_by_chance / by_chance.sum()) or 1.0
    low, high = count_bounds(total / dispersion)
    return Estimate(
        lift, low=float(low * dispersion / by_chance.sum()), high=float(high * dispersion / by_chance.sum())
    )
