"""Fleets whose defects arise, give warning and meet periodic inspections, with the truth known.

The tests run them small. `PYTHONPATH=tests python tests/inspected_fleets.py` runs them at full size, for
docs/validation.md.
"""

import math
import tempfile
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np
from dated_logs import FIRST_DAY, World
from scipy import optimize

import railrams

TODAY, YEARS, UNITS = 90, 4, 24
DAYS = 365 * YEARS
DEFECT_COST, FAILURE_COST = 500, 6000


@dataclass(frozen=True)
class Truth:
    """How the defects of one item behave."""

    #: The Weibull shape of the warning time. An infinite one is a fixed warning.
    shape: float = 1
    #: The part of today's failures in service that give no warning.
    sudden: float = 0
    detection: float = 1
    #: Defects come in bunches of this mean size, which are found or fail together.
    bunch: float = 1
    #: The standard deviations of the logs of the units' warning times, and of their rates.
    unit_spread: float = 0
    rate_spread: float = 0
    #: All units are inspected on the same days.
    together: bool = False

    def share(self, interval, scale, today_share):
        """In service, by integrating over the time from a defect's arrival to each later inspection."""
        waits = ((np.arange(200) + 0.5) / 200 + np.arange(12 if self.detection < 1 else 1)[:, None]) * interval
        first_seen = self.detection * (1 - self.detection) ** np.arange(len(waits))
        levels, weights = np.polynomial.hermite_e.hermegauss(9 if self.unit_spread else 1)
        lengths = waits[..., None] / (scale * np.exp(self.unit_spread * levels))
        lasts = np.exp(-(lengths**self.shape)) if math.isfinite(self.shape) else lengths < 1
        found = first_seen @ (lasts @ weights / weights.sum()).mean(axis=1)
        return 1 - (1 - self.sudden * today_share) * found

    def scale_for(self, share):
        return math.exp(optimize.brentq(lambda log: self.share(TODAY, math.exp(log), share) - share, -6, 16))

    def log(self, rng, defects, share, scale):
        """The day, unit and outcome of each defect that came to light in the log's years."""
        run_in = 12 * TODAY
        rates = np.exp(self.rate_spread * rng.normal(size=UNITS))
        size = rng.poisson(defects / self.bunch * (DAYS + run_in) / DAYS)
        unit, arises = rng.choice(UNITS, size, p=rates / rates.sum()), rng.uniform(-run_in, DAYS, size)
        scales = scale * np.exp(self.unit_spread * rng.normal(size=UNITS))
        warning = scales[unit] * (rng.weibull(self.shape, size) if math.isfinite(self.shape) else 1)
        warning *= rng.random(size) >= self.sudden * share
        phases = rng.uniform(0, TODAY, UNITS) * (not self.together)
        wait = (phases[unit] - arises) % TODAY + TODAY * (rng.geometric(self.detection, size) - 1)
        rows = np.column_stack([arises + np.minimum(wait, warning), unit, warning < wait])
        rows = rows.repeat(rng.geometric(1 / self.bunch, size), axis=0)
        return rows[(rows[:, 0] >= 0) & (rows[:, 0] < DAYS)]


PLAIN = Truth()
SCATTERED = {
    "inspected on the same days": Truth(together=True),
    "units with unlike rates": Truth(rate_spread=0.7),
    "units with unlike warnings": Truth(unit_spread=0.7),
    "bunches of 3": Truth(bunch=3),
}
TRUTHS = {
    "exponential": PLAIN,
    "fixed warning": Truth(shape=math.inf),
    "Weibull 2": Truth(shape=2),
    "Weibull 0.6": Truth(shape=0.6),
    "30% of failures sudden": Truth(sudden=0.3),
    "80% of failures sudden": Truth(sudden=0.8),
    "half overlooked": Truth(detection=0.5),
    "bunches, unlike units": Truth(bunch=3, unit_spread=0.7),
}


def inspected(rng, truth, defects, share, inspection_costs):
    """The rows of `inspect` for items alike, one for each cost of an inspection."""
    scale = truth.scale_for(share)
    failures, items = (
        ["id,date,unit,item,found,effect"],
        ["item,inspection_days,inspection_cost,defect_cost,failure_cost"],
    )
    for number, cost in enumerate(inspection_costs):
        items.append(f"I{number:04},{TODAY},{cost},{DEFECT_COST},{FAILURE_COST}")
        rows = truth.log(rng, defects, share, scale)
        dates = np.datetime64(FIRST_DAY) + rows[:, 0].astype(int)
        for day, (_, unit, failed) in zip(dates.astype(str), rows.tolist(), strict=True):
            found = "in service" if failed else "inspection"
            failures.append(f"F{len(failures)},{day},U{unit:.0f},I{number:04},{found},minor")
    with tempfile.TemporaryDirectory() as folder:
        units = ["unit", *(f"U{unit}" for unit in range(UNITS))]
        for name, lines in {"failures": failures, "items": items, "units": units}.items():
            (Path(folder) / f"{name}.csv").write_text("\n".join(lines))
        (Path(folder) / "study.toml").write_text(f"[period]\nstart = {FIRST_DAY}\nend = {World().day(DAYS - 1)}\n")
        study = railrams.load(folder)
    return sorted(railrams.inspect(study).rows, key=lambda row: row.item)


def coverage(rng, truth, defects, share, items):
    """The share of items whose bounds hold the warning time that gives the true share."""
    rows = inspected(rng, truth, defects, share, [""] * items)
    true_days = PLAIN.scale_for(share)
    return np.mean([(row.warning_days_low or 0) <= true_days <= (row.warning_days_high or np.inf) for row in rows])


def outcomes(rng, truth, defects, share, items):
    """For each item: whether a change is advised, what it truly saves, and the most that one step could save.

    Savings are shares of today's cost. An inspection costs from a thirtieth to three times what today's save.
    """
    scale, rate = truth.scale_for(share), defects / UNITS / YEARS
    saved = rate * (1 - share) * (FAILURE_COST - DEFECT_COST) * TODAY / 365
    costs = np.round(saved * np.exp(rng.uniform(np.log(1 / 30), np.log(3), items)), 2)
    shares = {}

    def yearly(days, cost):
        if days not in shares:
            shares[days] = truth.share(days, scale, share)
        return cost * 365 / days + rate * (DEFECT_COST + shares[days] * (FAILURE_COST - DEFECT_COST))

    results = []
    for row, cost in zip(inspected(rng, truth, defects, share, costs), costs, strict=True):
        days, today = row.advised_days or TODAY, yearly(TODAY, cost)
        least = min(yearly(each, cost) for each in range(18, 183, 2))
        results.append((days != TODAY, 1 - yearly(days, cost) / today, 1 - least / today))
    return np.array(results)


def main():
    rng = np.random.default_rng(7)
    shares = (0.05, 0.2, 0.4, 0.7, 0.9)
    print("Bounds that hold, by defects, at shares of", shares)
    for defects in (15, 30, 100, 300, 1000):
        print(defects, *(f"{coverage(rng, PLAIN, defects, share, 1000):.1%}" for share in shares))
    for (name, truth), defects in product(SCATTERED.items(), (30, 100, 1000)):
        print(name, defects, *(f"{coverage(rng, truth, defects, share, 300):.1%}" for share in shares))
    print("Advice: changed; of those, dearer than today; the worst loss; won of what could be")
    for name, truth in TRUTHS.items():
        cases = product((15, 50, 300), (0.1, 0.4, 0.7))
        changed, saved, most = np.vstack([outcomes(rng, truth, *case, 150) for case in cases]).T
        dearer = (saved < 0).sum() / changed.sum()
        print(f"{name}: {changed.mean():.0%}; {dearer:.1%}; {-saved.min():.0%}; {saved.sum() / most.sum():.0%}")


if __name__ == "__main__":
    main()
