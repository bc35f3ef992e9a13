"""The latest few results of slow work, known again by what they were made from. Nothing is written to disk."""

import hashlib
from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

import polars as pl

Value = TypeVar("Value")


class Memory(Generic[Value]):
    def __init__(self, most: int) -> None:
        self._most = most
        self._values: dict[bytes, Value] = {}

    def get(self, frames: Sequence[pl.DataFrame], others: object, make: Callable[[], Value]) -> Value:
        """`others` is known by its repr."""
        digest = hashlib.sha256(repr((others, [frame.shape for frame in frames])).encode(errors="backslashreplace"))
        for frame in frames:
            digest.update(frame.hash_rows().to_numpy().tobytes())
        key, known = digest.digest(), self._values
        value = known[key] if key in known else make()
        # A new dictionary, since other threads may be reading the old one.
        older = [pair for pair in self._values.items() if pair[0] != key]
        self._values = dict([*older, (key, value)][-self._most :])
        return value
