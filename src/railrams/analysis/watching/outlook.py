"""Each unit's expected failures: the fleet's rate, raised by as much of the unit's excess as has lasted before.

This is linear credibility (Bühlmann). The weights of the memories come from a regression of what followed on what was
known, over the months that had ended by then. So every past forecast is one that could have been made on its day.
"""

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from railrams.analysis.watching.memories import MONTH_DAYS, Memories
from railrams.study.fleet import Floats

#: The fleet's rate follows its last months, since service and reporting drift.
_HALF_LIFE_OF_THE_FLEET_DAYS = 90
#: In a young log the share of failures that fall on units seen before grows quickly.
_HALF_LIFE_OF_THE_SHARE_KNOWN_DAYS = 20
#: What a month teaches of the weights fades too: a long memory is worth more as the log grows.
_HALF_LIFE_OF_A_LESSON_DAYS = 365
#: Until the log shows better, each memory has this weight. It is held with a standard error of about a third.
_FIRST_WEIGHT = 0.1
_FIRMNESS_OF_FIRST_WEIGHT = 10.0
#: No weight is quite zero, so that units which are all but alike still rank by their records.
_LEAST_WEIGHT = 1e-3
#: A clean record does not make a unit safe: it keeps at least this share of the fleet's rate.
_LEAST_RELATIVE_RATE = 0.05
#: Failures are taken to come singly, as firmly as if so many had been seen to.
_FAILURES_TAKEN_TO_COME_SINGLY = 5.0
_LARGEST_BUNCH = 1e6


@dataclass(frozen=True)
class Outlook:
    """A row for each origin, and a column for each unit. Zero for a unit that may not be listed."""

    #: A unit's rate over that of the average unit.
    relative_rate: Floats
    #: Its expected failures on a day.
    daily_rate: Floats


def outlook_of(memories: Memories) -> Outlook:
    weights = _weights(memories)
    relative = np.maximum(1 + np.einsum("oum,om->ou", _centred(memories), weights), _LEAST_RELATIVE_RATE)
    relative = relative * memories.may_be_listed
    return Outlook(relative_rate=relative, daily_rate=relative * _fleet_rates(memories)[:, None])


def _centred(memories: Memories) -> Floats:
    """The excess over that of the units that may be listed, so that their forecasts add up to the fleet's."""
    is_in = memories.may_be_listed[:, :, None]
    mean = (memories.excess * is_in).sum(axis=1, keepdims=True) / np.maximum(is_in.sum(axis=1, keepdims=True), 1)
    return np.asarray(memories.excess - mean)


def _fleet_rates(memories: Memories) -> Floats:
    """The failures on a day of the average unit that may be listed.

    Where units are known only by their failures, some of the fleet's will fall on units not seen yet.
    """
    failures = memories.month_failures.sum(axis=1)
    of_any_unit = _faded_ratio(failures, memories.month_days.sum(axis=1), _HALF_LIFE_OF_THE_FLEET_DAYS)
    if memories.is_fleet_listed:
        return of_any_unit
    on_known_units = (memories.month_failures * memories.may_be_listed).sum(axis=1)
    share_known = _faded_ratio(on_known_units, failures, _HALF_LIFE_OF_THE_SHARE_KNOWN_DAYS)
    units_known = np.maximum(memories.may_be_listed.sum(axis=1), 1)
    return np.asarray(of_any_unit * memories.units_in_service * share_known / units_known)


def _faded_ratio(above: Floats, below: Floats, half_life_days: float) -> Floats:
    """For each origin: one sum over the other, of the months that followed the earlier origins."""
    months_ago = np.subtract.outer(np.arange(above.size), np.arange(above.size))
    weights = np.exp2(-np.abs(months_ago) * MONTH_DAYS / half_life_days) * (months_ago > 0)
    sums_below = weights @ below
    return np.asarray(weights @ above / np.where(sums_below > 0, sums_below, 1))


def _weights(memories: Memories) -> Floats:
    """For each origin, by least squares on the origins whose horizon had passed."""
    days_ahead = memories.days_ahead * memories.may_be_listed
    failures = memories.failures_ahead * memories.may_be_listed
    # Each unit's part of what the fleet had, so that a bad month of all teaches nothing of any one.
    usual = failures.sum(axis=1, keepdims=True) * days_ahead / np.maximum(days_ahead.sum(axis=1, keepdims=True), 1)
    excess = _centred(memories)
    # Horizons of several months overlap, and would count each failure several times.
    overlap = max(memories.horizon_days / MONTH_DAYS, 1)
    squares = (excess * usual[:, :, None]).transpose(0, 2, 1) @ excess / overlap
    products = np.einsum("oum,ou->om", excess, failures - usual) / overlap

    terms = excess.shape[-1]
    left_after_a_month = np.exp2(-MONTH_DAYS / _HALF_LIFE_OF_A_LESSON_DAYS)
    known_squares, known_products = np.zeros((terms, terms)), np.zeros(terms)
    weights = np.zeros((memories.origins.size, terms))
    for at in range(memories.origins.size):
        if (finished := at - memories.months_to_finish) >= 0:
            known_squares = left_after_a_month * known_squares + squares[finished]
            known_products = left_after_a_month * known_products + products[finished]
        weights[at] = _best_weights(known_squares, known_products)
    return weights


def _best_weights(squares: Floats, products: Floats) -> Floats:
    """The solution of the normal equations among weights that are not negative."""
    root = np.linalg.cholesky(squares + _FIRMNESS_OF_FIRST_WEIGHT * np.eye(products.size))
    target = np.linalg.solve(root, products + _FIRMNESS_OF_FIRST_WEIGHT * _FIRST_WEIGHT)
    weights, _ = optimize.nnls(root.T, target)
    return np.asarray(np.maximum(weights, _LEAST_WEIGHT))


def chances_of_failing(memories: Memories, outlook: Outlook, top: int) -> Floats:
    """Each unit's chance of at least one failure from today. Failures come in bunches, which leaves more units free."""
    expected = outlook.daily_rate[-1] * memories.horizon_days
    return np.asarray(-np.expm1(-expected / _bunch_size(memories, outlook, top)))


def _bunch_size(memories: Memories, outlook: Outlook, top: int) -> float:
    """The size at which as many of each past list's `top` units would have failed as did."""
    finished = slice(max(memories.origins.size - memories.months_to_finish, 0))
    forecast = (outlook.relative_rate * memories.days_ahead)[finished]
    failures = memories.failures_ahead[finished] * (forecast > 0)
    forecast = forecast * failures.sum(axis=1, keepdims=True) / np.maximum(forecast.sum(axis=1, keepdims=True), 1)
    listed = np.argsort(-outlook.relative_rate[finished], axis=1, kind="stable")[:, :top]
    forecast, failures = (np.take_along_axis(each, listed, axis=1) for each in (forecast, failures))
    failed = np.count_nonzero(failures) + _FAILURES_TAKEN_TO_COME_SINGLY

    def too_many(size: float) -> float:
        return float(-np.expm1(-forecast / size).sum() + _FAILURES_TAKEN_TO_COME_SINGLY / size - failed)

    if too_many(1) <= 0:
        return 1.0
    return _LARGEST_BUNCH if too_many(_LARGEST_BUNCH) >= 0 else float(optimize.brentq(too_many, 1, _LARGEST_BUNCH))
