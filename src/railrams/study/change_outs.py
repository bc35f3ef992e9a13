"""Which jobs on an item fitted a new part. Most orders under a part's name are small mends between its change-outs."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl
from scipy import special

from railrams.study.breakdown import Breakdown, Item
from railrams.study.fleet import Flags, Fleet, Floats
from railrams.study.history import NO_POSITION
from railrams.study.jobs import SAME_JOB_DAYS, Jobs, jobs_by_node

#: What holds for this share of like jobs is taken to hold for one that does not say.
NEARLY_ALL = 0.8
#: A job that costs under this share of a typical change-out fitted something smaller: a seal, a hose, the oil.
_LEAST_SHARE_OF_COST = 0.1
#: However dear other failures are, one that costs this share of a planned change has paid for a part.
_SHARE_OF_A_PLANNED_CHANGE = 1 / 3
#: Planned work that is this many times cheaper than a failure fits another part, such as a filter.
_GREATEST_COST_RATIO = 50
#: So many jobs must cost as much as the typical one, so that one mistyped sum does not set it.
_JOBS_TO_SET_A_COST = 3
#: The change-outs form no class of their own if this share of them lies within this factor of the least cost.
_MOST_NEAR_THE_LIMIT, _NEAR_FACTOR = 0.25, 2.0
#: Jobs that may have been change-outs are passed over while they would add under this share to the sure ones.
_NEGLIGIBLE_SHARE = 0.1
#: Listed replacements meet failures by chance too. They say that the part is swapped only below this p-value.
_COINCIDENCE_P = 0.001
#: New parts fail early, so after a campaign a few failures meet its replacements, and by no chance.
_LEAST_SHARE_MEETING = 1 / 3
_EVEN_CHANCE = 0.5


class _LeastCosts(NamedTuple):
    """Of a change-out. Zero where the log has no costs to tell by."""

    after_failure: float
    planned: float


@dataclass(frozen=True)
class ChangeOuts:
    """One item's jobs, each with the chance that it fitted a new part."""

    jobs: Jobs
    chance: Floats
    #: The replacements table holds the swaps after a failure too.
    table_lists_swaps: bool = False
    #: The costs run from mends to change-outs without a break, as those of several kinds of part do.
    is_mixed: bool = False
    #: Most failures have neither an action nor a cost to tell by.
    is_mostly_unstated: bool = False
    #: Planned orders that may have fitted a new part, though nothing says so.
    unexplained_planned: int = 0

    @cached_property
    def is_sure(self) -> Flags:
        return self.chance >= NEARLY_ALL

    @cached_property
    def after_failure(self) -> Flags:
        return self.is_sure & self.jobs.is_failure

    @cached_property
    def planned(self) -> Flags:
        return self.is_sure & ~self.jobs.is_failure

    @cached_property
    def is_doubtful(self) -> Flags:
        """After such a job nobody knows the part's age."""
        possible = ~self.is_sure & (self.chance > 0)
        if self.chance[possible].sum() <= _NEGLIGIBLE_SHARE * self.is_sure.sum():
            return np.zeros_like(possible)
        # The least likely ones, as many as are negligible together, are still passed over.
        chances, counts = np.unique(self.chance[possible], return_counts=True)
        negligible = np.cumsum(chances * counts) <= _NEGLIGIBLE_SHARE * self.is_sure.sum()
        return np.asarray(possible & (self.chance > chances[negligible].max(initial=0)))

    @property
    def every_failure_swaps(self) -> bool:
        failures = self.jobs.is_failure.sum()
        return bool(failures and not self.is_mostly_unstated and self.after_failure.sum() >= NEARLY_ALL * failures)

    @property
    def every_failure_is_mended(self) -> bool:
        """Not so where the few swaps among the mends take the money."""
        jobs = self.jobs
        swaps_cost_most = np.nansum(jobs.cost[self.after_failure]) > np.nansum(jobs.cost[jobs.is_failure]) / 2
        return _mean(jobs.says_mended[jobs.is_failure], 0.0) >= NEARLY_ALL and not swaps_cost_most

    def need_lives_of_their_own(self, quantity: float | None) -> bool:
        """A model of the whole item knows neither mends between swaps, nor planned changes of one position."""
        of_one_position = self.planned & ~self.renew_the_whole_item(quantity) & ~self.jobs.is_listed
        if of_one_position.sum() > _NEGLIGIBLE_SHARE * self.is_sure.sum():
            return True
        return not (self.every_failure_swaps or self.every_failure_is_mended)

    @cached_property
    def typical_cost(self) -> float | None:
        return _typical(self.jobs.cost[self.is_sure])

    def renew_the_whole_item(self, quantity: float | None) -> Flags:
        """The planned change-outs after which all of a unit's parts are new. One position's leaves the others old."""
        jobs = self.jobs
        positions = np.unique(jobs.position[jobs.position != NO_POSITION]).size
        if quantity == 1 or not positions:
            return self.planned
        _, visit = np.unique(jobs.unit + 1j * jobs.day, return_inverse=True)
        changed = np.bincount(visit, self.planned & (jobs.position != NO_POSITION))
        return np.asarray(self.planned & (changed[visit] >= (quantity or max(positions, 2))))


def change_outs_of(jobs: Jobs, item: Item, unit_days: float) -> ChangeOuts:
    """The items table decides where it says. `unit_days` is the time for which the fleet was watched."""
    lists_swaps = _table_lists_swaps(jobs, unit_days)
    if lists_swaps:
        jobs = _with_word_of_the_table(jobs)
    least = _least_costs(jobs)
    chance = np.zeros(jobs.day.size)
    failed, planned = jobs.is_failure, jobs.is_logged & ~jobs.is_failure
    is_priced_by_planned = bool(least.after_failure and jobs.says_replaced[planned].any())
    chance[failed] = _chances(jobs.only(failed), least.after_failure, if_none_says=float(is_priced_by_planned))
    chance[planned] = _chances(jobs.only(planned), least.planned, if_none_says=_EVEN_CHANCE)
    chance[jobs.is_listed & (lists_swaps | ~failed)] = 1.0
    is_silent = ~(jobs.says_replaced | jobs.says_mended | jobs.is_listed) & ~(jobs.cost < least.planned)
    unexplained = np.count_nonzero(planned & is_silent & (chance == 0))
    found = ChangeOuts(jobs, chance, table_lists_swaps=lists_swaps, unexplained_planned=int(unexplained))
    if item.on_failure:
        is_swapped = item.on_failure == "replace"
        # An order that plainly says otherwise, or is too cheap, is still a mend.
        swaps = is_swapped & ~jobs.says_mended & ~(jobs.cost < least.after_failure)
        return replace(found, chance=np.where(failed, swaps, chance))
    return replace(
        found,
        is_mixed=_costs_run_on(jobs.cost[failed & jobs.says_replaced], least.after_failure),
        is_mostly_unstated=_is_mostly_unstated(jobs.only(failed), least.after_failure),
    )


def _table_lists_swaps(jobs: Jobs, unit_days: float) -> bool:
    together = np.count_nonzero(jobs.is_listed & jobs.is_failure)
    if not together:
        return False
    failures_a_day = jobs.is_failure.sum() / unit_days
    by_chance = jobs.is_listed.sum() * failures_a_day * (2 * SAME_JOB_DAYS + 1)
    lists_most = together >= NEARLY_ALL * jobs.is_failure.sum()
    is_beyond_chance = together > 2 * by_chance and special.gammainc(together, by_chance) < _COINCIDENCE_P
    is_usual = together >= _LEAST_SHARE_MEETING * min(jobs.is_listed.sum(), jobs.is_failure.sum())
    return bool(lists_most or (is_beyond_chance and is_usual))


def _with_word_of_the_table(jobs: Jobs) -> Jobs:
    """A table that lists nearly every failure has missed the others. One that lists fewer leaves out the mends."""
    replaced = jobs.says_replaced | (jobs.is_listed & jobs.is_failure)
    mended = jobs.says_mended
    if replaced[jobs.is_failure].mean() < NEARLY_ALL:
        mended = mended | jobs.is_failure
    return replace(jobs, says_replaced=replaced, says_mended=mended & ~replaced)


def _typical(costs: Floats) -> float | None:
    """The cost above which half of the money went. The median would be that of the many small jobs."""
    dearest_first = -np.sort(-costs[~np.isnan(costs)])
    if not dearest_first.size:
        return None
    halfway = int(np.searchsorted(np.cumsum(dearest_first), dearest_first.sum() / 2))
    if dearest_first.size > 2 * _JOBS_TO_SET_A_COST:
        halfway = max(halfway, _JOBS_TO_SET_A_COST - 1)
    return float(dearest_first[halfway])


def _least_costs(jobs: Jobs) -> _LeastCosts:
    """A failure may cost many planned changes, so each kind has a limit of its own."""
    failure_costs = jobs.cost[jobs.says_replaced & jobs.is_failure]
    planned_costs = jobs.cost[jobs.says_replaced & ~jobs.is_failure]
    of_failure, of_planned = _typical(failure_costs) or 0.0, _typical(planned_costs) or 0.0
    if of_planned * _GREATEST_COST_RATIO <= of_failure:
        least = _with_the_cheap_tail(_LEAST_SHARE_OF_COST * of_failure, failure_costs)
        return _LeastCosts(after_failure=least, planned=least)
    after_failure = min(_LEAST_SHARE_OF_COST * max(of_failure, of_planned), _SHARE_OF_A_PLANNED_CHANGE * of_planned)
    return _LeastCosts(
        after_failure=_with_the_cheap_tail(after_failure, failure_costs),
        planned=_with_the_cheap_tail(_LEAST_SHARE_OF_COST * of_planned, planned_costs),
    )


def _with_the_cheap_tail(least_cost: float, costs: Floats) -> float:
    """Where few jobs fall short there is no class of mends, and those just short are merely cheap change-outs."""
    falling_short = np.count_nonzero(costs < least_cost)
    is_a_tail = 0 < falling_short <= (1 - NEARLY_ALL) * np.count_nonzero(costs > 0)
    return least_cost / _NEAR_FACTOR**2 if is_a_tail else least_cost


def _chances(jobs: Jobs, least_cost: float, if_none_says: float) -> Floats:
    """A change-out says so and costs enough. Where a job lacks the action or the cost, the like jobs stand in."""
    is_stated = jobs.says_replaced | jobs.says_mended
    is_priced = ~np.isnan(jobs.cost) & (least_cost > 0)
    is_dear = is_priced & (jobs.cost >= least_cost)
    chance = np.zeros(jobs.day.size)
    chance[jobs.says_replaced & is_dear] = 1.0
    chance[~is_stated & is_dear] = _mean(jobs.says_replaced[is_stated & is_dear], if_none_says)
    chance[jobs.says_replaced & ~is_priced] = _mean(chance[jobs.says_replaced & is_priced], 1.0)
    by_stated_jobs = _mean(chance[is_stated], 0.0)
    chance[~is_stated & ~is_priced] = _mean(chance[~is_stated & is_priced], by_stated_jobs)
    return chance


def _mean(values: Floats | Flags, of_none: float) -> float:
    return float(values.mean()) if values.size else of_none


def _costs_run_on(costs: Floats, least_cost: float) -> bool:
    near = np.count_nonzero((costs > least_cost / _NEAR_FACTOR) & (costs < least_cost * _NEAR_FACTOR))
    return bool(near >= _JOBS_TO_SET_A_COST and near > _MOST_NEAR_THE_LIMIT * np.count_nonzero(costs >= least_cost))


def _is_mostly_unstated(failures: Jobs, least_cost: float) -> bool:
    tells = failures.says_replaced | failures.says_mended | (~np.isnan(failures.cost) & (least_cost > 0))
    return _mean(tells, 1.0) < _EVEN_CHANCE


def change_outs_by_node(
    failures: pl.DataFrame, planned: pl.DataFrame, fleet: Fleet, breakdown: Breakdown
) -> dict[int, ChangeOuts]:
    """Of each item about whose replacement or repair anything is said."""
    nodes = {node for node, item in breakdown.items.items() if item.on_failure == "replace"}
    for orders in (failures, planned):
        nodes.update(orders["node"].filter(orders["replaced"].is_not_null()).drop_nulls().unique())
    if not fleet.renewals.is_empty():
        nodes.update(fleet.renewals["node"].unique())
    unit_days = sum(fleet.heard_days(unit.watched) for unit in fleet.units) if nodes else 0.0
    if not unit_days:
        return {}
    return {
        node: change_outs_of(jobs, breakdown.items.get(node, Item()), unit_days)
        for node, jobs in jobs_by_node(failures, planned, fleet, nodes).items()
    }
