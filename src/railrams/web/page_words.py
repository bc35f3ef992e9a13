"""Our sentences on pages and in downloads: keys in words, and a link to where the missing thing is entered.

Templates do this for each sentence that they print, also for one that was prepared in the background. Joining a
sentence to other text, other than with `say`, loses how it was made: it must go through `on_page` or `in_words` first.
"""

import re
from typing import Any, TypeGuard
from urllib.parse import urlencode

from django.urls import reverse
from markupsafe import Markup

from railrams.catalogue import ANALYSES
from railrams.i18n.messages import Phrase, again, say
from railrams.i18n.pages import KeptSentence, Namers, Piece, differs_on_pages, pieces_of
from railrams.web import captions
from railrams.web.setting_forms import describing
from railrams.web.setting_forms.patterns import pattern_in_words
from railrams.web.setting_forms.words import MATRIX, groups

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


def _has_page_wording(value: Any) -> TypeGuard[Phrase | KeptSentence]:
    return isinstance(value, str) and differs_on_pages(value)


def sentence_to_json(text: str) -> str | dict[str, Any]:
    """For the database: with its words for pages, where they differ."""
    if not _has_page_wording(text):
        return text
    pieces = [[piece.words, piece.target] for piece in pieces_of(text, _NAMERS) if piece.words or piece.target]
    return {"text": str(again(text)), "pieces": pieces}


def sentence_from_json(kept: str | dict[str, Any]) -> str:
    if isinstance(kept, str):
        return kept
    sentence = KeptSentence(kept["text"])
    sentence.pieces = tuple(Piece(*piece) for piece in kept["pieces"])
    return sentence


def on_page(value: Any) -> Any:
    """A sentence with its links, as HTML. One without a link stays text, and any other value stays as it is."""
    if not _has_page_wording(value):
        return value
    pieces = list(pieces_of(value, _NAMERS))
    if any(piece.target for piece in pieces):
        return Markup().join(map(_html, pieces))
    return "".join(piece.words for piece in pieces)


def in_words(text: str) -> str:
    """The same words without the links, for where there can be none."""
    if not _has_page_wording(text):
        return text
    return "".join(piece.words for piece in pieces_of(text, _NAMERS))
