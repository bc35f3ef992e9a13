"""What an import would add to each table. Nothing here writes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import polars as pl
from django.db import connection
from django.db.models import Max

from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.ingest.columns.measures import factor, other_unit
from railrams.web.models import Failure, Row
from railrams.web.store.cells import role_of, unit_of
from railrams.web.store.incoming import Incoming
from railrams.web.store.incoming_answers import placed
from railrams.web.store.known_failures import known_failures
from railrams.web.store.known_rows import row_changes
from railrams.web.store.matching import Values

#: PostgreSQL refuses an index entry of more than about a third of its 8 kB page.
_MOST_INDEXED_BYTES = 2_600
_ROWS_NAMED = 10


def _counts(table: str, new: int, known: int, differing: Sequence[int] = (), **more: int) -> dict[str, Any]:
    counts = {"table": table, "new": new, "known": known, "differing": len(differing), "lost": 0, "replaced": 0}
    return counts | more | {"differing_rows": tuple(differing[:_ROWS_NAMED])}


@dataclass(frozen=True)
class Addition:
    """What an import does to one table other than the log."""

    table: str
    new: list[Values]
    known: int
    replaced: tuple[int, ...] = ()
    #: Of answers: how many are for no record.
    lost: int = 0

    @property
    def counts(self) -> dict[str, Any]:
        return _counts(self.table, len(self.new), self.known, lost=self.lost, replaced=len(self.replaced))


@dataclass(frozen=True)
class LogAddition:
    """`known` is what `known_failures` gives for `every` failure of the files."""

    every: pl.DataFrame
    known: pl.DataFrame

    @property
    def new_positions(self) -> pl.Series:
        positions = pl.int_range(self.every.height, eager=True)
        return positions.filter(~positions.is_in(self.known["at"].implode()))

    @property
    def new(self) -> pl.DataFrame:
        return self.every[self.new_positions] if self.known.height else self.every

    def numbers(self, of_new: Sequence[int]) -> list[int]:
        """Those of every failure, in the files' order."""
        new = pl.DataFrame({"at": self.new_positions, "number": pl.Series(of_new, dtype=pl.Int64)})
        return pl.concat([self.known.drop("differs"), new]).sort("at")["number"].to_list()

    @property
    def counts(self) -> dict[str, Any]:
        differing = self.every["origin_row"][self.known.filter("differs")["at"]].to_list()
        return _counts("failures", self.every.height - self.known.height, self.known.height, differing)


def additions(incoming: Incoming) -> list[Addition | LogAddition]:
    """For a look beforehand."""
    incoming = in_stored_age_unit(incoming)
    log = log_addition(incoming)
    return listed(log, row_additions(incoming, log, likely_numbers(log)))


def listed(log: LogAddition, tables: Sequence[Addition]) -> list[Addition | LogAddition]:
    return [log, *tables] if log.every.height else [*tables]


def likely_numbers(log: LogAddition) -> range:
    """Those that the new failures might get."""
    first = (Failure.of_all_studies.aggregate(last=Max("pk"))["last"] or 0) + 1
    return range(first, first + log.every.height - log.known.height)


def in_stored_age_unit(incoming: Incoming) -> Incoming:
    """The database keeps all ages in one unit: that of the first log that had any."""
    stored = Failure.objects.filter(voided=False, age__isnull=False)
    if not incoming.failures["age"].count() or not stored.exists():
        return incoming
    unit = incoming.failures["age_unit"][0]
    wanted = stored.exclude(age_unit=None).values_list("age_unit", flat=True).first()
    if unit == wanted:
        return incoming
    size = factor(unit, wanted) if unit and wanted else None
    if size is None:
        raise other_unit(say("The file"), "age", unit, wanted)
    return incoming.with_ages_scaled(size, wanted)


def log_addition(incoming: Incoming) -> LogAddition:
    among = None if incoming.failures.height else Failure.objects.none()
    known = known_failures(incoming.failures, incoming.names_items, incoming.columns_by_header, among)
    log = LogAddition(incoming.failures, known)
    if connection.vendor == "postgresql":
        _refuse_overlong_ids(log.new, incoming)
    return log


def _refuse_overlong_ids(failures: pl.DataFrame, incoming: Incoming) -> None:
    overlong = failures.filter(pl.col("reference").str.len_bytes() > _MOST_INDEXED_BYTES)
    if overlong.height:
        origin, row = overlong["origin", "origin_row"].row(0)
        raise InputError(
            say(
                "{place}, row {row:d}, column '{column}': the id is longer than the {n} bytes that PostgreSQL can "
                "index. Shorten it, or give --map id= if this column is no id.",
                place=origin,
                row=row,
                column=incoming.id_header(origin),
                n=_MOST_INDEXED_BYTES,
            )
        )


def row_additions(incoming: Incoming, log: LogAddition, new_numbers: Sequence[int]) -> list[Addition]:
    """The `codes` table names its records by number, so it needs those of the new failures."""
    found = [_rows(table, rows) for table, rows in incoming.rows.items()]
    if incoming.answers is not None:
        answers = placed(incoming.answers, log.numbers(new_numbers))
        addition = _rows("codes", answers.rows)
        found.append(replace(addition, known=addition.known + answers.known, lost=answers.lost))
    return found


def _rows(table: str, incoming: list[Values]) -> Addition:
    changes = row_changes(table, incoming)
    gone = {row.pk for row in changes.replaced}
    staying = [row.cells for row in Row.objects.filter(table=table, voided=False) if row.pk not in gone]
    _refuse_mixed_units([*staying, *(cells for cells, _ in changes.new)])
    added = [{"table": table, "cells": cells, "digest": arrived_as} for cells, arrived_as in changes.new]
    return Addition(table, added, len(incoming) - len(added), replaced=tuple(gone))


def _refuse_mixed_units(rows: list[Values]) -> None:
    first_keys: dict[str, str] = {}
    for cells in rows:
        for key in cells:
            role = role_of(key)
            if role and first_keys.setdefault(role, key) != key:
                raise other_unit(say("The file"), role, unit_of(key), unit_of(first_keys[role]))
