"""A Document as a workbook: a summary, then a sheet for each table."""

import io
import math
import re
from dataclasses import replace
from datetime import date, datetime
from itertools import cycle, groupby, product
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.utility import xl_range_abs, xl_rowcol_to_cell

from railrams.i18n.messages import say
from railrams.report import charts
from railrams.report.cells import display_width, format_value, kind_of
from railrams.report.document import Bullets, Column, Document, Plot, Section, Table

_FILLS = {"bad": "#f8d7d4", "warn": "#fbe0c3", "mild": "#fdf3cd", "good": "#d9eedf"}
_NUMBER_FORMATS = {
    "count": "#,##0",
    "money": "#,##0",
    "percent": "0.0%",
    "chance": "0%",
    "share": "0.0000%",
    "scientific": "0.00E+00",
    "precise": "0.00000E+00",
}
#: Rows count from zero: the title, a note, a gap, then the header.
_HEADER = 3
#: Beyond this, sums over whole columns make a sheet too slow to recalculate.
_MOST_FORMULA_ROWS = 5_000
_LAST_ROW = 1_048_575


def to_xlsx(document: Document) -> bytes:
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        # A fixed date, so that the same inputs give the same file.
        book.set_properties({"title": document.title[:255], "created": datetime(2000, 1, 1)})
        _Writer(book).write(document)
    return content.getvalue()


class _Writer:
    def __init__(self, book: Any) -> None:
        self.book = book
        self._formats: dict[tuple[tuple[str, Any], ...], Any] = {}
        self._names: set[str] = set()

    def style(self, **properties: Any) -> Any:
        key = tuple(sorted((name, value) for name, value in properties.items() if value))
        if key not in self._formats:
            self._formats[key] = self.book.add_format({"valign": "top", **dict(key)})
        return self._formats[key]

    def sheet(self, title: str) -> Any:
        name = re.sub(r"[\[\]:*?/\\]", "", re.sub(r" \(.*\)$", "", title)).strip("' ")
        name = name if len(name) <= 31 else name[:28].rpartition(" ")[0].rstrip("',") or name[:28]
        name = next(
            each
            for n in range(1, 999)
            if (each := name if n == 1 else f"{name[:27]} {n}").casefold() not in self._names
        )
        self._names.add(name.casefold())
        sheet = self.book.add_worksheet(name)
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.set_paper(9)
        sheet.fit_to_pages(1, 0)
        return sheet

    def write(self, document: Document) -> None:
        summary, notes = self.sheet(say("Summary")), self.sheet(say("Assumptions and methods"))
        contents = []
        for section in document.sections:
            tables = [block for block in section.blocks if isinstance(block, Table)]
            main = next((each for each in tables if each.main), tables[0] if tables else None)
            contents += [
                (section, each, self._table(each, section, each is main))
                for each in sorted(tables, key=lambda each: each is not main)
            ]
        findings = [(finding.question, finding.text, finding.tone) for _, finding in document.findings]
        missing = [(section.title, section.missing, None) for section in document.sections if section.missing]
        row = self._pairs(
            summary,
            0,
            document.title,
            [*((None, note, "mild") for note in document.notes), *((*fact, None) for fact in document.facts)],
        )
        row = self._pairs(summary, row, say("Findings"), findings)
        row = self._pairs(
            summary, row, say("Warnings"), [(s.title, line, None) for s in document.sections for line in s.warnings]
        )
        row = self._pairs(summary, row, say("What is missing"), missing)
        self._pairs(summary, row, say("Contents"), [(section.title, each.title, None) for section, each, _ in contents])
        for at, (_, each, name) in enumerate(contents, row + 1):
            summary.write_url(at, 1, "internal:'{}'!A1".format(name.replace("'", "''")), string=each.title)
        row = 0
        for section in document.sections:
            lines = [
                *filter(None, [section.lead]),
                *(line for b in section.blocks if isinstance(b, Bullets) for line in b.items),
            ]
            row = self._pairs(notes, row, section.title, [(None, line, None) for line in lines])

    def _pairs(self, sheet: Any, row: int, title: str, pairs: list[tuple[Any, ...]]) -> int:
        """A heading, then a label and its text on each line. Returns the next free row."""
        if not pairs:
            return row
        sheet.set_column(0, 0, 34)
        sheet.set_column(1, 1, 115)
        sheet.write_string(row, 0, title, self.style(bold=True, font_size=14 if row else 16))
        for at, (label, text, tone) in enumerate(pairs, row + 1):
            sheet.write_string(at, 0, label or "", self.style(bold=True, text_wrap=True, bg_color=_FILLS.get(tone)))
            sheet.write_string(at, 1, text, self.style(text_wrap=True))
            sheet.set_row(at, 15 * max(1 + display_width(text) // 118, 1 + display_width(label or "") // 35) + 2)
        return row + len(pairs) + 2

    def _table(self, table: Table, section: Section, main: bool) -> str:
        sheet = self.sheet(section.title if main else table.title)
        sheet.write_string(0, 0, table.title, self.style(bold=True, font_size=14))
        sheet.write_string(1, 0, table.note or "", self.style(font_color=charts.MUTED))
        columns, rows = _with_bounds(table), table.rows[: _LAST_ROW - _HEADER]
        places = {column.key: at for at, column in enumerate(columns)}
        named = next((column for column in columns if not column.numeric), None)
        for at, column in enumerate(columns):
            look = {
                "bold": True,
                "text_wrap": True,
                "bottom": 1,
                "bg_color": "#e9eef3",
                "align": "right" if column.numeric else "left",
            }
            sheet.write_string(_HEADER, at, column.title, self.style(**look))
            texts = (
                line
                for row in rows[:200]
                for line in format_value(row.get(column.key), kind_of(row, column)).split("\n")
            )
            widest = max([*map(display_width, texts), *(display_width(word) + 2 for word in column.title.split()), 10])
            sheet.set_column(at, at, min(widest + 2, 60))
            for number, row in enumerate(rows, _HEADER + 1):
                style = {
                    "bold": row.get("strong"),
                    "bg_color": _FILLS.get(row.get(column.tone or "", "")),
                    "indent": row.get("indent") if column is named else 0,
                    "text_wrap": table.grid or widest > 58,
                    "border": 1 if table.grid else 0,
                    "align": None if column.numeric else "left",
                }
                formula = row.get(f"{column.key}_formula", column.formula) if len(rows) <= _MOST_FORMULA_ROWS else None
                self._cell(
                    sheet,
                    number,
                    at,
                    row.get(column.key),
                    replace(column, kind=kind_of(row, column)),
                    style,
                    _formula(formula, places, number, len(rows)),
                )
        sheet.set_row(_HEADER, 48)
        sheet.freeze_panes(_HEADER + 1, 0)
        sheet.repeat_rows(_HEADER)
        if not table.grid:
            sheet.autofilter(_HEADER, 0, _HEADER + len(rows), len(columns) - 1)
        if table.plot and all(key in places for key in (table.plot.along, *table.plot.values)):
            sheet.insert_chart(
                _HEADER + 1,
                len(columns) + 1,
                self._chart(sheet.name, table, table.plot, places),
                {"x_scale": 1.5, "y_scale": 1.4},
            )
        return str(sheet.name)

    def _cell(
        self, sheet: Any, row: int, at: int, value: Any, column: Column, style: dict[str, Any], formula: str | None
    ) -> None:
        if isinstance(value, date):
            timed = isinstance(value, datetime) and value.time() != datetime.min.time()
            sheet.write_datetime(
                row, at, value, self.style(**style, num_format="yyyy-mm-dd hh:mm" if timed else "yyyy-mm-dd")
            )
            return
        if isinstance(value, int | float) and column.kind != "mark" and math.isfinite(value):
            style = style | {
                "num_format": _NUMBER_FORMATS.get(column.kind, _format_by_size(value)) if column.numeric else "0"
            }
        elif value is not None:
            value = format_value(value, column.kind)
        if value is None:
            sheet.write_blank(row, at, None, self.style(**style))
        elif formula:
            sheet.write_formula(row, at, formula, self.style(**style), value)
        elif isinstance(value, str):
            sheet.write_string(row, at, value, self.style(**style))
        else:
            sheet.write_number(row, at, value, self.style(**style))

    def _chart(self, sheet: str, table: Table, plot: Plot, places: dict[str, int]) -> Any:
        kinds = {
            "stacked": {"type": "column", "subtype": "stacked"},
            "curves": {"type": "scatter", "subtype": "straight"},
        }
        chart = self.book.add_chart(kinds.get(plot.kind, {"type": plot.kind}))
        rows = [at for at, row in enumerate(table.rows, _HEADER + 1) if at - _HEADER <= plot.most]
        runs = [
            [at for at, _ in run]
            for _, run in groupby(zip(rows, table.rows, strict=False), lambda pair: pair[1].get(plot.by or ""))
        ]
        for colour, (run, key) in zip(cycle(charts.SERIES), product(runs[: len(charts.SERIES)], plot.values)):
            name = [sheet, run[0], places[plot.by]] if plot.by else [sheet, _HEADER, places[key]]
            along, values = ([sheet, run[0], places[each], run[-1], places[each]] for each in (plot.along, key))
            chart.add_series(
                {
                    "name": name,
                    "categories": along,
                    "values": values,
                    "line" if plot.kind == "curves" else "fill": {"color": colour},
                    "gap": 40,
                }
            )
        titles = {column.key: column.title for column in table.columns}
        along_axis, value_axis = (
            {"name": titles[plot.along], "reverse": plot.reverse},
            {"name": titles[plot.values[0]] if len(plot.values) == 1 else None},
        )
        chart.set_x_axis(value_axis if plot.kind == "bar" else along_axis)
        chart.set_y_axis(
            along_axis if plot.kind == "bar" else value_axis | {"log_base": 10 if plot.kind == "curves" else None}
        )
        chart.set_title({"name": table.title, "name_font": {"size": 12}})
        chart.set_legend({"position": "bottom", "none": len(plot.values) == 1 and not plot.by})
        return chart


def _format_by_size(value: float) -> str:
    size = abs(value)
    if size >= 100:
        return "#,##0"
    if 0 < size < 1e-3:
        return "0.00E+00"
    return "0.0##" if size % 1 else "0"


def _with_bounds(table: Table) -> list[Column]:
    """Each bound gets a column of its own."""
    columns = []
    for column in table.columns:
        columns.append(column)
        titles = say("{name}: lower bound", name=column.title), say("{name}: upper bound", name=column.title)
        for key, title in zip(column.bounds or (), titles, strict=False):
            if any(row.get(key) is not None for row in table.rows):
                columns.append(Column(key, title, column.kind))
    return columns


def _formula(template: str | None, places: dict[str, int], row: int, rows: int) -> str | None:
    """In a template, [key] is this row's cell and [key*] the whole column. Quoted text is left alone."""

    def cell(found: re.Match[str]) -> str:
        if found[1] is None:
            return found[0]
        at = places[found[1]]
        return str(xl_range_abs(_HEADER + 1, at, _HEADER + rows, at) if found[2] else xl_rowcol_to_cell(row, at))

    return template and "=" + re.sub(r'"[^"]*"|\[(\w+)(\*?)\]', cell, template)
