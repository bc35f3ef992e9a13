"""A sheet or text file as cells of text, before anything is known of its layout."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest
from string import ascii_uppercase
from typing import NamedTuple

import polars as pl

from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.ingest import limits
from railrams.study.intake import Problem, place_of

#: Told what is being read, so that a long read can show progress.
Progress = Callable[[str], None]
#: What is trimmed from each cell: spaces, also the invisible ones, and the end-of-file mark of DOS.
PADDING = " \t\r\n\u00a0\u3000\ufeff\u200b\x1a"
#: Rows take far more memory as Python lists than as columns, so only so many are held at once.
_BATCH_ROWS = 50_000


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
    """A for column 0, Z for 25, AA for 26."""
    rounds, position = divmod(index, len(ascii_uppercase))
    if rounds == 0:
        return ascii_uppercase[position]
    return letter(rounds - 1) + ascii_uppercase[position]


def frame_of(rows: Iterable[Sequence[str | None]], place: str, progress: Progress) -> pl.DataFrame:
    """Gather ragged rows of text into columns, a batch at a time."""
    remaining = iter(rows)
    batches = []
    done = 0
    while batch := list(islice(remaining, _BATCH_ROWS)):
        limits.check_columns(place, max(map(len, batch)))
        columns = list(zip_longest(*batch)) or [(None,) * len(batch)]
        series = [pl.Series(letter(index), cells, pl.String) for index, cells in enumerate(columns)]
        batches.append(pl.DataFrame(series))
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
    _check_cell_lengths(frame, place)
    return frame


def _check_cell_lengths(frame: pl.DataFrame, place: str) -> None:
    """Bytes are quick to count, and a cell never has more characters than bytes."""
    most_bytes = frame.select(pl.exclude("row").str.len_bytes().max()).row(0, named=True)
    for column, longest in most_bytes.items():
        if (longest or 0) > limits.CELL_CHARACTERS:
            rows = frame.filter(pl.col(column).str.len_chars() > limits.CELL_CHARACTERS)["row"]
            if rows.len():
                raise too_long(place, rows[0], column)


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
