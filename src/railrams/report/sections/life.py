"""Life data of parts that are replaced."""

import math
from typing import Any

import numpy as np

from railrams.analysis.life.comparing import Life
from railrams.analysis.life.distributions import WEIBULL
from railrams.analysis.life.empirical import plotting_points
from railrams.i18n.messages import joined, say
from railrams.report import charts
from railrams.report.document import Chart, Column, Finding, Section, bounded, extended, section, table

_SHARES = (0.0001, 0.001, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 0.9, 0.99)


def life_section(life: Life) -> Section:
    method = say(
        "Maximum likelihood with right and interval censoring, late entry and counts. Bounds are from the likelihood "
        "ratio. The lowest AIC fits best; a difference under 2 means little. The best age to replace minimises the "
        "Weibull's long-run cost per unit of age."
    )
    unit = say(life.age_unit) if life.age_unit else say("as in the file")
    rows = extended(life.rows, strong=lambda row: row.best)
    name = Column("distribution", say("Distribution"), "word")
    fits = [
        name,
        bounded("shape", say("Shape")),
        bounded("scale", say("Scale ({unit})", unit=unit)),
        Column("aic", "AIC", "count"),
        Column("aic_difference", say("Worse than the best by"), "number"),
        Column("expected_failures", say("Failures within the horizon"), "estimate"),
        Column("reason", say("Why")),
    ]
    lives = [name, bounded("mean_life", say("Mean life")), *(bounded(f"b{p}", f"B{p}") for p in (5, 10, 20, 50))]
    note = say("{failures:failure|failures} among {parts:part|parts}.", failures=life.failures, parts=life.parts)
    blocks = [
        _plot(life, unit),
        table(say("Fits"), fits, rows, note=note),
        table(say("Lives ({unit})", unit=unit), lives, [row for row in rows if row["fit"]]),
    ]
    return section([_wear(life), _advice(life)], blocks, method).noting(life)


def _wear(life: Life) -> Finding | None:
    weibull = life.rows[0]
    if weibull.shape_low is None or weibull.shape_high is None:
        return None
    if weibull.shape_low > 1:
        verdict = say("Yes.")
    elif weibull.shape_high < 1:
        verdict = say("No: it fails early.")
    else:
        verdict = say("The data cannot say.")
    figures = say(
        "The Weibull shape is {shape} ({low} to {high}), and one part in ten fails by {b10:~} ({b10_low:~} to "
        "{b10_high:~}).",
        shape=weibull.shape,
        low=weibull.shape_low,
        high=weibull.shape_high,
        b10=weibull.b10,
        b10_low=weibull.b10_low,
        b10_high=weibull.b10_high,
    )
    return Finding(say("Does it wear out?"), joined([verdict, figures]), "warn" if weibull.shape_low > 1 else "neutral")


def _advice(life: Life) -> Finding | None:
    best = life.replacement
    if best is None:
        return None
    text = say("Do not replace: {reason}.", reason=best.reason)
    if best.advice == "replace":
        text = say(
            "At age {age:~} ({low:~} to {high:~}), which saves {share:.0%} against running to failure.",
            age=best.age,
            low=best.age_low,
            high=best.age_high,
            share=best.saving_share,
        )
        if best.age_high == math.inf:
            text = joined([text, say("The range has no upper end: the data also allow that replacing never pays.")])
    elif best.age:
        text = say("The evidence is too weak: {reason}.", reason=best.reason)
    return Finding(say("When should we replace?"), text)


def _plot(life: Life, unit: str) -> Chart | None:
    ages, shares = plotting_points(life.lives)
    weibull = life.rows[0].fit
    if not ages.size or weibull is None:
        return None
    # The points count only parts that reached the youngest entry; the fit supplies those lost before.
    shares = 1 - (1 - shares) * weibull.survival(np.array(life.lives.entry.min()))
    heights = WEIBULL.quantile(np.clip(shares, 1e-9, 1 - 1e-9))
    span = [float(ages.min() / 1.25), float(ages.max() * 1.25)]
    reach = [float(heights.min() - 0.7), float(heights.max() + 0.7)]
    line = np.geomspace(span[0], span[1], 40)
    rows: list[dict[str, Any]] = [
        {"age": age, "seen": height} for age, height in zip(ages.tolist(), heights.tolist(), strict=True)
    ]
    for row in (row for row in life.rows if row.fit):
        failed = np.clip(1 - row.fit.survival(line), 1e-12, 1 - 1e-12) if row.fit else line
        rows += [
            {"age": a, "fitted": h, "name": say(row.distribution)}
            for a, h in zip(line.tolist(), WEIBULL.quantile(failed).tolist(), strict=True)
        ]
    around = (np.log(line) - weibull.outline[0][:, None]) / weibull.outline[1][:, None]
    rows += [
        {"age": a, "low": low, "high": high}
        for a, low, high in zip(line.tolist(), around.min(axis=0).tolist(), around.max(axis=0).tolist(), strict=True)
    ]
    rows = [{**row, **charts.meant(**_shares_failed(row))} for row in rows]
    axis = {
        "values": [float(WEIBULL.quantile(s)) for s in _SHARES],
        "labelExpr": "format(1 - exp(-exp(datum.value)), '.2~%')",
    }
    x = charts.quantity(
        "age",
        say("Age ({unit})", unit=unit),
        scale={"type": "log", "domain": span, "nice": False},
        axis={"format": "~s"},
    )

    def y(field: str) -> charts.Spec:
        return charts.quantity(field, say("Share failed"), scale={"domain": reach, "nice": False}, axis=axis)

    colours = dict(zip((say(row.distribution) for row in life.rows), charts.SERIES, strict=False))
    layers = [
        charts.layer(
            "area",
            {"color": charts.PALE_BLUE, "opacity": 0.45, "clip": True},
            "low",
            x=x,
            y=y("low"),
            y2={"field": "high"},
        ),
        charts.layer(
            "line",
            {"clip": True, "strokeWidth": 1.5},
            "fitted",
            x=x,
            y=y("fitted"),
            color=charts.coloured("name", colours),
        ),
        charts.layer("circle", {"color": charts.INK, "opacity": 0.9}, "seen", x=x, y=y("seen")),
    ]
    return Chart(
        say("Weibull probability plot"),
        charts.layered(rows, layers, 320),
        say("Points on a straight line follow a Weibull. The band is its 90% bounds."),
    )


def _shares_failed(row: dict[str, Any]) -> dict[str, float]:
    """What the heights on Weibull paper stand for."""
    return {key: float(-np.expm1(-np.exp(row[key]))) for key in ("seen", "fitted", "low", "high") if key in row}
