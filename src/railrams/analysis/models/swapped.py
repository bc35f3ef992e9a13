"""Parts of a Weibull life that are swapped for new ones when they fail.

Three kinds of evidence add up. Parts of known age give the usual Weibull likelihood. The other failures, by band of
age, are held against quantity x the renewal function. And where no life is known, parts that wear out still show,
since they share their failures among the units more evenly than chance would.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from railrams.analysis.models.bands import Bands
from railrams.analysis.models.by_period import log_likelihood
from railrams.analysis.models.model import SWAPPED, against, quantiles_of_profile
from railrams.analysis.models.part_lives import PartLives
from railrams.analysis.models.renewal import GREATEST_SHAPE, LEAST_SHAPE, renewals
from railrams.analysis.models.survey import Evenness
from railrams.analysis.numerics import TINY
from railrams.analysis.poisson import Z
from railrams.analysis.repairable.power_law import DROP_AT_A_BOUND, PowerLawFit
from railrams.study.fleet import Floats
from railrams.study.history import Law, Windows

#: The shapes tried first. The second is one, which wear-out has to beat.
_FIRST_SHAPES = np.array([LEAST_SHAPE, 1.0, 1.25, 1.6, 2.0, 2.5, 3.2, 4.0, 5.2, 7.0, 9.0, GREATEST_SHAPE])
_NO_WEAR = 1
#: So many are then tried where the log-likelihood is within `_NEGLIGIBLE` of its best, and the curve through them
#: is read at `_FINE_SHAPES`.
_SECOND_SHAPES, _FINE_SHAPES = 17, 201
_NEGLIGIBLE = 8.0
_STEPS_TO_SCALE = 4
#: The relative step over which a slope is taken.
_NUDGE = 0.05
#: The scatter between windows is worked out for so many typical ones, each in so many steps.
_TYPICAL_WINDOWS, _STEPS_IN_WINDOW = 3, 32
#: Bounds that reach from one to this say nothing about wear.
_ANY_SHAPE = 4.0


@dataclass(frozen=True)
class Evidence:
    windows: Windows
    bands: Bands
    counts: Floats
    parts: float
    lives: PartLives | None
    #: None where units differ or faults recur, which hides how evenly parts wear out.
    evenness: Evenness | None
    #: How many times more than by chance the counts scatter, and the lives.
    count_scatter: float
    life_scatter: float

    @property
    def records_each(self) -> float:
        return self.lives.records_each if self.lives else 1.0

    @property
    def count_weight(self) -> float:
        """The counts speak only for the failures that the lives leave out."""
        return (1 - (self.lives.share_known if self.lives else 0)) / self.count_scatter


class _Profile(NamedTuple):
    """At each shape: the best log scale, the inverse of its variance, and the log-likelihood."""

    shapes: Floats
    log_scales: Floats
    information: Floats
    support: Floats
    #: The part of it that no change in reporting could have made.
    support_within_units: Floats


@dataclass(frozen=True)
class Swapped:
    #: Of one part.
    life: PowerLawFit
    evidence: Evidence
    profile: _Profile
    #: Signed, as standard normal scores: how far the shape lies above one, by all the evidence and within units.
    wear_z: float
    wear_z_within_units: float
    kind: str = SWAPPED

    @property
    def shows_shape(self) -> bool:
        """False where the data allow any shape, as the level failures of a mature fleet do."""
        return self.life.shape_low > 1 or self.life.shape_high < _ANY_SHAPE

    @property
    def is_clockwork(self) -> bool:
        """No part wears out so punctually. Such records are planned work."""
        return math.isclose(self.life.shape, GREATEST_SHAPE) and self.life.shape_low > _ANY_SHAPE

    def expected(self, age: Floats) -> Floats:
        return self._law(np.array(self.life.shape), np.array(self.life.scale), self.evidence.records_each)(age)

    def drawn(self, rng: np.random.Generator, draws: int) -> Law:
        profile = self.profile
        grid = np.log(profile.shapes)
        log_shapes = quantiles_of_profile(grid, profile.support, rng.standard_normal(draws))
        errors = rng.standard_normal(draws) / np.sqrt(np.interp(log_shapes, grid, profile.information))
        scales = np.exp(np.interp(log_shapes, grid, profile.log_scales) + errors)
        # The times that a fault comes back are taken as geometric, whose variance is mean x (mean + 1).
        each, records = self.evidence.records_each, self.evidence.counts.sum()
        records_each = 1 + rng.gamma((each - 1) * records / each**2, each**2 / records, draws)
        return self._law(np.exp(log_shapes), scales, records_each)

    def _law(self, shape: Floats, scale: Floats, records_each: Floats | float) -> Law:
        records = self.evidence.parts * records_each
        return lambda age: against(records, age) * renewals(age / against(scale, age), against(shape, age))

    def gain_over(self, repaired: Law) -> float:
        """By how much its log-likelihood exceeds that of a law under which a repair leaves the age as it was."""
        return self.life.log_likelihood - _support_if_repaired(self.evidence, repaired)

    def gain_by_age_over(self, other: Law) -> float:
        """The same, of nothing but how all the failures spread over the ages."""
        bands = self.evidence.bands
        expected = bands.expected(np.array([self.expected(bands.edges), other(bands.edges)]))
        own, others = log_likelihood(self.evidence.counts, expected)
        return float(own - others) / self.evidence.count_scatter


def fit_swapped(evidence: Evidence) -> Swapped:
    first = _profile(evidence, _FIRST_SHAPES)
    plausible = np.flatnonzero(first.support >= first.support.max() - _NEGLIGIBLE)
    least, greatest = _FIRST_SHAPES[np.clip([plausible[0] - 1, plausible[-1] + 1], 0, _FIRST_SHAPES.size - 1)]
    profile = _refined(_profile(evidence, np.geomspace(least, greatest, _SECOND_SHAPES), first))
    best = int(profile.support.argmax())

    def wear_z(over_no_wear: float) -> float:
        return math.copysign(math.sqrt(2 * max(over_no_wear, 0)), profile.shapes[best] - 1)

    return Swapped(
        life=_life(profile, best),
        evidence=evidence,
        profile=profile,
        wear_z=wear_z(profile.support[best] - first.support[_NO_WEAR]),
        wear_z_within_units=wear_z(profile.support_within_units[best] - first.support_within_units[_NO_WEAR]),
    )


def _refined(profile: _Profile) -> _Profile:
    """Read at many more shapes, each from the parabola through its three nearest."""
    places = np.linspace(0, profile.shapes.size - 1, _FINE_SHAPES)
    middle = np.clip(places.round().astype(int), 1, profile.shapes.size - 2)
    away = places - middle
    values = np.array(profile)
    values[[0, 2]] = np.log(values[[0, 2]])  # shapes and information are smoother so, and stay positive
    before, at, after = values[:, middle - 1], values[:, middle], values[:, middle + 1]
    fine = at + away * (after - before) / 2 + away**2 * (after - 2 * at + before) / 2
    fine[[0, 2]] = np.exp(fine[[0, 2]])
    return _Profile(*fine)


def _life(profile: _Profile, best: int) -> PowerLawFit:
    """The likelihood region is that of a normal error in the log scale, at each shape."""
    spare = profile.support - profile.support[best] + DROP_AT_A_BOUND
    inside = spare >= 0
    shapes, centres = profile.shapes[inside], profile.log_scales[inside]
    reach = np.sqrt(2 * spare[inside] / profile.information[inside])
    log_scales = np.append(centres - reach, centres + reach)
    scale = math.exp(profile.log_scales[best])
    return PowerLawFit(
        shape=float(profile.shapes[best]),
        scale=scale,
        shape_low=0.0 if math.isclose(shapes[0], LEAST_SHAPE) else float(shapes[0]),
        shape_high=math.inf if math.isclose(shapes[-1], GREATEST_SHAPE) else float(shapes[-1]),
        log_likelihood=float(profile.support[best]),
        shape_se=float(np.ptp(shapes)) / (2 * Z),
        scale_se=scale * float(np.ptp(log_scales)) / (2 * Z),
        outline=(np.tile(shapes, 2), log_scales),
    )


def _profile(evidence: Evidence, shapes: Floats, earlier: _Profile | None = None) -> _Profile:
    """The lives and the counts each give a scale, and the two are averaged by their precision."""
    lives = evidence.lives
    information = np.full(shapes.size, TINY)
    weighted = np.zeros(shapes.size)
    if lives:
        of_lives = _WeibullLives(lives, shapes, evidence.bands.oldest)
        information += of_lives.information / evidence.life_scatter
        weighted += of_lives.information / evidence.life_scatter * of_lives.log_scales
    if evidence.count_weight:
        guess = np.interp(shapes, earlier.shapes, earlier.log_scales) if earlier else _rough_scales(evidence, shapes)
        log_scales, slopes = _scales_of_counts(evidence, shapes, guess)
        of_counts = evidence.count_weight * evidence.counts.sum() * slopes**2
        information += of_counts
        weighted += of_counts * log_scales
    log_scales = weighted / information

    within_units = np.zeros(shapes.size)
    if lives:
        within_units = of_lives.support(log_scales) / evidence.life_scatter
    elif evidence.evenness:
        within_units = _support_of_evenness(evidence.evenness, _scatter_of_windows(evidence, shapes, log_scales))
    by_age = _support_of_counts(evidence, _by_band(evidence, shapes, log_scales))
    return _Profile(shapes, log_scales, information, within_units + by_age, within_units)


class _WeibullLives:
    """The Weibull likelihood at several shapes, for which the best scale has a closed form."""

    def __init__(self, lives: PartLives, shapes: Floats, oldest: float) -> None:
        self.shapes = shapes
        self.failures = np.count_nonzero(lives.failed)
        self.sum_of_logs = np.log(lives.length[lives.failed]).sum()
        powers = np.exp(np.outer(shapes, np.log(lives.length / oldest)))
        before_entry = (lives.entry.max() / oldest) ** shapes * lives.alike[lives.entry > 0].sum()
        self.log_exposure = np.log(np.maximum(powers @ lives.alike - before_entry, TINY)) + shapes * math.log(oldest)
        self.log_scales = (self.log_exposure - math.log(self.failures)) / shapes
        self.information = self.failures * shapes**2

    def support(self, log_scales: Floats) -> Floats:
        shapes = self.shapes
        of_failures = self.failures * (np.log(shapes) - shapes * log_scales) + (shapes - 1) * self.sum_of_logs
        return np.asarray(of_failures - np.exp(self.log_exposure - shapes * log_scales))


def _by_band(evidence: Evidence, shapes: Floats, log_scales: Floats) -> Floats:
    bands = evidence.bands
    so_far = renewals(np.outer(np.exp(-log_scales), bands.edges), shapes[:, None])
    return evidence.parts * evidence.records_each * bands.expected(so_far)


def _rough_scales(evidence: Evidence, shapes: Floats) -> Floats:
    """Their logs, if few parts have failed yet or if each position has seen many. The shorter is the nearer."""
    bands = evidence.bands
    failures_each = evidence.counts.sum() / (evidence.parts * evidence.records_each)
    if_young = np.log(bands.of_power_laws(shapes).sum(axis=-1) / failures_each) / shapes + math.log(bands.oldest)
    if_mature = math.log(bands.exposure.sum() / failures_each) - special.gammaln(1 + 1 / shapes)
    return np.asarray(np.where(shapes > 1, np.minimum(if_young, if_mature), if_mature))


def _scales_of_counts(evidence: Evidence, shapes: Floats, log_scales: Floats) -> tuple[Floats, Floats]:
    """From a guess to the log scale at which each shape expects the failures seen, and the slope of their log in it."""
    log_failures = math.log(evidence.counts.sum())
    slopes = np.ones(shapes.size)
    for _ in range(_STEPS_TO_SCALE):
        both = _by_band(evidence, np.tile(shapes, 2), np.append(log_scales, log_scales + _NUDGE))
        here, longer = np.log(np.maximum(both.sum(axis=-1), TINY)).reshape(2, -1)
        # Between two waves of failures the count can even rise with the scale, which would send Newton astray.
        slopes = np.maximum((here - longer) / _NUDGE, LEAST_SHAPE)
        step = np.clip((here - log_failures) / slopes, -1, 1)
        log_scales = log_scales + step
        if np.abs(step).max() < _NUDGE:  # over so short a step the slope holds, so it has arrived
            break
    return log_scales, slopes


def _support_of_counts(evidence: Evidence, expected: Floats) -> Floats:
    poisson = special.xlogy(evidence.counts, np.maximum(expected, TINY)) - expected
    return np.asarray(evidence.count_weight * poisson.sum(axis=-1))


def _scatter_of_windows(evidence: Evidence, shapes: Floats, log_scales: Floats) -> Floats:
    """The variance of a window's count over its mean, which is the same for one position as for many.

    For N failures between ages a and b, E[N (N - 1)] is twice the integral of M(b - u) dM(u).
    """
    windows = evidence.windows
    order = np.argsort(windows.end)
    running = np.cumsum((windows.end - windows.start)[order])
    typical = order[np.searchsorted(running, running[-1] * (np.arange(_TYPICAL_WINDOWS) + 0.5) / _TYPICAL_WINDOWS)]
    ages = np.linspace(windows.start[typical], windows.end[typical], _STEPS_IN_WINDOW + 1, axis=-1)
    time_left = ages[:, -1:] - (ages[:, 1:] + ages[:, :-1]) / 2
    shape, scale = against(shapes, ages), against(np.exp(log_scales), ages)
    added = np.diff(renewals(ages / scale, shape))
    means = added.sum(axis=-1)
    variances = means + 2 * (added * renewals(time_left / scale, shape)).sum(axis=-1) - means**2
    return np.asarray(np.maximum(variances.sum(axis=-1), TINY) / np.maximum(means.sum(axis=-1), TINY))


def _support_of_evenness(evenness: Evenness, scatter: Floats) -> Floats:
    """The observed scatter over the true one follows a chi-square."""
    # No fleet is so uniform that its units' counts scatter less than this.
    scatter = np.maximum(scatter, 0.02)
    return np.asarray(-evenness.freedom / 2 * (np.log(scatter) + evenness.scatter / scatter))


def _support_if_repaired(evidence: Evidence, law: Law) -> float:
    """The same evidence under a law of the whole item's age, each part of it at its best level."""
    by_band = evidence.bands.expected(law(evidence.bands.edges))
    support = float(_support_of_counts(evidence, by_band * evidence.counts.sum() / by_band.sum()))
    if lives := evidence.lives:
        ends = lives.fitted_at + lives.length
        exposure = lives.alike @ (law(ends) - law(lives.fitted_at + lives.entry))
        at, moment = ends[lives.failed], ends[lives.failed] * 1e-5
        rates = np.maximum((law(at + moment) - law(at)) / moment, TINY)
        return support + float(np.log(rates * at.size / exposure).sum() - at.size) / evidence.life_scatter
    if evidence.evenness:
        return support + float(_support_of_evenness(evidence.evenness, np.ones(1))[0])
    return support
