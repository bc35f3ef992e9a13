"""Taking an import back."""

from django.db.models import Count, F, Q

from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.study.log_fields import LOG_FIELDS
from railrams.web.jobs import queue, supervisor
from railrams.web.jobs.running import Task
from railrams.web.models import UNDOING, Account, Batch, Change, Failure, Job, Row, new_key, own_workspace
from railrams.web.store.cells import TABLES
from railrams.web.store.changes import locked, note, writing
from railrams.web.store.settings_text import FILES
from railrams.web.store.staging import RECORDS_AT_A_TIME, bit_by_bit, failures_of

_VOIDED = {"voided": True, "version": F("version") + 1}


def undoable() -> Batch | None:
    """Only the latest import, since a later one relies on what the earlier ones held."""
    order = Change.objects.filter(kind="import", action="imported").order_by("-pk").values_list("number", flat=True)
    imported = Batch.objects.filter(state="imported").in_bulk()
    return next((imported[number] for number in order if number in imported), None)


def edited_since(batch: Batch) -> int:
    """How many of an import's records hold later work, which undoing it would void."""
    failures, rows = (model.objects.filter(batch=batch, voided=False).values("pk") for model in (Failure, Row))
    changed = Q(kind="failures", number__in=failures) | Q(kind__in=[*TABLES, FILES], number__in=rows)
    return int(Change.objects.filter(changed).values("kind", "number").distinct().count())


def import_under_way() -> Job | None:
    """Any job in the lane of the imports, but for one that only finishes an undoing."""
    jobs = Job.objects.filter(lane=queue.IMPORTS, state__in=queue.OPEN)
    return jobs.exclude(task=void_failures.name).order_by("pk").first()


def undo(batch: Batch, account: Account | None, despite_edits: bool) -> None:
    """Void what the import added, and bring back what it replaced.

    Many failures are hidden at once, and then voided in the background.
    """
    roles_left = _log_roles_without(batch)
    is_large = failures_of(batch).count() > RECORDS_AT_A_TIME
    with writing():
        if import_under_way():
            raise InputError(say("An import is under way. Wait until it is done."))
        if batch != undoable():
            raise InputError(say("Only the latest import can be undone. Undo the later ones first."))
        if not despite_edits and (edits := edited_since(batch)):
            raise InputError(
                say("{n:record|records} of this import changed since. Undoing it voids that work too.", n=edits)
            )
        if is_large:
            queue.enqueue(void_failures.name, [batch.pk], queue.IMPORTS, f"undo-{batch.pk}")
        else:
            failures_of(batch).filter(voided=False).update(**_VOIDED)
        Row.objects.filter(batch=batch, voided=False).update(**_VOIDED)
        Row.objects.filter(replaced_by=batch).update(voided=False, replaced_by=None, version=F("version") + 1)
        Batch.objects.filter(pk=batch.pk).update(state=UNDOING if is_large else "undone")
        own_workspace().update(log_roles=roles_left)
        note(account, "import", batch.pk, "undone", {"name": batch.name}, {})
    supervisor.wake()


@Task
def void_failures(number: int) -> None:
    bit_by_bit(Batch.objects.get(pk=number), lambda failures: failures.filter(voided=False).update(**_VOIDED))
    with locked():
        Batch.objects.filter(pk=number).update(state="undone")
        own_workspace().update(revision=new_key())  # the list of voided records now has them


def _log_roles_without(batch: Batch) -> list[str]:
    others = Batch.objects.filter(state="imported").exclude(pk=batch.pk)
    imported = Failure.objects.filter(voided=False, batch__in=others)
    counts = imported.aggregate(**{f"n_{field.name}": Count(field.column) for field in LOG_FIELDS})
    return [field.name for field in LOG_FIELDS if counts[f"n_{field.name}"]]
