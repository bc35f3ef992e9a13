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
_NODES_PER_CACHE_ENTRY = 4

#: A probability, or an array of them.
Chance = Any
#: A variable, and the nodes that follow if it is true and if it is false. Nodes 0 and 1 are false and true.
Node = tuple[int, int, int]
#: The place of each event or inner module in the order of a diagram's variables.
Levels = dict[Gate | int, int]
#: Puts a gate's inputs in the order in which to number them.
Arrange = Callable[[tuple[Gate | int, ...]], Iterable[Gate | int]]

_FALSE, _TRUE = 0, 1
#: The number of a diagram's first node after those two.
_FIRST_NODE = 2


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

    @property
    def events(self) -> list[int]:
        """The basic events under the top."""
        events = []
        for diagram in self.diagrams:
            events += [variable for variable in diagram.variables if variable >= 0]
        return events

    def _compile(self, module: Gate) -> None:
        """Add the diagrams of the module's inner modules, then its own."""
        if module in self._numbers:
            return
        levels = self._order(module, iter, {}, set())
        for each in levels:
            if isinstance(each, Gate):
                self._compile(each)
        if module.kind in ("and", "or") and all(each in levels for each in module.inputs):
            nodes, root = _chain(len(levels), needs_all=module.kind == "and")
        else:
            levels, nodes, root = self._built(module, levels)
        variables = [each if isinstance(each, int) else ~self._numbers[each] for each in levels]
        self._numbers[module] = len(self.diagrams)
        self.diagrams.append(Diagram(variables=variables, nodes=nodes, root=root))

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

        def most_used_first(inputs: tuple[Gate | int, ...]) -> list[Gate | int]:
            return sorted(inputs, key=lambda each: -self._modules.uses[each])

        arrangements: list[Arrange | None] = [None, most_used_first, reversed]
        capacities = _CAPACITIES if len(first) <= MOST_VARIABLES else ()
        for capacity, arrange in product(capacities, arrangements):
            manager = self._manager_for(capacity)
            levels = self._order(module, arrange, {}, set()) if arrange else first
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

    def _manager_for(self, capacity: int) -> BDDManager:
        """The node table of the last module, if it is large enough."""
        if self._manager is None or self._manager[0] < capacity:
            self._manager = capacity, BDDManager(capacity, capacity // _NODES_PER_CACHE_ENTRY, 1)
        return self._manager[1]

    def _values(
        self, true: Sequence[Chance], false: Sequence[Chance] | None
    ) -> tuple[list[list[Chance]], list[tuple[Chance, Chance]]]:
        """The chance of true at every node, and of true and false for every module."""
        tables = []
        of_modules: list[tuple[Chance, Chance]] = []
        for diagram in self.diagrams:
            of_variables = []
            for variable in diagram.variables:
                if variable < 0:
                    of_variables.append(of_modules[~variable])
                elif false is None:
                    of_variables.append((true[variable], 1 - true[variable]))
                else:
                    of_variables.append((true[variable], false[variable]))
            values = _sweep(diagram.nodes, of_variables, [0.0, 1.0])
            if false is None:
                complement = 1 - values[diagram.root]
            else:
                complement = _sweep(diagram.nodes, of_variables, [1.0, 0.0])[diagram.root]
            tables.append(values)
            of_modules.append((values[diagram.root], complement))
        return tables, of_modules

    def chances(self, true: Sequence[Chance], false: Sequence[Chance] | None = None) -> tuple[Chance, Chance]:
        """That the top is true, and that it is false. Giving `false` keeps a tiny complement accurate."""
        return self._values(true, false)[1][-1]

    def slopes(self, true: Sequence[float]) -> dict[int, float]:
        """Birnbaum's importance of each event: the slope of the top's probability in the event's."""
        tables, of_modules = self._values(true, None)
        # The chain rule, from the top down: a module's slope is known before its own diagram is reached.
        slopes = {~(len(self.diagrams) - 1): 1.0}
        for number in reversed(range(len(self.diagrams))):
            diagram = self.diagrams[number]
            values = tables[number]
            chances = [of_modules[~variable][0] if variable < 0 else true[variable] for variable in diagram.variables]
            by_variable = [0.0] * len(chances)
            by_node = [0.0] * len(values)
            by_node[diagram.root] = slopes[~number]
            for at in reversed(range(_FIRST_NODE, len(values))):
                level, high, low = diagram.nodes[at - _FIRST_NODE]
                by_variable[level] += by_node[at] * (values[high] - values[low])
                by_node[high] += by_node[at] * chances[level]
                by_node[low] += by_node[at] * (1 - chances[level])
            slopes.update(zip(diagram.variables, by_variable, strict=True))
        return {event: slope for event, slope in slopes.items() if event >= 0}


def _sweep(nodes: list[Node], of_variables: list[tuple[Chance, Chance]], values: list[Chance]) -> list[Chance]:
    """Extend `values`, which are those of false and true, by the value of each node."""
    for level, high, low in nodes:
        yes, no = of_variables[level]
        values.append(yes * values[high] + no * values[low])
    return values


def _chain(size: int, needs_all: bool) -> tuple[list[Node], int]:
    """The diagram of a plain `and` or `or`."""
    nodes: list[Node] = []
    rest = _TRUE if needs_all else _FALSE
    for number, level in enumerate(reversed(range(size)), _FIRST_NODE):
        nodes.append((level, rest, _FALSE) if needs_all else (level, _TRUE, rest))
        rest = number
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
        return _at_least(gate.least, inputs, manager)
    result = manager.true() if gate.kind == "and" else manager.false()
    for function in reversed(inputs):
        result = result & function if gate.kind == "and" else result | function
    return result


def _at_least(least: int, inputs: list[BDDFunction], manager: BDDManager) -> BDDFunction:
    """Input by input, keeping for each count whether at least so many of the inputs so far are true."""
    at_least = [manager.true()] + [manager.false()] * least
    for done, function in enumerate(reversed(inputs), 1):
        # A lower count could not reach `least` even if all the remaining inputs were true.
        lowest_useful = max(1, least - (len(inputs) - done))
        for count in range(min(done, least), lowest_useful - 1, -1):
            at_least[count] = function.ite(at_least[count - 1], at_least[count])
    return at_least[least]


def _nodes(root: BDDFunction, manager: BDDManager) -> tuple[list[Node], int]:
    numbers = {manager.false(): _FALSE, manager.true(): _TRUE}
    nodes: list[Node] = []

    def number(function: BDDFunction) -> int:
        found = numbers.get(function)
        if found is None:
            high, low = function.cofactors()  # type: ignore[misc]
            nodes.append((function.node_var(), number(high), number(low)))  # type: ignore[arg-type]
            found = numbers[function] = len(numbers)
        return found

    return nodes, number(root)
