"""A swapped part's figures, and the verdict on whether it wears out."""

from dataclasses import dataclass, replace

from railrams.analysis.estimate import Estimate, with_bounds
from railrams.analysis.models.rivals import Doubt
from railrams.analysis.models.verdicts import AGEING, IMPROVING, STEADY, UNDECIDED
from railrams.analysis.results import internal
from railrams.analysis.swaps import doubts
from railrams.analysis.swaps.wear import WEAR_P, Wear
from railrams.i18n.messages import say

#: Below this shape, even a failure that costs ten planned changes leaves a saving of only a few per cent.
_GREATEST_SHAPE_WITHOUT_WEAR = 1.25
#: Fewer lives than this can be alike by chance, more often than the likelihood says.
_FEWEST_FAILURES_TO_SHOW_WEAR = 5
#: With fewer, only a few faults that came straight back can pull the shape so low.
_FEWEST_FAILURES_TO_RULE_OUT_WEAR = 20
#: A life whose bounds lie more than this many times apart is given by its lower bound alone.
_WIDEST_BOUNDS = 20
_B10 = 0.1


@dataclass(frozen=True, kw_only=True)
class SwappedPart:
    """One swapped part. Ages are in days since it was fitted, and `verdict` has the words of a row of `fit`."""

    item: str
    label: str
    path: str
    verdict: str = UNDECIDED
    reason: str | None = None
    settled_by: str | None = None
    #: Of all its orders, planned ones included.
    logged_cost: float | None = None
    #: The change-outs while the units were watched.
    swaps_after_failure: int | None = None
    planned_changes: int | None = None
    #: The parts of known age: those that failed, and those that were changed on plan or were last seen working.
    failures: int | None = None
    survivors: int | None = None
    #: Like parts on a unit. `quantity_is_assumed` where nothing says that there is only one.
    quantity: float | None = None
    quantity_is_assumed: bool = False
    shape: float | None = None
    shape_low: float | None = None
    shape_high: float | None = None
    scale_days: float | None = None
    mean_life_days: float | None = None
    mean_life_days_low: float | None = None
    mean_life_days_high: float | None = None
    b10_days: float | None = None
    b10_days_low: float | None = None
    b10_days_high: float | None = None
    oldest_days: float | None = None
    #: weibull; or observed, where the Weibull fits poorly and the mean life and the advice follow the observed curve.
    curve: str | None = None
    node: int = internal(0)
    #: False for a system, whose orders are about any of its parts.
    is_one_part: bool = internal(True)
    wear: Wear | None = internal()
    #: Why its ages are too rough for exact advice.
    blur: Doubt | None = internal()
    hidden_wear: Doubt | None = internal()
    #: Why the proposed codes allow no life and no advice.
    code_doubt: Doubt | None = internal()
    #: Its life describes the item better than a model by the units' ages can.
    replaces_the_model: bool = internal(False)

    @property
    def does_not_wear(self) -> bool:
        return self.verdict in (STEADY, IMPROVING)


def doubting(part: SwappedPart, doubt: Doubt) -> SwappedPart:
    return replace(part, reason=doubt.reason, settled_by=doubt.settled_by)


def with_figures(part: SwappedPart, wear: Wear) -> SwappedPart:
    part = replace(
        part,
        **with_bounds(shape=wear.fit.shape_estimate),
        curve="observed" if wear.fits_poorly else "weibull",
        wear=wear,
    )
    if part.blur:  # its gaps may show wear, but are no one part's lives
        return part
    part = replace(
        part, scale_days=wear.fit.scale_estimate.value, **with_bounds(mean_life_days=_if_telling(wear.mean_life))
    )
    return part if wear.fits_poorly else replace(part, **with_bounds(b10_days=_if_telling(wear.fit.life(_B10))))


def _if_telling(life: Estimate) -> Estimate:
    if life.surely_below(_WIDEST_BOUNDS * (life.low or 0)):
        return life
    return Estimate(low=life.low) if life.surely_above(1) else Estimate()


def judged(part: SwappedPart, stands_out: bool) -> SwappedPart:
    if part.wear is None:
        return part
    shape = part.wear.fit.shape_estimate
    if shape.surely_above(1):
        if stands_out and part.wear.p_value < WEAR_P and part.wear.spells.failures >= _FEWEST_FAILURES_TO_SHOW_WEAR:
            return replace(part, verdict=AGEING)
        return doubting(
            part, part.blur or Doubt(say("wear shows, but no more clearly than chance can make it"), doubts.more_log())
        )
    if doubt := part.blur:
        return doubting(part, doubt)
    if not shape.surely_below(_GREATEST_SHAPE_WITHOUT_WEAR):
        return doubting(part, Doubt(say("the bounds on the shape are too wide to tell"), doubts.more_log()))
    if part.wear.spells.failures < _FEWEST_FAILURES_TO_RULE_OUT_WEAR:
        return doubting(part, Doubt(say("it has too few failures to rule out wear"), doubts.more_log()))
    if doubt := part.hidden_wear:
        return doubting(part, doubt)
    if shape.surely_below(1):
        return replace(part, verdict=IMPROVING, reason=say("new parts fail more than old ones"))
    return replace(part, verdict=STEADY)
