"""Reliability growth."""

import numpy as np

from railrams.analysis.proving.growth import Growth
from railrams.i18n.messages import joined, say
from railrams.report import charts
from railrams.report.document import Chart, Column, Finding, Section, bounded, section, table

_POINTS = 150


def growth_section(result: Growth) -> Section:
    method = say(
        "Crow-AMSAA fits the power law by maximum likelihood, and Duane a line to the log-log plot. The cumulative "
        "figure is the mean so far; the instantaneous one is today's. A date is projected only where growth is shown. "
        "A target is reached when the lower bound of the instantaneous figure reaches it."
    )
    columns = [
        Column("model", say("Model")),
        bounded("growth_rate", say("Growth rate")),
        Column("cumulative", say("Cumulative"), "estimate"),
        bounded("instantaneous", say("Instantaneous")),
        Column("outlook", say("Target"), "word"),
        bounded("more_exposure", say("More exposure")),
        Column("more_months", say("Months"), "estimate"),
    ]
    title = say("Mean {unit} between failures", unit=say(result.unit or ""))
    blocks = [_log_log(result, title), table(title, columns, result.rows)]
    return section([_growing(result)], blocks, method).noting(result)


def _growing(result: Growth) -> Finding | None:
    if not result.rows:
        return None
    row, unit = result.rows[0], say(result.unit or "")
    question = say("Is reliability growing?")
    if row.fits_badly:
        text = say("The failures do not follow one growth curve. See the trend by the calendar for today's rate.")
        return Finding(question, joined([say("The data cannot say."), text]))
    if (row.growth_rate_low or 0) > 0:
        lead = say("Yes.")
    elif (row.growth_rate_high or 0) < 0:
        lead = say("No, it is falling.")
    else:
        lead = say("No growth is shown.")
    now = say(
        "Failures now come every {now:~} {unit} ({low:~} to {high:~}).",
        now=row.instantaneous,
        unit=unit,
        low=row.instantaneous_low,
        high=row.instantaneous_high,
    )
    sentences = [lead, now]
    if row.outlook == "reached":
        sentences.append(say("Even the lower bound reaches the target of {target}.", target=result.target))
    elif row.outlook == "not yet shown":
        sentences.append(
            say("The target of {target} is not yet shown: the lower bound is still below it.", target=result.target)
        )
    elif row.more_exposure:
        sentences.append(
            say(
                "The target of {target} takes about {more:~} more {unit} ({low:~} to {high:~}).",
                target=result.target,
                more=row.more_exposure,
                unit=unit,
                low=row.more_exposure_low,
                high=row.more_exposure_high,
            )
        )
    elif row.outlook:
        sentences.append(say("On this evidence the target of {target} will not be reached.", target=result.target))
    return Finding(question, joined(sentences))


def _log_log(result: Growth, title: str) -> Chart | None:
    clock = result.clock
    if clock is None or clock.times is None or clock.counts is None:
        return None
    means = clock.times / np.cumsum(clock.counts)
    kept = [at for at in np.unique(np.geomspace(1, means.size, _POINTS).astype(int)) - 1 if means[at] > 0]
    rows: list[dict[str, object]] = [{"x": float(clock.times[at]), "seen": float(means[at])} for at in kept]
    crow, duane = result.rows
    lines = {
        say("Crow-AMSAA, cumulative"): (crow.cumulative, crow.growth_rate),
        say("Crow-AMSAA, instantaneous"): (crow.instantaneous or crow.cumulative, crow.growth_rate),
        say("Duane, cumulative"): (duane.cumulative, duane.growth_rate),
        **({say("Target"): (result.target, 0.0)} if result.target else {}),
    }
    span = float(clock.times[kept[0]]), clock.total
    rows += [
        {"x": x, "line": end * (x / clock.total) ** slope, "name": name}
        for name, (end, slope) in lines.items()
        for x in span
    ]
    scale, axis = {"type": "log", "nice": False, "padding": 8}, {"format": "~s"}
    x = charts.quantity("x", say("Exposure ({unit})", unit=say(result.unit or "")), scale=scale, axis=axis)
    colours = dict(zip(lines, charts.SERIES, strict=False))
    layers = [
        charts.layer(
            "line",
            {"strokeWidth": 1.5},
            "line",
            x=x,
            y=charts.quantity("line", title, scale=scale, axis=axis),
            color=charts.coloured("name", colours),
        ),
        charts.layer(
            "circle",
            {"color": charts.INK, "size": 18},
            "seen",
            x=x,
            y=charts.quantity("seen", title, scale=scale, axis=axis),
        ),
    ]
    return Chart(say("Growth on log-log scales"), charts.layered(rows, layers, 260))
