"""A workbook of any format as the grids of the sheets that are to be read."""

import struct
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import replace

import polars as pl
from python_calamine import CalamineError, PasswordError

from railrams.exceptions import InputError
from railrams.i18n.messages import say, some
from railrams.ingest.formats.grid import Grid, Progress, is_named
from railrams.ingest.formats.workbooks.archives import main_part, open_archive, protected
from railrams.ingest.formats.workbooks.markup import is_markup, markup_tabs
from railrams.ingest.formats.workbooks.ods import ods_tabs
from railrams.ingest.formats.workbooks.sheet import Sheet, Tab
from railrams.ingest.formats.workbooks.xlsb import xlsb_tabs
from railrams.ingest.formats.workbooks.xlsx import xlsx_tabs

#: How a zip archive starts, and an empty one.
_ZIP_MARKS = (b"PK\x03\x04", b"PK\x05\x06")
#: The container of .xls.
_OLE_MARK = b"\xd0\xcf\x11\xe0"
_IRREGULAR_XLS = "XLS, without formats"

#: How reading fails where a file is damaged.
_DAMAGE_ERRORS = (
    CalamineError,
    pl.exceptions.PolarsError,
    struct.error,
    zipfile.BadZipFile,
    zlib.error,
    OSError,
    EOFError,
    LookupError,
    OverflowError,
    ValueError,
    SyntaxError,
    NotImplementedError,
)
#: A cover has a few lines of text, each in one cell.
_MOST_LINES_OF_COVER = 5
_MOST_SHEETS_NAMED = 20


def is_workbook(data: bytes) -> bool:
    return data.startswith((*_ZIP_MARKS, _OLE_MARK)) or is_markup(data)


def read_workbook(
    data: bytes, file: str, progress: Progress, encoding: str | None = None, sheets: Sequence[str] = ()
) -> list[Grid]:
    """A hidden sheet is read only if `sheets` names it, or if no other sheet holds data."""
    try:
        form, tabs = _opened(data, file, encoding)
        return _grids(tabs, file, form, progress, sheets)
    except PasswordError:
        raise protected(file) from None
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # calamine's panics do not derive from Exception
        if not isinstance(error, _DAMAGE_ERRORS) and "Panic" not in type(error).__name__:
            raise
        raise InputError(
            say("{file} is damaged or cut short, or is not a workbook. Open it in Excel and save it again.", file=file)
        ) from None


def _opened(data: bytes, file: str, encoding: str | None) -> tuple[str, list[Tab]]:
    """The file's form, and its sheets."""
    if data.startswith(_OLE_MARK):
        return _opened_xls(data, file)
    if not data.startswith(_ZIP_MARKS):
        return markup_tabs(data, file, encoding)
    archive = open_archive(data, file)
    if "content.xml" in archive.namelist():
        return "ODS", ods_tabs(archive)
    workbook = main_part(archive)
    if workbook is None:
        raise InputError(say("{file} is an archive or a document, not a workbook. Give the table itself.", file=file))
    if workbook.endswith(".bin"):
        return "XLSB", xlsb_tabs(archive, workbook)
    return "XLSX", xlsx_tabs(archive, workbook)


def _opened_xls(data: bytes, file: str) -> tuple[str, list[Tab]]:
    from railrams.ingest.formats.workbooks.xls import irregular_xls_tabs, xls_tabs  # xlrd is slow to import

    if "EncryptedPackage".encode("utf-16-le") in data:
        raise protected(file)
    try:
        return "XLS", xls_tabs(data)
    except Exception:  # xlrd refuses a file with errors of every kind, assertions among them
        return _IRREGULAR_XLS, irregular_xls_tabs(data)


def _grids(tabs: list[Tab], file: str, form: str, progress: Progress, sheets: Sequence[str]) -> list[Grid]:
    def read(chosen: list[Tab]) -> list[Grid]:
        grids = []
        for tab in chosen:
            sheet = Sheet(file, tab.name, progress)
            tab.fill(sheet)
            grids.append(sheet.grid(form))
        return grids

    skipped = [tab for tab in tabs if tab.is_hidden and not is_named(tab.name or "", sheets)]
    grids = read([tab for tab in tabs if tab not in skipped])
    if not sheets and not any(map(_holds_table, grids)):
        hidden = read(skipped)
        if any(map(_holds_table, hidden)) or not any(grid.cells.height for grid in grids):
            grids += hidden
            skipped = []
    cautions = _cautions(tabs, skipped, file, form)
    return [replace(grid, cautions=(*cautions, *grid.cautions)) for grid in grids]


def _holds_table(grid: Grid) -> bool:
    """More than a cover or a header alone."""
    filled_columns = [letter for letter in grid.letters if grid.cells[letter].count()]
    return grid.cells.height > (1 if len(filled_columns) > 1 else _MOST_LINES_OF_COVER)


def _cautions(tabs: list[Tab], skipped: list[Tab], file: str, form: str) -> list[str]:
    cautions = []
    if skipped:
        cautions.append(
            say(
                "{file}: these sheets are hidden, and are not read: {sheets}. --sheet reads one by its name.",
                file=file,
                sheets=_names(skipped),
            )
        )
    if hidden := [tab for tab in tabs if tab.is_hidden and tab not in skipped]:
        cautions.append(
            say("{file}: these sheets are hidden, but are read: {sheets}.", file=file, sheets=_names(hidden))
        )
    if form == _IRREGULAR_XLS:
        cautions.append(
            say(
                "{file} is irregular, so its number formats are not read: a percentage, a unit or leading zeros may "
                "be lost. Open it in Excel and save it again.",
                file=file,
            )
        )
    return cautions


def _names(tabs: list[Tab]) -> list[str]:
    return some([f"'{tab.name}'" for tab in tabs], _MOST_SHEETS_NAMED)
