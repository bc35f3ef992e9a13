"""Each item's chosen model against its observed failures."""

from collections.abc import Sequence

import numpy as np

from railrams.analysis.life.empirical import plotting_points
from railrams.analysis.models.swapped import Swapped
from railrams.analysis.repairable.fit_rows import FitRow
from railrams.analysis.repairable.fitting import Fits
from railrams.analysis.repairable.mean_cumulative import curve
from railrams.i18n.messages import say
from railrams.report import charts
from railrams.report.document import Chart, Row
from railrams.study.fleet import Floats
from railrams.study.lives import Lives

_MOST_PANELS = 9
_COLUMNS = 3
_POINTS = 60
_FEWEST_PLOTTED = 5


def _modelled(fits: Fits) -> list[FitRow]:
    return [own for row in fits.rows for own in fits.by_fleet(row) if own.choice and own.choice.model]


def failures_by_age_chart(fits: Fits) -> Chart | None:
    shown = _modelled(fits)[:_MOST_PANELS]
    names = charts.distinct_labels(say("{name}: {model}", name=row.name, model=say(row.model or "")) for row in shown)
    points = []
    for name, row in zip(names, shown, strict=True):
        points += [vars(point) | {"label": name} for point in curve(row, _POINTS)]
    return mcf_chart(points, fits.age_unit)


def mcf_chart(points: Sequence[Row], age_unit: str | None) -> Chart | None:
    if not points:
        return None
    seen, fitted = say("Observed, with 90% bounds"), say("Chosen model")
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
        charts.panels(points, "label", layers, min(_COLUMNS, len({p["label"] for p in points}))),
        note,
    )


def part_lives_chart(fits: Fits) -> Chart | None:
    """On an old fleet, swapped parts fail at a level rate. Their wear shows only in the lives of single parts."""
    by_item = {row.name: points for row in _modelled(fits) if (points := _shares_failed(row))}
    age_unit = fits.age_unit
    if not by_item:
        by_item, age_unit = _of_swapped_parts(fits), "days"
    rows = [point | {"name": name} for name in list(by_item)[:_MOST_PANELS] for point in by_item[name]]
    if not rows:
        return None
    seen, fitted, title = say("Observed"), say("Chosen model"), say("Share failed")
    colours = {seen: charts.BLUE, fitted: charts.ORANGE}
    age = say("Age of the part ({unit})", unit=say(age_unit or ""))
    x = charts.quantity("age", age, axis={"format": "~s", "tickCount": 5})
    share = {"format": ".0%", "tickCount": 5}
    layers = [
        charts.layer(
            "circle", {"size": 18}, x=x, y=charts.quantity("seen", title, axis=share), color=charts.named(seen, colours)
        ),
        charts.layer(
            "line",
            {"strokeDash": [5, 3]},
            x=x,
            y=charts.quantity("fitted", title, axis=share),
            color=charts.named(fitted, colours),
        ),
    ]
    note = say("From the gaps between failures in one position. An S-shaped curve means wear-out.")
    return Chart(say("Lives of swapped parts"), charts.panels(rows, "name", layers, min(_COLUMNS, len(by_item))), note)


def _shares_failed(row: FitRow) -> list[dict[str, object]]:
    model = row.choice.model if row.choice else None
    if not isinstance(model, Swapped) or (lives := model.evidence.lives) is None:
        return []
    failed_by = np.where(lives.failed, lives.length, np.inf)
    ages, shares = plotting_points(Lives(lives.length, failed_by, lives.entry, lives.alike))
    return _points(ages, shares, -np.expm1(-model.life.expected(ages)))


def _of_swapped_parts(fits: Fits) -> dict[str, list[dict[str, object]]]:
    by_item: dict[str, list[dict[str, object]]] = {}
    for row in fits.rows:
        wear = row.part.wear if row.part else None
        if wear and wear.spells.failures >= _FEWEST_PLOTTED and len(by_item) < _MOST_PANELS:
            ages, shares = plotting_points(wear.spells.lives)
            # The failures that name no position are missing from the spells.
            shares = 1 - (1 - shares) ** (1 / wear.spells.share_traced)
            by_item[row.name] = _points(ages, shares, 1 - np.interp(ages, wear.ages, wear.models[0].survival[0]))
    return by_item


def _points(ages: Floats, shares: Floats, fitted: Floats) -> list[dict[str, object]]:
    step = max(1, ages.size // _POINTS)
    return [
        {"age": age, "seen": seen, "fitted": by_model}
        for age, seen, by_model in np.column_stack([ages, shares, fitted])[::step].tolist()
    ]
