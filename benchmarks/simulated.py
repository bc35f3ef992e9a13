"""Simulated fleets: every item fails as a power-law process, and every unit is older than the log."""

import sys
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

FIRST_DAY, DAYS, HOURS_PER_DAY = date(2016, 1, 1), 3653, 19
MODES = ["No output", "Intermittent fault", "Leak", "Worn", "Cracked", "Stuck", "Noise", "Overheating"]
CAUSES = ["Loose connector", "Fatigue", "Corrosion", "Dirt", "Software", "Wear", "Vandalism", "Unknown"]
SETTINGS = f"""name = "National fleet (simulated)"

[period]
start = 2016-01-01
end = 2025-12-31

[service]
hours_per_day = {HOURS_PER_DAY}
life_years = 30

[criticality]
matrix = "delay-5x5"
"""


@dataclass(frozen=True)
class Failures:
    """Ages are in days. `entry` is each unit's age when the log begins; the rest hold one value a failure."""

    entry: np.ndarray
    item: np.ndarray
    unit: np.ndarray
    age: np.ndarray


def simulate(rows: int, shares: np.ndarray, units: int, random: np.random.Generator) -> Failures:
    """`shares` is each item's part of all failures."""
    entry, shapes = random.integers(30, 3000, units).astype(float), random.uniform(0.7, 2.5, shares.size)
    before, after = entry ** shapes[:, None], (entry + DAYS) ** shapes[:, None]
    expected = (after - before) * (shares / (after - before).sum(axis=1))[:, None]
    counts = random.multinomial(rows, expected.ravel() / expected.sum())
    item, unit = np.divmod(np.repeat(np.arange(counts.size), counts), units)
    age = random.uniform(before[item, unit], after[item, unit]) ** (1 / shapes[item])
    return Failures(entry, item, unit, age)


def write_study(folder: Path, rows: int, items: int = 1000, units: int = 500) -> Path:
    """A study folder with a log of eleven columns in order of date, and a units table."""
    random = np.random.default_rng(0)
    failures = simulate(rows, random.lognormal(0, 1, items), units, random)
    names = pl.Series([f"T{number:04}" for number in range(units)])
    minutes = ((failures.age - failures.entry[failures.unit]) * 1440).astype(np.int64)
    effect, repair = random.choice(3, rows, p=[0.9, 0.09, 0.01]), random.lognormal(0.5, 0.8, rows)
    log = pl.DataFrame(
        {
            "date": np.datetime64(FIRST_DAY, "ms") + minutes * 60_000,
            "unit": names.gather(failures.unit),
            "subsystem": pl.Series([f"Subsystem {n % 20:02}" for n in range(items)]).gather(failures.item),
            "item": pl.Series([f"Item {n:04}" for n in range(items)]).gather(failures.item),
            "mode": pl.Series(MODES).gather((failures.item + random.integers(0, 4, rows)) % len(MODES)),
            "cause": pl.Series(CAUSES).gather(random.integers(0, len(CAUSES), rows)),
            "effect": pl.Series(["minor", "delay", "dangerous"]).gather(effect),
            "delay_min": np.where(effect > 0, random.integers(5, 60, rows), 0),
            "repair_hours": (repair + 0.1).round(1),
            "downtime_hours": (repair + 0.1 + random.exponential(2, rows)).round(1),
        }
    ).sort("date")
    folder.mkdir(parents=True, exist_ok=True)
    log = log.select(pl.format("F{}", pl.int_range(1, rows + 1)).alias("id"), pl.all())
    log.write_csv(folder / "failures.csv", datetime_format="%Y-%m-%d %H:%M")
    in_service = np.datetime64(FIRST_DAY) - failures.entry.astype(np.int64)
    pl.DataFrame({"unit": names, "in_service": in_service}).write_csv(folder / "units.csv")
    (folder / "study.toml").write_text(SETTINGS, encoding="utf-8")
    return folder


if __name__ == "__main__":
    write_study(Path(sys.argv[1]), int(sys.argv[2]))
