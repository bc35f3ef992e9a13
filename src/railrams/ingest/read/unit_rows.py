"""The rows of a units table that are no units."""

from dataclasses import replace

import polars as pl

from railrams.i18n.messages import say
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.ingest.typed_tables import TypedTable

#: A name this much longer than the usual one is a sentence. The extra characters spare "Set 12" among "1" to "9".
_REMARK_TIMES_USUAL_LENGTH = 2
_REMARK_EXTRA_CHARACTERS = 4


def without_remarks(units: TypedTable, recorder: IntakeRecorder) -> TypedTable:
    """A line such as "As of December 2022" under the list would otherwise add a unit's exposure."""
    verbatim = [number for number, source in enumerate(recorder.sources) if source.verbatim]
    message = say("This does not look like the other units, so it is taken as a remark.")
    remarks = _is_remark() & ~pl.col("source").is_in(verbatim)
    return replace(units, frame=recorder.refuse(units.frame, remarks, say("remark"), message, "unit"))


def _is_remark() -> pl.Expr:
    """Several words alone in their row, and far longer than the other names."""
    length = pl.col("unit").str.len_chars()
    is_alone = pl.all_horizontal(pl.exclude("source", "row", "unit").is_null())
    is_long = length > _REMARK_TIMES_USUAL_LENGTH * length.median() + _REMARK_EXTRA_CHARACTERS
    return is_alone & pl.col("unit").str.contains(r"\s") & is_long
