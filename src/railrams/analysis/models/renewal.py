"""The renewal function: failures in one position whose part, of a Weibull life, is swapped at each."""

from functools import cache

import numpy as np
from scipy import special

from railrams.study.fleet import Floats

LEAST_SHAPE, GREATEST_SHAPE = 0.5, 12.0
#: The table has so many shapes, evenly spaced in their logs, and so many steps of age.
_SHAPES, _STEPS = 64, 800
#: It ends at this many mean lives. By then there is one failure in each mean life, whatever the shape.
_MEAN_LIVES = 16.0
_LOG_SHAPE_STEP = np.log(GREATEST_SHAPE / LEAST_SHAPE) / (_SHAPES - 1)
#: Every part has failed long before this many scales, and higher powers could overflow.
_ALL_FAILED = 1e6


def _failed(ages: Floats, shape: Floats) -> Floats:
    return np.asarray(-np.expm1(-(np.minimum(ages, _ALL_FAILED) ** shape)))


@cache
def _later_failures() -> Floats:
    """The failures after the first, for each shape and step. The first is known exactly, and needs no table.

    M(t) = F(t) + the integral of F(t - u) dM(u) is solved step by step, by the midpoint rule (Xie, 1989).
    """
    shapes = np.geomspace(LEAST_SHAPE, GREATEST_SHAPE, _SHAPES)[:, None]
    step = special.gamma(1 + 1 / shapes) * _MEAN_LIVES / _STEPS
    first = _failed(step * np.arange(_STEPS + 1), shapes)
    at_midpoints = _failed(step * (np.arange(_STEPS) + 0.5), shapes)
    added = np.zeros((_SHAPES, _STEPS))
    so_far = np.zeros(_SHAPES)
    for at in range(_STEPS):
        of_earlier_steps = np.einsum("sa,sa->s", added[:, :at], at_midpoints[:, at:0:-1])
        added[:, at] = (first[:, at + 1] + of_earlier_steps - so_far) / (1 - at_midpoints[:, 0])
        so_far += added[:, at]
    return np.asarray(np.hstack([np.zeros((_SHAPES, 1)), np.cumsum(added, axis=1)]) - first)


def renewals(ages: Floats, shape: Floats) -> Floats:
    """Expected failures up to each age, which is in scales. The two arrays broadcast."""
    table = _later_failures().ravel()
    mean_lives = ages / special.gamma(1 + 1 / shape)
    within = np.minimum(mean_lives, _MEAN_LIVES)
    # Interpolation between two steps, and then between two shapes.
    steps = within * (_STEPS / _MEAN_LIVES)
    step = np.minimum(steps.astype(np.int64), _STEPS - 1)
    rows = np.clip(np.log(shape / LEAST_SHAPE) / _LOG_SHAPE_STEP, 0, _SHAPES - 1)
    row = np.minimum(rows.astype(np.int64), _SHAPES - 2)
    corner = row * (_STEPS + 1) + step
    onward = steps - step
    lower, upper = (table[at] + onward * (table[at + 1] - table[at]) for at in (corner, corner + _STEPS + 1))
    later = lower + (rows - row) * (upper - lower)
    return np.asarray(_failed(ages, shape) + later + (mean_lives - within))
