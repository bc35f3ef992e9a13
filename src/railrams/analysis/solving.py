"""Newton's method for many equations at once."""

from collections.abc import Callable

import numpy as np

from railrams.analysis.numerics import TINY
from railrams.study.fleet import Floats

_MOST_STEPS = 100
_RELATIVE_TOLERANCE = 1e-10


def solve_falling(
    function: Callable[[Floats], tuple[Floats, Floats]], guess: Floats, low: Floats, high: Floats
) -> Floats:
    """Where each falling function crosses zero between its positive `low` and `high`.

    `function` gives values and slopes. A step that leaves the bracket halves it instead, on a log scale.
    Without a crossing, the answer is the nearer end.
    """
    x = np.clip(guess, low, high)
    for _ in range(_MOST_STEPS):
        value, slope = function(x)
        low, high = np.where(value > 0, x, low), np.where(value > 0, high, x)
        # The slope is held below zero, so that a flat stretch gives a long step but no overflow.
        step = x - value / np.minimum(slope, -TINY - 1e-30 * np.abs(value))
        step = np.where((step >= low) & (step <= high), step, np.sqrt(low * high))
        done = np.all(np.abs(step - x) <= _RELATIVE_TOLERANCE * x)
        x = step
        if done:
            break
    return x
