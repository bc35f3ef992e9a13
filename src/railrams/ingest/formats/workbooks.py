"""XLSX, XLS and ODS workbooks as grids."""

import io
import re
import zipfile
import zlib
from datetime import date, datetime, time, timedelta
from typing import Any

import polars as pl
from defusedxml import ElementTree
from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum

from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.ingest import limits
from railrams.ingest.columns.numbers import could_be_either
from railrams.ingest.formats.grid import Grid, Merge, Progress, frame_of, letter, numbered
from railrams.study.intake import place_of

ZIP_MARK = b"PK"
OLE_MARK = b"\xd0\xcf\x11\xe0"

_ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_FAR_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{2,3})\d+"[^>]*(?<!/)>')
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="[A-Z]+(\d+)"[^>]*(?<!/)>')
_ERROR_CELL = re.compile(rb'(<(?:\w+:)?c [^>]*?\bt=")e"')


def read_workbook(data: bytes, file: str, progress: Progress) -> list[Grid]:
    if data.startswith(OLE_MARK) and "EncryptedPackage".encode("utf-16-le") in data:
        raise _protected(file)
    try:
        form, merges = "XLS", dict[str, list[Merge]]()
        if data.startswith(ZIP_MARK):
            form, data, merges = _inspect(data, file)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        return [_grid(book, name, file, form, merges.get(name), progress) for name in names]
    except PasswordError:
        raise _protected(file) from None
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # the Rust reader's panics do not derive from Exception
        expected = (CalamineError, zipfile.BadZipFile, zlib.error, OSError, EOFError, ValueError, SyntaxError)
        if not isinstance(error, (*expected, NotImplementedError)) and "Panic" not in type(error).__name__:
            raise
        raise InputError(
            say("{file} is damaged or cut short, or is not a workbook. Open it in Excel and save it again.", file=file)
        ) from None


def _protected(file: str) -> InputError:
    return InputError(say("{file} is password-protected. Save a copy without the password.", file=file))


def _inspect(data: bytes, file: str) -> tuple[str, bytes, dict[str, list[Merge]]]:
    """Check a zipped workbook against the limits before the reader allocates anything."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        if (megabytes := sum(part.file_size for part in parts) / 1e6) > limits.UNPACKED_MB:
            raise InputError(
                say(
                    "{file} unpacks to {size} MB; the limit is {limit} MB. Save the log as CSV, or split it.",
                    file=file,
                    size=megabytes,
                    limit=limits.UNPACKED_MB,
                )
            )
        names = archive.namelist()
        if any(part.flag_bits & 1 for part in parts):
            raise _protected(file)
        if "content.xml" in names:
            if "META-INF/manifest.xml" in names and b"encryption-data" in archive.read("META-INF/manifest.xml"):
                raise _protected(file)
            return "ODS", data, _ods_merges(archive.read("content.xml"), file)
        if "encrypted-package" in names:
            raise _protected(file)
        if not any(name.startswith("xl/") for name in names):
            raise InputError(
                say("{file} is an archive or a document, not a workbook. Give the table itself.", file=file)
            )
        rewritten = {}
        padded = _padded_styles(archive.read("xl/styles.xml")) if "xl/styles.xml" in names else {}
        for name in names:
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                sheet = archive.read(name)
                _check_extent(sheet, file)
                as_shown = _as_shown(sheet, padded)
                if as_shown != sheet:
                    rewritten[name] = as_shown
        return "XLSX", _repacked(archive, rewritten) if rewritten else data, {}


def _padded_styles(styles: bytes) -> dict[bytes, int]:
    """The cell styles that show 7 as 007, each with its width."""
    if not re.search(rb'formatCode="00+"', styles):
        return {}
    root = ElementTree.fromstring(styles)
    codes = {each.get("numFmtId"): each.get("formatCode") for each in root.iterfind("{*}numFmts/{*}numFmt")}
    shown = (codes.get(style.get("numFmtId"), "") for style in root.iterfind("{*}cellXfs/{*}xf"))
    return {str(at).encode(): len(code) for at, code in enumerate(shown) if re.fullmatch("00+", code)}


def _as_shown(sheet: bytes, padded: dict[bytes, int]) -> bytes:
    """Make text of the cells that the reader would lose something of: errors, and numbers shown with zeros."""
    if b' t="e"' in sheet:
        sheet = _ERROR_CELL.sub(rb'\1str"', sheet)
    for style, width in padded.items():

        def text(cell: re.Match[bytes], width: int = width) -> bytes:
            return b'<c r="%s" t="str"><v>%s</v>' % (cell[1], cell[2].zfill(width))

        sheet = re.sub(rb'<c r="(\w+)" s="%s"(?: t="n")?><v>(\d+)</v>' % style, text, sheet)
    return sheet


def _repacked(archive: zipfile.ZipFile, parts: dict[str, bytes]) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as copy:
        for name in archive.namelist():
            copy.writestr(name, parts.get(name) or archive.read(name))
    return packed.getvalue()


def _check_extent(sheet: bytes, file: str) -> None:
    """One stray cell far from the table would make the reader allocate the whole rectangle."""
    if not re.search(rb' r="[A-Z]{2}', sheet):
        return
    far = max(set(_FAR_CELL.findall(sheet)), key=lambda name: (len(name), name), default=b"Z")
    columns = sum((code - 64) * 26**power for power, code in enumerate(reversed(far)))
    _check_size(file, max(map(int, _FILLED_CELL.findall(sheet)), default=0), columns)


def _check_size(place: str, rows: int, columns: int) -> None:
    limits.check_columns(place, columns)
    if rows * columns > limits.SHEET_CELLS:
        raise InputError(
            say(
                "{place} has cells as far as row {row:d} and column {column}; the limit is {limit} cells "
                "a sheet. Delete stray cells far from the table.",
                place=place,
                row=rows,
                column=letter(columns - 1),
                limit=limits.SHEET_CELLS,
            )
        )


def _ods_merges(content: bytes, file: str) -> dict[str, list[Merge]]:
    """The merged ranges of each sheet, which the reader leaves out for this format."""
    merges: dict[str, list[Merge]] = {}
    found: list[Merge] = []
    row, width = 1, 0
    for _, element in ElementTree.iterparse(io.BytesIO(content)):
        if element.tag == f"{_ODS}table-row":
            column, repeats = 0, int(element.get(f"{_ODS}number-rows-repeated", 1))
            for cell in element:
                down = int(cell.get(f"{_ODS}number-rows-spanned", 1))
                across = int(cell.get(f"{_ODS}number-columns-spanned", 1))
                if down * across > 1:
                    found.append(Merge(row, column, row + down - 1, column + across - 1))
                column += int(cell.get(f"{_ODS}number-columns-repeated", 1))
                if len(cell) or any(key.endswith("}value-type") for key in cell.attrib):
                    width = max(width, column)
                    _check_size(file, row + repeats - 1, width)
            row += repeats
            element.clear()
        elif element.tag == f"{_ODS}table":
            merges[element.get(f"{_ODS}name")] = found
            found, row, width = [], 1, 0
    return merges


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
        if written[-4:-3] == "." and could_be_either(written.lstrip("-")):
            stored.add(written)
        return written

    cells = frame_of(([cell if type(cell) is str else text(cell) for cell in row] for row in rows), place, progress)
    if merges is None:
        merges = [Merge(a[0] + 1, a[1], b[0] + 1, b[1]) for a, b in sheet.merged_cell_ranges or ()]
    # A workbook can hold a NUL character. Excel shows nothing for it, and PostgreSQL cannot store it.
    cells = cells.select(pl.all().str.replace_all("\0", "", literal=True))
    return Grid(file, name, form, numbered(cells, place), tuple(merges), stored_numbers=frozenset(stored))


def _text(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, datetime):
        return (value + timedelta(milliseconds=500)).isoformat(" ", "seconds")
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    if isinstance(value, timedelta):
        minutes, seconds = divmod(abs(round(value.total_seconds())), 60)
        return f"{'-' * (value.days < 0)}{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(value)
