"""The pages for what went wrong."""

from typing import Any

from django.conf import settings
from django.core.exceptions import TooManyFilesSent
from django.http import HttpRequest, HttpResponse

from railrams.i18n.messages import say
from railrams.web.rendering import refusal
from railrams.web.startup import LOCKOUT_MINUTES
from railrams.web.unsent import set_aside


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    if isinstance(exception, TooManyFilesSent):
        most = settings.DATA_UPLOAD_MAX_NUMBER_FILES
        return refusal(request, say("An upload may hold {n} files. Zip them, or send them in parts.", n=most), 400)
    message = say("The request cannot be read. If this server has another address, start it with --url.")
    return HttpResponse(message, status=400, content_type="text/plain; charset=utf-8")


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    return refusal(request, say("There is no such page."), 404)


def server_error(request: HttpRequest) -> HttpResponse:
    message = say("Something went wrong on the server. Its console has the details.")
    return HttpResponse(message, status=500, content_type="text/plain; charset=utf-8")


def stale_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    expired = say("The form has expired. Go back, reload the page and send it again.")
    return set_aside(request) or refusal(request, expired, 403)


def locked_out(request: HttpRequest, *_: Any, **__: Any) -> HttpResponse:
    return refusal(request, say("Too many wrong passwords. Try again in {n} minutes.", n=LOCKOUT_MINUTES), 429)
