"""The two long parts of an XLSX file, its sheets and its texts, taken apart as columns of markup.

An XML parser in Python takes minutes over a million rows, and calamine, which is fast, gives no number formats and
allocates every cell up to the farthest. These parts are flat lists, in which a "<" always starts a tag.
"""

import codecs
import io
import re
from collections.abc import Iterator
from html import escape
from typing import IO

import polars as pl

#: Enough to make Polars' work worth its start, and little beside the grid.
_CHUNK_BYTES = 8_000_000

_DECLARED_ENCODING = re.compile(rb"""<\?xml[^>]*encoding=["']([\w-]+)""")
#: The "x:" of <x:worksheet>, which some writers put before every tag.
_ROOT_PREFIX = re.compile(r"<(\w+:)(?:worksheet|sst)\b")
_COMMENT_OR_CDATA = re.compile(r"<!--.*?-->|<!\[CDATA\[(.*?)\]\]>", re.DOTALL)
#: "&amp;", "&#10;", "&#xA;", and Excel's own "_x000D_".
_ESCAPE = re.compile(r"&(amp|lt|gt|quot|apos);|&#(\d+);|&#x([0-9a-fA-F]+);|_x([0-9a-fA-F]{4})_")
_ENTITIES = {"amp": "&", "lt": "<", "gt": ">", "quot": '"', "apos": "'"}
#: The guide to pronunciation that East Asian Excel keeps beside a text, and does not show.
_PHONETIC_RUN = r"(?s)<rPh\b.*?</rPh>"
#: A tag, with the indentation after it unless it opens a text.
_MARKUP_AROUND_TEXT = r"<t(?:\s[^>]*[^/>]|\s)?>|<[^>]*>\s*"


def chunks(stream: IO[bytes], tag: str) -> Iterator[str]:
    """The part as plain markup, in pieces that end where an element `tag` does."""
    data = stream.read(_CHUNK_BYTES)
    decoder = codecs.getincrementaldecoder(_encoding(data))()
    text = decoder.decode(data)
    root = _ROOT_PREFIX.search(text, endpos=text.find(f"{tag}>"))
    prefix = root[1] if root else ""
    while data := stream.read(_CHUNK_BYTES):
        whole, end, rest = text.rpartition(f"</{prefix}{tag}>")
        yield _plain(whole + end, prefix)
        text = rest + decoder.decode(data)
    yield _plain(text, prefix)


def _encoding(start: bytes) -> str:
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    declared = _DECLARED_ENCODING.match(start)
    return declared[1].decode() if declared else "utf-8"


def _plain(markup: str, prefix: str) -> str:
    if "!" in markup:
        markup = _COMMENT_OR_CDATA.sub(lambda found: escape(found[1] or "", quote=False), markup)
    if prefix:
        markup = markup.replace(f"<{prefix}", "<").replace(f"</{prefix}", "</")
    return markup


def after_each(markup: pl.Expr, tag: str) -> pl.Expr:
    """A list of what follows each start of an element `tag`, from its attributes up to the next such start."""
    return markup.str.replace_all(rf"<{tag}([>/\t\r\n])", f"<{tag} $1").str.split(f"<{tag} ").list.slice(1)


def attribute(attributes: pl.Expr, name: str, value: str = r"(\w+)") -> pl.Expr:
    return attributes.str.extract(rf"""(?:^|\s){name}\s*=\s*["']{value}""")


def text_within(markup: pl.Expr) -> pl.Expr:
    """The text of a string's runs, still escaped."""
    return markup.str.replace_all(_PHONETIC_RUN, "").str.replace_all(_MARKUP_AROUND_TEXT, "")


def unescaped(texts: pl.Series) -> pl.Series:
    escaped = texts.filter(texts.str.contains("&|_x|\r")).unique()
    if escaped.is_empty():
        return texts
    return texts.replace(escaped, pl.Series([_unescaped(text) for text in escaped]))


def _unescaped(text: str) -> str:
    text = _ESCAPE.sub(_character, text.replace("\r\n", "\n"))
    # An emoji may have been escaped as its two halves.
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _character(found: re.Match[str]) -> str:
    name, decimal, hexadecimal, excels = found.groups()
    if name:
        return _ENTITIES[name]
    return chr(int(decimal) if decimal else int(hexadecimal or excels, 16))


def shared_strings(part: bytes) -> pl.Series:
    """The texts to which cells refer by their position."""
    strings = [pl.Series("text", dtype=pl.String)]
    for chunk in chunks(io.BytesIO(part), "si"):
        items = pl.select(text=after_each(pl.lit(chunk), "si")).explode("text").drop_nulls()
        strings.append(unescaped(items.select(text_within("<si " + pl.col("text")).alias("text"))["text"]))
    return pl.concat(strings, rechunk=True)
