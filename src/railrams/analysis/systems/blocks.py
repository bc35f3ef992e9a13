"""The independent parts of a block diagram: single blocks, and standby groups."""

import math
from dataclasses import dataclass

import numpy as np

from railrams.study.fleet import Floats

MOST_STANDBY_BLOCKS = 6
MOST_WEIBULL_STANDBY_BLOCKS = 3

# Nodes and weights of the tanh-sinh rule on (0, 1), which copes with a Weibull's ends.
_STEPS = np.arange(-3.2, 3.21, 0.08)
_POINTS = 1 / (1 + np.exp(-np.pi * np.sinh(_STEPS)))
_WEIGHTS = 0.08 * np.pi * np.cosh(_STEPS) * _POINTS * _POINTS[::-1]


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
        return np.asarray(
            self.service_share * np.minimum(hours / self.scale, 1e300 ** (1 / max(self.shape, 1))) ** self.shape
        )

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

        rates = np.array([part.service_share / part.scale for part in self.parts])
        flows = np.diag(np.append(-rates, 0.0)) + np.diag(rates * self.switch, 1)
        flows[:-1, -1] += rates * (1 - self.switch)
        states = np.clip(expm(np.minimum(hours, 1e4 / rates.min())[:, None, None] * flows)[:, 0], 0, 1)
        return states[:, -1], states[:, :-1].sum(axis=1)

    def _convolved(self, parts: tuple[Part, ...], hours: Floats) -> tuple[Floats, Floats]:
        """Integrate over the first block's life, by its own probability."""
        first, (failed, works) = parts[0], parts[0].chances(hours)
        if len(parts) == 1:
            return failed, works
        hazards = -np.log1p(-np.minimum(failed[..., None] * _POINTS, 1 - 1e-16))
        left = np.maximum(hours[..., None] - first.scale * (hazards / first.service_share) ** (1 / first.shape), 0)
        rest_failed, rest_works = (each @ _WEIGHTS for each in self._convolved(parts[1:], left))
        return failed * (1 - self.switch + self.switch * rest_failed), works + failed * self.switch * rest_works

    def steady_state(self) -> tuple[float, float] | None:
        """From the Markov chain of which blocks are failed and which runs. Each block has its own repairer."""
        if any(part.shape != 1 or part.mttr is None for part in self.parts):
            return None
        size = len(self.parts)
        states = [
            (failed, running)
            for failed in range(2**size)
            for running in range(-1, size)
            if (failed if running < 0 else not failed >> running & 1)
        ]
        number, flows = {state: at for at, state in enumerate(states)}, np.zeros((len(states), len(states)))
        for (failed, running), at in number.items():
            for index, part in enumerate(self.parts):
                if failed >> index & 1:
                    flows[at, number[failed ^ 1 << index, index if running < 0 else running]] += 1 / max(
                        part.mttr or 0, 1e-9
                    )
                elif index == running:
                    now = failed | 1 << index
                    spare = next((other for other in range(size) if not now >> other & 1), -1)
                    flows[at, number[now, spare]] += self.switch * part.service_share / part.scale
                    flows[at, number[now, -1]] += (1 - self.switch) * part.service_share / part.scale
        shares, down = _stationary(flows), np.array([running < 0 for _, running in states])
        return float(shares[down].sum()), float(shares[~down] @ flows[np.ix_(~down, down)].sum(axis=1))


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
