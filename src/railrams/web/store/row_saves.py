"""Saving many rows of a table as one change, and taking it back as a whole.

Each save leaves a receipt among the history's lines. It tells which lines belong together, and which rows a page has
added already, so that sending it again adds none twice.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.web.models import UNDOING, Account, Change, Row
from railrams.web.store.cells import FIRST_ROW, LEFT_OUT, TABLES, UNDONE, keys_of, live_rows
from railrams.web.store.changes import Conflict, note_bearing
from railrams.web.store.columns import listed_as
from railrams.web.store.studies import writing_soundly
from railrams.web.store.workflow import changed_keys

#: The `kind` of a receipt. Its `number` is the ticket of the page that saved.
RECEIPT = "receipt"
_SAVED = "saved"
_ROWS_AT_A_TIME = 1_000
_CELLS_QUOTED, _CHARACTERS_QUOTED = 3, 40


@dataclass(frozen=True)
class Write:
    """What a row is to become. `action` is the history's word for that."""

    row: Row
    cells: Mapping[str, str]
    action: str
    voided: bool = False
    #: What its page calls a new row.
    name: str = ""


def save_rows(table: str, writes: Sequence[Write], account: Account, ticket: int = 0) -> None:
    """Call it within `writing`."""
    if not writes:
        return
    lines = _write(table, writes, account)
    added = {write.name: write.row.pk for write in writes if write.name}
    rows = sum(write.action != LEFT_OUT for write in writes) or len(writes)
    about = {"table": table, "first": lines[0].pk, "last": lines[-1].pk, "rows": rows, "added": added}
    Change.objects.create(account=account, kind=RECEIPT, number=ticket, action=_SAVED, before=about)


def _write(table: str, writes: Sequence[Write], account: Account) -> list[Change]:
    """As `changes.save` does for one record, in a few queries for thousands."""
    differences = [_difference(write) for write in writes]
    new = [write.row for write in writes if not write.row.pk]
    stored = [write.row for write in writes if write.row.pk]
    for write, (before, after) in zip(writes, differences, strict=True):
        note_bearing(write.row, before, after)
        write.row.cells, write.row.voided = dict(write.cells), write.voided
        write.row.void_reason = write.action if write.voided and write.action in (LEFT_OUT, UNDONE) else None
    for row in stored:
        row.version += 1
    Row.objects.bulk_create(new, _ROWS_AT_A_TIME)
    changing = ["cells", "voided", "void_reason", "version"]
    Row.objects.bulk_create(
        stored, _ROWS_AT_A_TIME, update_conflicts=True, unique_fields=["id"], update_fields=changing
    )
    lines = [
        Change(account=account, kind=table, number=write.row.pk, action=write.action, before=before, after=after)
        for write, (before, after) in zip(writes, differences, strict=True)
    ]
    return list(Change.objects.bulk_create(lines, _ROWS_AT_A_TIME))


def _difference(write: Write) -> tuple[dict[str, Any], dict[str, Any]]:
    before = state_of(write.row) if write.row.pk else {"voided": False}
    after = {**write.cells, "voided": write.voided}
    keys = changed_keys(before, after)
    return {key: before.get(key) for key in keys}, {key: after.get(key) for key in keys}


def state_of(row: Row) -> dict[str, Any]:
    """As the history has it: the cells, and beside them whether it is voided."""
    return {**row.cells, "voided": row.voided}


def cells_of(state: Mapping[str, Any]) -> dict[str, str]:
    return {key: text for key, text in state.items() if key != "voided" and text is not None}


def added_with(table: str, ticket: int) -> dict[str, int]:
    """The numbers of the rows that a page has added, by its names for them."""
    receipts = Change.objects.filter(kind=RECEIPT, number=ticket, action=_SAVED, before__table=table) if ticket else ()
    return {name: number for receipt in receipts for name, number in receipt.before["added"].items()}


def last_save(table: str, account: Account) -> Change | None:
    """The receipt of one's own latest save that still stands."""
    receipts = Change.objects.filter(kind=RECEIPT, account=account, action=_SAVED, before__table=table)
    return receipts.order_by("pk").last()


def changed_last_by(table: str) -> dict[int, str]:
    """A name for each row that someone has changed."""
    lines = Change.objects.filter(kind=table).exclude(account=None).order_by("pk")
    return dict(lines.values_list("number", "account__username"))


def undo(table: str, receipt_number: int | None, account: Account) -> int:
    """Take back all of one's latest save, or none of it. Returns how many rows it had changed."""
    with writing_soundly():
        receipt = last_save(table, account)
        if receipt is None or receipt.pk != receipt_number:
            raise Conflict(say("That change is undone already, or is no longer your last. Nothing more was undone."))
        rows = {row.pk: row for row in Row.objects.filter(table=table)}
        lines = Change.objects.filter(kind=table, pk__range=(receipt.before["first"], receipt.before["last"]))
        writes = [_reversed(line, rows[line.number]) for line in lines.order_by("pk")]
        _refuse_doubles(table, writes)
        _write(table, writes, account)
        Change.objects.filter(pk=receipt.pk).update(action=UNDONE)
    return int(receipt.before["rows"])


def _reversed(line: Change, row: Row) -> Write:
    """Later work on the row's other cells stays, unless the row itself would go."""
    now = state_of(row)
    was_new = line.action in ("added", LEFT_OUT)
    expected = {**dict.fromkeys(row.cells), "voided": False, **line.after} if was_new else line.after
    if is_superseded(row) or any(now.get(key) != value for key, value in expected.items()):
        raise Conflict(
            say(
                "The row '{row}' has changed since, so nothing was undone. Its history has the earlier values.",
                row=name_of(row),
            )
        )
    if was_new:
        return Write(row, row.cells, UNDONE, voided=True)
    earlier = now | line.before
    return Write(row, cells_of(earlier), "voided" if earlier["voided"] else UNDONE, earlier["voided"])


def _refuse_doubles(table: str, writes: Sequence[Write]) -> None:
    """Someone may since have listed what an undone change brings back."""
    live = {row.pk: row.cells for row in live_rows(table)}
    before = Counter(listed_as(table, cells) for cells in live.values())
    for write in writes:
        live[write.row.pk] = {} if write.voided else write.cells
    after = Counter(listed_as(table, cells) for cells in live.values())
    written = Counter(listed_as(table, write.cells) for write in writes if not write.voided)
    for write in writes:
        names = listed_as(table, live[write.row.pk])
        if names and after[names] > max(before[names], written[names]):
            raise InputError(
                say("'{name}' has been listed again since, so nothing was undone.", name=name_of(write.row))
            )


def is_superseded(row: Row) -> bool:
    return bool(row.replaced_by_id or (row.voided and row.batch and row.batch.state in (UNDOING, UNDONE)))


def name_of(row: Row) -> str:
    """Enough of a row to know it by."""
    texts = [row.cells[key] for key in keys_of(TABLES[row.table], [row.cells]) if key in row.cells]
    return ", ".join(text[:_CHARACTERS_QUOTED] for text in texts[:_CELLS_QUOTED])


def places_of(table: str) -> dict[int, int]:
    """The number that pages and warnings give each live row."""
    return {row.pk: at for at, row in enumerate(live_rows(table), FIRST_ROW)}
