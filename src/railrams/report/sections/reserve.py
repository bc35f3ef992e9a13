"""Units in reserve: the chance by fleet size, the log's own days, and the programme's years."""

from dataclasses import replace

from railrams.analysis.estimate import Estimate
from railrams.analysis.reserving.reserve import LoggedDays, ReserveRow, Reserves
from railrams.analysis.reserving.sizing import largest_fleet
from railrams.i18n.messages import again, joined, number, say
from railrams.report import charts
from railrams.report.document import Chart, Column, Finding, Section, Table, Tone, bounded, extended, section, table
from railrams.study.settings import DAYS_PER_YEAR

#: No estimate is certain, so a chance beyond this is only said to be beyond it.
_SUREST_SHOWN = 0.999
_MOST_TICKS = 12


def reserve_section(result: Reserves) -> Section:
    method = say(
        "The chance is that of having the required units at the day's peak. It is binomial, from a given availability "
        "or from the share of units that were out at the log's peaks; a unit is out once at a time. Where the log "
        "shows that units are not out independently, its own days are carried over to each fleet size, with a "
        "beta-binomial for further units. The bounds allow for long outages making neighbouring days alike."
    )
    finding = _finding(result)
    blocks = [_chart(result), _by_size(result), _by_year(result), _against_the_log(result.log)]
    made = section([finding], blocks, method).noting(result)
    said = set(map(again, result.omissions)) if finding else set()
    return replace(made, warnings=tuple(line for line in made.warnings if line not in said))


def _percent(chance: float | None) -> str:
    chance = chance or 0.0
    return f">{_SUREST_SHOWN:.1%}" if chance > _SUREST_SHOWN else f"{chance:.1%}"


def _wanted(result: Reserves) -> str:
    return f"{number(100 * result.wanted_chance, 6)}%"


def _deciding(row: ReserveRow) -> Estimate:
    return Estimate.of(row, "chance" if row.chance_with_visits is None else "chance_with_visits")


def _days_short(row: ReserveRow) -> float:
    return DAYS_PER_YEAR * (1 - (_deciding(row).value or 0))


def _finding(result: Reserves) -> Finding | None:
    today = next((row for row in result.rows if row.units == result.fleet), None)
    if result.required and result.rows:
        sentences = [*_need(result, result.required), *_today(today), *_seen(result)]
    elif result.dependable is not None:
        sentences = [
            say(
                "Today's fleet of {fleet} can count on {n:unit|units} on {wanted} of days.",
                fleet=result.fleet,
                n=result.dependable,
                wanted=_wanted(result),
            )
        ]
    else:
        return None
    if result.busiest_year:
        sentences.append(say("This is with the visits of {year:d}, the busiest year.", year=result.busiest_year))
    text = joined([*sentences, *result.omissions])
    return Finding(say("How many units must be held in reserve?"), text, _tone(result, today))


def _need(result: Reserves, required: int) -> list[str]:
    values = {"required": required, "wanted": _wanted(result)}
    if result.needed is None:
        most = largest_fleet(required)
        return [say("No fleet of up to {most} has {required} for service on {wanted} of days.", most=most, **values)]
    sentences = [
        say(
            "To have {required} for service on {wanted} of days takes a fleet of {needed}, with {reserve} in reserve.",
            needed=result.needed,
            reserve=result.needed - required,
            **values,
        )
    ]
    if result.needed_high and result.needed_high > result.needed:
        sentences.append(say("The log leaves some doubt, so the safe choice is {n}.", n=result.needed_high))
    elif result.needed_low and not result.needed_high:
        sentences.append(say("The log is too short or too unsteady to vouch for so high a chance."))
    return sentences


def _today(row: ReserveRow | None) -> list[str]:
    if row is None:
        return []
    chance = _deciding(row)
    values = {"fleet": row.units, "chance": _percent(chance.value)}
    if not chance.value:
        return [say("Today's fleet of {fleet} is too small on any day.", fleet=row.units)]
    if chance.low is None or _percent(chance.low) == _percent(chance.high):
        return [say("Today's fleet of {fleet} has them on {chance} of days.", **values)]
    return [
        say(
            "Today's fleet of {fleet} has them on {chance} of days ({low} to {high}).",
            low=_percent(chance.low),
            high=_percent(chance.high),
            **values,
        )
    ]


def _seen(result: Reserves) -> list[str]:
    if result.basis == "days" and result.log and result.log.dispersion > 1:
        return [say("This allows for outages that come together, as they do in the log.")]
    return []


def _tone(result: Reserves, today: ReserveRow | None) -> Tone:
    if today is None:
        return "neutral"
    chance = _deciding(today)
    if (chance.value or 0) < result.wanted_chance:
        return "bad"
    if chance.low is not None and chance.low < result.wanted_chance:
        return "warn"
    return "neutral" if result.omissions else "good"


def _with_visits_title(result: Reserves) -> str:
    return say("With the visits of {year:d}", year=result.busiest_year or 0)


def _listed(result: Reserves) -> list[ReserveRow]:
    """Without today's fleet where it lies far from the other sizes, which it would squeeze into a corner."""
    others = [row.units for row in result.rows if row.units != result.fleet]
    reach = others[-1] - others[0]
    return [row for row in result.rows if others[0] - reach <= row.units <= others[-1] + reach]


def _chart(result: Reserves) -> Chart | None:
    if not result.rows:
        return None
    curves = {say("Chance##of having the units"): "chance"}
    if result.busiest_year:
        curves[_with_visits_title(result)] = "chance_with_visits"
    wanted = say("Wanted chance")
    colours = dict(zip(curves, charts.SERIES, strict=False)) | {wanted: charts.GREY}
    listed = _listed(result)
    points = []
    for name, key in curves.items():
        points += [{"units": row.units, "name": name, **Estimate.of(row, key)._asdict()} for row in listed]
    ticks = {"format": "d", "tickCount": min(listed[-1].units - listed[0].units, _MOST_TICKS)}
    x = charts.quantity("units", say("Fleet size"), scale={"zero": False, "nice": False, "padding": 12}, axis=ticks)
    axis: charts.Spec = {"axis": {"format": "%"}, "scale": {"zero": False, "domainMax": 1}}
    y, colour = charts.quantity("value", **axis), charts.coloured("name", colours)
    layers = [
        charts.layer(
            "rule", {"strokeDash": [4, 3]}, y={"datum": result.wanted_chance}, color=charts.named(wanted, colours)
        ),
        charts.layer("rule", None, "low", x=x, y=charts.quantity("low", **axis), y2={"field": "high"}, color=colour),
        charts.layer("line", {"point": True}, x=x, y=y, color=colour),
    ]
    return Chart(say("Chance of having {n} for service", n=result.required), charts.layered(points, layers))


def _by_size(result: Reserves) -> Table:
    short = say("Days a year short, with the visits") if result.busiest_year else say("Days a year short")
    columns = [
        Column("units", say("Fleet size"), "count"),
        Column("reserve", say("In reserve"), "count"),
        bounded("chance", say("Chance##of having the units"), "share"),
        bounded("chance_with_visits", _with_visits_title(result), "share"),
        Column("short", short, "count"),
        Column("is_today", say("Today's fleet"), "mark"),
    ]
    required = result.required or 0
    rows = extended(
        result.rows,
        reserve=lambda row: row.units - required if row.units >= required else None,
        short=lambda row: round(_days_short(row), 1),
        is_today=lambda row: row.units == result.fleet or None,
        strong=lambda row: row.units == result.needed,
    )
    return table(say("By fleet size"), columns, rows, note=_availability(result), shown=_rows_to_show(result))


def _rows_to_show(result: Reserves) -> int:
    """Down to the answer, and a little beyond."""
    return max(sum(row.units <= (result.needed or 0) for row in result.rows) + 3, 15)


def _availability(result: Reserves) -> str | None:
    if result.availability_low is None:
        return None
    return say(
        "By the log, a unit is available {share:.2%} of the time ({low:.2%} to {high:.2%}).",
        share=result.availability,
        low=result.availability_low,
        high=result.availability_high,
    )


def _by_year(result: Reserves) -> Table:
    columns = [
        Column("year", say("Year"), "code"),
        Column("in_shop", say("Units in the shop, on average"), "count"),
        bounded("chance", say("Chance with today's fleet"), "share"),
        bounded("needed", say("Fleet needed"), "count"),
    ]
    rows = extended(result.years, strong=lambda row: row.year == result.busiest_year)
    return table(say("With the programme's visits, by year"), columns, rows, shown=len(rows))


def _against_the_log(log: LoggedDays | None) -> Table | None:
    if log is None:
        return None
    columns = [
        Column("out", say("Units out, at most"), "count"),
        Column("days", say("Days of the log"), "count"),
        Column("share", say("Share of the days"), "share"),
        Column("binomial", say("If units were independent"), "share"),
    ]
    note = None
    if log.share is not None:
        note = say(
            "The fleet had the required units on {share:.1%} of these days. Independent units would have had them "
            "on {binomial:.1%}.",
            share=log.share,
            binomial=log.binomial,
        )
    return table(
        say("The log's days from {first} to {last}", first=log.start, last=log.end), columns, log.rows, note=note
    )
