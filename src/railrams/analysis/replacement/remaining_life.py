"""The existing fleet from today on: each unit's age, remaining life and planned replacements."""

from dataclasses import dataclass

import numpy as np

from railrams.analysis.replacement.costs import Case, Curve
from railrams.study.ages import Ages
from railrams.study.fleet import Floats, Span, calendar_edges
from railrams.study.model import Study
from railrams.study.settings import DAYS_PER_YEAR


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
        age, pace, first, every, count = (
            each[:, None] for each in (self.age, self.pace, self.first, self.every, self.count)
        )
        time = np.minimum(years, self.left[:, None])
        before = np.where(count > 0, np.minimum(time, first), time)
        whole = np.clip(np.floor((time - before) / every), 0, np.maximum(count - 1, 0))
        rest = np.maximum(time - before - whole * every, 0)
        return np.asarray(curve(age + before * pace) - curve(age) + whole * curve(every * pace) + curve(rest * pace))

    def replacements_until(self, years: Floats) -> Floats:
        since = years - self.first[:, None]
        return np.asarray(np.clip(np.ceil(since / self.every[:, None] - 1e-9), 0, self.count[:, None]))

    def cost(self, case: Case) -> Floats:
        """Each unit's cost from today to the end of its life, discounted by the year."""
        steps = (
            np.append(0, np.arange(1, np.ceil(self.left.max()) + 1))
            if case.discount_rate
            else np.array([0, self.left.max()])
        )
        worth = (1 + case.discount_rate) ** -((steps[1:] + steps[:-1]) / 2)
        running = case.prices.repair * self.failures_until(case.failures, steps)
        running = running + case.prices.service_failure * self.failures_until(case.service_failures, steps)
        return np.asarray(np.diff(running + case.prices.replacement * self.replacements_until(steps)) @ worth)


def today_of(study: Study) -> float | None:
    return study.fleet.period.end if study.fleet.period else None


def unreplaced(study: Study, ages: Ages, node: int, age_unit: str, life_years: float) -> RemainingLife | None:
    """The units' further life if nothing is ever replaced. None where no unit in service has a known age."""
    today, per_year, renewed = today_of(study), study.use_per_year(age_unit), ages.renewal_days(node)
    rows = []
    for number, unit in enumerate(study.fleet.units):
        meter = unit.km if age_unit == "km" else unit.hours
        if today is None or not per_year or meter is None or unit.in_service is None or unit.watched.end < today:
            continue
        born = max([unit.in_service, *(day for day in renewed.get(number, ()) if day <= today)])
        left = max(0.0, life_years - (today - unit.in_service) / DAYS_PER_YEAR)
        use = float(meter.at(today) - (meter.at(born) if born > unit.in_service else 0))
        if unit.in_service <= today:
            in_use = age_unit in ("hours", "km")
            age, pace = (
                (use / per_year, meter.per_day * DAYS_PER_YEAR / per_year)
                if in_use
                else ((today - born) / DAYS_PER_YEAR, 1.0)
            )
            rows.append((unit.name, unit.weight, age, max(pace, 1e-6), left))
    if not rows:
        return None
    weight, age_now, pace_now, years_left = np.array([row[1:] for row in rows], dtype=float).T
    none = np.zeros(len(rows))
    return RemainingLife([row[0] for row in rows], weight, age_now, pace_now, years_left, none, none, none + 1)


def calendar_years(today: float, remaining: RemainingLife) -> tuple[list[int], Floats]:
    """The calendar years until the last unit retires, and their edges in years from today."""
    edges = calendar_edges(Span(today, today + max(float(remaining.left.max()) * DAYS_PER_YEAR, 1)), 12)
    return [Span(edge, edge + 1).first_day.year for edge in edges[:-1]], (edges - today) / DAYS_PER_YEAR
