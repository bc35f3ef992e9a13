"""Sections as text for a terminal."""

import re
import sys
from collections.abc import Iterable

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from railrams.i18n.messages import again, say
from railrams.report.cells import cell_text
from railrams.report.document import Bullets, Column, Finding, Section, Table
from railrams.report.render.stand_ins import writable

_STYLES = {"bad": "red", "warn": "dark_orange", "mild": "yellow", "good": "green"}
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_MOST_ROWS = 40


def safe(text: str, style: str = "") -> Text:
    """Users' text is neither markup nor an escape sequence. Stand-ins go in now, so that columns line up."""
    return Text(writable(_CONTROL.sub(" ", again(text)), sys.stdout.encoding or "utf-8"), style=style)


def print_findings(console: Console, findings: Iterable[Finding]) -> None:
    for finding in findings:
        console.print(safe(finding.question, "bold"), safe(finding.text), soft_wrap=True)
        console.print()


def print_lines(console: Console, label: str, lines: Iterable[str], style: str) -> None:
    for line in dict.fromkeys(lines):
        console.print(safe(label, style), safe(line), soft_wrap=True)


def print_section(console: Console, section: Section) -> None:
    print_findings(console, section.findings)
    if section.missing and not any(section.missing in finding.text for finding in section.findings):
        console.print(safe(section.missing), end="\n\n", soft_wrap=True)
    for block in section.blocks:
        if isinstance(block, Table) and not block.detail:
            _print_table(console, block)
        elif isinstance(block, Bullets):
            print_lines(console, "-", block.items, "")
            console.print()


def _print_table(console: Console, table: Table) -> None:
    """A screen gets what fits it; a file or a pipe gets every row and column."""
    limit = max(table.shown, _MOST_ROWS) if console.is_terminal else len(table.rows)
    plans = [(table.visible, " "), (table.visible, "\n"), ([c for c in table.visible if not c.detail], "\n")]
    for columns, gap in plans:
        drawn = _drawn(table, columns, limit, gap)
        if console.measure(drawn, options=console.options.update_width(10_000)).maximum <= console.width:
            break
    console.print(safe(table.title, "bold"))
    console.print(drawn)
    if len(table.rows) > limit:
        console.print(say("{n:more row|more rows}: --json gives them all.", n=len(table.rows) - limit), style="dim")
    if table.note:
        console.print(safe(table.note, "dim"), soft_wrap=True)
    console.print()


def _drawn(table: Table, columns: Iterable[Column], limit: int, gap: str) -> RichTable:
    columns = list(columns)
    drawn = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for column in columns:
        title = safe(column.title.replace(" ", gap) if column.numeric else column.title)
        drawn.add_column(title, justify="right" if column.numeric else "left", overflow="fold")
    named = next((column for column in columns if not column.numeric), None)
    for row in table.rows[:limit]:
        cells = []
        for column in columns:
            value, bounds = cell_text(row, column)
            indent = "  " * row.get("indent", 0) if column is named else ""
            cell = safe(indent + value, _STYLES.get(row.get(column.tone or "", ""), ""))
            cells.append(cell.append(f"{gap}({bounds})", "dim") if bounds else cell)
        drawn.add_row(*cells, style="bold" if row.get("strong") else None)
    return drawn
