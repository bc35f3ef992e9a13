"""A result's rows, made from a frame only as they are looked at. A million of them as objects would fill the memory."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar, cast, overload

import polars as pl

Row = TypeVar("Row")

_MOST_ROWS_MADE_AT_ONCE = 50_000


def rows_of(make: Callable[..., Row], frame: pl.DataFrame) -> tuple[Row, ...]:
    """`make` takes a row's values in the order of the columns. Many rows only behave like a tuple."""
    rows = _FrameRows(make, frame)
    return tuple(rows) if frame.height <= _MOST_ROWS_MADE_AT_ONCE else cast(tuple[Row, ...], rows)


class _FrameRows(Sequence[Row]):
    def __init__(self, make: Callable[..., Row], frame: pl.DataFrame) -> None:
        self._make = make
        self._frame = frame

    def __len__(self) -> int:
        return self._frame.height

    def __iter__(self) -> Iterator[Row]:
        return map(self._made, self._frame.iter_rows())

    @overload
    def __getitem__(self, at: int) -> Row: ...
    @overload
    def __getitem__(self, at: slice) -> Sequence[Row]: ...
    def __getitem__(self, at: int | slice) -> Row | Sequence[Row]:
        if isinstance(at, slice):
            return rows_of(self._make, self._frame[at])
        return self._made(self._frame.row(range(len(self))[at]))

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Sequence)
            and len(self) == len(other)
            and all(a == b for a, b in zip(self, other, strict=True))
        )

    def _made(self, values: tuple[Any, ...]) -> Row:
        return self._make(*(tuple(value) if isinstance(value, list) else value for value in values))
