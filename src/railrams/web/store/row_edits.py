"""People's edits of a table's rows: which of them can be saved, and why the others cannot.

The sheet, the row form and an uploaded sheet all save through here.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from railrams.i18n.messages import again, say, some
from railrams.ingest.columns.headers import Schema
from railrams.study.intake import Intake
from railrams.study.log_fields import NAMING
from railrams.study.questions import FLEET_SIZE
from railrams.web import captions
from railrams.web.models import Account, Row
from railrams.web.store.cells import TABLES
from railrams.web.store.columns import columns_of, fill_in, lacking, listed_as, listing_key, names_in
from railrams.web.store.row_saves import Write, added_with, changed_last_by, is_superseded, places_of, save_rows
from railrams.web.store.starters import rest_of_fleet, starters_for_first_units
from railrams.web.store.studies import writing_soundly
from railrams.web.store.typed_cells import Bad, Read, cleaned, read_column

#: The cells that say what a row is about.
_SUBJECTS = {"unit", "train", "car", "code", "log_row", "mode", *NAMING}


@dataclass(frozen=True)
class Edit:
    #: What its page calls the row.
    name: str
    #: The stored row, and the version that its editor saw. None for a new one.
    number: int | None = None
    version: int | None = None
    #: By key. An empty text clears the cell.
    typed: Mapping[str, str] = field(default_factory=dict)
    #: To void the row or restore it.
    voided: bool | None = None


@dataclass
class Verdict:
    """What becomes of one edit."""

    edit: Edit
    row: Row
    #: The row with every good cell of the edit.
    cells: dict[str, str]
    voided: bool
    faults: dict[str, str] = field(default_factory=dict)
    #: Nothing of it is saved: for one of the `faults`, or for this `refusal`.
    is_held: bool = False
    refusal: str | None = None
    #: In a conflict: who changed the row meanwhile.
    changed_by: str | None = None
    #: The history's word for what was saved.
    action: str | None = None

    @property
    def changes_the_row(self) -> bool:
        if not self.row.pk:
            return bool(self.cells) and not self.voided
        return (self.cells, self.voided) != (self.row.cells, self.row.voided)

    @property
    def is_conflict(self) -> bool:
        return self.changed_by is not None

    @property
    def is_whole(self) -> bool:
        return not (self.is_held or self.faults)

    def hold(self, key: str, why: str) -> None:
        self.is_held = True
        self.faults.setdefault(key, why)

    def refuse(self, why: str) -> None:
        self.is_held, self.refusal = True, why


@dataclass(frozen=True)
class Saved:
    verdicts: list[Verdict]
    #: How many of the log's units came with the first of the table.
    from_the_log: int
    #: What the analyses have to say of the saved rows.
    warnings: list[str]


class _NothingToSaveError(Exception):
    """Leaves the transaction, which would otherwise outdate every result."""


def save_edits(table: str, edits: Sequence[Edit], account: Account, ticket: int = 0, whole_rows: bool = False) -> Saved:
    """Save all that is good. With `whole_rows`, a row with a bad cell stays as it is."""
    starters = starters_for_first_units(table)  # it may take long, and must not hold the lock
    with suppress(_NothingToSaveError), writing_soundly() as afterwards:
        verdicts = judged(table, edits, ticket)
        writes = []
        for verdict in verdicts:
            if verdict.changes_the_row and not verdict.is_held and (verdict.is_whole or not whole_rows):
                verdict.action = _action(verdict)
                name = "" if verdict.row.pk else verdict.edit.name
                writes.append(Write(verdict.row, verdict.cells, verdict.action, verdict.voided, name))
        others = rest_of_fleet(starters, [write.cells for write in writes if not write.voided])
        writes += [Write(Row(table=table), cells, "added") for cells in others]
        if not writes:
            raise _NothingToSaveError
        save_rows(table, writes, account, ticket)
    saved = [verdict.row for verdict in verdicts if verdict.action]
    return Saved(verdicts, len(others), _warnings(table, saved, afterwards[0]) if afterwards and saved else [])


def _action(verdict: Verdict) -> str:
    if not verdict.row.pk:
        return "added"
    if verdict.voided != verdict.row.voided:
        return "voided" if verdict.voided else "restored"
    return "edited"


def judged(table: str, edits: Sequence[Edit], ticket: int = 0) -> list[Verdict]:
    """Nothing is written. `ticket` is that of the page that sends them."""
    schema = TABLES[table]
    stored = {row.pk: row for row in Row.objects.filter(table=table).select_related("batch")}
    live = [row for row in stored.values() if not row.voided]
    shown, others = columns_of(schema, (row.cells for row in live))
    added = added_with(table, ticket)

    verdicts = []
    for edit in edits:
        if edit.number is None and edit.name in added:  # sent before, though the page never heard the answer
            edit = Edit(edit.name, added[edit.name], 1, edit.typed, edit.voided)
        row = stored.get(edit.number) or Row(table=table, cells={})
        verdicts.append(Verdict(edit, row, dict(row.cells), row.voided if edit.voided is None else edit.voided))
    read = _read(schema, verdicts, live, {*shown, *others})
    for verdict in verdicts:
        _take_good_cells(verdict, read)
        _check_needs(schema, verdict, shown)
    _refuse_stale(table, verdicts)
    _hold_doubles(table, verdicts, live)
    return verdicts


def _read(
    schema: Schema, verdicts: Sequence[Verdict], live: Sequence[Row], known: set[str]
) -> dict[str, dict[str, Read]]:
    """Each text that differs from its stored cell, by key."""
    texts: dict[str, list[str]] = defaultdict(list)
    for verdict in verdicts:
        known.update(verdict.row.cells)  # a voided row may have columns that no other has
        for key, text in _differing(verdict).items():
            texts[key].append(text)
    read: dict[str, dict[str, Read]] = {}
    for key, typed in texts.items():
        if key in known:
            read[key] = read_column(schema, key, typed, [row.cells[key] for row in live if key in row.cells])
        else:  # an import may have given the column a unit
            read[key] = dict.fromkeys(typed, Bad(say("The table no longer has this column.")))
    return read


def _differing(verdict: Verdict) -> dict[str, str]:
    stored = verdict.row.cells
    return {key: text for key, text in verdict.edit.typed.items() if cleaned(text) != cleaned(stored.get(key, ""))}


def _take_good_cells(verdict: Verdict, read: Mapping[str, Mapping[str, Read]]) -> None:
    for key, text in _differing(verdict).items():
        value = read[key][text]
        if isinstance(value, Bad):
            if key in verdict.row.cells or not value.means_blank:
                verdict.faults[key] = value.why
        elif value:
            verdict.cells[key] = value
        else:
            verdict.cells.pop(key, None)


def _check_needs(schema: Schema, verdict: Verdict, shown: Sequence[str]) -> None:
    """An edit need not mend what the row lacked before."""
    if verdict.voided or not (verdict.changes_the_row or verdict.faults):
        return
    lacked = lacking(schema, verdict.row.cells, shown) if verdict.row.pk else []
    for key in lacking(schema, verdict.cells, shown):
        if key not in lacked:
            verdict.hold(key, fill_in(schema.name, key))
    # Without the name of what they are about, the good cells would be said of something else.
    if verdict.faults.keys() & _SUBJECTS:
        verdict.is_held = True


def _refuse_stale(table: str, verdicts: Sequence[Verdict]) -> None:
    """An edit that the row already agrees with is no conflict, so that sending it twice does no harm."""
    conflicts, seen = [], set()
    for verdict in verdicts:
        row, edit = verdict.row, verdict.edit
        if edit.number is None:
            continue
        if not row.pk or row.pk in seen:
            verdict.refuse(say("The table has no such row. Add it as a new one."))
        elif verdict.changes_the_row and is_superseded(row):
            verdict.refuse(say("An import replaced this row, or was undone. Add the row again instead."))
        elif verdict.changes_the_row and row.version != edit.version:
            conflicts.append(verdict)
        seen.add(row.pk)
    editors = changed_last_by(table) if conflicts else {}
    for verdict in conflicts:
        who = verdict.changed_by = editors.get(verdict.row.pk) or say("Someone")
        if verdict.row.voided:
            verdict.refuse(say("{who} voided this row after you opened it, so it was not saved.", who=who))
        else:
            verdict.refuse(
                say(
                    "{who} changed this row after you opened it, so it was not saved. Compare, and save again to "
                    "keep your values.",
                    who=who,
                )
            )


def _hold_doubles(table: str, verdicts: Sequence[Verdict], live: Sequence[Row]) -> None:
    """The table is judged as it will be, so two rows may swap their names."""

    def names_before(verdict: Verdict) -> tuple[str, ...]:
        return () if verdict.row.voided else listed_as(table, verdict.row.cells)

    def names_after(verdict: Verdict) -> tuple[str, ...]:
        return () if verdict.voided else listed_as(table, verdict.cells)

    moving = [each for each in verdicts if not each.is_held and names_after(each) != names_before(each)]
    leaving = {each.row.pk for each in moving}
    taken = {listed_as(table, row.cells) for row in live if row.pk not in leaving}
    claims: dict[tuple[str, ...], Verdict] = {}
    for verdict in filter(names_after, moving):
        if names_after(verdict) not in taken and claims.setdefault(names_after(verdict), verdict) is verdict:
            continue
        loser: Verdict | None = verdict
        while loser:  # it keeps its old name, which another may have claimed
            key = listing_key(table, loser.cells)
            name = " > ".join(names_in(loser.cells)) or loser.cells[key]
            loser.hold(key, say("'{name}' is in the table already.", name=name))
            taken.add(names_before(loser))
            loser = claims.pop(names_before(loser), None)


def _warnings(table: str, saved: Sequence[Row], intake: Intake) -> list[str]:
    places = places_of(table)
    saved_places = {places[row.pk] for row in saved if row.pk in places}
    files = {source.file for source in intake.sources if source.table == table}
    warnings = []
    for problem in intake.problems:
        if problem.file in files and (rows := [str(at) for at in problem.rows if at in saved_places]):
            where = [say("row {rows}", rows=rows) if len(rows) == 1 else say("rows {rows}", rows=some(rows, 3))]
            where += [captions.column(table, problem.column)] if problem.column else []
            warnings.append(say("{where}: {message}", where=where, message=again(problem.message)))
    if table == "units":
        return [again(each.meanwhile) for each in intake.questions if each.kind == FLEET_SIZE] + warnings
    return warnings
