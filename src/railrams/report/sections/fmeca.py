"""The FMECA from the field."""

from functools import partial

from railrams.analysis.fmeca.field import Fmeca, FmecaRow
from railrams.analysis.tracing import behind_fmeca
from railrams.i18n.messages import say, some
from railrams.report import formulas
from railrams.report.document import Column, Finding, Section, Table, extended, item_column, section, table
from railrams.report.sections.matrices import ACCEPTANCE_TONES, grid, risk_matrix
from railrams.study.model import Study
from railrams.study.names import NOT_STATED, stated_part
from railrams.study.scales import level_value


def fmeca_section(fmeca: Fmeca, study: Study) -> Section:
    method = say(
        "λ is the item's failures over the exposure, α the mode's share of them, and β the share of the mode's "
        "failures that had this severity, all counted from the records. Cm = λ × α × β × mission time, and an item's "
        "criticality is the sum of its Cm within one severity. P = 1 − exp(−Cm) gives the class. Priority goes by "
        "worst severity, then by Cm. The risk matrix rates how often one unit has the failure in a year."
    )
    rated = [row for row in fmeca.rows if row.severity is not None]
    blocks = [_worksheet(study, fmeca), _priority(fmeca) if rated else None]
    if rated:
        classes = study.settings.criticality.probability_classes
        note = say("Severity {worst} is the worst. In brackets: failures.", worst=study.matrix.worst_severity)
        placed = [(row.probability_class, row.severity, partial(_named, row)) for row in rated]
        blocks.append(
            grid(
                say("Probability class against severity"), say("Class"), classes, study.matrix.severities, placed, note
            )
        )
    if any(row.criticality is not None for row in rated):
        placed = [(row.frequency, row.severity, partial(_named, row)) for row in rated]
        blocks.append(risk_matrix(say("Risk matrix"), study.matrix, placed))
    return section([_finding(fmeca)], blocks, method).noting(fmeca)


def _mode(row: FmecaRow) -> str:
    item = stated_part(row.label)
    if item == NOT_STATED:
        item = say("failures without an item")
    return item if row.mode == NOT_STATED else say("{item}: {mode}", item=item, mode=row.mode)


def _named(row: FmecaRow) -> str:
    return say("{mode} ({n})", mode=_mode(row), n=row.failures)


def _finding(fmeca: Fmeca) -> Finding | None:
    intolerable = [row for row in fmeca.rows if row.acceptance in ("undesirable", "unacceptable")]
    if not intolerable:
        return None
    names = list(dict.fromkeys(map(_mode, intolerable)))
    text = say("{n:mode needs|modes need} a plan to reduce the risk: {names}.", n=len(names), names=some(names, 3))
    return Finding(say("Is the risk acceptable?"), text, "bad")


def _worksheet(study: Study, fmeca: Fmeca) -> Table:
    # The sums go by numbers, since a spreadsheet would take * and = in a name for a pattern.
    of_item, of_mode = "SUMIF([item_no*],[item_no],[failures*])", "SUMIF([mode_no*],[mode_no],[failures*])"
    matrix, classes = study.matrix, study.settings.criticality.probability_classes
    columns = [
        item_column(),
        Column("mode", say("Failure mode"), working=all(row.mode == NOT_STATED for row in fmeca.rows)),
        Column("severity", say("Severity"), "word"),
        Column("failures", say("Failures"), "count", behind=lambda row: behind_fmeca(row["result"])),
        Column("exposure", say("Exposure"), "count", working=True),
        Column(
            "rate", say("λ ({unit})", unit=say(fmeca.rate_unit or "")), "scientific", formula=f"{of_item}/[exposure]"
        ),
        Column("alpha", "α", "percent", formula=f"{of_mode}/{of_item}"),
        Column("effect_probability", "β", "percent", formula=f"[failures]/{of_mode}"),
        Column("mission", say("Mission (h)"), "count", working=True),
        Column("cm", "Cm", "estimate", ("cm_low", "cm_high"), formula="[rate]*[alpha]*[effect_probability]*[mission]"),
        Column(
            "item_criticality",
            say("Item criticality"),
            "estimate",
            detail=True,
            formula="SUMIF([sum_no*],[sum_no],[cm*])",
        ),
        Column("probability", "P", "number", detail=True, formula="1-EXP(-[cm])"),
        Column("probability_class", say("Class"), formula=formulas.band(classes, "[probability]")),
        Column(
            "per_year",
            say("A unit a year"),
            "number",
            formula=f"[failures]/[exposure]*{study.yearly_hours!r}",
            working=True,
        ),
        Column("frequency", say("Frequency"), "word", detail=True, formula=formulas.frequency(matrix)),
        Column("criticality", say("Criticality"), tone="tone"),
        Column("item_no", say("Item key"), "count", working=True),
        Column("mode_no", say("Mode key"), "count", working=True),
        Column("sum_no", say("Severity key"), "count", working=True),
    ]
    modes, sums = dict[object, int](), dict[object, int]()
    risks = {level_value(level): formulas.criticality(matrix, at) for at, level in enumerate(matrix.severities)}
    rows = extended(
        fmeca.rows,
        result=lambda row: row,
        tone=lambda row: ACCEPTANCE_TONES.get(row.acceptance),
        exposure=lambda _: fmeca.exposure,
        mission=lambda _: fmeca.mission,
        item_no=lambda row: row.node + 1,
        mode_no=lambda row: modes.setdefault((row.node, row.mode), len(modes) + 1),
        sum_no=lambda row: sums.setdefault((row.node, row.severity), len(sums) + 1),
        criticality_formula=lambda row: risks.get(row.severity),
    )
    return table(say("Worksheet, in order of priority"), columns, rows, main=True)


def _priority(fmeca: Fmeca) -> Table:
    columns = [
        Column("priority", say("Priority"), "count"),
        item_column(),
        Column("severity", say("Worst severity"), "word"),
        Column("item_criticality", say("Item criticality"), "estimate"),
        Column("mode", say("Leading mode")) if any(row.mode != NOT_STATED for row in fmeca.priority) else None,
    ]
    return table(say("Maintenance priority"), columns, fmeca.priority, shown=8)
