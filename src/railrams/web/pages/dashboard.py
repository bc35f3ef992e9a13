"""The dashboard: the fleet's figures, every finding, and the work that is open."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from django.db.models import Count
from django.http import HttpRequest, HttpResponse

from railrams.analysis.indicators import KpiRow, Kpis
from railrams.analysis.repairable.fitting import Fits
from railrams.analysis.running import StudyResults, provisos
from railrams.analysis.target_checks import TargetCheck
from railrams.catalogue import ANALYSES
from railrams.i18n.messages import say
from railrams.report.build import summary_from
from railrams.report.cells import cell_text, format_value
from railrams.report.document import Block, Chart, Column, Section, Table, bounded, item_column, section, table
from railrams.report.sections.ageing import behind_fit, shown_rows
from railrams.report.sections.indicators import VERDICT_TONES, measure_name
from railrams.study.settings import Targets
from railrams.web.access import page
from railrams.web.models import STAGES, Failure, Row
from railrams.web.record_links import Links
from railrams.web.rendering import address, render, section_html, url
from railrams.web.scoping import filters, scoped
from railrams.web.store.cells import is_overdue
from railrams.web.store.studies import Scope, computed, kept

_TOP_ROWS = 8


def _tiles(kpis: Kpis) -> list[dict[str, Any]]:
    """The whole fleet's figures: each that has a target, and the usual ones."""
    if not kpis.rows:
        return []
    total = kpis.rows[0]
    checks = {check.measure: check for check in kpis.targets if check.label == total.label}
    usual = ("mdbf", "service_mdbf", "availability") if total.exposure_km else ("mtbf", "service_mtbf", "availability")
    return [
        _tile(measure, total, checks.get(measure))
        for measure in Targets.model_fields
        if measure in checks or (measure in usual and getattr(total, measure))
    ]


def _tile(measure: str, total: KpiRow, check: TargetCheck | None) -> dict[str, Any]:
    is_share = measure == "availability"
    value, bounds = cell_text(vars(total), bounded(measure, "", "share" if is_share else "estimate"))
    tile = {"name": measure_name(measure), "value": value, "bounds": bounds, "verdict": None}
    if check is None:
        return tile
    target = format_value(check.target, "share" if is_share else "number")
    return tile | {"target": target, "verdict": check.verdict, "tone": VERDICT_TONES.get(check.verdict)}


def _excerpt(source: Section, blocks: Iterable[Block]) -> Section:
    """Some of a section's blocks, with each table cut down to fit a panel."""
    short: list[Block] = []
    for block in blocks:
        if isinstance(block, Table):
            columns = tuple(column for column in block.columns if not column.detail)
            block = replace(block, shown=_TOP_ROWS, columns=columns)
        short.append(block)
    return Section(blocks=tuple(short), missing=None if short else source.missing)


def _ageing_alerts(fits: Fits) -> Section | None:
    ageing = [row for row in fits.rows if row.verdict == "ageing"]
    if not (ageing or fits.missing):
        return None
    columns = [
        item_column(),
        Column("failures", say("Failures"), "count", behind=behind_fit),
        bounded("own_shape", say("Shape")),
    ]
    return replace(section((), [table("", columns, shown_rows(ageing), shown=_TOP_ROWS)]), missing=fits.missing)


def _panels(results: StudyResults, scope: Scope) -> dict[str, Any]:
    summary = summary_from(results)
    sections = {each.id: each for each in summary.sections}
    links = Links(results.study, scope)
    ranking, trend = sections["rank"], sections["change"]
    top = [block for block in ranking.blocks if isinstance(block, Chart) or (isinstance(block, Table) and block.main)]
    months = [block for block in trend.blocks if isinstance(block, Chart)]
    alerts = _ageing_alerts(results.of("fit"))
    return {
        "document": summary,
        "tiles": _tiles(results.of("kpi")),
        "tiles_are_provisional": bool(provisos(ANALYSES["kpi"], results.study)),
        "no_rates": sections["kpi"].missing,
        "top": section_html(links.section(_excerpt(ranking, top))),
        "trend": section_html(links.section(_excerpt(trend, months))),
        "ageing": alerts and section_html(links.section(alerts)),
        "every": links.records(),
        "questions": len(results.study.intake.questions),
        "warnings": len(sections["input"].warnings),
    }


def _open_work() -> dict[str, Any]:
    open_stages = STAGES[:-1]
    counts = dict(
        Failure.objects.filter(status__in=open_stages, voided=False).values_list("status").annotate(Count("pk"))
    )
    actions = Row.objects.filter(table="actions", voided=False).order_by("pk")
    return {"stages": {stage: counts.get(stage, 0) for stage in open_stages}, "late": list(filter(is_overdue, actions))}


@page("", "dashboard", get="viewer")
@scoped
def dashboard(request: HttpRequest, scope: Scope) -> HttpResponse:
    panels = computed("dashboard", scope, lambda results: _panels(results, scope))
    return render(
        request,
        "dashboard.html",
        panels["document"].title,
        page_of=lambda id: address(url("analysis", id), scope.query),
        **panels,
        **kept("work", _open_work),
        **filters(scope),
    )
