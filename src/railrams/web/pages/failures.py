"""The list of failures: search, filter, sort, page and export."""

from collections.abc import Mapping
from datetime import datetime, time
from typing import Any

from django.db.models import F, Q
from django.http import HttpRequest, HttpResponse

from railrams.i18n.messages import say
from railrams.ingest.columns.dates import as_date
from railrams.study.log_fields import NAMING
from railrams.study.names import name_key
from railrams.web import captions, record_links
from railrams.web.access import page
from railrams.web.models import LOGGED, STAGES, Failure, Row
from railrams.web.pages.results import scoped
from railrams.web.rendering import Page, download, render
from railrams.web.store.folder import headers_of, log_table
from railrams.web.store.studies import Scope, kept, study_with_numbers
from railrams.writing import csv_bytes

SORTS = ("date", "reference", "unit", "item", "mode", "delay_min", "status")
_SEARCHED = ("reference", "unit", *NAMING, "mode", "cause", "symptom", "location", "remedy", "parts_replaced")
_STATES = {
    **{stage: Q(status=stage) for stage in (*STAGES, LOGGED)},
    "open": Q(status__in=STAGES[:-1]),
    "not relevant": Q(relevant=False),
}


def matching(query: Mapping[str, str]) -> Any:
    """The failures that the database itself can select, in the order asked for."""
    state, scope = query.get("status", ""), Scope.of(query)
    failures = Failure.objects.filter(_STATES.get(state, Q()), voided=state == "voided")
    for word in query.get("q", "")[:500].split()[:8]:
        codes = Row.objects.filter(table="labels", voided=False, cells__label__icontains=word)
        labelled = [Q(item__iexact=cells["code"]) for cells in codes.values_list("cells", flat=True)[:100]]
        failures = failures.filter(
            Q(*labelled, *(Q(**{f"{name}__icontains": word}) for name in _SEARCHED), _connector=Q.OR)
        )
    if unit := query.get("unit", "")[:500].strip():
        failures = failures.filter(unit__iexact=unit)
    for lookup, text, clock in (("date__gte", scope.start, time.min), ("date__lte", scope.end, time.max)):
        if day := as_date(text or None):
            failures = failures.filter(**{lookup: datetime.combine(day, clock)})
    sort = query.get("sort", "")
    if sort.removeprefix("-") not in SORTS:
        sort = "-date"
    field, falling = F(sort.removeprefix("-")), sort.startswith("-")
    # Blanks go last, except by date, where that would keep the index from being used.
    blanks = {} if field.name == "date" else {"nulls_last": True}
    return failures.order_by(*((field.desc(**blanks), "-pk") if falling else (field.asc(**blanks), "pk")))


def _drilled(query: Mapping[str, str], scope: Scope) -> tuple[list[int], int] | None:
    """The numbers of the records behind a figure, and how many failures they stand for."""
    if not (scope.fleet or scope.system or any(query.get(key) for key in record_links.KEYS)):
        return None
    study, numbers = study_with_numbers(scope)
    counts = {
        numbers[row - 2]: count for row, count in record_links.selected(study, query).select("row", "count").rows()
    }
    listed = [number for number in matching(query).values_list("pk", flat=True) if number in counts]
    return listed, sum(map(counts.__getitem__, listed))


def labels() -> dict[str, str]:
    rows = Row.objects.filter(table="labels", voided=False).order_by("-pk").values_list("cells", flat=True)
    return kept("labels", lambda: {name_key(cells.get("code", "")): cells.get("label") for cells in rows})


@page("failures/", get="viewer")
@scoped
def failures(request: HttpRequest, scope: Scope) -> HttpResponse:
    query = {key: value for key, value in request.GET.items() if value and key not in ("page", "lang")}
    key, found = tuple(sorted(query.items())), matching(query)
    if drilled := kept(("drilled", key), lambda: _drilled(query, scope)):
        paging = Page.asked(request, len(drilled[0]))
        rows = found.filter(pk__in=paging.of(drilled[0]))
    else:
        paging = Page.asked(request, kept(("count", key), found.count))
        rows = paging.of(found)
    states = {
        "open": say("All open"),
        **{stage: say(stage) for stage in (*STAGES, LOGGED)},
        "not relevant": say("Not relevant"),
        "voided": say("Voided"),
    }
    return render(
        request,
        "failures.html",
        say("Failures##list"),
        failures=list(rows),
        paging=paging,
        query=query,
        states=states,
        count=drilled[1] if drilled else None,
        behind=_described(query),
        label=labeller(),
    )


def labeller() -> Any:
    known = labels()
    return lambda name: known.get(name_key(name)) or name


def _described(query: Mapping[str, str]) -> dict[str, str]:
    """The filters that have no box of their own, in words."""
    counted = {"rated": say("counted in rates"), "aside": say("marked not relevant")}
    titles = {"under": say("Item"), "class": say("Finer class"), "first": say("From"), "last": say("To")}
    described = {}
    for key in (key for key in (*record_links.KEYS, "fleet", "system") if key in query):
        value = query[key]
        if key in ("effect", "class"):
            value = say("service failure") if value == "service" else say(value)
        described[key] = (
            counted.get(value, say("counted in the analyses"))
            if key == "counted"
            else f"{titles.get(key) or captions.field(key)}: {value}"
        )
    return described


@page("failures/export.csv", get="viewer")
@scoped
def export(request: HttpRequest, scope: Scope) -> HttpResponse:
    query = request.GET.dict()
    numbers, columns = log_table(matching(query))
    wanted = set(drilled[0] if (drilled := _drilled(query, scope)) else numbers)
    rows = (row for number, row in zip(numbers, zip(*columns.values(), strict=True), strict=True) if number in wanted)
    return download(csv_bytes(headers_of(list(columns)), rows), "failures.csv")
