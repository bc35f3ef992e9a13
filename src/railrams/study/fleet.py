"""The units, when each was watched, and how much they ran. Time is in days since 1970."""

import calendar
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cached_property
from itertools import pairwise
from typing import Literal

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

from railrams.i18n.messages import say, some
from railrams.study.settings import DAYS_PER_YEAR

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

MONTHS_PER_YEAR = 12
_EPOCH = date(1970, 1, 1)
_MILLISECONDS_PER_DAY = 86_400_000


def day_number(day: date) -> float:
    return float(day.toordinal() - _EPOCH.toordinal())


def day_date(day: float) -> date:
    return _EPOCH + timedelta(days=int(np.floor(day)))


def days(column: str = "date") -> pl.Expr:
    return pl.col(column).dt.epoch("ms") / _MILLISECONDS_PER_DAY


@dataclass(frozen=True)
class Span:
    """From `start` up to, but not including, `end`."""

    start: float
    end: float

    @property
    def days(self) -> float:
        return max(0.0, self.end - self.start)

    @property
    def years(self) -> float:
        return self.days / DAYS_PER_YEAR

    @property
    def first_day(self) -> date:
        return day_date(self.start)

    @property
    def last_day(self) -> date:
        return day_date(np.ceil(self.end) - 1)

    def within(self, other: "Span | None") -> "Span":
        return self if other is None else Span(max(self.start, other.start), min(self.end, other.end))

    def without(self, others: "Iterable[Span]") -> "list[Span]":
        """What is left of it, in order."""
        left, start = [], self.start
        for other in merged(others):
            left.append(Span(start, other.start).within(self))
            start = other.end
        left.append(Span(start, self.end).within(self))
        return [span for span in left if span.days]

    def holds(self, day: Floats) -> Flags:
        return (day >= self.start) & (day < self.end)


def merged(spans: Iterable[Span]) -> tuple[Span, ...]:
    """The same days as spans that are in order, and neither overlap nor touch."""
    apart: list[Span] = []
    for span in sorted((span for span in spans if span.days), key=lambda span: span.start):
        if apart and span.start <= apart[-1].end:
            apart[-1] = Span(apart[-1].start, max(apart[-1].end, span.end))
        else:
            apart.append(span)
    return tuple(apart)


def from_first_to_last(spans: Iterable[Span], most: int = 5) -> list[str]:
    """The first few spans in words, for a sentence."""
    return some((say("from {first} to {last}", first=span.first_day, last=span.last_day) for span in spans), most)


def _month_number(day: date) -> int:
    """Months since January of the year 0, so that they can be added across years."""
    return MONTHS_PER_YEAR * day.year + day.month - 1


def _month_start(number: int) -> date:
    year, month = divmod(number, MONTHS_PER_YEAR)
    return date(year, month + 1, 1)


def calendar_edges(span: Span, months: int) -> Floats:
    """The edges of the calendar months (1) or years (12) that `span` touches, cut to it."""
    first, last = _month_number(span.first_day), _month_number(span.last_day)
    starts = range(first - first % months, last + months + 1, months)
    edges = [day_number(_month_start(month)) for month in starts]
    return np.unique(np.clip(edges, span.start, span.end))


def months_later(day: float, months: int) -> float:
    """The same day of the month, or the month's last day where it has no such day."""
    start = day_date(day)
    later = _month_start(_month_number(start) + months)
    _, days_in_month = calendar.monthrange(later.year, later.month)
    return day_number(later.replace(day=min(start.day, days_in_month)))


def month_edges(day: float, first: int, last: int) -> Floats:
    """Edges a month apart, from `first` to `last` months after `day`. Negative months lie before it."""
    return np.array([months_later(day, months) for months in range(first, last + 1)])


@dataclass(frozen=True)
class Meter:
    """Cumulative use: interpolated between readings, and continued at `per_day` beyond them."""

    days: Floats
    readings: Floats
    per_day: float
    #: Where it adds up the use in each period: the periods that have a figure. The rest is an average.
    recorded: tuple[Span, ...] | None = None

    @classmethod
    def steady(cls, origin: float, per_day: float) -> "Meter":
        return cls(np.array([origin]), np.zeros(1), per_day)

    def at(self, day: ArrayLike) -> Floats:
        when = np.asarray(day, dtype=float)
        beyond = when - np.clip(when, self.days[0], self.days[-1])
        return np.asarray(np.maximum(np.interp(when, self.days, self.readings) + beyond * self.per_day, 0.0))

    def between(self, edges: Floats, watched: Span) -> Floats:
        """The use between neighbouring `edges`, counting only what falls within `watched`."""
        return np.diff(self.at(np.clip(edges, watched.start, max(watched.start, watched.end))))


@dataclass(frozen=True)
class Unit:
    """A train, vehicle or installation. One without a name stands for `weight` units alike."""

    name: str | None
    watched: Span
    hours: Meter
    km: Meter | None = None
    #: The day on which its age was zero, where known.
    in_service: float | None = None
    weight: int = 1
    fleet: str | None = None


@dataclass(frozen=True)
class Exposure:
    hours: float | None = None
    km: float | None = None


@dataclass(frozen=True)
class Leeway:
    """The true exposure may be between so many times the one that is taken."""

    fewest: float = 1.0
    most: float = 1.0


@dataclass(frozen=True, kw_only=True)
class SeenUnits:
    """What is in doubt where no table lists the fleet, and only the log names its units."""

    #: About how many more there are.
    unseen: float = 0.0
    #: Why the names cannot stand for the fleet, if so. It then has no units.
    no_fleet_because: str | None = None
    leeway: Leeway = Leeway()
    leeway_by_unit: Mapping[str, Leeway] = field(default_factory=dict)


@dataclass(frozen=True)
class Fleet:
    """What ran while the log was kept.

    `basis` says where exposure comes from: `units` (their windows and meters), `stated` (a total in the
    settings or the log's own ages), `calendar` (the study is one system) or `unknown`.
    """

    basis: Literal["units", "stated", "calendar", "unknown"] = "unknown"
    period: Span | None = None
    units: tuple[Unit, ...] = ()
    size: int | None = None
    stated: Exposure = Exposure()
    age_unit: str = "hours"
    #: For a log in ages, not dates: `unit`, `node` (null for every item), `start`, `end`.
    age_windows: pl.DataFrame | None = None
    #: `unit`, `node`, `day`.
    renewals: pl.DataFrame = field(default_factory=pl.DataFrame)
    #: The gaps in the log, found or declared: within the period, in order and apart. No exposure counts in them.
    silences: tuple[Span, ...] = ()
    #: The days of the few records that lie far from all others, and that the period therefore does not reach.
    stray_days: tuple[float, ...] = ()
    #: None where the fleet is listed or counted, or the log names no units.
    seen: SeenUnits | None = None
    #: Where the settings contradict the list of units: how far the exposure would move if they were right.
    disputed: Leeway = field(default_factory=Leeway)
    #: The km of the whole fleet, where they are given as such and not unit by unit.
    distance: Meter | None = None
    #: Where no table lists the units: when each ran, as far as the log showed by the end of the period. The windows
    #: of `units` draw on later records too. It gives none where the names are of runs or parts.
    sighted: Callable[[], Mapping[str, Span]] | None = field(default=None, repr=False, compare=False)

    @property
    def is_provisional(self) -> bool:
        """Whether its units are merely those seen in the log."""
        return self.seen is not None and bool(self.units)

    def leeway(self, unit: str | None = None) -> Leeway:
        """Of the fleet's exposure, or of one unit's."""
        if self.seen is None:
            return self.disputed if unit is None else Leeway()
        return self.seen.leeway if unit is None else self.seen.leeway_by_unit.get(unit, Leeway())

    @cached_property
    def named_units(self) -> dict[str, Unit]:
        return {unit.name: unit for unit in self.units if unit.name}

    def heard_days(self, span: Span | None = None) -> float:
        """The days of `span`, or of the period, less the silences."""
        span = span or self.period
        return sum(part.days for part in span.without(self.silences)) if span else 0.0

    def heard_shares(self, edges: Floats) -> Floats:
        """Between each pair of neighbouring `edges`, the share of the time that is no silence."""
        return np.array([self.heard_days(Span(start, end)) / (end - start) for start, end in pairwise(edges)])

    @property
    def use_shows_in_km(self) -> bool:
        """Whether km tell best how much each unit ran: every unit has them, and only they were read."""
        distances = [unit.km for unit in self.units if unit.km]
        km_were_read = len(distances) == len(self.units) and any(meter.days.size > 1 for meter in distances)
        hours_were_read = any(unit.hours.days.size > 1 for unit in self.units)
        return km_were_read and not hours_were_read

    @cached_property
    def through_silences(self) -> "Fleet":
        """The fleet as it ran, whether or not the log was kept. It gives the pace of running, never a failure rate."""
        return replace(self, silences=())

    def exposure(self, span: Span | None = None, unit: str | None = None) -> Exposure:
        """Unit hours and km, in all or within `span`, of the fleet or of one unit. Silences are left out."""
        if span is None and unit is None:
            return self._whole
        span = span or self.period
        if span is None:
            return Exposure()
        return self.exposures(np.array([span.start, max(span.start, span.end)]), unit)[0]

    @cached_property
    def _whole(self) -> Exposure:
        return self.exposure(self.period) if self.period else self.stated

    def exposures(self, edges: Floats, unit: str | None = None) -> list[Exposure]:
        """The exposure between each pair of neighbouring `edges`."""
        if self.basis == "stated" and unit is None and self.period:
            hours, km = self._stated_use(edges, self.period)
        else:
            hours, km = self._metered_use(edges, unit)
        if self.distance and unit is None and self.period:
            km = self._heard_use(self.distance, edges, self.period)
        unknown = [None] * (len(edges) - 1)
        hours_by_bin = unknown if hours is None else hours.tolist()
        km_by_bin = unknown if km is None else km.tolist()
        return list(map(Exposure, hours_by_bin, km_by_bin))

    def distance_meters(self, unit: str | None = None) -> list[tuple[str | None, Meter, Span]]:
        """The name, the km and the window of each unit, of one, or of the fleet as a whole."""
        if self.distance and unit is None and self.period:
            return [(None, self.distance, self.period)]
        return [(each.name, each.km, each.watched) for each in self._units_called(unit) if each.km]

    @cached_property
    def has_distances_by_period(self) -> bool:
        return any(meter.recorded for _, meter, _ in self.distance_meters())

    def assumed_km_share(self, span: Span | None = None, unit: str | None = None) -> float:
        """Of the km within `span`, the share for which a table of distances by period has no figure."""
        km = self.exposure(span, unit).km if self.has_distances_by_period else None
        if not km:
            return 0.0
        assumed = 0.0
        for name, meter, watched in self.distance_meters(unit):
            if meter.recorded is not None:
                missing = watched.within(span).without([*meter.recorded, *self.silences])
                assumed += self._weight_of(name) * meter.per_day * sum(part.days for part in missing)
        return assumed / km

    def _weight_of(self, name: str | None) -> int:
        """The one unit without a name stands for all that the settings only count."""
        if name or self.distance:
            return 1
        return sum(unit.weight for unit in self.units if unit.name is None)

    def _units_called(self, name: str | None) -> tuple[Unit, ...]:
        """None is all of them."""
        if name is None:
            return self.units
        return (self.named_units[name],) if name in self.named_units else ()

    def _stated_use(self, edges: Floats, period: Span) -> tuple[Floats | None, Floats | None]:
        """The stated hours and km, spread evenly over the period."""
        shares = self._heard_use(Meter.steady(period.start, 1 / period.days), edges, period)
        hours = shares * self.stated.hours if self.stated.hours else None
        km = shares * self.stated.km if self.stated.km else None
        return hours, km

    def _metered_use(self, edges: Floats, name: str | None) -> tuple[Floats | None, Floats | None]:
        """Hours and km from the units' meters. Km are known only if every unit has them."""
        units = self._units_called(name)
        if not units:
            return None, None
        hours = [unit.weight * self._heard_use(unit.hours, edges, unit.watched) for unit in units]
        km = [unit.weight * self._heard_use(unit.km, edges, unit.watched) for unit in units if unit.km]
        return np.sum(hours, axis=0), np.sum(km, axis=0) if len(km) == len(units) else None

    def _heard_use(self, meter: Meter, edges: Floats, watched: Span) -> Floats:
        use = np.zeros(len(edges) - 1)
        for heard in watched.without(self.silences):
            use += meter.between(edges, heard)
        return use

    def age_meter(self, unit: Unit) -> Meter | None:
        """The meter that tells this unit's age, where its age is known."""
        if unit.in_service is None:
            return None
        return unit.km if self.age_unit == "km" else unit.hours
