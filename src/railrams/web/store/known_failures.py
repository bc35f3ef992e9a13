"""Which of a file's failures the database has already."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from functools import cache, partial
from typing import Any

from django.db.models import Min, Q

from railrams.study.log_fields import LOG_FIELDS, NAMING
from railrams.web.models import Failure
from railrams.web.store.matching import Values, agree, digest, leaf, said, standing
from railrams.web.store.stand_ins import other_readings

#: How far a date may have been corrected. Ids that are only row numbers come again in other months.
_CORRECTION = timedelta(days=31)
#: Two logs that say little can agree by chance. An overlap agrees on this share of what both cover.
_OVERLAP = 0.9

_OF_ORDERS = (
    "description",
    "work_type",
    "order_status",
    "is_breakdown",
    "plan",
    "action",
    "cost",
    "currency",
    "location",
)
#: The columns that older databases did not fill from a file: none, the newest, and those with the ones before.
_LATER_ROLES = ((), _OF_ORDERS, (*_OF_ORDERS, "position"))
_RECORDS_TO_SHOW_HEADERS = 100


@dataclass(frozen=True)
class Known:
    """The stored record that a file's failure is, and whether the file says something new of it."""

    number: int
    differs: bool


@dataclass(frozen=True)
class _Rule:
    """One way to know a failure again. Only records with an equal `key` are compared, and none without one."""

    key: Callable[[Values], Hashable | None]
    same: Callable[[Values, Values], bool]


def _has_time_of_day(values: Mapping[str, Any]) -> bool:
    return bool(values.get("date") and values["date"].time() != time())


def _id_is_not_reused(new: Values, old: Values) -> bool:
    """On the same day, a correction may change the unit or the item. On another day, it keeps both."""
    same_unit = agree(new, old, ["unit"])
    same_item = leaf(new) == leaf(old)
    if "date" not in new or "date" not in old:
        return same_unit and same_item
    apart = abs(new["date"].date() - old["date"].date())
    if not apart:
        return same_unit or same_item
    return same_unit and same_item and apart <= _CORRECTION


def _no_value_differs(new: Values, old: Values) -> bool:
    both_have_ids = "reference" in new and "reference" in old
    return agree(new, old, new) and (not both_have_ids or _id_is_not_reused(new, old))


def _same_minute_and_item(new: Values, old: Values) -> bool:
    """One item of one unit does not fail twice at the same time of day, whatever else was corrected."""
    return _has_time_of_day(new) and agree(new, old, ["reference", *NAMING])


def _id(values: Values) -> str | None:
    return values.get("reference")


def _when_and_where(values: Values) -> Hashable:
    return values.get("date"), values.get("unit"), leaf(values), values.get("age"), values.get("event")


#: The surest first, so that a weaker rule cannot take the record that a surer one would have matched.
_RULES = (
    _Rule(_id, _id_is_not_reused),
    _Rule(digest, _no_value_differs),
    _Rule(_when_and_where, _no_value_differs),
    _Rule(_when_and_where, _same_minute_and_item),
)


def known_failures(
    incoming: Sequence[Values], names_items: bool, columns_by_header: Mapping[str, set[str]]
) -> dict[int, Known]:
    """By the position of each known failure. Equal rows are taken for equal records in their order.

    Each stored failure stands for one row at most. `names_items` is false if the item is only the file's name.
    """
    by_digest, stored_dates = defaultdict(list), []
    latest_first = standing(Failure).order_by("-pk")
    for number, arrived_as, when in latest_first.values_list("pk", "digest", "date").iterator(20_000):
        by_digest[arrived_as].append(number)
        stored_dates.append(when)
    if not stored_dates:
        return {}

    # A failure that comes again as it first arrived is known, however it has been edited since.
    known, taken, unmatched = {}, set(), {}
    for position, values in enumerate(incoming):
        if numbers := by_digest.get(values["digest"]):
            known[position] = Known(numbers.pop(), differs=False)
            taken.add(known[position].number)
        else:
            unmatched[position] = said(values)

    if unmatched:
        blanks = _blanks_of_earlier_readings(columns_by_header, names_items)
        known |= _known_from_earlier_reading(unmatched, by_digest, taken, blanks)
        known |= _known_with_other_item(incoming, unmatched, by_digest, taken, blanks)
    if unmatched:
        id_headers = [header for header, columns in columns_by_header.items() if "reference" in columns]
        near = _stored_near(list(unmatched.values()), id_headers)
        candidates = {number: old for number, old in near if number not in taken}
        for rule in _RULES:
            known |= _match(rule, unmatched, candidates)
    matches = [incoming[position] for position in known]
    if _could_be_chance(matches, [values["date"] for values in incoming], stored_dates, names_items):
        return {}
    return known


def _blanks_of_earlier_readings(columns_by_header: Mapping[str, set[str]], names_items: bool) -> list[set[str]]:
    """The sets of columns that may have been blank when a failure arrived, though the same row fills them now.

    The reader learns roles and headers. A header that it did not know then stands among that import's extras.
    """
    firsts = standing(Failure).exclude(extras=None).values("batch", "origin").annotate(first=Min("pk"))
    unknown_then = {frozenset[str]()}
    for first in firsts.values_list("first", flat=True):
        extras = Failure.objects.filter(pk__gte=first).order_by("pk").values_list("extras", flat=True)
        headers = {header for cells in extras[:_RECORDS_TO_SHOW_HEADERS] for header in cells or ()}
        unknown_then.add(frozenset().union(*(columns_by_header.get(header, ()) for header in headers)))
    stand_in = set() if names_items else {"item"}
    stored = {field.column for field in LOG_FIELDS}
    return [{*later, *unknown, *stand_in} & stored for later in _LATER_ROLES for unknown in unknown_then]


def _known_from_earlier_reading(
    unmatched: dict[int, Values], by_digest: Mapping[str, list[int]], taken: set[int], blanks: list[set[str]]
) -> dict[int, Known]:
    """Those found move from `unmatched` to `taken`. What was filled in since must agree."""
    filled_now = set[str]().union(*unmatched.values())
    known = {}
    for blank in sorted({tuple(sorted(each & filled_now)) for each in blanks} - {()}):
        stored = cache(partial(_stored_values, blank))
        for at, new in list(unmatched.items()):
            as_then = {column: value for column, value in new.items() if column not in blank}
            for number in reversed(by_digest.get(digest(as_then), [])):
                if number not in taken and agree(new, old := stored()[number], set(blank) - {"item"}):
                    taken.add(number)
                    known[at] = Known(number, any(column in new and column not in old for column in blank))
                    del unmatched[at]
                    break
    return known


def _known_with_other_item(
    incoming: Sequence[Values],
    unmatched: dict[int, Values],
    by_digest: Mapping[str, list[int]],
    taken: set[int],
    blanks: list[set[str]],
) -> dict[int, Known]:
    """Those found move from `unmatched` to `taken`."""
    known: dict[int, Known] = {}
    for reading in other_readings(incoming):
        as_then = {at: reading(new, incoming[at]["extras"] or {}) for at, new in unmatched.items()}
        as_then = {at: then for at, then in as_then.items() if then != unmatched[at]}
        for at, then in list(as_then.items()):
            if numbers := [number for number in by_digest.get(digest(then), []) if number not in taken]:
                known[at] = Known(numbers[-1], differs=False)
                taken.add(numbers[-1])
                del as_then[at]
        known |= _known_from_earlier_reading(as_then, by_digest, taken, [each - {"item"} for each in blanks])
        for at in known.keys() & unmatched.keys():
            del unmatched[at]
    return known


def _stored_values(columns: Sequence[str]) -> dict[int, Values]:
    return {values["pk"]: said(values) for values in standing(Failure).values("pk", *columns).iterator(20_000)}


def _stored_near(failures: list[Values], id_headers: Sequence[str]) -> list[tuple[int, Values]]:
    """The stored failures that are undated, or within a correction of these failures' dates."""
    near = Q(date=None)
    if dates := [values["date"] for values in failures if "date" in values]:
        near |= Q(date__range=(min(dates) - _CORRECTION, max(dates) + _CORRECTION))
    found = standing(Failure).filter(near).values("pk", "extras", *(field.column for field in LOG_FIELDS))
    return [(values["pk"], said(_with_id_from_extras(values, id_headers))) for values in found]


def _with_id_from_extras(values: Values, id_headers: Sequence[str]) -> Values:
    """It may have arrived before the reader knew that header for an id."""
    extras = values["extras"] or {}
    in_extras = next((extras[header] for header in id_headers if header in extras), None)
    return values | {"reference": values["reference"] or in_extras}


def _match(rule: _Rule, unmatched: dict[int, Values], candidates: dict[int, Values]) -> dict[int, Known]:
    """Take each pair that the rule finds out of both."""
    groups = defaultdict(list)
    for number, old in candidates.items():
        if (key := rule.key(old)) is not None:
            groups[key].append(number)
    matched = {}
    for position, new in list(unmatched.items()):
        group = groups.get(rule.key(new), [])
        for number in group:
            if rule.same(new, candidates[number]):
                old = candidates.pop(number)
                matched[position] = Known(number, any(old.get(name) != value for name, value in new.items()))
                del unmatched[position]
                group.remove(number)
                break
    return matched


def _could_be_chance(matches: list[Values], dates: list[Any], stored_dates: list[Any], names_items: bool) -> bool:
    """Two different logs of days and items share some rows. An id, a time of day or a unit rules that out."""
    if not matches:
        return False
    if any(each["reference"] or _has_time_of_day(each) or (names_items and each["unit"]) for each in matches):
        return False
    if all(each["date"] for each in matches):
        dates, stored_dates = _within_shared_days(dates, stored_dates)
    return len(matches) < _OVERLAP * min(len(dates), len(stored_dates))


def _within_shared_days(one: list[Any], other: list[Any]) -> tuple[list[datetime], list[datetime]]:
    one, other = list(filter(None, one)), list(filter(None, other))
    if not (one and other):
        return [], []
    first, last = max(min(one), min(other)), min(max(one), max(other))
    return [day for day in one if first <= day <= last], [day for day in other if first <= day <= last]
