"""Power laws that the data could equally have come from, so that every cost gets a range."""

from dataclasses import replace

import numpy as np
from scipy import special

from railrams.analysis.estimate import Estimate
from railrams.analysis.numerics import TINY
from railrams.analysis.repairable.fitting import FitRow
from railrams.analysis.repairable.power_law import GREATEST_LOG_COUNT, Exposures, PowerLawFit
from railrams.analysis.replacement.costs import Case, Curve
from railrams.analysis.replacement.inputs import Candidate
from railrams.analysis.results import TAIL
from railrams.study.ages import History
from railrams.study.fleet import Floats

DRAWS = 1000
#: Shapes are drawn from a grid of this many points.
_GRID = 81
#: It reaches this many times as far as the upper bound, beyond which hardly any likelihood is left.
_GRID_REACH = 2.6
#: Where the data set no upper bound, this many times the shape stands in for it.
_GREATEST_SHAPE_FACTOR = 20
#: The grid stays above zero, where there is no power law.
_LEAST_SHAPE = 0.02


def drawn_case(candidate: Candidate, seed: int, draws: int = DRAWS) -> Case | None:
    """The candidate's case with a leading axis of draws on its curves. None for given parameters.

    Shapes follow their profile likelihood. Service failures are a subset of all failures: their count is a
    share of the drawn total, their shape is correlated with the other as far as they share records, and
    their curve never exceeds it.
    """
    fit = candidate.fit
    if fit is None or fit.law is None or fit.history is None:
        return None
    history = fit.history
    rng = np.random.default_rng(seed)
    shape_scores = rng.standard_normal(draws)
    counts = rng.gamma(history.failures, size=draws)
    failures = _curves(history, fit.law, shape_scores, counts, candidate.age_per_year)
    case = replace(candidate.case, failures=failures)
    if fit.service_failures is None or candidate.item.service_shape:
        return case

    # The halves are Jeffreys' prior for a share.
    shares = rng.beta(fit.service_failures + 0.5, history.failures - fit.service_failures + 0.5, draws)
    if fit.service_law is None:
        return replace(case, service_failures=lambda years: (shares * failures(years).T).T)
    correlation = np.sqrt(fit.service_failures / history.failures)
    service_scores = correlation * shape_scores + np.sqrt(1 - correlation**2) * rng.standard_normal(draws)
    service_history = history.only(history.service)
    service = _curves(service_history, fit.service_law, service_scores, counts * shares, candidate.age_per_year)
    return replace(case, service_failures=lambda years: np.minimum(service(years), failures(years)))


def drawn_curves(fit: FitRow, age_per_year: float, seed: int, draws: int) -> Curve | None:
    """All failures alone."""
    if fit.law is None or fit.history is None:
        return None
    rng = np.random.default_rng(seed)
    shape_scores = rng.standard_normal(draws)
    counts = rng.gamma(fit.failures, size=draws)
    return _curves(fit.history, fit.law, shape_scores, counts, age_per_year)


def _curves(history: History, law: PowerLawFit, shape_scores: Floats, counts: Floats, age_per_year: float) -> Curve:
    """A curve for each draw: a standard normal score for its shape, and the failures it expects over all windows."""
    reach = _GRID_REACH * (min(law.shape_high, _GREATEST_SHAPE_FACTOR * law.shape) - law.shape)
    grid = np.linspace(max(_LEAST_SHAPE, law.shape - reach), law.shape + reach, _GRID)
    exposures = Exposures([history.windows] * _GRID)
    oldest = exposures.oldest[0]
    # G and the profile log-likelihood are as in power_law.py.
    log_g = exposures.log_total(grid) - np.log(grid)
    profile = grid * (history.counts @ np.log(history.ages / oldest)) - history.failures * log_g
    # Taken as a density and summed by the trapezoid rule, it turns each score into a shape.
    density = np.exp(profile - profile.max())
    cumulative = np.append(0, np.cumsum(density[1:] + density[:-1]))
    shapes = np.interp(special.ndtr(shape_scores), cumulative / cumulative[-1], grid)
    log_counts_at_oldest = np.log(counts / shapes) - np.interp(shapes, grid, log_g)

    def curve(years: Floats) -> Floats:
        log_ages = np.log(np.maximum(years * age_per_year / oldest, TINY))
        log_counts = (np.multiply.outer(shapes, log_ages).T + log_counts_at_oldest).T
        return np.where(years > 0, np.exp(np.minimum(log_counts, GREATEST_LOG_COUNT)), 0.0)

    return curve


def bounds(draws: Floats) -> tuple[Floats, Floats]:
    """The central range of the draws, which lie along the first axis."""
    low, high = np.quantile(draws, [TAIL, 1 - TAIL], axis=0)
    return low, high


def with_range_of(value: float, draws: Floats) -> Estimate:
    """One figure, with the range of its draws for bounds."""
    low, high = bounds(draws)
    return Estimate(value, low=float(low), high=float(high))
