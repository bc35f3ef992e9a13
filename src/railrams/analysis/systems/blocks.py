"""The independent parts of a block diagram: single blocks, and standby groups."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railrams.study.fleet import Floats

#: Each further block more than doubles the states of a standby group, and with Weibull lives adds an integral.
MOST_STANDBY_BLOCKS = 6
MOST_WEIBULL_STANDBY_BLOCKS = 3

#: A cumulative hazard is held below this, so that it stays finite.
_GREATEST_HAZARD = 1e300
#: After this many of its longest mean life a standby group has surely failed, and later times need not be solved.
_SURELY_FAILED_LIVES = 1e4
#: Stands in for a repair that takes no time, since its rate is needed.
_SHORTEST_REPAIR_HOURS = 1e-9
#: The nearest to certain that a chance can be while its hazard is finite.
_ALMOST_CERTAIN = 1 - 1e-16

# Nodes and weights of the tanh-sinh rule on (0, 1), which copes with a Weibull's ends.
_STEP = 0.08
_STEPS = np.arange(-3.2, 3.21, _STEP)
_POINTS = 1 / (1 + np.exp(-np.pi * np.sinh(_STEPS)))
_WEIGHTS = _STEP * np.pi * np.cosh(_STEPS) * _POINTS * _POINTS[::-1]


class _State(NamedTuple):
    """Of a standby group: the blocks under repair, and the one that runs. None runs if the group is down."""

    failed: frozenset[int]
    running: int | None


@dataclass(frozen=True)
class Part:
    """One block. Only the share `service_share` of its failures counts in the diagram."""

    name: str
    shape: float
    scale: float
    mttr: float | None
    service_share: float = 1.0

    @property
    def mean_life(self) -> float:
        return self.scale * math.gamma(1 + 1 / self.shape)

    @property
    def all_failures_rate(self) -> float:
        return 1 / self.mean_life

    @property
    def parts(self) -> tuple["Part", ...]:
        return (self,)

    def hazard(self, hours: Floats) -> Floats:
        scaled_age = np.minimum(hours / self.scale, _GREATEST_HAZARD ** (1 / max(self.shape, 1)))
        return np.asarray(self.service_share * scaled_age**self.shape)

    def chances(self, hours: Floats) -> tuple[Floats, Floats]:
        """That it has failed, and that it has not, without repair."""
        return -np.expm1(-self.hazard(hours)), np.exp(-self.hazard(hours))

    def steady_state(self) -> tuple[float, float] | None:
        """With repair: the share of time that it is down, and its failures per hour."""
        if self.mttr is None:
            return None
        rate = self.service_share / self.mean_life
        return rate * self.mttr / (1 + rate * self.mttr), rate / (1 + rate * self.mttr)


@dataclass(frozen=True)
class Standby:
    """One block runs, and the next takes over with the chance `switch`. Waiting blocks do not fail."""

    name: str
    parts: tuple[Part, ...]
    switch: float

    @property
    def all_failures_rate(self) -> float:
        return len(self.parts) / sum(part.mean_life for part in self.parts)

    def chances(self, hours: Floats) -> tuple[Floats, Floats]:
        if any(part.shape != 1 for part in self.parts):
            return self._convolved(self.parts, hours)
        from scipy.linalg import expm

        # A Markov chain with a state for each block that runs, and a last one in which the group has failed.
        rates = np.array([part.service_share / part.scale for part in self.parts])
        flows = np.diag(np.append(-rates, 0.0)) + np.diag(rates * self.switch, 1)
        flows[:-1, -1] += rates * (1 - self.switch)
        hours = np.minimum(hours, _SURELY_FAILED_LIVES / rates.min())
        states = np.clip(expm(hours[:, None, None] * flows)[:, 0], 0, 1)
        return states[:, -1], states[:, :-1].sum(axis=1)

    def _convolved(self, parts: tuple[Part, ...], hours: Floats) -> tuple[Floats, Floats]:
        """Integrate over the first block's life, by its own probability."""
        first = parts[0]
        failed, works = first.chances(hours)
        if len(parts) == 1:
            return failed, works
        hazards = -np.log1p(-np.minimum(failed[..., None] * _POINTS, _ALMOST_CERTAIN))
        first_lives = first.scale * (hazards / first.service_share) ** (1 / first.shape)
        rest_failed, rest_works = self._convolved(parts[1:], np.maximum(hours[..., None] - first_lives, 0))
        group_failed = failed * (1 - self.switch + self.switch * (rest_failed @ _WEIGHTS))
        group_works = works + failed * self.switch * (rest_works @ _WEIGHTS)
        return group_failed, group_works

    def steady_state(self) -> tuple[float, float] | None:
        """From the Markov chain of which blocks are failed and which runs. Each block has its own repairer."""
        if any(part.shape != 1 or part.mttr is None for part in self.parts):
            return None
        states = _states(len(self.parts))
        number = {state: at for at, state in enumerate(states)}
        flows = np.zeros((len(states), len(states)))
        for state in states:
            for next_state, rate in self._transitions(state):
                flows[number[state], number[next_state]] += rate
        shares = _stationary(flows)
        down = np.array([state.running is None for state in states])
        stops_per_hour = shares[~down] @ flows[np.ix_(~down, down)].sum(axis=1)
        return float(shares[down].sum()), float(stops_per_hour)

    def _transitions(self, state: _State) -> list[tuple[_State, float]]:
        """Where the group can go next, each with its rate per hour."""
        transitions = []
        for block in state.failed:
            # A repaired block starts at once if the group is down, and otherwise waits.
            running = block if state.running is None else state.running
            repair_hours = max(self.parts[block].mttr or 0, _SHORTEST_REPAIR_HOURS)
            transitions.append((_State(state.failed - {block}, running), 1 / repair_hours))
        if state.running is not None:
            part = self.parts[state.running]
            failed = state.failed | {state.running}
            spare = min(set(range(len(self.parts))) - failed, default=None)
            transitions.append((_State(failed, spare), self.switch * part.service_share / part.scale))
            transitions.append((_State(failed, None), (1 - self.switch) * part.service_share / part.scale))
        return transitions


def _states(size: int) -> list[_State]:
    """With a block failed, the group may be down though others are sound: a changeover may have failed."""
    states = []
    for bits in range(2**size):
        failed = frozenset(block for block in range(size) if bits & (1 << block))
        if failed:
            states.append(_State(failed, None))
        states += [_State(failed, block) for block in range(size) if block not in failed]
    return states


def _stationary(flows: Floats) -> Floats:
    """By the elimination of Grassmann, Taksar and Heyman, which never subtracts and so keeps tiny shares."""
    flows = flows.copy()
    for last in range(len(flows) - 1, 0, -1):
        flows[:last, last] /= flows[last, :last].sum()
        flows[:last, :last] += np.outer(flows[:last, last], flows[last, :last])
    shares = np.ones(len(flows))
    for state in range(1, len(flows)):
        shares[state] = shares[:state] @ flows[:state, state]
    return np.asarray(shares / shares.sum())
