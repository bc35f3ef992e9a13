"""Is it getting worse? One period against the one before, by the calendar."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from railrams.analysis.poisson import dispersion_of, rate_ratio
from railrams.analysis.results import Result, internal
from railrams.analysis.series import counts_by_node, effort
from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.study.effects import is_service_failure
from railrams.study.fleet import Floats, Span, calendar_edges, months_later
from railrams.study.model import Study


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


def compare_rates(name: str, label: str, before: tuple[Floats, Floats], after: tuple[Floats, Floats]) -> ChangeRow:
    """Each side is (counts, exposures) by month. Their scatter from month to month widens the bounds."""
    n_before, n_after = int(before[0].sum()), int(after[0].sum())
    ratio, low, high = rate_ratio(
        n_after, float(after[1].sum()), n_before, float(before[1].sum()), dispersion_of(before, after)
    )
    verdict = "worse" if low > 1 else "better" if high < 1 else "no clear change"
    return ChangeRow(name, label, n_before, n_after, ratio, low, high, verdict)


def change(study: Study) -> Change:
    """The period asked for against the one before it; without a `start`, the last year against the one before.

    A log of under two years is cut in halves instead.
    """
    return _against_earlier(study, study.earlier) if study.earlier else _recent(study)


def _against_earlier(study: Study, load_earlier: Callable[[], Study]) -> Change:
    try:
        earlier = load_earlier()
    except InputError:
        return Change(missing=say("The log does not reach back to the period before."))

    def side(each: Study) -> tuple[dict[tuple[str, ...] | None, tuple[Floats, Floats]], Span]:
        """By path; () is every failure, and None the service failures."""
        span = each.fleet.period or Span(0, 1)
        edges = calendar_edges(span, 1)
        counts, ran = counts_by_node(each, edges), effort(each, edges)
        service = counts_by_node(each, edges, each.observed.filter(is_service_failure())).sum(axis=0)
        own: dict[tuple[str, ...] | None, tuple[Floats, Floats]] = {
            path: (counts[node], ran) for node, path in enumerate(each.breakdown.paths) if counts[node].any()
        }
        return {**own, (): (counts.sum(axis=0), ran), None: (service, ran)}, span

    (then, before), (now, after) = side(earlier), side(study)
    if not (then[()][1].sum() and now[()][1].sum()):
        return Change(missing=say("The log does not reach back to the period before."))

    def row(key: tuple[str, ...] | None, name: str, label: str) -> ChangeRow:
        first, second = (each.get(key, (0 * each[()][0], each[()][1])) for each in (then, now))
        return compare_rates(name, label, first, second)

    labels = {
        path: each.breakdown.label(node) for each in (earlier, study) for node, path in enumerate(each.breakdown.paths)
    }
    rows = [
        replace(row(path, path[-1], label), path=" > ".join(path))
        for path, label in labels.items()
        if path in then or path in now
    ]
    return Change(
        rows=_worst_first(rows),
        total=row((), "All", say("All items")),
        service=row(None, "Service", say("Service failures")) if study.knows_effects else None,
        before=(before.first_day, before.last_day),
        after=(after.first_day, after.last_day),
        warnings=(say("The two stretches fall in different seasons, which alone can change the rate."),)
        * (after.years < 0.99),
    )


def _worst_first(rows: list[ChangeRow]) -> tuple[ChangeRow, ...]:
    return tuple(
        sorted(
            rows, key=lambda each: (each.verdict != "worse", each.verdict != "better", -abs(each.before - each.after))
        )
    )


def _recent(study: Study) -> Change:
    period = study.fleet.period
    if period is None or "date" not in study.roles:
        return Change(missing=say("A trend by the calendar needs a date column in the log."))
    months = next((n for n in range(12, 1, -1) if months_later(period.end, -2 * n) >= period.start - 3), 0)
    edges = np.array([months_later(period.end, n) for n in range(-2 * months, 1)])
    counts, ran = counts_by_node(study, edges), effort(study, edges)
    if not (months and ran[:months].sum() and ran[months:].sum()):
        return Change(missing=say("A trend by the calendar needs at least four months of log, without a long gap."))

    def row(name: str, label: str, own: Floats) -> ChangeRow:
        return compare_rates(name, label, (own[:months], ran[:months]), (own[months:], ran[months:]))

    tree, delays = study.breakdown, counts_by_node(study, edges, study.observed.filter(is_service_failure()))
    rows = [
        replace(row(tree.name(node), tree.label(node), counts[node]), path=tree.path_text(node))
        for node in map(int, np.flatnonzero(counts.any(axis=1)))
    ]
    before, after = (Span(float(a), float(b)) for a, b in ((edges[0], edges[months]), (edges[months], edges[-1])))
    opening = np.array([months_later(period.start, n) for n in range(13)])
    first = (counts_by_node(study, opening).sum(axis=0), effort(study, opening))
    last = (counts.sum(axis=0)[months:], ran[months:])
    return Change(
        since_start=compare_rates("All", say("All items"), first, last)
        if period.years >= 3 and first[1].sum()
        else None,
        rows=_worst_first(rows),
        total=row("All", say("All items"), counts.sum(axis=0)),
        service=row("Service", say("Service failures"), delays.sum(axis=0)) if study.knows_effects else None,
        before=(before.first_day, before.last_day),
        after=(after.first_day, after.last_day),
        warnings=(say("The two stretches fall in different seasons, which alone can change the rate."),)
        * (months < 12),
        assumptions=(say("The fleet is unknown, so the trend takes it to have run as much in both periods."),)
        * (study.fleet.basis == "unknown"),
    )
