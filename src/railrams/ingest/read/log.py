"""Reading the failure log. The rules for its columns and its rows are in `log_columns` and `log_rows`."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from railrams.i18n.messages import say
from railrams.ingest.columns import vocabulary
from railrams.ingest.columns.schemas import FAILURES
from railrams.ingest.columns.uses import letter_of
from railrams.ingest.formats.files import ReadOptions
from railrams.ingest.formats.grid import Grid
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.ingest.read.column_roles import mostly_match
from railrams.ingest.read.log_columns import correct_log_roles
from railrams.ingest.read.log_rows import records_only, sources_with, with_counts
from railrams.ingest.read.tables import read_table
from railrams.ingest.typed_tables import TypedTable
from railrams.study.intake import Source
from railrams.study.log_fields import NAMING

#: Three numbers with a date's separators between them: "2024-03-01", "1.3.24", "2024년 3월 1일".
_DATE_LIKE = r"\d[-./년]\s?\d{1,2}[-./월]\s?\d"
#: Enough for a hint, and quick in a log with many unused columns.
_CELLS_TO_SHOW_DATES = 20


def read_log(
    grids: Sequence[Grid],
    chosen: dict[str, str],
    name: str,
    options: ReadOptions,
    recorder: IntakeRecorder,
) -> TypedTable:
    """The records of the log. `name` stands for the item in a table of events that names none."""
    table = read_table(grids, replace(FAILURES, chosen=chosen), options, recorder, correct_log_roles)
    roles = table.roles
    verbatim = all(grid.verbatim for grid in grids)
    frame = table.frame if verbatim else records_only(table, recorder)
    frame = with_counts(frame, recorder)
    if "time" in roles:
        frame = _with_time_of_day(frame)
    report_undated(frame, recorder)
    if grids and roles.isdisjoint(NAMING):
        frame = _with_stand_in_item(frame, roles, name, recorder)
        roles |= {"item"}
    frame = _with_events(frame, recorder)
    if "date" in roles:
        frame = only_failures(frame, recorder)
    return TypedTable(frame, roles, table.units)


def _with_time_of_day(frame: pl.DataFrame) -> pl.DataFrame:
    """A date that has a time of its own keeps it."""
    date = pl.col("date")
    is_midnight = date == date.dt.truncate("1d")
    return frame.with_columns(pl.when(is_midnight).then(date + pl.col("time")).fill_null(date))


def role_that_stands_for_item(roles: frozenset[str]) -> str | None:
    """Without items, a log is ranked by its modes or causes. In a table of events, they are all of one item."""
    if "event" in roles:
        return None
    return next((role for role in ("mode", "cause") if role in roles), None)


def _with_stand_in_item(
    frame: pl.DataFrame,
    roles: frozenset[str],
    name: str,
    recorder: IntakeRecorder,
) -> pl.DataFrame:
    role = role_that_stands_for_item(roles)
    if role is None:
        return frame.with_columns(item=pl.lit(name))
    recorder.cautions.append(
        say("No column names the failed item, so each {role} counts as one. --map item=HEADER names it.", role=role)
    )
    return frame.with_columns(item=pl.col(role))


def report_undated(frame: pl.DataFrame, recorder: IntakeRecorder) -> None:
    """Blank dates, and a column of dates that no header gave away."""
    for number, source in enumerate(recorder.sources):
        if letter := letter_of("date", source):
            typed = pl.col(letter)
            blank = source.cells.filter(typed.is_null() | typed.str.to_lowercase().is_in(list(vocabulary.BLANKS)))
            rows = frame.filter(pl.col("source") == number).join(blank.select("row"), on="row", how="semi")
            message = say("No date. The record counts in totals, but not by month or by age.")
            recorder.report(rows, "no date", message, "date")
        elif header := _unused_column_of_dates(source):
            recorder.cautions.append(
                say("No column was taken as the date. If '{name}' is, give --map date={name}.", name=header)
            )


def _unused_column_of_dates(source: Source) -> str | None:
    for use in source.columns:
        is_unused = use.role is None and use.header
        if is_unused and mostly_match(source.cells[use.letter].head(_CELLS_TO_SHOW_DATES), _DATE_LIKE):
            return use.header
    return None


def _with_events(frame: pl.DataFrame, recorder: IntakeRecorder) -> pl.DataFrame:
    """Turn `event` into failure, start or end. In a source without that column, every row is a failure."""
    states_event = pl.col("source").is_in(sources_with("event", recorder))
    stated = vocabulary.mapped(frame["event"], vocabulary.lookup(vocabulary.EVENTS), pl.String)
    frame = frame.with_columns(event=pl.when(states_event).then(stated).otherwise(pl.lit("failure")))
    message = say("Not a known event. Write Fail, Start or End.")
    return recorder.refuse(frame, pl.col("event").is_null(), say("unknown event"), message, "event")


def only_failures(dated_log: pl.DataFrame, recorder: IntakeRecorder) -> pl.DataFrame:
    """Start and End rows belong to a table of ages."""
    message = say("Not a failure. In a dated log, give observation windows in the units table.")
    return recorder.refuse(dated_log, pl.col("event") != "failure", say("not a failure"), message, "event")
