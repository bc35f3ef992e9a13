"""The log as counts by calendar time."""

from itertools import pairwise

import numpy as np
import polars as pl

from railrams.analysis.poisson import Counts
from railrams.study.fleet import Floats, Span, days
from railrams.study.model import Study


def in_bins(failures: pl.DataFrame, edges: Floats) -> pl.DataFrame:
    """The dated failures between the outer edges, each with the number of its `bin`."""
    inside = failures.filter(days() >= edges[0], days() < edges[-1])
    return inside.with_columns(
        bin=np.searchsorted(edges, inside.select(days()).to_series().to_numpy(), side="right") - 1
    )


def counts_by_node(study: Study, edges: Floats, failures: pl.DataFrame | None = None) -> Floats:
    """Failures in each bin: a row for each node of the breakdown."""
    if failures is None:
        failures = study.observed
    binned = in_bins(failures.select("date", "node", "count"), edges)
    nodes = len(study.breakdown.paths)
    bins = len(edges) - 1
    cells = binned["node"].to_numpy() * bins + binned["bin"].to_numpy()
    return np.bincount(cells, binned["count"].to_numpy(), nodes * bins).astype(float).reshape(nodes, bins)


def total_counts(study: Study, edges: Floats, failures: pl.DataFrame | None = None, unit: str | None = None) -> Counts:
    """The failures of all nodes together in each bin, with the `effort` of the fleet or of one unit."""
    return Counts(counts_by_node(study, edges, failures).sum(axis=0), effort(study, edges, unit))


def effort(study: Study, edges: Floats, unit: str | None = None) -> Floats:
    """How much ran in each bin: unit hours where known, else days. A silent stretch of the log counts as none."""
    fleet = study.fleet
    hours = [exposure.hours for exposure in fleet.exposures(edges, unit)]
    if None not in hours:
        return np.array(hours)
    if fleet.period is None:
        return np.zeros(len(edges) - 1)
    return np.array([fleet.heard_days(Span(start, end).within(fleet.period)) for start, end in pairwise(edges)])


def distance_or_effort(study: Study, edges: Floats, unit: str | None = None) -> Floats:
    """Each period's distance shows changes in service that hours by the calendar do not."""
    fleet = study.fleet
    if fleet.has_distances_by_period:
        km = [exposure.km for exposure in fleet.exposures(edges, unit)]
        if None not in km:
            return np.array(km)
    return effort(study, edges, unit)


def future_effort(study: Study, edges: Floats) -> Floats:
    """As `effort`, if the units in service at the end of the log go on at their usual duty."""
    fleet = study.fleet
    per_day = 1.0
    if fleet.period and fleet.basis == "stated" and fleet.stated.hours:
        per_day = fleet.stated.hours / fleet.period.days
    elif fleet.period and fleet.units:
        per_day = sum(
            unit.weight * unit.hours.per_day
            for unit in fleet.units
            if unit.watched.start < fleet.period.end <= unit.watched.end
        )
    return np.diff(edges) * per_day
