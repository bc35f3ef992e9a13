"""Who changed what, and when."""

from typing import Any

from django.http import HttpRequest, HttpResponse

from railrams.i18n.messages import say
from railrams.web import captions
from railrams.web.access import page
from railrams.web.models import Change
from railrams.web.rendering import page_of, render, url
from railrams.web.setting_forms.changes import changed_settings
from railrams.web.store.cells import TABLES
from railrams.web.store.row_saves import RECEIPT
from railrams.web.store.settings_text import FILES


def _entry(change: Change) -> dict[str, Any]:
    fields = changed_settings(change) if change.kind == FILES else [_field(change, key) for key in change.after]
    return {"change": change, "href": _address_of(change), "fields": fields}


def _address_of(change: Change) -> str:
    if change.kind in TABLES:
        return url("row", change.kind, change.number)
    if change.kind == FILES:
        return url("settings")
    route = {"failures": "failure", "import": "import"}.get(change.kind)
    return url(route, change.number) if route else ""


def _field(change: Change, key: str) -> tuple[str, Any, Any]:
    """Its caption, and its value before and after."""
    before, after = change.before.get(key), change.after[key]
    if key in ("status", "role"):
        before, after = before and say(before), after and say(after)
    counts_a_table = change.kind == "import" and key != "name"
    return captions.table(key) if counts_a_table else captions.column(change.kind, key), before, after


def history_of(kind: str, number: int | None = None) -> list[dict[str, Any]]:
    changes = Change.objects.filter(kind=kind, **({} if number is None else {"number": number}))
    return [_entry(change) for change in changes.select_related("account").order_by("-pk")[:200]]


@page("history/", "history", get="viewer")
def history(request: HttpRequest) -> HttpResponse:
    changes = Change.objects.exclude(kind=RECEIPT).select_related("account").order_by("-pk")
    if not request.user.may("administrator"):
        changes = changes.exclude(kind__in=("account", "token"))
    paging = page_of(request, changes)
    return render(request, "history.html", say("History"), changes=list(map(_entry, paging)), paging=paging)
