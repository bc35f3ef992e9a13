"""The failures that the database itself can select, for the list and the API alike."""

from collections.abc import Mapping
from datetime import datetime, time
from typing import Any

from django.db.models import F, Q

from railrams.ingest.columns.dates import as_date
from railrams.study.log_fields import STORED_FIELDS
from railrams.web.models import LOGGED, STAGES, Failure, Row
from railrams.web.store.studies import Scope

SORTS = ("date", "reference", "unit", "item", "mode", "delay_min", "status")
_SEARCHED = tuple(field.column for field in STORED_FIELDS if field.searched)
_STATES = {
    **{stage: Q(status=stage) for stage in (*STAGES, LOGGED)},
    "open": Q(status__in=STAGES[:-1]),
    "not relevant": Q(relevant=False),
}
#: These keep a pasted page of text from becoming a query that runs for minutes.
_MOST_CHARACTERS = 500
_MOST_WORDS = 8
_MOST_CODES = 100


def matching(query: Mapping[str, str]) -> Any:
    """In the order asked for."""
    state, scope = query.get("status", ""), Scope.of(query)
    failures = Failure.objects.filter(_STATES.get(state, Q()), voided=state == "voided")
    for word in query.get("q", "")[:_MOST_CHARACTERS].split()[:_MOST_WORDS]:
        failures = failures.filter(_mentions(word))
    if unit := query.get("unit", "")[:_MOST_CHARACTERS].strip():
        failures = failures.filter(unit__iexact=unit)
    if first := as_date(scope.start or None):
        failures = failures.filter(date__gte=datetime.combine(first, time.min))
    if last := as_date(scope.end or None):
        failures = failures.filter(date__lte=datetime.combine(last, time.max))
    return failures.order_by(*_ordering(query.get("sort", "")))


def _mentions(word: str) -> Q:
    """In a searched field, or in the description of the record's code."""
    test = Q()
    for column in _SEARCHED:
        test |= Q(**{f"{column}__icontains": word})
    described = Row.objects.filter(table="labels", voided=False, cells__label__icontains=word)
    for cells in described.values_list("cells", flat=True)[:_MOST_CODES]:
        test |= Q(item__iexact=cells["code"])
    return test


def _ordering(sort: str) -> tuple[Any, str]:
    if sort.removeprefix("-") not in SORTS:
        sort = "-date"
    column = F(sort.removeprefix("-"))
    # Blanks go last, except by date, where that would keep the index from being used.
    blanks = {} if column.name == "date" else {"nulls_last": True}
    if sort.startswith("-"):
        return column.desc(**blanks), "-pk"
    return column.asc(**blanks), "pk"
