"""The tree of systems and items, and what is known of each."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from railrams.study.names import name_key
from railrams.study.settings import Targets

Path = tuple[str, ...]


@dataclass(frozen=True)
class Item:
    """One row of the items table. Prices and rates are per part; `shape` and `scale` describe a whole unit."""

    quantity: float | None = None
    price: float | None = None
    replace_hours: float | None = None
    repair_material: float | None = None
    repair_hours: float | None = None
    turnaround_days: float | None = None
    design_life_years: float | None = None
    #: Mandatory: no part may run beyond either.
    life_limit_years: float | None = None
    life_limit_km: float | None = None
    #: Whether its failures, and those of all below it, have a safety consequence.
    safety: bool | None = None
    #: Today's time between two inspections.
    inspection_days: float | None = None
    #: On one unit: an inspection of the item, mending a defect that it finds, and a failure in service, all in.
    inspection_cost: float | None = None
    defect_cost: float | None = None
    failure_cost: float | None = None
    #: `repair`, or `replace` where a new part is fitted at each failure.
    on_failure: str | None = None
    shape: float | None = None
    scale: float | None = None
    service_shape: float | None = None
    service_scale: float | None = None
    #: The unit of both scales, where the header names one.
    scale_unit: str | None = None
    rate: float | None = None
    mtbf: float | None = None
    field_failures: float | None = None
    field_hours: float | None = None
    technology_factor: float | None = None
    environment_factor: float | None = None
    test_failures: float | None = None
    test_hours: float | None = None
    service_share: float | None = None
    modules: float | None = None
    importance: float | None = None
    operating_hours: float | None = None
    intricacy: float | None = None
    state_of_art: float | None = None
    operating_time: float | None = None
    environment: float | None = None
    rate_source: str | None = None
    targets: Targets = field(default_factory=Targets)


@dataclass(frozen=True)
class Breakdown:
    """Every node of the tree. A node is its position in `paths`, where parents come before children."""

    paths: tuple[Path, ...] = ()
    level_names: tuple[str, ...] = ()
    items: Mapping[int, Item] = field(default_factory=dict)
    labels: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def _nodes(self) -> dict[Path, int]:
        return {path: node for node, path in enumerate(self.paths)}

    @cached_property
    def leaves(self) -> tuple[int, ...]:
        parents = {path[:-1] for path in self.paths}
        return tuple(node for node, path in enumerate(self.paths) if path not in parents)

    @cached_property
    def _by_name(self) -> dict[str, list[int]]:
        nodes: dict[str, list[int]] = {}
        for node, path in enumerate(self.paths):
            nodes.setdefault(name_key(path[-1]), []).append(node)
        return nodes

    @property
    def depth(self) -> int:
        return max(map(len, self.paths), default=0)

    def name(self, node: int) -> str:
        return self.paths[node][-1]

    def path_text(self, node: int) -> str:
        return " > ".join(self.paths[node])

    def label_of(self, name: str) -> str:
        """The description that the labels file gives a code, else the name itself."""
        return self.labels.get(name_key(name), name)

    def label(self, node: int) -> str:
        """What to call a node in a sentence. An item that shares its name gets its parents too."""
        shared = len(self._by_name[name_key(self.name(node))]) > 1
        names = self.paths[node] if shared else [self.name(node)]
        return " > ".join(map(self.label_of, names))

    def lineage(self, node: int) -> list[int]:
        """The node's ancestors from the top, then the node."""
        path = self.paths[node]
        return [self._nodes[path[:depth]] for depth in range(1, len(path) + 1)]

    def parent(self, node: int) -> int | None:
        """None for a node at the top."""
        return self._nodes.get(self.paths[node][:-1])

    def children(self, node: int) -> list[int]:
        return [other for other, path in enumerate(self.paths) if path[:-1] == self.paths[node]]

    def subtree(self, node: int) -> list[int]:
        """The node, then everything below it."""
        path = self.paths[node]
        return [other for other, below in enumerate(self.paths) if below[: len(path)] == path]

    def find(self, names: Path) -> list[int]:
        """The nodes that end in the last of `names` and have the others above them, in order."""
        namesakes = self._by_name.get(name_key(names[-1]), [])
        matches = [node for node in namesakes if passes_through(self.paths[node], names)]
        if len(names) == 1:
            return matches
        # A path written out in full wins over longer paths that merely pass through it.
        in_full = [node for node in matches if len(self.paths[node]) == len(names)]
        return in_full or matches


def passes_through(path: Path, names: Path) -> bool:
    """Whether the names occur along the path in this order, perhaps with others between them."""
    # `in` uses up the iterator as far as its match, so the next name is sought only further down.
    remaining = map(name_key, path)
    return all(name_key(name) in remaining for name in names)
