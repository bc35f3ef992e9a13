"""What the form that reports a failure asks while the symptom is typed."""

from django.http import HttpRequest, HttpResponse, JsonResponse

from railrams.web import captions
from railrams.web.access import page
from railrams.web.coding.suggesting import path_of, suggestions
from railrams.web.store.failures import naming_roles
from railrams.web.store.labels import labeller


@page("failures/new/suggestions/", "failure-suggestions", post="reporter")
def suggest(request: HttpRequest) -> HttpResponse:
    """By the name of the box. It changes nothing, and is a POST only to keep the text out of addresses and logs."""
    symptom, label = request.POST.get("symptom", "").replace("\0", ""), labeller()
    found: dict[str, list[dict[str, str]]] = {}
    for box in (naming_roles()[-1], "mode"):
        found[box] = [
            {
                "value": path_of(each.code) if box == "path" else each.code,
                "label": label(each.code),
                "confidence": captions.confidence(each.chance),
            }
            for each in suggestions(symptom, "item" if box == "path" else box)
        ]
    return JsonResponse(found)
