"""`actions`: did the fix work? The failure rate before and after each dated action."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import polars as pl

from railrams.analysis.comparing_rates import Comparison
from railrams.analysis.estimate import Estimate, with_bounds
from railrams.analysis.fix_evidence import BURN_IN_SHAPES, Doubt, Series, doubts_of_a_fall, doubts_of_a_rise
from railrams.analysis.numerics import ROUNDING
from railrams.analysis.periods import counting_edges
from railrams.analysis.proposed.doubts import feigned_by_the_codes
from railrams.analysis.proposed.miscount import Miscount
from railrams.analysis.proposed.miscounts import Miscounts, feigned_change, miscounts_of
from railrams.analysis.repairable.fit_rows import FitRow
from railrams.analysis.repairable.fitting import Fits, fit
from railrams.analysis.repairable.trend import screen
from railrams.analysis.results import TAIL, Result
from railrams.analysis.scatter import scatters_of
from railrams.analysis.series import counts_by_node, effort
from railrams.i18n.messages import say
from railrams.study.fleet import Floats, Span, day_date
from railrams.study.model import Action, Study
from railrams.study.settings import DAYS_PER_YEAR


@dataclass(frozen=True, kw_only=True)
class ActionRow:
    """`ratio` is the rate after over the rate before. Failures a year are of all the units concerned.

    `adjusted_ratio` is what is left of the change under its strongest other explanation. The verdict goes by that,
    and `reason` names the explanation where it takes the verdict away.
    """

    id: str | None
    date: date | None
    item: str
    label: str
    mode: str | None
    unit: str | None
    action: str | None
    verdict: str
    before: int | None = None
    after: int | None = None
    per_year_before: float | None = None
    per_year_after: float | None = None
    ratio: float | None = None
    ratio_low: float | None = None
    ratio_high: float | None = None
    adjusted_ratio: float | None = None
    adjusted_ratio_low: float | None = None
    adjusted_ratio_high: float | None = None
    reason: str | None = None


@dataclass(frozen=True)
class _Trial:
    """An action that has failures to compare, and the other explanation that leaves the least of its change."""

    plain: Comparison
    doubt: Doubt
    #: The share by which proposed codes alone could move the ratio.
    feigned: float = 0.0

    @property
    def fall_p(self) -> float:
        return max(self.plain.fall_p, self.doubt.left.fall_p)

    @property
    def rise_p(self) -> float:
        return max(self.plain.rise_p, self.doubt.left.rise_p)


@dataclass(frozen=True, kw_only=True, repr=False)
class Actions(Result[ActionRow]):
    pass


def actions(study: Study) -> Actions:
    """The rate before and after each dated action, with bounds on the ratio."""
    return actions_from(study, fit(study))


def actions_from(study: Study, fits: Fits) -> Actions:
    """Each side runs to the log's edge, or to the next action on the same item."""
    period = study.fleet.period
    if not study.actions or period is None or "date" not in study.roles:
        return Actions(
            missing=say("To see whether a fix worked, add an actions table (date, item, action) to a dated log.")
        )
    warning = say(
        "An item picked for a bad spell tends to improve anyway. The verdict allows for that, for burn-in and for what "
        "the other items did, but not for anything else that changed for this item alone at the time."
    )
    ageing = _nodes_with_ageing(study, fits)
    tried = [_tried(study, action, period) for action in study.actions]
    falls = screen([trial.fall_p if trial else None for _, trial in tried])
    rises = screen([trial.rise_p if trial else None for _, trial in tried])
    rows = []
    for action, (row, trial), fell, rose in zip(study.actions, tried, falls, rises, strict=True):
        if trial:
            row = _allowing_for_codes(study, _judged(row, trial, fell, rose), trial.feigned)
        if action.node in ageing and row.verdict in ("worse", "no clear change"):
            row = replace(row, verdict="masked by ageing", reason=None)
        rows.append(row)
    return Actions(rows=tuple(rows), warnings=(warning,))


def _judged(row: ActionRow, trial: _Trial, fell: bool, rose: bool) -> ActionRow:
    """`fell` and `rose` say whether the change stands out among all the actions."""
    if fell or rose:
        return replace(row, verdict="improved" if fell else "worse")
    if min(trial.fall_p, trial.rise_p) < TAIL:
        return replace(row, reason=say("among this many actions, chance can give a change as great"))
    if trial.plain.fall_p < TAIL:
        return replace(row, verdict="fell, cause unclear", reason=trial.doubt.reason)
    return replace(row, reason=trial.doubt.reason if trial.plain.rise_p < TAIL else None)


def _feigned(study: Study, action: Action, before: Span, after: Span) -> float:
    def count(side: Miscounts) -> Miscount:
        whole = side.of_node(action.node)
        return side.of_modes(action.node, [action.mode], whole.failures, with_parts=True) if action.mode else whole

    return feigned_change(miscounts_of(study, before), miscounts_of(study, after), count)


def _allowing_for_codes(study: Study, row: ActionRow, feigned: float) -> ActionRow:
    """A fix often comes with new words for the fault, or with an end to the coding by hand."""
    if not feigned:
        return row
    ratios = [Estimate.of(row, name) for name in ("ratio", "adjusted_ratio")]
    if row.verdict == "improved" and not all(ratio.surely_below(1 / (1 + feigned)) for ratio in ratios):
        return replace(row, verdict="fell, cause unclear", reason=feigned_by_the_codes(study).reason)
    if row.verdict == "worse" and not all(ratio.surely_above(1 + feigned) for ratio in ratios):
        return replace(row, verdict="no clear change", reason=feigned_by_the_codes(study).reason)
    return row


def _nodes_with_ageing(study: Study, fits: Fits) -> set[int]:
    """The items that age, and everything that contains one."""
    nodes: set[int] = set()
    for row in fits.rows:
        if row.rises and not _has_settled(row):
            nodes.update(study.breakdown.lineage(row.node))
    return nodes


def _has_settled(row: FitRow) -> bool:
    """Once swapped parts are of all ages, their wear no longer raises the fleet's rate."""
    if row.part_mean_life is None:
        return False
    is_of_unknown_ages = row.youngest_age is None
    return is_of_unknown_ages or (row.youngest_age or 0) > row.part_mean_life


def _tried(study: Study, action: Action, period: Span) -> tuple[ActionRow, _Trial | None]:
    row = ActionRow(
        id=action.id,
        date=None if action.day is None else day_date(action.day),
        item=study.breakdown.name(action.node),
        label=study.breakdown.label(action.node),
        mode=action.mode,
        unit=action.unit,
        action=action.text,
        verdict="not yet done",
    )
    if action.day is None:
        return row, None
    if action.day >= period.end - 1:
        return replace(row, verdict="too early to tell"), None
    before, after = _sides(action.day, _related_days(study, action), period)
    if not _ran(study, after, action.unit):
        return replace(row, verdict="too early to tell"), None
    if not _ran(study, before, action.unit):
        return replace(row, verdict="no data before"), None
    around = _Around(study, action, before, after)
    trial = replace(around.trial(), feigned=_feigned(study, action, before, after))
    failures_before = int(around.own.failures[~around.own.after].sum())
    failures_after = int(around.own.failures[around.own.after].sum())
    row = replace(
        row,
        verdict="no clear change",
        before=failures_before,
        after=failures_after,
        per_year_before=failures_before / study.fleet.heard_days(before) * DAYS_PER_YEAR,
        per_year_after=failures_after / study.fleet.heard_days(after) * DAYS_PER_YEAR,
        **with_bounds(ratio=trial.plain.ratio, adjusted_ratio=trial.doubt.left.ratio),
    )
    return row, trial


def _ran(study: Study, span: Span, unit: str | None) -> bool:
    return bool(span.days and effort(study, np.array([span.start, span.end]), unit).sum())


class _Around:
    """The log on both sides of one action: the failures that it is meant to prevent, and others to compare with."""

    def __init__(self, study: Study, action: Action, before: Span, after: Span) -> None:
        self.study = study
        self.action = action
        self.edges = np.union1d(counting_edges(study, before), counting_edges(study, after))
        self.after = self.edges[:-1] >= after.start
        self.by_node = counts_by_node(study, self.edges)
        self.fleet_effort = effort(study, self.edges)
        self.fleet_burn_in = _burn_in(study, self.edges, None)
        self.item = self._series(self._failures(unit=None), action.node)
        self.own = self.item
        if action.unit:
            ran = effort(study, self.edges, action.unit)
            failures = self._failures(action.unit) * (ran > 0)
            burn_in = _burn_in(study, self.edges, action.unit)
            self.own = replace(self.item, failures=failures, effort=ran, burn_in=burn_in)

    def trial(self) -> _Trial:
        plain = self.own.plain()
        others = [each for each in (self._other_items(), self._other_units()) if each and each.is_comparable]
        if plain.fall_p < plain.rise_p:
            doubts = doubts_of_a_fall(self.own, others, self._peers())
            return _Trial(plain, max(doubts, key=lambda doubt: doubt.left.fall_p))
        return _Trial(plain, max(doubts_of_a_rise(self.own, others), key=lambda doubt: doubt.left.rise_p))

    def _failures(self, unit: str | None) -> Floats:
        """Of the action's item and mode, on one unit or on all."""
        concerned = pl.col("node").is_in(self.study.breakdown.subtree(self.action.node))
        if self.action.mode:
            concerned &= pl.col("mode") == self.action.mode
        if unit:
            concerned &= pl.col("unit") == unit
        return np.asarray(counts_by_node(self.study, self.edges, self.study.observed.filter(concerned)).sum(axis=0))

    def _series(self, failures: Floats, node: int | None) -> Series:
        return Series(
            edges=self.edges,
            after=self.after,
            failures=failures * (self.fleet_effort > 0),
            effort=self.fleet_effort,
            burn_in=self.fleet_burn_in,
            recurring=scatters_of(self.study).of_node(node).recurring,
        )

    def _other_items(self) -> Series:
        """Those with no action of their own in this time."""
        untouched = np.ones(len(self.by_node), dtype=bool)
        for node in {
            each.node for each in self.study.actions if each.day and self.edges[0] <= each.day < self.edges[-1]
        }:
            untouched[self.study.breakdown.subtree(node)] = False
        return self._series(self.by_node[untouched].sum(axis=0), None)

    def _other_units(self) -> Series | None:
        """The same item on the rest of the fleet, unless that had the action too."""
        same_item = [each for each in self.study.actions if each.node == self.action.node and each.day]
        treated = {each.unit for each in same_item if self.edges[0] <= (each.day or 0) < self.edges[-1]}
        if not self.action.unit or None in treated or not self.study.fleet.units:
            return None
        failures, ran = self.item.failures, self.fleet_effort
        for unit in treated:
            failures = failures - self._failures(unit)
            ran = ran - effort(self.study, self.edges, unit)
        ran = np.where(ran > ROUNDING * self.fleet_effort, ran, 0)
        return replace(self.item, failures=failures * (ran > 0), effort=ran)

    def _peers(self) -> Floats:
        """The other items' failures before the action, where it concerns one whole item."""
        leaves = self.study.breakdown.leaves
        if self.action.unit or self.action.mode or self.action.node not in leaves:
            return np.zeros(0)
        peers = [node for node in leaves if node != self.action.node]
        return np.asarray(self.by_node[peers][:, ~self.after].sum(axis=1))


def _burn_in(study: Study, edges: Floats, unit_name: str | None) -> Floats:
    """For each shape of burn-in, the mean rate in each bin of the units whose age is known."""
    expected = np.zeros((BURN_IN_SHAPES.size, edges.size - 1))
    ran = np.zeros(edges.size - 1)
    for unit in study.fleet.units:
        meter = study.fleet.age_meter(unit)
        if meter and unit.watched.days and unit_name in (None, unit.name):
            ages = meter.at(np.clip(edges, unit.watched.start, unit.watched.end))
            expected += unit.weight * np.diff(ages ** BURN_IN_SHAPES[:, None])
            ran += unit.weight * np.diff(ages)
    if not ran.any():
        return expected[:0]
    return np.asarray(expected / np.where(ran > 0, ran, 1))


def _related_days(study: Study, action: Action) -> list[float]:
    """The days of all actions that bear on the same failures as this one."""
    days = []
    for other in study.actions:
        overlaps = _may_overlap(other.mode, action.mode) and _may_overlap(other.unit, action.unit)
        if other.day is not None and other.node == action.node and overlaps:
            days.append(other.day)
    return days


def _sides(day: float, related_days: list[float], period: Span) -> tuple[Span, Span]:
    """The spans before and after. An action takes effect at the end of its day."""
    start, end = period.start, period.end
    for other_day in related_days:
        if other_day < day:
            start = max(start, other_day + 1)
        elif other_day > day:
            end = min(end, other_day + 1)
    return Span(start, day + 1), Span(day + 1, end)


def _may_overlap(one: str | None, other: str | None) -> bool:
    return one is None or other is None or one == other
