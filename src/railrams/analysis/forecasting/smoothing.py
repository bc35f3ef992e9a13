"""Forecasts of counts by month, from memories of several lengths weighted by how each has done.

Each memory is an exponentially weighted rate. Short ones follow a drifting rate and long ones average out
chance, so their past errors decide the mix. The same errors give the width of the range.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from railrams.analysis.results import TAIL
from railrams.study.fleet import Flags, Floats

_HALF_LIVES = np.array([1.5, 3, 6, 12, 36, 1e4])
_PRIOR_WEIGHTS = np.array([1, 1, 1, 0.5, 0.3, 0.3])[:, None]
#: The variance of a count with mean m is taken as scatter x m + drift x m^2.
_SCATTERS = np.geomspace(1.2, 50, 16)
_DRIFTS = np.append(0, np.geomspace(0.002, 2, 19))
_USUAL_DRIFT = 0.05
_MOST_PAIRS = 1500


@dataclass(frozen=True)
class Prediction:
    expected: Floats
    low: Floats
    high: Floats
    #: Whether the log was long enough to measure the errors at this horizon.
    calibrated: bool


def deviance(observed: Floats, expected: Floats) -> Floats:
    """Poisson deviance, with forecasts floored at a half."""
    floored = np.maximum(expected, 0.5)
    return np.asarray(2 * (special.xlogy(observed, observed / floored) - observed + floored))


def predict(counts: Floats, effort: Floats) -> Prediction:
    """`counts` has a row for each item and a column for each past month. `effort` is how much exposure each
    month had, in any unit, and runs on over the months to forecast.
    """
    items, months = counts.shape
    horizon = effort.shape[-1] - months
    effort = np.broadcast_to(effort, (items, months + horizon))
    effort = effort / np.maximum(effort[:, :months].mean(axis=1, keepdims=True), 1e-300)
    effort = effort * _seasons(counts, effort)[:, np.arange(months + horizon) % 12]
    failed, ran = (np.pad(np.cumsum(each, axis=1), ((0, 0), (1, 0))).T for each in (counts, effort))
    levels = _levels(counts, effort, (failed + 0.5) / np.maximum(ran[: months + 1], 1e-9))

    tried = min(horizon, max(1, months // 3))
    origins = np.arange(months - tried, min(12, months // 2) - 1, -min(3, tried))[::-1]
    came = failed[origins + tried] - failed[origins]
    past = levels[origins] * (ran[origins + tried] - ran[origins])[:, None]
    periods = min(3, tried) / tried  # what one origin is worth, since their periods overlap
    weights = _weights(came, past, periods, failed[-1] >= 10)
    expected = np.maximum((levels[-1] * weights).sum(axis=0) * (ran[-1] - ran[months]), 1e-9)

    usable = (failed[origins] >= 5) & (ran[origins + tried] > ran[origins])
    scatter, drift, own = _errors(came, np.maximum((past * weights).sum(axis=1), 1e-9), usable, periods)
    calibrated = tried == horizon and usable.any(axis=1).sum() * periods >= 1
    drift = drift * horizon / tried if calibrated else max(drift * horizon / tried, _USUAL_DRIFT * horizon / 12)
    least = expected * (1 + max(0.15, horizon / months))
    return Prediction(
        expected,
        *_range(expected, np.maximum(own * (scatter * expected + drift * expected**2), least)),
        bool(calibrated),
    )


def _seasons(counts: Floats, effort: Floats) -> Floats:
    """A factor for each month of the year, shrunk to one as far as it differs from year to year."""
    items, months = counts.shape
    years = months // 12
    if years < 2:
        return np.ones((items, 12))

    def around(values: Floats) -> Floats:
        totals = np.cumsum(np.pad(values[:, :months], ((0, 0), (7, 5)), mode="symmetric"), axis=1)
        return np.asarray(totals[:, 12:] - totals[:, :-12])

    trend = around(counts) / np.maximum(around(effort), 1e-9) * effort[:, :months]
    seen, usual = (each[:, months - 12 * years :].reshape(items, years, 12) for each in (counts, trend))
    totals = np.maximum(usual.sum(axis=1), 1e-9)
    ratio = np.where(totals > 1e-9, seen.sum(axis=1) / totals, 1.0)
    fitted = ratio[:, None] * usual
    scatter = ((seen - fitted) ** 2).sum(axis=(1, 2)) / np.maximum(fitted.sum(axis=(1, 2)), 1e-9) * years / (years - 1)
    noise = np.maximum(scatter, 1) / totals.mean(axis=1)
    signal = np.maximum(((ratio - 1) ** 2).sum(axis=1) / 11 - 1.5 * noise, 0)
    factors = np.maximum(1 + (ratio - 1) * (signal / (signal + noise))[:, None], 0.05)
    return np.asarray(np.roll(factors / factors.mean(axis=1, keepdims=True), months % 12, axis=1))


def _levels(counts: Floats, effort: Floats, overall: Floats) -> Floats:
    """The rate after each month, by memory and item. One failure's worth of the long-run rate steadies it."""
    items, months = counts.shape
    kept = 0.5 ** (1 / _HALF_LIVES)[:, None]
    failed, ran = np.zeros((2, months + 1, _HALF_LIVES.size, items))
    for month in range(months):
        failed[month + 1], ran[month + 1] = (
            failed[month] * kept + counts[:, month],
            ran[month] * kept + effort[:, month],
        )
    return np.asarray((failed + 1) / (ran + 1 / overall[:, None]))


def _weights(came: Floats, past: Floats, periods: float, active: Flags) -> Floats:
    """Each memory's weight for each item, by its record on that item and on the busy items in general."""
    loss = deviance(came[:, None], past).sum(axis=0)
    regret = (loss - loss.min(axis=0)) / np.maximum(loss.min(axis=0) / max(len(came), 1), 1) * periods / 2
    shared = regret[:, active].mean(axis=1, keepdims=True) * min(active.sum(), 3) if active.any() else 0
    score = regret / 2 + shared
    weights = _PRIOR_WEIGHTS * np.exp(score.min(axis=0) - score)
    return np.asarray(weights / weights.sum(axis=0))


def _below(count: Floats, mean: Floats, variance: Floats) -> Floats:
    """The negative binomial's chance of less than `count`, plus half its chance of exactly that."""
    size, share = mean**2 / (variance - mean), mean / variance
    less = np.where(count > 0, special.betainc(size, np.maximum(count, 1), share), 0)
    return np.asarray((less + special.betainc(size, count + 1, share)) / 2)


def _errors(came: Floats, past: Floats, usable: Flags, periods: float) -> tuple[float, float, Floats]:
    """The scatter and drift that fit all past errors best, and each item's own factor on that variance."""
    if not usable.any():
        return 2.0, _USUAL_DRIFT, np.ones(came.shape[1])
    step = 1 + int(usable.sum()) // _MOST_PAIRS
    count, mean = came[usable][::step], past[usable][::step]
    size = mean / (_SCATTERS[:, None, None] - 1 + _DRIFTS[:, None] * mean)
    likelihood = (
        special.gammaln(count + size)
        - special.gammaln(size)
        - size * np.log1p(mean / size)
        - count * np.log1p(size / mean)
    )
    best = np.unravel_index(np.argmax(likelihood.sum(axis=-1)), likelihood.shape[:2])
    scatter, drift = float(_SCATTERS[best[0]]), float(_DRIFTS[best[1]])
    scores = special.ndtri(np.clip(_below(came, past, scatter * past + drift * past**2), 1e-4, 1 - 1e-4))
    own = ((scores**2 * usable).sum(axis=0) * periods + 1) / (usable.sum(axis=0) * periods + 1)
    # The variance is itself estimated, from this many independent periods.
    return scatter, drift, own * (1 + 3 / (usable.sum() * periods + 1))


def _range(mean: Floats, variance: Floats) -> tuple[Floats, Floats]:
    """The whole numbers whose mid-probability lies within the central 90%."""

    def first_above(share: float) -> Floats:
        low, high = np.zeros(mean.size), np.ceil(mean + 6 * np.sqrt(variance) + 2)
        while np.any(low < high):
            middle = (low + high) // 2
            above = _below(middle, mean, variance) >= share
            low, high = np.where(above, low, np.minimum(middle + 1, high)), np.where(above, middle, high)
        return low

    low = first_above(TAIL)
    return low, np.maximum(first_above(1 - TAIL) - 1, np.maximum(low, np.round(mean)))
