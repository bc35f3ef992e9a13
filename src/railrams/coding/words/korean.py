"""Korean is written with endings attached, and with few spaces or many. This takes it apart into known words."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass
from typing import Literal

from rapidfuzz import process
from rapidfuzz.distance import OSA

#: One letter more or less makes another word of two syllables, and often of three: 감속기, 가속기.
LEAST_SYLLABLES_FOR_A_WRONG_VOWEL = 3
LEAST_SYLLABLES_FOR_ANY_SLIP = 4

#: The words of one syllable that take a verb's endings. After any other, these syllables spell a new word: 문서.
_SHORT_VERBS = frozenset("않안못없있닳높낮")
#: These make the name of a machine or a place from another word.
_SUFFIXES_OF_THINGS = frozenset("기계판대실탑러봉")
#: These may stand before a noun of one syllable: 뒷문.
_POSITIONS = frozenset("앞뒤뒷쪽번")
#: Particles that end few nouns, so that they can be taken off an unknown word. 이, 가, 도 and 로 end many.
_PLAIN_PARTICLES = ("에서", "으로", "에는", "을", "를", "은", "는", "에", "의")
_NO_THING = re.compile("(다|요|함|됨|음|하여|하고|되어|해서|어서|아서|면|며|는데|하|되|된|한|짐|역|기지)$")
_VOWEL_BEFORE_AN_ENDING = {"\u1175": "\u1167", "\u1169": "\u116a", "\u116e": "\u116f"}  # ㅣ to ㅕ, ㅗ to ㅘ, ㅜ to ㅝ
_FINAL_M_N_L, _FINAL_SS = "\u11b7\u11ab\u11af", "\u11bb"


def is_korean(word: str) -> bool:
    return "가" <= word[:1] <= "힣"


def verb_forms(stem: str) -> list[str]:
    """열리 gives 열림, 열린, 열릴, 열려 and 열렸."""
    letters = unicodedata.normalize("NFD", stem)
    joined = letters[:-1] + _VOWEL_BEFORE_AN_ENDING.get(letters[-1], letters[-1])
    forms = [letters + final for final in _FINAL_M_N_L] + [joined, joined + _FINAL_SS, letters + "\u11b8"]
    return [unicodedata.normalize("NFC", form) for form in forms]


def may_be_a_noun(word: str) -> bool:
    """Not a verb, nor the name of a station."""
    return len(word) > 1 and not _NO_THING.search(word)


@dataclass
class _Piece:
    text: str
    kind: Literal["word", "particle", "verb ending", "unknown"]


_EDGE = _Piece("", "particle")


class Splitter:
    def __init__(
        self, words: Mapping[str, str], things: Set[str], particles: Iterable[str], verb_endings: Iterable[str]
    ) -> None:
        """`words` gives the usual spelling of each known word. `things` are those among them that name items."""
        self._things = things
        self._words = words
        self._particles = frozenset(particles)
        self._endings = self._particles | frozenset(verb_endings)
        self._longest: dict[str, int] = {}
        self._by_initial: dict[str, list[str]] = {}
        for word in sorted([*words, *self._endings]):
            self._longest[word[0]] = max(len(word), self._longest.get(word[0], 0))
            if len(word) >= LEAST_SYLLABLES_FOR_A_WRONG_VOWEL and word in words:
                letters = unicodedata.normalize("NFD", word)
                self._by_initial.setdefault(letters[0], []).append(letters)

    def split(self, typed: str) -> list[tuple[str, bool]]:
        """The words in a run of syllables without their endings, each with whether it was misspelt."""
        pieces = _without_chance_matches(self._pieces(typed))
        if any(piece.kind == "unknown" for piece in pieces) and (meant := self._meant(typed)):
            word, rest = meant
            return [(word, True), *self._words_of(_without_chance_matches(self._pieces(rest)))]
        return self._words_of(pieces)

    def _words_of(self, pieces: list[_Piece]) -> list[tuple[str, bool]]:
        words = []
        for piece in pieces:
            if piece.kind == "word":
                words.append((self._words[piece.text], False))
            elif piece.kind == "unknown":
                words.append((_without_particle(piece.text), False))
        return words

    def _pieces(self, typed: str) -> list[_Piece]:
        """From the left, always the longest word or ending that fits."""
        pieces: list[_Piece] = []
        start = 0
        while start < len(typed):
            piece = self._piece_at(typed, start)
            if pieces and self._makes_a_thing(pieces[-1], piece, typed[start + 1 :]):
                pieces[-1].kind = piece.kind = "unknown"
            pieces.append(piece)
            start += len(piece.text)
        return pieces

    def _makes_a_thing(self, word: _Piece, suffix: _Piece, rest: str) -> bool:
        """용접기 is a machine, and no welding. 점검기간 is still an inspection."""
        if word.kind != "word" or suffix.text not in _SUFFIXES_OF_THINGS or self._words[word.text] in self._things:
            return False
        return not rest or self._piece_at(rest, 0).kind != "unknown"

    def _piece_at(self, typed: str, start: int) -> _Piece:
        for length in range(self._longest.get(typed[start], 0), 0, -1):
            text = typed[start : start + length]
            if text in self._words:
                return _Piece(text, "word")
            if text in self._particles:
                return _Piece(text, "particle")
            if text in self._endings:
                return _Piece(text, "verb ending")
        return _Piece(typed[start], "unknown")

    def _meant(self, typed: str) -> tuple[str, str] | None:
        """The known word that the run starts with but for a slip, and the rest of the run."""
        if len(typed) < LEAST_SYLLABLES_FOR_A_WRONG_VOWEL:
            return None
        known = self._by_initial.get(unicodedata.normalize("NFD", typed[0])[0], [])
        for length in range(min(len(typed), len("에스컬레이터")), LEAST_SYLLABLES_FOR_A_WRONG_VOWEL - 1, -1):
            if typed[:length] in self._words:
                return None
            letters = unicodedata.normalize("NFD", typed[:length])
            near = process.extractOne(letters, known, scorer=OSA.distance, score_cutoff=1)
            if near and (length >= LEAST_SYLLABLES_FOR_ANY_SLIP or _consonants(letters) == _consonants(near[0])):
                return self._words[unicodedata.normalize("NFC", near[0])], typed[length:]
        return None


def _consonants(letters: str) -> list[str]:
    return [letter for letter in letters if not "\u1161" <= letter <= "\u1175"]


def _is_chance_match(before: _Piece, piece: _Piece, after: _Piece) -> bool:
    """Whether a known piece only happens to occur in a longer word."""
    if piece.kind != "word":
        return before is _EDGE and after.kind == "word"
    if len(piece.text) > 1:  # 보수 in 정보수집
        return len(piece.text) < LEAST_SYLLABLES_FOR_A_WRONG_VOWEL and before.kind == after.kind == "unknown"
    if piece.text in _SHORT_VERBS or piece.text in _POSITIONS or (piece.text in "미무" and len(after.text) > 1):
        return False
    is_after_a_syllable = len(before.text) == 1 and before.text not in _POSITIONS  # 주문
    is_before_a_syllable = after.kind == "word" and len(after.text) == 1 and after.text not in _SHORT_VERBS
    return is_after_a_syllable or is_before_a_syllable or after.kind == "verb ending"


def _without_chance_matches(pieces: list[_Piece]) -> list[_Piece]:
    """Joins unknown syllables into words, along with the short pieces that only happen to occur in them."""
    padded = [_EDGE, *pieces, _EDGE]
    for before, piece, after in zip(padded, pieces, padded[2:], strict=False):
        if _is_chance_match(before, piece, after):
            piece.kind = "unknown"
    joined: list[_Piece] = []
    for piece in pieces:
        if piece.kind == "unknown":
            while joined and not _stands_alone(joined[-1]):
                piece.text = joined.pop().text + piece.text
            joined.append(piece)
        elif joined and joined[-1].kind == "unknown" and not _stands_alone(piece):
            joined[-1].text += piece.text
        else:
            joined.append(piece)
    return joined


def _stands_alone(piece: _Piece) -> bool:
    """Whether a piece is believed beside unknown syllables. One syllable is part of too many words: 문 of 주문."""
    return piece.kind == "word" and (len(piece.text) > 1 or piece.text in "않없")


def _without_particle(word: str) -> str:
    for particle in _PLAIN_PARTICLES:
        if word.endswith(particle) and len(word) > len(particle) + 1:
            return word.removesuffix(particle)
    return word


def without_any_particle(word: str) -> str:
    """The word if its last syllable were a particle. Only the log's other words can show whether it is."""
    if len(word) > len("문이") and word[-1] in "이가도로와과만":
        return word[:-1]
    return word
