"""What `--help` imports, and `rank` on a small file beside importing Polars alone."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from simulated import write_study
from timing import RAILRAMS, at_most, best_in_turn

HEAVY = {"numpy", "scipy", "polars", "pandas", "oxidd", "vl_convert", "django", "ninja", "waitress", "jinja2"}
ROWS = 200


def imported_by_help() -> set[str]:
    command = [sys.executable, "-X", "importtime", "-m", "railrams", "--help"]
    lines = subprocess.run(command, check=True, capture_output=True, text=True).stderr.splitlines()
    return {line.rpartition("|")[2].strip().partition(".")[0] for line in lines}


def main() -> None:
    run = partial(subprocess.run, check=True, stdout=subprocess.DEVNULL)
    with tempfile.TemporaryDirectory() as folder:
        log = write_study(Path(folder), ROWS, items=20, units=10) / "failures.csv"
        commands = [*RAILRAMS, "--help"], [*RAILRAMS, "rank", log], [sys.executable, "-c", "import polars"]
        helped, ranked, polars = best_in_turn([partial(run, command) for command in commands], 10)
    heavy = sorted(HEAVY & imported_by_help())
    print(f"Start-up: --help {helped:.2f} s, rank on {ROWS} rows {ranked:.2f} s, importing Polars {polars:.2f} s")
    at_most(" ".join(["numerical or web libraries that --help loads", *heavy]), len(heavy), 0)
    at_most("rank over importing Polars", ranked / polars, 2)


if __name__ == "__main__":
    main()
