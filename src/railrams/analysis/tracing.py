"""`records`: from a figure back to the rows of the files that it counts."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from datetime import date, datetime
from typing import Literal

import polars as pl

from railrams.analysis.fmeca.field import FmecaRow
from railrams.analysis.grouping import owners
from railrams.analysis.proposed.chances import chance_of, has_proposed, with_chances
from railrams.analysis.ranking import RankRow
from railrams.analysis.results import Result
from railrams.study.effects import is_service_failure
from railrams.study.intake import Source
from railrams.study.model import Study
from railrams.study.names import NOT_STATED

#: As the `effect` of a RecordFilter: a delay or a dangerous failure.
SERVICE = "service"


@dataclass(frozen=True, kw_only=True)
class RecordFilter:
    """Which records stand behind a count. None does not narrow, and NOT_STATED asks for a blank."""

    #: `ranked`: every relevant failure. `rated`: those within the fleet's exposure. `aside`: those not relevant.
    counted: Literal["ranked", "rated", "aside"] = "ranked"
    #: The path of a node: with `item` its own failures, and with `under` those of all below it too.
    item: str | None = None
    under: str | None = None
    unit: str | None = None
    mode: str | None = None
    cause: str | None = None
    severity: str | None = None
    effect: str | None = None
    effect_class: str | None = None
    first: date | None = None
    last: date | None = None
    #: The days may lie before the period that was asked for, so the whole log must be searched.
    beyond_period: bool = False

    def select(self, study: Study) -> pl.DataFrame:
        frames = {"ranked": study.failures, "rated": study.observed, "aside": study.not_relevant}
        tree, tests = study.breakdown, []
        for path, with_parts in ((self.item, False), (self.under, True)):
            if path is not None:
                nodes = [node for node in range(len(tree.paths)) if tree.path_text(node) == path]
                tests.append(pl.col("node").is_in(tree.subtree(nodes[0]) if nodes and with_parts else nodes))
        for name in ("unit", "mode", "cause", "severity", "effect", "effect_class"):
            wanted = getattr(self, name)
            if name == "effect" and wanted == SERVICE:
                tests.append(is_service_failure())
            elif wanted is not None:
                tests.append(pl.col(name).fill_null(NOT_STATED) == wanted)
        if self.first:
            tests.append(pl.col("date").dt.date() >= self.first)
        if self.last:
            tests.append(pl.col("date").dt.date() <= self.last)
        return frames[self.counted].filter(*tests) if tests else frames[self.counted]


def behind_rank(study: Study, row: RankRow) -> RecordFilter:
    if row.node is None:
        return RecordFilter(**{row.by: row.name})  # type: ignore[arg-type]
    # A failure filed directly under a system is a row of its own when the ranking goes deeper.
    tree = study.breakdown
    takes_in_parts = row.by != "item" and all(row.node in owners(tree, node, row.by) for node in tree.subtree(row.node))
    return RecordFilter(under=row.path) if takes_in_parts else RecordFilter(item=row.path)


def behind_fmeca(row: FmecaRow) -> RecordFilter:
    severity = NOT_STATED if row.severity is None else str(row.severity)
    return RecordFilter(counted="rated", item=row.path, mode=row.mode, severity=severity)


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
    #: The chance that each proposed code is right, by its role. None where people gave them all.
    proposed: dict[str, float] | None = None


@dataclass(frozen=True, kw_only=True, repr=False)
class Records(Result[Record]):
    pass


def records(study: Study, row: RankRow | FmecaRow | None = None) -> Records:
    """The records behind one row of `rank` or `fmeca`; without a row, all that are used."""
    if row is None:
        return records_in(study, study.failures)
    behind = behind_fmeca(row) if isinstance(row, FmecaRow) else behind_rank(study, row)
    return records_in(study, behind.select(study))


def records_in(study: Study, failures: pl.DataFrame) -> Records:
    tree = study.breakdown
    paths = pl.Series([tree.path_text(node) for node in range(len(tree.paths))], dtype=pl.String)
    frame = _with_places(failures, study.intake.sources)
    frame = frame.with_columns(path=paths.gather(frame["node"]), in_rates="observed")
    values = frame.select(each.name for each in fields(Record) if each.name != "proposed").iter_rows()
    rows = (Record(*own) for own in values)
    if not study.proposed:
        return Records(rows=tuple(rows))
    marked = (replace(row, proposed=own) for row, own in zip(rows, _proposed(study, failures), strict=True))
    return Records(rows=tuple(marked))


def _proposed(study: Study, failures: pl.DataFrame) -> Iterator[dict[str, float] | None]:
    chances = {role: pl.when(has_proposed(role)).then(chance_of(role)) for role in study.proposed}
    for own in with_chances(study, failures).select(**chances).iter_rows(named=True):
        yield {role: chance for role, chance in own.items() if chance is not None} or None


def _with_places(failures: pl.DataFrame, sources: tuple[Source, ...]) -> pl.DataFrame:
    """Add `file` and `sheet`. A stored record gives the file and row that it was imported from, if it was."""
    files = pl.Series([source.file for source in sources], dtype=pl.String)
    sheets = pl.Series([source.sheet for source in sources], dtype=pl.String)
    frame = failures.with_columns(file=files.gather(failures["source"]), sheet=sheets.gather(failures["source"]))
    for source in sources:
        if source.origins is not None:
            origins = source.origins.select("row", "file_row", imported_from="file")
            frame = frame.join(origins, on="row", how="left", maintain_order="left")
            frame = frame.with_columns(file=pl.coalesce("imported_from", "file"), row=pl.coalesce("file_row", "row"))
    return frame
