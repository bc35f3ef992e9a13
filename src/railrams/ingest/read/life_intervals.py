"""Each row of life data as an outcome, and as the interval of ages in which the part failed or will fail."""

import numpy as np
import polars as pl

from railrams.exceptions import InputError
from railrams.i18n.messages import say, some
from railrams.ingest.columns import vocabulary
from railrams.ingest.columns.uses import letter_of
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.ingest.read.life_columns import LIVES
from railrams.study.fleet import days
from railrams.study.intake import Source

_HAS_AN_AGE = pl.any_horizontal(pl.col("age", "lower", "upper").is_not_null())


def with_outcomes(
    frame: pl.DataFrame,
    roles: frozenset[str],
    survivors_are_given: bool,
    recorder: IntakeRecorder,
) -> pl.DataFrame:
    """Fill `failed`, `age` and `count`. Survivors that stand in columns of their own get rows of their own."""
    age_by_meter = pl.col("removed") - pl.col("fitted")
    age_by_dates = days("removed_on") - days("fitted_on")
    frame = frame.with_columns(age=pl.coalesce("age", age_by_meter, age_by_dates))
    frame = frame.with_columns(failed=_failed(frame, roles, survivors_are_given, recorder))

    if "survivors" in roles:
        frame = frame.with_columns(pl.col("count").fill_null(0))
    elif "count" in roles:
        message = say("The row has no count.")
        frame = recorder.refuse(frame, pl.col("count").is_null(), say("no usable count"), message, "count")
    frame = frame.with_columns(pl.col("count").fill_null(1))

    counted_survivors = frame.drop_nulls("survivors").with_columns(failed=False, count="survivors")
    listed_survivors = frame.drop_nulls("survivor_age").with_columns(failed=False, age="survivor_age")
    only_lists_a_survivor = pl.col("age").is_null() & pl.col("survivor_age").is_not_null()
    return pl.concat([frame.filter(~only_lists_a_survivor), counted_survivors, listed_survivors])


def _failed(frame: pl.DataFrame, roles: frozenset[str], survivors_are_given: bool, recorder: IntakeRecorder) -> pl.Expr:
    """As a column says; else unless the age is marked with a plus; else always."""
    if "event" in roles:
        events = vocabulary.mapped(frame["event"], vocabulary.lookup(vocabulary.EVENTS), pl.String)
        failed = pl.lit(events.replace_strict({"failure": True, "end": False}, default=None))
        _refuse_unclear_outcomes(frame, failed, "event", recorder)
        return failed
    if "censored" in roles:
        failed = ~pl.col("censored")
        _refuse_unclear_outcomes(frame, failed, "censored", recorder)
        return failed
    if survivor_rows := _rows_marked_with_plus(recorder.sources[0]):
        return ~pl.col("row").is_in(survivor_rows)
    if frame["age"].count() and not survivors_are_given and not roles & {"survivors", "survivor_age"}:
        _warn_that_all_failed(recorder)
    return pl.lit(True)


def _refuse_unclear_outcomes(frame: pl.DataFrame, failed: pl.Expr, role: str, recorder: IntakeRecorder) -> None:
    """A status that is not understood stops the run, since dropping its rows would bias the fit."""
    unclear = frame.filter(failed.is_null(), _HAS_AN_AGE)
    if unclear.height:
        message = say("It is unclear whether the part failed. Write Failed or Censored, or 1 or 0.")
        recorder.report(unclear, "unknown event", message, role)
        raise InputError(recorder.problems[-1].sentence)


def _rows_marked_with_plus(source: Source) -> list[int]:
    """Textbooks write "1200+" for a part that still worked at 1200."""
    letter = letter_of("age", source)
    if not letter:
        return []
    return source.cells.filter(pl.col(letter).str.ends_with("+"))["row"].to_list()


def _warn_that_all_failed(recorder: IntakeRecorder) -> None:
    unused = [f"'{use.header}'" for use in recorder.sources[0].columns if use.header and not use.role]
    hint = say("See --survivors.")
    if unused:
        hint = say(
            "If one of {headers} tells it, give --map event=HEADER or --map censored=HEADER.", headers=some(unused)
        )
    recorder.cautions.append(
        say(
            "No column says which parts failed, so all count as failed, which makes lives too short if any "
            "survived. {hint}",
            hint=hint,
        )
    )


def with_intervals(frame: pl.DataFrame, roles: frozenset[str], recorder: IntakeRecorder) -> pl.DataFrame:
    """Fill `lower`, `upper` and `entry` as Lives has them."""
    failed = pl.col("failed")
    role_of_age = next(role for role in LIVES.needs[0] if role in roles)
    failed_when_new = failed & (pl.coalesce("age", "upper") <= 0)
    message = say("The row needs an age above zero. A survivor needs its age today.")
    frame = recorder.refuse(frame, ~_HAS_AN_AGE | failed_when_new, say("no age"), message, role_of_age)

    # An upper edge alone is the exact age beside an event. Without events, the part failed at some time before it.
    if "event" in roles:
        earliest_failure = pl.coalesce("age", "lower", "upper", "entry", 0)
    else:
        earliest_failure = pl.coalesce("age", "lower", "entry", 0)
    latest_failure = pl.coalesce("age", "upper", np.inf)
    last_seen_working = pl.coalesce("age", "upper", "lower")
    frame = frame.with_columns(
        lower=pl.when(failed).then(earliest_failure).otherwise(last_seen_working),
        upper=pl.when(failed).then(latest_failure).otherwise(np.inf),
        entry=pl.col("entry").fill_null(0),
    )
    backwards = (pl.col("lower") > pl.col("upper")) | (pl.col("entry") > pl.col("lower"))
    message = say("The ages must rise from entry to lower to upper.")
    return recorder.refuse(frame, backwards, say("ages out of order"), message, role_of_age)
