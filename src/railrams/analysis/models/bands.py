"""Failures by band of age: what every model is held against."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from railrams.analysis.models.model import against
from railrams.analysis.models.panel import share
from railrams.analysis.numerics import TINY
from railrams.study.fleet import Floats
from railrams.study.history import History, Law, Windows

#: Models are fitted on this many bands, which are narrow enough to lose almost nothing.
_BANDS = 48
#: They are judged on about this many groups of bands, each with as much running as the others.
_GROUPS = 8
#: Below this p-value, a model does not agree with the failures by age.
_MISFIT_P = 0.01


class Misfit(NamedTuple):
    """`widening` is how many times more the groups scatter about a model than they should, if that is shown."""

    p_value: float = 1.0
    widening: float = 1.0

    @property
    def is_shown(self) -> bool:
        return self.p_value < _MISFIT_P


class Bands:
    """The bands of one set of windows. They lie on the last axis of every array."""

    def __init__(self, windows: Windows) -> None:
        self.edges = np.linspace(windows.start.min(), windows.end.max(), _BANDS + 1)
        so_far = windows.weight @ np.clip(self.edges, windows.start[:, None], windows.end[:, None])
        self.exposure = np.diff(so_far)
        #: The mean number of units that were watched in each.
        self.watched = self.exposure / np.diff(self.edges)
        halfway = (np.cumsum(self.exposure) - self.exposure / 2) / self.exposure.sum()
        group = np.minimum(halfway * _GROUPS, _GROUPS - 1).astype(int)
        #: Whether each band belongs to each group. A group in which nothing ran is left out.
        self.groups = group[:, None] == np.unique(group[self.exposure > 0])

    @property
    def oldest(self) -> float:
        return float(self.edges[-1])

    def counts(self, histories: Sequence[History]) -> Floats:
        ages = np.concatenate([history.ages for history in histories])
        counts = np.concatenate([history.counts for history in histories])
        item = np.repeat(np.arange(len(histories)), [history.ages.size for history in histories])
        band = np.clip(np.searchsorted(self.edges, ages) - 1, 0, _BANDS - 1)
        by_band = np.bincount(item * _BANDS + band, counts, len(histories) * _BANDS).reshape(-1, _BANDS)
        return np.where(self.exposure > 0, by_band, 0.0)

    def expected(self, so_far: Floats) -> Floats:
        """The fleet's failures in each band, from one unit's up to each edge."""
        return np.asarray(np.maximum(np.diff(so_far), 0) * self.watched)

    def of_power_laws(self, shapes: Floats) -> Floats:
        """What laws of these shapes expect, but for their level."""
        return self.expected((self.edges / self.oldest) ** shapes[:, None])

    def misfits(self, counts: Floats, expected: Floats, parameters: int, scatter: Floats) -> list[Misfit]:
        """For each row, by the deviance of the groups. `scatter` is what is already allowed for."""
        observed = counts @ self.groups
        fitted = expected @ self.groups
        fitted = share(fitted, fitted.sum(axis=-1, keepdims=True)) * observed.sum(axis=-1, keepdims=True)
        freedom = self.groups.shape[1] - parameters
        if freedom < 1:
            return [Misfit()] * len(counts)
        deviance = 2 * special.rel_entr(observed, np.maximum(fitted, TINY)).sum(axis=-1) / scatter
        p_values = special.gammaincc(freedom / 2, np.maximum(deviance, 0) / 2)
        widenings = np.where(p_values < _MISFIT_P, deviance / freedom, 1.0)
        return list(map(Misfit, p_values.tolist(), widenings.tolist()))


@dataclass(frozen=True)
class Observed:
    """No law: each group of ages keeps its observed rate, and the first and last go on beyond what was seen."""

    bands: Bands
    counts: Floats
    scatter: float
    kind: str = "observed"

    def expected(self, age: Floats) -> Floats:
        return self._with_counts(self.counts @ self.bands.groups)(age)

    def drawn(self, rng: np.random.Generator, draws: int) -> Law:
        # The half is Jeffreys' prior for a rate.
        counts = self.counts @ self.bands.groups / self.scatter + 0.5
        return self._with_counts(rng.gamma(counts, self.scatter, (draws, counts.size)))

    def _with_counts(self, counts: Floats) -> Law:
        bands = self.bands
        rates = counts / (bands.exposure @ bands.groups)
        starts = np.append(0, bands.edges[bands.groups.argmax(axis=0)][1:])
        lengths = np.diff(starts, append=np.inf)

        def expected(age: Floats) -> Floats:
            spent = np.clip(age - against(starts, age), 0, against(lengths, age))
            return np.asarray(np.tensordot(rates, spent, axes=1))

        return expected
