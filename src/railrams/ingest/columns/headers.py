"""What a column header means: its role in a table, and the unit it names."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

from railrams.ingest.columns.measures import UNITS
from railrams.study.names import name_key
from railrams.study.roles import Role

_BRACKETS = re.compile(r"[(\[{]([^)\]}]*)[)\]}]")
_WORDS = re.compile(r"[^\W_]+|%")
_FILLERS = {"in", "of", "the", "en", "eng", "ko", "kr"}


@dataclass(frozen=True)
class Header:
    """A column's header: one part for each of its rows, top first."""

    parts: tuple[str, ...]

    @property
    def text(self) -> str:
        return " ".join(self.parts)

    @property
    def unit(self) -> str | None:
        return next((unit for part in reversed(self.parts) if (unit := _split(part)[2])), None)

    def is_called(self, name: str) -> bool:
        return name_key(name) in map(name_key, (self.text, *self.parts))

    def spellings(self) -> list[str]:
        """The keys under which the header is looked up, the fullest first."""
        names = [part for part in self.parts if not is_unit(part)] or self.parts
        joined = [" ".join(self.parts), *(" ".join(names[start:]) for start in range(len(names)))]
        if len(names) > 1:
            joined.append(" ".join(reversed(names[-2:])))
        joined += self.parts[-1:]
        keys = [key for text in joined for key in _split(text)[:2]]
        keys.append(header_key(_BRACKETS.sub(" ", self.text)))  # as in "test hours (h)"
        keys += [header_key(inside) for inside in _BRACKETS.findall(self.text) if not is_unit(inside)]
        return list(dict.fromkeys(key for key in keys if key))


def header_key(text: str) -> str:
    return "".join(_WORDS.findall(name_key(text)))


def is_unit(text: str) -> bool:
    return name_key(text).strip("()[]{}.") in UNITS


@lru_cache(maxsize=4096)
def _split(text: str) -> tuple[str, str, str | None]:
    """The header's key, its key without any unit, and that unit."""
    plain = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", text)).casefold()
    insides = (re.sub(r"^(in|단위:?)", "", name_key(inside)) for inside in _BRACKETS.findall(plain))
    unit = next((inside for inside in insides if inside in UNITS), None)
    words = _WORDS.findall(_BRACKETS.sub(" ", plain))
    # In "지연 시간" the last word means "time", not "hours".
    loose = [word for word in (*words[-1:], *words[:1]) if word in UNITS and word not in ("시간", "일", "s")]
    if re.search(r"(?:/|\bper\b|_per_|\ba\b)", plain):  # a rate, such as km_per_year
        loose = [word for word in loose if word == words[0]]
    if loose and unit is None:
        unit = loose[0]
    bare = [word for word in words if word not in loose[:1] and word not in _FILLERS]
    return header_key(plain), "".join(bare or words), unit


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
    #: The user's own choices: role -> header, or "" to leave the role out.
    chosen: Mapping[str, str] = field(default_factory=dict)

    def role(self, name: str) -> Role:
        return next(role for role in self.roles if role.name == name)

    @cached_property
    def vocabulary(self) -> dict[str, list[tuple[str, int]]]:
        words: dict[str, list[tuple[str, int]]] = {}
        for role in self.roles:
            for rank, name in enumerate([role.name, *role.headers.split(",")]):
                if key := header_key(name):
                    words.setdefault(key, []).append((role.name, rank))
        return words

    def candidates(self, header: Header) -> list[tuple[int, str]]:
        """The roles that a header could fill, each with a rank: lower is surer, negative is the user's."""
        asked = [(-1, role) for role, name in self.chosen.items() if name and header.is_called(name)]
        spellings = header.spellings()
        for key in spellings:
            if key in self.vocabulary:
                return asked + [(rank, role) for role, rank in self.vocabulary[key]]
        return asked + [
            (1000, role.name)
            for role in self.roles
            if role.endings
            and any(key.endswith(tuple(role.endings.split())) for key in spellings)
            and not any(word in header_key(header.text) for word in role.never.split())
        ]

    def assign(self, headers: Mapping[str, Header]) -> tuple[dict[str, str], dict[str, list[str]]]:
        """The column of each role, and for each role the other columns that could have filled it."""
        offers = sorted(
            (rank, position, role, column)
            for position, (column, header) in enumerate(headers.items())
            for rank, role in self.candidates(header)
            if self.chosen.get(role) != ""
        )
        taken: dict[str, str] = {}
        for rank, _, role, column in offers:
            if role not in taken and (rank < 0 or column not in taken.values()):
                taken[role] = column
        rivals: dict[str, list[str]] = {}
        for _, _, role, column in offers:
            if role in taken and column not in taken.values() and role not in self.chosen:
                rivals.setdefault(role, []).append(column)
        return taken, {role: list(dict.fromkeys(columns)) for role, columns in rivals.items()}

    def missing(self, roles: Sequence[str] | Mapping[str, str]) -> tuple[str, ...] | None:
        return next((group for group in self.needs if not any(role in roles for role in group)), None)
