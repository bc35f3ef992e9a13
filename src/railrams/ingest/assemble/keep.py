"""The `keep` filter: which records, items and units a study is about."""

from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase

import polars as pl

from railrams.exceptions import InputError
from railrams.i18n.messages import did_you_mean, say, some
from railrams.ingest.assemble.tree import Tree
from railrams.ingest.columns.vocabulary import mapped
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.study.log_fields import NAMING, STUDY_FIELDS
from railrams.study.names import name_key

_OF_UNITS = ("unit", "fleet")
_OF_RECORDS = tuple(each.name for each in STUDY_FIELDS if each.kind in ("text", "name") and each.name not in NAMING)


def _matches(text: str | None, globs: Sequence[str]) -> bool:
    key = name_key(text or "")
    return any(key == name_key(glob) or fnmatchcase(key, name_key(glob)) for glob in globs)


class Keep:
    """Patterns for one role are alternatives; those for different roles must all hold.

    A column that has no role can be named by its header.
    """

    def __init__(self, patterns: Mapping[str, Sequence[str]], tree: Tree, recorder: IntakeRecorder) -> None:
        self.tree, self.recorder = tree, recorder
        self.sources = {n: source for n, source in enumerate(recorder.sources) if source.table == "failures"}
        self.patterns: dict[str, list[str]] = {}
        for name, globs in patterns.items():
            self.patterns.setdefault(self._role(name), []).extend(globs)

    def _role(self, name: str) -> str:
        roles = (*NAMING, *_OF_UNITS, *_OF_RECORDS)
        columns = [use for source in self.sources.values() for use in source.columns if use.header]
        if name.casefold() in roles:
            return name.casefold()
        for use in columns:
            if name_key(use.header) == name_key(name) or use.role == name:
                return use.role if use.role is not None and use.role in roles else use.header
        hint = did_you_mean(name, [*roles, *(use.header for use in columns)])
        raise InputError(
            say("Cannot keep by '{name}': it is no role or column of the log. {hint}", name=name, hint=hint)
        )

    @property
    def narrows_units(self) -> bool:
        return any(role in _OF_UNITS for role in self.patterns)

    @property
    def narrows_records(self) -> bool:
        """Whether an item that is kept may have lost some of its failures."""
        return any(role not in (*NAMING, *_OF_UNITS) for role in self.patterns)

    @property
    def narrows_failures(self) -> bool:
        return any(role not in _OF_UNITS for role in self.patterns)

    def _holds(self, frame: pl.DataFrame, role: str) -> pl.Series:
        globs = self.patterns[role]
        if role in NAMING:
            paths = enumerate(self.tree.paths.values())
            return frame["place"].is_in([n for n, path in paths if _matches(self.tree.name_at(role, path), globs)])
        texts = frame[role] if role in (*_OF_UNITS, *_OF_RECORDS) else self._cells(frame, role)
        return mapped(texts.fill_null(""), lambda text: _matches(text, globs), pl.Boolean)

    def _cells(self, frame: pl.DataFrame, header: str) -> pl.Series:
        cells = pl.concat(
            source.cells.select("row", source=pl.lit(number, pl.Int32), text=letters[0])
            for number, source in self.sources.items()
            if (letters := [use.letter for use in source.columns if name_key(use.header) == name_key(header)])
        )
        return frame.select("source", "row").join(cells, on=["source", "row"], how="left", maintain_order="left")[
            "text"
        ]

    def records(self, frame: pl.DataFrame, units: pl.DataFrame, items: pl.DataFrame) -> pl.DataFrame:
        """A pattern must match something, if only a listed unit or item that never failed."""
        for role, globs in self.patterns.items():
            # The start and end rows of a unit hold for each of its items.
            bounds = (pl.col("event") != "failure") & (role not in _OF_UNITS)
            kept = self.recorder.set_aside(
                frame, ~(pl.lit(self._holds(frame, role)) | bounds), say("outside the keep filter")
            )
            listed = units if role in _OF_UNITS else items if role in NAMING else items.clear()
            if frame.height and not kept.height and not self.rows(listed, [role]).height:
                raise InputError(
                    say(
                        "No record has {role} like {globs}. The log has: {values}.",
                        role=role,
                        globs=[f"'{glob}'" for glob in globs],
                        values=self._examples(frame, role) or say("no value at all"),
                    )
                )
            frame = kept
        others = [role for role in self.patterns if role not in (*NAMING, *_OF_UNITS, *_OF_RECORDS)]
        if others:
            self.recorder.assumptions.append(
                say("Keeping by {columns} narrows the failures, not the exposure.", columns=others)
            )
        return frame

    def _examples(self, frame: pl.DataFrame, role: str) -> list[str]:
        if role in NAMING:
            return some(dict.fromkeys(filter(None, (self.tree.name_at(role, p) for p in self.tree.paths.values()))), 8)
        texts = frame[role] if role in (*_OF_UNITS, *_OF_RECORDS) else self._cells(frame, role)
        return some(texts.drop_nulls().unique(maintain_order=True), 8)

    def rows(self, frame: pl.DataFrame, roles: Sequence[str]) -> pl.DataFrame:
        """The rows of another table that the patterns for `roles` keep."""
        for role in self.patterns:
            if role in roles and frame.height:
                frame = frame.filter(self._holds(frame, role))
        return frame
