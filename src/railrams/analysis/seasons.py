"""What is regular in counts by month: a slow trend, and seasons that come back each year."""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import special

from railrams.study.fleet import MONTHS_PER_YEAR, Flags, Floats, Ints, day_date

#: Fewer failures than this show no pattern.
_FEWEST_FAILURES = 20
#: A model may have one term for so many months, so that enough is left to measure the scatter.
_MONTHS_PER_TERM = 3
#: A term must lower the scaled deviance by this much. Chance alone passes a pair of terms once in 55 times.
_PRICE_OF_A_TERM = 4
#: Newton's method stops after so many steps, or when no coefficient moves by more than the tolerance.
_MOST_STEPS = 25
_TOLERANCE = 1e-3
#: A step in the log of a rate is held within this, since a longer one overshoots.
_LONGEST_STEP = 2
#: Keeps a coefficient finite where a month never has a failure.
_RIDGE = 0.01


class Pattern(NamedTuple):
    """For each row of counts. `season` has the rate of each month of the year, from January, over their mean."""

    expected: Floats
    season: Floats
    trend_terms: Floats
    season_terms: Floats


class _Model(NamedTuple):
    trend: Floats
    #: A row for each month of the year.
    season: Floats

    @property
    def terms(self) -> int:
        return int(self.trend.shape[1] + self.season.shape[1])


def months_of_year(edges: Floats) -> Ints:
    """The month in which each bin has its middle. January is zero."""
    return np.array([day_date(middle).month - 1 for middle in (edges[:-1] + edges[1:]) / 2], dtype=np.int64)


def flat_pattern(counts: Floats, effort: Floats) -> Pattern:
    """Each row at its one rate. `effort` is that of all rows, or has a row for each."""
    total_effort = effort.sum(axis=-1, keepdims=True)
    shares = effort / np.where(total_effort > 0, total_effort, 1)
    rows = len(counts)
    return Pattern(
        expected=counts.sum(axis=1, keepdims=True) * shares,
        season=np.ones((rows, MONTHS_PER_YEAR)),
        trend_terms=np.zeros(rows),
        season_terms=np.zeros(rows),
    )


def find_pattern(
    counts: Floats, effort: Floats, edges: Floats, wanted: Flags | None = None, step: Flags | None = None
) -> Pattern:
    """The simplest pattern that each row needs. It is flat unless the bins are months, and cover all twelve.

    Only the `wanted` rows are searched. `step` marks bins that may have a level of their own.
    """
    pattern = flat_pattern(counts, effort)
    month = months_of_year(edges)
    used = np.atleast_2d(effort).sum(axis=0) > 0
    searched = counts.sum(axis=1) >= _FEWEST_FAILURES
    if wanted is not None:
        searched &= wanted
    if not searched.any() or np.unique(month[used]).size < MONTHS_PER_YEAR:
        return pattern
    flat = pattern.expected[searched]
    seen = np.where(flat > 0, counts[searched], 0)
    level = np.ones((month.size, 1)) if step is None else np.column_stack([np.ones(month.size), step])
    models = [model for model in _models(edges) if (model.terms + 1) * _MONTHS_PER_TERM <= used.sum()]
    fits = [_regress(seen, flat, np.hstack([level, model.trend, model.season[month]])) for model in models]
    chosen = _simplest_that_fits(seen, [expected for expected, _ in fits], np.array([each.terms for each in models]))
    for number, (model, (expected, coefficients)) in enumerate(zip(models, fits, strict=True)):
        own = chosen == number
        rows = np.flatnonzero(searched)[own]
        season = np.exp(coefficients[own, level.shape[1] + model.trend.shape[1] :] @ model.season.T)
        pattern.expected[rows] = expected[own]
        pattern.season[rows] = season / season.mean(axis=1, keepdims=True)
        pattern.trend_terms[rows] = model.trend.shape[1]
        pattern.season_terms[rows] = model.season.shape[1]
    return pattern


def _models(edges: Floats) -> list[_Model]:
    """With or without a parabola in time; with no season, one wave a year, two waves, or a level for each month."""
    time = (edges[:-1] + edges[1:] - edges[0] - edges[-1]) / (edges[-1] - edges[0])
    parabola = np.column_stack([time, time**2])
    angle = 2 * np.pi * np.arange(MONTHS_PER_YEAR) / MONTHS_PER_YEAR
    waves = np.column_stack([np.sin(angle), np.cos(angle), np.sin(2 * angle), np.cos(2 * angle)])
    seasons = [waves[:, :0], waves[:, :2], waves, np.eye(MONTHS_PER_YEAR)[:, 1:]]
    # Within one year a parabola and a wave look alike. The wave comes first, and so wins a tie.
    return [_Model(trend, season) for trend, season in product([parabola[:, :0], parabola], seasons)]


def _regress(counts: Floats, flat: Floats, design: Floats) -> tuple[Floats, Floats]:
    """Poisson regression of all rows at once: the expected counts, and the coefficients."""
    terms = design.shape[1]
    products = (design[:, :, None] * design[:, None, :]).reshape(len(design), -1)
    coefficients = np.zeros((len(counts), terms))
    expected = flat.copy()
    moving = np.arange(len(counts))
    for _ in range(_MOST_STEPS):
        slope = (counts[moving] - expected[moving]) @ design - _RIDGE * coefficients[moving]
        curvature = (expected[moving] @ products).reshape(-1, terms, terms) + _RIDGE * np.eye(terms)
        step = np.linalg.solve(curvature, slope[:, :, None])[:, :, 0]
        longest = np.abs(step).max(axis=1)
        coefficients[moving] += step / np.maximum(longest / _LONGEST_STEP, 1)[:, None]
        expected[moving] = flat[moving] * np.exp(coefficients[moving] @ design.T)
        moving = moving[longest > _TOLERANCE]
        if not moving.size:
            break
    return expected, coefficients


def _simplest_that_fits(counts: Floats, fits: list[Floats], terms: Ints) -> Ints:
    """The number of each row's model, by its deviance over the scatter that even the best model leaves."""
    expected = np.array(fits)
    ran = expected[0] > 0
    deviance = 2 * special.kl_div(counts, expected).sum(axis=2)
    pearson = ((counts - expected) ** 2 / np.where(expected > 0, expected, 1)).sum(axis=2)
    freedom = np.maximum(ran.sum(axis=1) - 1 - terms[:, None], 1)
    scatter = np.maximum((pearson / freedom).min(axis=0), 1)
    return np.asarray(np.argmin(deviance / scatter + _PRICE_OF_A_TERM * terms[:, None], axis=0))
