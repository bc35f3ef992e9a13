"""A failure's effect on service, and the delay bands that imply it."""

import polars as pl

from railrams.study.how_found import AT_INSPECTION, how_found

EFFECTS = ("dangerous", "delay", "functional", "minor")
SERVICE_EFFECTS = ("dangerous", "delay")

#: Each finer class with its effect, worst first.
FINER_CLASSES = {
    "accident": "dangerous",
    "potential risk": "dangerous",
    "operation disorder": "delay",
    "service failure": "delay",
    "function failure": "functional",
    "self-cleared": "minor",
}


def is_service_failure() -> pl.Expr:
    return pl.col("effect").is_in(SERVICE_EFFECTS)


def found_at_inspection() -> pl.Expr:
    meaning = pl.col("found").map_batches(how_found, return_dtype=pl.String, is_elementwise=True)
    return meaning.eq_missing(AT_INSPECTION)


def classify(
    stated: pl.Expr, delay_min: pl.Expr, *, functional: float, delay: float, disorder: float
) -> tuple[pl.Expr, pl.Expr]:
    """The effect and the finer class. A stated effect wins; otherwise the delay decides.

    `stated` holds an effect, a finer class or null. Every band includes its lower edge.
    """
    banded = (
        pl.when(delay_min >= disorder)
        .then(pl.lit("operation disorder"))
        .when(delay_min >= delay)
        .then(pl.lit("service failure"))
        .when(delay_min >= functional)
        .then(pl.lit("function failure"))
        .otherwise(pl.lit("minor"))
    )
    implied = banded.replace(FINER_CLASSES)
    # Where the delay agrees with the stated effect, its band says more: it gives the finer class.
    finer = pl.when(stated.is_null() | (stated == implied)).then(banded).otherwise(stated)
    return finer.replace(FINER_CLASSES), finer
