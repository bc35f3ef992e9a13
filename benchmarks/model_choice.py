"""Choosing and fitting the models of 1,000 items, with verdicts, beside a loop over surpyval's power-law fit."""

from collections import Counter
from dataclasses import replace
from functools import partial

import numpy as np
from simulated import DAYS
from surpyval.recurrent import CrowAMSAA
from timing import at_least, best_in_turn

from railrams.analysis.models.choosing import choose_models
from railrams.analysis.models.subjects import Subject
from railrams.study.history import History, Windows

UNITS, FAILURES_EACH = 26, 100
#: How many items there are of each kind.
KINDS = {"repaired": 800, "swapped": 100, "bathtub": 100}
POSITIONS = 2
AGES = np.arange(0.0, 2 * DAYS)


def repaired(random: np.random.Generator, windows: Windows, so_far: np.ndarray) -> History:
    """`so_far` is the law at each of `AGES`, but for its level."""
    before, after = np.interp(windows.start, AGES, so_far), np.interp(windows.end, AGES, so_far)
    units = np.repeat(windows.unit, random.poisson(FAILURES_EACH * (after - before) / (after - before).sum()))
    ages = np.interp(random.uniform(before[units], after[units]), so_far, AGES)
    return History.of(windows, ages, np.ones(ages.size), units)


def swapped(random: np.random.Generator, windows: Windows) -> History:
    scale = UNITS * POSITIONS * DAYS / FAILURES_EACH
    ages = np.cumsum(scale * random.weibull(random.uniform(2, 4), (UNITS, POSITIONS, 20)), axis=-1)
    seen = (ages > windows.start[:, None, None]) & (ages < windows.end[:, None, None])
    units, positions, _ = np.nonzero(seen)
    return replace(History.of(windows, ages[seen], np.ones(units.size), units), positions=positions)


def item_of(kind: str, random: np.random.Generator, windows: Windows) -> History:
    if kind == "swapped":
        return swapped(random, windows)
    if kind == "bathtub":
        return repaired(random, windows, 2 * -np.expm1(-AGES / 300) + AGES / DAYS + (AGES / 4500) ** 6)
    return repaired(random, windows, AGES ** random.uniform(0.7, 2.5))


def arguments_of(item: History) -> dict[str, np.ndarray]:
    unit = np.append(item.units, np.arange(UNITS))
    censored = np.append(np.zeros(item.ages.size), np.ones(UNITS))
    return {"x": np.append(item.ages, item.windows.end), "i": unit, "c": censored, "tl": item.windows.start[unit]}


def main() -> None:
    random = np.random.default_rng(0)
    entries = np.linspace(30, 3000, UNITS)
    windows = Windows.of([(entry, entry + DAYS, unit, 1) for unit, entry in enumerate(entries)])
    windows = replace(windows, opens=np.zeros(UNITS), closes=np.full(UNITS, float(DAYS)))
    kinds = list(Counter(KINDS).elements())
    subjects = [Subject(node, item_of(kind, random, windows)) for node, kind in enumerate(kinds)]
    arguments = [arguments_of(subject.history) for subject in subjects]

    def loop() -> None:
        for each in arguments:
            CrowAMSAA.fit(**each)

    ours, theirs = best_in_turn([partial(choose_models, subjects), loop], 3)
    choices, _ = choose_models(subjects)
    right = Counter(kind for kind, each in zip(kinds, choices, strict=True) if each.model and each.model.kind == kind)
    print(f"Model choice, {len(kinds):,} items: {ours * 1e3:.0f} ms against surpyval's {theirs:.1f} s")
    print("  true model chosen: " + ", ".join(f"{right[kind]} of {count} {kind}" for kind, count in KINDS.items()))
    at_least("times faster", theirs / ours, 30)


if __name__ == "__main__":
    main()
