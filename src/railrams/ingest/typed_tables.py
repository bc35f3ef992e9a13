"""What `read` and the database hand to `assemble`: tables whose every column has its role and its type."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl

from railrams.ingest.columns.headers import Schema
from railrams.ingest.columns.schemas import (
    ACTIONS,
    CODES,
    FAILURES,
    FIXED_OVERHAULS,
    FORMATIONS,
    ITEMS,
    PART_RATES,
    PARTS,
    READINGS,
    REPLACEMENTS,
    UNITS_TABLE,
)
from railrams.ingest.columns.worksheet_schemas import MODE_MAP, WORKSHEET
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.study.diagrams import Diagrams
from railrams.study.logic import FaultTrees
from railrams.study.settings import Settings

#: A table of ages also has rows that only start or end an observation.
IS_FAILURE = pl.col("event") == "failure"

#: The tables of a study, by the name of their file or sheet.
STUDY_TABLES = {
    schema.name: schema
    for schema in (
        FAILURES,
        UNITS_TABLE,
        READINGS,
        FORMATIONS,
        ITEMS,
        REPLACEMENTS,
        WORKSHEET,
        MODE_MAP,
        ACTIONS,
        PARTS,
        PART_RATES,
        CODES,
        FIXED_OVERHAULS,
    )
}


@dataclass(frozen=True)
class TypedTable:
    """`frame` has `source`, `row` and a column for every role of the schema, null where there is none."""

    frame: pl.DataFrame
    roles: frozenset[str] = frozenset()
    #: The unit of each role that has no fixed one, as its header or cells name it.
    units: dict[str, str] = field(default_factory=dict)

    @classmethod
    def empty(cls, schema: Schema) -> "TypedTable":
        dtypes = {role.name: role.dtype for role in schema.roles}
        return cls(pl.DataFrame(schema={"source": pl.Int32(), "row": pl.Int64(), **dtypes}))

    def has(self, role: str) -> bool:
        return role in self.roles and self.frame[role].count() > 0

    @property
    def has_ages_only(self) -> bool:
        return self.has("age") and not self.has("date")


@dataclass(frozen=True, kw_only=True)
class StudyTables:
    """All that a Study is made from. Assembling leaves it as it is, so it can serve many filters and periods."""

    name: str
    settings: Settings
    #: One for each of `STUDY_TABLES`, empty where the study has none.
    tables: Mapping[str, TypedTable]
    #: Where each row came from, and what was noticed on the way here.
    recorder: IntakeRecorder
    #: Descriptions by the `name_key` of their code.
    labels: Mapping[str, str] = field(default_factory=dict)
    #: The filter of one run or one page. The one in the settings defines the study; this one shows a part of it.
    passing_keep: Mapping[str, Sequence[str]] = field(default_factory=dict)
    diagrams: Diagrams | None = None
    fault_trees: FaultTrees | None = None
    similar: "StudyTables | None" = None

    @property
    def saved_keep(self) -> dict[str, tuple[str, ...]]:
        """The settings' patterns, less those that an option has put among them."""
        return {role: globs for role, globs in self.settings.log.keep.items() if globs != self.passing_keep.get(role)}

    @property
    def goes_by_age(self) -> bool:
        """Whoever typed the tables settled this, by giving the units' windows as ages or as dates."""
        return self.tables["units"].frame["observed_from"].dtype.is_numeric()
