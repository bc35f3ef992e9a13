"""A rate that rises as a power law and then stays level. It is never chosen, but advice may have to stand under it."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from railrams.analysis.models.bands import Bands
from railrams.analysis.models.by_period import log_likelihood
from railrams.analysis.models.model import against
from railrams.study.fleet import Floats, Ints
from railrams.study.history import Law

_SHAPES = np.geomspace(1.1, 8, 40)
#: The ages at which it may level off, as shares of the way through those observed.
_LEVELS_OFF_AT = np.linspace(0.1, 0.9, 17)


def _curve(age: Floats, shape: Floats, level_from: Floats) -> Floats:
    """Its failures up to each age, in units of those by the age at which it levels off."""
    shape, relative_age = against(shape, age), age / against(level_from, age)
    return np.asarray(np.minimum(relative_age, 1) ** shape + shape * np.maximum(relative_age - 1, 0))


@dataclass(frozen=True)
class LevellingOff:
    """Every pair of a shape and an age, with its log-likelihood and the fleet's failures under its `_curve`."""

    shapes: Floats
    level_from: Floats
    support: Floats
    totals: Floats
    failures: float
    scatter: float
    kind: str = "levelling off"

    @classmethod
    def fitted(cls, bands: Bands, counts: Floats, scatter: float) -> "LevellingOff":
        ages = bands.edges[0] + _LEVELS_OFF_AT * (bands.oldest - bands.edges[0])
        shapes, level_from = np.array(list(product(_SHAPES, ages))).T
        expected = bands.expected(_curve(bands.edges, shapes, level_from))
        support = log_likelihood(counts, expected) / scatter
        return cls(shapes, level_from, support, expected.sum(axis=-1), float(counts.sum()), scatter)

    def expected(self, age: Floats) -> Floats:
        return self._law(self.support.argmax(), np.array(self.failures))(age)

    def drawn(self, rng: np.random.Generator, draws: int) -> Law:
        chances = np.exp(self.support - self.support.max())
        pairs = rng.choice(chances.size, draws, p=chances / chances.sum())
        return self._law(pairs, rng.gamma(self.failures / self.scatter, self.scatter, draws))

    def _law(self, pair: Ints | np.intp, failures: Floats) -> Law:
        level = failures / self.totals[pair]
        return lambda age: against(level, age) * _curve(age, self.shapes[pair], self.level_from[pair])
