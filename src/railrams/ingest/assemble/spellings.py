"""One spelling for each name across all tables, and hints where two names may be one."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import replace

import polars as pl

from railrams.i18n.messages import say, some
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.ingest.typed_tables import TypedTable
from railrams.study.names import name_key

#: Each name is compared with every other, so only the commonest are.
_MOST_NAMES = 3_000
# So that the messages stay readable.
_MOST_HINTS = 20
_MERGES_QUOTED = 3
_LOST_ZEROS_QUOTED = 2

#: Shorter names differ by one letter and are still different things: "Fan" and "Pan".
_LETTERS_FOR_ONE_SLIP = 5
#: Names this long hardly come within two letters of each other by chance.
_LETTERS_FOR_TWO_SLIPS = 16

#: The Korean word for a train set or a car, after its number: "101편성", "3 호차".
_UNIT_SUFFIX = re.compile(r"\s*(?:편성|호기|호차|호)$")
#: What tells siblings apart: the "2" of "Door 2", the "lh" of "Door LH", and Korean left, right, front and so on.
_SIBLING_MARKER = re.compile(r"\d+|\b[a-z]{1,2}\b|[좌우전후상하]")
#: The " " and "-" of "Air-con unit".
_PUNCTUATION = re.compile(r"[\W_]")


class Spellings:
    """The first table to use a name spells it; within a table, the commonest spelling does."""

    def __init__(self) -> None:
        self._known: dict[str, str] = {}
        #: For each spelling that gave way to another, how many rows had it.
        self.merged: dict[str, int] = {}

    def of(self, name: str) -> str:
        return self._known.setdefault(name_key(name), name)

    def unify(self, frame: pl.DataFrame, *roles: str) -> pl.DataFrame:
        for role in roles:
            if not frame[role].count():
                continue
            respelled = {}
            for name, rows in _uses(frame, role).iter_rows():
                if self.of(name) != name:
                    respelled[name] = self.of(name)
                    self.merged[name] = self.merged.get(name, 0) + rows
            if respelled:
                frame = frame.with_columns(pl.col(role).replace(respelled))
        return frame


def _uses(frame: pl.DataFrame, role: str) -> pl.DataFrame:
    """Each name with its number of rows, commonest first."""
    uses = frame.select(role).drop_nulls().group_by(role, maintain_order=True).len()
    return uses.sort("len", descending=True, maintain_order=True)


def note_merges(spellings: Spellings, recorder: IntakeRecorder) -> None:
    merges = [
        say("'{name}' ({n:row|rows}) as '{other}'", name=name, n=rows, other=spellings.of(name))
        for name, rows in sorted(spellings.merged.items(), key=lambda pair: -pair[1])
    ]
    if merges:
        recorder.assumptions.append(
            say(
                "Names that differ only in case or spacing count as one: {merges}.", merges=some(merges, _MERGES_QUOTED)
            )
        )


def with_zeros_restored(tables: Mapping[str, TypedTable], recorder: IntakeRecorder) -> dict[str, TypedTable]:
    """Excel turns unit 007 into 7. Across tables they are one unit, unless some table has both."""
    restored = _lost_zeros([set(table.frame["unit"].drop_nulls().unique()) for table in tables.values()])
    if not restored:
        return {}
    pairs = [say("{short} is {long}", short=short, long=long) for short, long in restored.items()]
    recorder.assumptions.append(
        say("One table has lost the leading zeros of its units: {pairs}.", pairs=some(pairs, _LOST_ZEROS_QUOTED))
    )
    with_zeros = pl.col("unit").replace(restored)
    return {name: replace(table, frame=table.frame.with_columns(with_zeros)) for name, table in tables.items()}


def _lost_zeros(names_by_table: list[set[str]]) -> dict[str, str]:
    """For each number that is written both bare and with leading zeros, the latter form."""
    forms_of_number: dict[str, set[str]] = {}
    for name in set[str]().union(*names_by_table):
        if name.isdecimal():
            forms_of_number.setdefault(name.lstrip("0"), set()).add(name)
    restored = {}
    for bare, forms in sorted(forms_of_number.items()):
        if len(forms) == 2 and bare in forms and not any(forms <= names for names in names_by_table):
            restored[bare] = max(forms, key=len)
    return restored


def suggest_merges(frame: pl.DataFrame, role: str, recorder: IntakeRecorder) -> None:
    if not frame[role].count():
        return
    names = _uses(frame, role)[role].to_list()
    if len(names) <= 1:
        return
    pairs = _with_and_without_suffix(names) if role == "unit" else near_pairs(names)
    for rare, common in pairs[:_MOST_HINTS]:
        message = say("It is counted apart from '{name}'. If they are the same, spell them alike.", name=common)
        recorder.report(frame.filter(pl.col(role) == rare), "near match", message, role)


def near_pairs(names: Sequence[str]) -> list[tuple[str, str]]:
    """Pairs (later, earlier) that look like one name mistyped. Codes and numbered siblings do not."""
    from rapidfuzz import process
    from rapidfuzz.distance import OSA

    keys = [_letters(name) for name in names[:_MOST_NAMES]]
    pairs = []
    for index, key in enumerate(keys):
        name = names[index]
        near = process.extract(key, keys[:index], scorer=OSA.distance, score_cutoff=_slips_allowed(name, key))
        for _, slips, other in near:
            if not slips or _sibling_markers(name) == _sibling_markers(names[other]):
                pairs.append((name, names[other]))
                break
    return pairs


def _letters(name: str) -> str:
    """Korean syllables are taken apart, so that one wrong key is one wrong letter."""
    return unicodedata.normalize("NFD", _PUNCTUATION.sub("", name_key(name)))


def _slips_allowed(name: str, letters: str) -> int:
    """In a code such as "EUDO", every letter tells it from another."""
    is_code = name.isupper() and " " not in name
    if is_code or len(letters) < _LETTERS_FOR_ONE_SLIP:
        return 0
    return 1 if len(letters) < _LETTERS_FOR_TWO_SLIPS else 2


def _sibling_markers(name: str) -> list[str]:
    return _SIBLING_MARKER.findall(name.casefold())


def _with_and_without_suffix(units: Sequence[str]) -> list[tuple[str, str]]:
    """Pairs such as 101편성 and 101."""
    known = set(units)
    pairs = []
    for unit in units:
        bare = _UNIT_SUFFIX.sub("", unit)
        if bare != unit and bare in known:
            pairs.append((unit, bare))
    return pairs
