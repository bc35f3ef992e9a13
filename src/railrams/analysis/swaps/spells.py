"""From an item's change-outs to the spell that each part spent in its position."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from railrams.study.change_outs import NEARLY_ALL, ChangeOuts
from railrams.study.fleet import Flags, Fleet, Floats, Ints
from railrams.study.history import NO_POSITION
from railrams.study.jobs import SAME_JOB_DAYS
from railrams.study.lives import Lives

#: With fewer change-outs that name their position, hardly any part can be followed from one to the next.
_LEAST_SHARE_WITH_POSITION = 1 / 3
#: Positions name groups of parts, such as sides, if they are under this share of those that chance would reach.
_LEAST_SHARE_REACHED = 0.75
#: A unit has several like parts if more than this share of the change-outs stand for several at once.
_MOST_SHARE_OF_SEVERAL = 0.1
#: More days than any log spans, so that unit x this + day sorts by unit and then by day.
_UNIT_STRIDE = 1e7


class Layout(NamedTuple):
    """How many like parts a unit has, and how a change-out is traced to one of them."""

    quantity: float | None
    tracing: Literal["one part", "by position", "pooled"]
    #: The items table or the positions give the quantity. Otherwise one is assumed.
    is_known: bool = True


@dataclass(frozen=True)
class Watch:
    """The stretches in which each unit was watched, in the order of unit and day."""

    unit: Ints
    start: Floats
    end: Floats
    #: A part is at risk only after so many days: a sooner record is the same job, or has the same rounded date.
    grace_days: float

    @classmethod
    def of(cls, fleet: Fleet, date_step_days: float) -> "Watch":
        rows = []
        for number, unit in enumerate(fleet.units):
            heard = unit.watched.without(fleet.silences)
            rows += [(number, np.floor(span.start), span.end) for span in heard]
        numbers, start, end = np.array(rows).reshape(-1, 3).T
        grace_days = max(SAME_JOB_DAYS + 0.5, date_step_days / 2)
        return cls(numbers.astype(np.int64), start, end, grace_days)

    def stretch_after(self, unit: Ints, day: Floats) -> Ints:
        """The stretch that holds each day, or else the unit's next. It is another unit's where there is none."""
        after = np.searchsorted(_keys(self.unit, self.end), _keys(unit, day), side="right")
        return np.asarray(np.minimum(after, self.unit.size - 1))

    def holds(self, unit: Ints, day: Floats) -> Flags:
        stretch = self.stretch_after(unit, day)
        return np.asarray((self.unit[stretch] == unit) & (self.start[stretch] <= day) & (day < self.end[stretch]))


class Moments(NamedTuple):
    unit: Ints
    day: Floats


@dataclass(frozen=True)
class Spells:
    """The parts whose day of fitting is known, by unit, position and day. Each is at risk from the age `entry`."""

    unit: Ints
    position: Ints
    entry: Floats
    length: Floats
    failed: Flags
    changed_on_plan: Flags
    #: Of the failures, the share that can be traced to a position. The others end a spell without counting.
    share_traced: float

    @property
    def failures(self) -> int:
        return int(self.failed.sum())

    @property
    def lives(self) -> Lives:
        return Lives(self.length, np.where(self.failed, self.length, np.inf), self.entry, np.ones(self.length.size))

    def from_age(self, days: float) -> "Spells":
        kept = self.length > days
        return Spells(
            unit=self.unit[kept],
            position=self.position[kept],
            entry=np.maximum(self.entry[kept], days),
            length=self.length[kept],
            failed=self.failed[kept],
            changed_on_plan=self.changed_on_plan[kept],
            share_traced=self.share_traced,
        )


class _Events(NamedTuple):
    unit: Ints
    position: Ints
    day: Floats
    last_day: Floats
    #: False for a job that may or may not have fitted a new part.
    renews: Flags
    is_failure: Flags
    #: It dates the part even from before the watch.
    is_on_full_list: Flags


def _keys(unit: Ints, day: Floats) -> Floats:
    return unit * _UNIT_STRIDE + day


def layout_of(change_outs: ChangeOuts, quantity: float | None) -> Layout:
    if quantity is not None and quantity <= 1:
        return Layout(1, "one part")
    jobs = change_outs.jobs.only(change_outs.is_sure & change_outs.jobs.is_logged)
    named = jobs.only(jobs.position != NO_POSITION)
    names = np.unique(named.position).size
    if np.mean(jobs.count > 1) > _MOST_SHARE_OF_SEVERAL:
        return Layout(quantity, "pooled")
    if named.day.size < _LEAST_SHARE_WITH_POSITION * jobs.day.size:
        return Layout(quantity, "pooled") if quantity or names > 1 else Layout(1, "one part", is_known=False)
    most_on_a_unit = int(np.bincount(np.unique(named.unit + 1j * named.position).real.astype(np.int64)).max())
    if quantity is None:
        return Layout(most_on_a_unit, "by position")
    at_random = quantity * (1 - (1 - 1 / quantity) ** named.day.size)
    fits_the_quantity = most_on_a_unit <= quantity and names >= _LEAST_SHARE_REACHED * at_random
    return Layout(quantity, "by position" if fits_the_quantity else "pooled")


def spells_of(change_outs: ChangeOuts, layout: Layout, watch: Watch, overhauls: Moments, upsets: Moments) -> Spells:
    """`overhauls` renew the whole item. After `upsets`, such as a change of the assembly above, its age is unknown."""
    events = _events(change_outs, layout, overhauls)
    untraced = events.position == NO_POSITION
    breaks = np.concatenate([_keys(events.unit, events.day)[untraced], _keys(*upsets), [np.inf]])
    breaks.sort()
    order = np.lexsort((events.day, events.position, events.unit))
    events = _Events(*(column[order[~untraced[order]]] for column in events))

    has_next = np.zeros(events.day.size, dtype=bool)
    has_next[:-1] = (np.diff(events.unit) == 0) & (np.diff(events.position) == 0)
    next_day = np.where(has_next, np.roll(events.day, -1), np.inf)
    stretch = watch.stretch_after(events.unit, events.day)
    next_break = breaks[np.searchsorted(breaks, _keys(events.unit, events.last_day), side="right")]
    # A break on a later unit lies far beyond the end of this one's watch.
    end = np.minimum.reduce([next_day, next_break - events.unit * _UNIT_STRIDE, watch.end[stretch]])
    ends_in_change = (end == next_day) & (end < watch.end[stretch]) & np.roll(events.renews, -1)

    unwatched_days = watch.start[stretch] - events.day
    entry = np.maximum(unwatched_days, events.last_day - events.day + watch.grace_days)
    is_dated = events.renews & (watch.unit[stretch] == events.unit) & ((unwatched_days <= 0) | events.is_on_full_list)
    kept = is_dated & (end - events.day > entry)
    next_is_failure = np.roll(events.is_failure, -1)
    return Spells(
        unit=events.unit[kept],
        position=events.position[kept],
        entry=entry[kept],
        length=(end - events.day)[kept],
        failed=(ends_in_change & next_is_failure)[kept],
        changed_on_plan=(ends_in_change & ~next_is_failure)[kept],
        share_traced=_share_traced(change_outs, layout),
    )


def _events(change_outs: ChangeOuts, layout: Layout, overhauls: Moments) -> _Events:
    counted = change_outs.is_sure | change_outs.is_doubtful
    jobs = change_outs.jobs.only(counted)
    # A table without the swaps after a failure cannot say that no swap followed its last entry before the log.
    lists_all = change_outs.table_lists_swaps and jobs.is_listed[jobs.is_failure].mean() >= NEARLY_ALL
    logged = _Events(
        unit=jobs.unit,
        position=jobs.position,
        day=jobs.day,
        last_day=jobs.last_day,
        renews=change_outs.is_sure[counted],
        is_failure=jobs.is_failure,
        is_on_full_list=jobs.is_listed & lists_all,
    )
    unit, day = overhauls
    never = np.zeros(unit.size, dtype=bool)
    whole = _Events(
        unit=unit,
        position=np.full(unit.size, NO_POSITION),
        day=day,
        last_day=day,
        renews=~never,
        is_failure=never,
        is_on_full_list=never,
    )
    events = _Events._make(map(np.concatenate, zip(logged, whole, strict=True)))
    if layout.tracing == "one part":
        return events._replace(position=np.zeros_like(events.position))
    return events


def _share_traced(change_outs: ChangeOuts, layout: Layout) -> float:
    jobs = change_outs.jobs
    traced = change_outs.after_failure
    if layout.tracing == "by position":
        traced = traced & (jobs.position != NO_POSITION)
    probable = change_outs.after_failure.sum() + change_outs.chance[change_outs.is_doubtful & jobs.is_failure].sum()
    return float(traced.sum() / probable)
