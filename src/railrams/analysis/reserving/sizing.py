"""The fleet that a wanted chance takes, and the units that a given fleet can count on."""

from bisect import bisect_left
from collections.abc import Callable

import numpy as np

from railrams.analysis.estimate import Estimate
from railrams.analysis.reserving.chances import Model

#: No operator holds more than so many times the required units, and so many more. The search ends there.
_MOST_TIMES_REQUIRED = 5
_MOST_MORE = 50
#: Short on less than one day in a thousand: a further unit makes no difference.
_NEAR_ONE = 0.999
#: Where a few days lose much of the fleet, the chance creeps up for long. This many sizes beyond the need show that.
_LEAST_SIZES_BEYOND = 10
#: A longer table lists every so-manyth size.
_MOST_SIZES = 200


def largest_fleet(required: int) -> int:
    return _MOST_TIMES_REQUIRED * required + _MOST_MORE


def needed(model: Model, required: int, wanted: float) -> Estimate:
    """The least fleet with the wanted chance, and the same by the chance's bounds. None where none has it."""

    def least_by(figure: Callable[[Estimate], float | None]) -> int | None:
        if figure(model.chance(required, required)) is None:
            return None
        return _least_fleet(required, lambda units: (figure(model.chance(units, required)) or 0) >= wanted)

    return Estimate(
        least_by(lambda chance: chance.value),
        low=least_by(lambda chance: chance.high),
        high=least_by(lambda chance: chance.low),
    )


def _least_fleet(required: int, suffices: Callable[[int], bool]) -> int | None:
    """The reserve is doubled until it suffices, so that no needlessly large fleet is worked out."""
    most, reserve = largest_fleet(required), 1
    while not suffices(min(required + reserve, most)):
        if required + reserve >= most:
            return None
        reserve *= 2
    return required + bisect_left(range(required, min(required + reserve, most)), True, key=suffices)


def dependable(model: Model, units: int, wanted: float) -> int:
    """The most units that this fleet has with the wanted chance."""
    return bisect_left(range(1, units + 1), True, key=lambda n: (model.chance(units, n).value or 0) < wanted)


def sizes_to_list(model: Model, required: int, wanted: float) -> set[int]:
    """From `required` up to where the chance is near one."""
    enough = _least_fleet(required, lambda units: (model.chance(units, required).value or 0) >= wanted)
    certain = _least_fleet(required, lambda units: (model.chance(units, required).value or 0) >= _NEAR_ONE)
    last = largest_fleet(required)
    if enough:
        last = max(enough + 1, min(certain or last, enough + max(enough - required, _LEAST_SIZES_BEYOND)))
    return set(np.linspace(required, last, _MOST_SIZES).round().astype(int).tolist())
