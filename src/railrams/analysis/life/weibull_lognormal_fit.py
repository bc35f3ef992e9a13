"""Maximum likelihood for censored and truncated lives, with likelihood-ratio bounds."""

import math
from dataclasses import dataclass

import numpy as np

from railrams.analysis.life.distributions import Distribution
from railrams.analysis.poisson import Z
from railrams.i18n.messages import say
from railrams.study.fleet import Flags, Floats
from railrams.study.lives import Lives

_LOG_SPREADS = (math.log(1e-4), math.log(50))
#: From this many failures on, the likelihood region is an ellipse to within the digits shown.
_MANY_FAILURES = 2000
_DIRECTIONS = 48
_FARTHEST = 40.0


@dataclass(frozen=True)
class LifeFit:
    distribution: Distribution
    location: float
    spread: float
    log_likelihood: float
    #: Of the location and the log of the spread.
    covariance: Floats
    #: Locations and spreads around the edge of the likelihood region.
    outline: tuple[Floats, Floats]

    def survival(self, age: Floats) -> Floats:
        return np.exp(self.distribution.survival((np.log(np.maximum(age, 1e-300)) - self.location) / self.spread)[0])

    def life(self, share: float | None) -> tuple[float, float, float]:
        """A B-life or, for None, the mean life; then its bounds."""
        locations, spreads = (
            np.append(edge, own) for edge, own in zip(self.outline, (self.location, self.spread), strict=True)
        )
        logs = locations + (
            self.distribution.log_mean(spreads) if share is None else spreads * self.distribution.quantile(share)
        )
        point, low, high = (
            math.exp(value) if value < 700 else math.inf for value in (logs[-1], logs.min(), logs.max())
        )
        return point, low, high


def _dot(one: Floats, other: Floats) -> float:
    """`@` hands long vectors to threads, which on a busy machine take far longer to start than the sum takes."""
    return float(np.einsum("i,i", one, other))


class Likelihood:
    def __init__(self, lives: Lives) -> None:
        exact, running = lives.lower == lives.upper, np.isinf(lives.upper)
        between = ~exact & ~running

        def logs(ages: Floats, kept: Flags) -> tuple[Floats, Floats]:
            rows = np.flatnonzero(kept & (ages > 0) & (lives.counts > 0))
            return np.log(ages[rows]), lives.counts[rows]

        self.exact = logs(lives.lower, exact)
        survivors, entries = logs(lives.lower, running), logs(lives.entry, lives.entry > 0)
        # Entering late divides by the survival to that age.
        self.running = np.concatenate([survivors[0], entries[0]]), np.concatenate([survivors[1], -entries[1]])
        self.between = (
            np.log(np.maximum(lives.lower[between], 1e-300)),
            np.log(lives.upper[between]),
            lives.counts[between],
        )
        self.failures = float((lives.counts * ~running).sum())
        self._exact_logs = _dot(*self.exact)

    def __call__(self, distribution: Distribution, point: Floats) -> tuple[float, Floats]:
        """The log-likelihood and its gradient at (location, log spread)."""
        location, spread = point[0], math.exp(point[1])
        exact_count = self.exact[1].sum()
        value, by_location, by_spread = -self._exact_logs - exact_count * point[1], 0.0, -exact_count
        for (logs, counts), function in ((self.exact, distribution.density), (self.running, distribution.survival)):
            z = (logs - location) / spread
            log_value, slope = function(z)
            slope = slope * counts
            value += _dot(log_value, counts)
            by_location, by_spread = by_location - slope.sum(), by_spread - _dot(slope, z)
        if self.between[2].size:
            counts = self.between[2]
            z_lower, z_upper = ((logs - location) / spread for logs in self.between[:2])
            (log_lower, slope_lower), (log_upper, slope_upper) = (
                distribution.survival(z_lower),
                distribution.survival(z_upper),
            )
            share = np.maximum(-np.expm1(log_upper - log_lower), 1e-100)
            lower, upper = counts * slope_lower / share, counts * (slope_upper * (1 - share)) / share
            value += _dot(log_lower + np.log(share), counts)
            by_location, by_spread = (
                by_location - (lower - upper).sum(),
                by_spread - (_dot(lower, z_lower) - _dot(upper, z_upper)),
            )
        return float(value), np.array([by_location / spread, by_spread])


def _obstacle(lives: Lives, distribution: Distribution) -> str | None:
    used = lives.counts > 0
    failed = used & np.isfinite(lives.upper)
    if not failed.any():
        return say("no part has failed, so no life can be estimated")
    if distribution.parameters == 2 and lives.upper[failed].min() >= lives.lower[used].max():
        return say("the likelihood has no finite maximum: all failures could lie at one age, and no part outlived it")
    return None


def fit_life(lives: Lives, distribution: Distribution, likelihood: Likelihood | None = None) -> LifeFit | str:
    """The fit, or the reason why there is none."""
    if obstacle := _obstacle(lives, distribution):
        return obstacle
    with np.errstate(over="ignore", invalid="ignore"):
        likelihood = likelihood or Likelihood(lives)
        found = _maximum(likelihood, distribution, _guess(lives, likelihood, distribution))
        if found is None:
            return say("the likelihood has no finite maximum")
        point, peak, covariance = found
        edge = _outline(likelihood, distribution, point, peak, covariance)
    return LifeFit(
        distribution, float(point[0]), math.exp(point[1]), peak, covariance, (edge[:, 0], np.exp(edge[:, 1]))
    )


def _guess(lives: Lives, likelihood: Likelihood, distribution: Distribution) -> Floats:
    """The exponential fit, then a few Newton steps on the Weibull profile with failures at mid-interval."""
    failed = np.isfinite(lives.upper)
    ages = np.where(failed, (lives.lower + lives.upper) / 2, lives.lower)
    top = ages.max()
    logs = np.log(np.maximum(ages / top, 1e-300))
    mean_log, shape = _dot(logs, lives.counts * failed) / likelihood.failures, 1.0
    for _ in range(6 * (distribution.parameters == 2) * (not lives.entry.any())):
        mass = lives.counts * np.exp(shape * logs)
        weighted = mass * logs
        mean, square = weighted.sum() / mass.sum(), _dot(weighted, logs) / mass.sum()
        step = (1 / shape + mean_log - mean) / (1 / shape**2 + square - mean**2)
        shape = float(np.clip(shape + step, shape / 3, min(3 * shape, 1e3)))
        if abs(step) < 1e-3 * shape:
            break
    total = _dot(lives.counts, np.exp(shape * logs) - lives.entry / top)
    return np.array([math.log(top) + math.log(max(total, 1e-9) / likelihood.failures) / shape, -math.log(shape)])


def _maximum(likelihood: Likelihood, distribution: Distribution, point: Floats) -> tuple[Floats, float, Floats] | None:
    """Damped Newton steps. None if the likelihood keeps rising towards an edge."""
    free = distribution.parameters
    value, gradient = likelihood(distribution, point)
    for _ in range(200):
        nudges = np.diag([1e-6 * math.exp(point[1]), 1e-6])[:free]
        curvature = np.array(
            [(gradient - likelihood(distribution, point + nudge)[1])[:free] / nudge.sum() for nudge in nudges]
        )
        if not np.isfinite(curvature).all():
            return None
        sizes, axes = np.linalg.eigh((curvature + curvature.T) / 2)
        covariance = np.zeros((2, 2))
        covariance[:free, :free] = axes / np.maximum(np.abs(sizes), 1e-12) @ axes.T
        step = covariance @ gradient
        if step @ gradient < 1e-9:
            return (point + step, value, covariance) if sizes.min() > 1e-6 else None
        step /= max(1.0, abs(step[1]), abs(step[0]) / (5 * math.exp(point[1])))
        for _ in range(40):
            trial = likelihood(distribution, point + step)
            if trial[0] >= value - 1e-12 * abs(value):
                break
            step /= 2
        point, (value, gradient) = point + step, trial
        if not _LOG_SPREADS[0] < point[1] < _LOG_SPREADS[1] or abs(point[0]) > 300:
            return None
    return None


def _outline(
    likelihood: Likelihood, distribution: Distribution, point: Floats, peak: float, covariance: Floats
) -> Floats:
    """Go out from the maximum in each direction until the likelihood has dropped by the 90% amount."""
    sizes, axes = np.linalg.eigh(covariance)
    angles = np.linspace(0, 2 * np.pi, _DIRECTIONS if distribution.parameters == 2 else 2, endpoint=False)
    rays = np.column_stack([np.sin(angles), np.cos(angles)]) * np.sqrt(np.maximum(sizes, 0)) @ axes.T
    if likelihood.failures >= _MANY_FAILURES:
        return np.asarray(point + Z * rays)
    edge = []
    for ray in rays:
        inside, outside, reach = 0.0, _FARTHEST, Z
        for _ in range(40):
            trial = point + reach * ray
            value, gradient = likelihood(distribution, trial) if abs(trial[1]) < 12 else (-math.inf, -ray)
            room, slope = value - peak + Z**2 / 2, gradient @ ray
            if abs(room) < 1e-4:
                break
            inside, outside = (reach, outside) if room > 0 else (inside, reach)
            newton = reach - room / slope if slope < 0 and room > -10 else -1
            reach = newton if inside < newton < outside else (inside + outside) / 2
        edge.append(point + reach * ray)
    return np.array(edge)
