"""The parts table, each line with its generic rate and quality factor."""

from collections.abc import Iterable, Mapping
from typing import Any

import polars as pl

from railrams.i18n.messages import did_you_mean, say
from railrams.ingest.assemble.references import with_nodes
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.study.breakdown import Breakdown
from railrams.study.names import name_key
from railrams.study.parts import ENVIRONMENTS, Part, handbook_rates, quality_factors

#: For each (family, type) of part, its rate in each environment.
RateTable = Mapping[tuple[str, str], Mapping[str, float]]


def parts_of(
    frame: pl.DataFrame,
    own_rates: pl.DataFrame,
    breakdown: Breakdown,
    environment: str,
    filtered: bool,
    recorder: IntakeRecorder,
) -> tuple[Part, ...]:
    """The user's own rates come before the handbook's."""
    if not frame.height:
        return ()
    frame = with_nodes(frame, breakdown, filtered, recorder)
    tables = [_rate_table(own_rates), handbook_rates()]
    return tuple(_part(line, tables, environment, recorder) for line in frame.iter_slices(1))


def _rate_table(own_rates: pl.DataFrame) -> RateTable:
    """A rate under `fpmh` holds in every environment that has none of its own."""
    table = {}
    for row in own_rates.iter_rows(named=True):
        rates = {}
        for environment in ENVIRONMENTS:
            if rate := row[environment.lower()] or row["fpmh"]:
                rates[environment] = rate
        table[row["family"] or "", row["type"] or ""] = rates
    return table


def _part(line: pl.DataFrame, tables: list[RateTable], environment: str, recorder: IntakeRecorder) -> Part:
    """`line` is one row. A part that is not understood has no rate."""
    row = line.row(0, named=True)
    entry = _only_entry(row, tables)
    family, rates = entry or ("", {})
    rate = rates.get((row["environment"] or environment).upper())
    factors = quality_factors().get(_spelled_as_in(quality_factors(), family) or "", {})
    level = _spelled_as_in(factors, row["quality"])
    lacks_factor = level is None and not row["quality_factor"]

    if entry is None:
        hint = did_you_mean(row["type"] or "", _types_in(tables))
        message = say("No single part of this family and type is in the tables. {hint}", hint=hint)
        recorder.report(line, "unknown part", message, "type")
    elif rate is None:
        recorder.report(line, "unknown part", say("The tables have no rate for this environment."), "environment")
    elif lacks_factor and row["quality"]:
        message = say("Not a quality level of this family. {hint}", hint=did_you_mean(row["quality"], factors))
        recorder.report(line, "unknown part", message, "quality")
        rate = None
    elif lacks_factor and factors:
        recorder.assumptions.append(say("A part without a quality level has its family's lowest."))

    factor_of_level = factors[level] if level else max(factors.values(), default=1.0)
    return Part(
        node=row["node"],
        name=row["type"] or "",
        quantity=row["quantity"] or 1.0,
        rate=rate,
        quality_factor=row["quality_factor"] or factor_of_level,
    )


def _only_entry(row: dict[str, Any], tables: list[RateTable]) -> tuple[str, Mapping[str, float]] | None:
    """The part's family and rates, from the first table that has its type. None unless it has just one such."""
    for table in tables:
        entries = []
        for (family, part_type), rates in table.items():
            if _is_called(part_type, row["type"]) and (not row["family"] or _is_called(family, row["family"])):
                entries.append((family, rates))
        if entries:
            return entries[0] if len(entries) == 1 else None
    return None


def _types_in(tables: list[RateTable]) -> list[str]:
    types = []
    for table in tables:
        types += [part_type for _, part_type in table]
    return types


def _is_called(listed: str, name: str | None) -> bool:
    return listed != "" and name_key(listed) == name_key(name or "")


def _spelled_as_in(names: Iterable[str], name: str | None) -> str | None:
    return next((each for each in names if name_key(each) == name_key(name or "")), None)
