"""The database as the files of a study folder, which give the same results."""

from collections.abc import Iterable, Sequence

import tomlkit

from railrams.ingest.columns.headers import Header, Schema
from railrams.ingest.columns.schemas import CODES, FAILURES
from railrams.ingest.formats.settings_file import SETTINGS_FILE
from railrams.web.store.answers import number_in
from railrams.web.store.cells import FIRST_ROW, TABLES, headers_of, keys_of, role_of
from railrams.web.store.contents import Contents, StoredLog
from railrams.web.store.settings_text import edited
from railrams.writing import csv_bytes

_VERBATIM_COMMENT = "in these files every row is a record: add no totals or ditto marks"


def log_csv(log: StoredLog, numbers: Iterable[int] | None = None) -> bytes:
    """A file of its own, with every record or those with these numbers."""
    cells = log.cells if numbers is None else log.cells.filter(log.frame["pk"].is_in(list(numbers)))
    return csv_bytes(headers_of(cells.columns), cells.iter_rows())


def study_files(stored: Contents) -> dict[str, bytes]:
    """By name. The settings tell the reader that there is nothing to guess in the tables."""
    tables: dict[str, bytes] = {}
    columns: dict[str, str] = {}
    if stored.log.frame.height:
        cells = stored.log.cells
        tables["failures.csv"] = csv_bytes(headers_of(cells.columns), cells.iter_rows(), reversible=True)
        columns |= _pinned_roles(FAILURES, cells.columns)
    for table, rows in stored.tables.items():
        if table == CODES.name:
            rows = _by_exported_row(rows, stored.log)
        keys = keys_of(TABLES[table], rows)
        lines = ([row.get(key) for key in keys] for row in rows)
        tables[f"{table}.csv"] = csv_bytes(headers_of(keys), lines, reversible=True)
        columns |= _pinned_roles(TABLES[table], keys)
    reading = {
        "log.columns": columns or None,
        "log.labels": "labels.csv" if "labels" in stored.tables else None,
        "log.decimal": "point",
        "log.verbatim": tomlkit.item(list(tables)).comment(_VERBATIM_COMMENT),
    }
    return {**stored.files, **tables, SETTINGS_FILE: edited(stored.settings_text, reading).encode("utf-8")}


def _by_exported_row(answers: list[dict[str, str]], log: StoredLog) -> list[dict[str, str]]:
    """In a folder, an answer names the row of failures.csv and not the record's number."""
    row_of = {number: {"log_row": str(row)} for row, number in enumerate(log.frame["pk"], FIRST_ROW)}
    return [cells | row_of.get(number_in(cells), {}) for cells in answers]


def _pinned_roles(schema: Schema, keys: Sequence[str]) -> dict[str, str]:
    """The `columns` setting that keeps a column without a role from being taken for one by its header."""
    written = {role_of(key): key for key in keys}
    claimed = set()
    for key, header in zip(keys, headers_of(keys), strict=True):
        if role_of(key) not in {role.name for role in schema.roles}:
            claimed |= {role for _, role in schema.candidates(Header((header,)))}
    prefix = "" if schema is FAILURES else f"{schema.name}."
    return {prefix + role: written.get(role, "") for role in sorted(claimed)}
