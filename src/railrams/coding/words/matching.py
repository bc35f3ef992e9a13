"""What the word lists find in texts."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import polars as pl

from railrams.coding.candidates import CANDIDATES
from railrams.coding.words import lists, ranking, roles, terms
from railrams.coding.words.mentions import Lexicon, Reading, lexicon, read
from railrams.coding.words.own_names import OwnNames, reader_for
from railrams.coding.words.reading import Reader, chunks, list_reader

CONCEPTS = pl.Schema({"at": pl.UInt32(), "concept": pl.String(), "word": pl.String()})


def candidates(texts: pl.Series, records: pl.Series, role: str, own: Mapping[str, Sequence[str]]) -> pl.DataFrame:
    """The codes that each text may have. A text in which nothing is found has no row.

    `records` says how many records have each text. `own` holds the study's codes, each with its other names.
    """
    if role not in ("item", "mode", "cause", "action", "relevant"):
        raise ValueError(f"No word lists for the role {role!r}")
    if texts.is_empty():
        return pl.DataFrame(schema=CANDIDATES)
    reader, known = list_reader(), lexicon(railway=True)
    evidence_in: Callable[[Reading], pl.DataFrame]
    if role == "action":
        evidence_in = partial(roles.actions, spelt=roles.own_actions(own))
    elif role == "relevant":
        evidence_in = roles.relevance
    else:
        naming = _Naming(terms.sample(texts, records), role, own)
        reader, known, evidence_in = naming.reader, naming.lexicon, naming.evidence
    found = []
    for start, chunk in chunks(texts):
        reading = read(chunk, reader, known)
        found.append(ranking.ranked(evidence_in(reading), reading).with_columns(pl.col("at") + start))
    return pl.concat(found).cast(CANDIDATES)


class _Naming:
    """Items, modes and causes: the study's own names first, then ours, in the log's language."""

    def __init__(self, log: pl.DataFrame, role: str, own: Mapping[str, Sequence[str]]) -> None:
        self._role = role
        self._in_korean = terms.is_korean(log)
        self.reader: Reader = reader_for(own)
        reading = read(log["text"], self.reader, lexicon(railway=True))
        self._is_railway = terms.is_railway(reading, log["records"])
        self.lexicon: Lexicon = lexicon(railway=self._is_railway)
        self._own = OwnNames(own, role, self.reader, self.lexicon) if own else None
        self._terms = pl.DataFrame(schema=terms.TERMS)
        if role == "item":
            if not self._is_railway:
                reading = read(log["text"], self.reader, self.lexicon)
            self._terms = terms.frequent_terms(reading, log["records"])

    def evidence(self, reading: Reading) -> pl.DataFrame:
        if self._role == "item":
            listed = roles.listed_items(reading, self._in_korean, self._is_railway)
            found = pl.concat([listed, roles.frequent_items(reading, self._terms, self._is_railway)])
        else:
            found = roles.listed_states(reading, self._role, self._in_korean)
        if self._own:
            found = _own_first(self._own.evidence(reading), found)
        if self._role == "item":
            found = ranking.preferring_the_cause(ranking.preferring_the_worked_on(found, reading), reading)
        return ranking.doubting_stories(found, reading)


def _own_first(own: pl.DataFrame, ours: pl.DataFrame) -> pl.DataFrame:
    """Our names add nothing where an own name has the words. Elsewhere in the text, they put the own name in doubt.

    Only a part right after the name does not: "boom cylinder" is the boom's, but "HVAC compressor" is the HVAC's.
    """

    def places(margin: int) -> pl.Series:
        first, last = pl.col("first").cast(pl.Int64), pl.col("last").cast(pl.Int64)
        return own.select(pl.int_ranges(first, last + margin + 1).explode()).to_series().implode()

    def touches(taken: pl.Series) -> pl.Expr:
        return pl.col("first").cast(pl.Int64).is_in(taken) | pl.col("last").cast(pl.Int64).is_in(taken)

    ours = ours.join(ours.filter(touches(places(0))), on=["at", "code"], how="anti")
    is_whole = pl.col("weight") == ranking.PREFERRED
    contested = ours.filter(pl.col("standing") == roles.MAJOR, is_whole | ~touches(places(1)))["at"]
    limit = pl.when(pl.col("at").is_in(contested.implode())).then(ranking.INFERRED)
    return pl.concat([own.with_columns(chance=pl.min_horizontal("chance", limit)), ours])


def concepts(texts: pl.Series) -> pl.DataFrame:
    """`at`, `concept` and `word`: all that the lists know in each text, such as "item:wheel" for "WHL"."""
    found = [pl.DataFrame(schema=CONCEPTS)]
    for start, chunk in chunks(texts):
        reading = read(chunk, list_reader(), lexicon(railway=True))
        mentions = reading.mentions("item", "mode", "cause", "action", "void").with_row_index("mention")
        mentions = mentions.with_columns(word=reading.phrase_as_typed(mentions))
        denial = pl.when("denied").then(pl.lit("not:")).otherwise(pl.lit(""))
        entry = pl.col("kind") + ":" + pl.col("code").str.to_lowercase()
        part = pl.when(pl.col("sense") != entry).then("sense")
        system = pl.when(pl.col("system") != lists.GENERAL).then("system:" + pl.col("system"))
        each = [mentions.select("mention", "at", "word", concept=denial + name) for name in (entry, part, system)]
        rows = pl.concat(each).drop_nulls("concept").sort("mention", maintain_order=True)
        rows = rows.unique(["at", "concept"], keep="first", maintain_order=True)
        found.append(rows.select(pl.col("at") + start, "concept", "word").cast(CONCEPTS))
    return pl.concat(found)
