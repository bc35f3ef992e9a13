"""The model of an item that is repaired: a power law, and the others that its data allow."""

from dataclasses import dataclass

import numpy as np

from railrams.analysis.models.model import REPAIRED, against, quantiles_of_profile
from railrams.analysis.numerics import TINY
from railrams.analysis.repairable.power_law import (
    GREATEST_LOG_COUNT,
    Exposures,
    PowerLawFit,
    Sample,
    ShapeLikelihood,
)
from railrams.study.fleet import Floats
from railrams.study.history import Law

#: Shapes are drawn from a grid of this many points.
_GRID = 81
#: It reaches this many times as far as the upper bound, beyond which hardly any likelihood is left.
_GRID_REACH = 2.6
#: Where the data set no upper bound, this many times the shape stands in for it.
_GREATEST_SHAPE_FACTOR = 20
#: The grid stays above zero, where there is no power law.
_LEAST_SHAPE = 0.02


@dataclass(frozen=True)
class Repaired:
    law: PowerLawFit
    sample: Sample
    kind: str = REPAIRED

    def expected(self, age: Floats) -> Floats:
        return self.law.expected(age)

    def drawn(self, rng: np.random.Generator, draws: int) -> Law:
        return self.with_scores(rng.standard_normal(draws), self.drawn_counts(rng, draws))

    def drawn_counts(self, rng: np.random.Generator, draws: int) -> Floats:
        """The failures that each draw expects over all windows."""
        widening = self.sample.widening.level
        return rng.gamma(self.sample.history.failures / widening, widening, draws)

    def with_scores(self, shape_scores: Floats, counts: Floats) -> Law:
        """A law for each standard normal score of the shape, which follows its profile likelihood."""
        law, sample = self.law, self.sample
        reach = _GRID_REACH * (min(law.shape_high, _GREATEST_SHAPE_FACTOR * law.shape) - law.shape)
        grid = np.linspace(max(_LEAST_SHAPE, law.shape - reach), law.shape + reach, _GRID)
        profile = ShapeLikelihood([sample.shape_evidence] * _GRID).at(grid) / sample.widening.shape
        shapes = quantiles_of_profile(grid, profile, shape_scores)
        # G is as in power_law.py.
        exposures = Exposures([sample.history.windows] * _GRID)
        log_g = exposures.log_total(grid) - np.log(grid)
        log_counts_at_oldest = np.log(np.maximum(counts, TINY) / shapes) - np.interp(shapes, grid, log_g)

        def expected(age: Floats) -> Floats:
            log_ages = np.log(np.maximum(age / exposures.oldest[0], TINY))
            log_counts = against(shapes, age) * log_ages + against(log_counts_at_oldest, age)
            return np.where(age > 0, np.exp(np.minimum(log_counts, GREATEST_LOG_COUNT)), 0.0)

        return expected
