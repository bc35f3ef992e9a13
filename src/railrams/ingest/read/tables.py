"""The one reader of tables: grids and a schema in, typed columns out."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import polars as pl

from railrams.exceptions import InputError
from railrams.i18n.messages import did_you_mean, say, some
from railrams.ingest.columns import values
from railrams.ingest.columns.dates import read_dates
from railrams.ingest.columns.headers import Schema
from railrams.ingest.columns.measures import UNITS, factor, other_unit
from railrams.ingest.columns.values import TextColumn, Values
from railrams.ingest.formats.files import ReadOptions
from railrams.ingest.formats.grid import Grid
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.ingest.layout.blocks import Block, find_blocks
from railrams.ingest.layout.totals_and_remarks import without_totals_and_remarks
from railrams.ingest.typed_tables import TypedTable
from railrams.study.intake import ColumnUse, Source
from railrams.study.settings import DateOrder

#: Role -> column letter.
Roles = dict[str, str]
#: Corrects the roles that the headers suggest, with a look at the cells.
Revise = Callable[[Roles, Block], Roles]

#: In a workbook where some sheets have these, the others are no worksheets.
_RESULTS = {"mode_rate", "cm", "criticality", "rpn"}
_DITTOS = ["〃", "″", "”", "상동", "同上", "ditto", "Ditto"]


def read_table(
    grids: Sequence[Grid], schema: Schema, options: ReadOptions, recorder: IntakeRecorder, revise: Revise | None = None
) -> TypedTable:
    """Read every grid that holds this kind of table, and join them end to end."""
    if not grids:
        return TypedTable.empty(schema)
    recorder.files = options.read
    blocks = [block for grid in grids for block in find_blocks(grid, schema)]
    _check_choices(blocks, schema)
    understood = [(block, _roles(block, schema, revise)) for block in blocks]
    parts = [_Part(block, roles, schema, recorder) for block, roles in _data_only(understood, schema, recorder)]
    frames, units = [TypedTable.empty(schema).frame], dict[str, str]()
    for part in parts:
        options.progress(part.block.grid.place)
        dated = (c for p in parts if p.block.grid.file == part.block.grid.file for c in p.of_kind("date"))
        orders = {order for column in dated if (order := values.order_shown_by(column))}
        frames.append(part.typed(options, orders, units))
    roles = frozenset(role for part in parts for role in part.roles)
    return TypedTable(pl.concat(frames, how="diagonal", rechunk=True), roles, units)


def typed_table(block: Block, roles: Roles, schema: Schema, recorder: IntakeRecorder) -> TypedTable:
    """The values of a verbatim block whose roles are known, as the database keeps its tables."""
    units: dict[str, str] = {}
    frame = _Part(block, roles, schema, recorder).typed(ReadOptions(decimal="point"), set(), units)
    return TypedTable(pl.concat([TypedTable.empty(schema).frame, frame], how="diagonal"), frozenset(roles), units)


def _check_choices(blocks: list[Block], schema: Schema) -> None:
    known = [role.name for role in schema.roles]
    headers = [header for block in blocks for header in block.headers.values() if header.parts]
    for role, name in schema.chosen.items():
        if role not in known:
            raise InputError(say("'{role}' is no column role. {hint}", role=role, hint=did_you_mean(role, known)))
        if name and not any(header.is_called(name) for header in headers):
            raise InputError(
                say(
                    "{file} has no column '{name}' for {role}. {hint}",
                    file=blocks[0].grid.file,
                    name=name,
                    role=role,
                    hint=did_you_mean(name, (header.text for header in headers)),
                )
            )


def holds_dates(block: Block, letter: str) -> bool:
    sample = block.body[letter].drop_nulls().head(50)
    read = read_dates(sample.filter(sample.str.len_chars() > 4)).frame.filter(~pl.col("coarse"))
    return read.select(pl.coalesce("dmy", "mdy", "ymd")).to_series().count() * 2 > sample.n_unique()


def _roles(block: Block, schema: Schema, revise: Revise | None) -> Roles:
    """The headers decide, but a column with no value of the role's kind yields to one that has some."""
    roles, rivals = schema.assign(block.headers)
    if block.grid.verbatim:
        return roles

    def could_be(role: str, letter: str) -> bool:
        texts = block.body[letter].drop_nulls().head(200)
        wordy = schema.role(role).kind in ("text", "name", "unit", "flag")
        return texts.len() > 0 and (wordy or bool(texts.str.contains(r"\d").any()))

    for role, others in rivals.items():
        free = [letter for letter in others if letter not in roles.values()]
        roles[role] = next((c for c in (roles[role], *free) if could_be(role, c)), roles[role])
    return revise(roles, block) if revise else roles


def _data_only(
    understood: list[tuple[Block, Roles]], schema: Schema, recorder: IntakeRecorder
) -> list[tuple[Block, Roles]]:
    """Leave out covers, code lists and summaries: sheets with far fewer roles than their file's best."""
    kept = []
    for file in dict.fromkeys(block.grid.file for block, _ in understood):
        sheets = [(block, roles) for block, roles in understood if block.grid.file == file]
        main, best = max(
            sheets, key=lambda s: (not schema.missing(s[1]), s[0].body.height > 0, "date" in s[1], len(s[1]))
        )
        if needed := schema.missing(best):
            raise InputError(_lacks(max((b for b, _ in sheets), key=lambda b: b.body.height), needed, schema))
        skipped, cautions = list[str | None](), list[str]()
        computes = any(set(roles) & _RESULTS for _, roles in sheets)
        for block, roles in sheets:
            shared = len(set(roles) & set(best))
            lost = [role for role in ("date", "item") if role in best and role not in roles]
            summary = "count" in roles and "count" not in best and shared < len(best)
            lesser = (
                (len(roles) < 3 and roles is not best) or (computes and not set(roles) & _RESULTS)
                if schema.printed
                else lost or summary or shared * 2 < len(best)
            )
            if not (schema.missing(roles) or lesser):
                kept.append((block, roles))
                _note_other_headers(block, roles, main, best, recorder)
            elif block.body.height or block.grid is main.grid:
                skipped.append(block.grid.sheet)
                cautions.append(
                    say(
                        "{place}: {n:row|rows} under row {row:d} not read, since the columns ({headers}) are "
                        "not those of the {table} table.",
                        place=block.grid.place,
                        n=block.body.height,
                        row=block.header_row,
                        headers=some(header.text[:30] for header in block.headers.values() if header.parts),
                        table=schema.name,
                    )
                )
        many = say(
            "{file}: these sheets are not read, since they do not hold the {table} table: {sheets}.",
            file=file,
            table=schema.name,
            sheets=some(skipped, 8),
        )
        recorder.cautions += cautions if len(cautions) < 4 else [many]
    return kept


def _note_other_headers(block: Block, roles: Roles, main: Block, best: Roles, recorder: IntakeRecorder) -> None:
    """A sheet that calls both its date and its item otherwise may be no failure log at all."""
    shared = [role for role in ("date", "item") if role in roles and role in best]
    if len(shared) == 2 and not any(block.headers[roles[r]].is_called(main.headers[best[r]].text) for r in shared):
        recorder.cautions.append(
            say(
                "{place} has other headers than {main}, and is read with it. --sheet chooses the sheets.",
                place=block.grid.place,
                main=main.grid.place,
            )
        )


def _lacks(block: Block, needed: tuple[str, ...], schema: Schema) -> str:
    role = "item" if "item" in needed else needed[0]
    mappable = schema.name in ("failures", "lives") or schema.printed
    return say(
        "{place}: no column says {what}. Row {row:d} was taken as the header: {headers}. {remedy}",
        place=block.grid.place,
        what=say("what failed") if schema.name == "failures" else say("the {role}", role=role),
        row=block.header_row,
        headers=some((f"'{h.text[:40]}'" for h in block.headers.values() if h.parts), 30),
        remedy=say("Name the column with --map {role}=HEADER.", role=role)
        if mappable
        else say("Rename the column to '{role}', or give --map {table}.{role}=HEADER.", role=role, table=schema.name),
    )


class _Part:
    """One block on its way to typed columns. It becomes one Source."""

    def __init__(self, block: Block, roles: Roles, schema: Schema, recorder: IntakeRecorder) -> None:
        self.block, self.roles, self.schema, self.recorder = block, roles, schema, recorder
        self.number = len(recorder.sources)
        grid = block.grid
        recorder.sources.append(Source(schema.name, grid.file, grid.sheet, grid.form, block.header_row, (), block.body))
        if grid.form.startswith("CP"):
            recorder.assumptions.append(
                say("{file} is not Unicode; it is read as {form}.", file=grid.file, form=grid.form)
            )
        recorder.problems.extend(problem for problem in grid.problems if problem not in recorder.problems)
        body = block.body.with_columns(source=pl.lit(self.number, pl.Int32))
        nested = [roles[role] for role in schema.nested if role in roles]
        if not grid.verbatim:
            body = without_totals_and_remarks(body, block, roles, recorder)
            body = _without_dittos(_unfolded(body, nested), set(roles.values()))
        elif schema.printed and {"mode", "cause"} <= roles.keys():
            # A stored cause without a mode is a further cause of the mode above.
            body = _filled_from_above(body, nested, nested.index(roles["mode"]))
        self.body = body
        self.columns = {
            role: TextColumn(block, letter, schema.role(role), self.body["row"], self.body[letter])
            for role, letter in roles.items()
        }

    def of_kind(self, *kinds: str) -> list[TextColumn]:
        return [column for column in self.columns.values() if column.role.kind in kinds]

    def _values(self, column: TextColumn, options: ReadOptions, orders: set[DateOrder]) -> Values:
        match column.role.kind:
            case "date":
                return values.as_dates(column, options.date_order, orders)
            case "number" | "count":
                marks = {mark for other in self.of_kind("number", "count") for mark in other.marks}
                return values.as_numbers(column, options.decimal, marks, self.schema.printed)
            case "time":
                return values.as_times(column)
            case "flag":
                return values.as_flags(column)
        return values.as_text(column)

    def typed(self, options: ReadOptions, orders: set[DateOrder], units: dict[str, str]) -> pl.DataFrame:
        read = {role: self._values(column, options, orders) for role, column in self.columns.items()}
        self._describe(read)
        frame = self.body.select("source", "row")
        for role, result in read.items():
            self.recorder.assumptions.extend(result.assumptions)
            self.recorder.cautions.extend(result.cautions)
            for kind, message, texts in result.faults:
                if texts:
                    self.recorder.report(frame.filter(self.columns[role].texts.is_in(texts)), kind, message, role)
            frame = frame.with_columns(self._in_common_unit(role, read, units).alias(role))
            if self.schema.printed and result.slacks is not None:
                frame = frame.with_columns(result.slacks.alias(f"{role}_slack"))
        self._report_overflow()
        return frame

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
        if (size := factor(unit, common)) is None:
            raise other_unit(self.block.grid.place, name, unit, common)
        return result.values * size

    def _describe(self, read: dict[str, Values]) -> None:
        headers, uses = self.block.headers, []
        for letter, header in headers.items():
            filling = [role for role, column in self.roles.items() if column == letter]
            uses += [ColumnUse(header.text, letter, role, read[role].reading, header.unit) for role in filling]
            uses += [] if filling else [ColumnUse(header.text, letter, None)]
        self.recorder.sources[self.number] = replace(self.recorder.sources[self.number], columns=tuple(uses))
        if self.block.grid.verbatim:
            return
        first, rivals = self.schema.assign(headers)
        for role, others in rivals.items():
            unused = [f"'{headers[c].text}' ({c})" for c in (first[role], *others) if c not in self.roles.values()]
            if role in self.roles and unused:
                self.recorder.cautions.append(
                    say(
                        "Column '{taken}' was taken as {role}, not {others}. --map {role}=HEADER chooses another.",
                        taken=headers[self.roles[role]].text,
                        role=role,
                        others=unused,
                    )
                )

    def _report_overflow(self) -> None:
        letters = [letter for letter in self.block.headers if "+" not in letter]
        named = [letter for letter in letters if self.block.headers[letter].parts]
        beyond = letters[letters.index(named[-1]) + 1 :]
        if beyond and self.block.grid.delimiter:
            message = say(
                "The row has more cells than the header, so its values may have slipped into the wrong "
                "columns. Put quotation marks around text or numbers that hold a '{mark}'.",
                mark=self.block.grid.delimiter,
            )
            self.recorder.report(
                self.body.filter(pl.any_horizontal(pl.col(beyond).is_not_null())), "extra cells", message
            )


def _unfolded(body: pl.DataFrame, levels: list[str]) -> pl.DataFrame:
    """In an indented list, a blank to the left of a name means "as above"."""
    for depth in range(len(levels) - 1):
        body = _filled_from_above(body, levels, depth)
    return body


def _filled_from_above(body: pl.DataFrame, levels: list[str], depth: int) -> pl.DataFrame:
    """Fill one level in the rows that name a deeper one, as far as the levels to its left stay the same."""
    level = levels[depth]
    names_deeper = pl.any_horizontal(pl.col(levels[depth + 1 :]).is_not_null())
    above = pl.col(level).forward_fill()
    if depth:
        above = above.over(pl.struct(levels[:depth]).rle_id())
    return body.with_columns(pl.when(names_deeper).then(above).otherwise(level).alias(level))


def _without_dittos(body: pl.DataFrame, letters: set[str]) -> pl.DataFrame:
    def filled(letter: str) -> pl.Expr:
        ditto = pl.col(letter).is_in(_DITTOS)
        return pl.when(ditto).then(pl.when(~ditto).then(letter).forward_fill()).otherwise(letter).alias(letter)

    found = body.select(pl.col(letter).is_in(_DITTOS).any() for letter in letters)
    return body.with_columns(filled(letter) for letter in letters if found[letter].item())
