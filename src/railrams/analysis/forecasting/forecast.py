"""`forecast`: next period's failures of each item, and how the method has done on this log."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from railrams.analysis.forecasting.smoothing import deviance, predict
from railrams.analysis.grouping import unobserved_warning
from railrams.analysis.repairable.fitting import Fits, fit
from railrams.analysis.results import Result
from railrams.analysis.series import counts_by_node, effort, future_effort
from railrams.exceptions import InputError
from railrams.i18n.messages import say, some
from railrams.study.ages import Ages
from railrams.study.fleet import Floats, Span, months_later
from railrams.study.model import Study

_FEWEST_MONTHS = 3
_BACKTESTS = 5
#: The backtest scores the items that had this many failures before its period, if there are any.
_BUSY = 20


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


@dataclass(frozen=True)
class BacktestRow:
    """One past period, forecast from what was known before it. A lower mean deviance is better."""

    start: date
    end: date
    items: int
    expected: float
    observed: int
    last_year: float
    deviance: float
    last_year_deviance: float
    coverage: float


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
    if not 1 <= months <= 120:
        raise InputError(say("A forecast covers 1 to 120 months."))
    period = study.fleet.period
    if period is None or "date" not in study.roles:
        return Forecast(missing=say("A forecast needs a date column in the log."))
    known = next(
        n
        for n in range(min(int(period.days / 28) + 1, 360), -1, -1)
        if months_later(period.end, -n) >= period.start - 14
    )
    edges = np.array([months_later(period.end, n) for n in range(-known, months + 1)])
    past, coming = edges[: known + 1], edges[known:]
    ran = np.append(effort(study, past), future_effort(study, coming))
    if np.count_nonzero(ran[:known]) < _FEWEST_MONTHS:
        return Forecast(missing=say("A forecast needs at least three months of log."))
    tree, every = study.breakdown, counts_by_node(study, past)
    nodes = sorted({*tree.leaves, *map(int, np.flatnonzero(every.any(axis=1)))})
    counts, weights, ageing = every[nodes], np.tile(ran, (len(nodes), 1)), _by_age(study, fits, nodes, edges, ran)
    for at, own in ageing.items():
        weights[at] = own
    each, before = predict(counts, weights), _last_year(counts, months) if months <= 12 else None
    rows = [
        ForecastRow(
            tree.name(n),
            tree.label(n),
            float(each.expected[at]),
            int(each.low[at]),
            int(each.high[at]),
            None if before is None else float(before[at]),
            at in ageing,
        )
        for at, n in enumerate(nodes)
    ]
    # The items' ranges do not add up, so the total takes its width from its own series.
    whole, expected = (
        each if len(nodes) == 1 else predict(counts.sum(axis=0, keepdims=True), ran),
        float(each.expected.sum()),
    )
    low, high = (round(float(bound[0] / whole.expected[0]) * expected) for bound in (whole.low, whole.high))
    tests = _backtest(counts, ran[:known], past, months)
    span = Span(float(coming[0]), float(coming[-1]))
    overall = _together(tests)
    return Forecast(
        rows=tuple(sorted(rows, key=lambda row: -row.expected)),
        start=span.first_day,
        end=span.last_day,
        total=ForecastRow(
            "All", say("All items"), expected, low, high, None if before is None else float(before.sum()), bool(ageing)
        ),
        backtest=tuple(tests),
        backtest_total=overall,
        warnings=(*unobserved_warning(study), *_warnings(study, each.calibrated, overall)),
        assumptions=(
            say("The forecast takes the fleet to run as it did at the end of the log, with no further replacements."),
            *[
                say(
                    "The forecast follows the fitted ageing of {names}. The backtest uses no ages.",
                    names=some(rows[at].label for at in ageing),
                )
            ]
            * bool(ageing),
        ),
    )


def _by_age(study: Study, fits: Fits, nodes: list[int], edges: Floats, ran: Floats) -> dict[int, Floats]:
    """For an item that ages, a month's exposure is the failures that its fitted law expects then."""
    laws = {row.node: row.law for row in fits.rows if row.verdict == "ageing" and row.law and (row.fit_p or 1) >= 0.01}
    if not laws or any(study.fleet.age_meter(unit) is None for unit in study.fleet.units):
        return {}
    expected = Ages(study).expected_between({node: laws[node].expected for node in nodes if node in laws}, edges)
    return {at: expected[node] * (ran > 0) for at, node in enumerate(nodes) if node in laws}


def _last_year(counts: Floats, months: int) -> Floats | None:
    return counts[:, -12:][:, np.arange(months) % 12].sum(axis=1) if counts.shape[1] >= 12 else None


def _backtest(counts: Floats, ran: Floats, edges: Floats, months: int) -> list[BacktestRow]:
    rows = []
    origins = range(counts.shape[1] - months, 11, -months)[: max(_BACKTESTS, 12 // months)]
    for origin in reversed(origins):
        known, before = counts[:, :origin], _last_year(counts[:, :origin], months)
        scored = known.sum(axis=1) >= (_BUSY if known.sum(axis=1).max() >= _BUSY else 1)
        if before is None or not scored.any() or not ran[origin : origin + months].all():
            continue
        made, came = predict(known, ran[: origin + months]), counts[scored, origin : origin + months].sum(axis=1)
        span = Span(float(edges[origin]), float(edges[origin + months]))
        rows.append(
            BacktestRow(
                span.first_day,
                span.last_day,
                int(scored.sum()),
                float(made.expected[scored].sum()),
                int(came.sum()),
                float(before[scored].sum()),
                float(deviance(came, made.expected[scored]).mean()),
                float(deviance(came, before[scored]).mean()),
                float(((made.low[scored] <= came) & (came <= made.high[scored])).mean()),
            )
        )
    return rows


def _together(tests: list[BacktestRow]) -> BacktestRow | None:
    if not tests:
        return None
    items = sum(test.items for test in tests)
    means = (
        sum(getattr(t, key) * t.items for t in tests) / items for key in ("deviance", "last_year_deviance", "coverage")
    )
    return BacktestRow(
        tests[0].start,
        tests[-1].end,
        items,
        sum(t.expected for t in tests),
        sum(t.observed for t in tests),
        sum(t.last_year for t in tests),
        *means,
    )


def _warnings(study: Study, calibrated: bool, backtest: BacktestRow | None) -> list[str]:
    warnings = []
    if not calibrated:
        warnings.append(
            say("The log is too short or sparse to measure errors this far ahead, so the ranges assume a usual drift.")
        )
    if backtest and backtest.items >= 10 and backtest.coverage < 0.8:
        warnings.append(
            say("On this log's past, the 90% ranges held only {share:.0%} of the time.", share=backtest.coverage)
        )
    if backtest and backtest.items >= 10 and backtest.deviance > backtest.last_year_deviance:
        warnings.append(say("On this log's past, repeating last year's count did better than this forecast."))
    if undated := study.observed.filter(study.observed["date"].is_null())["count"].sum():
        warnings.append(say("{n:failure has|failures have} no date, so the forecast is too low.", n=undated))
    return warnings
