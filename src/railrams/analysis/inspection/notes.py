"""How the log's `found` column was read, in sentences."""

import polars as pl

from railrams.i18n.messages import say, some
from railrams.study.how_found import AT_INSPECTION, IN_SERVICE, how_found
from railrams.study.model import Study


def reading_of(study: Study, defects: pl.DataFrame) -> tuple[list[str], list[str]]:
    """Warnings, and assumptions."""
    words = defects.group_by("found", "how", "is_planned").agg(pl.col("count").sum())
    words = words.sort("count", "found", descending=[True, False])
    return _warnings(study, words), _assumptions(words)


def _texts(words: pl.DataFrame) -> list[str]:
    return some(say("'{word}'", word=word) for word in words["found"].unique(maintain_order=True))


def _assumptions(words: pl.DataFrame) -> list[str]:
    assumptions = [say("Today's inspection intervals are taken to have held throughout the log.")]
    if names := _texts(words.filter(how=AT_INSPECTION)):
        assumptions.append(say("Taken as found at inspection: {names}.", names=names))
    if names := _texts(words.filter(how=IN_SERVICE)):
        assumptions.append(say("Taken as failed in service: {names}.", names=names))
    if planned := words.filter(how=AT_INSPECTION, is_planned=True)["count"].sum():
        assumptions.append(say("Planned orders that count as defects found at inspection: {n}.", n=planned))
    return assumptions


def _warnings(study: Study, words: pl.DataFrame) -> list[str]:
    warnings = []
    unknown = words.filter(pl.col("how").is_null())
    failures = unknown.filter(is_planned=False)
    if (strange := failures.drop_nulls("found")).height:
        warnings.append(
            say(
                "Not understood as either at inspection or in service, in {n:record|records}: {names}. The bounds "
                "allow for both.",
                n=strange["count"].sum(),
                names=_texts(strange),
            )
        )
    if blank := failures.filter(pl.col("found").is_null())["count"].sum():
        warnings.append(say("`found` is blank in {n:record|records}. The bounds allow for both ways.", n=blank))
    if planned := unknown.filter(is_planned=True)["count"].sum():
        warnings.append(
            say("Planned orders that may or may not be defects found: {n}. The bounds allow for both.", n=planned)
        )
    return warnings


def unplaced_finds(study: Study) -> int:
    """Defects under planned orders whose item is in no table, and has never failed."""
    orders = study.planned.filter(pl.col("node").is_null())
    return int(orders.filter(how_found(orders["found"]).eq_missing(AT_INSPECTION))["count"].sum())
