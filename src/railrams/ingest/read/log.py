"""Reading the failure log. The rules for its columns and its rows are in `log_columns` and `log_rows`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import polars as pl

from railrams.i18n.messages import say
from railrams.ingest.columns import vocabulary
from railrams.ingest.columns.contents import mostly_match
from railrams.ingest.columns.schemas import FAILURES
from railrams.ingest.columns.uses import letter_of
from railrams.ingest.formats.files import ReadOptions
from railrams.ingest.formats.grid import Grid
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.ingest.read.codes_table import ItemsFromText
from railrams.ingest.read.log_columns import correct_log_roles
from railrams.ingest.read.log_durations import with_durations, with_time_of_day
from railrams.ingest.read.log_events import with_events
from railrams.ingest.read.log_rows import records_only, with_counts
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
    work_types: Mapping[str, str],
    name: str,
    options: ReadOptions,
    recorder: IntakeRecorder,
    from_text: ItemsFromText,
) -> TypedTable:
    """The records of the log. `name` stands for the item in a table of events that names none."""
    table = read_table(
        grids, replace(FAILURES, chosen=chosen), options, recorder, partial(correct_log_roles, from_text=from_text)
    )
    roles = table.roles
    verbatim = all(grid.verbatim for grid in grids)
    frame = table.frame if verbatim else records_only(table, recorder)
    frame = with_counts(frame, recorder)
    if "time" in roles:
        frame = with_time_of_day(frame)
    if "is_breakdown" in roles and not verbatim:
        frame = _with_unmarked_as_no(frame)
    if "site" in roles:
        frame = _with_site_in_id(frame)
    if not verbatim:
        frame, gained = with_durations(_without_words_for_blank(frame, roles), recorder)
        roles |= gained
    report_undated(frame, recorder)
    if grids and roles.isdisjoint(NAMING):
        frame = _with_stand_in_item(frame, roles, name, recorder, from_text)
        roles |= {"item"}
    frame = with_events(frame, work_types, recorder)
    if "date" in roles:
        frame = only_failures(frame, recorder)
    return TypedTable(frame, roles, table.units)


def _without_words_for_blank(frame: pl.DataFrame, roles: frozenset[str]) -> pl.DataFrame:
    """Text stays as it was typed, but "NA" describes nothing."""
    texts = [pl.col(role) for role in ("description", "action") if role in roles]
    blanks = [spelling for word in vocabulary.BLANKS for spelling in (word, word.upper())]
    return frame.with_columns(pl.when(~text.is_in(blanks)).then(text) for text in texts)


def _with_unmarked_as_no(frame: pl.DataFrame) -> pl.DataFrame:
    """In a column of nothing but ticks, a blank is a no."""
    mark = pl.col("is_breakdown")
    only_ticks = (mark.any() & mark.all()).over("source")
    return frame.with_columns(pl.when(only_ticks).then(mark.fill_null(False)).otherwise(mark))


def _with_site_in_id(frame: pl.DataFrame) -> pl.DataFrame:
    """Each site numbers its own orders."""
    return frame.with_columns(id=pl.concat_str("site", "id", separator="/").fill_null(pl.col("id")))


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
    from_text: ItemsFromText,
) -> pl.DataFrame:
    role = role_that_stands_for_item(roles)
    has_no_stand_in = role is None and roles.isdisjoint(("event", "age"))
    if frame["description"].count() and (
        has_no_stand_in or from_text.is_wanted or (role and from_text.beat(frame[role]))
    ):
        return frame
    if has_no_stand_in:
        recorder.cautions.append(
            say("No column names the failed item, so there are figures for the whole only. --map item=HEADER names it.")
        )
        return frame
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


def only_failures(dated_log: pl.DataFrame, recorder: IntakeRecorder) -> pl.DataFrame:
    """Start and End rows belong to a table of ages."""
    message = say("Not a failure. In a dated log, give observation windows in the units table.")
    return recorder.refuse(dated_log, pl.col("event") != "failure", say("not a failure"), message, "event")
