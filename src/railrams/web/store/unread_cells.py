"""Which cells of an imported table hold something that could not be read. They must not blank a stored value."""

import polars as pl

from railrams.ingest.columns.vocabulary import NOTHING
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.ingest.typed_tables import TypedTable
from railrams.study.names import name_key

#: Any other word for a blank, such as "?" or "#N/A", says only that the value was not at hand.
_MEANT_AS_BLANK = NOTHING | {"-", "--", "–", "—", "해당없음"}


def unread_roles(name: str, table: TypedTable, recorder: IntakeRecorder) -> dict[tuple[int, int], set[str]]:
    """By `source` and `row`: the roles that have no value although their cell is filled, if only with a formula."""
    unread: dict[tuple[int, int], set[str]] = {}
    for number, source in enumerate(recorder.sources):
        part = table.frame.filter(source=number)
        unsaved = [
            problem
            for problem in recorder.problems
            if (problem.kind, problem.file, problem.sheet) == ("unsaved formula", source.file, source.sheet)
        ]
        for use in source.columns if source.table == name else ():
            if use.role is None or use.letter not in source.cells.columns:
                continue
            formulas = {row for problem in unsaved if problem.column == use.letter for row in problem.rows}
            blank = part.filter(pl.col(use.role).is_null()).select("row")
            for row, text in blank.join(source.cells.select("row", use.letter), on="row").iter_rows():
                if row in formulas or (text and name_key(text) not in _MEANT_AS_BLANK):
                    unread.setdefault((number, row), set()).add(use.role)
    return unread
