"""The four costs of replacing an item at an interval, over the life of a fleet."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railrams.analysis.numerics import ROUNDING
from railrams.analysis.poisson import stock_for
from railrams.study.fleet import Floats
from railrams.study.history import Law

#: For discounting, a cycle is cut into this many steps, and the failures of each are paid for at its middle.
_DISCOUNT_STEPS = 32

#: Expected failures of one unit up to each age in years. Draws, if any, add a leading axis.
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
    discount_rate: float = 0.0


class Costs(NamedTuple):
    corrective: Floats
    preventive: Floats
    service_loss: Floats
    spares: Floats
    stock: Floats

    @property
    def total(self) -> Floats:
        return np.asarray(self.corrective + self.preventive + self.service_loss + self.spares)


def in_years(law: Law, age_per_year: float) -> Curve:
    """A law of age in hours or km, as a curve of years."""
    return lambda years: law(years * age_per_year)


def cycles(life_years: float, years: Floats) -> Floats:
    """How many parts a unit uses up in its life, the first included."""
    return np.maximum(np.ceil(life_years / years - ROUNDING), 1)


def intervals(life_years: float) -> Floats:
    """Every whole year, and the life itself, which means no replacement."""
    return np.append(np.arange(1.0, math.ceil(life_years)), life_years)


def peak_demand(case: Case, years: Floats) -> Floats:
    """One unit's failures over the worst turnaround: its first, or its last before replacement."""
    turnaround = np.minimum(case.prices.turnaround_years, years)
    return np.maximum(case.failures(turnaround), case.failures(years) - case.failures(years - turnaround))


def published_costs(case: Case, years: Floats) -> Costs:
    """Park, Kim and Kim (2023). It charges L/T whole cycles, and buys the spares anew in each."""
    prices = case.prices
    fleet_cycles = case.units * case.life_years / years
    stock = np.ceil(fleet_cycles * peak_demand(case, years))
    return Costs(
        corrective=fleet_cycles * case.failures(years) * prices.repair,
        preventive=case.units * (cycles(case.life_years, years) - 1) * prices.replacement,
        service_loss=fleet_cycles * case.service_failures(years) * prices.service_failure,
        spares=stock * prices.part,
        stock=stock,
    )


def exact_costs(case: Case, years: Floats) -> Costs:
    """The last cycle ends with the vehicle's life, and the stock is bought once."""
    prices = case.prices
    whole_cycles = cycles(case.life_years, years) - 1
    last_cycle_years = case.life_years - whole_cycles * years

    # What one is worth today: if paid after a year, after a cycle, and at the start of each whole cycle.
    after_year = 1 / (1 + case.discount_rate)
    after_cycle = after_year**years
    each_cycle = (1 - after_cycle**whole_cycles) / (1 - after_cycle) if case.discount_rate else whole_cycles

    def in_cycle(curve: Curve, length_years: Floats) -> Floats:
        """The failures of one cycle, discounted to its start."""
        if not case.discount_rate:
            return curve(length_years)
        ages = np.outer(length_years, np.linspace(0, 1, _DISCOUNT_STEPS + 1))
        middles = (ages[:, 1:] + ages[:, :-1]) / 2
        return np.asarray((np.diff(curve(ages)) * after_year**middles).sum(axis=-1))

    def over_life(curve: Curve) -> Floats:
        in_last_cycle = after_cycle**whole_cycles * in_cycle(curve, last_cycle_years)
        return np.asarray(case.units * (each_cycle * in_cycle(curve, years) + in_last_cycle))

    stock = np.zeros(years.size)
    if prices.turnaround_years:
        stock = stock_for(case.units * peak_demand(case, years), prices.service_level)
    return Costs(
        corrective=over_life(case.failures) * prices.repair,
        preventive=case.units * each_cycle * after_cycle * prices.replacement,
        service_loss=over_life(case.service_failures) * prices.service_failure,
        spares=stock * prices.part,
        stock=stock,
    )


METHODS = {"exact": exact_costs, "published": published_costs}
