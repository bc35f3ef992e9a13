"""HTML tables, which many systems save under the ending .xls. As in Excel, a page is one sheet."""

import re
from dataclasses import dataclass, field
from functools import partial
from html import unescape
from html.parser import HTMLParser

from railrams.ingest.formats.grid import Merge, cut_short
from railrams.ingest.formats.workbooks.sheet import Sheet, Tab

_UNSEEN_TAGS = ("script", "style", "title", "xml", "select", "noscript")
_LINE_TAGS = ("br", "p", "div", "li", "caption", "h1", "h2", "h3", "h4", "h5", "h6")
_ROW_GROUP_TAGS = ("thead", "tbody", "tfoot")
_SPACES = re.compile(r"[ \t\r\n]+")
_NOT_DISPLAYED = re.compile(r"display\s*:\s*none", re.IGNORECASE)
#: Where a page that is meant for Excel names its sheets.
_SHEET_NAME = re.compile(r"<x:ExcelWorksheet>\s*<x:Name>([^<]*)", re.IGNORECASE)
#: The greatest spans that HTML allows.
_MOST_COLUMNS_SPANNED = 1000
_MOST_ROWS_SPANNED = 65_534


@dataclass(slots=True)
class _Cell:
    across: int = 1
    down: int = 1
    text: str = ""
    #: Of the tables within it.
    rows: list["_Row"] = field(default_factory=list)


@dataclass(slots=True)
class _Row:
    cells: list[_Cell] = field(default_factory=list)
    is_hidden: bool = False
    #: No cell from above reaches into it.
    starts_table: bool = False


@dataclass
class _Table:
    rows: list[_Row] = field(default_factory=list)
    row: _Row | None = None
    cell: _Cell | None = None


class _Page(HTMLParser):
    """Gathers the rows of every table, one under another. A line of text outside them is a row of one cell."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[_Row] = []
        self.has_cells = False
        #: It ends inside a table, as a broken download does.
        self.is_cut_short = False
        self._tables: list[_Table] = []
        self._has_ended = False
        self._line = ""
        self._unseen: str | None = None

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in _UNSEEN_TAGS:
            self._unseen = self._unseen or tag
        elif tag == "body":
            self._unseen = None
        elif tag == "table":
            self._end_line()
            self._tables.append(_Table())
        elif tag == "tr" and self._tables:
            self._start_row(dict(attrs))
        elif tag in ("td", "th") and self._tables:
            self._start_cell(dict(attrs))
        elif tag in _LINE_TAGS:
            self._end_line()

    def handle_endtag(self, tag: str) -> None:
        if tag == self._unseen:
            self._unseen = None
        elif tag in ("body", "html"):
            self._has_ended = True
        elif tag == "table" and self._tables:
            self._end_table()
        elif tag in ("td", "th") and self._tables:
            self._tables[-1].cell = None
        elif tag in ("tr", *_ROW_GROUP_TAGS) and self._tables:
            self._tables[-1].row = self._tables[-1].cell = None
        elif tag in _LINE_TAGS:
            self._end_line()

    def handle_data(self, data: str) -> None:
        if self._unseen:
            return
        if cell := self._open_cell():
            cell.text += _SPACES.sub(" ", data)
        else:
            self._line += _SPACES.sub(" ", data)

    def close(self) -> None:
        super().close()
        self.is_cut_short = bool(self._tables) and not self._has_ended
        while self._tables:
            self._end_table()
        self._end_line()

    def _open_cell(self) -> _Cell | None:
        return self._tables[-1].cell if self._tables else None

    def _end_line(self) -> None:
        if cell := self._open_cell():
            cell.text = cell.text.rstrip() + "\n"
        elif self._line.strip():
            self.rows.append(_Row([_Cell(text=self._line)], starts_table=True))
        self._line = ""

    def _start_row(self, attributes: dict[str, str | None]) -> _Row:
        table = self._tables[-1]
        is_hidden = "hidden" in attributes or bool(_NOT_DISPLAYED.search(attributes.get("style") or ""))
        table.row = _Row(is_hidden=is_hidden, starts_table=not table.rows)
        table.cell = None
        table.rows.append(table.row)
        return table.row

    def _start_cell(self, attributes: dict[str, str | None]) -> None:
        table = self._tables[-1]
        row = table.row or self._start_row({})
        table.cell = _Cell(
            across=_span(attributes.get("colspan"), _MOST_COLUMNS_SPANNED),
            down=_span(attributes.get("rowspan"), _MOST_ROWS_SPANNED),
        )
        row.cells.append(table.cell)
        self.has_cells = True

    def _end_table(self) -> None:
        rows = _unnested(self._tables.pop().rows)
        around = self._open_cell()
        if around is None:
            self.rows += rows
        else:
            around.rows += rows


def _span(written: str | None, most: int) -> int:
    digits = (written or "").strip()
    return min(max(int(digits), 1), most) if digits.isdecimal() else 1


def _unnested(rows: list[_Row]) -> list[_Row]:
    """A table that frames others gives way to their rows. A small table in a record's cell is that cell's text."""
    flat = []
    for row in rows:
        flat.append(row)
        for cell in row.cells:
            if _is_frame(cell, row):
                flat += cell.rows
            elif cell.rows:
                cell.text += "\n".join(" ".join(inner.text for inner in line.cells) for line in cell.rows)
            cell.rows = []
    return flat


def _is_frame(cell: _Cell, row: _Row) -> bool:
    """It holds a table with more cells to a row than its own row has texts."""
    if not cell.rows:
        return False
    texts = [beside for beside in row.cells if beside.text.strip()]
    return max(len(inner.cells) for inner in cell.rows) > len(texts)


def web_page_tabs(pages: list[str]) -> list[Tab]:
    """A sheet for each page that has a table. A web archive has several, which its first page names."""
    tables = []
    for text in pages:
        page = _Page()
        page.feed(text)
        page.close()
        if page.has_cells:
            tables.append(page)
    names: list[str | None] = [unescape(name).strip() for name in _SHEET_NAME.findall(pages[0])]
    if len(names) != len(tables):
        names = [None] if len(tables) == 1 else [f"Sheet{number + 1}" for number in range(len(tables))]
    return [Tab(name, is_hidden=False, fill=partial(_fill, page)) for name, page in zip(names, tables, strict=True)]


def _fill(page: _Page, sheet: Sheet) -> None:
    if page.is_cut_short:
        sheet.problems.append(cut_short(sheet.file, len(page.rows)))
    # For each column, the last row that a cell from above reaches.
    taken_until: dict[int, int] = {}
    for number, row in enumerate(page.rows, 1):
        if row.starts_table:
            taken_until = {}
        if row.is_hidden:
            sheet.hidden_rows.append(number)
        column = 0
        for cell in row.cells:
            while taken_until.get(column, 0) >= number:
                column += 1
            sheet.add(number, column, cell.text.replace("\n ", "\n"))
            if cell.across * cell.down > 1:
                merge = Merge(top=number, left=column, bottom=number + cell.down - 1, right=column + cell.across - 1)
                sheet.merges.append(merge)
                taken_until.update(dict.fromkeys(range(merge.left, merge.right + 1), merge.bottom))
            column += cell.across
