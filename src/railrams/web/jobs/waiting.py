"""Waiting for a job: a program until it is done, and a browser only until it can be shown the progress."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from django.db.models.functions import Now

from railrams.web.jobs import queue, running, supervisor
from railrams.web.models import Job, new_key
from railrams.web.store.changes import locked

#: A page of progress that shows for a moment only would be a flicker.
_BROWSER_SECONDS = 2.0
_FIRST_PAUSE, _LONGEST_PAUSE = 0.02, 0.2


@dataclass
class Visit:
    """One request for a page."""

    is_browser: bool
    method: str
    #: The jobs that will replace what it shows.
    updating: list[Job] = field(default_factory=list)

    @property
    def can_show_progress(self) -> bool:
        """That page comes back to the same address, where a form's values would be lost."""
        return self.is_browser and self.method == "GET"


this_visit: ContextVar[Visit | None] = ContextVar("visit", default=None)


class NotReady(Exception):
    """The page cannot be made until this job is done."""

    def __init__(self, job: Job) -> None:
        super().__init__()
        self.job = job


class JobFailed(Exception):
    """Through no fault of the data."""


def has_ended(job: Job, seconds: float | None = None) -> bool:
    """After waiting so long at most. Where no server's worker is at hand, the job is done here and now."""
    supervisor.wake()
    started, pause = time.monotonic(), _FIRST_PAUSE
    while job.state in queue.OPEN:
        if seconds is not None and time.monotonic() - started > seconds:
            return False
        if not _has_done_a_step_towards(job):
            time.sleep(pause)
            pause = min(pause * 1.5, _LONGEST_PAUSE)
        job.refresh_from_db()
    return True


def _has_done_a_step_towards(job: Job) -> bool:
    if supervisor.has_worker():
        return False
    needed = {"workspace": job.workspace_id, "pk__lte": job.pk} if job.lane == queue.IMPORTS else {"pk": job.pk}
    if claimed := queue.claim(running.OWNER, job.lane, **needed):
        running.run(claimed, raises=True)
    return claimed is not None


def has_ended_in_time(job: Job) -> bool:
    """If not, the page is to show its progress."""
    visit = this_visit.get()
    return has_ended(job, _BROWSER_SECONDS if visit and visit.can_show_progress else None)


def wait_for(job: Job, may_show_progress: bool = True) -> None:
    if not (has_ended_in_time(job) if may_show_progress else has_ended(job)):
        raise NotReady(job)
    if job.state == queue.FAILED:
        raise JobFailed(job.error)


def wait_briefly(job: Job) -> None:
    """After a form has started the job. The page that follows shows how it stands."""
    visit = this_visit.get()
    is_browser = visit is not None and visit.is_browser
    has_ended(job, 0 if is_browser and supervisor.has_worker() else None)


@contextmanager
def turn_to_import(if_killed: running.Task) -> Iterator[None]:
    """For a command, which imports by itself. It waits for the study's earlier imports, and later ones wait for it."""
    with locked():
        own = {"state": queue.RUNNING, "owner": running.OWNER, "alive_at": Now()}
        job = queue.enqueue(if_killed.name, (), queue.IMPORTS, new_key(), **own)
    with running.kept_alive(job):
        try:
            for earlier in queue.earlier_imports(job).order_by("pk"):
                has_ended(earlier)
            yield
        finally:
            queue.still_own(job, state=queue.DONE)
