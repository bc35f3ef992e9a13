"""One unit's failure rate against that of the other units of its fleet."""

import math
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from railrams.analysis.estimate import Estimate
from railrams.analysis.grouping import Group
from railrams.analysis.poisson import chance_of_fall, rate_ratio
from railrams.analysis.results import TAIL
from railrams.analysis.scatter import scatters_of
from railrams.study.fleet import Fleet, Floats, Unit, calendar_edges, days
from railrams.study.model import Study


@dataclass(frozen=True)
class UnitRate:
    """Over the months in which both the unit and some of the `others` ran."""

    failures: int
    #: What the others had in as much running, in the same months.
    expected: float
    ratio: Estimate
    others: int
    by_distance: bool
    #: It differs by more than chance gives to the most extreme of so many units.
    stands_out: bool


def unit_rate(study: Study, name: str) -> UnitRate | None:
    """None without dates, or without other units that ran at the same time and failed."""
    fleet = study.fleet
    unit = fleet.named_units.get(name)
    if unit is None or fleet.period is None or "date" not in study.roles:
        return None
    others = [each for each in fleet.named_units.values() if each.fleet == unit.fleet and each is not unit]
    if not others:
        return None
    edges = calendar_edges(fleet.period, 1)
    by_distance = fleet.use_shows_in_km
    own_use, others_use = (_use(fleet, units, edges, by_distance) for units in ([unit], others))
    shared = (own_use > 0) & (others_use > 0)
    failures = float(_failures(study, [unit], edges)[shared].sum())
    of_others = _failures(study, others, edges)[shared]
    # Month by month, so that a unit which ran only in the fleet's bad years is not blamed for them.
    expected = float((of_others * own_use[shared] / others_use[shared]).sum())
    if not expected:
        return None

    # One unit's record is too short to show how faults recur, so it is taken to have at least the fleet's bunching.
    scatters = scatters_of(study)
    dispersion = max(scatters.of(Group(name, name), "unit").dispersion, scatters.of_node(None).recurring)
    rest = float(of_others.sum())
    # Where the unit's window is guessed from its failures, it may have run less or more than is taken.
    leeway = fleet.leeway(name)
    least, most = expected * leeway.fewest, expected * leeway.most
    high = rate_ratio(failures, least, rest, rest, dispersion).high if least else math.inf
    ratio = Estimate(failures / expected, rate_ratio(failures, most, rest, rest, dispersion).low, high)
    p_value = min(
        chance_of_fall(rest, rest, failures, most, dispersion), chance_of_fall(failures, least, rest, rest, dispersion)
    )
    return UnitRate(int(failures), expected, ratio, len(others), by_distance, p_value * (len(others) + 1) < TAIL)


def _use(fleet: Fleet, units: list[Unit], edges: Floats, by_distance: bool) -> Floats:
    """The km or hours of these units in each month, by their own meters."""
    exposures = replace(fleet, units=tuple(units), basis="units", distance=None).exposures(edges)
    return np.array([(each.km if by_distance else each.hours) or 0.0 for each in exposures])


def _failures(study: Study, units: list[Unit], edges: Floats) -> Floats:
    records = study.observed.select("unit", "count", day=days()).drop_nulls()
    records = records.filter(pl.col("unit").is_in([unit.name for unit in units]))
    counts, _ = np.histogram(records["day"].to_numpy(), edges, weights=records["count"].to_numpy().astype(float))
    return np.asarray(counts)
