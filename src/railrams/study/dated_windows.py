"""The windows of age of a dated fleet, cut at an item's renewals. All units are worked on at once."""

from collections.abc import Mapping, Sequence

import numpy as np

from railrams.study.fleet import Fleet, Floats, Ints, Meter
from railrams.study.history import Windows


class DatedWindows:
    """`meters` tell the age of each unit that has one, by the unit's number."""

    def __init__(self, fleet: Fleet, meters: Mapping[int, Meter], fleet_names: Sequence[str | None]) -> None:
        self._meters = meters
        self._units = len(fleet.units)
        self._weights = np.array([float(unit.weight) for unit in fleet.units])
        self._fleets = np.array([fleet_names.index(unit.fleet) for unit in fleet.units], dtype=np.int64)
        # A meter without readings is a straight line: its day, its reading then, and its pace.
        self._lines = np.full((self._units, 3), np.nan)
        stretches = []
        for number, meter in meters.items():
            if meter.days.size == 1:
                self._lines[number] = meter.days[0], meter.readings[0], meter.per_day
            for heard in fleet.units[number].watched.without(fleet.silences):
                stretches.append((number, heard.start, heard.end, *meter.at([heard.start, heard.end])))
        #: A row for each stretch in which a unit's log was kept: the unit, two days, and its use on each.
        self._stretches = np.array(stretches).reshape(-1, 5)

    def cut_at(self, renewed: Mapping[int, Floats]) -> Windows:
        """A window for each part that a unit has had, and for each stretch in which the log was kept."""
        numbers = np.array(sorted(renewed), dtype=np.int64)
        renewed_units = np.repeat(numbers, [renewed[number].size for number in numbers.tolist()])
        days = np.concatenate([np.empty(0), *(renewed[number] for number in numbers.tolist())])
        # Each unit's parts in turn: its first, and then one for each renewal.
        parts = np.bincount(renewed_units, minlength=self._units) + 1
        first_part = np.cumsum(parts) - parts
        later_parts = np.arange(days.size) + renewed_units + 1
        fitted, removed = np.full(parts.sum(), -np.inf), np.full(parts.sum(), np.inf)
        use_fitted, use_removed = np.zeros(parts.sum()), np.full(parts.sum(), np.inf)
        fitted[later_parts] = removed[later_parts - 1] = days
        use_fitted[later_parts] = use_removed[later_parts - 1] = self._use_on(renewed_units, days)

        stretch_units = self._stretches[:, 0].astype(np.int64)
        repeats = parts[stretch_units]
        _, first_day, last_day, least_use, most_use = np.repeat(self._stretches, repeats, axis=0).T
        unit = np.repeat(stretch_units, repeats)
        part = first_part[unit] + np.arange(unit.size) - np.repeat(np.cumsum(repeats) - repeats, repeats)
        windows = Windows(
            start=np.clip(use_fitted[part], least_use, most_use) - use_fitted[part],
            end=np.clip(use_removed[part], least_use, most_use) - use_fitted[part],
            unit=unit,
            weight=self._weights[unit],
            opens=np.clip(fitted[part], first_day, last_day),
            closes=np.clip(removed[part], first_day, last_day),
            fleet=self._fleets[unit],
        )
        return windows.only(windows.end > windows.start)

    def _use_on(self, units: Ints, days: Floats) -> Floats:
        origin, reading, per_day = self._lines[units].T
        use = np.maximum(reading + (days - origin) * per_day, 0.0)
        for number in np.unique(units[np.isnan(use)]).tolist():
            if meter := self._meters.get(number):
                use[units == number] = meter.at(days[units == number])
        return np.asarray(use)
