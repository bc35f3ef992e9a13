"""Looking up the columns of a table that has been read."""

from railrams.study.intake import Source


def letter_of(role: str, source: Source) -> str | None:
    """The column of `source.cells` that holds the role as it was typed."""
    column = source.column(role)
    return column.letter if column else None
