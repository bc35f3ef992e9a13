"""The failure log: which columns are which, and which rows are records."""

import re
from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from railrams.exceptions import InputError
from railrams.i18n.messages import say, some
from railrams.ingest.columns import vocabulary
from railrams.ingest.columns.schemas import FAILURES
from railrams.ingest.formats.files import ReadOptions
from railrams.ingest.formats.grid import Grid
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.ingest.layout.blocks import Block
from railrams.ingest.read.tables import Roles, holds_dates, read_table
from railrams.ingest.typed_tables import TypedTable
from railrams.study.log_fields import NAMING
from railrams.study.names import name_key

_PERIOD = re.compile(r"(?:19|20)\d\d\s?년?|\d{1,2}\s?월|(?:19|20)\d\d[-./]\d\d?")


def read_log(
    grids: Sequence[Grid], chosen: dict[str, str], name: str, options: ReadOptions, recorder: IntakeRecorder
) -> TypedTable:
    """The records of the log. `name` stands for the item in a table of events that names none."""
    table = read_table(grids, replace(FAILURES, chosen=chosen), options, recorder, lambda r, b: _revised(r, b, chosen))
    verbatim = all(grid.verbatim for grid in grids)
    frame = _counted(table.frame if verbatim else _records_only(table, recorder), recorder)
    if "time" in table.roles:
        midnight = pl.col("date") == pl.col("date").dt.truncate("1d")
        frame = frame.with_columns(pl.when(midnight).then(pl.col("date") + pl.col("time")).fill_null(pl.col("date")))
    report_undated(frame, recorder)
    roles = table.roles
    if grids and not roles & set(NAMING):
        stand_in = next((r for r in ("mode", "cause") if r in roles and "event" not in roles), None)
        frame = frame.with_columns(item=pl.col(stand_in) if stand_in else pl.lit(name))
        roles |= {"item"}
        if stand_in:
            recorder.cautions.append(
                say(
                    "No column names the failed item, so each {role} counts as one. --map item=HEADER names it.",
                    role=stand_in,
                )
            )
    return TypedTable(_with_events(frame, roles, recorder), roles, table.units)


def report_undated(frame: pl.DataFrame, recorder: IntakeRecorder) -> None:
    """Blank dates, and a column of dates that no header gave away."""
    for number, source in enumerate(recorder.sources):
        dated = next((use.letter for use in source.columns if use.role == "date"), None)
        if dated:
            blank = source.cells.filter(
                pl.col(dated).is_null() | pl.col(dated).str.to_lowercase().is_in(list(vocabulary.BLANKS))
            )
            rows = frame.filter(pl.col("source") == number).join(blank.select("row"), on="row", how="semi")
            recorder.report(
                rows, "no date", say("No date. The record counts in totals, but not by month or by age."), "date"
            )
            continue
        for use in (use for use in source.columns if use.role is None and use.header):
            if (
                source.cells[use.letter].head(20).str.contains(r"\d[-./년]\s?\d{1,2}[-./월]\s?\d").sum()
                > min(source.cells.height, 20) / 2
            ):
                recorder.cautions.append(
                    say("No column was taken as the date. If '{name}' is, give --map date={name}.", name=use.header)
                )
                break


def _revised(roles: Roles, block: Block, chosen: dict[str, str]) -> Roles:
    """Tell a dated log from a table of ages, whose headers are "System", "Time" or just "days"."""
    roles = dict(roles)
    if (
        "date" not in roles
        and "time" in roles
        and holds_dates(block, roles["time"])
        and not _numeric(block, roles["time"])
    ):
        roles["date"] = roles.pop("time")
    if "event" in roles and "event" not in chosen:
        events = set(map(vocabulary.lookup(vocabulary.EVENTS), block.body[roles["event"]].drop_nulls().unique()))
        called_so = block.headers[roles["event"]].is_called("event")
        if not (called_so and events - {None}) and ("date" in roles or not events >= {"end", "failure"}):
            letter = roles.pop("event")
            if called_so and not set(roles) & set(NAMING):
                roles["item"] = letter
    if "date" not in roles:
        plain = not set(roles) & {"effect", "severity", "delay_min", "count"}
        about_units = "unit" in roles or ("system" in roles and not set(roles) & {"subsystem", "item", "path"})
        stand_in = next((role for role in ("usage", "time") if role in roles and _numeric(block, roles[role])), None)
        if "age" not in roles and stand_in and ("event" in roles or (plain and about_units)):
            roles["age"] = roles.pop(stand_in)
        if "age" in roles and "unit" not in roles and about_units and plain and "system" not in chosen:
            roles["unit"] = roles.pop("system")
        roles.pop("time", None)
        if "age" in roles and "count" in roles and "count" not in chosen and _numbering(block, roles["count"]):
            del roles["count"]
        _refuse_cross_table(roles, block)
    roles.pop("usage", None)
    if "age" not in roles:
        roles.pop("entry", None)
    return roles


def _refuse_cross_table(roles: Roles, block: Block) -> None:
    """Counts spread over a column for each effect or year would otherwise pass for one failure a row."""
    spread = [
        letter
        for letter, header in block.headers.items()
        if header.parts
        and _numeric(block, letter)
        and (name_key(header.parts[-1]) in vocabulary.EFFECT_WORDS or _PERIOD.fullmatch(header.parts[-1]))
    ]
    if len(spread) > 1 and "count" not in roles:
        raise InputError(
            say(
                "{place}, row {row:d}: the columns {headers} hold counts side by side. Give one row for each, with an "
                "effect or date column and a count column; or name one with --map count=HEADER.",
                place=block.grid.place,
                row=block.header_row,
                headers=some(f"'{block.headers[letter].text}'" for letter in spread),
            )
        )
    if len(spread) > 1 and roles.get("delay_min") in spread:
        del roles["delay_min"]


def _numeric(block: Block, letter: str) -> bool:
    texts = block.body[letter].drop_nulls().head(100)
    return texts.str.contains(r"^[\d.,\s]+(?:[eE][-+]?\d+)?\s*\p{L}*$").sum() * 2 > texts.len()


def _numbering(block: Block, letter: str) -> bool:
    """Whether a column counts the rows 1, 2, 3 and so on, as "Failures" does in a growth table."""
    return block.body.height > 4 and block.body[letter].to_list() == [str(n + 1) for n in range(block.body.height)]


def _records_only(table: TypedTable, recorder: IntakeRecorder) -> pl.DataFrame:
    """Set aside footers and unlabelled totals: rows with nothing that a record would have."""
    frame = table.frame
    marks = [role for role in (*NAMING, "mode", "cause", "date", "unit", "age", "effect") if role in table.roles]
    if not marks or not frame.height:
        return frame
    stated = pl.sum_horizontal(pl.col(marks).is_not_null())
    message = say("The row names no item, date or unit, so it is taken as a total or a remark.")
    frame = recorder.refuse(frame, stated == 0, say("not a record"), message, None)
    filled = pl.sum_horizontal(pl.col(list(table.roles)).is_not_null())
    if frame.height and frame.select(filled.median()).item() >= 2:
        names = [role for role in NAMING if role in table.roles]
        familiar = pl.any_horizontal(False, *(pl.col(n).is_not_null() & pl.col(n).is_duplicated() for n in names))
        nameless = pl.all_horizontal(True, *(pl.col(n).is_null() for n in names)) & bool(names)
        full = frame.select(filled.quantile(0.1)).item() >= 3
        if frame.select((filled == 1).any()).item():
            message = say("The row holds one cell only, so it is taken as a heading or a remark.")
            frame = recorder.refuse(
                frame, (filled == 1) & (nameless | (~familiar & full)), say("not a record"), message, None
            )
    return frame


def _counted(frame: pl.DataFrame, recorder: IntakeRecorder) -> pl.DataFrame:
    """In a table of counts, a row without one cannot be guessed at, unless most rows have none."""
    counted = [number for number, source in enumerate(recorder.sources) if source.header("count")]
    lacking = pl.col("source").is_in(counted) & pl.col("count").is_null()
    if frame.select(lacking.any()).item():
        typed = pl.concat(
            recorder.sources[n].cells.select("row", source=pl.lit(n, pl.Int32), typed=pl.col(use.letter).is_not_null())
            for n in counted
            for use in recorder.sources[n].columns
            if use.role == "count"
        )
        frame = frame.join(typed, on=["source", "row"], how="left", maintain_order="left")
        frame = recorder.set_aside(frame, lacking & pl.col("typed"), say("no usable count")).drop("typed")
        recorder.report(frame.filter(lacking), "no count", say("No count. The row counts as one failure."), "count")
    count = pl.col("count")
    whole = (2 * count == count.sum().over("source")) & (pl.len().over("source") > 3)
    if counted:
        message = say("This count equals the sum of all the others. If the row is a total, delete it.")
        recorder.report(frame.filter(whole & (pl.col("source").is_last_distinct())), "possible total", message, "count")
    return frame.with_columns(count.fill_null(1))


def _with_events(frame: pl.DataFrame, roles: frozenset[str], recorder: IntakeRecorder) -> pl.DataFrame:
    """Turn `event` into failure, start or end."""
    evented = [number for number, source in enumerate(recorder.sources) if source.header("event")]
    event = vocabulary.mapped(frame["event"], vocabulary.lookup(vocabulary.EVENTS), pl.String)
    frame = frame.with_columns(event=pl.when(pl.col("source").is_in(evented)).then(event).otherwise(pl.lit("failure")))
    message = say("Not a known event. Write Fail, Start or End.")
    frame = recorder.refuse(frame, pl.col("event").is_null(), say("unknown event"), message, "event")
    return only_failures(frame, recorder) if "date" in roles else frame


def only_failures(dated_log: pl.DataFrame, recorder: IntakeRecorder) -> pl.DataFrame:
    """Start and End rows belong to a table of ages."""
    message = say("Not a failure. In a dated log, give observation windows in the units table.")
    return recorder.refuse(dated_log, pl.col("event") != "failure", say("not a failure"), message, "event")
