"""Signing in, the first account, and one's own password and tokens."""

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
from railrams.web.access import ANYONE, SIGNED_IN, page
from railrams.web.current import study_number
from railrams.web.models import ROLES, Account, Token, hashed, new_key, own_workspace
from railrams.web.rendering import render
from railrams.web.store.accounts import save_account, someone_runs_the_server
from railrams.web.store.changes import note

_BACKEND = "django.contrib.auth.backends.ModelBackend"


def name_box() -> Any:
    field = forms.line(captions.field("username"), True, max_length=150)
    field.widget.attrs |= {"autocomplete": "username", "autocapitalize": "none"}
    return field


@page("report.css", "report-style", get=ANYONE)
def report_style(request: HttpRequest) -> HttpResponse:
    style = (resources.files("railrams.report") / "templates" / "report.css").read_bytes()
    return HttpResponse(style, content_type="text/css", headers={"Cache-Control": "max-age=600"})


@page("login/", "login", get=ANYONE, post=ANYONE)
def login(request: HttpRequest) -> HttpResponse:
    form = forms.form_of(
        {"username": name_box(), "password": forms.secret(say("Password"), False)}, forms.posted(request)
    )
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


@page("logout/", "logout", post=SIGNED_IN)
def logout(request: HttpRequest) -> HttpResponse:
    auth.logout(request)
    return redirect("login")


@page("setup/<key>/", "setup", get=ANYONE, post=ANYONE)
def setup(request: HttpRequest, key: str) -> HttpResponse:
    unused = own_workspace().filter(setup_key=hashed(key))
    if not unused.exists() or someone_runs_the_server():
        raise Http404
    boxes = {"username": name_box(), "password": forms.secret(say("Password"), True)}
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


@page("account/", "account", get=SIGNED_IN, post=SIGNED_IN)
def own_account(request: HttpRequest) -> HttpResponse:
    fields = {"old": forms.secret(say("Current password"), False), "password": forms.secret(say("New password"), True)}
    form, account = forms.form_of(fields, forms.posted(request)), request.user
    if form.is_valid():
        try:
            if not auth.authenticate(request, username=account.username, password=form.cleaned_data["old"]):
                raise InputError(say("The current password is wrong."))
            save_account(account, account, account.roles.get(study_number()), True, form.cleaned_data["password"])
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
        lead=account.role
        and say("You are {name}, with the role of {role}.", name=account.username, role=say(account.role)),
        button=say("Change the password"),
    )


@page("tokens/", "tokens", get=SIGNED_IN, post=SIGNED_IN)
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
    return Token.objects.all() if account.runs_the_server else Token.objects.filter(account=account)


@page("tokens/<int:number>/revoke/", "token-revoke", post=SIGNED_IN)
def revoke(request: HttpRequest, number: int) -> HttpResponse:
    token = get_object_or_404(_tokens_of(request.user), pk=number)
    Token.objects.filter(pk=number).update(revoked=True)
    note(request.user, "token", token.pk, "revoked", {"name": token.name}, {})
    return redirect("tokens")
