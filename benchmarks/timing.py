"""What the benchmarks share."""

import time
from collections.abc import Callable
from pathlib import Path

SHARED = Path(__file__).resolve().parents[2] / "shared"


def best_of(work: Callable[[], object], runs: int) -> float:
    """The shortest of several runs, in seconds: the one that other work disturbed least."""
    seconds = []
    for _ in range(runs):
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    return min(seconds)
