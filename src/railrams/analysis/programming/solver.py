"""The cheapest plan that can be found in the time, and how much cheaper any other could be."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from railrams.analysis.programming import highs
from railrams.analysis.programming.formulation import Formulation, Limit
from railrams.analysis.programming.highs import TOLERANCE, Clock
from railrams.analysis.programming.narrowing import around_whole_visits, between_its_visits
from railrams.analysis.programming.problem import Problem
from railrams.study.fleet import Flags, Floats

#: With no more stretches than this, the search goes on to the optimum itself,
_SMALL = 400
#: for at most this long. Many units that are alike can make the last step of the proof endless.
_SECONDS_FOR_PROOF = 5.0
#: Any other search ends this near to the optimum. The costs themselves are far less certain.
NEAR_ENOUGH = 0.01
#: A narrowed search is quick, so it aims nearer.
_NARROWED_GAP = 0.002
#: Of the time that is left, a narrowed search may take this share, so that a wider one can follow.
_SHARE_OF_TIME = 0.5


@dataclass(frozen=True)
class Solution:
    """Without a `plan`, either none is possible or the time ran out."""

    plan: Flags | None = None
    cost: float = math.inf
    #: No plan costs less. Infinite where none is possible.
    bound: float = 0.0

    @property
    def is_impossible(self) -> bool:
        return self.plan is None and math.isinf(self.bound)

    @property
    def gap(self) -> float:
        """The share of its cost that the best plan might save."""
        if self.plan is None:
            return math.inf
        gap = (self.cost - self.bound) / self.cost if self.cost else 0.0
        return gap if gap > TOLERANCE else 0.0

    def or_else(self, problem: Problem, plan: Flags | None) -> "Solution":
        """With that plan instead, if it is allowed and cheaper."""
        if plan is None or not problem.allows(plan) or (cost := problem.cost(plan)) >= self.cost:
            return self
        return Solution(plan, cost, min(self.bound, cost))


def solve(problem: Problem, clock: Clock) -> Solution:
    """A large problem is first solved in fractions. That gives the bound, and shows where to search."""
    if clock.has_run_out:
        return Solution()
    whole = Formulation(problem, problem.useful_stretches())
    if whole.size <= _SMALL:
        best = _searched(whole, Solution(), Clock(min(clock.seconds_left, _SECONDS_FOR_PROOF)), gap=0.0)
    else:
        best = _by_way_of_fractions(whole, clock)
    if best.is_impossible or best.gap <= NEAR_ENOUGH:
        return best
    return _searched(whole, best, clock, NEAR_ENOUGH)


def with_least_excess(problem: Problem, limit: Limit, clock: Clock) -> Solution:
    """The plan for which that limit must be raised least. Its cost means nothing."""
    free = problem.with_costs_ignored()
    formulation = Formulation(free, free.useful_stretches(), raised=limit)
    answer = highs.in_whole_numbers(formulation, clock, gap=0.0 if formulation.size <= _SMALL else NEAR_ENOUGH)
    return Solution(None if answer.values is None else formulation.plan(answer.values), bound=answer.bound)


def _by_way_of_fractions(whole: Formulation, clock: Clock) -> Solution:
    problem = whole.problem
    fractions = highs.in_fractions(whole, clock)
    best = Solution(bound=fractions.bound)
    if fractions.values is None:
        return best
    if not highs.is_fraction(fractions.values).any():
        return best.or_else(problem, whole.plan(fractions.values))
    for narrowed, gap in _ever_wider(whole, fractions.values, clock):
        found = _searched(narrowed, best, Clock(_SHARE_OF_TIME * clock.seconds_left), gap)
        best = best.or_else(problem, found.plan)  # its bound holds only for the stretches that it was offered
        if best.gap <= NEAR_ENOUGH:
            break
    return best


def _ever_wider(whole: Formulation, fractions: Floats, clock: Clock) -> Iterator[tuple[Formulation, float]]:
    """The searches to try before that of the whole, each with the gap at which it may end."""
    if (offered := around_whole_visits(whole, fractions, clock)) is not None:
        yield replace(whole, offered=offered), _NARROWED_GAP
    yield between_its_visits(whole, fractions), NEAR_ENOUGH


def _searched(formulation: Formulation, so_far: Solution, clock: Clock, gap: float) -> Solution:
    answer = highs.in_whole_numbers(formulation, clock, gap, good_enough=so_far.bound / (1 - gap))
    bounded = replace(so_far, bound=min(max(so_far.bound, answer.bound), so_far.cost))
    if answer.values is None:
        return bounded
    return bounded.or_else(formulation.problem, formulation.plan(answer.values))
