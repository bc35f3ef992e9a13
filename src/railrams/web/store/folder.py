"""The database as the files of a study folder. `export` writes them, and the analyses read them."""

import base64
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from railrams.ingest.columns.headers import Header, Schema
from railrams.ingest.columns.schemas import LABELS
from railrams.ingest.formats.settings_file import SETTINGS_FILE
from railrams.ingest.typed_tables import STUDY_TABLES
from railrams.study.log_fields import LEVELS, NAMING
from railrams.study.names import NOT_STATED
from railrams.web.models import LOG_FIELDS, LOGGED, OWN_FIELDS, Failure, Row, Workspace
from railrams.web.store.settings_text import FILES, edited
from railrams.writing import csv_bytes, write_whole

#: The tables that are kept as rows of text.
TABLES = {name: schema for name, schema in STUDY_TABLES.items() if name != "failures"} | {"labels": LABELS}
#: Starts the header of a field that only the workbench has.
OWN = "fracas_"
#: Starts the key of a cell that has no role.
EXTRA = "+"

_UNSAID = {"count": 1, "event": "failure", "status": LOGGED}


@dataclass(frozen=True)
class Snapshot:
    files: dict[str, bytes]
    #: The failure in each row of failures.csv, from the second on.
    numbers: list[int]

    def write(self, folder: Path) -> None:
        for name, content in self.files.items():
            write_whole(folder / name, content)


def cell(value: Any) -> str | None:
    """A value as text that reads back the same."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return None if value is None else str(value)


def role_of(key: str) -> str | None:
    """A key is a role, a role with its unit as in "scale (km)", or an extra."""
    return None if key.startswith(EXTRA) else key.partition(" ")[0]


def keys_of(schema: Schema, rows: Iterable[Mapping[str, Any]]) -> list[str]:
    """The columns that rows use, with those that the table cannot do without, in the schema's order."""
    keys = {key for row in rows for key in row}
    roles = set(map(role_of, keys))
    keys |= {group[-1] for group in schema.needs if not roles & set(group)}
    order: dict[str | None, int] = {role.name: at for at, role in enumerate(schema.roles)}
    return sorted(keys, key=lambda key: (order.get(role_of(key), len(order)), key))


def in_order(table: str, rows: Iterable[Row]) -> list[Row]:
    """The rows as they are exported. One that leaves out a parent goes first, or it would get that of the row above."""
    rows, nested = list(rows), TABLES[table].nested if table in TABLES else ()
    levels = [level for level in LEVELS if level in nested and any(level in row.cells for row in rows)]

    def first_gap(row: Row) -> int:
        gaps = (at for at, level in enumerate(levels) if level not in row.cells and row.cells.keys() & levels[at + 1 :])
        return next(gaps, len(levels))

    return sorted(rows, key=lambda row: (first_gap(row), row.pk))


def goes_by_age() -> bool:
    roles = Workspace.objects.get().log_roles
    return "age" in roles and "date" not in roles


def log_table(failures: Any) -> tuple[list[int], dict[str, Sequence[Any]]]:
    """The numbers of some failures, and each of their columns that says anything, by key."""
    names = ["pk", "age_unit", "extras", *LOG_FIELDS.values(), *OWN_FIELDS]
    found = dict(zip(names, zip(*failures.values_list(*names).iterator(20_000), strict=True), strict=False))
    if not found:
        return [], {"item": []}
    unit = next(filter(None, found["age_unit"]), None)
    keys = {name: f"age ({unit})" if role == "age" and unit else role for role, name in LOG_FIELDS.items()}
    columns: dict[str, Sequence[Any]] = {}
    for name, key in (keys | {name: OWN + name for name in OWN_FIELDS}).items():
        if (distinct := set(found[name])) - {None, _UNSAID.get(name)}:
            texts = {value: cell(value) for value in distinct} | {None: cell(_UNSAID.get(name))}
            columns[key] = [texts[value] for value in found[name]]
    if not columns.keys() & set(NAMING):
        columns["item"] = [NOT_STATED] * len(found["pk"])
    for header in sorted({header for extras in found["extras"] if extras for header in extras}):
        columns[EXTRA + header] = [extras and extras.get(header) for extras in found["extras"]]
    return list(found["pk"]), columns


def headers_of(keys: Sequence[str]) -> list[str]:
    """An extra keeps its header, unless a role has the same."""
    taken = {key.casefold() for key in keys}
    return [
        (f"{key[1:]} (2)" if key[1:].casefold() in taken else key[1:]) if key.startswith(EXTRA) else key for key in keys
    ]


def _pinned(schema: Schema, keys: Sequence[str]) -> dict[str, str]:
    """The `columns` setting that keeps an extra from being taken for a role when it is read."""
    written = {role_of(key): key for key in keys}
    extras = [header for key, header in zip(keys, headers_of(keys), strict=True) if key.startswith(EXTRA)]
    claimed = {role for header in extras for _, role in schema.candidates(Header((header,)))}
    prefix = "" if schema.name == "failures" else f"{schema.name}."
    return {prefix + role: written.get(role, "") for role in sorted(claimed)}


def snapshot() -> Snapshot:
    """The study at one moment: if someone writes meanwhile, it is read again."""
    for _ in range(3):
        revision = Workspace.objects.get().revision
        taken = _snapshot()
        if Workspace.objects.get().revision == revision:
            break
    return taken


def _snapshot() -> Snapshot:
    stored: dict[str, list[Row]] = {}
    for row in Row.objects.filter(voided=False):
        stored.setdefault(row.table, []).append(row)
    tables = {table: [row.cells for row in in_order(table, stored[table])] for table in sorted(stored)}
    files = {
        each["name"]: each["text"].encode("utf-8") if "text" in each else base64.b64decode(each["bytes"])
        for each in tables.pop(FILES, [])
    }
    numbers, log = log_table(Failure.objects.filter(voided=False).order_by("pk"))
    pinned = _pinned(STUDY_TABLES["failures"], list(log))
    if numbers:
        files["failures.csv"] = csv_bytes(headers_of(list(log)), zip(*log.values(), strict=True))
    for table, rows in tables.items():
        keys = keys_of(TABLES[table], rows)
        files[f"{table}.csv"] = csv_bytes(headers_of(keys), ([row.get(key) for key in keys] for row in rows))
        pinned |= _pinned(TABLES[table], keys)
    reading = {"log.columns": pinned or None, "log.labels": "labels.csv" if "labels" in tables else None}
    text = files.get(SETTINGS_FILE, b"").decode("utf-8")
    files[SETTINGS_FILE] = edited(text, reading | {"log.decimal": "point"}).encode("utf-8")
    return Snapshot(files, numbers)
