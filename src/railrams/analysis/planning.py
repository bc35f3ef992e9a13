"""`plan`: a maintenance task for each critical mode, from all that the study knows of it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate

import polars as pl

from railrams.analysis.fmeca.design import Design, DesignRow, design
from railrams.analysis.fmeca.field import Fmeca, FmecaRow, Grade, fmeca
from railrams.analysis.grouping import count_where
from railrams.analysis.inspection.advice import KEEP, LENGTHEN, SHORTEN
from railrams.analysis.inspection.intervals import inspect
from railrams.analysis.inspection.rounds import nearest_figure
from railrams.analysis.inspection.rows import InspectionRow, Inspections
from railrams.analysis.models.rivals import Doubt
from railrams.analysis.models.verdicts import AGEING
from railrams.analysis.proposed.doubts import about_mode, about_node, is_remainder
from railrams.analysis.ranking import critical_nodes
from railrams.analysis.rcm import Facts, Inspected, Task, choose_task
from railrams.analysis.repairable.fitting import Fits, fit
from railrams.analysis.replacement.advice import DO_NOT_REPLACE, REPLACE, WITHHELD
from railrams.analysis.replacement.intervals import Decision, Replacement, replace_from
from railrams.analysis.results import Result
from railrams.analysis.safety import (
    UnclearEffects,
    gravity_of,
    is_safety_consequence,
    listed_safety,
    log_marks_danger,
    unclear_effects,
)
from railrams.i18n.messages import joined, say
from railrams.study.effects import found_at_inspection, is_service_failure
from railrams.study.model import Study
from railrams.study.names import NOT_STATED, name_key
from railrams.study.scales import Matrix, level_value
from railrams.study.settings import DAYS_PER_YEAR

#: What worksheets write where there is no means of detection.
_NO_MEANS = {"none", "no", "n/a", "-", "없음", "불가"}
#: A provisional inspection cycle lengthens by this many steps from the worst severity to the mildest,
_STEPS_FOR_SEVERITY = 4
#: and by a step for each probability class below the likeliest, up to this many.
_MOST_STEPS_FOR_RARITY = 3
#: On the scale of effects, this lies between a functional failure and a delay.
_OPERATIONAL_EFFECT_GRAVITY = 0.4


@dataclass(frozen=True)
class PlanRow:
    """`task` is on-condition, scheduled replacement, failure finding, redesign, run to failure or, where
    proposed codes or the effects are too uncertain, not enough evidence.
    """

    priority: int
    item: str
    label: str
    mode: str
    failures: int
    severity: Grade
    consequence: str
    hidden: bool
    task: str
    interval_days: float | None
    cycle: str | None
    provisional: bool
    reason: str


@dataclass(frozen=True, kw_only=True, repr=False)
class Plan(Result[PlanRow]):
    pass


@dataclass
class _Mode:
    """A failure mode with its rows in the field and the design FMECA, and its failures of three kinds."""

    node: int
    name: str
    seen: list[FmecaRow] = field(default_factory=list)
    designed: list[DesignRow] = field(default_factory=list)
    dangerous: int = 0
    service: int = 0
    inspected: int = 0
    unclear: UnclearEffects = field(default_factory=UnclearEffects)

    @property
    def rows(self) -> list[FmecaRow | DesignRow]:
        return [*self.seen, *self.designed]


@dataclass(frozen=True)
class _Assessed:
    mode: _Mode
    #: The worst severity, by name and as a share of the way up its scale.
    severity: Grade
    gravity: float
    facts: Facts

    @property
    def priority(self) -> tuple[bool, float, float]:
        """Sorts safety first, then by severity, then by Cm."""
        cm = self.mode.seen[0].cm if self.mode.seen else 0
        return not self.facts.safety, -self.gravity, -cm


def plan(study: Study) -> Plan:
    """The modes of the critical items, and every mode that is unsafe, hidden or not plainly acceptable.

    Also those that are found by an inspection that `inspect` advises.
    """
    fits = fit(study)
    return plan_from(study, fmeca(study), design(study), fits, replace_from(study, fits), inspect(study))


def plan_from(
    study: Study, worksheet: Fmeca, designed: Design, fits: Fits, replacement: Replacement, inspections: Inspections
) -> Plan:
    assessed = [_assess(study, mode) for mode in _modes(study, worksheet, designed)]
    if not assessed:
        return Plan(missing=say("A maintenance plan needs a failure log or a design FMECA."))
    critical = critical_nodes(study)
    ageing = {row.node for row in fits.rows if row.verdict == AGEING}
    decisions: dict[int, list[Decision]] = {}
    for decision in replacement.decisions:
        decisions.setdefault(decision.node, []).append(decision)
    part_days = {each.node: each.days for each in replacement.parts if each.days}
    inspected = {row.node: row for row in inspections.rows}
    worst_gravity = max(each.gravity for each in assessed)
    chosen = []
    for each in assessed:
        inspection = _inspected(study, each, inspected.get(each.mode.node))
        is_found_by_it = each.mode.inspected and inspection and inspection.is_advised
        if not (is_found_by_it or _needs_task(study, each, critical)):
            continue
        lineage = study.breakdown.lineage(each.mode.node)
        facts = replace(
            each.facts, ages=not ageing.isdisjoint(lineage), steps_down=_steps_down(study, each, worst_gravity)
        )
        for node in lineage:
            facts = _with_replacement(study, facts, node, decisions.get(node, []))
        if days := part_days.get(each.mode.node):
            facts = replace(facts, replace_years=days / DAYS_PER_YEAR)
        facts = replace(facts, inspected=inspection)
        chosen.append(replace(each, facts=facts))
    rows = _rows(study, sorted(chosen, key=lambda each: each.priority))
    missing = None
    if not rows:
        missing = say("No mode is critical: none is unsafe, hidden, frequent or above the acceptable risk.")
    return Plan(
        rows=tuple(rows), missing=missing, warnings=_warnings(study, designed), assumptions=_assumptions(study, rows)
    )


def _with_replacement(study: Study, facts: Facts, node: int, decisions: list[Decision]) -> Facts:
    """The advice for the node overrides that for what is above it. Of several fleets', the shortest interval counts."""
    advised = [each for each in decisions if each.advice == REPLACE and each.years < each.candidate.limit_years]
    if advised:
        years = min(each.years for each in advised)
        fleets = [each.fleet for each in advised if each.fleet and each.years == years]
        km = next((each.km for each in advised if each.years == years and each.goes_by_km), None)
        on_some = tuple(fleets) if len(fleets) < len(decisions) else ()
        return replace(facts, ages=True, replace_years=years, replace_on=on_some, replace_km=km)
    item = decisions[0].candidate.item if decisions else study.breakdown.items.get(node)
    today = min(item.design_life_years or math.inf, study.life_limit_years(item)) if item else math.inf
    is_dropped = bool(decisions) and all(each.advice == DO_NOT_REPLACE for each in decisions)
    if today < (study.settings.service.life_years or math.inf) and not is_dropped:
        return replace(facts, kept_years=today)
    return facts


def _inspected(study: Study, assessed: _Assessed, row: InspectionRow | None) -> Inspected | None:
    """The interval that `inspect` advises for the mode's item, or else today's. None where there is neither."""
    today = nearest_figure(study.breakdown, assessed.mode.node, "inspection_days")
    if today is None:
        return None
    if row is None or row.advised_days is None:
        return Inspected(today, say("Today's inspection interval stays; `inspect` says what it lacks to judge it."))
    is_safety = assessed.facts.safety
    if row.advice == SHORTEN or (row.advice == LENGTHEN and not is_safety):
        days = row.advised_days
        reason = say("`inspect` advises every {days:day|days} instead of {today}.", days=days, today=today)
    else:
        days, reason = today, say("`inspect` keeps today's interval.")
    if is_safety:
        reason = joined([reason, say("That goes by cost; check it against the tolerable risk.")])
        return Inspected(days, reason, is_advised=True)
    return Inspected(days, reason, is_firm=row.advice != KEEP or row.settled_by is None, is_advised=True)


def _needs_task(study: Study, assessed: _Assessed, critical: set[int | None]) -> bool:
    mode, facts = assessed.mode, assessed.facts
    doubtful = any(row.acceptance not in (None, "acceptable") for row in mode.rows)
    # Where only severities are logged, the ranking is by count and would miss a rare, severe mode.
    severe = facts.safety or (facts.consequence == "operational" and not study.knows_effects)
    return mode.node in critical or doubtful or severe or facts.hidden or facts.grave or bool(mode.unclear.words)


def _steps_down(study: Study, assessed: _Assessed, worst_gravity: float) -> int:
    """A milder or rarer mode is inspected less often. One not yet seen counts as the rarest."""
    classes: list[Grade] = [level_value(level) for level in study.settings.criticality.probability_classes]
    seen = assessed.mode.seen
    likelihood = classes.index(seen[0].probability_class) if seen else 0
    rarity = len(classes) - 1 - likelihood
    return round(_STEPS_FOR_SEVERITY * (worst_gravity - assessed.gravity)) + min(rarity, _MOST_STEPS_FOR_RARITY)


def _warnings(study: Study, designed: Design) -> tuple[str, ...]:
    warnings = [
        say("These tasks are suggestions for an RCM review. They replace no task that a rule or a supplier requires.")
    ]
    flags = [row.safety for row in designed.rows] + [item.safety for item in study.breakdown.items.values()]
    if not (log_marks_danger(study) or any(flag is not None for flag in flags)):
        warnings.append(say("Nothing marks failures as dangerous, so check each mode for a safety consequence first."))
    return tuple(warnings)


def _assumptions(study: Study, rows: list[PlanRow]) -> tuple[str, ...]:
    if not any(row.hidden for row in rows):
        return ()
    sentence = say(
        "A hidden function may be unavailable {share:.2%} of the time. Set unavailability under [plan].",
        share=study.settings.plan.unavailability,
    )
    return (sentence,)


def _rows(study: Study, ordered: list[_Assessed]) -> list[PlanRow]:
    """No mode's provisional cycle is longer than that of one with a lower priority."""
    steps_from_last = [each.facts.steps_down for each in reversed(ordered)]
    steps = list(accumulate(steps_from_last, min))[::-1]
    rows = []
    for at, each in enumerate(ordered):
        task = choose_task(replace(each.facts, steps_down=steps[at]), study.settings.plan.unavailability)
        task = _allowing_for_codes(study, each.mode, _allowing_for_effects(study, each, task))
        rows.append(
            PlanRow(
                priority=at + 1,
                item=study.breakdown.name(each.mode.node),
                label=study.breakdown.label(each.mode.node),
                mode=each.mode.name,
                failures=sum(row.failures for row in each.mode.seen),
                severity=each.severity,
                consequence=each.facts.consequence,
                hidden=each.facts.hidden,
                task=task.task,
                interval_days=task.interval_days,
                cycle=task.cycle,
                provisional=task.provisional,
                reason=task.reason,
            )
        )
    return rows


def _allowing_for_effects(study: Study, assessed: _Assessed, task: Task) -> Task:
    """Where a failure may have been dangerous, no task is firm, and the mode is not left to fail."""
    mode = assessed.mode
    flags = [listed_safety(study.breakdown, mode.node), *(row.safety for row in mode.designed)]
    doubt = mode.unclear.doubt(is_ruled_out=False in flags)
    if assessed.facts.safety or not doubt:
        return task
    return _withheld(doubt) if task.task == "run to failure" else _in_doubt(task, doubt)


def _in_doubt(task: Task, doubt: Doubt) -> Task:
    why = say("But {reason}. To settle it: {fact}.", reason=doubt.reason, fact=doubt.settled_by)
    return replace(task, reason=joined([task.reason, why]), provisional=True)


def _withheld(doubt: Doubt) -> Task:
    reason = say("No task is chosen: {reason}. To settle it: {fact}.", reason=doubt.reason, fact=doubt.settled_by)
    return Task(WITHHELD, reason, provisional=True)


def _allowing_for_codes(study: Study, mode: _Mode, task: Task) -> Task:
    """Running to failure trusts that no grave failure was missed, and a test interval trusts the rate.

    An inspection or a redesign errs on the safe side, and a replacement has had its own doubts.
    """
    trusts_the_log = task.task in ("run to failure", "failure finding") or is_remainder(study, mode.node)
    doubt = trusts_the_log and (about_node(study, mode.node) or about_mode(study, mode.name))
    if not doubt:
        return task
    if task.task == "failure finding":  # a hidden function is not left untested meanwhile
        return _in_doubt(task, doubt)
    return _withheld(doubt)


def _modes(study: Study, worksheet: Fmeca, designed: Design) -> list[_Mode]:
    """Field modes with the design rows that describe them, then the design modes not yet seen."""
    modes = _field_modes(study, worksheet)
    seen = list(modes.values())
    for row in designed.rows:
        matches = _described_by(study, row, seen)
        if not matches:
            node = row.line.node or 0
            matches = [modes.setdefault((node, row.mode), _Mode(node, row.mode))]
        for mode in matches:
            mode.designed.append(row)
    return list(modes.values())


def _field_modes(study: Study, worksheet: Fmeca) -> dict[tuple[int, str], _Mode]:
    """By node and name. A dangerous failure counts even if it lies outside the exposure, and so the worksheet."""
    modes: dict[tuple[int, str], _Mode] = {}
    for row in worksheet.rows:
        modes.setdefault((row.node, row.mode), _Mode(row.node, row.mode)).seen.append(row)
    failures = study.failures.with_columns(pl.col("mode").fill_null(NOT_STATED), is_inspected=found_at_inspection())
    unclear = unclear_effects(study, failures, "node", "mode")
    tallies = failures.group_by("node", "mode").agg(
        dangerous=count_where(pl.col("effect") == "dangerous").sum(),
        service=count_where(is_service_failure()).sum(),
        inspected=count_where(pl.col("is_inspected")).sum(),
    )
    for node, name, dangerous, service, inspected in tallies.sort("node", "mode").iter_rows():
        if (node, name) in modes or dangerous:
            mode = modes.setdefault((node, name), _Mode(node, name))
            mode.dangerous = dangerous
            mode.service = service
            mode.inspected = inspected
            mode.unclear = unclear.get((node, name), UnclearEffects())
    return modes


def _described_by(study: Study, row: DesignRow, seen: list[_Mode]) -> list[_Mode]:
    """The field modes that a design row describes.

    A mode of the same name counts here even without a link, so that the row's safety flag is never missed.
    """
    links = study.design.links if study.design else ()
    names = {(link.node, name_key(link.field_mode)) for link in links if link.line.mode == row.line.mode}
    names.add((row.line.node or 0, name_key(row.mode)))
    matches = []
    for mode in seen:
        if any((above, name_key(mode.name)) in names for above in study.breakdown.lineage(mode.node)):
            matches.append(mode)
    return matches


def _assess(study: Study, mode: _Mode) -> _Assessed:
    grades = _grades(study.matrix, mode.seen)
    if study.design:
        grades += _grades(study.design.matrix, mode.designed)
    gravity, severity = max(grades, key=lambda grade: grade[0], default=(0.0, None))
    return _Assessed(mode=mode, severity=severity, gravity=gravity, facts=_facts(study, mode, gravity))


def _grades(matrix: Matrix, rows: Sequence[FmecaRow | DesignRow]) -> list[tuple[float, Grade]]:
    """Each row's severity, as a share of the way up its scale and by name."""
    grades: list[tuple[float, Grade]] = []
    for row in rows:
        if row.severity is not None:
            grades.append((gravity_of(matrix, row.severity), row.severity))
    return grades


def _facts(study: Study, mode: _Mode, gravity: float) -> Facts:
    seen_per_year = sum(row.per_year or 0 for row in mode.seen)
    designed_per_year = sum(row.per_year or 0 for row in mode.designed)
    per_year = max(seen_per_year, designed_per_year)
    warning_days = [row.line.value("pf_days") for row in mode.designed]
    return Facts(
        consequence=_consequence(study, mode, gravity),
        hidden=any(row.line.hidden for row in mode.designed),
        grave=gravity == 1 or any(row.acceptance in ("undesirable", "unacceptable") for row in mode.rows),
        detectable=_detectable(mode),
        pf_days=min(filter(None, warning_days), default=None),
        years_between_failures=1 / per_year if per_year else None,
    )


def _consequence(study: Study, mode: _Mode, gravity: float) -> str:
    matrix = study.design.matrix if study.design and mode.designed else study.matrix
    marks = [mode.dangerous, listed_safety(study.breakdown, mode.node), *(row.safety for row in mode.designed)]
    if is_safety_consequence(matrix, gravity, any(marks)):
        return "safety"
    if all(row.severity is None for row in mode.rows):
        return "unknown"
    harmless_up_to = _OPERATIONAL_EFFECT_GRAVITY if matrix.name == "effects" else 0
    if mode.service or gravity > harmless_up_to:
        return "operational"
    return "unknown" if mode.unclear.words or mode.unclear.blanks else "non-operational"


def _detectable(mode: _Mode) -> bool | None:
    """False only where the worksheet asks how a maintainer finds it, and gives no answer."""
    if mode.inspected:
        return True
    for row in mode.designed:
        means = row.detection_maintainer or row.detection_method
        if means and name_key(means) not in _NO_MEANS:
            return True
    if any(row.line.has_column("detection_maintainer") for row in mode.designed):
        return False
    return None
