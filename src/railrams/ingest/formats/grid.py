"""A sheet or text file as cells of text, before anything is known of its layout."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest
from typing import NamedTuple

import polars as pl

from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.ingest import limits
from railrams.study.intake import Problem, place_of

#: Told what is being read, so that a long read can show progress.
Progress = Callable[[str], None]
PADDING = " \t\r\n\u00a0\u3000\ufeff\u200b\x1a"


class Merge(NamedTuple):
    """A merged range, ends included: rows as the spreadsheet numbers them, columns from zero."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass(frozen=True)
class Grid:
    """`cells` has `row`, then a text column for each letter. Blank cells are null; blank rows are gone."""

    file: str
    sheet: str | None
    form: str
    cells: pl.DataFrame
    merges: tuple[Merge, ...] = ()
    #: None for a workbook.
    delimiter: str | None = None
    #: Texts such as 1.234 that the workbook stores as numbers, so that their point is a decimal one.
    stored_numbers: frozenset[str] = frozenset()
    problems: tuple[Problem, ...] = ()
    #: The cells of stored records under one row of headers. Nothing in them is a ditto, a total or a word for blank.
    verbatim: bool = False

    @property
    def place(self) -> str:
        return place_of(self.file, self.sheet)

    @property
    def letters(self) -> list[str]:
        return self.cells.columns[1:]


def letter(index: int) -> str:
    return (letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def frame_of(rows: Iterable[Sequence[str | None]], place: str, progress: Progress) -> pl.DataFrame:
    """Gather ragged rows of text into columns, a batch at a time."""
    remaining, batches, done = iter(rows), [], 0
    while batch := list(islice(remaining, 50_000)):
        limits.check_columns(place, max(map(len, batch)))
        columns = list(zip_longest(*batch)) or [(None,) * len(batch)]
        batches.append(pl.DataFrame([pl.Series(letter(i), c, pl.String) for i, c in enumerate(columns)]))
        done += len(batch)
        progress(say("{place}: {n:row|rows}", place=place, n=done))
    return pl.concat(batches, how="diagonal") if batches else pl.DataFrame(schema={"A": pl.String})


def numbered(cells: pl.DataFrame, place: str, first_row: int = 1, *, trimmed: bool = False) -> pl.DataFrame:
    """Trim every cell unless all are known to be `trimmed`, number the rows, and drop the blank ones."""
    if not trimmed:
        cells = cells.select(pl.all().str.strip_chars(PADDING)).select(pl.when(pl.all() != "").then(pl.all()))
    frame = (
        cells.with_row_index("row", first_row)
        .cast({"row": pl.Int64})
        .filter(pl.any_horizontal(pl.exclude("row").is_not_null()))
        .rechunk()
    )
    for column, longest in frame.select(pl.exclude("row").str.len_bytes().max()).row(0, named=True).items():
        if (longest or 0) > limits.CELL_CHARACTERS:
            for row in frame.filter(pl.col(column).str.len_chars() > limits.CELL_CHARACTERS)["row"]:
                raise too_long(place, row, column)
    return frame


def too_long(place: str, row: int, column: str) -> InputError:
    return InputError(
        say(
            "{place}, row {row:d}, column {column}: the cell is longer than the limit of {limit} "
            "characters. Look for a quotation mark that is never closed.",
            place=place,
            row=row,
            column=column,
            limit=limits.CELL_CHARACTERS,
        )
    )
