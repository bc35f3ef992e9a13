"""Is it getting worse? One period against the one before, by the calendar."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from itertools import compress

import numpy as np
import polars as pl

from railrams.analysis.comparing_rates import Comparison, Spread, compare, spread_between_units, spread_within
from railrams.analysis.estimate import with_bounds
from railrams.analysis.periods import counting_edges
from railrams.analysis.poisson import Counts
from railrams.analysis.proposed.miscount import Miscount
from railrams.analysis.proposed.miscounts import Miscounts, feigned_change, miscounts_of
from railrams.analysis.proposed.shares import shares_of
from railrams.analysis.repairable.trend import screen
from railrams.analysis.results import TAIL, Result, internal
from railrams.analysis.series import counts_by_node, distance_or_effort
from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.study.breakdown import Path
from railrams.study.effects import is_service_failure
from railrams.study.fleet import MONTHS_PER_YEAR, Floats, Span, days, month_edges, months_later
from railrams.study.model import Study
from railrams.study.settings import DAYS_PER_YEAR

#: The order of the rows.
_VERDICTS = ("worse", "better", "no clear change")
_FEWEST_MONTHS_A_SIDE = 2
#: Sides with fewer months have too few between them to show their scatter.
_FEWEST_MONTHS_FOR_SCATTER = 6
#: A log that starts up to this many days into a month still counts as having that month.
_GRACE_DAYS = 3
#: A period this long, in years, has every season even if it lacks a day or two.
_NEARLY_A_YEAR = 0.99
#: A side is compared if at least this share of it lies outside the log's gaps.
_MOSTLY = 0.5
#: In a shorter log, the first year is, or overlaps, the year before the last.
_YEARS_FOR_SINCE_START = 3
#: An item with fewer failures cannot show a change even alone, so it is not counted among those tested.
_FEWEST_TO_TEST = 5
#: The scatter that items have in common is the median of at least so many, each with at least so many failures.
_FEWEST_BUSY_ITEMS = 5
_BUSY_FAILURES = 10


@dataclass(frozen=True)
class ChangeRow:
    """`ratio` is the later rate over the earlier. `verdict` is worse, better or no clear change.

    The bounds are the row's own. An item's verdict also allows for the number of items, so it can be no clear change
    although its bounds exclude one.
    """

    name: str
    label: str
    before: int
    after: int
    ratio: float | None
    ratio_low: float
    ratio_high: float
    verdict: str
    #: As in `rank`.
    proposed_share: float | None = None
    #: Of the item, in the rows that are of one.
    path: str | None = internal()


@dataclass(frozen=True, kw_only=True, repr=False)
class Change(Result[ChangeRow]):
    total: ChangeRow | None = None
    service: ChangeRow | None = None
    #: The last twelve months against the log's first twelve, where it has three years or more.
    #: Where units joined or left, only those count that ran through both.
    since_start: ChangeRow | None = None
    #: The total among the units that ran through both periods, where others joined or left.
    same_units: ChangeRow | None = None
    before: tuple[date, date] | None = None
    after: tuple[date, date] | None = None


@dataclass(frozen=True)
class _Failures:
    """Some of one side's failures: by bin of time, and by unit."""

    in_time: Counts
    by_unit: dict[str, int]

    @property
    def count(self) -> int:
        return int(self.in_time.failures.sum())


@dataclass(frozen=True)
class _Side:
    """One of the two periods compared."""

    span: Span
    total: _Failures
    service: _Failures
    #: Only the items that failed.
    by_item: dict[Path, _Failures]
    #: The units that joined or left in it, or were not there.
    absent: set[str | None]
    study: Study
    edges: Floats

    @classmethod
    def of(cls, study: Study, span: Span, edges: Floats) -> "_Side":
        records = study.observed.select("date", "node", "count", "unit", "effect")
        records = records.filter(days() >= span.start, days() < span.end)
        service = records.filter(is_service_failure())
        counts = counts_by_node(study, edges, records)
        ran = distance_or_effort(study, edges)
        paths = study.breakdown.paths
        by_node = records.drop_nulls("unit").group_by("node", "unit").agg(pl.col("count").sum())
        units: defaultdict[int, dict[str, int]] = defaultdict(dict)
        for node, unit, count in by_node.iter_rows():
            units[node][unit] = count
        watched = span.within(study.fleet.period)
        return cls(
            span=span,
            total=_Failures(Counts(counts.sum(axis=0), ran), _by_unit(by_node)),
            service=_Failures(Counts(counts_by_node(study, edges, service).sum(axis=0), ran), _by_unit(service)),
            by_item={
                path: _Failures(Counts(counts[node], ran), units[node])
                for node, path in enumerate(paths)
                if counts[node].any()
            },
            absent={unit.name for unit in study.fleet.units if watched.within(unit.watched) != watched},
            study=study,
            edges=edges,
        )

    @property
    def present(self) -> set[str]:
        """The named units that ran in it at all."""
        return {name for name, unit in self.study.fleet.named_units.items() if unit.watched.within(self.span).days}

    @cached_property
    def nodes(self) -> dict[Path, int]:
        return {path: node for node, path in enumerate(self.study.breakdown.paths)}

    def of_units(self, names: list[str]) -> _Failures:
        records = self.study.observed.filter(pl.col("unit").is_in(names))
        counts = counts_by_node(self.study, self.edges, records).sum(axis=0)
        ran = np.sum([distance_or_effort(self.study, self.edges, name) for name in names], axis=0)
        return _Failures(Counts(counts, ran), {name: self.total.by_unit.get(name, 0) for name in names})

    @property
    def ran(self) -> bool:
        return bool(self.total.in_time.exposures.sum())

    def item(self, path: Path) -> _Failures:
        ran = self.total.in_time.exposures
        return self.by_item.get(path) or _Failures(Counts(np.zeros_like(ran), ran), {})


def _by_unit(records: pl.DataFrame) -> dict[str, int]:
    return dict(records.drop_nulls("unit").group_by("unit").agg(pl.col("count").sum()).rows())


def _row(name: str, label: str, before: _Failures, after: _Failures, found: Comparison, verdict: str) -> ChangeRow:
    return ChangeRow(
        name=name,
        label=label,
        before=before.count,
        after=after.count,
        **with_bounds(ratio=found.ratio),
        verdict=verdict,
    )


def _verdict(worse: bool, better: bool) -> str:
    if worse:
        return "worse"
    return "better" if better else "no clear change"


def _spread(before: _Failures, after: _Failures, absent: set[str | None]) -> Spread:
    """The greater of the scatter between bins of time, and between the units that were there on both sides."""
    earlier, later = before.in_time, after.in_time
    a_year_each = earlier.failures.size == later.failures.size == MONTHS_PER_YEAR
    in_time = spread_within(earlier, later, paired=a_year_each and bool((earlier.exposures * later.exposures).all()))
    units = sorted((before.by_unit.keys() | after.by_unit.keys()) - absent)
    by_unit = (np.array([side.by_unit.get(unit, 0) for unit in units], dtype=float) for side in (before, after))
    return max(in_time, spread_between_units(*by_unit), key=lambda spread: spread.dispersion)


def _feigned(before: _Side, after: _Side, path: Path | None = None) -> float:
    """By what share proposed codes could move the ratio of an item, or of the whole."""
    if not after.study.proposed:
        return 0.0
    sides = {miscounts_of(side.study, side.span): side.nodes for side in (before, after)}

    def count(miscounts: Miscounts) -> Miscount:
        if path is None:
            return miscounts.of_node(None)
        node = sides[miscounts].get(path)
        return miscounts.of_absent_node(path) if node is None else miscounts.of_node(node, with_parts=False)

    earlier, later = sides
    return feigned_change(earlier, later, count)


def _alone(
    name: str, label: str, before: _Failures, after: _Failures, absent: set[str | None], feigned: float
) -> ChangeRow:
    """A row that is not one of many."""
    found = compare(before.in_time, after.in_time, _spread(before, after, absent), feigned)
    return _row(name, label, before, after, found, _verdict(found.rise_p < TAIL, found.fall_p < TAIL))


def _item_rows(before: _Side, after: _Side, labels: dict[Path, str]) -> list[ChangeRow]:
    """Of forty steady items, four would seem to change by their own bounds. So they are screened together."""
    failed = [path for path in labels if path in before.by_item or path in after.by_item]
    sides = {path: (before.item(path), after.item(path)) for path in failed}
    failures = {path: earlier.count + later.count for path, (earlier, later) in sides.items()}
    spreads = {path: _spread(*pair, before.absent | after.absent) for path, pair in sides.items()}
    # An item's own scatter is easily missed, so none is taken to have less than is usual in the log.
    busy = [spread.dispersion for path, spread in spreads.items() if failures[path] >= _BUSY_FAILURES]
    usual = float(np.median(busy)) if len(busy) >= _FEWEST_BUSY_ITEMS else 1.0
    found = {
        path: compare(earlier.in_time, later.in_time, spreads[path].at_least(usual), _feigned(before, after, path))
        for path, (earlier, later) in sides.items()
    }
    tested = [path for path in sides if failures[path] >= _FEWEST_TO_TEST]
    worse = set(compress(tested, screen([found[path].rise_p for path in tested])))
    better = set(compress(tested, screen([found[path].fall_p for path in tested])))
    rows = []
    for path, pair in sides.items():
        row = _row(path[-1], labels[path], *pair, found[path], _verdict(path in worse, path in better))
        side = after if path in after.nodes else before
        share = shares_of(side.study).of_node(side.nodes[path], with_parts=False)
        rows.append(replace(row, path=" > ".join(path), proposed_share=share))
    return sorted(rows, key=lambda row: (_VERDICTS.index(row.verdict), -abs(row.before - row.after)))


def change(study: Study) -> Change:
    """The period asked for against the one before it; without a `start`, the last year against the one before.

    A log of under two years is cut in halves instead.
    """
    return _against_earlier(study, study.earlier) if study.earlier else _recent(study)


def _against_earlier(study: Study, load_earlier: Callable[[], Study]) -> Change:
    too_short = Change(missing=say("The log does not reach back to the period before, or has a gap there."))
    try:
        earlier = load_earlier()
    except InputError:
        return too_short
    before, after = _whole_period(earlier), _whole_period(study)
    if not (before.ran and after.ran):
        return too_short
    labels = _labels(earlier) | _labels(study)
    return _compared(study, before, after, labels, same_seasons=after.span.years >= _NEARLY_A_YEAR)


def _whole_period(study: Study) -> _Side:
    span = study.fleet.period or Span(0, 1)
    return _Side.of(study, span, counting_edges(study, span))


def _recent(study: Study) -> Change:
    period = study.fleet.period
    if period is None or "date" not in study.roles:
        return Change(missing=say("A trend by the calendar needs a date column in the log."))
    sides = _latest_sides(study, period)
    if sides is None:
        return Change(missing=say("A trend by the calendar needs at least four months of log, without a long gap."))
    before, after = sides
    assumptions = []
    if study.fleet.basis == "unknown" and not study.fleet.distance:
        assumptions.append(say("The fleet is unknown, so the trend takes it to have run as much in both periods."))
    if after.span.end < period.end:
        assumptions.append(say("Too little was logged since the last gap, so the trend is that of the time before it."))
    same_seasons = min(study.fleet.heard_days(side.span) for side in sides) >= _NEARLY_A_YEAR * DAYS_PER_YEAR
    return replace(
        _compared(study, before, after, _labels(study), same_seasons),
        since_start=_since_start(study, Span(period.start, after.span.end), after),
        assumptions=tuple(assumptions),
    )


def _latest_sides(study: Study, period: Span) -> tuple[_Side, _Side] | None:
    """The last two stretches of equal length that were both logged for the most part.

    They are sought at the end of each unbroken stretch of log: reaching over the gaps before it, and then within it.
    """
    fleet = study.fleet
    for unbroken in reversed(period.without(fleet.silences)):
        for span in (Span(period.start, unbroken.end), unbroken):
            if (months := _months_a_side(span)) is None:
                continue
            before = _months_of(study, month_edges(span.end, -2 * months, -months))
            after = _months_of(study, month_edges(span.end, -months, 0))
            if all(side.ran and fleet.heard_days(side.span) >= _MOSTLY * side.span.days for side in (before, after)):
                return before, after
    return None


def _months_a_side(period: Span) -> int | None:
    """The most months, up to a year, that fit twice into the period."""
    for months in range(MONTHS_PER_YEAR, _FEWEST_MONTHS_A_SIDE - 1, -1):
        if months_later(period.end, -2 * months) >= period.start - _GRACE_DAYS:
            return months
    return None


def _months_of(study: Study, edges: Floats) -> _Side:
    """Sides of a few months are counted in finer bins, where the log allows it."""
    span = Span(float(edges[0]), float(edges[-1]))
    finer = edges if edges.size > _FEWEST_MONTHS_FOR_SCATTER else counting_edges(study, span)
    return _Side.of(study, span, finer)


def _since_start(study: Study, period: Span, last_year: _Side) -> ChangeRow | None:
    if period.years < _YEARS_FOR_SINCE_START:
        return None
    first_year = _months_of(study, month_edges(period.start, 0, MONTHS_PER_YEAR))
    if not first_year.ran:
        return None
    absent, feigned = first_year.absent | last_year.absent, _feigned(first_year, last_year)
    whole = _alone("All", say("All items"), first_year.total, last_year.total, absent, feigned)
    if not _fleet_changed(first_year, last_year):
        return whole
    # Years apart, other units may have another rate for reasons that are no trend.
    return _among_same_units(first_year, last_year)


def _fleet_changed(before: _Side, after: _Side) -> bool:
    """Whether units that ran on one side did not run through both."""
    return bool((before.present | after.present) & (before.absent | after.absent))


def _among_same_units(before: _Side, after: _Side) -> ChangeRow | None:
    """None where no unit ran through both sides."""
    absent = before.absent | after.absent
    stayed = sorted((before.present & after.present) - absent)
    if not stayed:
        return None
    earlier, later = before.of_units(stayed), after.of_units(stayed)
    return _alone("Same units", say("Units there throughout"), earlier, later, absent, _feigned(before, after))


def _labels(study: Study) -> dict[Path, str]:
    tree = study.breakdown
    return {path: tree.label(node) for node, path in enumerate(tree.paths)}


def _compared(study: Study, before: _Side, after: _Side, labels: dict[Path, str], same_seasons: bool) -> Change:
    absent, feigned = before.absent | after.absent, _feigned(before, after)
    service = None
    if study.knows_effects:
        service = _alone("Service", say("Service failures"), before.service, after.service, absent, feigned)
    warnings = []
    if not same_seasons:
        warnings.append(say("The two stretches fall in different seasons, which alone can change the rate."))
    if before.present and after.present and before.present.isdisjoint(after.present):
        warnings.append(say("No unit ran in both periods, so this compares different units."))
    return Change(
        rows=tuple(_item_rows(before, after, labels)),
        total=_alone("All", say("All items"), before.total, after.total, absent, feigned),
        service=service,
        same_units=_among_same_units(before, after) if _fleet_changed(before, after) else None,
        before=(before.span.first_day, before.span.last_day),
        after=(after.span.first_day, after.span.last_day),
        warnings=tuple(warnings),
    )
