"""A sheet's filled cells, gathered from any format and made into a grid. Empty cells take no memory."""

from bisect import bisect_right
from collections.abc import Callable
from typing import NamedTuple

import polars as pl

from railrams.i18n.messages import say, some
from railrams.ingest import limits
from railrams.ingest.formats.grid import PADDING, Grid, Merge, Progress, check_cell_lengths, letter
from railrams.ingest.formats.workbooks.shown import EXACT_DIGITS, ShownNumbers
from railrams.study.intake import Problem, place_of

#: Rows count from 1 and columns from 0. A number is its digits in `text`, and its number format in `code`.
CELL_SCHEMA = pl.Schema({"row": pl.Int64(), "column": pl.Int64(), "text": pl.String(), "code": pl.String()})
#: The errors of the binary formats, by their code.
ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
OTHER_ERROR = "#VALUE!"

#: Cells take far more memory as Python objects than as columns, so only so many are held at once.
_BATCH_CELLS = 200_000
#: A few empty columns part two tables as well as thousands do.
_MOST_EMPTY_COLUMNS = 4
_MOST_ROWS_NAMED = 3
#: A long number whose last digits Excel has made zeros.
_CUT_NUMBER = rf"^\d{{{EXACT_DIGITS}}}0+$"


class Sheet:
    """What a format's reader fills."""

    def __init__(self, file: str, name: str | None, progress: Progress) -> None:
        self.file = file
        self.name = name
        self.place = place_of(file, name)
        self.numbers = ShownNumbers()
        self.merges: list[Merge] = []
        self.hidden_rows: list[int] = []
        self.problems: list[Problem] = []
        #: The row and the column of each formula whose result the file does not hold.
        self.unsaved_formulas: list[tuple[int, int]] = []
        self._progress = progress
        self._waiting: list[tuple[int, int, str, str | None]] = []
        self._columns: dict[int, list[pl.DataFrame]] = {}
        self._cut_numbers: dict[int, list[pl.DataFrame]] = {}
        progress(self.place)

    def add(self, row: int, column: int, text: str, code: str | None = None) -> None:
        self._waiting.append((row, column, text, code))
        if len(self._waiting) >= _BATCH_CELLS:
            self._add_waiting()

    def _add_waiting(self) -> None:
        self.add_all(pl.DataFrame(self._waiting, schema=CELL_SCHEMA, orient="row"))
        self._waiting = []

    def add_all(self, cells: pl.DataFrame) -> None:
        """Cells as in `CELL_SCHEMA`."""
        # A workbook can hold a NUL character. Excel shows nothing for it, and PostgreSQL cannot store it.
        trimmed = pl.col("text").str.replace_all("\0", "", literal=True).str.strip_chars(PADDING)
        cells = cells.with_columns(trimmed).filter(pl.col("text") != "")
        for (column, code), part in cells.partition_by("column", "code", as_dict=True, include_key=False).items():
            self._columns.setdefault(column, []).append(part if code is None else self._shown(part, column, code))
            limits.check_columns(self.place, len(self._columns))
        if cells.height:
            self._progress(say("{place}: {n:row|rows}", place=self.place, n=cells["row"][-1]))

    def _shown(self, numbers: pl.DataFrame, column: int, code: str) -> pl.DataFrame:
        shown = numbers.with_columns(text=self.numbers.texts(numbers["text"], code, letter(column)))
        is_cut = shown["text"].str.contains(_CUT_NUMBER)
        if is_cut.any():
            self._cut_numbers.setdefault(column, []).append(shown.filter(is_cut))
        return shown

    def grid(self, form: str) -> Grid:
        self._add_waiting()
        kept = self._kept_columns()
        cells = self._side_by_side(kept)
        check_cell_lengths(cells, self.place)
        return Grid(
            file=self.file,
            sheet=self.name,
            form=form,
            cells=cells,
            merges=_among(self.merges, kept),
            stored_numbers=frozenset(self.numbers.stored_numbers),
            figures=self.numbers.figures,
            currencies=self.numbers.currencies,
            clock_faces=self.numbers.clock_faces,
            problems=(*self.problems, *self._about_unsaved_formulas(), *self._about_cut_numbers()),
            cautions=self._about_hidden_rows(cells["row"]),
        )

    def _kept_columns(self) -> list[int]:
        """The filled columns, and the first few of each run of empty ones."""
        kept: list[int] = []
        start = 0
        for column in sorted(self._columns):
            kept += [*range(start, column)[:_MOST_EMPTY_COLUMNS], column]
            start = column + 1
        return kept or [0]

    def _side_by_side(self, kept: list[int]) -> pl.DataFrame:
        filled = {column: _in_order(pl.concat(parts, rechunk=True)) for column, parts in self._columns.items()}
        rows = pl.Series("row", dtype=pl.Int64)
        for cells in filled.values():
            if not cells["row"].equals(rows):
                rows = pl.concat([rows, cells["row"]]).unique().sort()
        limits.check_cells(self.place, rows.len() * len(kept))
        columns = [rows]
        for column in kept:
            texts = pl.Series(dtype=pl.String).clear(rows.len())
            if column in filled:
                texts = _spread(filled[column], rows)
            columns.append(texts.alias(letter(column)))
        return pl.DataFrame(columns)

    def _problem(self, kind: str, message: str, column: int, rows: list[int]) -> Problem:
        return Problem(kind, message, self.file, sheet=self.name, column=letter(column), rows=tuple(sorted(rows)))

    def _about_unsaved_formulas(self) -> list[Problem]:
        message = say(
            "The file holds a formula but not its result, so the cell is taken as blank. Open the file in Excel "
            "and save it again."
        )
        rows_by_column: dict[int, list[int]] = {}
        for row, column in self.unsaved_formulas:
            rows_by_column.setdefault(column, []).append(row)
        return [self._problem("unsaved formula", message, column, rows) for column, rows in rows_by_column.items()]

    def _about_cut_numbers(self) -> list[Problem]:
        """Ids that differ only after their 15th digit come out of Excel as one."""
        message = say(
            "Excel keeps only 15 digits of a number, so these equal numbers may once have differed. If they are "
            "ids, export them again as text."
        )
        problems = []
        for column, parts in self._cut_numbers.items():
            if rows := pl.concat(parts).filter(pl.col("text").is_duplicated())["row"].to_list():
                problems.append(self._problem("lost digits", message, column, rows))
        return problems

    def _about_hidden_rows(self, filled_rows: pl.Series) -> tuple[str, ...]:
        hidden = filled_rows.filter(filled_rows.is_in(self.hidden_rows))
        if hidden.is_empty():
            return ()
        caution = say(
            "{place}: {n:row|rows} hidden by a filter or by hand ({rows}). Hidden rows count like the others; "
            "--keep chooses records.",
            place=self.place,
            n=hidden.len(),
            rows=some(map(str, hidden), _MOST_ROWS_NAMED),
        )
        return (caution,)


class Tab(NamedTuple):
    """A sheet as its workbook lists it. Its cells are read only if they are wanted."""

    name: str | None
    is_hidden: bool
    fill: Callable[[Sheet], None]


def _in_order(cells: pl.DataFrame) -> pl.DataFrame:
    """By row. Of a cell that is written twice, the later counts."""
    if (cells["row"].diff() > 0).all():
        return cells
    return cells.unique("row", keep="last").sort("row")


def _spread(cells: pl.DataFrame, rows: pl.Series) -> pl.Series:
    if cells.height == rows.len():
        return cells["text"]
    return rows.to_frame().join(cells, on="row", how="left", maintain_order="left")["text"]


def _among(merges: list[Merge], kept: list[int]) -> tuple[Merge, ...]:
    """With their columns counted among those that are kept. A range that starts in no such column is empty."""
    positions = {column: position for position, column in enumerate(kept)}
    return tuple(
        merge._replace(left=positions[merge.left], right=bisect_right(kept, merge.right) - 1)
        for merge in merges
        if merge.left in positions
    )
