"""Simple descriptions of counts by period: a drift, a step, or a level of its own for each."""

from typing import NamedTuple

import numpy as np
from scipy import special

from railrams.analysis.models.panel import share
from railrams.analysis.numerics import TINY
from railrams.study.fleet import Floats

_NEWTON_STEPS = 6
#: Keeps a slope finite when all failures fall into one period.
_RIDGE = 0.01
#: What each further parameter must add to the log-likelihood: about the 5% level for one.
_PRICE_OF_A_PARAMETER = 2.0
#: Any of three courses may fit by chance, so the best must add this much more. That makes it about the 1% level.
_PRICE_OF_MOVING = 1.5
#: A large log shows even the slightest movement. One of less than this factor changes no decision.
_LEAST_MOVEMENT = 1.1


class Drift(NamedTuple):
    """The slope of the log rate, and the inverse of its variance."""

    slope: Floats
    information: Floats


def drift(counts: Floats, expected: Floats, along: Floats) -> Drift:
    """Poisson regression on one variable. Periods lie on the last axis."""
    total = counts.sum(axis=-1)
    slope = information = np.zeros(total.shape)
    for _ in range(_NEWTON_STEPS):
        log_rates = slope[..., None] * along
        weights = expected * np.exp(log_rates - log_rates.max(axis=-1, keepdims=True))
        weights = share(weights, weights.sum(axis=-1, keepdims=True))
        centred = along - (weights * along).sum(axis=-1, keepdims=True)
        information = total * (weights * centred**2).sum(axis=-1)
        slope = slope + ((counts * centred).sum(axis=-1) - _RIDGE * slope) / (information + _RIDGE)
    return Drift(slope, information)


def log_likelihood(counts: Floats, expected: Floats) -> Floats:
    """Of how the counts are shared among the bins on the last axis, whatever their total."""
    shares = share(expected, expected.sum(axis=-1, keepdims=True))
    return np.asarray(special.xlogy(counts, np.maximum(shares, TINY)).sum(axis=-1))


def steps(counts: Floats, expected: Floats) -> Floats:
    """A row of rates, relative to `expected`, for a single change at the start or in the middle of each period."""
    changes = np.arange(1, 2 * counts.size)[:, None] / 2
    share_before = np.clip(changes - np.arange(counts.size), 0, 1)
    # Half a failure more on each side keeps a rate above zero.
    before = (share_before @ counts + 0.5) / (share_before @ expected + 0.5)
    after = ((1 - share_before) @ counts + 0.5) / ((1 - share_before) @ expected + 0.5)
    return np.asarray(share_before * before[:, None] + (1 - share_before) * after[:, None])


def _best_step(counts: Floats, expected: Floats) -> Floats:
    rates = steps(counts, expected)
    return np.asarray(rates[log_likelihood(counts, rates * expected).argmax()])


def through_the_log(periods: int) -> Floats:
    """The middle of each period, as a share of the whole."""
    return (np.arange(periods) + 0.5) / periods


def simplest_rates(counts: Floats, expected: Floats, scatter: float) -> Floats | None:
    """The simplest course of the rate that describes the counts. None where it is flat."""
    expected = expected * counts.sum() / expected.sum()
    time = through_the_log(counts.size)
    courses: list[tuple[Floats, int]] = [
        (np.ones(counts.size), 0),
        (np.exp(drift(counts, expected, time).slope * time), 1),
        (_best_step(counts, expected), 2),
        ((counts + 1) / (expected + 1), int(np.count_nonzero(expected)) - 1),
    ]
    merits = [
        log_likelihood(counts, rates * expected) / scatter - _PRICE_OF_A_PARAMETER * parameters
        for rates, parameters in courses
    ]
    rates = courses[int(np.argmax(merits))][0]
    watched = rates[expected > 0]
    is_shown = max(merits) - merits[0] > _PRICE_OF_MOVING
    return rates if is_shown and watched.max() > _LEAST_MOVEMENT * watched.min() else None
