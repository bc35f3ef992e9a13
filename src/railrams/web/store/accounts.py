"""Adding and changing accounts, and their roles in the current study."""

from typing import Any

from axes.utils import reset
from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError

from railrams.exceptions import InputError
from railrams.i18n.messages import joined, say
from railrams.web.current import FIRST_STUDY, study_number
from railrams.web.models import ROLES, Account, Membership
from railrams.web.store.changes import note
from railrams.web.store.workspaces import changing_the_server


def administrators() -> Any:
    """The memberships of the active administrators, in any study."""
    return Membership.objects.filter(role=ROLES[-1], account__is_active=True)


def someone_runs_the_server() -> bool:
    return bool(administrators().filter(workspace=FIRST_STUDY).exists())


def save_account(account: Account, by: Account | None, role: str | None, active: bool, password: str | None) -> None:
    """With a role of None it has no place in this study. A password of None stays as it is.

    A new password also ends a lockout and the account's other sign-ins.
    """
    if password is not None:
        try:
            validate_password(password, account)
        except ValidationError as error:
            raise InputError(joined(error.messages)) from None
        account.set_password(password)
    account.username = Account.normalize_username(account.username)
    with changing_the_server():
        if Account.objects.filter(username__iexact=account.username).exclude(pk=account.pk).exists():
            raise InputError(say("The name {name} is taken.", name=account.username))
        was_run = someone_runs_the_server()
        before = Account.objects.filter(pk=account.pk).values("is_active").first() or {}
        action = "edited" if before else "added"
        account.is_active = active
        account.save()
        before["role"] = _give_role(account, role)
        if not administrators().exists() or (was_run and not someone_runs_the_server()):
            raise InputError(say("There must be at least one active administrator."))
        after = {"username": account.username, "role": role, "is_active": active, "password": password and "•••"}
        note(by, "account", account.pk, action, before, after)
    if password is not None:
        reset(username=account.username)


def _give_role(account: Account, role: str | None) -> str | None:
    """Returns the role that it had."""
    own = Membership.objects.filter(account=account, workspace=study_number())
    before = own.values_list("role", flat=True).first()
    own.delete()
    if role:
        Membership.objects.create(account=account, workspace_id=study_number(), role=role)
    account.__dict__.pop("roles", None)  # they are read again when next asked for
    return before
