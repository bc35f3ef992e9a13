"""The gaps in a log: those that the user declares, and those in which it is too quiet to have been kept."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from railrams.exceptions import InputError
from railrams.i18n.messages import say, some
from railrams.ingest.assemble.dated_fleet import build_fleet
from railrams.ingest.assemble.period import ALL_TIME, Coverage, find_coverage, spans_of
from railrams.ingest.assemble.quiet_stretches import QuietStretches, may_hold_a_gap
from railrams.ingest.assemble.stated_ages import StatedAges
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.ingest.typed_tables import TypedTable
from railrams.study.fleet import Fleet, Floats, Span, day_date, days, from_first_to_last, merged
from railrams.study.settings import Settings

#: So few records beyond the first or last gap have mistyped dates, or are the first reports after an old import.
#: They do not show that the log was kept then.
_MOST_STRAYS_AT_AN_EDGE = 2
#: So many items do not all begin to wear out on one day, however young the fleet.
_ITEMS_THAT_RULE_OUT_YOUTH = 5
#: A log is about one item if that has this share of the records. Curing it then silences the log.
_SHARE_OF_THE_ONE_ITEM = 0.9
#: A fix or a campaign of renewals this near to the log's falling silent may be its cause.
_DAYS_FROM_CURE = 45


@dataclass(frozen=True, kw_only=True)
class WholeLog:
    """Every record and every unit, before any filter."""

    records: pl.DataFrame
    units: pl.DataFrame
    ages: StatedAges | None
    tables: Mapping[str, TypedTable]
    settings: Settings

    def coverage(self, asked: Span, recorder: IntakeRecorder, believed: Span = ALL_TIME) -> Coverage:
        readings = self.tables["readings"].frame
        return find_coverage(self.records, self.settings.period, self.units, readings, asked, recorder, believed)

    def fleet(self, whole: Span, recorder: IntakeRecorder) -> Fleet:
        readings = self.tables["readings"].frame
        coverage = Coverage(whole=whole, period=whole)
        return build_fleet(self.records, self.units, readings, self.ages, self.settings, coverage, recorder)


def coverage_with_gaps(log: WholeLog, asked: Span, recorder: IntakeRecorder) -> Coverage:
    """Gaps are sought over all that the log covers, so a narrower period has the same ones."""
    # The search needs a first period and fleet. What there is to say of them is said when the final ones are made.
    unheard = recorder.copy()
    widest = log.coverage(asked, unheard).whole
    found, explained = _find_gaps(log, widest, unheard) if widest else ([], [])
    coverage = log.coverage(asked, recorder, _without_edge_strays(log, found, widest))
    period = coverage.period
    if period is None:
        if log.settings.period.gaps:
            recorder.cautions.append(say("The log has no dates, so the gaps under [period] are not used."))
        return coverage

    declared = _within(period, spans_of(log.settings.period.gaps))
    found = _within(period, found)
    silences = merged([*declared, *found])
    if not period.without(silences):
        raise InputError(
            say(
                "The whole period, {spans}, lies in a gap of the log. Choose another period, or change gaps or "
                "failure_free under [period].",
                spans=from_first_to_last([period]),
            )
        )
    _tell(recorder, declared, found, _within(period, explained), coverage.stray_days)
    return replace(coverage, silences=silences)


def _within(period: Span, spans: Iterable[Span]) -> list[Span]:
    return list(merged(span.within(period) for span in spans))


def _find_gaps(log: WholeLog, whole: Span, recorder: IntakeRecorder) -> tuple[list[Span], list[Span]]:
    """The gaps, and the stretches that are as quiet but have another explanation."""
    period = log.settings.period
    if not period.find_gaps:
        return [], []
    start = np.floor(whole.start)
    edges = np.arange(start, np.ceil(whole.end) + 1)
    recorded = _days_of(log.records)
    records_by_day = np.bincount((recorded[whole.holds(recorded)] - start).astype(int), minlength=edges.size - 1)
    if not may_hold_a_gap(records_by_day):
        return [], []
    fleet = log.fleet(whole, recorder)
    use_by_day = _use_between(edges, fleet)
    # What the user has spoken for is neither judged nor evidence.
    settled = spans_of((*period.gaps, *period.failure_free))
    for span in settled:
        records_by_day[span.holds(edges[:-1])] = 0
        use_by_day[span.holds(edges[:-1])] = 0

    gaps: list[Span] = []
    explained: list[Span] = []
    for numbered in QuietStretches(records_by_day.astype(float), use_by_day).gaps():
        quiet = Span(start + numbered.start, start + numbered.end)
        if _fleet_was_young(log, fleet, quiet, whole) or _item_was_cured(log, fleet, quiet):
            explained += quiet.without(settled)
        else:
            gaps += quiet.without(settled)
    return gaps, explained


def _days_of(frame: pl.DataFrame) -> Floats:
    return frame.select(days().drop_nulls()).to_series().to_numpy()


def _use_between(edges: Floats, fleet: Fleet) -> Floats:
    """Km where only they were read, else hours; and days where no unit is known."""
    if not fleet.units:
        return np.diff(edges)
    exposures = replace(fleet, basis="units").exposures(edges)
    if fleet.use_shows_in_km:
        return np.array([exposure.km for exposure in exposures])
    return np.array([exposure.hours for exposure in exposures])


def _fleet_was_young(log: WholeLog, fleet: Fleet, quiet: Span, whole: Span) -> bool:
    """The log opens with the stretch, which is most of its units' lives so far. Wear-out may set in sharply."""
    if quiet.start > whole.start or log.records["place"].n_unique() >= _ITEMS_THAT_RULE_OUT_YOUTH:
        return False
    entries = [unit.in_service for unit in fleet.units if unit.watched.within(quiet).days]
    is_young = [entry is not None and quiet.start - entry < quiet.days for entry in entries]
    return sum(is_young) > len(is_young) / 2


def _item_was_cured(log: WholeLog, fleet: Fleet, quiet: Span) -> bool:
    """The log of one item fell silent when a fix was made, or when most units had it renewed."""
    if log.records["place"].unique_counts().to_numpy().max() < _SHARE_OF_THE_ONE_ITEM * log.records.height:
        return False
    at_that_time = (days() - quiet.start).abs() <= _DAYS_FROM_CURE
    if log.tables["actions"].frame.filter(at_that_time).height:
        return True
    renewed = log.tables["replacements"].frame.filter(at_that_time)["unit"]
    all_were_renewed = renewed.null_count() > 0
    return all_were_renewed or renewed.n_unique() > (fleet.size or 1) / 2


def _without_edge_strays(log: WholeLog, gaps: list[Span], whole: Span | None) -> Span:
    """The days whose records show when the log was kept."""
    if whole is None or not gaps:
        return ALL_TIME
    recorded = _days_of(log.records)
    recorded = recorded[whole.holds(recorded)]
    first, last = gaps[0], gaps[-1]
    start, end = -np.inf, np.inf
    if np.count_nonzero(recorded < first.start) <= _MOST_STRAYS_AT_AN_EDGE:
        start = first.end
    if np.count_nonzero(recorded >= last.end) <= _MOST_STRAYS_AT_AN_EDGE:
        end = last.start
    return Span(start, end)


def _tell(
    recorder: IntakeRecorder,
    declared: list[Span],
    found: list[Span],
    explained: list[Span],
    stray_days: tuple[float, ...],
) -> None:
    if declared:
        recorder.assumptions.append(
            say(
                "The time {spans} is listed under gaps, and is left out of every rate, fit and trend.",
                spans=from_first_to_last(declared),
            )
        )
    if found:
        recorder.cautions.append(
            say(
                "The log holds next to nothing {spans}, where many failures were to be expected. That time is left out "
                "of every rate, fit and trend. If truly nothing failed, list it as failure_free under [period].",
                spans=from_first_to_last(found),
            )
        )
    if explained:
        recorder.cautions.append(
            say(
                "The log holds next to nothing {spans}. That counts as running without failure, since the parts were "
                "new or had just been improved. If records are missing, list it as gaps under [period].",
                spans=from_first_to_last(explained),
            )
        )
    if stray_days:
        recorder.cautions.append(
            say(
                "What is dated {days} lies far from all other records, so the period does not reach it and rates "
                "leave it out. Correct the date if it is mistyped; otherwise it counts once more records join it.",
                days=some(map(day_date, stray_days)),
            )
        )
