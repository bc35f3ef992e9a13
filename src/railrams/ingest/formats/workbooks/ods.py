"""ODS, the OpenDocument spreadsheet."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import partial
from itertools import product
from typing import NamedTuple
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from defusedxml import ElementTree

from railrams.ingest import limits
from railrams.ingest.formats.grid import Merge
from railrams.ingest.formats.workbooks.number_formats import DATE, DURATION, PERCENT, format_of
from railrams.ingest.formats.workbooks.ods_styles import TABLE, Styles
from railrams.ingest.formats.workbooks.sheet import OTHER_ERROR, Sheet, Tab
from railrams.ingest.formats.workbooks.shown import day_number

_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_LIBREOFFICE_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_LISTS_OF_STYLES = (f"{_OFFICE}styles", f"{_OFFICE}automatic-styles")
_SPACING = {f"{_TEXT}s": " ", f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}
#: "PT30H00M00S", "-P1DT6H".
_DURATION = re.compile(r"-?P(?:-?(\d+)D)?T?(?:-?(\d+)H)?(?:-?(\d+)M)?(?:-?([\d.]+)S)?")
_SECONDS_OF_PARTS = (86_400, 3600, 60, 1)


class _Cells(NamedTuple):
    """Equal cells, which the format writes once."""

    rows: range
    columns: range
    #: None for a formula without a result.
    text: str | None
    code: str | None


@dataclass
class _Table:
    cells: list[_Cells] = field(default_factory=list)
    merges: list[Merge] = field(default_factory=list)
    hidden: list[range] = field(default_factory=list)
    #: The style that each run of columns gives its cells.
    column_styles: list[tuple[range, str | None]] = field(default_factory=list)
    next_row: int = 1

    def styled(self, columns: range, own_style: str | None) -> Iterator[tuple[range, str | None]]:
        """Equal cells without a style of their own may stand in columns of different styles."""
        start = columns.start
        for run, style in () if own_style else self.column_styles:
            if start in run and start < columns.stop:
                yield range(start, min(run.stop, columns.stop)), style
                start = run.stop
        if start < columns.stop:
            yield range(start, columns.stop), own_style


def ods_tabs(archive: ZipFile) -> list[Tab]:
    styles = Styles()
    if "styles.xml" in archive.namelist():
        for element in ElementTree.fromstring(archive.read("styles.xml")).iterfind(f"{_OFFICE}styles"):
            styles.learn(element)
    tabs = []
    table = _Table()
    for _, element in ElementTree.iterparse(archive.open("content.xml")):
        if element.tag == f"{TABLE}table-row":
            _read_row(element, table, styles)
            element.clear()
        elif element.tag == f"{TABLE}table-column":
            start = table.column_styles[-1][0].stop if table.column_styles else 0
            columns = _run(element, "columns", start)
            table.column_styles.append((columns, element.get(f"{TABLE}default-cell-style-name")))
        elif element.tag == f"{TABLE}table":
            is_hidden = element.get(f"{TABLE}style-name") in styles.hidden_tables
            tabs.append(Tab(element.get(f"{TABLE}name"), is_hidden, partial(_fill, table)))
            table = _Table()
        elif element.tag in _LISTS_OF_STYLES:
            styles.learn(element)
    return tabs


def _run(element: Element, of: str, start: int) -> range:
    return range(start, start + int(element.get(f"{TABLE}number-{of}-repeated", 1)))


def _read_row(row: Element, table: _Table, styles: Styles) -> None:
    rows = _run(row, "rows", table.next_row)
    table.next_row = rows.stop
    cells_before = len(table.cells)
    columns = range(0)
    for cell in row:
        columns = _run(cell, "columns", columns.stop)
        down = int(cell.get(f"{TABLE}number-rows-spanned", 1))
        across = int(cell.get(f"{TABLE}number-columns-spanned", 1))
        if down * across > 1:
            top, left = rows.start, columns.start
            table.merges.append(Merge(top=top, left=left, bottom=top + down - 1, right=left + across - 1))
        kind = cell.get(f"{_OFFICE}value-type", "string")
        if kind != "string":
            style = cell.get(f"{TABLE}style-name") or row.get(f"{TABLE}default-cell-style-name")
            for run, name in table.styled(columns, style):
                table.cells.append(_Cells(rows, run, *_value(cell, kind, styles.code(name))))
        elif text := _text(cell):
            table.cells.append(_Cells(rows, columns, text, None))
        elif _is_unsaved_formula(cell):
            table.cells.append(_Cells(rows, columns, None, None))
    if row.get(f"{TABLE}visibility", "visible") != "visible" and len(table.cells) > cells_before:
        table.hidden.append(rows)


def _is_unsaved_formula(cell: Element) -> bool:
    """A result that is an empty text still has its paragraph."""
    return f"{TABLE}formula" in cell.attrib and len(cell) == 0 and f"{_OFFICE}string-value" not in cell.attrib


def _text(cell: Element) -> str:
    text = "\n".join("".join(_pieces(paragraph)) for paragraph in cell.iterfind(f"{_TEXT}p"))
    if cell.get(_LIBREOFFICE_TYPE) == "error" and not text.startswith("#"):  # "Err:502"
        return OTHER_ERROR
    return text or cell.get(f"{_OFFICE}string-value", "")


def _pieces(element: Element) -> Iterator[str]:
    yield element.text or ""
    for child in element:
        yield _SPACING.get(child.tag, "") * min(int(child.get(f"{_TEXT}c", 1)), limits.CELL_CHARACTERS)
        yield from _pieces(child)
        yield child.tail or ""


def _value(cell: Element, kind: str, code: str) -> tuple[str | None, str | None]:
    """A cell's text and number format. Where its style does not fit its type, the type decides."""
    stored = cell.get(f"{_OFFICE}{kind}-value") or cell.get(f"{_OFFICE}value")
    shown = format_of(code)
    if stored is None or cell.get(_LIBREOFFICE_TYPE) == "error":
        return None if _is_unsaved_formula(cell) else _text(cell), None
    if kind == "boolean":
        return stored.upper(), None
    if kind == "date":
        return _day(stored), DATE if shown.kind == "number" else code
    if kind == "time":
        return _days(stored), DURATION if shown.kind == "number" else code
    if kind == "percentage" and "%" not in code:
        return stored, PERCENT
    return stored, code


def _day(written: str) -> str:
    try:
        return repr(day_number(datetime.fromisoformat(written)))
    except ValueError:  # a year beyond 9999
        return written


def _days(written: str) -> str:
    found = _DURATION.fullmatch(written)
    if not found:
        return written
    seconds = sum(float(part or 0) * size for part, size in zip(found.groups(), _SECONDS_OF_PARTS, strict=True))
    days = seconds / timedelta(days=1).total_seconds()
    return repr(-days if "-" in written else days)


def _fill(table: _Table, sheet: Sheet) -> None:
    # One element can stand for billions of cells.
    limits.check_cells(sheet.place, sum(len(cells.rows) * len(cells.columns) for cells in table.cells))
    sheet.merges += table.merges
    for rows in table.hidden:
        sheet.hidden_rows += rows
    for cells in table.cells:
        for row, column in product(cells.rows, cells.columns):
            if cells.text is None:
                sheet.unsaved_formulas.append((row, column))
            else:
                sheet.add(row, column, cells.text, cells.code)
