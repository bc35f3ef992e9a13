"""Who changed what, and when."""

import difflib
from typing import Any

from django.http import HttpRequest, HttpResponse

from railrams.i18n.messages import say
from railrams.web import captions
from railrams.web.access import page
from railrams.web.models import Change
from railrams.web.rendering import Page, render
from railrams.web.store.folder import TABLES


def _entry(change: Change) -> dict[str, Any]:
    places = {"failures": "/failures/{}/", "import": "/imports/{}/", "files": "/settings/"}
    href = f"/tables/{change.kind}/{{}}/" if change.kind in TABLES else places.get(change.kind, "")
    fields = []
    for key in change.after:
        before, after = change.before.get(key), change.after[key]
        if key == "text":  # a whole file: only the lines that differ
            lines = list(difflib.ndiff((before or "").splitlines(), (after or "").splitlines()))
            before, after = ("\n".join(line[2:] for line in lines if line[0] == sign) or None for sign in "-+")
        elif key in ("status", "role"):
            before, after = (word and say(word) for word in (before, after))
        fields.append(
            (captions.table(key) if change.kind == "import" and key != "name" else captions.field(key), before, after)
        )
    return {"change": change, "href": href.format(change.number), "fields": fields}


def history_of(kind: str, number: int | None = None) -> list[dict[str, Any]]:
    changes = Change.objects.filter(kind=kind, **({} if number is None else {"number": number}))
    return [_entry(change) for change in changes.select_related("account").order_by("-pk")[:200]]


@page("history/", get="viewer")
def history(request: HttpRequest) -> HttpResponse:
    changes = Change.objects.select_related("account").order_by("-pk")
    if not request.user.may("administrator"):
        changes = changes.exclude(kind__in=("account", "token"))
    paging = Page.asked(request, changes.count())
    return render(request, "history.html", say("History"), changes=list(map(_entry, paging.of(changes))), paging=paging)
