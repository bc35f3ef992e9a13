"""What a study knows for coding its free text, and which of its codes were proposed rather than stated."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import polars as pl

#: The columns that can be coded. The first three are levels of the breakdown.
CODED_ROLES = ("system", "subsystem", "item", "mode", "cause", "action", "relevant")
#: The codes of `relevant`.
YES, NO = "yes", "no"
#: The actions that the word lists know.
ACTIONS = ("replace", "repair", "adjust", "inspect", "no fault found")
#: Why a row was asked: it is unlike the others, the least certain, or drawn at random.
DIVERSE, UNCERTAIN, AUDIT = "diverse", "uncertain", "audit"

#: A person's code for one text. `source` and `row` are null where the log has no such record; it then only teaches.
#: A row that the person `passed_over` has no code, and teaches that none fits.
ANSWERS_SCHEMA = pl.Schema(
    {
        "source": pl.Int32(),
        "row": pl.Int64(),
        "role": pl.String(),
        "text": pl.String(),
        "code": pl.String(),
        "asked": pl.String(),
        "passed_over": pl.Boolean(),
    }
)


def as_code(role: str) -> pl.Expr:
    """A role's column of the log as text."""
    if role == "relevant":
        return pl.col(role).replace_strict({True: YES, False: NO}, default=None, return_dtype=pl.String)
    return pl.col(role)


@dataclass(frozen=True, kw_only=True)
class Texts:
    """The whole log as people coded it, before anything is proposed."""

    #: `source`, `row`, `id`, `description`, `count`, and each of `CODED_ROLES` as the log has it.
    records: pl.DataFrame
    answers: pl.DataFrame
    #: `system`, `subsystem` and `item` of what the items table and the design worksheet list.
    listed: pl.DataFrame
    #: The modes and causes that the design worksheet names, by role.
    designed: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    #: Descriptions by the `name_key` of their code.
    labels: Mapping[str, str] = field(default_factory=dict)
    #: `source` and `row` of the orders that the period and the filters keep. None keeps all.
    kept: pl.DataFrame | None = None


#: This share of a code's part of the unnamed records is feared to be its own,
FEARED_SHARE_OF_UNNAMED = 0.5
#: and the whole part lies so many standard errors from its count, which is well within bounds at 90%.
UNNAMED_IN_ERRORS = 1.3


@dataclass(frozen=True)
class CodeDoubt:
    """How far one code's failures in the whole log may be off, since some were coded from their text."""

    #: Those that have the code, stated or proposed.
    failures: float
    #: How many of them are expected to be another code's, and how many of its own to be filed elsewhere.
    wrong: float
    missed: float
    #: Those of `failures` that were proposed.
    proposed: float = 0.0
    #: Its part of the records whose text names nothing. `missed` holds the feared share of them.
    unnamed: float = 0.0
    #: Of their number: from the chance in each row, and from what the proposals may get wrong in all rows alike.
    row_variance: float = 0.0
    steady_variance: float = 0.0

    @property
    def variance(self) -> float:
        return self.row_variance + self.steady_variance + (self.unnamed / UNNAMED_IN_ERRORS) ** 2


@dataclass(frozen=True)
class Proposed:
    """The codes of one role that the analyses take from the text."""

    role: str
    #: `source`, `row`, `count`, `code` and its `chance`. The code is null where the text gave none.
    rows: pl.DataFrame
    doubts: Mapping[str, CodeDoubt]
    #: The share that is right, of coded texts that the model had not seen. None where too few are coded to know.
    accuracy: float | None
