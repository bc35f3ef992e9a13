"""What a process keeps in memory, for as long as the data that it was made from stay the same."""

import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from django.db import connection

from railrams.web.current import study_number

Value = TypeVar("Value")

_every_cache: list["Cache"] = []


class Cache:
    """The `most` values last used, over all studies. `moment` gives what must not have changed in the current one."""

    def __init__(self, most: int, moment: Callable[[], Hashable]) -> None:
        self._most, self._moment = most, moment
        self._values: dict[tuple[int, Hashable], tuple[Hashable, Any]] = {}
        self._making: dict[tuple[int, Hashable], threading.RLock] = {}
        self._guard = threading.Lock()
        _every_cache.append(self)

    def get(self, key: Hashable, make: Callable[[], Value]) -> Value:
        """Two threads that want the same value make it once. Neither waits for any other."""
        place, moment = (study_number(), key), self._moment()
        if found := self._found(place, moment):
            return found[1]
        if connection.in_atomic_block:  # what it reads may yet be taken back
            return make()
        with self._guard:
            making = self._making.setdefault(place, threading.RLock())
        with making:
            try:
                moment = self._moment()
                if found := self._found(place, moment):
                    return found[1]
                value = make()
                self._keep(place, moment, value)
                return value
            finally:
                self._making.pop(place, None)

    def last(self, key: Hashable) -> Any:
        """Of any moment, to build the next value on. None if there is none."""
        return self._values.get((study_number(), key), (None, None))[1]

    def _found(self, place: tuple[int, Hashable], moment: Hashable) -> tuple[Hashable, Any] | None:
        with self._guard:
            if place not in self._values or self._values[place][0] != moment:
                return None
            self._values[place] = self._values.pop(place)  # the last used goes last
            return self._values[place]

    def _keep(self, place: tuple[int, Hashable], moment: Hashable, value: Any) -> None:
        with self._guard:
            # A study of a million records is large, so what is outdated goes at once.
            staying = [(at, kept) for at, kept in self._values.items() if at[0] != place[0] or kept[0] == moment]
            self._values = dict([*staying, (place, (moment, value))][-self._most :])


def forget_all() -> None:
    """For a process that turns to another database."""
    for cache in _every_cache:
        cache._values = {}
