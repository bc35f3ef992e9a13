"""Which rows of a file's other tables the database has already, and which stored rows the rest replace."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from railrams.study.log_fields import NAMING
from railrams.study.names import name_key
from railrams.web.models import Row
from railrams.web.store.cells import role_of
from railrams.web.store.matching import Values, agree, digest, leaf, standing
from railrams.web.store.settings_text import FILES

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


@dataclass
class RowChanges:
    #: The cells of each row to add, and the digest of what the file said.
    new: list[tuple[Values, str]] = field(default_factory=list)
    replaced: list[Row] = field(default_factory=list)


def row_changes(table: str, incoming: Sequence[Values]) -> RowChanges:
    stored = list(standing(Row).filter(table=table, replaced_by=None).order_by("pk"))
    # A row is known as it arrived, and as it has been edited since.
    fresh, unmatched = _without_pairs(list(incoming), stored, lambda row: row.digest)
    fresh, unmatched = _without_pairs(fresh, unmatched, lambda row: digest(row.cells))
    unmatched = [row for row in unmatched if not row.voided]

    lost_imported_rows = any(row.digest for row in unmatched)
    if table == "design_fmeca" and (fresh or lost_imported_rows):
        # A worksheet's rows lean on those above them, so a changed one replaces the whole of the last.
        return RowChanges([(cells, digest(cells)) for cells in incoming], [row for row in stored if not row.voided])
    columns = {_column(key) for cells in incoming for key in cells}
    return _merged(table, fresh, unmatched, columns)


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
        if len(same) == 1:
            group.remove(same[0])
            _, row = same[0]
            if table != FILES:
                merged = {key: text for key, text in row.cells.items() if _column(key) not in columns} | cells
            if merged == row.cells:
                continue
            changes.replaced.append(row)
        changes.new.append((merged, digest(cells)))
    return changes
