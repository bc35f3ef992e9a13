"""Failures by window and period of the calendar, for all the items that share their windows."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import special

from railrams.analysis.numerics import ROUNDING, TINY
from railrams.study.fleet import Floats, Ints
from railrams.study.history import History, Windows
from railrams.study.settings import DAYS_PER_YEAR

#: A period is about a year, so that seasons do not pass for a trend. A short log is cut into this many,
_FEWEST_PERIODS = 4
#: and a long one into no more than this.
_MOST_PERIODS = 16
#: So many cells are worked on at once, which bounds the memory used.
_BATCH_CELLS = 60_000


def share(part: Floats, whole: Floats) -> Floats:
    """The quotient, and zero where there is no whole."""
    return np.asarray(np.where(whole > 0, part, 0) / np.maximum(whole, TINY))


class Panel:
    """Its arrays have the windows and the periods on their last two axes. A leading axis, if any, is of items."""

    def __init__(self, windows: Windows, edges: Floats) -> None:
        self.windows = windows
        self.edges = edges
        #: Each window's age at each edge of a period.
        self.ages = windows.ages_on(edges)
        self.exposure = self.between_edges(self.ages)
        self._levelled: tuple[Windows, Ints] | None = None

    def between_edges(self, so_far: Floats) -> Floats:
        """Each cell's part of something that has been worked out up to each of `ages`."""
        return np.asarray(self.windows.weight[:, None] * np.diff(so_far))

    @cached_property
    def log_age(self) -> Floats:
        """The mean over each cell. A failure's own age would mix its season into the comparison of units."""
        ages = self.ages / self.ages.max()
        return share(np.diff(special.xlogy(ages, ages) - ages), np.diff(ages))

    def of_power_laws(self, shapes: Floats) -> Floats:
        """What laws of these shapes expect, but for their level."""
        log_ages = np.log(np.maximum(self.ages / self.ages.max(), TINY))
        return self.between_edges(np.exp(shapes[:, None, None] * log_ages))

    def counts(self, histories: Sequence[History]) -> Floats:
        ages, window, counts = (
            np.concatenate([getattr(history, name) for history in histories]) for name in ("ages", "window", "counts")
        )
        item = np.repeat(np.arange(len(histories)), [history.ages.size for history in histories])
        size = self.exposure.size
        cells = np.bincount(item * size + self._cells(ages, window), counts, len(histories) * size)
        return cells.astype(float).reshape(-1, *self.exposure.shape)

    def _cells(self, ages: Floats, window: Ints) -> Ints:
        period = np.searchsorted(self.edges, self.windows.days_at(ages, window), side="right") - 1
        # A failure at the very edge of its window must not fall into a period that the window does not reach.
        watched = self.exposure > 0
        periods = watched.shape[1]
        first, last = watched.argmax(axis=1), periods - 1 - watched[:, ::-1].argmax(axis=1)
        return np.asarray(window * periods + np.clip(period, first[window], last[window]))

    def over_fleet(self, values: Floats) -> Floats:
        """For each window, the sum over all the windows of its fleet."""
        if len(self.windows.fleets) == 1:
            return np.asarray(values.sum(axis=-2, keepdims=True))
        sums = np.empty_like(values)
        for fleet in self.windows.fleets:
            own = self.windows.fleet == fleet
            sums[..., own, :] = values[..., own, :].sum(axis=-2, keepdims=True)
        return sums

    def fleet_totals(self, values: Floats) -> Floats:
        """As `over_fleet`, and over all periods."""
        return self.over_fleet(values.sum(axis=-1, keepdims=True))

    def scaled_by_fleet(self, expected: Floats, counts: Floats) -> Floats:
        """With the level at which each fleet has the failures that it had."""
        return expected * share(self.fleet_totals(counts), self.fleet_totals(expected))

    def scaled_by_period(self, expected: Floats, counts: Floats) -> Floats:
        """With the levels at which each fleet has, in each period, the failures that it had."""
        return expected * share(self.over_fleet(counts), self.over_fleet(expected))

    def by_unit(self, values: Floats) -> Floats:
        """The sum over each unit's cells."""
        order = np.argsort(self.windows.unit, kind="stable")
        _, first = np.unique(self.windows.unit[order], return_index=True)
        return np.asarray(np.add.reduceat(values.sum(axis=-1)[..., order], first, axis=-1))

    def levelled(self, history: History, levels: Floats) -> History:
        """The history with a window for each cell, which counts for as much as was reported in its period."""
        if self._levelled is None:  # a study has one calendar, so its items can share these windows
            window, period = np.nonzero(self.exposure > 0)
            whole = self.windows.only(window)
            cut = replace(
                whole,
                start=self.ages[window, period],
                end=self.ages[window, period + 1],
                weight=whole.weight * levels[period],
                opens=np.maximum(whole.opens, self.edges[period]),
                closes=np.minimum(whole.closes, self.edges[period + 1]),
            )
            self._levelled = cut, np.cumsum(self.exposure > 0) - 1
        windows, window_of_cell = self._levelled
        return replace(history, windows=windows, window=window_of_cell[self._cells(history.ages, history.window)])


class Panels:
    """The periods of one study, and a panel for each set of windows in it."""

    def __init__(self, histories: Sequence[History]) -> None:
        distinct = {id(history.windows): history.windows for history in histories}
        watched = [windows for windows in distinct.values() if windows.end.size]
        first = min((windows.opens.min() for windows in watched), default=0.0)
        last = max((windows.closes.max() for windows in watched), default=1.0)
        periods = int(np.clip(round((last - first) / DAYS_PER_YEAR), _FEWEST_PERIODS, _MOST_PERIODS))
        self.edges = np.linspace(first, last + ROUNDING, periods + 1)
        #: None for a log without dates, whose calendar is a share that ends at one.
        self.years = None if last <= 1 else (last - first) / DAYS_PER_YEAR
        self._panels: dict[int, Panel] = {}

    def of(self, history: History) -> Panel:
        key = id(history.windows)
        if key not in self._panels:
            self._panels[key] = Panel(history.windows, self.edges)
        return self._panels[key]

    def batches(self, histories: Sequence[History]) -> Iterator[tuple[Panel, list[int]]]:
        """Each panel, with the places among `histories` of as many of its own as are worked on at once."""
        for places in sharing_windows(histories):
            panel = self.of(histories[places[0]])
            batch = max(1, _BATCH_CELLS // panel.exposure.size)
            for first in range(0, len(places), batch):
                yield panel, places[first : first + batch]


def sharing_windows(histories: Sequence[History]) -> list[list[int]]:
    """The places of the histories, grouped by their windows."""
    groups: dict[int, list[int]] = {}
    for place, history in enumerate(histories):
        groups.setdefault(id(history.windows), []).append(place)
    return list(groups.values())
