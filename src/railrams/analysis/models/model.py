"""What every model of an item's failures offers."""

from typing import Protocol

import numpy as np
from scipy import special

from railrams.study.fleet import Floats
from railrams.study.history import Law

REPAIRED, SWAPPED, BATHTUB = "repaired", "swapped", "bathtub"
#: Another model takes the power law's place only if it is this much likelier, in log-likelihood: about the 1% level.
CLEARLY_BETTER = 4.5


class Model(Protocol):
    @property
    def kind(self) -> str: ...

    def expected(self, age: Floats) -> Floats:
        """The failures of one unit up to each age."""

    def drawn(self, rng: np.random.Generator, draws: int) -> Law:
        """Laws of this kind that the data could equally have come from, along a leading axis."""


def against(parameter: Floats | float, ages: Floats) -> Floats:
    """One value, or one for each draw, shaped so that it meets every age."""
    return np.reshape(parameter, np.shape(parameter) + (1,) * np.ndim(ages))


def quantiles_of_profile(grid: Floats, log_likelihood: Floats, scores: Floats) -> Floats:
    """Standard normal scores as values of a parameter whose likelihood on an even grid is taken as a density."""
    density = np.exp(log_likelihood - log_likelihood.max())
    cumulative = np.append(0, np.cumsum(density[1:] + density[:-1]))
    return np.asarray(np.interp(special.ndtr(scores), cumulative / cumulative[-1], grid))
