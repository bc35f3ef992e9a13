"""`actions`: did the fix work? The failure rate before and after each dated action."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import polars as pl

from railrams.analysis.change import compare_rates
from railrams.analysis.repairable.fitting import Fits, fit
from railrams.analysis.results import Result
from railrams.analysis.series import counts_by_node, effort
from railrams.i18n.messages import say
from railrams.study.fleet import Floats, Span, calendar_edges, day_date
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
    ageing = {above for row in fits.rows if row.verdict == "ageing" for above in study.breakdown.lineage(row.node)}
    rows = []
    for action in study.actions:
        row = _row(study, action, period)
        hidden = action.node in ageing and row.verdict in ("worse", "no clear change")
        rows.append(replace(row, verdict="masked by ageing") if hidden else row)
    return Actions(rows=tuple(rows), warnings=(warning,))


def _row(study: Study, action: Action, period: Span) -> ActionRow:
    tree, day = study.breakdown, action.day

    def row(verdict: str, **figures: float | None) -> ActionRow:
        when = None if day is None else day_date(day)
        names = {
            "item": tree.name(action.node),
            "label": tree.label(action.node),
            "mode": action.mode,
            "unit": action.unit,
        }
        return ActionRow(id=action.id, date=when, action=action.text, verdict=verdict, **names, **figures)  # type: ignore[arg-type]

    if day is None or day >= period.end - 1:
        return row("not yet done" if day is None else "too early to tell")
    others = [
        other.day
        for other in study.actions
        if other.day is not None
        and other.node == action.node
        and _may_overlap(other.mode, action.mode)
        and _may_overlap(other.unit, action.unit)
    ]
    before = Span(max([period.start, *(d + 1 for d in others if d < day)]), day + 1)
    after = Span(day + 1, min([period.end, *(d + 1 for d in others if d > day)]))
    records = study.observed.filter(
        pl.col("node").is_in(tree.subtree(action.node)),
        *(pl.col(role) == value for role, value in (("mode", action.mode), ("unit", action.unit)) if value),
    )

    def side(span: Span) -> tuple[Floats, Floats]:
        edges = calendar_edges(span, 1) if span.days else np.zeros(2)
        return counts_by_node(study, edges, records).sum(axis=0), effort(study, edges, action.unit)

    earlier, later = side(before), side(after)
    if not earlier[1].sum() or not later[1].sum():
        return row("no data before" if later[1].sum() else "too early to tell")
    change = compare_rates("", "", earlier, later)
    return row(
        _VERDICTS[change.verdict],
        before=change.before,
        after=change.after,
        per_year_before=change.before / before.years,
        per_year_after=change.after / after.years,
        ratio=change.ratio,
        ratio_low=change.ratio_low,
        ratio_high=change.ratio_high,
    )


def _may_overlap(one: str | None, other: str | None) -> bool:
    return one is None or other is None or one == other
