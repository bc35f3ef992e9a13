"""The `keep` filter: which records, items and units a study is about."""

from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase

import polars as pl

from railrams.exceptions import InputError
from railrams.i18n.messages import did_you_mean, say, some
from railrams.ingest.assemble.tree import Tree
from railrams.ingest.columns.vocabulary import mapped
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.study.breakdown import Path
from railrams.study.log_fields import NAMING, STUDY_FIELDS
from railrams.study.names import name_key

Patterns = Mapping[str, Sequence[str]]

OF_UNITS = ("unit", "fleet")
_OF_RECORDS = tuple(each.name for each in STUDY_FIELDS if each.kind in ("text", "name") and each.name not in NAMING)
#: The roles by which records can be kept. Any other pattern is for a column, by its header.
_ROLES = (*NAMING, *OF_UNITS, *_OF_RECORDS)
#: A column may bear one of these names without having that role. The filter is then for the column.
_EVERYDAY_HEADERS = ("description", "work_type", "status", "action", "location")
#: Enough to show how the log writes its values.
_MOST_EXAMPLES = 8


def matches(text: str | None, globs: Sequence[str]) -> bool:
    key = name_key(text or "")
    return any(key == name_key(glob) or fnmatchcase(key, name_key(glob)) for glob in globs)


class Keep:
    """Patterns for one role are alternatives; those for different roles must all hold.

    A column that has no role can be named by its header. The `saved` patterns define the study, and the `passing`
    ones narrow it further.
    """

    def __init__(self, saved: Patterns, passing: Patterns, tree: Tree, recorder: IntakeRecorder) -> None:
        self.tree = tree
        self.recorder = recorder
        self.sources = {number: source for number, source in enumerate(recorder.sources) if source.table == "failures"}
        #: The keys of `patterns` that are a column's header and no role.
        self.headers: set[str] = set()
        self.saved, self.passing = self._by_role(saved), self._by_role(passing)
        self.patterns = self.saved | self.passing

    def _by_role(self, patterns: Patterns) -> dict[str, list[str]]:
        by_role: dict[str, list[str]] = {}
        for name, globs in patterns.items():
            by_role.setdefault(self._role(name), []).extend(globs)
        return by_role

    def _role(self, name: str) -> str:
        if name.casefold() in _ROLES and name.casefold() not in _EVERYDAY_HEADERS:
            return name.casefold()
        columns = []
        for source in self.sources.values():
            columns += [use for use in source.columns if use.header]
        called_so = [use for use in columns if name_key(use.header) == name_key(name)]
        for use in (*called_so, *(use for use in columns if use.role == name)):
            if use.role and use.role in _ROLES:
                return use.role
            self.headers.add(use.header)
            return use.header
        if name.casefold() in _ROLES:
            return name.casefold()
        hint = did_you_mean(name, [*_ROLES, *(use.header for use in columns)])
        raise InputError(
            say("Cannot keep by '{name}': it is no role or column of the log. {hint}", name=name, hint=hint)
        )

    @property
    def narrows_units(self) -> bool:
        return any(role in OF_UNITS for role in self.patterns)

    @property
    def hides_units(self) -> bool:
        return any(role in OF_UNITS for role in self.passing)

    @property
    def hides_failures(self) -> bool:
        """Whether a unit may have failures that are the study's, and that the passing filter leaves out."""
        return any(role not in OF_UNITS for role in self.passing)

    def paths_with_hidden_failures(self) -> set[Path]:
        """The items and systems of which the passing filter may leave out some failures."""
        hides_records = any(role not in (*NAMING, *OF_UNITS) for role in self.passing)
        hidden: set[Path] = set()
        for path in self.tree.paths.values() if self.hides_failures else ():
            if hides_records or (self._keeps_path(self.saved, path) and not self._keeps_path(self.passing, path)):
                hidden.update(path[:depth] for depth in range(1, len(path) + 1))
        return hidden

    def _keeps_path(self, patterns: Patterns, path: Path) -> bool:
        return all(matches(self.tree.name_at(role, path), patterns[role]) for role in NAMING if role in patterns)

    def _holds(self, frame: pl.DataFrame, role: str) -> pl.Series:
        def is_kept(text: str | None) -> bool:
            return all(matches(text, patterns[role]) for patterns in (self.saved, self.passing) if role in patterns)

        if role in NAMING:
            places = [place for place, name in enumerate(self._names_of_places(role)) if is_kept(name)]
            return frame["place"].is_in(places)
        return mapped(self._texts(frame, role).fill_null(""), is_kept, pl.Boolean)

    def _names_of_places(self, level: str) -> list[str | None]:
        return [self.tree.name_at(level, path) for path in self.tree.paths.values()]

    def _texts(self, frame: pl.DataFrame, role: str) -> pl.Series:
        return self._cells_under(frame, header=role) if role in self.headers else frame[role]

    def _cells_under(self, frame: pl.DataFrame, header: str) -> pl.Series:
        """What each record has in a column without a role, which only its source still holds."""
        parts = []
        for number, source in self.sources.items():
            letters = [use.letter for use in source.columns if name_key(use.header) == name_key(header)]
            if letters:
                parts.append(source.cells.select("row", source=pl.lit(number, pl.Int32), text=letters[0]))
        records = frame.select("source", "row")
        return records.join(pl.concat(parts), on=["source", "row"], how="left", maintain_order="left")["text"]

    def records(self, frame: pl.DataFrame, units: pl.DataFrame, items: pl.DataFrame) -> pl.DataFrame:
        """A pattern must match something, if only a listed unit or item that never failed."""
        for role, globs in self.patterns.items():
            is_kept = pl.lit(self._holds(frame, role))
            if role not in OF_UNITS:  # the start and end rows of a unit hold for each of its items
                is_kept |= pl.col("event") != "failure"
            kept = self.recorder.set_aside(frame, ~is_kept, say("outside the keep filter"))
            if frame.height and not kept.height and not self._matches_something_listed(role, units, items):
                raise InputError(
                    say(
                        "No record has {role} like {globs}. The log has: {values}.",
                        role=role,
                        globs=[f"'{glob}'" for glob in globs],
                        values=self._examples(frame, role) or say("no value at all"),
                    )
                )
            frame = kept
        if headers := [role for role in self.patterns if role in self.headers]:
            self.recorder.assumptions.append(
                say("Keeping by {columns} narrows the failures, not the exposure.", columns=headers)
            )
        return frame

    def _matches_something_listed(self, role: str, units: pl.DataFrame, items: pl.DataFrame) -> bool:
        if role in OF_UNITS:
            return self.rows(units, [role]).height > 0
        return role in NAMING and self.rows(items, [role]).height > 0

    def _examples(self, frame: pl.DataFrame, role: str) -> list[str]:
        if role in NAMING:
            return some(dict.fromkeys(filter(None, self._names_of_places(role))), _MOST_EXAMPLES)
        return some(self._texts(frame, role).drop_nulls().unique(maintain_order=True), _MOST_EXAMPLES)

    def rows(self, frame: pl.DataFrame, roles: Sequence[str]) -> pl.DataFrame:
        """The rows of another table that the patterns for `roles` keep."""
        for role in self.patterns:
            if role in roles and frame.height:
                frame = frame.filter(self._holds(frame, role))
        return frame
