"""By how much a log's failures scatter more than a Poisson count would, and why.

Four things are tried: the same unit failing again within a quarter, units that differ, bad months and bad years. A
trend and the seasons are no scatter, since they leave a period's total as certain as it was. Codes that were proposed
from the text add a variance of their own.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from railrams.analysis.caching import once_per_study
from railrams.analysis.excess import Excess
from railrams.analysis.grouping import BY_COLUMN, Group
from railrams.analysis.periods import counting_edges
from railrams.analysis.proposed.miscount import Miscount
from railrams.analysis.proposed.miscounts import miscounts_of
from railrams.analysis.seasons import find_pattern, flat_pattern, months_of_year
from railrams.analysis.series import effort
from railrams.analysis.unit_cells import NOWHERE, Cells, UnitCells
from railrams.i18n.messages import say, some
from railrams.study.effects import is_service_failure
from railrams.study.fleet import MONTHS_PER_YEAR, Flags, Floats, Ints, Span, days
from railrams.study.model import Study
from railrams.study.names import NOT_STATED

#: Above this p-value of the plain scatter, no trend or season is looked for: there is nothing for them to explain.
_NOTHING_TO_EXPLAIN_P = 0.25
#: With fewer bins of time, or years, a measured scatter is mostly chance itself.
_FEWEST_BINS = 4
#: Seasons that a log covers unevenly count from this share of a Poisson count's variance.
_LEAST_IMBALANCE = 0.1
CODES = "codes proposed from the text"
#: Any proposal widens bounds a little. Below this, a note would read "×1.0".
_LEAST_WIDENING_NAMED = 1.05


@dataclass(frozen=True)
class Scatter:
    """A count's variance over a Poisson count's, as each view of the log shows it. One where it shows nothing."""

    recurring: float = 1.0
    units: float = 1.0
    months: float = 1.0
    years: float = 1.0
    #: What is added where the log holds more of some seasons than of others.
    uneven_seasons: float = 0.0
    #: What is added where failures may be counted for the wrong code. It is an error of the count, and no bunching.
    codes: float = 0.0

    @property
    def dispersion(self) -> float:
        """Of the whole count. Each view holds the recurring faults, and beyond them units and time add up."""
        of_units = max(self.units - self.recurring, 0)
        of_time = max(self.months, self.years, self.recurring) - self.recurring
        return self.recurring + of_units + of_time + self.uneven_seasons + self.codes

    @property
    def short_term(self) -> float:
        """Of a count over any stretch, however short."""
        return max(self.recurring, self.months)

    def over(self, share: float | None) -> "Scatter":
        """Of the count over this share of the log's time, or over all. The differences of units build up with time."""
        if share is None:
            return self
        units = self.recurring + max(self.units - self.recurring, 0) * share
        return Scatter(recurring=self.recurring, units=units, months=self.months, codes=self.codes)

    def with_codes(self, miscount: Miscount) -> "Scatter":
        return replace(self, codes=miscount.added_dispersion) if miscount.variance else self

    @property
    def cause(self) -> str | None:
        """What adds the most."""
        added = {
            "recurring faults": self.recurring - 1,
            "units that differ": self.units - self.recurring,
            "swings in the rate": max(self.months, self.years) - self.recurring,
            "unevenly covered seasons": self.uneven_seasons,
            CODES: self.codes,
        }
        return max(added, key=added.__getitem__) if self.dispersion > 1 else None


def widening(dispersion: float) -> float:
    """About how many times as wide as the exact ones the bounds become."""
    return math.sqrt(dispersion)


def widening_notes(widened: Iterable[tuple[str, float, str | None]]) -> list[str]:
    """A sentence for each cause, from each row's label, widening and cause."""
    by_cause: dict[str, dict[str, float]] = {}
    for label, times, cause in widened:
        if cause and times > 1 and (cause != CODES or times >= _LEAST_WIDENING_NAMED):
            by_cause.setdefault(cause, {}).setdefault(label, times)
    notes = []
    for cause, rows in by_cause.items():
        names = [say("{name} ×{times:.1f}", name=label, times=times) for label, times in rows.items()]
        notes.append(say("Bounds are widened for {cause}: {names}.", cause=say(cause), names=some(names, 3)))
    return notes


class _Rows(NamedTuple):
    """Sets of failures that share none: how many there are, and the one to which each record belongs."""

    size: int
    of_record: Ints


class Scatters:
    """The scatter of a study's failures or service failures, by any grouping. Each is worked out on first use."""

    def __init__(self, study: Study, of_service: bool = False) -> None:
        records = study.observed.filter(is_service_failure()) if of_service else study.observed
        self._study = study
        self._of_service = of_service
        self._records = records.select("node", "date", "count", *BY_COLUMN)
        self._counts = records["count"].to_numpy().astype(float)
        self._edges = np.zeros(1)
        self._effort = np.zeros(0)
        self._bin = np.full(records.height, NOWHERE)
        if study.fleet.period and "date" in study.roles:
            self._edges = counting_edges(study, study.fleet.period)
            self._effort = effort(study, self._edges)
            # A record without a date sorts last, and so falls outside like any other.
            after = np.searchsorted(self._edges, records.select(days()).to_series().to_numpy(), side="right")
            self._bin = np.concatenate([[NOWHERE], self._heard_bins(), [NOWHERE]])[after]
        self._units = UnitCells(study, records["unit"], self._edges, self._bin)
        self._by_column: dict[str, dict[str, Scatter]] = {}

    def of(self, group: Group, by: str, span: Span | None = None) -> Scatter:
        """Of a row that `grouping.totals` gave. The doubt about its codes is that within `span`."""
        if by not in BY_COLUMN:
            return self.of_node(group.node, with_parts=by != "item", span=span)
        if by not in self._by_column:
            self._by_column[by] = self._of_units() if by == "unit" else self._of_values(by)
        miscount = miscounts_of(self._study, span, self._of_service).of(group, by)
        return self._by_column[by].get(group.name, Scatter()).with_codes(miscount)

    def of_node(self, node: int | None, with_parts: bool = True, span: Span | None = None) -> Scatter:
        """None is the whole study."""
        own, assemblies = self._of_tree
        scatter = assemblies[node] if node is None or (with_parts and node in assemblies) else own[node]
        return scatter.with_codes(miscounts_of(self._study, span, self._of_service).of_node(node, with_parts))

    def _heard_bins(self) -> Ints:
        return np.where(self._effort > 0, np.arange(self._effort.size), NOWHERE)

    @cached_property
    def _of_tree(self) -> tuple[list[Scatter], dict[int | None, Scatter]]:
        """Of each node's own records; and of the whole, and each assembly with its parts."""
        tree = self._study.breakdown
        node = self._records["node"].to_numpy()
        leaves = set(tree.leaves)
        levels = [_Rows(len(tree.paths), node), _Rows(1, np.zeros_like(node))]
        assemblies: list[int | None] = [None]
        for depth in range(1, tree.depth):
            at_depth = [each for each, path in enumerate(tree.paths) if len(path) == depth and each not in leaves]
            numbers = {tree.paths[each]: number for number, each in enumerate(at_depth)}
            above = np.array([numbers.get(path[:depth], NOWHERE) for path in tree.paths])
            levels.append(_Rows(len(at_depth), above[node]))
            assemblies += at_depth
        found = self._measure(levels)
        return found[: len(tree.paths)], dict(zip(assemblies, found[len(tree.paths) :], strict=True))

    def _of_values(self, column: str) -> dict[str, Scatter]:
        values = self._records[column].fill_null(NOT_STATED)
        names = values.unique().sort()
        rows = _Rows(len(names), names.search_sorted(values).to_numpy().astype(np.int64))
        return dict(zip(names, self._measure([rows]), strict=True))

    def _of_units(self) -> dict[str, Scatter]:
        """A unit's own count can scatter only in time."""
        units = self._units
        if not units.names or (self._effort > 0).sum() < _FEWEST_BINS:
            return {}
        counts = self._by_bin(_Rows(len(units.names), units.of_record))
        ran = units.running[: len(units.names)] * (self._effort > 0)
        months, _, _ = self._in_time(counts, ran)
        return {
            name: Scatter(months=ratio)
            for name, ratio in zip(units.names, months.for_bounds(lend=True).tolist(), strict=True)
        }

    def _measure(self, levels: list[_Rows]) -> list[Scatter]:
        """The rows of all levels, one after another. Those of the first show what is common in the log."""
        size = sum(level.size for level in levels)
        peers = np.arange(size) < levels[0].size
        recurring = np.ones(size)
        if cells := self._units.by_stretch:
            recurring = self._in_cells(levels, cells).for_bounds(peers, lend=True)
        views = {"recurring": recurring}
        # Where recurrence cannot be seen by itself, the other views must show it for the sparse rows too.
        lend = self._units.by_stretch is None
        if cells := self._units.overall:
            views["units"] = self._in_cells(levels, cells).beyond(recurring, peers, lend)
        if (self._effort > 0).sum() >= _FEWEST_BINS:
            months, years, imbalance = self._in_time(np.vstack([self._by_bin(level) for level in levels]), self._effort)
            views["months"] = months.beyond(recurring, peers, lend)
            views["uneven_seasons"] = np.where(imbalance >= _LEAST_IMBALANCE, imbalance, 0.0)
            if years:
                views["years"] = years.beyond(views["months"], peers, lend=False)
        return [Scatter(**{view: float(ratios[row]) for view, ratios in views.items()}) for row in range(size)]

    def _in_cells(self, levels: list[_Rows], cells: Cells) -> Excess:
        return Excess.joined([cells.excess(level.of_record, level.size, self._counts) for level in levels])

    def _by_bin(self, rows: _Rows) -> Floats:
        bins = self._effort.size
        placed = (self._bin != NOWHERE) & (rows.of_record != NOWHERE)
        cell = np.where(placed, rows.of_record * bins + self._bin, 0)
        return np.bincount(cell, self._counts * placed, rows.size * bins).astype(float).reshape(rows.size, bins)

    def _in_time(self, counts: Floats, ran: Floats) -> tuple[Excess, Excess | None, Floats]:
        """The scatter of months and of years about each row's pattern, and what uneven seasons add to it."""
        flat = flat_pattern(counts, ran).expected
        unsteady: Flags = Excess.about(counts, flat).p_value < _NOTHING_TO_EXPLAIN_P
        by_year = self._summing_by_year()
        if by_year:
            unsteady |= Excess.about(by_year(counts), by_year(flat)).p_value < _NOTHING_TO_EXPLAIN_P
        pattern = find_pattern(counts, ran, self._edges, unsteady)
        months = Excess.about(counts, pattern.expected, pattern.trend_terms + pattern.season_terms)
        years = Excess.about(by_year(counts), by_year(pattern.expected), pattern.trend_terms) if by_year else None
        # The count lies this far from that of a log which held all seasons alike.
        offset = (flat * (pattern.season[:, months_of_year(self._edges)] - 1)).sum(axis=1)
        return months, years, offset**2 / np.maximum(counts.sum(axis=1), 1)

    def _summing_by_year(self) -> Callable[[Floats], Floats] | None:
        """None where the log has too few years."""
        if (self._effort > 0).sum() < _FEWEST_BINS * MONTHS_PER_YEAR:
            return None
        starts = np.arange(0, self._effort.size, MONTHS_PER_YEAR)
        return lambda by_month: np.add.reduceat(by_month, starts, axis=1)


@once_per_study
def scatters_of(study: Study) -> Scatters:
    return Scatters(study)


@once_per_study
def service_scatters_of(study: Study) -> Scatters:
    return Scatters(study, of_service=True)
