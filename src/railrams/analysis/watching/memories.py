"""What was known of each unit on each of a row of days, a month apart and ending today, and what followed."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railrams.analysis.watching.roster import Roster
from railrams.study.fleet import Flags, Floats, Ints

MONTH_DAYS = 30
YEAR_DAYS = 365
#: Failures of one item on one unit are a repeat if no more days than this lie between them.
_REPEAT_WITHIN_DAYS = 45


class _Memory(NamedTuple):
    half_life_days: int
    #: It starts from this many failures at the fleet's rate, so that a new unit's first few say little.
    average_start: float
    of_repeats: bool = False


#: A fault that is not yet cured shows for days, a bad spell for months, and a unit that is simply worse for years.
#: An item that has failed twice on one unit tends to fail a third time, so that has a memory of its own.
_MEMORIES = (
    _Memory(half_life_days=10, average_start=0.5),
    _Memory(half_life_days=60, average_start=0.5),
    _Memory(half_life_days=730, average_start=3),
    _Memory(half_life_days=14, average_start=0.5, of_repeats=True),
)


@dataclass(frozen=True)
class Memories:
    """Arrays have a row for each of the `origins`, and a column for each unit. The last origin is today."""

    origins: Floats
    horizon_days: int
    #: By how much the unit failed more than the fleet, as a share of the fleet's rate: a layer for each memory.
    excess: Floats
    is_fleet_listed: bool
    units_in_service: Ints
    #: In service, and known by then.
    may_be_listed: Flags
    #: Of those, the ones that failed in the year before.
    was_seen: Flags
    #: In the month that followed, and within the horizon. Days are those on which the unit ran and the log was kept.
    month_failures: Floats
    month_days: Floats
    failures_ahead: Floats
    days_ahead: Floats

    @property
    def months_to_finish(self) -> int:
        """How many origins later it is known what followed one."""
        return -(-self.horizon_days // MONTH_DAYS)


def remember(roster: Roster, horizon_days: int) -> Memories:
    period = roster.period
    months = int(np.ceil(period.days / MONTH_DAYS))
    edges = period.end - MONTH_DAYS * np.arange(months, -1, -1.0)
    origins = edges[1:]
    month = ((roster.day - edges[0]) // MONTH_DAYS).astype(np.int64)
    failures = _by_month_and_unit(roster, month, months, roster.count)
    days_run = roster.days_run(edges[:-1], origins)
    in_service = roster.in_service_before(origins)
    was_seen = in_service & _failed_within_a_year(roster, month, origins)
    excess = [_excess(roster, month, origins, days_run, memory) for memory in _MEMORIES]
    nothing = np.zeros((1, len(roster.names)))
    return Memories(
        origins=origins,
        horizon_days=horizon_days,
        excess=np.stack(excess, axis=-1),
        is_fleet_listed=roster.is_listed,
        units_in_service=in_service.sum(axis=1),
        may_be_listed=in_service if roster.is_listed else was_seen,
        was_seen=was_seen,
        month_failures=np.vstack([failures[1:], nothing]),
        month_days=np.vstack([days_run[1:], nothing]),
        failures_ahead=_failures_ahead(roster, month, origins, failures, horizon_days),
        days_ahead=roster.days_run(origins, origins + horizon_days),
    )


def _by_month_and_unit(roster: Roster, month: Ints, months: int, values: Floats) -> Floats:
    units = len(roster.names)
    return np.bincount(month * units + roster.unit, values, months * units).astype(float).reshape(months, units)


def _excess(roster: Roster, month: Ints, origins: Floats, days_run: Floats, memory: _Memory) -> Floats:
    """Each unit's fading count against its part of the fleet's, so that seasons and gaps touch all units alike."""
    counts = roster.count
    if memory.of_repeats:
        since = roster.days_since_same_item
        counts = ((since > 0) & (since <= _REPEAT_WITHIN_DAYS)).astype(float)
    faded = counts * np.exp2((roster.day + 0.5 - origins[month]) / memory.half_life_days)
    own = _by_month_and_unit(roster, month, origins.size, faded)
    shares = days_run / np.maximum(days_run.sum(axis=1, keepdims=True), 1)
    usual = own.sum(axis=1, keepdims=True) * shares
    left_after_a_month = np.exp2(-MONTH_DAYS / memory.half_life_days)
    for at in range(1, origins.size):
        own[at] += left_after_a_month * own[at - 1]
        usual[at] += left_after_a_month * usual[at - 1]
    return np.asarray((own - usual) / (usual + memory.average_start))


def _failed_within_a_year(roster: Roster, month: Ints, origins: Floats) -> Flags:
    """The year reaches further back by as much as the log was silent in it."""
    units = len(roster.names)
    latest = np.full(origins.size * units, -np.inf)
    np.maximum.at(latest, month * units + roster.unit, roster.heard_until(roster.day))
    latest_so_far = np.maximum.accumulate(latest.reshape(origins.size, units), axis=0)
    return np.asarray(roster.heard_until(origins)[:, None] - latest_so_far <= YEAR_DAYS)


def _failures_ahead(roster: Roster, month: Ints, origins: Floats, by_month: Floats, horizon_days: int) -> Floats:
    """Those of the whole months within the horizon, and of the first days of the month after them."""
    months = origins.size
    whole_months, further_days = divmod(horizon_days, MONTH_DAYS)
    is_early = roster.day - (origins[month] - MONTH_DAYS) < further_days
    early = _by_month_and_unit(roster, month, months, roster.count * is_early)
    beyond_today = np.zeros((whole_months + 1, len(roster.names)))
    so_far = np.cumsum(np.vstack([by_month, beyond_today]), axis=0)
    in_whole_months = so_far[whole_months : whole_months + months] - so_far[:months]
    return np.asarray(in_whole_months + np.vstack([early, beyond_today])[whole_months + 1 :])
