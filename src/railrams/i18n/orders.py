"""Our own sentences about failures, said of orders while it is open which orders are failures."""

import re
from typing import Any

from railrams.i18n.messages import Phrase, phrase_of

#: A name in braces is a value's and stays, as does a link's target. What follows the name is a count's noun, as in
#: "{n:failure|failures}".
_VALUE_NAME = re.compile(r"(\{\w+|\]\([^)]*\))")
#: In the order in which they apply. 고장 and 작업 take the same particles.
_REWORDINGS = (
    (re.compile(r"\ba failure\b(?! mode| log)"), "an order"),
    (re.compile(r"\bfailure(s?)\b(?! mode| log)"), r"order\1"),
    (re.compile(r"\bFailure(s?)\b(?! mode| log)"), r"Order\1"),
    (re.compile(r"\bfails most often\b"), "has the most orders"),
    (re.compile(r"^MTBF\b(?= is| of)"), "The mean time between orders"),
    (re.compile(r"^MDBF\b(?= is| of)"), "The mean distance between orders"),
    (re.compile(r"MTBF(?=[는:])"), "평균 작업 간격 수치"),
    (re.compile(r"MDBF(?=[는:])"), "평균 작업 간 거리"),
    (re.compile(r"고장(?!\s?(?:모드|이력))"), "작업"),
)


def about_orders(text: str) -> str:
    """In the current language. Users' text, which stands among the values, stays as it is."""
    if not isinstance(text, Phrase):
        return text
    return phrase_of(text.template, {name: _value(value) for name, value in text.values.items()}, _of_orders)


def _of_orders(pattern: str) -> str:
    pieces = _VALUE_NAME.split(pattern)
    pieces[::2] = map(_reworded, pieces[::2])
    return "".join(pieces)


def _reworded(piece: str) -> str:
    for words, instead in _REWORDINGS:
        piece = words.sub(instead, piece)
    return piece


def _value(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [_value(each) for each in value]
    return about_orders(value) if isinstance(value, Phrase) else value
