"""Test plans for a constant failure rate, with their true risks. Exposure is in multiples of the target.

The target is the lower test MTBF, and `ratio` times it the upper: a system that good should pass.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from railrams.analysis.poisson import chance_of_at_most
from railrams.study.fleet import Floats

#: Name, ratio, duration and the most failures accepted, as recalled from MIL-HDBK-781A, whose text was not opened.
_RECALLED = (
    ("IX-D", 1.5, 45.0, 36),
    ("X-D", 1.5, 29.9, 25),
    ("XI-D", 1.5, 21.5, 17),
    ("XII-D", 2, 18.8, 13),
    ("XIII-D", 2, 12.4, 9),
    ("XIV-D", 2, 7.8, 5),
    ("XV-D", 3, 9.3, 5),
    ("XVI-D", 3, 5.4, 3),
    ("XVII-D", 3, 4.3, 2),
)


#: A plan is sought among those with fewer failures than this.
_MOST_FAILURES = 5000


@dataclass(frozen=True)
class FixedPlan:
    """Accept on at most `accept` failures within `exposure`."""

    name: str
    ratio: float
    multiples: float
    exposure: float
    accept: int
    producer_risk: float
    consumer_risk: float


def _fixed(name: str, ratio: float, multiples: float, accept: int, target: float, dispersion: float) -> FixedPlan:
    return FixedPlan(
        name=name,
        ratio=ratio,
        multiples=multiples,
        exposure=multiples * target,
        accept=accept,
        producer_risk=1 - chance_of_at_most(accept, multiples / ratio, dispersion),
        consumer_risk=chance_of_at_most(accept, multiples, dispersion),
    )


def _failures_needed(ratio: float, producer_risk: float, consumer_risk: float) -> int:
    """The fewest failures to reject at, for which some length of test keeps both risks."""
    counts = np.arange(1, _MOST_FAILURES)
    longest_for_producer = ratio * special.gammaincinv(counts, producer_risk)
    shortest_for_consumer = special.gammaincinv(counts, 1 - consumer_risk)
    return int(counts[np.argmax(longest_for_producer >= shortest_for_consumer)])


def _bunched_design(
    needed: int, ratio: float, producer_risk: float, consumer_risk: float, dispersion: float
) -> tuple[int, float]:
    """The failures to reject at and the length of the test, for negative binomial counts. `needed` is Poisson's."""
    # About `dispersion` times as many are needed, so twice that is far enough to look.
    counts = np.unique(np.linspace(needed, 2 * dispersion * needed, _MOST_FAILURES).round())

    def mean_at(chance_to_accept: float) -> Floats:
        return np.asarray(special.nbdtrin(counts - 1, chance_to_accept, 1 / dispersion) * (dispersion - 1))

    shortest_for_consumer = mean_at(consumer_risk)
    first = np.argmax(ratio * mean_at(1 - producer_risk) >= shortest_for_consumer)
    return int(counts[first]), float(shortest_for_consumer[first])


def fixed_plans(
    target: float, ratio: float, producer_risk: float, consumer_risk: float, dispersion: float = 1.0
) -> list[FixedPlan]:
    """The shortest plan that keeps both risks, then the handbook's.

    Failures that come in bunches, with this `dispersion`, lengthen the first and raise the risks of the others.
    """
    needed = _failures_needed(ratio, producer_risk, consumer_risk)
    shortest = float(special.gammaincinv(needed, 1 - consumer_risk))
    if dispersion > 1:
        needed, shortest = _bunched_design(needed, ratio, producer_risk, consumer_risk, dispersion)
    plans = [_fixed("designed", ratio, shortest, needed - 1, target, dispersion)]
    for name, own_ratio, multiples, accept in _RECALLED:
        plans.append(_fixed(name, own_ratio, multiples, accept, target, dispersion))
    return plans


@dataclass(frozen=True)
class SequentialPlan:
    """With r failures at exposure t: accept when r <= accept_intercept + slope x t, or at `end`; reject when
    r >= reject_intercept + slope x t, or at `most_failures`. The risks are those of the truncated test.
    """

    slope: float
    accept_intercept: float
    reject_intercept: float
    most_failures: int
    end: float
    producer_risk: float = math.nan
    consumer_risk: float = math.nan

    def stretched(self, dispersion: float) -> "SequentialPlan":
        """For failures in bunches of this size. Counted in bunches it is the same test, with about its risks."""
        return replace(
            self,
            accept_intercept=self.accept_intercept * dispersion,
            reject_intercept=self.reject_intercept * dispersion,
            most_failures=round(self.most_failures * dispersion),
            end=self.end * dispersion,
        )

    def accept_at(self, failures: Floats | float) -> Floats:
        return np.minimum((failures - np.float64(self.accept_intercept)) / self.slope, self.end)

    def reject_until(self, failures: Floats | float) -> Floats:
        """This many failures reject if they come by this exposure."""
        return np.where(
            failures >= self.most_failures, self.end, (failures - np.float64(self.reject_intercept)) / self.slope
        )

    def chance_to_accept(self, mean_between: float) -> float:
        """Exactly, by carrying the chance of each count from one corner of the lines to the next."""
        counts = np.arange(self.most_failures, dtype=float)
        accepts, rejects = self.accept_at(counts), self.reject_until(counts)
        corners = np.unique(np.clip(np.concatenate([accepts, rejects]), 0, self.end))
        # The chance that the test is still undecided, with each count of failures. It starts with none.
        undecided = np.zeros(counts.size)
        undecided[0] = 1
        accepted = 0.0
        last_corner = 0.0
        for corner in corners:
            mean = (corner - last_corner) / mean_between
            poisson = np.exp(special.xlogy(counts, mean) - mean - special.gammaln(counts + 1))
            undecided = np.convolve(undecided, poisson)[: counts.size]
            undecided[rejects >= corner] = 0
            accepted += undecided[accepts <= corner].sum()
            undecided[accepts <= corner] = 0
            last_corner = corner
        return float(accepted)

    def decide(self, failure_exposures: Floats, total: float) -> tuple[str, float | None]:
        """accept, reject or continue, with the exposure at which the first line was crossed."""
        counted = failure_exposures[: self.most_failures]
        for earlier_failures, exposure in enumerate(counted):
            if self.accept_at(earlier_failures) <= exposure:
                return "accept", float(self.accept_at(earlier_failures))
            if exposure <= self.reject_until(earlier_failures + 1):
                return "reject", float(exposure)
        if self.accept_at(len(counted)) <= total:
            return "accept", float(self.accept_at(len(counted)))
        return "continue", None

    def standing(self, failures: int, total: float) -> str | None:
        """As `decide`, from the totals alone. None where only the failures' order could tell."""
        if total <= min(float(self.reject_until(failures)), self.end):
            return "reject"
        if failures < self.most_failures and total >= self.accept_at(failures):
            return "accept"
        return "continue" if total < self.end else None


def sequential_plan(target: float, ratio: float, producer_risk: float, consumer_risk: float) -> SequentialPlan:
    """Wald's test, with the handbook's correction of the reject line and its truncation."""
    log_ratio = math.log(ratio)
    most_failures = _failures_needed(ratio, producer_risk, consumer_risk)
    plan = SequentialPlan(
        slope=(1 - 1 / ratio) / target / log_ratio,
        accept_intercept=math.log(consumer_risk / (1 - producer_risk)) / log_ratio,
        reject_intercept=math.log((1 - consumer_risk) * (ratio + 1) / (2 * producer_risk * ratio)) / log_ratio,
        most_failures=most_failures,
        end=ratio * target * float(special.gammaincinv(most_failures, producer_risk)),
    )
    return replace(
        plan, producer_risk=1 - plan.chance_to_accept(ratio * target), consumer_risk=plan.chance_to_accept(target)
    )
