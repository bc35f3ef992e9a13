"""Each item's failures and observation windows by age, with renewals setting the age back to zero."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from railrams.study.effects import is_service_failure
from railrams.study.fleet import Floats, Ints, days
from railrams.study.model import Study


@dataclass(frozen=True)
class Windows:
    """Stretches of age under observation. `unit` numbers the units from zero; `weight` counts units alike."""

    start: Floats
    end: Floats
    unit: Ints
    weight: Floats

    @classmethod
    def of(cls, rows: list[tuple[float, float, int, float]]) -> "Windows":
        start, end, unit, weight = np.array([row for row in rows if row[1] > row[0]]).reshape(-1, 4).T
        return cls(start, end, unit.astype(np.int64), weight)

    def covers(self, units: Ints) -> NDArray[np.bool_]:
        """Whether each of these units has a window. -1, the unknown unit, has none."""
        return np.bincount(self.unit + 1, minlength=units.max(initial=0) + 2)[units + 1] > 0


@dataclass(frozen=True)
class History:
    """One item over the fleet: its windows, and for each record the age, count, unit and effect."""

    windows: Windows
    ages: Floats
    counts: Floats
    units: Ints
    service: NDArray[np.bool_]
    #: Failures that have no place here, for want of a unit, a date or an age.
    unplaced: int = 0

    @property
    def failures(self) -> int:
        return int(self.counts.sum())

    def only(self, kept: NDArray[np.bool_]) -> "History":
        return replace(
            self, ages=self.ages[kept], counts=self.counts[kept], units=self.units[kept], service=self.service[kept]
        )


class Ages:
    """Builds the History of any node of a study."""

    def __init__(self, study: Study) -> None:
        self.study, self.fleet = study, study.fleet
        stated = self.fleet.age_windows
        self.unit_names: list[str | None] = (
            [unit.name for unit in self.fleet.units]
            if stated is None
            else list(stated["unit"].unique(maintain_order=True))
        )
        self._index = {name: number for number, name in enumerate(self.unit_names) if name is not None}
        self._renewals: dict[int, list[tuple[str | None, float]]] = {}
        for unit, node, day in self.fleet.renewals.iter_rows():
            self._renewals.setdefault(node, []).append((unit, float(np.floor(day))))

    @cached_property
    def _columns(self) -> dict[str, NDArray[Any]]:
        """The failures in the order of their nodes."""
        only = 0 if len(self.unit_names) == 1 else -1
        failures = self.study.observed.filter(pl.col("count") > 0).select(
            "node",
            "age",
            count=pl.col("count").cast(pl.Float64),
            unit=pl.col("unit").replace_strict(self._index, default=only, return_dtype=pl.Int64),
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
        per_year = self.study.use_per_year(self.fleet.age_unit) if self.fleet.period else None
        return per_year / 730 if per_year else np.nan

    def history(self, node: int, with_parts: bool = False) -> History:
        """The failures filed under `node`; `with_parts` adds those of everything below it."""
        last = self.study.breakdown.subtree(node)[-1] if with_parts else node
        rows = slice(*np.searchsorted(self._columns["node"], [node, last + 1]))
        age, count, unit, day, service = (self._columns[c][rows] for c in ("age", "count", "unit", "day", "service"))
        windows = self.windows
        if self.fleet.age_windows is not None and self.fleet.age_windows["node"].count():
            windows = self._stated(node)
        elif self.fleet.age_windows is None and (renewed := self.renewal_days(node)):
            windows, age = self._dated(renewed), self._since_renewal(age, unit, day, renewed)
        placed = ~np.isnan(age) & windows.covers(unit)
        if placed.any():
            # A failure on the very first day has a date but no age yet: it counts at half a day.
            age = np.where(age <= 0, self._half_day, np.minimum(age, windows.end.max()))
            placed &= ~np.isnan(age)
        return History(windows, age, count, unit, service, int(count[~placed].sum())).only(placed)

    def renewal_days(self, node: int) -> dict[int, Floats]:
        """For each unit, the days on which the node or anything above it was replaced."""
        found: dict[int, list[float]] = {}
        for above in self.study.breakdown.lineage(node) if self._renewals else ():
            for name, day in self._renewals.get(above, ()):
                for unit in range(len(self.unit_names)) if name is None else [self._index[name]]:
                    found.setdefault(unit, []).append(day)
        return {unit: np.unique(when) for unit, when in found.items()}

    def expected_between(self, laws: Mapping[int, Callable[[Floats], Floats]], edges: Floats) -> dict[int, Floats]:
        """The fleet's failures between calendar `edges` under each node's law of age.

        Units in service run on past the log.
        """
        units, period = self.fleet.units, self.fleet.period
        last = period.end if period else np.inf
        meters, when, weights = {}, np.zeros((len(units), len(edges))), np.zeros(len(units))
        use = when.copy()
        for number, unit in enumerate(units):
            if (meter := self.fleet.age_meter(unit)) and period and unit.watched.days:
                watched = unit.watched
                when[number] = np.clip(edges, watched.start, np.inf if watched.end >= last else watched.end)
                meters[number], use[number], weights[number] = meter, meter.at(when[number]), unit.weight
        ages, places = np.unique(use.ravel(), return_inverse=True)
        totals = {}
        for node, expected in laws.items():
            so_far = expected(ages)[places].reshape(use.shape)
            for number, renewals in self.renewal_days(node).items():
                if number in meters:
                    renewals = renewals[renewals < last]
                    origins = np.append(0.0, meters[number].at(renewals))
                    earlier = np.append(0.0, np.cumsum(expected(np.diff(origins))))
                    cycle = np.searchsorted(renewals, when[number])
                    so_far[number] = earlier[cycle] + expected(use[number] - origins[cycle])
            totals[node] = np.einsum("u,ue->e", weights, np.diff(so_far))
        return totals

    def _dated(self, renewed: dict[int, Floats]) -> Windows:
        rows = []
        for number, unit in enumerate(self.fleet.units):
            if (meter := self.fleet.age_meter(unit)) and unit.watched.days:
                renewals = renewed.get(number, np.empty(0))
                use = meter.at(np.clip([-np.inf, *renewals, np.inf], unit.watched.start, unit.watched.end))
                origins = np.append(0.0, meter.at(renewals))
                for start, end in zip(use[:-1] - origins, use[1:] - origins, strict=True):
                    rows.append((start, end, number, float(unit.weight)))
        return Windows.of(rows)

    def _since_renewal(self, age: Floats, units: Ints, day: Floats, renewed: dict[int, Floats]) -> Floats:
        """A failure on the day of a renewal is the old part's last."""
        age = age.copy()
        for number, renewals in renewed.items():
            unit, own = self.fleet.units[number], units == number
            if (meter := self.fleet.age_meter(unit)) and own.any():
                cycle = np.searchsorted(renewals, day[own])
                origins = np.concatenate([[0.0], meter.at(renewals), [np.inf]])
                since = np.minimum(age[own], origins[cycle + 1]) - origins[cycle]
                watched = np.append(renewals, np.inf)[cycle] > unit.watched.start
                age[own] = np.where(watched & ~np.isnan(day[own]), since, np.nan)
        return age

    def _stated(self, node: int | None) -> Windows:
        stated = self.fleet.age_windows
        assert stated is not None
        if node is not None:
            stated = stated.filter(pl.col("node").is_null() | (pl.col("node") == node))
        return Windows.of([(a, b, self._index[unit], weight) for unit, _, a, b, weight in stated.iter_rows()])
