"""How far each code's count in the whole log may be off, once the proposals are shared out."""

import polars as pl

from railrams.coding.lessons import Lessons
from railrams.coding.plain_text import plain
from railrams.coding.proposing import Proposals
from railrams.coding.words import matching
from railrams.study.codes import FEARED_SHARE_OF_UNNAMED, CodeDoubt
from railrams.study.log_fields import LEVELS
from railrams.study.names import NOT_STATED, name_key

#: Wrong and missed records need not cancel, so bounds at 90% reach as far as either.
_ERRORS_TO_THE_BOUNDS = 1.645
#: In judging a text that people coded, the view of a model that had not seen it counts as this many of them.
_WEIGHT_OF_A_FRESH_VIEW = 1.0
#: Smaller chances add nothing to a doubt, and would make a long table.
_LEAST_CHANCE = 0.005
#: A text whose likeliest code has a smaller chance may well be about something that it does not name.
_LEAST_CHANCE_OF_A_CLEAR_TEXT = 0.7
#: Wear or a fix seldom takes a code's share of the records below this part of what it was.
_LEAST_SHARE_KEPT = 0.5
#: Fewer coded records than this, for each proposed one, were picked for being unusual and say nothing of shares.
_LEAST_SHARE_CODED = 0.25
#: A word of a name that can hint at it: "of" and "LH" cannot.
_TELLING_WORD = r"[a-z]{3,}|\p{Hangul}{2,}"

_COUNT, _CHANCE, _CODE = pl.col("count"), pl.col("chance"), pl.col("code")


def tempered(chances: pl.DataFrame, lessons: Lessons, proposals: Proposals) -> pl.DataFrame:
    """The chances to reckon doubts by, with the `answers` to each text.

    One answer to "door fault" does not show that every door fault is of that item.
    """
    if proposals.model is None:
        return chances.with_columns(answers=0)
    held_out, codes = proposals.model.held_out, proposals.model.codes.extend_constant(NOT_STATED, 1)
    coded = lessons.coded.group_by("key").len("answers").with_columns(fingerprint=pl.col("key").hash())
    answered = proposals.texts.select("at", "fingerprint").join(coded, on="fingerprint")
    answered = answered.join(held_out.texts.select("key").with_row_index("unseen"), on="key")
    text, column = (held_out.chances[answered["unseen"].to_numpy()] > _LEAST_CHANCE).nonzero()
    fresh = pl.DataFrame(
        {
            "at": answered["at"].gather(text),
            "code": codes.gather(column),
            "fresh": held_out.chances[answered["unseen"].to_numpy()[text], column].astype(float),
        }
    )
    is_answered = pl.col("at").is_in(answered["at"].implode())
    both = pl.concat([chances.filter(is_answered), fresh], how="diagonal").group_by("at", "code").sum()
    both = both.join(answered.select("at", "answers"), on="at").sort("at", "code")
    weight = _WEIGHT_OF_A_FRESH_VIEW / (pl.col("answers") + _WEIGHT_OF_A_FRESH_VIEW)
    chance = (1 - weight) * _CHANCE + weight * pl.col("fresh")
    others = chances.filter(~is_answered).with_columns(answers=pl.lit(0, pl.UInt32))
    return pl.concat([others, both.select("at", "code", chance.alias("chance"), "answers")])


def doubts_of(
    lessons: Lessons, given: pl.DataFrame, chances: pl.DataFrame, stated: pl.DataFrame, proposals: Proposals
) -> dict[str, CodeDoubt]:
    """`given` has each blank record with its code, and `chances` are the tempered ones."""
    by_text = given.group_by("at").agg(_COUNT.sum(), squares=(_COUNT**2).sum())
    unsure = _CHANCE * (1 - _CHANCE)
    # All the records of an answered text follow its few answers, right or wrong.
    of_answers = (pl.col("answers") > 0) * _COUNT**2 * unsure / (pl.col("answers") + _WEIGHT_OF_A_FRESH_VIEW)
    expected = chances.join(by_text, on="at").group_by("code")
    sums = pl.concat(
        [
            expected.agg(
                expected=(_COUNT * _CHANCE).sum(),
                of_rows=(pl.col("squares") * unsure).sum(),
                of_answers=of_answers.sum(),
            ),
            given.group_by("code").agg(proposed=_COUNT.sum(), right=(_COUNT * _CHANCE).sum()),
            stated.group_by("code").agg(stated=_COUNT.sum().cast(pl.Float64)),
            pl.DataFrame({"code": list(lessons.own)}, schema={"code": pl.String}),
        ],
        how="diagonal",
    )
    sums = sums.group_by("code").sum().with_columns(failures=pl.col("stated") + pl.col("proposed"))
    named = _with_unnamed(sums.filter(_CODE != NOT_STATED).sort("code"), lessons, given, proposals)
    all_proposed = float(given["count"].sum())
    drift = _drift(proposals)
    doubts = {}
    for row in named.iter_rows(named=True):
        wrong, misfiled = max(row["proposed"] - row["right"], 0), max(row["expected"] - row["right"], 0)
        of_all_rows = (max(wrong, misfiled) / _ERRORS_TO_THE_BOUNDS) ** 2
        if row["code"] in drift:
            of_all_rows += all_proposed**2 * drift[row["code"]] + row["of_answers"]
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


def _with_unnamed(named: pl.DataFrame, lessons: Lessons, given: pl.DataFrame, proposals: Proposals) -> pl.DataFrame:
    """Adds `unnamed`: each code's part of the records that may be its own, beyond the chances that it has."""
    by_text = proposals.candidates.group_by("at").agg(best=_CHANCE.max(), shared_out=_CHANCE.sum())
    records = given.join(by_text, on="at", how="left").with_columns(pl.col("best", "shared_out").fill_null(0))
    is_vague = pl.col("best") < _LEAST_CHANCE_OF_A_CLEAR_TEXT
    hinted = pl.DataFrame(schema={"at": records["at"].dtype, "code": pl.String, "hinted": pl.Float64})
    nobodys = (1 - pl.col("shared_out")).clip(lower_bound=0)
    if lessons.role in LEVELS and lessons.own:
        is_foreign = ~_CODE.is_in(list(lessons.own))
        hinted = _hinted_at(records.filter(is_foreign).with_columns(is_vague=is_vague), named, lessons, proposals)
        # Beside the study's own names, a frequent word such as "complaint" is no name at all.
        nobodys = pl.when(is_foreign & (_CODE != NOT_STATED)).then(1.0).otherwise(nobodys)
        says_nothing = pl.col("at").is_in(_saying_nothing(records, proposals).implode())
        is_vague, nobodys = is_vague | says_nothing, pl.when(says_nothing).then(1.0).otherwise(nobodys)
    vague = records.filter(is_vague)
    unclaimed = vague.join(hinted, on="at", how="anti").select((_COUNT * nobodys).sum()).item()
    named = named.join(hinted.group_by("code").agg(pl.sum("hinted")), on="code", how="left", maintain_order="left")
    feared = _share_of_unclaimed(lessons, unclaimed) * unclaimed + pl.col("hinted").fill_null(0)
    lost = _shortfall(float(given["count"].sum())).clip(upper_bound=vague["count"].sum())
    return named.with_columns(unnamed=pl.max_horizontal(feared, lost))


def _saying_nothing(records: pl.DataFrame, proposals: Proposals) -> pl.Series:
    """The texts without a code that name no other thing either.

    People answer "none of these" to a failure of something else, and also to "attended", which may be any item's.
    """
    texts = proposals.texts.join(records.filter(_CODE == NOT_STATED), on="at", how="semi", maintain_order="left")
    if proposals.model is None or texts.is_empty():
        return texts["at"].clear()
    naming = matching.candidates(texts["text"], texts["records"], "item", {})["at"]
    return texts.with_row_index("place").filter(~pl.col("place").is_in(naming.implode()))["at"]


def _share_of_unclaimed(lessons: Lessons, unclaimed: float) -> pl.Expr:
    failures = pl.col("failures")
    if lessons.role == "relevant":  # a record of which nothing is said counts
        return failures / (failures.sum() + unclaimed).clip(lower_bound=1)
    share = failures / failures.sum().clip(lower_bound=1)
    # An item that no text names may go by another word.
    return pl.when(failures > 0).then(share).otherwise(1 / pl.len()) if lessons.role in LEVELS else share


def _shortfall(all_proposed: float) -> pl.Expr:
    """A code that people often gave, and that the proposals seldom do, may be worded in a new way."""
    stated = pl.col("stated")
    least = _LEAST_SHARE_KEPT * stated / stated.sum().clip(lower_bound=1) * all_proposed
    return pl.when(stated.sum() >= _LEAST_SHARE_CODED * all_proposed).then(least - pl.col("expected"))


def _hinted_at(foreign: pl.DataFrame, named: pl.DataFrame, lessons: Lessons, proposals: Proposals) -> pl.DataFrame:
    """`at`, `code` and its `hinted` records. "Door stuck" is filed under no door motor, and may well be one's.

    `foreign` are the records without one of the study's own codes.
    """
    names = [(code, name) for code, others in lessons.own.items() for name in (code, *others)]
    names += lessons.places.filter(_CODE.is_in(list(lessons.own))).select("code", "parent").rows()
    own = pl.DataFrame(names, schema={"code": pl.String, "name": pl.String}, orient="row")
    own_words = own.select("code", word=plain(own["name"]).str.extract_all(_TELLING_WORD)).explode("word")

    nameless = foreign.filter(pl.col("is_vague") | (_CODE == NOT_STATED))
    texts = proposals.texts.join(nameless, on="at", how="semi")
    by_word = texts.select("at", word=plain(texts["text"]).str.extract_all(_TELLING_WORD)).explode("word")
    keys = own.select("code", key=pl.Series([name_key(name) for name in own["name"]], dtype=pl.String))
    pairs = [by_word.join(own_words, on="word").select("at", "code")]
    for (code,), records in foreign.filter(_CODE != NOT_STATED).group_by("code"):
        narrower = keys.filter(pl.col("key").str.contains(name_key(code), literal=True))
        pairs.append(records.select("at").unique().join(narrower.select("code"), how="cross"))
    found = pl.concat(pairs).unique().join(named.select("code", weight=pl.col("failures") + 1), on="code")
    found = found.join(foreign.group_by("at").agg(_COUNT.sum()), on="at")
    return found.select("at", "code", hinted=_COUNT * pl.col("weight") / pl.col("weight").sum().over("at"))


def _drift(proposals: Proposals) -> dict[str, float]:
    """For each learnt code, the variance of its share of all rows: that of the mean error on the unseen texts."""
    if not (proposals.model and proposals.accuracy):
        return {}
    held_out = proposals.model.held_out
    errors = (held_out.truth - held_out.chances)[:, :-1]
    variances = errors.mean(axis=0) ** 2 + errors.var(axis=0) / len(errors)
    return dict(zip(proposals.model.codes, variances.tolist(), strict=True))
