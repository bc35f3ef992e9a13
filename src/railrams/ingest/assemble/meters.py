"""Meters from readings: the readings table's, or the ages that a dated log states."""

from bisect import bisect_right
from typing import NamedTuple

import numpy as np
import polars as pl

from railrams.i18n.messages import say
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.study.fleet import Floats, Ints, Meter, days

#: The most that one unit can run in a day: a whole day with room for rounding, or over 200 km/h round the clock.
FASTEST = {"hours": 24.5, "km": 5000.0}
#: A meter that rises a thousand times more slowly than that holds something else, such as each month's distance.
_TIMES_SLOWER_THAN_FASTEST = 1000
#: A few readings that run backwards are slips. More than both of these, and the column is no running total.
_MOST_FALLING_READINGS = 2
_MOST_FALLING_SHARE = 1 / 4

#: Use varies with the day of the week, so the fleet's rate needs a week of readings in all.
_LEAST_DAYS_FOR_FLEET_RATE = 7
#: One unit may stand in the depot for weeks, so its own rate needs more.
_LEAST_DAYS_FOR_OWN_RATE = 28


class UnitReadings(NamedTuple):
    """Both rise."""

    days: Floats
    readings: Floats

    def without(self, position: int) -> "UnitReadings":
        return UnitReadings(np.delete(self.days, position), np.delete(self.readings, position))


#: The readings of each unit, by its name.
Points = dict[str, UnitReadings]


def rising_points(frame: pl.DataFrame, role: str) -> tuple[Points, pl.DataFrame]:
    """Each unit's readings in the column `role`, and the rows left out because they run backwards."""
    usable = frame.drop_nulls(["unit", "date", role]).select("source", "row", "unit", role, day=days())
    points = {}
    falling = [usable.clear()]
    for (unit,), rows in usable.sort("day", role).group_by("unit", maintain_order=True):
        readings = rows[role].to_numpy()
        rising = _longest_rise(readings)
        falling.append(rows.filter(~np.isin(np.arange(rows.height), rising)))
        distinct_days, first_of_day = np.unique(rows["day"].to_numpy()[rising], return_index=True)
        points[unit] = UnitReadings(distinct_days, readings[rising][first_of_day])
    return points, pl.concat(falling)


def _longest_rise(values: Floats) -> Ints:
    """The positions of the most values that never fall, so that one mistyped reading costs only itself."""
    if np.all(np.diff(values) >= 0):
        return np.arange(values.size)
    # The longest non-decreasing subsequence. For each length, keep the chain that ends on the lowest value.
    last_values: list[float] = []
    last_positions: list[int] = []
    predecessors = []
    for position, value in enumerate(values):
        length = bisect_right(last_values, value)
        predecessors.append(last_positions[length - 1] if length else -1)
        if length == len(last_values):
            last_values.append(value)
            last_positions.append(position)
        else:
            last_values[length] = value
            last_positions[length] = position
    chain = [last_positions[-1]]
    while predecessors[chain[-1]] >= 0:
        chain.append(predecessors[chain[-1]])
    return np.array(chain[::-1])


def is_no_running_total(readings: pl.DataFrame, role: str) -> bool:
    points, falling = rising_points(readings, role)
    return _falls_or_stands(points, falling.height, readings[role].count(), role)


def _falls_or_stands(points: Points, falling: int, readings: int, role: str) -> bool:
    often_falls = falling > max(_MOST_FALLING_READINGS, _MOST_FALLING_SHARE * readings)
    rate = usual_rate(points)
    return often_falls or (rate is not None and rate < FASTEST[role] / _TIMES_SLOWER_THAN_FASTEST)


def credible_points(readings: pl.DataFrame, role: str, recorder: IntakeRecorder) -> Points:
    """The readings that a meter can have shown. None at all if the column is no running total."""
    points, falling = rising_points(readings, role)
    leaps = []
    for unit, own in points.items():
        while (leap := _first_leap(own, FASTEST[role])) is not None:
            leaps.append(readings.filter(pl.col("unit") == unit, days() == own.days[leap]))
            own = own.without(leap)
        points[unit] = own

    if _falls_or_stands(points, falling.height, readings[role].count(), role):
        recorder.cautions.append(
            say(
                "The {role} readings are not used: they do not rise as a running total would. Give cumulative "
                "readings.",
                role=role,
            )
        )
        return {}
    message = say("The meter runs backwards here, so this reading is not used.")
    recorder.report(falling, "meter runs backwards", message, role)
    message = say("No unit runs this much in the time, so this reading is not used.")
    for rows in leaps:
        recorder.report(rows, "meter leaps", message, role)
    return points


def _first_leap(own: UnitReadings, fastest: float) -> int | None:
    """The position of a reading that no unit could reach. A day is added, since readings seldom have a time."""
    too_fast = np.flatnonzero(np.diff(own.readings) > fastest * (np.diff(own.days) + 1))
    if not too_fast.size:
        return None
    # A leap from the very first reading, with others to follow, is blamed on that first one.
    if too_fast[0] == 0 and own.days.size > 2:
        return 0
    return int(too_fast[0]) + 1


def usual_rate(points: Points) -> float | None:
    """Use per day over all the units that have two readings."""
    total_days = sum(own.days[-1] - own.days[0] for own in points.values())
    if total_days < _LEAST_DAYS_FOR_FLEET_RATE:
        return None
    return float(sum(own.readings[-1] - own.readings[0] for own in points.values()) / total_days)


def meter_from(
    own: UnitReadings | None,
    in_service: float | None,
    per_day: float | None,
    origin: float,
) -> Meter | None:
    """A meter through the readings, from zero at entry into service; without readings, a steady one."""
    if own is None:
        if per_day is None:
            return None
        return Meter.steady(origin if in_service is None else in_service, per_day)

    when, readings = own
    has_own_rate = when[-1] - when[0] >= _LEAST_DAYS_FOR_OWN_RATE
    if has_own_rate:
        per_day = (readings[-1] - readings[0]) / (when[-1] - when[0])
    if in_service is not None and in_service < when[0]:
        if not has_own_rate:
            per_day = readings[-1] / (when[-1] - in_service)
        when = np.append(in_service, when)
        readings = np.append(0.0, readings)
    return None if per_day is None else Meter(when, readings, float(per_day))
