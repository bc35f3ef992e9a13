"""The rows that were set aside, as the user typed them, with their reasons."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from railrams.study.intake import Intake, Source


def distinct_headers(source: Source) -> dict[str, str]:
    """A distinct name for each column letter."""
    names: dict[str, str] = {}
    for use in source.columns:
        taken = not use.header or use.header in names.values()
        names.setdefault(use.letter, f"{use.header} ({use.letter})".strip() if taken else use.header)
    return names


def rows_as_typed(intake: Intake, rows: pl.DataFrame) -> tuple[list[str], list[list[Any]]]:
    """File, sheet and row of each of `rows` (`source`, `row`), its other columns, then its own cells."""
    numbers = rows["source"].unique().sort()
    extras = [name for name in rows.columns if name not in ("source", "row")]
    headers = list(
        dict.fromkeys(name for number in numbers for name in distinct_headers(intake.sources[number]).values())
    )

    def lines() -> Iterator[list[Any]]:
        for number in numbers:
            source = intake.sources[number]
            letters = {name: letter for letter, name in distinct_headers(source).items()}
            own = rows.filter(pl.col("source") == number).join(source.cells, on="row", maintain_order="left")
            for row in own.iter_rows(named=True):
                yield [
                    source.file,
                    source.sheet,
                    row["row"],
                    *(row[e] for e in extras),
                    *(row.get(letters.get(h, "")) for h in headers),
                ]

    return ["file", "sheet", "row", *extras, *headers], list(lines())
