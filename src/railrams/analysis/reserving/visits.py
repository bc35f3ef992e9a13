"""What a programme's visits take from the fleet."""

import math
from dataclasses import dataclass

from railrams.analysis.estimate import Estimate
from railrams.analysis.reserving.chances import Model


@dataclass(frozen=True)
class VisitLoad:
    """The unit-days that visits take in a calendar year of `days` days, in which `units` are in service."""

    year: int
    unit_days_out: float
    days: float
    units: int

    @property
    def share_in_shop(self) -> float:
        """A larger fleet has more visits in proportion."""
        unit_days = self.days * self.units
        return min(self.unit_days_out / unit_days, 1.0) if unit_days > 0 else 0.0


@dataclass(frozen=True)
class WithVisits:
    """Visits are planned, and so spread evenly: the floor or the ceiling of their mean number is in the shop."""

    model: Model
    load: VisitLoad

    def chance(self, units: int, required: int) -> Estimate:
        in_shop = units * self.load.share_in_shop
        fewest = math.floor(in_shop)
        light = self.model.chance(units - fewest, required)
        heavy = self.model.chance(max(units - fewest - 1, 0), required)
        return Estimate(*(_mixed(one, other, in_shop - fewest) for one, other in zip(light, heavy, strict=True)))


def _mixed(light: float | None, heavy: float | None, heavy_share: float) -> float | None:
    if light is None or heavy is None:
        return None
    return light + (heavy - light) * heavy_share
