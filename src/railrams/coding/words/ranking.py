"""From the evidence for codes to their order and their chances.

The chances are nominal: they come from the constants here, not from a fit. Callers take 0.9 for confident.
"""

import polars as pl

from railrams.coding.words.mentions import Reading, in_text

#: The study's own name as it is spelt, or a plain word for an action.
EXACT = 0.95
#: A listed word, or an own name in other words.
LISTED = 0.9
#: One step from the words: a slip put right, a part for its system, or one thing among others.
INFERRED = 0.8
#: A small part that any system has. It is there, but the engineer would file the record under the system.
MINOR = 0.7
#: A frequent term, or a word that only suggests its code.
SUGGESTED = 0.6
#: A place, a fluid or a vague word such as "fault", where nothing better is said.
VAGUE = 0.5

#: A text with more words is a sentence, and may name things that did not fail.
MOST_WORDS_OF_AN_ORDER = 10
#: A text with more words tells a story, in which even a damaged thing may be only a consequence.
MOST_WORDS_OF_A_REPORT = 25
#: What is left of a chance that is doubted for either reason.
STORY_SHARE = 0.85
#: How much likelier the rival is that a rule prefers.
PREFERRED = 3.0
#: What is left of the weight of an item that is only a consequence or the occasion. It undoes any other preference.
BYSTANDER_SHARE = PREFERRED**-3
#: The lesser candidates share this much of what the best leave. The rest is for codes that nobody named.
LESSER_SHARE = 0.5
#: Nobody reads more candidates than this.
MOST_CANDIDATES = 5

#: The words from `first` to `last` speak for `code`. The codes of a text's highest `standing` are rivals, and share
#: their `chance` by `weight`. Those of lower standing take nothing from them.
EVIDENCE = pl.Schema(
    {
        "at": pl.UInt32(),
        "first": pl.UInt32(),
        "last": pl.UInt32(),
        "code": pl.String(),
        "standing": pl.Int32(),
        "weight": pl.Float64(),
        "chance": pl.Float64(),
    }
)


def evidence(rows: pl.DataFrame, **columns: pl.Expr | float) -> pl.DataFrame:
    return rows.with_columns(**columns).select(EVIDENCE.names()).cast(EVIDENCE)


def doubting_slips(chance: pl.Expr | float) -> pl.Expr:
    return pl.min_horizontal(chance, pl.when("misspelt").then(INFERRED))


def doubting_stories(found: pl.DataFrame, reading: Reading) -> pl.DataFrame:
    share = pl.when(reading.words_in_text() > MOST_WORDS_OF_A_REPORT).then(STORY_SHARE).otherwise(1.0)
    return found.with_columns(pl.col("chance") * share)


def preferring_the_worked_on(found: pl.DataFrame, reading: Reading) -> pl.DataFrame:
    """The item that failed is usually named beside a mode or an action."""
    found = found.with_columns(is_beside=reading.is_beside_work(past_filler=True))
    is_aside = ~pl.col("is_beside") & (reading.words_in_text() > MOST_WORDS_OF_AN_ORDER)
    return found.with_columns(
        pl.col("weight") * pl.when("is_beside").then(PREFERRED).otherwise(1.0),
        pl.col("chance") * pl.when(is_aside).then(STORY_SHARE).otherwise(1.0),
    ).drop("is_beside")


def preferring_the_cause(found: pl.DataFrame, reading: Reading) -> pl.DataFrame:
    """Neither the consequence failed ("ATC 고장으로 제동 체결"), nor what was being inspected ("대차 점검 중")."""
    known, part, word = reading.lexicon, pl.col("part"), pl.col("word")
    spans = reading.spans.with_columns(ending=reading.words["typed"].gather(reading.spans["last"]))
    # But "고장으로 … 교체" goes on to the very thing that failed.
    leads_on = (part == "mode") & pl.col("ending").str.contains("(로|되어)$") & ~in_text(known.is_work())
    follows = pl.when(known.means(kind="causing") | leads_on).then("at").shift(1).forward_fill() == pl.col("at")
    precedes = pl.when(known.means(kind="caused")).then("at").shift(-1).backward_fill() == pl.col("at")
    is_occasion = known.means(code="inspect").shift(-1) & (
        word.shift(-2).is_in(["중", "시"]) | (word.shift(1) == "during")
    )
    bystanders = spans.filter(follows | precedes | is_occasion)["first"]
    share = pl.when(pl.col("first").is_in(bystanders.implode())).then(BYSTANDER_SHARE).otherwise(1.0)
    return found.with_columns(pl.col("weight") * share)


def ranked(found: pl.DataFrame, reading: Reading) -> pl.DataFrame:
    """`at`, `code`, `chance` and `words`, with each text's best first."""
    found = found.filter(pl.col("standing") == pl.col("standing").max().over("at", "code"))
    codes = found.group_by("at", "code").agg(pl.col("standing", "weight", "chance").max(), pl.col("first").min())
    codes = codes.sort("at", -pl.col("standing"), -pl.col("weight") * pl.col("chance"), "first", "code")
    codes = codes.with_row_index("row").with_columns(rank=pl.col("row") - pl.col("row").min().over("at"))
    codes = codes.filter(pl.col("rank") < MOST_CANDIDATES)

    is_rival = pl.col("standing") == pl.col("standing").max().over("at")
    codes = codes.with_columns(
        weight=pl.when(is_rival).then("weight"),
        lesser_weight=pl.when(~is_rival).then(0.5 ** pl.col("rank")),
    )
    codes = codes.with_columns(pl.col("chance") * _share_of("weight"))
    left = (1 - pl.col("chance").sum().over("at")) * LESSER_SHARE
    lesser = pl.min_horizontal(left, pl.col("chance").min().over("at")) * _share_of("lesser_weight")
    codes = codes.select("at", "code", pl.coalesce("chance", lesser).round(6))
    return codes.join(reading.typed(found, "at", "code"), on=["at", "code"], maintain_order="left")


def _share_of(weight: str) -> pl.Expr:
    return pl.col(weight) / pl.col(weight).sum().over("at")
