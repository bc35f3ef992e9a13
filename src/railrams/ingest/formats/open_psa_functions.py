"""The functions by which an Open-PSA model may give a probability."""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce


@dataclass(frozen=True)
class Function:
    compute: Callable[..., float]
    #: None for two or more.
    arguments: int | None
    #: The rates, times and probabilities of a failure law cannot be negative.
    is_failure_law: bool = False

    def of(self, values: list[float]) -> float:
        """Raises ValueError for wrong arguments."""
        has_right_number = len(values) >= 2 if self.arguments is None else len(values) == self.arguments
        if not has_right_number or (self.is_failure_law and min(values) < 0):
            raise ValueError(values)
        return self.compute(*values)


def _from_left_to_right(operation: Callable[[float, float], float]) -> Function:
    return Function(lambda *values: reduce(operation, values), arguments=None)


def _exponential(rate: float, hours: float) -> float:
    return -math.expm1(-rate * hours)


def _weibull(scale: float, shape: float, start: float, hours: float) -> float:
    return -math.expm1(-math.pow(max(hours - start, 0) / scale, shape))


def _glm(on_demand: float, rate: float, repair_rate: float, hours: float) -> float:
    """The unavailability of a repairable item, on its way from `on_demand` to its steady state."""
    steady = rate / (rate + repair_rate) if rate + repair_rate else on_demand
    return on_demand - (steady - on_demand) * math.expm1(-(rate + repair_rate) * hours)


#: By tag.
FUNCTIONS = {
    "add": _from_left_to_right(operator.add),
    "sub": _from_left_to_right(operator.sub),
    "mul": _from_left_to_right(operator.mul),
    "div": _from_left_to_right(operator.truediv),
    "neg": Function(operator.neg, arguments=1),
    "exp": Function(math.exp, arguments=1),
    "log": Function(math.log, arguments=1),
    "sqrt": Function(math.sqrt, arguments=1),
    "pow": Function(math.pow, arguments=2),
    "exponential": Function(_exponential, arguments=2, is_failure_law=True),
    "Weibull": Function(_weibull, arguments=4, is_failure_law=True),
    "GLM": Function(_glm, arguments=4, is_failure_law=True),
}
