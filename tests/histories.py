"""Histories of repairable units: Crow's example, and simulated ones."""

import numpy as np

from railrams.study.history import History, Windows

#: Crow's Table 1 (AMSAA Technical Report 138): three units, each watched to 200.
CROW = {
    "1": [4.3, 4.4, 10.2, 23.5, 23.8, 26.4, 74.0, 77.1, 92.1, 197.2],
    "2": [0.1, 5.6, 18.6, 19.5, 24.2, 26.7, 45.1, 45.8, 75.7, 79.7, 98.6, 120.1, 161.8, 180.6, 190.8],
    "3": [8.4, 32.5, 44.7, 48.4, 50.6, 73.6, 98.7, 112.2, 129.8, 136.0, 195.8],
}


def crow_table(windows=((0, 200),) * 3):
    lines = ["unit,age,event"]
    for (unit, ages), (start, end) in zip(CROW.items(), windows, strict=True):
        lines += [f"{unit},{start},Start", *(f"{unit},{a},Fail" for a in ages if start < a <= end), f"{unit},{end},End"]
    return "\n".join(lines) + "\n"


def history(windows, failures):
    """`windows` are (start, end) for each unit; `failures` are (unit, age)."""
    units, ages = np.array(failures, dtype=float).reshape(-1, 2).T
    watched = Windows.of([(start, end, unit, 1.0) for unit, (start, end) in enumerate(windows)])
    return History.of(watched, ages, np.ones(ages.size), units.astype(np.int64))


def simulated(rng, windows, shape, failures, frailty=None):
    """A power-law history with about this many failures. `frailty` multiplies each unit's rate."""
    start, end = np.array(windows, dtype=float).T / np.max(windows)
    mass = (end**shape - start**shape) * (1 if frailty is None else frailty)
    units = np.repeat(np.arange(mass.size), rng.poisson(failures * mass / mass.sum()))
    ages = (start[units] ** shape + rng.random(units.size) * (end**shape - start**shape)[units]) ** (1 / shape)
    return history(windows, np.column_stack([units, ages * np.max(windows)]))
