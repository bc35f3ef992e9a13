"""The codes that the analyses use. No uncertain record is dropped, since that would lengthen every life."""

import numpy as np
import polars as pl

from railrams.coding.candidates import MOST_CANDIDATES
from railrams.coding.lessons import Lessons
from railrams.coding.proposing import Proposals
from railrams.study.codes import FEARED_SHARE_OF_UNNAMED, CodeDoubt, Proposed
from railrams.study.log_fields import LEVELS
from railrams.study.names import NOT_STATED

#: A text whose likeliest code has a smaller chance may well be about something that it does not name.
_LEAST_CHANCE_OF_A_CLEAR_TEXT = 0.7
#: Wear or a fix seldom takes a code's share of the records below this part of what it was.
_LEAST_SHARE_KEPT = 0.5
#: Fewer coded records than this, for each proposed one, were picked for being unusual and say nothing of shares.
_LEAST_SHARE_CODED = 0.25
#: Where nothing is measured, bounds at 90% reach as far as the records that may be wrong or missed.
_ERRORS_TO_THE_BOUNDS = 1.645


def allot(lessons: Lessons, proposals: Proposals, stated: pl.DataFrame) -> Proposed:
    """`stated` has `code` and `count` of the records that people coded."""
    records = proposals.records.drop_nulls("at").with_columns(pl.col("count").cast(pl.Float64))
    chances = _with_the_rest_unnamed(proposals)
    if proposals.accuracy:
        given = _by_quota(records, chances, proposals.threshold)
    else:
        given = records.join(proposals.best().drop("words"), on="at", how="left", maintain_order="left")
    wordless = proposals.records.filter(pl.col("at").is_null())
    given = pl.concat([given, wordless], how="diagonal_relaxed")
    given = given.with_columns(pl.col("code").fill_null(NOT_STATED), pl.col("chance").fill_null(0))
    rows = given.select("source", "row", "count", pl.col("code").replace(NOT_STATED, None), "chance")
    return Proposed(
        role=lessons.role,
        rows=rows.sort("source", "row"),
        doubts=_doubts(lessons, given, chances, stated, proposals),
        accuracy=proposals.accuracy.overall.share if proposals.accuracy else None,
    )


def _with_the_rest_unnamed(proposals: Proposals) -> pl.DataFrame:
    """`at`, `code` and `chance`, which add up to one for each text. The likeliest come first."""
    named = proposals.candidates.filter(pl.col("code") != NOT_STATED).drop("words")
    shared_out = np.bincount(named["at"], named["chance"], proposals.texts.height).astype(float)
    rest = proposals.texts.select("at", code=pl.lit(NOT_STATED), chance=pl.Series((1 - shared_out).clip(min=0)))
    return pl.concat([named, rest]).sort(["at", "chance"], descending=[False, True], maintain_order=True)


def _by_quota(records: pl.DataFrame, chances: pl.DataFrame, threshold: float) -> pl.DataFrame:
    """Confident records get their likeliest code. The others fill up each code to the sum of its chances.

    The likeliest code alone would give the common codes too many. A random draw would not, but would now and then
    put the dearest order of the log under a code that its text hardly allows.
    """
    options = records.drop("text").with_row_index("record").join(chances, on="at", maintain_order="left_right")
    room = options.group_by("code").agg(room=(pl.col("chance") * pl.col("count")).sum())
    likeliest = options.filter(pl.col("record").is_first_distinct())
    given = likeliest.filter(pl.col("chance") >= threshold)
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


def _doubts(
    lessons: Lessons, given: pl.DataFrame, chances: pl.DataFrame, stated: pl.DataFrame, proposals: Proposals
) -> dict[str, CodeDoubt]:
    count, chance = pl.col("count"), pl.col("chance")
    by_text = given.group_by("at").agg(count.sum(), squares=(count**2).sum())
    expected = chances.join(by_text, on="at").group_by("code")
    sums = pl.concat(
        [
            expected.agg(expected=(count * chance).sum(), of_rows=(pl.col("squares") * chance * (1 - chance)).sum()),
            given.group_by("code").agg(proposed=count.sum(), right=(count * chance).sum()),
            stated.group_by("code").agg(stated=count.sum().cast(pl.Float64)),
            pl.DataFrame({"code": list(lessons.own)}, schema={"code": pl.String}),
        ],
        how="diagonal",
    )
    sums = sums.group_by("code").sum().with_columns(failures=pl.col("stated") + pl.col("proposed"))
    named = sums.filter(pl.col("code") != NOT_STATED).sort("code")
    all_proposed = float(given["count"].sum())
    drift = _drift(proposals)
    doubts = {}
    for row in named.with_columns(unnamed=_unnamed(lessons.role, given, proposals)).iter_rows(named=True):
        wrong, misfiled = max(row["proposed"] - row["right"], 0), max(row["expected"] - row["right"], 0)
        if row["code"] in drift:
            of_all_rows = all_proposed**2 * drift[row["code"]]
        else:
            of_all_rows = (max(wrong, misfiled) / _ERRORS_TO_THE_BOUNDS) ** 2
        doubts[row["code"]] = CodeDoubt(
            failures=row["failures"],
            wrong=wrong,
            missed=misfiled + FEARED_SHARE_OF_UNNAMED * row["unnamed"],
            proposed=row["proposed"],
            unnamed=row["unnamed"],
            row_variance=row["of_rows"],
            steady_variance=of_all_rows,
        )
    return doubts


def _unnamed(role: str, given: pl.DataFrame, proposals: Proposals) -> pl.Expr:
    """Each code's part of the vague records, beyond the chances that it has. People's word that none fits stands."""
    by_text = proposals.candidates.group_by("at").agg(best=pl.max("chance"), shared_out=pl.sum("chance"))
    vague = given.join(by_text, on="at", how="left").fill_null(0).filter(pl.col("best") < _LEAST_CHANCE_OF_A_CLEAR_TEXT)
    nobodys = vague.select((pl.col("count") * (1 - pl.col("shared_out")).clip(lower_bound=0)).sum()).item()
    failures, stated, all_proposed = pl.col("failures"), pl.col("stated"), float(given["count"].sum())
    share = failures / failures.sum().clip(lower_bound=1)
    if role == "relevant":  # a record of which nothing is said counts
        share = failures / (failures.sum() + nobodys).clip(lower_bound=1)
    elif role in LEVELS:  # an item that no text names may go by another word
        share = pl.when(failures > 0).then(share).otherwise(1 / pl.len())
    # A code that people often gave, and that the proposals seldom do, may be worded in a new way.
    shortfall = _LEAST_SHARE_KEPT * stated / stated.sum().clip(lower_bound=1) * all_proposed - pl.col("expected")
    is_sample = stated.sum() < _LEAST_SHARE_CODED * all_proposed
    lost = pl.when(~is_sample).then(shortfall.clip(upper_bound=vague["count"].sum()))
    return pl.max_horizontal(share * nobodys, lost)


def _drift(proposals: Proposals) -> dict[str, float]:
    """For each learnt code, the variance of its share of all rows: that of the mean error on the unseen texts."""
    if not (proposals.model and proposals.accuracy):
        return {}
    held_out = proposals.model.held_out
    errors = (held_out.truth - held_out.chances)[:, :-1]
    variances = errors.mean(axis=0) ** 2 + errors.var(axis=0) / len(errors)
    return dict(zip(proposals.model.codes, variances.tolist(), strict=True))
