"""Adding and changing accounts."""

from axes.utils import reset
from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import F

from railrams.exceptions import InputError
from railrams.i18n.messages import joined, say
from railrams.web.models import ROLES, Account, Workspace
from railrams.web.store.changes import note


def save_account(account: Account, by: Account | None, role: str, active: bool, password: str | None) -> None:
    """A password of None stays as it is. A new one also ends a lockout and the account's other sign-ins."""
    if password is not None:
        try:
            validate_password(password, account)
        except ValidationError as error:
            raise InputError(joined(error.messages)) from None
        account.set_password(password)
    account.username = Account.normalize_username(account.username)
    with transaction.atomic():
        Workspace.objects.update(revision=F("revision"))  # the writers' lock, without dropping what is cached
        if Account.objects.filter(username__iexact=account.username).exclude(pk=account.pk).exists():
            raise InputError(say("The name {name} is taken.", name=account.username))
        before = Account.objects.filter(pk=account.pk).values("role", "is_active").first() or {}
        account.role, account.is_active = role, active
        account.save()
        if not Account.objects.filter(role=ROLES[-1], is_active=True).exists():
            raise InputError(say("There must be at least one active administrator."))
        after = {"username": account.username, "role": role, "is_active": active, "password": password and "•••"}
        note(by, "account", account.pk, "edited" if before else "added", before, after)
    if password is not None:
        reset(username=account.username)
