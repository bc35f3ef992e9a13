"""What else may be true of an inspection, each with the fact that would settle it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railrams.analysis.inspection import delay_time
from railrams.analysis.inspection.cases import Case, Trial
from railrams.analysis.inspection.defects import Tally
from railrams.analysis.models.rivals import Doubt
from railrams.i18n.messages import say
from railrams.study.fleet import Floats

#: Where nothing prices a defect found, it may cost this part of a failure.
_UNPRICED_DEFECT = 0.5
#: An item's own share is drawn towards its system's by this many defects, or one defect would make it 0% or 100%.
_BORROWED_DEFECTS = 2


class Rival(NamedTuple):
    trial: Trial
    doubt: Doubt


class Member(NamedTuple):
    """One of the items that an inspection covers, with what finding its defect saves."""

    tally: Tally
    stake: float


def rivals_of(case: Case, members: Sequence[Member]) -> list[Rival]:
    rivals = [Rival(Trial(shape), doubt) for shape, doubt in _other_shapes()]
    if not case.costs.prices_defect:
        doubt = Doubt(say("nothing says what a defect found costs"), say("defect_cost in the items table"))
        rivals += [Rival(rival.trial._replace(stake=1 - _UNPRICED_DEFECT), doubt) for rival in rivals]
    if len(members) > 1:
        doubt = Doubt(
            say("its items differ in their warning times and costs"),
            say("inspection_days and inspection_cost for each of its items"),
        )
        rivals.append(Rival(Trial(_item_by_item(case, members)), doubt))
    return rivals


def _other_shapes() -> list[tuple[delay_time.Shape, Doubt]]:
    trial = say("a trial of the other interval on a few units")
    return [
        (delay_time.fixed, Doubt(say("its warnings may all be about equally long"), trial)),
        (delay_time.partly_sudden, Doubt(say("some of its failures may give no warning at all"), trial)),
        (delay_time.weibull, Doubt(say("many of its warnings may be very short"), trial)),
        (delay_time.imperfect, Doubt(say("inspections may overlook some defects"), trial)),
    ]


def _item_by_item(case: Case, members: Sequence[Member]) -> delay_time.Shape:
    """The pooled share hides it if the costly failures are those of an item that inspections hardly catch."""
    whole = case.share.tally
    pooled = np.array(whole.share)
    defects = np.array([member.tally.known for member in members], dtype=float)
    in_service = np.array([member.tally.in_service for member in members], dtype=float)
    own = ((in_service + _BORROWED_DEFECTS * pooled) / (defects + _BORROWED_DEFECTS))[:, None]
    stakes = defects * np.array([member.stake for member in members])

    def shape(share: Floats, multiple: Floats) -> Floats:
        won_by_item = stakes @ (own - delay_time.exponential(own, multiple))
        won_pooled = whole.known * case.costs.stake.amount * (pooled - delay_time.exponential(pooled, multiple))
        ratio = np.divide(won_by_item, won_pooled, out=np.ones(multiple.shape), where=won_pooled != 0)
        return np.asarray(share - ratio * (share - delay_time.exponential(share, multiple)))

    return shape
