"""Cells that mean "as above": ditto marks, and the blanks of an indented list."""

import polars as pl

_DITTOS = ["〃", "″", "”", "상동", "同上", "ditto", "Ditto"]


def with_indents_filled(body: pl.DataFrame, levels: list[str]) -> pl.DataFrame:
    """In an indented list, a blank to the left of a name means "as above". `levels` are letters, outermost first."""
    for depth in range(len(levels) - 1):
        body = with_level_filled(body, levels, depth)
    return body


def with_level_filled(body: pl.DataFrame, levels: list[str], depth: int) -> pl.DataFrame:
    """Fill one level in the rows that name a deeper one, as far as the levels to its left stay the same."""
    level = levels[depth]
    names_deeper = pl.any_horizontal(pl.col(levels[depth + 1 :]).is_not_null())
    above = pl.col(level).forward_fill()
    if depth:
        above = above.over(pl.struct(levels[:depth]).rle_id())
    return body.with_columns(pl.when(names_deeper).then(above).otherwise(level).alias(level))


def without_dittos(body: pl.DataFrame, letters: set[str]) -> pl.DataFrame:
    def filled(letter: str) -> pl.Expr:
        is_ditto = pl.col(letter).is_in(_DITTOS)
        last_written = pl.when(~is_ditto).then(letter).forward_fill()
        return pl.when(is_ditto).then(last_written).otherwise(letter).alias(letter)

    has_dittos = body.select(pl.col(letter).is_in(_DITTOS).any() for letter in letters)
    return body.with_columns(filled(letter) for letter in letters if has_dittos[letter].item())
