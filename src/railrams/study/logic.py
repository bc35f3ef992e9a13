"""Failure logic: gates over independent events. Fault trees are written in it, and block diagrams become it."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, eq=False, repr=False, slots=True)
class Gate:
    """An input is another gate or the number of an event. An empty `and` is true and an empty `or` false."""

    kind: Literal["and", "or", "atleast", "not", "xor"]
    inputs: tuple["Gate | int", ...]
    least: int = 0
    name: str | None = None


@dataclass(frozen=True)
class Event:
    name: str
    probability: float
    label: str | None = None


@dataclass(frozen=True)
class FaultTrees:
    """`tops` are the gates that no other gate uses."""

    tops: tuple[Gate, ...]
    events: tuple[Event, ...]
    assumptions: tuple[str, ...] = ()


@contextmanager
def deep_recursion() -> Iterator[None]:
    """Room for walks as deep as the stated limits allow. They recurse in Python alone, which takes no C stack."""
    before = sys.getrecursionlimit()
    sys.setrecursionlimit(max(before, 50_000))
    try:
        yield
    finally:
        sys.setrecursionlimit(before)
