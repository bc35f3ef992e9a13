"""Texts as terms (words, pairs of words and listed concepts), and terms as the pieces that a model weighs."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy import sparse

from railrams.coding.plain_text import MOST_CHARACTERS, only_words
from railrams.coding.words.matching import concepts
from railrams.study.fleet import Floats, Ints

_CONCEPT_MARK = "@"
#: Runs of letters let a misspelt or inflected word count. A Korean syllable holds two or three letters.
_RUN_LENGTHS, _KOREAN_RUN_LENGTHS = (3, 4, 5), (2, 3)
_LONGEST_WORD_WITH_RUNS = 30
#: The weight of each kind of piece, against one for a whole word. A word's runs share theirs.
_WEIGHT_OF_RUNS, _WEIGHT_OF_A_PAIR, _WEIGHT_OF_A_CONCEPT = 2.0, 0.7, 1.0


@dataclass(frozen=True)
class Terms:
    """Some texts, in the pieces of one vocabulary."""

    #: `at`, `term` and `word`: each term of each text, by their positions, with the words that show it to a reader.
    uses: pl.DataFrame
    #: Texts by terms, and terms by pieces.
    of_text: sparse.csr_array
    pieces: sparse.csr_array
    #: For each term, the sum of squares of its pieces that the vocabulary lacks.
    unknown: Floats
    vocabulary: pl.Series

    def only(self, texts: Ints) -> "Terms":
        """For learning and scoring; `uses` is not narrowed."""
        return Terms(self.uses, self.of_text[texts], self.pieces, self.unknown, self.vocabulary)


def terms_of(texts: pl.Series, vocabulary: pl.Series | None = None) -> Terms:
    """Without a vocabulary, these texts make one."""
    uses = _uses(texts)
    terms = uses["term"].unique().sort().to_frame().with_row_index("number")
    uses = uses.join(terms, on="term", maintain_order="left").select("at", "word", term="number")
    pieces = _pieces(terms)
    if vocabulary is None:
        vocabulary = pieces["piece"].unique().sort()
    pieces = pieces.join(vocabulary.to_frame().with_row_index("column"), on="piece", how="left", maintain_order="left")
    known, unknown = pieces.drop_nulls("column"), pieces.filter(pl.col("column").is_null())
    return Terms(
        uses=uses,
        of_text=_matrix(np.ones(uses.height), uses["at"], uses["term"], (texts.len(), terms.height)),
        pieces=_matrix(known["amount"].to_numpy(), known["number"], known["column"], (terms.height, vocabulary.len())),
        unknown=np.bincount(unknown["number"], unknown["amount"] ** 2, terms.height).astype(float),
        vocabulary=vocabulary,
    )


def _matrix(values: Floats, rows: pl.Series, columns: pl.Series, shape: tuple[int, int]) -> sparse.csr_array:
    places = (rows.cast(pl.Int32).to_numpy(), columns.cast(pl.Int32).to_numpy())
    return sparse.csr_array((values.astype(np.float32), places), shape=shape)


def _uses(texts: pl.Series) -> pl.DataFrame:
    words = only_words(texts).str.split(" ").to_frame("word").with_row_index("at")
    words = words.explode("word", empty_as_null=True).drop_nulls()
    pair = pl.concat_str("word", pl.col("word").shift(-1), separator=" ")
    pairs = words.with_columns(word=pair).filter(pl.col("at") == pl.col("at").shift(-1))
    listed = concepts(texts.str.head(MOST_CHARACTERS)).select("at", "word", term=_CONCEPT_MARK + pl.col("concept"))
    every = pl.concat([pl.concat([words, pairs]).with_columns(term=pl.col("word").str.to_lowercase()), listed])
    return every.unique(["at", "term"], keep="first", maintain_order=True)


def _pieces(terms: pl.DataFrame) -> pl.DataFrame:
    """`number`, `piece` and `amount`. Each term is a piece of its own, and a word has its runs too."""
    term = pl.col("term")
    is_concept, is_pair = term.str.starts_with(_CONCEPT_MARK), term.str.contains(" ", literal=True)
    amount = pl.when(is_concept).then(_WEIGHT_OF_A_CONCEPT).when(is_pair).then(_WEIGHT_OF_A_PAIR).otherwise(1.0)
    whole = terms.select("number", piece=term, amount=amount)

    has_letters = term.str.contains(r"^\D|\D$") & (term.str.len_chars() <= _LONGEST_WORD_WITH_RUNS)
    words = terms.filter(~is_concept, ~is_pair, has_letters).select("number", word="<" + term + ">")
    is_korean = pl.col("word").str.contains(r"\p{Hangul}|\p{Han}")
    runs = pl.concat(
        [_runs(words.filter(~is_korean), length) for length in _RUN_LENGTHS]
        + [_runs(words.filter(is_korean), length) for length in _KOREAN_RUN_LENGTHS]
    )
    return pl.concat([whole, runs.with_columns(amount=_WEIGHT_OF_RUNS / pl.len().over("number").sqrt())])


def _runs(words: pl.DataFrame, length: int) -> pl.DataFrame:
    starts = pl.int_ranges(pl.col("word").str.len_chars().cast(pl.Int64) - length + 1)
    spread = words.with_columns(start=starts).explode("start", empty_as_null=True).drop_nulls()
    return spread.select("number", piece="~" + pl.col("word").str.slice(pl.col("start"), length))
