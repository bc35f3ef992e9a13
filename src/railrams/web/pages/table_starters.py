"""The units or items that the log names and their table lacks, to tick and add."""

from contextlib import suppress
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse

from railrams.analysis.running import StudyResults
from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.study.names import name_key
from railrams.web import captions
from railrams.web.access import page
from railrams.web.pages.tables import add_from_the_log
from railrams.web.rendering import render
from railrams.web.store.cells import live_rows
from railrams.web.store.prepared import Prepared
from railrams.web.store.starters import NAMED_BY, fleet_in_use, starters
from railrams.web.store.studies import Scope

#: A browser is slow with more boxes to tick. The names with the fewest records then go without one.
_MOST_LISTED = 5_000


@Prepared
def _fleet(results: StudyResults, scope: Scope) -> dict[str, Any]:
    return fleet_in_use(results.study)


@page("tables/<table>/from-log/", "table-from-log", get="engineer", post="engineer")
def from_log(request: HttpRequest, table: str) -> HttpResponse:
    if table not in NAMED_BY:
        raise Http404
    if request.method == "POST":
        ticked = set(request.POST.getlist("add"))
        return add_from_the_log(request, table, {id: id in ticked for id in request.POST.get("listed", "").split()})
    fleet: dict[str, Any] = {"units": {}, "doubt": None}
    if table == "units":
        with suppress(InputError):
            fleet = _fleet.fresh(Scope())
    offered = starters(table, fleet["units"])
    busiest = {each.id for each in sorted(offered, key=lambda each: -each.records)[:_MOST_LISTED]}
    listed = [each for each in offered if each.id in busiest]
    labels = {name_key(row.cells["code"]): row.cells["label"] for row in reversed(live_rows("labels"))}
    return render(
        request,
        "table_from_log.html",
        say("{table}: add from the log", table=captions.table(table)),
        table=table,
        likely=[each for each in listed if not each.stray],
        strays=[each for each in listed if each.stray],
        unlisted=len(offered) - len(listed),
        doubt=fleet["doubt"],
        label_of=lambda name: labels.get(name_key(name)),
    )
