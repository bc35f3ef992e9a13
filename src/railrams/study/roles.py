"""A role: one column that a table of the study may have, and the type of its values."""

from dataclasses import dataclass
from typing import Literal

import polars as pl

#: A `name` is tidied and matched across tables, and a `unit` is the name of a vehicle. `text` stays as typed.
Kind = Literal["text", "name", "unit", "date", "time", "number", "count", "flag"]

_DTYPES: dict[Kind, pl.DataType] = {
    "text": pl.String(),
    "name": pl.String(),
    "unit": pl.String(),
    "date": pl.Datetime("ms"),
    "time": pl.Duration("ms"),
    "number": pl.Float64(),
    "count": pl.Int64(),
    "flag": pl.Boolean(),
}


@dataclass(frozen=True)
class Role:
    """A column that a table may have.

    `headers` lists its usual names, the surest first; the role's own name always counts. `endings` match
    any header that ends so, unless it holds one of `never`. `unit` is the unit that numbers are kept in.
    """

    name: str
    kind: Kind = "text"
    headers: str = ""
    unit: str | None = None
    endings: str = ""
    never: str = ""
    positive: bool = False
    #: It may be negative, as a cost is where it is a credit.
    signed: bool = False
    #: The role on whose scale this one stands, as an age at entry stands on that of the age.
    unit_of: str | None = None

    @property
    def dtype(self) -> pl.DataType:
        return _DTYPES[self.kind]
