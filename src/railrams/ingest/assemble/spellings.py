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

_MOST_NAMES = 3_000
_MOST_HINTS = 20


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
            respelled = {}
            for name, rows in _uses(frame, role).iter_rows():
                if self.of(name) != name:
                    respelled[name] = self.of(name)
                    self.merged[name] = self.merged.get(name, 0) + rows
            frame = frame.with_columns(pl.col(role).replace(respelled)) if respelled else frame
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
            say("Names that differ only in case or spacing count as one: {merges}.", merges=some(merges, 3))
        )


def with_zeros_restored(tables: Mapping[str, TypedTable], recorder: IntakeRecorder) -> dict[str, TypedTable]:
    """Excel turns unit 007 into 7. Across tables they are one unit, unless some table has both."""
    names = [set(table.frame["unit"].drop_nulls().unique()) for table in tables.values()]
    padded: dict[str, set[str]] = {}
    for name in set().union(*names):
        if name.isdecimal():
            padded.setdefault(name.lstrip("0"), set()).add(name)
    restored = {
        short: max(forms, key=len)
        for short, forms in sorted(padded.items())
        if len(forms) == 2 and short in forms and not any(forms <= each for each in names)
    }
    if not restored:
        return {}
    pairs = some((say("{short} is {long}", short=short, long=long) for short, long in restored.items()), 2)
    recorder.assumptions.append(say("One table has lost the leading zeros of its units: {pairs}.", pairs=pairs))
    return {
        name: replace(t, frame=t.frame.with_columns(pl.col("unit").replace(restored))) for name, t in tables.items()
    }


def _letters(name: str) -> str:
    return unicodedata.normalize("NFD", re.sub(r"[\W_]", "", name_key(name)))


def near_pairs(names: Sequence[str]) -> list[tuple[str, str]]:
    """Pairs (later, earlier) that look like one name mistyped. Codes and numbered siblings do not."""
    from rapidfuzz import process
    from rapidfuzz.distance import OSA

    keys = [_letters(name) for name in names[:_MOST_NAMES]]
    pairs = []
    for index, key in enumerate(keys):
        slips = 0 if len(key) < 5 or (names[index].isupper() and " " not in names[index]) else 1 + (len(key) > 15)
        for _, distance, other in process.extract(key, keys[:index], scorer=OSA.distance, score_cutoff=slips):
            if not distance or _markers(names[index]) == _markers(names[other]):
                pairs.append((names[index], names[other]))
                break
    return pairs


def _suffixed(units: Sequence[str]) -> list[tuple[str, str]]:
    """Pairs such as 101편성 and 101."""
    known = set(units)
    return [
        (unit, bare)
        for unit in units
        if (bare := re.sub(r"\s*(?:편성|호기|호차|호)$", "", unit)) != unit and bare in known
    ]


def _markers(name: str) -> list[str]:
    """What tells siblings apart: numbers, lone letters, and left, right, front and rear."""
    return re.findall(r"\d+|\b[a-z]{1,2}\b|[좌우전후상하]", name.casefold())


def suggest_merges(frame: pl.DataFrame, role: str, recorder: IntakeRecorder) -> None:
    names = _uses(frame, role)[role].to_list()
    pairs = _suffixed(names) if role == "unit" else near_pairs(names) if len(names) > 1 else []
    for rare, common in pairs[:_MOST_HINTS]:
        message = say("It is counted apart from '{name}'. If they are the same, spell them alike.", name=common)
        recorder.report(frame.filter(pl.col(role) == rare), "near match", message, role)
