"""From rbd.toml and the breakdown to failure logic over independent parts."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from railrams.analysis.proving.prediction import PredictionRow
from railrams.analysis.systems.blocks import MOST_STANDBY_BLOCKS, MOST_WEIBULL_STANDBY_BLOCKS, Part, Standby
from railrams.analysis.systems.gates import failure_gate
from railrams.exceptions import InputError
from railrams.i18n.messages import did_you_mean, say
from railrams.study.breakdown import Item
from railrams.study.diagrams import Diagram, Diagrams
from railrams.study.logic import Gate
from railrams.study.model import Study
from railrams.study.names import name_key

MOST_PARTS = 20_000
_DEEPEST = 50
#: The message about a cycle names this many of the diagrams that lead to it.
_NAMES_IN_CYCLE = 10
#: Keeps a block that never stops the service from having an infinite life in the diagram.
_LEAST_SERVICE_SHARE = 1e-12

#: Which copy of each enclosing diagram an instance belongs to.
Copy = tuple[tuple[str, int], ...]
#: A member of a diagram, as a name, a node or a ready part, and the copy that it belongs to.
Entry = tuple[str | int | Part, Copy]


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
        self.study = study
        self.tree = study.breakdown
        self.rates = rates
        self.model = study.diagrams or Diagrams()
        self.parts: list[Part | Standby] = []
        self.assemblies: list[Assembly] = []
        self.unrated: list[str] = []
        self._counted: set[int] = set()
        self._built: dict[tuple[object, Copy], Gate | int] = {}
        #: The diagrams being built, outermost first. One that only follows the breakdown has no name here.
        self._open: list[str] = []
        self._in_standby: set[tuple[object, Copy]] = set()
        self._by_node = {node: name for name in self.model.diagram if (node := self._node(name)) is not None}
        if top := self.model.top or self._only_top():
            self.failed = self._named(top, ())
        else:
            roots: list[str | int] = [node for node, path in enumerate(self.tree.paths) if len(path) == 1]
            self.failed = self._assemble(study.name, Diagram(), roots, ())
        used = {assembly.name for assembly in self.assemblies}
        self.unused = [name for name in self.model.diagram if name not in used]

    @property
    def left_out(self) -> list[str]:
        """The items that have a rate, and that neither count nor have a block or a diagram in their place."""
        rated = [node for node, row in sorted(self.rates.items()) if row.own]
        return [self.tree.label(node) for node in rated if not self._accounted_for(node)]

    def _accounted_for(self, node: int) -> bool:
        for above in self.tree.lineage(node):
            if above in self._counted or self._block_for(above):
                return True
        return node in self._by_node and node in self.tree.leaves

    @property
    def lumped(self) -> list[str]:
        """The blocks that stand for all the parts of an item together."""
        blocks = []
        for node, item in self.tree.items.items():
            has_several_parts = (item.quantity or 1) > 1
            if has_several_parts and node not in self._by_node and (block := self._block_for(node)):
                blocks.append(block)
        return blocks

    def _block_for(self, node: int) -> str | None:
        return next((block for block in self.model.block if name_key(block) == name_key(self.tree.name(node))), None)

    def _only_top(self) -> str | None:
        """Without a breakdown, the diagram that no other uses."""
        if self.tree.paths:
            return None
        inner: set[str] = set()
        for diagram in self.model.diagram.values():
            inner.update(_listed(diagram))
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
                    paths=[self.tree.path_text(node) for node in nodes],
                )
            )
        return nodes[0] if nodes else None

    def _named(self, name: str | int, copy: Copy) -> Gate | int:
        """That the thing of this name, or this node, has failed."""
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
        """The name of a diagram or a block; a node only where neither stands in its place."""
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
        """What makes two uses one thing. A shared block is the same in every copy."""
        block = self.model.block.get(name) if isinstance(name, str) else None
        if block and block.shared:
            return name, ()
        return name, copy

    def _title(self, name: str | int) -> str:
        return name if isinstance(name, str) else self.tree.label(name)

    def _children(self, node: int) -> list[str | int]:
        """None for a node with a rate of its own, unless a diagram lies below it."""
        below = self.tree.subtree(node)[1:]
        if self.rates[node].own and not any(each in self._by_node for each in below):
            return []
        return list(self.tree.children(node))

    def _part(self, name: str | int, one_of: float = 1) -> Part:
        """A node is all of an item's parts together, or `one_of` so many."""
        if isinstance(name, str):
            block = self.model.block[name]
            scale = block.scale or block.mtbf or 1 / (block.rate or 1)
            return Part(name=name, shape=block.shape or 1.0, scale=scale, mttr=block.mttr)
        item = self.tree.items.get(name, Item())
        predicted = self.rates[name]
        self._counted.add(name)
        part = Part(
            name=self._title(name),
            shape=1.0,
            scale=one_of / (predicted.rate or 1),
            mttr=predicted.mttr,
            service_share=self._service_share(item, predicted),
        )
        age_per_year = self.study.use_per_year(item.scale_unit or self.study.fleet.age_unit)
        if item.shape and item.scale and age_per_year:
            scale_hours = item.scale / age_per_year * (self.study.use_per_year("hours") or 0)
            # The first failure among n parts has the same shape, and a scale shorter by n^(1 / shape).
            return replace(part, shape=item.shape, scale=scale_hours * one_of ** (1 / item.shape))
        if not predicted.rate:
            self.unrated.append(part.name)
        return part

    def _service_share(self, item: Item, predicted: PredictionRow) -> float:
        share = item.service_share
        # The log's share already shows what redundancy does, so it must not count within a diagram.
        within_diagram = any(name in self.model.diagram for name in self._open)
        if share is None and not within_diagram:
            share = predicted.service_share
        return 1.0 if share is None else max(share, _LEAST_SERVICE_SHARE)

    def _add(self, part: Part | Standby) -> int:
        if len(self.parts) >= MOST_PARTS:
            raise InputError(say("The diagram has more than the limit of {limit} blocks.", limit=MOST_PARTS))
        self.parts.append(part)
        return len(self.parts) - 1

    def _assemble(self, name: str, diagram: Diagram, members: list[str | int] | None, copy: Copy) -> Gate | int:
        """A diagram of rbd.toml or, with `members`, a series of nodes of the breakdown."""
        drawn = members is None
        if (drawn and name in self._open) or len(self._open) > _DEEPEST:
            names = [*self._open[-_NAMES_IN_CYCLE:], name]
            raise InputError(say("rbd.toml has a cycle, or is nested too deeply: {names: > }.", names=names))
        place_before_members = len(self.assemblies)
        depth = len(self._open)
        self._open.append(name if drawn else "")
        entries = self._entries(name, diagram, members, copy)
        titles = tuple(entry.name if isinstance(entry, Part) else self._title(entry) for entry, _ in entries)
        if diagram.type == "standby":
            failed: Gate | int = self._add(self._standby(name, diagram, entries))
        else:
            inputs = [
                self._add(entry) if isinstance(entry, Part) else self._named(entry, own) for entry, own in entries
            ]
            failed = failure_gate(name, diagram, inputs)
        self._open.pop()
        if not any(each.name == name and each.diagram is diagram for each in self.assemblies):
            assembly = Assembly(name=name, diagram=diagram, members=titles, failed=failed, depth=depth)
            self.assemblies.insert(place_before_members, assembly)
        return failed

    def _entries(self, name: str, diagram: Diagram, members: list[str | int] | None, copy: Copy) -> list[Entry]:
        """What the diagram lists; failing that, the children or else the parts of the item of its name."""
        listed = members or _listed(diagram)
        if diagram.copies and listed:
            return [(listed[0], (*copy, (name, number))) for number in range(diagram.copies)]
        if listed:
            return [(each, copy) for each in listed]
        node = self._node(name)
        if node is None:
            raise InputError(say("rbd.toml: the diagram '{name}' has no blocks, and no item has its name.", name=name))
        if children := self.tree.children(node):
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
        part = self._part(self._block_for(node) or node, one_of=quantity)
        return [(part, copy)] * (diagram.copies or round(quantity))

    def _standby(self, name: str, diagram: Diagram, entries: list[Entry]) -> Standby:
        parts = []
        for entry, copy in entries:
            parts.append(entry if isinstance(entry, Part) else self._claimed_for_standby(name, entry, copy))
        most = MOST_STANDBY_BLOCKS if all(part.shape == 1 for part in parts) else MOST_WEIBULL_STANDBY_BLOCKS
        if len(parts) > most:
            raise InputError(
                say(
                    "rbd.toml: the standby group '{name}' has more than the limit of {limit} blocks.",
                    name=name,
                    limit=most,
                )
            )
        return Standby(name=name, parts=tuple(parts), switch=diagram.switch)

    def _claimed_for_standby(self, group: str, name: str | int, copy: Copy) -> Part:
        """A standby group is solved as one independent part, so nothing else may depend on its blocks."""
        name = self._resolved(name)
        key = self._key(name, copy)
        composite = name in self.model.diagram or (isinstance(name, int) and self._children(name))
        used_elsewhere = key in self._built or key in self._in_standby
        if composite or used_elsewhere:
            raise InputError(
                say("rbd.toml: the standby group '{name}' takes single blocks that are used nowhere else.", name=group)
            )
        self._in_standby.add(key)
        return self._part(name)


def _listed(diagram: Diagram) -> list[str]:
    """The blocks that a diagram names, in its list or on its links."""
    return [*diagram.blocks, *(block for _, block, _ in diagram.links)]
