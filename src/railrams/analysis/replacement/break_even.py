"""Replacing a swapped part at an age: from what cost of a failure it pays, and at which age it pays best."""

from typing import NamedTuple

import numpy as np

from railrams.analysis.estimate import Estimate
from railrams.analysis.swaps.curves import Curves, band
from railrams.analysis.swaps.spells import Spells
from railrams.analysis.swaps.wear import Wear
from railrams.study.fleet import Floats

#: A very late replacement breaks even sooner but saves nothing. So the age quoted is the first to save this share.
_SAVING_WORTH_HAVING = 0.1
#: A smaller saving is no reason to plan a change.
LEAST_SAVING = 0.02
#: Planned changes follow an age if there are so many, and their middle half spans under this share of their median.
_FEWEST_PLANNED, _SPREAD_OF_A_POLICY = 5, 0.3


class BreakEven(NamedTuple):
    days: float
    #: The cost of a failure, in planned changes, from which replacing at that age pays.
    ratio: Estimate


class BestAge(NamedTuple):
    days: float
    #: As a share of the cost of running to failure.
    saving: Estimate


def break_even(wear: Wear) -> BreakEven | None:
    """At the age that suits the best fit; failing that, the most favourable curve. None if no curve lets it pay."""
    needed = _ratio_for_a_worthwhile_saving(wear.models[0])
    ratios = band(wear.models, Curves.break_even)
    if np.isfinite(needed[0]).any():
        place = int(needed[0].argmin())
    elif np.isfinite(ratios.value).any():
        place = int(ratios.value.argmin())
    elif np.isfinite(needed).any():
        place = int(needed.min(axis=0).argmin())
    else:
        return None
    return BreakEven(float(wear.ages[place]), ratios.at(place))


def _ratio_for_a_worthwhile_saving(model: Curves) -> Floats:
    """Saving a share is breaking even against a part that lasts so much longer."""
    longer_lived = Curves(model.survival, model.running_days, model.mean_life / (1 - _SAVING_WORTH_HAVING))
    return longer_lived.break_even()


def greatest_saving(wear: Wear, cost_ratio: float) -> float:
    """At any age, under the most favourable curve."""
    return float(band(wear.models, lambda model: model.saving(cost_ratio)).high.max())


def best_age(wear: Wear, ratio: Estimate) -> BestAge | None:
    """The best of the ages that pay under every curve at the ratio's lower bound. Today's stays unless one beats it."""
    cost_ratio, least_ratio, greatest_ratio = ratio
    assert cost_ratio and least_ratio and greatest_ratio
    saving = wear.models[0].saving(cost_ratio)[0]
    least = band(wear.models, lambda model: model.saving(least_ratio)).low
    pays = (least > 0) & (saving >= LEAST_SAVING)
    if not pays.any():
        return None
    place = int(np.where(pays, saving, -np.inf).argmax())
    if (today := planned_age(wear.spells)) is not None:
        current = int(np.abs(wear.ages - today).argmin())
        gain = band(wear.models, lambda model: model.saving(cost_ratio) - model.saving(cost_ratio)[:, [current]])
        if pays[current] and gain.low[place] <= 0:
            place = current
    greatest = band(wear.models, lambda model: model.saving(greatest_ratio)).high
    return BestAge(float(wear.ages[place]), Estimate(float(saving[place]), float(least[place]), float(greatest[place])))


def planned_age(spells: Spells) -> float | None:
    """The age at which parts are changed today, if the planned changes keep to one."""
    ages = spells.length[spells.changed_on_plan]
    if ages.size < _FEWEST_PLANNED:
        return None
    lower, median, upper = np.quantile(ages, [0.25, 0.5, 0.75])
    return float(median) if upper - lower < _SPREAD_OF_A_POLICY * median else None
