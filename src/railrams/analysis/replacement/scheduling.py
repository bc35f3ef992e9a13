"""`schedule`: when to replace on each existing unit, and the budget by year."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from railrams.analysis.estimate import Estimate, with_bounds
from railrams.analysis.numerics import ROUNDING
from railrams.analysis.repairable.fitting import fit
from railrams.analysis.replacement.costs import Case
from railrams.analysis.replacement.intervals import SURE_ENOUGH, Decision, Replacement, replace_from
from railrams.analysis.replacement.remaining_life import RemainingLife, calendar_years, today_of, unreplaced
from railrams.analysis.replacement.uncertainty import drawn_case, with_range_of
from railrams.analysis.results import Result, internal
from railrams.i18n.messages import say, some
from railrams.study.ages import Ages
from railrams.study.fleet import Floats, day_date
from railrams.study.model import Study
from railrams.study.settings import DAYS_PER_YEAR

#: Fewer than for `replace`, since every draw is costed on every unit.
_DRAWS = 300
#: The search for the best number of replacements stops at about this many a year.
_MOST_REPLACEMENTS_PER_YEAR = 2
#: Stands in for the cycle of a unit that has no life left, since times are divided by it.
_SHORTEST_CYCLE_YEARS = 1e-9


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
    if replacement.missing:
        return Schedule(missing=replacement.missing, warnings=replacement.warnings)
    today = today_of(study)
    ages = Ages(study)
    rows, items, extrapolated = [], [], []
    budget: dict[int, _Budget] = {}
    for decision in replacement.decisions:
        candidate = decision.candidate
        never = unreplaced(study, ages, decision.node, candidate.age_unit, candidate.case.life_years)
        if never is None or today is None:
            continue
        item = _item_plan(decision, never, today, replacement.seed)
        items.append(item)
        rows += _unit_plans(item, never, candidate.case, today)
        _add_to_budget(budget, item.remaining, candidate.case, today)
        age_at_retirement = never.age + never.left * never.pace
        if candidate.beyond_observed(age_at_retirement.max()):
            extrapolated.append(item.label)
    if not items or today is None:
        return Schedule(missing=say("A plan from today needs each unit's in_service date."))
    return Schedule(
        rows=tuple(rows),
        today=day_date(today),
        currency=replacement.currency,
        items=tuple(sorted(items, key=lambda item: -item.saving)),
        budget=tuple(amounts.row(year) for year, amounts in budget.items()),
        warnings=_warnings(rows, extrapolated),
        assumptions=(
            *replacement.assumptions,
            say("The plan starts on {day}, and each unit keeps its present duty.", day=day_date(today)),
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


def _cheapest(never: RemainingLife, case: Case) -> RemainingLife:
    """For each unit, the best number of replacements: one more is tried until no unit gains by it."""
    best = never
    least_cost = never.cost(case)
    most = int(never.left.max() * _MOST_REPLACEMENTS_PER_YEAR) + 1
    for count in range(1, most + 1):
        trial = _replaced(never, count)
        cost = trial.cost(case)
        better = (cost < least_cost * (1 - ROUNDING)) & (never.left > 0)
        if not better.any():
            break
        best = replace(
            best,
            count=np.where(better, trial.count, best.count),
            first=np.where(better, trial.first, best.first),
            every=np.where(better, trial.every, best.every),
        )
        least_cost = np.minimum(cost, least_cost)
    return best


def _saving(never: RemainingLife, planned: RemainingLife, case: Case) -> Floats:
    """Of the whole fleet; one for each draw, if the case has draws."""
    return np.asarray((never.cost(case) - planned.cost(case)) @ never.weight)


def _item_plan(decision: Decision, never: RemainingLife, today: float, seed: int) -> ItemPlan:
    case = decision.candidate.case
    planned = _cheapest(never, case)
    replaces = bool(planned.count.any())
    fitted_saving = float(_saving(never, planned, case))
    saving = Estimate(fitted_saving)
    chance_pays = None
    if drawn := drawn_case(decision.candidate, seed, _DRAWS):
        # Where no replacement is planned, the question is whether one might pay after all.
        savings = _saving(never, planned if replaces else _replaced(never, 1), drawn)
        chance_pays = float((savings > 0).mean())
        if replaces:
            saving = with_range_of(fitted_saving, savings)
    if _sure_enough(decision, replaces, chance_pays):
        status = _item_status(planned)
    else:
        status = "not enough evidence"
        planned = never
    due = planned.count > 0
    return ItemPlan(
        item=decision.item,
        label=decision.label,
        status=status,
        units=int(never.weight.sum()),
        overdue=int(never.weight[due & (planned.first == 0)].sum()),
        replacements=int(never.weight @ planned.count),
        first_replacement=day_date(today + planned.first[due].min() * DAYS_PER_YEAR) if due.any() else None,
        **with_bounds(saving=saving),
        chance_pays=chance_pays,
        node=decision.node,
        remaining=planned,
    )


def _sure_enough(decision: Decision, replaces: bool, chance_pays: float | None) -> bool:
    """A plan must probably be right, and may replace only what `replace` advises replacing."""
    if replaces and decision.advice != "replace":
        return False
    if chance_pays is None:
        return True
    chance_right = chance_pays if replaces else 1 - chance_pays
    return chance_right >= SURE_ENOUGH


def _item_status(planned: RemainingLife) -> str:
    due = planned.count > 0
    if not planned.left.any():
        return "life ended"
    if not due.any():
        return "do not replace"
    return "overdue" if np.any(planned.first[due] == 0) else "replace"


def _unit_status(item: ItemPlan, at: int) -> str:
    planned = item.remaining
    if planned.count[at]:
        return "replace" if planned.first[at] else "overdue"
    if not planned.left[at]:
        return "life ended"
    return item.status if item.status == "not enough evidence" else "do not replace"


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
