"""What every analysis returns."""

import html
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, is_dataclass
from datetime import date
from functools import cache
from typing import Any, Generic, TypeVar, cast, get_args

import polars as pl

from railrams.i18n.messages import again

Row = TypeVar("Row")

#: Two-sided confidence of every pair of bounds, unless a result says otherwise.
CONFIDENCE = 0.90
TAIL = (1 - CONFIDENCE) / 2


def keyed(key: str) -> Any:
    """A field that JSON and frames know under another name."""
    return field(metadata={"key": key})


def internal(default: Any = None) -> Any:
    """A field for the product's own use. It stays out of JSON and frames, and may change."""
    return field(default=default, repr=False, compare=False, metadata={"key": None})


def whole_if_possible(number: float) -> float:
    """A whole number as an int, so that it is written 5 and not 5.0."""
    return float(number) if number % 1 else int(number)


@cache
def _keys(kind: Any) -> dict[str, str]:
    """The JSON key of each field that is not internal."""
    keys = {}
    for each in fields(kind):
        if key := each.metadata.get("key", each.name):
            keys[each.name] = key
    return keys


def plain(value: Any) -> Any:
    """The value as JSON holds it. A number that is not finite becomes None."""
    if value is None or isinstance(value, int):
        return value
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, str):
        return str.__str__(again(value))
    if is_dataclass(value):
        return {key: plain(getattr(value, name)) for name, key in _keys(cast(Any, type(value))).items()}
    if isinstance(value, Sequence):
        return [plain(each) for each in value]
    if isinstance(value, dict):
        return {str(key): plain(each) for key, each in value.items()}
    return value.isoformat() if isinstance(value, date) else value


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(Generic[Row]):
    """Rows, with what to beware of, what was assumed and, if the data cannot answer, what is missing."""

    rows: tuple[Row, ...] = ()
    warnings: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()
    missing: str | None = None
    #: By role: the share of the study's failures whose code was proposed from the text.
    proposed_shares: dict[str, float] | None = None

    def to_dict(self) -> dict[str, Any]:
        """The result as `--json` prints it, less the account of the input."""
        content: dict[str, Any] = plain(self)
        return content

    def to_frame(self) -> pl.DataFrame:
        """The rows as a Polars frame, with the JSON keys as columns."""
        if self.rows:
            return pl.DataFrame(plain(self.rows), infer_schema_length=None, strict=False)
        (row_type,) = get_args(type(self).__orig_bases__[0])  # type: ignore[attr-defined]
        return pl.DataFrame(schema=list(_keys(row_type).values()))

    def _notes(self) -> list[str]:
        return [*filter(None, [self.missing]), *self.warnings, *self.assumptions]

    def __repr__(self) -> str:
        return "\n".join([type(self).__name__, str(self.to_frame()), *self._notes()])

    def _repr_html_(self) -> str:
        return self.to_frame()._repr_html_() + "".join(f"<p>{html.escape(note)}</p>" for note in self._notes())
