"""A confirmed draft is imported in the background."""

from railrams.exceptions import InputError
from railrams.i18n.messages import again, say
from railrams.web.jobs import queue
from railrams.web.jobs.running import TakenOver, Task, progress
from railrams.web.jobs.waiting import NotReady, has_ended_in_time, wait_briefly
from railrams.web.models import IMPORTING, Account, Batch, Job
from railrams.web.page_words import in_words
from railrams.web.store.changes import locked
from railrams.web.store.staging import abandon, job_key, sweep
from railrams.web.store.uploads import confirm, read_draft


def start_import(batch: Batch, account: Account) -> None:
    """A second click finds no draft, and starts nothing."""
    with locked():
        if not Batch.objects.filter(pk=batch.pk, state="draft").update(state=IMPORTING):
            return
        job = queue.enqueue(import_draft.name, [batch.pk, account.pk], queue.IMPORTS, job_key(batch))
    wait_briefly(job)


def await_import(batch: Batch) -> None:
    """Then `batch` is as the job left it. A browser gets the page of progress instead, if that takes long."""
    if batch.state == IMPORTING:
        job = queue.open_job(job_key(batch))
        if job and not has_ended_in_time(job):
            raise NotReady(job)
        batch.refresh_from_db()


def refusal_of(batch: Batch) -> str | None:
    """Why the last try to import this draft failed. It is told once, since the draft may then be changed."""
    failed = Job.objects.filter(key=job_key(batch), state=queue.FAILED).order_by("pk")
    if errors := list(failed.values_list("error", flat=True)):
        failed.delete()
    return errors[-1] if errors else None


@Task
def import_draft(number: int, account: int) -> None:
    sweep.run()
    batch = Batch.objects.get(pk=number)
    if batch.state != IMPORTING:  # it was done, and only the job's end was not recorded
        return
    progress(say("Reading the files"))
    try:
        confirm(batch, read_draft(batch), Account.objects.get(pk=account))
    except TakenOver:
        raise
    except InputError as error:
        raise InputError(in_words(again(error.args[0]))) from None


@import_draft.after_failure
def _back_to_a_draft(number: int, account: int) -> None:
    abandon(Batch.objects.get(pk=number))
