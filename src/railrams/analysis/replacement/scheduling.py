"""`schedule`: when to replace on each existing unit, and the budget by year."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from railrams.analysis.estimate import with_bounds
from railrams.analysis.repairable.fitting import fit
from railrams.analysis.replacement.advice import DO_NOT_REPLACE, REPLACE, WITHHELD
from railrams.analysis.replacement.costs import Case
from railrams.analysis.replacement.fleet_plans import FleetPlan
from railrams.analysis.replacement.intervals import Decision, Replacement, replace_from
from railrams.analysis.replacement.remaining_life import RemainingLife, calendar_years, in_service_today, today_of
from railrams.analysis.results import Result, internal
from railrams.i18n.messages import say, some
from railrams.study.fleet import Floats, day_date
from railrams.study.model import Study
from railrams.study.settings import DAYS_PER_YEAR


@dataclass(frozen=True)
class UnitPlan:
    """`status` is overdue, replace, do not replace, not enough evidence or life ended.

    Without enough evidence, the replacements are those of today's policy.
    """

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
    """`saving` is against never replacing again, and `chance_pays` the chance that it is above zero.

    `saving_from_today` is against today's policy.
    """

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
    fleet: str | None
    saving_from_today: float | None
    saving_from_today_low: float | None
    saving_from_today_high: float | None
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


@dataclass
class _Budget:
    """One year's amounts, as the items are added to it."""

    replacements: float = 0.0
    failures: float = 0.0
    preventive: float = 0.0
    corrective: float = 0.0
    service_loss: float = 0.0

    def row(self, year: int) -> BudgetRow:
        return BudgetRow(
            year=year,
            replacements=round(self.replacements),
            failures=self.failures,
            preventive=self.preventive,
            corrective=self.corrective,
            service_loss=self.service_loss,
            total=self.preventive + self.corrective + self.service_loss,
        )


def schedule(study: Study, *, discount_rate: float | None = None, seed: int = 0) -> Schedule:
    """Plan from the end of the log, given each unit's present age and remaining life."""
    return schedule_from(study, replace_from(study, fit(study), "exact", discount_rate, seed))


def schedule_from(study: Study, replacement: Replacement) -> Schedule:
    if replacement.intervals_missing:
        return Schedule(missing=replacement.intervals_missing, warnings=replacement.warnings)
    today = today_of(study)
    rows, items, extrapolated = [], [], []
    budget: dict[int, _Budget] = {}
    for decision in replacement.decisions:
        candidate, plan = decision.candidate, decision.plan
        if plan is None or today is None:
            continue
        never = plan.never
        item = _item_plan(decision, plan, today)
        items.append(item)
        rows += _unit_plans(item, never, candidate.for_budget, today)
        _add_to_budget(budget, plan.planned, candidate.for_budget, today)
        age_at_retirement = never.age + never.left * never.pace
        if candidate.row.rises and candidate.beyond_observed(age_at_retirement.max()):
            extrapolated.append(candidate.name)
    if study.fleet.units and not in_service_today(study):
        return Schedule(missing=say("No unit is in service at the end of the log, so there is nothing to plan."))
    if not items or today is None:
        return Schedule(missing=say("A plan from today needs each unit's in_service date."))
    return Schedule(
        rows=tuple(rows),
        today=day_date(today),
        currency=replacement.currency,
        items=tuple(sorted(items, key=lambda item: (-(item.saving_from_today or 0), -item.saving))),
        budget=tuple(amounts.row(year) for year, amounts in sorted(budget.items())),
        warnings=_warnings(rows, extrapolated),
        assumptions=(
            *replacement.assumptions,
            say("The plan starts on {day}, and each unit keeps its present duty.", day=day_date(today)),
            say("In the budget, an item that is not shown to age keeps its observed rate."),
        ),
    )


def _warnings(rows: list[UnitPlan], extrapolated: list[str]) -> tuple[str, ...]:
    warnings = []
    if extrapolated:
        warnings.append(say("The plan weighs ages beyond those observed, for: {names}.", names=some(extrapolated)))
    ended = {row.unit: row.units for row in rows if row.status == "life ended"}
    if count := sum(ended.values()):
        warnings.append(
            say(
                "{n:unit has|units have} reached life_years, so nothing is planned there. Raise it if they run on.",
                n=count,
            )
        )
    return tuple(warnings)


def _item_plan(decision: Decision, plan: FleetPlan, today: float) -> ItemPlan:
    planned = plan.planned
    due = planned.count > 0
    return ItemPlan(
        item=decision.item,
        label=decision.label,
        fleet=decision.fleet,
        status=_item_status(plan),
        units=int(planned.weight.sum()),
        overdue=int(planned.weight[due & (planned.first == 0)].sum()) if plan.is_sure else 0,
        replacements=int(planned.weight @ planned.count),
        first_replacement=day_date(today + planned.first[due].min() * DAYS_PER_YEAR) if due.any() else None,
        **with_bounds(saving=plan.saving_against_never, saving_from_today=plan.saving_against_today),
        chance_pays=plan.chance_pays,
        node=decision.node,
        remaining=planned,
    )


def _item_status(plan: FleetPlan) -> str:
    planned = plan.planned
    due = planned.count > 0
    if not planned.left.any():
        return "life ended"
    if not plan.is_sure:
        return WITHHELD
    if not due.any():
        return DO_NOT_REPLACE
    return "overdue" if np.any(planned.first[due] == 0) else REPLACE


def _unit_status(item: ItemPlan, at: int) -> str:
    planned = item.remaining
    if not planned.left[at]:
        return "life ended"
    if item.status == WITHHELD:
        return WITHHELD
    if not planned.count[at]:
        return DO_NOT_REPLACE
    return REPLACE if planned.first[at] else "overdue"


def _unit_plans(item: ItemPlan, never: RemainingLife, case: Case, today: float) -> list[UnitPlan]:
    planned = item.remaining
    savings = (never.cost(case) - planned.cost(case)) * never.weight
    rows = []
    for at, name in enumerate(never.names):
        count = int(planned.count[at])
        rows.append(
            UnitPlan(
                item=item.item,
                label=item.label,
                unit=name,
                units=int(never.weight[at]),
                age_years=float(never.age[at] / never.pace[at]),
                years_left=float(never.left[at]),
                status=_unit_status(item, at),
                next_replacement=day_date(today + planned.first[at] * DAYS_PER_YEAR) if count else None,
                replacements=count,
                then_every_years=float(planned.every[at]) if count > 1 else None,
                saving=float(savings[at]),
            )
        )
    return rows


def _add_to_budget(budget: dict[int, _Budget], planned: RemainingLife, case: Case, today: float) -> None:
    years, edges = calendar_years(today, planned)

    def by_year(each_unit_so_far: Floats) -> list[float]:
        return list(map(float, np.diff(planned.weight @ each_unit_so_far)))

    replacements = by_year(planned.replacements_until(edges))
    failures = by_year(planned.failures_until(case.failures, edges))
    service_failures = by_year(planned.failures_until(case.service_failures, edges))
    for at, year in enumerate(years):
        amounts = budget.setdefault(year, _Budget())
        amounts.replacements += replacements[at]
        amounts.failures += failures[at]
        amounts.preventive += replacements[at] * case.prices.replacement
        amounts.corrective += failures[at] * case.prices.repair
        amounts.service_loss += service_failures[at] * case.prices.service_failure
