"""The log's defects, each found at inspection, in service, or in a way that is not known."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import polars as pl

from railrams.analysis.grouping import count_where
from railrams.analysis.inspection.rounds import Round
from railrams.study.fleet import days
from railrams.study.how_found import AT_INSPECTION, IN_SERVICE, how_found
from railrams.study.model import Study
from railrams.study.settings import DAYS_PER_YEAR

#: Planned orders that are this share of all the inspections due may be the inspections themselves.
_AS_MANY_AS_INSPECTIONS = 0.75
#: What a planned order's mode says where nothing was wrong.
_NO_DEFECT = r"(?i)^\W*(?:none|nil|n/?a|ok|nff|no (?:fault|defect)s?(?: found)?|(?:이상|해당)? ?없음|정상|양호)?\W*$"
_COLUMNS = ("node", "unit", "date", "count", "found", "cost", "effect", "delay_min", "repair_hours", "observed")


class Tally(NamedTuple):
    at_inspection: int = 0
    in_service: int = 0
    not_known: int = 0
    #: Of all three kinds: those within the fleet's exposure that are surely defects.
    rated: int = 0

    @property
    def known(self) -> int:
        return self.at_inspection + self.in_service

    @property
    def share(self) -> float | None:
        return self.in_service / self.known if self.known else None

    @classmethod
    def summed(cls, tallies: Iterable["Tally"]) -> "Tally":
        return cls(*map(sum, zip(*tallies, strict=True)))


def unit_years(study: Study) -> float | None:
    """By the calendar, as the inspections go, and without the gaps in the log."""
    fleet, service = study.fleet, study.settings.service
    if fleet.period and fleet.units:
        unit_days = sum(unit.weight * fleet.heard_days(unit.watched.within(fleet.period)) for unit in fleet.units)
        return unit_days / DAYS_PER_YEAR or None
    if fleet.period and (size := fleet.size or service.units):
        return size * fleet.heard_days() / DAYS_PER_YEAR or None
    exposure = fleet.exposure()
    if exposure.km and service.km_per_year:
        return exposure.km / service.km_per_year
    if exposure.hours and service.hours_per_day:
        return exposure.hours / service.yearly_hours
    return None


def defects_of(study: Study, rounds: Sequence[Round], years: float | None) -> pl.DataFrame:
    """The records of the inspected items, with `round` (its node), `days` (its interval), `how` and `is_planned`."""
    covered = [(node, each.node, float(each.days)) for each in rounds for node in each.covers]
    places = pl.DataFrame(covered, schema={"node": pl.Int64, "round": pl.Int64, "days": pl.Float64}, orient="row")
    failures = study.failures.select(*_COLUMNS, how=how_found(study.failures["found"]), is_planned=False)
    failures = failures.join(places, on="node", maintain_order="left")
    planned = _planned_defects(study, places, years).select(failures.columns)
    return pl.concat([failures, planned]).filter(pl.col("count") > 0)


def _planned_defects(study: Study, places: pl.DataFrame, years: float | None) -> pl.DataFrame:
    """What an inspection finds is often mended under a planned order. One that only names a mode may be such."""
    orders = study.planned.with_columns(how=how_found(study.planned["found"]), is_planned=True)
    orders = orders.filter(_is_watched(study)).join(places, on="node", maintain_order="left")
    has_mode = pl.lit("mode" not in study.proposed) & ~pl.col("mode").str.contains(_NO_DEFECT).fill_null(True)
    says_sound = pl.col("mode").str.contains(_NO_DEFECT).fill_null(False)
    says_found = pl.col("how").eq_missing(AT_INSPECTION) & ~says_sound
    is_routine = pl.lit(False)
    if years:
        inspections_due = years * DAYS_PER_YEAR / pl.col("days")
        bare_orders = count_where(says_found, ~has_mode).sum().over("node")
        is_routine = ~has_mode & (bare_orders >= _AS_MANY_AS_INSPECTIONS * inspections_due)
    is_defect = says_found & ~is_routine
    orders = orders.filter(says_found | has_mode)
    return orders.with_columns(how=pl.when(is_defect).then("how"), observed=is_defect)


def _is_watched(study: Study) -> pl.Expr:
    """A planned order counts only where a failure on that day, of that unit, would have."""
    fleet = study.fleet
    is_watched = pl.lit(True)
    for silence in fleet.silences:
        is_watched &= ~days().is_between(silence.start, silence.end, closed="left").fill_null(False)
    if fleet.named_units and study.planned.height:
        starts = {name: unit.watched.start for name, unit in fleet.named_units.items()}
        ends = {name: unit.watched.end for name, unit in fleet.named_units.items()}
        start = pl.col("unit").replace_strict(starts, default=float("inf"), return_dtype=pl.Float64)
        end = pl.col("unit").replace_strict(ends, default=float("inf"), return_dtype=pl.Float64)
        is_watched &= pl.col("unit").is_null() | days().is_between(start, end, closed="left").fill_null(True)
    return is_watched


def tallies_of(defects: pl.DataFrame) -> dict[int, Tally]:
    """Of each node's own records."""
    how = pl.col("how")
    sums = defects.group_by("node").agg(
        at_inspection=count_where(how.eq_missing(AT_INSPECTION)).sum(),
        in_service=count_where(how.eq_missing(IN_SERVICE)).sum(),
        not_known=count_where(how.is_null()).sum(),
        rated=count_where(pl.col("observed")).sum(),
    )
    return {node: Tally(*counts) for node, *counts in sums.iter_rows()}
