"""The stock of spares, year by year."""

from railrams.analysis.replacement.spares import Spares
from railrams.i18n.messages import say
from railrams.report.document import Column, Section, item_column, section, table


def spares_section(spares: Spares) -> Section:
    method = say(
        "The stock is the smallest that covers the Poisson demand over one turnaround, at the year's peak, with a "
        "chance of {level:.0%}. An item that ages follows its fit; any other keeps its rate "
        "of the last three years.",
        level=spares.service_level,
    )
    columns = [
        item_column(),
        Column("year", say("Year"), "code"),
        Column("basis", say("Basis"), "word"),
        Column("failures", say("Failures"), "estimate"),
        Column("demand", say("Demand in one turnaround"), "estimate"),
        Column("stock", say("Stock"), "count"),
        Column("stock_high", say("Stock if the rate is at its upper bound"), "count"),
        Column("stock_if_planned", say("Stock if the plan from today is followed"), "count"),
    ]
    rows = sorted(spares.rows, key=lambda row: row.year or 0)
    block = table(say("Stock by year"), columns, rows, shown=len({row.label for row in rows}))
    return section((), [block], method).noting(spares)
