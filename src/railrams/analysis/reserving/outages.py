"""From the log's records to the units that were out at each day's peak."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from railrams.analysis.downtime import down_hours
from railrams.analysis.reserving.daily import Daily
from railrams.i18n.messages import say
from railrams.study.fleet import Fleet, Floats, Ints, days
from railrams.study.model import Study
from railrams.study.settings import DAYS_PER_YEAR, HOURS_PER_DAY

#: A timetable needs most units at its morning and evening peak. Work that is done between them costs no reserve.
_PEAK_HOURS = (8, 18)
#: Planned work that takes longer is an overhaul, and no routine inspection.
LONGEST_ROUTINE_HOURS = 48
#: With a greater share of failures undated, the log's days are mostly guesswork.
_MOST_UNDATED_SHARE = 0.2
#: A log with this share of its failures on a month's first or last day is a monthly tally.
_TALLY_SHARE = 0.9
#: A time of day that this share of the failures have was filled in by a program.
_DEFAULT_TIME_SHARE = 0.5
#: So few outages may really have begun at midnight.
_TRULY_MIDNIGHT_SHARE = 0.01
#: With fewer records timed, those that are timed are probably the long ones, and no sample of the rest.
LEAST_TIMED_SHARE = 1 / 3
#: Fewer failures can share a time or a day of the month by chance.
_FEWEST_FOR_A_HABIT = 10
_MINUTES_PER_DAY = 1440
#: Far less than a second, and more than the rounding of a day's number.
_INSTANT_DAYS = 1e-7


@dataclass(frozen=True)
class Outages:
    daily: Daily
    #: Whether the log gives the downtime of its planned work.
    has_planned: bool
    assumptions: tuple[str, ...]


def units_on(fleet: Fleet, day: Floats) -> Ints:
    """How many were in service on each of these days."""
    noon = day + 1 / 2
    units = np.zeros(day.size, dtype=np.int64)
    for unit in fleet.units:
        units += unit.weight * unit.watched.holds(noon)
    return units


def shows_days(study: Study) -> bool:
    """Whether the log's dates say on which days units were out."""
    dates = study.observed["date"]
    if study.fleet.period is None or "date" not in study.roles or not study.fleet.units:
        return False
    if dates.null_count() > _MOST_UNDATED_SHARE * dates.len():
        return False
    distinct, records = dates.drop_nulls().dt.date().value_counts().get_columns()
    at_month_edge = (distinct.dt.day() == 1) | (distinct == distinct.dt.month_end())
    at_edges = int(records.filter(at_month_edge).sum())
    return dates.len() < _FEWEST_FOR_A_HABIT or at_edges < _TALLY_SHARE * dates.count()


def is_overhaul() -> pl.Expr:
    """Of a planned order: work of the kind that a programme's visits take over."""
    return pl.col("replaced").fill_null(False) | (down_hours() > LONGEST_ROUTINE_HOURS)


def outages_of(study: Study, with_overhauls: bool = True) -> Outages:
    """For a study that `shows_days`. A failure that is not relevant takes its unit out like any other."""
    fleet = study.fleet
    assert fleet.period
    every_day = np.arange(np.floor(fleet.period.start), np.ceil(fleet.period.end), dtype=np.float64)
    units = units_on(fleet, every_day)
    heard = units > 0
    for silence in fleet.silences:
        heard &= ~silence.holds(every_day + 1 / 2)

    failures = pl.concat([_stops(study.observed), _stops(_of_the_fleet(study.not_relevant, fleet))])
    untimed = int(failures["hours"].null_count())
    planned = study.planned if with_overhauls else study.planned.filter(~is_overhaul())
    planned = _stops(_of_the_fleet(planned, fleet)).drop_nulls("start").filter(pl.col("hours") > 0)
    filled = _without_default_time(_with_blanks_filled(failures, every_day[heard]))
    stops = _held(pl.concat([filled, planned]).filter(pl.col("hours") > 0), fleet)

    has_time = _has_time(stops["start"])
    timed, dated = stops.filter(has_time), stops.filter(~has_time)
    whole_days = _days_of_dated(dated, (study.use_per_year("hours") or 0) / DAYS_PER_YEAR or HOURS_PER_DAY)
    by_peak = {}
    for hour in _PEAK_HOURS:
        missed = pl.concat([_peaks_missed(timed, hour), whole_days])
        by_peak[hour] = np.minimum(_count_by_day(missed, every_day), units)[heard]
    peak = max(by_peak, key=lambda hour: by_peak[hour].sum())
    return Outages(
        Daily(every_day[heard], units[heard], by_peak[peak], known_share=1 - untimed / max(failures.height, 1)),
        has_planned=study.planned.select(down_hours().count() > LEAST_TIMED_SHARE * pl.len()).item(),
        assumptions=_assumptions(peak if timed.height else None, dated.height, untimed),
    )


def _stops(records: pl.DataFrame) -> pl.DataFrame:
    return records.select("unit", start=days(), count=pl.col("count").cast(pl.Float64), hours=down_hours())


def _of_the_fleet(records: pl.DataFrame, fleet: Fleet) -> pl.DataFrame:
    """Where units are only counted or seen, any name may be one of them."""
    if fleet.is_provisional or len(fleet.named_units) < len(fleet.units):
        return records
    return records.filter(pl.col("unit").is_in(list(fleet.named_units)).fill_null(True))


def _with_blanks_filled(failures: pl.DataFrame, heard_days: Floats) -> pl.DataFrame:
    """A failure without a downtime gets that of another, and one without a date any day of the log."""
    if not (failures["hours"].has_nulls() or failures["start"].has_nulls()):
        return failures
    failures = failures.sort("start", "unit", "hours", "count")  # so that the order of the rows decides nothing
    draws = np.random.default_rng(0)
    for name, pool in (("hours", failures["hours"].drop_nulls().to_numpy()), ("start", heard_days)):
        if pool.size:
            failures = failures.with_columns(pl.col(name).fill_null(pl.Series(draws.choice(pool, failures.height))))
    return failures.drop_nulls(["hours", "start"])


def _without_default_time(failures: pl.DataFrame) -> pl.DataFrame:
    """Midnight stands for no time of day, and so does any other time that most failures share."""
    if failures.height < _FEWEST_FOR_A_HABIT:
        return failures
    minute = (failures["start"] % 1 * _MINUTES_PER_DAY).round().cast(pl.Int64).to_numpy()
    is_default = minute == np.bincount(minute).argmax()
    if is_default.mean() <= _DEFAULT_TIME_SHARE:
        return failures
    return failures.with_columns(start=pl.when(pl.Series(is_default)).then(pl.col("start").floor()).otherwise("start"))


def _has_time(start: pl.Series) -> pl.Series:
    at_midnight = start % 1 == 0
    return ~at_midnight | (at_midnight.sum() < _TRULY_MIDNIGHT_SHARE * start.len())


def _held(stops: pl.DataFrame, fleet: Fleet) -> pl.DataFrame:
    """Each stop with a number for its unit (`holder`), the `units` that it takes out, and the day they leave.

    The failures of one record follow each other on a named unit. Without a name, each took a unit of its own.
    """
    names = stops["unit"].drop_nulls().unique().sort()
    is_named = pl.col("unit").is_not_null()
    nameless = stops.filter(~is_named).sort("start", "hours", "count")
    nameless = nameless.with_columns(holder=pl.int_range(pl.len()) + names.len(), units="count", leaves=np.inf)
    ends = [fleet.named_units[name].watched.end if name in fleet.named_units else np.inf for name in names]
    holder = pl.col("unit").cast(pl.Enum(names)).to_physical().cast(pl.Int64)
    named = stops.filter(is_named).with_columns(holder=holder, units=1.0, hours=pl.col("hours") * pl.col("count"))
    named = named.with_columns(leaves=pl.Series(ends, dtype=pl.Float64).gather(named["holder"]))
    return pl.concat([named, nameless])


def _peaks_missed(stops: pl.DataFrame, hour: int) -> pl.DataFrame:
    """The `first` day whose peak a stop covers, and the day on which its unit is `back`."""
    start = pl.col("start") - hour / HOURS_PER_DAY - _INSTANT_DAYS
    back = pl.min_horizontal((start + pl.col("hours") / HOURS_PER_DAY).ceil(), pl.col("leaves").round())
    return stops.select("holder", "units", first=start.ceil(), back=back).filter(pl.col("back") > pl.col("first"))


def _days_of_dated(stops: pl.DataFrame, daily_hours: float) -> pl.DataFrame:
    """The same for stops without a time of day. They begin on their date.

    A part of a day covers the peak as often as its share of the day's service. A unit's stops of one date add up
    to a day at most, unless one of them is longer.
    """
    hours = pl.col("hours")
    length = hours // HOURS_PER_DAY + (hours % HOURS_PER_DAY / daily_hours).clip(upper_bound=1)
    by_date = stops.with_columns(length=length).group_by("holder", "start")
    merged = by_date.agg(pl.col("units", "leaves").first(), longest=pl.max("length"), total=pl.sum("length"))
    merged = merged.sort(pl.col("start") * (pl.max("holder") + 1) + pl.col("holder"))
    length = pl.max_horizontal("longest", pl.col("total").clip(upper_bound=1))
    missed = (length + pl.Series(np.random.default_rng(0).random(merged.height))).floor()
    back = pl.min_horizontal(pl.col("start") + missed, pl.col("leaves").round())
    return merged.select("holder", "units", first="start", back=back).filter(pl.col("back") > pl.col("first"))


def _count_by_day(missed: pl.DataFrame, every_day: Floats) -> Ints:
    """A unit that two stops hold on the same day counts once."""
    holder, units = missed["holder"].to_numpy(), missed["units"].to_numpy()
    first, back = (np.clip(missed[name].to_numpy() - every_day[0], 0, every_day.size) for name in ("first", "back"))
    # Each unit's days are lifted above those of all earlier units, so that one running maximum serves for them all.
    lift = holder * (every_day.size + 1.0)
    order = np.argsort(first + lift)
    first, back, lift, units = first[order], back[order], lift[order], units[order]
    held_until = np.append(0, np.maximum.accumulate(back + lift))[:-1] - lift
    first = np.clip(held_until, first, back)
    leaving = np.bincount(first.astype(np.int64), units, every_day.size + 1)
    returning = np.bincount(back.astype(np.int64), units, every_day.size + 1)
    return np.asarray(np.cumsum(leaving - returning)[:-1].round(), dtype=np.int64)


def _assumptions(peak: int | None, dated: int, untimed: int) -> tuple[str, ...]:
    assumptions = []
    if peak is not None:
        assumptions.append(
            say(
                "A unit is there for service if it is not out at {hour:02d}:00, the worse of the morning and the "
                "evening peak. At some time of the day, more may be out.",
                hour=peak,
            )
        )
    if dated:
        assumptions.append(
            say(
                "{n:outage has|outages have} no time of day. Each counts from its date, and a part of a day covers "
                "the peak as often as its share of the day's service.",
                n=dated,
            )
        )
    if untimed:
        assumptions.append(
            say("{n:failure|failures} without a repair time or downtime took as long as the others.", n=untimed)
        )
    return tuple(assumptions)
