"""Two periods' failure rates, held against each other."""

from dataclasses import dataclass

from scipy import special

from railrams.analysis.estimate import Estimate
from railrams.analysis.poisson import LEAST_FREEDOM, Counts, by_student, chance_of_fall, pearson_of, rate_ratio
from railrams.study.fleet import Floats

#: Below this p-value, scatter or a season is taken to be there.
_SHOWN_P = 0.05


@dataclass(frozen=True)
class Spread:
    """A variance over a Poisson count's, with the degrees of freedom on which it was measured."""

    dispersion: float = 1.0
    freedom: float = 0

    @classmethod
    def of(cls, pearson: float, freedom: float) -> "Spread":
        return cls(pearson / freedom, freedom) if freedom >= LEAST_FREEDOM else cls()

    @property
    def shown(self) -> bool:
        return bool(self.freedom and special.chdtrc(self.freedom, self.dispersion * self.freedom) < _SHOWN_P)

    def at_least(self, dispersion: float) -> "Spread":
        """With a floor that is known well."""
        return self if self.dispersion > dispersion else Spread(dispersion)

    def cautious(self, p_value: float) -> float:
        """A p-value that rests on this dispersion, allowing for its being an estimate."""
        return by_student(p_value, self.freedom) if self.shown else p_value


@dataclass(frozen=True)
class Comparison:
    """The later rate over the earlier, and the one-sided p-values of a fall and of a rise."""

    ratio: Estimate
    fall_p: float
    rise_p: float


def compare(before: Counts, after: Counts, spread: Spread, feigned: float = 0.0) -> Comparison:
    """`feigned` is the share by which the ratio may be off either way, whatever the counts."""
    if feigned:
        least = compare(before, Counts(after.failures, after.exposures * (1 + feigned)), spread)
        most = compare(Counts(before.failures, before.exposures * (1 + feigned)), after, spread)
        ratio = Estimate(compare(before, after, spread).ratio.value, least.ratio.low, most.ratio.high)
        return Comparison(ratio, fall_p=most.fall_p, rise_p=least.rise_p)
    earlier = float(before.failures.sum()), float(before.exposures.sum())
    later = float(after.failures.sum()), float(after.exposures.sum())
    return Comparison(
        ratio=rate_ratio(*later, *earlier, spread.dispersion),
        fall_p=spread.cautious(chance_of_fall(*later, *earlier, spread.dispersion)),
        rise_p=spread.cautious(chance_of_fall(*earlier, *later, spread.dispersion)),
    )


def spread_within(before: Counts, after: Counts, paired: bool = False) -> Spread:
    """The scatter of each side's bins about its own rate.

    `paired` bins are the same months a year apart. A season that both years have cancels from their ratio, so where
    one shows, only the scatter about it counts.
    """
    plain = Spread.of(*pearson_of(before, after))
    if not (paired and plain.shown):
        return plain
    seasonal = _spread_of_pairs(before, after)
    explained_freedom = plain.freedom - seasonal.freedom
    if not seasonal.freedom or explained_freedom <= 0:
        return plain
    explained = plain.dispersion * plain.freedom - seasonal.dispersion * seasonal.freedom
    contrast = max(explained, 0) / explained_freedom / max(seasonal.dispersion, 1)
    return seasonal if special.fdtrc(explained_freedom, seasonal.freedom, contrast) < _SHOWN_P else plain


def spread_between_units(before: Floats, after: Floats) -> Spread:
    """How each unit's failures divide between the sides, about the way that all of them do. One unless it is shown.

    A fault that recurs puts its whole bunch on one side, while a unit that is always worse adds nothing.
    """
    both = before + after
    if not (before.sum() and after.sum()):
        return Spread()
    share = after.sum() / both.sum()
    by_chance = share * (1 - share) * (both.sum() - (both**2).sum() / both.sum())
    freedom = both.sum() ** 2 / (both**2).sum() - 1
    if freedom < LEAST_FREEDOM:
        return Spread()
    spread = Spread(float(((after - both * share) ** 2).sum() / by_chance), float(freedom))
    return spread if spread.shown else Spread()


def _spread_of_pairs(before: Counts, after: Counts) -> Spread:
    """How the failures of each pair of months divide between the years, about the way that all of them do."""
    if not (before.failures.sum() and after.failures.sum()):
        return Spread()
    both = before.failures + after.failures
    used = both > 0
    earlier = before.exposures[used] * before.failures.sum() / before.exposures.sum()
    later = after.exposures[used] * after.failures.sum() / after.exposures.sum()
    share = later / (earlier + later)
    pearson = (after.failures[used] - both[used] * share) ** 2 / (both[used] * share * (1 - share))
    return Spread.of(float(pearson.sum()), int(used.sum()) - 1)
