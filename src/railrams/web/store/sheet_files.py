"""A table as a workbook to edit in Excel. Each row bears a key by which it is known when it comes back."""

import io
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.db.models import Max
from django.utils.crypto import salted_hmac

from railrams.exceptions import InputError
from railrams.i18n.messages import LANGUAGES, say, speaking
from railrams.ingest.columns.headers import Schema
from railrams.study.intake import Source
from railrams.study.names import name_key
from railrams.web import captions
from railrams.web.models import Change, Row, this_study
from railrams.web.store.cells import TABLES, live_rows
from railrams.web.store.columns import columns_of, labels_of
from railrams.web.store.typed_cells import choices_of, role_in

_KEY = re.compile(r"r(\d{1,18})-(\d{1,18})-(\d{1,18})-[0-9a-f]{6}x")
_NARROWEST, _WIDEST = 12, 45
#: Excel has no earlier day right.
_FIRST_DAY_OF_EXCEL = datetime(1900, 3, 1)
_SHEET_NAME_CHARACTERS = 31


@dataclass(frozen=True)
class RowKey:
    number: int
    #: The history's last line and the table's last row at the download. They tell what the file held then.
    last_change: int
    last_row: int

    def text(self, salt: str) -> str:
        """It ends in a letter, so that Excel neither takes it for a number nor counts it up."""
        numbers = f"r{self.number}-{self.last_change}-{self.last_row}"
        return f"{numbers}-{salted_hmac(salt, numbers, algorithm='sha256').hexdigest()[:6]}x"

    @classmethod
    def of(cls, text: str, salt: str) -> "RowKey | None":
        """None for one that was altered, or is of another table or study."""
        found = _KEY.fullmatch(text)
        key = cls(*map(int, found.groups())) if found else None
        return key if key and key.text(salt) == text else None


def salt_of(table: str) -> str:
    return f"sheet {this_study().pk} {table}"


def key_header() -> str:
    return say("Row key (leave as it is)")


def key_headers() -> set[str]:
    """The `name_key` of that header in each language."""
    headers = set()
    for language in LANGUAGES:
        with speaking(language):
            headers.add(name_key(key_header()))
    return headers


def refuse_downloaded_sheets(sources: Iterable[Source]) -> None:
    """The ordinary import would guess at their columns, and put their old values over later work."""
    headers = key_headers()
    for source in sources:
        if any(name_key(use.header) in headers for use in source.columns):
            raise InputError(
                say(
                    "{place} was downloaded from a table's page. Bring it back there, with 'Upload a sheet'.",
                    place=source.place,
                )
            )


def workbook_of(table: str) -> bytes:
    from xlsxwriter import Workbook

    schema, salt = TABLES[table], salt_of(table)
    last_change = Change.objects.aggregate(last=Max("pk"))["last"] or 0
    rows = live_rows(table)
    last_row = max((row.pk for row in rows), default=0)
    labels = labels_of(table, columns_of(schema, (row.cells for row in rows))[0])
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        sheet = book.add_worksheet(captions.table(table)[:_SHEET_NAME_CHARACTERS])
        header = book.add_format({"bold": True, "bottom": 1, "text_wrap": True, "valign": "top"})
        grey = book.add_format({"font_color": "#5A6673", "font_size": 8, "num_format": "@"})
        sheet.set_column(0, 0, _NARROWEST + 6, grey)
        sheet.write_string(0, 0, key_header(), header)
        for at, row in enumerate(rows, 1):
            sheet.write_string(at, 0, RowKey(row.pk, last_change, last_row).text(salt), grey)
        for column, (key, label) in enumerate(labels.items(), 1):
            _write_text(sheet, 0, column, label, header)
            _Column(book, sheet, column, schema, key).write(rows, label)
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, max(len(rows), 1), len(labels))
    return content.getvalue()


class _Column:
    def __init__(self, book: Any, sheet: Any, position: int, schema: Schema, key: str) -> None:
        self.sheet, self.position, self.key = sheet, position, key
        self.choices = choices_of(schema, key)
        kind = role_in(schema, key).kind
        self.holds_dates = kind == "date"
        # A worksheet's figures stay text, or 0.50 would come back as 0.5.
        self.holds_numbers = kind in ("number", "count") and not schema.printed
        # As text, so that Excel leaves a unit 007 or an id 3-1 as it is typed.
        self.as_text = book.add_format({"num_format": "@"})
        self.as_day = book.add_format({"num_format": "yyyy-mm-dd"})
        self.as_moment = book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})

    def write(self, rows: list[Row], label: str) -> None:
        texts = [row.cells.get(self.key, "") for row in rows]
        width = min(max(_NARROWEST, len(label) * 2 // 3, *map(len, texts)) + 2, _WIDEST)
        usual = self.as_day if self.holds_dates else self.as_text
        self.sheet.set_column(self.position, self.position, width, None if self.holds_numbers else usual)
        for at, text in enumerate(texts, 1):
            if text and not self._write_value(at, text):
                _write_text(self.sheet, at, self.position, self.choices.get(text, text), self.as_text)

    def _write_value(self, at: int, text: str) -> bool:
        with suppress(ValueError, TypeError):
            if self.holds_numbers:
                self.sheet.write_number(at, self.position, float(text))
                return True
            if self.holds_dates and (when := datetime.fromisoformat(text)) >= _FIRST_DAY_OF_EXCEL:
                self.sheet.write_datetime(at, self.position, when, self.as_moment if " " in text else self.as_day)
                return True
        return False


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    """Never a formula or a link. XlsxWriter takes a text within <r> and </r> for its own markup, unless it is split."""
    if text.startswith("<r>") and text.endswith("</r>"):
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], style)
    else:
        sheet.write_string(row, column, text, style)
