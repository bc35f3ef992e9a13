"""Which items age."""

import math
from collections.abc import Sequence

from railrams.analysis.repairable.fitting import Fits
from railrams.analysis.repairable.mean_cumulative import Mcf, curve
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

_TONES: dict[str, Tone] = {"ageing": "bad", "improving": "good"}
_COLOURS = {"ageing": charts.RED, "improving": charts.GREEN, "steady": charts.BLUE, "not enough evidence": charts.GREY}
_PLOTTED = 20


def ageing_section(fits: Fits) -> Section:
    method = say(
        "Expected failures of one unit up to age t are (t / scale)^shape; a shape above one means ageing. The fit is "
        "by maximum likelihood over each unit's own window, so late starts, renewals and units without failures count "
        "as they should. Bounds are from the profile likelihood. The verdict rests on a Laplace test within units, "
        "screened so that among many items fewer than one is wrongly called ageing. Steady means that the bounds lie "
        "between 0.6 and 1.4."
    )
    blocks = (
        []
        if fits.missing
        else [_shapes(fits), _curves(fits), _table(fits), _lives(fits), _tests(fits), _bad_actors(fits)]
    )
    return section([_finding(fits)], blocks, method).noting(fits)


def _finding(fits: Fits) -> Finding | None:
    question = say("What is wearing out?")
    if fits.missing:
        return Finding(question, joined([say("The data cannot say."), fits.missing])) if fits.rows else None
    ageing = [row for row in fits.rows if row.verdict == "ageing"]
    unclear = sum(row.verdict == "not enough evidence" for row in fits.rows)
    sentences = [say("No item is shown to age.")]
    if ageing:
        first = ageing[0]
        lead = say(
            "{name} (shape {shape:.2f}, {low:.2f} to {high:.2f})",
            name=first.label,
            shape=first.shape,
            low=first.shape_low,
            high=first.shape_high or math.inf,
        )
        sentences = [say("Failures rise with age for {names}.", names=some([lead, *(row.label for row in ageing[1:])]))]
    if unclear:
        sentences.append(
            say(
                "For {unclear} of {n:item|items} there is not enough evidence either way.",
                unclear=unclear,
                n=len(fits.rows),
            )
        )
    if units := list(dict.fromkeys(actor.unit for actor in fits.bad_actors)):
        sentences.append(say("These units fail far more than their like: {names}.", names=some(units, 3)))
    return Finding(question, joined(sentences), "warn" if ageing else "neutral")


def _shapes(fits: Fits) -> Chart | None:
    fitted = [row for row in fits.rows if row.shape and row.shape_high][:_PLOTTED]
    if len(fitted) < 2:
        return None
    limit = min(8.0, max(row.shape_high or 0 for row in fitted))
    rows = [
        {"name": name, "verdict": say(row.verdict), "one": 1}
        | {key: min(getattr(row, key), limit) for key in ("shape", "shape_low", "shape_high")}
        for name, row in zip(charts.distinct_labels(row.label for row in fitted), fitted, strict=True)
    ]
    title, y = say("Shape, with 90% bounds (above 1: ageing)"), charts.listed("name")
    colour = charts.coloured("verdict", {say(verdict): colour for verdict, colour in _COLOURS.items()})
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
    if history.unplaced:
        return None
    if row["with_parts"]:
        return RecordFilter(counted="rated", under=row["path"])
    return RecordFilter(counted="rated", item=row["path"])


def _table(fits: Fits) -> Table:
    unit = say(fits.age_unit or "")
    columns = [
        item_column(),
        Column("verdict", say("Verdict"), "word", tone="tone"),
        Column("failures", say("Failures"), "count", behind=behind_fit),
        bounded("shape", say("Shape")),
        bounded("scale", say("Scale ({unit})", unit=unit)),
        Column("service_failures", say("Service failures"), "count", detail=True),
        bounded("service_shape", say("Service shape"), detail=True),
        Column("service_scale", say("Service scale ({unit})", unit=unit), "estimate", detail=True),
        Column("reason", say("Why")),
    ]
    return table(
        say("Power-law fits"), columns, extended(fits.rows, tone=lambda row: _TONES.get(row.verdict)), shown=12
    )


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
        [row for row in fits.rows if row.shape],
        note=note,
        shown=8,
    )


def _curves(fits: Fits) -> Chart | None:
    shown = [row for row in fits.rows if row.law][:6]
    names = charts.distinct_labels(row.label for row in shown)
    return mcf_chart(
        [vars(point) | {"label": name} for name, row in zip(names, shown, strict=True) for point in curve(row, 60)],
        fits.age_unit,
    )


def mcf_chart(points: Sequence[Row], age_unit: str | None) -> Chart | None:
    if not points:
        return None
    seen, fitted = say("Observed, with 90% bounds"), say("Power law")
    colours, title = {seen: charts.BLUE, fitted: charts.ORANGE}, say("Failures per unit")
    x = charts.quantity(
        "age",
        say("Age ({unit})", unit=say(age_unit or "")),
        scale={"zero": False},
        axis={"format": "~s", "tickCount": 5},
    )
    step = {"interpolate": "step-after"}
    layers = [
        charts.layer(
            "area",
            step | {"color": charts.PALE_BLUE, "opacity": 0.6},
            x=x,
            y=charts.quantity("mcf_low", title),
            y2={"field": "mcf_high"},
        ),
        charts.layer(
            "line", step | {"strokeWidth": 1.5}, x=x, y=charts.quantity("mcf", title), color=charts.named(seen, colours)
        ),
        charts.layer(
            "line",
            {"strokeDash": [5, 3]},
            "fitted",
            x=x,
            y=charts.quantity("fitted", title),
            color=charts.named(fitted, colours),
        ),
    ]
    note = say("Counted from the youngest age observed. A curve that bends upwards means ageing.")
    return Chart(
        say("Mean cumulative failures"),
        charts.panels(points, "label", layers, min(3, len({p["label"] for p in points}))),
        note,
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
        Column("fitted", say("Power law"), "estimate"),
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
