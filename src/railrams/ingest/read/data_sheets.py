"""Which blocks of a file hold the table, and which are covers, code lists and summaries."""

from dataclasses import dataclass

from railrams.exceptions import InputError
from railrams.i18n.messages import joined, say, some
from railrams.ingest.columns.headers import Header, Schema
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.ingest.layout.blocks import Block, Roles
from railrams.ingest.read.column_roles import Columns

#: When and what: the two columns by which the sheets of one log are recognised.
_KEY_ROLES = ("date", "item")
#: What a worksheet works out. In a workbook where some sheets have these, the others are no worksheets.
_RESULT_ROLES = {"mode_rate", "cm", "criticality", "rpn"}
#: With fewer roles, a sheet beside a worksheet is a legend, such as the severities and their meanings.
_LEAST_WORKSHEET_ROLES = 3

# So that a message stays readable.
_MOST_SHEETS_EXPLAINED = 3
_MOST_SHEETS_NAMED = 8
_MOST_HEADERS_QUOTED = 30
_CHARACTERS_IN_CAUTION = 30
_CHARACTERS_IN_ERROR = 40


@dataclass(frozen=True)
class Sheet:
    """A block with the roles of its columns. It is usually a whole sheet or CSV file."""

    columns: Columns

    @property
    def block(self) -> Block:
        return self.columns.block

    @property
    def roles(self) -> Roles:
        return self.columns.roles

    def header(self, role: str) -> Header:
        return self.columns.header(role)

    @property
    def has_results(self) -> bool:
        return bool(self.roles.keys() & _RESULT_ROLES)


def data_sheets(sheets: list[Sheet], schema: Schema, recorder: IntakeRecorder) -> list[Sheet]:
    """In each file, the sheet that is most like the table, and those that are much like that one."""
    by_file: dict[str, list[Sheet]] = {}
    for sheet in sheets:
        by_file.setdefault(sheet.block.grid.file, []).append(sheet)
    kept = []
    for of_one_file in by_file.values():
        kept += _data_sheets_of_file(of_one_file, schema, recorder)
    return kept


def _data_sheets_of_file(sheets: list[Sheet], schema: Schema, recorder: IntakeRecorder) -> list[Sheet]:
    main = max(sheets, key=lambda sheet: _merit(sheet, schema))
    if needed := schema.missing(main.roles):
        longest = max(sheets, key=lambda sheet: sheet.block.body.height)
        raise _missing_column(longest.block, needed, schema)

    some_have_results = any(sheet.has_results for sheet in sheets)
    kept = []
    skipped = []
    for sheet in sheets:
        if schema.printed:
            is_other = _is_no_worksheet(sheet, main, some_have_results)
        else:
            is_other = _lacks_key_role(sheet, main) or _is_summary(sheet, main) or _shares_few_roles(sheet, main)
        if not schema.missing(sheet.roles) and not is_other:
            kept.append(sheet)
            _note_other_headers(sheet, main, recorder)
        elif sheet.block.body.height or sheet.block.grid is main.block.grid:
            skipped.append(sheet.block)
    _note_skipped(skipped, schema, recorder)
    return kept


def _merit(sheet: Sheet, schema: Schema) -> tuple[bool, bool, bool, int]:
    """What makes a sheet the file's main one, the weightiest first."""
    has_needed_roles = not schema.missing(sheet.roles)
    has_rows = sheet.block.body.height > 0
    return has_needed_roles, has_rows, "date" in sheet.roles, len(sheet.roles)


def _lacks_key_role(sheet: Sheet, main: Sheet) -> bool:
    """A list of codes has the log's items without its dates."""
    return any(role in main.roles and role not in sheet.roles for role in _KEY_ROLES)


def _is_summary(sheet: Sheet, main: Sheet) -> bool:
    """Counts with less detail than the log only add up its rows again."""
    return "count" in sheet.roles and "count" not in main.roles and not main.roles.keys() <= sheet.roles.keys()


def _shares_few_roles(sheet: Sheet, main: Sheet) -> bool:
    """The sheets of one log may differ by a column or two, but not by most."""
    return len(sheet.roles.keys() & main.roles.keys()) < len(main.roles) / 2


def _is_no_worksheet(sheet: Sheet, main: Sheet, some_have_results: bool) -> bool:
    """Worksheets in one workbook may differ widely, so only legends and lists without results are left out."""
    is_legend = len(sheet.roles) < _LEAST_WORKSHEET_ROLES and sheet is not main
    return is_legend or (some_have_results and not sheet.has_results)


def _note_other_headers(sheet: Sheet, main: Sheet, recorder: IntakeRecorder) -> None:
    """A sheet that calls both its date and its item otherwise may be no failure log at all."""
    for role in _KEY_ROLES:
        if role not in sheet.roles or role not in main.roles or sheet.header(role).is_called(main.header(role).text):
            return
    recorder.cautions.append(
        say(
            "{place} has other headers than {main}, and is read with it. --sheet chooses the sheets.",
            place=sheet.block.grid.place,
            main=main.block.grid.place,
        )
    )


def _note_skipped(blocks: list[Block], schema: Schema, recorder: IntakeRecorder) -> None:
    if len(blocks) > _MOST_SHEETS_EXPLAINED:
        recorder.cautions.append(
            say(
                "{file}: these sheets are not read, since they do not hold the {table} table: {sheets}.",
                file=blocks[0].grid.file,
                table=schema.name,
                sheets=some([block.grid.sheet for block in blocks], _MOST_SHEETS_NAMED),
            )
        )
        return
    for block in blocks:
        recorder.cautions.append(
            say(
                "{place}: {n:row|rows} under row {row:d} not read, since the columns ({headers}) are "
                "not those of the {table} table.",
                place=block.grid.place,
                n=block.body.height,
                row=block.header_row,
                headers=some(text[:_CHARACTERS_IN_CAUTION] for text in block.header_texts),
                table=schema.name,
            )
        )


def _missing_column(block: Block, needed: tuple[str, ...], schema: Schema) -> InputError:
    role = "item" if "item" in needed else needed[0]
    takes_bare_roles = schema.name in ("failures", "lives") or schema.printed
    if takes_bare_roles:
        remedy = say("Name the column with --map {role}=HEADER.", role=role)
    else:
        remedy = say(
            "Rename the column to '{role}', or give --map {table}.{role}=HEADER.", role=role, table=schema.name
        )
    return InputError(
        say(
            "{place}: no column says {what}. Row {row:d} was taken as the header: {headers}. {remedy}",
            place=block.grid.place,
            what=say("what failed") if schema.name == "failures" else say("the {role}", role=role),
            row=block.header_row,
            headers=some((f"'{text[:_CHARACTERS_IN_ERROR]}'" for text in block.header_texts), _MOST_HEADERS_QUOTED),
            remedy=joined([remedy, *block.grid.cautions]),  # the table may be on a hidden sheet
        )
    )
