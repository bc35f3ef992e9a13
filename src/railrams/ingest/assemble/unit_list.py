"""Which units a fleet has, from the units table or else from the readings, the log and the settings."""

from dataclasses import dataclass

import polars as pl

from railrams.i18n.messages import say
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.study.fleet import days
from railrams.study.settings import HOURS_PER_DAY, Service


@dataclass(frozen=True, kw_only=True)
class KnownUnit:
    """What the tables say of a unit, with dates as day numbers. One without a name stands for `weight` units."""

    name: str | None = None
    weight: int = 1
    fleet: str | None = None
    in_service: float | None = None
    observed_from: float | None = None
    observed_to: float | None = None
    hours_per_day: float | None = None
    km_per_year: float | None = None


def clean_units(units: pl.DataFrame, recorder: IntakeRecorder) -> pl.DataFrame:
    units = recorder.refuse(units, pl.col("unit").is_null(), say("no unit"), say("The row names no unit."), "unit")

    windows_are_dates = units["observed_from"].dtype.is_temporal()
    openings = ["observed_from", "in_service"] if windows_are_dates else ["observed_from"]
    backwards = pl.col("observed_to") < pl.max_horizontal(openings)
    message = say("The window ends before it starts, so the unit has no exposure.")
    recorder.report(units.filter(backwards), "window runs backwards", message, "observed_to")

    too_long = pl.col("hours_per_day") > HOURS_PER_DAY
    message = say("A day has 24 hours. It is taken as blank.")
    recorder.report(units.filter(too_long), "unreadable value", message, "hours_per_day")
    units = units.with_columns(pl.when(~too_long).then("hours_per_day"))

    message = say("This unit is listed before. The earlier row is used.")
    return recorder.refuse(units, ~pl.col("unit").is_first_distinct(), say("listed twice"), message, "unit")


def as_units_table(windows: pl.DataFrame, empty: pl.DataFrame) -> pl.DataFrame:
    """Each `unit` with its `start` and `end`, as rows of the `empty` units table."""

    def as_date(day: pl.Expr) -> pl.Expr:
        return pl.when(day.is_finite()).then(day).cast(pl.Int32).cast(pl.Date).cast(pl.Datetime("ms"))

    rows = windows.select("unit", observed_from=as_date(pl.col("start")), observed_to=as_date(pl.col("end") - 1))
    return pl.concat([empty, rows], how="diagonal")


def known_units(
    log: pl.DataFrame,
    units: pl.DataFrame,
    readings: pl.DataFrame,
    log_has_ages: bool,
    service: Service,
    recorder: IntakeRecorder,
) -> list[KnownUnit]:
    """One for each named unit, and one for those that the settings only count."""
    entries = _entries_into_service(log, recorder)
    if units.height:
        if service.units and service.units != units.height:
            recorder.cautions.append(
                say(
                    "The units table lists {listed} units and the settings give {size}. Rates use the table.",
                    listed=units.height,
                    size=service.units,
                )
            )
        return _as_known_units(units, entries)

    if service.units:
        names = _names_within_fleet_size(_names_in(readings, log), service.units, recorder)
    elif readings["unit"].count():
        names = _names_in(readings)
    elif log_tells_ages(log, log_has_ages, service):
        names = _names_in(log)
        _warn_of_missing_units(names, recorder)
    else:
        return []
    known = _as_known_units(pl.concat([units, names.to_frame()], how="diagonal"), entries)
    unnamed = (service.units or 0) - len(known)
    if unnamed > 0:
        known.append(KnownUnit(weight=unnamed))
    return known


def log_tells_ages(log: pl.DataFrame, log_has_ages: bool, service: Service) -> bool:
    return bool(log_has_ages or service.in_service or log["unit"].filter(log["in_service"].is_not_null()).count())


def _entries_into_service(log: pl.DataFrame, recorder: IntakeRecorder) -> pl.DataFrame:
    """`unit`, and as `logged_entry` the date that most of its records give."""
    commonest = pl.col("in_service").mode().min()
    entries = log.drop_nulls(["unit", "in_service"]).group_by("unit").agg(logged_entry=commonest)
    differing = log.join(entries, on="unit", maintain_order="left").filter(
        pl.col("in_service") != pl.col("logged_entry")
    )
    message = say("This unit's other records give another date, which is used.")
    recorder.report(differing, "dates differ", message, "in_service")
    return entries


def _names_in(*tables: pl.DataFrame) -> pl.Series:
    return pl.concat([table["unit"] for table in tables]).drop_nulls().unique().sort()


def _names_within_fleet_size(names: pl.Series, size: int, recorder: IntakeRecorder) -> pl.Series:
    """With more names than units, nothing tells which of them are real, so none is used."""
    if names.len() <= size:
        return names
    recorder.cautions.append(
        say("The log names {named} units and the settings give {size}. Rates use {size}.", named=names.len(), size=size)
    )
    return names.clear()


def _warn_of_missing_units(names: pl.Series, recorder: IntakeRecorder) -> None:
    if names.len():
        recorder.cautions.append(
            say(
                "The fleet is taken to be the {n:unit|units} that the log names. Units without a failure are "
                "then missing, and rates too high: add a units table.",
                n=names.len(),
            )
        )


def _as_known_units(units: pl.DataFrame, entries: pl.DataFrame) -> list[KnownUnit]:
    units = units.join(entries, on="unit", how="left", maintain_order="left")
    units = units.with_columns(in_service=pl.coalesce("in_service", "logged_entry"))
    rows = units.select(
        name="unit",
        fleet="fleet",
        in_service=days("in_service").floor(),
        observed_from=days("observed_from").floor(),
        observed_to=days("observed_to").floor(),
        hours_per_day="hours_per_day",
        km_per_year="km_per_year",
    )
    return [KnownUnit(**row) for row in rows.iter_rows(named=True)]
