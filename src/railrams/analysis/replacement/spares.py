"""`spares`: the stock that covers the repair turnaround, year by year as the fleet ages."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from railrams.analysis.models.verdicts import AGEING
from railrams.analysis.periods import last_heard, latest_period
from railrams.analysis.poisson import count_bounds
from railrams.analysis.proposed.chances import proposed_levels, roles_of_every_count
from railrams.analysis.proposed.miscount import Miscount
from railrams.analysis.proposed.miscounts import miscounts_of
from railrams.analysis.repairable.fit_rows import FitRow
from railrams.analysis.repairable.fitting import Fits, fit
from railrams.analysis.replacement.costs import Curve, in_years
from railrams.analysis.replacement.demand import Habits, habits_of
from railrams.analysis.replacement.given import MOST_FAILURES, age_unit_of, given_law
from railrams.analysis.replacement.intervals import replace_from
from railrams.analysis.replacement.remaining_life import RemainingLife, calendar_years, first_year, today_of, unreplaced
from railrams.analysis.replacement.scheduling import Schedule, schedule_from
from railrams.analysis.replacement.uncertainty import bounds
from railrams.analysis.results import Result
from railrams.analysis.series import future_effort
from railrams.exceptions import InputError
from railrams.i18n.messages import say, some
from railrams.study.ages import Ages
from railrams.study.fleet import MONTHS_PER_YEAR, Floats, Span, days
from railrams.study.model import Study
from railrams.study.settings import DAYS_PER_YEAR

#: Fewer than for `replace`, since every draw is worked out for every unit and year.
_DRAWS = 200
#: Without life_years, no unit retires, and only the first years are shown.
_ENDLESS_LIFE_YEARS = 200
_YEARS_SHOWN_WITHOUT_LIFE = 10
#: A steady rate needs this much log, and is taken from its last years only, so that it is today's.
_FEWEST_DAYS = 90
_RECENT_YEARS = 3
#: Where in a year the season's peak is sought, from its first turnaround (0) through its middle one (1) to its last.
_PLACES_IN_YEAR = np.linspace(0, 2, 49)


@dataclass(frozen=True)
class SparesRow:
    """`demand` is the mean over the year's worst turnaround, if nothing is replaced.

    `stock_high` covers its upper bound, and `stock_if_planned` the demand under the plan from today. `basis`
    is ageing, given, or steady rate where no ageing is shown; that rate holds for every year. `peak_factor` is the
    worst season's rate over the year's mean, and `dispersion` the demand's variance over its mean.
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
    peak_factor: float = 1.0
    dispersion: float = 1.0


@dataclass(frozen=True, kw_only=True, repr=False)
class Spares(Result[SparesRow]):
    service_level: float


@dataclass(frozen=True)
class _Demand:
    """One year's failures, and the mean demand over its worst turnaround."""

    year: int
    basis: str
    failures: float
    mean: float
    high: float | None
    if_planned: float | None = None


@dataclass(frozen=True)
class _AgeingFleet:
    """The units that share one law of age: all of them, or one declared fleet."""

    never: RemainingLife
    planned: RemainingLife
    curve: Curve
    #: The curves that the data allow. None where the items table gives the law.
    drawn: Curve | None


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
    fitted = {row.node: row for row in fits.rows}
    planned = {(item.node, item.fleet): item.remaining for item in schedule.items}
    ages = Ages(study)
    habits = habits_of(study, stocked, fits)
    rows, lacking = [], []
    for node, turnaround_days in stocked.items():
        turnaround_years = turnaround_days / DAYS_PER_YEAR
        if node in fitted and (fleets := _ageing_fleets(ages, fits, fitted[node], planned)):
            demands = _by_age(study, fleets, turnaround_years, habits[node])
        else:
            demands = _steady(study, node, turnaround_years, habits[node])
        if not demands:
            lacking.append(study.breakdown.label(node))
        peak_factor = habits[node].peak(turnaround_days)
        miscount = miscounts_of(study, latest_period(study)).of_node(node) if study.proposed else Miscount()
        demands = [_with_missed_failures(demand, miscount) for demand in demands]
        rows += [_row(study, node, demand, level, habits[node], peak_factor) for demand in demands]
    lack = say(
        "No stock can be sized for {names}: that needs three months of log, or plausible parameters and units within "
        "their life.",
        names=some(lacking),
    )
    return Spares(
        rows=tuple(rows),
        service_level=level,
        missing=None if rows else lack,
        warnings=(lack,) if rows and lacking else (),
        assumptions=_assumptions(study),
    )


def _assumptions(study: Study) -> tuple[str, ...]:
    assumptions = [
        say("Each failure takes one spare, which is back after the turnaround. Planned replacements are bought apart.")
    ]
    if proposed_levels(study) or roles_of_every_count(study):
        assumptions.append(say("The demand allows for the failures that coding from the text may have missed."))
    return tuple(assumptions)


def _with_missed_failures(demand: _Demand, miscount: Miscount) -> _Demand:
    """A failure takes a spare whatever it is filed under. The demand is never lowered, since a lack costs more."""
    if demand.basis == "given" or not miscount.variance:
        return demand
    more = 1 + miscount.share(max(miscount.missed - miscount.wrong, 0))
    return replace(
        demand,
        failures=demand.failures * more,
        mean=demand.mean * more,
        high=demand.high and demand.high * more,
        if_planned=demand.if_planned and demand.if_planned * more,
    )


def _row(
    study: Study, node: int, demand: _Demand, service_level: float, habits: Habits, peak_factor: float
) -> SparesRow:
    def stock(mean: float) -> int:
        return habits.stock(mean, service_level)

    return SparesRow(
        item=study.breakdown.name(node),
        label=study.breakdown.label(node),
        year=demand.year,
        basis=demand.basis,
        failures=demand.failures,
        demand=demand.mean,
        stock=stock(demand.mean),
        stock_high=None if demand.high is None else stock(demand.high),
        stock_if_planned=None if demand.if_planned is None else stock(demand.if_planned),
        peak_factor=peak_factor,
        dispersion=habits.dispersion,
    )


def _ageing_fleets(
    ages: Ages, fits: Fits, row: FitRow, plans: Mapping[tuple[int, str | None], RemainingLife]
) -> list[_AgeingFleet]:
    """None at all where no law of age applies."""
    study = ages.study
    item = study.breakdown.items[row.node]
    given, age_unit = given_law(item), age_unit_of(study, item)
    age_per_year = study.use_per_year(age_unit)
    if not age_per_year or not (given or row.verdict == AGEING):
        return []

    fleets = []
    for own in [row] if given else fits.by_fleet(row):
        model = own.choice.model if own.choice and not given else None
        law = given or model
        never = unreplaced(ages, own, age_unit, study.settings.service.life_years or _ENDLESS_LIFE_YEARS)
        if law and never:
            drawn = in_years(model.drawn(np.random.default_rng(0), _DRAWS), age_per_year) if model else None
            fleets.append(
                _AgeingFleet(
                    never, plans.get((row.node, own.fleet), never), in_years(law.expected, age_per_year), drawn
                )
            )
    return fleets


def _by_age(study: Study, fleets: list[_AgeingFleet], turnaround_years: float, habits: Habits) -> list[_Demand]:
    """The fleets draw on one stock. Empty where no unit has life left, or a law is not plausible."""
    today = today_of(study)
    assert today is not None
    longest_lived = max((fleet.never for fleet in fleets), key=lambda never: never.left.max())
    next_year = [fleet.curve(fleet.never.age + 1).max() for fleet in fleets]
    if not longest_lived.left.any() or max(next_year) > MOST_FAILURES:
        return []
    years, edges = calendar_years(today, longest_lived)
    if not study.settings.service.life_years:
        years = years[:_YEARS_SHOWN_WITHOUT_LIFE]
        edges = edges[: _YEARS_SHOWN_WITHOUT_LIFE + 1]
    seasons = _seasons(habits, today, edges, turnaround_years)

    def peak(curves: list[tuple[RemainingLife, Curve]]) -> Floats:
        return np.asarray(sum(_peak_demand(*pair, edges, turnaround_years, seasons) for pair in curves))

    failures = np.sum([np.diff(each.never.weight @ each.never.failures_until(each.curve, edges)) for each in fleets], 0)
    means = peak([(fleet.never, fleet.curve) for fleet in fleets])
    drawn = [(fleet.never, fleet.drawn) for fleet in fleets if fleet.drawn]
    highs = bounds(peak(drawn))[1] if drawn else None
    if_planned = None
    if any(fleet.planned.count.any() for fleet in fleets):
        if_planned = peak([(fleet.planned, fleet.curve) for fleet in fleets])
    return [
        _Demand(
            year=year,
            basis="ageing" if drawn else "given",
            failures=float(failures[at]),
            mean=float(means[at]),
            high=None if highs is None else float(highs[at]),
            if_planned=None if if_planned is None else float(if_planned[at]),
        )
        for at, year in enumerate(years)
    ]


def _seasons(habits: Habits, today: float, edges: Floats, turnaround_years: float) -> Floats:
    """The seasonal factor at each place in each year. A turnaround around New Year counts for both years."""
    middles = edges[:-1] + np.diff(edges) * _PLACES_IN_YEAR[:, None] / _PLACES_IN_YEAR[-1]
    return habits.factor(today + middles * DAYS_PER_YEAR, turnaround_years * DAYS_PER_YEAR)


def _peak_demand(
    remaining: RemainingLife, curve: Curve, edges: Floats, turnaround_years: float, seasons: Floats
) -> Floats:
    """The fleet's failures over the worst turnaround of each year.

    The law changes slowly, so it is worked out at the year's start, middle and end, and interpolated between them.
    """
    at_start = edges[:-1]
    in_middle = (edges[:-1] + edges[1:] - turnaround_years) / 2
    at_end = edges[1:] - turnaround_years
    starts = np.concatenate([at_start, in_middle, at_end]).clip(0)
    by_unit = remaining.failures_until(curve, starts + turnaround_years) - remaining.failures_until(curve, starts)
    demand = remaining.weight @ by_unit
    at_three_places = demand.reshape(*demand.shape[:-1], 3, -1)
    interpolation = np.maximum(1 - np.abs(_PLACES_IN_YEAR[:, None] - np.arange(3)), 0)
    return np.asarray((interpolation @ at_three_places * seasons).max(axis=-2))


def _steady(study: Study, node: int, turnaround_years: float, habits: Habits) -> list[_Demand]:
    """The rate over the last years of the log, for the units in service at its end, in the worst season."""
    period = study.fleet.period
    if period is None or not study.roles or study.fleet.heard_days(period) < _FEWEST_DAYS:
        return []
    spans = [period]
    if "date" in study.roles:
        spans = [last_heard(study.fleet, period, _RECENT_YEARS * MONTHS_PER_YEAR)]
        if habits.has_trend:
            # A mean over years lags behind a rate that rises, whatever the cause.
            spans.append(last_heard(study.fleet, period, MONTHS_PER_YEAR))
    rates = [rate for span in spans if (rate := _yearly_failures(study, node, span, habits))]
    if not rates:
        return []
    failures, most_failures = max(rates)
    in_worst_turnaround = turnaround_years * habits.peak(turnaround_years * DAYS_PER_YEAR)
    demand = _Demand(
        year=first_year(period.end),
        basis="steady rate",
        failures=failures,
        mean=failures * in_worst_turnaround,
        high=most_failures * in_worst_turnaround,
    )
    return [demand]


def _yearly_failures(study: Study, node: int, span: Span, habits: Habits) -> tuple[float, float] | None:
    """Those of today's fleet at the rate of `span`, and their upper bound. None where nothing ran."""
    records = study.observed.filter(pl.col("node").is_in(study.breakdown.subtree(node)))
    # A record without a date counts only if the whole log does.
    within = (days() >= span.start).fill_null(span == study.fleet.period)
    failures = int(records.filter(within)["count"].sum())
    effort_per_year = float(future_effort(study, np.array([0.0, DAYS_PER_YEAR]))[0])
    logged_effort = habits.seasonal_effort(study, span)
    if not effort_per_year or not logged_effort:
        return None
    fleet_years = logged_effort / effort_per_year
    dispersion = habits.dispersion + miscounts_of(study, span).of_node(node).added_dispersion
    _, most_failures = count_bounds(failures, dispersion=dispersion)
    return failures / fleet_years, most_failures / fleet_years
