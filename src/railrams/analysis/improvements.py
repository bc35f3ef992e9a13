"""`actions`: did the fix work? The failure rate before and after each dated action."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import polars as pl

from railrams.analysis.change import compare_rates
from railrams.analysis.estimate import Estimate, with_bounds
from railrams.analysis.poisson import Counts
from railrams.analysis.repairable.fitting import Fits, fit
from railrams.analysis.results import Result
from railrams.analysis.series import total_counts
from railrams.i18n.messages import say
from railrams.study.fleet import Span, calendar_edges, day_date
from railrams.study.model import Action, Study

_VERDICTS = {"better": "improved", "worse": "worse", "no clear change": "no clear change"}


@dataclass(frozen=True, kw_only=True)
class ActionRow:
    """`ratio` is the rate after over the rate before. Failures a year are of all the units concerned."""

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
        "An item picked for a bad spell tends to improve anyway, and anything else that changed at the time is in "
        "the ratio too. A fall is evidence that the fix worked, not proof."
    )
    ageing = _nodes_with_ageing(study, fits)
    rows = []
    for action in study.actions:
        row = _row(study, action, period)
        if action.node in ageing and row.verdict in ("worse", "no clear change"):
            row = replace(row, verdict="masked by ageing")
        rows.append(row)
    return Actions(rows=tuple(rows), warnings=(warning,))


def _nodes_with_ageing(study: Study, fits: Fits) -> set[int]:
    """The items that age, and everything that contains one."""
    nodes: set[int] = set()
    for row in fits.rows:
        if row.verdict == "ageing":
            nodes.update(study.breakdown.lineage(row.node))
    return nodes


def _row(study: Study, action: Action, period: Span) -> ActionRow:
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
        return row
    if action.day >= period.end - 1:
        return replace(row, verdict="too early to tell")
    before, after = _sides(action.day, _related_days(study, action), period)
    records = _records(study, action)
    earlier = _by_month(study, before, records, action.unit)
    later = _by_month(study, after, records, action.unit)
    if not later.exposures.sum():
        return replace(row, verdict="too early to tell")
    if not earlier.exposures.sum():
        return replace(row, verdict="no data before")
    change = compare_rates(row.item, row.label, earlier, later)
    return replace(
        row,
        verdict=_VERDICTS[change.verdict],
        before=change.before,
        after=change.after,
        per_year_before=change.before / before.years,
        per_year_after=change.after / after.years,
        **with_bounds(ratio=Estimate.of(change, "ratio")),
    )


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


def _records(study: Study, action: Action) -> pl.DataFrame:
    """The failures that the action is meant to prevent."""
    concerned = pl.col("node").is_in(study.breakdown.subtree(action.node))
    if action.mode:
        concerned &= pl.col("mode") == action.mode
    if action.unit:
        concerned &= pl.col("unit") == action.unit
    return study.observed.filter(concerned)


def _by_month(study: Study, span: Span, records: pl.DataFrame, unit: str | None) -> Counts:
    edges = calendar_edges(span, 1) if span.days else np.zeros(2)
    return total_counts(study, edges, records, unit)


def _may_overlap(one: str | None, other: str | None) -> bool:
    return one is None or other is None or one == other
