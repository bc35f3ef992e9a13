"""What failures add up to, by each measure that they can be ranked by, and how far chance can move such a sum."""

import math
from collections import Counter
from dataclasses import dataclass

import polars as pl
from scipy import special

from railrams.analysis.downtime import down_hours
from railrams.analysis.estimate import Estimate
from railrams.analysis.grouping import Group, count_where, greatest, totals
from railrams.analysis.poisson import count_bounds
from railrams.analysis.results import TAIL, whole_if_possible
from railrams.exceptions import InputError
from railrams.i18n.messages import did_you_mean, say
from railrams.study.effects import EFFECTS
from railrams.study.model import Study

MEASURES = ("index", "failures", "cost", "downtime", "delay")
#: The measures that each record states for itself, with the roles that can give them.
AMOUNTS = {"cost": ("cost",), "downtime": ("downtime_hours", "repair_hours"), "delay": ("delay_min",)}

#: The first row is clearly ahead if chance would put it behind less often than this. The test is two-sided at 5%,
#: which keeps it valid for whichever row happens to be first, however many there are.
_CHANCE_OF_A_CLEAR_LEAD = 0.025
_CLEAR_LEAD_IN_ERRORS = 1.96


def check_measure(measure: str) -> None:
    if measure not in MEASURES:
        raise InputError(say("Cannot rank by '{name}'. {hint}", name=measure, hint=did_you_mean(measure, MEASURES)))


def amounts_in(study: Study) -> list[str]:
    """The measures of money and time for which some failure has a value."""
    return [measure for measure, roles in AMOUNTS.items() if any(study.failures[role].count() for role in roles)]


def lacks_measure(study: Study, measure: str) -> str | None:
    if measure not in AMOUNTS or measure in amounts_in(study):
        return None
    return say("The log has no {role} column. Add one, or name it with --map {role}=HEADER.", role=AMOUNTS[measure][0])


def weight(study: Study) -> pl.Expr:
    return pl.col("effect").replace_strict(study.settings.criticality.weights.model_dump(), return_dtype=pl.Float64)


def _of_each_failure(measure: str) -> pl.Expr:
    """A record's times are those of each of its failures, and its cost is that of them all."""
    if measure == "cost":
        return pl.col("cost") / _failures_in_record()
    return down_hours() if measure == "downtime" else pl.col("delay_min")


def _of_record(measure: str) -> pl.Expr:
    return pl.col("cost") if measure == "cost" else pl.col("count") * _of_each_failure(measure)


def _failures_in_record() -> pl.Expr:
    return pl.col("count").clip(lower_bound=1)


def sums_by_group(study: Study, by: str) -> dict[Group, Counter[str]]:
    """All that any measure needs, for each group with a failure."""
    count = pl.col("count")
    sums = {"failures": count, "index": count * pl.col("weight"), "index_squares": count * pl.col("weight") ** 2}
    sums |= {f"{effect}_failures": count_where(pl.col("effect") == effect) for effect in EFFECTS}
    largest = {}
    for measure in amounts_in(study):
        amount = _of_record(measure)
        sums[measure] = amount
        sums[f"{measure}_known"] = count_where(amount.is_not_null())
        sums[f"{measure}_credits"] = amount.clip(upper_bound=0)
        sums[f"{measure}_squares"] = amount.clip(lower_bound=0) * _of_each_failure(measure)
        largest[f"{measure}_largest"] = _of_each_failure(measure)
    groups = totals(study, study.failures.with_columns(weight=weight(study)), by, **sums)
    if largest:
        for group, found in greatest(study, study.failures, by, **largest).items():
            groups[group].update(found)
    return {group: found for group, found in groups.items() if found["failures"]}


@dataclass(frozen=True)
class Count:
    """A number of failures, each perhaps with a weight."""

    total: float
    variance: float

    @property
    def estimate(self) -> Estimate:
        """With bounds from the gamma distribution of its mean and variance."""
        if not self.total:
            return Estimate(0, low=0.0, high=0.0)
        # So many failures of one common weight would have the same mean and variance.
        common_weight = self.variance / self.total
        fewest, most = count_bounds(self.total / common_weight)
        return Estimate(whole_if_possible(self.total), low=common_weight * fewest, high=common_weight * most)


@dataclass(frozen=True)
class Amount:
    """A sum of money or time. A few large values make up much of it, and a larger one may be yet to come."""

    total: float
    #: The sum of the negative values, which is taken as certain.
    credits: float
    variance: float
    largest: float
    #: What the failures without a value would add, if they were like the others.
    unrecorded: float

    @property
    def charges(self) -> float:
        return self.total - self.credits

    @property
    def as_seen(self) -> tuple[float, float]:
        """The shape and scale of the gamma distribution that gives the lower bound."""
        return self.charges**2 / self.variance, self.variance / self.charges

    @property
    def with_one_more(self) -> tuple[float, float]:
        """The same for the upper bound, with one more failure of the largest size (after Fay and Feuer)."""
        mean = self.charges + self.largest + self.unrecorded
        variance = self.variance + self.largest**2 + self.largest * self.unrecorded
        return mean**2 / variance, variance / mean

    @property
    def estimate(self) -> Estimate:
        if not self.variance or self.charges <= 0:
            return Estimate(self.total)
        (shape, scale), (upper_shape, upper_scale) = self.as_seen, self.with_one_more
        return Estimate(
            self.total,
            low=self.credits + scale * float(special.gammaincinv(shape, TAIL)),
            high=self.credits + upper_scale * float(special.gammaincinv(upper_shape, 1 - TAIL)),
        )


Burden = Count | Amount


def burden_of(sums: Counter[str], measure: str, dispersion: float, usual: float = 0.0) -> Burden:
    """`usual` is the log's mean for one failure, which stands in where a group has no value at all."""
    if measure not in AMOUNTS:
        return Count(sums[measure], dispersion * sums["index_squares" if measure == "index" else measure])
    known, credits = sums[f"{measure}_known"], sums[f"{measure}_credits"]
    mean = (sums[measure] - credits) / known if known else usual
    # A blank delay is no delay. A blank cost or downtime was not filled in.
    blank = 0 if measure == "delay" else sums["failures"] - known
    return Amount(
        total=sums[measure],
        credits=credits,
        # Failures that bunch add to the variance through their number, and not through their sizes.
        variance=sums[f"{measure}_squares"] + (dispersion - 1) * known * mean**2,
        largest=max(sums[f"{measure}_largest"], mean),
        unrecorded=blank * mean,
    )


def is_clearly_ahead(first: Burden, other: Burden) -> bool:
    if isinstance(first, Count) or isinstance(other, Count):
        return first.total - other.total > _CLEAR_LEAD_IN_ERRORS * math.sqrt(first.variance + other.variance)
    if first.total <= max(other.total, 0):
        return False
    if other.largest <= 0 or not first.variance:
        return True
    shape, scale = first.as_seen
    other_shape, other_scale = other.with_one_more
    # Credits shrink each side in proportion. Of two gamma variables, one's share of their sum is a beta variable.
    scale *= first.total / first.charges
    other_scale *= max(0.0, 1 + other.credits / (other_shape * other_scale))
    return bool(special.betainc(shape, other_shape, other_scale / (scale + other_scale)) < _CHANCE_OF_A_CLEAR_LEAD)
