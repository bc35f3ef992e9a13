"""What is left of the verdicts and lives of `fit` once the doubts about proposed codes are allowed for."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from railrams.analysis.estimate import Estimate, with_bounds
from railrams.analysis.models.model import REPAIRED
from railrams.analysis.models.rivals import Doubt
from railrams.analysis.models.verdicts import IMPROVING, STEADY, STEADY_SHAPES, UNDECIDED
from railrams.analysis.proposed import doubts
from railrams.analysis.proposed.miscounts import miscounts_of
from railrams.analysis.repairable.fit_rows import FitRow
from railrams.study.model import Study

#: Failures that are another item's bring that one's shape, which is seldom more than this above one.
_STEEPEST_WEAR_OF_OTHERS = 2.5
#: Change-outs shape an item's model from this share of its failures on.
_SHARE_OF_SWAPS_THAT_MATTERS = 0.1
#: The least log of the older failures' ages over the younger ones', for failures that all come at one age.
_LEAST_SPREAD_OF_AGES = 0.01
#: With fewer failures, surer codes would hardly bring a verdict, so an item keeps its own reason for having none.
_FEWEST_FAILURES_WORTH_CODING = 20
_LIVES = ("mean_life", "b10", "part_mean_life")
_LIVES_WITHOUT_BOUNDS = ("b5", "b20", "b50", "part_scale", "wear_out_age")


def doubted_row(study: Study, row: FitRow) -> FitRow:
    """A rise that is too steep to come from the codes keeps its verdict, though no life or advice follows from it."""
    doubt = doubts.about_history(study, row.node, row.with_parts) or _about_change_outs(study, row.node)
    if row.verdict == UNDECIDED and doubt and row.failures >= _FEWEST_FAILURES_WORTH_CODING:
        row = replace(row, reason=doubt.reason)
    elif row.verdict != UNDECIDED and not _verdict_stands(study, row, doubt):
        doubt = doubt or doubts.feigned_by_the_codes(study)
        row = replace(row, verdict=UNDECIDED, reason=doubt.reason)
    if doubt is None:
        miscount = miscounts_of(study).of_node(row.node, row.with_parts)
        life = miscount.life_allowing_for_it(Estimate.of(row, "part_mean_life"))
        return replace(row, **with_bounds(part_mean_life=life))
    no_lives: dict[str, Any] = with_bounds(**dict.fromkeys(_LIVES, Estimate())) | dict.fromkeys(_LIVES_WITHOUT_BOUNDS)
    return replace(row, code_doubt=doubt, **no_lives)


def _about_change_outs(study: Study, node: int) -> Doubt | None:
    own = study.change_outs.get(node)
    if own is None or own.is_sure.sum() <= _SHARE_OF_SWAPS_THAT_MATTERS * own.jobs.is_failure.sum():
        return None
    return doubts.about_change_outs(study, node)


def _verdict_stands(study: Study, row: FitRow, doubt: Doubt | None) -> bool:
    if doubts.is_remainder(study, row.node) or _about_change_outs(study, row.node):
        return False
    shape = Estimate.of(row, "shape")
    if row.model != REPAIRED or shape.value is None:
        return doubt is None
    miscount = miscounts_of(study).of_node(row.node, row.with_parts)
    wrong = max(miscount.share(miscount.wrong), miscount.steady_error)
    by_time = _shape_feigned_in_time(study, row)
    if not (wrong or by_time):
        return doubt is None or row.verdict != STEADY
    if row.verdict == STEADY:  # the failures of other items would water a trend down
        least, most = STEADY_SHAPES
        return doubt is None and shape.surely_above(least + by_time) and shape.surely_below(most - by_time)
    if row.verdict == IMPROVING:
        return shape.surely_below(1 - wrong - by_time)
    return shape.surely_above(1 + _STEEPEST_WEAR_OF_OTHERS * wrong + by_time)


def _shape_feigned_in_time(study: Study, row: FitRow) -> float:
    """The rate goes with the age to the power of the shape, less one. On old units, a small step is a great shape."""
    feigned = doubts.feigned_trend(study, row.node, row.with_parts)
    if not feigned or row.history is None or not row.history.ages.size:
        return 0.0
    younger, older = np.quantile(row.history.ages, [0.25, 0.75])
    spread = math.log(older / younger) if younger > 0 else math.inf
    return math.log1p(feigned) / max(spread, _LEAST_SPREAD_OF_AGES)
