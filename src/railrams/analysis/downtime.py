"""The hours that stops cost. A unit is down once at a time, and only for hours that it would have run."""

from functools import cached_property

import numpy as np
import polars as pl

from railrams.analysis.caching import once_per_study
from railrams.analysis.grouping import Group, node_group, owners, totals, whole_group
from railrams.study.fleet import Fleet, Floats, Span, days
from railrams.study.model import Study
from railrams.study.settings import HOURS_PER_DAY


def down_hours() -> pl.Expr:
    """Of each of a record's failures."""
    return pl.coalesce("downtime_hours", "repair_hours")


def exposure_includes_stops(fleet: Fleet) -> bool:
    """Hours worked out from the calendar run on while a unit is down. Hours that were metered or stated do not."""
    return fleet.basis in ("units", "calendar") and all(unit.hours.days.size == 1 for unit in fleet.units)


class Stops:
    """Each record with a downtime, as a stretch of days from `start` to `end`.

    `cost` is the hours lost for each of those days. `holder` numbers the units, and is null where the unit or the
    date is not known, so that the stop cannot be laid beside others.
    """

    def __init__(self, study: Study) -> None:
        self._study = study
        records = study.observed.select("node", "unit", start=days(), count="count", hours=down_hours())
        records = records.filter(pl.col("hours") * pl.col("count") > 0)
        length = pl.col("hours") * pl.col("count") / HOURS_PER_DAY
        stops = records.with_columns(holder=self._holder(), length=length, cost=self._cost(records))
        if not stops.select((pl.col("start") % 1 > 0).any()).item():
            stops = stops.with_columns(start=pl.col("start") + _wait_for_earlier_stops_of_the_day())
        self._stops = stops.select("node", "unit", "holder", "cost", "length", "start", end=self._end())

    def lost(self, by: str, span: Span | None = None) -> dict[Group, float]:
        """The hours of each group and of the whole study, within `span` or in all."""
        stops, overlapping = self._stops, self._overlapping
        if span:
            stops, overlapping = _within(stops, span), _within(overlapping, span)
        hours = pl.col("cost") * (pl.col("end") - pl.col("start")).fill_null(pl.col("length"))
        lost: dict[Group, float] = {whole_group(): stops.select(hours.sum()).item()}
        lost |= {group: sums["hours"] for group, sums in totals(self._study, stops, by, hours=hours).items()}
        if overlapping.height:
            for group, twice in self._counted_twice(overlapping, by).items():
                lost[group] -= twice
        return lost

    def lost_between(self, edges: Floats) -> Floats:
        """The whole study's hours in each bin. A stop that runs over an edge counts on both sides."""
        twice = self._overlapping.with_columns(end=_covered_until("holder"), cost=-pl.col("cost"))
        stops = pl.concat([self._stops.drop_nulls("start"), twice])
        cost = stops["cost"].to_numpy()
        so_far = _hours_since(stops["start"].to_numpy(), cost, edges) - _hours_since(
            stops["end"].to_numpy(), cost, edges
        )
        return np.diff(so_far).round(6)

    def _holder(self) -> pl.Expr:
        if self._study.fleet.size == 1 or self._study.fleet.basis == "calendar":
            return pl.when(pl.col("start").is_not_null()).then(pl.lit(0, pl.UInt32))
        return pl.when(pl.col("start").is_not_null()).then(pl.col("unit").cast(pl.Categorical).to_physical())

    def _cost(self, records: pl.DataFrame) -> pl.Expr:
        """A stop begins in service. Each whole day of it costs a day's service, and the rest at most as much."""
        units = self._study.fleet.units
        if not exposure_includes_stops(self._study.fleet) or records.is_empty():
            return pl.lit(HOURS_PER_DAY, pl.Float64)
        usual = float(np.average([unit.hours.per_day for unit in units], weights=[unit.weight for unit in units]))
        daily = _by_unit({unit.name: unit.hours.per_day for unit in units if unit.name}, usual)
        hours = pl.col("hours")
        in_service = hours // HOURS_PER_DAY * daily + pl.min_horizontal(hours % HOURS_PER_DAY, daily)
        return in_service / hours * HOURS_PER_DAY

    def _end(self) -> pl.Expr:
        """No stop counts beyond the time in which its unit was watched."""
        fleet = self._study.fleet
        period_end = fleet.period.end if fleet.period else np.inf
        last = _by_unit({unit.name: unit.watched.end for unit in fleet.units if unit.name}, period_end)
        return (pl.col("start") + pl.col("length")).clip(upper_bound=pl.max_horizontal(last, "start"))

    @cached_property
    def _overlapping(self) -> pl.DataFrame:
        """The stops that share time with another on their unit, by unit and start."""
        stops = self._stops.drop_nulls("holder")
        # One key sorts several times faster than two.
        stops = stops.sort(pl.col("holder") * (pl.col("start").max() - pl.col("start").min() + 1) + pl.col("start"))
        joins_earlier = _covered_until("holder") > pl.col("start")
        return stops.filter(joins_earlier | joins_earlier.shift(-1, fill_value=False))

    def _counted_twice(self, overlapping: pl.DataFrame, by: str) -> dict[Group, float]:
        """For each group, the hours in which an earlier stop of that same group already held the unit."""
        tree = self._study.breakdown
        of_units = overlapping.with_columns(hours=pl.col("cost") * (_covered_until("holder") - pl.col("start")))
        twice: dict[Group, float] = {whole_group(): float(of_units["hours"].sum())}
        if by == "unit":
            found = totals(self._study, of_units, by, hours=pl.col("hours"))
            return twice | {group: sums["hours"] for group, sums in found.items()}
        pairs = [(node, owner) for node in overlapping["node"].unique() for owner in owners(tree, node, by)]
        owned = overlapping.join(pl.DataFrame(pairs, ["node", "owner"], orient="row"), on="node")
        owned = owned.sort("owner", "holder", "start")
        hours = pl.col("cost") * (_covered_until("owner", "holder") - pl.col("start"))
        sums = owned.with_columns(hours=hours).group_by("owner").agg(pl.col("hours").sum())
        return twice | {node_group(tree, owner): total for owner, total in sums.iter_rows()}


@once_per_study
def stops_of(study: Study) -> Stops:
    return Stops(study)


def _by_unit(values: dict[str, float], usual: float) -> pl.Expr:
    unusual = {name: value for name, value in values.items() if value != usual}
    if not unusual:
        return pl.lit(usual)
    return pl.col("unit").replace_strict(unusual, default=usual, return_dtype=pl.Float64)


def _wait_for_earlier_stops_of_the_day() -> pl.Expr:
    """Where the log has no times of day, a unit's stops of one date follow each other, as far as the day allows."""
    wait = (pl.col("length").cum_sum() - pl.col("length")).over("holder", "start").clip(upper_bound=1)
    return pl.when(pl.col("holder").is_null()).then(0).otherwise(wait)


def _covered_until(*keys: str) -> pl.Expr:
    """Up to when each stop lies within earlier ones of the same keys. The stops are in order of keys and start."""
    # Each run of equal keys is lifted above all earlier ones, so that one running maximum serves for them all.
    run = pl.any_horizontal(pl.col(key) != pl.col(key).shift() for key in keys).fill_null(True).cum_sum()
    lift = run * (pl.col("end").max() - pl.col("start").min() + 1).ceil()
    earlier_end = (pl.col("end") + lift).cum_max().shift() - lift
    return earlier_end.fill_null(pl.col("start")).clip(pl.col("start"), pl.col("end"))


def _within(stops: pl.DataFrame, span: Span) -> pl.DataFrame:
    inside = stops.filter(pl.col("end") > span.start, pl.col("start") < span.end)
    return inside.with_columns(pl.col("start", "end").clip(span.start, span.end))


def _hours_since(moments: Floats, cost: Floats, edges: Floats) -> Floats:
    """At each edge, the sum of cost x the days since each moment before it."""
    first_edge_after = np.searchsorted(edges, moments)
    rate = np.bincount(first_edge_after, cost, edges.size + 1)[:-1].cumsum()
    head_start = np.bincount(first_edge_after, cost * (moments - edges[0]), edges.size + 1)[:-1].cumsum()
    return np.asarray(rate * (edges - edges[0]) - head_start)
