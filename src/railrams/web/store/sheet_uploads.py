"""A downloaded sheet that comes back, as edits: what its user changed since the download, and no more."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePath

from railrams.exceptions import InputError
from railrams.i18n.messages import LANGUAGES, again, say, some, speaking
from railrams.ingest.columns.headers import Schema
from railrams.ingest.formats.files import ReadOptions, read_grids
from railrams.ingest.formats.grid import Grid
from railrams.study.names import name_key
from railrams.web import captions
from railrams.web.models import Change, Row
from railrams.web.store.cells import TABLES, role_of
from railrams.web.store.columns import Cells, columns_of, labels_of, listed_as
from railrams.web.store.known_rows import identity_of
from railrams.web.store.row_edits import Edit
from railrams.web.store.row_saves import cells_of, state_of
from railrams.web.store.sheet_files import RowKey, key_headers, salt_of
from railrams.web.store.typed_cells import Bad, Read, cleaned, read_column
from railrams.web.store.unpacking import unpacked

#: Stands for the column of the keys among those of the table.
_ROW_KEY = "#"
#: A title or a note may have been put above the headers.
_ROWS_TO_FIND_HEADERS = 10
#: Excel keeps 15 digits of a number.
_PRECISION_OF_EXCEL = 1e-14
#: What Excel itself shows for a formula that has no value.
_NO_RESULT = "#N/A"
#: No stored row has it, so the edit meets a conflict.
_STALE_VERSION = 0


@dataclass(frozen=True)
class _Line:
    """One row of the file."""

    place: int
    key_text: str
    typed: dict[str, str]
    read: dict[str, Read] = field(default_factory=dict)

    @property
    def cells(self) -> dict[str, str]:
        return {key: value for key, value in self.read.items() if value and not isinstance(value, Bad)}

    def differing_from(self, cells: Cells) -> dict[str, str]:
        return {key: text for key, text in self.typed.items() if not _is_same(text, self.read[key], cells.get(key, ""))}


def _is_same(typed: str, read: Read, stored: str) -> bool:
    if cleaned(typed) == cleaned(stored) or read == stored:
        return True
    try:  # only a number of more digits than Excel keeps: a worksheet's 0.50 is not 0.5
        is_cut = len(stored) > len(typed) > -math.log10(_PRECISION_OF_EXCEL) and "." in stored
        return is_cut and math.isclose(float(typed), float(stored), rel_tol=_PRECISION_OF_EXCEL)
    except ValueError:
        return False


@dataclass(frozen=True)
class UploadedSheet:
    """An edit is named by its row in the file. One that voids a row which the file lacks is named `gone-NUMBER`."""

    edits: list[Edit]
    unchanged: int
    cautions: list[str]


def read_sheet(table: str, name: str, content: bytes) -> UploadedSheet:
    stored = {row.pk: row for row in Row.objects.filter(table=table)}
    live = [row for row in stored.values() if not row.voided]
    with unpacked({"sheet" + PurePath(name).suffix[:6]: content}) as folder:
        grids = read_grids(next(folder.iterdir()), ReadOptions(), name)
    lines, cautions = _lines(TABLES[table], grids, live)
    matcher = _Matcher(table, stored, name)
    edits = matcher.edits(lines)
    changing = [edit for edit in edits if edit.typed or edit.voided]
    cautions += [*matcher.cautions, *_about_further_causes(table, edits)]
    return UploadedSheet(changing, len(edits) - len(changing), cautions)


def _about_further_causes(table: str, edits: Sequence[Edit]) -> list[str]:
    """A worksheet's row without a mode leans on the row above, which for a new one is the table's last."""
    last_stored = max((int(edit.name) for edit in edits if edit.number and not edit.voided), default=0)
    inserted = [edit for edit in edits if edit.number is None and int(edit.name) < last_stored]
    causes = [edit.name for edit in inserted if table == "design_fmeca" and "mode" not in edit.typed]
    if not causes:
        return []
    return [
        say(
            "New rows go to the end of the table, so these would lose the failure mode above them: {rows}. Name the "
            "mode in each, or import the whole worksheet under Data.",
            rows=some(causes),
        )
    ]


def _lines(schema: Schema, grids: Sequence[Grid], live: Sequence[Row]) -> tuple[list[_Line], list[str]]:
    """Of the sheet that has the most of the table's headers."""
    known = _keys_by_header(schema, live)
    tops = [(grid, cells) for grid in grids for cells in grid.cells.head(_ROWS_TO_FIND_HEADERS).iter_rows(named=True)]
    grid, top = max(tops, key=lambda pair: len({known.get(name_key(str(text))) for text in pair[1].values()} - {None}))
    headers = {letter: top[letter] for letter in grid.letters if top[letter]}
    letters: dict[str, str] = {}
    for letter, header in headers.items():
        if (key := known.get(name_key(header))) and letters.setdefault(key, letter) != letter:
            raise InputError(say("{place} has two columns '{column}'. Delete one.", place=grid.place, column=header))
    if not letters.keys() - {_ROW_KEY}:
        raise InputError(
            say(
                "{place} has none of the headers of '{table}'. Download the table, edit that file and upload it.",
                place=grid.place,
                table=captions.table(schema.name),
            )
        )
    cautions = [again(problem.sentence) for problem in grid.problems if problem.kind != "unsaved formula"]
    if unknown := [header for letter, header in headers.items() if letter not in letters.values()]:
        cautions.append(say("The table has no such columns, so they are passed over: {names}.", names=some(unknown)))
    return _read_lines(schema, grid, top["row"], letters, live), cautions


def _keys_by_header(schema: Schema, live: Sequence[Row]) -> dict[str, str]:
    """The file may have been downloaded in either language. The names of the study format serve too."""
    shown, others = columns_of(schema, (row.cells for row in live))
    known = {name_key(key): key for key in (*shown, *others) if role_of(key)}
    for language in LANGUAGES:
        with speaking(language):
            known |= {name_key(label): key for key, label in labels_of(schema.name, others).items()}
    for language in LANGUAGES:
        with speaking(language):
            known |= {name_key(label): key for key, label in labels_of(schema.name, shown).items()}
    return known | dict.fromkeys(key_headers(), _ROW_KEY)


def _read_lines(
    schema: Schema, grid: Grid, header_row: int, letters: Mapping[str, str], live: Sequence[Row]
) -> list[_Line]:
    unsaved = {(row, each.column) for each in grid.problems if each.kind == "unsaved formula" for row in each.rows}
    lines = []
    for cells in grid.cells.iter_rows(named=True):
        place = cells["row"]
        typed = {key: _NO_RESULT if (place, at) in unsaved else cells[at] or "" for key, at in letters.items()}
        key_text = typed.pop(_ROW_KEY, "")
        if place > header_row and any(typed.values()):
            lines.append(_Line(place, key_text, typed))
    for key in letters.keys() - {_ROW_KEY}:
        stored = [row.cells[key] for row in live if key in row.cells]
        read = read_column(schema, key, (line.typed[key] for line in lines), stored)
        for line in lines:
            line.read[key] = read[line.typed[key]]
    return lines


class _Matcher:
    """Finds the stored row of each line: by its key, else by what it is about, else by being the same."""

    def __init__(self, table: str, stored: Mapping[int, Row], file: str) -> None:
        self.table, self.stored, self.file = table, stored, file
        self.cautions: list[str] = []
        self.claimed: set[int] = set()
        self.history: dict[int, list[Change]] = defaultdict(list)

    def edits(self, lines: Sequence[_Line]) -> list[Edit]:
        keyed, keyless = self._by_key(lines)
        keys = [key for group in keyed.values() for key, _ in group]
        if keys:
            since = Change.objects.filter(kind=self.table, pk__gt=min(key.last_change for key in keys))
            for change in since.order_by("-pk"):
                self.history[change.number].append(change)
        edits = []
        for group in keyed.values():
            key, line = self._original(group)
            keyless += [other for _, other in group if other is not line]
            edits.append(self._edit_since_download(key, line))
        edits += self._without_keys(keyless)
        edits.sort(key=lambda edit: int(edit.name))
        # Of a file that joins two downloads, only the earlier tells what was surely there.
        return edits + (self._gone(min(keys, key=lambda key: (key.last_change, key.last_row))) if keys else [])

    def _by_key(self, lines: Sequence[_Line]) -> tuple[dict[int, list[tuple[RowKey, _Line]]], list[_Line]]:
        salt = salt_of(self.table)
        keyed, keyless = defaultdict(list), []
        for line in lines:
            key = RowKey.of(line.key_text, salt)
            if key and key.number in self.stored:
                keyed[key.number].append((key, line))
            else:
                keyless.append(line)
        if foreign := [str(line.place) for line in keyless if line.key_text]:
            self.cautions.append(
                say(
                    "These rows have a key that is not from this table, and count as if they had none: {rows}.",
                    rows=some(foreign),
                )
            )
        return keyed, keyless

    def _as_downloaded(self, row: Row, key: RowKey) -> dict[str, object]:
        state = state_of(row)
        for change in self.history[row.pk]:
            if change.pk > key.last_change:
                state |= change.before
        return state

    def _original(self, group: Sequence[tuple[RowKey, _Line]]) -> tuple[RowKey, _Line]:
        """A row that was copied to make another brings its key along. The one that is most as it was keeps it."""
        if len(group) == 1:
            return group[0]
        key = group[0][0]
        was = cells_of(self._as_downloaded(self.stored[key.number], key))

        def distance(line: _Line) -> tuple[bool, int]:
            return self._about(line.cells) != self._about(was), len(line.differing_from(was))

        nearest, next_nearest, *_ = sorted(group, key=lambda pair: distance(pair[1]))
        if distance(nearest[1]) == distance(next_nearest[1]) != (False, 0):
            raise InputError(
                say(
                    "{place}, rows {rows}: they have the same row key. Clear the key of each row that is new.",
                    place=self.file,
                    rows=some(str(line.place) for _, line in group),
                )
            )
        return nearest

    def _edit_since_download(self, key: RowKey, line: _Line) -> Edit:
        row = self.stored[key.number]
        self.claimed.add(row.pk)
        was = self._as_downloaded(row, key)
        now = line.differing_from(row.cells)
        typed = {column: text for column, text in line.differing_from(cells_of(was)).items() if column in now}
        # What the file agrees with is no surprise, so the same file can be edited further and sent again.
        expected = cells_of(was) | {column: row.cells.get(column, "") for column in line.typed.keys() - now.keys()}
        is_as_seen = not row.voided and {column: text for column, text in expected.items() if text} == row.cells
        return Edit(str(line.place), row.pk, row.version if is_as_seen else _STALE_VERSION, typed)

    def _about(self, cells: Cells) -> object:
        return listed_as(self.table, cells) or identity_of(self.table, cells) or tuple(sorted(cells.items()))

    def _without_keys(self, lines: Sequence[_Line]) -> list[Edit]:
        """Such a line was not downloaded, so its blanks clear nothing."""
        free = defaultdict(list)
        for row in self.stored.values():
            if not row.voided and row.pk not in self.claimed:
                free[self._about(row.cells)].append(row)
        edits = []
        for line in lines:
            edit = Edit(str(line.place), typed={key: text for key, text in line.typed.items() if text})
            candidates = free[self._about(line.cells)]
            same = [row for row in candidates if not line.differing_from(row.cells)]
            if same or len(candidates) == 1:
                row = (same or candidates)[0]
                candidates.remove(row)
                self.claimed.add(row.pk)
                typed = {key: text for key, text in line.differing_from(row.cells).items() if text}
                edit = replace(edit, number=row.pk, version=row.version, typed=typed)
            edits.append(edit)
        return edits

    def _gone(self, key: RowKey) -> list[Edit]:
        """The rows that were downloaded and are no longer in the file."""
        edits = []
        for row in sorted(self.stored.values(), key=lambda row: row.pk):
            if row.voided or row.pk in self.claimed or row.pk > key.last_row:
                continue
            was = self._as_downloaded(row, key)
            if not was["voided"]:
                version = row.version if cells_of(was) == row.cells else _STALE_VERSION
                edits.append(Edit(f"gone-{row.pk}", row.pk, version, voided=True))
        return edits
