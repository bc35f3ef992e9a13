"""Readable stand-ins for the characters that a console's code page lacks."""

import codecs
import unicodedata

#: The `errors` with which a stream or `str.encode` writes stand-ins.
STAND_INS = "railrams.stand_ins"

#: Signs that a transliteration would make misleading: λ is no "l".
_SPELT_OUT = {
    "α": "alpha",
    "β": "beta",
    "η": "eta",
    "λ": "lambda",
    "π": "pi",
    "σ": "sigma",
    "χ": "chi",
    "±": "+/-",
    "≤": "<=",
    "≥": ">=",
    "≈": "~",
    "→": "->",
    "←": "<-",
    "∞": "inf",
    "₩": "KRW ",
}
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺"
#: Accents and invisible marks, which may go without a trace.
_CATEGORIES_WITHOUT_WIDTH = ("Mn", "Cf")


def writable(text: str, encoding: str) -> str:
    """The text as a stream in this encoding will show it."""
    if text.isascii() or encoding.lower().startswith("utf"):
        return text
    return unicodedata.normalize("NFC", text).encode(encoding, STAND_INS).decode(encoding)


def _stand_in(character: str) -> str:
    from anyascii import anyascii

    if character in _SPELT_OUT:
        return _SPELT_OUT[character]
    if unicodedata.category(character) in _CATEGORIES_WITHOUT_WIDTH:
        return ""
    return anyascii(character) or character.encode("ascii", "backslashreplace").decode()


def _write_stand_ins(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    text, position = error.object, error.start
    starts_exponent = text[position] in _RAISED and (position == 0 or text[position - 1] not in _RAISED)
    sign = "^" if starts_exponent else ""  # 10⁶ is not 106
    return sign + _stand_in(text[position]), position + 1


codecs.register_error(STAND_INS, _write_stand_ins)
