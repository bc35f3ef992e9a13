"""`plan`: a maintenance task for each critical mode, from all that the study knows of it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate

import polars as pl

from railrams.analysis.fmeca.design import Design, DesignRow, design
from railrams.analysis.fmeca.field import Fmeca, FmecaRow, Grade, fmeca
from railrams.analysis.ranking import critical_nodes
from railrams.analysis.rcm import Facts, choose_task
from railrams.analysis.repairable.fitting import Fits, fit
from railrams.analysis.replacement.intervals import Replacement, replace_from
from railrams.analysis.results import Result
from railrams.i18n.messages import say
from railrams.study.effects import found_at_inspection, is_service_failure
from railrams.study.model import Study
from railrams.study.names import NOT_STATED, name_key
from railrams.study.scales import Matrix, find_level, level_value

_NO_MEANS = {"none", "no", "n/a", "-", "없음", "불가"}


@dataclass(frozen=True)
class PlanRow:
    """`task` is on-condition, scheduled replacement, failure finding, redesign or run to failure."""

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
    node: int
    name: str
    seen: list[FmecaRow] = field(default_factory=list)
    designed: list[DesignRow] = field(default_factory=list)
    dangerous: int = 0
    service: int = 0
    inspected: int = 0

    @property
    def rows(self) -> list[FmecaRow | DesignRow]:
        return [*self.seen, *self.designed]


def plan(study: Study) -> Plan:
    """The modes of the critical items, and every mode that is unsafe, hidden or not plainly acceptable."""
    fits = fit(study)
    return plan_from(study, fmeca(study), design(study), fits, replace_from(study, fits))


def plan_from(study: Study, worksheet: Fmeca, designed: Design, fits: Fits, replacement: Replacement) -> Plan:
    modes = _modes(study, worksheet, designed)
    if not modes:
        return Plan(missing=say("A maintenance plan needs a failure log or a design FMECA."))
    tree, critical = study.breakdown, critical_nodes(study)
    ageing = {row.node for row in fits.rows if row.verdict == "ageing"}
    intervals = {each.node: each.years for each in replacement.decisions if each.advice == "replace"}
    graded = [(mode, *_gravity(study, mode)) for mode in modes]
    top, classes = (
        max(gravity for _, gravity, _ in graded),
        [level_value(c) for c in study.settings.criticality.probability_classes],
    )
    chosen = []
    for mode, gravity, severity in graded:
        lineage, facts = tree.lineage(mode.node), _facts(study, mode, gravity)
        doubtful = any(row.acceptance not in (None, "acceptable") for row in mode.rows)
        # Where only severities are logged, the ranking is by count and would miss a rare, severe mode.
        severe = facts.consequence == "safety" or (facts.consequence == "operational" and not study.knows_effects)
        if not (mode.node in critical or doubtful or severe or facts.hidden or facts.grave):
            continue
        rarity = len(classes) - 1 - (classes.index(mode.seen[0].probability_class) if mode.seen else 0)  # type: ignore[arg-type]
        facts = replace(
            facts,
            ages=any(node in ageing or node in intervals for node in lineage),
            replace_years=next((intervals[node] for node in reversed(lineage) if node in intervals), None),
            steps_down=round(4 * (top - gravity)) + min(rarity, 3),
        )
        chosen.append(
            ((facts.consequence != "safety", -gravity, -(mode.seen[0].cm if mode.seen else 0)), mode, severity, facts)
        )
    rows = _rows(study, [each[1:] for each in sorted(chosen, key=lambda each: each[0])])
    warnings = [
        say("These tasks are suggestions for an RCM review. They replace no task that a rule or a supplier requires.")
    ]
    if not (study.roles & {"effect", "severity"} or any(row.safety is not None for row in designed.rows)):
        warnings.append(say("Nothing marks failures as dangerous, so check each mode for a safety consequence first."))
    return Plan(
        rows=tuple(rows),
        missing=None
        if rows
        else say("No mode is critical: none is unsafe, hidden, frequent or above the acceptable risk."),
        warnings=tuple(warnings),
        assumptions=(
            say(
                "A hidden function may be unavailable {share:.2%} of the time. Set unavailability under [plan].",
                share=study.settings.plan.unavailability,
            ),
        )
        * any(row.hidden for row in rows),
    )


def _rows(study: Study, ordered: list[tuple[_Mode, Grade, Facts]]) -> list[PlanRow]:
    """No mode's provisional cycle is longer than that of one with a lower priority."""
    tree, rows = study.breakdown, []
    steps = list(accumulate((facts.steps_down for *_, facts in reversed(ordered)), min))[::-1]
    for at, (mode, severity, facts) in enumerate(ordered):
        task = choose_task(replace(facts, steps_down=steps[at]), study.settings.plan.unavailability)
        names = tree.name(mode.node), tree.label(mode.node), mode.name
        failures = sum(row.failures for row in mode.seen)
        rows.append(PlanRow(at + 1, *names, failures, severity, facts.consequence, facts.hidden, **vars(task)))
    return rows


def _modes(study: Study, worksheet: Fmeca, designed: Design) -> list[_Mode]:
    """Field modes with the design rows that describe them, then the design modes not yet seen.

    A design mode of the same name counts here even without a link, so that its safety flag is never missed.
    """
    modes: dict[tuple[int, str], _Mode] = {}
    for row in worksheet.rows:
        modes.setdefault((row.node, row.mode), _Mode(row.node, row.mode)).seen.append(row)
    count = pl.col("count")
    tallies = study.failures.group_by("node", pl.col("mode").fill_null(NOT_STATED)).agg(
        dangerous=(count * (pl.col("effect") == "dangerous")).sum(),
        service=(count * is_service_failure()).sum(),
        inspected=(count * found_at_inspection()).sum(),
    )
    for node, name, dangerous, service, inspected in tallies.sort("node", "mode").iter_rows():
        if (node, name) in modes or dangerous:
            mode = modes.setdefault((node, name), _Mode(node, name))
            mode.dangerous, mode.service, mode.inspected = dangerous, service, inspected
    links, seen = study.design.links if study.design else (), list(modes.values())
    for line in designed.rows:
        node = line.line.node or 0
        names = {(link.node, name_key(link.field_mode)) for link in links if link.line.mode == line.line.mode} | {
            (node, name_key(line.mode))
        }
        matches = [
            m for m in seen if any((above, name_key(m.name)) in names for above in study.breakdown.lineage(m.node))
        ]
        for mode in matches or [modes.setdefault((node, line.mode), _Mode(node, line.mode))]:
            mode.designed.append(line)
    return list(modes.values())


def _gravity(study: Study, mode: _Mode) -> tuple[float, Grade]:
    """The mode's worst severity, as a share of the way up its scale and by name."""

    def graded(matrix: Matrix, rows: Sequence[FmecaRow | DesignRow]) -> list[tuple[float, Grade]]:
        levels = [
            (find_level(matrix.severities, str(row.severity)), row.severity) for row in rows if row.severity is not None
        ]
        return [((at or 0) / (len(matrix.severity) - 1), name) for at, name in levels]

    grades = graded(study.matrix, mode.seen) + (graded(study.design.matrix, mode.designed) if study.design else [])
    return max(grades, key=lambda grade: grade[0], default=(0.0, None))


def _facts(study: Study, mode: _Mode, gravity: float) -> Facts:
    rows = mode.rows
    matrix = study.design.matrix if study.design and mode.designed else study.matrix
    if mode.dangerous or any(row.safety for row in mode.designed) or (gravity == 1 and not matrix.has_delay_bands):
        consequence = "safety"
    elif all(row.severity is None for row in rows):
        consequence = "unknown"
    else:
        consequence = (
            "operational" if mode.service or gravity > (0.4 if matrix.name == "effects" else 0) else "non-operational"
        )
    means = [row.detection_maintainer or row.detection_method for row in mode.designed]
    stated = any(row.line.has_column("detection_maintainer") for row in mode.designed)
    found = bool(mode.inspected) or any(text and name_key(text) not in _NO_MEANS for text in means)
    per_year = max(sum(row.per_year or 0 for row in mode.seen), sum(row.per_year or 0 for row in mode.designed))
    return Facts(
        consequence=consequence,
        hidden=any(row.line.hidden for row in mode.designed),
        grave=gravity == 1 or any(row.acceptance in ("undesirable", "unacceptable") for row in rows),
        detectable=found or (False if stated else None),
        pf_days=min(filter(None, (row.line.value("pf_days") for row in mode.designed)), default=None),
        years_between_failures=1 / per_year if per_year else None,
    )
