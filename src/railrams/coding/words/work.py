"""Whether the actions that a text names are what happened: work may be only planned, and a test may follow a repair."""

import polars as pl

from railrams.coding.words import lists, ranking
from railrams.coding.words.mentions import Reading, in_text

#: Filler that cannot be the word for some work, as "wiped" or "new" can.
_IDLE_FILLER = ["positions", "small_words", "records", "people", "reporting"]
_BEFORE_A_REQUEST = ["be", "will", "need", "needed", "require", "required", "yet"]
_AFTER_A_REQUEST = ["required", "needed", "요망", "요청", "필요"]


def with_passes_weighed(actions: pl.DataFrame, reading: Reading) -> pl.DataFrame:
    """After work, "tested OK" says that the work succeeded, and is left out.

    It `is_unsure` beside a fault, or any word that may be unlisted work: "wiped the contacts, tested OK".
    """
    known, part = reading.lexicon, pl.col("part")
    spans = reading.spans.filter(~pl.col("denied"))

    def has(condition: pl.Expr) -> pl.Expr:
        return pl.col("at").is_in(spans.filter(condition)["at"].implode())

    is_busy_filler = (part == "filler") & ~known.means(pl.col("code").is_in(_IDLE_FILLER))
    may_be_work = has((part == "unknown") | is_busy_filler)
    has_fault = has(known.means(pl.col("kind").is_in(["mode", "cause"])))
    is_weak = pl.col("weakness").is_not_null()
    is_unsure = is_weak & (may_be_work | (has_fault & (pl.col("weakness") == "passes")))
    return actions.filter(~(is_weak & has(known.is_work()))).with_columns(is_unsure=is_unsure)


def without_the_planned(actions: pl.DataFrame, reading: Reading) -> pl.DataFrame:
    """Leaves out work that is put off: "to be replaced at next exam", "교체 예정". A plain request stays.

    Other work in such a text has a `limit` to its chance, unless it is plainly done and in a clause of its own.
    """
    word, words = pl.col("word"), reading.words
    # The words are those that spans start with, so "will be" is "will".
    is_request = word.shift(1).is_in(_BEFORE_A_REQUEST) | word.shift(-1).is_in(_AFTER_A_REQUEST)
    is_past = pl.col("typed").str.contains("(?i)(ed|'d|함|됨)$|했|하였") | word.shift(-1).is_in(["완료", "후"])
    spans = reading.spans.with_columns(
        typed=words["typed"].gather(reading.spans["first"]),
        clause=(pl.col("part") == "pause").cum_sum(),
        is_later=reading.lexicon.means(kind="later"),
    ).filter(in_text(pl.col("is_later")))
    doubts = spans.select(
        "first",
        is_request=is_request.fill_null(False),
        is_past=is_past.fill_null(False),
        is_near=pl.col("clause").is_in(pl.col("clause").filter("is_later").implode()),
    )
    is_planned = pl.col("is_request") | (pl.col("is_near") & ~pl.col("is_past"))
    limit = pl.when(~pl.col("is_past")).then(ranking.VAGUE).when("is_near").then(ranking.INFERRED)
    is_finding = pl.col("code") == lists.NO_FAULT
    actions = actions.join(doubts, on="first", how="left", maintain_order="left")
    return actions.filter(is_finding | ~is_planned.fill_null(False)).with_columns(
        limit=pl.when(~is_finding).then(limit)
    )
