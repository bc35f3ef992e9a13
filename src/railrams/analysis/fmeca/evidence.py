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
    if failures and special.betainc(failures, prior_failures, hours / (hours + prior_hours)) < TAIL:
        return failures / hours, True
    return (prior_failures + failures) / (prior_hours + hours), False


def rate_mode(
    sheet: Worksheet, rate: float | None, designed: int | None, effect_probability: float, failures: Failures
) -> Rating:
    """The design's severity stands, whatever has not happened yet. A worse one seen in the field counts
    with the share of failures that reached it, and takes over if its risk is at least as high.
    """
    options: list[tuple[int | None, float]] = [(designed, effect_probability)] if designed is not None else []
    for level in sorted(each for each in failures if each is not None and (designed is None or each > designed)):
        reached = sum(n for other, n in failures.items() if other is not None and other >= level)
        options.append((level, reached / failures.total()))
    ratings = [
        Rating(rate, level, share, *classify(sheet.matrix, rate and rate * share * sheet.yearly_hours, level))
        for level, share in options or [(None, effect_probability)]
    ]
    return max(reversed(ratings), key=lambda rating: sheet.matrix.risk.index(rating.risk) if rating.risk else 0)
