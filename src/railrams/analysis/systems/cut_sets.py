"""Minimal cut sets, counted without listing them (Rauzy, 1993), and the likeliest few."""

from collections.abc import Sequence

from railrams.analysis.systems.engine import MOST_NODES, Diagram, Engine
from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.study.logic import deep_recursion

#: A probability and its events.
CutSet = tuple[float, tuple[int, ...]]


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
            (level, high, low), (other_level, other_high, other_low) = self.nodes[sets], self.nodes[smaller]
            if level > other_level:
                found = self.without(sets, other_low)
            elif level < other_level:
                found = self.node(level, self.without(high, smaller), self.without(low, smaller))
            else:
                found = self.node(
                    level, self.without(self.without(high, other_high), other_low), self.without(low, other_low)
                )
            self._known[sets, smaller] = found
            if len(self._known) > 2 * MOST_NODES:
                raise InputError(say("The model's cut sets are too intricate to count. Leave out --cut-sets."))
        return found


def _minimal(diagram: Diagram) -> tuple[_Families, int]:
    families, minimal = _Families(len(diagram.variables)), [0, 1]
    for level, high, low in diagram.nodes:
        minimal.append(families.node(level, families.without(minimal[high], minimal[low]), minimal[low]))
    return families, minimal[diagram.root]


def minimal_cut_sets(engine: Engine, probabilities: Sequence[float], most: int) -> tuple[int, list[CutSet]]:
    """How many there are, and the `most` likeliest. With negations, they are the least sets of failed events."""
    results: list[tuple[int, list[CutSet]]] = []
    with deep_recursion():
        for diagram in engine.diagrams:
            variables: list[tuple[int, list[CutSet]]] = [
                results[~v] if v < 0 else (1, [(probabilities[v], (v,))]) for v in diagram.variables
            ]
            families, root = _minimal(diagram)
            results.append(_summary(root, families, variables, most, {0: (0, []), 1: (1, [(1.0, ())])}))
    return results[-1]


def _summary(
    node: int,
    families: _Families,
    variables: list[tuple[int, list[CutSet]]],
    most: int,
    done: dict[int, tuple[int, list[CutSet]]],
) -> tuple[int, list[CutSet]]:
    if node not in done:
        level, high, low = families.nodes[node]
        (ways, choices), (count, sets) = variables[level], _summary(high, families, variables, most, done)
        other_count, others = _summary(low, families, variables, most, done)
        joined = [(p * q, a + b) for at, (p, a) in enumerate(choices, 1) for q, b in sets[: most // at]]
        done[node] = ways * count + other_count, sorted(joined + others, key=lambda cut: -cut[0])[:most]
    return done[node]
