"""A file's failures as the frame of records that the database would keep. Nothing here writes."""

from collections.abc import Sequence
from datetime import datetime
from functools import partial
from typing import Any

import polars as pl

from railrams.ingest.columns.vocabulary import mapped
from railrams.study.intake import Source
from railrams.study.log_fields import LOG_FIELDS, NAMING, WORKBENCH_FIELDS, LogField
from railrams.web.models import LOGGED, STAGES
from railrams.web.store.bulk_text import name_keys
from railrams.web.store.cells import EXTRA, OWN
from railrams.web.store.matching import digests
from railrams.web.store.records import COLUMNS

#: These give a duration or part of an id, and their cells are kept beside that.
_ONLY_WORKED_WITH = ("end", "end_time", "work_start", "work_end", "site")
_SCHEMA = {name: dtype for name, dtype in COLUMNS.items() if name not in ("pk", "batch_id")} | {"digest": pl.String()}


def as_records(log: pl.DataFrame, sources: Sequence[Source], age_unit: str | None) -> pl.DataFrame:
    """Source by source."""
    parts = [
        _records(part, sources[number], age_unit) for (number,), part in log.group_by("source", maintain_order=True)
    ]
    return pl.concat([pl.DataFrame(schema=_SCHEMA), *parts], how="diagonal")


def names_items(source: Source) -> bool:
    """Otherwise the file's name stands for the item, and a copy of the file may have another."""
    return any(use.role in (*NAMING, "mode", "cause") for use in source.columns)


def unused_columns(source: Source) -> dict[str, str]:
    """The letter of each column that no stored field holds, by a header that no other has."""
    letters: dict[str, str] = {}
    worked_out = {use.role for use in source.columns if use.is_further}
    if source.table == "failures":
        worked_out.update(_ONLY_WORKED_WITH)
    for use in source.columns:
        is_made_from_others = "+" in use.letter
        if (use.role is None or use.role in worked_out) and not is_made_from_others:
            is_distinct = use.header and use.header not in letters
            letters[use.header if is_distinct else f"{use.header} [{use.letter}]".strip()] = use.letter
    return letters


def _records(log: pl.DataFrame, source: Source, age_unit: str | None) -> pl.DataFrame:
    extras = _extras(log, source)
    records = log.select(
        *(pl.col(field.name).cast(field.dtype).alias(field.column) for field in LOG_FIELDS),
        origin_row=pl.col("row").cast(pl.Int64),
        origin=pl.lit(str(source.place)),
        age_unit=pl.lit(age_unit, pl.String),
    ).with_columns(pl.col("event").replace("failure", None))
    if (symptoms := extras.get(OWN + "symptom")) is not None:
        # An export gives a reported failure's symptom as its description too.
        is_own_text = name_keys(records["description"]).ne_missing(name_keys(symptoms))
        records = records.with_columns(pl.when(is_own_text).then("description").alias("description"))
    identifying = records if names_items(source) else records.with_columns(item=pl.lit(None, pl.String))
    records = records.with_columns(digests(identifying), status=pl.lit(LOGGED))

    for own in WORKBENCH_FIELDS:
        if (texts := extras.get(OWN + own.column)) is not None:
            values = mapped(texts, partial(_own_value, own), type(own.dtype)).cast(own.dtype).alias(own.column)
            extras[OWN + own.column] = pl.select(pl.when(values.is_null()).then(texts)).to_series()
            records = records.with_columns(values.fill_null(LOGGED) if own.name == "stage" else values)
    return records.with_columns(texts.alias(EXTRA + header) for header, texts in extras.items())


def _extras(log: pl.DataFrame, source: Source) -> dict[str, pl.Series]:
    """The cells that have no role, by header."""
    letters = unused_columns(source)
    cells = log.select("row").join(
        source.cells.select("row", *letters.values()), on="row", how="left", maintain_order="left"
    )
    extras = {}
    for header, letter in letters.items():
        texts = cells[letter].cast(pl.String).replace("", None)
        may_be_guarded = texts.str.starts_with("'").any()
        extras[header] = mapped(texts, source.text_of, pl.String) if may_be_guarded else texts
    return extras


def _own_value(own: LogField, text: str) -> Any:
    """One of the workbench's own fields, from an export. None if it cannot be read; it then stays as an extra."""
    if own.name == "stage":
        return text if text in (*STAGES, LOGGED) else None
    try:
        match own.kind:
            case "date":
                return datetime.fromisoformat(text).replace(tzinfo=None)
            case "number":
                return float(text)
            case "count":
                return int(text)
            case "flag":
                return {"yes": True, "no": False}.get(text)
    except ValueError:
        return None
    return text
