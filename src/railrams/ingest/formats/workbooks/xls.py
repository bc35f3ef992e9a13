"""XLS, the workbook of Excel 97 to 2003."""

import io
import re
from datetime import date, datetime, time, timedelta
from functools import partial
from typing import Any

import xlrd
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from railrams.ingest.formats.grid import Merge
from railrams.ingest.formats.workbooks.number_formats import BUILT_IN, DATE, DURATION, GENERAL
from railrams.ingest.formats.workbooks.sheet import ERRORS, OTHER_ERROR, Sheet, Tab
from railrams.ingest.formats.workbooks.shown import day_number

#: A formula's record, up to a result that is an empty text.
_FORMULA_OF_EMPTY_TEXT = re.compile(rb"\x06\x00..(?P<row>..)(?P<column>.)\x00..\x03\x00{5}\xff\xff", re.DOTALL)


def xls_tabs(data: bytes) -> list[Tab]:
    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    codes = {style.xf_index: _format_code(book, style.format_key) for style in book.xf_list}
    formulas = {_position(found) for found in _FORMULA_OF_EMPTY_TEXT.finditer(data)}

    def fill(source: Any, sheet: Sheet) -> None:
        sheet.numbers.from_1904 = book.datemode == 1
        sheet.hidden_rows += [index + 1 for index, row in source.rowinfo_map.items() if row.hidden]
        for top, below, left, beyond in source.merged_cells:
            sheet.merges.append(Merge(top=top + 1, left=left, bottom=below, right=beyond - 1))
        _read_cells(source, codes, sheet)
        sheet.unsaved_formulas += _unsaved(source, formulas)

    return [Tab(source.name, source.visibility != 0, partial(fill, source)) for source in book.sheets()]


def _format_code(book: Any, number: int) -> str:
    """xlrd knows no East Asian formats, and a workbook may redefine those of money."""
    if number in BUILT_IN or number not in book.format_map:
        return BUILT_IN.get(number, GENERAL)
    return book.format_map[number].format_str or GENERAL


def _position(formula: re.Match[bytes]) -> tuple[int, int]:
    return int.from_bytes(formula["row"], "little"), formula["column"][0]


def _read_cells(source: Any, codes: dict[int, str], sheet: Sheet) -> None:
    for index in range(source.nrows):
        for column, (kind, value) in enumerate(zip(source.row_types(index), source.row_values(index), strict=True)):
            if kind == xlrd.XL_CELL_TEXT:
                sheet.add(index + 1, column, value)
            elif kind in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
                sheet.add(index + 1, column, repr(value), codes.get(source.cell_xf_index(index, column), GENERAL))
            elif kind == xlrd.XL_CELL_BOOLEAN:
                sheet.add(index + 1, column, "TRUE" if value else "FALSE")
            elif kind == xlrd.XL_CELL_ERROR:
                sheet.add(index + 1, column, ERRORS.get(value, OTHER_ERROR))


def _unsaved(source: Any, formulas: set[tuple[int, int]]) -> list[tuple[int, int]]:
    """A program that cannot calculate puts an empty text for each result.

    Excel's own formulas may give one too, so they count only where their column holds no more than a header.
    """
    rows_by_column: dict[int, list[int]] = {}
    for index, column in formulas:
        if _value(source, index, column) == "" and source.cell_type(index, column) == xlrd.XL_CELL_TEXT:
            rows_by_column.setdefault(column, []).append(index)
    unsaved = []
    for column, indexes in rows_by_column.items():
        if all(_value(source, index, column) in ("", None) for index in range(min(indexes), source.nrows)):
            unsaved += [(index + 1, column) for index in indexes]
    return unsaved


def _value(source: Any, index: int, column: int) -> Any:
    """None beyond the end of the row or of the sheet."""
    if index < source.nrows and column < source.row_len(index):
        return source.cell_value(index, column)
    return None


def irregular_xls_tabs(data: bytes) -> list[Tab]:
    """calamine opens some files that xlrd refuses, though of their number formats it knows only the dates."""
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))

    def fill(name: str, sheet: Sheet) -> None:
        source = book.get_sheet_by_name(name)
        for (top, left), (bottom, right) in source.merged_cell_ranges or ():
            sheet.merges.append(Merge(top=top + 1, left=left, bottom=bottom + 1, right=right))
        for row, values in enumerate(source.to_python(skip_empty_area=False), 1):
            for column, value in enumerate(values):
                sheet.add(row, column, *_text_and_format(value))

    return [
        Tab(entry.name, entry.visible != SheetVisibleEnum.Visible, partial(fill, entry.name))
        for entry in book.sheets_metadata
        if entry.typ == SheetTypeEnum.WorkSheet
    ]


def _text_and_format(value: Any) -> tuple[str, str | None]:
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    if isinstance(value, timedelta):
        return repr(value / timedelta(days=1)), DURATION
    if isinstance(value, datetime):
        return repr(day_number(value)), DATE
    if isinstance(value, float):
        return repr(value), GENERAL
    return str(value), None
