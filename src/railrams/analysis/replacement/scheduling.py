"""`schedule`: when to replace on each existing unit, and the budget by year."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from railrams.analysis.repairable.fitting import fit
from railrams.analysis.replacement.costs import Case
from railrams.analysis.replacement.intervals import SURE_ENOUGH, Decision, Replacement, replace_from
from railrams.analysis.replacement.remaining_life import RemainingLife, calendar_years, today_of, unreplaced
from railrams.analysis.replacement.uncertainty import bounds, drawn_case
from railrams.analysis.results import Result, internal
from railrams.i18n.messages import say, some
from railrams.study.ages import Ages
from railrams.study.fleet import Floats, day_date
from railrams.study.model import Study
from railrams.study.settings import DAYS_PER_YEAR

_DRAWS = 300


@dataclass(frozen=True)
class UnitPlan:
    """`status` is overdue, replace, do not replace, not enough evidence or life ended."""

    item: str
    label: str
    unit: str | None
    units: int
    age_years: float
    years_left: float
    status: str
    next_replacement: date | None
    replacements: int
    then_every_years: float | None
    saving: float


@dataclass(frozen=True, kw_only=True)
class ItemPlan:
    """The saving is against never replacing again, and `chance_pays` the chance that it is above zero."""

    item: str
    label: str
    status: str
    units: int
    overdue: int
    replacements: int
    first_replacement: date | None
    saving: float
    saving_low: float | None
    saving_high: float | None
    chance_pays: float | None
    node: int = internal(0)
    remaining: RemainingLife = internal()


@dataclass(frozen=True)
class BudgetRow:
    """Money of the day, not discounted."""

    year: int
    replacements: int
    failures: float
    preventive: float
    corrective: float
    service_loss: float
    total: float


@dataclass(frozen=True, kw_only=True, repr=False)
class Schedule(Result[UnitPlan]):
    today: date | None = None
    currency: str | None = None
    items: tuple[ItemPlan, ...] = ()
    budget: tuple[BudgetRow, ...] = ()


def schedule(study: Study, *, discount_rate: float | None = None, seed: int = 0) -> Schedule:
    """Plan from the end of the log, given each unit's present age and remaining life."""
    return schedule_from(study, replace_from(study, fit(study), "exact", discount_rate, seed))


def schedule_from(study: Study, replacement: Replacement) -> Schedule:
    if replacement.missing:
        return Schedule(missing=replacement.missing, warnings=replacement.warnings)
    today, ages = today_of(study), Ages(study)
    rows, items, budget, unseen = [], [], dict[int, Floats](), []
    for decision in replacement.decisions:
        candidate = decision.candidate
        never = unreplaced(study, ages, decision.node, candidate.age_unit, candidate.case.life_years)
        if never is None or today is None:
            continue
        item = _item_plan(decision, never, today, replacement.seed)
        items.append(item)
        rows += _unit_plans(item, never, candidate.case, today)
        years, edges = calendar_years(today, never)
        for year, amounts in zip(years, _by_year(item.remaining, candidate.case, edges).T, strict=True):
            budget[year] = budget.get(year, 0) + amounts
        oldest = candidate.fit and candidate.fit.oldest_age
        unseen += [item.label] * bool(
            oldest and (never.age + never.left * never.pace).max() * candidate.age_per_year > 1.1 * oldest
        )
    if not items or today is None:
        return Schedule(missing=say("A plan from today needs each unit's in_service date."))
    warnings = [say("The plan weighs ages beyond those observed, for: {names}.", names=some(unseen))] * bool(unseen)
    if ended := sum({row.unit: row.units for row in rows if row.status == "life ended"}.values()):
        warnings.append(
            say(
                "{n:unit has|units have} reached life_years, so nothing is planned there. Raise it if they run on.",
                n=ended,
            )
        )
    return Schedule(
        rows=tuple(rows),
        today=day_date(today),
        currency=replacement.currency,
        items=tuple(sorted(items, key=lambda item: -item.saving)),
        budget=tuple(
            BudgetRow(year, round(a[0]), *a[1:].tolist(), *[float(a[2:].sum())]) for year, a in budget.items()
        ),
        warnings=tuple(warnings),
        assumptions=(
            *replacement.assumptions,
            say("The plan starts on {day}, and each unit keeps its present duty.", day=day_date(today)),
        ),
    )


def _replaced(never: RemainingLife, count: int) -> RemainingLife:
    """With rising wear, the best cycles are of equal length; a part already older than that goes at once."""
    age = never.age / never.pace
    first = np.maximum((age + never.left) / (count + 1) - age, 0)
    return replace(
        never, count=count * (never.left > 0) * 1.0, first=first, every=np.maximum((never.left - first) / count, 1e-9)
    )


def _cheapest(never: RemainingLife, case: Case) -> RemainingLife:
    best, least = never, never.cost(case)
    for count in range(1, int(never.left.max() * 2) + 2):
        trial = _replaced(never, count)
        cost = trial.cost(case)
        better = (cost < least * (1 - 1e-9)) & (never.left > 0)
        if not better.any():
            break
        chosen = {
            name: np.where(better, getattr(trial, name), getattr(best, name)) for name in ("count", "first", "every")
        }
        best, least = replace(best, **chosen), np.minimum(cost, least)
    return best


def _item_plan(decision: Decision, never: RemainingLife, today: float, seed: int) -> ItemPlan:
    candidate = decision.candidate
    planned = _cheapest(never, candidate.case)
    saving = float((never.cost(candidate.case) - planned.cost(candidate.case)) @ never.weight)
    low: float | None = None
    high = chance = low
    due = planned.count > 0
    if drawn := drawn_case(candidate, seed, _DRAWS):
        # Where no replacement is planned, the question is whether one might pay after all.
        savings = (never.cost(drawn) - (planned if due.any() else _replaced(never, 1)).cost(drawn)) @ never.weight
        chance = float((savings > 0).mean())
        low, high = map(float, bounds(savings)) if due.any() else (None, None)
    status = "overdue" if np.any(due & (planned.first == 0)) else "replace" if due.any() else "do not replace"
    status = status if never.left.any() else "life ended"
    if (due.any() and decision.advice != "replace") or (
        chance is not None and (chance if due.any() else 1 - chance) < SURE_ENOUGH
    ):
        status, planned, due = "not enough evidence", never, np.zeros_like(due)
    return ItemPlan(
        item=decision.item,
        label=decision.label,
        status=status,
        units=int(never.weight.sum()),
        overdue=int(never.weight @ (due & (planned.first == 0))),
        replacements=int(never.weight @ planned.count),
        first_replacement=day_date(today + planned.first[due].min() * DAYS_PER_YEAR) if due.any() else None,
        saving=saving,
        saving_low=low,
        saving_high=high,
        chance_pays=chance,
        node=decision.node,
        remaining=planned,
    )


def _unit_plans(item: ItemPlan, never: RemainingLife, case: Case, today: float) -> list[UnitPlan]:
    planned, rows = item.remaining, []
    savings = (never.cost(case) - planned.cost(case)) * never.weight
    for at, name in enumerate(never.names):
        count, first = int(planned.count[at]), float(planned.first[at])
        idle = (
            "life ended"
            if not never.left[at]
            else item.status
            if item.status == "not enough evidence"
            else "do not replace"
        )
        rows.append(
            UnitPlan(
                item.item,
                item.label,
                name,
                int(never.weight[at]),
                float(never.age[at] / never.pace[at]),
                float(never.left[at]),
                idle if not count else "replace" if first else "overdue",
                day_date(today + first * DAYS_PER_YEAR) if count else None,
                count,
                float(planned.every[at]) if count > 1 else None,
                float(savings[at]),
            )
        )
    return rows


def _by_year(remaining: RemainingLife, case: Case, edges: Floats) -> Floats:
    """Replacements, failures and the three costs, a column for each year."""
    replaced, failures, service = (
        np.diff(remaining.weight @ total)
        for total in (
            remaining.replacements_until(edges),
            remaining.failures_until(case.failures, edges),
            remaining.failures_until(case.service_failures, edges),
        )
    )
    prices = case.prices
    return np.array(
        [replaced, failures, replaced * prices.replacement, failures * prices.repair, service * prices.service_failure]
    )
