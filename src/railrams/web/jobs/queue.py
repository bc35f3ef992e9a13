"""The queue's rules. A job belongs to whoever keeps giving signs of life, so one that a kill cut off is run again."""

import hashlib
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import cache
from pathlib import Path
from typing import Any

from django.db.models import Exists, F, OuterRef, Q
from django.db.models.functions import Now

import railrams
from railrams.i18n.messages import current_language
from railrams.web.models import Job

#: In this lane a study's jobs run one at a time, in the order in which they came.
IMPORTS = "imports"
ANALYSES = "analyses"

WAITING, RUNNING, DONE, FAILED = "waiting", "running", "done", "failed"
OPEN = (WAITING, RUNNING)

#: Without a sign of life for so long, a job's owner is taken for dead.
_LEASE = timedelta(seconds=20)
#: A page may still ask how a job ended.
_KEPT_FOR = timedelta(days=1)


@cache
def this_build() -> str:
    """It differs between any two versions of the code, whose prepared values may not fit each other's pages."""
    files = hashlib.blake2b(digest_size=8)
    for path in sorted(Path(railrams.__file__).parent.rglob("*")):
        if path.suffix in (".py", ".html", ".po"):
            files.update(path.read_bytes())
    return files.hexdigest()


def open_job(key: str) -> Job | None:
    return Job.objects.filter(key=key, state__in=OPEN).first()


def enqueue(task: str, arguments: Sequence[Any], lane: str, key: str, **more: Any) -> Job:
    """Or the job with this key that is open already. Add one for `IMPORTS` under the study's lock, for its order."""
    values = {"task": task, "arguments": list(arguments), "lane": lane, "language": current_language(), **more}
    return Job.objects.get_or_create(key=key, state__in=OPEN, defaults=values)[0]


def earlier_imports(job: Job) -> Any:
    return Job.of_all_studies.filter(workspace=job.workspace_id, lane=IMPORTS, state__in=OPEN, pk__lt=job.pk)


def _free_for(owner: str) -> Any:
    is_abandoned = Q(state=RUNNING, alive_at__lt=Now() - _LEASE) & ~Q(owner=owner)
    return Job.of_all_studies.filter(Q(state=WAITING) | is_abandoned, Q(build=None) | Q(build=this_build()))


def claim(owner: str, lane: str, **only: Any) -> Job | None:
    """The oldest job that may run now. Of several who want it, one gets it."""
    free = _free_for(owner).filter(lane=lane, **only)
    if lane == IMPORTS:
        before = {"workspace": OuterRef("workspace"), "pk__lt": OuterRef("pk")}
        free = free.exclude(Exists(Job.of_all_studies.filter(lane=IMPORTS, state__in=OPEN, **before)))
    for number in free.order_by("pk").values_list("pk", flat=True)[:10]:
        taking = {"state": RUNNING, "owner": owner, "alive_at": Now(), "attempts": F("attempts") + 1}
        if _free_for(owner).filter(pk=number).update(**taking):
            return Job.of_all_studies.select_related("workspace").get(pk=number)
    return None


def still_own(job: Job, **changes: Any) -> bool:
    """Give a sign of life, with these changes. Within a transaction, nobody can take the job over until that ends."""
    own = Job.of_all_studies.filter(pk=job.pk, state=RUNNING, owner=job.owner, attempts=job.attempts)
    return bool(own.update(alive_at=Now(), **changes))


def hand_back(owner: str) -> None:
    """A server that is stopped is no fault of its jobs."""
    own = Job.of_all_studies.filter(state=RUNNING, owner=owner)
    own.update(state=WAITING, owner=None, attempts=F("attempts") - 1, step=None, share=None)


def forget_old() -> None:
    """Also those that wait for a version of the code that no longer runs."""
    is_over = ~Q(state__in=OPEN) | Q(lane=ANALYSES)
    Job.of_all_studies.filter(is_over, created__lt=datetime.now() - _KEPT_FOR).delete()
