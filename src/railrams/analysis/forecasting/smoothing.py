"""Forecasts of counts by month, from memories of several lengths weighted by how each has done.

Each memory is an exponentially weighted rate. Short ones follow a drifting rate and long ones average out
chance, so their past errors decide the mix. The same errors give the width of the range.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from railrams.analysis.estimate import Estimate
from railrams.analysis.numerics import TINY
from railrams.analysis.results import TAIL
from railrams.study.fleet import MONTHS_PER_YEAR, Flags, Floats, Ints

#: Stands in for a count or an exposure of zero under a division.
_NEAR_ZERO = 1e-9

#: Of the memories, in months. The last forgets next to nothing.
_HALF_LIVES = np.array([1.5, 3, 6, 12, 36, 1e4])
#: Until past errors say otherwise, the short memories count for more.
_PRIOR_WEIGHTS = np.array([1, 1, 1, 0.5, 0.3, 0.3])[:, None]
#: An item with this many failures says something about which memory suits the log in general.
_BUSY_FAILURES = 10
#: What the busy items have in common counts as much as this many items at most, so that an item's own record matters.
_MOST_SHARED_ITEMS = 3

#: Past forecasts start this many months apart.
_MONTHS_BETWEEN_TRIALS = 3
#: A past forecast made from fewer failures is mostly a guess, and its error is not used.
_FEWEST_KNOWN_FAILURES = 5
#: The variance of a count with mean m is taken as scatter x m + drift x m^2. These are the values tried.
_SCATTERS = np.geomspace(1.2, 50, 16)
_DRIFTS = np.append(0, np.geomspace(0.002, 2, 19))
#: Assumed where the log cannot measure them. The drift is that of a year.
_USUAL_SCATTER, _USUAL_DRIFT = 2.0, 0.05
#: Past errors are thinned to about this many, which keeps the search quick.
_MOST_PAIRS = 1500
#: A past count is taken as no rarer than this, so that one freak cannot widen its item's range without limit.
_RAREST_ERROR = 1e-4
#: The variance exceeds a Poisson count's by at least this share, since the rate is itself an estimate.
_LEAST_EXTRA_VARIANCE = 0.15

#: Seasons count only as far as they exceed this many times the noise, so that chance alone seldom makes one.
_SEASON_NOISE_MARGIN = 1.5
#: No month of the year is taken to be free of failures.
_LEAST_SEASON_FACTOR = 0.05


@dataclass(frozen=True)
class Prediction:
    """Each item's expected failures and their range."""

    expected: Floats
    low: Floats
    high: Floats
    #: Whether the log was long enough to measure the errors at this horizon.
    calibrated: bool

    def of_item(self, at: int) -> Estimate:
        return Estimate(float(self.expected[at]), low=int(self.low[at]), high=int(self.high[at]))


@dataclass(frozen=True)
class _Trials:
    """Forecasts of the log's own past. The first axis of each array is the trial, and the last the item."""

    months: int
    #: What one trial is worth, in independent periods: theirs overlap.
    worth: float
    observed: Floats
    #: By trial, memory and item.
    forecasts: Floats
    usable: Flags


@dataclass(frozen=True)
class _Errors:
    scatter: float
    drift: float
    #: Each item's own factor on the variance that these two give.
    factors: Floats


def deviance(observed: Floats, expected: Floats) -> Floats:
    """Poisson deviance, with forecasts floored at a half."""
    floored = np.maximum(expected, 0.5)
    return np.asarray(2 * (special.xlogy(observed, observed / floored) - observed + floored))


def predict(counts: Floats, effort: Floats) -> Prediction:
    """`counts` has a row for each item and a column for each past month. `effort` is how much exposure each
    month had, in any unit, and runs on over the months to forecast.
    """
    months = counts.shape[1]
    horizon = effort.shape[-1] - months
    effort = _seasonal_effort(counts, effort)
    failed, ran = _so_far(counts), _so_far(effort)
    # Half a failure keeps the rate of an item that has never failed above zero.
    long_run_rates = (failed + 0.5) / np.maximum(ran[: months + 1], _NEAR_ZERO)
    rates = _remembered_rates(counts, effort, long_run_rates)

    trials = _trials(rates, failed, ran, horizon)
    weights = _weights(trials, busy=failed[-1] >= _BUSY_FAILURES)
    expected = np.maximum((rates[-1] * weights).sum(axis=0) * (ran[-1] - ran[months]), _NEAR_ZERO)

    errors = _errors(trials, weights)
    periods_tried = trials.usable.any(axis=1).sum() * trials.worth
    calibrated = bool(trials.months == horizon and periods_tried >= 1)
    drift = errors.drift * horizon / trials.months
    if not calibrated:
        drift = max(drift, _USUAL_DRIFT * horizon / MONTHS_PER_YEAR)
    variance = errors.factors * (errors.scatter * expected + drift * expected**2)
    least_variance = expected * (1 + max(_LEAST_EXTRA_VARIANCE, horizon / months))
    low, high = _range(expected, np.maximum(variance, least_variance))
    return Prediction(expected=expected, low=low, high=high, calibrated=calibrated)


def _so_far(monthly: Floats) -> Floats:
    """The total before each month, and after the last: a row for each month and a column for each item."""
    return np.pad(np.cumsum(monthly, axis=1), ((0, 0), (1, 0))).T


def _seasonal_effort(counts: Floats, effort: Floats) -> Floats:
    """Each item's exposure in average months, with a month of a bad season counting for more."""
    items, months = counts.shape
    all_months = effort.shape[-1]
    effort = np.broadcast_to(effort, (items, all_months))
    effort = effort / np.maximum(effort[:, :months].mean(axis=1, keepdims=True), TINY)
    factors = _seasons(counts, effort)[:, np.arange(all_months) % MONTHS_PER_YEAR]
    return np.asarray(effort * factors)


def _seasons(counts: Floats, effort: Floats) -> Floats:
    """A factor for each month of the year, shrunk to one as far as it differs from year to year."""
    items, months = counts.shape
    years = months // MONTHS_PER_YEAR
    if years < 2:
        return np.ones((items, MONTHS_PER_YEAR))

    def year_around(values: Floats) -> Floats:
        """The sum from six months before to five after, with the log mirrored at its ends."""
        totals = np.cumsum(np.pad(values[:, :months], ((0, 0), (7, 5)), mode="symmetric"), axis=1)
        return np.asarray(totals[:, MONTHS_PER_YEAR:] - totals[:, :-MONTHS_PER_YEAR])

    def by_year(values: Floats) -> Floats:
        return values[:, -MONTHS_PER_YEAR * years :].reshape(items, years, MONTHS_PER_YEAR)

    trend = year_around(counts) / np.maximum(year_around(effort), _NEAR_ZERO) * effort[:, :months]
    seen, usual = by_year(counts), by_year(trend)
    usual_totals = np.maximum(usual.sum(axis=1), _NEAR_ZERO)
    ratio = np.where(usual_totals > _NEAR_ZERO, seen.sum(axis=1) / usual_totals, 1.0)

    fitted = ratio[:, None] * usual
    squares = ((seen - fitted) ** 2).sum(axis=(1, 2))
    scatter = squares / np.maximum(fitted.sum(axis=(1, 2)), _NEAR_ZERO) * years / (years - 1)
    # The variance that the ratios would have by chance, and what they have beyond it.
    noise = np.maximum(scatter, 1) / usual_totals.mean(axis=1)
    variance = ((ratio - 1) ** 2).sum(axis=1) / (MONTHS_PER_YEAR - 1)
    signal = np.maximum(variance - _SEASON_NOISE_MARGIN * noise, 0)
    factors = np.maximum(1 + (ratio - 1) * (signal / (signal + noise))[:, None], _LEAST_SEASON_FACTOR)
    # The whole years end with the log; rolled, the factors start with its first month.
    return np.asarray(np.roll(factors / factors.mean(axis=1, keepdims=True), months % MONTHS_PER_YEAR, axis=1))


def _remembered_rates(counts: Floats, effort: Floats, long_run_rates: Floats) -> Floats:
    """The rate after each month, by memory and item. One failure's worth of the long-run rate steadies it."""
    items, months = counts.shape
    kept = 0.5 ** (1 / _HALF_LIVES)[:, None]
    failed = np.zeros((months + 1, _HALF_LIVES.size, items))
    ran = np.zeros_like(failed)
    for month in range(months):
        failed[month + 1] = failed[month] * kept + counts[:, month]
        ran[month + 1] = ran[month] * kept + effort[:, month]
    return np.asarray((failed + 1) / (ran + 1 / long_run_rates[:, None]))


def _trials(rates: Floats, failed: Floats, ran: Floats, horizon: int) -> _Trials:
    """Trials are as long as the horizon, but at most a third of the log. They follow its first year, or first half."""
    months = len(failed) - 1
    length = min(horizon, max(1, months // 3))
    step = min(_MONTHS_BETWEEN_TRIALS, length)
    earliest = min(MONTHS_PER_YEAR, months // 2)
    starts: Ints = np.arange(months - length, earliest - 1, -step)[::-1]
    ends = starts + length
    return _Trials(
        months=length,
        worth=step / length,
        observed=failed[ends] - failed[starts],
        forecasts=rates[starts] * (ran[ends] - ran[starts])[:, None],
        usable=(failed[starts] >= _FEWEST_KNOWN_FAILURES) & (ran[ends] > ran[starts]),
    )


def _weights(trials: _Trials, busy: Flags) -> Floats:
    """Each memory's weight for each item, by its record on that item and on the busy items in general."""
    loss = deviance(trials.observed[:, None], trials.forecasts).sum(axis=0)
    least_loss = loss.min(axis=0)
    # Half a deviance is a log-likelihood, once it is divided by how much more than Poisson counts these scatter.
    dispersion = np.maximum(least_loss / max(len(trials.observed), 1), 1)
    regret = (loss - least_loss) / dispersion * trials.worth / 2
    score = regret / 2
    if busy.any():
        score = score + regret[:, busy].mean(axis=1, keepdims=True) * min(busy.sum(), _MOST_SHARED_ITEMS)
    weights = _PRIOR_WEIGHTS * np.exp(score.min(axis=0) - score)
    return np.asarray(weights / weights.sum(axis=0))


def _below(count: Floats, mean: Floats, variance: Floats) -> Floats:
    """The negative binomial's chance of less than `count`, plus half its chance of exactly that."""
    size = mean**2 / (variance - mean)
    share = mean / variance
    less = np.where(count > 0, special.betainc(size, np.maximum(count, 1), share), 0)
    at_most = special.betainc(size, count + 1, share)
    return np.asarray((less + at_most) / 2)


def _errors(trials: _Trials, weights: Floats) -> _Errors:
    """How far the mix of memories has been out in the trials."""
    observed, usable = trials.observed, trials.usable
    if not usable.any():
        return _Errors(_USUAL_SCATTER, _USUAL_DRIFT, factors=np.ones(observed.shape[1]))
    forecast = np.maximum((trials.forecasts * weights).sum(axis=1), _NEAR_ZERO)
    scatter, drift = _likeliest_variance(observed[usable], forecast[usable])
    # As normal scores, an item's errors have a mean square of one if that variance suits it.
    shares = _below(observed, forecast, scatter * forecast + drift * forecast**2)
    scores = special.ndtri(np.clip(shares, _RAREST_ERROR, 1 - _RAREST_ERROR))
    squares = np.where(usable, scores**2, 0.0).sum(axis=0)
    # One period's worth of that mean square steadies an item with few trials.
    factors = (squares * trials.worth + 1) / (usable.sum(axis=0) * trials.worth + 1)
    # The variance is itself estimated, from this many independent periods.
    periods = usable.sum() * trials.worth
    return _Errors(scatter, drift, factors=factors * (1 + 3 / (periods + 1)))


def _likeliest_variance(observed: Floats, forecast: Floats) -> tuple[float, float]:
    """The scatter and drift with the greatest negative binomial likelihood."""
    step = 1 + observed.size // _MOST_PAIRS
    count, mean = observed[::step], forecast[::step]
    size = mean / (_SCATTERS[:, None, None] - 1 + _DRIFTS[:, None] * mean)
    log_likelihood = (
        special.gammaln(count + size)
        - special.gammaln(size)
        - size * np.log1p(mean / size)
        - count * np.log1p(size / mean)
    ).sum(axis=-1)
    best_scatter, best_drift = np.unravel_index(np.argmax(log_likelihood), log_likelihood.shape)
    return float(_SCATTERS[best_scatter]), float(_DRIFTS[best_drift])


def _range(mean: Floats, variance: Floats) -> tuple[Floats, Floats]:
    """The whole numbers whose mid-probability lies within the central 90%."""

    def first_above(share: float) -> Floats:
        """By bisection. Whatever the distribution, under 3% of it lies six standard deviations above its mean."""
        low = np.zeros(mean.size)
        high = np.ceil(mean + 6 * np.sqrt(variance) + 2)
        while np.any(low < high):
            middle = (low + high) // 2
            above = _below(middle, mean, variance) >= share
            low = np.where(above, low, np.minimum(middle + 1, high))
            high = np.where(above, middle, high)
        return low

    low = first_above(TAIL)
    high = first_above(1 - TAIL) - 1
    return low, np.maximum(high, np.maximum(low, np.round(mean)))
