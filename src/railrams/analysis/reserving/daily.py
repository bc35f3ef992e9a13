"""How many units were in service on each day of the log, and how many of them were out."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from railrams.study.fleet import Flags, Floats, Ints


@dataclass(frozen=True)
class Daily:
    """One entry for each day on which the log was kept and a unit was in service."""

    day: Floats
    units: Ints
    out: Ints
    #: The share of the outages whose length is on record. The others tell nothing new.
    known_share: float = 1.0

    def only(self, kept: Flags) -> "Daily":
        return replace(self, day=self.day[kept], units=self.units[kept], out=self.out[kept])

    @cached_property
    def unit_days(self) -> int:
        return int(self.units.sum())

    @cached_property
    def share_out(self) -> float:
        """Half a unit-day keeps it off 0 and 1, which no log can show."""
        return float(np.clip(self.out.sum(), 0.5, self.unit_days - 0.5)) / self.unit_days

    @cached_property
    def excess(self) -> Floats:
        """How many more were out than usual."""
        return self.out - self.units * self.share_out

    @cached_property
    def dispersion(self) -> float:
        """The variance of the number out, over that of independent units."""
        return float(self.excess @ self.excess) / (self.unit_days * self.share_out * (1 - self.share_out))

    @cached_property
    def pairs(self) -> float:
        """Of units in service on the same day, over all days."""
        return float(self.units @ (self.units - 1.0)) / 2

    @cached_property
    def correlation(self) -> float:
        """Between two units' being out on the same day."""
        if not self.pairs:
            return 0.0
        share = self.share_out
        # The sum over all pairs of the product of their deviations: the square of the sum, less each one's square.
        squares = self.out * (1 - share) ** 2 + (self.units - self.out) * share**2
        return float((self.excess**2 - squares).sum()) / 2 / (self.pairs * share * (1 - share))


def likeness(series: Floats) -> Floats:
    """The autocorrelation one day apart, two days apart and so on, for as long as it stands out from noise.

    It ends where two neighbouring values first sum to nothing (Geyer's initial positive sequence).
    """
    deviations = series - series.mean()
    if np.ptp(series) == 0:
        return np.empty(0)
    power = np.abs(np.fft.rfft(deviations, 2 * series.size)) ** 2
    covariance = np.fft.irfft(power)[: series.size // 2 * 2]
    correlation = covariance / covariance[0]
    spent = np.flatnonzero(correlation[::2] + correlation[1::2] <= 0)
    return np.asarray(correlation[1 : 2 * spent[0] if spent.size else None])


def days_alike(series: Floats) -> float:
    """How many neighbouring days tell as much as one day on its own: long outages make them alike."""
    correlations = likeness(series)
    measured = max(1 + 2 * float(correlations.sum()), 1.0)
    # Deviations from the series' own mean hide the share of it that the summed lags are of all days.
    hidden = min(2 * correlations.size / series.size, 1 / 2)
    return measured / (1 - hidden)
