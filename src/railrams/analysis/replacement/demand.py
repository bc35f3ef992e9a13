"""How an item's demand for spares has come: by the season, and in bunches."""

from dataclasses import dataclass, field

import numpy as np
import polars as pl

from railrams.analysis.excess import Excess
from railrams.analysis.periods import is_tally
from railrams.analysis.poisson import chance_of_at_most, stock_for
from railrams.analysis.repairable.fitting import Fits
from railrams.analysis.scatter import scatters_of
from railrams.analysis.seasons import find_pattern, months_of_year
from railrams.analysis.series import counts_by_node, effort
from railrams.study.ages import Ages
from railrams.study.fleet import MONTHS_PER_YEAR, Flags, Floats, Span, calendar_edges, day_date, day_number, days
from railrams.study.model import Study
from railrams.study.settings import DAYS_PER_YEAR

#: Bunching is measured on at least this many windows, which are shorter than the turnaround if need be.
_FEWEST_WINDOWS = 12
#: Bunching is believed below this p-value. It is laxer than for bounds, since a missing spare holds a train.
_BUNCHED_P = 0.05
#: Windows are laid over the log from this many starting points, so that no one cut decides.
_SHIFTS = 4
#: A fault comes back within days, so over a shorter turnaround the first spare is back in time.
_RECURRENCE_DAYS = 14
_DAYS_PER_MONTH = DAYS_PER_YEAR / MONTHS_PER_YEAR


@dataclass(frozen=True)
class Habits:
    """`season` has the rate of each month of the year over their mean. `dispersion` is the variance of the demand in
    one turnaround over its mean, beside the season and any trend.
    """

    season: Floats = field(default_factory=lambda: np.ones(MONTHS_PER_YEAR))
    dispersion: float = 1.0
    has_trend: bool = False

    def factor(self, middles: Floats, turnaround_days: float) -> Floats:
        """The season's mean over a turnaround around each of these days."""
        new_year = day_number(day_date(middles.min()).replace(month=1, day=1))
        months = (middles - new_year) / _DAYS_PER_MONTH
        half = turnaround_days / _DAYS_PER_MONTH / 2
        return 1 + (self._surplus_until(months + half) - self._surplus_until(months - half)) / (2 * half)

    def peak(self, turnaround_days: float) -> float:
        """The factor of the year's worst turnaround."""
        return float(self.factor(np.arange(DAYS_PER_YEAR, dtype=float), turnaround_days).max())

    def seasonal_effort(self, study: Study, span: Span) -> float:
        """How much ran, with each month weighted by its season."""
        edges = calendar_edges(span, 1)
        return float(effort(study, edges) @ self.season[months_of_year(edges)])

    def stock(self, mean: float, service_level: float) -> int:
        """The smallest that covers a demand of this mean: Poisson, or negative binomial where it is bunched."""
        poisson = int(stock_for(mean, service_level))
        if self.dispersion <= 1:
            return poisson
        too_few, enough = -1, poisson + 1
        while chance_of_at_most(enough, mean, self.dispersion) < service_level:
            too_few, enough = enough, 2 * enough
        while enough - too_few > 1:
            middle = (too_few + enough) // 2
            if chance_of_at_most(middle, mean, self.dispersion) < service_level:
                too_few = middle
            else:
                enough = middle
        return enough

    def _surplus_until(self, months: Floats) -> Floats:
        """The season's excess over one, summed from a New Year. Whole years add nothing."""
        surplus = np.append(0, np.cumsum(self.season - 1))
        return np.asarray(np.interp(months % MONTHS_PER_YEAR, np.arange(MONTHS_PER_YEAR + 1), surplus))


def habits_of(study: Study, turnarounds: dict[int, float], fits: Fits) -> dict[int, Habits]:
    """Of each node with its parts, from its turnaround in days.

    A trend takes up plain ageing. An item that was renewed, and whose rate rose and fell, follows its model.
    """
    period = study.fleet.period
    if period is None or "date" not in study.roles or study.observed.is_empty():
        return dict.fromkeys(turnarounds, Habits())
    edges = calendar_edges(period, 1)
    ran = effort(study, edges)
    subtrees = {node: study.breakdown.subtree(node) for node in turnarounds}
    by_node = counts_by_node(study, edges) * (ran > 0)
    counts = np.array([by_node[parts].sum(axis=0) for parts in subtrees.values()])
    ages, heard = Ages(study), study.fleet.heard_shares(edges)
    renewed = [
        row for row in fits.rows if row.node in turnarounds and row.model and row.choice and row.choice.subject.renewed
    ]
    by_model = {row.node: fits.expected_between(ages, row, edges) for row in renewed}
    baseline = np.array([ran if (own := by_model.get(node)) is None else own * heard for node in turnarounds])
    pattern = find_pattern(counts, baseline, edges)
    scatters = scatters_of(study)
    windows = _Windows(study, period, edges)
    habits = {}
    for row, (node, turnaround_days) in enumerate(turnarounds.items()):
        terms = float(pattern.trend_terms[row] + pattern.season_terms[row])
        dispersion = windows.dispersion(subtrees[node], pattern.expected[row], terms, turnaround_days)
        if turnaround_days >= _RECURRENCE_DAYS:
            dispersion = max(dispersion, scatters.of_node(node).recurring)
        habits[node] = Habits(pattern.season[row], dispersion, has_trend=bool(pattern.trend_terms[row]))
    return habits


class _Windows:
    """Cuts the log into past turnarounds. Days on which it was silent are taken out first."""

    def __init__(self, study: Study, period: Span, month_edges: Floats) -> None:
        day_edges = np.unique(np.append(np.arange(period.start, period.end), period.end))
        self._effort = effort(study, day_edges)
        self._heard: Flags = self._effort > 0
        self._month = np.searchsorted(month_edges, day_edges[:-1], side="right") - 1
        self._months = month_edges.size - 1
        self._tally = is_tally(study)
        records = study.observed.select("node", "count", day=(days() - period.start).floor().cast(pl.Int64))
        self._records = records.filter(pl.col("day").is_between(0, self._effort.size - 1))

    def dispersion(self, nodes: list[int], expected_by_month: Floats, terms: float, turnaround_days: float) -> float:
        own = self._records.filter(pl.col("node").is_in(nodes))
        failures = np.bincount(own["day"].to_numpy(), own["count"].to_numpy(), self._effort.size).astype(float)
        if self._tally:
            ran = expected_by_month > 0
            by_month = np.bincount(self._month, failures, self._months).astype(float)
            return _bunching(by_month[ran], expected_by_month[ran], terms, turnaround_days / _DAYS_PER_MONTH)
        month_effort = np.bincount(self._month, self._effort)[self._month][self._heard]
        expected = expected_by_month[self._month][self._heard] * self._effort[self._heard] / month_effort
        return _bunching(failures[self._heard], expected, terms, turnaround_days)


def _bunching(failures: Floats, expected: Floats, terms: float, turnaround_bins: float) -> float:
    """The scatter of windows of neighbouring bins about their expected counts; one unless it is shown."""
    if not failures.sum():
        return 1.0
    length = max(1, round(min(turnaround_bins, failures.size / _FEWEST_WINDOWS)))
    cuts = []
    for shift in range(_SHIFTS):
        starts = np.union1d(0, np.arange(length * shift // _SHIFTS, failures.size, length))
        cuts.append(
            Excess.about(np.add.reduceat(failures, starts)[None], np.add.reduceat(expected, starts)[None], terms)
        )
    excess = Excess.joined(cuts)
    return max(float(excess.ratio.mean()), 1.0) if np.median(excess.p_value) < _BUNCHED_P else 1.0
