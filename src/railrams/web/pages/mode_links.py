"""The suggested links from field modes to design modes."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from railrams.i18n.messages import say
from railrams.web.access import page
from railrams.web.models import Row
from railrams.web.rendering import render
from railrams.web.scoping import scoped
from railrams.web.store.cells import live_rows
from railrams.web.store.changes import save
from railrams.web.store.studies import Scope, result, writing_soundly


@page("links/", "links", get="viewer", post="engineer")
@scoped
def links(request: HttpRequest, scope: Scope) -> HttpResponse:
    comparison = result("compare", Scope())
    if request.method == "POST":
        cells = {key: request.POST.get(key, "") for key in ("item", "field_mode", "design_id")}
        if not any(vars(each).items() >= cells.items() for each in comparison.suggestions):
            messages.error(request, say("That link is no longer suggested."))
            return redirect("links")
        with writing_soundly():
            if not any(row.cells == cells for row in live_rows("mode_map")):
                save(Row(table="mode_map"), {"cells": cells}, request.user, "added")
        messages.success(request, say("Saved."))
        return redirect("links")
    return render(request, "links.html", say("Suggested links"), comparison=comparison)
