"""The stock of spares, year by year."""

from railrams.analysis.replacement.spares import Spares
from railrams.i18n.messages import say
from railrams.report.document import Column, Section, extended, item_column, section, table


def spares_section(spares: Spares) -> Section:
    method = say(
        "The stock is the smallest that covers the demand over one turnaround, in the year's worst season, with a "
        "chance of {level:.0%}. Demand is Poisson, or negative binomial where past turnarounds show it to be bunched. "
        "An item that ages follows its fit; any other keeps its rate of the last three years, or of the last year if "
        "it is rising.",
        level=spares.service_level,
    )
    columns = [
        item_column(),
        Column("year", say("Year"), "code"),
        Column("basis", say("Basis"), "word"),
        Column("failures", say("Failures"), "estimate"),
        Column("peak", say("Worst season ×"), "estimate"),
        Column("bunching", say("Variance / mean"), "estimate"),
        Column("demand", say("Demand in one turnaround"), "estimate"),
        Column("stock", say("Stock"), "count"),
        Column("stock_high", say("Stock if the rate is at its upper bound"), "count"),
        Column("stock_if_planned", say("Stock if the plan from today is followed"), "count"),
    ]
    rows = extended(
        sorted(spares.rows, key=lambda row: row.year or 0),
        peak=lambda row: row.peak_factor if row.peak_factor > 1 else None,
        bunching=lambda row: row.dispersion if row.dispersion > 1 else None,
    )
    block = table(say("Stock by year"), columns, rows, shown=len({row.label for row in spares.rows}))
    return section((), [block], method).noting(spares)
