"""What the benchmarks share."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
RAILRAMS = (sys.executable, "-m", "railrams")


class Cost(NamedTuple):
    seconds: float
    peak_mb: float


def best_of(work: Callable[[], object], runs: int) -> float:
    """The shortest of several runs, in seconds: the one that other work disturbed least."""
    seconds = []
    for _ in range(runs):
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    return min(seconds)


def best_in_turn(works: Sequence[Callable[[], object]], rounds: int) -> list[float]:
    """Each work's shortest run. They take turns, so that all meet the same load."""
    seconds = [[best_of(work, 1) for work in works] for _ in range(rounds)]
    return [min(own) for own in zip(*seconds, strict=True)]


def cost_of(*command: str | Path) -> Cost:
    """A command's time and peak memory. The peak is never below this process's own, so keep this one small."""
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise subprocess.CalledProcessError(os.waitstatus_to_exitcode(status), command)
    return Cost(time.perf_counter() - start, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6)


def at_least(what: str, figure: float, target: float) -> None:
    print(f"  {what}: {figure:,.4g} (target: at least {target:,g}) {'met' if figure >= target else 'MISSED'}")


def at_most(what: str, figure: float, target: float) -> None:
    print(f"  {what}: {figure:,.4g} (target: at most {target:,g}) {'met' if figure <= target else 'MISSED'}")
