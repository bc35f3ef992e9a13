"""The forecast and its backtest."""

from railrams.analysis.forecasting.forecast import Forecast
from railrams.i18n.messages import joined, say
from railrams.report.document import Column, Finding, Section, extended, item_column, section, table


def forecast_section(forecast: Forecast) -> Section:
    method = say(
        "Each item's rate is a mix of short and long memories of its monthly counts, weighted by how well each has "
        "forecast this log, with seasons where they repeat. The range is negative binomial, as wide as the past "
        "errors demand, so it allows for clustering and drift. The backtest forecasts past periods from what was "
        "known before them."
    )
    columns = [
        item_column(),
        Column("expected", say("Expected failures"), "count", ("low", "high")),
        Column("last_year", say("A year before"), "count"),
        Column("aged", say("Follows ageing"), "mark"),
    ]
    rows = extended(
        [forecast.total, *forecast.rows] if forecast.total else [],
        strong=lambda row: row is forecast.total,
        aged=lambda row: (row.uses_ages and row is not forecast.total) or None,
    )
    tests = [
        Column("start", say("From"), "date"),
        Column("end", say("To"), "date"),
        Column("items", say("Items scored"), "count"),
        Column("observed", say("Observed"), "count"),
        Column("expected", say("Forecast"), "count"),
        Column("last_year", say("Same as last year"), "count"),
        Column("deviance", say("Error of the forecast"), "number"),
        Column("last_year_deviance", say("Error of same as last year"), "number"),
        Column("coverage", say("Within the range"), "percent"),
    ]
    tried = extended(
        [*forecast.backtest, *filter(None, [forecast.backtest_total])],
        strong=lambda row: row is forecast.backtest_total,
    )
    blocks = [
        table(say("From {first} to {last}", first=forecast.start, last=forecast.end), columns, rows, shown=10),
        table(
            say("Backtest"),
            tests,
            tried,
            note=say("The error is the mean Poisson deviance over the items: lower is better."),
        ),
    ]
    return section([_finding(forecast)], blocks, method).noting(forecast)


def _finding(forecast: Forecast) -> Finding | None:
    total, tried = forecast.total, forecast.backtest_total
    if total is None:
        return None
    sentences = [
        say(
            "About {n:~} failures ({low} to {high}) from {first} to {last}.",
            n=total.expected,
            low=total.low,
            high=total.high,
            first=forecast.start,
            last=forecast.end,
        )
    ]
    if tried and tried.items >= 10:
        sentences.append(
            say("Tried on this log's past, the items' 90% ranges held {share:.0%} of the time.", share=tried.coverage)
        )
    return Finding(say("What comes next?"), joined(sentences))
