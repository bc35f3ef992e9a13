"""How much more counts scatter between cells, such as units or months, than chance explains.

Everything here works on many rows at once: a row is an item, or any other set of failures.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from railrams.analysis.poisson import Z
from railrams.analysis.results import TAIL
from railrams.study.fleet import Flags, Floats

#: Scatter is shown below this p-value. It is low, so that clean counts keep their exact bounds.
_SHOWN_P = 0.01
#: Where much of the log shows scatter, this weaker sign of it is believed too.
_LIKELY_P = 0.25
#: Scatter is widespread where this share of the rows, and more than chance gives, hint at it with this p-value.
_WIDESPREAD_SHARE = 0.25
_HINT_P = 0.05
#: A row with fewer failures says nothing about the log's habits.
_FEWEST_FOR_A_HINT = 3
#: A row with fewer failures can easily miss scatter that it has, and takes that of the others.
_FEWEST_TO_STAND_ALONE = 10
#: In the log's common ratio, no row counts for more failures than this, or with a greater ratio.
_GREATEST_WEIGHT = 30
_GREATEST_COMMON_RATIO = 10
#: Student's t with fewer degrees of freedom would leave no bounds worth the name.
_LEAST_FREEDOM = 3
#: An expected sum of squares below this is rounding error: all failures had to fall in one cell.
_NOTHING = 1e-6


class Excess(NamedTuple):
    """Each row's sum of squared differences from the expected counts, and its first three cumulants by chance."""

    squares: Floats
    mean: Floats
    variance: Floats
    third: Floats
    failures: Floats

    @classmethod
    def in_strata(cls, squares: Floats, failures: Floats, shares_squared: Floats, shares_cubed: Floats) -> "Excess":
        """Given the failures of each stratum, on the last axis, they fall on its cells as a multinomial draw.

        The last two arguments are the sums, over a stratum's cells, of the powers of their shares. Unlike Pearson's
        chi-square, these cumulants hold where most cells are empty.
        """
        pairs = failures * np.maximum(failures - 1, 0)
        elsewhere = 1 - shares_squared
        of_a_pair = np.maximum(shares_squared - 2 * shares_cubed + shares_squared**2, 0)
        of_one = np.maximum(shares_cubed - shares_squared**2, 0)
        triples = pairs * np.maximum(failures - 2, 0)
        return cls(
            squares=squares,
            mean=(failures * elsewhere).sum(axis=-1),
            variance=(2 * pairs * of_a_pair + 4 * failures * of_one).sum(axis=-1),
            third=(4 * pairs * of_a_pair + 8 * triples * shares_cubed * elsewhere).sum(axis=-1),
            failures=failures.sum(axis=-1),
        )

    @classmethod
    def about(cls, counts: Floats, expected: Floats, fitted_terms: Floats | float = 0) -> "Excess":
        """Of cells on the last axis. `fitted_terms` went into the expected counts, beside their total."""
        failures = counts.sum(axis=-1, keepdims=True)
        shares = expected / np.maximum(expected.sum(axis=-1, keepdims=True), _NOTHING)
        squares = ((counts - failures * shares) ** 2).sum(axis=-1)
        whole = cls.in_strata(
            squares, failures, (shares**2).sum(axis=-1, keepdims=True), (shares**3).sum(axis=-1, keepdims=True)
        )
        freedom = np.maximum((shares > 0).sum(axis=-1) - 1, 1)
        left = np.maximum(1 - fitted_terms / freedom, 0)
        return whole._replace(mean=whole.mean * left, variance=whole.variance * left, third=whole.third * left)

    @classmethod
    def joined(cls, parts: Sequence["Excess"]) -> "Excess":
        return cls(*(np.concatenate(columns) for columns in zip(*parts, strict=True)))

    @property
    def measurable(self) -> Flags:
        return (self.mean > _NOTHING) & (self.variance > _NOTHING) & (self.third > 0)

    @property
    def ratio(self) -> Floats:
        """The counts' variance over a Poisson count's. One where it cannot be measured."""
        return np.where(self.measurable, self.squares / np.maximum(self.mean, _NOTHING), 1.0)

    @property
    def freedom(self) -> Floats:
        """That of a chi-square which is as uncertain as the ratio."""
        return np.asarray(np.maximum(2 * self.mean**2 / np.maximum(self.variance, _NOTHING), _LEAST_FREEDOM))

    @property
    def p_value(self) -> Floats:
        """The chance of so much scatter, from a shifted gamma distribution with the three cumulants."""
        variance = np.where(self.measurable, self.variance, 1.0)
        scale = np.where(self.measurable, self.third, 1.0) / (2 * variance)
        shape = variance / scale**2
        tail = special.gammaincc(shape, np.maximum(shape + (self.squares - self.mean) / scale, 0))
        return np.where(self.measurable, tail, 1.0)

    def common(self, peers: Flags | None = None) -> float | None:
        """The ratio that the rows have in common, where scatter is widespread among them."""
        witnesses = self.measurable & (self.failures >= _FEWEST_FOR_A_HINT)
        if peers is not None:
            witnesses &= peers
        if not _is_widespread(self.p_value[witnesses]):
            return None
        weights = np.minimum(self.failures[witnesses], _GREATEST_WEIGHT)
        return float(np.average(np.minimum(self.ratio[witnesses], _GREATEST_COMMON_RATIO), weights=weights))

    def shown(self, peers: Flags | None = None, lend: bool = False) -> Floats:
        """The ratio of each row that shows scatter, and one for the others.

        `peers` are rows that share no failures. Where many of them scatter, less proof is asked of each row, and
        with `lend`, a row with few failures takes their common ratio.
        """
        p_value, ratio = self.p_value, self.ratio
        common = self.common(peers)
        if common is None:
            return np.maximum(np.where(p_value < _SHOWN_P, ratio, 1.0), 1.0)
        own = np.maximum(np.where(p_value < _LIKELY_P, ratio, 1.0), 1.0)
        if not lend:
            return own
        return np.where(self.failures < _FEWEST_TO_STAND_ALONE, np.maximum(own, common), own)

    def beyond(self, known: Floats, peers: Flags, lend: bool) -> Floats:
        """As `for_bounds`, for cells that also hold a `known` ratio. It stands, unless more than that is shown."""
        return known * self._replace(squares=self.squares / known).for_bounds(peers, lend)

    def for_bounds(self, peers: Flags | None = None, lend: bool = False) -> Floats:
        """As `shown`, and greater by as much as Student's t asks for a ratio that is itself an estimate."""
        ratio = self.shown(peers, lend)
        return np.where(ratio > 1, ratio * (special.stdtrit(self.freedom, 1 - TAIL) / Z) ** 2, 1.0)


def _is_widespread(p_values: Floats) -> bool:
    hints = int((p_values < _HINT_P).sum())
    if not hints or hints < _WIDESPREAD_SHARE * p_values.size:
        return False
    return bool(special.bdtrc(hints - 1, p_values.size, _HINT_P) < _SHOWN_P)
