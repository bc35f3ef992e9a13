"""The Study of the database, and what is computed from it, kept until the data changes."""

import glob
import threading
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, Self, TypeVar

from railrams.analysis.running import StudyResults
from railrams.exceptions import InputError
from railrams.i18n.messages import current_language, say
from railrams.ingest.assemble.study import assemble
from railrams.ingest.columns.dates import as_date
from railrams.ingest.formats.settings_file import SETTINGS_FILE
from railrams.ingest.typed_tables import StudyTables
from railrams.study.intake import Intake
from railrams.study.model import Study
from railrams.web.models import Failure, Row, Workspace
from railrams.web.store.changes import writing
from railrams.web.store.contents import contents
from railrams.web.store.settings_text import FILES
from railrams.web.store.typed_tables import study_tables

Value = TypeVar("Value")


class EmptyStudy(InputError):
    """There is nothing to analyse yet."""


class Cache:
    """The latest few values of the current revision. `in_turn` computes one at a time, though no hit waits."""

    def __init__(self, most: int, in_turn: bool = True) -> None:
        self._most = most
        self._values: dict[tuple[Hashable, Hashable], Any] = {}
        self._lock = threading.RLock() if in_turn else nullcontext()

    def get(self, key: Hashable, make: Callable[[], Value]) -> Value:
        # A period may end today, so the day counts as data.
        moment = (Workspace.objects.values_list("revision", flat=True).get(), date.today())
        with suppress(KeyError):
            return self._values[moment, key]
        with self._lock:
            with suppress(KeyError):  # another thread may have made it while this one waited
                return self._values[moment, key]
            value = make()
            current = [(at, older) for at, older in self._values.items() if at[0] == moment]
            # A new dictionary, since other threads read the old one without the lock.
            self._values = dict([*current, ((moment, key), value)][-self._most :])
            return value


_tables = Cache(1)
_studies = Cache(4)
_results = Cache(4)
_computed = Cache(200)
_queries = Cache(50, in_turn=False)


@dataclass(frozen=True)
class Scope:
    """The filters that live in the URL."""

    start: str = ""
    end: str = ""
    fleet: str = ""
    system: str = ""

    @classmethod
    def of(cls, query: Mapping[str, str]) -> Self:
        return cls(**{name: query.get(key, "").strip() for name, key in _IN_URL.items()})

    @property
    def query(self) -> dict[str, str]:
        return {key: value for name, key in _IN_URL.items() if (value := getattr(self, name))}


_IN_URL = {"start": "from", "end": "to", "fleet": "fleet", "system": "system"}


def _stored_tables() -> StudyTables:
    if is_empty():
        raise EmptyStudy(say("The database holds no study yet."))
    return study_tables(contents())


def study(scope: Scope | None = None) -> Study:
    """The `row` of each of its failures is the record's number."""
    scope = scope or Scope()
    keep = {}
    if scope.fleet:
        keep["fleet"] = (glob.escape(scope.fleet),)
    if scope.system:
        top_level = next(iter(study().breakdown.level_names), "system")
        keep[top_level] = (glob.escape(scope.system),)

    def make() -> Study:
        tables = _tables.get((), _stored_tables)
        saved = tables.settings.log.keep
        narrowed = replace(
            tables, passing_keep={role: globs for role, globs in keep.items() if globs != saved.get(role)}
        )
        return assemble(narrowed, as_date(scope.start or None), as_date(scope.end or None))

    return _studies.get(scope, make)


def computed(name: Hashable, scope: Scope, make: Callable[[StudyResults], Value]) -> Value:
    """What `make` gives from the analyses of this scope, of which it runs only those that it asks for."""
    key = (scope, current_language())
    return _computed.get((name, key), lambda: make(_results.get(key, lambda: StudyResults(study(scope)))))


def result(name: str, scope: Scope) -> Any:
    return computed(("result", name), scope, lambda results: results.of(name))


def kept(name: Hashable, make: Callable[[], Value]) -> Value:
    """For what the database answers by itself. It never waits for an analysis."""
    return _queries.get(name, make)


def is_empty() -> bool:
    """Settings, labels and codes alone are no study."""
    rows = Row.objects.filter(voided=False)
    file_names = rows.filter(table=FILES).values_list("cells__name", flat=True)
    return not (
        Failure.objects.filter(voided=False).exists()
        or rows.exclude(table__in=("labels", "codes", FILES)).exists()
        or set(file_names) - {SETTINGS_FILE}
    )


@contextmanager
def writing_soundly() -> Iterator[list[Intake]]:
    """Write, but take it back if the study could be read before and no longer can. The list gets its new Intake."""
    try:
        study()
        sound = True
    except InputError as error:
        sound = isinstance(error, EmptyStudy)
    afterwards: list[Intake] = []
    with writing():
        yield afterwards
        try:
            afterwards.append(assemble(_stored_tables()).intake)
        except InputError as error:
            if sound and not isinstance(error, EmptyStudy):
                raise
