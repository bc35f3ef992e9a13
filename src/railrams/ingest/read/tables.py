"""The one reader of tables: grids and a schema in, typed columns out."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from railrams.i18n.messages import say
from railrams.ingest.columns.date_values import as_dates, as_times, order_shown_by
from railrams.ingest.columns.headers import Schema
from railrams.ingest.columns.measures import UNITS, factor, other_unit
from railrams.ingest.columns.number_values import as_numbers
from railrams.ingest.columns.text_column import TextColumn, Values
from railrams.ingest.columns.values import as_flags, as_text
from railrams.ingest.formats.files import ReadOptions
from railrams.ingest.formats.grid import Grid
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.ingest.layout.as_above import with_indents_filled, with_level_filled, without_dittos
from railrams.ingest.layout.blocks import LETTER_JOINER, Block, Roles, find_blocks
from railrams.ingest.layout.column_groups import split_groups
from railrams.ingest.layout.totals_and_remarks import without_totals_and_remarks
from railrams.ingest.read.column_roles import Columns, CorrectRoles, check_choices, find_roles
from railrams.ingest.read.data_sheets import Sheet, data_sheets
from railrams.ingest.read.log_money import with_currency
from railrams.ingest.typed_tables import TypedTable
from railrams.study.intake import ColumnUse, Source
from railrams.study.settings import DateOrder, DecimalMark

#: Of these, one column is as good as another.
_RIVALS_DO_NOT_MATTER = ("description", "location", "end", "end_time", "time")


def read_table(
    grids: Sequence[Grid],
    schema: Schema,
    options: ReadOptions,
    recorder: IntakeRecorder,
    correct_roles: CorrectRoles | None = None,
) -> TypedTable:
    """Read every grid that holds this kind of table, and join them end to end."""
    if not grids:
        return TypedTable.empty(schema)
    recorder.files = options.read
    blocks = []
    for grid in grids:
        blocks += find_blocks(grid, schema)
    if schema.in_groups:
        blocks = [group for block in blocks for group in split_groups(block, schema)]
    check_choices(blocks, schema)
    sheets = [Sheet(find_roles(block, schema, correct_roles)) for block in blocks]
    parts = [_Part(sheet.columns, schema, recorder) for sheet in data_sheets(sheets, schema, recorder)]

    frames = [TypedTable.empty(schema).frame]
    roles: set[str] = set()
    units: dict[str, str] = {}
    for part in parts:
        options.progress(part.block.grid.place)
        frames.append(part.typed(options, _date_orders_in(part.block.grid.file, parts), units))
        roles.update(part.roles)
    return TypedTable(pl.concat(frames, how="diagonal", rechunk=True), frozenset(roles), units)


def typed_table(block: Block, roles: Roles, schema: Schema, recorder: IntakeRecorder) -> TypedTable:
    """The values of a verbatim block whose roles are known, as the database keeps its tables."""
    units: dict[str, str] = {}
    frame = _Part(Columns(block, roles, {}), schema, recorder).typed(ReadOptions(decimal="point"), set(), units)
    return TypedTable(pl.concat([TypedTable.empty(schema).frame, frame], how="diagonal"), frozenset(roles), units)


def _date_orders_in(file: str, parts: list["_Part"]) -> set[DateOrder]:
    """The orders of day and month that any column of the file proves."""
    orders = set()
    for part in parts:
        if part.block.grid.file == file:
            for column in part.of_kind("date"):
                if order := order_shown_by(column):
                    orders.add(order)
    return orders


def _combined(values: pl.Series, further: pl.Series) -> pl.Series:
    """Numbers add up, and are blank only where both are. Anything else fills the blanks."""
    if values.dtype.is_numeric():
        return (values + further).fill_null(values).fill_null(further)
    return values.fill_null(further)


class _Part:
    """One block on its way to typed columns. It becomes one Source."""

    def __init__(self, found: Columns, schema: Schema, recorder: IntakeRecorder) -> None:
        self.found = found
        self.block = found.block
        self.roles = found.roles
        self.schema = schema
        self.recorder = recorder
        self.number = len(recorder.sources)
        self._record_source()
        self.body = self._records()
        self.columns = {role: self._column(role, letter) for role, letter in self.roles.items()}

    def _column(self, role: str, letter: str) -> TextColumn:
        rows, texts = self.body["row"], self.body[letter]
        return TextColumn(block=self.block, letter=letter, role=self.schema.role(role), rows=rows, texts=texts)

    def _record_source(self) -> None:
        grid, recorder = self.block.grid, self.recorder
        numeric = {letter for role, letter in self.roles.items() if self.schema.role(role).kind in ("number", "count")}
        recorder.sources.append(
            Source(
                table=self.schema.name,
                file=grid.file,
                sheet=grid.sheet,
                form=grid.form,
                header_row=self.block.header_row,
                columns=(),
                cells=grid.with_figures(self.block.body, numeric),
                verbatim=grid.verbatim,
            )
        )
        if grid.form.startswith("CP"):  # a code page, such as CP949
            recorder.assumptions.append(
                say("{file} is not Unicode; it is read as {form}.", file=grid.file, form=grid.form)
            )
        recorder.assumptions.extend(self.found.assumptions)
        recorder.questions.extend(self.found.questions)
        recorder.cautions.extend(grid.cautions)
        recorder.problems.extend(problem for problem in grid.problems if problem not in recorder.problems)

    def _records(self) -> pl.DataFrame:
        """The rows that are records, with whatever means "as above" written out."""
        roles = self.roles
        body = self.block.body.with_columns(source=pl.lit(self.number, pl.Int32))
        levels = [roles[role] for role in self.schema.nested if role in roles]
        if not self.block.grid.verbatim:
            body = without_totals_and_remarks(body, self.block, roles, self.recorder)
            return without_dittos(with_indents_filled(body, levels), set(roles.values()))
        if self.schema.printed and "mode" in roles and "cause" in roles:
            # A stored cause without a mode is a further cause of the mode above.
            return with_level_filled(body, levels, levels.index(roles["mode"]))
        return body

    def of_kind(self, *kinds: str) -> list[TextColumn]:
        return [column for column in self.columns.values() if column.role.kind in kinds]

    def typed(self, options: ReadOptions, orders: set[DateOrder], units: dict[str, str]) -> pl.DataFrame:
        read = {role: self._values(column, options, orders) for role, column in self.columns.items()}
        self._record_column_uses(read)
        if not self.block.grid.verbatim:
            self._note_rival_columns()
        frame = self.body.select("source", "row")
        for role, result in read.items():
            self._record_notes(self.columns[role], result)
            values = self._in_common_unit(role, read, units)
            for letter in self.found.further.get(role, ()):
                column = self._column(role, letter)
                more = self._values(column, options, orders)
                self._record_notes(column, more)
                values = _combined(values, self._in_common_unit(role, {role: more}, units))
            frame = frame.with_columns(values.alias(role))
            if self.schema.printed and result.slacks is not None:
                frame = frame.with_columns(result.slacks.alias(f"{role}_slack"))
        if "cost" in read:
            frame = with_currency(frame, self.columns["cost"], units.get("cost") if read["cost"].unit else None)
        self._report_extra_cells()
        return frame

    def _record_notes(self, column: TextColumn, result: Values) -> None:
        self.recorder.assumptions.extend(result.assumptions)
        self.recorder.cautions.extend(result.cautions)
        for fault in result.faults:
            if fault.texts:
                rows = self.body.select("source", "row").filter(column.texts.is_in(fault.texts))
                self.recorder.report(rows, fault.kind, fault.message, column.role.name, column.letter)

    def _values(self, column: TextColumn, options: ReadOptions, orders: set[DateOrder]) -> Values:
        match column.role.kind:
            case "date":
                return as_dates(column, options.date_order, orders)
            case "number" | "count":
                return as_numbers(column, options.decimal, self._decimal_marks(), with_slack=self.schema.printed)
            case "time":
                return as_times(column)
            case "flag":
                return as_flags(column)
        return as_text(column)

    def _decimal_marks(self) -> set[DecimalMark]:
        """Those that any column of numbers proves."""
        marks: set[DecimalMark] = set()
        for column in self.of_kind("number", "count"):
            marks |= column.marks
        return marks

    def _in_common_unit(self, name: str, read: dict[str, Values], units: dict[str, str]) -> pl.Series:
        """A role without a fixed unit is kept in the first that any part names. `units` remembers it."""
        role, result = self.schema.role(name), read[name]
        scale = name
        if role.unit_of in read and read[role.unit_of].unit:
            scale = role.unit_of
        unit = result.unit or read[scale].unit
        if unit is None or role.unit or self.schema.printed:
            return result.values
        common = units.setdefault(scale, read[scale].unit or unit)
        if UNITS[common] == UNITS[unit]:
            return result.values
        size = factor(unit, common)
        if size is None:
            raise other_unit(self.block.grid.place, name, unit, common)
        return result.values * size

    def _record_column_uses(self, read: dict[str, Values]) -> None:
        uses = []
        for letter, header in self.block.headers.items():
            roles = [role for role, column in self.roles.items() if column == letter]
            for role in roles:
                reading = read[role].reading
                unit = header.unit or read[role].unit_of_cells
                uses.append(ColumnUse(header=header.text, letter=letter, role=role, reading=reading, unit=unit))
            if not roles:
                uses.append(self._use_without_own_role(letter))
        self.recorder.sources[self.number] = replace(self.recorder.sources[self.number], columns=tuple(uses))

    def _use_without_own_role(self, letter: str) -> ColumnUse:
        header = self.block.headers[letter].text
        for role, letters in self.found.further.items():
            if letter in letters:
                is_added = self.schema.role(role).kind == "number"
                reading = say("added to the first") if is_added else say("where the first is blank")
                return ColumnUse(header=header, letter=letter, role=role, reading=reading, is_further=True)
        return ColumnUse(header=header, letter=letter, role=None)

    def _note_rival_columns(self) -> None:
        headers = self.block.headers
        for role, candidates in self.found.rivals.items():
            used = {*self.roles.values(), *self.found.further.get(role, ())}
            unused = [letter for letter in candidates if letter not in used]
            if role in self.roles and unused and role not in _RIVALS_DO_NOT_MATTER:
                self.recorder.cautions.append(
                    say(
                        "Column '{taken}' was taken as {role}, not {others}. --map {role}=HEADER chooses another.",
                        taken=headers[self.roles[role]].text,
                        role=role,
                        others=[f"'{headers[letter].text}' ({letter})" for letter in unused],
                    )
                )

    def _report_extra_cells(self) -> None:
        """In a text file, a cell beyond the last header comes from a delimiter inside a value."""
        letters = [letter for letter in self.block.headers if LETTER_JOINER not in letter]
        named = [letter for letter in letters if self.block.headers[letter].parts]
        beyond = letters[letters.index(named[-1]) + 1 :]
        if beyond and self.block.grid.delimiter:
            message = say(
                "The row has more cells than the header, so its values may have slipped into the wrong "
                "columns. Put quotation marks around text or numbers that hold a '{mark}'.",
                mark=self.block.grid.delimiter,
            )
            rows = self.body.filter(pl.any_horizontal(pl.col(beyond).is_not_null()))
            self.recorder.report(rows, "extra cells", message)
