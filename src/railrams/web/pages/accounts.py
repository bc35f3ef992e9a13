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


@page("report.css", get=ANYONE)
def report_style(request: HttpRequest) -> HttpResponse:
    style = (resources.files("railrams.report") / "templates" / "report.css").read_bytes()
    return HttpResponse(style, content_type="text/css", headers={"Cache-Control": "max-age=600"})


@page("login/", get=ANYONE, post=ANYONE)
def login(request: HttpRequest) -> HttpResponse:
    form = forms.form_of({"username": _name(), "password": forms.secret(say("Password"), False)}, forms.posted(request))
    if form.is_valid():
        if account := auth.authenticate(request, **form.cleaned_data):
            auth.login(request, account)
            target = request.GET.get("next", "")
            return redirect(target if target.startswith("/") and url_has_allowed_host_and_scheme(target, None) else "/")
        form.add_error(None, say("The user name or the password is wrong."))
    lead = (
        None
        if Account.objects.exists()
        else say("There is no account yet. Open the link that the server printed when it started.")
    )
    return render(
        request, "form.html", say("Sign in"), 400 if form.errors else 200, form=form, lead=lead, button=say("Sign in")
    )


@page("logout/", post="viewer")
def logout(request: HttpRequest) -> HttpResponse:
    auth.logout(request)
    return redirect("/login/")


@page("setup/<key>/", get=ANYONE, post=ANYONE)
def setup(request: HttpRequest, key: str) -> HttpResponse:
    unused = Workspace.objects.filter(setup_key=hashed(key))
    if not unused.exists() or Account.objects.exists():
        raise Http404
    form = forms.form_of({"username": _name(), "password": forms.secret(say("Password"), True)}, forms.posted(request))
    if form.is_valid():
        account = Account(username=form.cleaned_data["username"])
        try:
            with transaction.atomic():
                if not unused.update(setup_key=None):
                    raise Http404
                save_account(account, account, ROLES[-1], True, form.cleaned_data["password"])
        except InputError as error:
            form.add_error("password", str(error))
        else:
            auth.login(request, account, _BACKEND)
            return redirect("/")
    lead = say("This account is the administrator's. It can add the others.")
    return render(
        request,
        "form.html",
        say("Create the first account"),
        400 if form.errors else 200,
        form=form,
        lead=lead,
        button=say("Create"),
    )


@page("account/", get="viewer", post="viewer")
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
            return redirect("/account/")
    return render(
        request,
        "form.html",
        say("My account"),
        400 if form.errors else 200,
        form=form,
        lead=say("You are {name}, with the role of {role}.", name=account.username, role=say(account.role)),
        button=say("Change the password"),
    )


@page("tokens/", get="viewer", post="viewer")
def tokens(request: HttpRequest) -> HttpResponse:
    fields = {"name": forms.line(say("What will use it"), True)}
    form, key = forms.form_of(fields, forms.posted(request)), None
    if form.is_valid():
        key = new_key()
        token = Token.objects.create(account=request.user, name=form.cleaned_data["name"], key=hashed(key))
        note(request.user, "token", token.pk, "added", {}, {"name": token.name})
        form = forms.form_of(fields)
    listed = _tokens_of(request.user).select_related("account").order_by("-pk")
    return render(
        request, "tokens.html", say("API tokens"), 400 if form.errors else 200, form=form, key=key, tokens=listed
    )


def _tokens_of(account: Account) -> Any:
    return Token.objects.all() if account.may(ROLES[-1]) else Token.objects.filter(account=account)


@page("tokens/<int:number>/revoke/", post="viewer")
def revoke(request: HttpRequest, number: int) -> HttpResponse:
    token = get_object_or_404(_tokens_of(request.user), pk=number)
    Token.objects.filter(pk=number).update(revoked=True)
    note(request.user, "token", token.pk, "revoked", {"name": token.name}, {})
    return redirect("/tokens/")


def _account_page(request: HttpRequest, account: Account) -> HttpResponse:
    fields = {
        **({} if account.pk else {"username": _name()}),
        "role": forms.choice(captions.field("role"), {role: say(role) for role in ROLES}, True),
        **({"is_active": forms.yes_or_no(captions.field("is_active"), True)} if account.pk else {}),
        "password": forms.secret(say("New password") if account.pk else say("Password"), True, not account.pk),
    }
    form = forms.form_of(fields, forms.posted(request), {"role": account.role, "is_active": account.is_active})
    adding = account.pk is None
    if form.is_valid():
        values = form.cleaned_data
        account.username = values.get("username", account.username)
        try:
            save_account(account, request.user, values["role"], values.get("is_active", True), values["password"])
        except InputError as error:
            form.add_error(None, str(error))
        else:
            messages.success(request, say("Saved {name} as {role}.", name=account.username, role=say(account.role)))
            return redirect("/users/")
    status = 400 if form.errors else 200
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


@page("users/", get="administrator", post="administrator")
def users(request: HttpRequest) -> HttpResponse:
    return _account_page(request, Account(role=ROLES[0]))


@page("users/<int:number>/", get="administrator", post="administrator")
def user(request: HttpRequest, number: int) -> HttpResponse:
    return _account_page(request, get_object_or_404(Account, pk=number))
