"""The units side by side, and one unit against the others."""

import polars as pl

from railrams.analysis.indicators import KpiRow, Kpis
from railrams.analysis.proposed.chances import proposed_levels
from railrams.analysis.proposed.marks import mark
from railrams.analysis.running import StudyResults
from railrams.analysis.tracing import SERVICE, RecordFilter
from railrams.analysis.unit_rates import unit_rate
from railrams.analysis.watching.watch import Watch
from railrams.catalogue import ANALYSES
from railrams.i18n.messages import joined, say
from railrams.report import charts
from railrams.report.cells import format_value
from railrams.report.document import (
    Behind,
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
from railrams.report.provisos import with_provisos
from railrams.report.sections.indicators import calendar_period, measure_name
from railrams.study.effects import is_service_failure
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
        "same months. That is {ratio:.2f} times their rate ({low:.2f} to {high:.2f}).",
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
    """Of a small fleet's rows, only the first few make the list that was tried."""
    listed = watch.rows[: watch.backtest.units] if watch.backtest else watch.rows
    return {row.unit: place for place, row in enumerate(listed, 1)}


def _watch_finding(watch: Watch, name: str) -> Finding:
    question = say("Is it on the watch list?")
    if not watch.rows:
        return Finding(question, joined(filter(None, [say("The data cannot say."), watch.missing])))
    listed = {"n": len(_places(watch)), "first": watch.start, "last": watch.end}
    place = _places(watch).get(name)
    if place is None:
        sentences = [say("No. The list has {n:other unit|other units} from {first} to {last}.", **listed)]
    else:
        sentences = [say("It is number {place} of {n}, from {first} to {last}.", place=place, **listed)]
    if not _beats_chance(watch):
        return Finding(question, joined([*sentences, say("This order is not shown to be better than drawing lots.")]))
    if place is None:
        return Finding(question, joined(sentences))
    expected = say(
        "Expect {expected} failures, against {average} for the average unit.",
        expected=format_value(watch.rows[place - 1].expected, "count"),
        average=format_value(watch.average, "count"),
    )
    return Finding(question, joined([*sentences, expected]), "warn")


def unit_history(study: Study, name: str) -> Section:
    """Its failures by month, and by item."""
    own = study.failures.filter(pl.col("unit") == name)
    if own.is_empty():
        return Section()
    return with_provisos(section((), [_monthly_chart(study, own, name), _by_item(study, own)]), ANALYSES["rank"], study)


def _by_item(study: Study, own: pl.DataFrame) -> Table:
    tree, count = study.breakdown, pl.col("count")
    of_all = study.failures.group_by("node").agg(share_of_all=count.sum() / study.failures["count"].sum())
    sums = own.group_by("node").agg(
        failures=count.sum(),
        share=count.sum() / own["count"].sum(),
        service=count.filter(is_service_failure()).sum(),
        last=pl.col("date").max().dt.date(),
    )
    ordered = sums.join(of_all, on="node").sort("failures", "node", descending=[True, False])
    rows = [row | {"label": tree.label(row["node"])} for row in ordered.iter_rows(named=True)]

    def of_item(effect: str | None) -> Behind:
        return lambda row: RecordFilter(item=tree.path_text(row["node"]), effect=effect)

    columns = [
        item_column(),
        Column("failures", say("Failures"), "count", behind=of_item(None)),
        Column("service", say("Service failures"), "count", behind=of_item(SERVICE)) if study.knows_effects else None,
        Column("share", say("Share"), "percent"),
        Column("share_of_all", say("Share on all units"), "percent"),
        Column("last", say("Last failure"), "date"),
    ]
    note = mark(study, proposed_levels(study))
    return table(say("By item"), columns, rows, note=note, shown=_ITEMS_SHOWN)


def _monthly_chart(study: Study, own: pl.DataFrame, name: str) -> Chart | None:
    """Over the months in which the unit was watched. One in a gap of the log has no count."""
    fleet = study.fleet
    if fleet.period is None or name not in fleet.named_units or "date" not in study.roles:
        return None
    watched = fleet.named_units[name].watched.within(fleet.period)
    if not watched.days:
        return None
    by_month = own.filter("observed").group_by(month=pl.col("date").dt.strftime("%Y-%m")).agg(pl.sum("count"))
    counts, edges = dict(by_month.rows()), calendar_edges(watched, 1)
    months = [f"{day_date(edge):%Y-%m}" for edge in edges[:-1]]
    rows = [
        {"month": month, "failures": counts.get(month, 0) if share_heard else None}
        for month, share_heard in zip(months, fleet.heard_shares(edges), strict=True)
    ]
    x = charts.months_axis(months)
    x["scale"]["domain"] = months
    y = charts.quantity("failures", say("Failures in the month"), axis={"tickMinStep": 1, "format": "d"})
    spec = charts.layered(rows, [charts.layer("bar", {"color": charts.BLUE}, "failures", x=x, y=y)], 150)
    return Chart(say("Failures by month"), spec, behind={0: lambda bar: calendar_period(bar["month"])})
