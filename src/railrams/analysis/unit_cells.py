"""Where a log's failures would fall among the units, if the units of a fleet were all alike."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from railrams.analysis.excess import Excess
from railrams.study.fleet import Fleet, Floats, Ints
from railrams.study.model import Study

#: The number of a record's unit, bin or row, where it has none.
NOWHERE = -1
#: How fewer units differ is that fleet's own mixture, and no guide to how far its total can stray.
_FEWEST_UNITS = 4
#: Recurrence is sought within quarters. Single months would cut through too many runs of one fault.
_BINS_PER_STRETCH = 3


@dataclass(frozen=True)
class Cells:
    """Each record's cell, and the cells' shares of their strata. Only cells of one stratum are compared."""

    of_record: Ints
    share: Floats
    stratum: Ints
    #: How many cells alike each one stands for.
    weight: Floats

    @classmethod
    def of(cls, of_record: Ints, running: Floats, stratum: Ints, weight: Floats) -> "Cells":
        in_stratum = np.bincount(stratum, running * weight)[stratum]
        share = running / np.where(in_stratum > 0, in_stratum, 1)
        return cls(np.where(share[of_record] > 0, of_record, NOWHERE), share, stratum, weight)

    def excess(self, row: Ints, rows: int, counts: Floats) -> Excess:
        """From each record's row and count."""
        placed = (self.of_record != NOWHERE) & (row != NOWHERE)
        keys, failures = _summed(row[placed] * self.share.size + self.of_record[placed], counts[placed])
        row, cell = np.divmod(keys, self.share.size)
        squared = np.bincount(self.stratum, self.weight * self.share**2).astype(float)
        cubed = np.bincount(self.stratum, self.weight * self.share**3).astype(float)
        place = row * squared.size + self.stratum[cell]
        in_stratum = np.bincount(place, failures, rows * squared.size).astype(float)
        # The square of (failures - expected) is multiplied out, so that the empty cells need not be visited.
        expected = in_stratum[place] * self.share[cell]
        by_stratum = in_stratum.reshape(rows, squared.size)
        squares = np.bincount(row, failures * (failures - 2 * expected), rows) + by_stratum**2 @ squared
        return Excess.in_strata(squares, by_stratum, squared, cubed)


def _summed(keys: Ints, counts: Floats) -> tuple[Ints, Floats]:
    """The distinct keys, and the sum of the counts of each."""
    if keys.max(initial=0) < keys.size:
        sums = np.bincount(keys, counts).astype(float)
        return np.flatnonzero(sums), sums[sums > 0]
    # Counting keys is several times quicker than ordering the counts with them, and few counts are other than one.
    distinct, records = np.unique(keys, return_counts=True)
    other = counts != 1
    further = np.bincount(np.searchsorted(distinct, keys[other]), counts[other] - 1, distinct.size)
    return distinct, (records + further).astype(float)


class UnitCells:
    """The named units come first, and then any that stand for several."""

    def __init__(self, study: Study, unit_of_record: pl.Series, edges: Floats, bin_of_record: Ints) -> None:
        fleet = study.fleet
        self._bin = bin_of_record
        self._bins = len(edges) - 1
        self._total_known = True
        if fleet.age_windows is not None:
            self._from_ages(fleet.age_windows)
        elif any(unit.name for unit in fleet.units):
            self._from_meters(fleet, edges)
        else:
            self._from_names(unit_of_record.drop_nulls().unique().sort().to_list())
        numbers = unit_of_record.cast(pl.Enum(self.names), strict=False).to_physical().cast(pl.Int64)
        self.of_record: Ints = numbers.fill_null(NOWHERE).to_numpy()

    def _from_meters(self, fleet: Fleet, edges: Floats) -> None:
        units = sorted(fleet.units, key=lambda unit: unit.name is None)
        in_km = fleet.use_shows_in_km
        self.names: list[str] = [unit.name for unit in units if unit.name]
        meters = [unit.km if in_km and unit.km else unit.hours for unit in units]
        #: What each unit ran in each bin.
        self.running: Floats = np.array(
            [meter.between(edges, unit.watched) for unit, meter in zip(units, meters, strict=True)]
        )
        self._total: Floats = self.running.sum(axis=1)
        if not self._bins:
            self._total = np.array(
                [unit.watched.days * meter.per_day for unit, meter in zip(units, meters, strict=True)]
            )
        self._weight: Floats = np.array([unit.weight for unit in units], dtype=float)
        self._fleet: Ints = np.unique([unit.fleet or "" for unit in units], return_inverse=True)[1]

    def _from_ages(self, windows: pl.DataFrame) -> None:
        length = (pl.col("end") - pl.col("start")).sum()
        units = (
            windows.drop_nulls("unit").group_by("unit", maintain_order=True).agg(pl.col("weight").max(), length=length)
        )
        self._from_names(units["unit"].to_list())
        self._total = units["length"].to_numpy().astype(float)
        self._weight = units["weight"].to_numpy().astype(float)
        # Windows that differ by item give no one running for a unit.
        self._total_known = not windows["node"].count() and self._weight.max(initial=1) == 1

    def _from_names(self, names: list[str]) -> None:
        """Without a fleet, the units that the log names are taken to run alike."""
        self.names = names
        self.running = np.ones((len(names), self._bins))
        self._total = self._weight = np.ones(len(names))
        self._fleet = np.zeros(len(names), dtype=np.int64)
        self._total_known = False

    @cached_property
    def by_stretch(self) -> Cells | None:
        """A cell for each unit in each stretch of time, held against the other units of its fleet in that stretch."""
        placed = (self.of_record != NOWHERE) & (self._bin != NOWHERE)
        if self._weight.sum() < 2 or not placed.any():
            return None
        running = np.add.reduceat(self.running, np.arange(0, self._bins, _BINS_PER_STRETCH), axis=1)
        stretches = running.shape[1]
        stratum = self._fleet[:, None] * stretches + np.arange(stretches)
        cell = np.where(placed, self.of_record * stretches + self._bin // _BINS_PER_STRETCH, NOWHERE)
        return Cells.of(cell, running.ravel(), stratum.ravel(), self._weight.repeat(stretches))

    @cached_property
    def overall(self) -> Cells | None:
        """A cell for each unit, held against the others of its fleet."""
        if not self._total_known or self._weight.sum() < _FEWEST_UNITS or (self.of_record == NOWHERE).all():
            return None
        return Cells.of(self.of_record, self._total, self._fleet, self._weight)
