"""Simulated work-order logs of swapped parts whose true lives are known, and a score of the advice on them.

No unit has an in-service date. `PYTHONPATH=tests python tests/work_order_worlds.py [RUNS]` prints the table of
docs/validation.md. The truth is costed here by quadrature, without the product's formulas.
"""

import math
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import numpy as np
from scipy import integrate, stats

import railrams

FIRST_DAY = date(2015, 1, 1)
PLANNED_COST = 10_000
#: A run's parts, by shape. Each is logged once with costs and planned changes, as its world has them.
SHAPES = (1.0, 1.0, 1.8, 3.0)
#: "Cannot pay" is held against a failure that costs this many planned changes.
DEAR_FAILURE = 10


@dataclass(frozen=True)
class World:
    units: int = 12
    days: int = 2500
    scale: float = 300
    cost_ratio: float = 5
    cost_scatter: float = 0.3
    #: The share of the parts that get a planned change, and at what age in scales; None for any age.
    share_planned: float = 0.3
    planned_at: float | None = None
    positions: int = 1
    share_with_position: float = 1.0
    #: Small jobs for each change-out. Half of them say "replace".
    mends: float = 0
    share_with_action: float = 1.0
    share_with_cost: float = 1.0
    #: The share of the change-outs that get further orders in the next days, and of those that are redone in weeks.
    share_with_more_orders: float = 0
    share_redone: float = 0
    #: The standard deviation of the log of each unit's scale.
    unit_scatter: float = 0
    is_lognormal: bool = False
    is_dated_by_month: bool = False


WORLDS = {
    "One part a unit": World(),
    "Few failures": World(units=4, days=1200),
    "No planned changes, so no prices": World(share_planned=0),
    "Nearly all changed early, on plan": World(share_planned=1, planned_at=0.5),
    "A failure costs little more": World(cost_ratio=1.5),
    "Costs scatter widely": World(cost_scatter=0.9),
    "Four positions": World(positions=4),
    "Four positions, named on 60%": World(positions=4, share_with_position=0.6),
    "Four positions, named on 10%": World(positions=4, share_with_position=0.1),
    "Four positions, never named": World(positions=4, share_with_position=0),
    "Two positions, never named": World(positions=2, share_with_position=0),
    "Five mends for each change-out": World(mends=5),
    "Mends, and blank actions and costs": World(mends=3, share_with_action=0.4, share_with_cost=0.8),
    "Bursts of orders, and work redone": World(share_with_more_orders=0.5, share_redone=0.15),
    "Units differ": World(unit_scatter=0.4),
    "Lognormal lives": World(is_lognormal=True),
    "Dated by the month": World(is_dated_by_month=True),
}


@dataclass(frozen=True)
class Truth:
    world: World
    shape: float
    scales: np.ndarray

    def law(self, scale):
        if self.world.is_lognormal and self.shape > 1:
            return stats.lognorm(1.1 / self.shape, scale=scale)
        return stats.weibull_min(self.shape, scale=scale)

    def draw(self, scale, random):
        if random.random() < self.world.share_redone:
            return random.uniform(4, 20)
        if self.world.is_lognormal and self.shape > 1:
            return scale * random.lognormal(0, 1.1 / self.shape)
        return scale * random.weibull(self.shape)

    def __post_init__(self):
        ages = np.linspace(0, 15 * self.scales.max(), 6001)
        redone = self.world.share_redone
        survival = (1 - redone) * self.law(self.scales[:, None]).sf(ages) + redone * stats.uniform(4, 16).sf(ages)
        running = integrate.cumulative_trapezoid(survival, ages, initial=0)[:, 1:]
        # Over the fleet, a day: planned changes and failures under each age of replacement.
        object.__setattr__(self, "ages", ages[1:])
        object.__setattr__(self, "changes", (survival[:, 1:] / running).mean(axis=0))
        object.__setattr__(self, "failures", ((1 - survival[:, 1:]) / running).mean(axis=0))

    @property
    def mean_life(self):
        return 1 / self.failures[-1]

    def savings(self, ratio):
        return 1 - (self.changes + ratio * self.failures) / (ratio * self.failures[-1])

    def saving(self, days, ratio):
        return np.interp(days, self.ages, self.savings(ratio))

    def break_even(self, days):
        avoided = self.failures[-1] - np.interp(days, self.ages, self.failures)
        return np.interp(days, self.ages, self.changes) / avoided if avoided > 1e-9 else math.inf


def change_outs(truth, scale, random):
    """The day of each, and whether it was a failure. The parts are of all ages when the log begins."""
    world, day = truth.world, -random.uniform(5, 6) * truth.world.scale
    while True:
        life, due = truth.draw(scale, random), math.inf
        if random.random() < world.share_planned:
            due = world.scale * (world.planned_at or random.uniform(0.2, 1.2))
        day += min(life, due)
        if day >= world.days:
            return
        if day >= 0:
            yield day, life <= due


def orders_of(truth, random):
    """Day, unit, position, work type, action and cost."""
    world = truth.world

    def cost(mean):
        return mean * random.lognormal(-(world.cost_scatter**2) / 2, world.cost_scatter)

    for unit, scale in enumerate(truth.scales):
        for position in range(world.positions):
            name = f"P{position}" if world.positions > 1 else ""
            for day, failed in change_outs(truth, scale, random):
                named = name if random.random() < world.share_with_position else ""
                work, mean = ("corrective", world.cost_ratio * PLANNED_COST) if failed else ("preventive", PLANNED_COST)
                yield day, unit, named, work, "replace", cost(mean)
                if random.random() < world.share_with_more_orders:
                    yield day + random.integers(0, 3), unit, "", work, "replace", cost(100)
        for _ in range(random.poisson(world.mends * world.days / world.scale)):
            yield random.uniform(0, world.days), unit, "", "corrective", random.choice(["replace", "repair"]), cost(300)


def write_study(folder, world, random, shapes=SHAPES):
    """The truth of each part, by its name."""
    truths, lines = {}, ["date,unit,item,position,work type,action,cost"]
    for number, shape in enumerate(shapes):
        scales = world.scale * random.lognormal(0, world.unit_scatter, world.units)
        truths[f"Part {number}"] = truth = Truth(world, shape, scales)
        for day, unit, position, work, action, cost in orders_of(truth, random):
            when = FIRST_DAY + timedelta(days=int(day))
            when = when.replace(day=1) if world.is_dated_by_month else when
            action = action if random.random() < world.share_with_action else ""
            cost = cost if random.random() < world.share_with_cost else 0
            lines.append(f"{when},U{unit},Part {number},{position},{work},{action},{cost:.0f}")
    last_day = FIRST_DAY + timedelta(days=world.days - 1)
    (folder / "failures.csv").write_text("\n".join(lines), encoding="utf-8")
    (folder / "units.csv").write_text("unit\n" + "\n".join(f"U{unit}" for unit in range(world.units)), encoding="utf-8")
    (folder / "study.toml").write_text(f"[period]\nstart = {FIRST_DAY}\nend = {last_day}\n", encoding="utf-8")
    return truths


def is_harmful(advice, truth):
    """Replacing that costs over 2% more than running to failure, or a "cannot pay" that forgoes over 10%."""
    if advice.advice == "replace":
        return truth.saving(advice.days, truth.world.cost_ratio) < -0.02
    if advice.advice == "break-even":  # followed by someone whose failures just reach its upper bound
        return truth.saving(advice.break_even_days, advice.break_even_high) < -0.02
    return advice.advice == "do not replace" and truth.savings(DEAR_FAILURE).max() > 0.1


def ranges_of(advice, truth):
    """The low, the truth and the high of each range that is given."""
    part = advice.part
    if part.mean_life_days:
        yield "life", part.mean_life_days_low, truth.mean_life, part.mean_life_days_high
    if advice.advice in ("replace", "break-even") and advice.break_even_days:
        yield "even", advice.break_even_low, truth.break_even(advice.break_even_days), advice.break_even_high
    if advice.advice == "replace":
        saving = truth.saving(advice.days, truth.world.cost_ratio)
        yield "saving", advice.saving_share_low, saving, advice.saving_share_high


def score(world, seeds):
    tally = Counter()
    for seed in seeds:
        with tempfile.TemporaryDirectory() as folder:
            truths = write_study(Path(folder), world, np.random.default_rng(seed))
            parts = railrams.replace(railrams.load(folder)).parts
        for advice in parts:
            truth = truths[advice.item]
            tally.update(parts=1, harmful=int(is_harmful(advice, truth)))
            tally["answered"] += advice.advice != "not enough evidence"
            for name, low, true, high in ranges_of(advice, truth):
                tally.update({name: 1, f"{name} held": int(low <= true <= high)})
    return tally


def _line(name, tally):
    held = [f"{tally[f'{each} held']} of {tally[each]}" if tally[each] else "–" for each in ("life", "even", "saving")]
    cells = [name, f"{tally['answered']} of {tally['parts']}", str(tally["harmful"]), *held]
    return f"| {' | '.join(cells)} |"


if __name__ == "__main__":
    runs = int(sys.argv[1]) if sys.argv[1:] else 40
    total = Counter()
    for number, (name, world) in enumerate(WORLDS.items()):
        tally = score(world, range(1000 * number, 1000 * number + runs))
        total += tally
        print(_line(name, tally), flush=True)
    print(_line("**All**", total))
