"""What only the whole log can tell: its trade, its language, and the terms that are frequent in it."""

import polars as pl

from railrams.coding.words import english, korean, lists
from railrams.coding.words.mentions import Reading

#: A sample of this size shows every term that is frequent enough to count.
CHARACTERS_OF_A_SAMPLE = 1_500_000
#: Even a railway's log says "door stuck" far more often than "bogie". Other trades have the odd "coupler".
LEAST_RAILWAY_SHARE = 0.03
#: A term is frequent if it is in this share of the records, and in more than one.
LEAST_TERM_SHARE = 0.002
LEAST_TERM_RECORDS = 2
#: A ranking of more items than this, beside the listed ones, is no longer read.
MOST_TERMS = 30
#: A thing is often named beside what happened to it. The names of places and people seldom are.
LEAST_SHARE_BESIDE_WORK = 0.25
#: A short word that mostly has a number after it begins an id: "SHD 24".
MOST_LETTERS_OF_AN_ID = 4
#: Two words are one term if each is mostly found with the other: "cutting edge".
MOSTLY = 0.5
#: In a text of so few words, a noun is what the record is about.
MOST_WORDS_OF_A_LABEL = 3
#: A word that mostly has one of these before or after it names a place: "at Selhurst", "군자기지".
_BEFORE_A_PLACE = ["at", "ex", "from", "to", "near", "between", "approaching", "leaving"]
_AFTER_A_PLACE = ["depot", "station", "yard", "junction", "siding", "역", "기지", "차량", "사업소"]

TERMS = pl.Schema({"word": pl.String(), "code": pl.String(), "records": pl.Float64()})


def sample(texts: pl.Series, records: pl.Series) -> pl.DataFrame:
    """`text` and `records` of a part of the log that does not depend on its order.

    This is priority sampling: texts with many records are kept, and the others stand for those that are left out.
    """
    log = pl.DataFrame({"text": texts, "records": records.cast(pl.Float64).fill_null(1)})
    priority = pl.col("records") / ((pl.col("text").hash(seed=0) + 1.0) / 2.0**64)
    log = log.with_columns(priority=priority).sort("priority", "text", descending=True)
    characters_before = pl.col("text").str.len_chars().cast(pl.Int64).cum_sum().shift(1, fill_value=0)
    kept = log.filter(characters_before < CHARACTERS_OF_A_SAMPLE)
    threshold = log["priority"][kept.height] if kept.height < log.height else 0.0
    return kept.select("text", pl.col("records").clip(lower_bound=threshold))


def is_korean(log: pl.DataFrame) -> bool:
    return bool(log.filter(pl.col("text").str.contains("[가-힣]"))["records"].sum() > log["records"].sum() / 2)


def is_railway(reading: Reading, records: pl.Series) -> bool:
    signs = reading.lexicon.meanings.filter(kind="railway")
    texts = reading.phrases.filter(~pl.col("misspelt")).join(signs, on="phrase")["at"].unique().sort()
    return float(records.gather(texts).sum()) >= LEAST_RAILWAY_SHARE * float(records.sum())


def frequent_terms(reading: Reading, records: pl.Series) -> pl.DataFrame:
    """Each unlisted `word` that names a frequent thing, with the thing's `code` and its `records`."""
    uses = _uses(reading, records)
    least = max(LEAST_TERM_RECORDS, LEAST_TERM_SHARE * float(records.sum()))
    counts = uses.unique(["at", "word"], keep="first").group_by("word").agg(pl.col("records").sum().round(6))
    usual = _usual_spellings(counts.sort("records", "word", descending=[True, False]), least)
    uses = uses.with_columns(pl.col("word", "next").replace(usual)).unique(["at", "word"], keep="first")

    def share(condition: str) -> pl.Expr:
        return pl.col("records").filter(condition).sum() / pl.col("records").sum()

    words = uses.group_by("word").agg(
        pl.col("records").sum().round(6),
        is_a_thing=(share("is_beside_work") >= LEAST_SHARE_BESIDE_WORK) & (share("is_placed") <= MOSTLY),
        is_numbered=share("is_numbered") > MOSTLY,
        is_shouted=(pl.col("is_shouted").mean() > MOSTLY).fill_null(False),
    )
    words = words.filter(pl.col("records") >= least).sort("records", "word", descending=[True, False])
    pairs = _pairs(uses, words)
    rows = []
    codes: set[str] = set()
    for word, count, is_a_thing, is_numbered, is_shouted in words.iter_rows():
        is_id = is_numbered and word.isascii() and len(word) <= MOST_LETTERS_OF_AN_ID
        if not is_a_thing or is_id or not _may_be_a_noun(word, is_shouted):
            continue
        code = pairs.get(word, word)
        code = code.upper() if is_shouted else code.capitalize()
        if code in codes or len(codes) < MOST_TERMS:
            codes.add(code)
            rows.append((word, code, count))
    terms = pl.DataFrame(rows, schema=TERMS, orient="row")
    slips = pl.DataFrame(
        {"slip": list(usual), "word": list(usual.values())}, schema={"slip": pl.String, "word": pl.String}
    )
    return pl.concat([terms, terms.join(slips, on="word").select(pl.col("slip").alias("word"), "code", "records")])


def _uses(reading: Reading, records: pl.Series) -> pl.DataFrame:
    """Each use of an unlisted word, with what is around it."""
    # A name may be of two words: "at East Croydon".
    word = pl.col("word")
    is_placed = word.shift(1).is_in(_BEFORE_A_PLACE) | word.shift(-1).is_in(_AFTER_A_PLACE)
    is_placed |= word.shift(2).is_in(["at", "ex"]) & pl.col("part").shift(1).is_in(["unknown", "filler"])
    spans = reading.spans.with_columns(is_placed=is_placed.fill_null(False))
    spans = spans.filter(~pl.col("part").is_in(["glue", "empty"]))
    typed = reading.words["typed"].gather(spans["first"])
    part = pl.col("part")
    is_work = part.is_in(["mode", "action"])
    is_beside_work = pl.len().over("at") <= MOST_WORDS_OF_A_LABEL + 1
    for step in (1, -1):
        is_beside_work |= is_work.shift(step) | (part == "item").shift(step)
        is_beside_work |= is_work.shift(2 * step) & (part != "pause").shift(step)
    is_next = (part.shift(-1) == "unknown") & (pl.col("first").shift(-1) == pl.col("last") + 1)
    # Capitals mark an abbreviation, but only in a text that has small letters too.
    has_small_letters = pl.col("typed").str.contains("[a-z가-힣]").any().over("at")
    uses = spans.with_columns(typed=typed).with_columns(
        records=records.gather(spans["at"]),
        next=pl.when(is_next).then(pl.col("word").shift(-1)),
        is_beside_work=is_beside_work.fill_null(False),
        is_numbered=part.shift(-1) == "number",
        is_shouted=pl.when(has_small_letters).then(pl.col("typed").str.contains("^[A-Z]{2,4}$")),
    )
    return uses.filter(part == "unknown")


def _usual_spellings(counts: pl.DataFrame, least: float) -> dict[str, str]:
    """For each rare word that is a slip of a frequent one, or one with a Korean particle, that word."""
    records = dict(counts.iter_rows())
    speller = english.Speller(set(), set(counts.filter(pl.col("records") >= least)["word"]))
    usual = {}
    for word, count in records.items():
        if korean.is_korean(word):
            stem = korean.without_any_particle(word)
            if stem != word and (stem in records or sum(stem + other in records for other in "이가도") > 1):
                usual[word] = stem
        elif count < least and word not in lists.look_alikes() and (meant := speller.meant(word)):
            usual[word] = meant
    return usual


def _pairs(uses: pl.DataFrame, words: pl.DataFrame) -> dict[str, str]:
    """For each word of a two-word term, the term."""
    records = dict(words.select("word", "records").iter_rows())
    together = uses.drop_nulls("next").group_by("word", "next").agg(pl.col("records").sum().round(6))
    terms: dict[str, str] = {}
    for word, following, count in together.sort("records", "word", "next", descending=True).iter_rows():
        if word not in records or following not in records or word == following or word in terms or following in terms:
            continue
        if count > MOSTLY * max(records[word], records[following]) and _may_be_a_noun(following, False):
            terms[word] = terms[following] = f"{word} {following}"
    return terms


def _may_be_a_noun(word: str, is_abbreviation: bool) -> bool:
    if korean.is_korean(word):
        return korean.may_be_a_noun(word)
    return len(word) >= len("jib") and (is_abbreviation or english.may_be_a_noun(word))
