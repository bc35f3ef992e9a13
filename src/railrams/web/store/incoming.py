"""Files as the records that the database would keep of them. Nothing here writes."""

import base64
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

import polars as pl

from railrams.exceptions import InputError
from railrams.i18n.messages import say, speaking
from railrams.ingest.assemble.repeats import without_repeats
from railrams.ingest.assemble.worksheet import with_one_spelling
from railrams.ingest.formats.decoding import decode
from railrams.ingest.formats.files import read_bytes
from railrams.ingest.formats.settings_file import SETTINGS_FILE
from railrams.ingest.load import load
from railrams.ingest.read.study import OpenedSource, read_tables
from railrams.ingest.typed_tables import TypedTable
from railrams.study.intake import Intake, Source
from railrams.study.log_fields import NAMING
from railrams.study.names import unguarded
from railrams.web.models import LOG_FIELDS, LOGGED, OWN_FIELDS, STAGES
from railrams.web.store.folder import EXTRA, OWN, TABLES, cell
from railrams.web.store.matching import Values, digest, said
from railrams.web.store.settings_text import FILES, READING_KEYS, edited, parsed


@dataclass(frozen=True)
class Incoming:
    #: The fields of each failure, and the cells of the rows of each other table.
    failures: list[Values]
    rows: dict[str, list[Values]] = field(repr=False)
    intake: Intake

    @property
    def named(self) -> bool:
        return all(map(_names_items, (source for source in self.intake.sources if source.table == "failures")))


def _names_items(source: Source) -> bool:
    """Otherwise the file's name stands for the item, and a copy of the file may have another."""
    return any(use.role in (*NAMING, "mode", "cause") for use in source.columns)


@speaking("en")
def gather(opened: OpenedSource) -> Incoming:
    recorder, settings = opened.recorder, opened.settings
    tables = dict(read_tables(opened).tables)
    tables["design_fmeca"] = with_one_spelling(tables["design_fmeca"])
    log = tables.pop("failures")
    frame = without_repeats(log, settings.log.repeats, recorder)
    failures = [
        _failure(row, extras, source, log.units.get("age")) for row, extras, source in _records(frame, recorder.sources)
    ]
    rows = {name: list(_rows(name, table, recorder.sources)) for name, table in tables.items() if table.frame.height}
    if opened.labels:
        rows["labels"] = [{"code": code, "label": label} for code, label in opened.labels.items()]
    if opened.folder and (files := _files(opened, opened.folder)):
        rows[FILES] = files
    main = next((name for name, table in {"failures": log, **tables}.items() if table.roles), "failures")
    return Incoming(failures, rows, recorder.intake(len(failures) if log.roles else len(rows.get(main, ())), main))


def _records(frame: pl.DataFrame, sources: list[Source]) -> Iterator[tuple[Values, Values, Source]]:
    """Each row's values by role and its other cells by header."""
    for (number,), part in frame.group_by("source", maintain_order=True):
        source, headers = sources[number], dict[str, str]()
        for use in (use for use in source.columns if use.role is None and "+" not in use.letter):
            header = use.header if use.header and use.header not in headers else f"{use.header} [{use.letter}]".strip()
            headers[header] = use.letter
        cells = part.select("row").join(source.cells, on="row", how="left", maintain_order="left")
        others = cells.select("row", *headers.values()).iter_rows()
        for row, (_, *texts) in zip(part.iter_rows(named=True), others, strict=True):
            yield row, {header: text for header, text in zip(headers, texts, strict=True) if text}, source


def _failure(row: Values, extras: Values, source: Source, age_unit: str | None) -> Values:
    values = {name: row[role] for role, name in LOG_FIELDS.items()}
    values["event"] = None if row["event"] == "failure" else row["event"]
    for name in OWN_FIELDS:
        if (text := extras.get(OWN + name)) and (value := _own(name, text)) is not None:
            values[name] = value
            del extras[OWN + name]
    extras = {header: unguarded(text) for header, text in extras.items()}
    origin = {"origin": str(source.place), "origin_row": row["row"], "extras": extras or None, "age_unit": age_unit}
    whole = digest(said(values if _names_items(source) else values | {"item": None}))
    return {"status": LOGGED, "digest": whole} | values | origin


def _own(name: str, text: str) -> Any:
    """One of the workbench's own fields, from an export. What cannot be read stays as an extra."""
    if name in ("action_start", "action_end"):
        try:
            return datetime.fromisoformat(text).replace(tzinfo=None)
        except ValueError:
            return None
    if name == "status":
        return text if text in (*STAGES, LOGGED) else None
    return {"yes": True, "no": False}.get(text) if name == "swapped" else unguarded(text)


def _rows(name: str, table: TypedTable, sources: list[Source]) -> Iterator[Values]:
    schema = TABLES[name]
    typed = {
        id(s): {r["row"]: r for r in s.cells.iter_rows(named=True)}
        for s in sources
        if schema.printed and s.table == name
    }
    for row, extras, source in _records(table.frame, sources):
        cells = {EXTRA + header: unguarded(text) for header, text in extras.items()}
        for use in (use for use in source.columns if use.role):
            role, value = schema.role(use.role or ""), row[use.role or ""]
            text, unit = cell(value), table.units.get(role.name)
            if schema.printed and role.kind in ("number", "count"):  # the audit needs its rounding
                text, unit = _as_printed(typed[id(source)][row["row"]][use.letter], value), use.unit
            if schema.printed and role.name == "mode" and not typed[id(source)][row["row"]][use.letter]:
                continue  # a further cause of the mode above, and no mode of its own
            if text is not None:
                cells[f"{role.name} ({unit})" if unit and not role.name.endswith(f"_{unit}") else role.name] = text
        yield cells


def _as_printed(text: str | None, value: float | None) -> str | None:
    """The number as it was typed, but with a decimal point."""
    if text and value and re.fullmatch(r"-?\d+,\d+(?:[eE][-+]?\d+)?\s*%?", text):
        pointed = text.replace(",", ".")
        ratio = float(pointed.rstrip("% ")) / value
        return pointed if any(abs(ratio - size) < 1e-6 for size in (1, 100)) else text
    return text


def _files(opened: OpenedSource, folder: Path) -> list[Values]:
    """The settings, block diagrams and fault trees, and the similar fleet whole."""
    paths = [p for p in sorted(folder.iterdir()) if p.name.lower() in (SETTINGS_FILE, "rbd.toml") or p.suffix == ".xml"]
    texts = {p.name if p.suffix == ".xml" else p.name.lower(): p for p in paths}
    files: list[Values] = []
    for name, path in texts.items():
        if name == SETTINGS_FILE:
            files += _settings(opened, folder, decode(read_bytes(path), name)[0])
        else:
            files.append(_file(name, path))
    return files


def _file(name: str, path: Path) -> Values:
    return {"name": name, "bytes": base64.b64encode(read_bytes(path)).decode("ascii")}


def _settings(opened: OpenedSource, folder: Path, text: str) -> list[Values]:
    changes: Values = {f"log.{key}": None for key in READING_KEYS} | {"name": opened.name}
    matrix = parsed(text).unwrap().get("criticality", {}).get("matrix")
    if isinstance(matrix, str) and matrix.lower().endswith(".toml"):
        own = parsed(decode(read_bytes(folder / matrix), matrix)[0]).unwrap()
        changes["criticality.matrix"] = {"name": Path(matrix).stem, **own}
    similar: list[Values] = []
    if like := opened.settings.allocation.like:
        source = (folder / like).resolve()
        base = source if source.is_dir() else source.parent
        paths = {each.path.resolve() for each in load(source).intake.files if each.path}
        similar = [
            _file(f"similar/{p.relative_to(base).as_posix()}", p) for p in sorted(paths) if p.is_relative_to(base)
        ]
        if not similar:
            raise InputError(say("{file} does not exist.", file=like))
        changes["allocation.like"] = "similar" if source.is_dir() else f"similar/{source.name}"
    return [{"name": SETTINGS_FILE, "text": edited(text, changes)}, *similar]
