"""How often the advised fleet falls short, on simulated logs whose true chances are known.

The tests run them small. `python tests/reserve_simulations.py` runs them at full size, for docs/validation.md.
"""

import sys
import tempfile
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from functools import cache
from pathlib import Path

import numpy as np
from dated_logs import share

import railrams

FIRST_DAY = datetime(2019, 1, 1)
REQUIRED, WANTED = 22, 0.95
#: The true chances come from one run of this many days and units.
TRUE_DAYS, TRUE_UNITS = 100_000, 50


def study_of(lines, units, days, header="date,unit,item,downtime_hours", toml="", units_table=""):
    """A log of these lines, kept for so many days on units U0, U1 and so on."""
    listed = "\n".join(["unit", *(f"U{unit}" for unit in range(units))])
    tables = {"units": units_table or listed, "failures": "\n".join([header, *lines])}
    last = date.fromordinal(FIRST_DAY.toordinal() + days - 1)
    with tempfile.TemporaryDirectory() as folder:
        for name, text in tables.items():
            (Path(folder) / f"{name}.csv").write_text(text)
        period = f"[period]\nstart = {FIRST_DAY.date()}\nend = {last}\nfind_gaps = false\n"
        (Path(folder) / "study.toml").write_text(period + toml)
        return railrams.load(folder)


@dataclass(frozen=True)
class World:
    units: int = 26
    days: int = 1095
    #: Outages of a unit in a year, and the mean of their lognormal length.
    rate: float = 18
    outage_days: float = 1
    #: The share of weeks that are cold, with five times the failures.
    cold_weeks: float = 0
    #: Checks a year, each of which takes a quarter of the units for three days.
    fleet_checks: float = 0
    #: The share of two-month spells in which parts are short, and outages last four times as long.
    shortages: float = 0
    has_times: bool = True

    def outages(self, rng):
        """The start, the unit and the length of each, in days."""
        rate = self.rate / 365 * np.where(self._spells(rng, self.cold_weeks, 7), 5, 1)
        day = np.repeat(np.arange(self.days), rng.poisson(rate * self.units))
        unit = rng.integers(self.units, size=day.size)
        length = self.outage_days * rng.lognormal(-1 / 2, 1, day.size)
        length *= np.where(self._spells(rng, self.shortages, 60), 4, 1)[day]
        checks = np.flatnonzero(rng.random(self.days) < self.fleet_checks / 365)
        check, checked = np.nonzero(rng.random((checks.size, self.units)) < 1 / 4)
        start = np.append(day + rng.random(day.size), checks[check] + 1 / 4)
        return start, np.append(unit, checked), np.append(length, np.full(check.size, 3))

    def _spells(self, rng, chance, days):
        return (rng.random(self.days // days + 1) < chance).repeat(days)[: self.days]

    def study(self, rng):
        form = "%Y-%m-%d %H:%M" if self.has_times else "%Y-%m-%d"
        lines = [
            f"{FIRST_DAY + timedelta(days=start):{form}},U{unit},Door,{24 * length:.2f}"
            for start, unit, length in zip(*self.outages(rng), strict=True)
        ]
        return study_of(lines, self.units, self.days)


@cache
def true_chances(world):
    """By the size of the fleet: the share of mornings with the required units."""
    start, unit, length = replace(world, units=TRUE_UNITS, days=TRUE_DAYS).outages(np.random.default_rng(1))
    changes = np.zeros((TRUE_UNITS, TRUE_DAYS + 1), dtype=np.int32)
    for moment, step in ((start, 1), (start + length, -1)):
        np.add.at(changes, (unit, np.minimum(np.ceil(moment - 1 / 3), TRUE_DAYS).astype(int)), step)
    available = (changes.cumsum(axis=1)[:, :-1] == 0).cumsum(axis=0)
    return np.append(0, (available >= REQUIRED).mean(axis=1))


FIGURES = (
    "by the days",
    "short",
    "short by 2 points",
    "upper bound short",
    "too many",
    "bounds held",
    "binomial short",
    "binomial short by 2 points",
)


def trial(rng, world):
    """The FIGURES of one log. The bounds are those of the fleet that is truly needed."""
    truth = true_chances(world)
    truly_needed = int(np.argmax(truth >= WANTED))
    result = railrams.reserve(world.study(rng), required=REQUIRED)
    binomial = railrams.reserve(required=REQUIRED, availability=result.availability)
    row = min(result.rows, key=lambda row: abs(row.units - truly_needed))
    advised, upper, by_binomial = (
        truth[min(units or TRUE_UNITS, TRUE_UNITS)] for units in (result.needed, result.needed_high, binomial.needed)
    )
    return (
        result.basis == "days",
        advised < WANTED,
        advised < WANTED - 0.02,
        upper < WANTED,
        result.needed > truly_needed,
        row.chance_low <= truth[row.units] <= row.chance_high,
        by_binomial < WANTED,
        by_binomial < WANTED - 0.02,
    )


WORLDS = {
    "independent": World(),
    "independent, one year": World(days=365),
    "independent, dates only": World(has_times=False),
    "independent, outages of two weeks": World(rate=1.3, outage_days=14),
    "independent, outages of 5 hours": World(outage_days=0.2),
    "cold weeks": World(cold_weeks=0.1),
    "cold weeks, one year": World(cold_weeks=0.1, days=365),
    "cold weeks, dates only": World(cold_weeks=0.1, has_times=False),
    "cold weeks, log of 12 units": World(cold_weeks=0.1, units=12),
    "fleet checks": World(fleet_checks=10),
    "parts shortages": World(shortages=0.2),
}

if __name__ == "__main__":
    RUNS = int(sys.argv[1]) if sys.argv[1:] else 200
    print("world (fleet truly needed, its chance, that of one fewer):", ", ".join(FIGURES))
    for title, each in WORLDS.items():
        chances = true_chances(each)
        least = int(np.argmax(chances >= WANTED))
        figures = ", ".join(f"{figure:.0%}" for figure in share(trial, RUNS, each))
        print(f"{title} ({least}, {chances[least]:.3f}, {chances[least - 1]:.3f}): {figures}", flush=True)
