"""The power-law process H(t) = (t / scale)^shape, fitted to many items at once.

Each unit is watched over its own windows of age (Crow, AMSAA Technical Report 138). With the scale
profiled out, the log-likelihood is N (shape x mean log age - log G(shape)) plus a constant, where G is
the integral of t^(shape - 1) over all windows. It is concave, so Newton's method finds the one maximum.
Each declared fleet has a scale of its own, and so its own N and G: a design that fails more does not pass for age.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy import special

from railrams.analysis.estimate import Estimate
from railrams.analysis.numerics import GREATEST_LOG, TINY
from railrams.analysis.poisson import Z
from railrams.analysis.solving import solve_falling
from railrams.i18n.messages import say
from railrams.study.fleet import Floats
from railrams.study.history import History, Windows

FEWEST_FAILURES = 3
_LEAST_SHAPE, _GREATEST_SHAPE = 0.05, 1e4
_NEAR_ZERO = 1e-3
#: So many windows are solved at once: their arrays then stay in the processor's cache.
_BATCH_WINDOWS = 30_000
#: At a bound, the log-likelihood lies this far below its maximum.
DROP_AT_A_BOUND = Z**2 / 2
#: Where the likelihood region is cut across, from its least shape to its greatest: densest at the ends, where it turns.
_OUTLINE = (1 - np.cos(np.linspace(0, np.pi, 25))) / 2
#: The log of an expected count is held below this, so that costs and sums made from it stay finite.
GREATEST_LOG_COUNT = 200
#: Stands in for the infinite log width of a window that starts at age zero.
_WIDTH_FROM_NEW = 1e6
#: The share of new units that has failed by the scale, whatever the shape.
_SHARE_AT_SCALE = 1 - 1 / math.e


class Widening(NamedTuple):
    """How many times larger than by chance alone the variances of the shape and of the level are."""

    shape: float = 1.0
    level: float = 1.0

    def times(self, factor: float) -> "Widening":
        return Widening(self.shape * factor, self.level * factor)


class Sample(NamedTuple):
    """What a law is fitted to."""

    history: History
    widening: Widening = Widening()
    #: For one fleet that shares its shape with the others: the history of them all.
    shape_from: History | None = None

    @property
    def shape_evidence(self) -> History:
        return self.shape_from or self.history

    def of_service_failures(self) -> "Sample":
        shape_from = self.shape_from and self.shape_from.only(self.shape_from.service)
        return Sample(self.history.only(self.history.service), self.widening, shape_from)


@dataclass(frozen=True)
class PowerLaw:
    """Expected failures of one unit up to an age."""

    shape: float
    scale: float

    def expected(self, age: Floats | float) -> Floats:
        with np.errstate(divide="ignore"):
            return np.asarray(np.exp(np.minimum(self.shape * np.log(np.asarray(age) / self.scale), GREATEST_LOG_COUNT)))

    @property
    def mean_life(self) -> float:
        """The mean age at a new unit's first failure."""
        return self.scale * math.gamma(1 + 1 / self.shape)

    def b_life(self, share: float) -> float:
        """The age by which this share of new units has failed once."""
        return float(self.scale * (-math.log1p(-share)) ** (1 / self.shape))


@dataclass(frozen=True)
class PowerLawFit(PowerLaw):
    """`shape_low` is 0 and `shape_high` infinite where the data set no such bound."""

    shape_low: float
    shape_high: float
    log_likelihood: float
    shape_se: float
    scale_se: float
    #: Shapes and log scales around the edge of the likelihood region, whose extremes are profile bounds.
    outline: tuple[Floats, Floats]

    @property
    def shape_estimate(self) -> Estimate:
        return Estimate.of(self, "shape")

    @property
    def scale_estimate(self) -> Estimate:
        low, high = self.life_bounds(_SHARE_AT_SCALE)
        return Estimate(self.scale, low, high)

    def life(self, share: float | None) -> Estimate:
        """A B-life or, for None, the mean life."""
        low, high = self.life_bounds(share)
        return Estimate(self.mean_life if share is None else self.b_life(share), low, high)

    def life_bounds(self, share: float | None) -> tuple[float, float]:
        """The extremes of that life around the likelihood region."""
        shapes, log_scales = self.outline
        factor = special.gammaln(1 + 1 / shapes) if share is None else math.log(-math.log1p(-share)) / shapes
        log_lives = log_scales + factor
        low = math.exp(min(log_lives.min(), GREATEST_LOG))
        high = math.exp(log_lives.max()) if log_lives.max() < GREATEST_LOG else math.inf
        return low, high


class Exposures:
    """The windows of several items end to end. Ages are fractions of each item's greatest age."""

    def __init__(self, windows: Sequence[Windows]) -> None:
        self.sizes = np.array([each.end.size for each in windows])
        self.first = np.cumsum(self.sizes) - self.sizes
        start = np.concatenate([each.start for each in windows])
        end = np.concatenate([each.end for each in windows])
        self.weight = np.concatenate([each.weight for each in windows])
        self.oldest = np.maximum.reduceat(end, self.first)
        # On a log scale of age, each window has its end at `top`, and reaches `width` below it.
        self.top = np.log(end / self.oldest.repeat(self.sizes))
        self.width = np.where(start > 0, np.log(end / np.maximum(start, TINY)), _WIDTH_FROM_NEW)

    def _parts(self, shape: Floats) -> tuple[Floats, Floats]:
        """Each window's end^shape, weighted, and its end^shape - start^shape."""
        own = shape.repeat(self.sizes)
        whole = self.weight * np.exp(own * self.top)
        return whole, whole * -np.expm1(-own * self.width)

    def log_total(self, shape: Floats) -> Floats:
        """The log of the sum of end^shape - start^shape."""
        return np.asarray(np.log(np.add.reduceat(self._parts(shape)[1], self.first)))

    def moments(self, shape: Floats) -> tuple[Floats, Floats, Floats]:
        """log G, and its two derivatives: the mean and variance of a failure's log age."""
        whole, mass = self._parts(shape)
        cut = (whole - mass) * self.width
        slope = mass * self.top + cut
        bend = (slope + cut) * self.top - cut * self.width
        total, first, second = (np.add.reduceat(each, self.first) for each in (mass, slope, bend))
        return np.log(total / shape), first / total - 1 / shape, second / total - (first / total) ** 2 + 1 / shape**2


class ShapeLikelihood:
    """The log-likelihood of the shape for several items, with the scale of each fleet profiled out."""

    def __init__(self, histories: Sequence[History]) -> None:
        by_item = [_failing_fleets(history) for history in histories]
        strata = list(chain.from_iterable(by_item))
        self._sizes = np.array([len(own) for own in by_item])
        self._first = np.cumsum(self._sizes) - self._sizes
        self._exposures = Exposures([each.windows for each in strata])
        self._n = np.array([each.counts.sum() for each in strata])
        log_oldest = np.log(self._exposures.oldest)
        self._mean_log = np.array([each.counts @ np.log(each.ages) for each in strata]) / self._n - log_oldest
        #: What the profile leaves out of the whole log-likelihood.
        self.constant = self._by_item(np.log(self._n) - 1 - self._mean_log - log_oldest)

    def _by_item(self, for_each_failure: Floats) -> Floats:
        return np.asarray(np.add.reduceat(self._n * for_each_failure, self._first))

    def at(self, shape: Floats) -> Floats:
        own = shape.repeat(self._sizes)
        return self._by_item(own * self._mean_log - self._exposures.log_total(own) + np.log(own))

    def with_derivatives(self, shape: Floats) -> tuple[Floats, Floats, Floats]:
        own = shape.repeat(self._sizes)
        log_g, mean, variance = self._exposures.moments(own)
        return (
            self._by_item(own * self._mean_log - log_g),
            self._by_item(self._mean_log - mean),
            -self._by_item(variance),
        )


def _failing_fleets(history: History) -> list[History]:
    if len(history.windows.fleets) == 1:
        return [history]
    return [own for own in map(history.of_fleet, history.windows.fleets) if own.failures]


def _obstacle(sample: Sample) -> str | None:
    history, evidence = sample.history, sample.shape_evidence
    if not history.windows.end.size:
        return say("no window of observation")
    if not history.ages.size:
        return say("no failure with a known age")
    if history.failures < FEWEST_FAILURES:
        return say("only {n:failure|failures}; a fit needs {least}", n=history.failures, least=FEWEST_FAILURES)
    if evidence.ages.min() == evidence.ages.max():
        return say("all failures are at one age, which says nothing about shape")
    return None


def fit_power_laws(histories: Sequence[History]) -> list[PowerLawFit | str]:
    return fit_samples(list(map(Sample, histories)))


def fit_samples(samples: Sequence[Sample]) -> list[PowerLawFit | str]:
    """The maximum-likelihood fit of each sample, with profile bounds; or the reason why it has none."""
    obstacles = [_obstacle(sample) for sample in samples]
    usable = [sample for sample, obstacle in zip(samples, obstacles, strict=True) if obstacle is None]
    most_windows = max((sample.shape_evidence.windows.end.size for sample in usable), default=1)
    batch = max(1, _BATCH_WINDOWS // most_windows)
    fits = []
    for first in range(0, len(usable), batch):
        fits += _fit(usable[first : first + batch])
    in_turn = iter(fits)
    return [obstacle or next(in_turn) for obstacle in obstacles]


def _fit(samples: list[Sample]) -> list[PowerLawFit | str]:
    likelihood = ShapeLikelihood([sample.shape_evidence for sample in samples])
    exposures = Exposures([sample.history.windows for sample in samples])
    n = np.array([sample.history.failures for sample in samples], dtype=float)
    shape_widening, level_widening = np.array([sample.widening for sample in samples]).T
    least, greatest = np.full(n.size, _NEAR_ZERO), np.full(n.size, _GREATEST_SHAPE)

    def score(shape: Floats) -> tuple[Floats, Floats]:
        return likelihood.with_derivatives(shape)[1:]

    # The maximum lies between the limits if the likelihood rises at the one and falls at the other.
    rising = score(np.full(n.size, _LEAST_SHAPE))[0] > 0
    falling = score(greatest)[0] < 0
    fitted = rising & falling
    # An item without a maximum is pinned at one, so that it does not hold up the others.
    shape = solve_falling(score, np.ones(n.size), np.where(fitted, _LEAST_SHAPE, 1), np.where(fitted, greatest, 1))
    peak, _, bend = likelihood.with_derivatives(shape)
    shape_se = np.sqrt(shape_widening) / np.sqrt(np.maximum(-bend, TINY))

    def bound(side: int, limit: Floats) -> Floats:
        """The profile bound below (-1) or above (1) the shape; `limit` where the likelihood never drops so far."""

        def room(trial: Floats) -> tuple[Floats, Floats]:
            height, slope, _ = likelihood.with_derivatives(trial)
            return side * (height - peak + DROP_AT_A_BOUND * shape_widening), side * slope

        inner = np.where(fitted & (side * room(limit)[0] < 0), shape, limit)
        guess = shape + side * Z * shape_se
        return solve_falling(room, np.maximum(guess, shape / 3), np.minimum(inner, limit), np.maximum(inner, limit))

    low, high = bound(-1, least), bound(1, greatest)
    shapes = low + np.outer(_OUTLINE, high - low)
    log_totals = np.array([exposures.log_total(row) for row in shapes])
    heights = np.array([likelihood.at(row) for row in shapes])
    spare = np.maximum((heights - peak) / shape_widening + DROP_AT_A_BOUND, 0)
    # At each shape, the expected count may stray from N until it has used up the spare likelihood.
    ratios = _count_ratios(spare * level_widening / n)
    log_scales = np.log(exposures.oldest) + (log_totals - np.log(n * ratios)) / shapes
    log_g, mean_log, _ = exposures.moments(shape)
    scale = exposures.oldest * np.exp((log_g + np.log(shape / n)) / shape)
    lean = mean_log + 1 / shape - np.log(scale / exposures.oldest)
    scale_se = scale / shape * np.hypot(lean * shape_se, np.sqrt(level_widening / n))
    log_likelihood = peak + likelihood.constant
    edge_shapes = np.tile(shapes.T, 2)
    edge_scales = log_scales.reshape(-1, n.size).T
    fits: list[PowerLawFit | str] = []
    for at in range(n.size):
        if not rising[at]:
            fits.append(say("the likelihood has no finite maximum: the rate falls faster than a power law can"))
        elif not falling[at]:
            fits.append(say("the likelihood has no finite maximum: failures crowd at the greatest age"))
        else:
            fits.append(
                PowerLawFit(
                    shape=float(shape[at]),
                    scale=float(scale[at]),
                    shape_low=float(low[at]) if low[at] > 2 * _NEAR_ZERO else 0.0,
                    shape_high=float(high[at]) if high[at] < _GREATEST_SHAPE / 2 else math.inf,
                    log_likelihood=float(log_likelihood[at]),
                    shape_se=float(shape_se[at]),
                    scale_se=float(scale_se[at]),
                    outline=(edge_shapes[at], edge_scales[at]),
                )
            )
    return fits


def _count_ratios(spare: Floats) -> Floats:
    """Both solutions of r - 1 - ln r = spare, by Newton's method on ln r."""
    log_ratio = np.sqrt(2 * np.maximum(spare, 1e-18)) * np.array([-1.0, 1.0])[:, None, None]
    for _ in range(3):
        log_ratio -= (np.expm1(log_ratio) - log_ratio - spare) / np.expm1(log_ratio)
    return np.asarray(np.exp(log_ratio))
