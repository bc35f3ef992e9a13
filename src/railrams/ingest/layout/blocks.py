"""Cutting a grid into its tables, which may stand one under another or side by side."""

from dataclasses import dataclass, replace

import polars as pl

from railrams.ingest.columns.headers import Header, Schema, header_key
from railrams.ingest.formats.grid import Grid
from railrams.ingest.layout.header_rows import HeaderFinder

_YEAR_HEADERS = ("year", "년", "연도", "년도", "발생년도")
_MONTH_HEADERS = ("month", "월", "발생월")
_DAY_HEADERS = ("day", "일", "발생일")
#: The 3 of "3월".
_FIRST_NUMBER = r"(\d+)"

#: A column that is made of several is named by their letters, as in "A+B+C".
LETTER_JOINER = "+"

#: The letter of the column that fills each role.
Roles = dict[str, str]


@dataclass(frozen=True)
class Block:
    """One table of a grid. `body` has `row` and a column for each letter in `headers`."""

    grid: Grid
    header_row: int
    headers: dict[str, Header]
    body: pl.DataFrame
    #: Rows of the body that repeat the header.
    repeats: frozenset[int] = frozenset()
    #: The unit that a line above the table gives for all columns, as in "(단위: 분)".
    unit: str | None = None

    @property
    def header_texts(self) -> list[str]:
        """Of the columns that have a header."""
        return [header.text for header in self.headers.values() if header.parts]

    def texts(self, letter: str) -> pl.Series:
        """The filled cells of a column."""
        return self.body[letter].drop_nulls()


def find_blocks(grid: Grid, schema: Schema) -> list[Block]:
    """The grid's table; or several, when a different header starts another one further down."""
    if grid.verbatim:
        return [_under_first_row(grid)]
    finder = HeaderFinder(grid, schema)
    found, repeats = finder.find()
    tops = [header_rows[0] for header_rows in found]
    ends = [*tops[1:], grid.cells["row"][-1] + 1]
    unit = finder.unit_above(tops[0])

    blocks = []
    for header_rows, end in zip(found, ends, strict=True):
        body = grid.cells.filter(pl.col("row").is_between(header_rows[-1], end, closed="none"))
        body = _with_merged_cells_filled(body, grid)
        headers = _columns_in_use(finder.headers(header_rows), body, grid)
        block = Block(
            grid=grid,
            header_row=header_rows[-1],
            headers=headers,
            body=body.select("row", *headers),
            repeats=repeats,
            unit=unit,
        )
        for table in _side_by_side(block):
            blocks.append(_with_whole_date(table))
    return blocks


def _under_first_row(grid: Grid) -> Block:
    header_row, *texts = grid.cells.row(0)
    headers = {letter: Header((text,) if text else ()) for letter, text in zip(grid.letters, texts, strict=True)}
    return Block(grid=grid, header_row=header_row, headers=headers, body=grid.cells.slice(1))


def _columns_in_use(named: dict[str, Header], body: pl.DataFrame, grid: Grid) -> dict[str, Header]:
    """The columns with a header or with anything in them."""
    headers = {}
    for letter in grid.letters:
        if letter in named:
            headers[letter] = named[letter]
        elif body[letter].count():
            headers[letter] = Header(())
    return headers


def _with_merged_cells_filled(body: pl.DataFrame, grid: Grid) -> pl.DataFrame:
    """Give every row of a vertically merged range the range's value."""
    spans_by_letter: dict[str, list[tuple[int, int]]] = {}
    letters = grid.letters
    for merge in grid.merges:
        if merge.bottom > merge.top and merge.left < len(letters):
            spans_by_letter.setdefault(letters[merge.left], []).append((merge.top, merge.bottom))
    for letter, spans in spans_by_letter.items():
        ranges = pl.DataFrame(sorted(spans), schema={"top": pl.Int64, "bottom": pl.Int64}, orient="row")
        ranges = ranges.join(body.select(top="row", merged=letter), on="top", maintain_order="left")
        # Each row meets the last range that starts at or above it, and takes its value if it reaches that far.
        body = body.join_asof(ranges, left_on="row", right_on="top")
        merged = pl.when(pl.col("row") <= pl.col("bottom")).then("merged")
        body = body.with_columns(pl.coalesce(letter, merged)).drop("top", "bottom", "merged")
    return body


def _side_by_side(block: Block) -> list[Block]:
    letters = list(block.headers)
    for position in range(1, len(letters)):
        left, right = letters[:position], letters[position:]
        if _are_two_tables(block, left, right):
            return [_only_columns(block, left), *_side_by_side(_only_columns(block, right))]
    return [block]


def _are_two_tables(block: Block, left: list[str], right: list[str]) -> bool:
    """An empty column parts two tables if a header comes again beyond it. Otherwise it is only a spacer."""
    every = block.grid.letters
    empty_column_between = every.index(right[0]) - every.index(left[-1]) > 1
    return empty_column_between and bool(_column_names(block, left) & _column_names(block, right))


def _column_names(block: Block, letters: list[str]) -> set[str]:
    headers = (block.headers[letter] for letter in letters)
    return {header_key(header.parts[-1]) for header in headers if header.parts}


def _only_columns(block: Block, letters: list[str]) -> Block:
    body = block.body.select("row", *letters).filter(pl.any_horizontal(pl.col(letters).is_not_null()))
    return replace(block, headers={letter: block.headers[letter] for letter in letters}, body=body)


def _with_whole_date(block: Block) -> Block:
    """Year, month and day in three columns also become one, unless the table has a date besides."""
    year = _column_called(block, _YEAR_HEADERS)
    month = _column_called(block, _MONTH_HEADERS)
    day = _column_called(block, _DAY_HEADERS)
    if not (year and month and day) or any("date" in header.spellings() for header in block.headers.values()):
        return block

    def number(letter: str) -> pl.Expr:
        return pl.col(letter).str.extract(_FIRST_NUMBER)

    # Written the Korean way, a date is read year first even where the year has two digits.
    whole = pl.concat_str(number(year), pl.lit("년"), number(month), pl.lit("월"), number(day))
    letter = LETTER_JOINER.join([year, month, day])
    body = block.body.with_columns(whole.alias(letter))
    if not body[letter].count():
        return block
    return replace(block, headers=block.headers | {letter: Header(("date",))}, body=body)


def _column_called(block: Block, names: tuple[str, ...]) -> str | None:
    for letter, header in block.headers.items():
        if header.parts and header_key(header.parts[-1]) in names:
            return letter
    return None
