"""Who has which role in this study. Only those who run the server change others' passwords, which open every study."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.web import captions, forms
from railrams.web.access import page
from railrams.web.current import FIRST_STUDY, study_number
from railrams.web.models import ROLES, Account
from railrams.web.pages.accounts import name_box
from railrams.web.rendering import render
from railrams.web.store.accounts import save_account

_NO_ROLE = "none"


def _shown_to(administrator: Account) -> Any:
    every = Account.objects.order_by("username")
    return every if administrator.runs_the_server else every.filter(memberships__workspace=study_number())


def _role_box(**more: str) -> Any:
    return forms.choice(captions.field("role"), {role: say(role) for role in ROLES} | more, True)


def _saved(request: HttpRequest, account: Account, role: str | None) -> HttpResponse:
    name = account.username
    said = say("Saved {name} as {role}.", name=name, role=say(role)) if role else say("Saved.")
    messages.success(request, said)
    return redirect("users")


def _add(by: Account, username: str, role: str, password: str | None) -> Account:
    """With a password it is a new account. Without, it is one that the server has, and that joins this study."""
    if password:
        account = Account(username=username)
    else:
        account = Account.objects.filter(username__iexact=Account.normalize_username(username)).first()
        if account is None:
            raise InputError(say("There is no account {name}. A new one needs a password.", name=username))
        if study_number() in account.roles:
            raise InputError(say("{name} has a role here already. Change it in the list.", name=account.username))
    save_account(account, by, role, account.is_active, password)
    return account


@page("users/", "users", get="administrator", post="administrator")
def users(request: HttpRequest) -> HttpResponse:
    password = forms.secret(say("Password"), True, required=False)
    password.help_text = say("At least 10 characters. Leave it blank for someone who has an account in another study.")
    form = forms.form_of({"username": name_box(), "role": _role_box(), "password": password}, forms.posted(request))
    form.initial["role"] = ROLES[0]
    if form.is_valid():
        try:
            return _saved(request, _add(request.user, **form.cleaned_data), form.cleaned_data["role"])
        except InputError as error:
            form.add_error(None, str(error))
    return render(request, "users.html", say("Users"), forms.status_of(form), form=form, users=_shown_to(request.user))


@page("users/<int:number>/", "user", get="administrator", post="administrator")
def user(request: HttpRequest, number: int) -> HttpResponse:
    account = get_object_or_404(_shown_to(request.user), pk=number)
    boxes, lead = {"role": _role_box(**{_NO_ROLE: say("No role in this study")})}, None
    if request.user.runs_the_server:
        boxes["is_active"] = forms.yes_or_no(captions.field("is_active"), True)
        boxes["password"] = forms.secret(say("New password"), True, required=False)
        lead = say("Leave the password blank to keep it.")
    if account.runs_the_server and study_number() != FIRST_STUDY:
        lead = say("This account runs the server, so it is an administrator here whatever its role.")
    stored = {"role": account.roles.get(study_number(), _NO_ROLE), "is_active": account.is_active}
    form = forms.form_of(boxes, forms.posted(request), stored)
    if form.is_valid():
        values = stored | {"password": None} | form.cleaned_data
        role = None if values["role"] == _NO_ROLE else values["role"]
        try:
            save_account(account, request.user, role, values["is_active"], values["password"])
            return _saved(request, account, role)
        except InputError as error:
            form.add_error(None, str(error))
    status = forms.status_of(form)
    return render(request, "form.html", account.username, status, form=form, lead=lead, button=say("Save"))
