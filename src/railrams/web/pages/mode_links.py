"""The suggested links from field modes to design modes."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from railrams.analysis.running import StudyResults
from railrams.i18n.messages import say
from railrams.web.access import page
from railrams.web.models import Row
from railrams.web.rendering import render
from railrams.web.scoping import scoped
from railrams.web.store.cells import live_rows
from railrams.web.store.changes import save
from railrams.web.store.prepared import Prepared
from railrams.web.store.studies import Scope, writing_soundly


@Prepared
def _suggested(results: StudyResults, scope: Scope) -> dict[str, Any]:
    comparison = results.of("compare")
    return {"missing": comparison.missing, "suggestions": [vars(each) for each in comparison.suggestions]}


@page("links/", "links", get="viewer", post="engineer")
@scoped
def links(request: HttpRequest, scope: Scope) -> HttpResponse:
    if request.method == "POST":
        suggestions = _suggested.fresh(Scope())["suggestions"]
        cells = {key: request.POST.get(key, "") for key in ("item", "field_mode", "design_id")}
        if not any(each.items() >= cells.items() for each in suggestions):
            messages.error(request, say("That link is no longer suggested."))
            return redirect("links")
        with writing_soundly():
            if not any(row.cells == cells for row in live_rows("mode_map")):
                save(Row(table="mode_map"), {"cells": cells}, request.user, "added")
        messages.success(request, say("Saved."))
        return redirect("links")
    return render(request, "links.html", say("Suggested links"), comparison=_suggested.latest(Scope()))
