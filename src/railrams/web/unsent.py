"""What was typed into a form whose sign-in had ended. Its own account gets the form back, filled in."""

from collections.abc import Callable
from datetime import timedelta
from urllib.parse import parse_qsl, urlsplit

from django.contrib import messages
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from railrams.i18n.messages import say
from railrams.web.form_keys import FIELD, FormKey, key_of
from railrams.web.refilling import Page
from railrams.web.rendering import address, fragment
from railrams.web.store import short_lived

#: In the address of the page that is to be filled in.
IN_ADDRESS = "unsent"
_KEPT = timedelta(days=1)
#: Nothing is kept of these routes' forms. In every other form, a password's box has that word in its name.
_OF_PASSWORDS = ("login", "setup", "account")


def set_aside(request: HttpRequest) -> HttpResponse | None:
    """Keep a refused form, and lead back to it. None if it came from no page of this server."""
    key = key_of(request)
    if key is None:
        return None
    back = _page_of(key, None)
    if request.resolver_match.url_name not in _OF_PASSWORDS:
        values = {name: texts for name, texts in request.POST.lists() if _may_be_kept(name)}
        short_lived.put(_name(key.account, key.showing), {"sent_to": request.path, "values": values}, _KEPT)
        back = _page_of(key, key.showing)
    if request.user.pk == key.account:
        if request.resolver_match.url_name in _OF_PASSWORDS:
            messages.warning(request, say("The form had expired, so nothing was saved. Fill it in again."))
        return redirect(back)
    messages.warning(
        request,
        say("Your sign-in had ended, so nothing was saved. Sign in with the same account to get back to your form."),
    )
    return redirect_to_login(back, "login")


def _may_be_kept(name: str) -> bool:
    return name not in (FIELD, "csrfmiddlewaretoken") and "password" not in name


def _name(account: int, showing: str) -> str:
    """It is made from the account, so no other account can find the values."""
    return short_lived.name_for(IN_ADDRESS, account, showing)


def _page_of(key: FormKey, showing: str | None) -> str:
    page = urlsplit(key.page)
    return address(page.path, dict(parse_qsl(page.query)), {IN_ADDRESS: showing})


class Refill:
    """Fills in the page to which `set_aside` led, and forgets the values once they are saved."""

    def __init__(self, respond: Callable[[HttpRequest], HttpResponse]) -> None:
        self.respond = respond

    def __call__(self, request: HttpRequest) -> HttpResponse:
        response = self.respond(request)
        if request.method == "GET" and IN_ADDRESS in request.GET and request.user.is_authenticated:
            _fill_in(request, response)
        elif getattr(request, "reached_its_view", False) and response.status_code < 400:
            _forget(request)
        return response

    def process_view(self, request: HttpRequest, *_: object) -> None:
        request.reached_its_view = True


def _fill_in(request: HttpRequest, response: HttpResponse) -> None:
    kept = short_lived.get(_name(request.user.pk, request.GET[IN_ADDRESS]))
    if kept is None or not response.headers.get("Content-Type", "").startswith("text/html"):
        return
    page = Page(response.content.decode("utf-8"), request.path)
    left_over = page.fill_in(kept["sent_to"], kept["values"])
    response.content = page.with_notice(fragment("unsent.html", left_over=left_over))


def _forget(request: HttpRequest) -> None:
    key = key_of(request)
    if key and (showing := dict(parse_qsl(urlsplit(key.page).query)).get(IN_ADDRESS)):
        short_lived.remove(_name(key.account, showing))
