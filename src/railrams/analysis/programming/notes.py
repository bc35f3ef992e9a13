"""What a programme assumes of the depot, and which of the study's units and dates it could not use."""

import numpy as np

from railrams.analysis.programming.depot import Depot
from railrams.analysis.programming.outcomes import Outcome
from railrams.analysis.programming.slots import units_and_times
from railrams.i18n.messages import say, some
from railrams.study.fleet import day_date
from railrams.study.model import Study


def assumptions_of(depot: Depot) -> list[str]:
    limits, roster = depot.limits, depot.roster
    assumptions = [
        say("The plan starts on {day}, and each unit keeps its present duty.", day=day_date(roster.today)),
        say(
            "A unit comes in at most once a year, at its own season or at its fixed overhaul. Today's policy is "
            "costed in the same way, with each renewal in the year in which its interval ends."
        ),
        say("The budget pays for renewals and visits. Repairs, lost service and spares stand outside it."),
    ]
    if not depot.visit_cost:
        assumptions.append(
            say("A visit has no cost of its own, so sharing one gains nothing. Set visit_cost under [programme].")
        )
    if limits.visit_days is None:
        assumptions.append(say("A visit takes no days out of service. Set visit_days under [programme]."))
    if any(np.isfinite(work.limit.years_by_distance).any() for work in depot.works):
        assumptions.append(
            say("For a limit in km, each unit runs as in the last year of its readings, or at its average if more.")
        )
    if limits.bring_forward:
        assumptions.append(say("Work at today's interval may be done earlier, but never later."))
    has_yearly_limit = limits.budget is not None or limits.visits_per_year is not None
    if has_yearly_limit and roster.first_year_share < 1:
        assumptions.append(
            say(
                "What remains of {year:d} has {share:.0%} of a year's budget and visits. Give its own figure in "
                "budgets under [programme].",
                year=roster.years[0],
                share=roster.first_year_share,
            )
        )
    if len(roster.years) > roster.planned:
        assumptions.append(
            say(
                "After {year:d}, under either policy, each part is renewed when that costs least, with no limit on "
                "money or visits. The saving allows for the state in which the parts are left.",
                year=roster.years[roster.planned - 1],
            )
        )
    return assumptions


def unused_input(study: Study, depot: Depot) -> list[str]:
    roster, warnings = depot.roster, []
    planned = set(roster.known_as)
    not_withdrawn = [unit for unit in study.fleet.units if unit.watched.end >= roster.today]
    if left_out := [unit for unit in not_withdrawn if unit.name not in planned]:
        warnings.append(
            say(
                "Left out, as they lack an in_service date, are not yet in service or are past life_years: {names}.",
                names=some(unit.name or say("{n:unit|units}", n=unit.weight) for unit in left_out),
            )
        )
    idle = [overhaul for overhaul in study.fixed_overhauls if not units_and_times(roster, overhaul)]
    if idle:
        warnings.append(
            say(
                "These fixed overhauls are past, or come after the unit's life, and are not used: {days}. List the "
                "renewals that were done in the replacements table.",
                days=some(sorted({day_date(overhaul.day) for overhaul in idle})),
            )
        )
    if outside := sorted(set(depot.limits.budgets) - set(roster.years[: roster.planned])):
        warnings.append(say("The budgets of {years} lie outside the programme.", years=some(map(str, outside))))
    return warnings


def extrapolation(outcome: Outcome, today: Outcome) -> list[str]:
    names = []
    for item, *futures in zip(outcome.depot.items, outcome.futures, today.futures, strict=True):
        candidate = item.work.candidate
        if candidate and candidate.beyond_observed(np.max([item.oldest_age(future) for future in futures])):
            names.append(item.work.name)
    return [say("The plan weighs ages beyond those observed, for: {names}.", names=some(names))] if names else []
