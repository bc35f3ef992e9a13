"""The parts table, each line with its generic rate and quality factor."""

from collections.abc import Iterable

import polars as pl

from railrams.i18n.messages import did_you_mean, say
from railrams.ingest.assemble.references import with_nodes
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.study.breakdown import Breakdown
from railrams.study.names import name_key
from railrams.study.parts import ENVIRONMENTS, Part, handbook_rates, quality_factors


def _find(name: str | None, names: Iterable[str]) -> str | None:
    return next((each for each in names if name_key(each) == name_key(name or "")), None)


def read_parts(
    frame: pl.DataFrame,
    own: pl.DataFrame,
    breakdown: Breakdown,
    environment: str,
    filtered: bool,
    recorder: IntakeRecorder,
) -> tuple[Part, ...]:
    """The user's own rates come before the handbook's."""
    if not frame.height:
        return ()
    frame = with_nodes(frame, breakdown, filtered, recorder)
    tables = [
        {
            (r["family"] or "", r["type"] or ""): {e: rate for e in ENVIRONMENTS if (rate := r[e.lower()] or r["fpmh"])}
            for r in own.iter_rows(named=True)
        },
        handbook_rates(),
    ]
    parts = []
    for at, row in enumerate(frame.iter_rows(named=True)):
        found = next(
            filter(
                None,
                (
                    [
                        (key, rates)
                        for key, rates in table.items()
                        if _find(row["type"], key[1:]) and (not row["family"] or _find(row["family"], key[:1]))
                    ]
                    for table in tables
                ),
            ),
            [],
        )
        family, rates = (found[0][0][0], found[0][1]) if len(found) == 1 else ("", {})
        levels = quality_factors().get(_find(family, quality_factors()) or "", {})
        level, rate = _find(row["quality"], levels), rates.get((row["environment"] or environment).upper())
        fault = None
        if len(found) != 1:
            hint = did_you_mean(row["type"] or "", (kind for table in tables for _, kind in table))
            fault = "type", say("No single part of this family and type is in the tables. {hint}", hint=hint)
        elif rate is None:
            fault = "environment", say("The tables have no rate for this environment.")
        elif row["quality"] and level is None and not row["quality_factor"]:
            fault = (
                "quality",
                say("Not a quality level of this family. {hint}", hint=did_you_mean(row["quality"], levels)),
            )
        elif level is None and levels and not row["quality_factor"]:
            recorder.assumptions.append(say("A part without a quality level has its family's lowest."))
        if fault:
            recorder.report(frame.slice(at, 1), "unknown part", fault[1], fault[0])
        factor = row["quality_factor"] or (levels[level] if level else max(levels.values(), default=1.0))
        parts.append(Part(row["node"], row["type"] or "", row["quantity"] or 1.0, None if fault else rate, factor))
    return tuple(parts)
