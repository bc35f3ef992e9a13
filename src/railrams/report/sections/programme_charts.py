"""The charts of an overhaul programme: its years, other budgets, and the calendar by unit."""

from railrams.analysis.programming.results import Programme
from railrams.i18n.messages import say
from railrams.report import charts
from railrams.report.document import Chart

#: More would not fit on a page. The table of visits has them all.
_MOST_UNITS_DRAWN = 60
_PIXELS_PER_UNIT = 14
_MONEY_AXIS = {"format": ",.0f", "tickCount": 4}


def _year_axis(programme: Programme, **axis: str) -> charts.Spec:
    return {
        "field": "year",
        "type": "ordinal",
        "title": None,
        "scale": {"domain": [str(year.year) for year in programme.years]},
        "axis": {"labelAngle": 0, "labelOverlap": True, **axis},
    }


def years_chart(programme: Programme, currency: str) -> Chart | None:
    if len(programme.years) < 2:
        return None
    planned, today, budget = say("Programme"), say("Today's policy"), say("Budget")
    colours = {planned: charts.BLUE, today: charts.GREY}
    if any(year.budget is not None for year in programme.years):
        colours[budget] = charts.RED
    rows = []
    for year in programme.years:
        both = {"year": str(year.year), "budget": year.budget}
        rows.append({**both, "kind": planned, "spend": year.spend, "failures": year.failures})
        rows.append({**both, "kind": today, "spend": year.spend_today, "failures": year.failures_today})

    x, colour = _year_axis(programme), charts.coloured("kind", colours)

    def bars(y: charts.Spec) -> charts.Spec:
        return charts.layer("bar", x=x, xOffset={"field": "kind", "sort": [planned, today]}, y=y, color=colour)

    limit = charts.layer(
        "tick",
        {"thickness": 2, "size": charts.WIDTH // len(programme.years) - 4},
        only="budget",
        x=x,
        y=charts.quantity("budget", currency),
        color=charts.named(budget, colours),
    )
    spend = charts.layered(rows, [bars(charts.quantity("spend", currency, axis=_MONEY_AXIS)), limit], 150)
    failures = charts.layered(rows, [bars(charts.quantity("failures", say("Expected failures")))], 90)
    return Chart(say("Spend and expected failures by year"), {"vconcat": [spend, failures]})


def budget_chart(programme: Programme, currency: str) -> Chart | None:
    possible = [level for level in programme.budgets if level.cost is not None]
    if len(possible) < 2:
        return None
    rows = [vars(level) | {"own": level.share == 1, "label": f"{level.share - 1:+.0%}"} for level in possible]
    for row in rows:
        row["other"] = not row["own"]
    x = charts.quantity(
        "budget",
        say("Budget a year ({currency})", currency=currency),
        scale={"zero": False, "padding": 24},
        axis={**_MONEY_AXIS, "tickCount": 3},
    )

    def panel(field: str, title: str, axis: charts.Spec) -> charts.Spec:
        y = charts.quantity(field, title, scale={"zero": False, "padding": 20}, axis=axis)
        layers = [
            charts.layer("line", {"color": charts.BLUE, "point": {"color": charts.BLUE}}, x=x, y=y),
            charts.layer("point", {"color": charts.ORANGE, "filled": True, "size": 110, "opacity": 1}, "own", x=x, y=y),
            charts.layer(
                "text", {"dy": -10, "dx": 10, "color": charts.INK}, "other", x=x, y=y, text={"field": "label"}
            ),
        ]
        return charts.layered(rows, layers, 160) | {"width": charts.WIDTH // 2 - 30}

    cost = panel("cost", say("Cost in all"), _MONEY_AXIS)
    service = panel("service_failures", say("Service failures"), {"tickCount": 4})
    note = say("The orange point is the programme. The axes do not start at zero.")
    return Chart(say("Cost and service failures against the budget"), {"hconcat": [cost, service]}, note)


def calendar_chart(programme: Programme) -> Chart | None:
    units = sorted({visit.unit for visit in programme.visits})
    if not units:
        return None
    drawn = units[:_MOST_UNITS_DRAWN]
    chosen, fixed = say("Visit"), say("Fixed overhaul")
    cells = {}
    for visit in sorted(programme.visits, key=lambda visit: len(visit.items)):  # of two in a year, the fuller shows
        if visit.unit in drawn:
            kind = fixed if visit.fixed else chosen
            cell = {"unit": visit.unit, "year": str(visit.year), "kind": kind, "items": len(visit.items)}
            cells[visit.unit, visit.year] = cell
    colours = {chosen: charts.PALE_BLUE}
    if any(visit.fixed for visit in programme.visits):
        colours[fixed] = charts.YELLOW
    x, y = _year_axis(programme, orient="top"), charts.listed("unit") | {"scale": {"domain": drawn}}
    layers = [
        charts.layer("rect", {"stroke": "white"}, color=charts.coloured("kind", colours), x=x, y=y),
        charts.layer("text", {"color": charts.INK, "fontSize": 10}, text={"field": "items"}, x=x, y=y),
    ]
    note = say("Each figure is the number of items renewed in that visit.")
    if len(drawn) < len(units):
        note = say(
            "Each figure is the number of items renewed in that visit. The first {n} units are drawn.", n=len(drawn)
        )
    return Chart(say("Calendar by unit"), charts.layered(cells.values(), layers, _PIXELS_PER_UNIT * len(drawn)), note)
