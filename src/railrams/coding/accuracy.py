"""How often the proposals are right, measured on coded texts that the model had not seen."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy import special

from railrams.study.fleet import Flags, Floats

if TYPE_CHECKING:
    from railrams.coding.learning import HeldOut

#: With fewer coded texts, an accuracy would be known to no better than some fifteen points either way.
FEWEST_TO_MEASURE = 30
#: No proposal is shown as certain.
MOST_CONFIDENCE = 0.999
#: The confident texts must reach the precision by this many standard errors, or new texts would fall short of it
#: every other time.
_ERRORS_TO_SPARE = 1.0
#: However good the others are, a proposal that is nearly as likely wrong as right is not confident.
_LEAST_CONFIDENCE = 0.6
_FEWEST_TO_REFUTE = 10
_TAIL = 0.05


@dataclass(frozen=True)
class Share:
    """How many of some texts were coded right, with exact bounds at 90%."""

    texts: int
    share: float
    low: float
    high: float

    @classmethod
    def of(cls, right: Floats) -> "Share":
        hits, misses = float(right.sum()), float((1 - right).sum())
        low = float(special.betaincinv(hits, misses + 1, _TAIL)) if hits > 0 else 0.0
        high = float(special.betaincinv(hits + 1, misses, 1 - _TAIL)) if misses > 0 else 1.0
        return cls(right.size, hits / right.size, low, high)


@dataclass(frozen=True)
class Accuracy:
    overall: Share
    #: The least confidence of a confident proposal. Above one where none reaches the precision.
    threshold: float
    confident: Share | None
    #: Among the texts that were drawn at random for an audit.
    audited: Share | None


def accuracy_of(held_out: "HeldOut", is_audited: Flags, precision: float) -> Accuracy:
    best = held_out.chances[:, :-1].argmax(axis=1)
    every = np.arange(best.size)
    confidence, right = held_out.chances[every, best], held_out.truth[every, best]
    audited = Share.of(right[is_audited]) if is_audited.any() else None
    is_new = ~held_out.texts["is_repeat"].to_numpy()
    confidence, right = confidence[is_new], right[is_new]
    threshold = _threshold(confidence, right, precision)
    is_confident = confidence >= threshold
    return Accuracy(
        overall=Share.of(right),
        threshold=threshold,
        confident=Share.of(right[is_confident]) if is_confident.any() else None,
        audited=audited,
    )


def _threshold(confidence: Floats, right: Floats, precision: float) -> float:
    """The lowest confidence from which on the texts are, together, right as often as was asked."""
    order = np.argsort(-confidence, kind="stable")
    texts = np.arange(1, order.size + 1)
    margin = _ERRORS_TO_SPARE * np.sqrt(precision * (1 - precision) / texts)
    suffices = np.cumsum(right[order]) / texts >= precision + margin
    if not suffices.any():
        # Texts that were asked for being unlike each other are seldom sure. The few that are show nothing either way.
        is_sure = confidence >= precision
        return precision if is_sure.sum() < _FEWEST_TO_REFUTE and right[is_sure].all() else np.inf
    least = float(confidence[order][suffices][-1])
    if suffices[-1]:  # no text was doubtful enough to show where the limit lies
        least = min(least, precision)
    return max(least, min(_LEAST_CONFIDENCE, precision))
