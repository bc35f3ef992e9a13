"""Coded rows that look wrong."""

import polars as pl

from railrams.coding.accuracy import MOST_CONFIDENCE
from railrams.coding.lessons import Lessons
from railrams.coding.proposing import Proposals
from railrams.study.names import NOT_STATED

#: The model must be this sure of another code. Below that, it is as often wrong as the person.
_SURE_OF_ANOTHER = 0.8


def suspects_among(lessons: Lessons, proposals: Proposals) -> pl.DataFrame:
    """`source`, `row`, `text`, `code`, `proposal` and `confidence`, the surest first."""
    views = pl.DataFrame(schema={"key": pl.String, "proposal": pl.String, "confidence": pl.Float64})
    if proposals.model and proposals.accuracy:
        held_out = proposals.model.held_out
        known = held_out.chances[:, :-1]
        views = held_out.texts.select(
            "key",
            proposal=proposals.model.codes.gather(known.argmax(axis=1)),
            confidence=known.max(axis=1).clip(max=MOST_CONFIDENCE).astype(float).round(4),
        )
    records = lessons.coded.join(lessons.stated.select("source", "row"), on=["source", "row"]).join(views, on="key")
    proposal = pl.col("proposal")
    suspects = records.filter(
        proposal != pl.col("code"), proposal != NOT_STATED, pl.col("confidence") >= _SURE_OF_ANOTHER
    )
    return suspects.with_columns(pl.col("code").replace(NOT_STATED, None)).sort(-pl.col("confidence"), "source", "row")
