"""Is it getting worse? One period against the one before, by the calendar."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from railrams.analysis.estimate import with_bounds
from railrams.analysis.poisson import Counts, dispersion_of, rate_ratio
from railrams.analysis.results import Result, internal
from railrams.analysis.series import counts_by_node, effort, total_counts
from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.study.breakdown import Path
from railrams.study.effects import is_service_failure
from railrams.study.fleet import MONTHS_PER_YEAR, Floats, Span, calendar_edges, month_edges, months_later
from railrams.study.model import Study

#: The order of the rows.
_VERDICTS = ("worse", "better", "no clear change")
_FEWEST_MONTHS_A_SIDE = 2
#: A log that starts up to this many days into a month still counts as having that month.
_GRACE_DAYS = 3
#: A period this long, in years, has every season even if it lacks a day or two.
_NEARLY_A_YEAR = 0.99
#: In a shorter log, the first year is, or overlaps, the year before the last.
_YEARS_FOR_SINCE_START = 3


@dataclass(frozen=True)
class ChangeRow:
    """`ratio` is the later rate over the earlier. `verdict` is worse, better or no clear change."""

    name: str
    label: str
    before: int
    after: int
    ratio: float | None
    ratio_low: float
    ratio_high: float
    verdict: str
    #: Of the item, in the rows that are of one.
    path: str | None = internal()


@dataclass(frozen=True, kw_only=True, repr=False)
class Change(Result[ChangeRow]):
    total: ChangeRow | None = None
    service: ChangeRow | None = None
    #: The last twelve months against the log's first twelve, where it has three years or more.
    since_start: ChangeRow | None = None
    before: tuple[date, date] | None = None
    after: tuple[date, date] | None = None


@dataclass(frozen=True)
class _Side:
    """One of the two periods compared, month by month."""

    span: Span
    total: Counts
    service: Counts
    #: Only the items that failed.
    by_item: dict[Path, Floats]

    @classmethod
    def of(cls, study: Study, span: Span, edges: Floats) -> "_Side":
        counts = counts_by_node(study, edges)
        ran = effort(study, edges)
        service = counts_by_node(study, edges, study.observed.filter(is_service_failure()))
        return cls(
            span=span,
            total=Counts(counts.sum(axis=0), ran),
            service=Counts(service.sum(axis=0), ran),
            by_item={path: counts[node] for node, path in enumerate(study.breakdown.paths) if counts[node].any()},
        )

    @property
    def ran(self) -> bool:
        return bool(self.total.exposures.sum())

    def item(self, path: Path) -> Counts:
        none = np.zeros_like(self.total.failures)
        return Counts(self.by_item.get(path, none), self.total.exposures)


def compare_rates(name: str, label: str, before: Counts, after: Counts) -> ChangeRow:
    """Each side is by month. The scatter from month to month widens the bounds."""
    failures_before = int(before.failures.sum())
    failures_after = int(after.failures.sum())
    ratio = rate_ratio(
        after=failures_after,
        after_exposure=float(after.exposures.sum()),
        before=failures_before,
        before_exposure=float(before.exposures.sum()),
        dispersion=dispersion_of(before, after),
    )
    if ratio.surely_above(1):
        verdict = "worse"
    elif ratio.surely_below(1):
        verdict = "better"
    else:
        verdict = "no clear change"
    return ChangeRow(
        name=name,
        label=label,
        before=failures_before,
        after=failures_after,
        **with_bounds(ratio=ratio),
        verdict=verdict,
    )


def change(study: Study) -> Change:
    """The period asked for against the one before it; without a `start`, the last year against the one before.

    A log of under two years is cut in halves instead.
    """
    return _against_earlier(study, study.earlier) if study.earlier else _recent(study)


def _against_earlier(study: Study, load_earlier: Callable[[], Study]) -> Change:
    too_short = Change(missing=say("The log does not reach back to the period before."))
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
    return _Side.of(study, span, calendar_edges(span, 1))


def _recent(study: Study) -> Change:
    period = study.fleet.period
    if period is None or "date" not in study.roles:
        return Change(missing=say("A trend by the calendar needs a date column in the log."))
    too_short = Change(missing=say("A trend by the calendar needs at least four months of log, without a long gap."))
    months = _months_a_side(period)
    if months is None:
        return too_short
    before = _months_of(study, month_edges(period.end, -2 * months, -months))
    after = _months_of(study, month_edges(period.end, -months, 0))
    if not (before.ran and after.ran):
        return too_short
    assumptions = []
    if study.fleet.basis == "unknown":
        assumptions.append(say("The fleet is unknown, so the trend takes it to have run as much in both periods."))
    return replace(
        _compared(study, before, after, _labels(study), same_seasons=months == MONTHS_PER_YEAR),
        since_start=_since_start(study, period, after),
        assumptions=tuple(assumptions),
    )


def _months_a_side(period: Span) -> int | None:
    """The most months, up to a year, that fit twice into the period."""
    for months in range(MONTHS_PER_YEAR, _FEWEST_MONTHS_A_SIDE - 1, -1):
        if months_later(period.end, -2 * months) >= period.start - _GRACE_DAYS:
            return months
    return None


def _months_of(study: Study, edges: Floats) -> _Side:
    return _Side.of(study, Span(float(edges[0]), float(edges[-1])), edges)


def _since_start(study: Study, period: Span, last_year: _Side) -> ChangeRow | None:
    if period.years < _YEARS_FOR_SINCE_START:
        return None
    first_year = total_counts(study, month_edges(period.start, 0, MONTHS_PER_YEAR))
    if not first_year.exposures.sum():
        return None
    return compare_rates("All", say("All items"), first_year, last_year.total)


def _labels(study: Study) -> dict[Path, str]:
    tree = study.breakdown
    return {path: tree.label(node) for node, path in enumerate(tree.paths)}


def _compared(study: Study, before: _Side, after: _Side, labels: dict[Path, str], same_seasons: bool) -> Change:
    rows = []
    for path, label in labels.items():
        if path in before.by_item or path in after.by_item:
            row = compare_rates(path[-1], label, before.item(path), after.item(path))
            rows.append(replace(row, path=" > ".join(path)))
    rows.sort(key=lambda row: (_VERDICTS.index(row.verdict), -abs(row.before - row.after)))
    service = None
    if study.knows_effects:
        service = compare_rates("Service", say("Service failures"), before.service, after.service)
    warnings = []
    if not same_seasons:
        warnings.append(say("The two stretches fall in different seasons, which alone can change the rate."))
    return Change(
        rows=tuple(rows),
        total=compare_rates("All", say("All items"), before.total, after.total),
        service=service,
        before=(before.span.first_day, before.span.last_day),
        after=(after.span.first_day, after.span.last_day),
        warnings=tuple(warnings),
    )
