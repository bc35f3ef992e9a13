"""When to replace."""

from collections.abc import Callable

from railrams.analysis.replacement.inputs import Candidate
from railrams.analysis.replacement.intervals import Decision, Replacement
from railrams.i18n.messages import joined, say, some
from railrams.report import charts
from railrams.report.cells import format_value
from railrams.report.document import (
    Chart,
    Column,
    Finding,
    Plot,
    Section,
    Table,
    Tone,
    extended,
    item_column,
    section,
    table,
)

_TONES: dict[str, Tone] = {"replace": "warn", "do not replace": "good"}
_PANELS = 9


def money_unit(currency: str | None) -> str:
    return currency or say("currency units")


def replacement_section(result: Replacement) -> Section:
    method = say(
        "Each interval is costed over the vehicle's life: repairs, replacements, loss of service and spares. A repair "
        "leaves the age as it was; a replacement renews all of a unit's parts. The last cycle ends with the vehicle's "
        "life, and the stock is bought once, to cover the peak demand over one turnaround."
    )
    if result.method == "published":
        method = say(
            "The method of Park, Kim and Kim (2023). It charges life / interval whole cycles and buys spares in each, "
            "which overstates intervals that do not divide the life."
        )
    blocks = [_decisions(result), _curves(result), _sensitivity(result), _costs(result)]
    return section([_finding(result)], blocks, method).noting(result)


def _advice(decision: Decision, result: Replacement) -> str:
    words = {"name": decision.label, "years": decision.years, "today": decision.current_years}
    change = say("Replace {name} every {years:year|years} instead of {today}.", **words)
    if decision.current_years == result.life_years:
        change = say("Start replacing {name} every {years:year|years}.", **words)
    currency = money_unit(result.currency)
    if decision.expected_saving is None:
        gain = say(
            "That saves {saving:~} {currency} ({share:.0%}).",
            saving=decision.saving,
            currency=currency,
            share=decision.saving / decision.current_total,
        )
    else:
        gain = say(
            "Expect to save {saving:~} {currency} ({low:~} to {high:~}).",
            saving=decision.expected_saving,
            currency=currency,
            low=decision.expected_saving_low,
            high=decision.expected_saving_high,
        )
    return joined([change, gain])


def _finding(result: Replacement) -> Finding:
    question = say("When should we replace?")
    if result.missing:
        return Finding(question, joined([say("The data cannot say."), result.missing]))
    changed = [each for each in result.decisions if each.saving > 0]
    sentences = [_advice(each, result) for each in changed if each.advice == "replace"][:2]
    if kept := [each.label for each in result.decisions if each.advice == "replace" and not each.saving]:
        sentences.append(say("Today's interval is the cheapest for {names}.", names=some(kept, 3)))
    if never := [each.label for each in result.decisions if each.advice == "do not replace"]:
        sentences.append(say("On cost alone, replacing does not pay for {names}.", names=some(never, 3)))
    if unsure := [each.label for each in result.decisions if each.advice == "not enough evidence"]:
        sentences.append(say("The evidence is too weak to decide for {names}.", names=some(unsure, 3)))
    return Finding(question, joined(sentences), "warn" if changed else "neutral")


def _decisions(result: Replacement) -> Table:
    columns = [
        item_column(),
        Column("advice", say("Advice"), "word", tone="tone"),
        Column("years", say("Best interval (years)"), "number"),
        Column("current_years", say("Today (years)"), "number"),
        Column("total", say("Cost at best"), "money"),
        Column("current_total", say("Cost today"), "money"),
        Column("gain", say("Expected saving"), "estimate", ("expected_saving_low", "expected_saving_high")),
        Column("odds", say("Chance that so many replacements are best")),
        Column("parameters", say("Parameters"), "word", detail=True)
        if any(each.parameters == "given" for each in result.decisions)
        else None,
    ]
    note = say(
        "In {currency}, for the whole fleet over a life of {life} years. An interval of {life} years means no "
        "replacement.",
        currency=money_unit(result.currency),
        life=result.life_years,
    )
    if result.discount_rate:
        note = joined([note, say("Discounted at {rate:.1%} a year.", rate=result.discount_rate)])
    rows = extended(
        result.decisions,
        tone=lambda row: _TONES.get(row.advice),
        gain=lambda row: row.saving if row.expected_saving is None else row.expected_saving,
        odds=lambda row: (
            row.chances and ", ".join(f"{n}: {format_value(p, 'chance')}" for n, p in row.chances.items() if p >= 0.02)
        ),
    )
    return table(say("Advice"), columns, rows, note=note)


def _sensitivity(result: Replacement) -> Table:
    columns = [
        item_column(),
        Column("cost", say("Cost varied"), "word"),
        Column("years_if_halved", say("If halved"), "number"),
        Column("years", say("As given"), "number"),
        Column("years_if_doubled", say("If doubled"), "number"),
    ]
    return table(say("The best interval (years) if a cost is wrong"), columns, result.sensitivity, shown=6)


def _curves(result: Replacement) -> Chart | None:
    rows = []
    decisions = result.decisions[:_PANELS]
    for name, decision in zip(charts.distinct_labels(each.label for each in decisions), decisions, strict=True):
        ceiling = max(2.2 * decision.total, 1.1 * decision.current_total)
        rows += [
            {
                "name": name,
                "years": row.years,
                "total": row.total,
                "best": row.best,
                "current": row.current,
                "low": row.total_low,
                "high": row.total_high and min(row.total_high, 1.3 * ceiling),
            }
            for row in result.rows
            if row.node == decision.node and row.total <= ceiling
        ]
    if not rows:
        return None
    total, best, today = say("Total cost"), say("Cheapest"), say("Today")
    colours = {total: charts.BLUE, best: charts.GREEN, today: charts.ORANGE}
    axes: charts.Spec = {
        "x": charts.quantity("years", say("Interval (years)"), axis={"tickCount": 6}),
        "y": charts.quantity("total", money_unit(result.currency), axis={"format": ",.0f", "tickCount": 4}),
    }
    layers = [
        charts.layer(
            "area",
            {"color": charts.PALE_BLUE, "opacity": 0.6},
            "low",
            x=axes["x"],
            y=axes["y"] | {"field": "low"},
            y2={"field": "high"},
        ),
        charts.layer("line", color=charts.named(total, colours), **axes),
        charts.layer(
            "point",
            {"shape": "square", "size": 130, "strokeWidth": 2, "opacity": 1},
            "current",
            color=charts.named(today, colours),
            **axes,
        ),
        charts.layer("circle", {"size": 70, "opacity": 1}, "best", color=charts.named(best, colours), **axes),
    ]
    note = say(
        "The cost steps down wherever one replacement fewer fits into the life. Very costly intervals are cut off. "
        "The band is the 90% range."
    )
    return Chart(say("Total cost by interval"), charts.panels(rows, "name", layers, min(3, len(decisions))), note)


def _costs(result: Replacement) -> Table:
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
    failures = _over_life(lambda years: _expected(years, ""), result.method)
    columns = [
        item_column(),
        Column("years", say("Interval (years)"), "number"),
        Column("replacements", say("Replacements"), "count", detail=True, formula="ROUNDUP([life]/[years]-1E-9,0)-1"),
        Column("corrective", say("Corrective"), "money", formula=f"{failures}*[repair]" if live else None),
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
    shared = {each.node: _inputs(each.candidate, result.method, live) for each in result.decisions}
    rows = [vars(row) | shared[row.node] | {"strong": row.best} for row in result.rows]
    title = say("Costs of every interval ({currency})", currency=money_unit(result.currency))
    return table(
        title,
        columns,
        rows,
        shown=40 if single else 0,
        detail=not single,
        plot=Plot("curves", "years", ("total",), "label"),
    )


def _expected(years: str, prefix: str) -> str:
    return f"({years}*[use]/[{prefix}scale])^[{prefix}shape]"


def _over_life(curve: Callable[[str], str], method: str) -> str:
    if method == "published":
        return f"[units]*[life]/[years]*{curve('[years]')}"
    return f"[units]*([replacements]*{curve('[years]')}+{curve('([life]-[replacements]*[years])')})"


def _inputs(candidate: Candidate, method: str, live: bool) -> dict[str, object]:
    """What the formulas of an item's rows draw on."""
    case, service = candidate.case, candidate.service_law

    def delays(years: str) -> str:
        own = _expected(years, "service_")
        return f"MIN({own},{_expected(years, '')})" if candidate.capped else own

    return vars(case.prices) | {
        "units": case.units,
        "life": case.life_years,
        "use": candidate.age_per_year,
        "shape": candidate.law.shape,
        "scale": candidate.law.scale,
        "service_shape": service.shape if service else None,
        "service_scale": service.scale if service else None,
        "service_loss_formula": f"{_over_life(delays, method)}*[service_failure]" if service and live else None,
    }
