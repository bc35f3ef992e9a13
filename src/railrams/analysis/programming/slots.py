"""The day in each year on which a unit would come in. Times are in years from today."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import NamedTuple

import numpy as np

from railrams.analysis.programming.roster import Roster
from railrams.analysis.programming.work import Work
from railrams.study.fleet import Flags, Floats, Ints
from railrams.study.model import FixedOverhaul
from railrams.study.settings import DAYS_PER_YEAR

#: A season is a day of a year that has no leap day, so that every year has it.
_PLAIN_YEAR = 2001
#: A limit of this many years or more outlasts the time between any two yearly visits.
_OUTLASTS_ANY_GAP_YEARS = 2.0


class FurtherVisit(NamedTuple):
    """A fixed overhaul that cannot stand for the unit's visit of that year."""

    unit: int
    year: int
    time: float


@dataclass(frozen=True)
class Slots:
    """By unit and year: the time of the visit, if there is one, and whether it is a fixed overhaul."""

    roster: Roster
    times: Floats
    is_fixed: Flags
    further: list[FurtherVisit]

    @cached_property
    def points(self) -> Floats:
        """For each unit: a year's start, its visit, the next year's start and so on. None lies beyond its life."""
        points = np.empty((len(self.roster.names), 2 * len(self.roster.years) + 1))
        points[:, 0::2] = self.roster.edges
        points[:, 1::2] = self.times
        return np.minimum(points, self.roster.left[:, None])

    @cached_property
    def further_by_year(self) -> Ints:
        return np.bincount(np.array([visit.year for visit in self.further], dtype=int), minlength=self.roster.planned)


def slots_of(roster: Roster, works: Sequence[Work], overhauls: Sequence[FixedOverhaul]) -> Slots:
    deadlines: list[list[float]] = [[] for _ in roster.names]
    shortest_limit = np.full(len(roster.names), np.inf)
    for work in works:
        np.minimum.at(shortest_limit, work.units, work.limit.span)
        for unit, deadline in zip(work.units, work.limit.deadline, strict=True):
            if deadline < min(roster.left[unit], roster.edges[roster.planned]):
                deadlines[unit].append(max(deadline, roster.start))
    turns = np.argsort(np.argsort(roster.left, kind="stable"))
    times = np.array([_yearly_times(roster, unit, turn, deadlines[unit]) for unit, turn in enumerate(turns)])

    is_fixed = np.zeros((len(roster.names), roster.planned), dtype=bool)
    further = []
    for unit, time in sorted({each for overhaul in overhauls for each in units_and_times(roster, overhaul)}):
        year = int(np.searchsorted(roster.edges, time, side="right")) - 1
        if year >= roster.planned:
            continue
        comes_too_late = year == 0 and time > min(deadlines[unit], default=np.inf)
        leaves_too_long_a_gap = shortest_limit[unit] < _OUTLASTS_ANY_GAP_YEARS and time != times[unit, year]
        if is_fixed[unit, year] or comes_too_late or leaves_too_long_a_gap:
            further.append(FurtherVisit(unit, year, time))
        else:
            times[unit, year], is_fixed[unit, year] = time, True
    return Slots(roster, times, is_fixed, further)


def _yearly_times(roster: Roster, unit: int, turn: int, deadlines: Sequence[float]) -> Floats:
    """The units take turns through the year, the oldest first, and each keeps its season.

    A season comes no later than that at which any of the unit's life limits ends. A part can then stay until the year
    in which its limit ends, and a limit of whole years can be used in full from there on.
    """
    share_of_year = (turn + 0.5) / len(roster.names)
    season = date(_PLAIN_YEAR, 1, 1) + timedelta(days=int(share_of_year * DAYS_PER_YEAR))
    season = min([season, *(_season_of(roster.day(deadline)) for deadline in deadlines)])
    times = np.array([roster.time(season.replace(year=year)) for year in roster.years])

    # In a year that has begun, the turns are closer together.
    end_of_year = roster.time(date(roster.years[0] + 1, 1, 1))
    in_what_remains = _on_a_day(roster.start + share_of_year * (end_of_year - roster.start))
    if roster.day(roster.start) > date(roster.years[0], 1, 1):
        times[0] = max(times[0], min([in_what_remains, *map(_on_a_day, deadlines)]))

    # A unit that retires before its turn comes in halfway through what it has of the year.
    left = roster.left[unit]
    halfway = [_on_a_day((max(start, roster.start) + left) / 2) for start in roster.edges[:-1]]
    return np.where(times < left, times, halfway)


def _season_of(day: date) -> date:
    is_leap_day = (day.month, day.day) == (2, 29)
    return date(_PLAIN_YEAR, day.month, 28 if is_leap_day else day.day)


def _on_a_day(time: float) -> float:
    return float(np.floor(round(time * DAYS_PER_YEAR, 3)) / DAYS_PER_YEAR)


def units_and_times(roster: Roster, overhaul: FixedOverhaul) -> list[tuple[int, float]]:
    """None if its day is before the programme's first, or after the unit has retired."""
    time = (overhaul.day - roster.today) / DAYS_PER_YEAR
    found = []
    for unit, name in enumerate(roster.known_as):
        if overhaul.unit in (None, name) and roster.start <= time < roster.left[unit]:
            found.append((unit, time))
    return found
