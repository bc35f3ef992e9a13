"""A plan as rows: the work list, the visits, the years and the items."""

import math
from collections.abc import Iterator

import numpy as np

from railrams.analysis.programming.futures import Futures
from railrams.analysis.programming.outcomes import Outcome
from railrams.analysis.programming.results import ProgrammeItem, ProgrammeYear, Visit, WorkRow
from railrams.study.fleet import Flags
from railrams.study.settings import DAYS_PER_YEAR


def work_list(outcome: Outcome) -> tuple[WorkRow, ...]:
    rows: list[WorkRow] = []
    for item, future in zip(outcome.depot.items, outcome.futures, strict=True):
        for part in range(len(future)):
            rows += _renewals_of(item, part, future[part, : item.planned])
    return tuple(sorted(rows, key=lambda row: (row.date, row.unit, row.label)))


def _renewals_of(item: Futures, part: int, renewed: Flags) -> Iterator[WorkRow]:
    work, roster = item.work, item.slots.roster
    fitted, deadline = -work.age[part] / work.pace[part], work.limit.deadline[part]
    for year in np.flatnonzero(renewed):
        time = item.visit_times[part, year]
        yield WorkRow(
            year=roster.years[year],
            date=roster.day(time),
            unit=roster.names[work.units[part]],
            item=work.item,
            label=work.label,
            basis=work.basis,
            age_years=float(time - fitted),
            due=roster.day(deadline) if deadline < roster.left[work.units[part]] else None,
            cost=work.case.prices.replacement,
            node=work.node,
        )
        fitted, deadline = time, item.limit_ends[part, year]


def visits_of(outcome: Outcome, work: tuple[WorkRow, ...]) -> tuple[Visit, ...]:
    depot = outcome.depot
    roster, slots = depot.roster, depot.slots
    work_by_visit: dict[tuple[str, int], list[WorkRow]] = {}
    for row in work:
        work_by_visit.setdefault((row.unit, row.year), []).append(row)

    def visit(unit: int, year: int, time: float, is_fixed: bool, rows: list[WorkRow]) -> Visit:
        return Visit(
            year=roster.years[year],
            date=roster.day(time),
            unit=roster.names[unit],
            fixed=is_fixed,
            items=tuple(row.label for row in rows),
            spend=depot.visit_price + sum(row.cost for row in rows),
        )

    visits = [visit(*further, is_fixed=True, rows=[]) for further in slots.further]
    for unit, year in np.argwhere(depot.problem.visits(outcome.plan)):
        rows = work_by_visit.get((roster.names[unit], roster.years[year]), [])
        visits.append(visit(unit, year, slots.times[unit, year], bool(slots.is_fixed[unit, year]), rows))
    return tuple(sorted(visits, key=lambda each: (each.date, each.unit)))


def year_rows(outcome: Outcome, today: Outcome) -> tuple[ProgrammeYear, ...]:
    depot = outcome.depot
    roster, problem = depot.roster, depot.problem
    rows = []
    for at in range(roster.planned):
        budget, most_visits = float(problem.budget[at]), float(problem.most_visits[at])
        rows.append(
            ProgrammeYear(
                year=roster.years[at],
                units=int(roster.in_service[:, at].sum()),
                visits=int(outcome.visits[at]),
                most_visits=int(most_visits) if math.isfinite(most_visits) else None,
                days_out=float(outcome.visits[at] * (depot.limits.visit_days or 0)),
                renewals=int(outcome.total.renewals[at]),
                spend=float(outcome.spend[at]),
                budget=budget if math.isfinite(budget) else None,
                failures=float(outcome.total.failures[at]),
                service_failures=float(outcome.total.service_failures[at]),
                failure_cost=float(outcome.total.failure_cost[at]),
                visits_today=int(today.visits[at]),
                spend_today=float(today.spend[at]),
                failures_today=float(today.total.failures[at]),
                service_failures_today=float(today.total.service_failures[at]),
                days=float(DAYS_PER_YEAR * depot.year_shares[at]),
            )
        )
    return tuple(rows)


def item_rows(outcome: Outcome, today: Outcome) -> tuple[ProgrammeItem, ...]:
    """Those whose years the programme chooses come first."""
    rows = []
    for work, course, todays in zip(outcome.depot.works, outcome.courses, today.courses, strict=True):
        rows.append(
            ProgrammeItem(
                item=work.item,
                label=work.label,
                fleet=work.fleet,
                basis=work.basis,
                renewals=int(course.renewals.sum()),
                renewals_today=int(todays.renewals.sum()),
                failures=float(course.failures.sum()),
                failures_today=float(todays.failures.sum()),
                node=work.node,
            )
        )
    return tuple(sorted(rows, key=lambda row: (row.basis, row.label)))
