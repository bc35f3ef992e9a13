"""The lives of swapped parts, and whether replacing them on plan pays."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from railrams.analysis.models.verdicts import AGEING
from railrams.analysis.replacement.advice import DO_NOT_REPLACE, REPLACE, WITHHELD
from railrams.analysis.replacement.part_advice import BREAK_EVEN, PartAdvice
from railrams.analysis.swaps.curves import Curves, band
from railrams.analysis.swaps.part_rows import SwappedPart
from railrams.i18n.messages import say, some
from railrams.report import charts
from railrams.report.document import Chart, Column, Table, Tone, bounded, extended, item_column, table

_TONES: dict[str, Tone] = {AGEING: "bad", REPLACE: "warn", BREAK_EVEN: "mild", DO_NOT_REPLACE: "good"}
#: A finding spells out so many parts.
_MOST_SPELLED_OUT = 4
_SHOWN = 10
_PANELS, _COLUMNS = 6, 3
#: The chart of break-evens ends at these multiples of the figures quoted, and in any case at so many planned changes.
_TIMES_THE_AGE_QUOTED, _TIMES_THE_RATIO_QUOTED, _GREATEST_RATIO = 2.5, 3, 20


def lives_method() -> str:
    return say(
        "A swapped part's life runs from one change-out to the next in the same position. A planned change, or the "
        "end of the watch, makes it a survivor. The Weibull's bounds are from the likelihood, widened for few "
        "failures, units that differ and a poor fit. It wears out if the shape's bounds lie above 1 and stand out "
        "among all parts, and does not if they lie below 1.25 and nothing could hide wear."
    )


def advice_method() -> str:
    return say(
        "A swapped part is replaced at failure or at an age, whichever comes first. At the break-even that costs as "
        "much a day as running to failure. Its age is the first to save a tenth as failures get dearer. Replacing is "
        "advised only if it pays under every life that the data allow, at the lower bound of the costs."
    )


def wear_sentences(parts: Sequence[SwappedPart]) -> list[str]:
    wearing = [_with_life(part) for part in parts if part.verdict == AGEING]
    sentences = []
    if wearing:
        sentences.append(say("These swapped parts wear out: {names:; }.", names=some(wearing, _MOST_SPELLED_OUT)))
    if names := [part.label for part in parts if part.does_not_wear]:
        sentences.append(say("These show no wear: {names}.", names=some(names, 3)))
    return sentences


def _with_life(part: SwappedPart) -> str:
    if part.mean_life_days is None:
        return part.label
    return say(
        "{name}, with a mean life of {life:~} days ({low:~} to {high:~})",
        name=part.label,
        life=part.mean_life_days,
        low=part.mean_life_days_low,
        high=part.mean_life_days_high,
    )


def undecided_sentences(parts: Sequence[SwappedPart]) -> list[str]:
    """For a finding that has no wear to report: the costliest parts, and the life of the first that has one."""
    undecided = [part for part in parts if part.verdict != AGEING and not part.does_not_wear]
    if not undecided:
        return []
    names = some((part.label for part in undecided), 3)
    sentences = [say("There is not enough evidence either way for {names}.", names=names)]
    [(reason, _)] = Counter(part.reason for part in undecided).most_common(1)
    sentences.append(say("The commonest reason: {reason}.", reason=reason))
    if fitted := next((part for part in undecided if part.mean_life_days), None):
        sentences.append(say("A life is known for {part}.", part=_with_life(fitted)))
    return sentences


def advice_sentences(parts: Sequence[PartAdvice]) -> list[str]:
    useful = [each for word in (REPLACE, BREAK_EVEN) for each in parts if each.advice == word]
    sentences = [_named(each) for each in useful[:_MOST_SPELLED_OUT]]
    if names := [each.label for each in useful[_MOST_SPELLED_OUT:]]:
        sentences.append(say("An age or a break-even is also given for {names}.", names=some(names, 3)))
    if names := [each.label for each in parts if each.advice == DO_NOT_REPLACE]:
        sentences.append(say("On cost alone, replacing does not pay for {names}.", names=some(names, 3)))
    if names := [each.label for each in useful if each.units_differ]:
        sentences.append(
            say(
                "For {names} that is the fleet's average, since the life differs between units. Use --keep to "
                "study like units.",
                names=some(names, 3),
            )
        )
    if any(each.quantity_is_assumed for each in parts if each.advice != WITHHELD):
        sentences.append(say("Where no quantity or position is given, this holds only if a unit has one such part."))
    return sentences


def nearest_to_an_answer(parts: Sequence[PartAdvice]) -> list[str]:
    """Where no part has an age or a break-even, a finding still shows what is known of one."""
    withheld = [each for each in parts if each.advice == WITHHELD and not each.part.code_doubt]
    if not withheld or any(each.advice in (REPLACE, BREAK_EVEN) for each in parts):
        return []
    return [_named(next((each for each in withheld if each.cost_ratio), withheld[0]))]


def _named(advice: PartAdvice) -> str:
    return say("{names}: {sentence}", names=advice.label, sentence=advice.answer)


def lives_table(parts: Sequence[SwappedPart]) -> Table:
    columns = [
        item_column(),
        Column("verdict", say("Verdict"), "word", tone="tone"),
        Column("failures", say("Failed"), "count"),
        Column("survivors", say("Survivors"), "count"),
        bounded("shape", say("Shape")),
        bounded("mean_life_days", say("Mean life (days)")),
        bounded("b10_days", say("B10 (days)"), detail=True),
        Column("reason", say("Why")),
    ]
    note = say("Of the parts whose day of fitting is known. A survivor was changed on plan, or was last seen working.")
    rows = extended(parts, tone=lambda part: _TONES.get(part.verdict))
    return table(say("Swapped parts"), columns, rows, note=note, shown=_SHOWN)


def advice_table(parts: Sequence[PartAdvice]) -> Table:
    columns = [
        item_column(),
        Column("logged_cost", say("Logged cost"), "money"),
        Column("advice", say("Advice"), "word", tone="tone"),
        Column("answer", say("Answer")),
        Column("settled_by", say("What would settle it"), detail=True),
    ]
    rows = extended(parts, tone=lambda each: _TONES.get(each.advice))
    return table(say("Advice on swapped parts"), columns, rows, shown=_SHOWN)


def evidence_table(parts: Sequence[PartAdvice]) -> Table:
    columns = [
        item_column(),
        Column("swaps_after_failure", say("Changed at failure"), "count"),
        Column("planned_changes", say("Changed on plan"), "count"),
        Column("failures", say("Failed"), "count"),
        Column("survivors", say("Survivors"), "count"),
        bounded("shape", say("Shape")),
        Column("failure_cost", say("Cost of a failure"), "money"),
        Column("failure_source", say("From##source of a cost")),
        Column("planned_cost", say("Cost of a planned change"), "money"),
        Column("planned_source", say("From##source of a cost")),
    ]
    rows = extended(
        parts,
        failure_source=lambda each: _source(each.failure_cost_from, each.failure_cost_jobs),
        planned_source=lambda each: _source(each.planned_cost_from, each.planned_cost_jobs),
    )
    note = say(
        "The failed and the survivors are the parts whose day of fitting is known. A cost from fewer than three "
        "logged jobs decides nothing."
    )
    return table(say("The evidence on each part"), columns, rows, note=note, shown=_SHOWN)


def _source(source: str | None, jobs: int | None) -> str | None:
    if jobs:
        return say("{n:logged job|logged jobs}", n=jobs)
    return source and say(source)


def break_even_chart(parts: Sequence[PartAdvice]) -> Chart | None:
    shown = [each for each in parts if each.advice in (REPLACE, BREAK_EVEN)][:_PANELS]
    rows = []
    for name, advice in zip(charts.distinct_labels(each.label for each in shown), shown, strict=True):
        rows += [point | {"name": name} for point in _break_evens(advice)]
    if not rows:
        return None
    curve, costs = say("Break-even, with 90% bounds"), say("Cost of a failure")
    colours, title = {curve: charts.BLUE}, say("Planned changes")
    if any(each.cost_ratio for each in shown):
        colours[costs] = charts.ORANGE
    x = charts.quantity("days", say("Replaced at (days)"), axis={"format": "~s", "tickCount": 5})
    layers = [
        charts.layer(
            "area",
            {"color": charts.PALE_BLUE, "opacity": 0.6},
            x=x,
            y=charts.quantity("low", title),
            y2={"field": "high"},
        ),
        charts.layer("line", x=x, y=charts.quantity("value", title), color=charts.named(curve, colours)),
    ]
    if costs in colours:
        y = charts.quantity("cost_ratio", title)
        layers.append(
            charts.layer("line", {"strokeDash": [5, 3]}, "cost_ratio", x=x, y=y, color=charts.named(costs, colours))
        )
    note = say("Replacing at an age pays if a failure costs more than the curve. At the oldest ages it saves little.")
    return Chart(say("When replacing pays"), charts.panels(rows, "name", layers, min(_COLUMNS, len(shown))), note)


def _break_evens(advice: PartAdvice) -> list[dict[str, float | str | None]]:
    wear = advice.part.wear
    assert wear is not None
    ratios = band(wear.models, Curves.break_even)
    ceiling = max(
        min(_TIMES_THE_RATIO_QUOTED * (advice.break_even or math.inf), _GREATEST_RATIO), advice.cost_ratio or 0
    )
    oldest = _TIMES_THE_AGE_QUOTED * (advice.break_even_days or math.inf)
    points = np.column_stack([wear.ages, ratios.value, ratios.low, ratios.high])
    return [
        {"days": days, "value": value, "low": low, "high": min(high, ceiling), "cost_ratio": advice.cost_ratio}
        | charts.meant(high=high)
        for days, value, low, high in points[(ratios.value <= ceiling) & (wear.ages <= oldest)].tolist()
    ]
