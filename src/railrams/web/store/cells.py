"""How the database keeps a table's row: as text by key, in a form that reads back without a guess."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from typing import Any

from railrams.ingest.columns.headers import Schema
from railrams.ingest.columns.schemas import CODES, LABELS
from railrams.ingest.typed_tables import STUDY_TABLES
from railrams.study.log_fields import LEVELS
from railrams.study.names import name_key
from railrams.web.models import Row

#: The tables that are kept as rows of text.
TABLES = {name: schema for name, schema in STUDY_TABLES.items() if name != "failures"} | {"labels": LABELS}
#: Starts the header of a field that only the workbench has.
OWN = "fracas_"
#: Starts the key of a cell that has no role.
EXTRA = "+"
#: A row's number, on its table's page and in its exported file, counts the header as row 1.
FIRST_ROW = 2
#: Why a row is voided that never was in use: nobody wanted that name of the log, or its adding was taken back.
LEFT_OUT, UNDONE = "left out", "undone"


class ReadCells(dict[str, Any]):
    """A row of a file."""

    #: The roles whose cells hold something that could not be read.
    unread: frozenset[str] = frozenset()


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


def unit_of(key: str) -> str | None:
    return key.partition(" ")[2].strip("()") or None


def keys_of(schema: Schema, rows: Iterable[Mapping[str, Any]]) -> list[str]:
    """The columns that rows use, with those that the table cannot do without, in the schema's order."""
    keys = {key for row in rows for key in row}
    roles = set(map(role_of, keys))
    # Stored answers have just one of the layouts that a file may have.
    needs = [("log_row",), ("role",), ("code",)] if schema is CODES else schema.needs
    keys |= {group[-1] for group in needs if not roles & set(group)}
    order: dict[str | None, int] = {role.name: at for at, role in enumerate(schema.roles)}
    return sorted(keys, key=lambda key: (order.get(role_of(key), len(order)), key))


def headers_of(keys: Sequence[str]) -> list[str]:
    """An extra keeps its header, unless a role has the same."""
    taken = {name_key(key) for key in keys if role_of(key)}
    headers = []
    for key in keys:
        header = key.removeprefix(EXTRA)
        clashes = role_of(key) is None and name_key(header) in taken
        headers.append(f"{header} (2)" if clashes else header)
    return headers


def in_order(table: str, rows: Iterable[Row]) -> list[Row]:
    """The rows as they are listed and exported.

    One that leaves out a parent goes first, or a reader of the exported file would give it that of the row above.
    """
    rows = list(rows)
    nested = TABLES[table].nested if table in TABLES else ()
    levels = [level for level in LEVELS if level in nested and any(level in row.cells for row in rows)]

    def first_gap(row: Row) -> int:
        for depth, level in enumerate(levels):
            if level not in row.cells and any(deeper in row.cells for deeper in levels[depth + 1 :]):
                return depth
        return len(levels)

    return sorted(rows, key=lambda row: (first_gap(row), row.pk))


def is_overdue(action: Row) -> bool:
    """Stored dates sort as text."""
    return "date" not in action.cells and "due" in action.cells and action.cells["due"] < date.today().isoformat()


def live_rows(table: str) -> list[Row]:
    return in_order(table, Row.objects.filter(table=table, voided=False))
