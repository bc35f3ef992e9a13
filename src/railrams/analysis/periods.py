"""The stretches of time by which a log is judged."""

import numpy as np

from railrams.study.fleet import MONTHS_PER_YEAR, Fleet, Floats, Span, calendar_edges, days, months_later
from railrams.study.model import Study
from railrams.study.settings import DAYS_PER_YEAR

#: In a shorter log, the last year is too much of the whole to be judged apart from it.
_YEARS_FOR_A_LATEST_PERIOD = 1.5
#: Fewer months than this are too few to show scatter, so weeks are counted.
_FEWEST_MONTHS = 8
_DAYS_PER_WEEK = 7


def latest_period(study: Study) -> Span | None:
    """The log's last twelve months. None where it has no dates, or is too short."""
    fleet, period = study.fleet, study.fleet.period
    if period is None or "date" not in study.roles:
        return None
    if fleet.heard_days(period) < _YEARS_FOR_A_LATEST_PERIOD * DAYS_PER_YEAR:
        return None
    return last_heard(fleet, period, MONTHS_PER_YEAR)


def last_heard(fleet: Fleet, period: Span, months: int) -> Span:
    """The last months of the period, reaching further back by as much as the log was silent in them."""
    end = min([silence.start for silence in fleet.silences if silence.end >= period.end], default=period.end)
    start = months_later(end, -months)
    for silence in sorted(fleet.silences, key=lambda silence: -silence.start):
        if silence.start < end and silence.end > start:
            start -= silence.days
    return Span(start, end).within(period)


def counting_edges(study: Study, span: Span) -> Floats:
    """Bins in which to look for scatter: months, or weeks in a short log."""
    months = calendar_edges(span, 1)
    if len(months) > _FEWEST_MONTHS or is_tally(study):
        return months
    return np.append(np.arange(span.start, span.end, _DAYS_PER_WEEK), span.end)


def is_tally(study: Study) -> bool:
    """Whether records are entered only once or twice a month, so that their days say nothing."""
    dates = study.observed.select(day=days().floor()).drop_nulls()["day"].unique().to_numpy()
    months = np.unique(dates.astype("datetime64[D]").astype("datetime64[M]"))
    return dates.size <= 2 * months.size
