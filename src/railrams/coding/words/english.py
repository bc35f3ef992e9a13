"""English word forms, and slips of the keyboard."""

import re
from collections.abc import Iterable

from rapidfuzz import process
from rapidfuzz.distance import OSA

#: Shorter words are too often one letter away from another word.
LEAST_LETTERS_FOR_A_SLIP = 5
#: In a shorter word, a wrong letter usually makes another word: "valve", "value".
LEAST_LETTERS_FOR_A_WRONG_LETTER = 6
#: A word this long is still known with two slips.
LEAST_LETTERS_FOR_TWO_SLIPS = 10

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
    """Verbs and adverbs show by their endings, and codes by their lack of vowels."""
    if len(word) > len("ring") and word.endswith(("ed", "ing", "ly", "ous", "ful", "less")):
        return False
    return word.isalpha() and re.search("[aeiouy]", word) is not None


class Speller:
    """Finds the word that was meant. The first letter must be right: typists seldom miss it, and rhymes differ in it."""

    def __init__(self, words: Iterable[str]) -> None:
        self._by_initial: dict[str, list[str]] = {}
        for word in sorted(words):
            if len(word) >= len("door") and word.isascii():
                self._by_initial.setdefault(word[0], []).append(word)

    def meant(self, typed: str) -> str | None:
        if len(typed) < len("door"):
            return None
        slips = 2 if len(typed) >= LEAST_LETTERS_FOR_TWO_SLIPS else 1
        words = self._by_initial.get(typed[0], [])
        for word, _, _ in process.extract(typed, words, scorer=OSA.distance, score_cutoff=slips):
            if _is_a_slip(typed, word):
                return word
        return None


def _is_a_slip(typed: str, word: str) -> bool:
    """The shorter the word, the fewer kinds of slip are believed."""
    if sorted(typed) == sorted(word) or _DOUBLED.sub(r"\1", typed) == _DOUBLED.sub(r"\1", word):
        return True
    if len(typed) == len(word):
        return len(word) >= LEAST_LETTERS_FOR_A_WRONG_LETTER
    return min(len(typed), len(word)) >= LEAST_LETTERS_FOR_A_SLIP
