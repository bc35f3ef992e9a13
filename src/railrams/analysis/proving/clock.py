"""The log as one test: the exposure that the whole fleet had run at each failure."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from railrams.analysis.proving.goals import Goal
from railrams.study.effects import is_service_failure
from railrams.study.fleet import Floats, days, months_later
from railrams.study.model import Study


@dataclass(frozen=True)
class Clock:
    """`times` is None where the failures cannot be put in order."""

    total: float
    failures: int
    times: Floats | None
    counts: Floats | None
    #: What the fleet ran in a month at the end of the log.
    per_month: float | None


def records_for(study: Study, goal: Goal, node: int | None) -> pl.DataFrame:
    records = study.observed.filter(pl.col("count") > 0, is_service_failure() | (not goal.service))
    return records if node is None else records.filter(pl.col("node").is_in(study.breakdown.subtree(node)))


def read_clock(study: Study, goal: Goal, node: int | None = None) -> Clock | None:
    """In hours or km, as the goal is. None without that exposure, or without effects for a service goal."""
    fleet, key = study.fleet, "km" if goal.in_km else "hours"
    total = getattr(fleet.exposure(), key)
    if not total or not study.roles or (goal.service and not study.knows_effects):
        return None
    records = records_for(study, goal, node)
    failures, times, per_month = int(records["count"].sum()), None, None
    if fleet.period:
        recent = max(fleet.period.start, months_later(fleet.period.end, -3))
        per_month = (
            getattr(fleet.exposures(np.array([recent, fleet.period.end]))[0], key)
            / (fleet.period.end - recent)
            * 365
            / 12
        )
    if fleet.period and not records["date"].null_count():
        records = records.sort("date")
        # A failure with a date but no time of day is taken at noon.
        when = records.select(days() + 0.5 * (days() % 1 == 0)).to_series().to_numpy()
        times = (
            np.cumsum([getattr(each, key) or 0.0 for each in fleet.exposures(np.append(fleet.period.start, when))])
            if when.size
            else when
        )
    elif fleet.age_windows is not None and fleet.age_windows.height and not records["age"].null_count():
        records = records.sort("age")
        start, end, weight = (fleet.age_windows[name].to_numpy() for name in ("start", "end", "weight"))
        ages, which = np.unique(records["age"].to_numpy(), return_inverse=True)
        times = (
            np.array([weight @ np.clip(age - start, 0, end - start) for age in ages])[which]
            * total
            / (weight @ (end - start))
        )
    return Clock(
        total, failures, times, None if times is None else records["count"].to_numpy().astype(float), per_month or None
    )
