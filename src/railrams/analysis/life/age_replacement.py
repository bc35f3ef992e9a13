"""The age at which replacing a Weibull part costs least per unit of running."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from railrams.analysis.numerics import TINY
from railrams.exceptions import InputError
from railrams.i18n.messages import say

#: The log of a life is held within this, so that products of lives stay finite.
GREATEST_LOG_LIFE = 600
#: A smaller saving is not worth a planned replacement.
_LEAST_SAVING_SHARE = 1e-3
#: The best age is sought on a grid of cumulative hazards, (age / scale)^shape, from when hardly any part
#: has failed to when hardly any is left. Each further pass lays a finer grid around the best point.
_LEAST_HAZARD, _GREATEST_HAZARD, _POINTS = 1e-12, 30, 200
#: The grid starts lower where that is needed to keep it this many times below the least that the best hazard can be.
_MARGIN = 10
_PASSES = 4
_FINER_POINTS = 60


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
    mean_life = scale * math.exp(min(math.lgamma(1 + 1 / shape), GREATEST_LOG_LIFE))
    run_to_failure_rate = failure_cost / mean_life

    def never(reason: str) -> AgeReplacement:
        return AgeReplacement(
            advice="do not replace",
            reason=reason,
            age=None,
            cost_rate=run_to_failure_rate,
            run_to_failure_cost_rate=run_to_failure_rate,
            saving_share=0.0,
        )

    if shape <= 1:
        return never(say("the shape is not above one, so a new part is no better than an old one"))
    if preventive_cost >= failure_cost:
        return never(say("a planned replacement costs no less than a failure"))
    # The best hazard is never below this, and tends to it as planned replacements get cheap. So it is never at the
    # grid's lower edge. At the upper edge no part is left, and nothing is saved.
    least_best = preventive_cost / (failure_cost - preventive_cost) / (shape - 1)
    if least_best < TINY:
        raise InputError(say("The best age lies below any that can be searched. Check the two costs and the shape."))
    hazards = np.geomspace(min(_LEAST_HAZARD, least_best / _MARGIN), _GREATEST_HAZARD, _POINTS)
    for _ in range(_PASSES):
        cost_per_part = preventive_cost - (failure_cost - preventive_cost) * np.expm1(-hazards)
        running_per_part = mean_life * special.gammainc(1 / shape, hazards)
        rates = cost_per_part / running_per_part
        at = int(np.argmin(rates))
        best_hazard = hazards[at]
        rate = float(rates[at])
        hazards = np.geomspace(hazards[max(at - 1, 0)], hazards[min(at + 1, hazards.size - 1)], _FINER_POINTS)
    if rate > run_to_failure_rate * (1 - _LEAST_SAVING_SHARE):
        return never(say("no age saves even a thousandth of the cost"))
    return AgeReplacement(
        advice="replace",
        reason=say("the part wears out, and a failure costs more than a planned replacement"),
        age=float(scale * best_hazard ** (1 / shape)),
        cost_rate=rate,
        run_to_failure_cost_rate=run_to_failure_rate,
        saving_share=1 - rate / run_to_failure_rate,
    )
