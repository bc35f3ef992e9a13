"""Run the benchmarks named, or all of them. Each has a process of its own, so that none warms or crowds another."""

import compileall
import os
import platform
import subprocess
import sys
from pathlib import Path

from timing import ROOT

BENCHMARKS = (
    "power_law",
    "model_choice",
    "weibull",
    "full_report",
    "programme",
    "workbooks",
    "free_text",
    "start_up",
    "fault_trees",
    "web",
)


def main() -> None:
    names = sys.argv[1:] or BENCHMARKS
    if unknown := set(names) - set(BENCHMARKS):
        sys.exit(f"No benchmark {', '.join(sorted(unknown))}. The choices are: {', '.join(BENCHMARKS)}.")
    print(f"Python {platform.python_version()} on {platform.system()}, {os.cpu_count()} cores", flush=True)
    compileall.compile_dir(ROOT / "src", quiet=1)  # as installing does, and as it did for the peers
    failed = []
    for name in names:
        if subprocess.call([sys.executable, "-c", f"import {name}; {name}.main()"], cwd=Path(__file__).parent):
            failed.append(name)
    if failed:
        sys.exit(f"Did not finish: {', '.join(failed)}.")


if __name__ == "__main__":
    main()
