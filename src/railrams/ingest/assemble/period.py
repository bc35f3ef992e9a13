"""The stretch of time that the log covers."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.study.fleet import Floats, Span, day_date, day_number, days, months_later
from railrams.study.settings import DAYS_PER_YEAR, Period, Settings, Stretches

#: Failures at random leave a gap of 20 mean gaps about twice in a thousand million gaps.
_LONG_GAP_MEANS = 20
#: A busy log may still pause for holidays or a strike.
_LONG_GAP_DAYS = 28
#: The longest gaps are left out of the mean, since they may be the very silences that are looked for.
_SHARE_OF_GAPS_IN_MEAN = 0.98
#: Fewer dates, or gaps between them, do not show what is usual. Any gap of up to a year is then believed.
_ENOUGH_TO_JUDGE = 10
_LONGEST_YEAR_DAYS = 366.0

#: A date this far from all the others has a mistyped year, if no more than one date in so many lies out there.
_STRAY_GAP_DAYS = 730
_DATES_PER_STRAY = 200

ALL_TIME = Span(-np.inf, np.inf)


@dataclass(frozen=True)
class Coverage:
    """`whole` is all that the log covers; `period` is the part of it that the user asked for."""

    whole: Span | None = None
    period: Span | None = None
    silences: tuple[Span, ...] = ()
    stray_days: tuple[float, ...] = ()


def asked_span(start: date | None, end: date | None) -> Span:
    """From the start of the first day to the end of the last."""
    if start and end and end < start:
        raise InputError(say("The period ends on {end}, before it starts on {start}.", end=end, start=start))
    return Span(day_number(start) if start else -np.inf, day_number(end) + 1 if end else np.inf)


def spans_of(stretches: Stretches) -> list[Span]:
    return [asked_span(first, last) for first, last in stretches]


def period_before(span: Span) -> Span:
    """As many whole months, if the span is whole months; else as many days."""
    months = round(span.days / DAYS_PER_YEAR * 12)
    if months and months_later(span.start, months) == span.end:
        return Span(months_later(span.start, -months), span.start)
    return Span(span.start - span.days, span.start)


@dataclass(frozen=True, kw_only=True)
class _Evidence:
    """All that tells when the log was kept, in whole days."""

    #: The days with a record, in order.
    recorded: Floats
    #: The days with a meter reading.
    metered: Floats
    #: The longest stretch without a record that chance can explain.
    longest_gap: float
    units: pl.DataFrame
    stated: Span
    asked: Span

    @property
    def logged(self) -> Span | None:
        """From the first record to the end of the last one's day."""
        if not self.recorded.size:
            return None
        return Span(float(self.recorded[0]), float(self.recorded[-1]) + 1)

    def may_stretch_by(self, extra_days: float) -> bool:
        """A log was probably kept a little beyond its records: for a usual gap, and a year at most.

        It is not stretched towards a period that holds none of them.
        """
        meets_asked_period = self.asked.start <= self.recorded[-1] and self.asked.end > self.recorded[0]
        return bool(meets_asked_period and 0 < extra_days <= min(self.longest_gap, _LONGEST_YEAR_DAYS))

    def windows_decide(self, window_edges: Floats) -> bool:
        """The units' windows give an edge if every unit has one, or if there is nothing else to go by."""
        return window_edges.size > 0 and (window_edges.size == self.units.height or self.logged is None)


def find_coverage(
    log: pl.DataFrame,
    settings: Period,
    units: pl.DataFrame,
    readings: pl.DataFrame,
    asked: Span,
    recorder: IntakeRecorder,
    believed: Span = ALL_TIME,
) -> Coverage:
    """Each edge comes from the settings, else the units' windows, else the log's own first or last date.

    A date outside `believed` is a stray, and moves no edge.
    """
    stated = asked_span(settings.start, settings.end)
    recorded = log.select(days().floor().drop_nulls().unique().sort()).to_series().to_numpy()
    longest_gap = _longest_usual_gap(recorded)
    evidence = _Evidence(
        recorded=_without_strays(recorded[believed.holds(recorded)], longest_gap, spans_of(settings.failure_free)),
        metered=_metered_days(readings),
        longest_gap=longest_gap,
        units=units,
        stated=stated,
        asked=asked,
    )
    start = _find_start(evidence, recorder)
    end = _find_end(evidence, recorder)
    if start is None or end is None:
        return Coverage()

    whole = Span(start, end)
    period = whole.within(asked)
    if not period.days:
        raise InputError(
            say(
                "The period asked for lies outside the log, which runs from {first} to {last}.",
                first=whole.first_day,
                last=whole.last_day,
            )
        )
    strays = np.setdiff1d(recorded, evidence.recorded)
    is_beyond_reach = ~whole.holds(strays) & stated.holds(strays) & asked.holds(strays)
    return Coverage(whole=whole, period=period, stray_days=tuple(strays[is_beyond_reach].tolist()))


def _find_start(evidence: _Evidence, recorder: IntakeRecorder) -> float | None:
    if np.isfinite(evidence.stated.start):
        return evidence.stated.start
    logged, asked = evidence.logged, evidence.asked.start
    openings = _whole_days(evidence.units, "observed_from")
    if logged:  # a window that has not opened yet says nothing of the log
        openings = openings[openings <= max(_end_of_today(), logged.start)]
    if evidence.windows_decide(openings):
        return float(openings.min())
    if logged is None:
        return None

    start = logged.start
    wanted = asked if np.isfinite(asked) else evidence.metered.min(initial=start)
    if evidence.may_stretch_by(start - wanted):
        start = wanted
    start = float(min([start, *openings]))

    day = day_date(start)
    if np.isfinite(asked) and asked < start:
        recorder.cautions.append(
            say("The log starts on {day}, long after the date asked for; rates start there.", day=day)
        )
    elif not np.isfinite(asked) and start == logged.start:
        recorder.assumptions.append(
            say("Observation starts with the log's first record, on {day}. Set start under [period].", day=day)
        )
    return start


def _find_end(evidence: _Evidence, recorder: IntakeRecorder) -> float | None:
    logged, asked = evidence.logged, evidence.asked.end
    # Time that has not passed yet is no exposure: an end or a withdrawal may be only planned.
    now = max(_end_of_today(), logged.end) if logged else np.inf
    if np.isfinite(evidence.stated.end):
        return min(evidence.stated.end, now)
    closings = _whole_days(evidence.units, "observed_to") + 1
    closings = closings[closings <= now]
    if evidence.windows_decide(closings):
        return float(closings.max())
    if logged is None:
        return None

    end = logged.end
    wanted = asked if np.isfinite(asked) else evidence.metered.max(initial=end)
    if evidence.may_stretch_by(wanted - end):
        end = wanted
    end = float(max([end, *closings]))

    day = day_date(end - 1)
    if np.isfinite(asked) and asked > end:
        recorder.cautions.append(
            say("The log ends on {day}, long before the date asked for; rates stop there.", day=day)
        )
    elif not np.isfinite(asked) and end == logged.end:
        recorder.assumptions.append(
            say("Observation ends with the log's last record, on {day}. Set end under [period].", day=day)
        )
    return end


def service_so_far(units: pl.DataFrame, settings: Settings, asked: Span, recorder: IntakeRecorder) -> Coverage:
    """Without a log: from the first unit's entry into service to the day from which to plan."""
    entries = units["in_service"].drop_nulls().dt.date().to_list()
    if settings.service.in_service:
        entries.append(settings.service.in_service)
    end = min(asked.end, asked_span(None, settings.period.end).end)
    if not entries:
        return Coverage()
    if not np.isfinite(end):
        end = day_number(date.today())
        recorder.assumptions.append(
            say("There is no log, so ages are as of today. Set end under [period] to fix the day.")
        )
    span = Span(min(day_number(min(entries)), end - 1), end)
    return Coverage(whole=span, period=span)


def _whole_days(frame: pl.DataFrame, role: str) -> Floats:
    return frame.select(days(role).floor().drop_nulls()).to_series().to_numpy()


def _metered_days(readings: pl.DataFrame) -> Floats:
    edges = pl.concat([readings["run_from"], readings["run_to"]]).drop_nulls().to_numpy()
    return np.append(_whole_days(readings, "date"), edges)


def _end_of_today() -> float:
    return day_number(date.today()) + 1


def _longest_usual_gap(recorded: Floats) -> float:
    gaps = np.sort(np.diff(recorded))
    if not gaps.size:
        return _LONGEST_YEAR_DAYS
    if gaps.size < _ENOUGH_TO_JUDGE:
        return max(_LONGEST_YEAR_DAYS, _LONG_GAP_MEANS * float(np.median(gaps)))
    usual_gaps = gaps[: int(_SHARE_OF_GAPS_IN_MEAN * gaps.size)]
    return max(_LONG_GAP_DAYS, _LONG_GAP_MEANS * float(usual_gaps.mean()))


def _without_strays(recorded: Floats, longest_gap: float, failure_free: list[Span]) -> Floats:
    """Drop a few dates years away from all the others, so that one mistyped year does not stretch the period."""
    if recorded.size < _ENOUGH_TO_JUDGE:
        return recorded
    most_strays = 1 + recorded.size // _DATES_PER_STRAY
    after_breaks = np.flatnonzero(np.diff(recorded) > max(longest_gap, _STRAY_GAP_DAYS)) + 1
    for span in failure_free:
        halfway = (recorded[after_breaks - 1] + recorded[after_breaks]) / 2
        after_breaks = after_breaks[~span.holds(halfway)]
    first = max(after_breaks[after_breaks <= most_strays], default=0)
    beyond_last = min(after_breaks[after_breaks >= recorded.size - most_strays], default=recorded.size)
    return recorded[first:beyond_last]
