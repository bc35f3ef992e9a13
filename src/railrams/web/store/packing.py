"""A prepared value as JSON text. Unlike a pickle, it can run no code when it is read."""

import base64
import json
from typing import Any

from markupsafe import Markup

from railrams.web.page_words import sentence_from_json, sentence_to_json

#: Each starts with a character that no stored text holds, so no user's word can pass for one.
_HTML, _BYTES, _SENTENCE = "\0html", "\0bytes", "\0sentence"


def packed(value: Any) -> str:
    return json.dumps(_marked(value))


def unpacked(text: str) -> Any:
    """Tuples come back as lists, and a sentence in the language in which it was said, with its words for pages."""
    return json.loads(text, object_hook=_unmarked)


def _marked(value: Any) -> Any:
    if isinstance(value, Markup):
        return {_HTML: str(value)}
    if isinstance(value, str) and isinstance(sentence := sentence_to_json(value), dict):
        return {_SENTENCE: sentence}
    if isinstance(value, bytes):
        return {_BYTES: base64.b64encode(value).decode("ascii")}
    if isinstance(value, dict):
        return {key: _marked(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_marked(each) for each in value]
    return value


def _unmarked(value: dict[str, Any]) -> Any:
    if _HTML in value:
        return Markup(value[_HTML])
    if _SENTENCE in value:
        return sentence_from_json(value[_SENTENCE])
    if _BYTES in value:
        return base64.b64decode(value[_BYTES])
    return value
