"""Is the target demonstrated?"""

import math

import numpy as np

from railrams.analysis.proving.demonstration import Demonstrated
from railrams.i18n.messages import joined, say
from railrams.report import charts
from railrams.report.document import Chart, Column, Finding, Section, bounded, extended, item_column, section, table
from railrams.report.sections.indicators import VERDICT_TONES, latest_note, measure_name


def _unit(measure: str) -> str:
    return say("km") if measure.endswith("mdbf") else say("hours")


def demonstration_section(result: Demonstrated) -> Section:
    method = say(
        "Chi-square bounds on relevant failures, widened where the log shows more scatter than chance. The latest "
        "twelve months can take a verdict down. In a plan, the producer's risk is that of rejecting a system as good "
        "as the ratio times the target, and the consumer's that of accepting one only at the target. Both are "
        "computed exactly, for the truncated sequential test too. The named plans are as recalled from MIL-HDBK-781A."
    )
    columns = [
        item_column(say("Name")),
        Column("measure", say("Measure")),
        Column("target", say("Target"), "number"),
        Column("exposure", say("Exposure"), "count"),
        Column("failures", say("Failures"), "count"),
        Column("value", say("Observed"), "estimate", ("low", "high")),
        bounded("latest", say("Lately")),
        Column("verdict", say("Verdict"), "word", tone="tone"),
        Column("reason", say("Why")),
        Column("more_if_no_failure", say("More, with no failure"), "estimate"),
        Column("months_if_no_failure", say("Months"), "estimate"),
        Column("more_at_present_rate", say("More, at the present rate"), "estimate"),
        Column("months_at_present_rate", say("Months"), "estimate"),
    ]
    rows = extended(
        result.rows, measure=lambda row: measure_name(row.measure), tone=lambda row: VERDICT_TONES.get(row.verdict)
    )
    if result.one_sided:
        note = say("Each bound is one-sided, at {level:.0%}.", level=result.confidence)
    else:
        note = say("The bounds are two-sided, at {level:.0%}.", level=result.confidence)
    if lately := latest_note(result.latest_period):
        note = joined([note, lately])
    if result.not_relevant:
        note = joined([note, say("Left out as not relevant: {n:failure|failures}.", n=result.not_relevant)])
    plans = [
        Column("name", say("Plan"), "word"),
        Column("ratio", say("Ratio"), "number"),
        Column(
            "exposure", say("Exposure ({unit})", unit=_unit(result.rows[0].measure) if result.rows else ""), "count"
        ),
        Column("accept", say("Accept up to (failures)"), "count"),
        Column("producer_risk", say("Producer's risk"), "percent"),
        Column("consumer_risk", say("Consumer's risk"), "percent"),
    ]
    blocks = [
        table(say("Demonstration"), columns, rows, note=note),
        _sequential(result),
        table(say("Fixed-duration plans"), plans, result.fixed_plans, shown=4),
    ]
    return section([_shown(result)], blocks, method).noting(result)


def _shown(result: Demonstrated) -> Finding | None:
    if not result.rows or not result.rows[0].target:
        return None
    row = result.rows[0]
    unit = _unit(row.measure)
    lead = {"met": say("Yes."), "not met": say("No.")}.get(row.verdict or "", say("Not yet."))
    sentences = [
        lead,
        say(
            "{name}: {measure} is at least {low:~}, against a target of {target}.",
            name=row.label,
            measure=measure_name(row.measure),
            low=row.low,
            target=row.target,
        ),
    ]
    held_back = row.verdict != row.whole_verdict
    if held_back:
        sentences.append(
            say(
                "But lately it is {value:~} ({low:~} to {high:~}).",
                value=row.latest,
                low=row.latest_low,
                high=row.latest_high or math.inf,
            )
        )
    if row.reason:
        sentences.append(say("But {reason}. To settle it: {fact}.", reason=row.reason, fact=row.settled_by))
    elif row.verdict == "not yet shown":
        more, months = (
            (row.more_at_present_rate, row.months_at_present_rate)
            if row.more_at_present_rate
            else (row.more_if_no_failure, row.months_if_no_failure)
        )
        need = (
            say("{more:~} more {unit} (about {months:~} months)", more=more, unit=unit, months=months)
            if months
            else say("{more:~} more {unit}", more=more, unit=unit)
        )
        sentences.append(
            say("At the present rate it takes {need}.", need=need)
            if row.more_at_present_rate
            else say("It takes {need} without a failure.", need=need)
        )
    # A sequential test that ended long ago says nothing of a target that has slipped since.
    if result.sequential and result.sequential_decision and not held_back:
        plan = result.sequential
        if result.sequential_decided_at:
            sentences.append(
                say(
                    "A sequential test would have ended after {at:~} {unit}.",
                    at=result.sequential_decided_at,
                    unit=unit,
                )
            )
        sentences.append(
            say(
                "The sequential test says {decision}; its true risks are {producer:.1%} and {consumer:.1%}.",
                decision=say(result.sequential_decision),
                producer=plan.producer_risk,
                consumer=plan.consumer_risk,
            )
        )
    return Finding(say("Is the target demonstrated?"), joined(sentences), VERDICT_TONES.get(row.verdict, "neutral"))


def _sequential(result: Demonstrated) -> Chart | None:
    plan, clock = result.sequential, result.clock
    if plan is None or clock is None:
        return None
    accept, reject, test = say("accept"), say("reject"), say("This test")
    corner = min(plan.end, (plan.most_failures - plan.reject_intercept) / plan.slope)
    lines = {
        accept: [
            (float(plan.accept_at(0)), 0),
            (plan.end, max(0, plan.accept_intercept + plan.slope * plan.end)),
            (plan.end, plan.most_failures),
        ],
        reject: [
            (0, plan.reject_intercept),
            (corner, plan.reject_intercept + plan.slope * corner),
            (plan.end, plan.most_failures),
        ],
    }
    if clock.times is not None and clock.counts is not None:
        stop = result.sequential_decided_at or clock.total
        totals = np.cumsum(clock.counts[clock.times <= stop]).tolist()
        steps = [
            (time, n)
            for time, before, after in zip(clock.times.tolist(), [0, *totals], totals, strict=False)
            for n in (before, after)
        ]
        lines[test] = [(0, 0), *steps, (stop, totals[-1] if totals else 0)]
    rows = [
        {"name": name, "order": at, "x": x, "y": y}
        for name, points in lines.items()
        for at, (x, y) in enumerate(points)
    ]
    colours = dict(zip(lines, (charts.GREEN, charts.RED, charts.INK), strict=False))
    x = charts.quantity("x", say("Exposure ({unit})", unit=_unit(result.rows[0].measure)), axis={"tickCount": 8})
    layer = charts.layer(
        "line",
        x=x,
        y=charts.quantity("y", say("Failures")),
        color=charts.coloured("name", colours),
        order={"field": "order"},
    )
    note = say(
        "True risks: producer's {producer:.1%}, consumer's {consumer:.1%}. The test ends at the first line that it "
        "meets.",
        producer=plan.producer_risk,
        consumer=plan.consumer_risk,
    )
    return Chart(say("Sequential test"), charts.layered(rows, [layer], 220), note)
