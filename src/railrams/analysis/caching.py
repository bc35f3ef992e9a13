"""Work that several analyses of one study share."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar

from railrams.study.model import Study

Value = TypeVar("Value")


def once_per_study(function: Callable[[Study], Value]) -> Callable[[Study], Value]:
    """As a cached property of the study, which never changes: the value is kept on it, and goes with it."""
    key = f"{function.__module__}.{function.__qualname__}"

    @wraps(function)
    def cached(study: Study) -> Value:
        if key not in vars(study):
            vars(study)[key] = function(study)
        value: Value = vars(study)[key]
        return value

    return cached
