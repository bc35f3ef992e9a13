"""`spares`: the stock that covers the repair turnaround, year by year as the fleet ages."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from railrams.analysis.poisson import count_bounds, stock_for
from railrams.analysis.repairable.fitting import FitRow, Fits, fit
from railrams.analysis.repairable.power_law import PowerLaw
from railrams.analysis.replacement.costs import Curve
from railrams.analysis.replacement.inputs import MOST_FAILURES
from railrams.analysis.replacement.intervals import replace_from
from railrams.analysis.replacement.remaining_life import RemainingLife, calendar_years, today_of, unreplaced
from railrams.analysis.replacement.scheduling import Schedule, schedule_from
from railrams.analysis.replacement.uncertainty import bounds, drawn_curves
from railrams.analysis.results import Result
from railrams.analysis.series import effort, future_effort
from railrams.exceptions import InputError
from railrams.i18n.messages import say, some
from railrams.study.ages import Ages
from railrams.study.fleet import Floats, day_date, days
from railrams.study.model import Study
from railrams.study.settings import DAYS_PER_YEAR

_DRAWS = 200


@dataclass(frozen=True)
class SparesRow:
    """`demand` is the mean over the year's worst turnaround, if nothing is replaced.

    `stock_high` covers its upper bound, and `stock_if_planned` the demand under the plan from today. `basis`
    is ageing, given, or steady rate where no ageing is shown; that rate holds for every year.
    """

    item: str
    label: str
    year: int | None
    basis: str
    failures: float
    demand: float
    stock: int
    stock_high: int | None
    stock_if_planned: int | None


@dataclass(frozen=True, kw_only=True, repr=False)
class Spares(Result[SparesRow]):
    service_level: float


def spares(study: Study, service_level: float | None = None) -> Spares:
    """The stock of each item that has a turnaround, for the service level."""
    fits = fit(study)
    return spares_from(study, fits, schedule_from(study, replace_from(study, fits)), service_level)


def spares_from(study: Study, fits: Fits, schedule: Schedule, service_level: float | None = None) -> Spares:
    level = study.settings.costs.service_level if service_level is None else service_level
    if not 0 < level < 1:
        raise InputError(say("The service level is a fraction between 0 and 1, such as 0.95."))
    stocked = {node: item.turnaround_days for node, item in study.breakdown.items.items() if item.turnaround_days}
    if not stocked:
        return Spares(service_level=level, missing=say("Spares need turnaround_days in the items table."))
    fitted, planned, ages = (
        {row.node: row for row in fits.rows},
        {item.node: item.remaining for item in schedule.items},
        Ages(study),
    )
    rows, lacking = [], []
    for node, away_days in stocked.items():
        turnaround = away_days / DAYS_PER_YEAR
        own = _ageing(study, ages, node, fitted.get(node), planned.get(node), turnaround)
        own = _steady(study, node, turnaround) if own is None else own
        lacking += [study.breakdown.label(node)] * (not own)
        for year, basis, failures, demand, *others in own:
            stocks = (None if each is None else int(stock_for(each, level)) for each in others)
            names = study.breakdown.name(node), study.breakdown.label(node)
            rows.append(SparesRow(*names, year, basis, failures, demand, int(stock_for(demand, level)), *stocks))
    lack = say(
        "No stock can be sized for {names}: that needs three months of log, or plausible parameters and units within "
        "their life.",
        names=some(lacking),
    )
    return Spares(
        rows=tuple(rows),
        service_level=level,
        missing=None if rows else lack,
        warnings=(lack,) * bool(rows and lacking),
        assumptions=(
            say(
                "Each failure takes one spare, which is back after the turnaround. Planned replacements are bought "
                "apart."
            ),
        ),
    )


#: Year, basis, failures, demand, its upper bound, and the demand under the plan.
Demand = tuple[int | None, str, float, float, float | None, float | None]


def _ageing(
    study: Study, ages: Ages, node: int, fitted: FitRow | None, planned: RemainingLife | None, turnaround: float
) -> list[Demand] | None:
    """None where no law of age applies; empty where it does, but gives no answer."""
    item, today = study.breakdown.items[node], today_of(study)
    given = PowerLaw(item.shape, item.scale) if item.shape and item.scale else None
    law = given or (fitted.law if fitted and fitted.verdict == "ageing" else None)
    age_unit = (item.scale_unit if given else None) or study.fleet.age_unit
    per_year, life = study.use_per_year(age_unit), study.settings.service.life_years
    remaining = unreplaced(study, ages, node, age_unit, life or 200)
    if not (law and remaining and per_year and today):
        return None
    if not remaining.left.any() or law.expected(float(remaining.age.max() + 1) * per_year) > MOST_FAILURES:
        return []
    years, edges = calendar_years(today, remaining)
    years, edges = (years, edges) if life else (years[:10], edges[:11])
    drawn = drawn_curves(fitted, per_year, 0, _DRAWS) if fitted and not given else None

    def peak(curve: Curve, remaining: RemainingLife) -> Floats:
        starts = (
            np.stack([edges[:-1], (edges[:-1] + edges[1:] - turnaround) / 2, edges[1:] - turnaround]).clip(0).ravel()
        )
        demand = remaining.weight @ (
            remaining.failures_until(curve, starts + turnaround) - remaining.failures_until(curve, starts)
        )
        return np.asarray(demand.reshape(*demand.shape[:-1], 3, -1).max(axis=-2))

    def curve(age_years: Floats) -> Floats:
        return law.expected(age_years * per_year)

    failures = np.diff(remaining.weight @ remaining.failures_until(curve, edges))
    unknown = [None] * len(years)
    highs = bounds(peak(drawn, remaining))[1].tolist() if drawn else unknown
    replaced = peak(curve, planned).tolist() if planned and planned.count.any() else unknown
    return list(
        zip(
            years,
            ["given" if given else "ageing"] * len(years),
            failures.tolist(),
            peak(curve, remaining).tolist(),
            highs,
            replaced,
            strict=True,
        )
    )


def _steady(study: Study, node: int, turnaround: float) -> list[Demand]:
    """The rate over the last three years of the log, for the units in service at its end."""
    period = study.fleet.period
    if period is None or not study.roles or period.days < 90:
        return []
    records = study.observed.filter(pl.col("node").is_in(study.breakdown.subtree(node)))
    start = max(period.start, period.end - 3 * DAYS_PER_YEAR) if "date" in study.roles else period.start
    count = int(records.filter((days() >= start).fill_null(start == period.start))["count"].sum())
    year = float(future_effort(study, np.array([0.0, DAYS_PER_YEAR]))[0])
    if not year or not (ran := float(effort(study, np.array([start, period.end]))[0]) / year):
        return []
    return [
        (
            day_date(period.end).year,
            "steady rate",
            count / ran,
            count / ran * turnaround,
            count_bounds(count)[1] / ran * turnaround,
            None,
        )
    ]
