"""The improvement actions, and whether they worked."""

from django.http import HttpRequest, HttpResponse

from railrams.study.log_fields import NAMING
from railrams.web import captions
from railrams.web.access import page
from railrams.web.pages.analyses import as_in_the_report
from railrams.web.rendering import render
from railrams.web.scoping import scoped
from railrams.web.store.cells import is_overdue, live_rows
from railrams.web.store.studies import Scope


@page("actions/", "actions", get="viewer")
@scoped
def actions(request: HttpRequest, scope: Scope) -> HttpResponse:
    # Those not yet done come first, by their due date. "9" sorts after every date.
    listed = sorted(live_rows("actions"), key=lambda row: ("date" in row.cells, row.cells.get("due", "9")))
    is_any_done = any("date" in row.cells for row in listed)
    outcome = as_in_the_report.latest(scope, "actions")["body"] if is_any_done else None
    return render(
        request,
        "actions.html",
        captions.table("actions"),
        rows=listed,
        overdue=is_overdue,
        result=outcome,
        naming=NAMING,
    )
