"""The dashboard, each section of the report as a page, and the downloads."""

import io
import zipfile
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from functools import wraps
from typing import Any

from django.db.models import Count
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect

from railrams.analysis.indicators import kpi
from railrams.analysis.repairable.fitting import Fits, fit
from railrams.exceptions import InputError
from railrams.i18n.messages import again, say
from railrams.report.build import build_report
from railrams.report.cells import cell_text
from railrams.report.document import Chart, Column, Document, Section, Table, bounded, extended, section, table
from railrams.report.output import FORMATS, report_of
from railrams.report.output import render as render_document
from railrams.report.sections.indicators import VERDICT_TONES, measure_name
from railrams.study.model import Study
from railrams.study.settings import Targets
from railrams.web.access import page
from railrams.web.models import STAGES, Failure, Row
from railrams.web.record_links import Links
from railrams.web.rendering import download, render, section_html
from railrams.web.store.folder import snapshot
from railrams.web.store.studies import EmptyStudy, Scope, computed, is_empty, kept

_TOP = 8


def scoped(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """Give a view the URL's filters, and answer for it where the study cannot be read."""

    @wraps(view)
    def answer(request: HttpRequest, **route: Any) -> HttpResponse:
        scope = Scope.of(request.GET)
        try:
            return view(request, scope, **route)
        except EmptyStudy:
            return redirect("/imports/")
        except InputError as error:
            message, title = again(error.args[0]), say("The data cannot answer")
            return render(request, "unanswered.html", title, 400, message=message, scope=scope)

    return answer


def filters(scope: Scope) -> dict[str, Any]:
    """What the filter bar needs."""

    def choices(study: Study) -> dict[str, list[str]]:
        tree = study.breakdown
        return {
            "fleets": sorted({unit.fleet for unit in study.fleet.units if unit.fleet}),
            "systems": [path[0] for path in tree.paths if len(path) == 1] if tree.depth > 1 else [],
        }

    return {"scope": scope, **computed("choices", Scope(), choices)}


def document(scope: Scope) -> Document:
    return computed("document", scope, build_report)


def fits(scope: Scope) -> Fits:
    return computed("fits", scope, fit)


def shown(scope: Scope, id: str) -> Any:
    """A section of the report as HTML, with its links. None if the report has no such section."""
    found = next((each for each in document(scope).sections if each.id == id), None)
    return found and computed(("html", id), scope, lambda study: section_html(Links(study, scope).section(found)))


def overdue(row: Row) -> bool:
    return "date" not in row.cells and row.cells.get("due", "9") < date.today().isoformat()


def _tiles(study: Study) -> list[dict[str, Any]]:
    """The whole fleet's figures: each that has a target, and then the usual ones."""
    result = kpi(study)
    if not result.rows:
        return []
    total = result.rows[0]
    checks = {check.measure: check for check in result.targets if check.label == total.label}
    usual = ("mdbf", "service_mdbf") if total.exposure_km else ("mtbf", "service_mtbf")
    tiles = []
    for measure in (
        m for m in Targets.model_fields if m in checks or (m in (*usual, "availability") and getattr(total, m))
    ):
        column, check = bounded(measure, "", "share" if measure == "availability" else "estimate"), checks.get(measure)
        value, bounds = cell_text(vars(total), column)
        target = (
            check
            and cell_text(
                {measure: check.target}, replace(column, kind="share" if column.kind == "share" else "number")
            )[0]
        )
        verdict = check.verdict if check else None
        tiles.append(
            {
                "name": measure_name(measure),
                "value": value,
                "bounds": bounds,
                "target": target,
                "verdict": verdict,
                "tone": VERDICT_TONES.get(verdict),
            }
        )
    return tiles


def _panels(study: Study, scope: Scope) -> dict[str, Any]:
    sections, links = {each.id: each for each in document(scope).sections}, Links(study, scope)

    def part(source: Section, wanted: Callable[[Any], bool]) -> Any:
        blocks = [
            replace(b, shown=_TOP, columns=tuple(c for c in b.columns if not c.detail)) if isinstance(b, Table) else b
            for b in filter(wanted, source.blocks)
        ]
        return section_html(
            links.section(
                Section(source.id, source.title, blocks=tuple(blocks), missing=None if blocks else source.missing)
            )
        )

    ageing = [row for row in fits(scope).rows if row.verdict == "ageing"]
    columns = [
        Column("label", say("Item")),
        Column("failures", say("Failures"), "count"),
        bounded("shape", say("Shape")),
    ]
    alerts = replace(
        section("fit", "", (), [table("", columns, extended(ageing), shown=_TOP)]), missing=fits(scope).missing
    )
    return {
        "tiles": _tiles(study),
        "no_rates": sections["kpi"].missing,
        "top": part(sections["rank"], lambda block: isinstance(block, Chart) or block.main),
        "trend": part(sections["change"], lambda block: isinstance(block, Chart)),
        "ageing": section_html(links.section(alerts)) if ageing or alerts.missing else None,
        "every": links.records({}),
        "warnings": len(sections["input"].warnings),
    }


@page("", get="viewer")
@scoped
def dashboard(request: HttpRequest, scope: Scope) -> HttpResponse:
    def work() -> dict[str, Any]:
        stages = (
            Failure.objects.filter(status__in=STAGES[:-1], voided=False).values_list("status").annotate(Count("pk"))
        )
        late = [row for row in Row.objects.filter(table="actions", voided=False).order_by("pk") if overdue(row)]
        return {"stages": {stage: dict(stages).get(stage, 0) for stage in STAGES[:-1]}, "late": late}

    panels, report = computed("dashboard", scope, lambda study: _panels(study, scope)), document(scope)
    return render(
        request, "dashboard.html", report.title, document=report, **panels, **kept("work", work), **filters(scope)
    )


@page("analysis/<id>/", get="viewer")
@scoped
def analysis(request: HttpRequest, scope: Scope, id: str) -> HttpResponse:
    report = document(scope)
    found = next((each for each in report.sections if each.id == id), None)
    if found is None:
        if not scope.query:
            raise Http404
        raise InputError(say("This analysis has nothing to show under these filters."))
    return render(
        request, "analysis.html", found.title, document=report, section=found, body=shown(scope, id), **filters(scope)
    )


@page("reports/", get="viewer")
@scoped
def reports(request: HttpRequest, scope: Scope) -> HttpResponse:
    return render(request, "reports.html", say("Reports"), **filters(scope))


@page("reports/report.<kind>", get="viewer")
@scoped
def report(request: HttpRequest, scope: Scope, kind: str) -> HttpResponse:
    if kind not in FORMATS:
        raise Http404

    def make(study: Study) -> bytes:
        return report_of(study, kind)[1] if kind == "xlsx" else render_document(document(scope), kind)

    return download(computed(("report", kind), scope, make), f"railrams-{date.today()}.{kind}")


@page("reports/study.zip", get="viewer")
def study_folder(request: HttpRequest) -> HttpResponse:
    if is_empty():
        return redirect("/imports/")
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in snapshot().files.items():
            archive.writestr(f"study/{name}", data)
    return download(content.getvalue(), f"study-{date.today()}.zip")
