"""Writing output files: whole or not at all, and with users' text kept as text."""

import csv
import io
import os
import re
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

from railrams.exceptions import InputError
from railrams.i18n.messages import say

_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")
_FORMULA_OR_GUARDED = re.compile(f"'*(?:{_FORMULA.pattern})")
#: The apostrophe that a reversible `csv_bytes` adds, then the start of the text itself as the first group.
FORMULA_GUARD = f"^'({_FORMULA_OR_GUARDED.pattern})"
_NUMBER = re.compile(r"[-+]?[\d.,]+(?:[eE][-+]?\d+)?%?|-")
#: Text that loses nothing by becoming a number: no leading zero, and no trailing one as in the id 1.10.
_PLAIN_NUMBER = re.compile(r"-?(?:0|[1-9]\d{0,11})(?:(?:\.\d*[1-9])?|(?:\.\d+)?(?:%|[eE][-+]\d\d?))")
#: A draft's name must fit where the file's own only just does.
_DRAFT_NAME_CHARACTERS = 50


def write_whole(path: Path, content: bytes) -> None:
    """A failure at any point leaves an existing file as it was."""
    draft = path.with_name(f".{path.name[:_DRAFT_NAME_CHARACTERS]}.{os.getpid()}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(content)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            say(
                "{file} cannot be written: {why}. If it is open in another program, close it.",
                file=path,
                why=error.strerror,
            )
        ) from None


def csv_bytes(header: Sequence[str], rows: Iterable[Sequence[Any]], *, reversible: bool = False) -> bytes:
    """CSV that Excel opens as UTF-8. Text that it would run as a formula gets a leading apostrophe.

    With `reversible`, text that has one already gets another, so that taking one away always gives the text back.
    """
    needs_guard = _FORMULA_OR_GUARDED if reversible else _FORMULA

    def cell(value: Any) -> Any:
        runs = isinstance(value, str) and needs_guard.match(value) and not _NUMBER.fullmatch(value)
        return f"'{value}" if runs else value

    content = io.BytesIO()
    text = io.TextIOWrapper(content, encoding="utf-8-sig", newline="")
    csv.writer(text).writerows([cell(value) for value in row] for row in chain([header], rows))
    text.flush()
    return content.getvalue()


def write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]], sheet: str) -> None:
    """One plain table, as CSV or XLSX by the file's name."""
    if path.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError(say("Cannot write {file}: a table's name ends in .csv or .xlsx.", file=path))
    write_whole(path, csv_bytes(header, rows) if path.suffix.lower() == ".csv" else _xlsx_bytes(header, rows, sheet))


def _xlsx_bytes(header: Sequence[str], rows: Iterable[Sequence[Any]], name: str) -> bytes:
    from xlsxwriter import Workbook

    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        sheet, bold = book.add_worksheet(name), book.add_format({"bold": True})
        percent = book.add_format({"num_format": "0.00%"})
        for at, row in enumerate((header, *rows)):
            for column, value in enumerate(row):
                if at and isinstance(value, str) and _PLAIN_NUMBER.fullmatch(value):
                    share = value.endswith("%")
                    sheet.write_number(
                        at, column, float(value.rstrip("%")) / (100 if share else 1), percent if share else None
                    )
                elif isinstance(value, int | float):
                    sheet.write(at, column, value)
                elif value is not None and sheet.write_string(at, column, str(value), None if at else bold) == -1:
                    raise InputError(say("The table has more rows than a sheet can hold. Save it as .csv."))
        sheet.freeze_panes(1, 0)
        sheet.autofit(300)
    return content.getvalue()
