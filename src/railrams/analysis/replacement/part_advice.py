"""The verdict or the break-even of each swapped part. It needs no vehicle life, no in-service date and no price."""

import math
from dataclasses import dataclass, replace

from railrams.analysis.estimate import Estimate, with_bounds
from railrams.analysis.models.verdicts import AGEING
from railrams.analysis.repairable.fit_rows import FitRow
from railrams.analysis.replacement.advice import DO_NOT_REPLACE, REPLACE, WITHHELD
from railrams.analysis.replacement.break_even import LEAST_SAVING, best_age, break_even, greatest_saving, planned_age
from railrams.analysis.replacement.logged_costs import cost_ratio
from railrams.analysis.replacement.notes import Notes
from railrams.analysis.replacement.prices import PartCosts, part_costs
from railrams.analysis.results import internal
from railrams.analysis.swaps.doubts import more_log
from railrams.analysis.swaps.part_rows import SwappedPart
from railrams.i18n.messages import joined, say
from railrams.study.model import Study

BREAK_EVEN = "break-even"


@dataclass(frozen=True, kw_only=True)
class PartAdvice:
    """`advice` is replace, do not replace, break-even or not enough evidence, and `answer` says it in words.

    Replacing a part at the age of `break_even_days` pays if a failure costs more than `break_even` planned changes.
    The evidence is that of the part in `fit`.
    """

    item: str
    label: str
    path: str
    advice: str = WITHHELD
    answer: str = ""
    reason: str | None
    settled_by: str | None
    #: The age advised, and its saving as a share of the cost of running to failure.
    days: float | None = None
    saving_share: float | None = None
    saving_share_low: float | None = None
    saving_share_high: float | None = None
    #: The age at which parts are changed today, if the planned changes keep to one.
    current_days: float | None = None
    break_even_days: float | None = None
    break_even: float | None = None
    break_even_low: float | None = None
    break_even_high: float | None = None
    failures: int | None
    survivors: int | None
    swaps_after_failure: int | None
    planned_changes: int | None
    quantity: float | None
    quantity_is_assumed: bool
    #: The life differs between units, so the figures are the fleet's average.
    units_differ: bool
    shape: float | None
    shape_low: float | None
    shape_high: float | None
    logged_cost: float | None
    #: Of one part. Each comes from the log or the items table; `_jobs` is how many the log's mean is of.
    failure_cost: float | None = None
    failure_cost_from: str | None = None
    failure_cost_jobs: int | None = None
    planned_cost: float | None = None
    planned_cost_from: str | None = None
    planned_cost_jobs: int | None = None
    cost_ratio: float | None = None
    cost_ratio_low: float | None = None
    cost_ratio_high: float | None = None
    includes_lost_service: bool = False
    node: int = internal(0)
    part: SwappedPart = internal()


def advise_part(study: Study, row: FitRow, notes: Notes) -> PartAdvice:
    part = row.part
    assert part is not None
    costs = part_costs(study, row, notes)
    advice = _with_costs(_evidence(part), costs)
    if part.wear and not (part.does_not_wear or part.blur) and (even := break_even(part.wear)):
        advice = replace(advice, break_even_days=even.days, **with_bounds(break_even=even.ratio))
    if doubt := part.code_doubt or row.code_doubt:  # the logged costs are no surer than the lives
        advice = replace(_evidence(replace(part, code_doubt=doubt)), reason=doubt.reason, settled_by=doubt.settled_by)
    else:
        advice = _decided(advice, costs)
    return replace(advice, answer=_answer(advice))


def _evidence(part: SwappedPart) -> PartAdvice:
    return PartAdvice(
        item=part.item,
        label=part.label,
        path=part.path,
        reason=part.reason,
        settled_by=part.settled_by,
        current_days=planned_age(part.wear.spells) if part.wear else None,
        failures=part.failures,
        survivors=part.survivors,
        swaps_after_failure=part.swaps_after_failure,
        planned_changes=part.planned_changes,
        **with_bounds(shape=Estimate.of(part, "shape")),
        quantity=part.quantity,
        quantity_is_assumed=part.quantity_is_assumed,
        units_differ=part.wear is not None and part.wear.unit_scatter > 1,
        logged_cost=part.logged_cost,
        node=part.node,
        part=part,
    )


def _with_costs(advice: PartAdvice, costs: PartCosts) -> PartAdvice:
    # The failures and the planned changes of a system are those of different parts.
    figures = with_bounds(cost_ratio=cost_ratio(costs.failure, costs.planned)) if advice.part.is_one_part else {}
    for name, cost in {"failure_cost": costs.failure, "planned_cost": costs.planned}.items():
        if cost:
            source = "log" if cost.jobs else "items table"
            figures |= {name: cost.amount, f"{name}_from": source, f"{name}_jobs": cost.jobs}
    return replace(advice, includes_lost_service=costs.includes_lost_service, **figures)


def _decided(advice: PartAdvice, costs: PartCosts) -> PartAdvice:
    part, ratio = advice.part, Estimate.of(advice, "cost_ratio")
    if part.does_not_wear:
        return replace(advice, advice=DO_NOT_REPLACE, reason=say("it does not wear out"))
    if part.verdict == AGEING and part.blur:
        return replace(advice, reason=part.blur.reason, settled_by=part.blur.settled_by)
    if part.verdict == AGEING and part.wear and ratio.value and (best := best_age(part.wear, ratio)):
        return replace(advice, advice=REPLACE, days=best.days, **with_bounds(saving_share=best.saving))
    if _failure_is_too_cheap(part, ratio, costs):
        reason = say("a failure costs too little more than a planned change")
        return replace(advice, advice=DO_NOT_REPLACE, reason=reason, settled_by=None)
    if part.verdict != AGEING:
        return advice
    if _is_finite(advice.break_even_high):
        return replace(advice, advice=BREAK_EVEN, settled_by=say("the cost of a failure, with the service lost"))
    return replace(
        advice,
        reason=say("its wear is too slight or too unsure to say when replacing pays"),
        settled_by=more_log(),
    )


def _failure_is_too_cheap(part: SwappedPart, ratio: Estimate, costs: PartCosts) -> bool:
    """Lost service only adds to a failure. Costs without it can show that replacing pays, never that it does not."""
    if ratio.high is None or not costs.failure_is_complete:
        return False
    if ratio.high <= 1:
        return True
    is_seen_clearly = part.verdict == AGEING or not (part.blur or part.hidden_wear)
    return part.wear is not None and is_seen_clearly and greatest_saving(part.wear, ratio.high) < LEAST_SAVING


def _is_finite(figure: float | None) -> bool:
    return figure is not None and math.isfinite(figure)


def _answer(advice: PartAdvice) -> str:
    if advice.advice == REPLACE:
        return _replace_at(advice)
    if advice.part.does_not_wear:
        return _does_not_wear(advice.part)
    if advice.advice == DO_NOT_REPLACE:
        return say("Replacing does not pay: {reason}.", reason=advice.reason)
    if advice.advice == BREAK_EVEN:
        return joined(filter(None, [_pays_if(advice), _by_the_costs(advice)]))
    no_case = say("No planned change is justified so far: {reason}.", reason=advice.reason)
    return joined(filter(None, [no_case, _at_best(advice), _by_the_costs(advice)]))


def _replace_at(advice: PartAdvice) -> str:
    sentence = say(
        "Replace at about {days:~} days: that costs {saving:.0%} ({low:.0%} to {high:.0%}) less than running to "
        "failure.",
        days=advice.days,
        saving=advice.saving_share,
        low=advice.saving_share_low,
        high=advice.saving_share_high,
    )
    if advice.current_days is None:
        return sentence
    return joined([sentence, say("Today it is changed at about {days:~} days.", days=advice.current_days)])


def _does_not_wear(part: SwappedPart) -> str:
    if part.quantity_is_assumed:
        return say("Replacing cannot pay: it does not wear out, provided that a unit has only one.")
    return say("Replacing cannot pay: it does not wear out.")


def _pays_if(advice: PartAdvice) -> str:
    return say(
        "Replacing at about {days:~} days pays if a failure costs more than {ratio:.1f} planned changes "
        "({low:.1f} to {high:.1f}).",
        days=advice.break_even_days,
        ratio=advice.break_even,
        low=advice.break_even_low,
        high=advice.break_even_high,
    )


def _at_best(advice: PartAdvice) -> str:
    """A planned change prevents at most one failure. That much holds even where the life is unknown or blurred."""
    if advice.break_even_days is None or not _is_finite(advice.break_even_low):
        if advice.cost_ratio is None:
            return say("Whatever its wear, replacing pays only if a failure costs more than a planned change.")
        return say(
            "Whatever its wear, replacing pays only if a failure costs more than the {cost:~} of a planned change.",
            cost=advice.planned_cost,
        )
    return say(
        "At best, replacing at about {days:~} days pays if a failure costs more than {ratio:.1f} planned changes.",
        days=advice.break_even_days,
        ratio=advice.break_even_low,
    )


def _by_the_costs(advice: PartAdvice) -> str | None:
    if advice.cost_ratio is None:
        return None
    if advice.cost_ratio_low == advice.cost_ratio_high:
        return say("At the prices given, a failure costs {ratio:.1f} planned changes.", ratio=advice.cost_ratio)
    figures = {"ratio": advice.cost_ratio, "low": advice.cost_ratio_low, "high": advice.cost_ratio_high}
    if advice.includes_lost_service:
        return say(
            "With the service lost, a failure costs {ratio:.1f} ({low:.1f} to {high:.1f}) planned changes.", **figures
        )
    return say(
        "As logged, a failure costs {ratio:.1f} ({low:.1f} to {high:.1f}) planned changes, before any service lost.",
        **figures,
    )
