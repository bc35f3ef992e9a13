"""Which columns a table offers, which of them a row must fill, and which rows are about the same thing."""

from collections.abc import Collection, Iterable, Mapping, Sequence

from railrams.i18n.messages import say
from railrams.ingest.assemble.tree import split_path
from railrams.ingest.columns.headers import Schema
from railrams.study.log_fields import LEVELS, NAMING
from railrams.study.names import name_key
from railrams.web import captions
from railrams.web.store.cells import keys_of, role_of
from railrams.web.store.failures import naming_roles

Cells = Mapping[str, str]

#: The columns that are offered at once. The others wait until someone asks for them, or a row uses them.
_USUAL = {
    "items": "quantity price replace_hours repair_material repair_hours turnaround_days design_life_years on_failure "
    "target_mdbf",
    "design_fmeca": "id function mode cause end_effect delay_min safety rate alpha beta severity treatment",
    "readings": "unit date km km_run hours",
    "codes": "log_row text role code",
    "actions": "mode unit action owner due date",
}
#: The tables that list each thing once, since the analyses would pass over a second row.
_LISTED_ONCE_BY = {"units": ("unit",), "items": NAMING, "labels": ("code",)}


def columns_of(schema: Schema, rows: Iterable[Cells]) -> tuple[list[str], list[str]]:
    """The keys that are shown at once, and the others that the table knows."""
    used = {key for cells in rows for key in cells}
    # A file of codes has many layouts, and the stored table only one.
    roles = _USUAL["codes"].split() if schema.name == "codes" else [role.name for role in schema.roles]
    usual = _USUAL[schema.name].split() if schema.name in _USUAL else [name for name in roles if name not in NAMING]
    if "item" in roles and not used & set(NAMING):
        # The items table builds the breakdown. Other tables only point at an item of it.
        usual += naming_roles() if schema.name == "items" else naming_roles()[-1:]
    used_roles = set(map(role_of, used))
    first = used | {name for name in usual if name not in used_roles}
    rest = [name for name in roles if name not in {*used_roles, *usual}]
    return [key for key in keys_of(schema, [dict.fromkeys(first)]) if key in first], rest


def labels_of(table: str, keys: Sequence[str]) -> dict[str, str]:
    """A header in words for each key, and no two alike. A column without a role gives way."""
    labels: dict[str, str] = {}
    taken = set()
    for key in sorted(keys, key=lambda key: role_of(key) is None):
        label = caption = captions.column(table, key)
        count = 1
        while name_key(label) in taken:
            count += 1
            label = f"{caption} ({count})"
        labels[key] = label
        taken.add(name_key(label))
    return {key: labels[key] for key in keys}


def lacking(schema: Schema, cells: Cells, shown: Collection[str]) -> list[str]:
    """The keys that the row must still fill: one for each need, and of those `shown` if possible."""
    filled = set(map(role_of, cells))
    key_of_role = {role_of(key): key for key in shown}
    keys = []
    for group in _needs(schema, filled, shown):
        if not filled & set(group):
            offered = [key_of_role[role] for role in group if role in key_of_role] or group
            keys.append(offered[-1])
    return keys


def fill_in(table: str, key: str) -> str:
    return say("Fill in: {name}.", name=captions.column(table, key))


def _needs(schema: Schema, filled: set[str | None], shown: Collection[str]) -> list[tuple[str, ...]]:
    """The groups of roles of which a row must fill one each. A file needs the columns; a row needs values."""
    needs = list(schema.needs)
    if schema.name == "actions":  # one that is not yet done has no date
        needs = [NAMING, ("action",)]
    elif schema.name == "labels":
        needs = [("code",), ("label",)]
    elif schema.name == "codes":
        needs = [("text", "log_row"), ("role",), ("code",)]
    elif schema.printed:  # a further cause has no mode
        needs = [("cause", "cm", "rpn", "mode")]
    # In an export of these tables, a blank above a name would look like "the same as in the row before".
    levels = [level for level in LEVELS if level in schema.nested and level in shown]
    return needs + [(level,) for depth, level in enumerate(levels) if filled & set(levels[depth + 1 :])]


def names_in(cells: Cells, roles: Sequence[str] = NAMING) -> tuple[str, ...]:
    """From the top down, whether a path or the levels give them."""
    path = split_path(cells.get("path") or "") if "path" in roles else ()
    if path:
        item = cells.get("item")
        return path if not item or item in path else (*path, item)
    return tuple(cells[role] for role in roles if role != "path" and cells.get(role))


def listed_as(table: str, cells: Cells) -> tuple[str, ...]:
    """What no other row of the table may have. Empty where rows may repeat."""
    return tuple(map(name_key, names_in(cells, _LISTED_ONCE_BY.get(table, ()))))


def listing_key(table: str, cells: Cells) -> str:
    """The cell to mark where a row is listed twice."""
    return [role for role in _LISTED_ONCE_BY[table] if role in cells][-1]
