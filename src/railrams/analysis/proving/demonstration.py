"""`demonstrate`: is the target shown, and how much more running would show it?"""

import math
from bisect import bisect_left
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial

import numpy as np
import polars as pl

from railrams.analysis.estimate import Estimate, with_bounds
from railrams.analysis.grouping import Group, node_group, unobserved_warning, whole_group
from railrams.analysis.models.rivals import Doubt
from railrams.analysis.periods import latest_period
from railrams.analysis.poisson import count_bounds
from railrams.analysis.proposed.doubts import about_node, excused_by_the_text, with_nothing_excused, withheld_notes
from railrams.analysis.proving.clock import Clock, read_clock, records_for
from railrams.analysis.proving.goals import Goal, check_goal, goals_of, in_measure
from railrams.analysis.proving.plans import FixedPlan, SequentialPlan, fixed_plans, sequential_plan
from railrams.analysis.results import Result, internal
from railrams.analysis.scatter import Scatter, scatters_of, service_scatters_of, widening, widening_notes
from railrams.analysis.target_checks import doubt_of_codes, unjudged, why_no_fleet_target, why_no_verdict
from railrams.analysis.verdicts import judge, judge_with_latest
from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.study.fleet import Span, days
from railrams.study.model import Study
from railrams.study.settings import Demonstration, checked

#: The multiples of the exposure so far that are tried, in steps of 0.4%, for when the target will be shown.
_PROLONGATIONS: list[float] = np.geomspace(1, 1e7, 4000).tolist()


@dataclass(frozen=True, kw_only=True)
class DemonstrationRow:
    """Exposure is in hours or km, as the measure is. `more_if_no_failure` would show the target with no further
    failure, and `more_at_present_rate` if failures go on as they have. Where the latest period alone holds the
    verdict back, both count on from that period. `widened_by` and `widened_for` are as in `kpi`.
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
    whole_verdict: str | None = None
    latest: float | None = None
    latest_low: float | None = None
    latest_high: float | None = None
    latest_verdict: str | None = None
    widened_by: float = 1.0
    widened_for: str | None = None
    #: Why proposed codes take the verdict away, and what would settle that.
    reason: str | None = None
    settled_by: str | None = None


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
    latest_period: tuple[date, date] | None = None
    clock: Clock | None = internal()


@dataclass(frozen=True)
class _Case:
    """One target to be shown, with the running that counts for it."""

    group: Group
    goal: Goal
    clock: Clock
    scatter: Scatter = field(default_factory=Scatter)
    latest: "_Case | None" = None

    def mean(self, tail: float, failure_terminated: bool = False) -> Estimate:
        total, failures = self.clock.total, self.clock.failures
        fewest, _ = count_bounds(failures, tail, self.scatter.dispersion)
        return Estimate(
            value=total / failures if failures else None,
            low=total / self.most_failures(tail, failure_terminated),
            high=total / fewest if fewest else None,
        )

    def most_failures(self, tail: float, failure_terminated: bool) -> float:
        # For a test that stopped at a failure, the chi-square has 2r degrees of freedom in place of 2r + 2.
        failures = self.clock.failures - 1 if failure_terminated and self.clock.failures else self.clock.failures
        return count_bounds(failures, tail, self.scatter.dispersion)[1]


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
    check_goal(target, measure)
    if study is None:
        cases = [_case_from_figures(target, measure, exposure, failures)]
    elif exposure is None and failures is None:
        cases = _cases_from_study(study, target, measure)
    else:
        raise InputError(say("Give either a study or an exposure with its failures, not both."))
    if study and (withheld := why_no_verdict(study)):
        return Demonstrated(confidence=settings.confidence, one_sided=settings.one_sided, missing=withheld)
    if not cases:
        missing = say("A demonstration needs a target under [targets], and a log with the fleet's hours or km.")
        return Demonstrated(confidence=settings.confidence, one_sided=settings.one_sided, missing=missing)
    goal, clock = cases[0].goal, cases[0].clock
    if failure_terminated and not clock.failures:
        raise InputError(say("A test without a failure cannot have ended at one."))

    warnings = list(unobserved_warning(study)) if study else []
    if study and not target and (filtered_out := why_no_fleet_target(study)):
        warnings.append(filtered_out)
    fixed = []
    sequential = decision = decided_at = None
    if goal.value:
        risks = settings.ratio, settings.producer_risk, settings.consumer_risk
        bunching = cases[0].scatter.short_term
        fixed = fixed_plans(goal.value, *risks, bunching)
        sequential = sequential_plan(goal.value, *risks).stretched(bunching)
        if bunching > 1:
            warnings.append(
                say(
                    "Failures come in bunches, so the sequential test is made {times:.1f} times as long, and its risks "
                    "are approximate. The risks of the fixed plans allow for the bunches.",
                    times=bunching,
                )
            )
        decision, decided_at = _sequential_decision(sequential, clock)
        if decision and clock.failures and clock.times is None:
            warnings.append(say("Without the failures' order, the sequential test sees only where it stands now."))
    tail = (1 - settings.confidence) / (1 if settings.one_sided else 2)
    rows = tuple(_row(case, tail, failure_terminated) for case in cases)
    if study and study.proposed:
        strict = with_nothing_excused(study)
        strict_cases = _cases_from_study(strict, target, measure) if strict else cases
        strict_verdicts = [_row(case, tail, failure_terminated).verdict for case in strict_cases]
        doubts = list(map(partial(_doubt_of_codes, study), cases, rows, strict_verdicts))
        rows = tuple(map(_doubted, rows, doubts))
        warnings += withheld_notes((row.label, doubt) for row, doubt in zip(rows, doubts, strict=True))
        if sequential and not _sequential_stands(study, sequential, decision, cases[0], strict_cases[0]):
            decision = decided_at = None
    latest = latest_period(study) if study else None
    return Demonstrated(
        rows=rows,
        latest_period=(latest.first_day, latest.last_day) if latest else None,
        confidence=settings.confidence,
        one_sided=settings.one_sided,
        not_relevant=int(study.not_relevant["count"].sum()) if study else 0,
        fixed_plans=tuple(fixed),
        sequential=sequential,
        sequential_decision=decision,
        sequential_decided_at=decided_at,
        clock=clock,
        warnings=tuple(warnings),
        assumptions=(
            say(
                "A demonstration takes the failure rate to be constant. Start it with --from after the early failures."
            ),
            *widening_notes((row.label, row.widened_by, row.widened_for) for row in rows),
        ),
    )


def _doubt_of_codes(study: Study, case: _Case, row: DemonstrationRow, strict_verdict: str | None) -> Doubt | None:
    """`strict_verdict` is that with no failure left out on a proposal."""
    deciding = Estimate.of(row, "value" if row.verdict == row.whole_verdict else "latest")
    doubt = doubt_of_codes(study, case.group.node, row.measure, case.goal.value, deciding, row.verdict or "")
    return doubt or (excused_by_the_text() if row.verdict == "met" != strict_verdict else None)


def _doubted(row: DemonstrationRow, doubt: Doubt | None) -> DemonstrationRow:
    """What is lacking then is coding, and no further running."""
    if doubt is None:
        return row
    return replace(
        row,
        **unjudged(row.latest_verdict),
        more_if_no_failure=None,
        months_if_no_failure=None,
        more_at_present_rate=None,
        months_at_present_rate=None,
        reason=doubt.reason,
        settled_by=doubt.settled_by,
    )


def _sequential_stands(study: Study, plan: SequentialPlan, decision: str | None, case: _Case, strict: _Case) -> bool:
    """A sequential test turns on single failures, and has no bounds to widen."""
    return not about_node(study, case.group.node) and _sequential_decision(plan, strict.clock)[0] == decision


def _case_from_figures(
    target: float | None, measure: str | None, exposure: float | None, failures: int | None
) -> _Case:
    clock = Clock(total=exposure or 0, failures=failures or 0)
    paired = (exposure is None) == (failures is None)
    in_range = 0 <= clock.total < math.inf and clock.failures >= 0
    only_a_plan = target and not clock.failures
    if not (paired and in_range and (clock.total or only_a_plan)):
        raise InputError(say("Give a study, or a target, or an exposure with its number of failures."))
    return _Case(whole_group(), Goal(measure or "mtbf", target or 0), clock)


def _cases_from_study(study: Study, target: float | None, measure: str | None) -> list[_Case]:
    latest = latest_period(study)
    cases = []
    for group, goal in _goals(study, target, measure):
        clock = read_clock(study, goal, group.node)
        if clock is None and goal.value and not study.roles:
            # Without a log the test has not begun, but it can be planned.
            clock = Clock(total=0, failures=0)
        if clock is None:
            continue
        scatters = service_scatters_of(study) if goal.service else scatters_of(study)
        case = _Case(group, goal, clock, scatters.of_node(group.node))
        cases.append(replace(case, latest=_within(study, case, latest)) if latest else case)
    return cases


def _within(study: Study, case: _Case, span: Span) -> _Case | None:
    """The same case over a part of the log. None where nothing ran in it."""
    fleet = study.fleet
    exposure = fleet.exposure(span)
    total = exposure.km if case.goal.in_km else exposure.hours
    if not (total and fleet.period):
        return None
    records = records_for(study, case.goal, case.group.node).filter(days() >= span.start, days() < span.end)
    clock = Clock(total, failures=records.select(pl.col("count").sum()).item(), per_month=case.clock.per_month)
    scatters = service_scatters_of(study) if case.goal.service else scatters_of(study)
    scatter = scatters.of_node(case.group.node, span=span).over(fleet.heard_days(span) / fleet.heard_days(fleet.period))
    return replace(case, clock=clock, scatter=scatter)


def _goals(study: Study, target: float | None, measure: str | None) -> list[tuple[Group, Goal]]:
    """The targets of the study and of its items, unless the user gives one in their place."""
    tree = study.breakdown
    goals = [(whole_group(), goal) for goal in in_measure(goals_of(study.targets), measure)]
    for node, item in sorted(tree.items.items()):
        goals += [(node_group(tree, node), goal) for goal in in_measure(goals_of(item.targets), measure)]
    if goals and not target:
        return goals
    # A passing filter takes the study's targets away, but a target that is given is still in their measure.
    stated = goals_of(study.settings.targets) + [goal for _, goal in goals]
    usual_measure = stated[0].measure if stated else "mtbf"
    return [(whole_group(), Goal(measure or usual_measure, target or 0))]


def _sequential_decision(plan: SequentialPlan, clock: Clock) -> tuple[str | None, float | None]:
    """The decision and, where the failures' order is known, the exposure at which it fell."""
    if clock.times is not None and clock.counts is not None:
        repeats = np.minimum(clock.counts, plan.most_failures).astype(int)
        return plan.decide(np.repeat(clock.times, repeats), clock.total)
    if clock.total:
        return plan.standing(clock.failures, clock.total), None
    return None, None


def _row(case: _Case, tail: float, failure_terminated: bool) -> DemonstrationRow:
    clock = case.clock
    target = case.goal.value
    mean = case.mean(tail, failure_terminated)
    latest = case.latest.mean(tail, failure_terminated) if case.latest else Estimate()
    verdict = whole_verdict = if_no_failure = at_present_rate = None
    if target:
        whole_verdict = judge(target, mean)
        verdict = judge_with_latest(target, mean, latest)
        deciding = case.latest if case.latest and verdict != whole_verdict else case
        if_no_failure = max(0.0, target * deciding.most_failures(tail, failure_terminated) - deciding.clock.total)
        at_present_rate = _more_at_present_rate(deciding, tail) if if_no_failure else 0.0
    return DemonstrationRow(
        name=case.group.name,
        label=case.group.label,
        measure=case.goal.measure,
        target=target or None,
        exposure=clock.total,
        failures=clock.failures,
        **with_bounds(value=mean, latest=latest),
        whole_verdict=whole_verdict,
        latest_verdict=judge(target, latest) if target and case.latest else None,
        widened_by=widening(case.scatter.dispersion),
        widened_for=case.scatter.cause,
        verdict=verdict,
        more_if_no_failure=if_no_failure,
        months_if_no_failure=clock.months_for(if_no_failure),
        more_at_present_rate=at_present_rate,
        months_at_present_rate=clock.months_for(at_present_rate),
    )


def _more_at_present_rate(case: _Case, tail: float) -> float | None:
    """None if the present rate is too high ever to show the target."""
    clock, target, dispersion = case.clock, case.goal.value, case.scatter.dispersion
    if not clock.failures or clock.total / clock.failures <= target:
        return None

    def is_shown(prolongation: float) -> bool:
        # More running averages chance out, but not what the proposed codes get wrong.
        _, most = count_bounds(
            clock.failures * prolongation, tail, dispersion + case.scatter.codes * (prolongation - 1)
        )
        return clock.total * prolongation >= target * most

    first = bisect_left(_PROLONGATIONS, True, key=is_shown)
    return clock.total * (_PROLONGATIONS[first] - 1) if first < len(_PROLONGATIONS) else None
