"""Texts to words in their usual spelling, and words to phrases."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cache

import polars as pl

from railrams.coding.words import english, korean, lists

#: Texts are read this many characters at a time, which bounds the memory.
CHARACTERS_AT_ONCE = 750_000
#: The words whose reading is remembered. A log has far fewer, unless it is noise.
MOST_REMEMBERED = 200_000
#: No word is longer, with all its endings.
LONGEST_WORD = 40
#: Shorter words are found in too many others: "car" in "carpet".
LEAST_LETTERS_OF_A_HALF = 4

_LETTER = r"[\p{L}&&[^가-힣]]"
_TOKEN = "|".join(
    [
        r"[A-Za-z]{1,3}[0-9][A-Za-z0-9]*",  # an id
        r"[A-Za-z][/&][A-Za-z]+",  # c/o, R&R
        rf"{_LETTER}+(?:['’][A-Za-z]{{1,2}})?",
        r"[가-힣]+",
        r"[0-9]+(?:[.,][0-9]+)*",
        r"[.,;:!?&\n]| - ",
    ]
)
_PAUSE = r"^(?:[.,;:!?\n]| - )$"
_READINGS = pl.Schema({"lower": pl.String(), "word": pl.String(), "misspelt": pl.Boolean()})
_AFTER_THE_LAST_SYLLABLE = chr(ord("힣") + 1)


def usual_form(word: str) -> str:
    spellings = lists.spellings()
    if word in spellings:
        return spellings[word]
    singular = english.singular(word)
    return spellings.get(singular, singular)


def key_of(words: Iterable[str]) -> str:
    """A phrase as it is looked up. Korean has no spaces there, so that its spacing does not matter."""
    key = ""
    for word in words:
        key += word if korean.is_korean(word) else word + " "
    return key


def listed_forms(phrase: str) -> list[list[str]]:
    """The words of a listed phrase, and its closed spelling if it is two English words."""
    words = re.findall(r"[가-힣]+|[^\s가-힣]+", phrase)
    forms = [[usual_form(word) for word in words]]
    if len(words) == len(["gear", "box"]) and phrase.isascii():
        forms.append([usual_form("".join(words))])
    return forms


class Reader:
    """Knows the words of the lists, and any `more`."""

    def __init__(self, more: Iterable[str] = ()) -> None:
        known, telling, things = _vocabulary()
        self._known = known.union(more)
        self._telling = telling
        self._speller = english.Speller(telling, self._known - known)
        hangul = {}
        for word in [*self._known, *lists.spellings()]:
            if korean.is_korean(word):
                hangul[word] = usual_form(word)
        particles, verb_endings = lists.korean_endings("particles"), lists.korean_endings("verb_endings")
        self._splitter = korean.Splitter(hangul, things | (self._known - known), particles, verb_endings)
        self._remembered: dict[str, list[tuple[str, bool]]] = {}

    def words(self, texts: pl.Series) -> pl.DataFrame:
        """A row for each word: `place` (its row), `at`, `token`, `typed`, `word`, `misspelt`, and its `key`.

        One typed token may hold several words. Each text ends in a pause, so no phrase runs on into the next.
        """
        typed = (pl.col("text").str.normalize("NFKC") + "\n").str.extract_all(_TOKEN)
        tokens = (
            pl.DataFrame({"text": texts.cast(pl.String).fill_null("")})
            .select(typed=typed)
            .with_row_index("at")
            .explode("typed")
            .with_row_index("token")
            .with_columns(lower=pl.col("typed").str.to_lowercase())
        )
        distinct = tokens["lower"].unique()
        needs_reading = distinct.filter(~distinct.str.contains("[0-9]") & ~distinct.str.contains(_PAUSE))
        pauses = distinct.filter(distinct.str.contains(_PAUSE)).to_frame().with_columns(word=pl.lit("."))
        readings = pl.concat([self._readings(needs_reading), pauses], how="diagonal")
        is_korean = pl.col("word").is_between(pl.lit("가"), pl.lit(_AFTER_THE_LAST_SYLLABLE))
        return (
            tokens.join(readings, on="lower", how="left", maintain_order="left_right")
            .with_columns(pl.col("word").fill_null(pl.col("lower")), pl.col("misspelt").fill_null(False))
            .filter(pl.col("word") != "")
            .with_columns(key=pl.when(is_korean).then("word").otherwise(pl.col("word") + " "))
            .drop("lower")
            .with_row_index("place")
            .rechunk()
        )

    def _readings(self, tokens: pl.Series) -> pl.DataFrame:
        if len(self._remembered) > MOST_REMEMBERED:
            self._remembered = {}
        remembered, rows = self._remembered, []
        for token in tokens.to_list():
            if token not in remembered:
                remembered[token] = self._read(token.replace("’", "'")) or [("", False)]
            for word, misspelt in remembered[token]:
                rows.append((token, word, misspelt))
        return pl.DataFrame(rows, schema=_READINGS, orient="row")

    def _read(self, token: str) -> list[tuple[str, bool]]:
        if korean.is_korean(token):
            return self._splitter.split(token)
        word = usual_form(token)
        if word in self._known or word in lists.look_alikes() or len(word) > LONGEST_WORD:
            return [(word, False)]
        if "/" in word:  # "w/new"
            return [(usual_form(half), False) for half in token.split("/")]
        if meant := self._speller.meant(word):
            return [(meant, True)]
        return self._run_together(word) or [(word, False)]

    def _run_together(self, word: str) -> list[tuple[str, bool]]:
        """Two words that lost their space: "brokenwheel"."""
        for cut in range(LEAST_LETTERS_OF_A_HALF, len(word) - LEAST_LETTERS_OF_A_HALF + 1):
            halves = word[:cut], word[cut:]
            if halves[1] in self._telling and halves[0] in self._known:
                return [(half, True) for half in halves]
        return []


@cache
def _vocabulary() -> tuple[set[str], set[str], set[str]]:
    """All listed words, those that tell enough to be worth correcting to, and those that name an item alone."""
    known: set[str] = set()
    telling: set[str] = set()
    things: set[str] = set()
    for listed in lists.listed():
        words, *closed = listed_forms(listed.phrase)
        known.update(words, *closed)
        if listed.entry.kind in ("item", "mode", "cause", "action"):
            telling.update(words)
        if listed.entry.kind == "item" and len(words) == 1:
            things.update(words)
    return known, telling, things


@cache
def list_reader() -> Reader:
    return Reader()


class PhraseFinder:
    def __init__(self, keys: Sequence[str]) -> None:
        """A phrase is known by its position among the distinct `keys`."""
        beginnings = set()
        for key in keys:
            for length in range(1, len(key)):
                if key[length - 1] == " " or korean.is_korean(key[length - 1]):
                    beginnings.add(key[:length])
        numbers = {key: number for number, key in enumerate(keys)}
        rows = [(key, numbers.get(key), key in beginnings) for key in beginnings.union(keys)]
        schema = pl.Schema({"key": pl.String(), "phrase": pl.UInt32(), "goes_on": pl.Boolean()})
        self._steps = pl.DataFrame(rows, schema=schema, orient="row")

    def find(self, words: pl.DataFrame) -> pl.DataFrame:
        """Every phrase, also those within others: `at`, `first` and `last` place, `phrase` and `misspelt`."""
        begun = words.select("at", "key", "misspelt", first="place", last="place")
        found = []
        while True:
            begun = begun.join(self._steps, on="key")
            found.append(begun.drop_nulls("phrase").select("at", "first", "last", "phrase", "misspelt"))
            begun = begun.filter(pl.col("goes_on"), pl.col("last") + 1 < words.height).drop("phrase", "goes_on")
            if begun.is_empty():
                return pl.concat(found)
            following = words.select("key", "misspelt")[begun["last"] + 1]
            begun = begun.with_columns(
                pl.col("last") + 1, pl.col("key") + following["key"], pl.col("misspelt") | following["misspelt"]
            )


def chunks(texts: pl.Series) -> Iterator[tuple[int, pl.Series]]:
    """Runs of texts that are short enough to read at once, each with the position of its first."""
    characters = texts.cast(pl.String).str.len_chars().fill_null(0).cast(pl.Int64) + 1
    start = 0
    for length in (characters.cum_sum() // CHARACTERS_AT_ONCE).rle().struct.field("len"):
        yield start, texts.slice(start, length)
        start += length
