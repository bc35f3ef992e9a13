"""One item's failures, and the windows of age in which they could have been seen."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from railrams.study.fleet import Flags, Floats, Ints

#: Stands for the position of a record that names none.
NO_POSITION = -1

#: Expected failures of one unit up to each age. Draws, if any, add a leading axis.
Law = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Windows:
    """Stretches of age under observation. `unit` and `fleet` number from zero; `weight` counts units alike."""

    start: Floats
    end: Floats
    unit: Ints
    weight: Floats
    #: When each began and ended by the calendar.
    opens: Floats
    closes: Floats
    fleet: Ints

    @classmethod
    def of(cls, rows: list[tuple[float, float, int, float]]) -> "Windows":
        """From rows of start, end, unit and weight. Windows of no length or no units are left out.

        Without dates, the share of its unit's observation that has passed stands in for the calendar.
        """
        table = np.array(rows).reshape(-1, 4)
        start, end, numbers, weight = table[(table[:, 1] > table[:, 0]) & (table[:, 3] > 0)].T
        unit = numbers.astype(np.int64)
        first = np.full(unit.max(initial=0) + 1, np.inf)
        last = np.zeros(first.size)
        np.minimum.at(first, unit, start)
        np.maximum.at(last, unit, end)
        length = (last - first)[unit]
        opens, closes = (start - first[unit]) / length, (end - first[unit]) / length
        return cls(start, end, unit, weight, opens, closes, fleet=np.zeros_like(unit))

    def only(self, kept: Flags | Ints) -> "Windows":
        return Windows(*(getattr(self, each.name)[kept] for each in fields(self)))

    @cached_property
    def fleets(self) -> list[int]:
        return list(map(int, np.unique(self.fleet)))

    @cached_property
    def exposure(self) -> float:
        """The age that all units together gained while they were watched."""
        return float(self.weight @ (self.end - self.start))

    @cached_property
    def last_ages(self) -> Floats:
        """For each unit, the greatest age at which it was watched."""
        last = np.zeros(int(self.unit.max()) + 1)
        np.maximum.at(last, self.unit, self.end)
        return last

    @cached_property
    def age_moments(self) -> tuple[Floats, Floats]:
        """For each unit, the mean and variance of an age drawn from its windows by their weight."""
        length, middle = self.end - self.start, (self.start + self.end) / 2
        shares = length * self.weight
        shares /= np.bincount(self.unit, shares)[self.unit]
        mean = np.bincount(self.unit, shares * middle)
        # Within one window, the variance is length^2 / 12.
        variance = np.bincount(self.unit, shares * ((middle - mean[self.unit]) ** 2 + length**2 / 12))
        return mean.astype(float), variance.astype(float)

    @cached_property
    def by_fleet(self) -> dict[int, "Windows"]:
        """Kept, so that items which share their windows also share each fleet's, and can be fitted at once."""
        return {fleet: self.only(self.fleet == fleet) for fleet in self.fleets}

    @cached_property
    def are_of_single_units(self) -> bool:
        """False where a window stands for several units, whose failures cannot be told apart."""
        return bool(np.all(self.weight == 1))

    @cached_property
    def hold_renewals(self) -> bool:
        """Whether some unit's part became young again while it was watched."""
        order = np.lexsort((self.opens, self.unit))
        same_unit = np.diff(self.unit[order]) == 0
        return bool(np.any(same_unit & (self.start[order][1:] < self.end[order][:-1])))

    def covers(self, units: Ints) -> Flags:
        """Whether each of these units has a window. The unknown unit has none."""
        # Numbers are shifted by one, so that the unknown unit has a place in the count.
        windows_by_unit = np.bincount(self.unit + 1, minlength=units.max(initial=0) + 2)
        return windows_by_unit[units + 1] > 0

    def holding(self, units: Ints, moments: Floats, beginnings: Floats) -> Ints:
        """For each moment, the last window of its unit to have begun by then; failing that, the unit's first."""
        order = np.lexsort((beginnings, self.unit))
        # Complex numbers sort by their real part first, which makes one key of a unit and a moment.
        keys = self.unit[order] + 1j * beginnings[order]
        last_begun = np.searchsorted(keys, units + 1j * moments, side="right") - 1
        return order[np.maximum(last_begun, np.searchsorted(self.unit[order], units))]

    def ages_on(self, days: Floats) -> Floats:
        """A row for each window: its age on each of these days, held within the window."""
        passed = np.clip((days - self.opens[:, None]) / (self.closes - self.opens)[:, None], 0, 1)
        return np.asarray(self.start[:, None] * (1 - passed) + self.end[:, None] * passed)

    def days_at(self, ages: Floats, window: Ints) -> Floats:
        """When these windows reached these ages, had their units run evenly."""
        passed = np.clip((ages - self.start[window]) / (self.end - self.start)[window], 0, 1)
        return np.asarray(self.opens[window] + passed * (self.closes - self.opens)[window])


@dataclass(frozen=True)
class History:
    """One item over the fleet: its windows, and for each record the age, count, unit, effect, window and position."""

    windows: Windows
    ages: Floats
    counts: Floats
    units: Ints
    service: Flags
    window: Ints
    positions: Ints
    #: Failures that have no place here, for want of a unit, a date or an age.
    unplaced: int = 0
    #: Failures that were left out with their windows, since nobody knows when the part was fitted.
    of_unknown_age: int = 0

    @classmethod
    def of(cls, windows: Windows, ages: Floats, counts: Floats, units: Ints) -> "History":
        """Of records that name no effect and no position, on parts that were never renewed."""
        window = windows.holding(units, ages, windows.start)
        return cls(
            windows, ages, counts, units, np.zeros(ages.size, dtype=bool), window, np.full(ages.size, NO_POSITION)
        )

    @cached_property
    def failures(self) -> int:
        return int(self.counts.sum())

    def only(self, kept: Flags) -> "History":
        """Some of the records, in the same windows."""
        return History(
            windows=self.windows,
            ages=self.ages[kept],
            counts=self.counts[kept],
            units=self.units[kept],
            service=self.service[kept],
            window=self.window[kept],
            positions=self.positions[kept],
            unplaced=self.unplaced,
            of_unknown_age=self.of_unknown_age,
        )

    def of_fleet(self, fleet: int) -> "History":
        if self.windows.fleets == [fleet]:
            return self
        own = self._within(self.windows.fleet == fleet)
        return replace(own, windows=self.windows.by_fleet[fleet])

    def from_ages(self, youngest: Floats | float) -> "History":
        """What was seen from an age on: one for all windows, or one for each."""
        windows = self.windows
        start = np.clip(youngest, windows.start, windows.end)
        opens = windows.days_at(start, np.arange(start.size))
        later = self.only(self.ages >= start[self.window])
        return replace(later, windows=replace(windows, start=start, opens=opens))._within(start < windows.end)

    def from_day(self, day: float) -> "History":
        return self.from_ages(self.windows.ages_on(np.array([day]))[:, 0])

    def of_known_age(self, kept: Flags) -> "History":
        own = self._within(kept)
        return replace(own, of_unknown_age=self.failures - own.failures)

    def _within(self, kept: Flags) -> "History":
        """Some of the windows, with their records."""
        own = self.only(kept[self.window])
        return replace(own, windows=self.windows.only(kept), window=(np.cumsum(kept) - 1)[own.window])
