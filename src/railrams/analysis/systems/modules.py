"""Cutting failure logic into independent modules, which keeps each decision diagram small."""

from collections import Counter
from typing import NamedTuple

from railrams.study.logic import Gate

#: The gates whose inputs can be regrouped freely.
_ASSOCIATIVE = ("and", "or")


class _Rebuilt(NamedTuple):
    gate: Gate
    #: The first and the last time that anything below the gate was visited.
    earliest: int
    latest: int
    coherent: bool


def _count_uses(gate: Gate, uses: Counter[Gate | int]) -> Counter[Gate | int]:
    for each in gate.inputs:
        uses[each] += 1
        if uses[each] == 1 and isinstance(each, Gate):
            _count_uses(each, uses)
    return uses


def _flattened(gate: Gate, uses: Counter[Gate | int], done: dict[Gate, Gate]) -> Gate:
    """An `and` within an `and`, or an `or` within an `or`, that nothing else uses is merged into it."""
    if gate in done:
        return done[gate]
    associative = gate.kind in _ASSOCIATIVE
    inputs: list[Gate | int] = []
    for each in gate.inputs:
        inner = _flattened(each, uses, done) if isinstance(each, Gate) else each
        if associative and isinstance(inner, Gate) and inner.kind == gate.kind and uses[each] == 1:
            inputs += inner.inputs
        else:
            inputs.append(inner)
    if associative:
        inputs = list(dict.fromkeys(inputs))
    done[gate] = Gate(gate.kind, tuple(inputs), gate.least)
    return done[gate]


def _is_monotone(gate: Gate) -> bool:
    """Whether the gate itself neither negates nor is a constant."""
    if gate.kind == "atleast":
        return 0 < gate.least <= len(gate.inputs)
    return gate.kind in _ASSOCIATIVE and bool(gate.inputs)


class Modules:
    """A module is a gate whose events occur nowhere else (Dutuit and Rauzy, 1996).

    Only coherent gates count, so that a module's minimal cut sets can stand in for it.
    """

    def __init__(self, top: Gate) -> None:
        top = _flattened(top, _count_uses(top, Counter()), {})
        self._uses = _count_uses(top, Counter())
        # In a depth-first walk: when each node was first and last reached, and when each gate was left.
        self._clock = 0
        self._first: dict[Gate | int, int] = {}
        self._last: dict[Gate | int, int] = {}
        self._left: dict[Gate, int] = {}
        self._visit(top)
        self._done: dict[Gate, _Rebuilt] = {}
        self.modules: set[Gate] = set()
        rebuilt = self._rebuilt(top)
        self.top = rebuilt.gate
        self.coherent = rebuilt.coherent
        self.uses = _count_uses(self.top, Counter())

    def _visit(self, node: Gate | int) -> None:
        self._clock += 1
        if node not in self._first:
            self._first[node] = self._clock
            if isinstance(node, Gate):
                for each in node.inputs:
                    self._visit(each)
                self._clock += 1
                self._left[node] = self._clock
        self._last[node] = self._clock

    def _rebuilt(self, gate: Gate) -> _Rebuilt:
        """The gate with its private inputs, those that nothing else uses, gathered into one module."""
        if gate in self._done:
            return self._done[gate]
        earliest, latest = self._left[gate], 0
        coherent = _is_monotone(gate)
        private: list[Gate | int] = []
        common: list[Gate | int] = []
        for each in gate.inputs:
            inner: Gate | int = each
            earliest = min(earliest, self._first[each])
            latest = max(latest, self._last[each])
            if isinstance(each, Gate):
                below = self._rebuilt(each)
                inner = below.gate
                earliest = min(earliest, below.earliest)
                latest = max(latest, below.latest)
                coherent = coherent and below.coherent
            if self._uses[each] == 1 and (isinstance(inner, int) or inner in self.modules):
                private.append(inner)
            else:
                common.append(inner)
        if common and len(private) > 1 and gate.kind in _ASSOCIATIVE:
            gathered = Gate(gate.kind, tuple(private))
            self.modules.add(gathered)
            private = [gathered]
        rebuilt = Gate(gate.kind, (*common, *private), gate.least)
        # If everything below the gate was visited only while the walk was inside it, nothing else leads there.
        if coherent and self._first[gate] < earliest and latest < self._left[gate]:
            self.modules.add(rebuilt)
        self._done[gate] = _Rebuilt(rebuilt, earliest, latest, coherent)
        return self._done[gate]
