"""Early failures, a steady floor, then wear-out.

H(t) = early x (1 - exp(-t / fading)) + floor x t + (t / scale)^shape. For a given fading and shape it is a mixture
of three known curves, whose shares the EM algorithm finds.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from railrams.analysis.models.bands import Bands
from railrams.analysis.models.by_period import log_likelihood
from railrams.analysis.models.model import BATHTUB, against
from railrams.analysis.models.panel import share
from railrams.analysis.numerics import TINY
from railrams.study.fleet import Floats, Ints
from railrams.study.history import Law

#: Beside the level, and so one more than a power law has.
PARAMETERS = 4
#: The ages over which early failures may fade, as shares of the oldest age observed.
_FADINGS = (0.01, 0.03, 0.09)
_WEAR_SHAPES = (2, 2.5, 3, 3.5, 4, 4.5, 5, 5.5, 6, 7, 8, 10)
#: The shares of all failures that are tried first: early ones, and those from wear.
_EARLY_SHARES = (0, 0.02, 0.05, 0.1, 0.17, 0.27, 0.4, 0.6)
_WEAR_SHARES = (0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)
#: EM never leaves a share of zero, so it starts from at least this.
_LEAST_STARTING_SHARE = 0.005
_STEPS_TO_FIT, _STEPS_TO_DRAW = 12, 120
_EARLY, _FLOOR, _WEAR = range(3)
#: Ages at which the lowest rate is sought.
_AGES_SEARCHED = 200


@dataclass(frozen=True)
class BathtubLaw:
    """`amounts` has the three parts on its last axis: each one's failures of a unit by the `oldest` age."""

    oldest: float
    fading: Floats
    shape: Floats
    amounts: Floats

    def expected(self, age: Floats) -> Floats:
        parts = _parts(np.asarray(age) / self.oldest, self.fading, self.shape)
        return np.asarray(sum(against(self.amounts[..., at], age) * part for at, part in enumerate(parts)))


def _parts(age: Floats, fading: Floats, shape: Floats) -> list[Floats]:
    """The three curves, at ages that are shares of the oldest."""
    early = -np.expm1(-age / against(fading, age))
    return [early, np.broadcast_to(age, early.shape), age ** against(shape, age)]


class Bathtubs:
    """Every pair of a fading and a wear shape, on one set of bands. The pairs lie on the first axis."""

    def __init__(self, bands: Bands) -> None:
        self.bands = bands
        # Early failures that had faded before observation began can be neither seen nor ruled out.
        fadings = [fading for fading in _FADINGS if bands.edges[0] < fading * bands.oldest]
        self.sees_early_failures = bool(fadings)
        self.fading, self.shape = np.array(list(product(fadings or _FADINGS[-1:], _WEAR_SHAPES))).T
        by_band = bands.expected(np.stack(_parts(bands.edges / bands.oldest, self.fading, self.shape), axis=1))
        self.totals = by_band.sum(axis=-1)
        #: For each pair and part, how its failures are shared among the bands.
        self.spreads = share(by_band, self.totals[..., None])
        shares = product(_EARLY_SHARES if fadings else [0], _WEAR_SHARES)
        self._mixtures = np.array([(early, 1 - early - wear, wear) for early, wear in shares if early + wear < 1])
        self._log_spreads = np.log(np.maximum(self._mixtures @ self.spreads, TINY))

    def rough_log_likelihoods(self, counts: Floats) -> tuple[Floats, Floats]:
        """For each row of counts, those of the best mixtures with and without wear among the ones tried first."""
        support = counts @ self._log_spreads.reshape(-1, counts.shape[-1]).T
        by_mixture = support.reshape(len(counts), self.shape.size, -1).max(axis=1)
        has_wear = self._mixtures[:, _WEAR] > 0
        return by_mixture[:, has_wear].max(axis=1), by_mixture[:, ~has_wear].max(axis=1)

    def fit(self, counts: Floats) -> "Bathtub":
        rough = self._log_spreads @ counts
        with_wear = self._started(self._mixtures[rough.argmax(axis=1)])
        without = with_wear * [1, 1, 0]
        both = _improved(np.stack([with_wear, without], axis=1), self.spreads, counts, _STEPS_TO_FIT)
        support, support_without_wear = log_likelihood(counts, both @ self.spreads).T
        shares, best = both[:, 0], support.argmax()
        return Bathtub(
            law=self._law(best, shares[best], counts.sum()),
            family=self,
            counts=counts,
            shares=shares,
            support=support,
            support_without_wear=float(support_without_wear.max()),
        )

    def _started(self, shares: Floats) -> Floats:
        return np.asarray(np.maximum(shares, _LEAST_STARTING_SHARE) * [self.sees_early_failures, 1, 1])

    def _law(self, pair: Ints | np.intp, shares: Floats, failures: Floats) -> BathtubLaw:
        amounts = share(shares * failures[..., None], self.totals[pair])
        return BathtubLaw(self.bands.oldest, self.fading[pair], self.shape[pair], amounts)

    def drawn(self, fitted: "Bathtub", rng: np.random.Generator, draws: int) -> BathtubLaw:
        """Pairs follow their likelihood, and shares are fitted again to counts drawn about the observed ones."""
        chances = np.exp((fitted.support - fitted.support.max()) / fitted.widening)
        pairs = rng.choice(chances.size, draws, p=chances / chances.sum())
        counts = rng.gamma(fitted.counts / fitted.widening, fitted.widening, (draws, fitted.counts.size))
        started = self._started(fitted.shares[pairs])
        shares = _improved(started[:, None], self.spreads[pairs], counts[:, None], _STEPS_TO_DRAW)
        return self._law(pairs, shares[:, 0], counts.sum(axis=-1))


def _improved(shares: Floats, spreads: Floats, counts: Floats, steps: int) -> Floats:
    """Steps of EM: each part gets the share of the failures that it would account for.

    For each of the `spreads`, `shares` has a row for every mixture that is to be improved.
    """
    by_part = np.ascontiguousarray(spreads.swapaxes(-1, -2))
    observed = counts / np.maximum(counts.sum(axis=-1, keepdims=True), TINY)
    for _ in range(steps):
        shares = shares * (observed / np.maximum(shares @ spreads, TINY) @ by_part)
    return shares


@dataclass(frozen=True)
class Bathtub:
    law: BathtubLaw
    family: Bathtubs
    counts: Floats
    #: For each pair: the best shares, and their log-likelihood.
    shares: Floats
    support: Floats
    support_without_wear: float
    widening: float = 1.0
    kind: str = BATHTUB

    def expected(self, age: Floats) -> Floats:
        return self.law.expected(age)

    def drawn(self, rng: np.random.Generator, draws: int) -> Law:
        return self.family.drawn(self, rng, draws).expected

    def wear(self, age: Floats) -> Floats:
        """The failures from wear alone, but for their level."""
        return np.asarray((age / self.law.oldest) ** self.law.shape)

    @property
    def has_early_failures(self) -> bool:
        return bool(self.shares[self.support.argmax(), _EARLY] >= _EARLY_SHARES[1])

    @property
    def lowest_rate_age(self) -> float:
        edges = self.family.bands.edges
        ages = np.linspace(edges[0], edges[-1], _AGES_SEARCHED)
        return float(ages[np.diff(self.expected(ages)).argmin()])

    @property
    def wear_out_age(self) -> float:
        """From this age on, wear causes more failures than the floor."""
        amounts, shape = self.law.amounts, self.law.shape
        return float(self.law.oldest * (amounts[_FLOOR] / max(shape * amounts[_WEAR], TINY)) ** (1 / (shape - 1)))
