"""Seeded simulations of how often the product's bounds and verdicts are right.

The tests run them small. `python tests/simulations.py` runs them at full size, for docs/validation.md.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from histories import history, simulated
from locations import SHARED

import railrams
from railrams.analysis.life.distributions import WEIBULL
from railrams.analysis.life.weibull_lognormal_fit import fit_life
from railrams.analysis.repairable.diagnostics import goodness_of_fit
from railrams.analysis.repairable.power_law import fit_power_laws
from railrams.study.lives import Lives

LATE_START = [(77_400, 135_000)] * 10
STAGGERED = [(4_000 * unit, 4_000 * unit + 40_000) for unit in range(26)]
#: Windows, true shape and expected failures.
DESIGNS = {
    "late start, 74 failures, shape 1.77": (LATE_START, 1.77, 74),
    "from new, 20 failures, shape 0.7": ([(0, 50_000)] * 5, 0.7, 20),
    "staggered entry, 200 failures, shape 2.5": (STAGGERED, 2.5, 200),
}


def power_law_coverage(design, runs):
    """The share of runs whose bounds hold the true shape and B10, and the median shape. No fit is a miss."""
    windows, shape, failures = DESIGNS[design]
    rng = np.random.default_rng(1)
    scale = (sum(end**shape - start**shape for start, end in windows) / failures) ** (1 / shape)
    b10 = scale * (-np.log(0.9)) ** (1 / shape)
    laws = [
        law
        for law in fit_power_laws([simulated(rng, windows, shape, failures) for _ in range(runs)])
        if not isinstance(law, str)
    ]
    shapes = sum(law.shape_low <= shape <= law.shape_high for law in laws)
    lives = sum(low <= b10 <= high for low, high in (law.life_bounds(0.1) for law in laws))
    return shapes / runs, lives / runs, np.median([law.shape for law in laws])


def weibull_coverage(runs):
    """60 parts of shape 2 that enter late, about half of them censored: coverage of the shape and of B10."""
    rng, held = np.random.default_rng(2), []
    for _ in range(runs):
        entry = rng.uniform(0, 0.4, 60)
        life, end = (entry**2 + rng.exponential(size=60)) ** 0.5, entry + rng.uniform(0.3, 1, 60)
        fit = fit_life(Lives(np.minimum(life, end), np.where(life <= end, life, np.inf), entry, np.ones(60)), WEIBULL)
        _, low, high = fit.life(0.1)
        held.append((fit.outline[1].min() <= 0.5 <= fit.outline[1].max(), low <= (-np.log(0.9)) ** 0.5 <= high))
    return np.mean(held, axis=0)


def false_misfits(design, runs):
    """How often the goodness-of-fit test rejects a true power law at the 5% level."""
    rng = np.random.default_rng(3)
    histories = [simulated(rng, *DESIGNS[design]) for _ in range(runs)]
    fitted = [
        (each, law) for each, law in zip(histories, fit_power_laws(histories), strict=True) if not isinstance(law, str)
    ]
    return np.mean([goodness_of_fit(each, law.shape)[1] < 0.05 for each, law in fitted])


def _in_bursts(rng):
    first = simulated(rng, STAGGERED, 1, 30)
    repeats = rng.geometric(0.4, first.ages.size)
    units, ages = np.repeat(first.units, repeats), np.repeat(first.ages, repeats)
    return history(
        STAGGERED,
        np.column_stack([units, np.minimum(ages + rng.exponential(20, ages.size), np.array(STAGGERED)[units, 1] - 1)]),
    )


#: Ways in which an item can look as if it aged while no unit's rate rises.
STEADY_ITEMS = {
    "units alike": lambda rng: simulated(rng, STAGGERED, 1, 60),
    "units that differ": lambda rng: simulated(rng, STAGGERED, 1, 60, rng.gamma(1, size=26)),
    "older units are worse built": lambda rng: simulated(rng, STAGGERED, 1, 60, np.linspace(1, 6, 26)),
    "failures in bursts": _in_bursts,
}


def study_of(histories, folder):
    lines = ["unit,item,age,event"]
    lines += [
        f"U{unit},,{age},{event}"
        for unit, edges in enumerate(STAGGERED)
        for age, event in zip(edges, ("Start", "End"), strict=True)
    ]
    lines += [
        f"U{unit},{name},{age:.2f},Fail"
        for name, each in histories.items()
        for unit, age in zip(each.units, each.ages, strict=True)
    ]
    (Path(folder) / "log.csv").write_text("\n".join(lines))
    return railrams.load(Path(folder) / "log.csv")


def false_ageing(kind, runs, ageing_items=40):
    """Of 200 items that do not age, beside some that do: how many are called ageing, and the power."""
    rng, wrong, right = np.random.default_rng(4), 0, 0
    for _ in range(runs):
        items = {f"S{n}": STEADY_ITEMS[kind](rng) for n in range(200)}
        items |= {f"A{n}": simulated(rng, STAGGERED, 3, 300) for n in range(ageing_items)}
        with tempfile.TemporaryDirectory() as folder:
            called = [row.item[0] for row in railrams.fit(study_of(items, folder)).rows if row.verdict == "ageing"]
        wrong, right = wrong + called.count("S"), right + called.count("A")
    return wrong / runs, right / runs / max(ageing_items, 1)


if __name__ == "__main__":
    for name in DESIGNS:
        shapes, lives, median = power_law_coverage(name, 4000)
        print(
            f"{name}: shape held {shapes:.1%}, B10 {lives:.1%}, median {median:.2f},",
            f"rejected {false_misfits(name, 2000):.1%}",
        )
    print("Weibull: shape held {:.1%}, B10 {:.1%}".format(*weibull_coverage(1000)))
    for name in STEADY_ITEMS:
        print("{}: {:.2f} of 200 called ageing; {:.0%} of the ageing found".format(name, *false_ageing(name, 20)))
    if not SHARED.is_dir():
        sys.exit("The Toronto log is absent, so the forecasts are not tried.")
    for codes, end in (
        ("EU*", 2022),
        ("EU*", 2017),
        ("MU*", 2022),
        ("PU*", 2022),
        ("SU*", 2022),
        ("TU*", 2022),
        ("*", 2022),
    ):
        log = railrams.load(SHARED / "data/logs/toronto-subway/delays-*.xlsx", keep={"item": codes}, end=f"{end}-12-31")
        tried = railrams.forecast(log).backtest_total
        ours, naive = tried.deviance, tried.last_year_deviance
        print(f"{codes} {tried.start:%Y} to {tried.end:%Y}: {tried.items} forecasts,", end=" ")
        print(f"deviance {ours:.2f} against {naive:.2f} ({ours / naive:.2f}), held {tried.coverage:.1%}")
