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
    coverage = _coverage(some_coded, some_blank, role)
    if some_blank.len() == blank.len():
        return coverage
    if coverage.lacking:
        return _coverage(some_coded, blank, role)
    return Coverage((), pl.repeat(False, blank.len(), eager=True))


def _coverage(coded: pl.Series, blank: pl.Series, role: str) -> Coverage:
    # In one call, since the names of the kinds depend on the language and the trade of all the texts.
    kinds = _kinds(pl.concat([coded, blank]), role).to_frame("kind")
    kinds = kinds.with_columns(is_coded=pl.int_range(pl.len()) < coded.len())
    in_blank = (~pl.col("is_coded")).sum()
    by_kind = kinds.drop_nulls().group_by("kind")
    counts = by_kind.agg(coded=pl.sum("is_coded"), blank=in_blank, share=in_blank / max(blank.len(), 1))
    expected = pl.col("share") * coded.len()
    is_common = (pl.col("share") >= _LEAST_SHARE) & (pl.min_horizontal("blank", expected) >= _FEWEST_EXPECTED)
    is_lacking = is_common & (pl.col("coded") < _PART_OF_THE_EXPECTED * expected)
    lacking = counts.filter(is_lacking).sort(["share", "kind"], descending=[True, False])

    of_blank = kinds["kind"].slice(coded.len())
    is_unlike = of_blank.is_in(lacking["kind"].implode()).fill_null(False)
    if lacking["share"].sum() >= _SHARE_THAT_SHOWS_PICKING:
        covered = counts.filter(pl.col("coded") > 0, ~is_lacking)["kind"]
        is_unlike = ~of_blank.is_in(covered.implode()).fill_null(False)
    return Coverage(tuple(lacking["kind"]), is_unlike)


def _kinds(texts: pl.Series, role: str) -> pl.Series:
    found = matching.candidates(texts, pl.repeat(1, texts.len(), eager=True), role, {}).unique("at", keep="first")
    return pl.Series(dtype=pl.String).clear(texts.len()).scatter(found["at"], found["code"])
