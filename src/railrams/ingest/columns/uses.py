"""Looking up the columns of a table that has been read."""

from railrams.study.intake import Source


def letter_of(role: str, source: Source) -> str | None:
    """The column of `source.cells` that holds the role as it was typed."""
    return next((use.letter for use in source.columns if use.role == role), None)
