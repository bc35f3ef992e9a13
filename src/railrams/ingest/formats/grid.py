"""A sheet or text file as cells of text, before anything is known of its layout."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from itertools import islice, zip_longest
from string import ascii_uppercase
from typing import Literal, NamedTuple

import polars as pl

from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.ingest import limits
from railrams.study.intake import Problem, place_of
from railrams.study.names import name_key

#: Told what is being read, so that a long read can show progress.
Progress = Callable[[str], None]
#: How a workbook shows a time. 12:30 may be "h:mm" or "mm:ss", and with [h] the hours run on past 24.
ClockFace = Literal["h:mm", "h:mm:ss", "[h]:mm", "[h]:mm:ss", "mm:ss"]
#: What is trimmed from each cell: spaces, also the invisible ones, and the end-of-file mark of DOS.
PADDING = " \t\r\n\u00a0\u3000\ufeff\u200b\x1a"
#: Rows take far more memory as Python lists than as columns, so only so many are held at once.
_BATCH_ROWS = 50_000


class Merge(NamedTuple):
    """A merged range, ends included: rows as the spreadsheet numbers them, columns by position in `letters`."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass(frozen=True)
class Grid:
    """`cells` has `row`, then a text column for each letter. Blank cells are null; blank rows are gone.

    Of a long run of empty columns, a workbook's grid has only the first few.
    """

    file: str
    sheet: str | None
    form: str
    cells: pl.DataFrame
    merges: tuple[Merge, ...] = ()
    #: None for a workbook.
    delimiter: str | None = None
    #: Texts such as 1.234 that the workbook stores as numbers, so that their point is a decimal one.
    stored_numbers: frozenset[str] = frozenset()
    #: For a number that its format dresses in words, as in "3명", what a column of numbers reads instead.
    figures: Mapping[str, str] = field(default_factory=dict)
    #: The currency signs in the number formats of each column, by its letter.
    currencies: Mapping[str, set[str]] = field(default_factory=dict)
    #: A workbook's times reach the grid as "01:15:00". This has how each is shown, by column letter and text.
    clock_faces: Mapping[tuple[str, str], ClockFace] = field(default_factory=dict)
    problems: tuple[Problem, ...] = ()
    #: What the user should know if this grid is read.
    cautions: tuple[str, ...] = ()
    #: The cells of stored records under one row of headers. Nothing in them is a ditto, a total or a word for blank.
    verbatim: bool = False

    @property
    def place(self) -> str:
        return place_of(self.file, self.sheet)

    @property
    def letters(self) -> list[str]:
        return self.cells.columns[1:]

    def with_figures(self, cells: pl.DataFrame, letters: set[str]) -> pl.DataFrame:
        """With `figures` in these columns, so that their texts can be read again without the workbook."""
        if not self.figures:
            return cells
        return cells.with_columns(pl.col(letter).replace(dict(self.figures)) for letter in letters)


def letter(index: int) -> str:
    """A for column 0, Z for 25, AA for 26."""
    rounds, position = divmod(index, len(ascii_uppercase))
    if rounds == 0:
        return ascii_uppercase[position]
    return letter(rounds - 1) + ascii_uppercase[position]


def column_index(letters: str) -> int:
    """0 for column A, 26 for AA."""
    number = 0
    for character in letters:
        number = number * len(ascii_uppercase) + ascii_uppercase.index(character) + 1
    return number - 1


def is_named(sheet: str, patterns: Sequence[str]) -> bool:
    return any(fnmatchcase(name_key(sheet), name_key(pattern)) for pattern in patterns)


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
    check_cell_lengths(frame, place)
    return frame


def check_cell_lengths(frame: pl.DataFrame, place: str) -> None:
    """Bytes are quick to count, and a cell never has more characters than bytes."""
    most_bytes = frame.select(pl.exclude("row").str.len_bytes().max()).row(0, named=True)
    for column, longest in most_bytes.items():
        if (longest or 0) > limits.CELL_CHARACTERS:
            rows = frame.filter(pl.col(column).str.len_chars() > limits.CELL_CHARACTERS)["row"]
            if rows.len():
                raise too_long(place, rows[0], column)


def cut_short(file: str, last_row: int) -> Problem:
    message = say("The last row stops early, so the file may be cut short. Compare it with its source.")
    return Problem(kind="cut short", message=message, file=file, rows=(last_row,))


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
