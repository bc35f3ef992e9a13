"""Simulated logs without a fleet list. `python tests/seen_fleets.py` prints the bias and coverage of their MTBF."""

import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import railrams

DAYS = 1461
FIRST_DAY = np.datetime64("2019-01-01")


@dataclass(frozen=True)
class World:
    units: int
    #: Of a unit that runs throughout.
    faults: float
    joining: float = 0.0
    leaving: float = 0.0
    #: The squared variation of the units' rates.
    differing: float = 0.0
    #: The mean number of further records of each fault, within days.
    repeats: float = 0.0
    #: Each unit's failures rise as the calendar to this power.
    shape: float = 1.0

    def log(self, seed):
        """The log's text, and the fleet's true MTBF in hours."""
        random = np.random.default_rng(seed)
        start = np.where(random.random(self.units) < self.joining, random.uniform(0, 0.8, self.units), 0)
        end = np.where(random.random(self.units) < self.leaving, random.uniform(start + 0.2, 1), 1)
        expected = self.faults * (end**self.shape - start**self.shape)
        own = random.gamma(1 / self.differing, self.differing, self.units) if self.differing else 1
        lines = []
        for unit, faults in enumerate(random.poisson(expected * own)):
            days = DAYS * random.uniform(start[unit] ** self.shape, end[unit] ** self.shape, faults) ** (1 / self.shape)
            again = np.repeat(days, random.poisson(self.repeats, faults))
            days = np.append(days, again + random.exponential(5, again.size))
            lines += [f"{FIRST_DAY + int(day)},{5001 + unit},Door" for day in days[days < DAYS]]
        mtbf = 24 * DAYS * (end - start).sum() / (expected.sum() * (1 + self.repeats))
        return "\n".join(["date,unit,item", *sorted(lines)]), mtbf


WORLDS = {
    "10 units, 4 failures each": World(10, 4),
    "50 units, 3 each": World(50, 3),
    "50 units, 20 each": World(50, 20),
    "50 units that differ, 8 each": World(50, 8, differing=0.5),
    "50 units, faults recur": World(50, 6, repeats=1),
    "50 units that wear out": World(50, 10, shape=3),
    "5 units come and go, 200 each": World(5, 200, joining=0.5, leaving=0.5),
    "50 units come and go, 30 each": World(50, 30, joining=0.5, leaving=0.3),
    "50 units come and go, 8 each": World(50, 8, joining=0.5, leaving=0.3),
    "200 units, 1 each": World(200, 1),
    "200 units, faults recur, 1 each": World(200, 1, repeats=2),
}


def score(world, seeds, folder):
    """The share of logs that get an MTBF, its mean relative error, and how often its bounds held."""
    (folder / "study.toml").write_text(f"[period]\nstart = {FIRST_DAY}\nend = {FIRST_DAY + DAYS - 1}", encoding="utf-8")
    errors, held = [], []
    for seed in range(seeds):
        text, truth = world.log(seed)
        (folder / "failures.csv").write_text(text, encoding="utf-8")
        total = railrams.kpi(railrams.load(folder)).rows[0]
        if total.mtbf:
            errors.append(total.mtbf / truth - 1)
            held.append(total.mtbf_low <= truth <= total.mtbf_high)
    if not errors:
        return 0.0, np.nan, np.nan
    return len(errors) / seeds, np.mean(errors), np.mean(held)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for name, each in WORLDS.items():
            answered, bias, coverage = score(each, int(sys.argv[1]) if sys.argv[1:] else 100, Path(scratch))
            print(f"{name:34} answered {answered:4.0%}  bias {bias:+6.1%}  bounds held {coverage:4.0%}")
