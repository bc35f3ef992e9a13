"""Simulated fleets with real habits, on which replacement advice is scored against the truth.

The tests run a few seeds. `python tests/known_fleets.py` runs them at full size, for docs/validation.md.
Times are in years from the log's start, and ages in years.
"""

import tempfile
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cache
from pathlib import Path

import numpy as np

import railrams

LIFE = 30
FAILURE_COST = 5000
LOG_START = datetime(2012, 1, 1)
_AGES = np.linspace(0, LIFE, 601)


@dataclass(frozen=True)
class Repaired:
    """A unit's failures a year at each age. A repair changes nothing."""

    rate: Callable

    def so_far(self):
        return np.append(0, np.cumsum(self.rate((_AGES[1:] + _AGES[:-1]) / 2) * np.diff(_AGES)))

    def failures(self, rng, until, proneness):
        """Ages and positions, from new."""
        so_far = self.so_far() * proneness
        most = np.interp(until, _AGES, so_far)
        return [(age, None) for age in np.interp(rng.uniform(0, most, rng.poisson(most)), so_far, _AGES)]


@dataclass(frozen=True)
class Swapped:
    shape: float
    scale: float
    parts: int = 1

    def _ages(self, rng, positions):
        return np.cumsum(self.scale * rng.weibull(self.shape, (positions, int(3 * LIFE / self.scale) + 5)), axis=1)

    def so_far(self):
        return _counted_renewals(self)

    def failures(self, rng, until, proneness):
        ages = self._ages(rng, self.parts) / proneness
        return [(age, position + 1) for (position, _), age in np.ndenumerate(ages) if age < until]


@cache
def _counted_renewals(life):
    """By simulating many positions, so that it owes nothing to the product's renewal function."""
    ages = np.sort(life._ages(np.random.default_rng(0), 20_000), axis=None)
    return np.searchsorted(ages, _AGES) * life.parts / 20_000


def wearing(shape, rate_at_15):
    return Repaired(lambda age: rate_at_15 * (age / 15) ** (shape - 1))


def steady(rate):
    return wearing(1, rate)


def bathtub(wear):
    return Repaired(lambda age: 2.5 * np.exp(-age / 0.6) + 0.4 + wear * (age / 12) ** 4)


@dataclass
class Item:
    #: One truth for all units, or one for each declared fleet.
    truth: object
    #: Of renewing all of a unit's parts.
    cost: float = 20_000
    logs_position: bool = False
    on_failure: str = ""
    interval: float | None = None
    #: Whether that interval is kept. No table lists the overhauls.
    is_overhauled: bool = False

    def truth_of(self, fleet):
        return self.truth[fleet] if isinstance(self.truth, dict) else self.truth

    def life_cost(self, fleet, interval):
        cycles = np.ceil(LIFE / interval - 1e-9)
        whole, last = np.interp([interval, LIFE - (cycles - 1) * interval], _AGES, self.truth_of(fleet).so_far())
        return (cycles - 1) * (self.cost + whole * FAILURE_COST) + last * FAILURE_COST


@dataclass
class World:
    items: list[Item]
    #: Each unit's age when the log starts. One that is negative enters later.
    ages: np.ndarray
    years: int = 10
    fleets: list[str] | None = None
    #: The share of the failures that is recorded at each time.
    recorded: Callable = np.ones_like
    #: The standard deviation of the log of the units' own rates.
    unevenness: float = 0
    #: The share of the records that a second one for the same fault follows within days.
    comes_back: float = 0
    settings: str = ""
    #: False where the data cannot decide, so that only harm is scored.
    decidable: bool = True
    names: list[str] = field(init=False)

    def __post_init__(self):
        self.names = [f"Item {chr(ord('A') + number)}" for number in range(len(self.items))]
        self.fleets = self.fleets or [None] * len(self.ages)

    def _events(self, rng, item, unit):
        """Times and positions."""
        proneness = rng.lognormal(-(self.unevenness**2) / 2, self.unevenness)
        fitted = -self.ages[unit]
        while fitted < self.years:
            cycle = item.interval * rng.uniform(0.9, 1.1) if item.is_overhauled else LIFE
            for age, position in item.truth_of(self.fleets[unit]).failures(rng, cycle, proneness):
                yield fitted + age, position
            fitted += cycle

    def _records(self, rng):
        for name, item in zip(self.names, self.items, strict=True):
            for unit in range(len(self.ages)):
                for time, position in self._events(rng, item, unit):
                    times = [time, time + rng.uniform(0, 0.02)][: 1 + (rng.random() < self.comes_back)]
                    if time >= 0 and rng.random() < self.recorded(np.array(time)):
                        where = position if item.logs_position else ""
                        yield from (f"{_day(at):%Y-%m-%d %H:%M},U{unit},{name},{where}" for at in times)

    def study(self, rng, folder):
        units = [f"U{unit},{_day(-age):%Y-%m-%d},{self.fleets[unit] or ''}" for unit, age in enumerate(self.ages)]
        items = []
        for name, item in zip(self.names, self.items, strict=True):
            parts = getattr(item.truth, "parts", 1)
            each_record = FAILURE_COST / (1 + self.comes_back)
            items.append(f"{name},{parts},{item.cost / parts},{each_record},{item.on_failure},{item.interval or ''}")
        tables = {
            "failures": ["date,unit,item,position", *sorted(self._records(rng))],
            "units": ["unit,in_service,fleet", *units],
            "items": ["item,quantity,price,repair_material,on_failure,design_life_years", *items],
        }
        for table, lines in tables.items():
            (Path(folder) / f"{table}.csv").write_text("\n".join(lines))
        period = f"start = {LOG_START:%Y-%m-%d}\nend = {_day(self.years) - timedelta(1):%Y-%m-%d}\n{self.settings}"
        (Path(folder) / "study.toml").write_text(f"[period]\n{period}\n[service]\nlife_years = {LIFE}\n")
        return railrams.load(folder)


def _day(time):
    return LOG_START + timedelta(days=365 * float(time))


ONE_BATCH, SPREAD, NEW = np.linspace(9, 10, 32), np.linspace(1, 15, 32), np.linspace(-1, 0, 32)


def _mixed(rng, ageing, others):
    worn = [Item(wearing(rng.uniform(2.4, 3.4), rng.uniform(0.9, 1.6))) for _ in range(ageing)]
    return worn + [Item(steady(rng.uniform(0.6, 1.5))) for _ in range(others)]


def _new_system(rng):
    """It records two failures where the old one recorded about one."""
    day = rng.uniform(3, 7)
    return lambda time: np.where(time < day, 0.55, 1)


def _parts(rng, parts, scale=4, **cells):
    worn = [Swapped(rng.uniform(2.5, 4), scale * rng.uniform(0.8, 1.2), parts) for _ in range(2)]
    return [Item(life, 800 * parts, **cells) for life in (*worn, Swapped(1, scale, parts))]


def _two_designs(rng):
    shape = rng.uniform(2.4, 3)
    items = [
        Item({"Old": steady(2.5), "New": steady(0.6)}),
        Item({"Old": wearing(shape, 1), "New": wearing(shape, 4)}),
        Item({"Old": steady(1), "New": wearing(3, 4)}),
        *_mixed(rng, 0, 2),
    ]
    return World(items, np.append(np.linspace(13, 14, 18), np.linspace(3, 4, 18)), fleets=["Old"] * 18 + ["New"] * 18)


WORLDS = {
    "some items age": lambda rng: World(_mixed(rng, 2, 4), ONE_BATCH),
    "all age, on units of different ages": lambda rng: World(_mixed(rng, 3, 0), SPREAD),
    "a new reporting system": lambda rng: World(
        _mixed(rng, 0, 6), ONE_BATCH, recorded=_new_system(rng), decidable=False
    ),
    "service grows": lambda rng: World(
        _mixed(rng, 0, 6), ONE_BATCH, recorded=lambda time: 1.06 ** (time - 10), decidable=False
    ),
    "new reporting, and some age": lambda rng: World(_mixed(rng, 2, 4), SPREAD, recorded=_new_system(rng)),
    "two years of log are missing": lambda rng: World(
        _mixed(rng, 2, 4), ONE_BATCH, recorded=lambda time: np.abs(time - 3) > 1
    ),
    "units differ, and faults come back": lambda rng: World(_mixed(rng, 2, 3), SPREAD, unevenness=0.5, comes_back=0.4),
    "two designs": _two_designs,
    "bathtub": lambda rng: World([Item(bathtub(rng.uniform(0.7, 1.4))), *_mixed(rng, 0, 3)], NEW, years=16),
    "one part, swapped": lambda rng: World(_parts(rng, 1), ONE_BATCH),
    "swapped, with positions": lambda rng: World(_parts(rng, 6, logs_position=True), ONE_BATCH, comes_back=0.3),
    "swapped, on a young fleet": lambda rng: World(_parts(rng, 20, scale=8, on_failure="replace"), NEW, years=7),
    "overhauls that no table lists": lambda rng: World(
        _parts(rng, 20, scale=7, interval=3, is_overhauled=True), SPREAD, decidable=False
    ),
    "wear begins after the log": lambda rng: World(
        [Item(bathtub(0.5), interval=interval) for interval in (None, 8)], NEW, years=5, decidable=False
    ),
}


def score(world, decisions):
    """Counts and sums: decisions, harmful, won, attainable, claimed and held.

    Harmful is a "replace" that costs over 2% more than today's policy, or a "do not replace" that costs over 10% more
    than the best interval.
    """
    total = Counter()
    for name, item in zip(world.names, world.items, strict=True):
        today = item.interval or LIFE

        def cost(fleets, interval, item=item):
            return sum(world.fleets.count(fleet) * item.life_cost(fleet, interval) for fleet in fleets)

        def least(fleets):
            return sum(min(cost([fleet], LIFE / cycles) for cycles in range(1, LIFE + 1)) for fleet in fleets)

        every_fleet = set(world.fleets)
        total["attainable"] += (cost(every_fleet, today) - least(every_fleet)) * world.decidable
        for decision in (each for each in decisions if each.item == name):
            fleets = [decision.fleet] if decision.fleet else every_fleet
            followed = today if decision.advice == "not enough evidence" else decision.years
            saving = cost(fleets, today) - cost(fleets, followed)
            total["decisions"] += 1
            total["won"] += saving * world.decidable
            if decision.advice == "replace":
                total["harmful"] += saving < -0.02 * cost(fleets, today)
                total["claimed"] += 1
                total["held"] += decision.expected_saving_low - 1 <= saving <= decision.expected_saving_high + 1
            elif decision.advice == "do not replace":
                total["harmful"] += cost(fleets, LIFE) > 1.1 * least(fleets)
    return total


def scored(name, seeds):
    total = Counter()
    for seed in seeds:
        rng = np.random.default_rng([list(WORLDS).index(name), seed])
        world = WORLDS[name](rng)
        with tempfile.TemporaryDirectory() as folder:
            total.update(score(world, railrams.replace(world.study(rng, folder)).decisions))
    return total


def _summary(total):
    won = f"{total['won'] / total['attainable']:.0%}" if total["attainable"] > 1 else "-"
    return f"harmful {total['harmful']} of {total['decisions']}, won {won}, held {total['held']} of {total['claimed']}"


if __name__ == "__main__":
    everything = Counter()
    for world_name in WORLDS:
        own = scored(world_name, range(100, 140))
        everything.update(own)
        print(f"{world_name}: {_summary(own)}", flush=True)
    print(f"All: {_summary(everything)}")
