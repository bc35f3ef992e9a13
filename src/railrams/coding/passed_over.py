"""Rows that were left blank between answers. Some people mean that no code fits, and others have not come to them."""

import polars as pl
from scipy import stats

from railrams.coding.learning import learn
from railrams.coding.remembering import Memory
from railrams.study.names import NOT_STATED

#: The chance that a passed-over text looks more like one than an answered text does, and how surely that must show.
_LEAST_SEPARATION, _SEPARATION_P = 0.75, 0.005

_verdicts: Memory[bool] = Memory(most=4)


def are_a_kind_of_their_own(coded: pl.DataFrame) -> bool:
    """Whether a model that has not seen a text can tell from its words that it was `passed_over`."""
    code = pl.when("passed_over").then(pl.lit(NOT_STATED)).otherwise("code")
    rows = coded.filter(pl.col("passed_over") | (pl.col("code") != NOT_STATED)).with_columns(code=code)
    taught = rows.group_by("key", "code").agg(pl.col("text").min(), records=pl.len()).sort("key", "code")
    return taught["code"].n_unique() > 1 and _verdicts.get((taught,), None, lambda: _can_be_told(taught))


def _can_be_told(taught: pl.DataFrame) -> bool:
    model = learn(taught, {})
    column = model.codes.index_of(NOT_STATED)
    is_passed = model.held_out.texts["key"].is_in(taught.filter(code=NOT_STATED)["key"].implode()).to_numpy()
    if column is None or is_passed.all():
        return False
    chances = model.held_out.chances[:, column]
    test = stats.mannwhitneyu(chances[is_passed], chances[~is_passed], alternative="greater")
    separation = test.statistic / (is_passed.sum() * (~is_passed).sum())
    return bool(separation >= _LEAST_SEPARATION and test.pvalue < _SEPARATION_P)
