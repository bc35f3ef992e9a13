"""The failures that the database itself can select, for the list and the API alike."""

from collections.abc import Mapping
from datetime import datetime, time
from typing import Any

from django.db.models import F, Q

from railrams.ingest.columns.dates import as_date
from railrams.web.models import LOGGED, STAGES, Failure
from railrams.web.store.mentions import mentions, words_in
from railrams.web.store.studies import Scope

SORTS = ("date", "reference", "unit", "item", "mode", "delay_min", "status")
_STATES = {
    **{stage: Q(status=stage) for stage in (*STAGES, LOGGED)},
    "open": Q(status__in=STAGES[:-1]),
    "not relevant": Q(relevant=False),
}
_LONGEST_UNIT = 500


def matching(query: Mapping[str, str]) -> Any:
    """In the order asked for."""
    state, scope = query.get("status", ""), Scope.of(query)
    failures = Failure.objects.filter(_STATES.get(state, Q()), voided=state == "voided")
    for word in words_in(query.get("q", "")):
        failures = failures.filter(Q(*mentions(word).values(), _connector=Q.OR))
    if unit := query.get("unit", "")[:_LONGEST_UNIT].strip():
        failures = failures.filter(unit__iexact=unit)
    if first := as_date(scope.start or None):
        failures = failures.filter(date__gte=datetime.combine(first, time.min))
    if last := as_date(scope.end or None):
        failures = failures.filter(date__lte=datetime.combine(last, time.max))
    return failures.order_by(*_ordering(query.get("sort", "")))


def _ordering(sort: str) -> tuple[Any, str]:
    if sort.removeprefix("-") not in SORTS:
        sort = "-date"
    column = F(sort.removeprefix("-"))
    # Blanks go last, except by date, where that would keep the index from being used.
    blanks = {} if column.name == "date" else {"nulls_last": True}
    if sort.startswith("-"):
        return column.desc(**blanks), "-pk"
    return column.asc(**blanks), "pk"
