"""The fleet of a dated log: each unit with its meters and its window of observation."""

from dataclasses import replace

import polars as pl

from railrams.i18n.messages import say, some
from railrams.ingest.assemble.disputed_size import with_size_in_doubt
from railrams.ingest.assemble.distance_meters import distance_meters, reaching_back, warn_of_missing_distances
from railrams.ingest.assemble.meters import credible_points, meter_from, usual_rate
from railrams.ingest.assemble.period import Coverage
from railrams.ingest.assemble.seen_fleet import SeenFleet
from railrams.ingest.assemble.stated_ages import StatedAges
from railrams.ingest.assemble.unit_list import KnownUnit, known_units
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.study.fleet import Exposure, Fleet, Meter, Span, Unit, day_number
from railrams.study.settings import DAYS_PER_YEAR, HOURS_PER_DAY, Service, Settings

_METERS = ("hours", "km")
#: A reading on a window's first or last day counts as one at its edge.
_DAYS_FROM_EDGE = 1


def narrowed_to(kept: int, listed: bool, settings: Settings, recorder: IntakeRecorder) -> Settings:
    """Keeping some units keeps only their exposure, so totals for the whole fleet no longer hold."""
    size = None
    if kept and settings.service.units and not listed:
        size = kept
        recorder.assumptions.append(say("The fleet is the {n:unit|units} that the filter keeps from the log.", n=size))
    service = settings.service.model_copy(update={"units": size})
    period = settings.period.model_copy(update={"hours": None})
    return settings.model_copy(update={"service": service, "period": period})


def build_fleet(
    log: pl.DataFrame,
    units: pl.DataFrame,
    readings: pl.DataFrame,
    ages: StatedAges | None,
    settings: Settings,
    coverage: Coverage,
    recorder: IntakeRecorder,
    seen: SeenFleet | None = None,
) -> Fleet:
    """`seen` serves where nothing else tells the units."""
    service, period = settings.service, coverage.period
    known = seen.units if seen else known_units(log, units, readings, ages is not None, service, recorder)
    fleet = Fleet(
        period=period,
        size=sum(unit.weight for unit in known) or None,
        silences=coverage.silences,
        stray_days=coverage.stray_days,
        age_unit=ages.unit if ages else "hours",
        seen=seen.seen if seen else None,
    )
    distances = distance_meters(readings)
    if period and None in distances:
        fleet = replace(fleet, distance=reaching_back(distances.pop(None), period.start))
    if period and known:
        maker = _UnitMaker(readings, distances, ages, service, period, recorder)
        fleet = replace(fleet, basis="units", units=maker.units(known))
    elif period and not seen and _is_one_system(log, settings):
        recorder.assumptions.append(
            say("No fleet is given, so the study is one system and its rates are per hour of that system.")
        )
        one_system = _UnitMaker(readings, distances, ages, service, period, recorder).units([KnownUnit()])
        fleet = replace(fleet, basis="calendar", units=one_system)
    if settings.period.hours:
        stated = _stated_exposure(settings.period.hours, coverage, service, recorder)
        fleet = replace(fleet, basis="stated", stated=stated)
    warn_of_missing_distances(fleet, recorder)
    _warn_of_units_without_km(fleet, recorder)
    return with_size_in_doubt(fleet, service.units, recorder)


def _warn_of_units_without_km(fleet: Fleet, recorder: IntakeRecorder) -> None:
    lacking = [name for name, unit in fleet.named_units.items() if not unit.km]
    if 0 < len(lacking) < len(fleet.named_units) and not fleet.exposure().km:
        recorder.cautions.append(say("The fleet has no MDBF, since no km are given for {names}.", names=some(lacking)))


def _is_one_system(log: pl.DataFrame, settings: Settings) -> bool:
    """A log that names several units comes from a fleet of unknown size, whose hours cannot be guessed."""
    return log["unit"].drop_nulls().n_unique() <= 1 and not settings.period.hours


def _stated_exposure(whole_hours: float, coverage: Coverage, service: Service, recorder: IntakeRecorder) -> Exposure:
    hours = whole_hours
    if coverage.period and coverage.whole:
        hours *= coverage.period.days / coverage.whole.days
    if hours != whole_hours or coverage.silences:
        recorder.assumptions.append(say("The stated hours are spread evenly over the log's whole period."))
    km = hours / service.yearly_hours * service.km_per_year if service.km_per_year else None
    return Exposure(hours=hours, km=km)


class _UnitMaker:
    """A unit runs as its own readings show; else as its row or the settings say; else as the others do."""

    def __init__(
        self,
        readings: pl.DataFrame,
        distances: dict[str | None, Meter],
        ages: StatedAges | None,
        service: Service,
        period: Span,
        recorder: IntakeRecorder,
    ) -> None:
        self.service = service
        self.period = period
        self.recorder = recorder
        #: The meter by which ages go.
        self.age_role = ages.unit if ages else "hours"
        self.points = {role: credible_points(readings, role, recorder) for role in _METERS}
        if ages:
            self.points[self.age_role] = ages.points | self.points[self.age_role]
        self.usual_rates = {role: usual_rate(self.points[role]) for role in _METERS}
        self.distances = distances
        if distances:
            self.usual_rates["km"] = sum(meter.per_day for meter in distances.values()) / len(distances)

    def units(self, known: list[KnownUnit]) -> tuple[Unit, ...]:
        units = tuple(map(self._unit, known))
        if unread := [unit.name for unit in known if unit.name and self._runs_as_others_do(unit)]:
            self.recorder.assumptions.append(
                say("Units without readings ({names}) run as much as the others do on average.", names=some(unread))
            )
        if any(_extrapolated(unit.hours, unit.watched) or _extrapolated(unit.km, unit.watched) for unit in units):
            self.recorder.assumptions.append(
                say("Before a unit's first reading and after its last, it runs at its average rate.")
            )
        return units

    def _unit(self, known: KnownUnit) -> Unit:
        entry = known.in_service
        if entry is None and self.service.in_service:
            entry = day_number(self.service.in_service)
        hours = self._meter(known, "hours", entry, self._rate(known, "hours"))
        km = self._km(known, entry)
        if hours is None:
            self.recorder.assumptions.append(say("Units run 24 hours a day. Set hours_per_day under [service]."))
            hours = self._meter(known, "hours", entry, float(HOURS_PER_DAY))
        assert hours is not None
        if entry is None and known.name in self.points[self.age_role]:
            entry = _day_of_zero(hours if self.age_role == "hours" else km)
        return Unit(
            name=known.name,
            watched=self._watched(known, entry),
            hours=hours,
            km=km,
            in_service=entry,
            weight=known.weight,
            fleet=known.fleet,
        )

    def _km(self, known: KnownUnit, entry: float | None) -> Meter | None:
        """An odometer tells the unit's age too, so it goes before the distances by period."""
        if known.name in self.distances and known.name not in self.points["km"]:
            return reaching_back(self.distances[known.name], self.period.start if entry is None else entry)
        meter = self._meter(known, "km", entry, self._rate(known, "km"))
        is_others_average = (
            self.distances and known.name not in self.points["km"] and not self._stated_rate(known, "km")
        )
        return replace(meter, recorded=()) if meter and is_others_average else meter

    def _meter(self, known: KnownUnit, role: str, entry: float | None, per_day: float | None) -> Meter | None:
        own = self.points[role].get(known.name) if known.name else None
        return meter_from(own, entry, per_day, origin=self.period.start - 1)

    def _rate(self, known: KnownUnit, role: str) -> float | None:
        return self._stated_rate(known, role) or self.usual_rates[role]

    def _stated_rate(self, known: KnownUnit, role: str) -> float | None:
        """Hours or km a day."""
        if role == "hours":
            return known.hours_per_day or self.service.hours_per_day
        yearly_km = known.km_per_year or self.service.km_per_year
        return yearly_km / DAYS_PER_YEAR if yearly_km else None

    def _runs_as_others_do(self, known: KnownUnit) -> bool:
        for role in _METERS:
            has_own = known.name in self.points[role] or (role == "km" and known.name in self.distances)
            if self.usual_rates[role] and not has_own and not self._stated_rate(known, role):
                return True
        return False

    def _watched(self, known: KnownUnit, entry: float | None) -> Span:
        start = max(day for day in (self.period.start, entry, known.observed_from) if day is not None)
        if known.observed_to is None:
            return Span(start, self.period.end)
        return Span(start, min(self.period.end, known.observed_to + 1))


def _day_of_zero(meter: Meter | None) -> float | None:
    """When the unit entered service, had it always run at its present rate."""
    if meter is None or not meter.per_day:
        return None
    return float(meter.days[0] - meter.readings[0] / meter.per_day)


def _extrapolated(meter: Meter | None, watched: Span) -> bool:
    if meter is None or meter.days.size <= 1 or meter.recorded:
        return False
    return bool(watched.start < meter.days[0] - _DAYS_FROM_EDGE or watched.end > meter.days[-1] + _DAYS_FROM_EDGE)
