"""When two spellings are one name."""

import re
import unicodedata
from functools import lru_cache

NOT_STATED = "(not stated)"

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200c\u200d\u2060\ufeff\u00ad"))
_SPACE = re.compile(r"\s+")


def tidy(text: str) -> str:
    """The name as it is shown: composed Hangul, single spaces, nothing invisible."""
    return _SPACE.sub(" ", unicodedata.normalize("NFC", text).translate(_INVISIBLE)).strip()


def stated_part(label: str) -> str:
    """A path as a sentence names it: "(not stated) > Pump" is just the pump."""
    return " > ".join(name for name in label.split(" > ") if name != NOT_STATED) or label


def unguarded(text: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running it as a formula."""
    return re.sub(r"^'(?=[-=+@])", "", text)


@lru_cache(maxsize=1 << 16)
def name_key(text: str) -> str:
    """Equal for names that differ only in case, spacing, character width or Unicode form."""
    return _SPACE.sub("", unicodedata.normalize("NFKC", text).translate(_INVISIBLE)).casefold()
