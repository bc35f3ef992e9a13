"""The filters that live in a page's address."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from railrams.analysis.running import StudyResults
from railrams.exceptions import InputError
from railrams.i18n.messages import again, say
from railrams.web.jobs.waiting import NotReady, has_ended_in_time
from railrams.web.periods import days_of_the_log, presets_of
from railrams.web.rendering import render
from railrams.web.store.prepared import Prepared
from railrams.web.store.studies import EmptyStudy, Scope
from railrams.web.store.undoing import import_under_way


def scoped(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    """Give a view the URL's filters, and answer for it where the study cannot be read."""

    @wraps(view)
    def answer(request: HttpRequest, **route: Any) -> HttpResponse:
        scope = Scope.of(request.GET)
        try:
            return view(request, scope, **route)
        except EmptyStudy:
            if first_import := import_under_way():
                if not has_ended_in_time(first_import):
                    raise NotReady(first_import) from None
                return redirect(request.get_full_path())
            return redirect("imports")
        except InputError as error:
            message, title = again(error.args[0]), say("The data cannot answer")
            return render(request, "unanswered.html", title, 400, message=message, scope=scope)

    return answer


@Prepared
def _choices(results: StudyResults, scope: Scope) -> dict[str, list[str]]:
    study = results.study
    tree = study.breakdown
    return {
        "fleets": sorted({unit.fleet for unit in study.fleet.units if unit.fleet}),
        "systems": [path[0] for path in tree.paths if len(path) == 1] if tree.depth > 1 else [],
        "days": days_of_the_log(study),
    }


def filters(scope: Scope) -> dict[str, Any]:
    """What the filter bar needs."""
    choices = _choices.latest(Scope())
    presets = presets_of(choices["days"])
    return {"scope": scope, "fleets": choices["fleets"], "systems": choices["systems"], "presets": presets}
