"""All that the database holds of the study, at one moment. The analyses and the export both start from it."""

import base64
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import polars as pl

from railrams.ingest.columns.schemas import CODES
from railrams.ingest.columns.vocabulary import mapped
from railrams.ingest.formats.settings_file import SETTINGS_FILE
from railrams.study.log_fields import NAMING, STORED_FIELDS, LogField
from railrams.study.names import NOT_STATED, name_key
from railrams.web.models import LOGGED, Row, this_study
from railrams.web.store.answers import tied_to_records
from railrams.web.store.cells import EXTRA, OWN, cell, in_order
from railrams.web.store.live_records import live_records
from railrams.web.store.records import extras_in, records_of
from railrams.web.store.settings_text import FILES

#: A column in which every record has this value says nothing, and is left out.
_GOES_WITHOUT_SAYING = {"count": 1, "event": "failure", "stage": LOGGED}
_BESIDE_THE_FIELDS = ("pk", "age_unit", "origin", "origin_row")
#: These tables and the settings are no study by themselves.
NO_STUDY_ALONE = ("labels", "codes")
#: A busy server may never be quiet for a whole reading. The last one is then used.
_MOST_READINGS = 3


@dataclass(frozen=True)
class StoredLog:
    """Some failures, as the database types them."""

    #: A column for each stored field, by the field's name; and `pk`, `age_unit`, `origin` and `origin_row`.
    frame: pl.DataFrame
    #: The cells that have no role, by header.
    extras: Mapping[str, pl.Series]

    @classmethod
    def of(cls, failures: Any) -> "StoredLog":
        """`failures` is a query, whose order is kept."""
        return cls.of_records(records_of(failures))

    @classmethod
    def of_records(cls, records: pl.DataFrame) -> "StoredLog":
        extras = {header: texts for header, texts in sorted(extras_in(records).items()) if texts.count()}
        frame = records.select(*_BESIDE_THE_FIELDS, **{field.name: field.column for field in STORED_FIELDS})
        frame = frame.with_columns(pl.col("event").fill_null("failure"))
        frame = _with_symptoms_as_texts(frame, list(extras))
        if not any(frame[role].count() for role in (*NAMING, "description")):
            frame = frame.with_columns(item=pl.lit(NOT_STATED))
        return cls(frame, extras)

    @property
    def age_unit(self) -> str | None:
        """A failure that was entered by hand has its age in the unit of the others."""
        return next(iter(self.frame["age_unit"].drop_nulls()), None)

    @cached_property
    def fields(self) -> dict[str, LogField]:
        """Those of which some record says anything, by their key."""
        used = {}
        # Without even an empty column of items, a reader of the export would look for them in another.
        names_nothing = not any(self.frame[role].count() for role in NAMING)
        for field in STORED_FIELDS:
            values = self.frame[field.name].drop_nulls()
            if field.name in _GOES_WITHOUT_SAYING:
                values = values.filter(values != _GOES_WITHOUT_SAYING[field.name])
            if values.len() or (field.name == "item" and names_nothing):
                used[self._key(field)] = field
        return used

    def _key(self, field: LogField) -> str:
        if field.home == "workbench":
            return OWN + field.column
        if field.name == "age" and self.age_unit:
            return f"age ({self.age_unit})"
        return field.name

    @cached_property
    def cells(self) -> pl.DataFrame:
        """The fields in use and then the extras, as text by key."""
        columns = {key: _as_text(self.frame[field.name]) for key, field in self.fields.items()}
        columns |= {EXTRA + header: texts for header, texts in self.extras.items()}
        return pl.DataFrame(columns)


def _with_symptoms_as_texts(frame: pl.DataFrame, extra_headers: list[str]) -> pl.DataFrame:
    """What a reporter typed is that record's text, for the analyses and in an export alike.

    Not so in an older database whose filter names an extra called "description": the new column would take its name.
    """
    if not frame["description"].count() and "description" in map(name_key, extra_headers):
        return frame
    return frame.with_columns(pl.col("description").fill_null(pl.col("symptom")))


def _as_text(values: pl.Series) -> pl.Series:
    """What `cell` gives, for a whole column."""
    if values.dtype == pl.String:
        return values
    if values.dtype.is_temporal():  # nearly all differ, so one call for each would be slow
        return values.dt.strftime("%Y-%m-%d %H:%M:%S").str.strip_suffix(" 00:00:00")
    return mapped(values, cell, pl.String).cast(pl.String)


@dataclass(frozen=True)
class Contents:
    log: StoredLog
    #: The cells of each row of the other tables that have any, in the order of their pages.
    tables: Mapping[str, list[dict[str, str]]]
    #: What is no table, by name: the settings, block diagrams, fault trees and the similar fleet.
    files: Mapping[str, bytes]

    @property
    def is_empty(self) -> bool:
        has_more = self.tables.keys() - set(NO_STUDY_ALONE) or self.files.keys() - {SETTINGS_FILE}
        return self.log.frame.is_empty() and not has_more

    @property
    def settings_text(self) -> str:
        return self.files.get(SETTINGS_FILE, b"").decode("utf-8")


def contents() -> Contents:
    """If someone writes meanwhile, it is read again."""
    for _ in range(_MOST_READINGS):
        edition = this_study().edition
        found = contents_of(Row.objects.filter(voided=False), live_records())
        if this_study().edition == edition:
            break
    return found


def contents_of(live_rows: Iterable[Row], records: pl.DataFrame) -> Contents:
    rows: dict[str, list[Row]] = {}
    for row in live_rows:
        rows.setdefault(row.table, []).append(row)
    tables = {table: [row.cells for row in in_order(table, rows[table])] for table in sorted(rows)}
    files = {file["name"]: _content_of(file) for file in tables.pop(FILES, [])}
    log = StoredLog.of_records(records)
    if CODES.name in tables and (answers := tied_to_records(tables.pop(CODES.name), log.frame)):
        tables[CODES.name] = answers
    return Contents(log, tables, files)


def _content_of(file: Mapping[str, str]) -> bytes:
    return file["text"].encode("utf-8") if "text" in file else base64.b64decode(file["bytes"])


def goes_by_age() -> bool:
    roles = this_study().log_roles
    return "age" in roles and "date" not in roles
