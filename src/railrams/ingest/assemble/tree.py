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
from railrams.study.intake import Source
from railrams.study.log_fields import LEVELS, NAMING
from railrams.study.names import NOT_STATED, name_key, tidy

#: The cells that name a place: path, system, subsystem, item.
Naming = tuple[str | None, ...]
#: The names from the top down, with None for each level that a row leaves out.
Names = list[str | None]

#: Any fleet has a few parts, such as a pump or a relay, in several systems.
_LEAST_ROAMING_NAMES = 10
_ROAMING_SHARE = 0.2


class Tree:
    """Gives each naming one path. A row that leaves out a parent gets it from the rows that state it."""

    def __init__(self, named: Mapping[str, TypedTable], spellings: Spellings, recorder: IntakeRecorder) -> None:
        tables = list(named.values())
        self._spellings = spellings
        #: With a column of paths, the tree may have any depth and its levels have no names.
        self._free_form = any(table.has("path") for table in tables)
        self.level_names = () if self._free_form else _levels_in(tables)
        stated = self._stated_names(tables, recorder)
        self._whole_paths = _whole_paths_by_last_name(stated.values())
        if _names_roam(self._whole_paths):
            listed = [table for name, table in named.items() if name != "failures"]
            self._whole_paths = _whole_paths_by_last_name(self._stated_names(listed, recorder).values())
        self.paths = {naming: self._complete(names) for naming, names in stated.items()}

    def _stated_names(self, tables: list[TypedTable], recorder: IntakeRecorder) -> dict[Naming, Names]:
        stated = {}
        for table in tables:
            first_uses = table.frame.unique(NAMING, keep="first", maintain_order=True)
            for source, row, *cells in first_uses.select("source", "row", *NAMING).iter_rows():
                naming = tuple(cells)
                stated[naming] = self._names(naming)
                _check_depth(len(stated[naming]), recorder.sources[source], row)
        return stated

    def _names(self, naming: Naming) -> Names:
        path, *levels = naming
        if path and (parts := split_path(path)):
            names: Names = [self._spellings.of(part) for part in parts]
            item = levels[-1]
            if item is not None and item not in names:
                names.append(item)
            return names
        by_level = dict(zip(LEVELS, levels, strict=True))
        names = [by_level[level] for level in (LEVELS if self._free_form else self.level_names)]
        while names and names[-1] is None:
            names.pop()
        return names

    def _complete(self, names: Names) -> Path:
        """Levels that a row leaves out are filled in if just one known path fits."""
        present = _present(names)
        if not present:
            return (NOT_STATED,)
        if len(present) == len(names):
            return present
        matches = [path for path in self._whole_paths.get(present[-1], ()) if passes_through(path, present)]
        if len(matches) == 1:
            return matches[0]
        if self._free_form:
            return present
        return tuple(name or NOT_STATED for name in names)

    def place(self, frame: pl.DataFrame) -> pl.DataFrame:
        """Add `place`, the position of each row's naming in `paths`."""
        known = pl.DataFrame(list(self.paths), schema=dict.fromkeys(NAMING, pl.String), orient="row")
        return frame.join(known.with_row_index("place"), on=NAMING, how="left", nulls_equal=True, maintain_order="left")

    def name_at(self, level: str, path: Path) -> str | None:
        """What a path has at the level `system`, `subsystem`, `item` or `path`."""
        if level == "path":
            return " > ".join(path)
        if level == "item":
            return path[-1]
        return dict(zip(self.level_names or LEVELS, path, strict=False)).get(level)

    def breakdown(self, places: Iterable[int], labels: Mapping[str, str]) -> tuple[Breakdown, dict[int, int]]:
        """The tree of the given places, and the node of each."""
        every = list(self.paths.values())
        wanted = {place: every[place] for place in places}
        with_parents: dict[Path, None] = {}
        for path in wanted.values():
            for depth in range(1, len(path) + 1):
                with_parents[path[:depth]] = None
        # Sorted, so that no result depends on the order of the rows.
        paths = tuple(sorted(with_parents, key=lambda path: [name_key(name) for name in path]))
        node_of_path = {path: node for node, path in enumerate(paths)}
        node_of_place = {place: node_of_path[path] for place, path in wanted.items()}
        return Breakdown(paths, self.level_names, labels=labels), node_of_place


def _levels_in(tables: list[TypedTable]) -> tuple[str, ...]:
    levels = []
    for level in LEVELS:
        if any(table.has(level) for table in tables):
            levels.append(level)
    return tuple(levels)


def _check_depth(depth: int, source: Source, row: int) -> None:
    if depth > limits.BREAKDOWN_DEPTH:
        raise InputError(
            say(
                "{place}, column '{column}': the breakdown is {n} levels deep; the limit is {limit}.",
                place=source.at(row),
                column=source.header("path"),
                n=depth,
                limit=limits.BREAKDOWN_DEPTH,
            )
        )


def _whole_paths_by_last_name(stated: Iterable[Names]) -> dict[str, set[Path]]:
    """Every path that some row gives from the top without a gap."""
    paths: dict[str, set[Path]] = {}
    for names in stated:
        path: Path = ()
        for name in names:
            if not name:
                break
            path = (*path, name)
            paths.setdefault(name, set()).add(path)
    return paths


def _names_roam(whole_paths: Mapping[str, set[Path]]) -> bool:
    """Whether many names stand under several parents. One parent in the log then does not show where a name belongs."""
    below_the_top = [paths for paths in whole_paths.values() if any(len(path) > 1 for path in paths)]
    roaming = sum(len(paths) > 1 for paths in below_the_top)
    return roaming >= _LEAST_ROAMING_NAMES and roaming > _ROAMING_SHARE * len(below_the_top)


def split_path(text: str) -> Path:
    """The names in "A > B > C". Where some `>` has spaces around it, one without is part of a name."""
    parts = text.split(" > ") if " > " in text or "<" in text else text.split(">")
    return tuple(name for name in map(tidy, parts) if name)


def _present(names: Names) -> Path:
    return tuple(name for name in names if name)


def warn_of_namesakes(breakdown: Breakdown, listed: Iterable[int], recorder: IntakeRecorder) -> None:
    """An item that the log files under two parents is two items, which may not be meant."""
    known = set(listed)
    namesakes: dict[str, list[int]] = {}
    for node in breakdown.leaves:
        namesakes.setdefault(breakdown.name(node), []).append(node)
    if names := [name for name, nodes in namesakes.items() if len(nodes) > 1 and not known >= set(nodes)]:
        recorder.cautions.append(
            say(
                "These items stand under more than one parent and are counted apart under each: {names}.",
                names=some(names),
            )
        )
