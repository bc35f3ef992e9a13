"""How often `watch` raises a false alarm, finds a true step, and how well its list does, on simulated logs.

The tests run them small. `python tests/watch_simulations.py [RUNS]` runs them at full size, for docs/validation.md.
"""

import sys
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import cache

import numpy as np
import polars as pl
from dated_logs import FIRST_DAY, World, share

import railrams
from railrams.study.fleet import Span, day_number

ITEMS = 30
#: Failures in a unit-year: with 40 units, from 20 a month down to one in three months.
RATES = np.geomspace(6, 0.1, ITEMS)


@dataclass(frozen=True)
class Depot:
    """A world of many items, each with bad months of its own."""

    world: World = World(units=40, days=1461)
    #: The share of the units that join, one after another, over the last two years.
    joining: float = 0
    #: Days without a log.
    gap: tuple[int, int] | None = None
    #: Whether the items have their bad months together.
    shares_months: bool = False

    def but(self, **changes):
        return replace(self, world=replace(self.world, **changes))

    def study(self, rng, by_item=None):
        """`by_item` multiplies the rate on each day, for some items by their number."""
        world, by_item = self.world, by_item or {}
        common = world.bad_months(rng)
        by_unit = rng.gamma(world.unit_spread**-2, world.unit_spread**2, world.units) if world.unit_spread else 1.0
        logs = []
        for node, rate in enumerate(RATES):
            months = common if self.shares_months else world.bad_months(rng)
            rows = replace(world, rate=rate, unit_spread=0).failures(rng, months * by_item.get(node, 1.0), by_unit)
            logs.append(np.column_stack([rows, np.full(len(rows), node)]))
        day, unit, count, node = np.vstack(logs).T
        kept = day >= self._entries()[unit.astype(int)]
        if self.gap:
            kept &= ~Span(*self.gap).holds(day)
        return self._with_records(day[kept], unit[kept], count[kept], node[kept])

    def _entries(self):
        world, joining = self.world, round(self.joining * self.world.units)
        return np.append(np.zeros(world.units - joining), np.linspace(world.days - 730, world.days - 60, joining) // 1)

    def _with_records(self, day, unit, count, node):
        """Put straight into a study, since writing and reading a file would take most of the time."""
        empty, origin = _study_of(self.world.units, self.world.days), day_number(FIRST_DAY)
        failures = empty.failures.clear(day.size).with_columns(
            date=pl.Series((origin + day) * 86_400_000).cast(pl.Int64).cast(pl.Datetime("ms")),
            unit="U" + pl.lit(pl.Series(unit).cast(pl.Int64).cast(pl.String)),
            count=count,
            node=node,
            observed=True,
        )
        units = []
        for each in empty.fleet.units:
            entry = origin + self._entries()[int(each.name[1:])]
            units.append(replace(each, watched=Span(entry, each.watched.end)))
        silences = (Span(origin + self.gap[0], origin + self.gap[1]),) if self.gap else ()
        fleet = replace(empty.fleet, units=tuple(units), silences=silences)
        return replace(empty, failures=failures.cast(empty.failures.schema), fleet=fleet)


@cache
def _study_of(units, days):
    return World(units=units, days=days).study({f"I{node:02}": [(0, 0, 1)] for node in range(ITEMS)})


PLAIN = Depot()
ALL_TOGETHER = Depot(joining=0.3, gap=(1150, 1220)).but(
    returns=0.3, summer=0.5, month_spread=0.25, unit_spread=0.5, age_days=2000, shape=1.8
)
WITHOUT_A_STEP = {
    "Poisson": PLAIN,
    "Poisson, 1 year": PLAIN.but(days=365),
    "Poisson, 5 units": PLAIN.but(units=5),
    "bad months": PLAIN.but(month_spread=0.5),
    "bad months, 1 year": PLAIN.but(month_spread=0.5, days=365),
    "bad months of all items": replace(PLAIN, shares_months=True).but(month_spread=0.3),
    "bursts": PLAIN.but(returns=0.6),
    "bursts over weeks": PLAIN.but(returns=0.5, return_days=25),
    "rows with counts": PLAIN.but(batch=3),
    "seasons": PLAIN.but(summer=0.8, days=1340),
    "seasons, 2 years": PLAIN.but(summer=0.8, days=610),
    "seasons, first summer": PLAIN.but(summer=0.8, days=245),
    "ageing, 20% a year": PLAIN.but(age_days=2500, shape=3),
    "ageing from new": PLAIN.but(age_days=0, shape=2),
    "growing fleet": Depot(joining=0.6),
    "gap": Depot(gap=(1200, 1330)),
    "all together": ALL_TOGETHER,
}


def false_alarm(rng, depot):
    result = railrams.watch(depot.study(rng))
    return bool(result.steps or result.step_of_all)


def step_found(rng, depot, node, ratio, months):
    """Whether it is found; and found with the right month, and within one month of it."""
    world = depot.world
    end = world.day(world.days)
    year, month = divmod(end.year * 12 + end.month - 1 - months, 12)
    since = end.replace(year=year, month=month + 1, day=1)
    result = railrams.watch(depot.study(rng, {node: world.step((since - FIRST_DAY).days - 1, ratio)}))
    errors = [abs(step.since - since) for step in result.steps if step.item == f"I{node:02}"]
    return bool(errors), timedelta(0) in errors, any(error <= timedelta(31) for error in errors)


def rise_of_all(rng, depot, ratio):
    """Whether it is said as that, and whether single items are blamed."""
    risen = depot.world.step(depot.world.days - 185, ratio)
    result = railrams.watch(depot.study(rng, dict.fromkeys(range(ITEMS), risen)))
    return bool(result.step_of_all), bool(result.steps)


def list_and_repairs(rng, depot):
    """Whether the list beats chance, its expected failures over the actual, its first over the average unit, and
    whether any item's repairs are called worse than chance."""
    result = railrams.watch(depot.study(rng))
    tried = result.backtest
    return (
        tried.beats_chance,
        tried.expected / tried.failures,
        result.rows[0].expected / result.average,
        any(row.worse_than_chance for row in result.repairs),
    )


def main(runs):
    print("False alarms")
    for name, depot in WITHOUT_A_STEP.items():
        print(f"  {name:28}{share(false_alarm, runs, depot):.1%}", flush=True)
    print("A step: found, in the right month, within one month")
    for name, depot in (("Poisson", PLAIN), ("all together", ALL_TOGETHER)):
        for node, ratio, months in ((5, 2, 3), (5, 2, 6), (5, 3, 3), (5, 3, 6), (16, 3, 6), (16, 5, 3)):
            case = f"{name}, {RATES[node] * 40 / 12:.0f} a month, x{ratio} for {months} months"
            print(f"  {case:48}", share(step_found, runs // 2, depot, node, ratio, months).round(2), flush=True)
        print(f"  {name}, all x1.5: said so, items blamed", share(rise_of_all, runs // 2, depot, 1.5).round(2))
    print("Beats chance, expected over actual, first over average, repairs worse than chance")
    for name in ("Poisson", "Poisson, 1 year", "Poisson, 5 units", "bad months", "seasons", "growing fleet", "bursts"):
        print(f"  {name:28}", share(list_and_repairs, runs // 2, WITHOUT_A_STEP[name]).round(3), flush=True)
    print(f"  {'units that differ':28}", share(list_and_repairs, runs // 2, PLAIN.but(unit_spread=0.5)).round(3))


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 200)
