"""XLSB, Excel's binary workbook. Each part is a run of records, as [MS-XLSB] describes them."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import partial
from struct import pack, unpack, unpack_from
from zipfile import ZipFile

from railrams.ingest.formats.grid import Merge
from railrams.ingest.formats.workbooks.archives import links_of, read_part, shared_part
from railrams.ingest.formats.workbooks.number_formats import BUILT_IN, GENERAL
from railrams.ingest.formats.workbooks.sheet import ERRORS, OTHER_ERROR, Sheet, Tab


class Record(IntEnum):
    ROW = 0
    BLANK = 1
    PACKED_NUMBER = 2
    ERROR = 3
    BOOLEAN = 4
    NUMBER = 5
    TEXT = 6
    SHARED_TEXT = 7
    TEXT_FORMULA = 8
    NUMBER_FORMULA = 9
    BOOLEAN_FORMULA = 10
    ERROR_FORMULA = 11
    #: From here to 18, the records BLANK to SHARED_TEXT again, each for the next column and without its number.
    SHORT_BLANK = 12
    STRING_ITEM = 19
    FORMAT = 44
    STYLE = 47
    RICH_TEXT = 62
    WORKBOOK_PROPERTIES = 153
    SHEET = 156
    MERGE = 176
    BEGIN_CELL_STYLES = 617


_HIDDEN_ROW_FLAG = 0x1000
_FROM_1904_FLAG = 1
#: The length of a text that is absent.
_NO_TEXT = 0xFFFFFFFF
_STYLE_BITS = 0xFFFFFF


@dataclass(frozen=True)
class _Shared:
    strings: list[str]
    codes: dict[int, str]


def xlsb_tabs(archive: ZipFile, workbook: str) -> list[Tab]:
    records = list(_records(read_part(archive, workbook)))
    from_1904 = any(kind == Record.WORKBOOK_PROPERTIES and body[0] & _FROM_1904_FLAG for kind, body in records)
    items = _records(shared_part(archive, workbook, "sharedStrings"))
    shared = _Shared(
        strings=[_text(body, 1)[0] for kind, body in items if kind == Record.STRING_ITEM],
        codes=_format_codes(shared_part(archive, workbook, "styles")),
    )

    def fill(part: str, sheet: Sheet) -> None:
        sheet.numbers.from_1904 = from_1904
        _read_cells(read_part(archive, part), shared, sheet)

    links = links_of(archive, workbook)
    tabs = []
    for entry in (body for kind, body in records if kind == Record.SHEET):
        link_id, end = _text(entry, 8)
        link = links.get(link_id)
        if link and link.kind == "worksheet":
            tabs.append(Tab(_text(entry, end)[0], is_hidden=entry[0] != 0, fill=partial(fill, link.part)))
    return tabs


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    position = 0
    while position < len(data):
        kind, position = _variable_number(data, position)
        size, position = _variable_number(data, position)
        yield kind, data[position : position + size]
        position += size


def _variable_number(data: bytes, position: int) -> tuple[int, int]:
    """A number and where it ends. Each byte gives seven bits, and its eighth says that another follows."""
    number = shift = 0
    while (byte := data[position]) & 0x80:
        number |= (byte & 0x7F) << shift
        shift += 7
        position += 1
    return number | byte << shift, position + 1


def _text(body: bytes, start: int) -> tuple[str, int]:
    """A text and where it ends."""
    (length,) = unpack_from("<I", body, start)
    end = start + 4 + (0 if length == _NO_TEXT else 2 * length)
    return body[start + 4 : end].decode("utf-16-le", "replace"), end


def _format_codes(styles: bytes) -> dict[int, str]:
    """The number format of each cell style."""
    formats = dict(BUILT_IN)
    codes: list[str] = []
    for kind, body in _records(styles):
        if kind == Record.FORMAT:
            formats[unpack_from("<H", body)[0]] = _text(body, 2)[0]
        elif kind == Record.BEGIN_CELL_STYLES:  # those before it are the named styles, which no cell refers to
            codes = []
        elif kind == Record.STYLE:
            codes.append(formats.get(unpack_from("<H", body, 2)[0], GENERAL))
    return dict(enumerate(codes))


def _read_cells(data: bytes, shared: _Shared, sheet: Sheet) -> None:
    row = column = 0
    for kind, body in _records(data):
        if kind == Record.ROW:
            index, flags = unpack_from("<I6xH", body)
            row, column = index + 1, -1
            if flags & _HIDDEN_ROW_FLAG:
                sheet.hidden_rows.append(row)
        elif kind < Record.SHORT_BLANK or kind == Record.RICH_TEXT:
            (column,) = unpack_from("<I", body)
            sheet.add(row, column, *_value(kind, body[4:], shared))
        elif kind < Record.STRING_ITEM:
            column += 1
            sheet.add(row, column, *_value(kind - Record.SHORT_BLANK + Record.BLANK, body, shared))
        elif kind == Record.MERGE:
            top, bottom, left, right = unpack_from("<4I", body)
            sheet.merges.append(Merge(top=top + 1, left=left, bottom=bottom + 1, right=right))


def _value(kind: int, cell: bytes, shared: _Shared) -> tuple[str, str | None]:
    """A cell's text, and its number format if it is a number. Its style takes the first four bytes."""
    match kind:
        case Record.SHARED_TEXT:
            return shared.strings[unpack_from("<I", cell, 4)[0]], None
        case Record.NUMBER | Record.NUMBER_FORMULA:
            style, number = unpack_from("<Id", cell)
            return repr(number), shared.codes.get(style & _STYLE_BITS, GENERAL)
        case Record.PACKED_NUMBER:
            style, packed = unpack_from("<Ii", cell)
            return repr(_unpacked(packed)), shared.codes.get(style & _STYLE_BITS, GENERAL)
        case Record.TEXT | Record.TEXT_FORMULA:
            return _text(cell, 4)[0], None
        case Record.RICH_TEXT:
            return _text(cell, 5)[0], None
        case Record.BOOLEAN | Record.BOOLEAN_FORMULA:
            return "TRUE" if cell[4] else "FALSE", None
        case Record.ERROR | Record.ERROR_FORMULA:
            return ERRORS.get(cell[4], OTHER_ERROR), None
    return "", None


def _unpacked(packed: int) -> float:
    """Thirty bits are a whole number or the top of a float. The other two say which, and whether it is hundredths."""
    is_hundredths, is_whole = packed & 1, packed & 2
    number: float = packed >> 2 if is_whole else unpack("<d", pack("<Ii", 0, packed & ~3))[0]
    return number / 100 if is_hundredths else number
