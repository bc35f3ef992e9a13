"""`demonstrate`: is the target shown, and how much more running would show it?"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from railrams.analysis.grouping import unobserved_warning
from railrams.analysis.indicators import judge
from railrams.analysis.poisson import count_bounds
from railrams.analysis.proving.clock import Clock, read_clock
from railrams.analysis.proving.goals import MEAN_MEASURES, Goal, goals_of
from railrams.analysis.proving.plans import FixedPlan, SequentialPlan, fixed_plans, sequential_plan
from railrams.analysis.results import Result, internal
from railrams.exceptions import InputError
from railrams.i18n.messages import did_you_mean, say
from railrams.study.model import Study
from railrams.study.settings import Demonstration, checked


@dataclass(frozen=True, kw_only=True)
class DemonstrationRow:
    """Exposure is in hours or km, as the measure is. `more_if_no_failure` would show the target with no further
    failure, and `more_at_present_rate` if failures go on as they have.
    """

    name: str
    label: str
    measure: str
    target: float | None
    exposure: float
    failures: int
    value: float | None
    low: float
    high: float | None
    verdict: str | None
    more_if_no_failure: float | None
    months_if_no_failure: float | None
    more_at_present_rate: float | None
    months_at_present_rate: float | None


@dataclass(frozen=True, kw_only=True, repr=False)
class Demonstrated(Result[DemonstrationRow]):
    """The plans and the sequential decision are for the first row."""

    confidence: float
    one_sided: bool
    not_relevant: int = 0
    fixed_plans: tuple[FixedPlan, ...] = ()
    sequential: SequentialPlan | None = None
    sequential_decision: str | None = None
    sequential_decided_at: float | None = None
    clock: Clock | None = internal()


def demonstrate(
    study: Study | None = None,
    *,
    target: float | None = None,
    measure: str | None = None,
    exposure: float | None = None,
    failures: int | None = None,
    failure_terminated: bool = False,
    confidence: float | None = None,
    one_sided: bool | None = None,
    ratio: float | None = None,
    producer_risk: float | None = None,
    consumer_risk: float | None = None,
) -> Demonstrated:
    """From a study's relevant failures, or from `exposure` and `failures`. A `target` alone gives the plans.

    `measure` is mtbf, mdbf, service_mtbf or service_mdbf. The other arguments override [demonstration].
    """
    given = {
        "confidence": confidence,
        "one_sided": one_sided,
        "ratio": ratio,
        "producer_risk": producer_risk,
        "consumer_risk": consumer_risk,
    }
    settings = checked(study.settings.demonstration if study else Demonstration(), given)
    tail = (1 - settings.confidence) / (1 if settings.one_sided else 2)
    cases = _cases(study, chosen_goal(target, measure), exposure, failures)
    if isinstance(cases, str):
        return Demonstrated(confidence=settings.confidence, one_sided=settings.one_sided, missing=cases)
    if failure_terminated and not cases[0][2].failures:
        raise InputError(say("A test without a failure cannot have ended at one."))
    rows = tuple(_row(name, goal, clock, tail, failure_terminated) for name, goal, clock in cases)
    _, goal, clock = cases[0]
    risks = goal.value, settings.ratio, settings.producer_risk, settings.consumer_risk
    sequential = sequential_plan(*risks) if goal.value else None
    decision, at, warnings = None, None, [*unobserved_warning(study)] if study else []
    if sequential and clock.times is not None and clock.counts is not None:
        decision, at = sequential.decide(
            np.repeat(clock.times, np.minimum(clock.counts, sequential.most_failures).astype(int)), clock.total
        )
    elif sequential and clock.total:
        rejected = clock.total <= min(float(sequential.reject_until(clock.failures)), sequential.end)
        accepted = clock.failures < sequential.most_failures and clock.total >= sequential.accept_at(clock.failures)
        decision = (
            "reject" if rejected else "accept" if accepted else "continue" if clock.total < sequential.end else None
        )
        warnings += [say("Without the failures' order, the sequential test sees only where it stands now.")] * bool(
            clock.failures and decision
        )
    return Demonstrated(
        rows=rows,
        confidence=settings.confidence,
        one_sided=settings.one_sided,
        not_relevant=int(study.not_relevant["count"].sum()) if study else 0,
        fixed_plans=tuple(fixed_plans(*risks)) if goal.value else (),
        sequential=sequential,
        sequential_decision=decision,
        sequential_decided_at=at,
        clock=clock,
        warnings=tuple(warnings),
        assumptions=(
            say(
                "A demonstration takes the failure rate to be constant. Start it with --from after the early failures."
            ),
        ),
    )


def chosen_goal(target: float | None, measure: str | None) -> tuple[float | None, str | None]:
    if measure not in (None, *MEAN_MEASURES):
        raise InputError(
            say("'{name}' is no measure. {hint}", name=measure, hint=did_you_mean(measure or "", MEAN_MEASURES))
        )
    if target is not None and not 0 < target < math.inf:
        raise InputError(say("The target must be above zero."))
    return target, measure


def _cases(
    study: Study | None, asked: tuple[float | None, str | None], exposure: float | None, failures: int | None
) -> list[tuple[tuple[str, str], Goal, Clock]] | str:
    """A goal's value is zero where there is no target."""
    (target, measure), whole = asked, ("All", say("All items"))
    if study is None:
        if (
            (exposure is None) != (failures is None)
            or not (target or exposure)
            or not 0 <= (exposure or 0) < math.inf
            or (failures or 0) < 0
            or (failures and not exposure)
        ):
            raise InputError(say("Give a study, or a target, or an exposure with its number of failures."))
        return [(whole, Goal(measure or "mtbf", target or 0), Clock(exposure or 0, failures or 0, None, None, None))]
    if exposure is not None or failures is not None:
        raise InputError(say("Give either a study or an exposure with its failures, not both."))
    tree = study.breakdown
    goals: list[tuple[int | None, Goal]] = [(None, goal) for goal in goals_of(study.targets)]
    goals += [(node, goal) for node, item in sorted(tree.items.items()) for goal in goals_of(item.targets)]
    goals = [(node, goal) for node, goal in goals if goal.measure == (measure or goal.measure)]
    if target or not goals:
        # A filter takes the study's targets away, but a target that is given is still in their measure.
        stated = [*goals_of(study.settings.targets), *(goal for _, goal in goals), Goal("mtbf", 0)]
        goals = [(None, Goal(measure or stated[0].measure, target or 0))]
    unstarted = None if study.roles else Clock(0, 0, None, None, None)
    clocks = [
        (node, goal, read_clock(study, goal, node) or (unstarted if goal.value else None)) for node, goal in goals
    ]
    cases = [
        (whole if node is None else (tree.name(node), tree.label(node)), goal, clock)
        for node, goal, clock in clocks
        if clock
    ]
    return cases or say("A demonstration needs a target under [targets], and a log with the fleet's hours or km.")


def _row(names: tuple[str, str], goal: Goal, clock: Clock, tail: float, failure_terminated: bool) -> DemonstrationRow:
    fewest, most = count_bounds(clock.failures, tail)
    if failure_terminated and clock.failures:
        most = count_bounds(clock.failures - 1, tail)[1]
    low, high = clock.total / most, clock.total / fewest if fewest else None
    clean = max(0.0, goal.value * most - clock.total) if goal.value else None
    onward = _more_at_present_rate(clock, goal.value, tail) if clean else clean
    return DemonstrationRow(
        name=names[0],
        label=names[1],
        measure=goal.measure,
        target=goal.value or None,
        exposure=clock.total,
        failures=clock.failures,
        value=clock.total / clock.failures if clock.failures else None,
        low=low,
        high=high,
        verdict=judge(goal.value, low, high) if goal.value else None,
        more_if_no_failure=clean,
        months_if_no_failure=None if clean is None or not clock.per_month else clean / clock.per_month,
        more_at_present_rate=onward,
        months_at_present_rate=None if onward is None or not clock.per_month else onward / clock.per_month,
    )


def _more_at_present_rate(clock: Clock, target: float, tail: float) -> float | None:
    """None if the present rate is too high ever to show the target."""
    if not clock.failures or clock.total / clock.failures <= target:
        return None
    counts = clock.failures * np.geomspace(1, 1e7, 4000)
    shown = counts * clock.total / clock.failures >= target * special.gammaincinv(counts + 1, 1 - tail)
    return float(clock.total * (counts[np.argmax(shown)] / clock.failures - 1)) if shown.any() else None
