"""How long a stop or a repair took, where the log says when it began and ended."""

import polars as pl

from railrams.i18n.messages import say
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.ingest.read.column_roles import mapping
from railrams.study.intake import Source
from railrams.study.questions import Question, as_option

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

    stop = ("date", "end") if has_times("date", "end") else None
    work = ("work_start", "work_end") if has_times("work_start", "work_end") else None
    is_timed = source.header("downtime_hours") or source.header("repair_hours")
    if not (stop or work or is_timed) and has_times("date", "work_end"):
        stop = ("date", "work_end")
        recorder.questions.append(_whether_it_stood_still(_header(source, "date"), _header(source, "work_end")))

    spans = []
    for role, span in (("downtime_hours", stop), ("repair_hours", work or stop)):
        if span and not source.header(role):
            spans.append((role, *span))
            recorder.assumptions.append(_how_measured(role, _header(source, span[0]), _header(source, span[1])))
    if not (spans or is_timed):
        end = _header(source, "end") or _header(source, "work_end")
        recorder.assumptions.append(say("'{end}' gives no duration: that needs the time of day at both ends.", end=end))
    return spans


def _header(source: Source, role: str) -> str:
    """An end may be given by its time of day alone."""
    return source.header(role) or source.header(f"{role}_time") or ""


def _how_measured(role: str, start: str, end: str) -> str:
    if role == "downtime_hours":
        return say("The downtime runs from '{start}' to '{end}'.", start=start, end=end)
    return say("The repair time runs from '{start}' to '{end}', with any waiting between them.", start=start, end=end)


def _whether_it_stood_still(start: str, end: str) -> Question:
    """An order may wait for weeks while its unit runs on."""
    return Question(
        kind="duration",
        question=say("Was the unit out of service from '{start}' until '{end}'?", start=start, end=end),
        choices=(mapping(say("yes"), {"end": end}), mapping(say("no, it ran on meanwhile"), {"work_end": ""})),
        option=as_option("--map", "end", end),
        changes=say("MTTR, availability and lost time go by it."),
        bears_on="times",
        meanwhile=say("A unit counts as down until '{end}', which overstates lost time if it ran on.", end=end),
    )


def _with_span(
    frame: pl.DataFrame, own: pl.Expr, role: str, start: str, end: str, recorder: IntakeRecorder
) -> pl.DataFrame:
    hours = (pl.col(end) - pl.col(start)).dt.total_milliseconds() / _MILLISECONDS_PER_HOUR
    message = say("It ends before it starts, so its duration is taken as blank.")
    recorder.report(frame.filter(own, hours < 0), "ends before it starts", message, end)
    return frame.with_columns(pl.when(own & (hours >= 0)).then(hours.round(_DECIMALS)).otherwise(role).alias(role))
