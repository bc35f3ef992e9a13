"""The current study as a `Study`, and its results, kept in memory until the data change."""

import glob
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, Self, TypeVar

from railrams.analysis.running import StudyResults
from railrams.catalogue import ANALYSES
from railrams.exceptions import InputError
from railrams.i18n.messages import again, current_language, say
from railrams.ingest.assemble.study import assemble
from railrams.ingest.columns.dates import as_date
from railrams.ingest.formats.settings_file import SETTINGS_FILE
from railrams.ingest.typed_tables import StudyTables
from railrams.study.intake import Intake
from railrams.study.model import Study
from railrams.web.jobs.running import progress
from railrams.web.memory import Cache
from railrams.web.models import Failure, Row, own_workspace
from railrams.web.store.changes import writing
from railrams.web.store.contents import NO_STUDY_ALONE, contents
from railrams.web.store.settings_text import FILES
from railrams.web.store.typed_tables import study_tables

Value = TypeVar("Value")


class EmptyStudy(InputError):
    """There is nothing to analyse yet."""


def edition() -> int:
    return int(own_workspace().values_list("edition", flat=True).get())


def of_results() -> Hashable:
    """What a result depends on. A period may end today, so the day counts as data."""
    return edition(), date.today()


def _of_anything() -> Hashable:
    return own_workspace().values_list("revision", flat=True).get(), date.today()


_tables = Cache(3, of_results)
_studies = Cache(5, of_results)
_results = Cache(5, of_results)
_queries = Cache(200, _of_anything)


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


def refuse_if_empty() -> None:
    if is_empty():
        raise EmptyStudy(say("The database holds no study yet."))


def _stored_tables() -> StudyTables:
    refuse_if_empty()
    progress(say("Reading the records"))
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


class _ResultsWithProgress(StudyResults):
    def run(self, name: str, options: dict[str, Any]) -> Any:
        progress(again(ANALYSES[name].title), list(ANALYSES).index(name) / len(ANALYSES))
        return super().run(name, options)


def results_of(scope: Scope) -> StudyResults:
    """It runs only the analyses that are asked of it."""
    return _results.get((scope, current_language()), lambda: _ResultsWithProgress(study(scope)))


def kept(name: Hashable, make: Callable[[], Value]) -> Value:
    """For what the database answers by itself. It never waits for an analysis."""
    return _queries.get(name, make)


def is_empty() -> bool:
    rows = Row.objects.filter(voided=False)
    file_names = rows.filter(table=FILES).values_list("cells__name", flat=True)
    return not (
        Failure.objects.filter(voided=False).exists()
        or rows.exclude(table__in=(*NO_STUDY_ALONE, FILES)).exists()
        or set(file_names) - {SETTINGS_FILE}
    )


def is_sound() -> bool:
    """Whether the study can be read, or is still empty."""
    try:
        study()
    except InputError as error:
        return isinstance(error, EmptyStudy)
    return True


@contextmanager
def writing_soundly() -> Iterator[list[Intake]]:
    """Write, but take it back if the study could be read before and no longer can. The list gets its new Intake."""
    sound = is_sound()
    afterwards: list[Intake] = []
    with writing():
        yield afterwards
        try:
            afterwards.append(assemble(_stored_tables()).intake)
        except InputError as error:
            if sound and not isinstance(error, EmptyStudy):
                raise
