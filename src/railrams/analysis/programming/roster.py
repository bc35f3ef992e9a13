"""The units to plan for, and the calendar years. Times are in years from today."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from railrams.analysis.replacement.remaining_life import RemainingLife, calendar_years
from railrams.study.fleet import MONTHS_PER_YEAR, Flags, Floats, day_date, day_number
from railrams.study.settings import DAYS_PER_YEAR

#: What a plan leaves to the years after the programme is costed over at most so many of them.
_YEARS_BEYOND = 30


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
        return np.asarray(np.maximum(self.edges[:-1], self.start) < self.left[:, None])

    @property
    def first_year_share(self) -> float:
        """How much of the first year is still to come, in whole months."""
        days = day_number(date(self.years[0] + 1, 1, 1)) - self.today
        months = round(MONTHS_PER_YEAR * days / DAYS_PER_YEAR)
        return min(max(months, 1), MONTHS_PER_YEAR) / MONTHS_PER_YEAR

    @cached_property
    def start(self) -> float:
        """Nothing is planned for the last days of a December."""
        return max(self.time(date(self.years[0], 1, 1)), 0.0)

    def time(self, day: date) -> float:
        return (day_number(day) - self.today) / DAYS_PER_YEAR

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
