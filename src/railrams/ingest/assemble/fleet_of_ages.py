"""The fleet of a log that has ages and no dates: rows of unit, age and event."""

import polars as pl

from railrams.i18n.messages import say
from railrams.ingest.assemble.age_windows import age_windows
from railrams.ingest.columns.measures import UNITS, age_unit_like, factor, other_unit
from railrams.ingest.columns.schemas import WINDOW
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.ingest.typed_tables import IS_FAILURE, TypedTable
from railrams.study.fleet import Exposure, Fleet
from railrams.study.settings import HOURS_PER_DAY, Settings


def fleet_of_ages(
    log: TypedTable,
    units: TypedTable,
    settings: Settings,
    recorder: IntakeRecorder,
) -> tuple[Fleet, pl.DataFrame]:
    """The fleet, and the failures with `observed`. `log` has `node`; `units` has windows as ages."""
    edge_without_age = pl.col("age").is_null() & ~IS_FAILURE
    frame = recorder.refuse(log.frame, edge_without_age, say("no age"), say("The row has no age."), "age")
    frame = _with_ends_counted(frame) if log.has("unit") else _with_stand_in_units(frame)
    windows = age_windows(frame, _windows_in_unit_of_log(units, log), settings.period.end_age, recorder)
    failures = _with_observed(frame.filter(IS_FAILURE), windows)
    message = say("The failure lies outside the unit's window of observation, so it is ranked but left out of rates.")
    recorder.report(failures.filter(~pl.col("observed")), "outside the window", message, "age")

    named = log.units.get("age")
    if named is None:
        recorder.assumptions.append(say("The age column names no unit: it is read in hours."))
        named = "hours"
    age_unit = age_unit_like(named) or named
    per_unit = _observed_per_unit(windows)
    exposure = _exposure(float(per_unit["span"].sum()), age_unit, settings)
    fleet = Fleet(
        basis="stated" if exposure.hours or exposure.km else "unknown",
        size=int(per_unit["weight"].sum()) or None,
        stated=exposure,
        age_unit=age_unit,
        age_windows=windows,
    )
    return fleet, failures


def _with_ends_counted(frame: pl.DataFrame) -> pl.DataFrame:
    """An End row's count is how many units end so. Where all are zero, the column counts failures alone."""
    is_end = pl.col("event") == "end"
    if frame.filter(is_end)["count"].sum():
        return frame
    return frame.with_columns(count=pl.when(is_end).then(1).otherwise("count"))


def _rows_are_whole_lives(frame: pl.DataFrame) -> bool:
    """One machine's observation ends once. Many ends, with no starts between them, are those of as many parts."""
    ends = frame.filter(pl.col("event") == "end")["count"].sum()
    return ends > 1 and not (frame["event"] == "start").any()


def _with_stand_in_units(frame: pl.DataFrame) -> pl.DataFrame:
    """A table that names no unit is of one machine, or else each row is a part that is observed until it fails."""
    if not _rows_are_whole_lives(frame):
        return frame.with_columns(unit=pl.lit("1"))
    frame = frame.with_columns(unit=pl.format("row {}", pl.int_range(pl.len()) + 1))
    ends = frame.filter(IS_FAILURE).with_columns(event=pl.lit("end"))
    return pl.concat([frame, ends])


def _windows_in_unit_of_log(units: TypedTable, log: TypedTable) -> pl.DataFrame:
    """A window that names no unit is in that of the log's ages."""
    frame = units.frame
    wanted = log.units.get("age")
    for role in WINDOW:
        if wanted and (named := units.units.get(role)):
            size = factor(named, wanted)
            if size is None:
                raise other_unit(say("The units table"), role, named, wanted)
            frame = frame.with_columns(pl.col(role) * size)
    return frame


def _with_observed(failures: pl.DataFrame, windows: pl.DataFrame) -> pl.DataFrame:
    """A failure is observed if it lies in a window of its unit, or if there is no way to tell."""
    ages = failures.select("source", "row", "unit", "age")
    inside = ages.join(windows, on="unit").filter(pl.col("age").is_between("start", "end"))
    inside = inside.select("source", "row", observed=True).unique()
    failures = failures.join(inside, on=["source", "row"], how="left", maintain_order="left")
    cannot_tell = pl.col("age").is_null() | pl.col("unit").is_null() | windows.is_empty()
    return failures.with_columns(observed=pl.col("observed").fill_null(cannot_tell))


def _observed_per_unit(windows: pl.DataFrame) -> pl.DataFrame:
    """Each unit's `span` and `weight`. Where its items have their own windows, the longest watched stands for it."""
    length = pl.col("end") - pl.col("start")
    # In a fixed order, or the last digit of their sum would differ from run to run.
    per_item = windows.group_by("unit", "node", maintain_order=True).agg(
        span=(length * pl.col("weight")).sum(),
        weight=pl.col("weight").max(),
    )
    return per_item.group_by("unit", maintain_order=True).agg(pl.col("span", "weight").max())


def _exposure(total_age: float, age_unit: str, settings: Settings) -> Exposure:
    """Hours and km, each from the other where the settings give a speed. Stated hours win over the ages."""
    service = settings.service
    base, size = UNITS[age_unit]
    km_per_hour = service.km_per_year / service.yearly_hours if service.km_per_year else None
    hours = settings.period.hours
    if base == "km" and total_age:
        km = total_age * size
        if not hours and km_per_hour:
            hours = km / km_per_hour
        return Exposure(hours=hours, km=km)
    if not hours and base == "hours" and total_age:
        hours = total_age * size
        if age_unit not in ("hours", "kilohours"):  # calendar time, of which a unit runs only a part
            hours *= service.daily_hours / HOURS_PER_DAY
    return Exposure(hours=hours, km=hours * km_per_hour if hours and km_per_hour else None)
