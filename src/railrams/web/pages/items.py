"""The breakdown as a tree, and each item's own page."""

from dataclasses import replace
from typing import Any

import polars as pl
from django.http import Http404, HttpRequest, HttpResponse
from markupsafe import Markup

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
from railrams.study.breakdown import Breakdown, Item
from railrams.study.names import name_key
from railrams.web import captions, forms
from railrams.web.access import page
from railrams.web.models import Failure
from railrams.web.record_links import Links
from railrams.web.rendering import fragment, render, section_html
from railrams.web.scoping import filters, scoped
from railrams.web.store.labels import labeller
from railrams.web.store.marks import marks_of, proposed_by_node
from railrams.web.store.prepared import Prepared
from railrams.web.store.studies import Scope

_LATEST = 10
#: The advice, the cost curve, and then why advice is withheld or else the costs of a new fleet.
_BLOCKS_OF_ADVICE = 3
_OF_ITEM = ("price", "quantity", "replace_hours", "repair_material", "repair_hours")
_OF_COSTS = ("labour_per_hour", "service_failure")


@Prepared
def _tree(results: StudyResults, scope: Scope) -> Markup:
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


@page("items/", "items", get="viewer")
@scoped
def tree(request: HttpRequest, scope: Scope) -> HttpResponse:
    return render(request, "items.html", say("Items##list"), tree=_tree.latest(scope), **filters(scope))


def _node(breakdown: Breakdown, path: str) -> int:
    nodes = [node for node in range(len(breakdown.paths)) if breakdown.path_text(node) == path]
    if nodes:
        return nodes[0]
    # A link may be from before the item was put under a system, or moved to another.
    last_name = name_key(path.rpartition(" > ")[2])
    namesakes = [node for node, names in enumerate(breakdown.paths) if name_key(names[-1]) == last_name]
    if len(namesakes) != 1:
        raise Http404
    return namesakes[0]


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
        "findings": [vars(finding) for finding in ageing.findings],
        "ageing": section_html(Links(whole, scope).section(ageing)),
    }


def _stored_costs(results: StudyResults, node: int) -> dict[str, Any]:
    item, settings = results.study.breakdown.items.get(node, Item()), results.study.settings
    stored = {name: getattr(item, name) for name in _OF_ITEM}
    stored |= {name: getattr(settings.costs, name) for name in _OF_COSTS}
    return stored | {"life_years": settings.service.life_years}


@Prepared
def _curve(results: StudyResults, scope: Scope, path: str, values: dict[str, Any]) -> Markup:
    whole = results.study
    node = _node(whole.breakdown, path)
    item, settings = whole.breakdown.items.get(node, Item()), whole.settings
    changed = {
        "costs": settings.costs.model_copy(update={name: values[name] for name in _OF_COSTS}),
        "service": settings.service.model_copy(update={"life_years": values["life_years"]}),
    }
    items = {node: replace(item, **{name: values[name] for name in _OF_ITEM})}
    tried = replace(
        whole, settings=settings.model_copy(update=changed), breakdown=replace(whole.breakdown, items=items)
    )
    fits = results.of("fit")
    own = replace(fits, rows=tuple(row for row in fits.rows if row.node == node))
    advice = replace_from(tried, own)
    section = with_marks(replacement_section(advice), ANALYSES["replace"], advice, tried)
    blocks = tuple(sorted(section.blocks[:_BLOCKS_OF_ADVICE], key=lambda block: not isinstance(block, Chart)))
    body = section_html(replace(section, blocks=blocks, warnings=(*section.warnings, *section.assumptions)))
    return fragment("curve.html", findings=section.findings if blocks else (), body=body)


@Prepared
def _item(results: StudyResults, scope: Scope, path: str) -> dict[str, Any]:
    whole = results.study
    breakdown, links = whole.breakdown, Links(whole, scope)
    node = _node(breakdown, path)
    depth = len(breakdown.paths[node])
    is_fitted = any(row.node == node for row in results.of("fit").rows)
    costs = _stored_costs(results, node) if is_fitted else None

    def named(nodes: list[int]) -> list[tuple[str, str]]:
        return [(breakdown.label_of(breakdown.name(each)), links.item(each)) for each in nodes]

    return _evidence(results, scope, node) | {
        "title": breakdown.label(node),
        "costs": costs,
        "curve": costs and _curve.make(results, scope, path, costs),
        "name": breakdown.name(node),
        "above": named(breakdown.lineage(node)[:-1]),
        "below": named([each for each in breakdown.subtree(node) if len(breakdown.paths[each]) == depth + 1]),
        "currency": money_unit(whole.settings.costs.currency),
    }


def _costs_form(request: HttpRequest, stored: dict[str, Any]) -> forms.PageForm:
    fields = {name: forms.amount(captions.field(name), positive=name == "quantity") for name in stored}
    fields["life_years"] = forms.amount(captions.field("life_years"), positive=True, most=200)
    form = forms.form_of(fields, request.GET if "price" in request.GET else None, stored)
    form.edits = False  # nothing is saved, so nothing can conflict
    return form


def _tried_curve(form: forms.PageForm, scope: Scope, path: str) -> Markup:
    if form.is_valid():
        return _curve.fresh(scope, path, form.cleaned_data)
    wrong = [f"{form[name].label}: {errors[0]}" for name, errors in form.errors.items()]
    return fragment("curve.html", findings=(), body=section_html(Section(warnings=tuple(wrong))))


@page("item/", "item", get="viewer")
@scoped
def item(request: HttpRequest, scope: Scope) -> HttpResponse:
    path = request.GET.get("path", "")
    shown = _item.latest(scope, path)
    form = shown["costs"] and _costs_form(request, shown["costs"])
    if form and form.is_bound:
        shown = shown | {"curve": _tried_curve(form, scope, path)}
    if request.headers.get("HX-Request") and form:
        return HttpResponse(shown["curve"])
    found = Failure.objects.in_bulk(shown["latest"])
    failures = [found[number] for number in shown["latest"] if number in found]
    return render(
        request,
        "item.html",
        **shown,
        **filters(scope),
        form=form,
        label=labeller(),
        failures=failures,
        marks=marks_of(failures),
        path=path,
    )
