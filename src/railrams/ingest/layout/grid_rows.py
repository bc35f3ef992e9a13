"""A grid seen row by row, for the few rows that may be headers."""

import re

import polars as pl

from railrams.ingest.formats.grid import Grid, Merge
from railrams.study.names import tidy

#: A number, a date or a time, which no header is: "12.5", "≥ 10", "2024-03-01 08:15", "2024년 3월".
VALUE = r"^[-+(≥≤<>]?\s*\d[\d\s.,:/\-eE+%T년월일)]*$"
_IS_VALUE = re.compile(VALUE)

#: The first header is looked for this far down: past any title or cover note, without walking a long log.
_TOP_ROWS = 200
#: So many rows under a row show what its columns hold.
_ROWS_BELOW = 20

#: The filled cells of a row, by column letter.
Cells = dict[str, str]


class GridRows:
    """Taking a row out of a long frame is slow, so each is taken once and remembered."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.letters = grid.letters
        self._cells: dict[int, Cells] = {}
        self.remember(grid.cells.head(_TOP_ROWS))
        #: The numbers of the rows among which the first header stands.
        self.top = list(self._cells)

    def remember(self, rows: pl.DataFrame) -> None:
        for row, *texts in rows.iter_rows():
            self._cells[row] = {letter: tidy(text) for letter, text in zip(self.letters, texts, strict=True) if text}

    def cells(self, row: int) -> Cells:
        """The cells that a row holds itself."""
        if row not in self._cells:
            self._cells[row] = {}
            self.remember(self.grid.cells.filter(pl.col("row") == row))
        return self._cells[row]

    def merges(self, row: int) -> list[Merge]:
        within_columns = (merge for merge in self.grid.merges if merge.left < len(self.letters))
        return [merge for merge in within_columns if merge.top <= row <= merge.bottom]

    def shown(self, row: int) -> Cells:
        """The cells as they appear, with merged ranges spread out."""
        cells = dict(self.cells(row))
        for merge in self.merges(row):
            if text := self.cells(merge.top).get(self.letters[merge.left]):
                cells.update(dict.fromkeys(self.letters[merge.left : merge.right + 1], text))
        return cells

    def count_values(self, row: int) -> int:
        return len([text for text in self.cells(row).values() if _IS_VALUE.match(text)])

    def has_words_only(self, row: int) -> bool:
        return bool(self.cells(row)) and not self.count_values(row)

    def recurs_below(self, row: int) -> bool:
        """Data has some of its words again in the rows below. A header has none again, or all where it is repeated."""
        cells = self.cells(row)
        same_cells = pl.sum_horizontal(pl.col(letter) == text for letter, text in cells.items())
        return bool(self._below(row).select(same_cells).to_series().is_between(1, len(cells) - 1).any())

    def stands_over_values(self, row: int) -> bool:
        """A word over a column of nothing but numbers or dates is that column's header."""
        below = self._below(row)
        return any(below[letter].count() and below[letter].str.contains(VALUE).all() for letter in self.cells(row))

    def _below(self, row: int) -> pl.DataFrame:
        return self.grid.cells.filter(pl.col("row") > row).head(_ROWS_BELOW)
