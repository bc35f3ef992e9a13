"""The law that the items table states for an item, and signs that its row mixes one part with one unit."""

from dataclasses import dataclass

import numpy as np

from railrams.analysis.models.renewal import renewals
from railrams.analysis.repairable.power_law import PowerLaw
from railrams.i18n.messages import say
from railrams.study.breakdown import Item
from railrams.study.fleet import Floats
from railrams.study.history import History
from railrams.study.model import Study

#: More failures of one unit than this mean that a given shape or scale is mistyped.
MOST_FAILURES = 1e6
#: A given law contradicts a log of at least so many failures if it expects this many times more, or fewer.
_FEWEST_TO_COMPARE, _TIMES_OFF = 20, 2.0
#: A sum within this factor of the price of all of a unit's parts is probably meant for all of them.
_NEARLY_ALL = 0.75


@dataclass(frozen=True)
class GivenLife:
    """The Weibull life of one part that is swapped when it fails, on a unit with so many `parts`."""

    shape: float
    scale: float
    parts: float

    def expected(self, age: Floats) -> Floats:
        return self.parts * renewals(np.asarray(age) / self.scale, np.array(self.shape))


def given_law(item: Item) -> PowerLaw | GivenLife | None:
    """It wins over a fitted one."""
    if not (item.shape and item.scale):
        return None
    if item.on_failure == "replace":
        return GivenLife(item.shape, item.scale, item.quantity or 1.0)
    return PowerLaw(item.shape, item.scale)


def age_unit_of(study: Study, item: Item) -> str:
    """The unit of age of the item's law, given or fitted."""
    if given_law(item) and item.scale_unit:
        return item.scale_unit
    return study.fleet.age_unit


def mixed_figures(item: Item, history: History | None) -> list[str]:
    """Warnings about the item's row. `history` is None where the log's ages cannot be held against its law."""
    parts, price, material = item.quantity or 1.0, item.price, item.repair_material
    warnings = [_law_against_log(item, history)]
    if parts > 1 and price and material is not None:
        if material >= _NEARLY_ALL * parts * price:
            warnings.append(
                say("repair_material is as much as all of a unit's parts cost, but it is meant for one repair.")
            )
        elif item.on_failure == "replace" and material * parts * _NEARLY_ALL <= price:
            warnings.append(
                say("a swap costs far less than the price of a part. Is the price that of all of a unit's parts?")
            )
    return [warning for warning in warnings if warning]


def _law_against_log(item: Item, history: History | None) -> str | None:
    law = given_law(item)
    if law is None:
        return None
    if history and history.failures >= _FEWEST_TO_COMPARE:
        windows = history.windows
        expected = float(windows.weight @ (law.expected(windows.end) - law.expected(windows.start)))
        if history.failures / _TIMES_OFF < expected < history.failures * _TIMES_OFF:
            return None
        return say(
            "shape and scale expect {expected:~} failures where the log has {n}. They describe one part where "
            "on_failure is replace, and otherwise all of a unit's parts together.",
            expected=expected,
            n=history.failures,
        )
    if isinstance(law, PowerLaw) and (item.quantity or 1) > 1:
        return say(
            "the price is for one part, but shape and scale count as those of all {n} on a unit together. If they "
            "are the life of one part, set on_failure to replace.",
            n=item.quantity,
        )
    return None
