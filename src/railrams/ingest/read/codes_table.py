"""Telling a table of answers from a list of codes with their descriptions, which people call "codes" too."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path, PurePath

import polars as pl

from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.ingest.columns.headers import Header, header_key
from railrams.ingest.columns.schemas import CODES, ITEMS
from railrams.ingest.formats.files import ReadOptions, read_grids
from railrams.ingest.formats.grid import Grid
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.ingest.read.tables import read_table
from railrams.study.codes import CODED_ROLES
from railrams.study.log_fields import LEVELS, NAMING
from railrams.study.names import name_key
from railrams.study.settings import Settings

#: The sheet that holds the drop-down list of a workbook of questions.
CHOICES_SHEET = "choices"
#: "codes", "codes-2", "codes (1)".
_CALLED_CODES = re.compile(r"codes(?![a-z])|코딩", re.IGNORECASE)
_ROWS_WITH_A_HEADER = 5


def is_called_codes(name: str) -> bool:
    return bool(_CALLED_CODES.match(name.strip()))


def holds_answers(grid: Grid) -> bool:
    """By its name and its headers; or by headers that only a table of questions has."""
    is_called_so = is_called_codes(PurePath(grid.file).name) or is_called_codes(grid.sheet or "")
    top = grid.cells.drop("row").head(_ROWS_WITH_A_HEADER)
    for cells in top.iter_rows():
        headers = {letter: Header((cell,)) for letter, cell in zip(top.columns, cells, strict=True) if cell}
        roles = set(CODES.assign(headers)[0])
        if roles >= {"log_row", "role", "code"} and (is_called_so or "proposal" in roles):
            return True
        names_records = bool(roles & {"log_row", "role"}) and bool(roles & {"code", *CODED_ROLES})
        has_a_column_for_a_role = (
            bool(roles & {"id", "text"}) and bool(roles & set(CODED_ROLES)) and "code" not in roles
        )
        if is_called_so and (names_records or has_a_column_for_a_role):
            return True
    return False


def is_list_of_choices(grid: Grid) -> bool:
    return header_key(grid.sheet or "") == CHOICES_SHEET


def refuse_to_overwrite(path: Path) -> None:
    """A file in the way of a new form may be the log, or hold hours of answers. Only a blank form may go."""
    if not path.is_file() or not path.stat().st_size or _is_a_blank_form(path):
        return
    free = next(name for number in count(2) if not (name := path.with_stem(f"codes-{number}")).exists())
    raise InputError(
        say("{file} exists, and is no blank form. Choose another name, such as {free}.", file=path, free=free)
    )


def _is_a_blank_form(path: Path) -> bool:
    try:
        grids = [grid for grid in read_grids(path, ReadOptions()) if not is_list_of_choices(grid)]
        if not grids or not all(map(holds_answers, grids)):
            return False
        answers = read_table(grids, CODES, ReadOptions(), IntakeRecorder())
    except InputError:
        return False
    return not any(map(answers.has, ("code", *CODED_ROLES)))


@dataclass(frozen=True)
class ItemsFromText:
    """What speaks against letting another column stand in for the item, in a log that has a text to code."""

    is_wanted: bool = False
    #: The keys of the names in the items table.
    listed: frozenset[str] = frozenset()

    @classmethod
    def of(
        cls, settings: Settings, codes: Sequence[Grid], items: Sequence[Grid], options: ReadOptions
    ) -> "ItemsFromText":
        """Both tables are small. They are read again after the log, and what is wrong with them is said then."""
        is_asked_for = "item" in (settings.coding.propose or ())
        if is_asked_for or not settings.coding.leaves_the_item_open:
            return cls(is_wanted=is_asked_for)
        answers = read_table(codes, CODES, options, IntakeRecorder()).frame
        is_of_items = pl.col("role").fill_null("item").str.to_lowercase().is_in(LEVELS) & pl.col("code").is_not_null()
        if answers.select((is_of_items | pl.any_horizontal(pl.col(LEVELS).is_not_null())).any()).item():
            return cls(is_wanted=True)
        names = read_table(items, ITEMS, options, IntakeRecorder()).frame.select(pl.coalesce(reversed(NAMING)))
        return cls(listed=frozenset(map(name_key, names.to_series().drop_nulls())))

    def beat(self, stand_ins: pl.Series) -> bool:
        """A study that lists its items means those, and not cells of which none is in the list."""
        if self.is_wanted or not self.listed:
            return self.is_wanted
        return self.listed.isdisjoint(map(name_key, stand_ins.drop_nulls().unique()))
