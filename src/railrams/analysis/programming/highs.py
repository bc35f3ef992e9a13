"""Running HiGHS on a `Formulation`, in fractions or in whole numbers."""

import math
import time
from typing import NamedTuple

import highspy
import numpy as np

from railrams.analysis.programming.formulation import Formulation
from railrams.study.fleet import Flags, Floats

#: The solver's values within this of a whole number are that number.
TOLERANCE = 1e-6
_IMPOSSIBLE = (highspy.HighsModelStatus.kInfeasible, highspy.HighsModelStatus.kUnboundedOrInfeasible)


class Clock:
    """One time limit, for all the searches of a run."""

    def __init__(self, seconds: float) -> None:
        self._end = time.monotonic() + seconds

    @property
    def seconds_left(self) -> float:
        return max(self._end - time.monotonic(), 0.0)

    @property
    def has_run_out(self) -> bool:
        return not self.seconds_left


class Answer(NamedTuple):
    """Without `values`, either there is no solution or the time ran out."""

    values: Floats | None = None
    #: No solution costs less, in money. Infinite where there is none.
    bound: float = 0.0


def is_fraction(values: Floats) -> Flags:
    return np.asarray((values > TOLERANCE) & (values < 1 - TOLERANCE))


def in_fractions(formulation: Formulation, clock: Clock) -> Answer:
    if clock.has_run_out:
        return Answer()
    # On large programmes, the interior-point method is about four times as fast as the simplex method.
    highs = _loaded(formulation, clock, whole_numbers=False, solver="ipm")
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
        return Answer(_values(highs), highs.getInfo().objective_function_value * formulation.money_unit)
    return Answer(bound=math.inf if highs.getModelStatus() in _IMPOSSIBLE else 0.0)


def in_whole_numbers(formulation: Formulation, clock: Clock, gap: float, good_enough: float = -math.inf) -> Answer:
    """The search ends within `gap` of its own bound, or at a cost that is `good_enough`."""
    if clock.has_run_out:
        return Answer()
    target = good_enough / formulation.money_unit
    highs = _loaded(formulation, clock, whole_numbers=True, mip_rel_gap=gap, objective_target=target)
    highs.run()
    if highs.getModelStatus() in _IMPOSSIBLE:
        return Answer(bound=math.inf)
    info = highs.getInfo()
    is_found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    return Answer(_values(highs) if is_found else None, max(info.mip_dual_bound, 0.0) * formulation.money_unit)


def _loaded(formulation: Formulation, clock: Clock, whole_numbers: bool, **options: float | str) -> highspy.Highs:
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.silent()
    highs.passModel(formulation.model(whole_numbers))
    for name, value in {"time_limit": clock.seconds_left, **options}.items():
        highs.setOptionValue(name, value)
    return highs


def _values(highs: highspy.Highs) -> Floats:
    return np.array(highs.getSolution().col_value)
