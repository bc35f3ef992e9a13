"""The Study of the database, and what is computed from it, kept until the data changes."""

import glob
import os
import tempfile
import threading
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import asdict, dataclass, fields
from datetime import date
from pathlib import Path
from typing import Any, Self, TypeVar

from railrams.exceptions import InputError
from railrams.i18n.messages import again, current_language, say
from railrams.ingest.formats.settings_file import SETTINGS_FILE
from railrams.ingest.load import load
from railrams.study.intake import Problem
from railrams.study.model import Study
from railrams.web.models import Failure, Row, Workspace
from railrams.web.store.changes import writing
from railrams.web.store.folder import Snapshot, snapshot

Value = TypeVar("Value")


class EmptyStudy(InputError):
    """There is nothing to analyse yet."""


class Cache:
    """The latest few values of the current revision. `in_turn` computes one at a time, though no hit waits."""

    def __init__(self, most: int, in_turn: bool = True) -> None:
        self._most, self._values = most, dict[tuple[Hashable, Hashable], Any]()
        self._lock = threading.RLock() if in_turn else nullcontext()

    def get(self, key: Hashable, make: Callable[[], Value]) -> Value:
        # A period may end today, so the day counts as data.
        moment = (Workspace.objects.values_list("revision", flat=True).get(), date.today())
        if (value := self._values.get((moment, key), self)) is self:
            with self._lock:
                if (value := self._values.get((moment, key), self)) is self:
                    value = make()
                    kept = [(k, v) for k, v in self._values.items() if k[0] == moment][1 - self._most :]
                    self._values = dict([*kept, ((moment, key), value)])
        return value


_snapshots, _studies, _results, _queries = Cache(2), Cache(4), Cache(200), Cache(50, in_turn=False)


@dataclass(frozen=True)
class Scope:
    """The filters that live in the URL."""

    start: str = ""
    end: str = ""
    fleet: str = ""
    system: str = ""

    @classmethod
    def of(cls, query: Mapping[str, str]) -> Self:
        return cls(*(query.get(_IN_URL.get(each.name, each.name), "").strip() for each in fields(cls)))

    @property
    def query(self) -> dict[str, str]:
        return {_IN_URL.get(name, name): value for name, value in asdict(self).items() if value}


_IN_URL = {"start": "from", "end": "to"}


def _loaded(taken: Snapshot, **selection: Any) -> Study:
    if not taken.files.keys() - {SETTINGS_FILE, "labels.csv"}:
        raise EmptyStudy(say("The database holds no study yet."))
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary) / "railrams"
        taken.write(folder)
        try:
            return load(folder, **selection)
        except InputError as error:
            raise InputError(again(error.args[0]).replace(f"{folder}{os.sep}", "")) from None


def study_with_numbers(scope: Scope) -> tuple[Study, list[int]]:
    """The Study, and the failure that each row of its log stands for."""
    keep = {"fleet": glob.escape(scope.fleet)} if scope.fleet else {}
    if scope.system:
        keep[next(iter(study().breakdown.level_names), "system")] = glob.escape(scope.system)

    def make() -> tuple[Study, list[int]]:
        taken = _snapshots.get((), snapshot)
        return _loaded(taken, start=scope.start or None, end=scope.end or None, keep=keep), taken.numbers

    return _studies.get(scope, make)


def study(scope: Scope | None = None) -> Study:
    return study_with_numbers(scope or Scope())[0]


def computed(name: Hashable, scope: Scope, make: Callable[[Study], Value]) -> Value:
    return _results.get((name, scope, current_language()), lambda: make(study(scope)))


def kept(name: Hashable, make: Callable[[], Value]) -> Value:
    """For what the database answers by itself. It never waits for an analysis."""
    return _queries.get(name, make)


def is_empty() -> bool:
    rows = Row.objects.filter(voided=False).exclude(table="labels")
    return not (
        Failure.objects.filter(voided=False).exists()
        or any(c.get("name") != SETTINGS_FILE for c in rows.values_list("cells", flat=True)[:2])
    )


@contextmanager
def writing_soundly() -> Iterator[list[Problem]]:
    """Write, but take it back if the study could be read before and no longer can. The list gets its problems."""
    try:
        study()
        sound = True
    except InputError as error:
        sound = isinstance(error, EmptyStudy)
    problems: list[Problem] = []
    with writing():
        yield problems
        try:
            problems += _loaded(snapshot()).intake.problems
        except InputError as error:
            if sound and not isinstance(error, EmptyStudy):
                raise
