"""Age or the calendar? How reporting and service moved over the log, as far as the items show it.

On one unit, age and date go together. Three things part them: items that do not age, units of different ages on the
same dates, and a rise too large for the calendar.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from railrams.analysis.models.bands import Bands
from railrams.analysis.models.bathtub import Bathtubs
from railrams.analysis.models.by_period import drift, log_likelihood, simplest_rates, through_the_log
from railrams.analysis.models.model import CLEARLY_BETTER
from railrams.analysis.models.panel import Panel, Panels, share, sharing_windows
from railrams.analysis.models.survey import Survey, survey
from railrams.analysis.poisson import Z
from railrams.study.fleet import Flags, Floats
from railrams.study.history import History

#: No change in reporting or in service is taken to multiply a rate by more than this.
GREATEST_CALENDAR_RISE = 4.0
#: An item with fewer failures hardly shows its own trend, so it has no vote on where the others lie.
_FEWEST_FAILURES_TO_VOTE = 10
#: The calendar has moved only if all but this share of the items have moved the same way.
_SHARE_THAT_MAY_DIFFER = 1 / 3
#: Items move together if their log rates over the log agree within this many standard errors,
_TOGETHER_Z = 2.0
#: or this closely, since even steady items never agree exactly.
_TOGETHER_ANYWAY = 0.1
#: Both the items that move together and an item's share of the failures settle within so many rounds.
_ROUNDS = 3
#: A verdict on the calendar bears on every item at once, so it needs three standard errors.
_DECISIVE_LOG_LIKELIHOOD = 3.0**2 / 2
#: The shapes between which the items that move together are taken to lie.
_SHAPES = np.geomspace(0.2, 6, 120)
_SHARES_OF_AGE_TRIED = 41
#: A rate has fallen, and not turned up again, if it ends within this many times its lowest.
_STILL_LOW = 1.25
#: Fewer items may each have been improved.
_FEWEST_FOR_A_COMMON_FALL = 3
#: Today's level is that of the last period to hold this share of an average period's running.
_FULL_ENOUGH = 0.3
#: No period counts for less than this share of today's reporting.
_LEAST_LEVEL = 0.05
#: Lives are taken from the periods that recorded this share of today's, if they make up the second share of the log.
_NEARLY_ALL_REPORTED, _LEAST_SHARE_LEFT = 0.8, 0.3
#: An item must outpace the others by this many standard errors where they rise too, and by `Z` where they do not.
_OUTPACES_MOVING_Z = 2.33


class Witness(NamedTuple):
    """An item that may show what the calendar did."""

    key: int
    history: History
    survey: Survey


@dataclass(frozen=True)
class Calendar:
    """`levels` is how much each period recorded, against today. None means that all are alike."""

    levels: Floats | None = None
    #: False where the levels might instead be the ageing of most items.
    is_certain: bool = False
    #: Whatever rise is left beyond the levels is known to be age.
    rest_is_age: bool = False
    #: What the doubt about the levels adds to the variance of an item's shape.
    shape_variance: float = 0.0
    #: The items that move together, and all their failures as one.
    witnesses: frozenset[int] = frozenset()
    together: Survey | None = None

    @property
    def together_rise(self) -> bool:
        """Whether the items that move together clearly rise."""
        if self.together is None:
            return False
        time = through_the_log(self.together.counts.size)
        slope, information = drift(self.together.counts, self.together.steady, time)
        return bool(slope * np.sqrt(information / self.together.bursts) > Z)

    def fully_reported_from(self, edges: Floats) -> float | None:
        """The day since which about as much was recorded as today. None if that is all of the log, or too little."""
        # One item's own course may be a wave of its parts wearing out.
        if self.levels is None or not (self.is_certain or len(self.witnesses) > 1):
            return None
        first = 1 + int(np.flatnonzero(self.levels < _NEARLY_ALL_REPORTED).max(initial=-1))
        leaves_enough = first <= (1 - _LEAST_SHARE_LEFT) * self.levels.size
        return float(edges[first]) if first and leaves_enough else None

    def is_outpaced_by(self, key: int, own: Survey, wear: Floats) -> bool:
        """Whether an item's share of the failures, beside the other witnesses', grows with its `wear` by period."""
        if self.together is None:
            return False
        is_witness = key in self.witnesses
        others = np.maximum(self.together.counts - own.counts * is_witness, 0)
        others_steady = np.maximum(self.together.steady - own.steady * is_witness, 0)
        if not others.sum():
            return False
        both = own.counts + others
        # Its level is scaled until its expected share gives the failures that it had.
        own_steady = own.steady
        for _ in range(_ROUNDS):
            own_share = share(own_steady, own_steady + others_steady)
            own_steady = own_steady * share(own.counts.sum(), both @ own_share)
        variances = both * own_share * (1 - own_share)
        centred = wear - share(variances @ wear, variances.sum())
        variance = (variances @ centred**2) * max(own.bursts, self.together.bursts)
        z = share((own.counts - both * own_share) @ centred, np.sqrt(variance))
        return bool(z > (Z if self.levels is None else _OUTPACES_MOVING_Z))


#: Where the user states that reporting and service did not change.
UNCHANGED = Calendar(is_certain=True, rest_is_age=True)


def find_calendar(panels: Panels, items: Sequence[Witness]) -> Calendar:
    """Items that were renewed are no witnesses, since their ages do not follow the calendar."""
    unrenewed = [item for item in items if not item.history.windows.hold_renewals]
    if not unrenewed:
        return Calendar()
    together = _moving_together([item.survey for item in unrenewed])
    chosen = [item for item, moves in zip(unrenewed, together, strict=True) if moves]
    places = max(sharing_windows([item.history for item in chosen]), key=len)
    witnesses = [chosen[place] for place in places]
    merged = _merged([witness.history for witness in witnesses])
    panel = panels.of(merged)
    shape = _shape_by_period(panel, merged)
    (all_as_one,) = survey(panels, [merged], np.array([shape]))
    flat = Calendar(witnesses=frozenset(witness.key for witness in witnesses), together=all_as_one)
    rates = simplest_rates(all_as_one.counts, all_as_one.steady, all_as_one.bursts)
    if rates is None:
        return flat
    by_ages = _by_comparing_ages(
        flat, panel, merged, all_as_one, _rates_if_all_is_age(panel, merged, all_as_one, shape)
    )
    return by_ages or _without_comparing_ages(flat, all_as_one, rates)


def _moving_together(surveys: Sequence[Survey]) -> Flags:
    """Items that do not age share the calendar's trend. They are sought from the trend nearest to none."""
    counts = np.array([each.counts for each in surveys])
    steady = np.array([each.steady for each in surveys])
    slopes, information = drift(counts, steady, through_the_log(counts.shape[1]))
    precision = share(information, np.array([each.bursts for each in surveys]) + information * _TOGETHER_ANYWAY**2)
    failures = counts.sum(axis=1)
    voters = np.sort(slopes[failures >= min(_FEWEST_FAILURES_TO_VOTE, failures.max())])
    outvoted = math.ceil(voters.size * _SHARE_THAT_MAY_DIFFER) - 1
    centre = np.clip(0.0, voters[outvoted], voters[-1 - outvoted])
    for _ in range(_ROUNDS):
        distances = np.abs(slopes - centre) * np.sqrt(precision)
        together = distances <= max(_TOGETHER_Z, distances.min())
        centre = share(precision[together] @ slopes[together], precision[together].sum())
    return np.asarray(together)


def _merged(histories: list[History]) -> History:
    columns = ("ages", "counts", "units", "service", "window", "positions")
    records: dict[str, Any] = {name: np.concatenate([getattr(each, name) for each in histories]) for name in columns}
    return History(histories[0].windows, **records)


def _shape_by_period(panel: Panel, history: History) -> float:
    """The shape that would explain the whole trend over the periods by age."""
    counts = panel.counts([history])
    by_period = panel.scaled_by_fleet(panel.of_power_laws(_SHAPES), counts).sum(axis=1)
    return float(_SHAPES[log_likelihood(counts.sum(axis=(0, 1)), by_period).argmax()])


def _rates_if_all_is_age(panel: Panel, history: History, together: Survey, shape: float) -> Floats:
    """In each cell, by the power law of that shape; or by a bathtub, where that is clearly the better law."""
    bands = Bands(history.windows)
    (counts,) = bands.counts([history])
    bathtub = Bathtubs(bands).fit(counts)
    of_power_laws = log_likelihood(counts, bands.of_power_laws(_SHAPES)).max()
    is_bathtub = bathtub.support.max() - of_power_laws > CLEARLY_BETTER * together.widening.shape
    if is_bathtub and len(history.windows.fleets) == 1:
        return share(panel.between_edges(bathtub.expected(panel.ages)), panel.exposure)
    return share(panel.of_power_laws(np.array([shape]))[0], panel.exposure)


def _by_comparing_ages(
    flat: Calendar, panel: Panel, history: History, together: Survey, if_all_is_age: Floats
) -> Calendar | None:
    """Units of different ages on the same dates say how much of the trend is age. None where they cannot."""
    if not together.same_date_information:
        return None
    counts = panel.counts([history])
    # From none of it being age to all of it.
    expected = panel.exposure * if_all_is_age ** np.linspace(0, 1, _SHARES_OF_AGE_TRIED)[:, None, None]
    support = log_likelihood(counts.ravel(), panel.scaled_by_period(expected, counts).reshape(len(expected), -1))
    against = (support.max() - support) / together.same_date_widening
    by_period = drift(together.counts, together.steady, together.log_age).information / together.bursts
    # The law that would explain the trend is itself an estimate, which weakens the case against it.
    against_all_age = against[-1] * by_period / (by_period + together.same_date_information)
    some_is_age = against[0] > _DECISIVE_LOG_LIKELIHOOD
    some_is_calendar = against_all_age > _DECISIVE_LOG_LIKELIHOOD
    if some_is_age and some_is_calendar:
        by_age = expected[support.argmax()]
    elif some_is_age or some_is_calendar:
        by_age = expected[-1 if some_is_age else 0]
    else:
        return None
    known = replace(flat, is_certain=True, rest_is_age=True)
    rates = simplest_rates(together.counts, panel.scaled_by_fleet(by_age, counts).sum(axis=(0, 1)), together.bursts)
    if rates is None:
        return known
    shape_variance = 1 / together.same_date_information if some_is_calendar else 0.0
    return replace(known, levels=_against_today(rates, together), shape_variance=shape_variance)


def _without_comparing_ages(flat: Calendar, together: Survey, rates: Floats) -> Calendar:
    watched = together.steady > 0
    slope, information = drift(together.counts, together.steady, together.log_age)
    variance = float(share(np.array(together.bursts), information))
    if (slope - Z * math.sqrt(variance)) * together.log_age_gained > math.log(GREATEST_CALENDAR_RISE):
        return flat
    # Old items do not get better with age, so their common fall is the calendar's.
    first, last, lowest = rates[watched][0], rates[watched][-1], rates[watched].min()
    fell = last < first and last <= _STILL_LOW * lowest and len(flat.witnesses) >= _FEWEST_FOR_A_COMMON_FALL
    return replace(
        flat,
        levels=_against_today(rates, together),
        is_certain=bool(fell and not together.is_of_a_young_fleet),
        shape_variance=variance,
    )


def _against_today(rates: Floats, together: Survey) -> Floats:
    full = np.flatnonzero(together.steady >= _FULL_ENOUGH * together.steady.mean())
    return np.asarray(np.maximum(rates / rates[full[-1]], _LEAST_LEVEL))
