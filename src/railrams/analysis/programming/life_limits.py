"""Mandatory life limits, as the last day on which each unit's part may run. Times are in years from today."""

import math
from dataclasses import dataclass, replace

import numpy as np

from railrams.analysis.numerics import ROUNDING
from railrams.analysis.programming.roster import Roster
from railrams.analysis.replacement.remaining_life import unreplaced_since
from railrams.study.ages import Ages
from railrams.study.breakdown import Item
from railrams.study.fleet import MONTHS_PER_YEAR, Floats, Ints, Meter, months_later
from railrams.study.settings import DAYS_PER_YEAR

#: Two yearly visits may be this far apart.
_LEAP_YEAR = 366 / DAYS_PER_YEAR


@dataclass(frozen=True)
class LifeLimit:
    """Arrays go by unit. Whatever is not limited is infinite."""

    today: float
    #: Until when the part now fitted may run.
    deadline: Floats
    #: How long a new part may run: by the calendar, and until it has covered its distance.
    years: float
    years_by_distance: Floats

    @property
    def span(self) -> Floats:
        return np.minimum(self.years, self.years_by_distance)

    @property
    def ends_between_yearly_visits(self) -> bool:
        return bool(self.years < 1 or self.years_by_distance.min() < _LEAP_YEAR)

    def of(self, units: Ints) -> "LifeLimit":
        return replace(self, deadline=self.deadline[units], years_by_distance=self.years_by_distance[units])

    def ends(self, fitted: Floats) -> Floats:
        """For parts that are fitted at these times, by unit and then anything else."""
        return np.minimum(_anniversaries(self.today, fitted, self.years), fitted + self.years_by_distance[:, None])


def life_limit_of(ages: Ages, roster: Roster, node: int, item: Item, life_years: float) -> LifeLimit | None:
    """Only renewals that are listed or logged count. None where a limit in km meets a unit of unknown distance."""
    unlimited = np.full(len(roster.names), np.inf)
    limit = LifeLimit(roster.today, unlimited, item.life_limit_years or math.inf, unlimited)
    if not (item.life_limit_years or item.life_limit_km):
        return limit
    years_old, _ = roster.ages_and_paces(unreplaced_since(ages, ages.renewal_days(node), "years", life_years))
    limit = replace(limit, deadline=_anniversaries(roster.today, -years_old, limit.years))
    if item.life_limit_km is None:
        return limit
    meters = {unit.name: unit.km for unit in ages.study.fleet.units}
    hardest = [_at_its_hardest(meter) for name in roster.known_as if (meter := meters[name])]
    if len(hardest) < len(roster.names):
        return None
    fitted = roster.today - years_old * DAYS_PER_YEAR
    km_run = np.array([meter.at(roster.today) - meter.at(day) for meter, day in zip(hardest, fitted, strict=True)])
    km_a_year = np.maximum([meter.per_day * DAYS_PER_YEAR for meter in hardest], 1)  # a unit may stand still
    return replace(
        limit,
        deadline=np.minimum(limit.deadline, (item.life_limit_km - km_run) / km_a_year),
        years_by_distance=item.life_limit_km / km_a_year,
    )


def _at_its_hardest(meter: Meter) -> Meter:
    """Beyond its readings, it runs as in their last year, or at its average if that is more."""
    last = meter.days[-1]
    since = max(last - DAYS_PER_YEAR, meter.days[0])
    if since == last:
        return meter
    lately = float(meter.at(last) - meter.at(since)) / (last - since)
    return replace(meter, per_day=max(meter.per_day, lately))


def _anniversaries(today: float, times: Floats, years: float) -> Floats:
    """So many years later by the calendar, in whole months."""
    if math.isinf(years):
        return np.full(times.shape, np.inf)
    months = math.floor(years * MONTHS_PER_YEAR + ROUNDING)
    days, places = np.unique(np.floor(np.round(today + times * DAYS_PER_YEAR, 3)), return_inverse=True)
    later = np.array([months_later(day, months) for day in days])
    return np.asarray((later[places.reshape(times.shape)] - today) / DAYS_PER_YEAR)
