"""The rows that `code` asks about, as a table to fill in. Filled in, it is a study's `codes` table."""

import io
import os
from pathlib import Path

from railrams.analysis.free_text.code import Coding, Proposal
from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.study.codes import AUDIT
from railrams.writing import csv_bytes, write_whole

#: The headers stay English, as the names of a study's tables do. Each has its width in characters.
_WIDTHS = {"row": 8, "text": 80, "code": 26, "proposal": 26, "role": 10, "asked": 10, "file": 22, "sheet": 12, "id": 14}
_CODE_COLUMN = list(_WIDTHS).index("code")
_MOST_CHARACTERS_IN_A_CELL = 32_767


def write_form(coding: Coding, path: str | os.PathLike[str]) -> None:
    """As a workbook with drop-down lists, or as CSV."""
    path = Path(path)
    if path.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError(say("Cannot write {file}: a table's name ends in .csv or .xlsx.", file=path))
    rows = [_cells(row, coding.role) for row in coding.rows]
    write_whole(path, csv_bytes(list(_WIDTHS), rows) if path.suffix.lower() == ".csv" else _workbook(rows, coding))


def _cells(row: Proposal, role: str) -> list[int | str | None]:
    """An audit shows no proposal, which would sway the answer that is to judge it."""
    proposal = None if row.asked == AUDIT else row.code
    return [row.row, row.text, None, proposal, role, row.asked, row.file, row.sheet, row.id]


def _workbook(rows: list[list[int | str | None]], coding: Coding) -> bytes:
    from xlsxwriter import Workbook

    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        sheet, listed = book.add_worksheet("codes"), book.add_worksheet("choices")
        top = {"valign": "top"}
        plain, wrapped = book.add_format(top), book.add_format(top | {"text_wrap": True})
        # As text, so that Excel leaves a code such as 007 or 3-1 as it is typed.
        to_fill_in = book.add_format(top | {"num_format": "@", "bg_color": "#FFF8DC", "border": 4})
        for column, (header, width) in enumerate(_WIDTHS.items()):
            sheet.set_column(column, column, width)
            sheet.write_string(0, column, header, book.add_format({"bold": True, "bottom": 1}))
        for at, cells in enumerate(rows, start=1):
            sheet.write_blank(at, _CODE_COLUMN, None, to_fill_in)
            for column, (header, value) in enumerate(zip(_WIDTHS, cells, strict=True)):
                if isinstance(value, int):
                    sheet.write_number(at, column, value, plain)
                elif value is not None:
                    sheet.write_string(
                        at, column, value[:_MOST_CHARACTERS_IN_A_CELL], wrapped if header == "text" else plain
                    )
        sheet.freeze_panes(1, 0)

        choices = list(coding.choices)
        if coding.role != "relevant":
            choices.append(say("(none of these)"))
        for at, choice in enumerate(choices):
            listed.write_string(at, 0, choice)
        listed.set_column(0, 0, _WIDTHS["code"])
        drop_down = {
            "validate": "list",
            "source": f"=choices!$A$1:$A${len(choices)}",
            "show_error": False,
            "input_message": say("Choose from the list, or type a code of your own."),
        }
        sheet.data_validation(1, _CODE_COLUMN, max(len(rows), 1), _CODE_COLUMN, drop_down)
    return content.getvalue()
