"""The largest input that is read. Each is far above a national fleet's log, and is checked early."""

from railrams.exceptions import InputError
from railrams.i18n.messages import say

FILE_MB = 2_000
UNPACKED_MB = 1_000
SHEET_CELLS = 50_000_000
COLUMNS = 1_000
CELL_CHARACTERS = 32_767
BREAKDOWN_DEPTH = 20
FAULT_TREE_MB = 50
FAULT_TREE_EVENTS = 50_000
FAULT_TREE_DEPTH = 2_000


def check_cells(place: str, cells: int) -> None:
    if cells > SHEET_CELLS:
        raise InputError(
            say(
                "{place} has {n} cells in its filled rows and columns; the limit is {limit}. Delete the columns "
                "that are not needed, or split it.",
                place=place,
                n=cells,
                limit=SHEET_CELLS,
            )
        )


def check_columns(place: str, columns: int) -> None:
    if columns > COLUMNS:
        raise InputError(
            say(
                "{place} has {n} columns; the limit is {limit}. Delete the columns that are not needed.",
                place=place,
                n=columns,
                limit=COLUMNS,
            )
        )
