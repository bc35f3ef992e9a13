"""Writing an import's failures a few at a time, unseen, so that other writers never wait long."""

import time
from collections.abc import Callable
from typing import Any

import polars as pl
from django.db import connection, transaction

from railrams.i18n.messages import say
from railrams.web.jobs import queue
from railrams.web.jobs.running import Task, make_sure_of_the_job, progress
from railrams.web.models import IMPORTING, Batch, Failure
from railrams.web.store.records import Insertion

#: One transaction takes a fraction of a second.
RECORDS_AT_A_TIME = 20_000
#: A waiting writer asks SQLite for the lock ten times a second, and must find it free before long.
_SECONDS_BETWEEN_PAUSES, _PAUSE = 1.5, 0.11
#: The indexes are then updated in memory.
_SQLITE_CACHE_KB = 200_000


def job_key(batch: Batch) -> str:
    return f"import-{batch.pk}"


def failures_of(batch: Batch) -> Any:
    """Seen or not."""
    return Failure.of_all_studies.filter(batch=batch.pk, workspace=batch.workspace_id)


class _Courtesy:
    def __init__(self) -> None:
        self._since = time.monotonic()

    def pause_now_and_then(self) -> None:
        if connection.vendor == "sqlite" and time.monotonic() - self._since > _SECONDS_BETWEEN_PAUSES:
            time.sleep(_PAUSE)
            self._since = time.monotonic()


def stage(batch: Batch, failures: pl.DataFrame) -> None:
    """`batch` is importing."""
    if connection.vendor == "sqlite":
        connection.cursor().execute(f"PRAGMA cache_size = -{_SQLITE_CACHE_KB}")
    courtesy = _Courtesy()
    for at in range(0, failures.height, RECORDS_AT_A_TIME):
        progress(say("Storing the records: {n} of {total}", n=at, total=failures.height), at / failures.height)
        part = failures.slice(at, RECORDS_AT_A_TIME)
        insertion = Insertion(part, batch_id=batch.pk, workspace_id=batch.workspace_id)
        with transaction.atomic():
            make_sure_of_the_job()
            insertion.write()
        courtesy.pause_now_and_then()


def bit_by_bit(batch: Batch, change: Callable[[Any], object]) -> None:
    """Apply `change` to queries that together hold all of an import's failures."""
    courtesy = _Courtesy()
    numbers = list(failures_of(batch).order_by("pk").values_list("pk", flat=True))
    for at in range(0, len(numbers), RECORDS_AT_A_TIME):
        part = numbers[at : at + RECORDS_AT_A_TIME]
        with transaction.atomic():
            make_sure_of_the_job()
            change(failures_of(batch).filter(pk__range=(part[0], part[-1])))
        courtesy.pause_now_and_then()


def unstage(batch: Batch) -> None:
    """Take out what an import that did not end has written. Nobody has seen those records."""
    if Batch.objects.filter(pk=batch.pk, state=IMPORTING).exists():
        bit_by_bit(batch, lambda failures: failures.delete())


def abandon(batch: Batch) -> None:
    """Files that came through the browser are a draft again. A command still has its own."""
    unstage(batch)
    unfinished = Batch.objects.filter(pk=batch.pk, state=IMPORTING)
    if batch.account_id:
        unfinished.update(state="draft")
    else:
        unfinished.delete()


@Task
def sweep() -> None:
    """Clear up after imports that were cut off, and that no job will finish. Run it in the lane of the imports."""
    for batch in Batch.objects.filter(state=IMPORTING):
        if queue.open_job(job_key(batch)) is None:
            abandon(batch)
