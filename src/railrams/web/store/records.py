"""Failures as a frame, to and from the database. An object for each would take many times as long.

The frame has the database's columns, and for each header without a role a column "+header".
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import polars as pl
from django.core.exceptions import EmptyResultSet
from django.db import connection, models
from django.db.models.functions import Cast

from railrams.study.log_fields import STORED_FIELDS
from railrams.web.models import Failure
from railrams.web.store.bulk_text import json_objects, moments
from railrams.web.store.cells import EXTRA
from railrams.web.store.matching import Values

COLUMNS: dict[str, Any] = {
    "pk": pl.Int64(),
    "batch_id": pl.Int64(),
    "age_unit": pl.String(),
    "origin": pl.String(),
    "origin_row": pl.Int64(),
    **{field.column: field.dtype for field in STORED_FIELDS},
}
_ROWS_AT_A_TIME = 20_000
#: Each query stays within the number of values that SQLite can bind.
_NUMBERS_AT_A_TIME = 500


def in_queries(numbers: Sequence[int]) -> Iterator[Sequence[int]]:
    """As many at a time as one query can name."""
    for at in range(0, len(numbers), _NUMBERS_AT_A_TIME):
        yield numbers[at : at + _NUMBERS_AT_A_TIME]


def extras_in(frame: pl.DataFrame) -> dict[str, pl.Series]:
    """By header."""
    return {key.removeprefix(EXTRA): frame[key] for key in frame.columns if key.startswith(EXTRA)}


def records_of(failures: Any) -> pl.DataFrame:
    """`failures` is a query, whose order is kept."""
    return read_columns(failures, COLUMNS | {"extras": pl.String()})


def read_columns(failures: Any, schema: Mapping[str, Any]) -> pl.DataFrame:
    asked = failures.values_list(*(_fetched(name, dtype) for name, dtype in schema.items()))
    parts = [_typed(rows, schema) for rows in _chunks(asked)]
    return pl.concat([_typed([], schema), *parts], how="diagonal", rechunk=True)


def _fetched(name: str, dtype: Any) -> Any:
    """In a form that the database's driver hands over as it is."""
    if name == "extras" or dtype.is_temporal():
        return Cast(name, models.TextField())
    return Cast(name, models.IntegerField()) if dtype == pl.Boolean else name


def _chunks(query: Any) -> Iterator[list[tuple[Any, ...]]]:
    try:
        sql, parameters = query.query.sql_with_params()
    except EmptyResultSet:
        return
    with connection.cursor() as cursor:
        cursor.execute(sql, parameters)
        while rows := cursor.fetchmany(_ROWS_AT_A_TIME):
            yield rows


def _typed(rows: list[tuple[Any, ...]], schema: Mapping[str, Any]) -> pl.DataFrame:
    columns: list[pl.Series] = []
    cells = zip(*rows, strict=True) if rows else [()] * len(schema)
    for (name, dtype), values in zip(schema.items(), cells, strict=True):
        if name == "extras":
            columns += _extra_columns(values)
        elif values.count(None) == len(values):
            columns.append(pl.repeat(None, len(values), dtype=dtype, eager=True).alias(name))
        elif dtype.is_temporal():
            texts = pl.Series(name, values, pl.String).str.strip_suffix("+00")  # PostgreSQL's, which is set to UTC
            columns.append(texts.str.to_datetime("%Y-%m-%d %H:%M:%S%.f").cast(dtype))
        elif dtype == pl.Boolean:
            columns.append(pl.Series(name, values, pl.Int8).cast(dtype))
        else:
            columns.append(pl.Series(name, values, dtype))
    return pl.DataFrame(columns)


def _extra_columns(texts: tuple[str | None, ...]) -> list[pl.Series]:
    if not any(texts):
        return []
    extras = [cells or {} for cells in json.loads(f"[{','.join(text or 'null' for text in texts)}]")]
    headers = {header for cells in extras for header in cells}
    return [pl.Series(EXTRA + header, [cells.get(header) for cells in extras], pl.String) for header in sorted(headers)]


def as_values(frame: pl.DataFrame) -> Iterator[Values]:
    """Each row as the model has it, with its `extras` by header."""
    headers = list(extras_in(frame))
    for values in frame.iter_rows(named=True):
        extras = {header: values.pop(EXTRA + header) for header in headers}
        yield values | {"extras": {header: text for header, text in extras.items() if text}}


class Insertion:
    """New failures, ready to be written. Making it needs no lock."""

    def __init__(self, frame: pl.DataFrame, **same_for_all: Any) -> None:
        extras = extras_in(frame)
        columns = [_sent(each) for each in frame.iter_columns() if each.count() and not each.name.startswith(EXTRA)]
        if extras:
            columns.append(json_objects(extras.items()).replace("{}", None).alias("extras"))
        sent = pl.DataFrame(columns).with_columns(**same_for_all, version=1, voided=0)
        self._into = f"{Failure._meta.db_table} ({', '.join(map(connection.ops.quote_name, sent.columns))})"
        self._width = sent.width
        if connection.vendor == "postgresql":
            self._data: Any = sent.write_csv(include_header=False, quote_style="non_numeric")
        else:
            self._data = sent.rows()

    def write(self) -> None:
        with connection.cursor() as cursor, connection.wrap_database_errors:
            if connection.vendor == "postgresql":
                with cursor.copy(f"COPY {self._into} FROM STDIN (FORMAT csv)") as copy:
                    copy.write(self._data)
            else:
                cursor.executemany(f"INSERT INTO {self._into} VALUES ({', '.join(['%s'] * self._width)})", self._data)


def _sent(values: pl.Series) -> pl.Series:
    if values.dtype.is_temporal():
        return moments(values)
    return values.cast(pl.Int8) if values.dtype == pl.Boolean else values
