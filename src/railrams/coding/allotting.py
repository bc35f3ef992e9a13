"""The codes that the analyses use. No uncertain record is dropped, since that would lengthen every life."""

import numpy as np
import polars as pl

from railrams.coding.candidates import MOST_CANDIDATES
from railrams.coding.code_doubts import doubts_of, tempered
from railrams.coding.lessons import Lessons
from railrams.coding.proposing import Proposals
from railrams.study.codes import Proposed
from railrams.study.names import NOT_STATED

_NEARLY_SURE = 0.9


def allot(lessons: Lessons, proposals: Proposals, stated: pl.DataFrame) -> Proposed:
    """`stated` has `code` and `count` of the records that people coded."""
    records = proposals.records.drop_nulls("at").with_columns(pl.col("count").cast(pl.Float64))
    chances = _with_the_rest_unnamed(proposals)
    if proposals.accuracy:
        given = _by_quota(records, chances)
    else:
        given = records.join(proposals.best().drop("words"), on="at", how="left", maintain_order="left")
    wordless = proposals.records.filter(pl.col("at").is_null())
    given = pl.concat([given, wordless], how="diagonal_relaxed")
    given = given.with_columns(pl.col("code").fill_null(NOT_STATED)).drop("chance")
    chances = tempered(chances, lessons, proposals)
    given = given.join(chances, on=["at", "code"], how="left").with_columns(pl.col("chance").fill_null(0))
    rows = given.select("source", "row", "count", pl.col("code").replace(NOT_STATED, None), "chance")
    return Proposed(
        role=lessons.role,
        rows=rows.sort("source", "row"),
        doubts=doubts_of(lessons, given, chances, stated, proposals),
        accuracy=proposals.accuracy.overall.share if proposals.accuracy else None,
    )


def _with_the_rest_unnamed(proposals: Proposals) -> pl.DataFrame:
    """`at`, `code` and `chance`, which add up to one for each text. The likeliest come first."""
    named = proposals.candidates.filter(pl.col("code") != NOT_STATED).drop("words")
    shared_out = np.bincount(named["at"], named["chance"], proposals.texts.height).astype(float)
    rest = proposals.texts.select("at", code=pl.lit(NOT_STATED), chance=pl.Series((1 - shared_out).clip(min=0)))
    return pl.concat([named, rest]).sort(["at", "chance"], descending=[False, True], maintain_order=True)


def _by_quota(records: pl.DataFrame, chances: pl.DataFrame) -> pl.DataFrame:
    """Nearly sure records get their likeliest code. The others fill up each code to the sum of its chances.

    The likeliest code alone would give the common codes too many. A random draw would not, but would now and then
    put the dearest order of the log under a code that its text hardly allows.
    """
    options = records.drop("text").with_row_index("record").join(chances, on="at", maintain_order="left_right")
    room = options.group_by("code").agg(room=(pl.col("chance") * pl.col("count")).sum())
    likeliest = options.filter(pl.col("record").is_first_distinct())
    given = likeliest.filter(pl.col("chance") >= _NEARLY_SURE)
    for _ in range(MOST_CANDIDATES):
        taken = given.group_by("code").agg(taken=pl.sum("count"))
        left = room.join(taken, on="code", how="left").select(
            "code", left=pl.col("room") - pl.col("taken").fill_null(0)
        )
        options = options.join(given, on="record", how="anti", maintain_order="left")
        open_options = options.join(left.filter(pl.col("left") > 0), on="code", maintain_order="left")
        applicants = open_options.filter(pl.col("record").is_first_distinct())
        # Among records with one text, no stretch of the log may come first.
        applicants = applicants.sort(-pl.col("chance"), "at", _scattered(pl.col("record")))
        fits = pl.col("count").cum_sum().over("code") - pl.col("count") / 2 < pl.col("left")
        given = pl.concat([given, applicants.filter(fits).drop("left")])
        options = options.join(applicants, on=["record", "code"], how="anti", maintain_order="left")
    return pl.concat([given, likeliest.join(given, on="record", how="anti")]).drop("record")


def _scattered(number: pl.Expr) -> pl.Expr:
    """Multiples of the golden ratio spread any run of numbers evenly between zero and one."""
    return number * ((5**0.5 - 1) / 2) % 1
