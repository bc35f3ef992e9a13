"""The units or items that the log names and their table lacks, to tick and add."""

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse

from railrams.i18n.messages import say
from railrams.study.names import name_key
from railrams.web import captions
from railrams.web.access import page
from railrams.web.pages.tables import add_from_the_log, fleet_for
from railrams.web.rendering import render
from railrams.web.store.cells import live_rows, role_of
from railrams.web.store.fleet_changes import change_of_size, shared_running
from railrams.web.store.starters import NAMED_BY, starters

#: A browser is slow with more boxes to tick. The names with the fewest records then go without one.
_MOST_LISTED = 5_000


@page("tables/<table>/from-log/", "table-from-log", get="engineer", post="engineer")
def from_log(request: HttpRequest, table: str) -> HttpResponse:
    if table not in NAMED_BY:
        raise Http404
    fleet = fleet_for(table)
    offered = starters(table, fleet["units"])
    ticked = set(request.POST.getlist("add"))
    choices = {id: id in ticked for id in request.POST.get("listed", "").split()}
    resizing = change_of_size(fleet["running"], [each.cells for each in offered if each.is_wanted(choices)])
    shared = shared_running() if table == "units" else {}
    is_posted = request.method == "POST"
    if is_posted and (not resizing or "resize" in request.POST):
        return add_from_the_log(request, table, choices, shared if "share" in request.POST else None)
    if is_posted:
        messages.error(request, say("Nothing was added. Tick other names, or confirm that the fleet's size changes."))
    busiest = {each.id for each in sorted(offered, key=lambda each: -each.records)[:_MOST_LISTED]}
    listed = [each for each in offered if each.id in busiest]
    labels = {name_key(row.cells["code"]): row.cells["label"] for row in reversed(live_rows("labels"))}
    return render(
        request,
        "table_from_log.html",
        say("{table}: add from the log", table=captions.table(table)),
        400 if is_posted else 200,
        table=table,
        choices=choices,
        resizing=resizing,
        shared=[f"{captions.column(table, key)} {text}" for key, text in shared.items()],
        shares=not is_posted or "share" in request.POST,
        km_would_lack=fleet["running"].get("km_are_in_rows_only") and "km_per_year" not in map(role_of, shared),
        likely=[each for each in listed if not each.stray],
        strays=[each for each in listed if each.stray],
        unlisted=len(offered) - len(listed),
        doubt=fleet["doubt"],
        label_of=lambda name: labels.get(name_key(name)),
    )
