"""Which rows of the readings table give the distance run in a period, and which period that is."""

from dataclasses import replace

import numpy as np
import polars as pl

from railrams.i18n.messages import say
from railrams.ingest.assemble.meters import FASTEST, is_no_running_total
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.ingest.typed_tables import TypedTable
from railrams.study.fleet import MONTHS_PER_YEAR, days

_WHOLE_FLEET = ["*", "all", "fleet", "전체"]
#: Dates at least this many days apart stand for calendar months, quarters, half years or years.
_SHORTEST_MONTH_DAYS = 28
_LONGER_PERIODS_MONTHS = (3, 6, MONTHS_PER_YEAR)
#: Odometers seldom fall. Figures that fall at this share of their steps are each period's own...
_SHARE_OF_FALLS = 1 / 4
#: ...if they also get nowhere: from first to last they rise by less than this share of a figure a step.
_RISE_OF_LEVEL_FIGURES = 0.05
#: A running total that starts with the table rises each period by at least this share of its first figure.
_RISE_OF_A_NEW_TOTAL = 1 / 2
#: Fewer figures than this may all rise by chance.
_FEWEST_TO_RISE_ON_PURPOSE = 4


def with_distances(table: TypedTable, recorder: IntakeRecorder) -> TypedTable:
    """Leave in `km` only units' odometers. `km_run` gets each period's distance, from day `run_from` to `run_to`."""
    frame = table.frame.with_columns(run_from=pl.lit(None, pl.Float64), run_to=pl.lit(None, pl.Float64))
    if frame.is_empty():
        return replace(table, frame=frame)
    frame = frame.with_columns(pl.when(~pl.col("unit").str.to_lowercase().is_in(_WHOLE_FLEET)).then("unit"))
    if not frame["km_run"].count() and frame["km"].count():
        frame = _with_km_as_run(frame, recorder)
    if frame["hours"].count() and not frame["unit"].count():
        recorder.cautions.append(say("The hours in the readings table are not used, since it names no units."))
    if frame["km_run"].count():
        frame = _without_faults(_with_periods(frame, recorder), recorder)
    return replace(table, frame=frame)


def _with_km_as_run(frame: pl.DataFrame, recorder: IntakeRecorder) -> pl.DataFrame:
    """A column of plain "km" may hold either kind."""
    figures = frame.drop_nulls(["date", "km"]).sort("unit", "date")
    as_run = frame.with_columns(km_run="km", km=pl.lit(None, pl.Float64))
    if figures.is_empty():
        return frame
    if frame["until"].count():
        return as_run
    if not frame["unit"].count():
        return _of_whole_fleet(as_run, figures, recorder)
    if _could_each_be_one_period(figures) and (is_no_running_total(figures, "km") or _are_level(figures)):
        recorder.assumptions.append(
            say("The km readings do not rise as a running total would, so each is the distance run in its period.")
        )
        return as_run
    return frame


def _steps(figures: pl.DataFrame) -> pl.DataFrame:
    return figures.select("km", rise=pl.col("km").diff().over("unit"), days=days().diff().over("unit")).drop_nulls()


def _could_each_be_one_period(figures: pl.DataFrame) -> bool:
    steps = _steps(figures).filter(pl.col("days") > 0)
    return not steps.is_empty() and bool(np.median(steps["km"] / steps["days"]) <= FASTEST["km"])


def _are_level(figures: pl.DataFrame) -> bool:
    steps = _steps(figures)
    rises, usual = steps["rise"].to_numpy(), float(np.median(steps["km"]))
    return bool((rises < 0).mean() >= _SHARE_OF_FALLS and abs(rises.mean()) < _RISE_OF_LEVEL_FIGURES * usual)


def _of_whole_fleet(as_run: pl.DataFrame, figures: pl.DataFrame, recorder: IntakeRecorder) -> pl.DataFrame:
    """A fleet has no odometer, so its figures are each period's unless they rise throughout."""
    km = figures["km"].to_numpy()
    rises = np.diff(km)
    if km.size < _FEWEST_TO_RISE_ON_PURPOSE or (rises <= 0).mean() >= _SHARE_OF_FALLS:
        return as_run
    is_by_month = bool((figures["date"].dt.day() == 1).all())
    if is_by_month and np.median(rises) < _RISE_OF_A_NEW_TOTAL * km[0]:
        recorder.cautions.append(
            say(
                "The fleet's km rise from month to month, and each is taken as that month's distance. If they are a "
                "running total, MDBF is far too high: give each month's own distance."
            )
        )
        return as_run
    recorder.cautions.append(
        say(
            "The fleet's km are not used, since they rise as a running total would. Give each period's own distance "
            "under the header 'km run', or name the unit of each reading."
        )
    )
    return as_run.with_columns(km_run=pl.lit(None, pl.Float64))


def _with_periods(frame: pl.DataFrame, recorder: IntakeRecorder) -> pl.DataFrame:
    dated = frame.drop_nulls(["date", "km_run"])
    start, end = _period_of_date(dated.filter(pl.col("until").is_null()))
    # "From January to March" gives both as first days, and means all of March.
    until = pl.col("until")
    ends_are_months = bool((dated["until"].dt.day() == 1).all()) and not _ends_are_next_starts(dated)
    stated_end = until.dt.offset_by("1mo" if ends_are_months else "1d")
    if _ends_are_next_starts(dated):
        stated_end = until
    frame = frame.with_columns(
        run_from=pl.when(until.is_null()).then(start).otherwise("date"), run_to=pl.coalesce(stated_end, end)
    )
    frame = frame.with_columns(days("run_from").floor(), days("run_to").floor())
    message = say("Nothing tells which period this distance is of, so it is not used. Give its first and last day.")
    return _blanked(frame, pl.col("run_from").is_null() | pl.col("run_to").is_null(), "no period", message, recorder)


def _ends_are_next_starts(dated: pl.DataFrame) -> bool:
    """Some write the day after a period for its end."""
    spans = dated.drop_nulls("until").filter(pl.col("until") > pl.col("date"))
    return bool(spans["until"].is_in(dated["date"].to_list()).sum() >= max(1, spans.height / 2))


def _period_of_date(dated: pl.DataFrame) -> tuple[pl.Expr, pl.Expr]:
    """The period that a lone date stands for, by how far apart the dates lie."""
    date = pl.col("date").dt.truncate("1d")
    distinct = dated.select("unit", date).unique().sort("unit", "date")
    steps = distinct.select(days().diff().over("unit")).to_series().drop_nulls().to_numpy()
    if steps.size and np.median(steps) < _SHORTEST_MONTH_DAYS:
        return date, date.dt.offset_by(f"{int(np.median(steps))}d")
    months = _months_a_row(distinct["date"])
    month = date.dt.truncate("1mo")
    if months is None:
        return month, pl.lit(None, pl.Datetime("ms"))
    if (distinct["date"].dt.day() == 1).all():
        return month, month.dt.offset_by(f"{months}mo")
    return month.dt.offset_by(f"{1 - months}mo"), month.dt.offset_by("1mo")


def _months_a_row(dates: pl.Series) -> int | None:
    """None for a lone first or last day of a year, which may be its month or the whole year."""
    numbers = np.unique((dates.dt.year() * MONTHS_PER_YEAR + dates.dt.month()).to_numpy())
    if numbers.size <= 1:
        return None if dates.dt.strftime("%m-%d").is_in(["01-01", "12-31"]).all() else 1
    step = int(np.gcd.reduce(np.diff(numbers)))
    return step if step in _LONGER_PERIODS_MONTHS else 1


def _without_faults(frame: pl.DataFrame, recorder: IntakeRecorder) -> pl.DataFrame:
    length = pl.col("run_to") - pl.col("run_from")
    message = say("The row ends before it starts, so it is not used.")
    frame = _blanked(frame, length <= 0, "window runs backwards", message, recorder)
    message = say("No unit runs this much in the time, so this reading is not used.")
    too_far = pl.col("unit").is_not_null() & (pl.col("km_run") > FASTEST["km"] * length)
    frame = _blanked(frame, too_far, "meter leaps", message, recorder)
    if frame.drop_nulls("km_run")["unit"].count():
        message = say("The other distances are by unit and this one names none, so it is not used.")
        frame = _blanked(frame, pl.col("unit").is_null(), "no unit", message, recorder)

    # Of two rows for one period, nothing tells whether they add up or one corrects the other.
    frame = frame.sort("unit", pl.col("km_run").is_null(), "run_from", maintain_order=True)
    group = ["unit", pl.col("km_run").is_null()]
    meets_earlier = (pl.col("run_from") < pl.col("run_to").cum_max().shift()).over(group)
    meets_later = (pl.col("run_to") > pl.col("run_from").shift(-1)).over(group)
    message = say(
        "Another row covers the same period, so neither is used. Keep one, or name the column that tells their units "
        "apart with --map readings.unit=HEADER."
    )
    return _blanked(frame, meets_earlier | meets_later, "periods overlap", message, recorder)


def _blanked(frame: pl.DataFrame, where: pl.Expr, kind: str, message: str, recorder: IntakeRecorder) -> pl.DataFrame:
    """Report faulty distances and leave them out. Their rows may still hold an hour meter's reading."""
    frame = frame.with_columns(_faulty=where.fill_null(False) & pl.col("km_run").is_not_null())
    for (source,), rows in frame.filter("_faulty").group_by("source", maintain_order=True):
        recorder.report(rows, kind, message, "km_run" if recorder.sources[source].header("km_run") else "km")
    return frame.with_columns(pl.when(~pl.col("_faulty")).then("km_run")).drop("_faulty")
