"""Which of a file's failures the database has already."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import time, timedelta
from functools import cache, partial
from typing import Any

import polars as pl
from django.db.models import Min

from railrams.study.log_fields import FIELD, LOG_FIELDS, NAMING
from railrams.web.models import Failure
from railrams.web.store.matching import Values, agree, digest, leaf, said, standing
from railrams.web.store.records import as_values, read_columns, records_of
from railrams.web.store.stand_ins import Reading, other_readings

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
#: So many rows take the rules a second or two.
_FEW_ROWS = 20_000

_STORED = {"pk": pl.Int64(), "digest": pl.String(), "date": FIELD["date"].dtype}
_KNOWN = {"at": pl.Int64(), "number": pl.Int64(), "differs": pl.Boolean()}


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
    incoming: pl.DataFrame, names_items: bool, columns_by_header: Mapping[str, set[str]], among: Any = None
) -> pl.DataFrame:
    """In the files' order: where each known failure is `at`, its record's `number`, and whether it `differs`.

    Equal rows are taken for equal records in their order, and each stored failure stands for one row at most.
    `names_items` is false if the item is only the file's name. `among` narrows the stored failures.
    """
    among = standing(Failure) if among is None else among
    stored = read_columns(among.order_by("pk"), _STORED).rename({"pk": "number"})
    if stored.is_empty():
        return pl.DataFrame(schema=_KNOWN)
    incoming = incoming.with_columns(at=pl.int_range(pl.len()))

    # A failure that comes again as it first arrived is known, however it has been edited since.
    nth = pl.int_range(pl.len()).over("digest").alias("nth")
    pairs = incoming.select("at", "digest", nth).join(stored.with_columns(nth), on=["digest", "nth"])
    known = pairs.select("at", "number", differs=False)

    untaken = stored.join(known, on="number", how="anti")
    unmatched = _near_to(untaken, incoming.join(known, on="at", how="anti", maintain_order="left"))
    if unmatched.height and untaken.height:
        blanks = _blanks_of_earlier_readings(columns_by_header, names_items)
        id_headers = [header for header, columns in columns_by_header.items() if "reference" in columns]
        by_rule = _known_by_rule(unmatched, untaken, among, blanks, other_readings(incoming), id_headers)
        found = [(position, each.number, each.differs) for position, each in by_rule.items()]
        known = pl.concat([known, pl.DataFrame(found, schema=_KNOWN, orient="row")])
    if _could_be_chance(incoming[known["at"]], incoming["date"], stored["date"], names_items):
        return known.clear()
    return known.sort("at")


def _near_to(stored: pl.DataFrame, incoming: pl.DataFrame) -> pl.DataFrame:
    """The rules look at one row at a time. Of a long file, they get only those with a record near their date."""
    if incoming.height <= _FEW_ROWS or stored["date"].null_count():
        return incoming
    reach = range(-_CORRECTION.days, _CORRECTION.days + 1)
    days = {day + timedelta(apart) for day in stored["date"].dt.date().unique() for apart in reach}
    return incoming.filter(pl.col("date").dt.date().is_in(sorted(days)).fill_null(True))


def _known_by_rule(
    incoming: pl.DataFrame,
    untaken: pl.DataFrame,
    among: Any,
    blanks: list[set[str]],
    readings: list[Reading],
    id_headers: list[str],
) -> dict[int, Known]:
    """By position: those that were read otherwise when they first came, or that have been corrected in the file."""
    unmatched, extras = {}, {}
    for values in as_values(incoming):
        unmatched[values["at"]], extras[values["at"]] = said(values), values["extras"]
    by_digest = defaultdict(list)
    for number, arrived_as in untaken.sort("number", descending=True)["number", "digest"].iter_rows():
        by_digest[arrived_as].append(number)

    taken: set[int] = set()
    known = _known_from_earlier_reading(unmatched, by_digest, taken, blanks)
    known |= _known_with_other_item(readings, extras, unmatched, by_digest, taken, blanks)
    if unmatched:
        near = _near_in_time(untaken, list(unmatched.values()))
        candidates = dict(_stored_as_said(among, [number for number in near if number not in taken], id_headers))
        for rule in _RULES:
            known |= _match(rule, unmatched, candidates)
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
    readings: list[Reading],
    extras: Mapping[int, Values],
    unmatched: dict[int, Values],
    by_digest: Mapping[str, list[int]],
    taken: set[int],
    blanks: list[set[str]],
) -> dict[int, Known]:
    """Those found move from `unmatched` to `taken`."""
    known: dict[int, Known] = {}
    for reading in readings:
        as_then = {at: reading(new, extras[at]) for at, new in unmatched.items()}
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


def _near_in_time(stored: pl.DataFrame, failures: list[Values]) -> list[int]:
    """The numbers of the stored failures that are undated, or within a correction of these failures' dates."""
    is_near = pl.col("date").is_null()
    if dates := [values["date"] for values in failures if "date" in values]:
        is_near |= pl.col("date").is_between(min(dates) - _CORRECTION, max(dates) + _CORRECTION)
    return stored.filter(is_near)["number"].sort().to_list()


def _stored_as_said(among: Any, numbers: list[int], id_headers: Sequence[str]) -> Iterator[tuple[int, Values]]:
    if not numbers:
        return
    records = records_of(among.filter(pk__range=(numbers[0], numbers[-1])).order_by("pk"))
    for values in as_values(records.filter(pl.col("pk").is_in(numbers))):
        yield values["pk"], said(_with_id_from_extras(values, id_headers))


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


def _could_be_chance(matches: pl.DataFrame, dates: pl.Series, stored_dates: pl.Series, names_items: bool) -> bool:
    """Two different logs of days and items share some rows. An id, a time of day or a unit rules that out."""
    if matches.is_empty():
        return False
    has_time_of_day = (matches["date"].dt.time() != time()).any()
    if matches["reference"].count() or has_time_of_day or (names_items and matches["unit"].count()):
        return False
    if not matches["date"].null_count():
        dates, stored_dates = _within_shared_days(dates.drop_nulls(), stored_dates.drop_nulls())
    return matches.height < _OVERLAP * min(dates.len(), stored_dates.len())


def _within_shared_days(one: pl.Series, other: pl.Series) -> tuple[pl.Series, pl.Series]:
    if one.is_empty() or other.is_empty():
        return one.clear(), other.clear()
    return one.filter(one.is_between(other.min(), other.max())), other.filter(other.is_between(one.min(), one.max()))
