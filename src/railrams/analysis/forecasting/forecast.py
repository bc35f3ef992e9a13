"""`forecast`: next period's failures of each item, and how the method has done on this log."""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np

from railrams.analysis.estimate import Estimate, with_bounds
from railrams.analysis.forecasting.backtest import BacktestRow, backtest, last_year_repeated, together
from railrams.analysis.forecasting.smoothing import Prediction, predict
from railrams.analysis.grouping import unobserved_warning
from railrams.analysis.models.verdicts import AGEING
from railrams.analysis.periods import latest_period
from railrams.analysis.poisson import Z
from railrams.analysis.proposed.miscounts import miscounts_of
from railrams.analysis.proposed.shares import shares_of
from railrams.analysis.repairable.fitting import Fits, fit
from railrams.analysis.results import Result
from railrams.analysis.series import counts_by_node, effort, future_effort
from railrams.exceptions import InputError
from railrams.i18n.messages import say, some
from railrams.study.ages import Ages
from railrams.study.fleet import MONTHS_PER_YEAR, Floats, Span, month_edges, months_later
from railrams.study.model import Study

_FEWEST_MONTHS = 3
_LONGEST_HORIZON_MONTHS = 120
#: Older months are not read, so that one mistyped year cannot make the series enormous.
_MOST_MONTHS = 360
#: The log's first month counts if it lacks no more than this many days.
_GRACE_DAYS = 14
#: A backtest of fewer forecasts is too much a matter of luck to warn about.
_FEWEST_SCORED = 10
#: Ranges that held less often than this fall clearly short of their 90%.
_POOR_COVERAGE = 0.8


@dataclass(frozen=True)
class ForecastRow:
    """`last_year` is the count in the same months a year before."""

    item: str
    label: str
    expected: float
    low: int
    high: int
    last_year: float | None
    uses_ages: bool
    #: As in `rank`.
    proposed_share: float | None = None


@dataclass(frozen=True, kw_only=True, repr=False)
class Forecast(Result[ForecastRow]):
    start: date | None = None
    end: date | None = None
    total: ForecastRow | None = None
    backtest: tuple[BacktestRow, ...] = ()
    #: All periods of the backtest together.
    backtest_total: BacktestRow | None = None


def forecast(study: Study, months: int = 12) -> Forecast:
    """Forecast the months after the end of the log, with 90% ranges. It needs dates, but no ages."""
    return forecast_from(study, fit(study), months)


def forecast_from(study: Study, fits: Fits, months: int = 12) -> Forecast:
    if not 1 <= months <= _LONGEST_HORIZON_MONTHS:
        raise InputError(say("A forecast covers 1 to 120 months."))
    period = study.fleet.period
    if period is None or "date" not in study.roles:
        return Forecast(missing=say("A forecast needs a date column in the log."))
    if not study.breakdown.paths:
        return Forecast(missing=say("No record of the log is a failure, so there is nothing to forecast from."))
    logged_months = _logged_months(period)
    edges = month_edges(period.end, -logged_months, months)
    past, coming = edges[: logged_months + 1], edges[logged_months:]
    past_effort = effort(study, past)
    if np.count_nonzero(past_effort) < _FEWEST_MONTHS:
        return Forecast(missing=say("A forecast needs at least three months of log."))
    ran = np.append(past_effort, future_effort(study, coming))

    tree = study.breakdown
    by_node = counts_by_node(study, past)
    nodes = sorted({*tree.leaves, *np.flatnonzero(by_node.any(axis=1)).tolist()})
    counts = by_node[nodes]
    ageing = _effort_by_age(study, fits, nodes, edges, ran)
    prediction = predict(counts, np.array([ageing.get(node, ran) for node in nodes]))
    last_year = last_year_repeated(counts, months) if months <= MONTHS_PER_YEAR <= logged_months else None
    rows = [
        ForecastRow(
            item=tree.name(node),
            label=tree.label(node),
            **with_bounds(expected=_allowing_for_codes(study, node, prediction.of_item(at))),
            last_year=None if last_year is None else float(last_year[at]),
            uses_ages=node in ageing,
            proposed_share=shares_of(study).of_node(node, with_parts=False),
        )
        for at, node in enumerate(nodes)
    ]
    total = ForecastRow(
        item="All",
        label=say("All items"),
        **with_bounds(expected=_allowing_for_codes(study, None, _total(prediction, counts, ran))),
        last_year=None if last_year is None else float(last_year.sum()),
        uses_ages=bool(ageing),
    )
    periods = backtest(counts, past_effort, past, months)
    overall = together(periods)
    span = Span(float(coming[0]), float(coming[-1]))
    return Forecast(
        rows=tuple(sorted(rows, key=lambda row: -row.expected)),
        start=span.first_day,
        end=span.last_day,
        total=total,
        backtest=tuple(periods),
        backtest_total=overall,
        warnings=(*unobserved_warning(study), *_warnings(study, prediction.calibrated, overall)),
        assumptions=_assumptions(rows),
    )


def _allowing_for_codes(study: Study, node: int | None, found: Estimate) -> Estimate:
    """Past errors are measured against the same proposed codes, and so cannot show what those get wrong."""
    if not study.proposed:
        return found
    expected, low, high = (figure or 0.0 for figure in found)
    miscount = miscounts_of(study, latest_period(study)).of_node(node, with_parts=False)
    error = Z * miscount.relative_error * expected
    if not error:
        return found
    return Estimate(
        expected,
        low=max(round(expected - math.hypot(expected - low, error)), 0) if low < expected else found.low,
        high=round(expected + math.hypot(high - expected, error)),
    )


def _logged_months(period: Span) -> int:
    """How many months, counted back from the end, the log covers."""
    months = 0
    while months < _MOST_MONTHS and months_later(period.end, -months - 1) >= period.start - _GRACE_DAYS:
        months += 1
    return months


def _effort_by_age(study: Study, fits: Fits, nodes: list[int], edges: Floats, ran: Floats) -> dict[int, Floats]:
    """For a node that ages, a month's exposure is the failures that its chosen model expects then."""
    ageing = [row for row in fits.rows if row.verdict == AGEING and row.node in nodes]
    if not ageing or any(study.fleet.age_meter(unit) is None for unit in study.fleet.units):
        return {}
    ages = Ages(study)
    heard = study.fleet.heard_shares(edges)
    expected = {}
    for row in ageing:
        by_model = fits.expected_between(ages, row, edges)
        if by_model is not None:
            expected[row.node] = by_model * heard * (ran > 0)
    return expected


def _total(by_item: Prediction, counts: Floats, ran: Floats) -> Estimate:
    """The sum of the items. Their ranges do not add up, so it takes its relative width from its own series."""
    expected = float(by_item.expected.sum())
    whole = by_item if len(counts) == 1 else predict(counts.sum(axis=0, keepdims=True), ran)
    return Estimate(
        expected,
        low=round(float(whole.low[0] / whole.expected[0]) * expected),
        high=round(float(whole.high[0] / whole.expected[0]) * expected),
    )


def _assumptions(rows: list[ForecastRow]) -> tuple[str, ...]:
    assumptions = [
        say("The forecast takes the fleet to run as it did at the end of the log, with no further replacements.")
    ]
    if ageing := [row.label for row in rows if row.uses_ages]:
        assumptions.append(
            say("The forecast follows the fitted ageing of {names}. The backtest uses no ages.", names=some(ageing))
        )
    return tuple(assumptions)


def _warnings(study: Study, calibrated: bool, past: BacktestRow | None) -> list[str]:
    warnings = []
    if not calibrated:
        warnings.append(
            say("The log is too short or sparse to measure errors this far ahead, so the ranges assume a usual drift.")
        )
    if past and past.items >= _FEWEST_SCORED:
        if past.coverage < _POOR_COVERAGE:
            warnings.append(
                say("On this log's past, the 90% ranges held only {share:.0%} of the time.", share=past.coverage)
            )
        if past.deviance > past.last_year_deviance:
            warnings.append(say("On this log's past, repeating last year's count did better than this forecast."))
    if undated := study.observed.filter(study.observed["date"].is_null())["count"].sum():
        warnings.append(say("{n:failure has|failures have} no date, so the forecast is too low.", n=undated))
    return warnings
