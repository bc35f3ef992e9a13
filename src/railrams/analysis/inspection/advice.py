"""From the costs of each interval to advice. A change is advised only if it stands under every rival."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railrams.analysis.inspection.cases import Case, Trial
from railrams.analysis.inspection.defects import Tally
from railrams.analysis.inspection.rivals import Rival
from railrams.analysis.models.rivals import Doubt
from railrams.analysis.replacement.advice import SURE_ENOUGH, WITHHELD
from railrams.i18n.messages import say
from railrams.study.fleet import Flags, Floats

SHORTEN, LENGTHEN, KEEP = "shorten", "lengthen", "keep"

#: One step goes no further than from monthly to weekly, or from quarterly to half-yearly. Beyond that the shape of
#: the warning time, which the log does not show, decides everything.
_SHORTEST_STEP, _LONGEST_STEP = 0.2, 2.05
#: The multiples of today's interval that are tried beside the cycles.
_STEPS = np.array([0.2, 0.25, 1 / 3, 0.4, 0.5, 0.6, 2 / 3, 0.8, 1.25, 1.5, 1.75, 2.0])
#: A change must save this share of today's cost to be worth the trouble.
_LEAST_SAVING = 0.02
#: Where the cheapest interval does not stand, another may be advised if it wins this share of the same saving.
_LEAST_SHARE_OF_SAVING = 0.25
#: A usual cycle is preferred to an odd number of days if it wins this share of that one's saving.
_NEARLY_AS_GOOD = 0.75
#: With fewer defects, neither their scatter nor the error of their rate can be judged.
_FEWEST_DEFECTS = 10
#: Where the cheapest interval's range spans more than this factor, today's only looks the cheapest.
_WIDEST_RANGE = 2.5


class Cycles(NamedTuple):
    days: tuple[float, ...]
    #: The depot listed them, so no other interval is advised.
    are_given: bool


class Bar(NamedTuple):
    """Why no longer interval may be advised. A safety consequence is not for further facts to settle."""

    reason: str
    settled_by: str | None = None
    #: An interval may still be lengthened this far.
    up_to_days: float = 0


def longest_allowed(today: float, bar: Bar | None) -> float:
    return max(today, bar.up_to_days) if bar else math.inf


class Advice(NamedTuple):
    word: str
    days: float | None = None
    #: Why advice is withheld, why today's interval stays, or why a change stops short of the cheapest.
    reason: str | None = None
    settled_by: str | None = None


def withheld(doubt: Doubt) -> Advice:
    return Advice(WITHHELD, None, *doubt)


def advise(case: Case, cycles: Cycles, rivals: Sequence[Rival], bar: Bar | None) -> Advice:
    """Neither a change nor keeping today's interval is advised if the defects of unknown kind could overturn it."""
    tally = case.share.tally
    if tally.known < _FEWEST_DEFECTS:
        return withheld(_too_few(tally))
    advice = _cheapest_that_stands(case, cycles, rivals, bar)
    if advice.word == KEEP and tally.not_known:
        days = _candidates(case, cycles, bar)
        could_change = any(_pays(case, days, [reading], rivals).any() for reading in case.unknown_either_way)
        if could_change or tally.not_known > tally.known:
            return withheld(unknown_kinds(tally))
    return advice


def _cheapest_that_stands(case: Case, cycles: Cycles, rivals: Sequence[Rival], bar: Bar | None) -> Advice:
    days = _candidates(case, cycles, bar)
    savings = _savings(case, days)
    least = _least_saving(case)
    worthwhile = savings > max(least, _LEAST_SHARE_OF_SAVING * savings.max(initial=0))
    if not worthwhile.any():
        return _nothing_to_gain(case, cycles, bar)
    days, savings = days[worthwhile], savings[worthwhile]
    is_cycle = np.isin(days, cycles.days)

    def choice(allowed: Flags) -> float:
        won = np.where(allowed, savings, 0.0)
        of_cycles = won * is_cycle
        return float(days[(of_cycles if of_cycles.max() >= _NEARLY_AS_GOOD * won.max() else won).argmax()])

    standing = case.chance_of_saving(days, Trial()) >= SURE_ENOUGH
    if not standing.any():
        return withheld(_too_few(case.share.tally))
    doubt = _held_back(case, bar) or _one_step_at_a_time(case)
    if choice(standing) != choice(np.ones(days.size, dtype=bool)):
        doubt = _too_few(case.share.tally)
    for rival in rivals:
        under_rival = standing & (case.chance_of_saving(days, rival.trial) >= SURE_ENOUGH)
        if not under_rival.any():
            return Advice(KEEP, case.today, *rival.doubt)
        if choice(under_rival) != choice(standing):
            doubt = rival.doubt
        standing = under_rival
    either_way = standing & _pays(case, days, case.unknown_either_way, rivals)
    if not either_way.any():
        return withheld(unknown_kinds(case.share.tally))
    advised = choice(either_way)
    if advised != choice(standing):
        doubt = unknown_kinds(case.share.tally)
    word = SHORTEN if advised < case.today else LENGTHEN
    return Advice(word, advised, doubt.reason, doubt.settled_by) if doubt else Advice(word, advised)


def _candidates(case: Case, cycles: Cycles, bar: Bar | None) -> Floats:
    """The other intervals that are within one step of today's."""
    days = np.array(cycles.days, dtype=float)
    allowed = longest_allowed(case.today, bar)
    if not cycles.are_given:
        days = np.concatenate([days, np.round(case.today * _STEPS), [case.best_days.value or case.today, allowed]])
    longest = min(allowed, _LONGEST_STEP * case.today)
    return np.unique(days[(days >= _SHORTEST_STEP * case.today) & (days <= longest) & (days != case.today)])


def _savings(case: Case, days: Floats) -> Floats:
    costs = case.yearly_cost(np.append(days, case.today))
    return np.asarray(costs[-1] - costs[:-1])


def _least_saving(case: Case) -> float:
    return _LEAST_SAVING * float(case.yearly_cost(np.array(case.today)))


def _pays(case: Case, days: Floats, readings: Sequence[Trial], rivals: Sequence[Rival]) -> Flags:
    """Under every rival, with each of these readings of the defects of unknown kind."""
    pays = np.ones(days.size, dtype=bool)
    for reading in readings:
        for trial in (Trial(), *(rival.trial for rival in rivals)):
            combined = reading._replace(shape=trial.shape, stake=trial.stake)
            pays &= case.chance_of_saving(days, combined) >= SURE_ENOUGH
    return pays


def _nothing_to_gain(case: Case, cycles: Cycles, bar: Bar | None) -> Advice:
    best = case.best_days.value or case.today
    if bar and best > longest_allowed(case.today, bar):
        return Advice(KEEP, case.today, bar.reason, bar.settled_by)
    nearest = np.clip(best, _SHORTEST_STEP * case.today, _LONGEST_STEP * case.today)
    if cycles.are_given and _savings(case, np.array([nearest]))[0] > _least_saving(case):
        reason = say("no cheaper cycle of the depot is within one step of today's")
        return Advice(KEEP, case.today, reason, say("a cycle in between, in cycles_days under [plan]"))
    _, low, high = case.best_days
    if low and high and high > _WIDEST_RANGE * low:
        return Advice(KEEP, case.today, *_too_few(case.share.tally))
    return Advice(KEEP, case.today, say("today's interval costs about the least"))


def _held_back(case: Case, bar: Bar | None) -> Bar | None:
    """The bar, where it stops a longer interval short of both the cheapest and a full step."""
    wanted = min(case.best_days.value or case.today, _LONGEST_STEP * case.today)
    return bar if wanted > longest_allowed(case.today, bar) else None


def _one_step_at_a_time(case: Case) -> Doubt | None:
    if _SHORTEST_STEP <= (case.best_days.value or case.today) / case.today <= _LONGEST_STEP:
        return None
    return Doubt(say("the log says little of intervals so far from today's"), say("the log of the new interval"))


def _too_few(tally: Tally) -> Doubt:
    reason = say("its {n:defect leaves|defects leave} the costs too uncertain", n=tally.known)
    return unknown_kinds(tally) if tally.not_known > tally.known else Doubt(reason, say("more years of log"))


def unknown_kinds(tally: Tally) -> Doubt:
    return Doubt(
        say("the log does not say how {n} of its defects were found", n=tally.not_known),
        say("'inspection' or 'in service' in their `found` column"),
    )
