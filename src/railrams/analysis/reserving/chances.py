"""The chance that a fleet of any size has so many units for service: by independent units, or by the log's days."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import special

from railrams.analysis.estimate import Estimate
from railrams.analysis.reserving.daily import Daily, days_alike
from railrams.analysis.results import TAIL
from railrams.study.fleet import Floats

#: At a correlation of one, all units would be out or none, and a further unit would tell nothing apart.
_MOST_CORRELATION = 0.99
#: Counts that are less likely than this are dropped from the end, which keeps a large fleet quick.
_NEGLIGIBLE = 1e-18
#: The bad days that decide a reserve are about the worst tenth. They may come in longer runs than the others.
_BAD_DAYS_QUANTILE = 0.9


class Model(Protocol):
    def chance(self, units: int, required: int) -> Estimate:
        """That at least `required` of `units` are there for service."""


def share_bounds(share: float, trials: float, tail: float = TAIL) -> Estimate:
    """Jeffreys' bounds on a share that was seen in so many independent trials."""
    hits, misses = share * trials + 1 / 2, (1 - share) * trials + 1 / 2
    low, high = special.betaincinv(hits, misses, [tail, 1 - tail]).tolist()
    return Estimate(share, low=min(low, share), high=max(high, share))


def availability_of(daily: Daily) -> Estimate:
    """Its bounds allow for neighbouring days being alike, and for units being out together."""
    trials = daily.unit_days * daily.known_share / (days_alike(daily.excess) * max(daily.dispersion, 1))
    return share_bounds(1 - daily.share_out, trials)


def independent_days(daily: Daily) -> float:
    """How many unrelated days would tell as much about the bad days as the log does."""
    is_bad = daily.excess > np.quantile(daily.excess, _BAD_DAYS_QUANTILE)
    return daily.day.size * daily.known_share / max(days_alike(daily.excess), days_alike(is_bad.astype(float)))


@dataclass(frozen=True)
class Independent:
    """The binomial: each unit is available with the same chance, whatever the others do."""

    availability: Estimate

    def chance(self, units: int, required: int) -> Estimate:
        return Estimate(*(_binomial(units, required, each) for each in self.availability))


def _binomial(units: int, required: int, availability: float | None) -> float | None:
    if availability is None:
        return None
    return float(special.bdtrc(required - 1, units, availability)) if units >= required else 0.0


class LikeTheLog:
    """The log's own days, carried over to a fleet of another size.

    A smaller fleet is a random choice among the day's units. A further unit is out more often on a day when many
    are, as in a beta-binomial with the log's correlation. That law also gets the weight of one independent day, for
    days worse than any seen.
    """

    def __init__(self, daily: Daily) -> None:
        self._share_out = daily.share_out
        self._correlation = float(np.clip(daily.correlation, 0, _MOST_CORRELATION))
        self._days = independent_days(daily)
        self._usual_units = int(np.median(daily.units))
        unseen = self._resized(np.ones(1), 0, self._usual_units)
        shares = _added(self._days * self._seen(daily), unseen) / (self._days + 1)
        #: By the fleet's size: the share of days with none out, with one out, and so on.
        self._shares = {self._usual_units: shares}

    def chance(self, units: int, required: int) -> Estimate:
        if units < required:
            return Estimate(0.0, low=0.0, high=0.0)
        share = min(float(self._shares_of(units)[: units - required + 1].sum()), 1.0)
        # A larger fleet rests on the measured correlation too. In simulations, the root makes up for its error.
        return share_bounds(share, self._days * math.sqrt(min(self._usual_units / units, 1)))

    def _seen(self, daily: Daily) -> Floats:
        """All days as days of the usual fleet. Those of the furthest size go first, and gather the others."""
        usual = self._usual_units
        sizes = np.unique(daily.units).tolist()
        seen = np.bincount(daily.out[daily.units == usual]).astype(float)
        for side in ([size for size in sizes if size < usual], [size for size in reversed(sizes) if size > usual]):
            gathered = np.zeros(1)
            for size, next_size in zip(side, [*side[1:], usual], strict=False):
                gathered = _added(gathered, np.bincount(daily.out[daily.units == size]).astype(float))
                gathered = self._resized(gathered, size, next_size)
            seen = _added(seen, gathered)
        return np.asarray(seen / daily.day.size)

    def _shares_of(self, units: int) -> Floats:
        if units not in self._shares:
            least, most = sorted((units, self._usual_units))
            on_the_way = (size for size in self._shares if least <= size <= most)
            nearest = min(on_the_way, key=lambda size: abs(size - units))
            self._shares[units] = self._resized(self._shares[nearest], nearest, units)
        return self._shares[units]

    def _resized(self, shares: Floats, units: int, wanted_units: int) -> Floats:
        for size in range(units, wanted_units):
            shares = self._with_one_more(shares, size)
        for size in range(units, wanted_units, -1):
            shares = _with_one_fewer(shares, size)
        return shares

    def _with_one_more(self, shares: Floats, units: int) -> Floats:
        out, correlation = np.arange(shares.size), self._correlation
        # Polya's urn, whose counts are beta-binomial.
        is_out = (self._share_out * (1 - correlation) + out * correlation) / (1 - correlation + units * correlation)
        grown = np.append(shares * (1 - is_out), 0)
        grown[1:] += shares * is_out
        return grown if grown[-1] > _NEGLIGIBLE else grown[:-1]


def _with_one_fewer(shares: Floats, units: int) -> Floats:
    was_out = shares * np.arange(shares.size) / units
    return np.asarray(shares - was_out + np.append(was_out[1:], 0))[:units]


def _added(one: Floats, other: Floats) -> Floats:
    total = np.zeros(max(one.size, other.size))
    total[: one.size] += one
    total[: other.size] += other
    return total
