"""Prediction, allocation, and both beside what is observed."""

from railrams.analysis.proving.allocation import Allocation
from railrams.analysis.proving.prediction import Prediction
from railrams.analysis.proving.subsystem_targets import SubsystemTargets
from railrams.i18n.messages import joined, say, some
from railrams.report.document import Column, Finding, Row, Section, bounded, extended, item_column, section, table
from railrams.report.sections.indicators import VERDICT_TONES, measure_name


def _nested(rows: tuple[object, ...], **extras: object) -> list[Row]:
    return extended(rows, indent=lambda row: row.depth, strong=lambda row: not row.depth, **extras)


def prediction_section(prediction: Prediction) -> Section:
    method = say(
        "Each item takes the first that it has of: field data, times its factors for technology and environment; test "
        "results; a handbook rate; a parts count; this study's own log. A parent without its own is the sum of its "
        "parts."
    )
    columns = [
        item_column(say("Name")),
        bounded("rate", say("λ (per hour)"), "scientific"),
        Column("mtbf", say("MTBF (h)"), "estimate"),
        Column("mdbf", say("MDBF (km)"), "estimate"),
        Column("source", say("Source"), "word"),
        Column("basis", say("Basis")),
    ]
    rows = [] if prediction.missing else _nested(prediction.rows)
    return section((), [table(say("Predicted rates"), columns, rows)], method).noting(prediction)


def allocation_section(allocation: Allocation) -> Section:
    method = say(
        "The target, tightened by the margin, is a budget of failures. Fixed items take theirs first, and the rest is "
        "shared at each level: in proportion to expected rates (ARINC), equally, by modules, importance and running "
        "time (AGREE), by the product of four ratings (feasibility), or by improving only the worst items (minimum "
        "effort)."
    )
    columns = [
        item_column(say("Name")),
        Column("is_fixed", say("Fixed"), "mark"),
        Column("share", say("Share"), "percent"),
        Column("rate", say("λ (per hour)"), "scientific"),
        Column("mtbf", say("MTBF (h)"), "estimate"),
        Column("mdbf", say("MDBF (km)"), "estimate"),
        Column("reliability", say("Mission reliability"), "share"),
    ]
    note = say(
        "Method {method}, with a margin of {margin:.0%}.", method=say(allocation.method), margin=allocation.margin
    )
    if (allocation.measure or "").startswith("service"):
        note = joined([note, say("These figures count service failures only.")])
    block = table(
        say("Allocated targets"), columns, _nested(allocation.rows, is_fixed=lambda row: row.fixed or None), note=note
    )
    return section((), [block], method).noting(allocation)


def targets_section(result: SubsystemTargets) -> Section:
    method = say(
        "The verdict holds the observed 90% range against the allocated target, and the latest twelve months can "
        "take it down. The system is held to its target without the margin."
    )
    columns = [
        item_column(say("Name")),
        Column("allocated", say("Allocated"), "estimate"),
        Column("predicted", say("Predicted"), "estimate", tone="predicted_tone"),
        Column("failures", say("Failures"), "count"),
        bounded("observed", say("Observed")),
        bounded("latest", say("Latest twelve months"), detail=True),
        Column("verdict", say("Verdict"), "word", tone="tone"),
    ]
    rows = extended(
        result.rows,
        strong=lambda row: not row.depth,
        tone=lambda row: VERDICT_TONES.get(row.verdict),
        predicted_tone=lambda row: "bad" if row.prediction_meets is False else None,
    )
    name = measure_name(result.measure or "mtbf")
    blocks = [
        table(
            say("{measure} by subsystem", measure=name), columns, [row for row in rows if row["depth"] < 2], shown=30
        ),
        table(
            say("{measure} at lower levels", measure=name), columns, [row for row in rows if row["depth"] >= 2], shown=0
        ),
    ]
    top = [row for row in result.rows if row.depth == 1]
    sentences = [
        say(
            "{met} of {n:subsystem has|subsystems have} shown their allocated target.",
            met=sum(row.verdict == "met" for row in top),
            n=len(top),
        )
    ]
    if missed := [row.label for row in top if row.verdict == "not met"]:
        sentences.append(say("Not met: {checks}.", checks=some(missed, 3)))
    if short := [row.label for row in top if row.prediction_meets is False]:
        sentences.append(say("Predicted to fall short: {names}.", names=some(short, 3)))
    finding = (
        Finding(say("Does each subsystem do its share?"), joined(sentences), "bad" if missed else "neutral")
        if top
        else None
    )
    return section([finding], blocks, method).noting(result)
