"""The choice of renewals as bare numbers: what each option costs, and what the depot allows.

A *part* is one item on one unit. Its future is a chain of *stretches*, each from a fitting to the next renewal.
With T years, a stretch has a start and a stop:

- start 0 is the part now fitted, and start t + 1 one that is fitted in year t;
- stop t is a renewal in year t, and stop T means that the part outlasts the programme.
"""

from dataclasses import dataclass, replace

import numpy as np

from railrams.study.fleet import Flags, Floats, Ints

#: Spending may pass the budget by this share, which is the solver's own rounding.
_OVERRUN_BY_ROUNDING = 1e-7


@dataclass(frozen=True, kw_only=True)
class Problem:
    """A plan for it is `Flags` by part and year: whether the part is renewed then."""

    #: By part: its unit, and what its renewal takes from the budget.
    unit: Ints
    price: Floats
    #: By part, start and stop: the stretch's failures and closing renewal, discounted. Infinite where not allowed.
    stretch_costs: Floats
    #: By unit and year: all that a visit costs, discounted; and whether the unit comes in anyway.
    visit_costs: Floats
    comes_anyway: Flags
    #: What a visit takes from the budget.
    visit_price: float
    #: By year: the spending and the visits that are settled, apart from the visits of `comes_anyway`.
    settled_spend: Floats
    settled_visits: Floats
    #: By year. Infinite where there is no limit.
    budget: Floats
    most_visits: Floats

    @property
    def years(self) -> int:
        return int(self.budget.size)

    def visits(self, plan: Flags) -> Flags:
        """By unit and year."""
        visits = self.comes_anyway.copy()
        np.logical_or.at(visits, self.unit, plan)
        return visits

    def visit_counts(self, plan: Flags) -> Floats:
        return np.asarray(self.visits(plan).sum(axis=0) + self.settled_visits)

    def spend(self, plan: Flags) -> Floats:
        return np.asarray(self.settled_spend + self.price @ plan + self.visit_price * self.visit_counts(plan))

    def years_over_budget(self, plan: Flags) -> Flags:
        return np.asarray(self.spend(plan) > self.budget * (1 + _OVERRUN_BY_ROUNDING))

    def years_over_capacity(self, plan: Flags) -> Flags:
        return np.asarray(self.visit_counts(plan) > self.most_visits)

    def allows(self, plan: Flags) -> bool:
        return not (self.years_over_budget(plan).any() or self.years_over_capacity(plan).any())

    def cost(self, plan: Flags) -> float:
        """Of all that the plan can change."""
        parts = np.arange(self.unit.size)
        start = np.zeros(parts.size, dtype=int)
        total = 0.0
        for year in range(self.years):
            total += self.stretch_costs[parts, start, year][plan[:, year]].sum()
            start[plan[:, year]] = year + 1
        total += self.stretch_costs[parts, start, self.years].sum()
        return float(total + self.visit_costs[self.visits(plan) & ~self.comes_anyway].sum())

    def with_costs_ignored(self) -> "Problem":
        """Only what is allowed remains."""
        stretch_costs = np.where(np.isfinite(self.stretch_costs), 0.0, np.inf)
        return replace(self, stretch_costs=stretch_costs, visit_costs=np.zeros_like(self.visit_costs))

    def useful_stretches(self) -> Flags:
        """By part, start and stop: those that some cheapest plan may need.

        Leaving a renewal out frees money and never adds a visit. So a stretch is of no use if, whatever stretch
        follows, the two cost no less than running on through both.
        """
        costs = self.stretch_costs
        useful = np.isfinite(costs)
        for year in range(self.years):
            starts, later_stops = slice(year + 1), slice(year + 1, None)
            with_renewal = costs[:, starts, year, None] + costs[:, None, year + 1, later_stops]
            useful[:, starts, year] &= (with_renewal < costs[:, starts, later_stops]).any(axis=-1)
            # No stretch starts from a renewal that none leads to.
            useful[:, year + 1] &= useful[:, starts, year].any(axis=-1, keepdims=True)
        return useful
