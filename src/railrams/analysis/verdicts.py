"""Whether a target is met: by its bounds, over the whole log and in the latest period."""

import math

from scipy import special

from railrams.analysis.estimate import Estimate
from railrams.analysis.poisson import Z

#: Worst first.
VERDICTS = ("not met", "not yet shown", "no data", "met")


def judge(target: float, estimate: Estimate) -> str:
    """For a measure that should be high: met only if the lower bound reaches the target."""
    if estimate.low is None:
        return "no data"
    if estimate.low >= target:
        return "met"
    return "not met" if estimate.surely_below(target) else "not yet shown"


def judge_with_latest(target: float, whole: Estimate, latest: Estimate) -> str:
    """The latest period can take a verdict down, and never up.

    One year seldom has the failures to show a target by itself. So it may lean on the whole log, but only while it
    reaches the target and is not shown to be worse than the whole.
    """
    overall, lately = judge(target, whole), judge(target, latest)
    if lately == "not met":
        return lately
    if overall != "met" or lately != "not yet shown" or latest.value is None:
        return overall
    has_worsened = whole.value is not None and latest.surely_below(whole.value)
    return "not yet shown" if latest.value < target or has_worsened else overall


def mirrored(estimate: Estimate) -> Estimate:
    """A measure that should be low, as one that should be high. Its target changes sign too."""
    value, low, high = (None if figure is None else -figure for figure in estimate)
    return Estimate(value, low=high, high=low)


def chance_of_missing(target: float, estimate: Estimate) -> float:
    """The one-sided p-value of a figure that lies wholly on one side of the target, read off its nearer bound."""
    if not (estimate.value and estimate.low and estimate.high):
        return 0.0
    nearer = estimate.high if estimate.value < target else estimate.low
    if nearer == estimate.value:
        return 0.0
    return float(special.ndtr(-Z * math.log(target / estimate.value) / math.log(nearer / estimate.value)))
