"""The age at which replacing a Weibull part costs least per unit of running."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from railrams.exceptions import InputError
from railrams.i18n.messages import say


@dataclass(frozen=True, kw_only=True)
class AgeReplacement:
    """`advice` is replace, do not replace or not enough evidence. `age` is None where replacing does not pay."""

    advice: str
    reason: str
    age: float | None
    age_low: float | None = None
    age_high: float | None = None
    cost_rate: float
    run_to_failure_cost_rate: float
    saving_share: float


def age_replacement(shape: float, scale: float, preventive_cost: float, failure_cost: float) -> AgeReplacement:
    """Replace at failure or at an age, whichever comes first. `failure_cost` includes the new part."""
    if not all(0 < value < math.inf for value in (shape, scale, preventive_cost, failure_cost)):
        raise InputError(say("Shape, scale and both costs must be above zero."))
    mean_life = scale * math.exp(min(math.lgamma(1 + 1 / shape), 600))
    base = failure_cost / mean_life

    def never(reason: str) -> AgeReplacement:
        return AgeReplacement(
            advice="do not replace",
            reason=reason,
            age=None,
            cost_rate=base,
            run_to_failure_cost_rate=base,
            saving_share=0.0,
        )

    if shape <= 1:
        return never(say("the shape is not above one, so a new part is no better than an old one"))
    if preventive_cost >= failure_cost:
        return never(say("a planned replacement costs no less than a failure"))
    hazards = np.geomspace(1e-12, 30, 200)  # (age / scale)^shape
    for _ in range(4):
        rates = (failure_cost - (failure_cost - preventive_cost) * np.exp(-hazards)) / (
            mean_life * special.gammainc(1 / shape, hazards)
        )
        at = int(np.argmin(rates))
        best, rate = hazards[at], float(rates[at])
        hazards = np.geomspace(hazards[max(at - 1, 0)], hazards[min(at + 1, hazards.size - 1)], 60)
    if rate > base * (1 - 1e-3):
        return never(say("no age saves even a thousandth of the cost"))
    return AgeReplacement(
        advice="replace",
        reason=say("the part wears out, and a failure costs more than a planned replacement"),
        age=float(scale * best ** (1 / shape)),
        cost_rate=rate,
        run_to_failure_cost_rate=base,
        saving_share=1 - rate / base,
    )
