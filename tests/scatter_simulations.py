"""How often bounds, headlines, verdicts on fixes and stocks are right on logs that are not Poisson.

The tests run them small. `python tests/scatter_simulations.py` runs them at full size, for docs/validation.md.
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
from dated_logs import World, share
from locations import SHARED

import railrams
from railrams.analysis.poisson import mean_between

CLEAN = World()
RECURRING = World(returns=0.5)
WORLDS = {
    "Poisson": CLEAN,
    "recurring faults": RECURRING,
    "recurring after weeks": World(returns=0.5, return_days=25),
    "recurring, 3 units": World(returns=0.5, units=3, rate=6),
    "recurring, no unit column": World(returns=0.5, names_units=False),
    "recurring, 4 months": World(returns=0.5, days=120, rate=6),
    "recurring, 6 failures an item": World(returns=0.5, rate=1 / 16),
    "rows with counts": World(batch=3),
    "seasons": World(summer=0.8),
    "seasons, 18 months": World(summer=0.8, days=547, rate=6),
    "units that differ": World(unit_spread=0.7),
    "bad months": World(month_spread=0.5),
    "all together": World(returns=0.4, summer=0.6, unit_spread=0.5, month_spread=0.3),
}
YOUNG = World(age_days=0, shape=0.6)


def mtbf_bounds(rng, world, items=20):
    """The shares of items whose bounds hold the truth, whose chi-square bounds would, and whose are widened."""
    rows = railrams.kpi(world.study(world.items(rng, items)), "item").rows
    truth = 8760 / world.rate
    exact = [mean_between(row.exposure_hours, row.failures) for row in rows]
    return (
        np.mean([row.mtbf_low <= truth <= (row.mtbf_high or np.inf) for row in rows]),
        np.mean([each.low <= truth <= (each.high or np.inf) for each in exact]),
        np.mean([row.widened_by > 1 for row in rows]),
    )


def false_headlines(rng, world, items=20):
    """Whether a study of items and units alike names a changed item, a clear leader, or a bad actor."""
    study = world.study(world.items(rng, items))
    return (
        any(row.verdict != "no clear change" for row in railrams.change(study).rows),
        len(railrams.rank(study).contenders) == 1,
        bool(railrams.fit(study).bad_actors),
    )


def true_headlines(rng, world, items=20):
    """Whether it finds an item that tripled in the last year, one of twice the rate, and a unit of six times it."""
    logs = world.items(rng, items)
    logs["Worse"] = world.failures(rng, world.step(world.days - min(365, world.days / 2), 3) / 2)
    logs["Leader"] = world.failures(rng, 2)
    logs["Uneven"] = world.failures(rng, by_unit=np.where(np.arange(world.units) == 1, 6, 1) / (1 + 5 / world.units))
    study = world.study(logs)
    return (
        any(row.name == "Worse" and row.verdict == "worse" for row in railrams.change(study).rows),
        railrams.rank(study).contenders == ("Leader",),
        any(actor.unit == "U1" for actor in railrams.fit(study).bad_actors),
    )


def fixes_improved(rng, world, effect, others=None, items=10, fixed=1, day=600, common=1.0, pick_over_days=None):
    """The share of fixes called improved.

    `others` is the world of the items left alone, and `common` multiplies every rate from the day of the fix. With
    `pick_over_days`, the fixes go to the items that failed most in so many days before.
    """
    logs = (others or world).items(rng, items, world.step(day, common))
    chosen = list(logs)[:fixed]
    if pick_over_days:
        recent = {name: ((rows[:, 0] > day - pick_over_days) & (rows[:, 0] < day)).sum() for name, rows in logs.items()}
        chosen = sorted(recent, key=recent.get)[-fixed:]
    for name in chosen:
        if others:
            logs[name] = world.failures(rng, world.step(day, common))
        rows = logs[name]
        logs[name] = rows[(rows[:, 0] < day + 1) | (rng.random(len(rows)) < effect)]
    actions = "date,item\n" + "".join(f"{world.day(day)},{name}\n" for name in chosen)
    return np.mean([row.verdict == "improved" for row in railrams.actions(world.study(logs, actions=actions)).rows])


FIXES = {
    "steady fleet": {"world": CLEAN},
    "log of one item": {"world": CLEAN, "items": 1},
    "five fixes at once": {"world": CLEAN, "fixed": 5},
    "recurring faults": {"world": RECURRING},
    "burn-in": {"world": YOUNG},
    "burn-in, log of one item": {"world": YOUNG, "items": 1},
    "steady item in a fleet that burns in": {"world": World(age_days=0), "others": YOUNG},
    "worst of 30 items in the last year": {"world": CLEAN, "items": 30, "pick_over_days": 300},
    "worst of 30 items so far": {"world": CLEAN, "items": 30, "pick_over_days": 600},
    "all reporting halves at the fix": {"world": CLEAN, "common": 0.5},
    "fix after summer": {"world": World(summer=0.8, days=850, rate=3), "day": 290},
}


def stock_covers(rng, world, turnaround_days=40, items=6):
    """The chance that the stock for 95% covers a fresh turnaround in high summer."""
    logs = world.items(rng, items)
    table = "item,turnaround_days\n" + "".join(f"{name},{turnaround_days}\n" for name in logs)
    stocks = [row.stock for row in railrams.spares(world.study(logs, items=table)).rows]
    fresh = replace(world, days=240, unit_spread=0)
    demands = []
    for _ in range(60):
        day, _, count = fresh.failures(rng, fresh.bad_months(rng)).T
        demands.append(count[abs(day - 200) < turnaround_days / 2].sum())
    return np.mean(np.array(demands)[:, None] <= stocks)


def toronto_halves(fewest_failures=30):
    """On the real log, cut into its odd and even months: how often two halves' figures agree within their errors.

    Each half is made a log of its own, with its months closed up, two years at a time. The shares are for the
    product's bounds and for chi-square ones; 90% is right. The number of pairs comes last.
    """
    log = railrams.load(SHARED / "data/logs/toronto-subway/delays-*.xlsx", keep={"item": "EU*"})
    names = pl.Series([path[-1] for path in log.breakdown.paths])
    records = log.failures.with_columns(item=names.gather(log.failures["node"]), month=pl.col("date").dt.month() - 1)
    agreed = []
    for first in (2014, 2018):
        halves = []
        for parity in (0, 1):
            half = records.filter(pl.col("date").dt.year().is_between(first, first + 3), pl.col("month") % 2 == parity)
            month = (pl.col("date").dt.year() - first) * 6 + pl.col("month") // 2
            day = pl.col("date").dt.day().clip(upper_bound=28)
            half = half.select("unit", "item", date=pl.date(2001 + month // 12, month % 12 + 1, day))
            with tempfile.TemporaryDirectory() as folder:
                half.write_csv(Path(folder) / "failures.csv")
                settings = '[period]\nstart = 2001-01-01\nend = 2002-12-31\nhours = 1e6\n[log]\nrepeats = "keep"'
                (Path(folder) / "study.toml").write_text(settings)
                halves.append({row.name: row for row in railrams.kpi(railrams.load(folder), "item").rows})
        for name in halves[0].keys() & halves[1].keys():
            pair = [half[name] for half in halves]
            if sum(row.failures for row in pair) >= fewest_failures:
                ours = [(row.mtbf, row.mtbf_low, row.mtbf_high) for row in pair]
                agreed.append([_agree(*ours), _agree(*(mean_between(1e6, row.failures) for row in pair))])
    return (*np.mean(agreed, axis=0), len(agreed))


def _agree(one, other):
    lower, higher = np.log(sorted([tuple(one), tuple(other)]))
    return higher[0] - lower[0] <= np.hypot(lower[2] - lower[0], higher[0] - higher[1])


def _percent(shares):
    return ", ".join(f"{each:.0%}" for each in np.atleast_1d(shares))


if __name__ == "__main__":
    RUNS = int(sys.argv[1]) if sys.argv[1:] else 40
    print("world: bounds held, chi-square held, widened | false change, leader, actor | the same, found | stock covers")
    for title, each in WORLDS.items():
        figures = [share(trial, RUNS, each) for trial in (mtbf_bounds, false_headlines, true_headlines)]
        figures.append(share(stock_covers, RUNS // 4, each))
        print(f"{title}:", " | ".join(map(_percent, figures)), flush=True)
    print("fixes called improved: useless | cutting the rate to 30%")
    for title, case in FIXES.items():
        print(f"{title}:", " | ".join(_percent(share(fixes_improved, RUNS, effect=each, **case)) for each in (1, 0.3)))
    if SHARED.is_dir():
        print("Toronto: {:.0%} agree, {:.0%} by chi-square bounds, of {} pairs".format(*toronto_halves()))
