"""Simulated dated logs with the habits of real ones: seasons, recurring faults, uneven units and bad months."""

import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import numpy as np

import railrams

FIRST_DAY = date(2013, 1, 1)


@dataclass(frozen=True)
class World:
    """`rate` is an item's failures in a unit-year, returns included. Times are days since the log began."""

    units: int = 24
    days: int = 1461
    rate: float = 1.5
    #: The chance that a repair does not hold, and the mean days until the fault is back.
    returns: float = 0
    return_days: float = 4
    #: The summer's rate lies this share above the year's mean.
    summer: float = 0
    #: The coefficients of variation of the units' rates, and of the whole fleet's from month to month.
    unit_spread: float = 0
    month_spread: float = 0
    #: Each record counts a batch of this mean size.
    batch: float = 1
    names_units: bool = True
    #: The units' age when the log begins, and the shape of the power law of age.
    age_days: int = 3000
    shape: float = 1
    gives_ages: bool = True

    def day(self, number: float) -> date:
        return FIRST_DAY + timedelta(days=int(number))

    def by_day(self):
        """One unit's expected failures on each day."""
        ageing = np.diff((self.age_days + np.arange(self.days + 1.0)) ** self.shape)
        season = 1 + self.summer * np.cos(2 * np.pi * (np.arange(self.days) - 200) / 365.25)
        return self.rate / 365 * ageing / ageing.mean() * season

    def bad_months(self, rng):
        return _factors(rng, self.month_spread, self.days // 30 + 1).repeat(30)[: self.days]

    def failures(self, rng, by_day=1.0, by_unit=1.0):
        """Rows of day, unit and count. `by_day` and `by_unit` multiply the rate."""
        first_rate = self.by_day() * by_day * (1 - self.returns) / self.batch
        cells = rng.poisson(np.outer(_factors(rng, self.unit_spread, self.units) * by_unit, first_rate))
        unit, day = np.divmod(np.repeat(np.arange(cells.size), cells.ravel()), self.days)
        day = day + rng.random(day.size)
        every = [np.column_stack([day, unit])]
        while day.size:
            back = rng.random(day.size) < self.returns
            day, unit = day[back] + rng.exponential(self.return_days, back.sum()), unit[back]
            every.append(np.column_stack([day, unit]))
        rows = np.vstack(every)
        rows = rows[rows[:, 0] < self.days]
        return np.column_stack([rows, rng.geometric(1 / self.batch, len(rows))])

    def items(self, rng, number, by_day=1.0):
        """Items alike, which share their bad months."""
        months = self.bad_months(rng)
        return {f"I{each:02}": self.failures(rng, months * by_day) for each in range(number)}

    def study(self, logs, toml="", **tables):
        lines = ["date,unit,item,count" if self.names_units else "date,item,count"]
        for name, rows in logs.items():
            for day, unit, count in rows:
                minute = int(day % 1 * 1440)
                place = f"U{unit:.0f},{name}" if self.names_units else name
                lines.append(f"{self.day(day)} {minute // 60:02}:{minute % 60:02},{place},{count:.0f}")
        tables["failures"] = "\n".join(lines)
        tables.setdefault("items", "\n".join(["item", *logs]))
        entry = self.day(-self.age_days) if self.gives_ages else ""
        tables["units"] = "unit,in_service\n" + "".join(f"U{unit},{entry}\n" for unit in range(self.units))
        with tempfile.TemporaryDirectory() as folder:
            for name, text in tables.items():
                (Path(folder) / f"{name}.csv").write_text(text)
            period = f"[period]\nstart = {FIRST_DAY}\nend = {self.day(self.days - 1)}\n"
            (Path(folder) / "study.toml").write_text(period + toml)
            return railrams.load(folder)

    def step(self, day, ratio):
        return np.where(np.arange(self.days) > day, ratio, 1.0)


def _factors(rng, spread, size):
    return rng.gamma(spread**-2, spread**2, size) if spread else np.ones(size)


def share(trial: Callable, runs: int, *arguments, **options):
    """The mean of what `trial` gives, over seeded runs."""
    results = [trial(np.random.default_rng([7, seed]), *arguments, **options) for seed in range(runs)]
    return np.mean(results, axis=0)
