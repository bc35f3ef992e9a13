"""For a whole column, the very text that Python gives for each value. A million calls would take minutes."""

import json
from collections.abc import Iterable

import polars as pl

from railrams.ingest.columns.vocabulary import mapped
from railrams.study.names import name_key

#: Printable ASCII without a quote or a backslash: JSON escapes none of it, and Unicode has no other form of it.
_PLAIN = r"^[ !#-\[\]-~]*$"


def name_keys(texts: pl.Series) -> pl.Series:
    is_plain = texts.str.contains(_PLAIN)
    others = mapped(pl.select(pl.when(~is_plain).then(texts)).to_series(), name_key, pl.String)
    return others.fill_null(texts.str.replace_all(" ", "", literal=True).str.to_lowercase())


def moments(values: pl.Series) -> pl.Series:
    """As `str` writes them, which is also how SQLite keeps them."""
    return values.dt.strftime("%Y-%m-%d %H:%M:%S%.6f").str.strip_suffix(".000000")


def json_values(values: pl.Series) -> pl.Series:
    if values.dtype.is_temporal():
        values = moments(values)
    if values.dtype != pl.String:
        return mapped(values, json.dumps, pl.String).cast(pl.String)
    others = mapped(pl.select(pl.when(~values.str.contains(_PLAIN)).then(values)).to_series(), json.dumps, pl.String)
    return others.fill_null('"' + values + '"')


def json_objects(columns: Iterable[tuple[str, pl.Series]]) -> pl.Series:
    """For each row, an object of its filled cells, by these keys in their order."""
    members = [
        (f"{json.dumps(key)}: " + json_values(values)).alias(str(at)) for at, (key, values) in enumerate(columns)
    ]
    joined = pl.DataFrame(members).select(pl.concat_str(pl.all(), separator=", ", ignore_nulls=True)).to_series()
    return "{" + joined + "}"
