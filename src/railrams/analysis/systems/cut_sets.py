"""Minimal cut sets, counted without listing them (Rauzy, 1993), and the likeliest few."""

from collections.abc import Sequence

from railrams.analysis.systems.engine import MOST_NODES, Diagram, Engine
from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.study.logic import deep_recursion

#: A probability and its events.
CutSet = tuple[float, tuple[int, ...]]
#: How many cut sets there are, and the likeliest of them in falling order.
Summary = tuple[int, list[CutSet]]

#: A model that needs more remembered results than this is refused before it exhausts the memory.
_MOST_KNOWN = 2 * MOST_NODES


class _Families:
    """Families of sets as a zero-suppressed diagram. Node 0 holds no set, and node 1 the empty set."""

    def __init__(self, size: int) -> None:
        self.nodes = [(size, 0, 0), (size, 1, 1)]
        self._numbers: dict[tuple[int, int, int], int] = {}
        self._known: dict[tuple[int, int], int] = {}

    def node(self, level: int, high: int, low: int) -> int:
        if not high:
            return low
        number = self._numbers.setdefault((level, high, low), len(self.nodes))
        if number == len(self.nodes):
            self.nodes.append((level, high, low))
        return number

    def without(self, sets: int, smaller: int) -> int:
        """The sets that contain none of `smaller`."""
        if not smaller or not sets:
            return sets
        if smaller == 1 or sets == smaller:
            return 0
        if sets == 1:
            return 1
        found = self._known.get((sets, smaller))
        if found is None:
            level, high, low = self.nodes[sets]
            other_level, other_high, other_low = self.nodes[smaller]
            if level > other_level:
                found = self.without(sets, other_low)
            elif level < other_level:
                found = self.node(level, self.without(high, smaller), self.without(low, smaller))
            else:
                found = self.node(
                    level, self.without(self.without(high, other_high), other_low), self.without(low, other_low)
                )
            self._known[sets, smaller] = found
            if len(self._known) > _MOST_KNOWN:
                raise InputError(say("The model's cut sets are too intricate to count. Leave out --cut-sets."))
        return found


def _minimal(diagram: Diagram) -> tuple[_Families, int]:
    """A set that needs a node's variable is minimal only if no part of it would do without the variable."""
    families = _Families(len(diagram.variables))
    minimal = [0, 1]
    for level, high, low in diagram.nodes:
        minimal.append(families.node(level, families.without(minimal[high], minimal[low]), minimal[low]))
    return families, minimal[diagram.root]


def minimal_cut_sets(engine: Engine, probabilities: Sequence[float], most: int) -> Summary:
    """How many there are, and the `most` likeliest. With negations, they are the least sets of failed events."""
    of_modules: list[Summary] = []
    with deep_recursion():
        for diagram in engine.diagrams:
            of_variables: list[Summary] = []
            for variable in diagram.variables:
                if variable < 0:
                    of_variables.append(of_modules[~variable])
                else:
                    of_variables.append((1, [(probabilities[variable], (variable,))]))
            families, root = _minimal(diagram)
            of_terminals: dict[int, Summary] = {0: (0, []), 1: (1, [(1.0, ())])}
            of_modules.append(_summary(root, families, of_variables, most, of_terminals))
    return of_modules[-1]


def _summary(
    node: int, families: _Families, of_variables: list[Summary], most: int, done: dict[int, Summary]
) -> Summary:
    if node not in done:
        level, high, low = families.nodes[node]
        ways, choices = of_variables[level]
        count_with, sets_with = _summary(high, families, of_variables, most, done)
        count_without, sets_without = _summary(low, families, of_variables, most, done)
        joined = []
        for place, (chance, events) in enumerate(choices, 1):
            # The ith choice with the jth set is at best the (i x j)th likeliest, so the later sets are not needed.
            for other_chance, other_events in sets_with[: most // place]:
                joined.append((chance * other_chance, events + other_events))
        likeliest = sorted(joined + sets_without, key=lambda cut_set: -cut_set[0])[:most]
        done[node] = ways * count_with + count_without, likeliest
    return done[node]
