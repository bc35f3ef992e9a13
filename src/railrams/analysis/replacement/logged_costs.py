"""What the log says that a failure and a planned change cost."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from railrams.analysis.estimate import Estimate
from railrams.analysis.results import TAIL
from railrams.study.breakdown import Item
from railrams.study.change_outs import ChangeOuts
from railrams.study.fleet import Floats
from railrams.study.history import NO_POSITION

#: The mean of fewer jobs is shown, but decides nothing.
_FEWEST_JOBS = 3
#: A few jobs may cost the same by chance, so each mean is taken to have one more job that is off by this share.
_USUAL_SCATTER = 0.5
#: A mean with at most this relative error moves the best interval too little to matter.
_NEARLY_EXACT = 0.1


class Cost(NamedTuple):
    """`jobs` is how many it is the mean of; None for a figure of the items table, which is taken as exact."""

    amount: float
    jobs: int | None = None
    standard_error: float = 0.0

    @property
    def can_decide(self) -> bool:
        return self.amount > 0 and (self.jobs is None or self.jobs >= _FEWEST_JOBS)

    @property
    def is_nearly_exact(self) -> bool:
        return self.standard_error <= _NEARLY_EXACT * self.amount

    def plus(self, amount: float) -> "Cost":
        return self._replace(amount=self.amount + amount)


def mean_cost(costs: Floats) -> Cost | None:
    """Of the jobs on which anything was booked."""
    booked = costs[~np.isnan(costs)]
    if not booked.size:
        return None
    mean = float(booked.mean())
    squares = float(((booked - mean) ** 2).sum()) + (_USUAL_SCATTER * mean) ** 2
    return Cost(mean, jobs=booked.size, standard_error=math.sqrt(squares) / booked.size)


def cost_ratio(failure: Cost | None, planned: Cost | None) -> Estimate:
    """A failure's cost in planned changes, with Student's bounds on its log. Empty where either is too little known."""
    if not (failure and planned and failure.can_decide and planned.can_decide):
        return Estimate()
    ratio = failure.amount / planned.amount
    error = math.hypot(failure.standard_error / failure.amount, planned.standard_error / planned.amount)
    freedom = min(filter(None, (failure.jobs, planned.jobs)), default=1)
    factor = math.exp(error * special.stdtrit(freedom, 1 - TAIL))
    return Estimate(ratio, low=ratio / factor, high=ratio * factor)


def priced_from_the_log(item: Item, change_outs: ChangeOuts | None) -> Item:
    """With the costs that the items table lacks. Intervals take prices as exact, so the log's must be nearly so."""
    if change_outs is None or not _has_one_kind_of_failure(item, change_outs):
        return item
    jobs = change_outs.jobs
    failure = mean_cost(jobs.cost[change_outs.after_failure if change_outs.every_failure_swaps else jobs.is_failure])
    planned = mean_cost(jobs.cost[change_outs.planned & (jobs.position == NO_POSITION)])
    if not states_cost_of_failure(item) and failure and failure.is_nearly_exact:
        item = replace(item, repair_material=failure.amount, repair_hours=0.0)
    if item.price is None and states_cost_of_failure(item) and planned and planned.is_nearly_exact:
        item = replace(item, price=planned.amount / (item.quantity or 1), replace_hours=0.0)
    return item


def states_cost_of_failure(item: Item) -> bool:
    return item.repair_material is not None or item.repair_hours is not None


def _has_one_kind_of_failure(item: Item, change_outs: ChangeOuts) -> bool:
    if change_outs.every_failure_swaps:
        return not change_outs.is_mixed and (item.price is not None or (item.quantity or 1) <= 1)
    return change_outs.every_failure_is_mended
