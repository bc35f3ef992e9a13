"""Learning from coded texts. Each is also coded by a model that has not seen it, which shows how far to trust it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from sklearn.model_selection import GroupKFold

from railrams.coding.calibration import Calibration, calibrate
from railrams.coding.candidates import CANDIDATES, MOST_CANDIDATES, MOST_WORDS
from railrams.coding.plain_text import without_numbers
from railrams.coding.ridge import Linear, fit_linear
from railrams.coding.terms import Terms, terms_of
from railrams.study.fleet import Floats, Ints
from railrams.study.names import NOT_STATED

#: Limits that keep the model within the memory of an office PC. Rarer codes are still found by their names.
_MOST_CODES, _MOST_TEXTS, _MOST_EFFECTS = 300, 20_000, 30_000_000
#: A small log can least afford to learn without a part of its texts, and a large one to learn many times.
_FOLDS_OF_FEW, _FOLDS_OF_MANY, _MANY_TEXTS = 10, 5, 1_000
#: Texts are scored so many characters at a time.
_CHARACTERS_AT_A_TIME = 1_500_000
_LEAST_CHANCE = 0.005
#: A word is shown if it says at least this share of what the most telling one does.
_SHARE_OF_THE_BEST_WORD = 0.25


@dataclass(frozen=True)
class HeldOut:
    """The coded texts, each as a model saw it that had learnt neither it nor its repeats."""

    #: `key`, `text`, and whether it `is_repeat` of one before it, but for a number.
    texts: pl.DataFrame
    #: Texts by codes, and last a code that the model did not know: the chances, and what people chose.
    chances: Floats
    truth: Floats


@dataclass(frozen=True)
class Model:
    codes: pl.Series
    vocabulary: pl.Series
    linear: Linear
    calibration: Calibration
    held_out: HeldOut

    def candidates(self, texts: pl.Series) -> pl.DataFrame:
        """Each text's likeliest codes. A null code has the chance that it is none that the model knows."""
        chunk_of_text = texts.str.len_chars().cast(pl.Int64).cum_sum() // _CHARACTERS_AT_A_TIME
        chunks = texts.to_frame("text").with_row_index("at").with_columns(chunk=chunk_of_text).partition_by("chunk")
        found = [pl.DataFrame(schema=CANDIDATES)]
        for chunk in chunks:
            found.append(self._candidates(chunk["text"]).with_columns(pl.col("at") + chunk["at"][0]))
        return pl.concat(found)

    def _candidates(self, texts: pl.Series) -> pl.DataFrame:
        terms = terms_of(texts, self.vocabulary)
        chances = self.calibration.chances(self.linear.scores(terms))
        likeliest = np.argsort(-chances[:, :-1], axis=1, kind="stable")[:, :MOST_CANDIDATES]
        is_kept = np.zeros(chances.shape, dtype=bool)
        np.put_along_axis(is_kept, likeliest, True, axis=1)
        is_kept[:, -1] = True
        is_kept &= chances >= _LEAST_CHANCE
        at, column = np.nonzero(is_kept)
        found = pl.DataFrame({"at": at, "column": column, "chance": chances[at, column]}).cast({"at": pl.UInt32})
        found = found.with_columns(code=self.codes.extend_constant(None, 1).gather(column))
        words = self._telling_words(terms, likeliest[:, 0])
        found = found.join(words, on=["at", "column"], how="left", maintain_order="left")
        return found.select(CANDIDATES.names()).cast(CANDIDATES)

    def _telling_words(self, terms: Terms, best: Ints) -> pl.DataFrame:
        """For the likeliest code of each text, the words that speak most for it."""
        column = best[terms.uses["at"].to_numpy()]
        says = self.linear.of_terms(terms)[terms.uses["term"].to_numpy(), column]
        by_word = terms.uses.with_columns(column=column, says=says).group_by("at", "column", "word").agg(pl.sum("says"))
        is_telling = pl.col("says") > (_SHARE_OF_THE_BEST_WORD * pl.col("says").max().over("at")).clip(lower_bound=0)
        telling = by_word.filter(is_telling).sort(["at", "says", "word"], descending=[False, True, False])
        return telling.group_by("at", "column").agg(words=pl.col("word").head(MOST_WORDS))


def learn(coded: pl.DataFrame, names: Mapping[str, Sequence[str]]) -> Model:
    """`coded` has `key`, `text`, `code` and `records`. A code's own name, and its other `names`, teach it too."""
    codes = _commonest_codes(coded)
    texts, truth = _shares(coded, codes)
    named_texts, named_shares = _names_as_texts(codes, names)
    terms = _within_memory(pl.concat([texts["text"], named_texts]), codes.len())
    shares = np.vstack([truth[:, :-1], named_shares])

    groups = without_numbers(texts["key"]).rank("dense").to_numpy()
    scores = _held_out_scores(terms, shares, groups)
    # A code that only one text has was unknown when that text came up, as the next new code will be.
    is_only_here = (truth[:, :-1] > 0) & (_groups_with_code(truth, groups) == 1)
    scores[is_only_here] = -np.inf
    truth_then = np.column_stack([truth[:, :-1] * ~is_only_here, truth[:, -1] + (truth[:, :-1] * is_only_here).sum(1)])
    calibration = calibrate(scores, truth_then, shares.sum(axis=0))
    held_out = HeldOut(
        texts.with_columns(is_repeat=~pl.Series(groups).is_first_distinct()), calibration.chances(scores), truth_then
    )
    return Model(codes, terms.vocabulary, fit_linear(terms, shares), calibration, held_out)


def _commonest_codes(coded: pl.DataFrame) -> pl.Series:
    counted = coded.group_by("code").len().sort(["len", "code"], descending=[True, False])
    return counted["code"].head(_MOST_CODES).sort()


def _shares(coded: pl.DataFrame, codes: pl.Series) -> tuple[pl.DataFrame, Floats]:
    """The distinct texts, in an order that does not depend on the log's; and the share of each code in each."""
    texts = coded.group_by("key").agg(pl.col("text").min()).sort("key")
    texts = texts.sample(min(texts.height, _MOST_TEXTS), shuffle=True, seed=0)
    column = pl.col("code").replace_strict(codes, range(codes.len()), default=codes.len())
    placed = coded.join(texts.select("key").with_row_index("at"), on="key").with_columns(column=column)
    counts = np.zeros((texts.height, codes.len() + 1))
    np.add.at(counts, (placed["at"].to_numpy(), placed["column"].to_numpy()), placed["records"].to_numpy())
    return texts, counts / counts.sum(axis=1, keepdims=True)


def _names_as_texts(codes: pl.Series, names: Mapping[str, Sequence[str]]) -> tuple[pl.Series, Floats]:
    texts = ["" if code == NOT_STATED else " ".join([code, *names.get(code, ())]) for code in codes]
    return pl.Series(texts, dtype=pl.String), np.eye(codes.len())


def _within_memory(texts: pl.Series, codes: int) -> Terms:
    """With many codes, only the commonest pieces are kept."""
    terms = terms_of(texts)
    if terms.vocabulary.len() * codes <= _MOST_EFFECTS:
        return terms
    uses = (terms.pieces > 0).T @ terms.of_text.sum(axis=0)
    commonest = np.argsort(-uses, kind="stable")[: _MOST_EFFECTS // codes]
    return terms_of(texts, terms.vocabulary.gather(commonest))


def _held_out_scores(terms: Terms, shares: Floats, groups: Ints) -> Floats:
    """`groups` keeps repeats on one side. The names of the codes, which follow the texts, are always learnt."""
    scores = np.zeros((groups.size, shares.shape[1]))
    folds = min(_FOLDS_OF_MANY if groups.size > _MANY_TEXTS else _FOLDS_OF_FEW, np.unique(groups).size)
    if folds < 2:
        return scores
    names = np.arange(groups.size, len(shares))
    for seen, unseen in GroupKFold(folds, shuffle=True, random_state=0).split(groups, groups=groups):
        learnt = np.concatenate([seen, names])
        scores[unseen] = fit_linear(terms.only(learnt), shares[learnt]).scores(terms.only(unseen))
    return scores


def _groups_with_code(truth: Floats, groups: Ints) -> Ints:
    text, column = np.nonzero(truth[:, :-1])
    pairs = np.unique(np.column_stack([groups[text], column]), axis=0)
    return np.bincount(pairs[:, 1], minlength=truth.shape[1] - 1)
