"""Whether the coded rows are of the same kinds as the blank ones.

People often code the rows of a few items first. A model then knows no other code, and no held-out text shows that.
"""

from dataclasses import dataclass

import polars as pl

from railrams.coding.words import matching

_TEXTS_TO_JUDGE_BY = 3_000
#: A kind is lacking if chance would have put at least so many among the coded texts, and they have under this part.
_FEWEST_EXPECTED, _PART_OF_THE_EXPECTED = 3, 0.2
#: Rarer kinds come and go.
_LEAST_SHARE = 0.01
#: With this share of the blank texts of lacking kinds, the coded rows were picked, and what the lists do not know is
#: probably lacking too.
_SHARE_THAT_SHOWS_PICKING = 0.25


@dataclass(frozen=True)
class Coverage:
    #: What the word lists often find in blank texts and hardly in coded ones, the commonest first.
    lacking: tuple[str, ...]
    #: For each blank text, whether the coded rows have nothing like it.
    is_unlike: pl.Series


def coverage_of(coded: pl.Series, blank: pl.Series, role: str) -> Coverage:
    """Of the distinct texts. A text's kind is what the word lists make of it, whatever the study calls that."""
    some_coded, some_blank = (each.gather_every(each.len() // _TEXTS_TO_JUDGE_BY + 1) for each in (coded, blank))
    kinds = _kinds(pl.concat([some_coded, some_blank]), role).to_frame("kind")
    is_coded = pl.int_range(pl.len()) < some_coded.len()
    by_kind = kinds.with_columns(is_coded=is_coded).drop_nulls().group_by("kind")
    counts = by_kind.agg(coded=pl.sum("is_coded"), share=(~pl.col("is_coded")).sum() / max(some_blank.len(), 1))
    expected = pl.col("share") * some_coded.len()
    is_common = pl.col("share") >= max(_LEAST_SHARE, _FEWEST_EXPECTED / max(some_blank.len(), 1))
    lacking = counts.filter(is_common, expected >= _FEWEST_EXPECTED, pl.col("coded") < _PART_OF_THE_EXPECTED * expected)
    if lacking.is_empty():
        return Coverage((), pl.repeat(False, blank.len(), eager=True))
    names = lacking.sort(["share", "kind"], descending=[True, False])["kind"]
    of_blank = _kinds(blank, role)
    is_unlike = of_blank.is_in(names.implode()).fill_null(False)
    if lacking["share"].sum() >= _SHARE_THAT_SHOWS_PICKING:
        covered = counts.filter(pl.col("coded") > 0, ~pl.col("kind").is_in(names.implode()))["kind"]
        is_unlike = ~of_blank.is_in(covered.implode()).fill_null(False)
    return Coverage(tuple(names), is_unlike)


def _kinds(texts: pl.Series, role: str) -> pl.Series:
    found = matching.candidates(texts, pl.repeat(1, texts.len(), eager=True), role, {}).unique("at", keep="first")
    return pl.Series(dtype=pl.String).clear(texts.len()).scatter(found["at"], found["code"])
