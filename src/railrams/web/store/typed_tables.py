"""The database's contents as typed tables. Every record was typed when it came in, so nothing is guessed here."""

import hashlib
import re
from collections.abc import Mapping, Sequence
from datetime import datetime
from functools import lru_cache

import polars as pl

from railrams.exceptions import InputError
from railrams.i18n.keys import column_key
from railrams.i18n.messages import again, say, speaking
from railrams.ingest.columns.headers import Header, Schema
from railrams.ingest.columns.schemas import FAILURES, UNITS_BY_AGE, WINDOW
from railrams.ingest.columns.values import as_stored
from railrams.ingest.formats.grid import Grid, letter
from railrams.ingest.formats.open_psa import parse_fault_trees
from railrams.ingest.formats.settings_file import DIAGRAMS_FILE, parse_toml, validated
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.ingest.layout.blocks import Block
from railrams.ingest.read.log import only_failures, report_undated
from railrams.ingest.read.study import read_similar
from railrams.ingest.read.tables import typed_table
from railrams.ingest.typed_tables import STUDY_TABLES, StudyTables, TypedTable
from railrams.study.diagrams import Diagrams
from railrams.study.intake import ColumnUse, InputFile, Source
from railrams.study.log_fields import LOG_FIELDS
from railrams.study.logic import FaultTrees
from railrams.study.names import name_key, tidy
from railrams.web.models import Upload
from railrams.web.store.cells import FIRST_ROW, OWN, headers_of, keys_of, role_of
from railrams.web.store.contents import Contents, StoredLog
from railrams.web.store.settings_text import settings_of
from railrams.web.store.unpacking import unpacked

Rows = Sequence[Mapping[str, str]]

with speaking("en"):
    #: What stands for the file of a stored failure, also in a workbook of questions.
    STORED_FAILURES = say("Stored failures, by their number")
_STORED_DATE = re.compile(r"\d{4}-\d\d-\d\d")


@speaking("en")
def study_tables(stored: Contents) -> StudyTables:
    settings = settings_of(stored.settings_text)
    recorder = IntakeRecorder(from_database=True)
    log = _typed_log(stored.log, recorder)
    tables = {"failures": log}
    for name, schema in STUDY_TABLES.items():
        rows = stored.tables.get(name, [])
        if name == "units" and log.has_ages_only and not _has_dates(rows):
            schema = UNITS_BY_AGE
        if name not in tables:
            tables[name] = _typed_rows(schema, rows, recorder)
    recorder.files = _imported_files()
    return StudyTables(
        name=settings.name or "railrams",
        settings=settings,
        tables=tables,
        recorder=recorder,
        labels=_labels(stored.tables.get("labels", [])),
        diagrams=_diagrams(stored.files),
        fault_trees=_fault_trees(stored.files, settings.service.mission_hours),
        similar=_similar_fleet(stored.files, settings.allocation.like),
    )


def _typed_log(log: StoredLog, recorder: IntakeRecorder) -> TypedTable:
    """Its `row` is the record's number."""
    empty = TypedTable.empty(FAILURES)
    if log.frame.is_empty():
        return empty
    columns = [log.frame["pk"].alias("row"), pl.lit(len(recorder.sources), pl.Int32).alias("source")]
    for field in LOG_FIELDS:
        values = log.frame[field.name]
        columns.append(as_stored(values, field) if values.dtype == pl.String else values)
    frame = pl.concat([empty.frame, log.frame.select(columns)], how="diagonal", rechunk=True)
    recorder.sources.append(_source_of(log))

    roles = frozenset(field.name for field in log.fields.values() if field.home == "log")
    if "date" in roles:
        report_undated(frame, recorder)
        frame = only_failures(frame, recorder)
    return TypedTable(frame, roles, {"age": log.age_unit} if log.age_unit else {})


def _source_of(log: StoredLog) -> Source:
    """The cells that a warning quotes and a filter looks at, and where each record came from."""
    keys = log.cells.columns
    letters = [letter(at) for at in range(len(keys))]
    roles = {key: field.name for key, field in log.fields.items() if field.home == "log"}
    uses = (
        ColumnUse(_named(key, header), name, roles.get(key))
        for key, header, name in zip(keys, headers_of(keys), letters, strict=True)
    )
    cells = log.cells.rename(dict(zip(keys, letters, strict=True)))
    return Source(
        table="failures",
        file=again(STORED_FAILURES),
        sheet=None,
        form=say("database"),
        header_row=1,
        columns=tuple(uses),
        cells=cells.insert_column(0, log.frame["pk"].alias("row")),
        verbatim=True,
        origins=log.frame.select("id", row="pk", file="origin", file_row="origin_row"),
    )


def _named(key: str, header: str) -> str:
    """Pages give our own key in words, and the user's header as it is."""
    return column_key(key.removeprefix(OWN), header) if role_of(key) else header


def _has_dates(units: Rows) -> bool:
    for cells in units:
        if "in_service" in cells or any(_STORED_DATE.match(cells.get(role, "")) for role in WINDOW):
            return True
    return False


def _typed_rows(schema: Schema, rows: Rows, recorder: IntakeRecorder) -> TypedTable:
    """Each key names its role. A row's `row` is the number that its table's page shows."""
    if not rows:
        return TypedTable.empty(schema)
    keys = keys_of(schema, rows)
    letters = {key: letter(at) for at, key in enumerate(keys)}
    texts = {letters[key]: pl.Series([cells.get(key) for cells in rows], dtype=pl.String) for key in keys}
    body = pl.DataFrame({"row": range(FIRST_ROW, FIRST_ROW + len(rows)), **texts})
    grid = Grid(
        file=say("Stored table '{name}'", name=schema.name),
        sheet=None,
        form=say("database"),
        cells=body,
        delimiter=",",
        verbatim=True,
    )
    headers = {letters[key]: Header((_named(key, header),)) for key, header in zip(keys, headers_of(keys), strict=True)}
    roles = {role: letters[key] for key in keys if (role := role_of(key))}
    return typed_table(Block(grid, 1, headers, body), roles, schema, recorder)


def _labels(rows: Rows) -> dict[str, str]:
    """The first description of a code counts."""
    labels: dict[str, str] = {}
    for cells in rows:
        labels.setdefault(name_key(cells["code"]), tidy(cells["label"]))
    return labels


def _diagrams(files: Mapping[str, bytes]) -> Diagrams | None:
    if DIAGRAMS_FILE not in files:
        return None
    return validated(Diagrams, parse_toml(files[DIAGRAMS_FILE], DIAGRAMS_FILE), DIAGRAMS_FILE)


def _fault_trees(files: Mapping[str, bytes], mission_hours: float | None) -> FaultTrees | None:
    own = [(name, files[name]) for name in sorted(files) if name.endswith(".xml") and "/" not in name]
    return parse_fault_trees(own, mission_hours) if own else None


def _similar_fleet(files: Mapping[str, bytes], like: str | None) -> StudyTables | None:
    """Another study, which the database keeps as its files and not as records."""
    if not like:
        return None
    theirs = {name: content for name, content in files.items() if "/" in name}
    if not theirs:
        raise InputError(say("{file} does not exist.", file=like))
    with unpacked(theirs) as folder:
        return read_similar(folder / like)


def _imported_files() -> list[InputFile]:
    uploads = Upload.objects.filter(batch__state="imported").order_by("pk")
    return [_described(*upload) for upload in uploads.values_list("pk", "name", "batch__created")]


@lru_cache(maxsize=1_000)
def _described(number: int, name: str, created: datetime) -> InputFile:
    """An upload never changes, so it is hashed once. `created` tells it from one that had its number before."""
    content = Upload.objects.values_list("content", flat=True).get(pk=number)
    return InputFile(name, len(content), hashlib.sha256(content).hexdigest())
