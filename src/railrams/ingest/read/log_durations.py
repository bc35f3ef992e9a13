"""How long a stop or a repair took, where the log says when it began and ended."""

import polars as pl

from railrams.i18n.messages import say
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.study.intake import Source

_MILLISECONDS_PER_HOUR = 3_600_000
#: Finer than a millisecond, and enough to make four hours 4.0.
_DECIMALS = 9


def with_time_of_day(frame: pl.DataFrame, date: str = "date", time: str = "time") -> pl.DataFrame:
    """A date that has a time of its own keeps it."""
    day = pl.col(date)
    return frame.with_columns(pl.when(_is_midnight(day)).then(day + pl.col(time)).fill_null(day).alias(date))


def with_durations(frame: pl.DataFrame, recorder: IntakeRecorder) -> tuple[pl.DataFrame, set[str]]:
    """The log with its downtimes and repair times worked out, and which of the two roles that gave."""
    timed = {
        number: source
        for number, source in enumerate(recorder.sources)
        if any(source.header(role) for role in ("end", "end_time", "work_end"))
    }
    if not timed:
        return frame, set()
    frame = _with_whole_end(frame)
    gained = set()
    for number, source in timed.items():
        own = pl.col("source") == number
        for role, start, end in _spans(source, frame.filter(own), recorder):
            frame = _with_span(frame, own, role, start, end, recorder)
            gained.add(role)
    return frame, gained


def _is_midnight(moment: pl.Expr) -> pl.Expr:
    return moment == moment.dt.truncate("1d")


def _with_whole_end(frame: pl.DataFrame) -> pl.DataFrame:
    """An end that is only a time of day is the first such time after the failure."""
    same_day = pl.col("date").dt.truncate("1d") + pl.col("end_time")
    next_one = pl.when(same_day < pl.col("date")).then(same_day + pl.duration(days=1)).otherwise(same_day)
    frame = with_time_of_day(frame, "end", "end_time")
    return frame.with_columns(pl.col("end").fill_null(next_one.cast(frame["end"].dtype)))


def _spans(source: Source, records: pl.DataFrame, recorder: IntakeRecorder) -> list[tuple[str, str, str]]:
    """Each duration that the source lacks, with the roles from and to which it runs."""

    def has_times(*roles: str) -> bool:
        """Bare dates would make most stops last no time at all."""
        return all(records.select(~_is_midnight(pl.col(role))).to_series().any() for role in roles)

    def header(role: str) -> str | None:
        return source.header(role) or source.header(f"{role}_time")

    stop = next(((start, end) for start, end in (("date", "end"), ("date", "work_end")) if has_times(start, end)), None)
    work = ("work_start", "work_end") if has_times("work_start", "work_end") else None
    spans = []
    if stop and not source.header("downtime_hours"):
        spans.append(("downtime_hours", *stop))
        sentence = say("The downtime runs from '{start}' to '{end}'.", start=header(stop[0]), end=header(stop[1]))
        recorder.assumptions.append(sentence)
    if (repair := work or stop) and not source.header("repair_hours"):
        spans.append(("repair_hours", *repair))
        recorder.assumptions.append(
            say(
                "The repair time runs from '{start}' to '{end}', with any waiting between them.",
                start=header(repair[0]),
                end=header(repair[1]),
            )
        )
    if not (spans or source.header("downtime_hours") or source.header("repair_hours")):
        recorder.assumptions.append(
            say(
                "'{end}' gives no duration: that needs the time of day at both ends.",
                end=header("end") or header("work_end"),
            )
        )
    return spans


def _with_span(
    frame: pl.DataFrame, own: pl.Expr, role: str, start: str, end: str, recorder: IntakeRecorder
) -> pl.DataFrame:
    hours = (pl.col(end) - pl.col(start)).dt.total_milliseconds() / _MILLISECONDS_PER_HOUR
    message = say("It ends before it starts, so its duration is taken as blank.")
    recorder.report(frame.filter(own, hours < 0), "ends before it starts", message, end)
    return frame.with_columns(pl.when(own & (hours >= 0)).then(hours.round(_DECIMALS)).otherwise(role).alias(role))
