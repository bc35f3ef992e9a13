"""The existing fleet from today on: each unit's age, remaining life and planned replacements."""

from dataclasses import dataclass

import numpy as np

from railrams.analysis.models.swapped import Swapped
from railrams.analysis.numerics import ROUNDING
from railrams.analysis.repairable.fit_rows import FitRow
from railrams.analysis.replacement.costs import Case, Curve
from railrams.study.ages import Ages, Renewals
from railrams.study.fleet import MONTHS_PER_YEAR, Floats, Meter, Span, Unit, calendar_edges, day_date
from railrams.study.model import Study
from railrams.study.settings import DAYS_PER_YEAR

#: A unit that stands still gets this pace, since its age is divided by it.
_LEAST_PACE = 1e-6
_DAYS_FOR_A_YEAR_OF_ITS_OWN = 30


@dataclass(frozen=True)
class RemainingLife:
    """One item on each unit still in service. Ages are in years of the average unit's use.

    A unit that runs more than the average has a `pace` above one. `left` is in calendar years. The item is
    replaced `count` times: `first` years from today, and then `every` so many years.
    """

    names: list[str | None]
    weight: Floats
    age: Floats
    pace: Floats
    left: Floats
    count: Floats
    first: Floats
    every: Floats

    def failures_until(self, curve: Curve, years: Floats) -> Floats:
        """Each unit's expected failures from today to each of `years`: units, then years, on the last axes."""
        age = self.age[:, None]
        pace = self.pace[:, None]
        count = self.count[:, None]
        every = self.every[:, None]
        # The time falls to the present part, then to new parts that serve a whole cycle, then to the latest part.
        time = np.minimum(years, self.left[:, None])
        on_present_part = np.where(count > 0, np.minimum(time, self.first[:, None]), time)
        whole_cycles = np.clip(np.floor((time - on_present_part) / every), 0, np.maximum(count - 1, 0))
        on_latest_part = np.maximum(time - on_present_part - whole_cycles * every, 0)
        of_present_part = curve(age + on_present_part * pace) - curve(age)
        return np.asarray(of_present_part + whole_cycles * curve(every * pace) + curve(on_latest_part * pace))

    def replacements_until(self, years: Floats) -> Floats:
        """As `failures_until`. A replacement due at the very end belongs to the time after."""
        cycles = (years - self.first[:, None]) / self.every[:, None]
        return np.asarray(np.clip(np.ceil(cycles - ROUNDING), 0, self.count[:, None]))

    def cost(self, case: Case) -> Floats:
        """Each unit's cost from today to the end of its life, discounted by the year."""
        longest = self.left.max()
        edges = np.arange(np.ceil(longest) + 1) if case.discount_rate else np.array([0, longest])
        middles = (edges[1:] + edges[:-1]) / 2
        worth_today = (1 + case.discount_rate) ** -middles
        spent = (
            case.prices.repair * self.failures_until(case.failures, edges)
            + case.prices.service_failure * self.failures_until(case.service_failures, edges)
            + case.prices.replacement * self.replacements_until(edges)
        )
        return np.asarray(np.diff(spent) @ worth_today)


def today_of(study: Study) -> float | None:
    return study.fleet.period.end if study.fleet.period else None


def in_service_today(study: Study) -> list[Unit]:
    today = today_of(study)
    return [unit for unit in study.fleet.units if today is None or unit.watched.end >= today]


def unreplaced(ages: Ages, row: FitRow, age_unit: str, life_years: float) -> RemainingLife | None:
    """The further life of a row's units if nothing is ever replaced. None where none in service has a known age."""
    return unreplaced_since(ages, _renewals(ages, row), age_unit, life_years, row.fleet)


def unreplaced_since(
    ages: Ages, renewed: Renewals, age_unit: str, life_years: float, fleet: str | None = None
) -> RemainingLife | None:
    """Likewise, for parts that were last new at the latest of these renewals."""
    study = ages.study
    today = today_of(study)
    use_per_year = study.use_per_year(age_unit)
    if today is None or not use_per_year:
        return None
    names, figures = [], []
    for number, unit in enumerate(study.fleet.units):
        meter = unit.km if age_unit == "km" else unit.hours
        if meter is None or unit.in_service is None or not unit.in_service <= today <= unit.watched.end:
            continue
        if not ages.belongs(unit, fleet):
            continue
        past_renewals = [day for day in renewed.get(number, ()) if unit.in_service < day <= today]
        renewed_on = max(past_renewals, default=None)
        if age_unit in ("hours", "km"):
            age = _use_since(meter, renewed_on, today) / use_per_year
            pace = meter.per_day * DAYS_PER_YEAR / use_per_year
        else:
            fitted_on = unit.in_service if renewed_on is None else renewed_on
            age = (today - fitted_on) / DAYS_PER_YEAR
            pace = 1.0
        left = max(0.0, life_years - (today - unit.in_service) / DAYS_PER_YEAR)
        names.append(unit.name)
        figures.append((unit.weight, age, max(pace, _LEAST_PACE), left))
    if not names:
        return None
    weights, part_ages, paces, years_left = np.array(figures, dtype=float).T
    return RemainingLife(
        names=names,
        weight=weights,
        age=part_ages,
        pace=paces,
        left=years_left,
        count=np.zeros(len(names)),
        first=np.zeros(len(names)),
        every=np.ones(len(names)),
    )


def _renewals(ages: Ages, row: FitRow) -> Renewals:
    """Those by which the item was fitted. Without a fit, nothing speaks against today's interval having been kept."""
    if row.choice is None:
        return presumed_renewals(ages, row.node)
    renewed, model = row.choice.subject.renewed, row.choice.model
    if not (isinstance(model, Swapped) and model.evidence.parts == 1):
        return renewed
    # A unit's only such part was new at its last failure. Of several, a failure renews just one.
    swaps = ages.last_failure_days(row.node)
    return {**renewed, **{unit: np.append(renewed.get(unit, ()), day) for unit, day in swaps.items()}}


def presumed_renewals(ages: Ages, node: int) -> Renewals:
    """Those that are listed, and those that today's interval implies."""
    return ages.with_implied_overhauls(node) or ages.renewal_days(node)


def _use_since(meter: Meter, renewed_on: float | None, today: float) -> float:
    """A part that was never renewed has had all of its unit's use."""
    if renewed_on is None:
        return float(meter.at(today))
    return float(meter.at(today) - meter.at(renewed_on))


def first_year(today: float) -> int:
    """The last days of December count towards the next year's plan."""
    return day_date(today + _DAYS_FOR_A_YEAR_OF_ITS_OWN).year


def calendar_years(today: float, remaining: RemainingLife) -> tuple[list[int], Floats]:
    """The calendar years until the last unit retires, and their edges in years from today."""
    days_left = max(float(remaining.left.max()) * DAYS_PER_YEAR, 1)
    edges = calendar_edges(Span(today, today + days_left), MONTHS_PER_YEAR)
    if edges.size > 2 and day_date(edges[0]).year < first_year(today):
        edges = np.delete(edges, 1)
    return [day_date(edge - 1).year for edge in np.ceil(edges[1:])], (edges - today) / DAYS_PER_YEAR
