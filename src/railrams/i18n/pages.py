"""A sentence as pages say it: without flags, keys or files, and with links. `pages.toml` has the wordings.

Only our own templates are looked up and searched for links. Users' text stands among the values, and stays as it is.
"""

import re
import string
import tomllib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from importlib import resources
from typing import Any

from railrams.i18n.messages import Phrase, formatted, pattern_of

LINK = re.compile(r"\[([^\]]+)\]\(([a-z]+:[\w.,-]+)\)")

#: What gives a key in words, by the format spec that asks for it, as in "{role:column}".
Namers = Mapping[str, Callable[[Any], str]]


@dataclass(frozen=True)
class PageWording:
    said: str
    page: str | None = None
    link: str | None = None


@dataclass(frozen=True)
class Piece:
    """Some words of a sentence. A link without words is one that follows the sentence, under its target's name."""

    words: str
    target: str | None = None


class KeptSentence(str):
    """One that comes back from the database. It stays in its language, but still has its words for pages."""

    pieces: tuple[Piece, ...]


@cache
def page_wordings() -> dict[str, PageWording]:
    text = (resources.files("railrams.i18n") / "pages.toml").read_text(encoding="utf-8")
    return {entry["said"]: PageWording(**entry) for entry in tomllib.loads(text)["sentence"]}


def differs_on_pages(value: Any) -> bool:
    if isinstance(value, KeptSentence):
        return True
    if isinstance(value, Phrase):
        return value.template in page_wordings() or any(map(differs_on_pages, value.values.values()))
    return isinstance(value, list | tuple) and any(map(differs_on_pages, value))


def pieces_of(sentence: Phrase | KeptSentence, namers: Namers) -> Iterator[Piece]:
    return iter(sentence.pieces) if isinstance(sentence, KeptSentence) else _said(sentence, namers)


def _said(phrase: Phrase, namers: Namers) -> Iterator[Piece]:
    """In the current language."""
    wording = page_wordings().get(phrase.template, PageWording(phrase.template))
    pattern = pattern_of(wording.page or wording.said, phrase.rewording)
    if wording.page:
        for part in _parts_of(pattern):
            yield from _filled(part, phrase.values, namers)
    elif wording.link and not wording.said.endswith("."):  # a few words within another sentence
        yield from _filled(Piece(pattern, wording.link), phrase.values, namers)
    else:
        yield from _filled(Piece(pattern), phrase.values, namers)
        if wording.link:
            yield Piece("", wording.link)


def _parts_of(pattern: str) -> Iterator[Piece]:
    start = 0
    for link in LINK.finditer(pattern):
        yield Piece(pattern[start : link.start()])
        yield Piece(*link.groups())
        start = link.end()
    yield Piece(pattern[start:])


def _filled(part: Piece, values: Mapping[str, Any], namers: Namers) -> Iterator[Piece]:
    pieces = []
    for words, name, spec, _ in string.Formatter().parse(part.words):
        pieces.append(Piece(words))
        if name:
            pieces += _value(values[name], spec or "", namers)
    if part.target:  # one link cannot stand within another
        yield replace(part, words="".join(piece.words for piece in pieces))
    else:
        yield from pieces


def _value(value: Any, spec: str, namers: Namers) -> Iterator[Piece]:
    if isinstance(value, list | tuple):
        between, spec_of_each = (", ", spec) if spec in namers else (spec or ", ", "")
        for at, each in enumerate(value):
            yield Piece(between if at else "")
            yield from _value(each, spec_of_each, namers)
    elif differs_on_pages(value):
        yield from pieces_of(value, namers)
    elif spec not in namers:
        yield Piece(formatted(value, spec))
    elif isinstance(value, Phrase):  # in words already
        yield Piece(formatted(value, ""))
    else:
        yield Piece(namers[spec](value))
