"""`records`: from a figure back to the rows of the files that it counts."""

from dataclasses import dataclass
from datetime import datetime

import polars as pl

from railrams.analysis.fmeca.field import FmecaRow
from railrams.analysis.grouping import BY_COLUMN, owners
from railrams.analysis.ranking import RankRow
from railrams.analysis.results import Result
from railrams.study.model import Study
from railrams.study.names import NOT_STATED


@dataclass(frozen=True)
class Record:
    """`in_rates` is false for a record that is ranked, but lies outside the fleet's exposure."""

    file: str
    sheet: str | None
    row: int
    id: str | None
    date: datetime | None
    unit: str | None
    path: str
    item: str
    mode: str | None
    cause: str | None
    effect: str
    severity: str | None
    delay_min: float | None
    count: int
    in_rates: bool


@dataclass(frozen=True, kw_only=True, repr=False)
class Records(Result[Record]):
    pass


def records(study: Study, row: RankRow | FmecaRow | None = None) -> Records:
    """The records behind one row of `rank` or `fmeca`; without a row, all that are used."""
    return records_in(study, study.failures if row is None else study.failures.filter(behind(study, row)))


def behind(study: Study, row: RankRow | FmecaRow) -> pl.Expr:
    if isinstance(row, FmecaRow):
        severity = pl.col("severity").eq_missing(None if row.severity is None else str(row.severity))
        return (
            pl.col("observed")
            & (pl.col("node") == row.node)
            & (pl.col("mode").fill_null(NOT_STATED) == row.mode)
            & severity
        )
    if row.by in BY_COLUMN:
        return pl.col(row.by).fill_null(NOT_STATED) == row.name
    tree = study.breakdown
    return pl.col("node").is_in(
        [node for node in tree.subtree(row.node or 0) if row.node in owners(tree, node, row.by)]
    )


def records_in(study: Study, failures: pl.DataFrame) -> Records:
    sources, paths = (
        study.intake.sources,
        [study.breakdown.path_text(node) for node in range(len(study.breakdown.paths))],
    )
    columns = (
        "source",
        "row",
        "id",
        "date",
        "unit",
        "node",
        "item",
        "mode",
        "cause",
        "effect",
        "severity",
        "delay_min",
        "count",
        "observed",
    )
    return Records(
        rows=tuple(
            Record(sources[source].file, sources[source].sheet, row, key, when, unit, paths[node], *rest)
            for source, row, key, when, unit, node, *rest in failures.select(columns).iter_rows()
        )
    )
