"""Each item's failures and observation windows by age, with renewals setting the age back to zero."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from railrams.study.effects import is_service_failure
from railrams.study.fleet import Flags, Floats, Ints, Meter, days
from railrams.study.model import Study
from railrams.study.settings import DAYS_PER_YEAR

_UNKNOWN_UNIT = -1

#: Expected failures of one unit up to each age.
Law = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Windows:
    """Stretches of age under observation. `unit` numbers the units from zero; `weight` counts units alike."""

    start: Floats
    end: Floats
    unit: Ints
    weight: Floats

    @classmethod
    def of(cls, rows: list[tuple[float, float, int, float]]) -> "Windows":
        """From rows of start, end, unit and weight. Windows of no length are left out."""
        table = np.array(rows).reshape(-1, 4)
        start, end, unit, weight = table[table[:, 1] > table[:, 0]].T
        return cls(start=start, end=end, unit=unit.astype(np.int64), weight=weight)

    def covers(self, units: Ints) -> Flags:
        """Whether each of these units has a window. The unknown unit has none."""
        # Numbers are shifted by one, so that the unknown unit has a place in the count.
        windows_by_unit = np.bincount(self.unit + 1, minlength=units.max(initial=0) + 2)
        return windows_by_unit[units + 1] > 0


@dataclass(frozen=True)
class History:
    """One item over the fleet: its windows, and for each record the age, count, unit and effect."""

    windows: Windows
    ages: Floats
    counts: Floats
    units: Ints
    service: Flags
    #: Failures that have no place here, for want of a unit, a date or an age.
    unplaced: int = 0

    @property
    def failures(self) -> int:
        return int(self.counts.sum())

    def only(self, kept: Flags) -> "History":
        return replace(
            self, ages=self.ages[kept], counts=self.counts[kept], units=self.units[kept], service=self.service[kept]
        )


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
        )
        # numpy sorts narrow integers in linear time.
        order = np.argsort(failures["node"].shrink_dtype().to_numpy(), kind="stable")
        return {name: failures[name].to_numpy()[order] for name in failures.columns}

    @cached_property
    def windows(self) -> Windows:
        """The windows of an item that was never renewed."""
        return self._stated(None) if self.fleet.age_windows is not None else self._dated({})

    @cached_property
    def _half_day(self) -> float:
        """The age that the average unit gains in half a day."""
        per_year = self.study.use_per_year(self.fleet.age_unit) if self.fleet.period else None
        return per_year / (2 * DAYS_PER_YEAR) if per_year else np.nan

    def history(self, node: int, with_parts: bool = False) -> History:
        """The failures filed under `node`; `with_parts` adds those of everything below it."""
        last_node = self.study.breakdown.subtree(node)[-1] if with_parts else node
        first_row, end_row = np.searchsorted(self._columns["node"], [node, last_node + 1])
        records = {name: column[first_row:end_row] for name, column in self._columns.items()}
        ages = records["age"]
        windows = self.windows
        if self.fleet.age_windows is not None:
            stated_by_item = self.fleet.age_windows["node"].count() > 0
            if stated_by_item:
                windows = self._stated(node)
        elif renewed := self.renewal_days(node):
            windows = self._dated(renewed)
            ages = self._since_renewal(ages, records["unit"], records["day"], renewed)
        placed = ~np.isnan(ages) & windows.covers(records["unit"])
        if placed.any():
            # A failure on the very first day has a date but no age yet: it counts at half a day.
            ages = np.where(ages <= 0, self._half_day, np.minimum(ages, windows.end.max()))
            placed &= ~np.isnan(ages)
        return History(
            windows=windows,
            ages=ages[placed],
            counts=records["count"][placed],
            units=records["unit"][placed],
            service=records["service"][placed],
            unplaced=int(records["count"][~placed].sum()),
        )

    def renewal_days(self, node: int) -> dict[int, Floats]:
        """For each unit, the days on which the node or anything above it was replaced."""
        if not self._renewals:
            return {}
        every_unit = range(len(self.unit_names))
        found: dict[int, list[float]] = {}
        for above in self.study.breakdown.lineage(node):
            for name, day in self._renewals.get(above, ()):
                units = every_unit if name is None else [self._index[name]]
                for unit in units:
                    found.setdefault(unit, []).append(day)
        return {unit: np.unique(when) for unit, when in found.items()}

    def expected_between(self, laws: Mapping[int, Law], edges: Floats) -> dict[int, Floats]:
        """The fleet's failures between calendar `edges` under each node's law of age.

        Units in service run on past the log.
        """
        units = self.fleet.units
        log_end = self.fleet.period.end if self.fleet.period else np.inf
        meters = self._meters if self.fleet.period else {}
        # A row for each unit and a column for each edge: the day, held within the unit's time, and its age then.
        day = np.zeros((len(units), len(edges)))
        age = np.zeros_like(day)
        weights = np.zeros(len(units))
        for number, meter in meters.items():
            watched = units[number].watched
            retired = np.inf if watched.end >= log_end else watched.end
            day[number] = np.clip(edges, watched.start, retired)
            age[number] = meter.at(day[number])
            weights[number] = units[number].weight
        # Units that entered service together share their ages, so a law is worked out once for each age.
        distinct_ages, places = np.unique(age.ravel(), return_inverse=True)
        totals = {}
        for node, law in laws.items():
            so_far = law(distinct_ages)[places].reshape(age.shape)
            for number, renewals in self.renewal_days(node).items():
                if number in meters:
                    past = renewals[renewals < log_end]
                    so_far[number] = _expected_with_renewals(law, meters[number], past, day[number])
            totals[node] = np.einsum("u,ue->e", weights, np.diff(so_far))
        return totals

    @cached_property
    def _meters(self) -> dict[int, Meter]:
        """The age meter of each unit that has one and was watched, by the unit's number."""
        meters = {}
        for number, unit in enumerate(self.fleet.units):
            meter = self.fleet.age_meter(unit)
            if meter and unit.watched.days:
                meters[number] = meter
        return meters

    def _dated(self, renewed: dict[int, Floats]) -> Windows:
        """A window for each part that a unit has had: renewals cut the time in which it was watched."""
        rows = []
        for number, meter in self._meters.items():
            unit = self.fleet.units[number]
            renewals = renewed.get(number, np.empty(0))
            use = meter.at(np.clip([-np.inf, *renewals, np.inf], unit.watched.start, unit.watched.end))
            use_when_fitted = np.append(0.0, meter.at(renewals))
            for start, end in zip(use[:-1] - use_when_fitted, use[1:] - use_when_fitted, strict=True):
                rows.append((start, end, number, float(unit.weight)))
        return Windows.of(rows)

    def _since_renewal(self, ages: Floats, units: Ints, day: Floats, renewed: dict[int, Floats]) -> Floats:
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
