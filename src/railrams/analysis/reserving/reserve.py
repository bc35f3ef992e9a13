"""`reserve`: the chance of having the required units for service, for each size of the fleet."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, Literal

import numpy as np

from railrams.analysis.downtime import down_hours
from railrams.analysis.estimate import Estimate, with_bounds
from railrams.analysis.grouping import unobserved_warning
from railrams.analysis.programming.programme import programme
from railrams.analysis.programming.results import Programme
from railrams.analysis.reserving.chances import Independent, LikeTheLog, Model
from railrams.analysis.reserving.checking import DaysRow, binomial_share, days_by_count, days_with_at_most, disagrees
from railrams.analysis.reserving.daily import Daily
from railrams.analysis.reserving.evidence import Evidence, evidence_of
from railrams.analysis.reserving.outages import LONGEST_ROUTINE_HOURS, is_overhaul, units_on
from railrams.analysis.reserving.sizing import dependable, needed, sizes_to_list
from railrams.analysis.reserving.visits import VisitLoad, WithVisits
from railrams.analysis.results import Result, internal
from railrams.i18n.messages import say
from railrams.study.fleet import day_date
from railrams.study.model import Study
from railrams.study.settings import DAYS_PER_YEAR, Reserve, checked

#: The log's days are carried over one unit at a time, and tell little of a fleet that is larger by more than this.
_MOST_UNITS_BEYOND_THE_LOG = 1000


@dataclass(frozen=True, kw_only=True)
class ReserveRow:
    """`days_short` are those of a year without the required units. The visits are those of the busiest year."""

    units: int
    chance: float
    chance_low: float | None
    chance_high: float | None
    days_short: float
    chance_with_visits: float | None = None
    chance_with_visits_low: float | None = None
    chance_with_visits_high: float | None = None


@dataclass(frozen=True, kw_only=True)
class ReserveYear:
    """One year of the programme. `in_shop`, a daily mean, and `chance` are for today's fleet."""

    year: int
    in_shop: float
    chance: float
    chance_low: float | None
    chance_high: float | None
    needed: int | None
    needed_low: int | None
    needed_high: int | None


@dataclass(frozen=True, kw_only=True)
class LoggedDays:
    """The log's days from `start` to `end`, beside what independent units would give with the fleet of each day."""

    start: date
    end: date
    days: int
    #: The variance of the number out, over that of independent units.
    dispersion: float
    #: The share of the days that had the required units.
    share: float | None
    binomial: float | None
    rows: tuple[DaysRow, ...]


@dataclass(frozen=True, kw_only=True, repr=False)
class Reserves(Result[ReserveRow]):
    """`needed` and `dependable` allow for the visits of `busiest_year`, where there is one."""

    required: int | None
    wanted_chance: float
    #: The units in service at the end of the log.
    fleet: int | None = None
    #: The binomial of a given or of the logged availability, or the log's own days.
    basis: Literal["given", "binomial", "days"] | None = None
    availability: float | None = None
    availability_low: float | None = None
    availability_high: float | None = None
    #: The least fleet with the wanted chance.
    needed: int | None = None
    needed_low: int | None = None
    needed_high: int | None = None
    #: How many units today's fleet has with the wanted chance.
    dependable: int | None = None
    log: LoggedDays | None = None
    busiest_year: int | None = None
    years: tuple[ReserveYear, ...] = ()
    #: Those of the warnings by which the chances are too hopeful. The finding says them.
    omissions: tuple[str, ...] = internal(())


def reserve(
    study: Study | None = None,
    *,
    required: int | None = None,
    availability: float | None = None,
    chance: float | None = None,
) -> Reserves:
    """The chance of having `required` units at the day's peak, and the least fleet that makes it `chance`.

    A unit's `availability` takes the place of the logged downtime. The arguments override [reserve].
    """
    asked: dict[str, Any] = {"required": required, "availability": availability, "chance": chance}
    if study is None or not study.settings.programme.visit_days:  # which spares solving the programme
        return reserve_with(study, (), **asked)
    return _with_programme(study, programme(study), **asked)


def reserve_from(study: Study, planned: Programme) -> Reserves:
    return _with_programme(study, planned)


def _with_programme(study: Study, planned: Programme, **asked: Any) -> Reserves:
    visits = [
        VisitLoad(year=year.year, unit_days_out=year.days_out, days=year.days, units=year.units)
        for year in planned.years
    ]
    result = reserve_with(study, visits, **asked)
    if not (study.settings.programme.visit_days and planned.missing):
        return result
    omission = say("The overhauls' days out of service are left out, since no programme could be made.")
    return replace(result, warnings=(omission, *result.warnings), omissions=(omission, *result.omissions))


def reserve_with(
    study: Study | None,
    visits: Sequence[VisitLoad],
    *,
    required: int | None = None,
    availability: float | None = None,
    chance: float | None = None,
) -> Reserves:
    """The same, and with a programme's visits as well."""
    given = {"required": required, "availability": availability, "chance": chance}
    asked = checked(study.settings.reserve if study else Reserve(), given)
    result = Reserves(required=asked.required, wanted_chance=asked.chance, fleet=_fleet_today(study))
    logged = evidence_of(study) if study else say("Give the availability of a unit, or a study with downtime.")
    if asked.availability is not None:
        evidence = _of_given(asked.availability, logged)
    elif isinstance(logged, str):
        return replace(result, missing=logged)
    else:
        evidence = logged
    if _is_beyond_the_log(evidence, asked.required):
        return replace(result, missing=say("The log's fleet is too small to speak for so many. Give an availability."))

    result = _with_evidence(result, evidence, asked, study)
    by_year = _by_year(study, visits, evidence, asked)
    busiest = max(by_year, key=lambda each: each.load.share_in_shop, default=None)
    if study and busiest:
        assumptions = (*result.assumptions, *_visit_assumptions(study, asked))
        result = replace(result, busiest_year=busiest.load.year, assumptions=assumptions)
    if result.fleet:
        result = replace(result, dependable=dependable(busiest or evidence.model, result.fleet, asked.chance))
    if asked.required is None:
        missing = say("Give the units that the timetable needs at once: --required, or required under [reserve].")
        return replace(result, missing=missing)

    result = _with_sizes(result, asked.required, evidence.model, busiest)
    result = replace(result, years=tuple(_year(each, asked.required, result) for each in by_year))
    if evidence.daily and asked.availability is not None:
        return _held_against(result, evidence.daily, asked.required, asked.availability)
    return result


def _fleet_today(study: Study | None) -> int | None:
    if study is None or study.fleet.basis == "calendar":
        return None
    fleet = study.fleet
    if fleet.period and fleet.units:
        return int(units_on(fleet, np.array([np.ceil(fleet.period.end) - 1]))[0]) or None
    return fleet.size or study.settings.service.units


def _of_given(availability: float, logged: Evidence | str) -> Evidence:
    """The log's days are only shown beside it."""
    given = Estimate(availability)
    independent = say("Each unit is available {share:.2%} of the time, whatever the others do.", share=availability)
    evidence = Evidence(model=Independent(given), availability=given, assumptions=(independent,))
    if isinstance(logged, str):
        return evidence
    return replace(evidence, daily=logged.daily, assumptions=(independent, *logged.assumptions))


def _is_beyond_the_log(evidence: Evidence, required: int | None) -> bool:
    if not (required and evidence.daily and isinstance(evidence.model, LikeTheLog)):
        return False
    return required > int(evidence.daily.units.max()) + _MOST_UNITS_BEYOND_THE_LOG


def _with_evidence(result: Reserves, evidence: Evidence, asked: Reserve, study: Study | None) -> Reserves:
    daily = evidence.daily
    result = replace(
        result,
        basis="binomial" if asked.availability is None else "given",
        **with_bounds(availability=evidence.availability),
        log=_logged_days(daily, asked.required, evidence.availability.value or 0) if daily else None,
        omissions=evidence.omissions,
        warnings=(*evidence.omissions, *evidence.warnings, *(unobserved_warning(study) if study and daily else ())),
        assumptions=evidence.assumptions,
    )
    if daily and isinstance(evidence.model, LikeTheLog):
        return replace(result, basis="days", warnings=(_not_independent(daily), *result.warnings))
    return result


def _not_independent(daily: Daily) -> str:
    if daily.correlation > 0:
        return say(
            "Outages come together: the number of units out has {times:.2f} times the variance of independent units. "
            "The chances therefore follow the log's own days, and not the binomial.",
            times=daily.dispersion,
        )
    return say(
        "The number of units out is steadier than by chance, as when work is planned. The chances therefore follow "
        "the log's own days, and not the binomial."
    )


def _logged_days(daily: Daily, required: int | None, availability: float) -> LoggedDays:
    return LoggedDays(
        start=day_date(daily.day[0]),
        end=day_date(daily.day[-1]),
        days=daily.day.size,
        dispersion=daily.dispersion,
        share=float(np.mean(daily.units - daily.out >= required)) if required else None,
        binomial=binomial_share(daily, daily.units - required, availability) if required else None,
        rows=days_by_count(daily, availability),
    )


def _logs_overhauls(study: Study) -> bool:
    return not study.planned.filter(is_overhaul(), down_hours() > 0).is_empty()


def _by_year(study: Study | None, visits: Sequence[VisitLoad], evidence: Evidence, asked: Reserve) -> list[WithVisits]:
    """The visits take the place of the overhauls that the log has, which would otherwise count twice."""
    if study is None or not any(load.share_in_shop for load in visits):
        return []
    if asked.availability is None and _logs_overhauls(study):
        without = evidence_of(study, with_overhauls=False)
        evidence = evidence if isinstance(without, str) else without
    return [WithVisits(evidence.model, load) for load in visits if load.units and load.days]


def _visit_assumptions(study: Study, asked: Reserve) -> list[str]:
    assumptions = [say("The programme's visits are spread evenly over each year, and grow with the fleet.")]
    if asked.availability is None and _logs_overhauls(study):
        assumptions.append(
            say(
                "The visits take the place of the logged planned work that fitted a new part or took more than "
                "{hours} hours.",
                hours=LONGEST_ROUTINE_HOURS,
            )
        )
    return assumptions


def _with_sizes(result: Reserves, required: int, model: Model, busiest: Model | None) -> Reserves:
    deciding = busiest or model
    least = needed(deciding, required, result.wanted_chance)
    sizes = sizes_to_list(deciding, required, result.wanted_chance)
    sizes.update(int(units) for units in (result.fleet, *least) if units)
    rows = []
    for units in sorted(sizes):
        chance = model.chance(units, required)
        with_visits = busiest.chance(units, required) if busiest else Estimate()
        days_short = DAYS_PER_YEAR * (1 - (chance.value or 0))
        rows.append(
            ReserveRow(units=units, days_short=days_short, **with_bounds(chance=chance, chance_with_visits=with_visits))
        )
    return replace(result, rows=tuple(rows), **with_bounds(needed=least))


def _year(model: WithVisits, required: int, result: Reserves) -> ReserveYear:
    units = result.fleet or model.load.units
    return ReserveYear(
        year=model.load.year,
        in_shop=units * model.load.share_in_shop,
        **with_bounds(chance=model.chance(units, required), needed=needed(model, required, result.wanted_chance)),
    )


def _held_against(result: Reserves, daily: Daily, required: int, availability: float) -> Reserves:
    """Warn where a given availability is at odds with the log, at the reserve that it calls for or at today's."""
    called_for = needed(Independent(Estimate(availability)), required, result.wanted_chance).value
    reserves = [int(units) - required for units in (called_for, result.fleet) if units and units >= required]
    rows = [days_with_at_most(daily, out, availability) for out in reserves]
    at_odds = [row for row in rows if disagrees(daily, row)]
    if not at_odds:
        return result
    worst = min(at_odds, key=lambda row: row.share - row.binomial)
    warning = say(
        "The log disagrees with the given availability: at most {n:unit was|units were} out on {share:.1%} of its "
        "days, where that availability gives {binomial:.1%}.",
        n=worst.out,
        share=worst.share,
        binomial=worst.binomial,
    )
    omissions = (warning,) if worst.share < worst.binomial else ()
    return replace(result, warnings=(warning, *result.warnings), omissions=omissions)
