"""A look inside a zipped workbook before it is read: its limits, and what the reader would lose of it."""

import io
import re
import zipfile
from string import ascii_uppercase
from typing import NamedTuple

from defusedxml import ElementTree

from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.ingest import limits
from railrams.ingest.formats.grid import Merge, letter

_ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
#: The bit by which a zip archive marks an encrypted member.
_ENCRYPTED_FLAG = 1

#: "xl/worksheets/sheet1.xml".
_SHEET_PART = re.compile(r"xl/worksheets/[^/]+\.xml")
#: A quick sign of a cell beyond column Z: r="AB7".
_FAR_REFERENCE = re.compile(rb' r="[A-Z]{2}')
#: The "AB" of <c r="AB7">. An empty cell, <c r="AB7"/>, does not match.
_FAR_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{2,3})\d+"[^>]*(?<!/)>')
#: The "7" of <c r="B7">, again unless it is empty.
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="[A-Z]+(\d+)"[^>]*(?<!/)>')
#: <c r="B7" t="e">, which holds an error such as #REF!.
_ERROR_CELL = re.compile(rb'(<(?:\w+:)?c [^>]*?\bt=")e"')
#: <c r="B7" s="3"><v>7</v>, a whole number in the style that is put for %s.
_WHOLE_NUMBER_CELL = rb'<c r="(\w+)" s="%s"(?: t="n")?><v>(\d+)</v>'
#: The number format "000", which shows 7 as 007.
_ZEROS_FORMAT = re.compile("00+")
_ANY_ZEROS_FORMAT = re.compile(rb'formatCode="00+"')


class Inspected(NamedTuple):
    form: str
    #: The workbook as it is to be read.
    data: bytes
    #: By sheet, where the reader does not give them.
    merges: dict[str, list[Merge]]


def protected(file: str) -> InputError:
    return InputError(say("{file} is password-protected. Save a copy without the password.", file=file))


def inspect_zipped(data: bytes, file: str) -> Inspected:
    """Check a zipped workbook against the limits before the reader allocates anything."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        _check_unpacked_size(archive, file)
        if _is_encrypted(archive):
            raise protected(file)
        names = archive.namelist()
        if "content.xml" in names:
            return Inspected(form="ODS", data=data, merges=_ods_merges(archive.read("content.xml"), file))
        if not any(name.startswith("xl/") for name in names):
            raise InputError(
                say("{file} is an archive or a document, not a workbook. Give the table itself.", file=file)
            )
        if rewritten := _rewritten_sheets(archive, file):
            data = _repacked(archive, rewritten)
        return Inspected(form="XLSX", data=data, merges={})


def _check_unpacked_size(archive: zipfile.ZipFile, file: str) -> None:
    megabytes = sum(part.file_size for part in archive.infolist()) / 1e6
    if megabytes > limits.UNPACKED_MB:
        raise InputError(
            say(
                "{file} unpacks to {size} MB; the limit is {limit} MB. Save the log as CSV, or split it.",
                file=file,
                size=megabytes,
                limit=limits.UNPACKED_MB,
            )
        )


def _is_encrypted(archive: zipfile.ZipFile) -> bool:
    """By the archive itself, part by part as an ODS manifest says, or as one package."""
    if any(part.flag_bits & _ENCRYPTED_FLAG for part in archive.infolist()):
        return True
    names = archive.namelist()
    if "content.xml" in names:
        return "META-INF/manifest.xml" in names and b"encryption-data" in archive.read("META-INF/manifest.xml")
    return "encrypted-package" in names


def _rewritten_sheets(archive: zipfile.ZipFile, file: str) -> dict[str, bytes]:
    """The sheets that must change to be read as they are shown. Each sheet's extent is checked on the way."""
    names = archive.namelist()
    padded = _padded_styles(archive.read("xl/styles.xml")) if "xl/styles.xml" in names else {}
    rewritten = {}
    for name in filter(_SHEET_PART.fullmatch, names):
        sheet = archive.read(name)
        _check_extent(sheet, file)
        as_shown = _as_shown(sheet, padded)
        if as_shown != sheet:
            rewritten[name] = as_shown
    return rewritten


def _padded_styles(styles: bytes) -> dict[bytes, int]:
    """The cell styles that show 7 as 007, each with its width."""
    if not _ANY_ZEROS_FORMAT.search(styles):
        return {}
    root = ElementTree.fromstring(styles)
    codes = {each.get("numFmtId"): each.get("formatCode") for each in root.iterfind("{*}numFmts/{*}numFmt")}
    shown = (codes.get(style.get("numFmtId"), "") for style in root.iterfind("{*}cellXfs/{*}xf"))
    return {str(style).encode(): len(code) for style, code in enumerate(shown) if _ZEROS_FORMAT.fullmatch(code)}


def _as_shown(sheet: bytes, padded: dict[bytes, int]) -> bytes:
    """Make text of the cells that the reader would lose something of: errors, and numbers shown with zeros."""
    if b' t="e"' in sheet:
        sheet = _ERROR_CELL.sub(rb'\1str"', sheet)
    for style, width in padded.items():

        def text(cell: re.Match[bytes], width: int = width) -> bytes:
            return b'<c r="%s" t="str"><v>%s</v>' % (cell[1], cell[2].zfill(width))

        sheet = re.sub(_WHOLE_NUMBER_CELL % style, text, sheet)
    return sheet


def _repacked(archive: zipfile.ZipFile, parts: dict[str, bytes]) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as copy:
        for name in archive.namelist():
            copy.writestr(name, parts.get(name) or archive.read(name))
    return packed.getvalue()


def _check_extent(sheet: bytes, file: str) -> None:
    """One stray cell far from the table would make the reader allocate the whole rectangle."""
    if not _FAR_REFERENCE.search(sheet):
        return
    columns = max(map(_column_number, set(_FAR_CELL.findall(sheet))), default=len(ascii_uppercase))
    rows = max(map(int, _FILLED_CELL.findall(sheet)), default=0)
    _check_size(file, rows, columns)


def _column_number(letters: bytes) -> int:
    """1 for A, 27 for AA."""
    number = 0
    for character in letters.decode():
        number = number * len(ascii_uppercase) + ascii_uppercase.index(character) + 1
    return number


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
    row = 1
    width = 0
    for _, element in ElementTree.iterparse(io.BytesIO(content)):
        if element.tag == f"{_ODS}table-row":
            column = 0
            repeats = int(element.get(f"{_ODS}number-rows-repeated", 1))
            for cell in element:
                down = int(cell.get(f"{_ODS}number-rows-spanned", 1))
                across = int(cell.get(f"{_ODS}number-columns-spanned", 1))
                if down * across > 1:
                    found.append(Merge(top=row, left=column, bottom=row + down - 1, right=column + across - 1))
                column += int(cell.get(f"{_ODS}number-columns-repeated", 1))
                is_filled = len(cell) > 0 or any(key.endswith("}value-type") for key in cell.attrib)
                if is_filled:
                    width = max(width, column)
                    _check_size(file, row + repeats - 1, width)
            row += repeats
            element.clear()
        elif element.tag == f"{_ODS}table":
            merges[element.get(f"{_ODS}name")] = found
            found = []
            row = 1
            width = 0
    return merges
