"""What a plan brings: failures and costs by year, and its saving against today's policy."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from railrams.analysis.estimate import Estimate
from railrams.analysis.programming.depot import Depot
from railrams.analysis.programming.futures import Futures, failure_costs
from railrams.analysis.replacement.costs import Curve
from railrams.analysis.replacement.uncertainty import FEWER_DRAWS, drawn_cases, under_every_model
from railrams.study.fleet import Flags, Floats


class Course(NamedTuple):
    """One item's figures by year of the programme, not discounted."""

    renewals: Floats
    failures: Floats
    service_failures: Floats
    failure_cost: Floats


@dataclass(frozen=True)
class Outcome:
    """Under the model that was chosen for each item."""

    depot: Depot
    plan: Flags

    @cached_property
    def futures(self) -> list[Flags]:
        return self.depot.futures(self.plan)

    @cached_property
    def courses(self) -> list[Course]:
        """One for each of the depot's items."""
        return [_course(item, future) for item, future in zip(self.depot.items, self.futures, strict=True)]

    @cached_property
    def total(self) -> Course:
        return Course(*np.sum(self.courses, axis=0))

    @cached_property
    def spend(self) -> Floats:
        return self.depot.problem.spend(self.plan)

    @cached_property
    def visits(self) -> Floats:
        return self.depot.problem.visit_counts(self.plan)

    @cached_property
    def _costs(self) -> tuple[float, float]:
        depot, years = self.depot, self.depot.roster.planned
        further_times = np.array([visit.time for visit in depot.slots.further])
        within = depot.problem.visit_costs[depot.problem.visits(self.plan)].sum()
        within += depot.visit_cost * depot.worth(further_times).sum()
        later = 0.0
        for item, future in zip(depot.items, self.futures, strict=True):
            renewals, failures = item.renewal_costs * future, item.failure_costs_by_leg(future)
            within += renewals[:, :years].sum() + failures[:, : 2 * years].sum()
            later += renewals[:, years:].sum() + failures[:, 2 * years :].sum()
        return float(within), float(later)

    @property
    def cost(self) -> float:
        """Over the programme's years, discounted."""
        return self._costs[0]

    @property
    def cost_afterwards(self) -> float:
        return self._costs[1]

    @property
    def whole_cost(self) -> float:
        return self.cost + self.cost_afterwards


def _course(item: Futures, future: Flags) -> Course:
    years, case = item.planned, item.work.case

    def by_year(curve: Curve) -> Floats:
        by_leg = item.by_leg(curve, future).sum(axis=0)
        return np.asarray(by_leg[: 2 * years].reshape(years, 2).sum(axis=1))

    return Course(
        renewals=future[:, :years].sum(axis=0).astype(float),
        failures=by_year(case.failures),
        service_failures=by_year(case.service_failures),
        failure_cost=by_year(failure_costs(case)),
    )


class Saving(NamedTuple):
    amount: Estimate
    #: Under the least favourable models. None where nothing about the saving is uncertain.
    chance: float | None


def saving_of(outcome: Outcome, today: Outcome, seed: int) -> Saving:
    """Each item's laws are drawn apart from the others'. The range holds every mixture of the models allowed."""
    fitted = today.whole_cost - outcome.whole_cost
    least, most = np.full(FEWER_DRAWS, fitted), np.full(FEWER_DRAWS, fitted)
    is_uncertain = False
    for number, (item, before, after) in enumerate(
        zip(outcome.depot.items, today.futures, outcome.futures, strict=True)
    ):
        if errors := _errors_by_model(item, before, after, seed + number):
            is_uncertain = True
            least += min(errors, key=np.median)
            most += max(errors, key=np.median)
    if not is_uncertain:
        return Saving(Estimate(fitted), None)
    return Saving(under_every_model([least, most]), float(np.mean(least > 0)))


def _errors_by_model(item: Futures, before: Flags, after: Flags, seed: int) -> list[Floats]:
    """For each model and draw: how much more the change saves in failures than under the fitted law."""
    candidate = item.work.candidate
    if candidate is None or np.array_equal(before, after):
        return []
    fitted = item.failure_cost_saved(item.work.case, before, after)
    drawn = drawn_cases(candidate, seed, FEWER_DRAWS)
    return [item.failure_cost_saved(each.case, before, after) - fitted for each in drawn]
