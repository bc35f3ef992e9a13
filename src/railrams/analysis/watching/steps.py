"""Items whose rate has just stepped up, and a rise of all items at once."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

import numpy as np
from scipy import special

from railrams.analysis.estimate import with_bounds
from railrams.analysis.poisson import rate_ratio
from railrams.analysis.proposed.miscounts import feigned_change, miscounts_of
from railrams.analysis.results import internal
from railrams.analysis.series import counts_by_node, distance_or_effort, in_bins
from railrams.analysis.watching.bunching import Bunching
from railrams.analysis.watching.onsets import fit_steps, plain_gains, usual_dispersion
from railrams.analysis.watching.roster import Roster
from railrams.i18n.messages import say
from railrams.study.fleet import Floats, Ints, Span, calendar_edges, day_date, day_number
from railrams.study.model import Study
from railrams.study.names import NOT_STATED

#: The chance that a log without any step gets an alarm, for all items together. tests/watch_simulations.py measures it.
FALSE_ALARM_RATE = 0.05
#: Of that chance, the items get this share, and the test of all at once the rest.
_SHARE_FOR_ITEMS = 0.8
#: The last three years are read, and a step is news for one.
_MONTHS_READ = 37
_MONTHS_OF_NEWS = 12
#: The old rate needs so many months of log, and the new one so many days.
_FEWEST_MONTHS_BEFORE = 6
_FEWEST_DAYS_AFTER = 20
#: The twelve onsets overlap, and so count as somewhat fewer tests of each item.
_TESTS_OF_AN_ITEM = 10
#: An item with fewer failures cannot show a step, so it is not counted among those tested.
_FEWEST_TO_TEST = 5
#: Only a row whose plain rate rose by two standard errors is fitted, and only at its likeliest onsets.
_LEAST_PLAIN_GAIN = 4.0
_ONSETS_FITTED = 8
#: The scatter that items have in common is the median of at least so many, each with at least so many failures.
_FEWEST_BUSY_ITEMS = 5
_BUSY_FAILURES = 20
#: A month of more than so many times the usual rate is no ordinary bad month.
_GREATEST_BAD_MONTH = 8
#: To see whether all items rose, they are dealt into so many groups at most. With under three, "all" means little.
_MOST_GROUPS = 7
_FEWEST_GROUPS = 3


@dataclass(frozen=True)
class Step:
    """From the month that starts on `since`, there were `failures` where the earlier rate would have given `usual`.

    `ratio` is the one over the other. Its bounds do not allow for the month having been chosen to fit.
    """

    item: str
    label: str
    since: date
    failures: int
    usual: float
    ratio: float | None
    ratio_low: float
    ratio_high: float
    path: str | None = internal()


class Steps(NamedTuple):
    """Where all items rose, `of_items` has only those that rose by more."""

    of_items: tuple[Step, ...]
    of_all: Step | None


class _Found(NamedTuple):
    row: int
    onset: int
    dispersion: float


@dataclass(frozen=True)
class _Months:
    edges: Floats
    effort: Floats
    #: A row for each item, or one for all.
    counts: Floats
    #: The dispersion that recurring faults give to a row with this onset. A burst on one unit is no step of its item.
    bunching: Callable[[int, int], float]
    #: The months in which a step may have begun.
    onsets: Ints

    @property
    def first_of_news(self) -> int:
        return self.effort.size - _MONTHS_OF_NEWS


def steps(study: Study, roster: Roster) -> Steps | None:
    """None where the log is too short to show one."""
    edges = calendar_edges(roster.period, 1)[-_MONTHS_READ - 1 :]
    effort = _effort(study, roster, edges)
    months_before: Ints = np.cumsum(effort > 0) - (effort > 0)
    days_after = roster.heard_until(edges[-1:]) - roster.heard_until(edges[:-1])
    is_onset = (effort > 0) & (months_before >= _FEWEST_MONTHS_BEFORE) & (days_after >= _FEWEST_DAYS_AFTER)
    if not is_onset[-_MONTHS_OF_NEWS:].any():
        return None
    records = in_bins(study.observed.select("date", "node", "unit", "count"), edges)
    bunching = Bunching(records, roster, edges)
    items = _Months(
        edges=edges,
        effort=effort,
        counts=counts_by_node(study, edges, records) * (effort > 0),
        bunching=bunching.dispersion,
        onsets=np.flatnonzero(is_onset),
    )
    tree = study.breakdown
    is_named = np.array([tree.name(node) != NOT_STATED for node in range(len(tree.paths))], dtype=bool)
    tested = np.flatnonzero(is_named & (items.counts.sum(axis=1) >= _FEWEST_TO_TEST))
    of_all = _rise_of_all(items, bunching)
    beside_all = items
    if of_all and of_all.ratio:
        has_risen = edges[:-1] >= day_number(of_all.since)
        beside_all = replace(items, effort=effort * np.where(has_risen, of_all.ratio, 1))
    of_items = []
    for found in _found(beside_all, tested, FALSE_ALARM_RATE * _SHARE_FOR_ITEMS):
        node = found.row
        if not _may_be_the_coding(study, beside_all, found):
            of_items.append(replace(_step(items, found, tree.name(node), tree.label(node)), path=tree.path_text(node)))
    return Steps(tuple(sorted(of_items, key=lambda step: step.usual - step.failures)), of_all)


def _effort(study: Study, roster: Roster, edges: Floats) -> Floats:
    """As `change` has it. But the windows of units that are only seen in the log may draw on no later record."""
    fleet = study.fleet
    if fleet.is_provisional and roster.names and not fleet.has_distances_by_period:
        return np.asarray(roster.days_run(edges[:-1], edges[1:]).sum(axis=1))
    return distance_or_effort(study, edges)


def _found(months: _Months, tested: Ints, false_alarm_rate: float) -> list[_Found]:
    """The rows among those `tested` that stepped up of late."""
    gains = plain_gains(months.counts[tested], months.effort, months.onsets)
    has_risen = gains[:, months.onsets >= months.first_of_news].max(axis=1) >= _LEAST_PLAIN_GAIN
    rows = tested[has_risen]
    if not rows.size:
        return []
    likeliest = np.argsort(-gains[has_risen], axis=1, kind="stable")[:, :_ONSETS_FITTED]
    fits = fit_steps(months.counts[rows], months.effort, months.edges, months.onsets[likeliest])
    usual = _usual_dispersion(months, tested)
    greatest_p = false_alarm_rate / (tested.size * _TESTS_OF_AN_ITEM)
    found = []
    for at, row in enumerate(rows.tolist()):
        onset, gain = int(fits.onset[at]), float(fits.gain[at])
        own = _at_the_new_rate(float(fits.dispersion[at]), float(fits.ratio[at]))
        if special.stdtr(fits.freedom, -np.sqrt(gain / own)) > greatest_p:
            continue
        if onset < months.first_of_news or not _has_lasted(months, row, onset):
            continue
        known = max(_at_the_new_rate(usual, float(fits.ratio[at])), months.bunching(row, onset))
        if special.ndtr(-np.sqrt(gain / known)) <= greatest_p:
            found.append(_Found(row, onset, dispersion=max(known, own)))
    return found


def _at_the_new_rate(dispersion: float, ratio: float) -> float:
    """Bad months multiply a rate, and so reach further upwards than a count's scatter does.

    The deviance of a gamma law falls short of the Poisson one by about the cube root of the ratio.
    """
    return float(1 + max(dispersion - 1, 0) * np.cbrt(min(ratio, _GREATEST_BAD_MONTH)))


def _usual_dispersion(months: _Months, tested: Ints) -> float:
    """An item's own scatter is easily missed, so none is taken to have less than is usual in the log."""
    busy = tested[months.counts[tested].sum(axis=1) >= _BUSY_FAILURES]
    if busy.size < _FEWEST_BUSY_ITEMS:
        return 1.0
    return max(usual_dispersion(months.counts[busy], months.effort, months.edges), 1.0)


def _has_lasted(months: _Months, row: int, onset: int) -> bool:
    """A bad spell that is over is no step: the later half must still lie a good part of the way up."""
    counts, effort = months.counts[row], months.effort
    ran = onset + np.flatnonzero(effort[onset:])
    later = ran[ran.size // 2 :] if ran.size > 2 else ran
    old, new = counts[:onset].sum() / effort[:onset].sum(), counts[ran].sum() / effort[ran].sum()
    return bool(counts[later].sum() / effort[later].sum() >= old + (new - old) / 3)


def _rise_of_all(items: _Months, bunching: Bunching) -> Step | None:
    total = replace(
        items,
        counts=items.counts.sum(axis=0, keepdims=True),
        bunching=lambda _, onset: bunching.dispersion(None, onset),
    )
    for found in _found(total, np.zeros(1, dtype=np.int64), FALSE_ALARM_RATE * (1 - _SHARE_FOR_ITEMS)):
        step = _step(total, found, "All", say("All items"))
        if step.ratio and _most_items_rose(items, found.onset, step.ratio):
            return step
    return None


def _most_items_rose(items: _Months, onset: int, ratio: float) -> bool:
    """Whether most groups rose by half as much as the total, and so did all but the third that rose most."""
    before, after = items.counts[:, :onset].sum(axis=1), items.counts[:, onset:].sum(axis=1)
    busiest_first = np.argsort(-(before + after), kind="stable")[: np.count_nonzero(before + after)]
    group = np.arange(busiest_first.size) % _MOST_GROUPS
    if busiest_first.size < _FEWEST_GROUPS:
        return False
    usual = np.bincount(group, before[busiest_first]) * items.effort[onset:].sum() / items.effort[:onset].sum()
    beyond_halfway = np.sort(np.bincount(group, after[busiest_first]) - usual * np.sqrt(ratio))
    but_the_greatest = beyond_halfway[: beyond_halfway.size - beyond_halfway.size // 3]
    return bool(np.median(beyond_halfway) > 0 and but_the_greatest.sum() > 0)


def _may_be_the_coding(study: Study, months: _Months, found: _Found) -> bool:
    """Codes proposed from the text can feign a step, as where people stopped coding."""
    if not study.proposed:
        return False
    start, onset, end = months.edges[[0, found.onset, -1]].tolist()
    before, after = miscounts_of(study, Span(start, onset)), miscounts_of(study, Span(onset, end))
    feigned = feigned_change(before, after, lambda side: side.of_node(found.row, with_parts=False))
    return _step(months, found, "", "").ratio_low <= 1 + feigned


def _step(months: _Months, found: _Found, item: str, label: str) -> Step:
    counts, onset = months.counts[found.row], found.onset
    before, after = float(counts[:onset].sum()), float(counts[onset:].sum())
    ran_before, ran_after = float(months.effort[:onset].sum()), float(months.effort[onset:].sum())
    return Step(
        item=item,
        label=label,
        since=day_date(months.edges[onset]),
        failures=round(after),
        usual=before / ran_before * ran_after,
        **with_bounds(ratio=rate_ratio(after, ran_after, before, ran_before, found.dispersion)),
    )
