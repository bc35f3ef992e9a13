"""The four costs of replacing an item at an interval, over the life of a fleet."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railrams.analysis.poisson import stock_for
from railrams.study.fleet import Floats

#: Expected failures of one unit up to each age in years. The last axis follows the ages; any before it, draws.
Curve = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Prices:
    """What one event costs on one unit, and how spares are held."""

    repair: float
    replacement: float
    service_failure: float
    part: float
    turnaround_years: float
    service_level: float


@dataclass(frozen=True)
class Case:
    """One item on `units` units that each run for `life_years`."""

    units: int
    life_years: float
    prices: Prices
    failures: Curve
    service_failures: Curve


class Costs(NamedTuple):
    corrective: Floats
    preventive: Floats
    service_loss: Floats
    spares: Floats
    stock: Floats

    @property
    def total(self) -> Floats:
        return np.asarray(self.corrective + self.preventive + self.service_loss + self.spares)


def cycles(life_years: float, years: Floats) -> Floats:
    """How many parts a unit uses up in its life, the first included."""
    return np.maximum(np.ceil(life_years / years - 1e-9), 1)


def intervals(life_years: float) -> Floats:
    """Every whole year, and the life itself, which means no replacement."""
    return np.append(np.arange(1.0, math.ceil(life_years)), life_years)


def peak_demand(case: Case, years: Floats) -> Floats:
    """One unit's failures over the worst turnaround: its first, or its last before replacement."""
    turnaround = np.minimum(case.prices.turnaround_years, years)
    return np.maximum(case.failures(turnaround), case.failures(years) - case.failures(years - turnaround))


def published_costs(case: Case, years: Floats) -> Costs:
    """Park, Kim and Kim (2023). It charges L/T whole cycles, and buys the spares anew in each."""
    prices, charged = case.prices, case.units * case.life_years / years
    stock = np.ceil(charged * peak_demand(case, years))
    return Costs(
        charged * case.failures(years) * prices.repair,
        case.units * (cycles(case.life_years, years) - 1) * prices.replacement,
        charged * case.service_failures(years) * prices.service_failure,
        stock * prices.part,
        stock,
    )


def exact_costs(case: Case, years: Floats) -> Costs:
    """The last cycle ends with the vehicle's life, and the stock is bought once."""
    prices, whole = case.prices, cycles(case.life_years, years) - 1

    def over_life(curve: Curve) -> Floats:
        return np.asarray(case.units * (whole * curve(years) + curve(case.life_years - whole * years)))

    stock = stock_for(case.units * peak_demand(case, years), prices.service_level)
    return Costs(
        over_life(case.failures) * prices.repair,
        case.units * whole * prices.replacement,
        over_life(case.service_failures) * prices.service_failure,
        stock * prices.part,
        stock,
    )


METHODS = {"exact": exact_costs, "published": published_costs}
