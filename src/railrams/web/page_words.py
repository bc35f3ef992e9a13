"""Our sentences on pages and in downloads: keys in words, and a link to where the missing thing is entered.

Templates do this for each sentence that they print. A sentence that is first kept as text must go through `on_page` or
`in_words` before, since only the sentence itself knows how it was made.
"""

import re
from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from typing import Any, TypeVar
from urllib.parse import urlencode

from django.urls import reverse
from markupsafe import Markup

from railrams.analysis.running import StudyResults
from railrams.catalogue import ANALYSES
from railrams.i18n.messages import Phrase, again, say
from railrams.i18n.pages import Namers, Piece, differs_on_pages, pieces_of
from railrams.report import output
from railrams.report.build import report_from
from railrams.report.document import Chart
from railrams.web import captions
from railrams.web.setting_forms import describing
from railrams.web.setting_forms.patterns import pattern_in_words
from railrams.web.setting_forms.words import MATRIX, groups

Value = TypeVar("Value")

#: A role, perhaps with its unit. A filter may also name a column by the user's own header.
_COLUMN_KEY = re.compile(r"[a-z_]+( \(.+\))?")


def _column(key: str) -> str:
    if f"costs.{key}" in groups()["costs"].settings:
        return describing.caption_of(f"costs.{key}")
    return captions.field(key) if _COLUMN_KEY.fullmatch(key) else key


def _table(name: str) -> str:
    return (captions.tables() | {"lives": say("Life data##table")}).get(name, name)


_NAMERS: Namers = {
    "column": _column,
    "table": _table,
    "setting": describing.caption_of,
    "value": lambda setting: describing.value_in_words(*next(iter(setting.items()))),
    "pattern": pattern_in_words,
    "matrix": lambda name: describing.value_in_words(MATRIX, name),
    "method": lambda name: describing.value_in_words("allocation.method", name),
}


def address_of(target: str) -> str:
    kind, _, name = target.partition(":")
    if kind == "settings":
        return f"{reverse('setting-form')}?{urlencode({'keys': name}, safe=',')}"
    return reverse(name) if kind == "page" else reverse(kind, args=[name])


def name_of(target: str) -> str:
    kind, _, name = target.partition(":")
    if kind == "settings":
        return describing.title_of(name.split(","))
    if kind == "table":
        return captions.table(name)
    if kind == "analysis":
        return again(ANALYSES[name].title)
    return {"imports": say("Imports"), "questions": say("Open questions"), "coding": say("Coding")}[name]


def _html(piece: Piece) -> Markup:
    if not piece.target:
        return Markup.escape(piece.words)
    if piece.words:
        return Markup('<a href="{}">{}</a>').format(address_of(piece.target), piece.words)
    return Markup(' <a href="{}">{}&nbsp;›</a>').format(address_of(piece.target), name_of(piece.target))


def on_page(value: Any) -> Any:
    """A sentence with its links, as HTML. One without a link stays text, and any other value stays as it is."""
    if not (isinstance(value, Phrase) and differs_on_pages(value)):
        return value
    pieces = list(pieces_of(value, _NAMERS))
    if any(piece.target for piece in pieces):
        return Markup().join(map(_html, pieces))
    return "".join(piece.words for piece in pieces)


def in_words(text: str) -> str:
    """The same words without the links, for where there can be none."""
    if not (isinstance(text, Phrase) and differs_on_pages(text)):
        return text
    return "".join(piece.words for piece in pieces_of(text, _NAMERS))


def report_for_download(results: StudyResults, kind: str) -> bytes:
    document = report_from(results, with_records=kind == "xlsx")
    return output.render(_all_in_words(document), kind)


def _all_in_words(value: Value) -> Value:
    """A report, or any part of one, with each sentence in the words of the pages."""
    reworded: Any = value
    if isinstance(value, Phrase):
        reworded = in_words(value)
    elif isinstance(value, tuple):
        reworded = tuple(map(_all_in_words, value))
    elif isinstance(value, Chart):  # its specification holds only data
        reworded = replace(value, title=in_words(value.title), note=_all_in_words(value.note))
    elif isinstance(value, Mapping):  # a table's row
        reworded = {key: in_words(cell) for key, cell in value.items()}
    elif is_dataclass(value) and not isinstance(value, type):
        reworded = replace(value, **{each.name: _all_in_words(getattr(value, each.name)) for each in fields(value)})
    return reworded
