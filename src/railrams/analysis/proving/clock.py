"""The log as one test: the exposure that the whole fleet had run at each failure."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from railrams.analysis.proving.goals import Goal
from railrams.study.effects import is_service_failure
from railrams.study.fleet import MONTHS_PER_YEAR, Exposure, Fleet, Floats, Span, days, months_later
from railrams.study.model import Study
from railrams.study.settings import DAYS_PER_YEAR

#: The present pace of running is that of the log's last months.
_RECENT_MONTHS = 3


@dataclass(frozen=True)
class Clock:
    """`times` is None where the failures cannot be put in order."""

    total: float
    failures: int
    times: Floats | None = None
    counts: Floats | None = None
    #: What the fleet ran in a month at the end of the log.
    per_month: float | None = None

    def months_for(self, exposure: float | None) -> float | None:
        """How long the fleet takes to run this much more."""
        if exposure is None or not self.per_month:
            return None
        return exposure / self.per_month


def records_for(study: Study, goal: Goal, node: int | None) -> pl.DataFrame:
    records = study.observed.filter(pl.col("count") > 0)
    if goal.service:
        records = records.filter(is_service_failure())
    if node is not None:
        records = records.filter(pl.col("node").is_in(study.breakdown.subtree(node)))
    return records


def read_clock(study: Study, goal: Goal, node: int | None = None) -> Clock | None:
    """In hours or km, as the goal is. None without that exposure, or without effects for a service goal."""
    fleet = study.fleet
    total = _amount(fleet.exposure(), goal)
    if not total or not study.roles or (goal.service and not study.knows_effects):
        return None
    records = records_for(study, goal, node)
    times = None
    if fleet.period and not records["date"].null_count():
        records = records.sort("date")
        times = _times_by_date(fleet, fleet.period, goal, records)
    elif fleet.age_windows is not None and fleet.age_windows.height and not records["age"].null_count():
        records = records.sort("age")
        times = _times_by_age(fleet.age_windows, total, records)
    return Clock(
        total=total,
        failures=int(records["count"].sum()),
        times=times,
        counts=None if times is None else records["count"].to_numpy().astype(float),
        per_month=_per_month(fleet, goal),
    )


def _amount(exposure: Exposure, goal: Goal) -> float:
    """Zero where it is not known."""
    amount = exposure.km if goal.in_km else exposure.hours
    return amount or 0.0


def _per_month(fleet: Fleet, goal: Goal) -> float | None:
    if not fleet.period:
        return None
    end = fleet.period.end
    start = max(fleet.period.start, months_later(end, -_RECENT_MONTHS))
    per_day = _amount(fleet.through_silences.exposure(Span(start, end)), goal) / (end - start)
    return per_day * DAYS_PER_YEAR / MONTHS_PER_YEAR or None


def _times_by_date(fleet: Fleet, period: Span, goal: Goal, records: pl.DataFrame) -> Floats:
    if records.is_empty():
        return np.empty(0)
    day = records.select(days()).to_series().to_numpy()
    # A failure with a date but no time of day is taken at noon.
    day = np.where(day % 1 == 0, day + 0.5, day)
    between_failures = fleet.exposures(np.append(period.start, day))
    return np.cumsum([_amount(exposure, goal) for exposure in between_failures])


def _times_by_age(windows: pl.DataFrame, total: float, records: pl.DataFrame) -> Floats:
    """As if all units had aged side by side: a failure comes when the fleet has run all its younger ages."""
    start = windows["start"].to_numpy()
    length = windows["end"].to_numpy() - start
    weight = windows["weight"].to_numpy()
    ages, age_of_record = np.unique(records["age"].to_numpy(), return_inverse=True)
    run_by_age = np.array([weight @ np.clip(age - start, 0, length) for age in ages])
    return np.asarray(run_by_age[age_of_record] * total / (weight @ length))
