"""Tables with a column for each month, or for each car, as the long tables that they stand for.

Each such column becomes a grid of its own, so that a fault is still named by its true row and column.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import polars as pl

from railrams.ingest.columns.dates import read_dates
from railrams.ingest.columns.headers import Header, Schema, header_key
from railrams.ingest.columns.schemas import FORMATIONS, READINGS
from railrams.ingest.formats.grid import Grid, letter

#: A title and a few remarks may stand above the headers.
_ROWS_SEARCHED = 10
_FEWEST_COLUMNS = 2
_SHORT_MONTH = r"(?i)^(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[-' ](\d\d)$"
_YEAR_HEADERS = ("year", "년", "연도", "년도")
_MONTH_HEADERS = ("month", "월")
#: "Car 1", "vehicle 2", "3호차", "4"; and the usual kinds of car, such as "Tc1", "M'" and "DMSO".
_CAR_HEADER = re.compile(
    r"(?:car|vehicle|coach|position|차량)?\s*#?(?P<number>\d{1,2})\s*(?:호차|호|위|량)?|(?:[tm]c?|d?[tm][sfc]?o?)['′]?\d?",
    re.IGNORECASE,
)

#: A row's filled cells by letter; and what each header of a wide column stands for, by letter.
Cells = dict[str, str]


def with_long_tables(grids: Mapping[str, Sequence[Grid]]) -> dict[str, Sequence[Grid]]:
    readings: list[Grid] = []
    for grid in grids["readings"]:
        readings += _long(_with_year_in_month(_with_whole_years(grid)), READINGS, _months, ("km", "date"))
    formations: list[Grid] = []
    for grid in grids["formations"]:
        formations += _long(grid, FORMATIONS, _cars, ("car", "position"))
    return {**grids, "readings": readings, "formations": formations}


def _with_whole_years(grid: Grid) -> Grid:
    """Excel writes a month as "Jan-21". Among distances that is no day."""
    return replace(grid, cells=grid.cells.with_columns(pl.exclude("row").str.replace(_SHORT_MONTH, "${1} 20${2}")))


def _with_year_in_month(grid: Grid) -> Grid:
    """Year and month in two columns become one. A year is often written only at its first month."""
    for row in [] if grid.verbatim else grid.cells.head(_ROWS_SEARCHED).iter_rows(named=True):
        is_below = pl.col("row") > row.pop("row")
        by_header = {header_key(text): column for column, text in row.items() if text}
        year, month = (next(filter(None, map(by_header.get, names)), None) for names in (_YEAR_HEADERS, _MONTH_HEADERS))
        if year and month:
            of_year = pl.col(year).str.extract(r"^(\d{4})").forward_fill()
            number = pl.col(month).str.extract(r"^(\d{1,2})\s*월?$")
            name = pl.col(month).str.extract(r"^([A-Za-z]+)\.?$")
            whole = pl.coalesce(of_year + "-" + number, name + " " + of_year, month)
            cells = grid.cells.with_columns(pl.when(is_below).then(whole).otherwise(month).alias(month))
            return replace(grid, cells=cells.with_columns(pl.lit(None, pl.String).alias(year)))
    return grid


def _months(cells: Cells) -> Cells:
    """The headers that are months or days. Bare numbers are as likely a row of distances, unless they are years."""
    dates = read_dates(pl.Series(list(cells.values()), dtype=pl.String)).frame.drop_nulls("ymd")
    found = {
        text: f"{day:%Y-%m-%d}"
        for text, day, is_coarse in dates.select("text", "ymd", "coarse").iter_rows()
        if is_coarse or not text.replace(".", "", 1).isdecimal()
    }
    return {column: found[text] for column, text in cells.items() if text in found}


def _cars(cells: Cells) -> Cells:
    """The headers that are places in a train, each with its number. Kinds of car repeat, so those are counted."""
    matches = {column: match for column, text in cells.items() if (match := _CAR_HEADER.fullmatch(text))}
    return {column: match["number"] or str(at) for at, (column, match) in enumerate(matches.items(), 1)}


def _long(grid: Grid, schema: Schema, wide_columns: Callable[[Cells], Cells], roles: tuple[str, str]) -> list[Grid]:
    """`roles` are those of a wide column's cells and of its header."""
    if grid.verbatim:
        return [grid]
    for row in grid.cells.head(_ROWS_SEARCHED).iter_rows(named=True):
        number = row.pop("row")
        cells = {column: text for column, text in row.items() if text}
        wide = wide_columns(cells) if cells else {}
        others, _ = schema.assign({column: Header((text,)) for column, text in cells.items() if column not in wide})
        if len(wide) >= _FEWEST_COLUMNS:
            kept = [column for role, column in others.items() if role not in roles]
            return [_of_column(grid, number, kept, column, meaning, roles) for column, meaning in wide.items()]
        if not schema.missing(others):
            break
    return [grid]


def _of_column(grid: Grid, header_row: int, kept: list[str], column: str, meaning: str, roles: tuple[str, str]) -> Grid:
    is_header = pl.col("row") == header_row
    of_cells, of_header = roles
    cells = grid.cells.filter(pl.col("row") >= header_row, pl.col(column).is_not_null())
    unused = [other for other in grid.letters if other not in (column, *kept)]
    header = pl.format("{} ({})", pl.lit(of_cells), column)
    added = pl.when(is_header).then(pl.lit(of_header)).otherwise(pl.lit(meaning))
    cells = cells.with_columns(
        *(pl.lit(None, pl.String).alias(other) for other in unused),
        pl.when(is_header).then(header).otherwise(column).alias(column),
        added.alias(letter(len(grid.letters))),
    )
    return replace(grid, cells=cells, merges=())
