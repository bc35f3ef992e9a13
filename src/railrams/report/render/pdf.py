"""A Document as a PDF. The template is fixed and gets the content as data, so no text can become markup."""

import json
import re
from importlib import resources
from typing import Any, cast

from railrams._version import __version__
from railrams.i18n.messages import current_language, say
from railrams.report.cells import cell_text, display_width
from railrams.report.charts import FONT, font_folder, to_svg
from railrams.report.document import Block, Chart, Column, Document, Row, Section, Table

#: How many characters of table text fit across a page.
_PORTRAIT, _LANDSCAPE = 122, 182
_FEW_ROWS, _MOST_WORKSHEET_ROWS = 16, 500
_PADDING = 2.4


def to_pdf(document: Document) -> bytes:
    import typst

    content = {
        "title": _breakable(document.title),
        "notes": document.notes,
        "facts": [[label, _breakable(value)] for label, value in document.facts],
        "findings": [{**vars(finding), "text": _breakable(finding.text)} for _, finding in document.findings],
        "sections": [_section(section) for section in document.sections],
        "language": current_language(),
        "font": FONT,
        "version": f"railrams {__version__}",
        "words": {
            "kicker": say("Reliability report"),
            "contents": say("Contents"),
            "findings": say("Findings"),
            "bounds": say("Ranges in brackets and small figures under a value are 90% bounds."),
            "roles": [say("Prepared"), say("Checked"), say("Approved")],
            "fields": [say("Full name"), say("Date"), say("Signature")],
        },
    }
    template = (resources.files("railrams.report") / "templates" / "report.typ").read_bytes()
    options: dict[str, Any] = {"font_paths": [font_folder()], "sys_inputs": {"report": json.dumps(content)}}
    return cast(bytes, typst.compile(template, **options))


def _breakable(text: str, longest: int = 28) -> str:
    """Let a very long word break, so that it cannot run off the page."""
    return re.sub(rf"(\S{{{longest}}})(?=\S)", "\\1\u200b", re.sub(r"[\x00-\x09\x0b-\x1f]", " ", text))


def _section(section: Section) -> dict[str, Any]:
    unprinted = [block for block in section.blocks if isinstance(block, Table) and not _printed(block)]
    blocks = [_block(block) for block in section.blocks if not any(block is each for each in unprinted)]
    elsewhere = (f"{each.title}: {say('{n:row is|rows are} in the workbook.', n=len(each.rows))}" for each in unprinted)
    return {
        "title": section.title,
        "lead": section.lead,
        "missing": section.missing and _breakable(section.missing),
        "warnings": [_breakable(line) for line in section.warnings],
        "elsewhere": " ".join(elsewhere) or None,
        "blocks": blocks,
        "wide": any(block.get("wide") for block in blocks) if blocks else None,
    }


def _block(block: Block) -> dict[str, Any]:
    if isinstance(block, Chart):
        return {"kind": "chart", "title": _breakable(block.title), "note": block.note, "svg": to_svg(block, FONT)}
    if isinstance(block, Table):
        return _table(block)
    return {"kind": "notes", "title": block.title, "note": None, "items": [_breakable(item) for item in block.items]}


def _printed(table: Table) -> tuple[Row, ...]:
    short = len(table.rows) <= max(table.shown + 4, _FEW_ROWS)
    return table.rows[: _MOST_WORKSHEET_ROWS if table.main or short else table.shown]


def _table(table: Table) -> dict[str, Any]:
    columns = table.visible
    rows = _printed(table)
    cells = [[cell_text(row, column) for column in columns] for row in rows]
    least, most = zip(
        *(_widths(column, [line[at] for line in cells]) for at, column in enumerate(columns)), strict=True
    )
    wide = sum(least) > _PORTRAIT
    spare = max(0.0, (_LANDSCAPE if wide else _PORTRAIT) - sum(least)) / max(sum(most) - sum(least), 1)
    widths = [low + (high - low) * min(spare, 1) for low, high in zip(least, most, strict=True)]
    named = next((column for column in columns if not column.numeric), None)
    left_out = len(table.rows) - len(rows)
    return {
        "kind": "table",
        "title": table.title,
        "note": table.note,
        "wide": wide,
        "grid": table.grid,
        "size": min(1.0, _LANDSCAPE / sum(least)),
        "widths": [0.6, *[1] * (len(columns) - 1)] if table.grid else widths,
        "columns": [{"title": _breakable(column.title), "right": column.numeric} for column in columns],
        "rows": [
            [
                {
                    "text": value if column.kind == "code" and len(value) <= 64 else _breakable(value[:1500]),
                    "bounds": bounds,
                    "tone": row.get(column.tone or ""),
                    "strong": bool(row.get("strong")),
                    "indent": min(row.get("indent", 0), 4) if column is named else 0,
                }
                for column, (value, bounds) in zip(columns, line, strict=True)
            ]
            for row, line in zip(rows, cells, strict=True)
        ],
        "more": say("{n:more row is|more rows are} in the workbook.", n=left_out) if left_out else None,
    }


def _widths(column: Column, cells: list[tuple[str, str]]) -> tuple[float, float]:
    """The width that a column needs, and the width at which nothing in it wraps."""
    values = [display_width(line) for value, _ in cells for line in value.split("\n")]
    unbroken = column.numeric or column.kind in ("code", "date")
    words = [min(display_width(word), 30) for value, _ in cells for word in value.split()]
    needs = [
        *([min(each, 64) for each in values] if unbroken else words),
        *(0.85 * display_width(bounds) for _, bounds in cells),
    ]
    least = max(
        [
            *needs,
            *(min(display_width(word), 30) for word in column.title.split()),
            min(max(values), max(12, min(max(values) / 2.2, 48))),
            2,
        ]
    )
    return least + _PADDING, max(least, min(max(values), 70), min(display_width(column.title), 16)) + _PADDING
