"""When to replace."""

from collections.abc import Sequence

from railrams.analysis.estimate import Estimate
from railrams.analysis.proposed.doubts import withheld_notes
from railrams.analysis.replacement.advice import DO_NOT_REPLACE, REPLACE, WITHHELD
from railrams.analysis.replacement.intervals import Decision, Replacement
from railrams.analysis.replacement.part_advice import PartAdvice
from railrams.i18n.messages import joined, say, some
from railrams.report import charts
from railrams.report.cells import format_value
from railrams.report.document import (
    Chart,
    Column,
    Finding,
    Section,
    Table,
    Tone,
    bounded,
    extended,
    item_column,
    section,
    table,
)
from railrams.report.sections import swapped_parts
from railrams.report.sections.cost_table import cost_table
from railrams.study.names import NOT_STATED
from railrams.study.settings import DAYS_PER_YEAR

_TONES: dict[str, Tone] = {REPLACE: "warn", DO_NOT_REPLACE: "good"}
_PANELS = 9
#: The finding spells out so many changes, and so many pieces of advice that a doubt holds back.
_MOST_CHANGES, _MOST_HELD_BACK = 3, 1


def money_unit(currency: str | None) -> str:
    return currency or say("currency units")


def replacement_section(result: Replacement) -> Section:
    method = say(
        "Each interval is costed over the vehicle's life by the item's model: repairs, replacements, loss of service "
        "and spares. A replacement renews all of a unit's parts. The last cycle ends with the vehicle's life, and the "
        "stock is bought once, to cover the peak demand over one turnaround. A change is advised only if it has an 80% "
        "chance of paying under every model that the data allow. Its saving is the least of theirs, and its range "
        "holds the range of each."
    )
    if result.method == "published":
        method = say(
            "The method of Park, Kim and Kim (2023). It charges life / interval whole cycles and buys spares in each, "
            "which overstates intervals that do not divide the life."
        )
    if result.parts:
        method = joined([method, swapped_parts.advice_method()]) if result.decisions else swapped_parts.advice_method()
    blocks = [
        _decisions(result),
        _curves(result),
        _withheld(result),
        swapped_parts.advice_table(result.parts),
        swapped_parts.evidence_table(result.parts),
        swapped_parts.break_even_chart(result.parts),
        _new_fleet(result),
        _sensitivity(result),
        cost_table(result, money_unit(result.currency)),
    ]
    return section([_finding(result)], blocks, method).noting(result)


def _length(years: float) -> str:
    if years >= 1:
        return say("{n:year|years}", n=round(years, 1))
    return say("{n:day|days}", n=max(1, round(years * DAYS_PER_YEAR)))


def _interval(decision: Decision) -> str:
    """Also in km where the item wears by distance, or the interval is under a year."""
    length = _length(decision.years)
    if decision.km and decision.goes_by_km:
        return say("{km:~} km ({length} on the average unit)", km=decision.km, length=length)
    if decision.km and decision.years < 1:
        return say("{days} ({km:~} km)", days=length, km=decision.km)
    return length


def _change(decision: Decision, result: Replacement) -> str:
    words = {"name": decision.candidate.name, "interval": _interval(decision)}
    if decision.current_years == result.life_years:
        return say("Start replacing {name} every {interval}.", **words)
    return say("Replace {name} every {interval} instead of {today}.", today=_length(decision.current_years), **words)


def _amount(saving: Estimate, result: Replacement) -> str:
    currency = money_unit(result.currency)
    if saving.low is None:
        return say("{saving:~} {currency}", saving=saving.value, currency=currency)
    return say(
        "{saving:~} {currency} ({low:~} to {high:~})",
        saving=saving.value,
        currency=currency,
        low=saving.low,
        high=saving.high,
    )


def _new_fleet_saving(decision: Decision) -> Estimate:
    return Estimate(decision.saving) if decision.expected_saving is None else Estimate.of(decision, "expected_saving")


def _gain(decision: Decision, result: Replacement) -> str:
    """The headline is the saving of the fleet that exists, wherever its ages are known."""
    if decision.saving_from_today:
        amount = _amount(Estimate.of(decision, "saving_from_today"), result)
        return say("On the existing fleet, expect to save {amount}.", amount=amount)
    amount = _amount(_new_fleet_saving(decision), result)
    if decision.plan:
        return say(
            "That is not shown to pay in the life that the existing fleet has left. A new one would save {amount}.",
            amount=amount,
        )
    return say("A new fleet would save {amount} over its life.", amount=amount)


def changes_advised(result: Replacement) -> list[tuple[int, str, str | None]]:
    """The node, the advice and any gain of each item whose replacement is firmly shown to pay."""
    changed = [each for each in result.decisions if each.advice == REPLACE and each.saving > 0]
    advised = [(each.node, _change(each, result), _gain(each, result)) for each in changed]
    parts = [each for each in result.parts if each.advice == REPLACE]
    return advised + [(each.node, joined(swapped_parts.advice_sentences([each])), None) for each in parts]


def _held_back(decision: Decision) -> str:
    return say(
        "{name} would be replaced every {interval}, but {reason}. To settle it: {fact}.",
        name=decision.candidate.name,
        interval=_interval(decision),
        reason=decision.reason,
        fact=decision.settled_by,
    )


def _finding(result: Replacement) -> Finding:
    question = say("When should we replace?")
    if result.missing:
        return Finding(question, joined([say("The data cannot say."), result.missing]))
    replaced = [each for each in result.decisions if each.advice == REPLACE]
    changed = [each for each in replaced if each.saving > 0]
    withheld = [each for each in result.decisions if each.advice == WITHHELD]
    held_back = [each for each in withheld if each.would_advise == REPLACE and each.saving > 0][:_MOST_HELD_BACK]
    sentences = []
    for each in changed[:_MOST_CHANGES]:
        sentences += [_change(each, result), _gain(each, result)]
    groups = {
        "more": changed[_MOST_CHANGES:],
        "kept": [each for each in replaced if each not in changed],
        "never": [each for each in result.decisions if each.advice == DO_NOT_REPLACE],
    }
    names = {key: some((each.candidate.name for each in group), 3) for key, group in groups.items()}
    if names["more"]:
        sentences.append(say("A new interval also pays for {names}.", names=names["more"]))
    if names["kept"]:
        sentences.append(say("Keep today's interval for {names}.", names=names["kept"]))
    if names["never"]:
        sentences.append(say("On cost alone, replacing does not pay for {names}.", names=names["never"]))
    sentences += map(_held_back, held_back)
    sentences += swapped_parts.advice_sentences(result.parts)
    sentences += _undecided([each for each in withheld if each not in held_back], result.parts)
    if not result.decisions:
        sentences += swapped_parts.nearest_to_an_answer(result.parts)
    calls_for_action = changed or any(each.advice == REPLACE for each in result.parts)
    return Finding(question, joined(sentences), "warn" if calls_for_action else "neutral")


def _undecided(withheld: list[Decision], parts: Sequence[PartAdvice]) -> list[str]:
    """Those that lack evidence, then those that lack sure codes. The records that name nothing are no item."""
    doubts = [(each.candidate.name, each.candidate.row.code_doubt) for each in withheld]
    doubts += [(each.label, each.part.code_doubt) for each in parts if each.advice == WITHHELD]
    sentences = []
    if unsure := [name for name, doubt in doubts if not doubt]:
        sentences.append(say("The evidence is too weak to change today's policy for {names}.", names=some(unsure, 3)))
    return sentences + withheld_notes((name, doubt) for name, doubt in doubts if name != NOT_STATED)


def _never() -> str:
    return say("never##replace")


def _advised(decision: Decision) -> str:
    return _interval(decision) if decision.replacements else _never()


def _with_note_on_money(result: Replacement, note: str) -> str:
    if result.discount_rate:
        return joined([note, say("Discounted at {rate:.1%} a year.", rate=result.discount_rate)])
    return note


def _decisions(result: Replacement) -> Table:
    columns = [
        item_column(),
        Column("fleet", say("Fleet")),
        Column("advice", say("Advice"), "word", tone="tone"),
        Column("advised", say("Interval")),
        Column("today", say("Today")),
        bounded("saving_from_today", say("Saving on the existing fleet")),
        Column("model", say("Model"), "word"),
    ]
    rows = extended(
        result.decisions,
        tone=lambda row: _TONES.get(row.advice),
        advised=lambda row: None if row.advice == WITHHELD else _advised(row),
        today=lambda row: _never() if row.current_years == result.life_years else _length(row.current_years),
    )
    note = None
    if any(each.saving_from_today is not None for each in result.decisions):
        note = say(
            "In {currency}, against today's policy, over the life that each unit has left.",
            currency=money_unit(result.currency),
        )
    return table(say("Advice"), columns, rows, note=note and _with_note_on_money(result, note))


def _withheld(result: Replacement) -> Table:
    columns = [
        item_column(),
        Column("fleet", say("Fleet")),
        Column("would", say("Interval by the fit alone")),
        Column("reason", say("Why")),
        Column("settled_by", say("What would settle it")),
    ]
    rows = extended(
        (each for each in result.decisions if each.advice == WITHHELD),
        would=lambda row: _advised(row) if row.would_advise else None,
    )
    return table(say("Where advice is withheld"), columns, rows, shown=8)


def _new_fleet(result: Replacement) -> Table:
    columns = [
        item_column(),
        Column("fleet", say("Fleet")),
        Column("years", say("Best interval (years)"), "number"),
        Column("current_years", say("Today (years)"), "number"),
        Column("total", say("Cost at best"), "money"),
        Column("current_total", say("Cost today"), "money"),
        Column("gain", say("Expected saving"), "estimate", ("expected_saving_low", "expected_saving_high")),
        Column("odds", say("Chance that so many replacements are best"), detail=True),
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
    # Where even the fit alone gives no advice, its costs are wild extrapolations.
    shown = [each for each in result.decisions if each.advice != WITHHELD or each.would_advise]
    if any(each.advice == WITHHELD for each in shown):
        note = joined([note, say("Where advice is withheld, these figures are no basis for a change.")])
    rows = extended(
        shown,
        gain=lambda row: _new_fleet_saving(row).value,
        odds=lambda row: (
            row.chances and ", ".join(f"{n}: {format_value(p, 'chance')}" for n, p in row.chances.items() if p >= 0.02)
        ),
    )
    return table(say("Costs of a new fleet"), columns, rows, note=_with_note_on_money(result, note), shown=8)


def _sensitivity(result: Replacement) -> Table:
    columns = [
        item_column(),
        Column("fleet", say("Fleet")),
        Column("cost", say("Cost varied"), "word"),
        Column("years_if_halved", say("If halved"), "number"),
        Column("years", say("As given"), "number"),
        Column("years_if_doubled", say("If doubled"), "number"),
    ]
    return table(say("The best interval (years) if a cost is wrong"), columns, result.sensitivity, shown=6)


def _curves(result: Replacement) -> Chart | None:
    rows = []
    decisions = result.decisions[:_PANELS]
    for name, decision in zip(
        charts.distinct_labels(each.candidate.name for each in decisions), decisions, strict=True
    ):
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
                **charts.meant(high=row.total_high),
            }
            for row in result.rows
            if (row.node, row.fleet) == (decision.node, decision.fleet) and row.total <= ceiling
        ]
    if not rows:
        return None
    total, best, today = say("Total cost"), say("Best"), say("Today")
    colours = {total: charts.BLUE, best: charts.GREEN, today: charts.ORANGE}
    # Beside a life of decades, an interval of weeks shows only on a log scale.
    scale = {"type": "log", "nice": False} if any(each.years < 1 for each in decisions) else {}
    axes: charts.Spec = {
        "x": charts.quantity("years", say("Interval (years)"), axis={"tickCount": 6, "format": "~g"}, scale=scale),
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
