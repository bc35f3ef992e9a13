"""Rows for the units and items that the log names and their tables lack."""

from railrams.study.log_fields import NAMING
from railrams.study.names import name_key
from railrams.web.models import Account, Failure, Row
from railrams.web.store.changes import save
from railrams.web.store.matching import leaf, standing

_NAMED_BY = {"units": ("unit",), "items": NAMING}


def unlisted(table: str) -> list[dict[str, str]]:
    """A row that someone voided counts as listed, since it was left out on purpose."""
    if table not in _NAMED_BY:
        return []
    roles = _NAMED_BY[table]

    def key(cells: dict[str, str]) -> str:
        return name_key(cells.get("unit", "")) if table == "units" else leaf(cells)

    rows = standing(Row).filter(table=table, replaced_by=None)
    listed = {"", *map(key, rows.values_list("cells", flat=True))}
    found: dict[tuple[str, ...], dict[str, str]] = {}
    for named in Failure.objects.filter(voided=False).values(*roles).distinct():
        cells = {role: name for role, name in named.items() if name}
        if key(cells) not in listed:
            found.setdefault(tuple(map(name_key, cells.values())), cells)
    # A name without its parents is the same item as the one that has them.
    depth = max(map(len, found), default=0)
    return [found[names] for names in sorted(found) if len(names) == depth]


def add_unlisted(table: str, account: Account) -> int:
    """Call it within `writing`."""
    rows = unlisted(table)
    for cells in rows:
        save(Row(table=table), {"cells": cells}, account, "added")
    return len(rows)
