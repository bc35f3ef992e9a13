"""The units to plan for, the calendar years, and the day in each year on which a unit would come in.

Times are in years from today.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from railrams.analysis.replacement.remaining_life import RemainingLife, calendar_years
from railrams.study.fleet import MONTHS_PER_YEAR, Flags, Floats, Ints, day_date, day_number
from railrams.study.model import FixedOverhaul
from railrams.study.settings import DAYS_PER_YEAR

#: What a plan leaves to the years after the programme is costed over at most so many of them.
_YEARS_BEYOND = 30
#: Visits keep this share of a year clear of its ends, so that leap days never move one into another year.
_CLEAR_OF_NEW_YEAR = 0.06


@dataclass(frozen=True)
class Roster:
    """The units with life left. Those that the study only counts are numbered: #1, #2 and so on."""

    today: float
    names: list[str]
    #: As the study knows each; None for one that it only counts.
    known_as: list[str | None]
    left: Floats
    #: The calendar years that are costed, and their edges. The first `planned` of them are the programme's.
    years: list[int]
    edges: Floats
    planned: int

    @cached_property
    def in_service(self) -> Flags:
        """By unit and year."""
        return np.asarray(self.edges[:-1] < self.left[:, None])

    @property
    def first_year_share(self) -> float:
        """How much of the first year is still to come, in whole months."""
        days = day_number(date(self.years[0] + 1, 1, 1)) - self.today
        return min(round(MONTHS_PER_YEAR * days / DAYS_PER_YEAR) / MONTHS_PER_YEAR, 1.0)

    def day(self, time: float) -> date:
        return day_date(self.today + round(time * DAYS_PER_YEAR, 3))

    def ages_and_paces(self, parts: RemainingLife | None) -> tuple[Floats, Floats]:
        """Those of the parts, for each of its units. NaN for a unit that has none of them."""
        known = dict(zip(parts.names, zip(parts.age, parts.pace, strict=True), strict=True)) if parts else {}
        ages, paces = np.array([known.get(name, (np.nan, np.nan)) for name in self.known_as]).T
        return ages, paces


def roster_of(fleet: RemainingLife, today: float, years: int) -> Roster:
    names, known_as, left = [], [], []
    for name, weight, years_left in zip(fleet.names, fleet.weight, fleet.left, strict=True):
        for number in range(int(weight) if years_left else 0):
            names.append(name or f"#{number + 1}")
            known_as.append(name)
            left.append(years_left)
    calendar, edges = calendar_years(today, fleet)
    costed = years + _YEARS_BEYOND
    return Roster(
        today=today,
        names=names,
        known_as=known_as,
        left=np.array(left),
        years=calendar[:costed],
        edges=edges[: costed + 1],
        planned=min(years, len(calendar)),
    )


class FurtherVisit(NamedTuple):
    """A fixed overhaul in a year in which the unit already has its visit."""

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


def slots_of(roster: Roster, overhauls: Sequence[FixedOverhaul], first_deadlines: Floats) -> Slots:
    """A unit comes in earlier in the first year if one of its life limits cannot wait."""
    times = _in_turn(roster)
    times[:, 0] = np.minimum(times[:, 0], np.maximum(first_deadlines, 0))
    is_fixed = np.zeros((len(roster.names), roster.planned), dtype=bool)
    further = []
    for unit, time in sorted(_fixed_times(roster, overhauls)):
        year = int(np.searchsorted(roster.edges, time, side="right")) - 1
        if year >= roster.planned:
            continue
        comes_too_late = year == 0 and time > max(first_deadlines[unit], 0)
        if is_fixed[unit, year] or comes_too_late:
            further.append(FurtherVisit(unit, year, time))
        else:
            times[unit, year], is_fixed[unit, year] = time, True
    return Slots(roster, times, is_fixed, further)


def _in_turn(roster: Roster) -> Floats:
    """The units come in one after another through the year, the oldest first, and each at the same season."""
    count = len(roster.names)
    turn = np.argsort(np.argsort(roster.left, kind="stable"))
    season = _CLEAR_OF_NEW_YEAR + (1 - 2 * _CLEAR_OF_NEW_YEAR) * (turn + 0.5) / count
    end_of_first_year = roster.edges[1]
    times = end_of_first_year + season[:, None] + np.arange(len(roster.years)) - 1
    if end_of_first_year < 1:
        times[:, 0] = season * end_of_first_year
    # A unit that retires before its turn comes in halfway through what it has of the year.
    starts, left = roster.edges[:-1], roster.left[:, None]
    times = np.where(times < left, times, (starts + left) / 2)
    in_whole_days = np.floor(np.round(times * DAYS_PER_YEAR, 3)) / DAYS_PER_YEAR
    return np.asarray(np.maximum(in_whole_days, starts))


def _fixed_times(roster: Roster, overhauls: Sequence[FixedOverhaul]) -> set[tuple[int, float]]:
    return {(unit, time) for overhaul in overhauls for unit, time in units_and_times(roster, overhaul)}


def units_and_times(roster: Roster, overhaul: FixedOverhaul) -> list[tuple[int, float]]:
    """None if its day is past, or comes after the unit has retired."""
    time = (overhaul.day - math.floor(roster.today)) / DAYS_PER_YEAR
    found = []
    for unit, name in enumerate(roster.known_as):
        if overhaul.unit in (None, name) and 0 <= time < roster.left[unit]:
            found.append((unit, time))
    return found
