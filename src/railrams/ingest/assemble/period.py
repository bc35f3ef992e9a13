"""The stretch of time that the log covers."""

from dataclasses import dataclass
from datetime import date
from itertools import pairwise

import numpy as np
import polars as pl

from railrams.exceptions import InputError
from railrams.i18n.messages import say, some
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.study.fleet import Floats, Span, day_date, day_number, days, months_later
from railrams.study.settings import Period, Settings

_LONG_GAP_DAYS = 28
_LONG_GAP_MEANS = 20


@dataclass(frozen=True)
class Coverage:
    """`whole` is all that the log covers; `period` is the part of it that the user asked for."""

    whole: Span | None = None
    period: Span | None = None
    silences: tuple[Span, ...] = ()


def asked_span(start: date | None, end: date | None) -> Span:
    """From the start of the first day to the end of the last."""
    if start and end and end < start:
        raise InputError(say("The period ends on {end}, before it starts on {start}.", end=end, start=start))
    return Span(day_number(start) if start else -np.inf, day_number(end) + 1 if end else np.inf)


def period_before(span: Span) -> Span:
    """As many whole months, if the span is whole months; else as many days."""
    months = round(span.days / 365 * 12)
    whole = months and months_later(span.start, months) == span.end
    return Span(months_later(span.start, -months) if whole else span.start - span.days, span.start)


def find_coverage(
    log: pl.DataFrame,
    settings: Period,
    units: pl.DataFrame,
    readings: pl.DataFrame,
    asked: Span,
    recorder: IntakeRecorder,
) -> Coverage:
    """Each edge comes from the settings, else the units' windows, else the log's own first or last date."""
    stated = asked_span(settings.start, settings.end)
    seen = log.select(days().floor().drop_nulls().unique().sort()).to_series().to_numpy()
    longest = _longest_usual_gap(seen)
    seen = _without_strays(seen, longest)
    silences = [Span(a + 1, b) for a, b in pairwise(seen) if b - a > longest]
    metered = readings.select(days().floor().drop_nulls()).to_series().to_numpy()
    edges = []
    for sign, column, given, wish in (
        (-1, "observed_from", stated.start, asked.start),
        (1, "observed_to", stated.end, asked.end),
    ):
        outermost = np.max if sign > 0 else np.min
        windows = units.select(days(column).floor().drop_nulls()).to_series().to_numpy() + (sign > 0)
        own = float(outermost(seen)) + (sign > 0) if seen.size else None
        # Time that has not passed yet is no exposure: a withdrawal may be only planned.
        now = max(day_number(date.today()) + 1, own or 0)
        windows = windows[windows <= now] if own else windows
        if np.isfinite(given):
            edge = min(given, now) if own and sign > 0 else given
        elif windows.size and (windows.size == units.height or own is None):
            edge = float(outermost(windows))
        elif own is None:
            return Coverage()
        else:
            hint = wish if np.isfinite(wish) else float(outermost(metered)) if metered.size else own
            hint = hint if asked.start <= seen[-1] and asked.end > seen[0] else own  # no stretching to a period apart
            edge = hint if 0 < sign * (hint - own) <= min(longest, 366) else own
            edge = float(outermost([edge, *windows]))
            _note_own_edge(sign, edge, own, wish, recorder)
        if own is not None and sign * (edge - own) > longest:
            silences.append(Span(min(edge, own), max(edge, own)))
        edges.append(edge)
    whole = Span(*edges)
    period = whole.within(asked)
    if not period.days:
        raise InputError(
            say(
                "The period asked for lies outside the log, which runs from {first} to {last}.",
                first=whole.first_day,
                last=whole.last_day,
            )
        )
    silences = [span for each in sorted(silences, key=lambda s: s.start) if (span := each.within(period)).days > 1]
    if silences:
        recorder.cautions.append(
            say(
                "The log holds nothing {spans}, far longer than its usual gaps. If records are missing there, "
                "rates are too low: add them, or narrow the period.",
                spans=some(say("from {first} to {last}", first=s.first_day, last=s.last_day) for s in silences),
            )
        )
    return Coverage(whole, period, tuple(silences))


def service_so_far(units: pl.DataFrame, settings: Settings, asked: Span, recorder: IntakeRecorder) -> Coverage:
    """Without a log: from the first unit's entry into service to the day from which to plan."""
    entries = [*units["in_service"].drop_nulls().dt.date(), *filter(None, [settings.service.in_service])]
    end = min(asked.end, asked_span(None, settings.period.end).end)
    if not entries:
        return Coverage()
    if not np.isfinite(end):
        end = day_number(date.today())
        recorder.assumptions.append(
            say("There is no log, so ages are as of today. Set end under [period] to fix the day.")
        )
    span = Span(min(day_number(min(entries)), end - 1), end)
    return Coverage(span, span)


def _note_own_edge(sign: int, edge: float, own: float, wish: float, recorder: IntakeRecorder) -> None:
    day = day_date(edge - (sign > 0))
    if np.isfinite(wish) and sign * (wish - edge) > 0:
        sentence = say("The log ends on {day}, long before the date asked for; rates stop there.", day=day)
        if sign < 0:
            sentence = say("The log starts on {day}, long after the date asked for; rates start there.", day=day)
        recorder.cautions.append(sentence)
    elif edge == own and not np.isfinite(wish):
        sentence = say("Observation ends with the log's last record, on {day}. Set end under [period].", day=day)
        if sign < 0:
            sentence = say(
                "Observation starts with the log's first record, on {day}. Set start under [period].", day=day
            )
        recorder.assumptions.append(sentence)


def _longest_usual_gap(seen: Floats) -> float:
    """The longest stretch without a record that chance can explain."""
    gaps = np.sort(np.diff(seen))
    if gaps.size < 10:
        return max(366.0, _LONG_GAP_MEANS * float(np.median(gaps))) if gaps.size else 366.0
    return max(_LONG_GAP_DAYS, _LONG_GAP_MEANS * float(gaps[: int(0.98 * gaps.size)].mean()))


def _without_strays(seen: Floats, longest: float) -> Floats:
    """Drop a few dates years away from all the others, so that one mistyped year does not stretch the period."""
    fringe = 1 + seen.size // 200
    breaks = np.flatnonzero(np.diff(seen) > max(longest, 730)) + 1
    if seen.size < 10:
        return seen
    return seen[max(breaks[breaks <= fringe], default=0) : min(breaks[breaks >= seen.size - fringe], default=seen.size)]
