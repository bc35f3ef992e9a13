"""The ages that a dated log states, as meter readings."""

from dataclasses import dataclass

import polars as pl

from railrams.i18n.messages import say
from railrams.ingest.assemble.meters import FASTEST, Points, UnitReadings, rising_points, usual_rate
from railrams.ingest.columns.measures import UNITS, factor
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.ingest.typed_tables import TypedTable
from railrams.study.settings import HOURS_PER_DAY, Service

#: An age that rises by one a day, to within this, is in days. The margin is for ages rounded to whole days.
_MARGIN_OF_ONE_A_DAY = 0.02
#: A unit in service runs at least half an hour, or half a kilometre, on an average day.
_SLOWEST = 0.5
#: With more than one age in so many running backwards, they are those of parts, which start again at each renewal.
_AGES_PER_FALLING_ONE = 10


@dataclass(frozen=True)
class StatedAges:
    """The log's own ages in `unit`, hours or km, and the meter readings that they amount to."""

    unit: str
    #: What an age as the log has it is multiplied by.
    size: float
    points: Points


def stated_ages(log: TypedTable, service: Service, units: pl.DataFrame, recorder: IntakeRecorder) -> StatedAges | None:
    """Ages beside dates serve as meter readings, if they behave like them."""
    if not log.has("age"):
        return None
    points, falling = rising_points(log.frame, "age")
    rate = usual_rate(points)
    named = log.units.get("age")
    if named is None and rate and abs(rate - 1) < _MARGIN_OF_ONE_A_DAY:
        named = "days"
    unit, size = _in_hours_or_km(named or "hours", service)

    entry_is_dated = units["in_service"].count() or log.has("in_service") or service.in_service
    if entry_is_dated and log.has("date") and unit == "hours" and size != 1:
        return None  # dates say the same, and more exactly
    often_falls = falling.height > log.frame["age"].count() / _AGES_PER_FALLING_ONE
    if often_falls or not _rises_like_a_meter(unit, size, rate):
        recorder.cautions.append(
            say(
                "The age column is not used: it does not rise with the date as a unit's hours or km would. "
                "Name its unit in the header, as in 'age (km)', and list renewals in a replacements table."
            )
        )
        return None
    recorder.report(falling, "meter runs backwards", say("This age is out of step with the unit's others."), "age")
    if named is None:
        recorder.assumptions.append(say("The age column names no unit: it is read in hours."))
    converted = {name: UnitReadings(own.days, own.readings * size) for name, own in points.items()}
    return StatedAges(unit=unit, size=size, points=converted)


def _in_hours_or_km(named: str, service: Service) -> tuple[str, float]:
    """The base unit, and how many of it one `named` is. Of a day or a year, only the running hours count."""
    unit = UNITS[named].base
    size = factor(named, unit) or 1.0
    is_calendar_time = unit == "hours" and size >= HOURS_PER_DAY and named not in ("kilohours", "kh")
    if is_calendar_time:
        size *= service.daily_hours / HOURS_PER_DAY
    return unit, size


def _rises_like_a_meter(unit: str, size: float, rate: float | None) -> bool:
    if unit not in FASTEST:
        return False
    return rate is None or _SLOWEST <= rate * size <= FASTEST[unit]
