"""Which rows to put to a person: a random sample to audit, and those from which the model would learn most."""

import polars as pl

from railrams.coding.candidates import MOST_CANDIDATES
from railrams.coding.lessons import Lessons
from railrams.coding.plain_text import plain, without_numbers
from railrams.coding.proposing import Proposals
from railrams.study.codes import ACTIONS, AUDIT, DIVERSE, NO, UNCERTAIN, YES
from railrams.study.names import NOT_STATED, name_key

#: Until so many texts are coded, a model knows too little of the log for its doubts to be the right ones.
_DIVERSE_FIRST = 50
#: The least certain texts are much alike, and a model that learns only from borderline cases miscounts the plain ones.
#: So each that is asked stands for a kind among this many times as many, up to this share of all texts.
_UNCERTAIN_POOL, _UNCERTAIN_SHARE = 20, 2 / 3
#: Kinds are looked for among at most so many texts.
_MOST_TEXTS_TO_SORT = 8_000
#: A longer drop-down list of our own guesses would hide the useful ones.
_MOST_GUESSED_CHOICES = 60


def asked_rows(records: pl.DataFrame, lessons: Lessons, proposals: Proposals, ask: int, audit: int) -> pl.DataFrame:
    """Those of `records` to ask, in order, each with why it is `asked` and its `others`."""
    worded = records.drop_nulls("at")
    # A new draw after each round of answers, and the same one until then.
    drawn = worded.sample(min(audit, worded.height), shuffle=True, seed=lessons.coded.height)
    texts = _unasked_texts(worded.join(drawn, on="at", how="anti"), lessons, proposals)
    why = _worth_asking(texts, lessons, proposals, ask) if ask and texts.height else {}
    chosen = pl.DataFrame({"at": list(why), "asked": list(why.values())}, schema={"at": pl.UInt32, "asked": pl.String})
    first_records = worded.unique("at", keep="first", maintain_order=True).drop("asked")
    asked = chosen.join(first_records, on="at", maintain_order="left").select(records.columns)
    asked = pl.concat([asked, drawn.with_columns(asked=pl.lit(AUDIT))])

    named = proposals.candidates.join(asked, on="at", how="semi", maintain_order="left").filter(
        pl.col("code") != NOT_STATED
    )
    likeliest = named.group_by("at").agg(others=pl.col("code").head(MOST_CANDIDATES))
    asked = asked.join(likeliest, on="at", how="left", maintain_order="left")
    others = [[each for each in codes or () if each != best] for best, codes in asked.select("code", "others").rows()]
    return asked.with_columns(others=pl.Series(others, dtype=pl.List(pl.String)))


def _unasked_texts(records: pl.DataFrame, lessons: Lessons, proposals: Proposals) -> pl.DataFrame:
    """`at`, `text`, `records` and `lead`: one of each set of repeats that nobody has coded."""
    chance = pl.col("chance")
    runner_up = chance.slice(1, 1).sum()
    leads = proposals.candidates.group_by("at").agg(lead=chance.first() - runner_up)
    texts = proposals.texts.drop("records").join(records.group_by("at").agg(records=pl.len()), on="at")
    texts = texts.with_columns(kind=without_numbers(plain(texts["text"]))).join(leads, on="at", how="left").sort("at")
    texts = texts.filter(~pl.col("kind").is_in(without_numbers(lessons.coded["key"]).implode()))
    kinds = texts.group_by("kind", maintain_order=True).agg(pl.first("at", "text", "lead"), pl.sum("records"))
    return kinds.with_columns(pl.col("lead").fill_null(0))


def _worth_asking(texts: pl.DataFrame, lessons: Lessons, proposals: Proposals, wanted: int) -> dict[int, str]:
    """Why each text is asked, by its `at`."""
    diverse = wanted
    if proposals.model:
        coded = lessons.coded["key"].n_unique()
        # A model's doubts choose no more rows than it has learnt from. Beyond that, its blind spots skew the counts.
        diverse = min(wanted, max(_DIVERSE_FIRST - coded, wanted - coded, 0))
    why = dict.fromkeys(_spread_over(texts, diverse), DIVERSE)
    if uncertain := wanted - diverse:
        rest = texts.filter(~pl.col("at").is_in(list(why)))
        pool = rest.sort("lead", "at").head(
            max(uncertain, min(_UNCERTAIN_POOL * uncertain, int(_UNCERTAIN_SHARE * rest.height)))
        )
        chosen = pool.filter(pl.col("at").is_in(_spread_over(pool, uncertain)))
        why |= dict.fromkeys(chosen["at"], UNCERTAIN)
    return why


def _spread_over(texts: pl.DataFrame, wanted: int) -> list[int]:
    from railrams.coding.choosing import spread_over  # only now is scikit-learn loaded

    if texts.height > (most := max(_MOST_TEXTS_TO_SORT, wanted)):
        texts = texts.sample(most, seed=0)
    return texts["at"].gather(spread_over(texts["text"], texts["records"], wanted)).to_list()


def choices_of(lessons: Lessons, proposals: Proposals) -> tuple[str, ...]:
    """The study's own codes. While it has no scheme of its own, also the commonest that we propose."""
    if lessons.role == "relevant":
        return YES, NO
    choices = list(lessons.own)
    if proposals.accuracy is None:
        proposed = proposals.best().join(proposals.texts, on="at").group_by("code").agg(pl.sum("records"))
        choices.extend(proposed.sort(["records", "code"], descending=[True, False])["code"].head(_MOST_GUESSED_CHOICES))
    if lessons.role == "action" and not lessons.own:
        choices.extend(ACTIONS)
    return tuple(sorted(set(choices) - {NOT_STATED}, key=lambda name: (name_key(name), name)))
