"""The list of failures: search, filter, sort, page and export."""

from collections.abc import Mapping
from datetime import date

from django.http import HttpRequest, HttpResponse

from railrams.analysis.running import StudyResults
from railrams.analysis.tracing import SERVICE
from railrams.i18n.messages import say
from railrams.web import captions
from railrams.web.access import page
from railrams.web.models import LOGGED, STAGES, Failure
from railrams.web.periods import Presets, presets_within
from railrams.web.record_links import FILTER_KEYS, filter_in
from railrams.web.rendering import download, page_of, render
from railrams.web.scoping import scoped
from railrams.web.search_hits import hits_in
from railrams.web.store.contents import StoredLog
from railrams.web.store.exporting import log_csv
from railrams.web.store.labels import labeller
from railrams.web.store.marks import marks_of
from railrams.web.store.prepared import Prepared
from railrams.web.store.searching import matching
from railrams.web.store.studies import Scope, kept

#: The keys of an address that only the Study can answer. They have no box on the page.
_OF_THE_STUDY = (*FILTER_KEYS, "fleet", "system")


@Prepared
def _counted(results: StudyResults, scope: Scope, narrowed_by: dict[str, str]) -> list[list[int]]:
    """The numbers of the records, and how many failures each stands for."""
    records = filter_in(narrowed_by).select(results.study)
    return [records["row"].to_list(), records["count"].to_list()]


def _behind_a_figure(query: Mapping[str, str], scope: Scope) -> dict[int, int] | None:
    """How many failures each such record stands for, by its number and in the list's order. None without such keys."""
    if not any(query.get(key) for key in _OF_THE_STUDY):
        return None
    counts = dict(zip(*_counted.fresh(scope, {key: query[key] for key in FILTER_KEYS if query.get(key)}), strict=True))
    return {number: counts[number] for number in matching(query).values_list("pk", flat=True) if number in counts}


def _presets() -> Presets:
    """By the records' own dates, so that the list waits for no analysis."""
    dates = Failure.objects.filter(voided=False, date__isnull=False).order_by("date").values_list("date", flat=True)
    first, last = kept("dates", lambda: (dates.first(), dates.last()))
    return presets_within(first.date(), last.date(), date.today()) if first else Presets()


@page("failures/", "failures", get="viewer")
@scoped
def failures(request: HttpRequest, scope: Scope) -> HttpResponse:
    query = {key: value for key, value in request.GET.items() if value and key not in ("page", "lang")}
    asked, found = tuple(sorted(query.items())), matching(query)
    counts = kept(("behind", asked), lambda: _behind_a_figure(query, scope))
    if counts is None:
        paging = page_of(request, found, kept(("count", asked), found.count))
        shown = list(paging.object_list)
    else:
        paging = page_of(request, list(counts))
        shown = list(found.filter(pk__in=paging.object_list))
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
        failures=shown,
        marks=marks_of(shown),
        hits=hits_in(shown, query.get("q", "")),
        presets=_presets(),
        paging=paging,
        query=query,
        states=states,
        count=None if counts is None else sum(counts.values()),
        behind={key: _in_words(key, query[key]) for key in _OF_THE_STUDY if key in query},
        label=labeller(),
    )


def _in_words(key: str, value: str) -> str:
    if key == "counted":
        ways = {"rated": say("counted in rates"), "aside": say("marked not relevant")}
        return ways.get(value, say("counted in the analyses"))
    if key in ("effect", "class"):
        value = say("service failure") if value == SERVICE else say(value)
    titles = {"under": say("Item"), "class": say("Finer class"), "first": say("From"), "last": say("To")}
    return f"{titles.get(key) or captions.field(FILTER_KEYS.get(key, key))}: {value}"


@page("failures/export.csv", "failures-export", get="viewer")
@scoped
def export(request: HttpRequest, scope: Scope) -> HttpResponse:
    query = request.GET.dict()
    counts = _behind_a_figure(query, scope)
    return download(log_csv(StoredLog.of(matching(query)), counts), "failures.csv")
