"""The costs of every interval, with the formulas by which a workbook recomputes them."""

from collections.abc import Callable

from railrams.analysis.repairable.fit_rows import with_fleet
from railrams.analysis.replacement.inputs import Candidate
from railrams.analysis.replacement.intervals import Replacement
from railrams.i18n.messages import say
from railrams.report.document import Column, Plot, Table, item_column, table


def cost_table(result: Replacement, currency: str) -> Table:
    single, live = len(result.decisions) == 1, not result.discount_rate
    inputs = {
        "units": say("Units"),
        "life": say("Life (years)"),
        "use": say("Age gained a year"),
        "shape": say("Shape"),
        "scale": say("Scale"),
        "service_shape": say("Service shape"),
        "service_scale": say("Service scale"),
        "repair": say("Cost of a repair"),
        "replacement": say("Cost of a replacement"),
        "service_failure": say("Cost of a service failure"),
        "part": say("Price of a part"),
        "stock": say("Stock"),
    }
    columns = [
        item_column(key="name"),
        Column("years", say("Interval (years)"), "number"),
        Column("replacements", say("Replacements"), "count", detail=True, formula="ROUNDUP([life]/[years]-1E-9,0)-1"),
        Column("corrective", say("Corrective"), "money"),
        Column(
            "preventive", say("Preventive"), "money", formula="[units]*[replacements]*[replacement]" if live else None
        ),
        Column("service_loss", say("Service loss"), "money"),
        Column("spares", say("Spares"), "money", formula="[stock]*[part]"),
        Column(
            "total",
            say("Total"),
            "money",
            ("total_low", "total_high"),
            formula="[corrective]+[preventive]+[service_loss]+[spares]",
        ),
        Column("best", say("Best"), "mark"),
        Column("current", say("Today"), "mark"),
        *(Column(key, title, "number", working=True) for key, title in inputs.items()),
    ]
    shared = {(each.node, each.fleet): _inputs(each.candidate, result.method, live) for each in result.decisions}
    rows = [
        vars(row) | shared[row.node, row.fleet] | {"name": with_fleet(row.label, row.fleet), "strong": row.best}
        for row in result.rows
    ]
    title = say("Costs of every interval ({currency})", currency=currency)
    return table(
        title,
        columns,
        rows,
        shown=40 if single else 0,
        detail=not single,
        plot=Plot("curves", "years", ("total",), "name"),
    )


def _expected(years: str, prefix: str) -> str:
    return f"({years}*[use]/[{prefix}scale])^[{prefix}shape]"


def _over_life(curve: Callable[[str], str], method: str) -> str:
    if method == "published":
        return f"[units]*[life]/[years]*{curve('[years]')}"
    return f"[units]*([replacements]*{curve('[years]')}+{curve('([life]-[replacements]*[years])')})"


def _inputs(candidate: Candidate, method: str, live: bool) -> dict[str, object]:
    """What the formulas of an item's rows draw on. Only a power law's failures have a formula."""
    case, law, service = candidate.case, candidate.law, candidate.service_law
    has_formula = live and law is not None
    failures = _over_life(lambda years: _expected(years, ""), method)

    def delays(years: str) -> str:
        own = _expected(years, "service_")
        return f"MIN({own},{_expected(years, '')})" if candidate.capped else own

    return vars(case.prices) | {
        "units": case.units,
        "life": case.life_years,
        "use": candidate.age_per_year,
        "shape": law.shape if law else None,
        "scale": law.scale if law else None,
        "service_shape": service.shape if service else None,
        "service_scale": service.scale if service else None,
        "corrective_formula": f"{failures}*[repair]" if has_formula else None,
        "service_loss_formula": f"{_over_life(delays, method)}*[service_failure]" if service and has_formula else None,
    }
