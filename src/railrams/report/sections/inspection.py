"""How often to inspect."""

from collections.abc import Sequence

import numpy as np

from railrams.analysis.inspection.advice import KEEP, LENGTHEN, SHORTEN
from railrams.analysis.inspection.rows import InspectionRow, Inspections, IntervalRow
from railrams.analysis.replacement.advice import WITHHELD
from railrams.i18n.messages import joined, say, some
from railrams.report import charts
from railrams.report.document import (
    Chart,
    Column,
    Finding,
    Section,
    Table,
    Tone,
    bounded,
    extended,
    item_column,
    section,
    table,
)
from railrams.report.sections.replacement import money_unit

_TONES: dict[str, Tone] = {SHORTEN: "warn", LENGTHEN: "mild", KEEP: "good"}
_PANELS, _COLUMNS = 9, 3
#: The finding spells out so many changes, and so many warning times where there is no advice at all.
_MOST_SPELT_OUT = 3
#: A chart leaves out the intervals that cost more than this many times today's.
_CHART_CEILING = 2.0


def inspection_section(result: Inspections) -> Section:
    method = say(
        "The delay-time model: a defect gives a warning of exponential length, and fails in service unless an "
        "inspection falls within it. The share that do so at today's interval gives the mean warning, with Jeffreys' "
        "bounds. A change is advised only if it has an 80% chance of paying, also with fixed or very uneven warnings, "
        "with half of the failures sudden, and with inspections that overlook 30% of defects. One step goes down to a "
        "fifth of today's interval or up to twice it, and never up where there is a safety consequence."
    )
    rounds = [row for row in result.rows if row.inspected_with is None]
    blocks = [_warnings(result), _advice(rounds, result), _reasons(rounds), _curves(rounds, result), _intervals(result)]
    return section([_finding(rounds, result)], blocks, method).noting(result)


def _finding(rounds: Sequence[InspectionRow], result: Inspections) -> Finding | None:
    changes = [row for row in rounds if row.advice in (SHORTEN, LENGTHEN)]
    sentences = [_change(row, result) for row in changes[:_MOST_SPELT_OUT]]
    if others := [row.label for row in changes[_MOST_SPELT_OUT:]]:
        sentences.append(say("Another interval also pays for {names}.", names=some(others, 3)))
    if kept := [row.label for row in rounds if row.advice == KEEP and not row.exceeds_half_pf]:
        sentences.append(say("Keep today's inspection interval for {names}.", names=some(kept, 3)))
    if too_long := [row.label for row in rounds if row.exceeds_half_pf]:
        sentences.append(
            say(
                "For {names}, the P-F interval calls for a shorter inspection interval than cost does; see `plan`.",
                names=some(too_long, 3),
            )
        )
    if not sentences:
        sentences = [_warning(row) for row in [row for row in rounds if row.warning_days][:_MOST_SPELT_OUT]]
    if not sentences:
        return None
    if unsure := [row.label for row in rounds if row.advice == WITHHELD]:
        sentences.append(say("No inspection interval can be advised yet for {names}.", names=some(unsure, 3)))
    tone: Tone = "warn" if changes or too_long else "neutral"
    return Finding(say("How often should we inspect?"), joined(sentences), tone)


def _change(row: InspectionRow, result: Inspections) -> str:
    return say(
        "Inspect {name} every {days:day|days} instead of {today}: a unit would fail in service {then:.2f} times a "
        "year instead of {now:.2f}, and save {saving:~} {currency} a year ({low:~} to {high:~}).",
        name=row.label,
        days=row.advised_days,
        today=row.inspection_days,
        then=row.service_failures_advised,
        now=row.service_failures_today,
        saving=row.saving,
        currency=money_unit(result.currency),
        low=row.saving_low,
        high=row.saving_high,
    )


def _warning(row: InspectionRow) -> str:
    return say(
        "Defects of {name} give about {days:~} days' warning ({low:~} to {high:~}).",
        name=row.label,
        days=row.warning_days,
        low=row.warning_days_low,
        high=row.warning_days_high,
    )


def _warnings(result: Inspections) -> Table:
    columns = [
        item_column(),
        Column("inspected_with", say("Inspected with")),
        Column("inspection_days", say("Today (days)"), "number"),
        Column("at_inspection", say("At inspection"), "count"),
        Column("in_service", say("In service##found"), "count"),
        Column("unknown", say("Not known"), "count"),
        Column("share", say("Share in service"), "percent"),
        Column("warning_days", say("Warning (days)"), "estimate", ("low", "warning_days_high")),
    ]
    rows = extended(result.rows, unknown=lambda row: row.not_known or None, low=_shortest_warning)
    return table(say("Warning times"), columns, rows, shown=10)


def _shortest_warning(row: InspectionRow) -> float | None:
    """Zero where there is an upper bound alone, which would not be shown by itself."""
    return row.warning_days_low or (row.warning_days_high and 0.0)


def _advice(rounds: Sequence[InspectionRow], result: Inspections) -> Table:
    columns = [
        item_column(),
        Column("advice", say("Advice"), "word", tone="tone"),
        Column("unsafe", say("Safety"), "mark"),
        Column("inspection_days", say("Today (days)"), "number"),
        Column("advised_days", say("Advised (days)"), "number"),
        bounded("best_days", say("Cheapest (days)"), "number"),
        Column("cycle_days", say("Nearest cycle"), "number", detail=True),
        Column("service_failures_today", say("Failures in service today"), "estimate", detail=True),
        Column("service_failures_advised", say("Failures in service as advised"), "estimate", detail=True),
        Column("cost_today", say("Cost today"), "money"),
        Column("cost_advised", say("Cost as advised"), "money"),
    ]
    note = say(
        "Failures and costs are of one unit in a year, in {currency}. Where a longer interval may not be advised, the "
        "cheapest is sought only up to today's.",
        currency=money_unit(result.currency),
    )
    costed = [row for row in rounds if row.cost_today is not None]
    rows = extended(costed, tone=lambda row: _TONES.get(row.advice), unsafe=lambda row: row.safety or None)
    return table(say("Inspection intervals"), columns, rows, note=note, shown=10, main=True)


def _reasons(rounds: Sequence[InspectionRow]) -> Table:
    columns = [
        item_column(),
        Column("advice", say("Advice"), "word"),
        Column("reason", say("Why")),
        Column("settled_by", say("What would settle it")),
    ]
    return table(say("Why the advice goes no further"), columns, [row for row in rounds if row.reason], shown=10)


def _curves(rounds: Sequence[InspectionRow], result: Inspections) -> Chart | None:
    shown = [row for row in rounds if row.cost_today and row.warning_days][:_PANELS]
    if not shown:
        return None
    points = []
    for name, row in zip(charts.distinct_labels(row.label for row in shown), shown, strict=True):
        for each in _drawn(row, result.intervals):
            marks = {"today": each.days == row.inspection_days, "advised": each.days == row.advised_days}
            points.append({"name": name, "days": each.days, "cost": each.cost, **marks})
    cost, advised, today = say("Cost a unit-year"), say("Advised"), say("Today")
    colours = {cost: charts.BLUE, advised: charts.GREEN, today: charts.ORANGE}
    ticks = np.outer([1, 10, 100, 1000], [1, 3]).ravel().tolist()
    axes: charts.Spec = {
        "x": charts.quantity(
            "days", say("Interval (days)"), axis={"values": ticks, "format": ",d"}, scale={"type": "log", "nice": False}
        ),
        "y": charts.quantity("cost", money_unit(result.currency), axis={"format": ",~f", "tickCount": 4}),
    }
    square = {"shape": "square", "size": 130, "strokeWidth": 2, "opacity": 1}
    layers = [
        charts.layer("line", {"interpolate": "monotone"}, color=charts.named(cost, colours), **axes),
        charts.layer("point", square, "today", color=charts.named(today, colours), **axes),
        charts.layer("circle", {"size": 70, "opacity": 1}, "advised", color=charts.named(advised, colours), **axes),
    ]
    note = say(
        "By cost alone, which never lengthens an interval where there is a safety consequence. The further from "
        "today's interval, the less sure the curve."
    )
    spec = charts.panels(points, "name", layers, min(_COLUMNS, len(shown)))
    return Chart(say("Cost by inspection interval"), spec, note)


def _drawn(row: InspectionRow, intervals: Sequence[IntervalRow]) -> list[IntervalRow]:
    ceiling = _CHART_CEILING * (row.cost_today or 0)
    return [each for each in intervals if each.node == row.node and (each.cost or 0) <= ceiling]


def _intervals(result: Inspections) -> Table:
    rows = {row.node: row for row in result.rows}
    columns = [
        item_column(),
        Column("days", say("Interval (days)"), "number"),
        Column("share", say("Share in service"), "percent"),
        Column("service_failures", say("Failures in service a unit-year"), "estimate"),
        Column("cost", say("Cost a unit-year"), "money"),
        Column("today", say("Today"), "mark"),
        Column("strong", say("Advised"), "mark"),
    ]
    marked = extended(
        result.intervals,
        today=lambda each: each.days == rows[each.node].inspection_days,
        strong=lambda each: each.days == rows[each.node].advised_days,
    )
    return table(say("Each inspection interval"), columns, marked, detail=True)
