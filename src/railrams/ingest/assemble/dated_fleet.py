"""The fleet of a dated log, from the units table, the readings, the settings and the log itself."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from railrams.i18n.messages import did_you_mean, joined, say, some
from railrams.ingest.assemble.meters import FASTEST, Points, meter_from, read_points, rising_points, usual_rate
from railrams.ingest.assemble.period import Coverage
from railrams.ingest.columns.measures import UNITS, factor
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.ingest.typed_tables import TypedTable
from railrams.study.fleet import Exposure, Fleet, Meter, Span, Unit, day_number, days
from railrams.study.settings import DAYS_PER_YEAR, Service, Settings


@dataclass(frozen=True)
class StatedAges:
    """The log's own ages in `unit`, hours or km, and the meter readings that they amount to."""

    unit: str
    size: float
    points: Points


def clean_units(units: pl.DataFrame, recorder: IntakeRecorder) -> pl.DataFrame:
    units = recorder.refuse(units, pl.col("unit").is_null(), say("no unit"), say("The row names no unit."), "unit")
    width = pl.col("unit").str.len_chars()
    bare = pl.all_horizontal(pl.exclude("source", "row", "unit").is_null()) & pl.col("unit").str.contains(r"\s")
    message = say("This does not look like the other units, so it is taken as a remark.")
    units = recorder.refuse(units, bare & (width > 2 * width.median() + 4), say("remark"), message, "unit")
    opening = ["observed_from", "in_service"] if units["observed_from"].dtype.is_temporal() else ["observed_from"]
    backwards = pl.col("observed_to") < pl.max_horizontal(opening)
    recorder.report(
        units.filter(backwards),
        "window runs backwards",
        say("The window ends before it starts, so the unit has no exposure."),
        "observed_to",
    )
    too_long = pl.col("hours_per_day") > 24
    recorder.report(
        units.filter(too_long), "unreadable value", say("A day has 24 hours. It is taken as blank."), "hours_per_day"
    )
    units = units.with_columns(pl.when(~too_long).then("hours_per_day"))
    message = say("This unit is listed before. The earlier row is used.")
    return recorder.refuse(units, ~pl.col("unit").is_first_distinct(), say("listed twice"), message, "unit")


def narrowed_to(kept: int, listed: bool, settings: Settings, recorder: IntakeRecorder) -> Settings:
    """Keeping some units keeps only their exposure, so totals for the whole fleet no longer hold."""
    size = kept if kept and settings.service.units and not listed else None
    if size:
        recorder.assumptions.append(say("The fleet is the {n:unit|units} that the filter keeps from the log.", n=size))
    service, period = (
        settings.service.model_copy(update={"units": size}),
        settings.period.model_copy(update={"hours": None}),
    )
    return settings.model_copy(update={"service": service, "period": period})


def stated_ages(log: TypedTable, service: Service, units: pl.DataFrame, recorder: IntakeRecorder) -> StatedAges | None:
    """Ages beside dates serve as meter readings, if they behave like them."""
    if not log.has("age"):
        return None
    named = log.units.get("age")
    points, falling = rising_points(log.frame, "age")
    rate = usual_rate(points)
    if named is None and rate and abs(rate - 1) < 0.02:
        named = "days"
    unit = UNITS[named or "hours"][0]
    size = factor(named or "hours", unit) or 1.0
    if size >= 24 and unit == "hours" and named not in ("kilohours", "kh"):
        size *= service.daily_hours / 24
    dated = units["in_service"].count() or log.has("in_service") or service.in_service
    if dated and log.has("date") and unit == "hours" and size != 1:
        return None  # dates say the same, and more exactly
    implausible = unit not in ("hours", "km") or (rate is not None and not 0.5 <= rate * size <= FASTEST[unit])
    if implausible or falling.height > log.frame["age"].count() / 10:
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
    return StatedAges(unit, size, {name: (when, read * size) for name, (when, read) in points.items()})


def build_fleet(
    log: pl.DataFrame,
    units: pl.DataFrame,
    readings: pl.DataFrame,
    ages: StatedAges | None,
    settings: Settings,
    coverage: Coverage,
    recorder: IntakeRecorder,
) -> Fleet:
    service, period = settings.service, coverage.period
    rows = _unit_rows(log, units, readings, ages, service, recorder)
    size = sum(row["weight"] for row in rows) or None
    fleet = Fleet(period=period, size=size, silences=coverage.silences, age_unit=ages.unit if ages else "hours")
    if period and not rows and log["unit"].drop_nulls().n_unique() <= 1 and not settings.period.hours:
        rows, fleet = [{"unit": None, "weight": 1}], replace(fleet, basis="calendar")
        recorder.assumptions.append(
            say("No fleet is given, so the study is one system and its rates are per hour of that system.")
        )
    elif period and rows:
        fleet = replace(fleet, basis="units")
    if period and rows:
        fleet = replace(fleet, units=_units(rows, readings, ages, service, period, recorder))
    if settings.period.hours:
        whole = coverage.whole
        hours = settings.period.hours * (period.days / whole.days if period and whole else 1)
        if hours != settings.period.hours:
            recorder.assumptions.append(say("The stated hours are spread evenly over the log's whole period."))
        km = service.km_per_year and hours / service.yearly_hours * service.km_per_year
        fleet = replace(fleet, basis="stated", stated=Exposure(hours, km))
    return fleet


def _unit_rows(
    log: pl.DataFrame,
    units: pl.DataFrame,
    readings: pl.DataFrame,
    ages: StatedAges | None,
    service: Service,
    recorder: IntakeRecorder,
) -> list[dict[str, Any]]:
    """One row for each known unit, and one for those that are only counted."""
    entries = log.drop_nulls(["unit", "in_service"]).group_by("unit").agg(pl.col("in_service").mode().min())
    differing = log.join(entries, on="unit", maintain_order="left").filter(
        pl.col("in_service") != pl.col("in_service_right")
    )
    recorder.report(
        differing, "dates differ", say("This unit's other records give another date, which is used."), "in_service"
    )
    listed = units.height > 0
    if not listed:
        names = (
            pl.concat([readings["unit"], log["unit"]][: 1 if readings.height and not service.units else 2])
            .drop_nulls()
            .unique()
            .sort()
        )
        if service.units and names.len() > service.units:
            recorder.cautions.append(
                say(
                    "The log names {named} units and the settings give {size}. Rates use {size}.",
                    named=names.len(),
                    size=service.units,
                )
            )
            names = names.clear()
        elif not (service.units or readings.height):
            if not (entries.height or ages or service.in_service):
                return []
            if names.len():
                recorder.cautions.append(
                    say(
                        "The fleet is taken to be the {n:unit|units} that the log names. Units without a failure are "
                        "then missing, and rates too high: add a units table.",
                        n=names.len(),
                    )
                )
        units = pl.concat([units, names.to_frame()], how="diagonal")
    elif service.units and service.units != units.height:
        recorder.cautions.append(
            say(
                "The units table lists {listed} units and the settings give {size}. Rates use the table.",
                listed=units.height,
                size=service.units,
            )
        )
    units = units.join(entries, on="unit", how="left", maintain_order="left").with_columns(
        in_service=pl.coalesce("in_service", "in_service_right")
    )
    dates = ("in_service", "observed_from", "observed_to")
    rows = units.with_columns(*(days(name).floor() for name in dates), weight=1).to_dicts()
    rest = 0 if listed else (service.units or 0) - len(rows)
    return rows + [{"unit": None, "weight": rest}] * (rest > 0)


def _units(
    rows: list[dict[str, Any]],
    readings: pl.DataFrame,
    ages: StatedAges | None,
    service: Service,
    period: Span,
    recorder: IntakeRecorder,
) -> tuple[Unit, ...]:
    points = {role: read_points(readings, role, recorder) for role in ("hours", "km")}
    clock = ages.unit if ages else "hours"
    if ages:
        points[clock] = ages.points | points[clock]
    usual = {role: usual_rate(points[role]) for role in points}
    fleet_entry = day_number(service.in_service) if service.in_service else None
    units, unread = [], []
    for row in rows:
        name = row["unit"]
        entry = fleet_entry if row.get("in_service") is None else row["in_service"]
        daily_hours = row.get("hours_per_day") or service.hours_per_day
        yearly_km = row.get("km_per_year") or service.km_per_year
        duty = {"hours": daily_hours, "km": yearly_km and yearly_km / DAYS_PER_YEAR}
        unread += [name] * any(not duty[r] and usual[r] and name not in points[r] for r in points)
        meters = {r: meter_from(points[r].get(name), entry, duty[r] or usual[r], period.start - 1) for r in points}
        if meters["hours"] is None:
            recorder.assumptions.append(say("Units run 24 hours a day. Set hours_per_day under [service]."))
        hours = meters["hours"] or meter_from(points["hours"].get(name), entry, 24.0, period.start - 1)
        assert hours is not None
        aged = hours if clock == "hours" else meters["km"]
        if entry is None and name in points[clock] and aged and aged.per_day:
            entry = float(aged.days[0] - aged.readings[0] / aged.per_day)
        start = max(day for day in (period.start, entry, row.get("observed_from")) if day is not None)
        end = period.end if row.get("observed_to") is None else min(period.end, row["observed_to"] + 1)
        units.append(Unit(name, Span(start, end), hours, meters["km"], entry, row["weight"], row.get("fleet")))
    if unread := [name for name in unread if name]:
        recorder.assumptions.append(
            say("Units without readings ({names}) run as much as the others do on average.", names=some(unread))
        )
    if any(_extrapolated(meter, unit.watched) for unit in units for meter in (unit.hours, unit.km)):
        recorder.assumptions.append(
            say("Before a unit's first reading and after its last, it runs at its average rate.")
        )
    return tuple(units)


def _extrapolated(meter: Meter | None, watched: Span) -> bool:
    return bool(
        meter and meter.days.size > 1 and (watched.start < meter.days[0] - 1 or watched.end > meter.days[-1] + 1)
    )


def place_failures(log: pl.DataFrame, fleet: Fleet, ages: StatedAges | None, recorder: IntakeRecorder) -> pl.DataFrame:
    """Fill `observed`, and `age` as the unit's age at the failure."""
    named = {unit.name: index for index, unit in enumerate(fleet.units) if unit.name}
    only = 0 if len(fleet.units) == 1 else -1
    index = log["unit"].replace_strict(named, default=-1 if named else only, return_dtype=pl.Int64).to_numpy()
    index = np.where(log["unit"].is_null().to_numpy(), only, index)
    stranger = (index < 0) & log["unit"].is_not_null().to_numpy() & bool(named)
    _report_strangers(log.filter(stranger), list(named), recorder)

    day = log.select(days()).to_series().to_numpy()
    whole = fleet.period or Span(-np.inf, np.inf)
    spans = [unit.watched for unit in fleet.units] + [whole]  # index -1 finds the whole period
    start, end = (np.array(edges)[index] for edges in zip(*((s.start, s.end) for s in spans), strict=True))
    outside = ~stranger & ((day < np.floor(start)) | (day >= end))
    message = say("The failure lies outside the unit's window of observation, so it is ranked but left out of rates.")
    recorder.report(log.filter(outside), "outside the window", message, "date")

    age = np.full(log.height, np.nan)
    order = np.argsort(index.astype(np.min_scalar_type(-len(spans))), kind="stable")
    edges = np.searchsorted(index[order], np.arange(len(fleet.units) + 1))
    given = log["age"].to_numpy() * ages.size if ages else age.copy()
    for unit, first, last in zip(fleet.units, edges[:-1], edges[1:], strict=True):
        if meter := fleet.age_meter(unit):
            rows = order[first:last]
            metered = meter.at(day[rows])
            own = np.isnan(metered) | (np.abs(given[rows] - metered) <= 2 * meter.per_day)
            age[rows] = np.where(own, given[rows], metered)
    return log.with_columns(observed=~(stranger | outside), age=pl.Series(age, nan_to_null=True))


def _report_strangers(rows: pl.DataFrame, known: list[str], recorder: IntakeRecorder) -> None:
    message = say("This unit is not in the fleet, so its failures are ranked but left out of rates.")
    hinted = rows["unit"].unique(maintain_order=True).head(50).to_list()
    for name in hinted:
        hint = joined([message, did_you_mean(name, known)])
        recorder.report(rows.filter(pl.col("unit") == name), "unknown unit", hint, "unit")
    recorder.report(rows.filter(~pl.col("unit").is_in(hinted)), "unknown unit", message, "unit")
