"""What an Excel number format, such as 0.0% or [mm]:ss, says about the number under it."""

import operator
import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from railrams.ingest.formats.grid import ClockFace

GENERAL = "General"
DATE = "yyyy-mm-dd"
DURATION = "[h]:mm:ss"
PERCENT = "0%"

#: The formats that a workbook names by number alone. Those left out show a plain number.
BUILT_IN = {
    **dict.fromkeys((9, 10, 67, 68), PERCENT),
    # 27 to 58 are East Asian, and 67 to 81 are Thai.
    **dict.fromkeys((*range(14, 18), 22, *range(27, 32), 34, 35, 36, *range(50, 59), *range(71, 75), 77, 81), DATE),
    **dict.fromkeys((18, 20, 32, 75), "h:mm"),
    **dict.fromkeys((19, 21, 33, 76), "h:mm:ss"),
    **dict.fromkeys((45, 47, 78, 80), "mm:ss"),
    **dict.fromkeys((46, 79), DURATION),
}

#: Quoted text; a bracket; a sign with the character that it escapes, spaces or repeats; a word; any one character.
_TOKEN = re.compile(r'"[^"]*"?|\[[^\]]*\]|[\\_*].|general|g/표준|am/pm|a/p|e[-+]|.', re.IGNORECASE | re.DOTALL)
_GENERAL_WORDS = ("general", "g/표준", "@")
_DIGIT_PLACES = ("0", "#", "?")
#: "[h]", "[mm]": a count that goes on past the day or the hour.
_ELAPSED = re.compile(r"\[([hms])\1*\]")
#: "[>=60]".
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=)\s*(-?\d+(?:\.\d+)?)\]")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
#: "[$€-407]" shows €, and "[$-412]" only names a language.
_CURRENCY_AND_LANGUAGE = re.compile(r"\[\$([^-\]]*)")
#: Letters that some writers leave unquoted, as in 0 min. Beside a digit's place they are no part of a date.
_DATE_LETTERS = frozenset("ymdhs")
#: Fractions of a second, the one use that a time has for a digit's place.
_SECONDS_WITH_FRACTION = re.compile(r"s\]?[.,]0+")

Kind = Literal["number", "date", "clock"]


@dataclass(frozen=True)
class NumberFormat:
    kind: Kind = "number"
    face: ClockFace | None = None
    #: 100 for a percentage; a thousandth for each comma after the digits.
    scale: float = 1
    #: 3 where 7 is shown as 007.
    least_digits: int = 1
    prefix: str = ""
    suffix: str = ""
    #: Text among the digits, as in 0000-00, each with the number of digits to its right. The leftmost comes first.
    insertions: tuple[tuple[int, str], ...] = ()


PLAIN = NumberFormat()


@dataclass(frozen=True)
class _Section:
    format: NumberFormat
    comparison: str | None = None
    bound: float = 0

    def applies_to(self, number: float) -> bool:
        return self.comparison is None or bool(_COMPARISONS[self.comparison](number, self.bound))


def format_of(code: str, number: float = 1) -> NumberFormat:
    """The first section whose condition the number meets.

    The sections for negative numbers and for zero are passed over: (5) is still -5, and a dash is still 0.
    """
    for section in _sections(code):
        if section.applies_to(number):
            return section.format
    return PLAIN


def is_plain(code: str) -> bool:
    return format_of(code) == PLAIN and not _CONDITION.search(code)


@lru_cache(maxsize=1024)
def _sections(code: str) -> list[_Section]:
    parts: list[list[str]] = [[]]
    for token in _TOKEN.findall(code):
        if token == ";":
            parts.append([])
        else:
            parts[-1].append(token)
    return [_section(tokens) for tokens in parts]


def _section(tokens: list[str]) -> _Section:
    shown = _time_format(tokens) or _number_format(tokens)
    for token in tokens:
        if condition := _CONDITION.fullmatch(token):
            return _Section(shown, comparison=condition[1], bound=float(condition[2]))
    return _Section(shown)


def _time_format(tokens: list[str]) -> NumberFormat | None:
    lowered = [token.lower() for token in tokens]
    elapsed = {found[1] for found in map(_ELAPSED.fullmatch, lowered) if found}
    letters = _DATE_LETTERS.intersection(lowered) | elapsed
    signs = "".join(token for token in lowered if len(token) == 1 or _ELAPSED.fullmatch(token))
    signs = _SECONDS_WITH_FRACTION.sub("s", signs)
    has_digits = any(place in signs for place in _DIGIT_PLACES) or any(word in lowered for word in _GENERAL_WORDS)
    if not letters or (has_digits and "yy" not in signs):
        return None
    if "y" in letters or not (elapsed or letters & {"h", "s"}):
        return NumberFormat(kind="date")
    return NumberFormat(kind="clock", face=_face(letters, elapsed))


def _face(letters: frozenset[str], elapsed: set[str]) -> ClockFace:
    if "h" not in letters:
        return "mm:ss"
    if "s" in letters:
        return "[h]:mm:ss" if elapsed else "h:mm:ss"
    return "[h]:mm" if elapsed else "h:mm"


def _number_format(tokens: list[str]) -> NumberFormat:
    places = [index for index, token in enumerate(tokens) if token in _DIGIT_PLACES or token.lower() in _GENERAL_WORDS]
    if not places:
        return PLAIN
    before, digits, after = tokens[: places[0]], tokens[places[0] : places[-1] + 1], tokens[places[-1] + 1 :]
    scale = 100.0 ** tokens.count("%")
    while after[:1] == [","]:
        scale /= 1000
        after = after[1:]
    if before[-1:] == ["."]:
        before, digits = before[:-1], [".", *digits]
    if after[:1] == ["."]:
        after = after[1:]
    whole_part = _whole_part(digits)
    return NumberFormat(
        scale=scale,
        least_digits=max(whole_part.count("0"), 1),
        prefix=_literal(before).lstrip(),
        suffix=_literal(after).rstrip(),
        insertions=_insertions(whole_part),
    )


def _whole_part(digits: list[str]) -> list[str]:
    """The places left of the decimal point. A fraction or a power of ten is shown as a plain number instead."""
    if any(token.lower() in ("/", "e+", "e-") for token in digits):
        return []
    return digits[: digits.index(".")] if "." in digits else digits


def _insertions(whole_part: list[str]) -> tuple[tuple[int, str], ...]:
    texts: dict[int, str] = {}
    to_the_right = sum(map(whole_part.count, _DIGIT_PLACES))
    for token in whole_part:
        if token in _DIGIT_PLACES:
            to_the_right -= 1
        elif token != "," and to_the_right:
            texts[to_the_right] = texts.get(to_the_right, "") + _literal([token])
    return tuple(texts.items())


def _literal(tokens: list[str]) -> str:
    """The text that the tokens show."""
    text = ""
    for token in tokens:
        if currency := _CURRENCY_AND_LANGUAGE.match(token):
            text += currency[1]
        elif token[0] == '"':
            text += token.strip('"')
        elif token[0] == "\\":
            text += token[1:]
        elif token[0] not in "[_*":
            text += token
    return text
