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
from railrams.ingest.layout.totals_and_remarks import without_totals_and_remarks
from railrams.ingest.read.column_roles import CorrectRoles, check_choices, find_roles
from railrams.ingest.read.data_sheets import Sheet, data_sheets
from railrams.ingest.typed_tables import TypedTable
from railrams.study.intake import ColumnUse, Source
from railrams.study.settings import DateOrder, DecimalMark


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
    check_choices(blocks, schema)
    sheets = [Sheet(block, find_roles(block, schema, correct_roles)) for block in blocks]
    parts = [_Part(sheet.block, sheet.roles, schema, recorder) for sheet in data_sheets(sheets, schema, recorder)]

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
    frame = _Part(block, roles, schema, recorder).typed(ReadOptions(decimal="point"), set(), units)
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


class _Part:
    """One block on its way to typed columns. It becomes one Source."""

    def __init__(self, block: Block, roles: Roles, schema: Schema, recorder: IntakeRecorder) -> None:
        self.block = block
        self.roles = roles
        self.schema = schema
        self.recorder = recorder
        self.number = len(recorder.sources)
        self._record_source()
        self.body = self._records()
        self.columns = {
            role: TextColumn(
                block=block,
                letter=letter,
                role=schema.role(role),
                rows=self.body["row"],
                texts=self.body[letter],
            )
            for role, letter in roles.items()
        }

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
            self.recorder.assumptions.extend(result.assumptions)
            self.recorder.cautions.extend(result.cautions)
            for fault in result.faults:
                if fault.texts:
                    rows = frame.filter(self.columns[role].texts.is_in(fault.texts))
                    self.recorder.report(rows, fault.kind, fault.message, role)
            frame = frame.with_columns(self._in_common_unit(role, read, units).alias(role))
            if self.schema.printed and result.slacks is not None:
                frame = frame.with_columns(result.slacks.alias(f"{role}_slack"))
        self._report_extra_cells()
        return frame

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
                uses.append(ColumnUse(header=header.text, letter=letter, role=None))
        self.recorder.sources[self.number] = replace(self.recorder.sources[self.number], columns=tuple(uses))

    def _note_rival_columns(self) -> None:
        headers = self.block.headers
        first_choices, rivals = self.schema.assign(headers)
        for role, others in rivals.items():
            unused = [letter for letter in (first_choices[role], *others) if letter not in self.roles.values()]
            if role in self.roles and unused:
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
