"""From rbd.toml and the breakdown to failure logic over independent parts."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace

from railrams.analysis.proving.prediction import PredictionRow
from railrams.analysis.systems.blocks import MOST_STANDBY_BLOCKS, MOST_WEIBULL_STANDBY_BLOCKS, Part, Standby
from railrams.exceptions import InputError
from railrams.i18n.messages import did_you_mean, say
from railrams.study.breakdown import Item
from railrams.study.diagrams import Diagram, Diagrams
from railrams.study.logic import Gate
from railrams.study.model import Study
from railrams.study.names import name_key

MOST_PARTS = 20_000
_DEEPEST = 50

#: Which copy of each enclosing diagram an instance belongs to.
Copy = tuple[tuple[str, int], ...]


@dataclass(frozen=True)
class Assembly:
    """A diagram as built: its logic, the parts under it, and the names of its members for drawing."""

    name: str
    diagram: Diagram
    members: tuple[str, ...]
    failed: Gate | int
    depth: int


class Structure:
    """A name is a diagram, else a block of rbd.toml, else a node of the breakdown. Used twice, it is one thing."""

    def __init__(self, study: Study, rates: Mapping[int, PredictionRow]) -> None:
        self.study, self.tree, self.rates = study, study.breakdown, rates
        self.model = study.diagrams or Diagrams()
        self.parts: list[Part | Standby] = []
        self.assemblies: list[Assembly] = []
        self.unrated: list[str] = []
        self._counted: set[int] = set()
        self._built: dict[tuple[object, Copy], Gate | int] = {}
        self._open: list[str] = []
        self._in_standby: set[tuple[object, Copy]] = set()
        self._by_node = {node: name for name in self.model.diagram if (node := self._node(name)) is not None}
        roots = [node for node, path in enumerate(self.tree.paths) if len(path) == 1]
        top = self.model.top or self._only_top()
        self.failed = self._named(top, ()) if top else self._assemble(study.name, Diagram(), [*roots], ())
        used = {assembly.name for assembly in self.assemblies}
        self.unused = [name for name in self.model.diagram if name not in used]

    @property
    def left_out(self) -> list[str]:
        """The items that have a rate, and that neither count nor have a block or a diagram in their place."""
        tree = self.tree
        return [
            tree.label(node)
            for node, row in sorted(self.rates.items())
            if row.own
            and not self._counted & set(tree.lineage(node))
            and not any(map(self._block_for, tree.lineage(node)))
            and not (node in self._by_node and node in tree.leaves)
        ]

    @property
    def lumped(self) -> list[str]:
        """The blocks that stand for all the parts of an item together."""
        several = (node for node, item in self.tree.items.items() if (item.quantity or 1) > 1)
        return [block for node in several if node not in self._by_node and (block := self._block_for(node))]

    def _block_for(self, node: int) -> str | None:
        return next((block for block in self.model.block if name_key(block) == name_key(self.tree.name(node))), None)

    def _only_top(self) -> str | None:
        """Without a breakdown, the diagram that no other uses."""
        if self.tree.paths:
            return None
        inner = {
            name for each in self.model.diagram.values() for name in (*each.blocks, *(link[1] for link in each.links))
        }
        tops = [name for name in self.model.diagram if name not in inner]
        if len(tops) != 1:
            raise InputError(say('rbd.toml: say which diagram is the whole system, with top = "NAME".'))
        return tops[0]

    def _node(self, name: str) -> int | None:
        nodes = self.tree.find(tuple(part.strip() for part in name.split(" > ")))
        if len(nodes) > 1:
            raise InputError(
                say(
                    "rbd.toml: '{name}' could be {paths}. Write its path.",
                    name=name,
                    paths=[self.tree.path_text(n) for n in nodes],
                )
            )
        return nodes[0] if nodes else None

    def _named(self, name: str | int, copy: Copy) -> Gate | int:
        name = self._resolved(name)
        key = self._key(name, copy)
        if key in self._in_standby:
            raise InputError(
                say(
                    "rbd.toml: '{name}' is in a standby group, and cannot be used elsewhere too.",
                    name=self._title(name),
                )
            )
        if key not in self._built:
            if isinstance(name, str) and name in self.model.diagram:
                self._built[key] = self._assemble(name, self.model.diagram[name], None, copy)
            elif isinstance(name, int) and (children := self._children(name)):
                self._built[key] = self._assemble(self._title(name), Diagram(), children, copy)
            else:
                self._built[key] = self._add(self._part(name))
        return self._built[key]

    def _resolved(self, name: str | int) -> str | int:
        if isinstance(name, str) and name not in self.model.diagram and name not in self.model.block:
            node = self._node(name)
            if node is None:
                hint = did_you_mean(
                    name, [*self.model.diagram, *self.model.block, *(path[-1] for path in self.tree.paths)]
                )
                raise InputError(say("rbd.toml: '{name}' is no diagram, block or item. {hint}", name=name, hint=hint))
            name = node
        if isinstance(name, int):
            return self._by_node.get(name, self._block_for(name) or name)
        return name

    def _key(self, name: str | int, copy: Copy) -> tuple[object, Copy]:
        return name, () if isinstance(name, str) and name in self.model.block and self.model.block[
            name
        ].shared else copy

    def _title(self, name: str | int) -> str:
        return name if isinstance(name, str) else self.tree.label(name)

    def _children(self, node: int) -> list[str | int]:
        """None for a node with a rate of its own, unless a diagram lies below it."""
        below = self.tree.subtree(node)[1:]
        if self.rates[node].own and not any(each in self._by_node for each in below):
            return []
        return [each for each in below if len(self.tree.paths[each]) == len(self.tree.paths[node]) + 1]

    def _part(self, name: str | int, one_of: float = 1) -> Part:
        """A node is all of an item's parts together, or `one_of` so many."""
        if isinstance(name, str):
            block = self.model.block[name]
            return Part(name, block.shape or 1.0, block.scale or block.mtbf or 1 / (block.rate or 1), block.mttr)
        item, predicted = self.tree.items.get(name, Item()), self.rates[name]
        self._counted.add(name)
        # The log's share already shows what redundancy does, so it must not count within a diagram.
        drawn = any(each in self.model.diagram for each in self._open)
        share = item.service_share if item.service_share is not None or drawn else predicted.service_share
        part = Part(
            self._title(name),
            1.0,
            one_of / (predicted.rate or 1),
            predicted.mttr,
            1.0 if share is None else max(share, 1e-12),
        )
        per_year = self.study.use_per_year(item.scale_unit or self.study.fleet.age_unit)
        if item.shape and item.scale and per_year:
            hours = item.scale / per_year * (self.study.use_per_year("hours") or 0)
            return replace(part, shape=item.shape, scale=hours * one_of ** (1 / item.shape))
        self.unrated += [part.name] * (not predicted.rate)
        return part

    def _add(self, part: Part | Standby) -> int:
        if len(self.parts) >= MOST_PARTS:
            raise InputError(say("The diagram has more than the limit of {limit} blocks.", limit=MOST_PARTS))
        self.parts.append(part)
        return len(self.parts) - 1

    def _assemble(self, name: str, diagram: Diagram, members: list[str | int] | None, copy: Copy) -> Gate | int:
        if (members is None and name in self._open) or len(self._open) > _DEEPEST:
            raise InputError(
                say("rbd.toml has a cycle, or is nested too deeply: {names: > }.", names=[*self._open[-10:], name])
            )
        at, depth = len(self.assemblies), len(self._open)
        self._open.append(name if members is None else "")
        entries = self._entries(name, diagram, members, copy)
        titles = tuple(entry.name if isinstance(entry, Part) else self._title(entry) for entry, _ in entries)
        if diagram.type == "standby":
            failed: Gate | int = self._add(self._standby(name, diagram, entries))
        else:
            inputs = [
                self._add(entry) if isinstance(entry, Part) else self._named(entry, own) for entry, own in entries
            ]
            failed = _combined(name, diagram, inputs)
        self._open.pop()
        if not any(each.name == name and each.diagram is diagram for each in self.assemblies):
            self.assemblies.insert(at, Assembly(name, diagram, titles, failed, depth))
        return failed

    def _entries(
        self, name: str, diagram: Diagram, members: list[str | int] | None, copy: Copy
    ) -> list[tuple[str | int | Part, Copy]]:
        listed = members or [*diagram.blocks, *(link[1] for link in diagram.links)]
        if diagram.copies and listed:
            return [(listed[0], (*copy, (name, number))) for number in range(diagram.copies)]
        if listed:
            return [(each, copy) for each in listed]
        node = self._node(name)
        if node is None:
            raise InputError(say("rbd.toml: the diagram '{name}' has no blocks, and no item has its name.", name=name))
        if children := [
            each for each in self.tree.subtree(node) if self.tree.paths[each][:-1] == self.tree.paths[node]
        ]:
            if diagram.copies:
                raise InputError(
                    say(
                        "rbd.toml: '{name}' holds several items. For copies of them all, list them in another "
                        "diagram, and name that under blocks.",
                        name=name,
                    )
                )
            return [(each, copy) for each in children]
        quantity = self.tree.items.get(node, Item()).quantity or 1
        return [(self._part(self._block_for(node) or node, quantity), copy)] * (diagram.copies or round(quantity))

    def _standby(self, name: str, diagram: Diagram, entries: list[tuple[str | int | Part, Copy]]) -> Standby:
        parts = []
        for entry, copy in entries:
            if not isinstance(entry, Part):
                own = self._resolved(entry)
                key = self._key(own, copy)
                if (
                    own in self.model.diagram
                    or (isinstance(own, int) and self._children(own))
                    or key in self._built
                    or key in self._in_standby
                ):
                    raise InputError(
                        say(
                            "rbd.toml: the standby group '{name}' takes single blocks that are used nowhere else.",
                            name=name,
                        )
                    )
                self._in_standby.add(key)
                entry = self._part(own)
            parts.append(entry)
        most = MOST_STANDBY_BLOCKS if all(part.shape == 1 for part in parts) else MOST_WEIBULL_STANDBY_BLOCKS
        if len(parts) > most:
            raise InputError(
                say(
                    "rbd.toml: the standby group '{name}' has more than the limit of {limit} blocks.",
                    name=name,
                    limit=most,
                )
            )
        return Standby(name, tuple(parts), diagram.switch)


def _combined(name: str, diagram: Diagram, failed: list[Gate | int]) -> Gate:
    if diagram.type == "network":
        return _cut_off(name, diagram, failed)
    if diagram.k is None:
        return Gate("or" if diagram.type == "series" else "and", tuple(failed))
    if diagram.k > len(failed):
        raise InputError(
            say("rbd.toml: '{name}' needs {k} of only {n:block|blocks}.", name=name, k=diagram.k, n=len(failed))
        )
    return Gate("atleast", tuple(failed), len(failed) - diagram.k + 1)


def _cut_off(name: str, diagram: Diagram, failed: list[Gate | int]) -> Gate:
    """That no working path leads from "in" to "out", built up over paths of one more link at a time."""
    ways = [(start, block, end) for (start, _, end), block in zip(diagram.links, failed, strict=True)]
    ways += [] if diagram.directed else [(end, block, start) for start, block, end in ways]
    places = dict.fromkeys(place for start, _, end in ways for place in (start, end) if place != "in")
    cut: dict[str, Gate] = {}
    for _ in places:
        blocked = {
            place: [
                block if start == "in" else Gate("or", (cut[start], block))
                for start, block, end in ways
                if end == place and (start == "in" or start in cut)
            ]
            for place in places
        }
        cut = {place: Gate("and", tuple(each)) for place, each in blocked.items() if each}
    if "out" not in cut:
        raise InputError(say('rbd.toml: in the network \'{name}\', no path leads from "in" to "out".', name=name))
    ends = Counter(place for start, _, end in diagram.links for place in (start, end))
    if dead := [place for place, links in ends.items() if links == 1 and place not in ("in", "out")]:
        raise InputError(
            say(
                "rbd.toml: in the network '{name}', only one link touches '{place}'. {hint}",
                name=name,
                place=dead[0],
                hint=did_you_mean(dead[0], (each for each in ("in", "out", *ends) if each != dead[0])),
            )
        )
    return cut["out"]
