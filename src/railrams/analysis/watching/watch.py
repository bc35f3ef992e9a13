"""`watch`: the units most likely to fail next, faults that came back, and rates that have stepped up."""

from dataclasses import dataclass, replace
from datetime import date

import polars as pl

from railrams.analysis.periods import is_tally
from railrams.analysis.results import Result, internal
from railrams.analysis.watching.backtest import Backtest, backtest, worst_first
from railrams.analysis.watching.comebacks import Comeback, HoldingRow, comebacks
from railrams.analysis.watching.memories import YEAR_DAYS, remember
from railrams.analysis.watching.outlook import chances_of_failing, outlook_of
from railrams.analysis.watching.roster import Roster
from railrams.analysis.watching.steps import FALSE_ALARM_RATE, Step, steps
from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.study.fleet import Span, day_date, days
from railrams.study.model import Study
from railrams.study.names import NOT_STATED

#: The fleet's rate is measured on what followed a first month, and needs a month or two of that.
_FEWEST_DAYS = 84
#: So many items are named for a unit: those with the most failures in its last year, the older ones counting less.
_ITEMS_NAMED = 3
_HALF_LIFE_OF_AN_ITEM_DAYS = 90
#: How failures bunch is learnt from the first units of past lists, and from no fewer than these.
_FEWEST_TO_SHOW_BUNCHES = 10
#: A greater share of failures without a unit makes the expected failures plainly too low.
_MOST_SHARE_WITHOUT_UNIT = 0.05
#: Past lists whose expected failures were off by more than this share are warned of.
_MOST_SHARE_MISSED = 0.2
#: A log that has been silent for longer may have missed what matters most.
_MOST_DAYS_OF_LAST_GAP = 14
#: A log that is entered by the month has more records than this on each of its dates.
_RECORDS_OF_A_TALLY_DAY = 2


@dataclass(frozen=True)
class WatchRow:
    """`chance` is that of at least one failure. `last_year` counts the unit's failures in the last 365 days."""

    unit: str
    expected: float
    chance: float
    items: tuple[str, ...]
    last_year: int
    last_failure: date | None
    #: What a sentence calls each of the `items`.
    labels: tuple[str, ...] = internal(())


@dataclass(frozen=True, kw_only=True, repr=False)
class Watch(Result[WatchRow]):
    #: The days that the rows are about.
    start: date | None = None
    end: date | None = None
    #: The expected failures of the average unit in those days.
    average: float | None = None
    #: None where the list could not be tried.
    backtest: Backtest | None = None
    comebacks: tuple[Comeback, ...] = ()
    repairs: tuple[HoldingRow, ...] = ()
    steps: tuple[Step, ...] = ()
    #: Where all items rose at once. `steps` then has only those that rose by more.
    step_of_all: Step | None = None
    #: At most this share of logs without any step get one. None where the log is too short to look for steps.
    false_alarm_rate: float | None = None
    #: The last day of the period.
    today: date | None = internal()


def watch(study: Study, top: int = 10, days: int = 30) -> Watch:
    """The `top` units most likely to fail in the `days` after the end of the period. It needs no ages or prices."""
    if top < 1:
        raise InputError(say("A watch list has at least one unit."))
    if not 1 <= days <= YEAR_DAYS:
        raise InputError(say("A watch list looks 1 to 365 days ahead."))
    period = study.fleet.period
    if period is None or "date" not in study.roles:
        return Watch(missing=say("A watch list needs a date column in the log."))
    if study.failures.is_empty():
        return Watch(missing=say("No record of the log is a failure, so there is nothing to forecast from."))
    roster = Roster.of(study, period)
    result = replace(_list_of_units(study, roster, top, days), today=period.last_day)
    return _with_steps(_with_comebacks(result, study, roster), study, roster)


def _list_of_units(study: Study, roster: Roster, top: int, days_ahead: int) -> Watch:
    if roster.records.is_empty():
        return Watch(missing=_why_no_units(study))
    if roster.is_heard.sum() < _FEWEST_DAYS:
        return Watch(missing=_why_too_short(study))
    memories = remember(roster, days_ahead)
    outlook = outlook_of(memories)
    expected = outlook.daily_rate[-1] * days_ahead
    if not expected.any():
        return Watch(missing=say("Too few of the units now in service have failed to tell what to expect of each."))
    chances = chances_of_failing(memories, outlook, max(top, _FEWEST_TO_SHOW_BUNCHES))
    listed = worst_first(outlook.relative_rate[-1])[:top].tolist()
    last_year = roster.records.filter(pl.col("day") >= roster.period.end - YEAR_DAYS, pl.col("unit").is_in(listed))
    rows = []
    for unit in listed:
        own = last_year.filter(unit=unit)
        nodes = _items_behind(study, own, roster.period.end)
        days_failed = roster.day[roster.unit == unit]
        rows.append(
            WatchRow(
                unit=roster.names[unit],
                expected=float(expected[unit]),
                chance=float(chances[unit]),
                items=tuple(map(study.breakdown.name, nodes)),
                last_year=int(own["count"].sum()),
                last_failure=day_date(days_failed.max()) if days_failed.size else None,
                labels=tuple(map(study.breakdown.label, nodes)),
            )
        )
    ahead = Span(roster.period.end, roster.period.end + days_ahead)
    tried = backtest(memories, outlook, top)
    return Watch(
        rows=tuple(rows),
        start=ahead.first_day,
        end=ahead.last_day,
        average=float(expected[memories.may_be_listed[-1]].mean()),
        backtest=tried,
        warnings=(*_warnings(study, roster), *_warning_of_misses(tried)),
        assumptions=(say("The list takes the fleet to fail as often as in its last months, whatever the season."),),
    )


def _why_no_units(study: Study) -> str:
    seen = study.fleet.seen
    if seen and seen.no_fleet_because:
        return say("A list of units needs the vehicle of each failure. {reason}", reason=seen.no_fleet_because)
    return say("A list of units needs a unit column in the log, with the names of the fleet's units.")


def _why_too_short(study: Study) -> str:
    first_day_asked, _ = study.asked
    if first_day_asked:
        return say("A list of units needs at least three months of log. Choose a period that starts earlier.")
    return say("A list of units needs at least three months of log.")


def _items_behind(study: Study, records: pl.DataFrame, today: float) -> list[int]:
    faded = pl.col("count") * 2 ** ((pl.col("day") - today) / _HALF_LIFE_OF_AN_ITEM_DAYS)
    by_item = records.group_by("node").agg(faded=faded.sum()).sort("faded", "node", descending=[True, False])
    return [node for node in by_item["node"] if study.breakdown.name(node) != NOT_STATED][:_ITEMS_NAMED]


def _warnings(study: Study, roster: Roster) -> list[str]:
    warnings = []
    a_year_ago = roster.period.end - YEAR_DAYS
    every = study.failures.select(pl.col("count").filter(days() >= a_year_ago).sum()).item()
    left_out = every - roster.count[roster.day >= a_year_ago].sum()
    if left_out > _MOST_SHARE_WITHOUT_UNIT * every:
        warnings.append(
            say(
                "{share:.0%} of the last year's failures name no unit in service, or lie in a gap of the log. The "
                "expected failures leave such records out.",
                share=left_out / every,
            )
        )
    if not roster.is_heard[-_MOST_DAYS_OF_LAST_GAP:].any():
        warnings.append(say("The period ends in a gap of the log, so the list knows nothing of the last weeks."))
    return warnings


def _warning_of_misses(tried: Backtest | None) -> list[str]:
    """Where the past lists expected plainly too many failures, or too few."""
    if tried is None:
        return []
    expected_lift = tried.expected / tried.by_chance
    is_plain = abs(tried.expected - tried.failures) > _MOST_SHARE_MISSED * tried.failures
    if not is_plain or tried.lift_low <= expected_lift <= tried.lift_high:
        return []
    sentence = say(
        "On this log's past, the listed units had {failures:failure|failures} where {expected:~} were expected. Trust "
        "the order of the list more than its figures.",
        failures=tried.failures,
        expected=tried.expected,
    )
    return [sentence]


def _with_comebacks(result: Watch, study: Study, roster: Roster) -> Watch:
    if roster.records.is_empty():
        return result
    if _is_dated_by_the_month(study):
        reason = say("Records are dated only once or twice a month, so faults that came back cannot be told.")
        return replace(result, warnings=(*result.warnings, reason))
    recent, repairs = comebacks(study, roster)
    return replace(result, comebacks=recent, repairs=repairs)


def _is_dated_by_the_month(study: Study) -> bool:
    """A sparse log also has few days in each month, but not many records on each."""
    dates = study.observed["date"].drop_nulls().dt.date()
    return dates.len() > _RECORDS_OF_A_TALLY_DAY * dates.n_unique() and is_tally(study)


def _with_steps(result: Watch, study: Study, roster: Roster) -> Watch:
    found = steps(study, roster)
    if found is None:
        reason = say("A step in an item's rate can be told only with at least seven months of log.")
        return replace(result, warnings=(*result.warnings, reason)) if result.rows else result
    return replace(result, steps=found.of_items, step_of_all=found.of_all, false_alarm_rate=FALSE_ALARM_RATE)
