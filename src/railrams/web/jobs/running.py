"""Running one job: in its study and its language, with signs of life, progress, and an end that is recorded."""

import logging
import secrets
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from django.db import Error, connection
from django.utils import translation

from railrams.exceptions import InputError
from railrams.i18n.messages import again, say, speaking
from railrams.web.jobs import queue
from railrams.web.models import Job
from railrams.web.page_words import in_words

#: This process, as the owner of jobs.
OWNER = secrets.token_hex(8)
#: A job that takes its process down, as for lack of memory, must not do so for ever.
_MOST_ATTEMPTS = 3
_SECONDS_BETWEEN_SIGNS = 1.0

_log = logging.getLogger(__name__)


class Task:
    """Decorates a function at the top of a module, whose arguments are plain JSON values. It may be run again."""

    def __init__(self, run: Callable[..., None]) -> None:
        self.run, self.name = run, f"{run.__module__}:{run.__name__}"
        self.clean_up: Callable[..., None] | None = None

    def after_failure(self, clean_up: Callable[..., None]) -> Callable[..., None]:
        """Decorates what to do, with the same arguments, when the job has failed for good."""
        self.clean_up = clean_up
        return clean_up


def named(name: str) -> Any:
    module, _, attribute = name.partition(":")
    return getattr(import_module(module), attribute)


class TakenOver(InputError):
    """The job is no longer this process's."""


@dataclass
class _Run:
    job: Job
    step: str | None = None
    share: float | None = None


_run: ContextVar[_Run | None] = ContextVar("run", default=None)


def progress(step: str, share: float | None = None) -> None:
    """What the job is doing, and how far it has come with that."""
    if run := _run.get():
        run.step, run.share = str(step), share


def make_sure_of_the_job() -> None:
    """Call it first in each transaction of a job that two must not do."""
    if (run := _run.get()) and not queue.still_own(run.job):
        raise TakenOver(say("The import was held up for too long, and has been stopped. Nothing was imported."))


@contextmanager
def kept_alive(job: Job) -> Iterator[None]:
    run, ended = _Run(job), threading.Event()

    def give_signs() -> None:
        while not ended.wait(_SECONDS_BETWEEN_SIGNS):
            with suppress(Error):  # the next one may get through
                queue.still_own(job, step=run.step, share=run.share)
            connection.close_if_unusable_or_obsolete()
        connection.close()

    signs = threading.Thread(target=give_signs, daemon=True)
    signs.start()
    token = _run.set(run)
    try:
        yield
    finally:
        _run.reset(token)
        ended.set()
        signs.join()


def run(job: Job, raises: bool = False) -> None:
    """`job` is claimed. A fault of the program is logged, unless it `raises`."""
    with job.workspace.entered(), speaking(job.language), translation.override(job.language), kept_alive(job):
        try:
            if job.attempts > _MOST_ATTEMPTS:
                raise InputError(say("The server stopped each time that it tried this. It may lack the memory."))
            named(job.task).run(*job.arguments)
        except TakenOver:
            return
        except InputError as error:
            _fail(job, again(error.args[0]))
        except Exception:
            _log.exception("Job %s (%s) failed", job.pk, job.task)
            connection.close_if_unusable_or_obsolete()
            _fail(job, say("Something went wrong on the server. Its console has the details."))
            if raises:
                raise
        else:
            queue.still_own(job, state=queue.DONE)


def _fail(job: Job, message: str) -> None:
    try:
        if clean_up := named(job.task).clean_up:
            clean_up(*job.arguments)
    finally:
        queue.still_own(job, state=queue.FAILED, error=str(in_words(message)))
