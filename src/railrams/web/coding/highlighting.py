"""Where in a text the words stand that led to a proposal."""

import re
from collections.abc import Iterable

#: A Latin word must not match within another. A Korean one may, since particles and compounds join it.
_NOT_AFTER_A_LETTER, _NOT_BEFORE_A_LETTER = "(?<![a-z])", "(?![a-z])"


def pieces(text: str, words: Iterable[str]) -> list[tuple[str, bool]]:
    """The whole text in pieces, each with whether it is one of the words. Case and punctuation do not count."""
    patterns = [pattern for word in sorted(words, key=len, reverse=True) if (pattern := _pattern_of(word))]
    if not patterns:
        return [(text, False)]
    parts = re.split(f"({'|'.join(patterns)})", text, flags=re.IGNORECASE)
    return [(part, at % 2 == 1) for at, part in enumerate(parts) if part]


def _pattern_of(word: str) -> str | None:
    runs = re.findall(r"[^\W_]+", word)
    if not runs:
        return None
    start = _NOT_AFTER_A_LETTER if runs[0][0].isascii() else ""
    end = _NOT_BEFORE_A_LETTER if runs[-1][-1].isascii() else ""
    return start + r"[\W_]*".join(map(re.escape, runs)) + end
