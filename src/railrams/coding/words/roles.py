"""What the listed words of a text say about its item, mode, cause and action, and whether it is a failure at all."""

from collections.abc import Mapping, Sequence

import polars as pl

from railrams.coding.words import lists, ranking, work
from railrams.coding.words.lists import NO_FAULT
from railrams.coding.words.mentions import Reading, in_text, lexicon, read
from railrams.coding.words.ranking import PREFERRED, doubting_slips, evidence
from railrams.coding.words.reading import list_reader

#: Standings. In another trade's log, a frequent term tells more than a small part does: "bucket pin" is the bucket.
MAJOR, QUALIFIER, TERM_OF_A_TRADE, MINOR, TERM_OF_A_RAILWAY, VAGUE = 6, 5, 4, 3, 2, 1
_STANDINGS = {"whole": MAJOR, "part": MAJOR, "minor": MINOR, "place": VAGUE}
_CHANCES = {"whole": ranking.LISTED, "part": ranking.LISTED, "minor": ranking.MINOR, "place": ranking.VAGUE}
#: In a railway's sentences these say where it happened, or to which vehicle, far more often than what failed.
_RAILWAY_PLACES = [
    *["track", "rail", "signal", "point", "switch", "frog", "turnout", "interlocking", "tie", "lift"],
    *["engine", "light", "tank", "wc", "선로", "궤도", "신호기"],
]


def _graded(mentions: pl.DataFrame, in_korean: bool) -> pl.DataFrame:
    grade = pl.when("hint").then(pl.lit("place")).otherwise("grade")
    return mentions.with_columns(
        code="korean" if in_korean else "code",
        standing=grade.replace_strict(_STANDINGS, return_dtype=pl.Int32),
        chance=doubting_slips(grade.replace_strict(_CHANCES, return_dtype=pl.Float64)),
    )


def listed_items(reading: Reading, in_korean: bool, is_railway: bool) -> pl.DataFrame:
    """Items that follow one another name one thing. It is the owner among them, else the last.

    A whole owns the rest ("door motor"), the first of two systems the second ("toilet door"), and any system's item
    owns a part that is found anywhere ("wiper motor").
    """
    items = reading.mentions("item").filter(~pl.col("denied"))
    items = _with_places(items, reading) if is_railway else _with_parts_alone(items)
    items = _graded(items, in_korean).with_columns(
        compound=(pl.col("first") > pl.col("last").shift(1) + 1).fill_null(True).cum_sum(),
        is_whole=(pl.col("grade") == "whole") & ~pl.col("hint"),
    )
    first_system = pl.when("is_whole").then("system").first(ignore_nulls=True).over("compound")
    is_owner = pl.col("is_whole") & (pl.col("system") == first_system)
    is_specific = (pl.col("system") != lists.GENERAL) & (pl.col("standing") == MAJOR)
    ownership = pl.sum_horizontal(is_owner, "is_whole", is_specific)
    order = (pl.col("standing").cast(pl.Int64) * 4 + ownership) * 2**32 + pl.col("first")
    is_head = order == order.max().over("compound")
    items = items.with_columns(
        standing=pl.when(is_head).then("standing").otherwise(pl.col("standing").clip(upper_bound=QUALIFIER)),
        head=pl.when(is_head).then("code").first(ignore_nulls=True).over("compound"),
        weight=pl.when("is_whole").then(PREFERRED).otherwise(1.0),
    )
    # "Engine pump" and "toilet door" could be filed under either.
    items = items.with_columns(is_peer=pl.col("is_whole") == pl.col("is_whole").any().over("compound"))
    is_other = (pl.col("standing") == QUALIFIER) & (pl.col("code") != pl.col("head"))
    is_shared = (is_other & pl.col("is_peer")).any().over("compound")
    return evidence(items, chance=pl.min_horizontal("chance", pl.when(is_shared).then(ranking.INFERRED)))


def _with_parts_alone(items: pl.DataFrame) -> pl.DataFrame:
    """The lists know whose parts things are on a railway. A lift's governor is no engine's, so it keeps its name."""
    is_alone = pl.col("code_alone").is_not_null().all().over("at", "code") & (pl.col("grade") != "place")
    return items.with_columns(
        code=pl.when(is_alone).then("code_alone").otherwise("code"),
        korean=pl.when(is_alone).then("korean_alone").otherwise("korean"),
        grade=pl.when(is_alone).then(pl.lit("part")).otherwise("grade"),
    )


def _with_places(items: pl.DataFrame, reading: Reading) -> pl.DataFrame:
    """A door "stuck at signal" is no signal failure, but a "broken rail" is a rail's."""
    may_be_place = pl.col("word").is_in(_RAILWAY_PLACES) & (pl.col("first") == pl.col("last"))
    may_be_place &= ~reading.is_beside_work(past_filler=False)
    items = items.with_columns(may_be_place=may_be_place)
    has_another = (~pl.col("may_be_place") & pl.col("grade").is_in(["whole", "part"])).any().over("at")
    is_place = pl.col("may_be_place") & (has_another | (reading.words_in_text() > ranking.MOST_WORDS_OF_AN_ORDER))
    grade = pl.when(is_place).then(pl.lit("place")).when("may_be_place").then(pl.lit("minor")).otherwise("grade")
    return items.with_columns(grade=grade)


def frequent_items(reading: Reading, terms: pl.DataFrame, is_railway: bool) -> pl.DataFrame:
    """The more frequent of two terms is usually the larger thing, and keeps the items few."""
    found = reading.spans.filter(part="unknown").join(terms, on="word")
    standing = TERM_OF_A_RAILWAY if is_railway else TERM_OF_A_TRADE
    return evidence(found, standing=standing, weight=pl.col("records"), chance=ranking.SUGGESTED)


def listed_states(reading: Reading, kind: str, in_korean: bool) -> pl.DataFrame:
    """Modes or causes."""
    found = reading.mentions(kind).filter(~pl.col("denied"))
    if kind == "mode":
        found = pl.concat([found, _unlisted_refusals(reading)], how="diagonal_relaxed")
    return evidence(_graded(found, in_korean), weight=1.0)


def _unlisted_refusals(reading: Reading) -> pl.DataFrame:
    """No list has all that a thing may not do: "not dispensing", "won't slew", "급수 안됨"."""
    part, word = pl.col("part"), pl.col("word")
    is_wont = reading.words["typed"].gather(reading.spans["first"]).str.contains("(?i)^(won|fail)")
    is_verb = part.shift(-1).is_in(["unknown", "filler", "item"]) & (word.shift(-1).str.ends_with("ing") | is_wont)
    in_english = word.is_in(["not", "fail", "failed"]) & (part == "not") & is_verb
    in_korean = word.is_in(["않", "불가"]) & (part == "denied") & part.shift(1).is_in(["unknown", "item"])
    refusals = reading.spans.with_columns(
        first=pl.when(in_korean).then(pl.col("first").shift(1)).otherwise("first"),
        last=pl.when(in_english).then(pl.col("last").shift(-1)).otherwise("last"),
    ).filter(in_english | in_korean)
    meaning = reading.lexicon.meanings.filter(code="Not working").select("code", "korean", "grade", hint=True).head(1)
    return refusals.join(meaning, how="cross")


def actions(reading: Reading, spelt: Mapping[str, str]) -> pl.DataFrame:
    """Work on the item outdoes a finding of no fault, and that outdoes the inspection that found it.

    Kinds of work are rivals, since "repair or replace" leaves it open. The more thorough is preferred.
    """
    found = reading.mentions("action").filter(~pl.col("denied"))
    found = work.without_the_planned(work.with_passes_weighed(found, reading), reading)
    chance = pl.when("is_unsure").then(ranking.VAGUE).when("hint").then(ranking.SUGGESTED).otherwise(ranking.EXACT)
    weights = {code: PREFERRED**-rank for rank, code in enumerate(lists.actions())}
    standing = pl.col("code").replace_strict({"inspect": 2, NO_FAULT: 4}, default=6)
    return evidence(
        found,
        code=pl.col("code").replace(spelt),
        standing=pl.when("hint").then(standing // 2).otherwise(standing + 1),
        weight=pl.col("code").replace_strict(weights, return_dtype=pl.Float64),
        chance=doubting_slips(pl.min_horizontal(chance, "limit")),
    )


def own_actions(own: Mapping[str, Sequence[str]]) -> dict[str, str]:
    """For each of our actions, the study's code that means just that. The plainest name wins."""
    names = []
    for code, others in own.items():
        names += [(code, name) for name in [code, *others]]
    names.sort(key=lambda pair: (len(pair[1]), pair))
    reading = read(pl.Series([name for _, name in names], dtype=pl.String), list_reader(), lexicon(railway=True))
    found = reading.mentions("action").filter(~pl.col("denied"), ~pl.col("hint"))
    found = found.filter(pl.col("code").n_unique().over("at") == 1)
    spelt: dict[str, str] = {}
    for at, action in found.select("at", "code").iter_rows():
        spelt.setdefault(action, names[at][0])
    return spelt


def relevance(reading: Reading) -> pl.DataFrame:
    """A reason to leave a record out outdoes the fault that was reported: "window broken by vandals"."""
    found = reading.mentions("mode", "cause", "action", "void").filter(~pl.col("denied"))
    code, kind = pl.col("code"), pl.col("kind")
    is_work = (kind == "action") & ~code.is_in(lists.NO_WORK)
    found = work.with_passes_weighed(found.filter(is_work | ~pl.col("hint")), reading)
    # A passed test never shows that nothing failed, and nor does "no fault found" after a repair.
    is_no_fault = (code == NO_FAULT) & ~pl.col("is_unsure") & pl.col("weakness").ne_missing("passes")
    is_no = pl.col("outside") | (kind == "void") | (is_no_fault & ~in_text(is_work & ~pl.col("hint")))
    found = found.with_columns(is_no=is_no).filter(pl.col("is_no") | is_work | (kind == "mode"))
    # Equipment is meant to stand most weather, "fault" may be no more than a report, and cleaning is routine too.
    is_arguable = (code == "Weather") | (pl.col("grade") == "place") | pl.col("hint")
    return evidence(
        found,
        code=pl.when("is_no").then(pl.lit("no")).otherwise(pl.lit("yes")),
        standing=pl.when("is_no").then(MAJOR).otherwise(MINOR),
        weight=1.0,
        chance=doubting_slips(pl.when(is_arguable).then(ranking.MINOR).otherwise(ranking.LISTED)),
    )
