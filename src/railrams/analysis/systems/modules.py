"""Cutting failure logic into independent modules, which keeps each decision diagram small."""

from collections import Counter

from railrams.study.logic import Gate


def _count_uses(gate: Gate, uses: Counter[Gate | int]) -> Counter[Gate | int]:
    for each in gate.inputs:
        uses[each] += 1
        if uses[each] == 1 and isinstance(each, Gate):
            _count_uses(each, uses)
    return uses


def _flattened(gate: Gate, uses: Counter[Gate | int], done: dict[Gate, Gate]) -> Gate:
    """An `and` within an `and`, or an `or` within an `or`, that nothing else uses is merged into it."""
    if gate not in done:
        inputs: list[Gate | int] = []
        for each in gate.inputs:
            inner = _flattened(each, uses, done) if isinstance(each, Gate) else each
            merges = (
                isinstance(inner, Gate) and inner.kind == gate.kind and gate.kind in ("and", "or") and uses[each] == 1
            )
            inputs += inner.inputs if merges and isinstance(inner, Gate) else [inner]
        done[gate] = Gate(gate.kind, tuple(dict.fromkeys(inputs) if gate.kind in ("and", "or") else inputs), gate.least)
    return done[gate]


class Modules:
    """A module is a gate whose events occur nowhere else (Dutuit and Rauzy, 1996).

    Only coherent gates count, so that a module's minimal cut sets can stand in for it.
    """

    def __init__(self, top: Gate) -> None:
        top = _flattened(top, _count_uses(top, Counter()), {})
        self._uses = _count_uses(top, Counter())
        self._clock = 0
        self._first: dict[Gate | int, int] = {}
        self._last: dict[Gate | int, int] = {}
        self._left: dict[Gate, int] = {}
        self._visit(top)
        self._done: dict[Gate, tuple[Gate, int, int, bool]] = {}
        self.modules: set[Gate] = set()
        self.top, _, _, self.coherent = self._rebuilt(top)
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

    def _rebuilt(self, gate: Gate) -> tuple[Gate, int, int, bool]:
        """The gate with its private inputs gathered into one module; the first and last visit below it; and
        whether it is coherent.
        """
        if gate in self._done:
            return self._done[gate]
        earliest, latest = self._left[gate], 0
        coherent = gate.kind in ("and", "or") or (gate.kind == "atleast" and 0 < gate.least <= len(gate.inputs))
        coherent &= bool(gate.inputs)
        private: list[Gate | int] = []
        common: list[Gate | int] = []
        for each in gate.inputs:
            inner: Gate | int = each
            earliest, latest = min(earliest, self._first[each]), max(latest, self._last[each])
            if isinstance(each, Gate):
                inner, below_first, below_last, monotone = self._rebuilt(each)
                earliest, latest, coherent = min(earliest, below_first), max(latest, below_last), coherent and monotone
            (private if self._uses[each] == 1 and (isinstance(inner, int) or inner in self.modules) else common).append(
                inner
            )
        if common and len(private) > 1 and gate.kind in ("and", "or"):
            private = [Gate(gate.kind, tuple(private))]
            self.modules.update(each for each in private if isinstance(each, Gate))
        rebuilt = Gate(gate.kind, (*common, *private), gate.least)
        if coherent and self._first[gate] < earliest and latest < self._left[gate]:
            self.modules.add(rebuilt)
        self._done[gate] = rebuilt, earliest, latest, coherent
        return self._done[gate]
