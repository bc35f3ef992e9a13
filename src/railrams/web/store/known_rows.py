"""Which rows of a file's other tables the database has already, and which stored rows the rest replace."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from railrams.study.log_fields import NAMING
from railrams.study.names import name_key
from railrams.web.models import Row
from railrams.web.store.cells import LEFT_OUT, TABLES, UNDONE, ReadCells, role_of
from railrams.web.store.matching import Values, agree, digest, leaf, standing
from railrams.web.store.settings_text import FILES
from railrams.web.store.typed_cells import Bad, read_column

#: Two rows of a table are about the same thing if they share the first of these, and differ in none of the others.
_IDENTITY = {
    "units": ("unit",),
    "items": ("leaf", *NAMING),
    "readings": ("date", "unit"),
    "fixed_overhauls": ("date", "unit"),
    "formations": ("car", "since"),
    "labels": ("code",),
    "actions": ("action", "leaf", "date", "unit"),
    "codes": ("log_row", "role"),
    FILES: ("name",),
}
#: In these tables a blank says something: the whole fleet, or from the start. It differs from any value.
_BLANK_IS_A_VALUE = ("readings", "formations")
#: The reader lets any word or number pass in these. The analyses take a wrong one as blank.
_CHECKED_LATER = {"hours_per_day", "on_failure", "target_availability"}


@dataclass
class RowChanges:
    #: The cells of each row to add, and the digest of what the file said.
    new: list[tuple[Values, str]] = field(default_factory=list)
    replaced: list[Row] = field(default_factory=list)


def row_changes(table: str, incoming: Sequence[Values]) -> RowChanges:
    standing_rows = standing(Row).filter(table=table, replaced_by=None).order_by("pk")
    stored = [row for row in standing_rows if row.void_reason not in (LEFT_OUT, UNDONE)]
    # A row is known as it arrived, and as it has been edited since.
    fresh, unmatched = _without_pairs(list(incoming), stored, lambda row: row.digest)
    fresh, unmatched = _without_pairs(fresh, unmatched, lambda row: digest(row.cells))
    unmatched = [row for row in unmatched if not row.voided]

    lost_imported_rows = any(row.digest for row in unmatched)
    if table == "design_fmeca" and (fresh or lost_imported_rows):
        # A worksheet's rows lean on those above them, so a changed one replaces the whole of the last.
        return _new_worksheet(incoming, [row for row in stored if not row.voided])
    columns = {_column(key) for cells in incoming for key in cells}
    return _merged(table, fresh, unmatched, columns)


def identity_of(table: str, cells: Mapping[str, str]) -> tuple[str, ...]:
    """What a row is about. Empty where the table, or the row, does not say."""
    roles = ("id", "leaf") if table == "design_fmeca" else _IDENTITY.get(table, ())
    names = tuple(leaf(cells) if role == "leaf" else name_key(cells.get(role, "")) for role in roles)
    return names if names and names[0] else ()


def _new_worksheet(incoming: Sequence[Values], stored: list[Row]) -> RowChanges:
    """Where a figure cannot be read, that of the same mode in the last worksheet stays."""

    def mode_of(cells: Values) -> tuple[str, ...]:
        words = (name_key(cells.get(role, "")) for role in ("function", "mode", "cause"))
        return identity_of("design_fmeca", cells) or (leaf(cells), *words)

    earlier = defaultdict(list)
    for row in stored:
        earlier[mode_of(row.cells)].append(row.cells)
    changes = RowChanges(replaced=stored)
    for cells in incoming:
        same = earlier[mode_of(cells)]
        kept = _good_for_bad("design_fmeca", cells, same.pop(0)) if same else {}
        changes.new.append((cells | kept, digest(cells)))
    return changes


def _good_for_bad(table: str, cells: Values, stored: Values) -> Values:
    """The stored cells for which the file has one that cannot be read, or that no analysis would use."""
    in_other_units = {role_of(key) for key in cells.keys() - stored.keys()}
    unread = _unread(cells) - in_other_units
    kept = {key: text for key, text in stored.items() if role_of(key) in unread}
    for key in cells.keys() & stored.keys() & _CHECKED_LATER:
        if isinstance(read_column(TABLES[table], key, [cells[key]])[cells[key]], Bad):
            kept[key] = stored[key]
    return kept


def _unread(cells: Values) -> frozenset[str]:
    return cells.unread if isinstance(cells, ReadCells) else frozenset()


def _without_pairs(
    incoming: list[Values], stored: list[Row], digest_of: Callable[[Row], str]
) -> tuple[list[Values], list[Row]]:
    """What is left of both when each incoming row has taken one stored row with its digest."""
    by_digest = defaultdict(list)
    for row in stored:
        by_digest[digest_of(row)].append(row.pk)
    fresh, taken = [], set()
    for cells in incoming:
        if numbers := by_digest.get(digest(cells)):
            taken.add(numbers.pop())
        else:
            fresh.append(cells)
    return fresh, [row for row in stored if row.pk not in taken]


def _column(key: str) -> str:
    """The key without its unit."""
    return key.partition(" ")[0] if role_of(key) else key


def _merged(table: str, fresh: list[Values], stored: list[Row], columns: set[str]) -> RowChanges:
    """A row that replaces another keeps its stored cells in the `columns` that the file does not have."""
    if table not in _IDENTITY:
        return RowChanges([(cells, digest(cells)) for cells in fresh])
    lead, *others = _IDENTITY[table]

    def identity(cells: Values) -> Values:
        roles = [role for role in (lead, *others) if role in cells or table in _BLANK_IS_A_VALUE]
        return {role: name_key(cells.get(role, "")) for role in roles} | {"leaf": leaf(cells)}

    by_lead = defaultdict(list)
    for row in stored:
        if (name := identity(row.cells).get(lead)) is not None:
            by_lead[name].append((identity(row.cells), row))

    changes = RowChanges()
    for cells in fresh:
        own = identity(cells)
        group = by_lead.get(own.get(lead), [])
        same = [(theirs, row) for theirs, row in group if agree(own, theirs, others)]
        merged = cells
        # A reading whose unit cannot be read would pass for that of the whole fleet.
        is_unsure = table in _BLANK_IS_A_VALUE and not _unread(cells).isdisjoint((lead, *others))
        if len(same) == 1 and not is_unsure:
            group.remove(same[0])
            _, row = same[0]
            if table != FILES:
                merged = {key: text for key, text in row.cells.items() if _column(key) not in columns} | cells
                merged |= _good_for_bad(table, cells, row.cells)
            if merged == row.cells:
                continue
            changes.replaced.append(row)
        changes.new.append((merged, digest(cells)))
    return changes
