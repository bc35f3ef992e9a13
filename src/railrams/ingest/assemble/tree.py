"""The breakdown, put together from the names in the items table and the log."""

from collections.abc import Iterable, Mapping

import polars as pl

from railrams.exceptions import InputError
from railrams.i18n.messages import say, some
from railrams.ingest import limits
from railrams.ingest.assemble.spellings import Spellings
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.ingest.typed_tables import TypedTable
from railrams.study.breakdown import Breakdown, Path, passes_through
from railrams.study.log_fields import LEVELS, NAMING
from railrams.study.names import NOT_STATED, name_key, tidy

#: The cells that name a place: path, system, subsystem, item.
Naming = tuple[str | None, ...]


class Tree:
    """Gives each naming one path. A row that leaves out a parent gets it from the rows that state it."""

    def __init__(self, tables: Iterable[TypedTable], spellings: Spellings, recorder: IntakeRecorder) -> None:
        tables = list(tables)
        self._spellings = spellings
        self._free_form = any(table.has("path") for table in tables)
        self.level_names = () if self._free_form else tuple(v for v in LEVELS if any(t.has(v) for t in tables))
        stated: dict[Naming, list[str | None]] = {}
        for table in tables:
            for source, row, *cells in (
                table.frame.unique(NAMING, keep="first", maintain_order=True)
                .select("source", "row", *NAMING)
                .iter_rows()
            ):
                names = stated[tuple(cells)] = self._names(tuple(cells))
                if len(names) > limits.BREAKDOWN_DEPTH:
                    raise InputError(
                        say(
                            "{place}, column '{column}': the breakdown is {n} levels deep; the limit is {limit}.",
                            place=recorder.sources[source].at(row),
                            column=recorder.sources[source].header("path"),
                            n=len(names),
                            limit=limits.BREAKDOWN_DEPTH,
                        )
                    )
        self._whole: dict[str, dict[Path, None]] = {}
        for names in stated.values():
            for depth in range(1, len(names) + 1):
                if all(names[:depth]):
                    path = _present(names[:depth])
                    self._whole.setdefault(path[-1], {})[path] = None
        self.paths = {naming: self._complete(names) for naming, names in stated.items()}

    def _names(self, naming: Naming) -> list[str | None]:
        """The names from the top down, with None for each level that the row leaves out."""
        path, *levels = naming
        if path and (parts := split_path(path)):
            names: list[str | None] = [self._spellings.of(part) for part in parts]
            return names + [levels[-1]] * (levels[-1] not in (None, *names))
        names = [
            name for level, name in zip(LEVELS, levels, strict=True) if self._free_form or level in self.level_names
        ]
        while names and names[-1] is None:
            names.pop()
        return names

    def _complete(self, names: list[str | None]) -> Path:
        present = _present(names)
        if not present or len(present) == len(names):
            return present or (NOT_STATED,)
        matches = [path for path in self._whole.get(present[-1], ()) if passes_through(path, present)]
        if len(matches) == 1:
            return matches[0]
        return present if self._free_form else tuple(name or NOT_STATED for name in names)

    def place(self, frame: pl.DataFrame) -> pl.DataFrame:
        """Add `place`, the position of each row's naming in `paths`."""
        known = pl.DataFrame(list(self.paths), schema=dict.fromkeys(NAMING, pl.String), orient="row")
        return frame.join(known.with_row_index("place"), on=NAMING, how="left", nulls_equal=True, maintain_order="left")

    def name_at(self, level: str, path: Path) -> str | None:
        """What a path has at the level `system`, `subsystem`, `item` or `path`."""
        if level in ("item", "path"):
            return path[-1] if level == "item" else " > ".join(path)
        levels = self.level_names or LEVELS
        depth = levels.index(level) if level in levels else len(path)
        return path[depth] if depth < len(path) else None

    def breakdown(self, places: Iterable[int], labels: Mapping[str, str]) -> tuple[Breakdown, dict[int, int]]:
        """The tree of the given places, and the node of each."""
        every = list(self.paths.values())
        wanted = {place: every[place] for place in places}
        seen = {path[:depth]: None for path in wanted.values() for depth in range(1, len(path) + 1)}
        # Sorted, so that no result depends on the order of the rows.
        paths = tuple(sorted(seen, key=lambda path: [name_key(name) for name in path]))
        nodes = {path: node for node, path in enumerate(paths)}
        return Breakdown(paths, self.level_names, labels=labels), {place: nodes[path] for place, path in wanted.items()}


def split_path(text: str) -> Path:
    """The names in "A > B > C". Where some `>` has spaces around it, one without is part of a name."""
    parts = text.split(" > ") if " > " in text or "<" in text else text.split(">")
    return tuple(name for part in parts if (name := tidy(part)))


def _present(names: list[str | None]) -> Path:
    return tuple(name for name in names if name)


def warn_of_namesakes(breakdown: Breakdown, listed: Iterable[int], recorder: IntakeRecorder) -> None:
    """An item that the log files under two parents is two items, which may not be meant."""
    known, parents = set(listed), dict[str, list[int]]()
    for node in breakdown.leaves:
        parents.setdefault(breakdown.name(node), []).append(node)
    if names := [name for name, nodes in parents.items() if len(nodes) > 1 and not known >= set(nodes)]:
        recorder.cautions.append(
            say(
                "These items stand under more than one parent and are counted apart under each: {names}.",
                names=some(names),
            )
        )
