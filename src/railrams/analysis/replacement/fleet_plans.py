"""The plan for one item on the fleet that exists, and what it saves against today's policy."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from railrams.analysis.estimate import Estimate
from railrams.analysis.numerics import ROUNDING
from railrams.analysis.replacement.advice import DO_NOT_REPLACE, REPLACE, SURE_ENOUGH, reach_of
from railrams.analysis.replacement.costs import Case
from railrams.analysis.replacement.inputs import Candidate
from railrams.analysis.replacement.remaining_life import RemainingLife, unreplaced
from railrams.analysis.replacement.uncertainty import FEWER_DRAWS, DrawnCase, bounds, drawn_cases, under_every_model
from railrams.study.ages import Ages
from railrams.study.fleet import Flags, Floats

#: The search for the best number of replacements goes as far as this many in each interval that is advised.
_MOST_REPLACEMENTS_PER_INTERVAL = 2
#: It tries every number up to this, and beyond it so many more, evenly spaced in their logs.
_COUNTS_TRIED = 40
#: Stands in for the cycle of a unit that has no life left, since times are divided by it.
_SHORTEST_CYCLE_YEARS = 1e-9


@dataclass(frozen=True)
class FleetPlan:
    """`planned` is today's policy where no other is sure enough."""

    never: RemainingLife
    planned: RemainingLife
    is_sure: bool
    #: Of `planned`.
    saving_against_never: Estimate
    #: That the cheapest plan, advised or not, costs less than never replacing again.
    chance_pays: float | None
    #: Of `planned`. It has no value where the plan is not sure.
    saving_against_today: Estimate


def fleet_plan(ages: Ages, candidate: Candidate, advice: str, years: float, seed: int) -> FleetPlan | None:
    """`advice` and `years` are those for a new fleet. None where no unit in service has a known age."""
    case = candidate.case
    never = unreplaced(ages, candidate.row, candidate.age_unit, case.life_years)
    if never is None:
        return None
    has_interval = candidate.current_years < case.life_years
    today = _at_interval(never, candidate.current_years) if has_interval else never
    oldest_allowed = min(reach_of(candidate).years, candidate.limit_years) if has_interval else np.inf
    best = _cheapest(never, today, case, years, oldest_allowed)
    drawn = drawn_cases(candidate, seed, FEWER_DRAWS)
    against_never, chance_pays = _against_never(never, best, case, drawn)
    unsure = FleetPlan(
        never=never,
        planned=today,
        is_sure=False,
        saving_against_never=Estimate(float(_saving(never, today, candidate.for_budget))),
        chance_pays=chance_pays,
        saving_against_today=Estimate(),
    )

    agrees_with_advice = advice == REPLACE or (advice == DO_NOT_REPLACE and not best.count.any())
    savings = [_saving(today, best, each.case) for each in drawn] if agrees_with_advice else []
    if not (agrees_with_advice and _is_sure(today, best, savings, chance_pays)):
        return unsure
    against_today = under_every_model(savings) if savings else Estimate(float(_saving(today, best, case)))
    return replace(
        unsure, planned=best, is_sure=True, saving_against_never=against_never, saving_against_today=against_today
    )


def _is_sure(today: RemainingLife, best: RemainingLife, savings: Sequence[Floats], chance_pays: float | None) -> bool:
    if chance_pays is None:
        return True
    if not (today.count.any() or best.count.any()):
        return 1 - chance_pays >= SURE_ENOUGH
    return all(np.mean(draws >= 0) >= SURE_ENOUGH for draws in savings)


def _against_never(
    never: RemainingLife, best: RemainingLife, case: Case, drawn: Sequence[DrawnCase]
) -> tuple[Estimate, float | None]:
    """The saving under the chosen model, and the chance that it is above zero."""
    saving = float(_saving(never, best, case))
    if not drawn:
        return Estimate(saving), None
    if not best.count.any():  # the question is then whether one replacement might pay after all
        return Estimate(saving), float(np.mean(_saving(never, _replaced(never, 1), drawn[0].case) > 0))
    savings = _saving(never, best, drawn[0].case)
    low, high = bounds(savings)
    return Estimate(saving, low=float(low), high=float(high)), float(np.mean(savings > 0))


def _saving(before: RemainingLife, after: RemainingLife, case: Case) -> Floats:
    """Of the whole fleet; one for each draw, if the case has draws."""
    return np.asarray((before.cost(case) - after.cost(case)) @ before.weight)


def _at_interval(never: RemainingLife, years: float) -> RemainingLife:
    """Each part goes when it is so many years old; one that is older goes at once."""
    first = np.maximum(years - never.age / never.pace, 0)
    count = np.maximum(np.ceil((never.left - first) / years - ROUNDING), 0)
    return replace(never, count=count, first=first, every=np.full(first.size, years))


def _replaced(never: RemainingLife, count: int) -> RemainingLife:
    """With rising wear, the best cycles are of equal length; a part already older than that goes at once."""
    age_years = never.age / never.pace
    even_cycle = (age_years + never.left) / (count + 1)
    first = np.maximum(even_cycle - age_years, 0)
    return replace(
        never,
        count=np.where(never.left > 0, float(count), 0.0),
        first=first,
        every=np.maximum((never.left - first) / count, _SHORTEST_CYCLE_YEARS),
    )


def _cheapest(
    never: RemainingLife, today: RemainingLife, case: Case, years: float, oldest_allowed: float
) -> RemainingLife:
    """For each unit, the best of today's policy and of each number of replacements that keeps parts young enough."""
    most = int(never.left.max() / years * _MOST_REPLACEMENTS_PER_INTERVAL) + 2
    counts = np.union1d(np.arange(1, min(most, _COUNTS_TRIED) + 1), np.geomspace(1, most, _COUNTS_TRIED).round())
    best, least_cost = today, today.cost(case)
    for trial in [never, *(_replaced(never, int(count)) for count in counts)]:
        cost = trial.cost(case)
        better = (cost < least_cost * (1 - ROUNDING)) & _keeps_within(trial, oldest_allowed)
        best = replace(
            best,
            count=np.where(better, trial.count, best.count),
            first=np.where(better, trial.first, best.first),
            every=np.where(better, trial.every, best.every),
        )
        least_cost = np.where(better, cost, least_cost)
    return best


def _keeps_within(plan: RemainingLife, oldest_allowed: float) -> Flags:
    longest = np.where(plan.count > 0, plan.every, plan.age / plan.pace + plan.left)
    return np.asarray(longest <= oldest_allowed + ROUNDING)
