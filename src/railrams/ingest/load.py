"""`load`: a folder or table files to a Study."""

import os
import re
from collections.abc import Mapping, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

import polars as pl

from railrams.exceptions import InputError
from railrams.i18n.messages import did_you_mean, say, speaking
from railrams.ingest.assemble.period import asked_span, period_before
from railrams.ingest.assemble.study import Assembly
from railrams.ingest.columns.dates import read_dates
from railrams.ingest.formats.files import ReadOptions, noted, read_bytes, read_grids, shown_name
from railrams.ingest.formats.grid import Grid, Progress
from railrams.ingest.formats.open_psa import load_fault_trees
from railrams.ingest.formats.settings_file import read_settings, read_toml, validated
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.ingest.read.labels import read_labels
from railrams.ingest.read.sources import (
    STUDY_TABLES,
    Sources,
    expand,
    folder_files,
    grids_by_table,
    study_folder,
    table_named,
)
from railrams.study.diagrams import Diagrams
from railrams.study.model import Study
from railrams.study.names import name_key
from railrams.study.settings import DateOrder, DecimalMark, Settings


@speaking("en")
def load(
    source: Sources,
    *,
    columns: Mapping[str, str] | None = None,
    keep: Mapping[str, str | Sequence[str]] | None = None,
    labels: str | os.PathLike[str] | None = None,
    start: date | str | None = None,
    end: date | str | None = None,
    sheets: Sequence[str] | None = None,
    encoding: str | None = None,
    date_order: DateOrder | None = None,
    decimal: DecimalMark | None = None,
    end_age: float | None = None,
    table: str = "failures",
    progress: Progress | None = None,
) -> Study:
    """Read a study folder, or one or more table files, into a Study.

    `columns` names the header for a role, `keep` holds wildcard patterns by role, and `labels` is a file
    of codes and descriptions. `start` and `end` narrow the period, both days included. `table` is
    what a file holds if its name does not say. The arguments
    win over study.toml. Raises InputError, with the place and the remedy, for what cannot be read.
    """
    given = {"sheets": sheets, "encoding": encoding, "date_order": date_order, "decimal": decimal}
    opened = open_source(source, table, given | {"columns": columns, "keep": keep}, labels, end_age, progress)
    asked = asked_span(as_date(start), as_date(end))
    assembly = Assembly(opened.name, opened.settings, opened.grids, opened.options, opened.recorder)
    study = assembly.study(opened.labels, asked)
    before = period_before(asked.within(study.fleet.period)) if start else None
    study = replace(
        study,
        asked=(as_date(start), as_date(end)),
        earlier=partial(assembly.study, opened.labels, before) if before else None,
    )
    return _with_models(study, opened.folder) if opened.folder else study


@dataclass(frozen=True)
class Opened:
    """A source's cells by table, before any column has a role."""

    name: str
    folder: Path | None
    settings: Settings
    grids: dict[str, list[Grid]]
    labels: dict[str, str]
    options: ReadOptions
    recorder: IntakeRecorder


def open_source(
    source: Sources,
    table: str,
    given: Mapping[str, Any],
    labels: str | os.PathLike[str] | None = None,
    end_age: float | None = None,
    progress: Progress | None = None,
) -> Opened:
    """`given` holds keys of [log], which win over those of study.toml."""
    recorder = IntakeRecorder()
    paths = expand(source)
    if not paths:
        raise InputError(say("Give a study folder or at least one table file."))
    if table not in STUDY_TABLES:
        raise InputError(
            say("A study has no table '{name}'. {hint}", name=table, hint=did_you_mean(table, STUDY_TABLES))
        )
    folder = study_folder(paths)
    columns = given.get("columns") or {}
    if table != "failures" and not folder:
        columns = {role if "." in role else f"{table}.{role}": header for role, header in columns.items()}
    settings = read_settings(folder) if folder else Settings()
    settings = _overridden(settings, columns, given.get("keep") or {}, given, end_age)
    log = settings.log
    options = ReadOptions.checked(log.encoding, log.date_order, log.decimal, progress)

    files = (
        folder_files(folder, log, recorder)
        if folder
        else [(table_named(p.stem, loosely=len(paths) > 1) or table, p) for p in paths]
    )
    grids = grids_by_table(files, log.sheets, options, recorder)
    if labels is None and isinstance(log.labels, dict):
        descriptions = {name_key(code): text for code, text in log.labels.items()}
    else:
        chosen = Path(labels) if labels else folder / log.labels if folder and isinstance(log.labels, str) else None
        descriptions = read_labels(read_grids(chosen, options)) if chosen else {}
    name = settings.name or (shown_name(folder.resolve()) if folder else _common_name(paths))
    return Opened(name, folder, settings, grids, descriptions, options, recorder)


_loading_similar = ContextVar("loading_similar", default=False)


def _with_models(study: Study, folder: Path) -> Study:
    """Add the folder's block diagrams and fault trees, and the similar fleet, though not that fleet's own."""
    model, trees, like = folder / "rbd.toml", sorted(folder.glob("*.xml")), study.settings.allocation.like
    similar = None
    if like and not _loading_similar.get():
        token = _loading_similar.set(True)
        try:
            similar = load(folder / like)
        finally:
            _loading_similar.reset(token)
    others = [*sorted(path for path in folder.iterdir() if path.suffix.lower() == ".toml"), *trees]
    files = (*(noted(path, read_bytes(path)) for path in others), *study.intake.files)
    files += tuple(replace(each, name=f"{like}/{each.name}") for each in similar.intake.files) if similar else ()
    return replace(
        study,
        intake=replace(study.intake, files=files),
        diagrams=validated(Diagrams, read_toml(model), model.name) if model.exists() else None,
        fault_trees=load_fault_trees(trees, study.settings.service.mission_hours) if trees else None,
        similar=similar,
    )


def _overridden(
    settings: Settings,
    columns: Mapping[str, str],
    keep: Mapping[str, Any],
    given: Mapping[str, Any],
    end_age: float | None,
) -> Settings:
    log = settings.log.model_dump() | {key: value for key, value in given.items() if value}
    log |= {"columns": settings.log.columns | dict(columns), "keep": settings.log.keep | dict(keep)}
    period = settings.period.model_dump() | ({} if end_age is None else {"end_age": end_age})
    checked = validated(Settings, {"log": log, "period": period}, say("The options"))
    return settings.model_copy(update={"log": checked.log, "period": checked.period})


def as_date(value: date | str | None) -> date | None:
    if not isinstance(value, str):
        return value
    readings = read_dates(pl.Series([value]))
    orders = readings.orders()
    day = readings.frame[orders[0]][0] if orders and readings.agree(orders) else None
    if day is None or readings.frame["coarse"][0]:
        raise InputError(say("'{text}' is not a clear date. Write it as 2024-12-31.", text=value))
    return date(day.year, day.month, day.day)


def _common_name(paths: Sequence[Path]) -> str:
    """One file's name, or the folder and the first word that several share."""
    stems = [shown_name(path).rpartition(".")[0] or shown_name(path) for path in paths]
    folder, starts = shown_name(paths[0].resolve().parent), {re.sub(r"[\W_]*\d.*", "", stem) for stem in stems}
    if len(paths) == 1:
        return stems[0]
    return f"{folder}: {starts.pop()}" if len(starts) == 1 and all(starts) else folder
