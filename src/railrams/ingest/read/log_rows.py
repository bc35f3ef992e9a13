"""The rules that settle which rows of a log are records, and how many failures each stands for."""

import polars as pl

from railrams.i18n.messages import say
from railrams.ingest.columns.uses import letter_of
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.ingest.typed_tables import TypedTable
from railrams.study.log_fields import NAMING

#: A record says at least one of these: what failed, how, when, or on which unit.
_ROLES_OF_A_RECORD = (*NAMING, "mode", "cause", "date", "unit", "age", "effect", "description")
#: Where the usual row has fewer cells, a row of one cell is as good as any.
_LEAST_USUAL_CELLS = 2
#: A log is well filled if all but this share of its rows have so many cells. A lone name then stands out.
_SHARE_OF_SPARSE_ROWS = 0.1
_CELLS_OF_FILLED_ROW = 3
#: In a shorter table, the last count may equal the sum of the others by chance: 1, 2, 3.
_LEAST_ROWS_WITH_TOTAL = 4


def records_only(log: TypedTable, recorder: IntakeRecorder) -> pl.DataFrame:
    """Set aside footers, headings and unlabelled totals."""
    frame = log.frame
    if log.roles.isdisjoint(_ROLES_OF_A_RECORD) or not frame.height:
        return frame
    message = say("The row names no item, date or unit, so it is taken as a total or a remark.")
    frame = recorder.refuse(frame, says_nothing_of_a_failure(log.roles), say("not a record"), message, None)
    if has_rows_of_one_cell_among_fuller(frame, log.roles):
        message = say("The row holds one cell only, so it is taken as a heading or a remark.")
        frame = recorder.refuse(frame, is_heading(frame, log.roles), say("not a record"), message, None)
    return frame


def says_nothing_of_a_failure(roles: frozenset[str]) -> pl.Expr:
    """A total without a label has only figures, such as the sum of the delays."""
    return pl.all_horizontal(pl.col(role).is_null() for role in _ROLES_OF_A_RECORD if role in roles)


def has_rows_of_one_cell_among_fuller(frame: pl.DataFrame, roles: frozenset[str]) -> bool:
    """A plain list of failed items has one cell in every row, and no headings to look for."""
    filled = _filled_cells(roles)
    if "description" in roles and roles.isdisjoint(("date", "unit", "age", "id")):
        return False  # in a list of texts and their codes, a lone text has yet to be coded
    if not frame.height or frame.select(filled.median()).item() < _LEAST_USUAL_CELLS:
        return False
    return bool(frame.select((filled == 1).any()).item())


def is_heading(frame: pl.DataFrame, roles: frozenset[str]) -> pl.Expr:
    """A lone cell heads a section if it is no item, such as a month; or, in a well-filled log, no item seen again."""
    filled = _filled_cells(roles)
    names = [pl.col(role) for role in NAMING if role in roles]
    if not names:
        names_nothing = names_familiar_item = pl.lit(False)
    else:
        names_nothing = pl.all_horizontal(name.is_null() for name in names)
        names_familiar_item = pl.any_horizontal(name.is_not_null() & name.is_duplicated() for name in names)
    log_is_well_filled = frame.select(filled.quantile(_SHARE_OF_SPARSE_ROWS)).item() >= _CELLS_OF_FILLED_ROW
    if log_is_well_filled:
        return (filled == 1) & ~names_familiar_item
    return (filled == 1) & names_nothing


def _filled_cells(roles: frozenset[str]) -> pl.Expr:
    return pl.sum_horizontal(pl.col(list(roles)).is_not_null())


def with_counts(frame: pl.DataFrame, recorder: IntakeRecorder) -> pl.DataFrame:
    """A row without a count is one failure. A count that cannot be read is not guessed at: its row is set aside."""
    counted = sources_with("count", recorder)
    lacks_count = pl.col("source").is_in(counted) & pl.col("count").is_null()
    if frame.select(lacks_count.any()).item():
        frame = frame.join(_count_cells(counted, recorder), on=["source", "row"], how="left", maintain_order="left")
        frame = recorder.set_aside(frame, lacks_count & pl.col("is_filled"), say("no usable count")).drop("is_filled")
        message = say("No count. The row counts as one failure.")
        recorder.report(frame.filter(lacks_count), "no count", message, "count")
    if counted:
        message = say("This count equals the sum of all the others. If the row is a total, delete it.")
        recorder.report(frame.filter(last_count_sums_the_others()), "possible total", message, "count")
    return frame.with_columns(pl.col("count").fill_null(1))


def last_count_sums_the_others() -> pl.Expr:
    """A total may bear a label that is not known, such as "All lines". It may also be chance, so it is only queried."""
    count = pl.col("count")
    others = count.sum().over("source") - count
    is_long_enough = pl.len().over("source") >= _LEAST_ROWS_WITH_TOTAL
    return (count == others) & is_long_enough & pl.col("source").is_last_distinct()


def sources_with(role: str, recorder: IntakeRecorder) -> list[int]:
    """The numbers of the sources that have a column for the role."""
    return [number for number, source in enumerate(recorder.sources) if source.header(role)]


def _count_cells(counted: list[int], recorder: IntakeRecorder) -> pl.DataFrame:
    """`source`, `row`, and whether anything was typed for the count."""
    parts = []
    for number in counted:
        source = recorder.sources[number]
        if letter := letter_of("count", source):
            is_filled = pl.col(letter).is_not_null()
            parts.append(source.cells.select("row", source=pl.lit(number, pl.Int32), is_filled=is_filled))
    return pl.concat(parts)
