"""Units that suffer far more failures than their like, and not merely one fault that kept coming back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from railrams.analysis.excess import Excess
from railrams.analysis.numerics import TINY
from railrams.analysis.repairable.diagnostics import excess_p_values, unit_shares
from railrams.analysis.repairable.trend import threshold
from railrams.study.fleet import Floats
from railrams.study.history import History

#: Of two units, neither can be said to stand out from the rest.
_FEWEST_UNITS = 3
#: Each unit's time is cut into so many stretches. Bunching shows between them, whatever the unit's own rate.
_STRETCHES = 4
#: The screen passes nothing where all its tests together expect this many false alarms.
_HOPELESS_ALARMS = 0.5
#: With this many failures a unit, the other units show well enough how far chance can take one.
_BUSY_FAILURES_PER_UNIT = 10
_FEWEST_OTHER_UNITS = 8
_CEILING_CONFIDENCE = 0.999
#: Bunches that the stretches cut through hide at most this factor. Beyond it, the units truly differ.
_MOST_HIDDEN = 1.5


class FittedItem(NamedTuple):
    label: str
    history: History
    shape: float


@dataclass(frozen=True)
class BadActor:
    """`item` is None for a unit's failures of all items together."""

    unit: str
    item: str | None
    failures: int
    expected: float
    ratio: float
    p_value: float


def find_bad_actors(items: Sequence[FittedItem], unit_names: Sequence[str | None]) -> list[BadActor]:
    if len(unit_names) < _FEWEST_UNITS or not items:
        return []
    # A row for each item and a column for each unit.
    observed = np.zeros((len(items), len(unit_names)))
    expected = np.zeros_like(observed)
    for at, item in enumerate(items):
        own, if_alike = unit_shares(item.history, item.shape)
        observed[at, : own.size] = own
        expected[at, : own.size] = if_alike
    labels = [item.label for item in items]
    bunching = _Bunching(items, len(unit_names))
    found = _standing_out(labels, unit_names, observed, expected, bunching.of_items)
    if len(items) > 1:
        together = observed.sum(axis=0, keepdims=True), expected.sum(axis=0, keepdims=True)
        found += _standing_out([None], unit_names, *together, bunching.of_all)
    return found


class _Bunching:
    """How many times a Poisson count's variance each unit's failures have, from how unevenly they came."""

    def __init__(self, items: Sequence[FittedItem], units: int) -> None:
        self._items = items
        self._units = units

    def of_items(self) -> Floats:
        """An item's own measure is rough, so none is taken to have less than is common in the log."""
        excess = Excess.joined([_within_units(*pair) for pair in self._by_stretch])
        return np.maximum(excess.for_bounds(), excess.common() or 1.0)

    def of_all(self) -> Floats:
        """One incident may be logged under several items, so the sum is measured too."""
        failures = np.array([item.history.failures for item in self._items])
        observed, expected = np.sum(self._by_stretch, axis=0)
        of_items = self.of_items() @ failures / max(failures.sum(), 1)
        return np.asarray(np.maximum(_within_units(observed, expected).for_bounds(), of_items))

    @cached_property
    def _by_stretch(self) -> list[tuple[Floats, Floats]]:
        return [_by_stretch(item, self._units) for item in self._items]


def _by_stretch(item: FittedItem, units: int) -> tuple[Floats, Floats]:
    """Each unit's failures in each stretch of its ages, and how the item's law would spread them."""
    history, windows = item.history, item.history.windows
    # In age^shape, the law's failures come at an even pace.
    start, end, at = ((ages / windows.end.max()) ** item.shape for ages in (windows.start, windows.end, history.ages))
    first, last = np.ones(units), np.zeros(units)
    np.minimum.at(first, windows.unit, start)
    np.maximum.at(last, windows.unit, end)
    length = np.maximum((last - first) / _STRETCHES, TINY)
    edges = first[:, None] + length[:, None] * np.arange(_STRETCHES + 1)
    watched = np.zeros((units, _STRETCHES))
    np.add.at(watched, windows.unit, np.diff(np.clip(edges[windows.unit], start[:, None], end[:, None])))
    stretch = np.clip((at - first[history.units]) / length[history.units], 0, _STRETCHES - 1).astype(np.int64)
    observed = np.bincount(history.units * _STRETCHES + stretch, history.counts, watched.size).reshape(watched.shape)
    shares = watched / np.maximum(watched.sum(axis=1, keepdims=True), TINY)
    return observed.astype(float), shares * observed.sum(axis=1, keepdims=True)


def _within_units(observed: Floats, expected: Floats) -> Excess:
    failures = observed.sum(axis=1)
    shares = expected / np.maximum(failures, TINY)[:, None]
    squares = np.array([((observed - expected) ** 2).sum()])
    return Excess.in_strata(squares, failures[None], (shares**2).sum(axis=1), (shares**2 * shares).sum(axis=1))


def _checked_between_units(within: float, observed: Floats, expected: Floats) -> float:
    """The bunching seen `within` units, held against how much the units other than the worst differ.

    Stretches cut through long bunches, so it may be more. And it may be less: in a busy item, a change in time that
    all units share, such as new reporting, looks like bunching within each.
    """
    others = expected > 0
    others[np.argmax(observed / np.maximum(expected, TINY))] = False
    freedom = int(others.sum()) - 1
    if within <= 1 or freedom < _FEWEST_OTHER_UNITS or not observed[others].any():
        return within
    alike = expected[others] * observed[others].sum() / expected[others].sum()
    pearson = float(((observed[others] - alike) ** 2 / alike).sum())
    dispersion = min(max(within, pearson / freedom), _MOST_HIDDEN * within)
    if alike.mean() < _BUSY_FAILURES_PER_UNIT:
        return dispersion
    return min(dispersion, pearson / float(special.chdtri(freedom, _CEILING_CONFIDENCE)))


def _bunched_p_value(own: float, expected: float, total: float, dispersion: float) -> float:
    """The chance of at least `own` of the `total`: beta-binomial, as each unit's count is negative binomial."""
    here, elsewhere = expected / (dispersion - 1), max(total - expected, TINY) / (dispersion - 1)
    counts = np.arange(round(own), round(total) + 1)
    log_ways = -np.log(total + 1) - special.betaln(counts + 1, total - counts + 1)
    log_chances = special.betaln(counts + here, total - counts + elsewhere) - special.betaln(here, elsewhere)
    return float(np.exp(log_ways + log_chances).sum())


def _standing_out(
    labels: Sequence[str | None],
    unit_names: Sequence[str | None],
    observed: Floats,
    expected: Floats,
    bunching: Callable[[], Floats],
) -> list[BadActor]:
    p_values = np.array([excess_p_values(own, if_alike) for own, if_alike in zip(observed, expected, strict=True)])
    if threshold(p_values.ravel()) < 0:
        return []
    # Bunching only raises a p-value, so those that could not pass without it are left as they are.
    dispersions = bunching()
    for item, unit in np.argwhere(p_values * p_values.size <= _HOPELESS_ALARMS):
        dispersion = _checked_between_units(dispersions[item], observed[item], expected[item])
        if dispersion > 1:
            bunched = _bunched_p_value(observed[item, unit], expected[item, unit], observed[item].sum(), dispersion)
            p_values[item, unit] = max(p_values[item, unit], bunched)
    found = []
    for item, unit in np.argwhere(p_values <= threshold(p_values.ravel())):
        if name := unit_names[unit]:
            found.append(
                BadActor(
                    unit=name,
                    item=labels[item],
                    failures=int(observed[item, unit]),
                    expected=float(expected[item, unit]),
                    ratio=float(observed[item, unit] / expected[item, unit]),
                    p_value=float(p_values[item, unit]),
                )
            )
    return found
