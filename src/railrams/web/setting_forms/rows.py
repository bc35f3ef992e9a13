"""A box that is a small table: for a setting that is a list, or a table of its own."""

import json
from collections.abc import Callable, Iterable, Sequence
from itertools import zip_longest
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.http import QueryDict

from railrams.i18n.messages import say
from railrams.web.rendering import fragment

Cells = Sequence[Sequence[Any]]


class _Table(forms.Widget):
    def __init__(self, label: str, columns: Sequence[forms.Field]) -> None:
        super().__init__()
        self.label, self.columns = label, columns

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> str:
        """A blank row stands last, so that one can be added without a script."""
        rows = [*_rows_in(value, len(self.columns)), [""] * len(self.columns)]
        return fragment("setting_rows.html", name=name, id=attrs["id"], box=self, rows=rows)


def _rows_in(text: str | None, width: int) -> list[list[str]]:
    """None but those of a table of this width, since a script may send anything under the box's name."""
    try:
        rows = json.loads(text or "[]")
        return [[str(cell) for cell in row] for row in rows if len(row) == width]
    except (ValueError, TypeError):
        return []


def _as_text(rows: Iterable[Sequence[str]]) -> str:
    filled = [list(row) for row in rows if any(row)]
    return json.dumps(filled, ensure_ascii=False) if filled else ""


class Rows(forms.Field):
    """Each column is a box of its own kind. A row that is all blank is no row.

    Like any other box it shows and takes one text, here the cells as JSON, so that a conflict is settled alike.
    `one_line` reads the setting where a script sends it as a line of text.
    """

    def __init__(
        self,
        columns: Sequence[forms.Field],
        rows_of: Callable[[Any], Cells],
        value_of: Callable[[Cells], Any],
        one_line: forms.Field | None = None,
        **more: Any,
    ) -> None:
        super().__init__(required=False, widget=_Table(more["label"], columns), **more)
        self.columns, self.rows_of, self.value_of, self.one_line = columns, rows_of, value_of, one_line

    def gathered(self, sent: QueryDict, name: str) -> str:
        if name in sent:
            return str(sent[name])
        columns = [sent.getlist(f"{name}:{at}") for at in range(len(self.columns))]
        return _as_text([cell.strip() for cell in row] for row in zip_longest(*columns, fillvalue=""))

    def prepare_value(self, value: Any) -> str:
        if isinstance(value, str):
            return value
        return _as_text(map(self._shown, self.rows_of(value))) if value else ""

    def _shown(self, row: Sequence[Any]) -> list[str]:
        cells = zip(self.columns, row, strict=True)
        return ["" if cell is None else str(column.prepare_value(cell)) for column, cell in cells]

    def clean(self, value: Any) -> Any:
        rows = _rows_in(value, len(self.columns))
        if value and not rows:
            if self.one_line is None:
                raise ValidationError(say("Fill in the rows."))
            return self.one_line.clean(value)
        typed = [self._typed(number, row) for number, row in enumerate(rows, 1)]
        return self.value_of(typed) if typed else None

    def _typed(self, number: int, row: Sequence[str]) -> list[Any]:
        cells = []
        for column, text in zip(self.columns, row, strict=True):
            try:
                cells.append(column.clean(text))
            except ValidationError as error:
                why = " ".join(error.messages)
                raise ValidationError(
                    say("Row {row:d}, {column}: {why}", row=number, column=column.label, why=why)
                ) from None
        return cells

    def first_cells(self, text: str) -> list[str]:
        return [row[0] for row in _rows_in(text, len(self.columns)) if row[0]]


def needed(column: forms.Field) -> forms.Field:
    column.required = True
    return column


def as_table(rows: Cells) -> dict[str, Any]:
    """Of rows that hold a name and its value."""
    table: dict[str, Any] = {}
    for name, value in rows:
        if table.setdefault(str(name), value) != value:
            raise ValidationError(say("'{name}' has two rows that differ.", name=str(name)))
    return table
