"""Pages from templates, in the frame that they all share."""

from collections.abc import Mapping
from functools import cache
from typing import Any
from urllib.parse import urlencode

from django.contrib.messages import get_messages
from django.core.paginator import Page, Paginator
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.middleware.csrf import get_token
from django.templatetags.static import static
from django.urls import reverse
from django.utils.http import content_disposition_header
from jinja2 import Environment
from markupsafe import Markup

from railrams._version import __version__
from railrams.i18n.messages import again, current_language, number
from railrams.report.chart_values import svg_with_values
from railrams.report.document import Chart, Section
from railrams.report.render.html import templates
from railrams.web import captions
from railrams.web.form_keys import key_field
from railrams.web.page_words import on_page, sentence_from_json
from railrams.web.store.cells import cell

PAGE_ROWS = 50
#: Vega resolves every link against a base, so it gets one that is then taken out again.
CHART_BASE = "https://base.invalid"


def url(name: str, *arguments: Any) -> str:
    return reverse(name, args=arguments)


def address(path: str, /, *queries: Mapping[str, Any], **more: Any) -> str:
    """A path with a query. Later values win, and empty ones are left out.

    The language is kept in a cookie, so only `more` can set it.
    """
    merged: dict[str, Any] = {}
    for query in queries:
        merged |= query
    merged.pop("lang", None)
    merged |= more
    text = urlencode({key: value for key, value in merged.items() if value not in (None, "")})
    return f"{path}?{text}" if text else path


def _linked_svg(chart: Chart) -> Markup:
    """Bars are left out of the tab order, since the table beside them has the same links."""
    return Markup(svg_with_values(chart).replace(f'xlink:href="{CHART_BASE}/', 'tabindex="-1" xlink:href="/'))


@cache
def _environment() -> Environment:
    environment = templates("railrams.web")
    environment.finalize = on_page
    environment.globals |= {
        "address": address,
        "url": url,
        "static": static,
        "again": again,
        "sentence_from_json": sentence_from_json,
        "cell": cell,
        "number": number,
        "captions": captions,
        "svg": _linked_svg,
        "charts_tell_values": True,
    }
    return environment


def fragment(template: str, **context: Any) -> Markup:
    return Markup(_environment().get_template(template).render(**context))


def section_html(section: Section) -> Markup:
    return fragment("section.html", section=section)


def render(request: HttpRequest, template: str, title: str, status: int = 200, **context: Any) -> HttpResponse:
    user = getattr(request, "user", None)
    account = user if user and user.is_authenticated else None
    token = Markup('<input type="hidden" name="csrfmiddlewaretoken" value="{}">').format(get_token(request))
    html = fragment(
        template,
        title=title,
        request=request,
        account=account,
        may=lambda role: bool(account and account.may(role)),
        csrf=token + key_field(request, account and account.pk),
        messages=list(get_messages(request)),
        language=current_language(),
        version=__version__,
        **context,
    )
    return HttpResponse(html, status=status)


def is_api(request: HttpRequest) -> bool:
    return request.path.startswith(url("api-1:api-root"))


def refusal(request: HttpRequest, message: str, status: int) -> HttpResponse:
    if is_api(request):
        return JsonResponse({"detail": message}, status=status)
    return render(request, "refusal.html", captions.not_done(), status, message=message)


def download(content: bytes, name: str) -> HttpResponse:
    headers = {"Content-Disposition": content_disposition_header(True, name)}
    return HttpResponse(content, content_type="application/octet-stream", headers=headers)


def page_of(request: HttpRequest, rows: Any, known_count: int | None = None) -> Page:
    """The page that the address asks for. Counting a million records is slow, so the caller may know the count."""
    paginator = Paginator(rows, PAGE_ROWS)
    if known_count is not None:
        paginator.count = known_count
    return paginator.get_page(request.GET.get("page"))
