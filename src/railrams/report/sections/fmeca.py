"""The FMECA from the field."""

from railrams.analysis.fmeca.field import Fmeca, FmecaRow
from railrams.messages import say, some
from railrams.report.document import Column, Finding, Section, Table, bounded, extended, section, table
from railrams.report.sections.matrices import ACCEPTANCE_TONES, grid, risk_matrix
from railrams.study.model import Study
from railrams.study.names import NOT_STATED


def fmeca_section(study: Study, fmeca: Fmeca) -> Section:
    method = say(
        "λ is the item's failures over the exposure, α the mode's share of them, and β the share of the mode's "
        "failures that had this severity, all counted from the records. Cm = λ × α × β × mission time, and an item's "
        "criticality is the sum of its Cm within one severity. P = 1 − exp(−Cm) gives the class. Priority goes by "
        "worst severity, then by Cm. The risk matrix rates how often one unit has the failure in a year."
    )
    rated = [row for row in fmeca.rows if row.severity is not None]
    blocks = [_worksheet(fmeca), _priority(fmeca) if rated else None]
    if rated:
        classes = study.settings.criticality.probability_classes
        note = say("Severity {worst} is the worst. In brackets: failures.", worst=study.matrix.worst_severity)
        placed = [(row.probability_class, row.severity, _named(row)) for row in rated]
        blocks.append(
            grid(
                say("Probability class against severity"), say("Class"), classes, study.matrix.severities, placed, note
            )
        )
    if any(row.criticality is not None for row in rated):
        blocks.append(
            risk_matrix(say("Risk matrix"), study.matrix, [(row.frequency, row.severity, _named(row)) for row in rated])
        )
    return section("fmeca", say("FMECA from the field"), [_finding(fmeca)], blocks, method).noting(fmeca)


def _mode(row: FmecaRow) -> str:
    return row.label if row.mode == NOT_STATED else say("{item}: {mode}", item=row.label, mode=row.mode)


def _named(row: FmecaRow) -> str:
    return say("{mode} ({n})", mode=_mode(row), n=row.failures)


def _finding(fmeca: Fmeca) -> Finding | None:
    intolerable = [row for row in fmeca.rows if row.acceptance in ("undesirable", "unacceptable")]
    if not intolerable:
        return None
    names = list(dict.fromkeys(map(_mode, intolerable)))
    text = say("{n:mode needs|modes need} a plan to reduce the risk: {names}.", n=len(names), names=some(names, 3))
    return Finding(say("Is the risk acceptable?"), text, "bad")


def _worksheet(fmeca: Fmeca) -> Table:
    columns = [
        Column("label", say("Item")),
        Column("mode", say("Failure mode")) if any(row.mode != NOT_STATED for row in fmeca.rows) else None,
        Column("severity", say("Severity"), "word"),
        Column("failures", say("Failures"), "count"),
        Column("rate", say("λ ({unit})", unit=say(fmeca.rate_unit or "")), "scientific"),
        Column("alpha", "α", "percent"),
        Column("effect_probability", "β", "percent"),
        bounded("cm", "Cm"),
        Column("item_criticality", say("Item criticality"), "estimate", detail=True),
        Column("probability", "P", "number", detail=True),
        Column("probability_class", say("Class")),
        Column("frequency", say("Frequency"), "word", detail=True),
        Column("criticality", say("Criticality"), tone="tone"),
    ]
    rows = extended(fmeca.rows, tone=lambda row: ACCEPTANCE_TONES.get(row.acceptance))
    return table(say("Worksheet, in order of priority"), columns, rows)


def _priority(fmeca: Fmeca) -> Table:
    columns = [
        Column("priority", say("Priority"), "count"),
        Column("label", say("Item")),
        Column("severity", say("Worst severity"), "word"),
        Column("item_criticality", say("Item criticality"), "estimate"),
        Column("mode", say("Leading mode")) if any(row.mode != NOT_STATED for row in fmeca.priority) else None,
    ]
    return table(say("Maintenance priority"), columns, fmeca.priority, shown=8)
