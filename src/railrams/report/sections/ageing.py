"""Which items age."""

from collections.abc import Sequence

from railrams.analysis.estimate import Estimate, with_bounds
from railrams.analysis.models.model import BATHTUB, REPAIRED, SWAPPED
from railrams.analysis.models.verdicts import AGEING, IMPROVING, RISING, STEADY, UNDECIDED
from railrams.analysis.proposed.doubts import withheld_notes
from railrams.analysis.repairable.fit_rows import FitRow
from railrams.analysis.repairable.fitting import Fits
from railrams.analysis.repairable.mean_cumulative import Mcf
from railrams.analysis.swaps.part_rows import SwappedPart
from railrams.analysis.tracing import RecordFilter
from railrams.i18n.messages import joined, say, some
from railrams.report import charts
from railrams.report.document import (
    Chart,
    Column,
    Finding,
    Row,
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
from railrams.report.sections.model_charts import failures_by_age_chart, mcf_chart, part_lives_chart

_TONES: dict[str, Tone] = {AGEING: "bad", RISING: "warn", IMPROVING: "good"}
_COLOURS = {
    AGEING: charts.RED,
    RISING: charts.ORANGE,
    IMPROVING: charts.GREEN,
    STEADY: charts.BLUE,
    UNDECIDED: charts.GREY,
}
_PLOTTED = 20


def ageing_section(fits: Fits) -> Section:
    method = say(
        "Each item gets one of three models. Repaired: a unit's failures up to age t are (t / scale)^shape. Swapped: "
        "each failure brings a new part of a Weibull life. Bathtub: early failures, a floor, then wear-out. The items "
        "table decides where it says; otherwise the power law stays unless another is clearly likelier. A shape above "
        "one means ageing. The rise must show within units, stand out among all items, and not be the calendar's: "
        "steady items, units of different ages, or the sheer size of the rise tell the two apart. Bounds are from the "
        "profile likelihood, widened where units differ or faults come back. Steady means that they lie between 0.6 "
        "and 1.4."
    )
    if fits.missing:
        return section([_finding(fits)]).noting(fits)
    parts = _parts(fits)
    if fits.ages_missing:
        blocks = [_shapes(fits), part_lives_chart(fits), swapped_parts.lives_table(parts)]
        return section([_finding_on_parts(fits, parts)], blocks, swapped_parts.lives_method()).noting(fits)
    if parts:
        method = joined([method, swapped_parts.lives_method()])
    blocks = [
        _shapes(fits),
        failures_by_age_chart(fits),
        part_lives_chart(fits),
        _table(fits),
        _models(fits),
        swapped_parts.lives_table(parts),
        _fleets(fits),
        _power_laws(fits),
        _lives(fits),
        _tests(fits),
        _bad_actors(fits),
    ]
    return section([_finding(fits)], blocks, method).noting(fits)


def _parts(fits: Fits) -> list[SwappedPart]:
    """An item's page shows only some of the rows."""
    nodes = {row.node for row in fits.rows}
    return [part for part in fits.parts if part.node in nodes]


def _finding_on_parts(fits: Fits, parts: list[SwappedPart]) -> Finding:
    wears = any(part.verdict == AGEING for part in parts)
    surely_coded = [part for part in parts if not part.code_doubt]
    sentences = [] if wears else [say("No item is shown to age.")]
    sentences += [*swapped_parts.wear_sentences(parts), *swapped_parts.undecided_sentences(surely_coded)]
    sentences += _uncertain_codes(fits)
    if others := sum(row.part is None for row in fits.rows):
        sentences.append(
            say("For {n:other item|other items} there is no life. {need}", n=others, need=fits.ages_missing)
        )
    return Finding(say("What is wearing out?"), joined(sentences), "warn" if wears else "neutral")


def _finding(fits: Fits) -> Finding | None:
    question = say("What is wearing out?")
    if fits.missing:
        return Finding(question, joined([say("The data cannot say."), fits.missing])) if fits.rows else None
    ageing = [row for row in fits.rows if row.verdict == AGEING]
    rising = [row.label for row in fits.rows if row.verdict == RISING]
    unclear = sum(row.verdict == UNDECIDED for row in fits.rows)
    named = {row.node for row in ageing}
    worn = [part for part in _parts(fits) if part.verdict == AGEING and part.node not in named]
    sentences = [] if worn else [say("No item is shown to age.")]
    if ageing:
        first, *others = [own for row in ageing for own in _ageing_fleets(fits, row)]
        names = [_with_shape(first), *(row.name for row in others)]
        sentences = [say("Failures rise with age for {names}.", names=some(names))]
    if swapped := [row.label for row in ageing if row.model == SWAPPED]:
        sentences.append(
            say("For {names}, that is the age of the part, which is swapped at each failure.", names=some(swapped, 3))
        )
    sentences += swapped_parts.wear_sentences(worn)
    if rising:
        sentences.append(
            say("Failures of {names} are rising, but age and calendar cannot be told apart.", names=some(rising, 3))
        )
    if unclear:
        sentences.append(
            say(
                "For {unclear} of {n:item|items} there is not enough evidence either way.",
                unclear=unclear,
                n=len(fits.rows),
            )
        )
    sentences += _uncertain_codes(fits)
    if units := list(dict.fromkeys(actor.unit for actor in fits.bad_actors)):
        sentences.append(say("These units fail far more than their like: {names}.", names=some(units, 3)))
    return Finding(question, joined(sentences), "warn" if ageing or rising or worn else "neutral")


def _uncertain_codes(fits: Fits) -> list[str]:
    return withheld_notes((row.label, row.code_doubt) for row in fits.undecided_for_codes)


def _own_shape(row: FitRow) -> Estimate:
    """That of the chosen model: of a swapped part's life, of a bathtub's wear, or of the power law."""
    if row.choice and row.choice.fleets and row.reason:  # the verdict is one fleet's, and not that of their shape
        return Estimate()
    if row.model == BATHTUB:
        return Estimate(row.wear_shape)
    return Estimate.of(row, "part_shape" if row.model == SWAPPED else "shape")


def _ageing_fleets(fits: Fits, row: FitRow) -> list[FitRow]:
    """The item's own row, unless only some of its fleets age or they do so in different ways."""
    fleets = fits.by_fleet(row)
    ageing = [own for own in fleets if own.verdict == AGEING]
    is_alike = len(ageing) == len(fleets) and all(own.model == REPAIRED for own in fleets)
    return [row] if is_alike or not ageing else ageing


def _with_shape(row: FitRow) -> str:
    shape, low, high = _own_shape(row)
    if shape is None or low is None:
        return row.name
    return say("{name} (shape {shape:.2f}, {low:.2f} to {high:.2f})", name=row.name, shape=shape, low=low, high=high)


def _shapes(fits: Fits) -> Chart | None:
    every = [(own, _own_shape(own)) for row in fits.rows for own in fits.by_fleet(row)]
    fitted = [(row, shape) for row, shape in every if shape.value and shape.high][:_PLOTTED]
    if len(fitted) < 2:
        return None
    limit = min(8.0, max(shape.high or 0 for _, shape in fitted))
    rows = [
        {"name": name, "verdict": say(row.verdict), "one": 1}
        | {key: min(value, limit) for key, value in with_bounds(shape=shape).items()}
        | charts.meant(**with_bounds(shape=shape))
        for name, (row, shape) in zip(charts.distinct_labels(row.name for row, _ in fitted), fitted, strict=True)
    ]
    title, y = say("Shape, with 90% bounds (above 1: ageing)"), charts.listed("name")
    verdicts = {row.verdict for row, _ in fitted}
    colour = charts.coloured("verdict", {say(word): colour for word, colour in _COLOURS.items() if word in verdicts})
    layers = [
        charts.layer("rule", {"color": charts.MUTED, "strokeDash": [4, 3]}, x={"datum": 1, "type": "quantitative"}),
        charts.layer(
            "rule",
            {"size": 2},
            y=y,
            x=charts.quantity("shape_low", title, axis={"tickCount": 8}),
            x2={"field": "shape_high"},
            color=colour,
        ),
        charts.layer(
            "point", {"filled": True, "size": 60, "opacity": 1}, y=y, x=charts.quantity("shape", title), color=colour
        ),
    ]
    return Chart(say("Does it age?"), charts.layered(rows, layers, {"step": 19}))


def behind_fit(row: Row) -> RecordFilter | None:
    """A fit leaves out failures of unknown age. Then no list has the same count."""
    history = row["history"]
    if history is None:
        return RecordFilter(item=row["path"])
    if history.unplaced or history.of_unknown_age:
        return None
    if row["with_parts"]:
        return RecordFilter(counted="rated", under=row["path"])
    return RecordFilter(counted="rated", item=row["path"])


def shown_rows(rows: Sequence[FitRow]) -> list[Row]:
    """With `own_shape`, which is that of the chosen model, and a `tone`."""
    return [vars(row) | with_bounds(own_shape=_own_shape(row)) | {"tone": _TONES.get(row.verdict)} for row in rows]


def _table(fits: Fits) -> Table:
    columns = [
        item_column(),
        Column("verdict", say("Verdict"), "word", tone="tone"),
        Column("failures", say("Failures"), "count", behind=behind_fit),
        Column("model", say("Model"), "word"),
        bounded("own_shape", say("Shape")),
        Column("reason", say("Why")),
    ]
    return table(say("Verdicts"), columns, shown_rows(fits.rows), shown=12)


def _models(fits: Fits) -> Table:
    unit = say(fits.age_unit or "")
    columns = [
        item_column(),
        Column("fleet", say("Fleet")),
        Column("model", say("Model"), "word"),
        Column("model_reason", say("Chosen because")),
        bounded("part_mean_life", say("Mean life of a part ({unit})", unit=unit)),
        Column("wear_out_age", say("Wear leads from ({unit})", unit=unit), "estimate"),
        Column("model_p", say("Chance of so poor a fit by age"), "chance", detail=True),
    ]
    rows = [own for row in fits.rows for own in fits.by_fleet(row) if own.model]
    return table(say("The model of each item"), columns, rows, shown=8)


def _fleets(fits: Fits) -> Table:
    columns = [
        item_column(),
        Column("fleet", say("Fleet")),
        Column("verdict", say("Verdict"), "word", tone="tone"),
        Column("failures", say("Failures"), "count"),
        Column("per_unit_year", say("Failures a unit a year"), "estimate"),
        bounded("own_shape", say("Shape")),
    ]
    return table(say("Where the fleets differ"), columns, shown_rows(fits.fleets), shown=8)


def _power_laws(fits: Fits) -> Table:
    unit = say(fits.age_unit or "")
    columns = [
        item_column(),
        bounded("shape", say("Shape")),
        bounded("scale", say("Scale ({unit})", unit=unit)),
        Column("service_failures", say("Service failures"), "count", detail=True),
        bounded("service_shape", say("Service shape"), detail=True),
        Column("service_scale", say("Service scale ({unit})", unit=unit), "estimate", detail=True),
    ]
    note = say("Of a whole unit, whichever model was chosen.")
    return table(say("Power-law fits"), columns, [row for row in fits.rows if row.shape], note=note, shown=8)


def _lives(fits: Fits) -> Table:
    columns = [
        item_column(),
        bounded("mean_life", say("Mean life")),
        Column("b5", "B5", "estimate"),
        bounded("b10", "B10"),
        Column("b20", "B20", "estimate"),
        Column("b50", "B50", "estimate"),
        Column("youngest_age", say("Observed from age"), "estimate", detail=True),
        Column("oldest_age", say("Observed to age"), "estimate", detail=True),
    ]
    note = say("The age at a new unit's first failure of the item. B10: one unit in ten has had one.")
    return table(
        say("Lives ({unit})", unit=say(fits.age_unit or "")),
        columns,
        [row for row in fits.rows if row.b10],
        note=note,
        shown=8,
    )


def mcf_section(mcf: Mcf) -> Section:
    method = say(
        "Nelson's estimate of the mean cumulative function, with the robust standard error of Lawless and Nadeau."
    )
    first = list(dict.fromkeys(row.label for row in mcf.rows))[:9]
    columns = [
        item_column(),
        Column("age", say("Age ({unit})", unit=say(mcf.age_unit or "")), "number"),
        Column("units", say("Units watched"), "count"),
        bounded("mcf", say("Failures per unit")),
        Column("fitted", say("Chosen model"), "estimate"),
    ]
    blocks = [
        mcf_chart([vars(row) for row in mcf.rows if row.label in first], mcf.age_unit),
        table(say("Mean cumulative failures"), columns, mcf.rows),
    ]
    return section((), blocks, method).noting(mcf)


def _tests(fits: Fits) -> Table:
    columns = [
        item_column(),
        Column("laplace_z", say("Laplace z"), "number"),
        Column("laplace_p", "p", "scientific"),
        Column("mil_hdbk_189_chi2", "MIL-HDBK-189 χ²", "number"),
        Column("mil_hdbk_189_p", "p", "scientific"),
        Column("cramer_von_mises", "Cramér-von Mises", "number"),
        Column("fit_p", "p", "scientific"),
    ]
    note = say(
        "A small p speaks against a constant rate in the first two tests, and against the power law in the third."
    )
    return table(
        say("Tests of trend and of fit"),
        columns,
        [row for row in fits.rows if row.laplace_z is not None],
        note=note,
        shown=0,
    )


def _bad_actors(fits: Fits) -> Table:
    columns = [
        Column("unit", say("Unit")),
        Column("of", say("Item")),
        Column("failures", say("Failures"), "count"),
        Column("expected", say("Expected"), "estimate"),
        Column("p_value", "p", "scientific"),
    ]
    return table(
        say("Bad actors"), columns, extended(fits.bad_actors, of=lambda row: row.item or say("All items")), shown=8
    )
