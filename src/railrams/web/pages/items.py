"""The breakdown as a tree, and each item's own page."""

from dataclasses import replace
from typing import Any

import polars as pl
from django.http import Http404, HttpRequest, HttpResponse

from railrams.analysis.indicators import kpi
from railrams.analysis.ranking import rank
from railrams.analysis.replacement.intervals import replace_from
from railrams.analysis.running import StudyResults
from railrams.analysis.tracing import RecordFilter
from railrams.catalogue import ANALYSES
from railrams.i18n.messages import say
from railrams.report.document import Chart, Section, Table
from railrams.report.proposed_marks import with_marks
from railrams.report.sections.ageing import ageing_section
from railrams.report.sections.change import monthly_chart
from railrams.report.sections.ranking import ranking_section
from railrams.report.sections.replacement import money_unit, replacement_section
from railrams.study.breakdown import Item
from railrams.web import captions, forms
from railrams.web.access import page
from railrams.web.models import Failure
from railrams.web.record_links import Links
from railrams.web.rendering import fragment, render, section_html
from railrams.web.scoping import filters, scoped
from railrams.web.store.marks import marks_of, proposed_by_node
from railrams.web.store.studies import Scope, computed, result, study

_LATEST = 10
#: The advice, the cost curve, and then why advice is withheld or else the costs of a new fleet.
_BLOCKS_OF_ADVICE = 3
_OF_ITEM = ("price", "quantity", "replace_hours", "repair_material", "repair_hours")
_OF_COSTS = ("labour_per_hour", "service_failure")


@page("items/", "items", get="viewer")
@scoped
def tree(request: HttpRequest, scope: Scope) -> HttpResponse:
    def make(results: StudyResults) -> Any:
        breakdown, links = results.study.breakdown, Links(results.study, scope)
        ranked = {row.node: row for row in results.of("rank", by="tree").rows}
        verdicts = {row.node: row.verdict for row in results.of("fit").rows}
        proposed = proposed_by_node(results.study)
        children: dict[int | None, list[dict[str, Any]]] = {}
        for node, path in enumerate(breakdown.paths):
            row, lineage = ranked.get(node), breakdown.lineage(node)
            children.setdefault(lineage[-2] if len(path) > 1 else None, []).append(
                {
                    "node": node,
                    "name": say("{name}", name=breakdown.label_of(path[-1])),
                    "href": links.item(node),
                    "failures": row.failures if row else 0,
                    "proposed": proposed.get(node, 0),
                    "records": links.records(RecordFilter(under=breakdown.path_text(node))),
                    "ageing": verdicts.get(node) == "ageing",
                }
            )
        return fragment("tree.html", children=children)

    return render(request, "items.html", say("Items##list"), tree=computed("tree", scope, make), **filters(scope))


def _node(request: HttpRequest, scope: Scope) -> int:
    breakdown = study(scope).breakdown
    nodes = [node for node in range(len(breakdown.paths)) if breakdown.path_text(node) == request.GET.get("path")]
    if not nodes:
        raise Http404
    return nodes[0]


def _evidence(results: StudyResults, scope: Scope, node: int) -> dict[str, Any]:
    whole = results.study
    breakdown = whole.breakdown
    below = breakdown.subtree(node)
    own = replace(whole, failures=whole.failures.filter(pl.col("node").is_in(below)))
    links = Links(whole, scope, under=breakdown.path_text(node))

    def ranked(by: str, title: str) -> list[Table]:
        ranking = rank(own, by)
        blocks = with_marks(ranking_section(ranking, own), ANALYSES["rank"], ranking, own).blocks
        return [replace(b, title=title, note=None, shown=8) for b in blocks if isinstance(b, Table) and b.main]

    labels = set(map(breakdown.label, below))
    every = results.of("fit")
    rows = tuple(row for row in every.rows if row.node in below)
    actors = tuple(actor for actor in every.bad_actors if actor.item in labels)
    warnings = tuple(line for line in every.warnings if any(label in line for label in labels))
    fleets = tuple(row for row in every.fleets if row.node in below)
    ageing = ageing_section(replace(every, rows=rows, fleets=fleets, bad_actors=actors, warnings=warnings))
    ageing = with_marks(ageing, ANALYSES["fit"], every, whole)
    months = monthly_chart(kpi(own, "month")) if own.failures.height else None
    modes = (*ranked("mode", say("Failure modes")), *ranked("cause", say("Causes")))
    latest = own.failures.sort("date", "row", descending=True, nulls_last=True).head(_LATEST)["row"]
    return {
        "count": own.failures["count"].sum(),
        "proposed": proposed_by_node(whole).get(node, 0),
        "records": links.records(),
        "latest": latest.to_list(),
        "months": section_html(links.section(Section(blocks=(months,) if months else ()))),
        "modes": modes and section_html(links.section(Section(blocks=modes))),
        "findings": ageing.findings,
        "ageing": section_html(Links(whole, scope).section(ageing)),
    }


def _costs(request: HttpRequest, scope: Scope, node: int) -> tuple[Any, Any]:
    """The form of costs, and the curve for its values. Nothing is saved."""
    whole = study(scope)
    item, settings = whole.breakdown.items.get(node, Item()), whole.settings
    stored = {name: getattr(item, name) for name in _OF_ITEM}
    stored |= {name: getattr(settings.costs, name) for name in _OF_COSTS}
    stored["life_years"] = settings.service.life_years
    fields = {name: forms.amount(captions.field(name), positive=name == "quantity") for name in stored}
    fields["life_years"] = forms.amount(captions.field("life_years"), positive=True, most=200)
    form = forms.form_of(fields, request.GET if "price" in request.GET else None, stored)
    form.edits = False  # nothing is saved, so nothing can conflict
    if form.is_bound and not form.is_valid():
        wrong = [f"{form[name].label}: {errors[0]}" for name, errors in form.errors.items()]
        return form, fragment("curve.html", findings=(), body=section_html(Section(warnings=tuple(wrong))))
    values = form.cleaned_data if form.is_bound else stored
    changed = {
        "costs": settings.costs.model_copy(update={name: values[name] for name in _OF_COSTS}),
        "service": settings.service.model_copy(update={"life_years": values["life_years"]}),
    }
    items = {node: replace(item, **{name: values[name] for name in _OF_ITEM})}
    tried = replace(
        whole, settings=settings.model_copy(update=changed), breakdown=replace(whole.breakdown, items=items)
    )
    fits = result("fit", scope)
    own = replace(fits, rows=tuple(row for row in fits.rows if row.node == node))
    advice = replace_from(tried, own)
    section = with_marks(replacement_section(advice), ANALYSES["replace"], advice, tried)
    blocks = tuple(sorted(section.blocks[:_BLOCKS_OF_ADVICE], key=lambda block: not isinstance(block, Chart)))
    body = section_html(replace(section, blocks=blocks, warnings=(*section.warnings, *section.assumptions)))
    return form, fragment("curve.html", findings=section.findings if blocks else (), body=body)


@page("item/", "item", get="viewer")
@scoped
def item(request: HttpRequest, scope: Scope) -> HttpResponse:
    node, whole = _node(request, scope), study(scope)
    is_fitted = any(row.node == node for row in result("fit", scope).rows)
    form, curve = _costs(request, scope, node) if is_fitted else (None, None)
    if request.headers.get("HX-Request") and curve:
        return HttpResponse(curve)
    evidence = computed(("item", node), scope, lambda results: _evidence(results, scope, node))
    breakdown, links = whole.breakdown, Links(whole, scope)
    found = Failure.objects.in_bulk(evidence["latest"])
    failures = [found[number] for number in evidence["latest"]]
    depth = len(breakdown.paths[node])

    def named(nodes: list[int]) -> list[tuple[str, str]]:
        return [(breakdown.label_of(breakdown.name(each)), links.item(each)) for each in nodes]

    return render(
        request,
        "item.html",
        breakdown.label(node),
        **evidence,
        **filters(scope),
        form=form,
        curve=curve,
        label=breakdown.label_of,
        failures=failures,
        marks=marks_of(failures),
        path=breakdown.path_text(node),
        name=breakdown.name(node),
        above=named(breakdown.lineage(node)[:-1]),
        below=named([each for each in breakdown.subtree(node) if len(breakdown.paths[each]) == depth + 1]),
        currency=money_unit(whole.settings.costs.currency),
    )
