"""The list of units, and each unit's own page."""

from typing import Any

import polars as pl
from django.http import Http404, HttpRequest, HttpResponse

from railrams.analysis.running import StudyResults
from railrams.i18n.messages import say
from railrams.report.sections.unit import every_unit_section, own_indicators, unit_findings, unit_history
from railrams.study.model import Study
from railrams.study.names import name_key
from railrams.web.access import page
from railrams.web.figures import tiles_of_a_unit
from railrams.web.models import Failure, Row
from railrams.web.record_links import Links, unit_names
from railrams.web.rendering import fragment, render, section_html
from railrams.web.scoping import filters, scoped
from railrams.web.store.labels import labeller
from railrams.web.store.marks import marks_of
from railrams.web.store.prepared import Prepared
from railrams.web.store.searching import matching
from railrams.web.store.studies import Scope, kept

_LATEST = 10
_LONGEST_NAME = 500


@Prepared
def _every_unit(results: StudyResults, scope: Scope) -> Any:
    return section_html(Links(results.study, scope).section(every_unit_section(results)))


@page("units/", "units", get="viewer")
@scoped
def units(request: HttpRequest, scope: Scope) -> HttpResponse:
    return render(request, "units.html", say("Units##list"), listed=_every_unit.latest(scope), **filters(scope))


def _spelt_as_in(study: Study, asked: str) -> str | None:
    """A record keeps its own spelling, and Excel may have cost it the leading zeros."""
    names = unit_names(study)
    if asked in names:
        return asked
    alike = [name for name in names if name_key(name) == name_key(asked)]
    if not alike and asked.isdecimal():
        alike = [name for name in names if name.lstrip("0") == asked.lstrip("0")]
    return min(alike, default=None)


@Prepared
def _one_unit(results: StudyResults, scope: Scope, asked: str) -> dict[str, Any] | None:
    study = results.study
    name = _spelt_as_in(study, asked)
    if name is None:
        return None
    failures = study.failures.filter(pl.col("unit") == name)
    links = Links(study, scope, unit=name)
    unit = study.fleet.named_units.get(name)
    return {
        "name": name,
        "fleet": unit and unit.fleet,
        "tiles": fragment("tiles.html", tiles=tiles_of_a_unit(results, own_indicators(results, name), links)),
        "findings": fragment("answers.html", findings=unit_findings(results, name)),
        "history": section_html(links.section(unit_history(study, name))),
        "count": failures["count"].sum(),
        "records": links.records(),
        "latest": failures.sort("date", "row", descending=True, nulls_last=True).head(_LATEST)["row"].to_list(),
    }


def _trains_of(car: str) -> list[str]:
    stays = Row.objects.filter(table="formations", voided=False).values_list("cells", flat=True)
    own = [stay for stay in stays if name_key(stay.get("car", "")) == name_key(car)]
    return sorted({stay["train"] for stay in own if "train" in stay})


@page("unit/", "unit", get="viewer")
@scoped
def unit(request: HttpRequest, scope: Scope) -> HttpResponse:
    """A name that the analyses do not know, such as a car's or a new one, still has its records."""
    asked = request.GET.get("name", "").strip()[:_LONGEST_NAME]
    if not asked:
        raise Http404
    known, trains = _one_unit.latest(scope, asked), []
    if known:
        numbers = known["latest"]
    else:
        named = matching({"unit": asked}).values_list("pk", flat=True)
        numbers, trains = kept(("of unit", asked), lambda: list(named[:_LATEST])), _trains_of(asked)
    found = Failure.objects.in_bulk(numbers)
    failures = [found[number] for number in numbers if number in found]
    name = known["name"] if known else asked
    return render(
        request,
        "unit.html",
        say("Unit {name}", name=name),
        200 if known or failures or trains else 404,
        name=name,
        known=known,
        trains=trains,
        failures=failures,
        marks=marks_of(failures),
        label=labeller(),
        **filters(scope),
    )
