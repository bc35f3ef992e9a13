"""Maximum likelihood for censored and truncated lives, with likelihood-ratio bounds."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railrams.analysis.estimate import Estimate
from railrams.analysis.life.distributions import Distribution
from railrams.analysis.numerics import GREATEST_LOG, TINY
from railrams.analysis.poisson import Z
from railrams.i18n.messages import say
from railrams.study.fleet import Flags, Floats
from railrams.study.lives import Lives

#: An interval is given at least this chance, so that its logarithm and its inverse stay finite.
_LEAST_INTERVAL_CHANCE = 1e-100

#: The first guess need only be near: a few steps, to this relative precision.
_GUESS_STEPS = 6
_GUESS_TOLERANCE = 1e-3
_GREATEST_GUESSED_SHAPE = 1e3

#: A search that leaves these limits is running off towards an edge.
_LOG_SPREADS = (math.log(1e-4), math.log(50))
_GREATEST_LOCATION = 300
_MOST_STEPS = 200
_MOST_HALVINGS = 40
#: A step moves the location by at most this many spreads, since the curvature holds only nearby.
_LONGEST_STEP_SPREADS = 5
#: The maximum is reached when a further step promises less log-likelihood than this.
_NEGLIGIBLE_GAIN = 1e-9
#: With less curvature in some direction, the top is a ridge and not a peak.
_LEAST_CURVATURE = 1e-6
#: The difference over which the curvature is measured.
_NUDGE = 1e-6

#: From this many failures on, the likelihood region is an ellipse to within the digits shown.
_MANY_FAILURES = 2000
_DIRECTIONS = 48
#: The region's edge is sought within this many standard errors, and to this precision in log-likelihood.
_FARTHEST = 40.0
_EDGE_TOLERANCE = 1e-4
#: A point with a more extreme log spread counts as outside, without being worked out.
_GREATEST_LOG_SPREAD = 12
#: This far below the edge's log-likelihood, Newton's method only creeps back, and bisection is quicker.
_FAR_OUTSIDE = 10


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
        z = (np.log(np.maximum(age, TINY)) - self.location) / self.spread
        log_survival, _ = self.distribution.survival(z)
        return np.exp(log_survival)

    @property
    def shape_estimate(self) -> Estimate:
        _, spreads = self._outline_and_fit()
        return _last_and_extremes(self.distribution.shape(spreads))

    @property
    def scale_estimate(self) -> Estimate:
        locations, _ = self._outline_and_fit()
        return _last_and_extremes(np.exp(np.minimum(locations, GREATEST_LOG)))

    def life(self, share: float | None) -> Estimate:
        """A B-life or, for None, the mean life."""
        locations, spreads = self._outline_and_fit()
        if share is None:
            logs = locations + self.distribution.log_mean(spreads)
        else:
            logs = locations + spreads * self.distribution.quantile(share)
        return Estimate(_exp(logs[-1]), low=_exp(logs.min()), high=_exp(logs.max()))

    def _outline_and_fit(self) -> tuple[Floats, Floats]:
        """The locations and spreads of the outline, with the fit's own last."""
        locations, spreads = self.outline
        return np.append(locations, self.location), np.append(spreads, self.spread)


def _last_and_extremes(values: Floats) -> Estimate:
    return Estimate(float(values[-1]), low=float(values.min()), high=float(values.max()))


def _exp(log: float) -> float:
    return math.exp(log) if log < GREATEST_LOG else math.inf


def _dot(one: Floats, other: Floats) -> float:
    """`@` hands long vectors to threads, which on a busy machine take far longer to start than the sum takes."""
    return float(np.einsum("i,i", one, other))


class _Ages(NamedTuple):
    logs: Floats
    counts: Floats


class Likelihood:
    """The lives in three kinds: failed at a known age, still running, and failed between two ages."""

    def __init__(self, lives: Lives) -> None:
        exact = lives.lower == lives.upper
        running = np.isinf(lives.upper)
        between = ~exact & ~running

        def of(ages: Floats, kept: Flags) -> _Ages:
            rows = np.flatnonzero(kept & (ages > 0) & (lives.counts > 0))
            return _Ages(np.log(ages[rows]), lives.counts[rows])

        self.exact = of(lives.lower, exact)
        survivors = of(lives.lower, running)
        entries = of(lives.entry, lives.entry > 0)
        # Entering late divides by the survival to that age.
        self.running = _Ages(
            logs=np.concatenate([survivors.logs, entries.logs]),
            counts=np.concatenate([survivors.counts, -entries.counts]),
        )
        self.between_lower_logs = np.log(np.maximum(lives.lower[between], TINY))
        self.between_upper_logs = np.log(lives.upper[between])
        self.between_counts = lives.counts[between]
        self.failures = float(np.where(running, 0, lives.counts).sum())
        self._exact_logs = _dot(self.exact.logs, self.exact.counts)

    def __call__(self, distribution: Distribution, point: Floats) -> tuple[float, Floats]:
        """The log-likelihood and its gradient at (location, log spread)."""
        location, log_spread = point
        spread = math.exp(log_spread)
        # The density of an age is that of z, over age x spread.
        exact_count = self.exact.counts.sum()
        value = -self._exact_logs - exact_count * log_spread
        by_location = 0.0
        by_spread = -exact_count
        for ages, function in ((self.exact, distribution.density), (self.running, distribution.survival)):
            z = (ages.logs - location) / spread
            log_value, slope = function(z)
            slope = slope * ages.counts
            value += _dot(log_value, ages.counts)
            by_location -= slope.sum()
            by_spread -= _dot(slope, z)
        if self.between_counts.size:
            counts = self.between_counts
            z_lower = (self.between_lower_logs - location) / spread
            z_upper = (self.between_upper_logs - location) / spread
            log_lower, slope_lower = distribution.survival(z_lower)
            log_upper, slope_upper = distribution.survival(z_upper)
            # Of the parts that reach the lower age, the share that fails by the upper.
            share = np.maximum(-np.expm1(log_upper - log_lower), _LEAST_INTERVAL_CHANCE)
            lower = counts * slope_lower / share
            upper = counts * (slope_upper * (1 - share)) / share
            value += _dot(log_lower + np.log(share), counts)
            by_location -= (lower - upper).sum()
            by_spread -= _dot(lower, z_lower) - _dot(upper, z_upper)
        return float(value), np.array([by_location / spread, by_spread])


def _obstacle(lives: Lives, distribution: Distribution) -> str | None:
    used = lives.counts > 0
    failed = used & np.isfinite(lives.upper)
    if not failed.any():
        return say("no part has failed, so no life can be estimated")
    if distribution.parameters == 2 and lives.upper[failed].min() >= lives.lower[used].max():
        return say("the likelihood has no finite maximum: all failures could lie at one age, and no part outlived it")
    return None


def fit_life(
    lives: Lives, distribution: Distribution, likelihood: Likelihood | None = None, ellipse_from: int = _MANY_FAILURES
) -> LifeFit | str:
    """The fit, or the reason why there is none. From `ellipse_from` failures on, the region is taken as an ellipse."""
    if obstacle := _obstacle(lives, distribution):
        return obstacle
    with np.errstate(over="ignore", invalid="ignore"):
        likelihood = likelihood or Likelihood(lives)
        found = _maximum(likelihood, distribution, _guess(lives, likelihood, distribution))
        if found is None:
            return say("the likelihood has no finite maximum")
        point, peak, covariance = found
        edge = _outline(likelihood, distribution, point, peak, covariance, ellipse_from)
    return LifeFit(
        distribution=distribution,
        location=float(point[0]),
        spread=math.exp(point[1]),
        log_likelihood=peak,
        covariance=covariance,
        outline=(edge[:, 0], np.exp(edge[:, 1])),
    )


def _guess(lives: Lives, likelihood: Likelihood, distribution: Distribution) -> Floats:
    """The Weibull fit with failures at mid-interval, roughly. With late entry, the exponential fit."""
    failed = np.isfinite(lives.upper)
    ages = np.where(failed, (lives.lower + lives.upper) / 2, lives.lower)
    oldest = ages.max()
    logs = np.log(np.maximum(ages / oldest, TINY))
    shape = 1.0
    if distribution.parameters == 2 and not lives.entry.any():
        mean_log = _dot(logs, np.where(failed, lives.counts, 0)) / likelihood.failures
        shape = _rough_shape(logs, lives.counts, mean_log)
    total = _dot(lives.counts, np.exp(shape * logs) - lives.entry / oldest)
    location = math.log(oldest) + math.log(max(total, 1e-9) / likelihood.failures) / shape
    return np.array([location, -math.log(shape)])


def _rough_shape(logs: Floats, counts: Floats, mean_log_of_failures: float) -> float:
    """Newton steps on the Weibull's profile likelihood, each changing the shape at most threefold."""
    shape = 1.0
    for _ in range(_GUESS_STEPS):
        mass = counts * np.exp(shape * logs)
        weighted = mass * logs
        mean = weighted.sum() / mass.sum()
        mean_square = _dot(weighted, logs) / mass.sum()
        step = (1 / shape + mean_log_of_failures - mean) / (1 / shape**2 + mean_square - mean**2)
        shape = float(np.clip(shape + step, shape / 3, min(3 * shape, _GREATEST_GUESSED_SHAPE)))
        if abs(step) < _GUESS_TOLERANCE * shape:
            break
    return shape


def _maximum(likelihood: Likelihood, distribution: Distribution, point: Floats) -> tuple[Floats, float, Floats] | None:
    """The point, its log-likelihood and its covariance, by damped Newton steps.

    None if the likelihood keeps rising towards an edge.
    """
    free = distribution.parameters
    value, gradient = likelihood(distribution, point)
    for _ in range(_MOST_STEPS):
        curvature = _curvature(likelihood, distribution, point, gradient)
        if not np.isfinite(curvature).all():
            return None
        # Inverted with every eigenvalue made positive, the curvature gives a step that always leads uphill.
        sizes, axes = np.linalg.eigh((curvature + curvature.T) / 2)
        covariance = np.zeros((2, 2))
        covariance[:free, :free] = axes / np.maximum(np.abs(sizes), 1e-12) @ axes.T
        step = covariance @ gradient
        if step @ gradient < _NEGLIGIBLE_GAIN:
            return (point + step, value, covariance) if sizes.min() > _LEAST_CURVATURE else None
        step /= max(1.0, abs(step[1]), abs(step[0]) / (_LONGEST_STEP_SPREADS * math.exp(point[1])))
        no_worse = value - 1e-12 * abs(value)  # allows for rounding in the sum
        for _ in range(_MOST_HALVINGS):
            value, gradient = likelihood(distribution, point + step)
            if value >= no_worse:
                break
            step /= 2
        point = point + step
        if not _LOG_SPREADS[0] < point[1] < _LOG_SPREADS[1] or abs(point[0]) > _GREATEST_LOCATION:
            return None
    return None


def _curvature(likelihood: Likelihood, distribution: Distribution, point: Floats, gradient: Floats) -> Floats:
    """How fast the gradient falls along each free parameter, by finite differences."""
    free = distribution.parameters
    rows = []
    for nudge in np.diag([_NUDGE * math.exp(point[1]), _NUDGE])[:free]:
        _, nudged_gradient = likelihood(distribution, point + nudge)
        rows.append((gradient - nudged_gradient)[:free] / nudge.sum())
    return np.array(rows)


def _outline(
    likelihood: Likelihood,
    distribution: Distribution,
    point: Floats,
    peak: float,
    covariance: Floats,
    ellipse_from: int,
) -> Floats:
    """Go out from the maximum in each direction until the likelihood has dropped by the 90% amount."""
    sizes, axes = np.linalg.eigh(covariance)
    angles = np.linspace(0, 2 * np.pi, _DIRECTIONS if distribution.parameters == 2 else 2, endpoint=False)
    # Each ray is one standard error long.
    rays = np.column_stack([np.sin(angles), np.cos(angles)]) * np.sqrt(np.maximum(sizes, 0)) @ axes.T
    if likelihood.failures >= ellipse_from:
        return np.asarray(point + Z * rays)
    return np.array([point + _reach(likelihood, distribution, point, peak, ray) * ray for ray in rays])


def _reach(likelihood: Likelihood, distribution: Distribution, point: Floats, peak: float, ray: Floats) -> float:
    """How many rays out the edge lies: by Newton's method, or by bisection where that would leave the bracket."""
    inside, outside = 0.0, _FARTHEST
    reach = Z
    for _ in range(_MOST_HALVINGS):
        trial = point + reach * ray
        if abs(trial[1]) < _GREATEST_LOG_SPREAD:
            value, gradient = likelihood(distribution, trial)
        else:
            value, gradient = -math.inf, -ray
        room = value - peak + Z**2 / 2
        if abs(room) < _EDGE_TOLERANCE:
            break
        if room > 0:
            inside = reach
        else:
            outside = reach
        slope = float(gradient @ ray)
        if slope < 0 and room > -_FAR_OUTSIDE and inside < reach - room / slope < outside:
            reach -= room / slope
        else:
            reach = (inside + outside) / 2
    return reach
