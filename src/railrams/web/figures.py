"""The figures that open a page, each as a tile with its bounds, its target and its trend."""

import math
from dataclasses import dataclass, replace

from railrams.analysis.change import Change, ChangeRow
from railrams.analysis.indicators import KpiRow, Kpis, latest_indicators
from railrams.analysis.running import StudyResults, provisos
from railrams.analysis.target_checks import TargetCheck
from railrams.analysis.tracing import RecordFilter
from railrams.catalogue import ANALYSES
from railrams.i18n.messages import say
from railrams.report.cells import cell_text, format_value
from railrams.report.document import bounded
from railrams.report.sections.change import CHANGE_TONES, comes_from_other_units
from railrams.report.sections.indicators import VERDICT_TONES, measure_name, why_no_data
from railrams.study.model import Study
from railrams.study.settings import Targets
from railrams.web.record_links import Links
from railrams.web.rendering import url


@dataclass(frozen=True)
class Line:
    """Some words, and perhaps a verdict after them."""

    text: str
    verdict: str | None = None
    tone: str | None = None
    href: str | None = None


@dataclass(frozen=True)
class Tile:
    name: str
    value: str
    href: str
    bounds: str = ""
    lines: tuple[Line, ...] = ()
    is_provisional: bool = False


def tiles_of_the_fleet(results: StudyResults, links: Links) -> list[Tile]:
    """The count of failures, each figure that has a target, and the usual ones."""
    study = results.study
    kpis: Kpis = results.of("kpi")
    if not kpis.rows:
        return []
    total, change = kpis.rows[0], results.of("change")
    checks = {check.measure: check for check in kpis.targets if check.label == kpis.overall_label}
    measures = [measure for measure in Targets.model_fields if measure in checks or _is_usual(measure, total)]
    lately = next(iter(latest_indicators(study)), None) if measures else None
    count = _count(study, int(study.failures["count"].sum()), links.records())
    is_provisional = bool(provisos(ANALYSES["change"], study))
    tiles = [replace(count, lines=_trend(change.total, change, links), is_provisional=is_provisional)]
    for measure in measures:
        lines = [_target(study, checks.get(measure), kpis, measure, links)]
        if measure in checks and (reason := why_no_data(checks[measure], kpis)):
            lines.append(Line(reason))
        if lately and getattr(lately, measure):
            lines.append(Line(say("Last 12 months: {value}", value=_with_bounds(lately, measure))))
        if measure.startswith("service"):
            lines += _trend(change.service, change, links, of_service=True)
        tiles.append(replace(_figure(study, total, measure, links.analysis("kpi")), lines=tuple(lines)))
    return tiles


def tiles_of_a_unit(results: StudyResults, own: KpiRow | None, links: Links) -> list[Tile]:
    if own is None:
        return []
    study, total = results.study, results.of("kpi").rows[0]
    tiles = [_count(study, own.failures, links.records(RecordFilter(counted="rated")))]
    for measure in Targets.model_fields:
        if _is_usual(measure, own):
            of_all = Line(say("All units: {value}", value=_with_bounds(total, measure)))
            tiles.append(replace(_figure(study, own, measure, links.analysis("kpi")), lines=(of_all,)))
    return tiles


def _is_usual(measure: str, row: KpiRow) -> bool:
    """Without a failure there is no value, but still a lower bound."""
    usual = ("mdbf", "service_mdbf") if row.exposure_km else ("mtbf", "service_mtbf")
    return measure in (*usual, "availability") and bool(getattr(row, measure) or getattr(row, f"{measure}_low"))


def _count(study: Study, failures: float, href: str) -> Tile:
    name = say("Orders") if study.intake.counts_orders else say("Failures")
    return Tile(name, format_value(failures, "count"), href)


def _value_and_bounds(row: KpiRow, measure: str) -> tuple[str, str]:
    return cell_text(vars(row), bounded(measure, "", "share" if measure == "availability" else "estimate"))


def _with_bounds(row: KpiRow, measure: str) -> str:
    value, bounds = _value_and_bounds(row, measure)
    return f"{value} ({bounds})" if bounds else value


def _figure(study: Study, row: KpiRow, measure: str, href: str) -> Tile:
    value, bounds = _value_and_bounds(row, measure)
    return Tile(measure_name(measure), value, href, bounds, is_provisional=bool(provisos(ANALYSES["kpi"], study)))


def _target(study: Study, check: TargetCheck | None, kpis: Kpis, measure: str, links: Links) -> Line:
    if check is None and links.scope.system and not study.intake.counts_orders:
        return Line(say("Enter this system's target in its row of the items."), href=url("table", "items"))
    if check is None and kpis.withheld:
        return Line(say("No target is judged yet."), href=links.analysis("kpi"))
    if check is None:
        return Line(say("No target is set."), href=links.setting(f"targets.{measure}"))
    target = format_value(check.target, "share" if measure == "availability" else "number")
    return Line(say("Target {value}", value=target), say(check.verdict), VERDICT_TONES.get(check.verdict))


def _trend(row: ChangeRow | None, change: Change, links: Links, of_service: bool = False) -> tuple[Line, ...]:
    """Of the failure rate, in the latest period against the one before. Too few failures give it no bound."""
    if row is None or row.ratio is None or math.isinf(row.ratio_high) or change.after is None:
        return ()
    figures = {"change": row.ratio - 1, "low": row.ratio_low - 1, "high": row.ratio_high - 1}
    text = say("Failure rate {change:+.0%} ({low:+.0%} to {high:+.0%})", **figures)
    line = Line(text, say(row.verdict), CHANGE_TONES.get(row.verdict))
    if comes_from_other_units(change):
        line = Line(text, say("the fleet changed too"))
    if of_service:
        return (line,)
    period = say("From {day}, against the period before", day=change.after[0])
    return line, Line(period, href=links.analysis("change"))
