"""Test plans for a constant failure rate, with their true risks. Exposure is in multiples of the target.

The target is the lower test MTBF, and `ratio` times it the upper: a system that good should pass.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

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


def _fixed(name: str, ratio: float, multiples: float, accept: int, target: float) -> FixedPlan:
    risks = float(special.pdtrc(accept, multiples / ratio)), float(special.pdtr(accept, multiples))
    return FixedPlan(name, ratio, multiples, multiples * target, accept, *risks)


def _failures_needed(ratio: float, producer_risk: float, consumer_risk: float) -> int:
    counts = np.arange(1, 5000)
    return int(
        counts[
            np.argmax(
                ratio * special.gammaincinv(counts, producer_risk) >= special.gammaincinv(counts, 1 - consumer_risk)
            )
        ]
    )


def fixed_plans(target: float, ratio: float, producer_risk: float, consumer_risk: float) -> list[FixedPlan]:
    """The shortest plan that keeps both risks, then the handbook's."""
    needed = _failures_needed(ratio, producer_risk, consumer_risk)
    own = _fixed("designed", ratio, float(special.gammaincinv(needed, 1 - consumer_risk)), needed - 1, target)
    return [
        own,
        *(_fixed(name, own_ratio, multiples, accept, target) for name, own_ratio, multiples, accept in _RECALLED),
    ]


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
        going, accepted, before = np.eye(1, counts.size)[0], 0.0, 0.0
        for corner in corners:
            mean = (corner - before) / mean_between
            going = np.convolve(going, np.exp(special.xlogy(counts, mean) - mean - special.gammaln(counts + 1)))[
                : counts.size
            ]
            going[rejects >= corner] = 0
            accepted += going[accepts <= corner].sum()
            going[accepts <= corner], before = 0, corner
        return float(accepted)

    def decide(self, failure_exposures: Floats, total: float) -> tuple[str, float | None]:
        """accept, reject or continue, with the exposure at which the first line was crossed."""
        for before, at in enumerate([*failure_exposures[: self.most_failures], None]):
            if self.accept_at(before) <= (total if at is None else at):
                return "accept", float(self.accept_at(before))
            if at is not None and at <= self.reject_until(before + 1):
                return "reject", float(at)
        return "continue", None


def sequential_plan(target: float, ratio: float, producer_risk: float, consumer_risk: float) -> SequentialPlan:
    """Wald's test, with the handbook's correction of the reject line and its truncation."""
    size, most = math.log(ratio), _failures_needed(ratio, producer_risk, consumer_risk)
    lines = (
        (1 - 1 / ratio) / target / size,
        math.log(consumer_risk / (1 - producer_risk)) / size,
        math.log((1 - consumer_risk) * (ratio + 1) / (2 * producer_risk * ratio)) / size,
        most,
        ratio * target * float(special.gammaincinv(most, producer_risk)),
    )
    plan = SequentialPlan(*lines)
    return SequentialPlan(*lines, 1 - plan.chance_to_accept(ratio * target), plan.chance_to_accept(target))
