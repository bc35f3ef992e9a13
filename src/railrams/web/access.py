"""Who may open what. A view that names no role is refused."""

from collections.abc import Callable
from typing import Any, TypeVar

from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse, HttpResponseNotAllowed
from django.shortcuts import redirect
from django.urls import URLPattern, path, reverse
from django.utils import translation

from railrams.i18n.messages import LANGUAGES, say, speaking
from railrams.web.captions import needs_role
from railrams.web.models import Account
from railrams.web.rendering import is_api, refusal
from railrams.web.startup import UPLOAD_MB
from railrams.web.store.workspaces import studies_of
from railrams.web.unsent import set_aside

#: These two need no role in the study.
ANYONE, SIGNED_IN = "anyone", "signed in"
View = TypeVar("View", bound=Callable[..., HttpResponse])

PAGES: list[URLPattern] = []

_POLICY = (
    "default-src 'self'; img-src 'self' data:; object-src 'none'; base-uri 'none'; form-action 'self'; "
    "frame-ancestors 'none'"
)


def page(route: str, name: str, *, get: str | None = None, post: str | None = None) -> Callable[[View], View]:
    """Register a view under a name, with the least role for each method that it answers."""

    def register(view: View) -> View:
        roles = {method: role for method, role in (("GET", get), ("HEAD", get), ("POST", post)) if role}
        view.roles = roles  # type: ignore[attr-defined]
        PAGES.append(path(route, view, name=name))
        return view

    return register


def _is_download_or_api(request: HttpRequest) -> bool:
    """Asking for a report in one language does not change the language of the pages."""
    return is_api(request) or (request.resolver_match is not None and request.resolver_match.url_name == "report")


class Gate:
    """Chooses the language, and checks size and role before any body is parsed."""

    def __init__(self, respond: Callable[[HttpRequest], HttpResponse]) -> None:
        self.respond = respond

    def __call__(self, request: HttpRequest) -> HttpResponse:
        wishes = (request.GET.get("lang"), request.COOKIES.get("lang"), request.headers.get("Accept-Language", "")[:2])
        language = next((wish for wish in wishes if wish in LANGUAGES), LANGUAGES[0])
        with speaking(language), translation.override(language):
            if int(request.headers.get("Content-Length") or 0) > UPLOAD_MB << 20:
                too_large = say("An upload may hold {n} MB. Use `railrams import` for larger files.", n=UPLOAD_MB)
                response = refusal(request, too_large, 413)
            elif "%00" in request.get_full_path():
                response = refusal(request, say("There is no such page."), 404)
            else:
                response = self.respond(request)
        if request.GET.get("lang") in LANGUAGES and not _is_download_or_api(request):
            response.set_cookie("lang", language, max_age=365 * 86400, samesite="Lax", httponly=True)
        response.headers.setdefault("Content-Security-Policy", _POLICY)
        response.headers.setdefault("Cache-Control", "no-store")
        return response

    def process_view(self, request: HttpRequest, view: Any, *_: Any) -> HttpResponse | None:
        roles = getattr(view, "roles", {})
        if request.resolver_match.app_name == "ninja":
            if not request.resolver_match.url_name.startswith("openapi"):
                return None  # each operation checks its own token and role
            roles = {"GET": "viewer"}
        if request.method not in roles:
            return HttpResponseNotAllowed(roles)
        role = roles[request.method]
        if role == ANYONE:
            return None
        if not request.user.is_authenticated:
            return set_aside(request) or redirect_to_login(
                request.get_full_path() if request.method == "GET" else reverse("dashboard"), "login"
            )
        if role == SIGNED_IN or request.user.may(role):
            return None
        if request.user.role is None and request.path == "/":
            return _to_own_study(request)
        return refusal(request, lacks_role(request.user, role), 403)


def _to_own_study(request: HttpRequest) -> HttpResponse:
    """The server's bare address leads everyone somewhere."""
    own = studies_of(request.user)
    return redirect(own[0].root if len(own) == 1 else "studies")


def lacks_role(account: Account, role: str) -> str:
    return needs_role(role) if account.role else say("You have no role in this study. Ask its administrator.")
