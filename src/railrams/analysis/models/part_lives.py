"""The lives of single parts, from the gaps between the failures in each position."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from scipy import special

from railrams.study.fleet import Flags, Floats
from railrams.study.history import NO_POSITION, History

#: With fewer records that name their position, too many gaps would hide a failure.
_LEAST_SHARE_WITH_POSITION = 0.8
#: Positions name groups of parts, such as cars, if the failures reach under this share of the parts that they should.
_LEAST_SHARE_REACHED = 0.75
_UNITS_TO_SHARE_A_NAME = 3
#: A failure within this share of the mean gap after another may be the same fault again.
_SOON_AFTER = 0.02
#: It is, if such failures are this much commoner than at random, and with a p-value below the second figure.
_TIMES_TOO_COMMON, _RECURRENCE_P = 3, 0.001
#: Then every failure within this share of the mean gap counts so. A part is at risk only after it, which is fair.
_SAME_FAULT_WITHIN = 0.05
#: Gaps look regular if there are so many, and their standard deviation is under this share of their mean.
_FEWEST_GAPS, _REGULAR_VARIATION = 6, 0.72
#: No gap of grouped dates lies between these multiples of the shortest. The grouping matters if this share of the
#: gaps is of one step.
_BETWEEN_STEPS, _SHARE_OF_ONE_STEP = (1.25, 1.7), 0.1


class Slots(NamedTuple):
    """How many parts a unit has, and whether each record can be traced to one of them."""

    parts: float
    are_known: bool
    #: Where the log has positions, but they do not match the quantity.
    mismatch: Literal["too few", "too many"] | None = None


@dataclass(frozen=True)
class PartLives:
    """Parts whose day of fitting is known. Each is at risk from its age `entry`, and `alike` counts equal ones."""

    #: The age of the whole item, which a swap does not change.
    fitted_at: Floats
    entry: Floats
    length: Floats
    failed: Flags
    alike: Floats
    #: The records that one part's failure makes, with the times that its fault comes back.
    records_each: float
    #: The share of the failures that are of such parts.
    share_known: float


def _named(history: History) -> Flags:
    return np.asarray(history.positions != NO_POSITION)


def has_positions(history: History) -> bool:
    return bool(np.count_nonzero(_named(history)) >= max(1, _LEAST_SHARE_WITH_POSITION * history.ages.size))


def gaps_are_regular(history: History) -> bool:
    """A quick sign of one part that wears out. Gaps between failures at random vary as much as their mean."""
    order = np.lexsort((history.ages, history.window))
    ages, window = history.ages[order], history.window[order]
    gaps = (ages[1:] - ages[:-1])[window[1:] == window[:-1]]
    if gaps.size < _FEWEST_GAPS:
        return False
    # Faults that come straight back would hide the regularity of the others.
    lives = gaps[gaps > _SOON_AFTER * gaps.sum() / gaps.size]
    if lives.size < _FEWEST_GAPS:
        return False
    squared_variation = lives.size * (lives @ lives) / lives.sum() ** 2 - 1
    return bool(squared_variation < _REGULAR_VARIATION**2)


def slots_of(history: History, quantity: float | None) -> Slots:
    if not history.windows.are_of_single_units:
        return Slots(quantity or 1.0, are_known=False)
    if not has_positions(history):
        return Slots(quantity or 1.0, are_known=(quantity or 1) <= 1)
    named = history.only(_named(history))
    stride = named.positions.max() + 1
    unit_of_slot, position_of_slot = np.divmod(np.unique(named.units * stride + named.positions), stride)
    reached = np.bincount(unit_of_slot)
    # A name may be one unit's own, as a car's number is. One that several units share is a position on all.
    seen = max(reached.max(), np.count_nonzero(np.bincount(position_of_slot) >= _UNITS_TO_SHARE_A_NAME))
    parts = quantity or float(seen)
    if seen > parts:
        return Slots(parts, are_known=False, mismatch="too many")
    # Failures at random would reach this many of a unit's parts. Swapped parts spread even more widely.
    at_random = parts * (1 - (1 - 1 / parts) ** np.bincount(named.units))
    if reached.sum() < _LEAST_SHARE_REACHED * at_random.sum():
        return Slots(parts, are_known=False, mismatch="too few")
    return Slots(parts, are_known=True)


def part_lives(history: History, parts: float) -> PartLives | None:
    """None where no part of known age has failed, or the dates are too coarse.

    A window's first parts are of known age only if it starts new.
    """
    windows = history.windows
    named = history.only(_named(history)) if has_positions(history) else history
    if not named.ages.size:
        return None
    slots = named.window * (named.positions.max() + 2) + named.positions + 1
    if parts <= 1:
        slots = named.window
    order = np.lexsort((named.ages, slots))
    slots, ages, window = slots[order], named.ages[order], named.window[order]

    follows_another = np.diff(slots, prepend=-1) == 0
    gaps_in_days = np.diff(windows.days_at(ages, window), prepend=0)[follows_another]
    if _dates_are_grouped(gaps_in_days, has_counts=named.counts.max() > 1):
        return None
    gaps = np.where(follows_another, np.diff(ages, prepend=0), np.inf)
    soon = _recurrence_limit(gaps, parts * float((windows.end - windows.start).sum()) / ages.size)
    is_new_fault = gaps > soon
    slots, ages, window = slots[is_new_fault], ages[is_new_fault], window[is_new_fault]

    is_first = np.diff(slots, prepend=-1) != 0
    is_last = np.append(is_first[1:], True)
    from_new = windows.start == 0
    first_ages = ages[is_first & from_new[window]]
    never_failed = np.maximum(parts - np.bincount(window[is_first], minlength=from_new.size), 0)[from_new]
    # The parts fitted at a failure, then the first parts that failed, then those that never did.
    after_failure = np.where(is_last, windows.end[window], np.roll(ages, -1)) - ages
    originals = first_ages.size + never_failed.size
    length = np.concatenate([after_failure, first_ages, windows.end[from_new]])
    entry = np.append(np.full(ages.size, soon), np.zeros(originals))
    failed = np.concatenate([~is_last, np.ones(first_ages.size, dtype=bool), np.zeros(never_failed.size, dtype=bool)])
    at_risk = length > entry
    if not failed[at_risk].any():
        return None
    return PartLives(
        fitted_at=np.append(ages, np.zeros(originals))[at_risk],
        entry=entry[at_risk],
        length=length[at_risk],
        failed=failed[at_risk],
        alike=np.append(np.ones(ages.size + first_ages.size), never_failed)[at_risk],
        records_each=history.failures / ages.size,
        share_known=np.count_nonzero(failed[at_risk]) / ages.size,
    )


def _dates_are_grouped(gaps: Floats, has_counts: bool) -> bool:
    """Records dated by the year or the quarter have gaps of one step, or two, and none between."""
    steps = gaps[gaps > 0]
    if steps.size < _FEWEST_GAPS:
        return False
    in_steps = steps / steps.min()
    of_one_step = np.count_nonzero(in_steps < _BETWEEN_STEPS[0])
    if of_one_step == steps.size:  # without ties, that is planned work
        return bool(has_counts or steps.size < gaps.size)
    none_between = np.count_nonzero(in_steps < _BETWEEN_STEPS[1]) == of_one_step
    return bool(none_between and of_one_step >= max(_FEWEST_GAPS / 2, _SHARE_OF_ONE_STEP * steps.size))


def _recurrence_limit(gaps: Floats, mean_gap: float) -> float:
    """The gap up to which a failure is its forerunner's fault again; zero where faults do not come back."""
    soon, at_random = np.count_nonzero(gaps <= _SOON_AFTER * mean_gap), _SOON_AFTER * gaps.size
    if not (soon > _TIMES_TOO_COMMON * at_random and special.gammainc(soon, at_random) < _RECURRENCE_P):
        return 0.0
    mean_gap_between_faults = mean_gap * gaps.size / (gaps.size - soon)
    return float(_SAME_FAULT_WITHIN * mean_gap_between_faults)
