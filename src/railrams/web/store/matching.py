"""Which of a file's records the database has already."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime, time, timedelta
from typing import Any

from django.db.models import Q

from railrams.ingest.assemble.tree import split_path
from railrams.study.log_fields import LEVELS, NAMING
from railrams.study.names import name_key
from railrams.web.models import LOG_FIELDS, Failure, Row

Values = dict[str, Any]

#: How far a date may have been corrected. Ids that are only row numbers come again in other months.
_CORRECTION = timedelta(days=31)
#: Two logs that say little can agree by chance. An overlap agrees on this share of what both cover.
_OVERLAP = 0.9
#: Two rows of a table are about the same thing if they share the first of these, and differ in none of the others.
_IDENTITY = {
    "units": ("unit",),
    "items": ("leaf", *NAMING),
    "readings": ("unit", "date"),
    "labels": ("code",),
    "actions": ("action", "leaf", "date", "unit"),
    "files": ("name",),
}


def digest(*parts: Any) -> str:
    text = json.dumps(parts, default=str, sort_keys=True)
    return hashlib.blake2b(text.encode("ascii"), digest_size=12).hexdigest()


def leaf(values: Mapping[str, Any]) -> str:
    """The key of the deepest name."""
    names = [*split_path(values.get("path") or ""), *filter(None, map(values.get, LEVELS))]
    return name_key(names[-1]) if names else ""


def said(values: Mapping[str, Any]) -> Values:
    """A failure's columns of the log, without the blank ones and the differences of spelling."""
    given = ((name, values.get(name)) for name in LOG_FIELDS.values())
    return {name: name_key(value) if isinstance(value, str) else value for name, value in given if value is not None}


def standing(model: Any) -> Any:
    """A record that someone voided is still known, so that no import brings it back."""
    return model.objects.exclude(batch__state="undone")


def _agree(one: Mapping[str, Any], other: Mapping[str, Any], names: Iterable[str]) -> bool:
    return all(one[name] == other[name] for name in names if name in one and name in other)


def _timed(values: Mapping[str, Any]) -> bool:
    return bool(values.get("date") and values["date"].time() != time())


def _same_id(new: Values, old: Values) -> bool:
    apart = abs(new["date"].date() - old["date"].date()) if "date" in new and "date" in old else None
    unit, item = _agree(new, old, ["unit"]), leaf(new) == leaf(old)
    return unit or item if apart == timedelta(0) else unit and item and (apart is None or apart <= _CORRECTION)


def _same_values(new: Values, old: Values) -> bool:
    return _agree(new, old, new) and ("reference" not in new or "reference" not in old or _same_id(new, old))


def _same_moment(new: Values, old: Values) -> bool:
    return _timed(new) and _agree(new, old, ["reference", *NAMING])


def _place(values: Values) -> Any:
    return values.get("date"), values.get("unit"), leaf(values), values.get("age"), values.get("event")


def known_failures(incoming: Sequence[Values], named: bool) -> dict[int, bool]:
    """The position of each known failure, and whether the file says something new of it.

    Each stored failure stands for one row at most. `named` is false if the item is only the file's name.
    """
    arrivals, dates = defaultdict(list), []
    for number, whole, when in standing(Failure).values_list("pk", "digest", "date").iterator(20_000):
        arrivals[whole].append(number)
        dates.append(when)
    taken = {at: arrivals[each["digest"]].pop() for at, each in enumerate(incoming) if arrivals.get(each["digest"])}
    known = dict.fromkeys(taken, False)
    rest = {at: said(each) for at, each in enumerate(incoming) if at not in known} if dates else {}
    days = [each["date"] for each in rest.values() if "date" in each]
    near = Q(date__range=(min(days) - _CORRECTION, max(days) + _CORRECTION)) if days else Q(date=None)
    used = set(taken.values())
    candidates = standing(Failure).filter(near | Q(date=None)).values("pk", *LOG_FIELDS.values()) if rest else ()
    stored = {each["pk"]: said(each) for each in candidates if each["pk"] not in used}
    for key, same in (
        (lambda values: values.get("reference"), _same_id),
        (digest, _same_values),
        (_place, _same_values),
        (_place, _same_moment),
    ):
        groups = defaultdict(list)
        for number, old in stored.items():
            groups[key(old)].append(number)
        groups.pop(None, None)
        for at, new in list(rest.items()):
            group = groups.get(key(new), [])
            if (number := next((n for n in group if same(new, stored[n])), None)) is not None:
                known[at] = not rest.pop(at).items() <= stored.pop(number).items()
                group.remove(number)
    return {} if _by_chance([incoming[at] for at in known], incoming, dates, named) else known


def _by_chance(matches: list[Values], incoming: Sequence[Values], stored: list[Any], named: bool) -> bool:
    if not matches or any(each["reference"] or _timed(each) or (named and each["unit"]) for each in matches):
        return False
    sides = [stored, [each["date"] for each in incoming]]
    if all(each["date"] for each in matches):
        dated = [[day for day in side if day] for side in sides]
        first, last = (
            max(min(side, default=datetime.max) for side in dated),
            min(max(side, default=datetime.min) for side in dated),
        )
        sides = [[day for day in side if first <= day <= last] for side in dated]
    return len(matches) < _OVERLAP * min(map(len, sides))


def new_rows(table: str, incoming: Sequence[Values]) -> tuple[list[tuple[Values, str]], list[Row]]:
    """The cells and digest of each row to add, and the stored rows that they replace."""
    stored = list(standing(Row).filter(table=table, replaced_by=None).order_by("pk"))
    left, fresh = {row.pk: row for row in stored}, dict(enumerate(incoming))
    # A row is known as it arrived, and as it has been edited since.
    for mark in (lambda row: row.digest, lambda row: digest(row.cells)):
        groups = defaultdict(list)
        for row in left.values():
            groups[mark(row)].append(row.pk)
        for at, cells in list(fresh.items()):
            if group := groups.get(digest(cells)):
                del left[group.pop()], fresh[at]
    others = [row for row in left.values() if not row.voided]
    if table == "design_fmeca" and (fresh or any(row.digest for row in others)):
        return [(cells, digest(cells)) for cells in incoming], [row for row in stored if not row.voided]
    return _merged(table, list(fresh.values()), others, {key.partition(" ")[0] for cells in incoming for key in cells})


def _merged(
    table: str, fresh: list[Values], stored: list[Row], given: set[str]
) -> tuple[list[tuple[Values, str]], list[Row]]:
    """A row keeps its stored cells in the columns that the file does not have."""
    lead, *others = _IDENTITY.get(table, ("",))

    def identity(cells: Values) -> Values:
        return {role: name_key(cells[role]) for role in (lead, *others) if role in cells} | {"leaf": leaf(cells)}

    groups = defaultdict(list)
    for row in stored:
        groups[identity(row.cells).get(lead)].append((identity(row.cells), row))
    groups.pop(None, None)
    new, replaced = [], []
    for cells in fresh:
        own, kept = identity(cells), {}
        group = groups.get(own.get(lead), [])
        if len(same := [each for each in group if _agree(own, each[0], others)]) == 1:
            group.remove(same[0])
            row = same[0][1]
            kept = {k: text for k, text in row.cells.items() if k.partition(" ")[0] not in given and table != "files"}
            if kept | cells == row.cells:
                continue
            replaced.append(row)
        new.append((kept | cells, digest(cells)))
    return new, replaced
