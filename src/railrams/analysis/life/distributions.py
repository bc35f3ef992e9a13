"""Life distributions in which log age has a location and a spread."""

import math
from abc import ABC, abstractmethod

import numpy as np
from scipy import special

from railrams.study.fleet import Floats

#: The log of a cumulative hazard is held below this, so that its sum over many parts stays finite.
_GREATEST_LOG_HAZARD = 500
#: The lognormal's z is held within these, where erfcx neither overflows nor comes to zero.
_LEAST_Z, _GREATEST_Z = -25, 1e8


class Distribution(ABC):
    """Functions of z = (log age - location) / spread."""

    name: str
    parameters = 2

    @abstractmethod
    def survival(self, z: Floats) -> tuple[Floats, Floats]:
        """The log of the survival probability, and its slope."""

    @abstractmethod
    def density(self, z: Floats) -> tuple[Floats, Floats]:
        """The log of the density, and its slope."""

    @abstractmethod
    def quantile(self, share: Floats | float) -> Floats: ...

    @abstractmethod
    def log_mean(self, spread: Floats) -> Floats:
        """The log of the mean life, less the location."""

    @abstractmethod
    def shape(self, spread: Floats) -> Floats: ...


class Weibull(Distribution):
    name = "weibull"

    def survival(self, z: Floats) -> tuple[Floats, Floats]:
        log_survival = -np.exp(np.minimum(z, _GREATEST_LOG_HAZARD))
        return log_survival, log_survival

    def density(self, z: Floats) -> tuple[Floats, Floats]:
        hazard = np.exp(np.minimum(z, _GREATEST_LOG_HAZARD))
        return z - hazard, 1 - hazard

    def quantile(self, share: Floats | float) -> Floats:
        return np.asarray(np.log(-np.log1p(-share)))

    def log_mean(self, spread: Floats) -> Floats:
        return np.asarray(special.gammaln(1 + spread))

    def shape(self, spread: Floats) -> Floats:
        return 1 / spread


class Exponential(Weibull):
    name = "exponential"
    parameters = 1


class Lognormal(Distribution):
    name = "lognormal"

    def survival(self, z: Floats) -> tuple[Floats, Floats]:
        # The density over the survival, in a form that stays accurate far out in the tail.
        hazard = math.sqrt(2 / math.pi) / special.erfcx(np.clip(z, _LEAST_Z, _GREATEST_Z) / math.sqrt(2))
        return special.log_ndtr(-z), -hazard

    def density(self, z: Floats) -> tuple[Floats, Floats]:
        return -(z**2 + math.log(2 * math.pi)) / 2, -z

    def quantile(self, share: Floats | float) -> Floats:
        return np.asarray(special.ndtri(share))

    def log_mean(self, spread: Floats) -> Floats:
        return spread**2 / 2

    def shape(self, spread: Floats) -> Floats:
        return spread


WEIBULL = Weibull()
DISTRIBUTIONS = (WEIBULL, Exponential(), Lognormal())
