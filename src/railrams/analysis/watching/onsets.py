"""The month in which a row of counts most likely stepped up, and how sure that is.

A Poisson regression holds a step against a slow drift and against seasons. Both have normal priors, so that a short
log, which cannot show them, still allows for them.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from railrams.analysis.seasons import months_of_year
from railrams.study.fleet import MONTHS_PER_YEAR, Floats, Ints
from railrams.study.settings import DAYS_PER_YEAR

#: Standard deviations in the log of a rate: of its drift in a year, and of a wave that comes once and twice a year.
_USUAL_DRIFT = 0.15
_USUAL_WAVES = (0.35, 0.15)
#: Keeps the level and the step finite where one side has no failure.
_VAGUE = 10.0
_NEWTON_STEPS = 12
_LONGEST_NEWTON_STEP = 2.0
_TOLERANCE = 1e-2
#: About so many degrees of freedom go into the level, the step, the drift and the seasons.
_TERMS_SPENT = 4


@dataclass(frozen=True)
class Fits:
    """Of each row of counts, at its likeliest onset."""

    #: The first month of the new rate.
    onset: Ints
    #: By how much the step lowers the deviance. Zero for a step down.
    gain: Floats
    #: The new rate over the old, after drift and seasons.
    ratio: Floats
    #: The scatter of the months about the fit, over a Poisson count's, and what it was measured on.
    dispersion: Floats
    freedom: float


def plain_gains(counts: Floats, effort: Floats, onsets: Ints) -> Floats:
    """By how much a step up at each of the `onsets` lowers the deviance of a constant rate. It is quick to work out."""
    after = np.cumsum(counts[:, ::-1], axis=1)[:, ::-1][:, onsets]
    total = counts.sum(axis=1, keepdims=True)
    usual = total * (np.cumsum(effort[::-1])[::-1] / effort.sum())[onsets]
    gains = 2 * (special.kl_div(after, usual) + special.kl_div(total - after, total - usual))
    return np.where(after > usual, gains, 0.0)


def fit_steps(counts: Floats, effort: Floats, edges: Floats, onsets: Ints) -> Fits:
    """`onsets` has a row of the months to try for each row of `counts`, and each of those has a failure."""
    rows, tries = onsets.shape
    design, firmness = _regular_terms(edges)
    flat = counts.sum(axis=1, keepdims=True) * effort / effort.sum()
    # A prior weighs more against counts that scatter more.
    scatter = np.maximum(_pearson(counts, _regress(counts, flat, design, firmness[None])[0], effort), 1)
    step = np.arange(effort.size) >= onsets.reshape(-1, 1)
    designs = np.concatenate([np.broadcast_to(design, (rows * tries, *design.shape)), step[:, :, None]], axis=2)
    each = np.repeat(np.arange(rows), tries)
    with_step = np.append(firmness, _VAGUE**-2)

    def likeliest(scatter: Floats) -> tuple[Ints, Floats, Floats, Floats]:
        _, _, without = _regress(counts, flat, design, scatter[:, None] * firmness)
        expected, terms, deviance = _regress(counts[each], flat[each], designs, scatter[each, None] * with_step)
        gains = np.where(terms[:, -1] > 0, np.maximum(without[each] - deviance, 0), 0)
        best = np.arange(rows) * tries + gains.reshape(rows, tries).argmax(axis=1)
        return onsets.ravel()[best], gains[best], np.exp(terms[best, -1]), expected[best]

    # The first scatter still holds the step itself, so it is measured again about the fit with one.
    *_, expected = likeliest(scatter)
    onset, gain, ratio, expected = likeliest(np.maximum(_pearson(counts, expected, effort), 1))
    return Fits(onset, gain, ratio, _pearson(counts, expected, effort), _freedom(effort))


def usual_dispersion(counts: Floats, effort: Floats, edges: Floats) -> float:
    """The median scatter of these rows about their drift and seasons."""
    design, firmness = _regular_terms(edges)
    flat = counts.sum(axis=1, keepdims=True) * effort / effort.sum()
    return float(np.median(_pearson(counts, _regress(counts, flat, design, firmness[None])[0], effort)))


def _regular_terms(edges: Floats) -> tuple[Floats, Floats]:
    """The level, the drift and the waves in each month; and the inverse variance of each one's prior."""
    years = (edges[:-1] + edges[1:] - edges[0] - edges[-1]) / 2 / DAYS_PER_YEAR
    angle = 2 * np.pi * months_of_year(edges) / MONTHS_PER_YEAR
    columns, spreads = [np.ones(years.size), years], [_VAGUE, _USUAL_DRIFT]
    for times_a_year, spread in enumerate(_USUAL_WAVES, start=1):
        columns += [np.sin(times_a_year * angle), np.cos(times_a_year * angle)]
        spreads += [spread, spread]
    return np.column_stack(columns), np.array(spreads) ** -2


def _regress(counts: Floats, flat: Floats, design: Floats, firmness: Floats) -> tuple[Floats, Floats, Floats]:
    """The expected counts, the coefficients, and the deviance with the priors' part. Rows may share a `design`."""
    across = np.swapaxes(design, -1, -2)
    terms = np.zeros((len(counts), design.shape[-1]))
    priors = firmness[:, :, None] * np.eye(design.shape[-1])
    expected = flat
    for _ in range(_NEWTON_STEPS):
        slope = across @ (counts - expected)[:, :, None] - (firmness * terms)[:, :, None]
        move = np.linalg.solve((across * expected[:, None, :]) @ design + priors, slope)[:, :, 0]
        longest = np.abs(move).max(axis=1, keepdims=True)
        terms += move / np.maximum(longest / _LONGEST_NEWTON_STEP, 1)
        expected = flat * np.exp((design @ terms[:, :, None])[:, :, 0])
        if longest.max() < _TOLERANCE:
            break
    return expected, terms, 2 * special.kl_div(counts, expected).sum(axis=1) + (firmness * terms**2).sum(axis=1)


def _freedom(effort: Floats) -> float:
    return max(float(np.count_nonzero(effort)) - _TERMS_SPENT, 1.0)


def _pearson(counts: Floats, expected: Floats, effort: Floats) -> Floats:
    squares = (counts - expected) ** 2 / np.where(expected > 0, expected, 1)
    return np.asarray(squares.sum(axis=1) / _freedom(effort))
