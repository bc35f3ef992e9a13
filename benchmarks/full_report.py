"""A log of 1 million rows to the full HTML report, beside a pandas and surpyval script; then 10 million rows.

Every figure is that of a whole process, start-up included.
"""

import csv
import json
import subprocess
import sys
import tempfile
from pathlib import Path

from timing import RAILRAMS, Cost, at_most, cost_of

HERE = Path(__file__).parent
ROWS = 1_000_000


def study_of(folder: Path, rows: int) -> Path:
    subprocess.run([sys.executable, HERE / "simulated.py", folder, str(rows)], check=True)
    return folder


def report_cost(study: Path) -> Cost:
    return cost_of(*RAILRAMS, "report", study, "-o", study / "report.html")


def script_cost(study: Path) -> Cost:
    return cost_of(sys.executable, "-W", "ignore::RuntimeWarning", HERE / "pandas_script.py", study)


def shape_difference(study: Path) -> float:
    """Between the script's shapes and ours, to show that both sides did the same fits."""
    answer = subprocess.run([*RAILRAMS, "fit", study, "--json"], check=True, capture_output=True).stdout
    ours = {row["item"]: row["shape"] for row in json.loads(answer)["rows"]}
    with (study / "ranked.csv").open(encoding="utf-8") as file:
        return max(abs(ours[row["item"]] / float(row["shape"]) - 1) for row in csv.DictReader(file))


def least(costs: tuple[Cost, ...]) -> Cost:
    """The shortest time, but the highest peak."""
    return Cost(min(cost.seconds for cost in costs), max(cost.peak_mb for cost in costs))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        small, large = study_of(Path(folder, "small"), ROWS), study_of(Path(folder, "large"), 10 * ROWS)
        rounds = [(report_cost(small), script_cost(small), report_cost(large)) for _ in range(3)]
        ours, theirs, tenfold = map(least, zip(*rounds, strict=True))
        sizes = [(study / "report.html").stat().st_size / 1e6 for study in (small, large)]
        difference = shape_difference(small)
    print(f"Report, {ROWS:,} rows: {ours.seconds:.1f} s against the script's {theirs.seconds:.1f} s", end=" ")
    print(f"and {theirs.peak_mb:,.0f} MB")
    at_most("share of the script's time", ours.seconds / theirs.seconds, 0.2)
    at_most("peak memory, MB", ours.peak_mb, 1500)
    at_most("report, MB", sizes[0], 10)
    at_most("greatest relative difference in shape", difference, 1e-3)
    print(f"Report, {10 * ROWS:,} rows: {tenfold.seconds:.1f} s and {tenfold.peak_mb:,.0f} MB")
    at_most("times the time", tenfold.seconds / ours.seconds, 12)
    at_most("times the memory", tenfold.peak_mb / ours.peak_mb, 12)
    at_most("report, MB", sizes[1], 10)


if __name__ == "__main__":
    main()
