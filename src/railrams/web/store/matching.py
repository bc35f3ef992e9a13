"""What two records must share to be the same. `known_failures` and `known_rows` apply it."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from typing import Any

import polars as pl

from railrams.ingest.assemble.tree import split_path
from railrams.study.log_fields import LEVELS, LOG_FIELDS
from railrams.study.names import name_key
from railrams.web.models import UNDOING
from railrams.web.store.bulk_text import json_objects, name_keys

Values = dict[str, Any]

_ROWS_AT_A_TIME = 100_000


def digest(*parts: Any) -> str:
    """Databases hold these, so the same parts must give the same digest in every version."""
    return _hashed(json.dumps(parts, default=str, sort_keys=True))


def _hashed(text: str) -> str:
    return hashlib.blake2b(text.encode("ascii"), digest_size=12).hexdigest()


def digests(failures: pl.DataFrame) -> pl.Series:
    """`digest(said(values))` of each row."""
    found: list[str] = []
    filled = sorted(field.column for field in LOG_FIELDS if failures[field.column].count()) or ["count"]
    for part in failures.select(filled).iter_slices(_ROWS_AT_A_TIME):
        stated = [(each.name, name_keys(each) if each.dtype == pl.String else each) for each in part.iter_columns()]
        found += map(_hashed, ("[" + json_objects(stated) + "]").to_list())
    return pl.Series("digest", found, dtype=pl.String)


def leaf(values: Mapping[str, Any]) -> str:
    """The key of the deepest name."""
    names = [*split_path(values.get("path") or ""), *filter(None, map(values.get, LEVELS))]
    return name_key(names[-1]) if names else ""


def said(values: Mapping[str, Any]) -> Values:
    """A failure's columns of the log, without the blank ones and the differences of spelling."""
    stated = {}
    for field in LOG_FIELDS:
        if (value := values.get(field.column)) is not None:
            stated[field.column] = name_key(value) if isinstance(value, str) else value
    return stated


def agree(one: Mapping[str, Any], other: Mapping[str, Any], names: Iterable[str]) -> bool:
    """A value that only one of the two has is no disagreement."""
    return all(one[name] == other[name] for name in names if name in one and name in other)


def standing(model: Any) -> Any:
    """A record that someone voided is still known, so that no import brings it back."""
    return model.objects.exclude(batch__state__in=(UNDOING, "undone"))
