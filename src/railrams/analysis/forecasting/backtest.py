"""How the forecast would have done on the log's own past, beside simply repeating last year."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from railrams.analysis.forecasting.smoothing import deviance, predict
from railrams.study.fleet import MONTHS_PER_YEAR, Flags, Floats, Span

#: So many of the latest periods are tried; more if they would not cover a year.
_PERIODS = 5
#: The backtest scores the items that had this many failures before its period, if there are any.
_BUSY_FAILURES = 20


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


def last_year_repeated(counts: Floats, months: int) -> Floats:
    """Each item's failures over the coming months, if each month repeats its count in the log's last year."""
    last_year = counts[:, -MONTHS_PER_YEAR:]
    return np.asarray(last_year[:, np.arange(months) % MONTHS_PER_YEAR].sum(axis=1))


def backtest(counts: Floats, ran: Floats, edges: Floats, months: int) -> list[BacktestRow]:
    """Periods of so many months, oldest first. Each has a year of log before it, and no silent month within it."""
    latest_first = range(counts.shape[1] - months, MONTHS_PER_YEAR - 1, -months)
    periods = max(_PERIODS, MONTHS_PER_YEAR // months)
    rows = []
    for start in reversed(latest_first[:periods]):
        end = start + months
        known = counts[:, :start]
        scored = _scored_items(known)
        if not scored.any() or not ran[start:end].all():
            continue
        prediction = predict(known, ran[:end])
        expected = prediction.expected[scored]
        last_year = last_year_repeated(known, months)[scored]
        observed = counts[scored, start:end].sum(axis=1)
        within_range = (prediction.low[scored] <= observed) & (observed <= prediction.high[scored])
        span = Span(float(edges[start]), float(edges[end]))
        rows.append(
            BacktestRow(
                start=span.first_day,
                end=span.last_day,
                items=int(scored.sum()),
                expected=float(expected.sum()),
                observed=int(observed.sum()),
                last_year=float(last_year.sum()),
                deviance=float(deviance(observed, expected).mean()),
                last_year_deviance=float(deviance(observed, last_year).mean()),
                coverage=float(within_range.mean()),
            )
        )
    return rows


def _scored_items(known: Floats) -> Flags:
    failures = known.sum(axis=1)
    least = _BUSY_FAILURES if failures.max() >= _BUSY_FAILURES else 1
    return np.asarray(failures >= least)


def together(periods: list[BacktestRow]) -> BacktestRow | None:
    """All periods as one. Means are weighted by the items scored."""
    if not periods:
        return None
    items = sum(period.items for period in periods)
    return BacktestRow(
        start=periods[0].start,
        end=periods[-1].end,
        items=items,
        expected=sum(period.expected for period in periods),
        observed=sum(period.observed for period in periods),
        last_year=sum(period.last_year for period in periods),
        deviance=sum(period.deviance * period.items for period in periods) / items,
        last_year_deviance=sum(period.last_year_deviance * period.items for period in periods) / items,
        coverage=sum(period.coverage * period.items for period in periods) / items,
    )
