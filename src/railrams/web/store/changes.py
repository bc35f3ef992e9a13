"""The one way to write: under the lock, against the version that was read, with a line in the history."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from django.db import transaction
from django.db.models import F

from railrams.analysis.results import plain
from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.web.models import Account, Change, Record, Row, new_key, own_workspace
from railrams.web.store.workflow import bears_on_results, changed_keys


class Conflict(InputError):
    """The record is no longer what its editor saw."""


#: For each record saved in this transaction, whether the change can alter a result.
_bearings: ContextVar[list[bool] | None] = ContextVar("bearings", default=None)


@contextmanager
def locked() -> Iterator[None]:
    """All or nothing, and one writer of the study at a time in all processes. It outdates nothing."""
    with transaction.atomic():
        own_workspace().update(revision=F("revision"))
        yield


@contextmanager
def writing() -> Iterator[None]:
    """As `locked`, for a change of the study. It outdates the results, unless it is of the workflow alone."""
    bearings: list[bool] = []
    token = _bearings.set(bearings)
    try:
        with transaction.atomic():
            own_workspace().update(revision=new_key(), edition=F("edition") + 1)
            yield
            if bearings and not any(bearings) and not transaction.get_rollback():
                own_workspace().update(edition=F("edition") - 1)
    finally:
        _bearings.reset(token)


def note(
    account: Account | None, kind: str, number: int, action: str, before: Mapping[str, Any], after: Mapping[str, Any]
) -> None:
    keys = changed_keys(before, after)
    before, after = ({key: plain(side.get(key)) for key in keys} for side in (before, after))
    Change.objects.create(account=account, kind=kind, number=number, action=action, before=before, after=after)


def current(record: Record, version: int | None) -> Record:
    """The record as it is now, provided that it is still at `version`. Call it within `writing`."""
    record.refresh_from_db()
    if record.version != version:
        last = Change.objects.filter(kind=kind_of(record), number=record.pk).order_by("pk").last()
        raise Conflict(
            say(
                "{who} changed this record after you opened it, so nothing was saved. Compare it with the history, "
                "and save again to keep your values.",
                who=last.account.username if last and last.account else say("Someone"),
            )
        )
    return record


def kind_of(record: Record) -> str:
    return str(record.table) if isinstance(record, Row) else "failures"


def note_bearing(record: Record, before: Mapping[str, Any], after: Mapping[str, Any]) -> None:
    """Tell `writing` whether this change can alter a result. Call it before a new record has its number."""
    if (bearings := _bearings.get()) is not None:
        bearings.append(not record.pk or bears_on_results(kind_of(record), before, after))


def save(record: Record, values: Mapping[str, Any], account: Account | None, action: str) -> None:
    """Add or change a record. Call it within `writing`."""

    def state() -> dict[str, Any]:
        fields = {name: getattr(record, name) for name in values}
        return (fields.pop("cells", None) or {}) | fields

    before = state() if record.pk else {}
    for name, value in values.items():
        setattr(record, name, value)
    note_bearing(record, before, state())
    if record.pk and state() == before:
        return
    if record.pk:
        record.version += 1
    record.save()
    note(account, kind_of(record), record.pk, action, before, state())
