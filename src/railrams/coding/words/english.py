"""English word forms, and slips of the keyboard."""

import re
from collections.abc import Set

from rapidfuzz import process
from rapidfuzz.distance import OSA

#: Shorter words are too often one letter away from another word.
LEAST_LETTERS_FOR_A_SLIP = 5
#: In a shorter word, a wrong letter usually makes another word: "valve", "value".
LEAST_LETTERS_FOR_A_WRONG_LETTER = 6
#: The real neighbours of the listed words are known. Those of a study's words are not, so these must be longer.
MORE_LETTERS_IF_UNLISTED = 2
#: A word this long is still known with two slips.
LEAST_LETTERS_FOR_TWO_SLIPS = 10

_NO_THING = re.compile(r"...(ed|ing|ly|ous|ful|less|ive|ible|able|ient|ize|ise|[ts]ion|[ae]nce|ness|ity)$")
_DOUBLED = re.compile(r"(.)\1+")
_SHORT_LAST_SYLLABLE = re.compile(r"[^aeiou][aeiou][bdgmnpt]$")


def singular(word: str) -> str:
    word = word.removesuffix("'s")
    if len(word) <= len("gas") or not word.endswith("s") or word.endswith(("ss", "us", "is")):
        return word
    if word.endswith("ies") and len(word) > len("ties"):
        return word.removesuffix("ies") + "y"
    if word.endswith(("sses", "shes", "ches", "xes")):
        return word.removesuffix("es")
    return word.removesuffix("s")


def verb_forms(verb: str) -> list[str]:
    """The verb with -ed and -ing. Whether a last letter doubles depends on stress, so both spellings are given."""
    stem = verb.removesuffix("e")
    forms = [verb, stem + "ed", stem + "ing"]
    if _SHORT_LAST_SYLLABLE.search(verb):
        forms += [verb + verb[-1] + "ed", verb + verb[-1] + "ing"]
    return forms


def may_be_a_noun(word: str) -> bool:
    """Verbs, qualities and abstractions show by their endings, and codes by their lack of vowels."""
    if _NO_THING.search(word):
        return False
    return word.isalpha() and re.search("[aeiouy]", word) is not None


class Speller:
    """Finds the word that was meant. The first letter must be right: typists seldom miss it."""

    def __init__(self, listed: Set[str], unlisted: Set[str]) -> None:
        self._listed = listed
        self._by_initial: dict[str, list[str]] = {}
        for word in sorted(listed | unlisted):
            if len(word) >= len("door") and word.isascii():
                self._by_initial.setdefault(word[0], []).append(word)

    def meant(self, typed: str) -> str | None:
        if len(typed) < len("door"):
            return None
        slips = 2 if len(typed) >= LEAST_LETTERS_FOR_TWO_SLIPS else 1
        words = self._by_initial.get(typed[0], [])
        for word, _, _ in process.extract(typed, words, scorer=OSA.distance, score_cutoff=slips):
            if self._is_a_slip(typed, word):
                return word
        return None

    def _is_a_slip(self, typed: str, word: str) -> bool:
        """The shorter the word, the fewer kinds of slip are believed."""
        letters = min(len(typed), len(word))
        is_shuffled = sorted(typed) == sorted(word) or _DOUBLED.sub(r"\1", typed) == _DOUBLED.sub(r"\1", word)
        if word in self._listed:
            if is_shuffled:
                return True
        elif is_shuffled or (len(typed) < len(word) and not word.startswith(typed)):
            return letters >= LEAST_LETTERS_FOR_A_SLIP
        else:
            letters -= MORE_LETTERS_IF_UNLISTED
        if len(typed) == len(word):
            return letters >= LEAST_LETTERS_FOR_A_WRONG_LETTER
        return letters >= LEAST_LETTERS_FOR_A_SLIP
