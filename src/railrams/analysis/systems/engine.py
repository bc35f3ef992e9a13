"""Exact probabilities of failure logic, by a binary decision diagram for each module."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError

from railrams.analysis.systems.modules import Modules
from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.study.logic import Gate, deep_recursion

MOST_NODES = 4_000_000
MOST_VARIABLES = 3_000
#: Most models are small, and a small node table is much quicker to set up.
_CAPACITIES = (1 << 15, 1 << 18, 1 << 20, MOST_NODES)

#: A probability, or an array of them.
Chance = Any
#: A variable, and the nodes that follow if it is true and if it is false. Nodes 0 and 1 are false and true.
Node = tuple[int, int, int]
Levels = dict[Gate | int, int]
Arrange = Callable[[tuple[Gate | int, ...]], Iterable[Gate | int]]


@dataclass(frozen=True)
class Diagram:
    """One module. Its nodes come children first. A variable is an event's number, or ~n for the nth module."""

    variables: list[int]
    nodes: list[Node]
    root: int


class Engine:
    def __init__(self, top: Gate) -> None:
        with deep_recursion():
            self._modules = Modules(top)
            self.coherent = self._modules.coherent
            #: Inner modules first, and the top last.
            self.diagrams: list[Diagram] = []
            self._numbers: dict[Gate, int] = {}
            self._manager: tuple[int, BDDManager] | None = None
            self._compile(self._modules.top)
            self._manager = None

    def _compile(self, module: Gate) -> int:
        if module not in self._numbers:
            levels = self._order(module, iter, {}, set())
            for each in levels:
                if isinstance(each, Gate):
                    self._compile(each)
            if module.kind in ("and", "or") and all(each in levels for each in module.inputs):
                nodes, root = _chain(len(levels), module.kind == "and")
            else:
                levels, nodes, root = self._built(module, levels)
            self._numbers[module] = len(self.diagrams)
            self.diagrams.append(
                Diagram([each if isinstance(each, int) else ~self._numbers[each] for each in levels], nodes, root)
            )
        return self._numbers[module]

    def _order(self, gate: Gate, arrange: Arrange, levels: Levels, seen: set[Gate]) -> Levels:
        """Number the variables depth first."""
        for each in arrange(gate.inputs):
            if isinstance(each, int) or each in self._modules.modules:
                levels.setdefault(each, len(levels))
            elif each not in seen:
                seen.add(each)
                self._order(each, arrange, levels, seen)
        return levels

    def _built(self, module: Gate, first: Levels) -> tuple[Levels, list[Node], int]:
        """The order of the variables decides the size, so several are tried before the node table grows."""
        uses = self._modules.uses
        others: list[Arrange] = [lambda inputs: sorted(inputs, key=lambda each: -uses[each]), reversed]
        for capacity, arrange in product(_CAPACITIES if len(first) <= MOST_VARIABLES else (), [None, *others]):
            if self._manager is None or self._manager[0] < capacity:
                self._manager = capacity, BDDManager(capacity, capacity // 4, 1)
            manager, levels = self._manager[1], self._order(module, arrange, {}, set()) if arrange else first
            try:
                manager.add_vars(max(0, len(levels) - manager.num_vars()))
                root = _function(module, {each: manager.var(level) for each, level in levels.items()}, manager)
                return levels, *_nodes(root, manager)
            except DDMemoryError:
                self._manager = None
        raise InputError(
            say(
                "The model is too large to solve exactly: one part of it has over {variables} interdependent events, "
                "or needs over {nodes} nodes.",
                variables=MOST_VARIABLES,
                nodes=MOST_NODES,
            )
        )

    def _values(
        self, true: Sequence[Chance], false: Sequence[Chance] | None
    ) -> tuple[list[list[Chance]], list[tuple[Chance, Chance]]]:
        """The chance of true at every node, and of true and false for every module."""
        tables, results = [], list[tuple[Chance, Chance]]()
        for diagram in self.diagrams:
            odds = [
                results[~v] if v < 0 else (true[v], 1 - true[v] if false is None else false[v])
                for v in diagram.variables
            ]
            values = _sweep(diagram.nodes, odds, [0.0, 1.0])
            other = 1 - values[diagram.root] if false is None else _sweep(diagram.nodes, odds, [1.0, 0.0])[diagram.root]
            tables.append(values)
            results.append((values[diagram.root], other))
        return tables, results

    def chances(self, true: Sequence[Chance], false: Sequence[Chance] | None = None) -> tuple[Chance, Chance]:
        """That the top is true, and that it is false. Giving `false` keeps a tiny complement accurate."""
        return self._values(true, false)[1][-1]

    def slopes(self, true: Sequence[float]) -> dict[int, float]:
        """Birnbaum's importance of each event: the slope of the top's probability in the event's."""
        tables, results = self._values(true, None)
        slopes = {~(len(self.diagrams) - 1): 1.0}
        for number in reversed(range(len(self.diagrams))):
            diagram, values = self.diagrams[number], tables[number]
            odds = [results[~v][0] if v < 0 else true[v] for v in diagram.variables]
            reach, own = [0.0] * len(values), [0.0] * len(odds)
            reach[diagram.root] = slopes[~number]
            for at in range(len(values) - 1, 1, -1):
                level, high, low = diagram.nodes[at - 2]
                own[level] += reach[at] * (values[high] - values[low])
                reach[high] += reach[at] * odds[level]
                reach[low] += reach[at] * (1 - odds[level])
            slopes.update(zip(diagram.variables, own, strict=True))
        return {event: slope for event, slope in slopes.items() if event >= 0}


def _sweep(nodes: list[Node], odds: list[tuple[Chance, Chance]], values: list[Chance]) -> list[Chance]:
    for level, high, low in nodes:
        yes, no = odds[level]
        values.append(yes * values[high] + no * values[low])
    return values


def _chain(size: int, needs_all: bool) -> tuple[list[Node], int]:
    """The diagram of a plain `and` or `or`."""
    nodes: list[Node] = []
    rest = int(needs_all)
    for level in reversed(range(size)):
        nodes.append((level, rest, 0) if needs_all else (level, 1, rest))
        rest = len(nodes) + 1
    return nodes, rest


def _function(gate: Gate, built: dict[Gate | int, BDDFunction], manager: BDDManager) -> BDDFunction:
    inputs = []
    for each in gate.inputs:
        if each not in built:
            assert isinstance(each, Gate)
            built[each] = _function(each, built, manager)
        inputs.append(built[each])
    if gate.kind == "not":
        return ~inputs[0]
    if gate.kind == "xor":
        return inputs[0] ^ inputs[1]
    if gate.kind == "atleast":
        at_least = [manager.true()] + [manager.false()] * gate.least
        for done, function in enumerate(reversed(inputs), 1):
            for count in range(min(done, gate.least), max(0, gate.least - len(inputs) + done - 1), -1):
                at_least[count] = function.ite(at_least[count - 1], at_least[count])
        return at_least[gate.least]
    result = manager.true() if gate.kind == "and" else manager.false()
    for function in reversed(inputs):
        result = result & function if gate.kind == "and" else result | function
    return result


def _nodes(root: BDDFunction, manager: BDDManager) -> tuple[list[Node], int]:
    numbers, nodes = {manager.false(): 0, manager.true(): 1}, list[Node]()

    def number(function: BDDFunction) -> int:
        found = numbers.get(function)
        if found is None:
            high, low = function.cofactors()  # type: ignore[misc]
            nodes.append((function.node_var(), number(high), number(low)))  # type: ignore[arg-type]
            found = numbers[function] = len(nodes) + 1
        return found

    return nodes, number(root)
