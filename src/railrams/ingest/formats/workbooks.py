"""XLSX, XLS and ODS workbooks as grids."""

import io
import zipfile
import zlib
from datetime import date, datetime, time, timedelta
from typing import Any

import polars as pl
from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum

from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.ingest.columns.numbers import could_be_either
from railrams.ingest.formats.grid import Grid, Merge, Progress, frame_of, numbered
from railrams.ingest.formats.zipped_workbooks import inspect_zipped, protected
from railrams.study.intake import place_of

ZIP_MARK = b"PK"
OLE_MARK = b"\xd0\xcf\x11\xe0"

#: How the libraries say that a file is damaged.
_DAMAGE_ERRORS = (
    CalamineError,
    zipfile.BadZipFile,
    zlib.error,
    OSError,
    EOFError,
    ValueError,
    SyntaxError,
    NotImplementedError,
)


def read_workbook(data: bytes, file: str, progress: Progress) -> list[Grid]:
    if data.startswith(OLE_MARK) and "EncryptedPackage".encode("utf-16-le") in data:
        raise protected(file)
    try:
        if data.startswith(ZIP_MARK):
            form, data, merges = inspect_zipped(data, file)
        else:
            form = "XLS"
            merges = {}
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        return [_grid(book, name, file, form, merges.get(name), progress) for name in names]
    except PasswordError:
        raise protected(file) from None
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # the Rust reader's panics do not derive from Exception
        if not isinstance(error, _DAMAGE_ERRORS) and "Panic" not in type(error).__name__:
            raise
        raise InputError(
            say("{file} is damaged or cut short, or is not a workbook. Open it in Excel and save it again.", file=file)
        ) from None


def _grid(
    book: CalamineWorkbook, name: str, file: str, form: str, merges: list[Merge] | None, progress: Progress
) -> Grid:
    place = place_of(file, name)
    progress(place)
    sheet = book.get_sheet_by_name(name)
    rows = sheet.to_python(skip_empty_area=False)
    stored: set[str] = set()

    def text(value: Any) -> str:
        written = _text(value)
        # The first test is only the quick one: few numbers have just three decimals.
        if written[-4:-3] == "." and could_be_either(written.lstrip("-")):
            stored.add(written)
        return written

    def texts(row: list[Any]) -> list[str]:
        return [cell if type(cell) is str else text(cell) for cell in row]

    cells = frame_of(map(texts, rows), place, progress)
    if merges is None:
        merges = []
        for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
            merges.append(Merge(top=top + 1, left=left, bottom=bottom + 1, right=right))
    # A workbook can hold a NUL character. Excel shows nothing for it, and PostgreSQL cannot store it.
    cells = cells.select(pl.all().str.replace_all("\0", "", literal=True))
    return Grid(
        file=file,
        sheet=name,
        form=form,
        cells=numbered(cells, place),
        merges=tuple(merges),
        stored_numbers=frozenset(stored),
    )


def _text(value: Any) -> str:
    """A number to the 15 digits that Excel shows, and a time to the nearest second."""
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, datetime):
        return (value + timedelta(milliseconds=500)).isoformat(" ", "seconds")
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    if isinstance(value, timedelta):
        sign = "-" if value.days < 0 else ""
        minutes, seconds = divmod(abs(round(value.total_seconds())), 60)
        return f"{sign}{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(value)
