"""The solver against brute force, and its way through large problems against its way through small ones."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from railrams.analysis.programming import solver
from railrams.analysis.programming.highs import Clock
from railrams.analysis.programming.problem import Problem


def random_problem(seed, units, items, years, forbidden=0.15):
    """Stretches cost more the longer they are, but irregularly, and some are not allowed."""
    rng = np.random.default_rng(seed)
    parts = units * items
    price = rng.integers(1, 10, parts).astype(float)
    start, stop = np.indices((years + 1, years + 1))
    length = stop - start + 1.0
    costs = rng.uniform(0.5, 3, (parts, 1, 1)) * length**2 * rng.uniform(0.7, 1.3, (parts, *start.shape))
    costs += np.where(stop < years, price[:, None, None], 0)
    costs[(start > stop) | (rng.random(costs.shape) < forbidden)] = np.inf
    return Problem(
        unit=np.tile(np.arange(units), items),
        price=price,
        stretch_costs=costs,
        visit_costs=rng.uniform(0, 6, (units, years)),
        comes_anyway=rng.random((units, years)) < 0.15,
        visit_price=2.0,
        settled_spend=rng.integers(0, 3, years).astype(float),
        settled_visits=np.zeros(years),
        budget=rng.uniform(0.3, 1, years) * (price.sum() + 2 * units),
        most_visits=rng.integers(units // 2, units + 1, years).astype(float),
    )


def every_plan(problem):
    """The cost, and the spend and visits by year, of each. Worked out without the product's help."""
    parts, years = problem.unit.size, problem.years
    for renewals in product(product([False, True], repeat=years), repeat=parts):
        cost, spend, visits = 0.0, problem.settled_spend.copy(), problem.comes_anyway.copy()
        for part, renewed in enumerate(renewals):
            start = 0
            for year in np.flatnonzero(renewed):
                cost += problem.stretch_costs[part, start, year]
                spend[year] += problem.price[part]
                visits[problem.unit[part], year] = True
                start = year + 1
            cost += problem.stretch_costs[part, start, years]
        cost += problem.visit_costs[visits & ~problem.comes_anyway].sum()
        if np.isfinite(cost):
            yield cost, spend + problem.visit_price * visits.sum(axis=0), visits.sum(axis=0)


@given(st.integers(0, 10_000), st.sampled_from([(2, 2, 2), (1, 3, 3), (3, 1, 3), (2, 1, 5)]))
def test_the_solver_equals_brute_force(seed, size):
    problem = random_problem(seed, *size)
    within_visits = [(cost, spend) for cost, spend, visits in every_plan(problem) if all(visits <= problem.most_visits)]
    costs = [cost for cost, spend in within_visits if all(spend <= problem.budget)]
    solution = solver.solve(problem, Clock(10))
    assert solution.is_impossible == (not costs)
    if costs:
        assert (solution.cost, solution.gap) == (pytest.approx(min(costs)), 0)
    elif within_visits:
        plan = solver.with_least_excess(problem, "budget", Clock(10)).plan
        least_excess = min(max(spend - problem.budget) for _, spend in within_visits)
        assert max(problem.spend(plan) - problem.budget) == pytest.approx(least_excess)


@pytest.mark.parametrize("seed", range(6))
def test_the_stated_gap_of_a_large_search_holds_the_optimum(seed, monkeypatch):
    problem = random_problem(seed, units=5, items=2, years=5, forbidden=0)
    optimum = solver.solve(problem, Clock(10))
    monkeypatch.setattr(solver, "_SMALL", 0)
    found = solver.solve(problem, Clock(10))
    assert optimum.gap == 0 and problem.allows(found.plan)
    assert found.bound <= optimum.cost * (1 + 1e-9) <= found.cost * (1 + 2e-9)
    assert found.gap <= solver.NEAR_ENOUGH


def test_a_search_without_time_claims_nothing():
    solution = solver.solve(random_problem(0, 2, 2, 3), Clock(0))
    assert solution.plan is None and not solution.is_impossible
