"""How much a count scatters because faults recur on one unit, or one record counts several failures."""

from functools import cached_property

import numpy as np
import polars as pl

from railrams.analysis.watching.roster import Roster
from railrams.study.fleet import Floats

#: Failures of one unit are of one bunch if their months lie no further apart than this.
_MONTHS_APART = 2


class Bunching:
    """`records` have the number of their month among the `edges` as `bin`."""

    def __init__(self, records: pl.DataFrame, roster: Roster, edges: Floats) -> None:
        self._records = records
        self._roster = roster
        self._days_run = roster.days_run(edges[:-1], edges[1:])

    def dispersion(self, node: int | None, onset: int) -> float:
        """Of a node's failures, or of all: the greater of that in all months, and of that from `onset` on."""
        records = self._records if node is None else self._records.filter(node=node)
        month, count = records["bin"].to_numpy(), records["count"].to_numpy().astype(float)
        cells = self._cells(records)
        dispersions = []
        for first in (0, onset):
            counts = count[month >= first]
            pairs = max(float(counts @ (counts - 1)), self._pairs_beyond_chance(cells, first, onset))
            dispersions.append(1 + pairs / max(float(counts.sum()), 1))
        return max(dispersions)

    def _cells(self, records: pl.DataFrame) -> Floats:
        """Failures by month and unit."""
        months, units = self._days_run.shape
        placed = records.select("bin", "count", unit=self._roster.number_of_unit).drop_nulls()
        cell = placed["bin"].to_numpy() * units + placed["unit"].to_numpy()
        return np.bincount(cell, placed["count"].to_numpy(), months * units).astype(float).reshape(months, units)

    @cached_property
    def _cells_of_all(self) -> Floats:
        return self._cells(self._records)

    def _pairs_beyond_chance(self, cells: Floats, first: int, onset: int) -> float:
        """Ordered pairs of failures that are near in time and on one unit, less those that chance gives."""
        cells, days_run = cells[first:], self._days_run[first:]
        shares = days_run / np.maximum(days_run.sum(axis=1, keepdims=True), 1)
        by_month, month = cells.sum(axis=1), np.arange(len(cells))
        is_near = np.abs(month[:, None] - month) <= _MONTHS_APART
        on_one_unit = cells @ cells.T - np.diag(by_month)
        by_chance = (np.outer(by_month, by_month) - np.diag(by_month)) * (shares @ shares.T)
        return float((on_one_unit - by_chance * self._unevenness(onset))[is_near].sum())

    def _unevenness(self, onset: int) -> float:
        """How many times as often two failures shared a unit before `onset` as if all units were alike."""
        failures, days_run = self._cells_of_all[:onset].sum(axis=0), self._days_run[:onset].sum(axis=0)
        total = failures.sum()
        if total <= 1 or not days_run.any():
            return 1.0
        by_chance = total * (total - 1) * (days_run @ days_run) / days_run.sum() ** 2
        return max(float(failures @ (failures - 1) / by_chance), 1.0)
