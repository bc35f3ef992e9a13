"""Meters from readings: the readings table's, or the ages that a dated log states."""

from bisect import bisect_right

import numpy as np
import polars as pl

from railrams.i18n.messages import say
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.study.fleet import Floats, Ints, Meter, days

#: The most that one unit can run in a day.
FASTEST = {"hours": 24.5, "km": 5000.0}

#: Days and readings of each unit, both rising.
Points = dict[str, tuple[Floats, Floats]]


def _longest_rise(values: Floats) -> Ints:
    """The positions of the most values that never fall, so that one mistyped reading costs only itself."""
    if np.all(np.diff(values) >= 0):
        return np.arange(values.size)
    tails: list[float] = []
    ends: list[int] = []
    before = []
    for position, value in enumerate(values):
        length = bisect_right(tails, value)
        before.append(ends[length - 1] if length else -1)
        tails[length : length + 1], ends[length : length + 1] = [value], [position]
    chain = [ends[-1]]
    while before[chain[-1]] >= 0:
        chain.append(before[chain[-1]])
    return np.array(chain[::-1])


def rising_points(frame: pl.DataFrame, role: str) -> tuple[Points, pl.DataFrame]:
    """Each unit's readings in the column `role`, and the rows left out because they run backwards."""
    usable = frame.drop_nulls(["unit", "date", role]).select("source", "row", "unit", role, day=days())
    points, falling = {}, [usable.clear()]
    for (unit,), rows in usable.sort("day", role).group_by("unit", maintain_order=True):
        rising = _longest_rise(rows[role].to_numpy())
        falling.append(rows.filter(~np.isin(np.arange(rows.height), rising)))
        when, first = np.unique(rows["day"].to_numpy()[rising], return_index=True)
        points[unit] = (when, rows[role].to_numpy()[rising][first])
    return points, pl.concat(falling)


def read_points(readings: pl.DataFrame, role: str, recorder: IntakeRecorder) -> Points:
    """The readings that a meter can have shown. None at all if the column is no running total."""
    points, falling = rising_points(readings, role)
    leaps = []
    for unit, (when, read) in points.items():
        while (fast := np.flatnonzero(np.diff(read) > FASTEST[role] * (np.diff(when) + 1))).size:
            at = 0 if fast[0] == 0 and when.size > 2 else fast[0] + 1
            leaps.append(readings.filter(pl.col("unit") == unit, days() == when[at]))
            when, read = np.delete(when, at), np.delete(read, at)
        points[unit] = when, read
    rate = usual_rate(points)
    if falling.height > max(2, readings[role].count() / 4) or (rate is not None and rate < FASTEST[role] / 1000):
        recorder.cautions.append(
            say(
                "The {role} readings are not used: they do not rise as a running total would. Give cumulative "
                "readings.",
                role=role,
            )
        )
        return {}
    recorder.report(
        falling, "meter runs backwards", say("The meter runs backwards here, so this reading is not used."), role
    )
    for rows in leaps:
        recorder.report(
            rows, "meter leaps", say("No unit runs this much in the time, so this reading is not used."), role
        )
    return points


def usual_rate(points: Points) -> float | None:
    """Use per day over all the units that have two readings."""
    span = sum(when[-1] - when[0] for when, _ in points.values())
    return float(sum(read[-1] - read[0] for _, read in points.values()) / span) if span >= 7 else None


def meter_from(
    points: tuple[Floats, Floats] | None, in_service: float | None, per_day: float | None, origin: float
) -> Meter | None:
    """A meter through the readings, from zero at entry into service; without readings, a steady one."""
    if points is None:
        return None if per_day is None else Meter.steady(origin if in_service is None else in_service, per_day)
    when, read = points
    recent = when[-1] - when[0] >= 28
    rate = (read[-1] - read[0]) / (when[-1] - when[0]) if recent else per_day
    if in_service is not None and in_service < when[0]:
        rate = rate if recent else read[-1] / (when[-1] - in_service)
        when, read = np.append(in_service, when), np.append(0.0, read)
    return None if rate is None else Meter(when, read, float(rate))
