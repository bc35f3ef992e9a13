"""The levels of a scale as rows. Each ends where the next begins, so only its start is asked."""

from collections.abc import Iterable, Mapping
from typing import Any

from railrams.i18n.messages import say
from railrams.web import forms
from railrams.web.setting_forms.rows import Cells, Rows

#: What a row says of a level, in the order of the columns. The last is its start, or else its acceptance.
_NAMED_BY = ("name", "meaning", "also")


def levels_box(last_key: str, last_column: Any, **more: Any) -> Rows:
    keys = (*_NAMED_BY, last_key)

    def rows_of(levels: Iterable[Mapping[str, Any]]) -> Cells:
        shown = [{**level, "also": ", ".join(level.get("also", ()))} for level in levels]
        return [[level.get(key) for key in keys] for level in shown]

    def levels_of(rows: Cells) -> list[dict[str, Any]]:
        levels = [{key: cell for key, cell in zip(keys, row, strict=True) if cell is not None} for row in rows]
        for level in levels:
            if "also" in level:
                level["also"] = [name.strip() for name in level["also"].split(",") if name.strip()]
        return levels

    names = [forms.line(say("Name"), required=True), forms.line(say("Meaning")), forms.line(say("Other names"))]
    return Rows([*names, last_column], rows_of, levels_of, **more)


def bands_box(start: str, **more: Any) -> Rows:
    return levels_box("from", forms.printed_number(start, is_whole=False), **more)


def classes_box(**more: Any) -> Rows:
    return bands_box(say("From a probability of"), **more)
