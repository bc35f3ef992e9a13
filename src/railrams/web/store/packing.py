"""A prepared value as JSON text. Unlike a pickle, it can run no code when it is read."""

import base64
import json
from typing import Any

from markupsafe import Markup

#: Each starts with a character that no stored text holds, so no user's word can pass for one.
_HTML, _BYTES = "\0html", "\0bytes"


def packed(value: Any) -> str:
    return json.dumps(_marked(value))


def unpacked(text: str) -> Any:
    """Tuples come back as lists, and a sentence as plain text in the language in which it was said."""
    return json.loads(text, object_hook=_unmarked)


def _marked(value: Any) -> Any:
    if isinstance(value, Markup):
        return {_HTML: str(value)}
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
    if _BYTES in value:
        return base64.b64decode(value[_BYTES])
    return value
