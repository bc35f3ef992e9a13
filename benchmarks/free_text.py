"""Coding simulated work orders from 5,000 labels: a million rows beside 100,000, as whole processes."""

import subprocess
import sys
import tempfile
from pathlib import Path

from timing import RAILRAMS, at_most, cost_of

SIZES = (100_000, 1_000_000)
LABELS = 5_000

PARTS = {
    "door": ("motor", "sensor", "control unit"),
    "brake": ("caliper", "pad", "control unit"),
    "air": ("compressor", "dryer", "spring", "conditioner"),
    "traction": ("motor", "inverter", "gearbox"),
    "battery": ("charger", "contactor"),
    "saloon": ("heater", "light", "display", "camera"),
    "cab": ("wiper", "radio", "controller"),
    "bogie": ("wheel", "bearing", "damper", "sander"),
    "roof": ("pantograph", "breaker"),
    "end": ("coupler", "gangway"),
}
ITEMS = [f"{system} {part}" for system, parts in PARTS.items() for part in parts]
FAULTS = ["leaking", "cracked", "noisy", "not working", "stuck", "overheating", "loose", "worn", "tripped twice"]
ACTIONS = ["replaced", "repaired", "adjusted", "inspected", "no fault found", "reset and tested", "to be watched"]
OPENINGS = ["driver reports", "found at exam:", "control advises", "passenger complaint", "depot check", "night shift"]


def write_log(path: Path, rows: int) -> None:
    """Nearly every text is different, and a fifth have a slip in the item's name."""
    import numpy as np
    import polars as pl

    random = np.random.default_rng(0)

    def drawn(words: list[str]) -> pl.Series:
        return pl.Series(words).gather(random.integers(len(words), size=rows))

    log = pl.DataFrame(
        {
            "date": np.datetime64("2015-01-01") + np.sort(random.integers(3650, size=rows)),
            "unit": random.integers(101, 601, size=rows),
            "item": drawn(ITEMS),
            "slip": np.where(random.random(rows) < 0.2, random.integers(1, 5, size=rows), 99),
            "opening": drawn(OPENINGS),
            "fault": drawn(FAULTS),
            "action": drawn(ACTIONS),
            "ticket": random.integers(10**6, size=rows),
            "is_labelled": random.permutation(rows) < LABELS,
        }
    )
    item, slip = pl.col("item"), pl.col("slip")
    typed = item.str.head(slip) + item.str.slice(slip + 1)
    description = pl.format(
        "{} {} {} on unit {}, {} (ticket {})", "opening", typed, "fault", "unit", "action", "ticket"
    )
    log.select("date", "unit", description=description, item=pl.when("is_labelled").then(item)).write_csv(path)


def main() -> None:
    costs = []
    with tempfile.TemporaryDirectory() as folder:
        log, proposals = Path(folder) / "log.csv", Path(folder) / "proposals.csv"
        for rows in SIZES:
            subprocess.run([sys.executable, __file__, log, str(rows)], check=True)  # apart, to keep this process small
            cost = cost_of(*RAILRAMS, "code", log, "--role", "item", "--csv", proposals)
            print(f"Coding {rows:,} rows from {LABELS:,} labels: {cost.seconds:.1f} s and {cost.peak_mb:,.0f} MB")
            costs.append(cost)
    small, large = costs
    at_most("memory for a million rows, MB", large.peak_mb, 2000)
    at_most("a million rows over 100,000, time", large.seconds / small.seconds, 12)


if __name__ == "__main__":
    write_log(Path(sys.argv[1]), int(sys.argv[2]))
