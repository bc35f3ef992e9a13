"""`programme`: overhauls under a budget."""

from dataclasses import replace

from railrams.analysis.estimate import Estimate, with_bounds
from railrams.analysis.numerics import ROUNDING
from railrams.analysis.programming import listing, notes
from railrams.analysis.programming.binding import binding_limit
from railrams.analysis.programming.budget_levels import budget_rows, solved_levels
from railrams.analysis.programming.depot import Depot
from railrams.analysis.programming.highs import Clock
from railrams.analysis.programming.outcomes import Outcome, Saving, saving_of
from railrams.analysis.programming.results import Programme
from railrams.analysis.programming.roster import Roster, roster_of
from railrams.analysis.programming.slots import slots_of
from railrams.analysis.programming.solver import NEAR_ENOUGH, Solution, solve
from railrams.analysis.programming.work import works_of
from railrams.analysis.repairable.fitting import Fits, fit
from railrams.analysis.replacement.advice import SURE_ENOUGH
from railrams.analysis.replacement.intervals import Replacement, replace_from
from railrams.analysis.replacement.remaining_life import today_of, unreplaced_since
from railrams.i18n.messages import joined, say, some
from railrams.study.ages import Ages
from railrams.study.model import Study
from railrams.study.settings import Programme as Limits
from railrams.study.settings import checked

#: Beyond so many stretches, the solver needs gigabytes and finds nothing within any usual time limit.
_MOST_STRETCHES = 5_000_000


def programme(
    study: Study,
    *,
    years: int | None = None,
    budget: float | None = None,
    visits_per_year: int | None = None,
    visit_cost: float | None = None,
    visit_days: float | None = None,
    bring_forward: bool | None = None,
    time_limit_seconds: float | None = None,
    discount_rate: float | None = None,
    seed: int = 0,
) -> Programme:
    """Choose for every existing unit which items to renew in which year. The options override `[programme]`."""
    options = {
        "years": years,
        "budget": budget,
        "visits_per_year": visits_per_year,
        "visit_cost": visit_cost,
        "visit_days": visit_days,
        "bring_forward": bring_forward,
        "time_limit_seconds": time_limit_seconds,
    }
    limits = checked(study.settings.programme, options)
    fits = fit(study)
    return programme_from(study, fits, replace_from(study, fits, "exact", discount_rate, seed), limits)


def programme_from(study: Study, fits: Fits, replacement: Replacement, limits: Limits | None = None) -> Programme:
    limits = limits or study.settings.programme
    if study.intake.counts_orders or replacement.life_years is None:
        return Programme(missing=replacement.intervals_missing)
    ages = Ages(study)
    if (roster := _roster(ages, replacement.life_years, limits.years)) is None:
        return Programme(missing=say("A programme needs units that have an in_service date and some life left."))
    works = works_of(ages, roster, fits, replacement, limits.bring_forward)
    if works.without_km:
        sentence = say(
            "The limit in km of {names} cannot be kept without each unit's distance. Give readings or km_per_year.",
            names=some(works.without_km),
        )
        return Programme(missing=sentence)
    if not works.found:
        if replacement.intervals_missing and not works.warnings:
            return Programme(missing=replacement.intervals_missing)
        nothing_to_plan = say("No item has firm advice, an interval or a life limit of a year or more.")
        return Programme(missing=nothing_to_plan, warnings=works.warnings)

    slots = slots_of(roster, works.found, study.fixed_overhauls)
    depot = Depot(slots, limits, replacement.discount_rate, works.found)
    known = Programme(
        today=roster.day(0),
        currency=replacement.currency,
        discount_rate=replacement.discount_rate,
        is_of_some_items=bool(set(study.settings.log.keep) - {"unit", "fleet"}),
        warnings=(*works.warnings, *notes.unused_input(study, depot)),
        assumptions=(*replacement.assumptions, *notes.assumptions_of(depot)),
    )
    return _solved(known, depot, replacement.seed)


def _roster(ages: Ages, life_years: float, years: int) -> Roster | None:
    today, fleet = today_of(ages.study), unreplaced_since(ages, {}, "years", life_years)
    if today is None or fleet is None or not fleet.left.any():
        return None
    return roster_of(fleet, today, years)


def _solved(known: Programme, depot: Depot, seed: int) -> Programme:
    parts = sum(work.units.size for work in depot.works if work.is_chosen)
    if parts * (depot.roster.planned + 1) ** 2 / 2 > _MOST_STRETCHES:
        sentence = say("{n} parts are too many for one programme. Plan fewer years, or one fleet at a time.", n=parts)
        return replace(known, missing=sentence)
    problem, clock = depot.problem, Clock(depot.limits.time_limit_seconds)
    known = replace(known, today_fits=problem.allows(depot.todays_plan))
    solution = solve(problem, clock).or_else(problem, depot.todays_plan)
    if solution.plan is None:
        return _without_a_plan(known, depot, solution, clock)

    levels = solved_levels(depot, solution, clock)
    solution = levels.solutions[1]
    assert solution.plan is not None
    best, today = Outcome(depot, solution.plan), Outcome(depot, depot.todays_plan)
    if known.today_fits and best.whole_cost >= today.whole_cost * (1 - ROUNDING):
        best = today  # a change that gains nothing is not made
    saving = saving_of(best, today, seed)
    known = replace(
        known,
        budgets=budget_rows(levels, best, today, clock),
        gap=solution.gap,
        gap_cost=solution.gap * solution.cost,
        warnings=(*_of_the_search(solution), *known.warnings, *notes.extrapolation(best, today)),
    )
    if known.today_fits and saving.chance is not None and saving.chance < SURE_ENOUGH:
        return _keeping_todays_policy(known, today, saving)
    return _with_plan(known, best, today, saving)


def _without_a_plan(known: Programme, depot: Depot, solution: Solution, clock: Clock) -> Programme:
    if not solution.is_impossible:
        sentence = say("The time limit ran out before a programme was found.")
        return replace(known, missing=joined([sentence, _more_time()]))
    binding = binding_limit(depot, depot.problem, clock)
    why = binding.reason if binding else _more_time()
    return replace(known, binding=binding, missing=joined([say("No programme keeps within all the limits."), why]))


def _more_time() -> str:
    return say("Raise time_limit_seconds under [programme].")


def _of_the_search(solution: Solution) -> list[str]:
    if solution.gap <= NEAR_ENOUGH:
        return []
    return [joined([say("The time limit ended the search, so a cheaper programme may exist."), _more_time()])]


def _keeping_todays_policy(known: Programme, today: Outcome, saving: Saving) -> Programme:
    """The other budgets' programmes are no surer, so they are not shown either."""
    warning = say(
        "Today's policy stays: the cheapest programme has only a {chance:.0%} chance of saving money.",
        chance=saving.chance,
    )
    kept = replace(known, keeps_today=True, budgets=(), warnings=(warning, *known.warnings))
    return _with_plan(kept, today, today, Saving(Estimate(0.0), None))


def _with_plan(known: Programme, outcome: Outcome, today: Outcome, saving: Saving) -> Programme:
    work = listing.work_list(outcome)
    return replace(
        known,
        rows=work,
        visits=listing.visits_of(outcome, work),
        years=listing.year_rows(outcome, today),
        items=listing.item_rows(outcome, today),
        cost=outcome.cost,
        cost_today=today.cost,
        later_cost=outcome.cost_afterwards - today.cost_afterwards,
        **with_bounds(saving=saving.amount),
        chance_saves=saving.chance,
    )
