"""The cells of one XLSX sheet."""

import re
from dataclasses import dataclass
from typing import IO

import polars as pl

from railrams.ingest.formats.grid import Merge, column_index
from railrams.ingest.formats.workbooks.number_formats import GENERAL
from railrams.ingest.formats.workbooks.sheet import Sheet
from railrams.ingest.formats.workbooks.xlsx_markup import after_each, attribute, chunks, text_within, unescaped

_MERGE = re.compile(r"""<mergeCell\s[^>]*?ref=["']\$?([A-Z]+)\$?(\d+):\$?([A-Z]+)\$?(\d+)""")
#: The time of a date that is written out, as the strict form of the format does: the "T" and any fraction or zone.
_WRITTEN_TIME = (r"^(?:(.*\d)T|T?)(\d\d:\d\d:\d\d).*$", "$1 $2")


@dataclass(frozen=True)
class Shared:
    """What all sheets of a workbook refer to."""

    strings: pl.Series
    #: The number format of each cell style.
    codes: pl.Series
    #: The program that wrote the file asks Excel to work out every formula.
    awaits_calculation: bool


def read_cells(stream: IO[bytes], shared: Shared, sheet: Sheet) -> None:
    last_row = 0
    formulas = []
    chunk = ""
    for chunk in chunks(stream, "row"):
        rows = _rows(chunk, last_row)
        if rows.is_empty():
            continue
        last_row = rows["row"][-1]
        sheet.hidden_rows += rows.filter("is_hidden")["row"].to_list()
        cells = _with_values(_cells(rows), shared)
        formulas.append(cells.filter("is_formula"))
        sheet.add_all(cells.filter(~pl.col("is_formula")).select("row", "column", "text", "code"))
    if "worksheet" not in chunk[chunk.rfind("<") :]:
        raise EOFError
    if formulas:
        _add_formulas(pl.concat(formulas), shared, sheet)
    for left, top, right, bottom in _MERGE.findall(chunk, chunk.rfind("sheetData")):
        sheet.merges.append(Merge(top=int(top), left=column_index(left), bottom=int(bottom), right=column_index(right)))


def _rows(chunk: str, last_row: int) -> pl.DataFrame:
    """`row`, `is_hidden`, and the `markup` of its cells."""
    if "</sheetData>" in chunk[chunk.rfind("</row>") + 1 :]:
        chunk = chunk.partition("</sheetData>")[0]
    rows = pl.select(markup=after_each(pl.lit(chunk), "row")).explode("markup").drop_nulls()
    rows = rows.select(
        pl.col("markup").str.splitn(">", 2).struct.rename_fields(["attributes", "markup"]).struct.unnest()
    )
    attributes = pl.col("attributes")
    # A row may leave its number to its cells.
    stated = attribute(attributes, "r").cast(pl.Int64)
    if rows.select(stated.has_nulls()).item():
        stated = stated.fill_null(attribute(pl.col("markup"), "r", r"[A-Z]+(\d+)").cast(pl.Int64))
    return rows.select(
        "markup",
        row=_counted_on(stated, first=last_row + 1),
        is_hidden=attribute(attributes, "hidden").is_in(["1", "true"]).fill_null(False),
    )


def _counted_on(stated: pl.Expr, first: int) -> pl.Expr:
    """A row or a cell that does not state its place comes next after the one before it."""
    position = pl.int_range(pl.len())
    return position + (stated - position).forward_fill().fill_null(first)


def _cells(rows: pl.DataFrame) -> pl.DataFrame:
    """`row`, `column`, `type` and `style` of each cell that has any `content`."""
    parts = pl.col("markup").str.splitn(">", 2).struct.rename_fields(["attributes", "content"]).struct.unnest()
    attributes = pl.col("attributes")
    cells = (
        rows.lazy()
        .select("row", after_each(pl.col("markup"), "c"))
        .explode("markup")
        .drop_nulls()
        .select("row", parts)
        .select(
            "row",
            "content",
            letters=attribute(attributes, "r", r"\$?([A-Za-z]+)"),
            type=attribute(attributes, "t").fill_null("n"),
            style=attribute(attributes, "s").cast(pl.Int64, strict=False).fill_null(0),
            is_empty=attributes.str.ends_with("/"),
        )
        .collect()
    )
    indexes = {letters: column_index(letters.upper()) for letters in cells["letters"].unique().drop_nulls()}
    column = pl.col("letters").replace_strict(indexes, default=None, return_dtype=pl.Int64)
    if cells["letters"].has_nulls():
        column = _counted_on(column, first=0).over("row")
    return cells.with_columns(column=column).filter(~pl.col("is_empty"))


def _with_values(cells: pl.DataFrame, shared: Shared) -> pl.DataFrame:
    """`row`, `column`, `text`, `code`, `type` and `is_formula`."""
    content, kind, value = pl.col("content"), pl.col("type"), pl.col("value")
    cells = cells.with_columns(
        value=content.str.extract(r"<v(?:\s[^>]*)?>([^<]*)</v>"),
        is_formula=content.str.contains(r"<f[\s>/]"),
    )
    position = pl.when(kind == "s").then(value).str.strip_chars().cast(pl.Int64, strict=False)
    text = pl.when(kind == "s").then(pl.lit(shared.strings).gather(position)).otherwise(value)
    code = pl.lit(shared.codes).gather(pl.col("style"), null_on_oob=True).fill_null(GENERAL)
    cells = cells.with_columns(text=text, code=pl.when(kind == "n").then(code))
    is_rare = ~cells["type"].is_in(["n", "s"])
    if is_rare.any():
        cells = cells.with_columns(cells["text"].scatter(is_rare.arg_true(), _written_out(cells.filter(is_rare))))
    return cells.select("row", "column", "text", "code", "type", "is_formula")


def _written_out(cells: pl.DataFrame) -> pl.Series:
    """The text of cells that hold neither a number nor the position of a shared text."""
    kind, value = pl.col("type"), pl.col("value")
    inline = text_within(pl.col("content").str.extract(r"(?s)<is[\s>].*</is>", 0))
    text = (
        pl.when(kind == "b")
        .then(value.replace({"0": "FALSE", "1": "TRUE"}))
        .when(kind == "d")
        .then(value.str.replace(*_WRITTEN_TIME).str.strip_suffix(" 00:00:00"))
        .otherwise(pl.coalesce(inline, value))
    )
    return unescaped(cells.select(text).to_series())


def _add_formulas(formulas: pl.DataFrame, shared: Shared, sheet: Sheet) -> None:
    """A program that cannot calculate leaves each result out, or puts a zero for all. A text may rightly be empty."""
    has_no_result = (pl.col("text").fill_null("") == "") & (pl.col("type") != "str")
    if shared.awaits_calculation and formulas["text"].fill_null("").is_in(["0", ""]).all():
        has_no_result = pl.col("row").is_not_null()
    sheet.unsaved_formulas += formulas.filter(has_no_result).select("row", "column").rows()
    sheet.add_all(formulas.filter(~has_no_result).select("row", "column", "text", "code"))
