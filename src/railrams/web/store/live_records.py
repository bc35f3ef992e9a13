"""The study's failures in memory. After a change, only the records that the history names are read again."""

from typing import NamedTuple

import polars as pl

from railrams.web.memory import Cache
from railrams.web.models import Change, Failure
from railrams.web.store.records import in_queries, records_of

#: Every change of a failure leaves a line of one of these kinds, under the study's lock and so in their order.
_KINDS = ("failures", "import")


class _Read(NamedTuple):
    last_change: int
    frame: pl.DataFrame


def last_change() -> int:
    return Change.objects.filter(kind__in=_KINDS).order_by("-pk").values_list("pk", flat=True).first() or 0


_read = Cache(3, moment=last_change)


def live_records() -> pl.DataFrame:
    """Those that are not voided, in the order of their numbers."""
    return _read.get((), _up_to_date).frame


def _up_to_date() -> _Read:
    # A change that comes while the records are read is looked at again next time, which does no harm.
    latest, earlier, live = last_change(), _read.last(()), Failure.objects.filter(voided=False)
    if earlier is None or earlier.last_change > latest:
        return _Read(latest, records_of(live.order_by("pk")))
    changes = Change.objects.filter(pk__gt=earlier.last_change, kind__in=_KINDS).values_list("kind", "number")
    numbers, imports = (sorted({number for of, number in changes if of == kind}) for kind in _KINDS)
    is_outdated = pl.col("pk").is_in(numbers) | pl.col("batch_id").is_in(imports).fill_null(False)
    parts = [earlier.frame.filter(~is_outdated), *(records_of(live.filter(batch=batch)) for batch in imports)]
    for some in in_queries(numbers):
        parts.append(records_of(live.filter(pk__in=some).exclude(batch__in=imports)))
    frame = pl.concat(parts, how="diagonal", rechunk=True)
    return _Read(latest, frame if frame["pk"].is_sorted() else frame.sort("pk"))
