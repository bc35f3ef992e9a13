"""From the costs of each interval to advice. It is given only if it stands under every model that the data allow."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railrams.analysis.models.choosing import Choice
from railrams.analysis.models.rivals import Doubt, calendar_doubt, hidden_wear
from railrams.analysis.models.swapped import Swapped
from railrams.analysis.models.verdicts import RISING
from railrams.analysis.numerics import ROUNDING
from railrams.analysis.replacement.inputs import TRUSTED_AGE_FACTOR, Candidate
from railrams.analysis.replacement.options import cheapest
from railrams.i18n.messages import say
from railrams.study.fleet import Flags, Floats

REPLACE, DO_NOT_REPLACE, WITHHELD = "replace", "do not replace", "not enough evidence"
#: A change needs this chance of saving money.
SURE_ENOUGH = 0.8
#: Never replacing needs the first figure's chance of costing at most the second, times the cheapest interval.
_SURE_OF_NEVER, _NEARLY_CHEAPEST = 0.9, 1.02
#: No advice leads to ages beyond this many times the oldest observed.
_GREATEST_EXTRAPOLATION = 2.0
#: Swapped parts that were watched for this many mean lives have shown nearly all of theirs.
_WHOLE_LIVES = 2.0
#: Where the cheapest interval does not stand, another may be advised if it wins this share of the same saving.
_LEAST_SHARE_OF_SAVING = 0.25


class Trial(NamedTuple):
    """The total of each interval under one model: a row for each law drawn."""

    totals: Floats
    #: None for the chosen model.
    doubt: Doubt | None


class Reach(NamedTuple):
    """The greatest age, in years, to which advice may let a part run, and why no further."""

    years: float
    doubt: Doubt | None = None


@dataclass(frozen=True)
class Advice:
    word: str
    #: The place of the interval that is advised; where none is, of the cheapest.
    at: int
    #: Why advice is withheld, or why it is not the cheapest interval.
    doubt: Doubt | None = None
    #: What the chosen model alone would advise, where only the doubt is in the way.
    would_be: str | None = None


def reach_of(candidate: Candidate) -> Reach:
    fit = candidate.fit
    if fit is None or fit.choice is None or fit.oldest_age is None:
        return Reach(math.inf)
    subject, model = fit.choice.subject, fit.choice.model
    has_interval = candidate.current_years < candidate.case.life_years
    today = candidate.current_years if has_interval else 0.0
    oldest = fit.oldest_age / candidate.age_per_year
    if subject.unlisted_overhauls and has_interval:
        reason = say("today's overhauls may be what keeps its failures down, and no table lists them")
        return Reach(today, Doubt(reason, _their_dates()))
    if isinstance(model, Swapped) and fit.oldest_age >= _WHOLE_LIVES * model.life.mean_life:
        return Reach(math.inf)
    if subject.renewed and has_interval:
        reason = say("today's overhauls may be what keeps its failures down, since no part has run much longer")
        settled_by = say("the failures of a few units that are left to run beyond {n:year|years}", n=round(oldest, 1))
        return Reach(max(today, TRUSTED_AGE_FACTOR * oldest), Doubt(reason, settled_by))
    reason = say("no unit has run beyond {n:year|years}, and wear may begin later", n=round(oldest, 1))
    settled_by = say("the failures of older units, or the supplier's shape and scale in the items table")
    return Reach(max(today, _GREATEST_EXTRAPOLATION * oldest), Doubt(reason, settled_by))


def _their_dates() -> str:
    return say("their dates in the replacements table; or a blank design_life_years if they are not done")


def advise(candidate: Candidate, years: Floats, totals: Floats, trials: Sequence[Trial]) -> Advice:
    """`years` ends with the vehicle's life, which means never. Any shorter life limit is among them."""
    advice = _on_cost(candidate, years, totals, trials)
    if years[advice.at] <= candidate.limit_years:
        return advice
    limit = int(np.searchsorted(years, candidate.limit_years))
    if advice.word == WITHHELD:
        return Advice(WITHHELD, limit, advice.doubt)
    reason = say("its life limit is {n:year|years}", n=round(candidate.limit_years, 1))
    return Advice(REPLACE, limit, Doubt(reason, say("a longer life limit")))


def _on_cost(candidate: Candidate, years: Floats, totals: Floats, trials: Sequence[Trial]) -> Advice:
    best, never = int(cheapest(totals)), years.size - 1
    if not trials:
        return Advice(DO_NOT_REPLACE if best == never else REPLACE, best)
    assert candidate.fit is not None and candidate.fit.choice is not None
    if best == never:
        advice = _for_never(candidate, candidate.fit.choice, trials)
    else:
        advice = _for_replacing(candidate, candidate.fit.choice, years, totals, trials)
    if doubt := candidate.fit.code_doubt:
        # Where not even the rise is sure, an interval would be that of some other item.
        would_be = advice.word if advice.word == REPLACE else None
        return Advice(WITHHELD, advice.at, doubt, would_be)
    return advice


def _weak_evidence(choice: Choice) -> Doubt:
    model = choice.model
    if choice.subject.unlisted_overhauls == "implied":
        return Doubt(say("overhauls that no table lists blur its ages"), _their_dates())
    if isinstance(model, Swapped) and model.evidence.lives is None and model.evidence.parts > 1:
        return Doubt(
            say("the log does not show how long a single part lasts"),
            say("the position of each failed part, in the log"),
        )
    reason = say("its {n:failure leaves|failures leave} the costs too uncertain", n=choice.subject.history.failures)
    return Doubt(reason, say("more years of log, or the supplier's shape and scale in the items table"))


def _for_never(candidate: Candidate, choice: Choice, trials: Sequence[Trial]) -> Advice:
    never = trials[0].totals.shape[1] - 1

    def stands(trial: Trial) -> bool:
        return bool(np.mean(trial.totals[:, never] <= _NEARLY_CHEAPEST * trial.totals.min(axis=1)) >= _SURE_OF_NEVER)

    reach = reach_of(candidate)
    beyond_reach = reach.doubt if reach.years < candidate.case.life_years else None
    is_blurred = beyond_reach and choice.subject.unlisted_overhauls == "implied"
    if is_blurred or not stands(trials[0]):
        return Advice(WITHHELD, never, beyond_reach or _weak_evidence(choice))
    against = next((trial.doubt for trial in trials if not stands(trial)), None)
    if doubt := beyond_reach or hidden_wear(choice) or against or _unpriced_service(candidate):
        return Advice(WITHHELD, never, doubt, would_be=DO_NOT_REPLACE)
    return Advice(DO_NOT_REPLACE, never)


def _unpriced_service(candidate: Candidate) -> Doubt | None:
    """Lost service only adds to a failure. Costs without it cannot show that an ageing item is best left alone."""
    if not (candidate.lacks_lost_service and candidate.row.rises):
        return None
    return Doubt(
        say("the logged costs leave out the service lost"), say("the cost of a failure, with the service lost")
    )


def _for_replacing(
    candidate: Candidate, choice: Choice, years: Floats, totals: Floats, trials: Sequence[Trial]
) -> Advice:
    best, current = int(cheapest(totals)), int(np.searchsorted(years, candidate.current_years))
    reach = reach_of(candidate)
    within_reach = (years <= reach.years + ROUNDING) & (years < years[-1])
    worthwhile = _worthwhile(totals, within_reach, current)
    if not worthwhile.any():
        return Advice(WITHHELD, best, reach.doubt)
    standing = worthwhile & _pays(trials[0], current)
    if not standing.any() and best == current:
        reason = say("today's interval looks cheapest, but hardly cheaper than none")
        return Advice(WITHHELD, best, _weak_evidence(choice)._replace(reason=reason))
    if not standing.any():
        return Advice(WITHHELD, best, _weak_evidence(choice))
    if not candidate.row.rises:
        reason = say("it is not shown to age: {why}", why=choice.verdict.reason or say(choice.verdict.word))
        return Advice(WITHHELD, best, _weak_evidence(choice)._replace(reason=reason))

    def best_of(allowed: Flags) -> int:
        return int(cheapest(np.where(allowed, totals, np.inf)))

    by_chosen_model = best_of(standing)
    doubt = _weak_evidence(choice) if within_reach[best] else reach.doubt
    if choice.verdict.word == RISING:
        if by_chosen_model == current != best:
            return Advice(WITHHELD, best, doubt)
        return Advice(WITHHELD, by_chosen_model, calendar_doubt(), would_be=REPLACE)
    for rival in trials[1:]:
        under_rival = standing & _pays(rival, current)
        if not under_rival.any():
            return Advice(WITHHELD, by_chosen_model, rival.doubt, would_be=REPLACE)
        if best_of(under_rival) != best_of(standing):
            doubt = rival.doubt
        standing = under_rival
    advised = best_of(standing)
    return Advice(REPLACE, advised, None if advised == best else doubt)


def _worthwhile(totals: Floats, within_reach: Flags, current: int) -> Flags:
    """The intervals that win a fair share of what can be won. Today's is one only if nothing can."""
    savings = np.where(within_reach, totals[current] - totals, -np.inf)
    if savings.max() > 0:
        return np.asarray(savings >= _LEAST_SHARE_OF_SAVING * savings.max())
    return np.asarray(within_reach & (np.arange(totals.size) == current))


def _pays(trial: Trial, current: int) -> Flags:
    """Whether each interval probably costs less than today's; and today's, less than never replacing."""
    totals = trial.totals
    chances = np.mean(totals < totals[:, [current]], axis=0)
    chances[current] = np.mean(totals[:, current] < totals[:, -1])
    return np.asarray(chances >= SURE_ENOUGH)
