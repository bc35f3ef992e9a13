"""One set of sheets, written in each format of workbook."""

import shutil
import subprocess
import zipfile
from dataclasses import dataclass
from struct import pack
from typing import NamedTuple
from xml.sax.saxutils import escape, quoteattr

import xlsxwriter
import xlwt

SOFFICE = shutil.which("soffice")


class Shown(NamedTuple):
    """A number in a number format."""

    number: float
    code: str = "General"


DIVIDED_BY_ZERO = "#DIV/0!"


@dataclass
class Page:
    name: str
    #: By row and column from zero.
    cells: dict
    #: 1 is hidden, and 2 is very hidden.
    state: int = 0
    hidden_rows: tuple = ()


def page(rows, name="Log", far=None, **options):
    cells = {(r, c): value for r, row in enumerate(rows) for c, value in enumerate(row) if value is not None}
    return Page(name, cells | (far or {}), **options)


def _rows(sheet):
    rows = {}
    for (row, column), value in sorted(sheet.cells.items()):
        rows.setdefault(row, []).append((column, value))
    return rows.items()


def _codes(sheets):
    return sorted({value.code for sheet in sheets for value in sheet.cells.values() if isinstance(value, Shown)})


def write_xlsx(path, sheets):
    with xlsxwriter.Workbook(path) as book:
        for sheet in sheets:
            written = book.add_worksheet(sheet.name)
            if sheet.state:
                (written.hide if sheet.state == 1 else written.very_hidden)()
            else:
                written.activate()
            for row in sheet.hidden_rows:
                written.set_row(row, options={"hidden": True})
            for place, value in sheet.cells.items():
                if isinstance(value, Shown):
                    written.write_number(*place, value.number, book.add_format({"num_format": value.code}))
                elif value == DIVIDED_BY_ZERO:
                    written.write_formula(*place, "=1/0", None, value)
                else:
                    written.write_string(*place, value)


def write_xls(path, sheets):
    book = xlwt.Workbook()
    for sheet in sheets:
        written = book.add_sheet(sheet.name)
        written.visibility = sheet.state
        for row in sheet.hidden_rows:
            written.row(row).hidden = True
        for (row, column), value in sheet.cells.items():
            if isinstance(value, Shown):
                written.write(row, column, value.number, xlwt.easyxf(num_format_str=value.code))
            elif value == DIVIDED_BY_ZERO:
                written.row(row).set_cell_error(column, value)
            else:
                written.write(row, column, value)
    book.save(path)


def write_xml(path, sheets):
    codes = _codes(sheets)
    text = '<?xml version="1.0"?><Workbook xmlns="{0}" xmlns:ss="{0}"><Styles>'.format(
        "urn:schemas-microsoft-com:office:spreadsheet"
    )
    for number, code in enumerate(codes):
        text += f'<Style ss:ID="s{number}"><NumberFormat ss:Format={quoteattr(code)}/></Style>'
    text += "</Styles>"
    for sheet in sheets:
        text += f'<Worksheet ss:Name="{sheet.name}"><Table>'
        for row, cells in _rows(sheet):
            text += f'<Row ss:Index="{row + 1}" ss:Hidden="{int(row in sheet.hidden_rows)}">'
            for column, value in cells:
                text += f'<Cell ss:Index="{column + 1}"'
                if isinstance(value, Shown):
                    text += f' ss:StyleID="s{codes.index(value.code)}"><Data ss:Type="Number">{value.number}'
                else:
                    text += f'><Data ss:Type="String">{escape(value)}'
                text += "</Data></Cell>"
            text += "</Row>"
        state = ("SheetVisible", "SheetHidden", "SheetVeryHidden")[sheet.state]
        text += '</Table><WorksheetOptions xmlns="urn:schemas-microsoft-com:office:excel">'
        text += f"<Visible>{state}</Visible></WorksheetOptions></Worksheet>"
    path.write_text(text + "</Workbook>", encoding="utf-8")


def _record(kind, body=b""):
    def seven_bits(number):
        return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + seven_bits(number >> 7)

    return seven_bits(kind) + seven_bits(len(body)) + body


def _wide(text):
    return pack("<I", len(text)) + text.encode("utf-16-le")


def _binary_sheet(sheet, codes, strings):
    data = _record(129) + _record(148, bytes(16)) + _record(145)
    for row, cells in _rows(sheet):
        data += _record(0, pack("<IIHHBI", row, 0, 300, 0x1000 * (row in sheet.hidden_rows), 0, 0))
        for column, value in cells:
            if value == DIVIDED_BY_ZERO:
                data += _record(3, pack("<IIB", column, 0, 7))
            elif isinstance(value, str):
                data += _record(7, pack("<III", column, 0, strings.index(value)))
            elif isinstance(value.number, int) and abs(value.number) < 2**29:
                data += _record(2, pack("<IIi", column, codes.index(value.code) + 1, value.number << 2 | 2))
            else:
                data += _record(5, pack("<IId", column, codes.index(value.code) + 1, value.number))
    return data + _record(146) + _record(130)


def _links(*links):
    base = "http://schemas.openxmlformats.org/"
    text = f'<Relationships xmlns="{base}package/2006/relationships">'
    for kind, target in links:
        text += f'<Relationship Id="{target}" Type="{base}officeDocument/2006/relationships/{kind}" Target="{target}"/>'
    return text + "</Relationships>"


def write_xlsb(path, sheets):
    """No library writes this format. A test has calamine read the result, to show that it is sound."""
    codes = _codes(sheets)
    strings = sorted({value for sheet in sheets for value in sheet.cells.values() if isinstance(value, str)})
    parts = [f"worksheets/sheet{number}.bin" for number in range(len(sheets))]
    book = _record(131) + _record(153, bytes(12)) + _record(143)
    for number, (sheet, part) in enumerate(zip(sheets, parts, strict=True), 1):
        book += _record(156, pack("<II", sheet.state, number) + _wide(part) + _wide(sheet.name))
    styles = _record(278) + _record(615, pack("<I", len(codes)))
    for number, code in enumerate(codes, 164):
        styles += _record(44, pack("<H", number) + _wide(code))
    styles += _record(616) + _record(626, pack("<I", 1)) + _record(47, b"\xff\xff" + bytes(14)) + _record(627)
    styles += _record(617, pack("<I", len(codes) + 1))
    for number in (0, *range(164, 164 + len(codes))):
        styles += _record(47, pack("<HH10xH", 0, number, 1))
    texts = b"".join(_record(19, b"\0" + _wide(text)) for text in strings)
    shared = [("styles", "styles.bin"), ("sharedStrings", "sharedStrings.bin")]
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(
            "[Content_Types].xml",
            '<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types"><Default Extension="bin" '
            'ContentType="application/vnd.ms-excel.sheet.binary.macroEnabled.main"/></Types>',
        )
        archive.writestr("_rels/.rels", _links(("officeDocument", "xl/workbook.bin")))
        archive.writestr("xl/_rels/workbook.bin.rels", _links(*[("worksheet", part) for part in parts], *shared))
        archive.writestr("xl/workbook.bin", book + _record(144) + _record(132))
        archive.writestr("xl/styles.bin", styles + _record(618) + _record(279))
        counts = pack("<II", len(strings), len(strings))
        archive.writestr("xl/sharedStrings.bin", _record(159, counts) + texts + _record(160))
        for sheet, part in zip(sheets, parts, strict=True):
            archive.writestr(f"xl/{part}", _binary_sheet(sheet, codes, strings))


WRITERS = {"xlsx": write_xlsx, "xls": write_xls, "xlsb": write_xlsb, "xml": write_xml}


def convert(paths, suffix, folder):
    """As LibreOffice saves them."""
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [SOFFICE, profile, "--headless", "--convert-to", suffix, "--outdir", folder, *paths]
    subprocess.run(command, check=True, capture_output=True)
