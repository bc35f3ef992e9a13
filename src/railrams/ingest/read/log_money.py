"""The currency of each cost, where a column, a header or the cell itself names one."""

import polars as pl

from railrams.ingest.columns.text_column import TextColumn

_SIGN = r"(?i)([$€£₩￦¥￥\\]|krw|usd|eur|gbp|jpy|원$)"


def with_currency(frame: pl.DataFrame, costs: TextColumn, unit: str | None) -> pl.DataFrame:
    """`unit` is the one, such as 천원, into which the column's numbers were turned."""
    named = [pl.lit(unit, pl.String)]
    if "currency" in frame.columns:
        named.append(pl.col("currency"))
    named.append(pl.lit(costs.texts.str.extract(_SIGN)))
    if in_formats := costs.block.grid.currencies.get(costs.letter):
        named.append(pl.lit("/".join(sorted(in_formats))))  # which cell has which format is not kept
    return frame.with_columns(currency=pl.coalesce(named))
