"""Signing in, the first account, one's own password and tokens, and the administrator's list."""

from importlib import resources
from typing import Any

from django.contrib import auth, messages
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.http import url_has_allowed_host_and_scheme

from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.web import captions, forms
from railrams.web.access import ANYONE, page
from railrams.web.models import ROLES, Account, Token, Workspace, hashed, new_key
from railrams.web.rendering import render
from railrams.web.store.accounts import save_account
from railrams.web.store.changes import note

_BACKEND = "django.contrib.auth.backends.ModelBackend"


def _name() -> Any:
    field = forms.line(captions.field("username"), True, max_length=150)
    field.widget.attrs |= {"autocomplete": "username", "autocapitalize": "none"}
    return field


@page("report.css", "report-style", get=ANYONE)
def report_style(request: HttpRequest) -> HttpResponse:
    style = (resources.files("railrams.report") / "templates" / "report.css").read_bytes()
    return HttpResponse(style, content_type="text/css", headers={"Cache-Control": "max-age=600"})


@page("login/", "login", get=ANYONE, post=ANYONE)
def login(request: HttpRequest) -> HttpResponse:
    form = forms.form_of({"username": _name(), "password": forms.secret(say("Password"), False)}, forms.posted(request))
    if form.is_valid():
        if account := auth.authenticate(request, **form.cleaned_data):
            auth.login(request, account)
            target = request.GET.get("next", "")
            is_own_page = target.startswith("/") and url_has_allowed_host_and_scheme(target, None)
            return redirect(target if is_own_page else "dashboard")
        form.add_error(None, say("The user name or the password is wrong."))
    lead = (
        None
        if Account.objects.exists()
        else say("There is no account yet. Open the link that the server printed when it started.")
    )
    return render(
        request, "form.html", say("Sign in"), forms.status_of(form), form=form, lead=lead, button=say("Sign in")
    )


@page("logout/", "logout", post="viewer")
def logout(request: HttpRequest) -> HttpResponse:
    auth.logout(request)
    return redirect("login")


@page("setup/<key>/", "setup", get=ANYONE, post=ANYONE)
def setup(request: HttpRequest, key: str) -> HttpResponse:
    unused = Workspace.objects.filter(setup_key=hashed(key))
    if not unused.exists() or Account.objects.exists():
        raise Http404
    boxes = {"username": _name(), "password": forms.secret(say("Password"), True)}
    form = forms.model_form(Account(), boxes, forms.posted(request))
    if form.is_valid():
        account = form.instance
        try:
            with transaction.atomic():
                if not unused.update(setup_key=None):
                    raise Http404
                save_account(account, account, ROLES[-1], True, form.cleaned_data["password"])
        except InputError as error:
            form.add_error("password", str(error))
        else:
            auth.login(request, account, _BACKEND)
            return redirect("dashboard")
    lead = say("This account is the administrator's. It can add the others.")
    return render(
        request,
        "form.html",
        say("Create the first account"),
        forms.status_of(form),
        form=form,
        lead=lead,
        button=say("Create"),
    )


@page("account/", "account", get="viewer", post="viewer")
def own_account(request: HttpRequest) -> HttpResponse:
    fields = {"old": forms.secret(say("Current password"), False), "password": forms.secret(say("New password"), True)}
    form, account = forms.form_of(fields, forms.posted(request)), request.user
    if form.is_valid():
        try:
            if not auth.authenticate(request, username=account.username, password=form.cleaned_data["old"]):
                raise InputError(say("The current password is wrong."))
            save_account(account, account, account.role, True, form.cleaned_data["password"])
        except InputError as error:
            form.add_error(None, str(error))
        else:
            auth.update_session_auth_hash(request, account)
            messages.success(request, say("Saved."))
            return redirect("account")
    return render(
        request,
        "form.html",
        say("My account"),
        forms.status_of(form),
        form=form,
        lead=say("You are {name}, with the role of {role}.", name=account.username, role=say(account.role)),
        button=say("Change the password"),
    )


@page("tokens/", "tokens", get="viewer", post="viewer")
def tokens(request: HttpRequest) -> HttpResponse:
    fields = {"name": forms.line(say("What will use it"), True)}
    form = forms.model_form(Token(account=request.user), fields, forms.posted(request))
    key = None
    if form.is_valid():
        key = new_key()
        form.instance.key = hashed(key)
        token = form.save()
        note(request.user, "token", token.pk, "added", {}, {"name": token.name})
        form = forms.model_form(Token(), fields)
    listed = _tokens_of(request.user).select_related("account").order_by("-pk")
    return render(request, "tokens.html", say("API tokens"), forms.status_of(form), form=form, key=key, tokens=listed)


def _tokens_of(account: Account) -> Any:
    return Token.objects.all() if account.may(ROLES[-1]) else Token.objects.filter(account=account)


@page("tokens/<int:number>/revoke/", "token-revoke", post="viewer")
def revoke(request: HttpRequest, number: int) -> HttpResponse:
    token = get_object_or_404(_tokens_of(request.user), pk=number)
    Token.objects.filter(pk=number).update(revoked=True)
    note(request.user, "token", token.pk, "revoked", {"name": token.name}, {})
    return redirect("tokens")


def _account_page(request: HttpRequest, account: Account) -> HttpResponse:
    adding = account.pk is None
    role = forms.choice(captions.field("role"), {role: say(role) for role in ROLES}, True)
    if adding:
        boxes = {"username": _name(), "role": role, "password": forms.secret(say("Password"), True)}
    else:
        boxes = {
            "role": role,
            "is_active": forms.yes_or_no(captions.field("is_active"), True),
            "password": forms.secret(say("New password"), True, required=False),
        }
    form = forms.model_form(account, boxes, forms.posted(request))
    if form.is_valid():
        account = form.instance
        try:
            save_account(account, request.user, account.role, account.is_active, form.cleaned_data["password"])
        except InputError as error:
            form.add_error(None, str(error))
        else:
            messages.success(request, say("Saved {name} as {role}.", name=account.username, role=say(account.role)))
            return redirect("users")
    status = forms.status_of(form)
    if adding:
        return render(
            request, "users.html", say("Users"), status, form=form, users=Account.objects.order_by("username")
        )
    return render(
        request,
        "form.html",
        account.username,
        status,
        form=form,
        lead=say("Leave the password blank to keep it."),
        button=say("Save"),
    )


@page("users/", "users", get="administrator", post="administrator")
def users(request: HttpRequest) -> HttpResponse:
    return _account_page(request, Account(role=ROLES[0]))


@page("users/<int:number>/", "user", get="administrator", post="administrator")
def user(request: HttpRequest, number: int) -> HttpResponse:
    return _account_page(request, get_object_or_404(Account, pk=number))
