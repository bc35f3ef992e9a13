"""What pages show of the analyses. It is worked out in the background, and kept in the database."""

import hashlib
from collections.abc import Callable
from dataclasses import astuple
from datetime import date, datetime
from typing import Any

from django.db import transaction
from django.db.models import Q
from django.http import Http404

from railrams.exceptions import InputError
from railrams.i18n.messages import again, current_language
from railrams.web.jobs import queue, supervisor
from railrams.web.jobs.running import Task, named
from railrams.web.jobs.waiting import NotReady, this_visit, wait_for
from railrams.web.memory import Cache
from railrams.web.models import Job, Outcome
from railrams.web.store.packing import packed, unpacked
from railrams.web.store.studies import Scope, edition, refuse_if_empty, results_of

_VALUE, _REFUSAL, _NO_SUCH_PAGE = "value", "refusal", "no such page"
#: Of one study. Each filter, item and language has its own.
_MOST_OUTCOMES = 1_000
#: A larger one, such as a workbook with every record, is kept only while it is fresh.
_LARGE_CHARACTERS = 5_000_000

_unpacked = Cache(50, moment=lambda: None)


class Prepared:
    """Decorates a function of `(results, scope, *arguments)` at the top of a module.

    Its arguments are plain JSON values. It returns plain JSON values, `Markup` and bytes, and nothing that depends on
    who asks. Requests share what it returns, so none may change that.
    """

    def __init__(self, make: Callable[..., Any]) -> None:
        self.make = make
        self.name = f"{make.__module__}:{make.__name__}"

    def latest(self, scope: Scope, *arguments: Any) -> Any:
        """At once, even if the data have changed since. The page is then marked as updating."""
        visit = this_visit.get()
        if visit is None or not supervisor.has_worker():
            return self.fresh(scope, *arguments)
        asked = _Asked(self, scope, arguments)
        outcome = asked.outcome()
        if not asked.is_fresh(outcome):
            refuse_if_empty()
            job = asked.job()
            if outcome is None or outcome.kind != _VALUE:  # an old refusal may name what has just been put right
                wait_for(job)
                outcome = asked.outcome()
            if not asked.is_fresh(outcome):
                visit.updating.append(job)
        return _value_of(outcome) if outcome else self.fresh(scope, *arguments)

    def latest_or(self, default: Any, scope: Scope, *arguments: Any) -> Any:
        """For a page that can do without it for now."""
        try:
            return self.latest(scope, *arguments)
        except NotReady as not_ready:
            if visit := this_visit.get():
                visit.updating.append(not_ready.job)
            return default

    def fresh(self, scope: Scope, *arguments: Any) -> Any:
        """Of the data as they are now, however long that takes."""
        asked = _Asked(self, scope, arguments)
        # The open job may have started before the last change. The next one cannot have.
        while (outcome := asked.outcome()) is None or not asked.is_fresh(outcome):
            refuse_if_empty()
            wait_for(asked.job(), may_show_progress=False)
        return _value_of(outcome)


class _Asked:
    """One value, as it is wanted at one moment."""

    def __init__(self, prepared: Prepared, scope: Scope, arguments: tuple[Any, ...]) -> None:
        self.call = packed([prepared.name, astuple(scope), arguments])
        self.key = hashlib.sha256(f"{queue.this_build()} {current_language()} {self.call}".encode()).hexdigest()
        self.edition, self.day = edition(), date.today()

    def outcome(self) -> Outcome | None:
        return Outcome.objects.filter(key=self.key).defer("text").first()

    def is_fresh(self, outcome: Outcome | None) -> bool:
        # A period may end today, so the day counts as data.
        return outcome is not None and outcome.edition >= self.edition and outcome.day >= self.day

    def job(self) -> Job:
        arguments = [self.key, self.call, self.day.isoformat()]
        return queue.enqueue(prepare.name, arguments, queue.ANALYSES, self.key, build=queue.this_build())


def _value_of(outcome: Outcome) -> Any:
    def read() -> tuple[str, Any]:
        kind, text = Outcome.objects.values_list("kind", "text").get(pk=outcome.pk)
        return kind, unpacked(text)

    is_large = outcome.size > _LARGE_CHARACTERS
    kind, value = read() if is_large else _unpacked.get((outcome.key, outcome.made), read)
    if kind == _NO_SUCH_PAGE:
        raise Http404
    if kind == _REFUSAL:
        raise InputError(value)
    return value


@Task
def prepare(key: str, call: str, day: str) -> None:
    """`day` is that of the server that asked, whose clock may be in another time zone."""
    name, filters, arguments = unpacked(call)
    scope, started_from = Scope(*filters), edition()
    try:
        kind, value = _VALUE, named(name).make(results_of(scope), scope, *arguments)
    except InputError as error:
        kind, value = _REFUSAL, again(error.args[0])
    except Http404:
        kind, value = _NO_SUCH_PAGE, None
    text = packed(value)
    with transaction.atomic():
        kept = {
            "kind": kind,
            "text": text,
            "size": len(text),
            "made": datetime.now(),
            "edition": started_from,
            "day": day,
        }
        Outcome.objects.update_or_create(key=key, defaults=kept)
        _drop_old_outcomes(started_from)


def _drop_old_outcomes(current: int) -> None:
    oldest = Outcome.objects.order_by("-made").values_list("pk", flat=True)[_MOST_OUTCOMES:]
    Outcome.objects.filter(Q(pk__in=list(oldest)) | Q(size__gt=_LARGE_CHARACTERS, edition__lt=current)).delete()
