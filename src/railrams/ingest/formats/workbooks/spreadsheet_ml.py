"""XML Spreadsheet 2003, which many systems save under the ending .xls."""

import re
from datetime import datetime
from functools import partial
from xml.etree.ElementTree import Element

from defusedxml import ElementTree

from railrams.ingest.formats.grid import Merge
from railrams.ingest.formats.workbooks.number_formats import DATE, GENERAL, PERCENT, format_of
from railrams.ingest.formats.workbooks.sheet import Sheet, Tab
from railrams.ingest.formats.workbooks.shown import day_number

NAMESPACE = "urn:schemas-microsoft-com:office:spreadsheet"

_NAMED_FORMATS = {
    **dict.fromkeys(("General Date", "Long Date", "Medium Date", "Short Date"), DATE),
    **dict.fromkeys(("Medium Time", "Short Time"), "h:mm"),
    **dict.fromkeys(("General Number", "Currency", "Euro Currency", "Fixed", "Standard", "Scientific"), GENERAL),
    **dict.fromkeys(("Yes/No", "True/False", "On/Off"), GENERAL),
    "Long Time": "h:mm:ss",
    "Percent": PERCENT,
}
#: Exports that paste their text into a template often leave an "&" as it is.
_BARE_AMPERSAND = re.compile(r"(<!\[CDATA\[.*?\]\]>)|&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[0-9a-fA-F]+);)", re.DOTALL)
#: A time alone is written on 31 December 1899, and the days run one ahead until Excel's 29 February 1900.
_FIRST_DAY_IN_STEP = 61


def spreadsheet_ml_tabs(text: str) -> list[Tab]:
    root = ElementTree.fromstring(_BARE_AMPERSAND.sub(lambda found: found[1] or "&amp;", text.strip()))
    codes = _format_codes(root)
    tabs = []
    for worksheet in root.iterfind("{*}Worksheet"):
        is_hidden = "Hidden" in worksheet.findtext("{*}WorksheetOptions/{*}Visible", "")
        tabs.append(Tab(_get(worksheet, "Name") or None, is_hidden, partial(_fill, worksheet, codes)))
    return tabs


def _get(element: Element, name: str) -> str:
    return element.get(f"{{{NAMESPACE}}}{name}") or element.get(name, "")


def _whole(element: Element, name: str, default: int = 0) -> int:
    return int(_get(element, name) or default)


def _format_codes(root: Element) -> dict[str, str]:
    codes: dict[str, str] = {}
    for style in root.iterfind("{*}Styles/{*}Style"):
        own = style.find("{*}NumberFormat")
        code = codes.get(_get(style, "Parent"), GENERAL) if own is None else _get(own, "Format")
        codes[_get(style, "ID")] = _NAMED_FORMATS.get(code, code)
    return codes


def _fill(worksheet: Element, codes: dict[str, str], sheet: Sheet) -> None:
    column_styles = _column_styles(worksheet)
    number = 0
    for row in worksheet.iterfind("{*}Table/{*}Row"):
        number = _whole(row, "Index", number + 1)
        if _whole(row, "Hidden"):
            sheet.hidden_rows.append(number)
        right = -1
        for cell in row.iterfind("{*}Cell"):
            left = _whole(cell, "Index", right + 2) - 1
            right = left + _whole(cell, "MergeAcross")
            bottom = number + _whole(cell, "MergeDown")
            if (bottom, right) != (number, left):
                sheet.merges.append(Merge(top=number, left=left, bottom=bottom, right=right))
            of_column = next((style for columns, style in column_styles if left in columns), "")
            style = _get(cell, "StyleID") or _get(row, "StyleID") or of_column
            _add(cell, number, left, codes.get(style, GENERAL), sheet)
        number += _whole(row, "Span")


def _column_styles(worksheet: Element) -> list[tuple[range, str]]:
    styles = []
    columns = range(0)
    for column in worksheet.iterfind("{*}Table/{*}Column"):
        first = _whole(column, "Index", columns.stop + 1) - 1
        columns = range(first, first + _whole(column, "Span") + 1)
        styles.append((columns, _get(column, "StyleID")))
    return styles


def _add(cell: Element, row: int, column: int, code: str, sheet: Sheet) -> None:
    data = cell.find("{*}Data")
    kind, text = ("", "") if data is None else (_get(data, "Type"), "".join(data.itertext()))
    if _get(cell, "Formula") and not text and kind != "String":
        sheet.unsaved_formulas.append((row, column))
    elif kind == "Number":
        sheet.add(row, column, text, code)
    elif kind == "DateTime":
        sheet.add(row, column, _day(text), DATE if format_of(code).kind == "number" else code)
    elif kind == "Boolean":
        sheet.add(row, column, "FALSE" if text == "0" else "TRUE")
    else:
        sheet.add(row, column, text)


def _day(written: str) -> str:
    try:
        day = day_number(datetime.fromisoformat(written.strip()))
    except ValueError:
        return written
    return repr(day - 1 if 1 <= day < _FIRST_DAY_IN_STEP else day)
