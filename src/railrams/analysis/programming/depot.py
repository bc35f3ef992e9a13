"""All items together in one depot: the `Problem` that they make, and the futures that a plan for it means."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from railrams.analysis.programming.futures import Futures
from railrams.analysis.programming.problem import Problem
from railrams.analysis.programming.roster import Roster
from railrams.analysis.programming.slots import Slots
from railrams.analysis.programming.work import Work
from railrams.study.fleet import Flags, Floats
from railrams.study.settings import Programme as Limits


@dataclass(frozen=True)
class Depot:
    slots: Slots
    limits: Limits
    discount_rate: float
    works: Sequence[Work]

    @property
    def roster(self) -> Roster:
        return self.slots.roster

    @property
    def visit_price(self) -> float:
        return self.limits.visit_cost or 0.0

    @property
    def visit_cost(self) -> float:
        """With the days for which the unit is missed."""
        return self.visit_price + (self.limits.visit_days or 0) * (self.limits.day_out_cost or 0)

    def worth(self, time: Floats) -> Floats:
        return np.asarray((1 + self.discount_rate) ** -time)

    @cached_property
    def items(self) -> list[Futures]:
        """Nobody knows yet which items will share a visit after the programme, so each bears an equal part of one."""
        later_visit_cost = self.visit_cost / len({work.node for work in self.works})
        return [Futures(work, self.slots, self.discount_rate, later_visit_cost) for work in self.works]

    @cached_property
    def _chosen(self) -> list[Futures]:
        return [item for item in self.items if item.work.is_chosen]

    @cached_property
    def year_shares(self) -> Floats:
        """A year that has begun has only its share of the yearly limits."""
        shares = np.ones(self.roster.planned)
        shares[0] = self.roster.first_year_share
        return shares

    @cached_property
    def problem(self) -> Problem:
        years = self.roster.planned
        comes_anyway, settled_spend = self.slots.is_fixed.copy(), np.zeros(years)
        for item in self.items:
            if not item.work.is_chosen:
                comes_anyway[item.work.units] |= item.todays[:, :years]
                settled_spend += item.work.case.prices.replacement * item.todays[:, :years].sum(axis=0)
        units, prices, stretch_costs = [np.empty(0, dtype=int)], [np.empty(0)], [np.empty((0, years + 1, years + 1))]
        for item in self._chosen:
            units.append(item.work.units)
            prices.append(np.full(item.work.units.size, item.work.case.prices.replacement))
            stretch_costs.append(item.programme_costs())
        return Problem(
            unit=np.concatenate(units),
            price=np.concatenate(prices),
            stretch_costs=np.concatenate(stretch_costs),
            visit_costs=self.visit_cost * self.worth(self.slots.times[:, :years]),
            comes_anyway=comes_anyway,
            visit_price=self.visit_price,
            settled_spend=settled_spend,
            settled_visits=self.slots.further_by_year.astype(float),
            budget=self._budget(),
            most_visits=np.ceil(_yearly(self.limits.visits_per_year, self.year_shares)),
        )

    def _budget(self) -> Floats:
        budget = _yearly(self.limits.budget, self.year_shares)
        for at, year in enumerate(self.roster.years[: budget.size]):
            budget[at] = self.limits.budgets.get(year, budget[at])
        return budget

    def futures(self, plan: Flags) -> list[Flags]:
        """One for each of `items`."""
        futures, first = [], 0
        for item in self.items:
            parts = item.work.units.size if item.work.is_chosen else 0
            futures.append(item.continued(plan[first : first + parts]))
            first += parts
        return futures

    @cached_property
    def todays_plan(self) -> Flags:
        years = self.roster.planned
        return np.concatenate([np.empty((0, years), dtype=bool), *(item.todays[:, :years] for item in self._chosen)])


def _yearly(limit: float | None, shares: Floats) -> Floats:
    return np.full(shares.size, np.inf) if limit is None else np.round(limit * shares, 6)
