"""The same programme under other budgets, so that a manager sees what a cut would cost."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from railrams.analysis.programming.binding import binding_limit
from railrams.analysis.programming.depot import Depot
from railrams.analysis.programming.highs import Clock
from railrams.analysis.programming.outcomes import Outcome
from railrams.analysis.programming.problem import Problem
from railrams.analysis.programming.results import BudgetLevel
from railrams.analysis.programming.solver import Solution, solve
from railrams.i18n.messages import say
from railrams.study.fleet import Floats

#: The share that the finding speaks of.
USUAL_CUT = 0.9
_SHARES_OF_A_BUDGET = (USUAL_CUT, 0.8, 1.1)
#: More than the dearest year needs would change nothing.
_SHARES_OF_THE_PEAK = (USUAL_CUT, 0.8, 0.7)


@dataclass(frozen=True)
class Levels:
    """The solutions by share of `budget`, which goes by year. The share 1 is the programme's own."""

    depot: Depot
    budget: Floats
    solutions: Mapping[float, Solution]

    def problem(self, share: float) -> Problem:
        return self.depot.problem if share == 1 else replace(self.depot.problem, budget=share * self.budget)


def solved_levels(depot: Depot, own: Solution, clock: Clock) -> Levels:
    """Where a year has no budget, the programme's dearest year stands in for one."""
    problem = depot.problem
    assert own.plan is not None
    peak = np.max(problem.spend(own.plan) / depot.year_shares)
    has_budget = np.isfinite(problem.budget)
    solutions = {1.0: own}
    levels = Levels(depot, np.where(has_budget, problem.budget, peak * depot.year_shares), solutions)
    if not peak and not has_budget.any():
        return levels
    shares = _SHARES_OF_A_BUDGET if has_budget.any() else _SHARES_OF_THE_PEAK
    with ThreadPoolExecutor(len(shares)) as pool:  # HiGHS keeps to one core, and lets other threads run
        solutions.update(zip(shares, pool.map(lambda share: _at_share(levels, share, clock), shares), strict=True))
    # Each search ends only near its optimum, and more money must never look worse than less.
    for share in solutions:
        for other in solutions.values():
            solutions[share] = solutions[share].or_else(levels.problem(share), other.plan)
    return levels


def _at_share(levels: Levels, share: float, clock: Clock) -> Solution:
    """A programme that keeps within a smaller budget is the best for that one too."""
    problem, own = levels.problem(share), levels.solutions[1]
    if share < 1 and own.plan is not None and problem.allows(own.plan):
        return own
    return solve(problem, clock)


def budget_rows(levels: Levels, own: Outcome, today: Outcome, clock: Clock) -> tuple[BudgetLevel, ...]:
    """`own` is the programme that is advised."""
    if len(levels.solutions) == 1:
        return ()
    usual_budget = float(np.median(levels.budget / levels.depot.year_shares))
    rows = []
    for share, solution in sorted(levels.solutions.items()):
        row = BudgetLevel(share=share, budget=share * usual_budget)
        if solution.plan is None:
            rows.append(replace(row, reason=_why_none(levels, share, clock)))
            continue
        outcome = own if share == 1 else Outcome(levels.depot, solution.plan)
        rows.append(
            replace(
                row,
                cost=outcome.whole_cost - today.cost_afterwards,
                extra_cost=outcome.whole_cost - own.whole_cost,
                spend=float(outcome.spend.sum()),
                failures=float(outcome.total.failures.sum()),
                service_failures=float(outcome.total.service_failures.sum()),
                gap=solution.gap,
            )
        )
    return tuple(rows)


def _why_none(levels: Levels, share: float, clock: Clock) -> str:
    if not levels.solutions[share].is_impossible:
        return say("The time limit ran out before a programme was found.")
    binding = binding_limit(levels.depot, levels.problem(share), clock)
    return binding.reason if binding else say("No programme keeps within all the limits.")
