"""What the field says of one failure mode: its updated rate and class."""

from collections import Counter
from dataclasses import dataclass

from scipy import special

from railrams.analysis.fmeca.field import Grade, classify
from railrams.analysis.results import TAIL
from railrams.study.scales import Risk
from railrams.study.worksheet import Worksheet

#: Failures by position on the severity scale; None where it is unknown. A shared mode gives fractions.
Failures = Counter[int | None]


@dataclass(frozen=True)
class Rating:
    """The severity that governs a mode's risk, and the share of its failures that reach it."""

    rate: float | None
    severity: int | None
    effect_probability: float
    frequency: Grade
    risk: Risk | None

    def risk_rank(self, sheet: Worksheet) -> int:
        """Higher is worse. No class ranks with the best."""
        return sheet.matrix.risk.index(self.risk) if self.risk else 0


def updated_rate(
    prior_rate: float | None, prior_failures: float, failures: float, hours: float
) -> tuple[float | None, bool]:
    """The gamma-Poisson posterior mean, and whether the field contradicts the design.

    The prior is worth `prior_failures` failures, which at a rate of 1e-6 is a million hours. A design rate
    that makes this many failures less than 5% likely is therefore dropped, or it would outweigh them.
    """
    if not prior_rate:
        return (failures / hours if failures else prior_rate), False
    prior_hours = prior_failures / prior_rate
    # The incomplete beta function is the upper tail of the negative binomial that the prior predicts.
    if failures and special.betainc(failures, prior_failures, hours / (hours + prior_hours)) < TAIL:
        return failures / hours, True
    return (prior_failures + failures) / (prior_hours + hours), False


def rate_mode(
    sheet: Worksheet, rate: float | None, designed: int | None, effect_probability: float, failures: Failures
) -> Rating:
    """The design's severity stands, whatever has not happened yet. A worse one seen in the field counts
    with the share of failures that reached it, and takes over if its risk is at least as high.
    """

    def rated(severity: int | None, share: float) -> Rating:
        per_year = rate and rate * share * sheet.yearly_hours
        frequency, risk = classify(sheet.matrix, per_year, severity)
        return Rating(rate=rate, severity=severity, effect_probability=share, frequency=frequency, risk=risk)

    seen = {level: count for level, count in failures.items() if level is not None}
    governing = rated(designed, effect_probability)
    for level in sorted(seen):
        if designed is not None and level <= designed:
            continue
        reached = sum(count for other, count in seen.items() if other >= level)
        worse = rated(level, reached / failures.total())
        if worse.risk_rank(sheet) >= governing.risk_rank(sheet):
            governing = worse
    return governing
