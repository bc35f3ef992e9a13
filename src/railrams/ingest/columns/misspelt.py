"""Headers with one slip of the pen."""

import unicodedata

from railrams.ingest.columns.headers import Header, Schema

#: Among shorter words, one letter makes another word: "mode" and "model". Only two letters swapped count there.
_LEAST_LETTERS = 6
#: A Hangul syllable is two or three letters, and words of two syllables are as close together as short English ones.
_LEAST_SYLLABLES = 4
#: These change what every row means, so only their exact headers count.
_NEVER_GUESSED = ("count", "event", "usage", "time", "relevant", "entry")


def role_if_misspelt(header: Header, schema: Schema) -> str | None:
    """The one role that has a header which differs by a single letter, other than the first."""
    roles = set()
    for key in header.spellings():
        for known, candidates in schema.vocabulary.items():
            if abs(len(known) - len(key)) <= 1 and _is_slip(key, known):
                roles.add(min(candidates).role)
    roles -= set(_NEVER_GUESSED)
    return roles.pop() if len(roles) == 1 else None


def _is_slip(typed: str, known: str) -> bool:
    typed_letters, known_letters = (unicodedata.normalize("NFD", word) for word in (typed, known))
    if typed_letters[0] != known_letters[0] or any(map(str.isdigit, typed + known)):
        return False
    is_long_enough = len(known) >= (_LEAST_LETTERS if known.isascii() else _LEAST_SYLLABLES)
    if not is_long_enough and sorted(typed_letters) != sorted(known_letters):
        return False
    from rapidfuzz.distance import OSA

    return bool(OSA.distance(typed_letters, known_letters, score_cutoff=1) == 1)
