"""The dashboard: the fleet's figures and what to do, and then every finding."""

from dataclasses import replace
from datetime import date
from typing import Any

from django.db.models import Count
from django.http import HttpRequest, HttpResponse

from railrams.analysis.proposed.chances import proposed_levels
from railrams.analysis.proposed.marks import mark
from railrams.analysis.repairable.fitting import Fits
from railrams.analysis.running import StudyResults
from railrams.i18n.messages import again, say
from railrams.report import charts
from railrams.report.build import summary_from
from railrams.report.document import Chart, Column, Section, Table, bounded, item_column, section, table
from railrams.report.sections.ageing import behind_fit, shown_rows
from railrams.study.model import Study
from railrams.study.questions import FLEET_SIZE
from railrams.web import to_do
from railrams.web.access import page
from railrams.web.figures import tiles_of_the_fleet
from railrams.web.models import STAGES, Failure, Row
from railrams.web.record_links import Links
from railrams.web.rendering import fragment, render, section_html
from railrams.web.scoping import filters, scoped
from railrams.web.store.cells import is_overdue
from railrams.web.store.prepared import Prepared
from railrams.web.store.studies import Scope, kept

_TOP_ROWS, _TOP_BARS = 8, 5
#: In pixels: the plots of the small charts, and the labels of their bars.
_BARS_WIDTH, _BAR_STEP, _LABELS_WIDTH = 290, 20, 150
_MONTHS_WIDTH, _MONTHS_HEIGHT, _MONTHS_LABELLED = 420, 110, 7


def _chart_in(source: Section) -> Chart | None:
    return next((block for block in source.blocks if isinstance(block, Chart)), None)


def _worst_few(pareto: Chart, study: Study) -> Chart:
    rows = pareto.spec["data"]["values"]
    worst = list(dict.fromkeys(row["name"] for row in rows))[:_TOP_BARS]
    spec = charts.with_axis(pareto.spec, "y", labelLimit=_LABELS_WIDTH)
    spec = charts.with_axis(spec, "x", tickCount=4)
    # The figures beside the bars would need their note.
    bars, *_ = spec["layer"]
    spec |= charts.layered((row for row in rows if row["name"] in worst), [bars], {"step": _BAR_STEP})
    note = mark(study, proposed_levels(study))
    return replace(pareto, title=say("What hurts most"), spec=spec | {"width": _BARS_WIDTH}, note=note)


def _small_months(chart: Chart) -> Chart:
    months = [row["month"] for row in chart.spec["data"]["values"]]
    spec = charts.with_axis(chart.spec, "x", **charts.months_axis(months, _MONTHS_LABELLED)["axis"])
    spec = charts.with_axis(spec, "y", tickCount=3, titleOpacity=0, titleFontSize=0)
    return replace(chart, spec=spec | {"width": _MONTHS_WIDTH, "height": _MONTHS_HEIGHT})


def _small_charts(ranking: Section, trend: Section, study: Study) -> Section:
    pareto, months = _chart_in(ranking), _chart_in(trend)
    return section((), [pareto and _worst_few(pareto, study), months and _small_months(months)])


def _top_of(ranking: Section) -> Section:
    tables = [
        replace(block, shown=_TOP_ROWS, columns=tuple(column for column in block.columns if not column.detail))
        for block in ranking.blocks
        if isinstance(block, Table) and block.main
    ]
    return Section(blocks=tuple(tables), missing=None if tables else ranking.missing)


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


@Prepared
def _panels(results: StudyResults, scope: Scope) -> dict[str, Any]:
    summary = summary_from(results)
    sections = {each.id: each for each in summary.sections}
    links = Links(results.study, scope)
    alerts = _ageing_alerts(results.of("fit"))
    targets, units = to_do.missed_targets(results, links), to_do.units_to_look_at(results, links)
    return {
        "name": summary.title,
        "note": results.study.settings.note,
        "tiles": fragment("tiles.html", tiles=tiles_of_the_fleet(results, links), missing=sections["kpi"].missing),
        "targets": targets and fragment("advice.html", advice=targets),
        "replacements": fragment("advice.html", advice=to_do.replacements(results, links)),
        "watched": fragment("advice.html", advice=units, are_names=True),
        "watched_until": results.of("watch").end.isoformat() if units.tasks else None,
        "charts": section_html(links.section(_small_charts(sections["rank"], sections["change"], results.study))),
        "findings": fragment("findings.html", document=summary, page_of=links.analysis),
        "top": section_html(links.section(_top_of(sections["rank"]))),
        "ageing": alerts and section_html(links.section(alerts)),
        "every": links.records(),
        "questions": len(results.study.intake.questions),
        "disputes": [again(each.meanwhile) for each in results.study.intake.questions if each.kind == FLEET_SIZE],
        "warnings": len(sections["input"].warnings),
    }


def _open_work() -> dict[str, Any]:
    open_stages = STAGES[:-1]
    counts = dict(
        Failure.objects.filter(status__in=open_stages, voided=False).values_list("status").annotate(Count("pk"))
    )
    late = filter(is_overdue, Row.objects.filter(table="actions", voided=False).order_by("pk"))
    return {
        "stages": {stage: counts.get(stage, 0) for stage in open_stages},
        "late": sorted(late, key=lambda row: row.cells["due"]),
    }


@page("", "dashboard", get="viewer")
@scoped
def dashboard(request: HttpRequest, scope: Scope) -> HttpResponse:
    panels = _panels.latest(scope)
    is_past = bool(panels["watched_until"]) and panels["watched_until"] < date.today().isoformat()
    context = panels | kept("work", _open_work) | filters(scope)
    return render(request, "dashboard.html", panels["name"], watch_is_past=is_past, **context)
