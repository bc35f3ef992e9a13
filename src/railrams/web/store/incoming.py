"""Files as the records that the database would keep of them. Nothing here writes."""

import base64
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, field, replace
from pathlib import Path

import polars as pl

from railrams.exceptions import InputError
from railrams.i18n.messages import say, speaking
from railrams.ingest.assemble.repeats import without_repeats
from railrams.ingest.assemble.text_codes import only_text_names_items
from railrams.ingest.assemble.work_orders import without_unstarted
from railrams.ingest.assemble.worksheet import with_one_spelling
from railrams.ingest.columns.schemas import WINDOW
from railrams.ingest.formats.decoding import decode
from railrams.ingest.formats.files import read_bytes
from railrams.ingest.formats.settings_file import DIAGRAMS_FILE, SETTINGS_FILE
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.ingest.read.study import OpenedSource, read_similar, read_tables
from railrams.ingest.typed_tables import TypedTable
from railrams.study.intake import Intake, Source
from railrams.study.log_fields import FIELD, LOG_FIELDS
from railrams.study.names import name_key
from railrams.web.models import Row
from railrams.web.store.cells import EXTRA, TABLES, ReadCells, cell
from railrams.web.store.contents import goes_by_age
from railrams.web.store.incoming_answers import IncomingAnswers
from railrams.web.store.incoming_failures import as_records, names_items, unused_columns
from railrams.web.store.matching import Values
from railrams.web.store.settings_text import FILES, READING_KEYS, edited, parsed, settings_of
from railrams.web.store.sheet_files import refuse_downloaded_sheets
from railrams.web.store.unread_cells import unread_roles

_AGES = [each.column for each in LOG_FIELDS if "age" in (each.name, each.unit_of)]
#: The folder of the similar fleet's files.
_SIMILAR = "similar"
_DURATIONS = ["downtime_hours", "repair_hours"]
_FILLS = {"end": _DURATIONS, "end_time": _DURATIONS, "work_end": _DURATIONS}


@dataclass(frozen=True)
class Incoming:
    #: The failures as `records.py` has them, with their `digest`; and the cells of the rows of each other table.
    failures: pl.DataFrame = field(repr=False)
    rows: dict[str, list[Values]] = field(repr=False)
    intake: Intake
    work_types: dict[str, str] = field(default_factory=dict)
    #: The `codes` table, whose rows can be stored only once their records have numbers.
    answers: IncomingAnswers | None = field(default=None, repr=False)
    only_text_names_items: bool = False

    @property
    def names_items(self) -> bool:
        return all(names_items(source) for source in self.intake.sources if source.table == "failures")

    @property
    def columns_by_header(self) -> dict[str, set[str]]:
        """The database's columns that each header of the log fills."""
        filled: dict[str, set[str]] = {}
        for source in self.intake.sources:
            for use in source.columns if source.table == "failures" else ():
                if use.role:
                    filled.setdefault(use.header, set()).update(_FILLS.get(use.role, [FIELD[use.role].column]))
        return filled

    def id_header(self, origin: str) -> str | None:
        return next(source.header("id") for source in self.intake.sources if source.place == origin)

    def with_ages_scaled(self, size: float, unit: str) -> "Incoming":
        """Every age in another unit: those of the log, and the units' windows that go with them."""
        failures = self.failures.with_columns(pl.col(_AGES) * size, age_unit=pl.lit(unit))
        rows = dict(self.rows)
        if "units" in rows:
            rows["units"] = [_with_window_scaled(cells, size) for cells in rows["units"]]
        return replace(self, failures=failures, rows=rows)


def _with_window_scaled(cells: Values, size: float) -> Values:
    """A window that names its own unit has another key, and one of dates is no number. Both stay as they are."""
    scaled = copy(cells)
    for role in cells.keys() & WINDOW:
        with suppress(ValueError):
            scaled[role] = cell(float(cells[role]) * size)
    return scaled


@speaking("en")
def gather(opened: OpenedSource) -> Incoming:
    recorder = opened.recorder
    tables = dict(read_tables(opened, joins_ages=goes_by_age()).tables)
    refuse_downloaded_sheets(recorder.sources)
    main = next((name for name, table in tables.items() if table.roles), "failures")
    tables["design_fmeca"] = with_one_spelling(tables["design_fmeca"])
    log, codes = tables.pop("failures"), tables.pop("codes")

    frame = without_repeats(log, opened.settings.log.repeats, recorder)
    if not opened.settings.log.verbatim:
        frame = without_unstarted(frame, opened.settings.log.work_types, recorder)
    failures = as_records(frame, recorder.sources, log.units.get("age"))
    rows = {name: list(_rows(name, table, recorder)) for name, table in tables.items() if table.frame.height}
    if opened.labels:
        # study.toml can spell a NUL character, which PostgreSQL cannot store.
        rows["labels"] = [
            {"code": code.replace("\0", ""), "label": label.replace("\0", "")} for code, label in opened.labels.items()
        ]
    if opened.folder and (files := _files(opened, opened.folder)):
        rows[FILES] = files
    used = len(failures) if log.roles else len(rows.get(main, ()))
    answers = None
    if codes.frame.height:
        answers = IncomingAnswers(codes, recorder, _in_order_of_records(frame))
        used = codes.frame.height if main == "codes" else used
    intake = recorder.intake(used, main)
    return Incoming(failures, rows, intake, opened.settings.log.work_types, answers, only_text_names_items(frame))


def _in_order_of_records(log: pl.DataFrame) -> pl.DataFrame:
    """As `as_records` gives them."""
    return pl.concat([log.clear(), *log.partition_by("source", maintain_order=True)])


@dataclass(frozen=True)
class _ReadRow:
    #: By role, with `row`.
    values: Values
    #: The filled cells that have no role, by header.
    extras: Values
    source: Source


def _records(frame: pl.DataFrame, sources: list[Source]) -> Iterator[_ReadRow]:
    for (number,), part in frame.group_by("source", maintain_order=True):
        source = sources[number]
        letters = unused_columns(source)
        cells = part.select("row").join(source.cells, on="row", how="left", maintain_order="left")
        unused = cells.select("row", *letters.values()).iter_rows()
        for values, (_, *texts) in zip(part.iter_rows(named=True), unused, strict=True):
            extras = {header: source.text_of(text) for header, text in zip(letters, texts, strict=True) if text}
            yield _ReadRow(values, extras, source)


def _rows(name: str, table: TypedTable, recorder: IntakeRecorder) -> Iterator[Values]:
    schema = TABLES[name]
    unread = unread_roles(name, table, recorder)
    if unread and Row.objects.filter(table=name, voided=False).exists():
        recorder.cautions.append(say("Where a cell cannot be read, a row that is already stored keeps its value."))
    for record in _records(table.frame, recorder.sources):
        cells = ReadCells({EXTRA + header: text for header, text in record.extras.items()})
        cells.unread = frozenset(unread.get((record.values["source"], record.values["row"]), ()))
        as_typed = record.source.cells.filter(row=record.values["row"]).row(0, named=True) if schema.printed else {}
        for use in record.source.columns:
            if use.role is None:
                continue
            value = record.values[use.role]
            text, unit = cell(value), table.units.get(use.role)
            if schema.printed and schema.role(use.role).kind in ("number", "count"):  # the audit needs its rounding
                text, unit = _as_printed(as_typed[use.letter], value), use.unit
            is_further_cause = schema.printed and use.role == "mode" and not as_typed[use.letter]
            if text is not None and not is_further_cause:
                names_unit = unit and not use.role.endswith(f"_{unit}")
                cells[f"{use.role} ({unit})" if names_unit else use.role] = text
        yield cells


def _as_printed(text: str | None, value: float | None) -> str | None:
    """The number as it was typed, but with a decimal point."""
    if text and value and re.fullmatch(r"-?\d+,\d+(?:[eE][-+]?\d+)?\s*%?", text):
        pointed = text.replace(",", ".")
        ratio = float(pointed.rstrip("% ")) / value
        return pointed if any(abs(ratio - size) < 1e-6 for size in (1, 100)) else text
    return text


def keep_by_roles(keep: Mapping[str, Sequence[str]], sources: Sequence[Source]) -> dict[str, list[str]]:
    """A filter may name a column by its header in the file. Once stored, a column with a role has only that name."""
    roles: dict[str, str] = {}
    for source in sources:
        if source.table == "failures":
            roles |= {name_key(use.header): use.role for use in source.columns if use.role}
    by_role: dict[str, list[str]] = {}
    for name, patterns in keep.items():
        role = name if name.casefold() in FIELD else roles.get(name_key(name), name)
        by_role.setdefault(role, []).extend(patterns)
    return by_role


def _files(opened: OpenedSource, folder: Path) -> list[Values]:
    """The settings, block diagrams and fault trees, and the similar fleet whole."""
    files: list[Values] = []
    for path in sorted(folder.iterdir()):
        if path.name.lower() == SETTINGS_FILE:
            files += _settings(opened, folder, decode(read_bytes(path), SETTINGS_FILE)[0])
        elif path.name.lower() == DIAGRAMS_FILE:
            files.append(_file(DIAGRAMS_FILE, path))
        elif path.suffix == ".xml":
            files.append(_file(path.name, path))
    return files


def _file(name: str, path: Path) -> Values:
    return {"name": name, "bytes": base64.b64encode(read_bytes(path)).decode("ascii")}


def _settings(opened: OpenedSource, folder: Path, text: str) -> list[Values]:
    """study.toml, so changed that it needs none of the folder's files; then the files of the similar fleet."""
    changes: Values = {f"log.{key}": None for key in READING_KEYS} | {"name": opened.name}
    matrix = parsed(text).unwrap().get("criticality", {}).get("matrix")
    if isinstance(matrix, str) and matrix.lower().endswith(".toml"):
        own = parsed(decode(read_bytes(folder / matrix), matrix)[0]).unwrap()
        changes["criticality.matrix"] = {"name": Path(matrix).stem, **own}
    similar: list[Values] = []
    if like := opened.settings.allocation.like:
        source = (folder / like).resolve()
        # It keeps its name, by which the results speak of it.
        place = _SIMILAR if source.name == _SIMILAR else f"{_SIMILAR}/{source.name}"
        similar = _similar_files(source, like, place if source.is_dir() else _SIMILAR)
        changes["allocation.like"] = place
    text = edited(text, changes)
    keep = settings_of(text).log.keep
    by_role = keep_by_roles(keep, opened.recorder.sources)
    if by_role.keys() != keep.keys():
        text = edited(text, {"log.keep": by_role})
    return [{"name": SETTINGS_FILE, "text": text}, *similar]


def _similar_files(source: Path, like: str, folder: str) -> list[Values]:
    base = source if source.is_dir() else source.parent
    paths = sorted({file.path.resolve() for file in read_similar(source).recorder.files if file.path})
    files = [
        _file(f"{folder}/{path.relative_to(base).as_posix()}", path) for path in paths if path.is_relative_to(base)
    ]
    if not files:
        raise InputError(say("{file} does not exist.", file=like))
    return files
