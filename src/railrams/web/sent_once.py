"""A form that arrives twice, as after a double click, is acted on once. The second gets the answer of the first."""

import time
from collections.abc import Callable
from datetime import timedelta
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from railrams.i18n.messages import say
from railrams.web.form_keys import key_of
from railrams.web.rendering import refusal
from railrams.web.store import short_lived

#: The routes that add a record, and those whose second sending would pass for a conflict with the first.
_GUARDED = ("failure-new", "tokens", "users", "studies", "row-new", "failure-report", "failure-step", "row")
_REMEMBERED = timedelta(days=1)
#: A server that is killed leaves its claim behind. After this time the form can be sent again.
_LONGEST_CLAIM = timedelta(minutes=5)
_WAIT_SECONDS, _PAUSE_SECONDS = 20, 0.05
#: What is remembered of a form until its view has answered. Afterwards, it is the address to go on to.
_UNDER_WAY = ""


class SentOnce:
    def __init__(self, respond: Callable[[HttpRequest], HttpResponse]) -> None:
        self.respond = respond

    def __call__(self, request: HttpRequest) -> HttpResponse:
        response = self.respond(request)
        if claim := getattr(request, "claim", None):
            if response.status_code < 400:
                short_lived.put(claim, response.headers.get("Location", request.path), _REMEMBERED)
            else:
                short_lived.remove(claim)
        return response

    def process_view(self, request: HttpRequest, *_: Any) -> HttpResponse | None:
        if request.resolver_match.url_name not in _GUARDED or not key_of(request):
            return None
        # The key is among the values. So the same values from a page that was opened anew are another sending.
        claim = short_lived.name_for("sent", request.user.pk, request.path, sorted(request.POST.lists()))
        give_up_at = time.monotonic() + _WAIT_SECONDS
        while time.monotonic() < give_up_at:
            onward = short_lived.get(claim)
            if onward is None and short_lived.add(claim, _UNDER_WAY, _LONGEST_CLAIM):
                request.claim = claim
                return None
            if onward:
                messages.warning(request, _told_of_the_repeat(request))
                return redirect(onward)
            time.sleep(_PAUSE_SECONDS)
        return refusal(request, say("This form is already being saved. Reload the page in a moment."), 409)


def _told_of_the_repeat(request: HttpRequest) -> str:
    if request.resolver_match.url_name == "tokens":
        return say(
            "The form arrived twice, and one token was made. Its key cannot be shown again: if you have not copied "
            "it, revoke it and create another."
        )
    return say("The form arrived twice, and was saved once.")
