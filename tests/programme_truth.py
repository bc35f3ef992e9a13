"""A metro programme, played out under the parameters that the example was simulated from.

`PYTHONPATH=tests:tools python tests/programme_truth.py` does so for many simulated logs, and counts how often the
stated range holds the true saving.
"""

import math
import sys
import tempfile
from datetime import timedelta
from itertools import pairwise
from pathlib import Path

import numpy as np
import simulate_metro as metro

import railrams

LABOUR, LIFE_DAYS, VISIT_COST = 35, 30 * 365, 1500
#: Five minutes and a lognormal more, for 4,000 passengers at 15 an hour.
SERVICE_FAILURE = (5 + 4 * math.exp(0.5)) / 60 * 4000 * 15
TRUTHS = {name: truth for name, truth in metro.TRUTHS.items() if truth.costs} | {metro.FAN: metro.FAN_TRUTH}
FLEET = metro.Simulation(0)
RUNS = 400


def fitted_on(item, unit):
    return max([FLEET.in_service[unit], *FLEET.renewals(TRUTHS[item], unit)])


def todays_dates(item, unit):
    """Each part goes on the day on which its interval ends."""
    years = TRUTHS[item].costs[6]
    if not years:
        return []
    step, retires = timedelta(days=365 * years), FLEET.in_service[unit] + timedelta(days=LIFE_DAYS)
    due = fitted_on(item, unit) + step
    due = max(due, metro.LOG_END)
    return [due + n * step for n in range(5) if due + n * step < retires]


def failures(item, hours_from, hours_to, rng):
    """Of one unit, between two ages of the item. Fans are drawn one by one; the others have a closed form."""
    truth = TRUTHS[item]
    if item != metro.FAN:
        scale = FLEET.scale(truth)
        return (hours_to / scale) ** truth.shape - (hours_from / scale) ** truth.shape
    swaps = metro.FAN_SCALE * rng.weibull(truth.shape, (RUNS, len(metro.FAN_POSITIONS), 20)).cumsum(axis=-1)
    return np.sum((swaps > hours_from) & (swaps <= hours_to)) / RUNS


def true_cost(dates_of, rng):
    total, visits = 0.0, set()
    for item, truth in TRUTHS.items():
        quantity, price, fitting_hours, material, repair_hours, *_ = truth.costs
        failure = material + repair_hours * LABOUR + truth.service_share * SERVICE_FAILURE
        for unit, entry in FLEET.in_service.items():
            dates = dates_of(item, unit)
            visits |= {(unit, day.year) for day in dates}
            total += len(dates) * quantity * (price + fitting_hours * LABOUR)
            for fitted, removed in pairwise([fitted_on(item, unit), *dates, entry + timedelta(days=LIFE_DAYS)]):
                ages = [(day - fitted).days * metro.HOURS_PER_DAY for day in (max(fitted, metro.LOG_END), removed)]
                total += failure * failures(item, *ages, rng)
    return total + VISIT_COST * len(visits)


def true_saving(programme):
    planned = {}
    for row in programme.rows:
        planned.setdefault((row.item, row.unit), []).append(row.date)
    # Whether an overhaul that no table lists was done is the product's guess, which both policies share.
    kept = {row.item for row in programme.items if row.basis == "today's policy"}

    def planned_dates(item, unit):
        return planned.get((item, unit), [])

    def dates_today(item, unit):
        return planned_dates(item, unit) if item in kept else todays_dates(item, unit)

    rng = np.random.default_rng(0)
    return true_cost(dates_today, rng) - true_cost(planned_dates, rng)


def main(logs):
    held = harmful = stated = 0
    for seed in range(logs):
        with tempfile.TemporaryDirectory() as folder:
            metro.write_example(Path(folder), seed=100 + 2 * seed)
            programme = railrams.programme(railrams.load(folder))
        if programme.saving_low is None:
            print(seed, programme.missing or programme.warnings[0])
            continue
        saving = true_saving(programme)
        stated += 1
        held += programme.saving_low <= saving <= programme.saving_high
        harmful += saving < 0
        print(seed, f"{saving:,.0f} against {programme.saving_low:,.0f} to {programme.saving_high:,.0f}")
    print(f"Of {logs} logs, {stated} get a range; it holds the truth in {held}, and {harmful} lose money.")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 40)
