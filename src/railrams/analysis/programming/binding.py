"""Where no programme keeps every limit: the one that binds, in which year, and by how much."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from railrams.analysis.programming.depot import Depot
from railrams.analysis.programming.formulation import Limit
from railrams.analysis.programming.highs import Clock
from railrams.analysis.programming.problem import Problem
from railrams.analysis.programming.results import Binding
from railrams.analysis.programming.solver import with_least_excess
from railrams.analysis.programming.work import TODAYS_POLICY, Work
from railrams.i18n.messages import joined, say, some
from railrams.study.fleet import Flags, Floats


def binding_limit(depot: Depot, problem: Problem, clock: Clock) -> Binding | None:
    """The budget, if money alone would help; otherwise the visits. None where the time runs out first."""
    with_more_money = with_least_excess(problem, "budget", clock)
    if (plan := with_more_money.plan) is not None:
        return _binding(depot, "budget", plan, problem.spend(plan), problem.budget)
    if not with_more_money.is_impossible:
        return None
    without_budget = replace(problem, budget=np.full(problem.years, np.inf))
    if (plan := with_least_excess(without_budget, "visits", clock).plan) is None:
        return None
    return _binding(depot, "visits", plan, problem.visit_counts(plan), problem.most_visits)


def _binding(depot: Depot, limit: Limit, plan: Flags, needed: Floats, allowed: Floats) -> Binding:
    at = _tightest_year(depot, limit, needed - allowed, allowed)
    futures = depot.futures(plan)
    works = [item.work for item, future in zip(depot.items, futures, strict=True) if future[:, at].any()]
    works.sort(key=lambda work: -work.case.prices.replacement)
    causes = some(map(_why_it_cannot_wait, works), 3)
    if overhauls := int(depot.slots.is_fixed[:, at].sum() + depot.slots.further_by_year[at]):
        causes.append(say("{n:fixed overhaul|fixed overhauls}", n=overhauls))
    year = depot.roster.years[at]
    figures = {"year": year, "needed": _rounded_up(needed[at]), "allowed": math.floor(round(allowed[at], 2))}
    if limit == "budget":
        sentences = [say("The budget binds: {year:d} needs {needed}, and has {allowed}.", **figures)]
    else:
        sentences = [say("The depot's visits bind: {year:d} needs {needed}, and has {allowed}.", **figures)]
    if depot.year_shares[at] < 1 and not (limit == "budget" and year in depot.limits.budgets):
        sentences.append(say("That is its share for the months that remain."))
    sentences.append(say("This cannot wait: {causes}.", causes=causes))
    enough = _enough_budget(depot, needed, allowed) if limit == "budget" else _enough_visits(depot, needed)
    sentences += _remedies(depot, limit, enough, may_come_earlier=at > 0 and not all(work.is_chosen for work in works))
    return Binding(
        constraint=limit,
        year=year,
        allowed=float(allowed[at]),
        needed=float(needed[at]),
        enough=enough,
        items=tuple(work.name for work in works),
        reason=joined(sentences),
    )


def _rounded_up(amount: float) -> int:
    return math.ceil(round(amount, 6))


def _enough_budget(depot: Depot, needed: Floats, allowed: Floats) -> int | None:
    has_its_own = np.isin(depot.roster.years[: needed.size], list(depot.limits.budgets))
    if np.any(has_its_own & (needed > allowed)):
        return None
    return _rounded_up(np.max((needed / depot.year_shares)[~has_its_own]))


def _enough_visits(depot: Depot, needed: Floats) -> int:
    """A year's share of the visits is rounded up."""
    return math.floor(round(np.max((needed - 1) / depot.year_shares), 6)) + 1


def _remedies(depot: Depot, limit: Limit, enough: int | None, may_come_earlier: bool) -> Iterator[str]:
    if limit == "budget" and enough:
        yield say("A budget of {amount} a year would do.", amount=enough)
    elif enough and np.isfinite(depot.problem.budget).any():
        yield say("{n} visits a year would do, if the budget allows.", n=enough)
    elif enough:
        yield say("{n} visits a year would do.", n=enough)
    if may_come_earlier:
        yield say("Letting work at today's interval be brought forward may help.")


def _tightest_year(depot: Depot, limit: Limit, excess: Floats, allowed: Floats) -> int:
    """Of the years that lack the most, the one with the most work that is settled; the others may only be filled."""
    problem = depot.problem
    no_choice = np.zeros((problem.unit.size, problem.years), dtype=bool)
    settled = problem.spend(no_choice) if limit == "budget" else problem.visit_counts(no_choice)
    return int(np.argmax(np.where(np.isclose(excess, excess.max()), settled - allowed, -np.inf)))


def _why_it_cannot_wait(work: Work) -> str:
    if work.basis == TODAYS_POLICY:
        return say("{name} (today's interval)", name=work.name)
    if work.limit.span.min() <= work.reach:
        return say("{name} (life limit)", name=work.name)
    return say("{name} (no evidence for a greater age)", name=work.name)
