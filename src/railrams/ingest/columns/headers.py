"""What a column header means: its role in a table, and the unit it names."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple

from railrams.ingest.columns.measures import UNITS
from railrams.study.names import name_key
from railrams.study.roles import Role

#: The "min" of "Delay (min)" or "Delay [min]".
_IN_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")
#: Runs of letters and digits; "%" is a word too, since it is a unit.
_WORD = re.compile(r"[^\W_]+|%")
#: The place between the two words of "DelayMin".
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")
#: What leads up to the unit in "(in minutes)" and "(단위: 분)".
_UNIT_LEAD_IN = re.compile(r"^(in|단위:?)")
#: What makes a header a rate: "km/year", "km per year", "km_per_year", "km a year".
_PER = re.compile(r"(?:/|\bper\b|_per_|\ba\b)")

#: Words that do not change a header's meaning, with the language tags of "item_en" and "item_ko".
_FILLERS = {"in", "of", "the", "en", "eng", "ko", "kr"}
#: Units only in brackets. In "지연 시간" the last word means "time", not "hours"; "일" also means "date".
_ALSO_PLAIN_WORDS = ("시간", "일", "s")

# A header's rank for a role is its place in the role's list of usual headers. These two lie before and after any.
_RANK_OF_CHOICE = -1
_RANK_OF_ENDING = 1000


@dataclass(frozen=True)
class Header:
    """A column's header: one part for each of its rows, top first."""

    parts: tuple[str, ...]

    @property
    def text(self) -> str:
        """A single part stays the very string that it is, which may know its words for pages."""
        return self.parts[0] if len(self.parts) == 1 else " ".join(self.parts)

    @property
    def unit(self) -> str | None:
        for part in reversed(self.parts):
            if unit := _parsed(part).unit:
                return unit
        return None

    @property
    def in_words(self) -> str:
        """In small letters, with a space between its words however they were joined, and without its unit."""
        plain = _CAMEL_HUMP.sub(" ", unicodedata.normalize("NFKC", self.text)).casefold()
        words = _WORD.findall(_IN_BRACKETS.sub(" ", plain))
        return " ".join([word for word in words if word != self.unit] or words)

    def is_called(self, name: str) -> bool:
        return name_key(name) in map(name_key, (self.text, *self.parts))

    def spellings(self) -> list[str]:
        """The keys under which the header is looked up, the fullest first."""
        keys = []
        for wording in self._wordings():
            parsed = _parsed(wording)
            keys += [parsed.key, parsed.key_without_unit]
        keys.append(header_key(_IN_BRACKETS.sub(" ", self.text)))  # as in "test hours (h)"
        for inside in _IN_BRACKETS.findall(self.text):
            if not is_unit(inside):  # a translation, as in "장치 (item)"
                keys.append(header_key(inside))
        return list(dict.fromkeys(key for key in keys if key))

    def _wordings(self) -> list[str]:
        """The whole header; then without its group names, one by one; then as "Date" over "Failure" is meant."""
        names = [part for part in self.parts if not is_unit(part)] or self.parts
        wordings = [self.text]
        for start in range(len(names)):
            wordings.append(" ".join(names[start:]))
        if len(names) > 1:
            wordings.append(f"{names[-1]} {names[-2]}")
        return [*wordings, *self.parts[-1:]]


def header_key(text: str) -> str:
    return "".join(_WORD.findall(name_key(text)))


def column_called(name: str, headers: Mapping[str, Header]) -> str | None:
    """The first column with this header. Failing that, the name may be a letter: "D", or "Description [D]"."""
    for letter, header in headers.items():
        if header.is_called(name):
            return letter
    for letter, header in headers.items():
        if name_key(name) in (name_key(letter), name_key(f"{header.text} [{letter}]")):
            return letter
    return None


def distinct_header(text: str, letter: str, every: Sequence[str]) -> str:
    """The header, with the column's letter if others have it too. `column_called` knows it by that."""
    return f"{text} [{letter}]" if every.count(text) > 1 else text


def unit_named_by(text: str) -> str | None:
    """The unit of a text that holds nothing else, such as "(min)" or "min."."""
    unit = name_key(text).strip("()[]{}.")
    return unit if unit in UNITS else None


def is_unit(text: str) -> bool:
    return unit_named_by(text) is not None


class _Parsed(NamedTuple):
    key: str
    key_without_unit: str
    unit: str | None


@lru_cache(maxsize=4096)
def _parsed(text: str) -> _Parsed:
    plain = _CAMEL_HUMP.sub(" ", unicodedata.normalize("NFKC", text)).casefold()
    words = _WORD.findall(_IN_BRACKETS.sub(" ", plain))
    unit_word = _unit_among(words, is_rate=_PER.search(plain) is not None)
    other_words = [word for word in words if word != unit_word and word not in _FILLERS]
    return _Parsed(
        key=header_key(plain),
        key_without_unit="".join(other_words or words),
        unit=_unit_in_brackets(plain) or unit_word,
    )


def _unit_in_brackets(text: str) -> str | None:
    for inside in _IN_BRACKETS.findall(text):
        unit = _UNIT_LEAD_IN.sub("", name_key(inside))
        if unit in UNITS:
            return unit
    return None


def _unit_among(words: list[str], is_rate: bool) -> str | None:
    """A unit stands last or first: "delay min", "min delay". In a rate such as "km per year", only first."""
    if not words:
        return None
    places = [words[0]] if is_rate else [words[-1], words[0]]
    return next((word for word in places if word in UNITS and word not in _ALSO_PLAIN_WORDS), None)


class Candidate(NamedTuple):
    """A role that a header could fill. A lower rank is surer."""

    rank: int
    role: str

    @property
    def is_chosen(self) -> bool:
        """Whether the user gave this header for the role."""
        return self.rank == _RANK_OF_CHOICE


class _Offer(NamedTuple):
    """A column for a role. Offers sort by rank, and then from left to right."""

    rank: int
    position: int
    role: str
    column: str


@dataclass(frozen=True)
class Schema:
    """A kind of table. It needs at least one role from each group in `needs`."""

    name: str
    roles: tuple[Role, ...]
    needs: tuple[tuple[str, ...], ...] = ()
    #: Roles whose blank cell means "as above", the outermost first.
    nested: tuple[str, ...] = ()
    #: Figures are checked as printed: each number keeps its rounding and its column's own unit, and each sheet
    #: stands alone.
    printed: bool = False
    #: One row may hold several records side by side.
    in_groups: bool = False
    #: The user's own choices: role -> header, or "" to leave the role out.
    chosen: Mapping[str, str] = field(default_factory=dict)

    def role(self, name: str) -> Role:
        return next(role for role in self.roles if role.name == name)

    @cached_property
    def vocabulary(self) -> dict[str, list[Candidate]]:
        """The roles that each usual header could fill, by its key."""
        words: dict[str, list[Candidate]] = {}
        for role in self.roles:
            for rank, name in enumerate([role.name, *role.headers.split(",")]):
                if key := header_key(name):
                    words.setdefault(key, []).append(Candidate(rank, role.name))
        return words

    def candidates(self, header: Header) -> list[Candidate]:
        """The user's choices; then the roles that list the header or, failing those, that it ends like."""
        found = []
        for role_name, chosen_header in self.chosen.items():
            if chosen_header and header.is_called(chosen_header):
                found.append(Candidate(_RANK_OF_CHOICE, role_name))
        spellings = header.spellings()
        for key in spellings:
            if key in self.vocabulary:
                return found + self.vocabulary[key]
        for role in self.roles:
            if role.endings and _ends_like(role, header, spellings):
                found.append(Candidate(_RANK_OF_ENDING, role.name))
        return found

    def assign(self, headers: Mapping[str, Header]) -> tuple[dict[str, str], dict[str, list[str]]]:
        """The column of each role, and for each role the other columns that could have filled it."""
        offers = self._offers(headers)
        taken: dict[str, str] = {}
        for offer in offers:
            # Only the user can give one column two roles.
            is_free = offer.rank == _RANK_OF_CHOICE or offer.column not in taken.values()
            if offer.role not in taken and is_free:
                taken[offer.role] = offer.column
        rivals: dict[str, list[str]] = {}
        for offer in offers:
            if offer.role in taken and offer.column not in taken.values() and offer.role not in self.chosen:
                columns = rivals.setdefault(offer.role, [])
                if offer.column not in columns:
                    columns.append(offer.column)
        return taken, rivals

    def _offers(self, headers: Mapping[str, Header]) -> list[_Offer]:
        offers = []
        for position, (column, header) in enumerate(headers.items()):
            for rank, role in self.candidates(header):
                if self.chosen.get(role) != "":
                    offers.append(_Offer(rank=rank, position=position, role=role, column=column))
        for role, name in self.chosen.items():
            if name and (letter := column_called(name, headers)):
                offers.append(_Offer(rank=_RANK_OF_CHOICE, position=-1, role=role, column=letter))
        return sorted(offers)

    def missing(self, roles: Sequence[str] | Mapping[str, str]) -> tuple[str, ...] | None:
        """The first group in `needs` of which `roles` has none."""
        for group in self.needs:
            if not any(role in roles for role in group):
                return group
        return None


def _ends_like(role: Role, header: Header, spellings: list[str]) -> bool:
    """Any "… date" may be the date, unless one of its words shows it to be another."""
    endings = tuple(role.endings.split())
    if not any(key.endswith(endings) for key in spellings):
        return False
    return not any(word in header_key(header.text) for word in role.never.split())
