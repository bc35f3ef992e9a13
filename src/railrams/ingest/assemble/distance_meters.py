"""Meters from the distance run in each period. A period without a figure counts at the average, and is marked so."""

import numpy as np
import polars as pl

from railrams.i18n.messages import say, some
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.study.fleet import Fleet, Meter, Span, days, from_first_to_last, merged


def distance_meters(readings: pl.DataFrame) -> dict[str | None, Meter]:
    """By unit. The whole fleet's is under None. Each starts at zero with its first period."""
    rows = readings.drop_nulls("km_run").sort("run_from")
    return {unit: _meter(own) for (unit,), own in rows.group_by("unit", maintain_order=True)}


def _meter(rows: pl.DataFrame) -> Meter:
    starts, ends, km = (rows[column].to_numpy() for column in ("run_from", "run_to", "km_run"))
    per_day = float(km.sum() / (ends - starts).sum())
    edges = np.unique([starts, ends])
    run = np.diff(edges) * per_day
    run[np.searchsorted(edges, starts)] = km
    recorded = merged(map(Span, starts.tolist(), ends.tolist()))
    return Meter(edges, np.append(0.0, np.cumsum(run)), per_day, recorded)


def reaching_back(meter: Meter, origin: float) -> Meter:
    """The same meter from an earlier zero, since a meter never goes below that."""
    if origin >= meter.days[0]:
        return meter
    before = (meter.days[0] - origin) * meter.per_day
    readings = np.append(0.0, meter.readings + before)
    return Meter(np.append(origin, meter.days), readings, meter.per_day, meter.recorded)


def units_that_ran(readings: pl.DataFrame, log: pl.DataFrame) -> pl.DataFrame:
    """`unit`, `start` and `end`. One whose distances begin later than the table's, or end sooner, joined or left.

    But where the log has it beyond them, its distances are merely missing.
    """
    rows = readings.drop_nulls(["unit", "km_run"])
    spans = rows.group_by("unit").agg(start=pl.col("run_from").min(), end=pl.col("run_to").max())
    if spans.is_empty():
        return spans
    logged = log.group_by("unit").agg(first=days().min(), last=days().max())
    start, end = pl.col("start"), pl.col("end")
    was_there_before = (start == start.min()) | (pl.col("first") < start)
    was_there_after = (end == end.max()) | (pl.col("last") >= end)
    spans = spans.join(logged, on="unit", how="left").select(
        "unit",
        start=pl.when(was_there_before).then(-np.inf).otherwise(start),
        end=pl.when(was_there_after).then(np.inf).otherwise(end),
    )
    return readings.select("unit").drop_nulls().unique().join(spans, on="unit", how="left").sort("unit")


def warn_of_missing_distances(fleet: Fleet, recorder: IntakeRecorder) -> None:
    lacking = {
        name: missing
        for name, meter, watched in fleet.distance_meters()
        if (missing := watched.without([*(meter.recorded or ()), *fleet.silences])) and meter.recorded
    }
    if not lacking:
        return
    spans = from_first_to_last(merged(span for missing in lacking.values() for span in missing), 3)
    if fleet.distance:
        sentence = say("No distance is given {spans}. The fleet is taken to have run its average then.", spans=spans)
    else:
        sentence = say(
            "Distances are missing for {names}, {spans}. Each is taken to have run its average then; write 0 where "
            "it stood still.",
            names=some(lacking, 3),
            spans=spans,
        )
    recorder.cautions.append(sentence)
