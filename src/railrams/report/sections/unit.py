"""The units side by side, and one unit against the others."""

from dataclasses import replace

import polars as pl

from railrams.analysis.indicators import KpiRow, Kpis
from railrams.analysis.ranking import rank
from railrams.analysis.running import StudyResults
from railrams.analysis.tracing import SERVICE, RecordFilter
from railrams.analysis.unit_rates import unit_rate
from railrams.analysis.watching.watch import Watch
from railrams.catalogue import ANALYSES
from railrams.i18n.messages import joined, say
from railrams.report import charts
from railrams.report.document import Chart, Column, Finding, Section, Table, Tone, bounded, extended, section, table
from railrams.report.proposed_marks import with_marks
from railrams.report.provisos import with_provisos
from railrams.report.sections.indicators import calendar_period, measure_name
from railrams.report.sections.ranking import ranking_section
from railrams.study.fleet import calendar_edges, day_date
from railrams.study.model import Study
from railrams.study.names import NOT_STATED

_UNITS_SHOWN, _ITEMS_SHOWN = 100, 8


def every_unit_section(results: StudyResults) -> Section:
    study, kpis, watch = results.study, results.of("kpi", by="unit"), results.of("watch")
    listed = _places(watch) if _beats_chance(watch) else {}
    named = sorted((row for row in kpis.rows if row.name != NOT_STATED), key=lambda row: (-row.failures, row.name))
    rows = extended(
        named,
        unit=lambda row: row.name,
        fleet=lambda row: getattr(study.fleet.named_units.get(row.name), "fleet", None),
        place=lambda row: listed.get(row.name),
    )
    measure = "mdbf" if any(row.exposure_km for row in named) else "mtbf"
    columns = [
        Column("unit", say("Unit")),
        Column("fleet", say("Fleet")),
        Column("failures", say("Failures"), "count", behind=lambda row: _rated(row["name"])),
        Column("service_failures", say("Service failures"), "count", behind=lambda row: _rated(row["name"], SERVICE)),
        bounded(measure, measure_name(measure)),
        bounded("availability", measure_name("availability"), "share"),
        Column("place", say("Place on the watch list"), "count"),
    ]
    note = say("The most failures first. Some units lead by chance alone: a unit's own page says whether it differs.")
    whole = section((), [table("", columns, rows, note=note, shown=_UNITS_SHOWN)]).noting(kpis)
    return with_provisos(whole, ANALYSES["kpi"], study)


def _rated(unit: str, effect: str | None = None) -> RecordFilter:
    return RecordFilter(counted="rated", unit=unit, effect=effect)


def own_indicators(results: StudyResults, name: str) -> KpiRow | None:
    kpis: Kpis = results.of("kpi", by="unit")
    return next((row for row in kpis.rows if row.name == name), None)


def unit_findings(results: StudyResults, name: str) -> tuple[Finding, ...]:
    study = results.study
    rate = with_provisos(section([_rate_finding(study, name)]), ANALYSES["kpi"], study)
    watch = with_provisos(section([_watch_finding(results.of("watch"), name)]), ANALYSES["watch"], study)
    return (*rate.findings, *watch.findings)


def _rate_finding(study: Study, name: str) -> Finding:
    question, rate = say("Does it fail more than the others?"), unit_rate(study, name)
    if rate is None:
        return Finding(question, joined([say("The data cannot say."), _why_no_rate(study, name)]))
    is_higher, is_lower = rate.ratio.surely_above(1), rate.ratio.surely_below(1)
    tone: Tone = "neutral"
    if is_higher and rate.stands_out:
        verdict, tone = say("Yes, by more than chance explains."), "bad"
    elif is_lower and rate.stands_out:
        verdict, tone = say("No, it fails less often."), "good"
    elif is_higher or is_lower:
        verdict = say("It seems to differ, but of {n} units that are alike, some would by chance.", n=rate.others + 1)
    else:
        verdict = say("No difference is shown.")
    figures = say(
        "It had {n:failure|failures}, where the other units of its fleet had {expected:~} in as much running in the "
        "same months. That is {ratio:~} times their rate ({low:~} to {high:~}).",
        n=rate.failures,
        expected=rate.expected,
        ratio=rate.ratio.value,
        low=rate.ratio.low,
        high=rate.ratio.high,
    )
    sentences = [verdict, figures, say("Age and duty are not allowed for.")]
    if study.fleet.is_provisional:
        sentences.append(say("Units that never failed are unknown, so the others' rate may be too high."))
    return Finding(question, joined(sentences), tone)


def _why_no_rate(study: Study, name: str) -> str:
    if "date" not in study.roles:
        return say("Comparing units needs the date of each failure.")
    if name not in study.fleet.named_units:
        return say("This unit is not among those of the fleet, so how much it ran is unknown.")
    return say("No other unit of its fleet ran and failed in the same months.")


def _beats_chance(watch: Watch) -> bool:
    return bool(watch.backtest and watch.backtest.beats_chance)


def _places(watch: Watch) -> dict[str, int]:
    return {row.unit: place for place, row in enumerate(watch.rows, 1)}


def _watch_finding(watch: Watch, name: str) -> Finding:
    question = say("Is it on the watch list?")
    if not watch.rows:
        return Finding(question, joined(filter(None, [say("The data cannot say."), watch.missing])))
    listed = {"n": len(watch.rows), "first": watch.start, "last": watch.end}
    place = _places(watch).get(name)
    if place is None:
        sentences = [say("No. It is not among the {n} units listed from {first} to {last}.", **listed)]
    else:
        sentences = [say("It is number {place} of {n}, from {first} to {last}.", place=place, **listed)]
    if not _beats_chance(watch):
        return Finding(question, joined([*sentences, say("This order is not shown to be better than drawing lots.")]))
    if place is None:
        return Finding(question, joined(sentences))
    expected = say(
        "Expect {expected:.2g} failures, against {average:.2g} for the average unit.",
        expected=watch.rows[place - 1].expected,
        average=watch.average,
    )
    return Finding(question, joined([*sentences, expected]), "warn")


def unit_blocks(own: Study, name: str) -> tuple[Section, Section]:
    """Its failures by month, and by item. `own` is the study with this unit's failures alone."""
    if own.failures.is_empty():
        return Section(), Section()
    ranking = rank(own)
    ranking = replace(ranking, rows=tuple(row for row in ranking.rows if row.failures))
    blocks = with_marks(ranking_section(ranking, own), ANALYSES["rank"], ranking, own).blocks
    tables = [
        replace(block, title=say("By item"), note=None, shown=_ITEMS_SHOWN)
        for block in blocks
        if isinstance(block, Table) and block.main
    ]
    return section((), [_monthly_chart(own, name)]), section((), tables)


def _monthly_chart(own: Study, name: str) -> Chart | None:
    """Over the months in which the unit was watched."""
    fleet = own.fleet
    if fleet.period is None or name not in fleet.named_units or "date" not in own.roles:
        return None
    watched = fleet.named_units[name].watched.within(fleet.period)
    if not watched.days:
        return None
    by_month = own.observed.group_by(month=pl.col("date").dt.strftime("%Y-%m")).agg(pl.sum("count"))
    counts = dict(by_month.rows())
    months = [f"{day_date(edge):%Y-%m}" for edge in calendar_edges(watched, 1)[:-1]]
    rows = [{"month": month, "failures": counts.get(month, 0)} for month in months]
    y = charts.quantity("failures", say("Failures in the month"), axis={"tickMinStep": 1, "format": "d"})
    bars = charts.layer("bar", {"color": charts.BLUE}, x=charts.months_axis(months), y=y)
    spec = charts.layered(rows, [bars], 150)
    return Chart(say("Failures by month"), spec, behind={0: lambda bar: calendar_period(bar["month"])})
