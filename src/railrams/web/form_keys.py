"""The hidden field by which a form is known: which showing of which page it comes from, and for whom that was."""

import secrets
from dataclasses import astuple, dataclass

from django.core import signing
from django.core.exceptions import RequestDataTooBig, TooManyFieldsSent
from django.http import HttpRequest
from markupsafe import Markup

FIELD = "form_key"
#: A form with files is not read, since it may be large and may yet be refused for that.
_PLAIN_FORM = "application/x-www-form-urlencoded"


@dataclass(frozen=True)
class FormKey:
    account: int
    #: The address at which the form can be opened again.
    page: str
    #: Differs each time that the page is shown.
    showing: str


def key_of(request: HttpRequest) -> FormKey | None:
    """None for a form that no page of this server gave, such as a script's, and for one with files."""
    if request.method != "POST" or request.content_type != _PLAIN_FORM:
        return None
    try:
        return FormKey(*signing.loads(request.POST.get(FIELD, ""), salt=FIELD))
    except (signing.BadSignature, RequestDataTooBig, TooManyFieldsSent):
        return None


def key_field(request: HttpRequest, account: int | None) -> Markup:
    if account is None:
        return Markup()
    page = request.get_full_path()
    # A refused form is shown at the address to which it was sent, where there may be no page to open.
    if sent := key_of(request):
        page = sent.page
    key = FormKey(account, page, secrets.token_urlsafe(12))
    return Markup('<input type="hidden" name="{}" value="{}">').format(FIELD, signing.dumps(astuple(key), salt=FIELD))
