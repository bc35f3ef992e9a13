"""Each item's failures and observation windows by age, with renewals setting the age back to zero."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from railrams.study.breakdown import Item
from railrams.study.dated_windows import DatedWindows
from railrams.study.effects import is_service_failure
from railrams.study.fleet import Floats, Ints, Meter, Unit, days
from railrams.study.history import NO_POSITION, History, Law, Windows
from railrams.study.model import Study
from railrams.study.names import NOT_STATED
from railrams.study.overhauls import implied_overhauls
from railrams.study.settings import DAYS_PER_YEAR

_UNKNOWN_UNIT = -1
#: A part counts as the unit's first while fewer planned changes than this are likely to have come before the log.
_NEGLIGIBLE_CHANGES = 0.2

#: For each unit, by its number, the days on which an item was renewed.
Renewals = Mapping[int, Floats]


class _Course(NamedTuple):
    """A row for each unit and a column for each of some days."""

    #: The day, held within the unit's time.
    days: Floats
    #: Units that entered service together share their ages, so a law is worked out once for each age.
    distinct_ages: Floats
    places: Ints


class Ages:
    """Builds the History of any node of a study."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.fleet = study.fleet
        self.unit_names: list[str | None]
        if self.fleet.age_windows is None:
            self.unit_names = [unit.name for unit in self.fleet.units]
        else:
            self.unit_names = list(self.fleet.age_windows["unit"].unique(maintain_order=True))
        self._index = {name: number for number, name in enumerate(self.unit_names) if name is not None}
        #: The declared fleets, by the numbers that windows give them.
        self.fleet_names = list(dict.fromkeys(unit.fleet for unit in self.fleet.units)) or [None]
        self._courses: dict[tuple[float, ...], _Course] = {}
        self._renewals: dict[int, list[tuple[str | None, float]]] = {}
        for unit, node, day in self.fleet.renewals.iter_rows():
            self._renewals.setdefault(node, []).append((unit, float(np.floor(day))))

    @cached_property
    def _columns(self) -> dict[str, NDArray[Any]]:
        """The failures in the order of their nodes."""
        # Where there is only one unit, a record need not name it.
        unnamed = 0 if len(self.unit_names) == 1 else _UNKNOWN_UNIT
        failures = self.study.observed.filter(pl.col("count") > 0).select(
            "node",
            "age",
            count=pl.col("count").cast(pl.Float64),
            unit=pl.col("unit").replace_strict(self._index, default=unnamed, return_dtype=pl.Int64),
            day=days().floor(),
            service=is_service_failure(),
            position=(pl.col("position").rank("dense").cast(pl.Int64) - 1).fill_null(NO_POSITION),
        )
        # numpy sorts narrow integers in linear time.
        order = np.argsort(failures["node"].shrink_dtype().to_numpy(), kind="stable")
        return {name: failures[name].to_numpy()[order] for name in failures.columns}

    @cached_property
    def windows(self) -> Windows:
        """The windows of an item that was never renewed."""
        return self._stated(None) if self.fleet.age_windows is not None else self._dated.cut_at({})

    @cached_property
    def _half_day(self) -> float:
        """The age that the average unit gains in half a day."""
        per_year = self.study.use_per_year(self.fleet.age_unit) if self.fleet.period else None
        return per_year / (2 * DAYS_PER_YEAR) if per_year else np.nan

    def history(self, node: int, with_parts: bool = False, renewed: Renewals | None = None) -> History:
        """The failures filed under `node`; `with_parts` adds those of everything below it.

        The item is new again at each of `renewed`, which are by default its listed and logged replacements.
        """
        last_node = self.study.breakdown.subtree(node)[-1] if with_parts else node
        first_row, end_row = np.searchsorted(self._columns["node"], [node, last_node + 1])
        records = {name: column[first_row:end_row] for name, column in self._columns.items()}
        ages = records["age"]
        windows = self.windows
        renewed = self.renewal_days(node) if renewed is None else renewed
        if self.fleet.age_windows is not None:
            stated_by_item = self.fleet.age_windows["node"].count() > 0
            if stated_by_item:
                windows = self._stated(node)
        elif renewed:
            windows = self._dated.cut_at(renewed)
            ages = self._since_renewal(ages, records["unit"], records["day"], renewed)
        placed = ~np.isnan(ages) & windows.covers(records["unit"])
        if placed.any():
            # A failure on the very first day has a date but no age yet: it counts at half a day.
            ages = np.where(ages <= 0, self._half_day, np.minimum(ages, windows.end.max()))
            placed &= ~np.isnan(ages)
        units = records["unit"][placed]
        history = History(
            windows=windows,
            ages=ages[placed],
            counts=records["count"][placed],
            units=units,
            service=records["service"][placed],
            window=self._windows_of_records(windows, units, ages[placed], records["day"][placed]),
            positions=records["position"][placed],
            unplaced=int(records["count"][~placed].sum()),
        )
        return self._from_known_fittings(history, node, renewed)

    def _from_known_fittings(self, history: History, node: int, renewed: Renewals) -> History:
        """Planned changes went on before the log too. So an old unit's part is of unknown age until its first."""
        changes = sum(map(len, self._logged_renewals(node).values()))
        if not changes or self.fleet.age_windows is not None:
            return history
        if self.study.change_outs[node].every_failure_swaps and history.failures > changes:
            return history  # failures mix the ages of the parts anyway, and the swapped model allows for that
        windows = history.windows
        unwatched_days, watched_days = self._days_before_and_within_the_log
        first_renewals = np.full(unwatched_days.size, np.inf)
        for number, renewals in renewed.items():
            if renewals.size:
                first_renewals[number] = renewals[0]
        known_from = np.where(changes / watched_days * unwatched_days > _NEGLIGIBLE_CHANGES, first_renewals, -np.inf)
        is_known = windows.opens >= known_from[windows.unit]
        return history.of_known_age(is_known) if is_known.any() and not is_known.all() else history

    def _windows_of_records(self, windows: Windows, units: Ints, ages: Floats, day: Floats) -> Ints:
        if not windows.hold_renewals:
            return windows.holding(units, ages, windows.start)
        # A new part's window holds the failures from the day after it was fitted.
        first_days = np.floor(windows.opens) + (windows.start == 0)
        return windows.holding(units, np.nan_to_num(day), first_days)

    def renewal_days(self, node: int) -> Renewals:
        """For each unit, the days of the node's logged planned changes, and the listed ones of it or anything above."""
        every_unit = range(len(self.unit_names))
        found = self._logged_renewals(node)
        swaps = self._listed_swaps(node)
        for above in self.study.breakdown.lineage(node) if self._renewals else ():
            for name, day in self._renewals.get(above, ()):
                units = every_unit if name is None else [self._index[name]]
                for unit in units:
                    if above != node or (unit, day) not in swaps:
                        found.setdefault(unit, []).append(day)
        return {unit: np.unique(when) for unit, when in found.items()}

    def last_failure_days(self, node: int) -> dict[int, float]:
        """For each unit that has a dated failure filed under the node."""
        first_row, end_row = np.searchsorted(self._columns["node"], [node, node + 1])
        units, when = (self._columns[name][first_row:end_row] for name in ("unit", "day"))
        is_placed = (units != _UNKNOWN_UNIT) & ~np.isnan(when)
        last = np.full(len(self.unit_names), -np.inf)
        np.maximum.at(last, units[is_placed], when[is_placed])
        return {int(unit): float(last[unit]) for unit in np.flatnonzero(np.isfinite(last))}

    def _logged_renewals(self, node: int) -> dict[int, list[float]]:
        """An order on a system may be about any of its parts, so it renews nothing below it."""
        found: dict[int, list[float]] = {}
        if change_outs := self.study.change_outs.get(node):
            quantity = self.study.breakdown.items.get(node, Item()).quantity
            jobs = change_outs.jobs.only(change_outs.renew_the_whole_item(quantity) & ~change_outs.jobs.is_listed)
            for unit, day in zip(jobs.unit.tolist(), jobs.day.tolist(), strict=True):
                found.setdefault(unit, []).append(day)
        return found

    def _listed_swaps(self, node: int) -> set[tuple[int, float]]:
        """The units and days of the listed replacements that are no overhaul, but the swap that each failure brings."""
        change_outs = self.study.change_outs.get(node)
        if not (change_outs and change_outs.table_lists_swaps and change_outs.every_failure_swaps):
            return set()
        jobs = change_outs.jobs.only(change_outs.after_failure & change_outs.jobs.is_listed)
        spans = zip(jobs.unit.tolist(), jobs.day.tolist(), jobs.last_day.tolist(), strict=True)
        return {(unit, day) for unit, first, last in spans for day in range(int(first), int(last) + 1)}

    def with_implied_overhauls(self, node: int) -> Renewals | None:
        """The listed renewals, and those that the intervals of the node and of what is above it imply.

        None where they imply no further one.
        """
        tree = self.study.breakdown
        intervals = {above: tree.items[above].design_life_years for above in tree.lineage(node) if above in tree.items}
        if self.fleet.period is None or not any(intervals.values()):
            return None
        renewed = dict(self.renewal_days(node))
        listed_count = sum(each.size for each in renewed.values())
        for above, years in intervals.items():
            if not years:
                continue
            # A list of replacements is believed from its first entry on.
            listed_from = min((day for _, day in self._renewals.get(above, ())), default=np.inf)
            if above == node:
                listed_from = min([listed_from, *map(min, self._logged_renewals(node).values())])
            until = min(self.fleet.period.end - 1, listed_from - years * DAYS_PER_YEAR / 2)
            for number, unit in enumerate(self.fleet.units):
                if unit.in_service is not None:
                    known = renewed.get(number, np.empty(0))
                    implied = implied_overhauls(unit.in_service, known, years * DAYS_PER_YEAR, until)
                    renewed[number] = np.union1d(known, implied)
        return renewed if sum(each.size for each in renewed.values()) > listed_count else None

    def expected_between(self, law: Law, renewed: Renewals, edges: Floats, fleet: str | None = None) -> Floats:
        """The failures between calendar `edges` under a law of age, on all units or on those of one fleet.

        Units in service run on past the log.
        """
        course = self._course(tuple(edges))
        so_far = law(course.distinct_ages)[course.places]
        for number, renewals in renewed.items():
            if number in self._meters and self.fleet.period:
                past = renewals[renewals < self.fleet.period.end]
                so_far[number] = _expected_with_renewals(law, self._meters[number], past, course.days[number])
        weights = np.array([unit.weight * self.belongs(unit, fleet) for unit in self.fleet.units])
        return np.asarray(np.einsum("u,ue->e", weights, np.diff(so_far)))

    @staticmethod
    def belongs(unit: Unit, fleet: str | None) -> bool:
        """Whether the unit is of the fleet of this name. Every unit is of None."""
        return fleet is None or fleet == (unit.fleet or NOT_STATED)

    def _course(self, edges: tuple[float, ...]) -> _Course:
        if edges not in self._courses:
            self._courses[edges] = self._course_over(np.array(edges))
        return self._courses[edges]

    def _course_over(self, edges: Floats) -> _Course:
        units = self.fleet.units
        log_end = self.fleet.period.end if self.fleet.period else np.inf
        meters = self._meters if self.fleet.period else {}
        day = np.zeros((len(units), len(edges)))
        age = np.zeros_like(day)
        for number, meter in meters.items():
            watched = units[number].watched
            retired = np.inf if watched.end >= log_end else watched.end
            day[number] = np.clip(edges, watched.start, retired)
            age[number] = meter.at(day[number])
        distinct_ages, places = np.unique(age.ravel(), return_inverse=True)
        return _Course(day, distinct_ages, places.reshape(age.shape))

    @cached_property
    def _meters(self) -> dict[int, Meter]:
        """The age meter of each unit that has one and was watched, by the unit's number."""
        meters = {}
        for number, unit in enumerate(self.fleet.units):
            meter = self.fleet.age_meter(unit)
            if meter and unit.watched.days:
                meters[number] = meter
        return meters

    @cached_property
    def _dated(self) -> DatedWindows:
        return DatedWindows(self.fleet, self._meters, self.fleet_names)

    @cached_property
    def _days_before_and_within_the_log(self) -> tuple[Floats, float]:
        """Those that each unit had served when its watch began, and those of all watches together."""
        units = self.fleet.units
        before = [0.0 if unit.in_service is None else unit.watched.start - unit.in_service for unit in units]
        return np.array(before), sum(unit.watched.days for unit in units)

    def _since_renewal(self, ages: Floats, units: Ints, day: Floats, renewed: Renewals) -> Floats:
        """The part's age at each failure, from the unit's. A failure on the day of a renewal is the old part's last."""
        ages = ages.copy()
        for number, renewals in renewed.items():
            unit = self.fleet.units[number]
            meter = self.fleet.age_meter(unit)
            own = units == number
            if not meter or not own.any():
                continue
            cycle = np.searchsorted(renewals, day[own])
            use_when_fitted = np.concatenate([[0.0], meter.at(renewals), [np.inf]])
            part_ages = np.minimum(ages[own], use_when_fitted[cycle + 1]) - use_when_fitted[cycle]
            cycle_was_watched = np.append(renewals, np.inf)[cycle] > unit.watched.start
            ages[own] = np.where(cycle_was_watched & ~np.isnan(day[own]), part_ages, np.nan)
        return ages

    def _stated(self, node: int | None) -> Windows:
        stated = self.fleet.age_windows
        assert stated is not None
        if node is not None:
            stated = stated.filter(pl.col("node").is_null() | (pl.col("node") == node))
        rows = [(start, end, self._index[unit], weight) for unit, _, start, end, weight in stated.iter_rows()]
        return Windows.of(rows)


def _expected_with_renewals(law: Law, meter: Meter, renewals: Floats, day: Floats) -> Floats:
    """One unit's failures up to each day: those of its earlier parts, and those of the part then fitted."""
    use_when_fitted = np.append(0.0, meter.at(renewals))
    of_earlier_parts = np.append(0.0, np.cumsum(law(np.diff(use_when_fitted))))
    cycle = np.searchsorted(renewals, day)
    return np.asarray(of_earlier_parts[cycle] + law(meter.at(day) - use_when_fitted[cycle]))
