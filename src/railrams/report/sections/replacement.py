"""When to replace."""

from railrams.analysis.replacement.intervals import Decision, Replacement
from railrams.messages import joined, say, some
from railrams.report import charts
from railrams.report.document import Chart, Column, Finding, Section, Table, Tone, extended, section, table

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
    blocks = [_decisions(result), _curves(result), _costs(result)]
    return section("replace", say("When to replace"), [_finding(result)], blocks, method).noting(result)


def _advice(decision: Decision, result: Replacement) -> str:
    return say(
        "{name} every {years:year|years} instead of {today}, saving {saving:~} {currency} ({share:.0%})",
        name=decision.label,
        years=decision.years,
        today=decision.current_years if decision.current_years != result.life_years else say("never"),
        saving=decision.saving,
        currency=money_unit(result.currency),
        share=decision.saving / decision.current_total,
    )


def _finding(result: Replacement) -> Finding:
    question = say("When should we replace?")
    if result.missing:
        return Finding(question, joined([say("The data cannot say."), result.missing]))
    changed = [each for each in result.decisions if each.saving > 0]
    sentences = [
        say("Replace {advice}.", advice=_advice(each, result)) for each in changed if each.advice == "replace"
    ][:2]
    if kept := [each.label for each in result.decisions if each.advice == "replace" and not each.saving]:
        sentences.append(say("Today's interval is the cheapest for {names}.", names=some(kept, 3)))
    if never := [each.label for each in result.decisions if each.advice == "do not replace"]:
        sentences.append(say("On cost alone, replacing does not pay for {names}.", names=some(never, 3)))
    if unsure := [each.label for each in result.decisions if each.advice == "not enough evidence"]:
        sentences.append(say("The evidence is too weak to decide for {names}.", names=some(unsure, 3)))
    return Finding(question, joined(sentences), "warn" if changed else "neutral")


def _decisions(result: Replacement) -> Table:
    columns = [
        Column("label", say("Item")),
        Column("advice", say("Advice"), "word", tone="tone"),
        Column("years", say("Best interval (years)"), "number"),
        Column("current_years", say("Today (years)"), "number"),
        Column("total", say("Cost at best"), "money"),
        Column("current_total", say("Cost today"), "money"),
        Column("saving", say("Saving"), "money"),
        Column("parameters", say("Parameters"), "word", detail=True),
    ]
    note = say(
        "In {currency}, for the whole fleet over a life of {life} years. An interval of {life} years means no "
        "replacement.",
        currency=money_unit(result.currency),
        life=result.life_years,
    )
    return table(say("Advice"), columns, extended(result.decisions, tone=lambda row: _TONES.get(row.advice)), note=note)


def _curves(result: Replacement) -> Chart | None:
    rows = []
    decisions = result.decisions[:_PANELS]
    for name, decision in zip(charts.distinct_labels(each.label for each in decisions), decisions, strict=True):
        ceiling = max(2.2 * decision.total, 1.1 * decision.current_total)
        rows += [
            {"name": name, "years": row.years, "total": row.total, "best": row.best, "current": row.current}
            for row in result.rows
            if row.node == decision.node and row.total <= ceiling
        ]
    if not rows:
        return None
    total, best, today = say("Total cost"), say("Cheapest"), say("Today")
    colours = {total: charts.BLUE, best: charts.GREEN, today: charts.ORANGE}
    axes: charts.Spec = {
        "x": charts.quantity("years", say("Interval (years)"), axis={"tickCount": 6}),
        "y": charts.quantity("total", money_unit(result.currency), axis={"format": "~s", "tickCount": 4}),
    }
    layers = [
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
        "The cost steps down wherever one replacement fewer fits into the life. Very costly intervals are cut off."
    )
    return Chart(say("Total cost by interval"), charts.panels(rows, "name", layers, min(3, len(decisions))), note)


def _costs(result: Replacement) -> Table:
    single = len(result.decisions) == 1
    columns = [
        Column("label", say("Item")),
        Column("years", say("Interval (years)"), "number"),
        Column("replacements", say("Replacements"), "count", detail=True),
        Column("corrective", say("Corrective"), "money"),
        Column("preventive", say("Preventive"), "money"),
        Column("service_loss", say("Service loss"), "money"),
        Column("spares", say("Spares"), "money"),
        Column("total", say("Total"), "money"),
        Column("best", say("Best"), "mark"),
        Column("current", say("Today"), "mark"),
    ]
    rows = extended(result.rows, strong=lambda row: row.best)
    title = say("Costs of every interval ({currency})", currency=money_unit(result.currency))
    return table(title, columns, rows, shown=40 if single else 0, detail=not single)
