"""`audit`: every cell of a worksheet that its own figures contradict."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from railrams.analysis.fmeca.findings import AuditRow, finding
from railrams.analysis.fmeca.grading import Grading
from railrams.analysis.fmeca.recomputing import Recalculation, recalculate
from railrams.analysis.fmeca.shares import check_shares
from railrams.analysis.results import Result
from railrams.i18n.messages import say
from railrams.study.intake import Problem, Source
from railrams.study.model import Study
from railrams.study.names import name_key
from railrams.study.worksheet import Line, Worksheet, grouped


@dataclass(frozen=True, kw_only=True, repr=False)
class Audit(Result[AuditRow]):
    modes: int
    #: How many cells of each column could be recomputed.
    checked: dict[str, int]
    matrix: str


def audit_worksheet(sheet: Worksheet, problems: Sequence[Problem] = ()) -> Audit:
    """`problems` are the reader's: a cell that it could not read is a finding too."""
    rows: list[AuditRow] = []
    warnings: list[str] = []
    assumptions: list[str] = []
    checked = Counter[str]()
    sources = {id(line.source): line.source for line in sheet.lines}
    for source in sources.values():
        every_line = [line for line in sheet.lines if line.source is source]
        found = list(gaps(every_line))
        if lines := [line for line in every_line if line.states_mode]:
            work = recalculate(lines)
            found += _findings(sheet, work)
            warnings += work.warnings
            assumptions += work.assumptions
            checked.update(work.checked)
        rows += sorted(_with_unreadable(found, source, problems), key=_reading_order)
    if not checked:
        warnings.append(
            say("Nothing could be recomputed: the sheet has no figure together with those it follows from.")
        )
    return Audit(
        rows=tuple(rows),
        modes=len([line for line in sheet.lines if line.states_mode]),
        checked=dict(checked),
        matrix=sheet.matrix.name,
        warnings=tuple(dict.fromkeys(warnings)),
        assumptions=tuple(dict.fromkeys(assumptions)),
    )


def _findings(sheet: Worksheet, work: Recalculation) -> list[AuditRow]:
    grading = Grading(sheet, work)
    trusted = grading if grading.check() else None
    lines = work.lines
    findings = [*work.findings, *check_shares(lines, trusted), *_blanks(lines), *_duplicate_ids(lines)]
    if trusted:
        findings += _untreated(lines, trusted)
    return findings


def _with_unreadable(found: list[AuditRow], source: Source, problems: Sequence[Problem]) -> list[AuditRow]:
    """A cell that could not be read looks blank to the checks, but is reported for what it is."""
    unreadable = list(_unreadable(source, problems))
    cells = {row.cell for row in unreadable}
    kept = [row for row in found if not (row.kind == "blank rating" and row.cell in cells)]
    return kept + unreadable


def _reading_order(row: AuditRow) -> tuple[int, int, str]:
    """By row, then by column, with Z before AA."""
    cell = row.cell or ""
    return row.row, len(cell), cell


def gaps(lines: Sequence[Line]) -> Iterator[AuditRow]:
    """Requirements with no function, and functions with no mode."""
    for group in grouped([line for line in lines if "requirement" in line.texts], "item", "requirement"):
        if not any("function" in line.texts for line in group) and group[0].has_column("function"):
            yield finding(
                group[0],
                "requirement",
                "requirement without a function",
                None,
                say("No function meets this requirement."),
            )
    for group in grouped([line for line in lines if "function" in line.texts], "item", "function"):
        if not any("mode" in line.texts for line in group):
            yield finding(
                group[0], "function", "function without a mode", None, say("This function has no failure mode.")
            )


def _blanks(lines: Sequence[Line]) -> Iterator[AuditRow]:
    for role in ("occurrence", "detection", "rpn"):
        if any(role in line.figures for line in lines):
            for line in lines:
                if role not in line.figures:
                    yield finding(line, role, "blank rating", None, say("The rating is blank."))


def _duplicate_ids(lines: Sequence[Line]) -> Iterator[AuditRow]:
    """One mode may keep its id over rows for different severities or causes."""
    first: dict[str, Line] = {}
    for line in lines:
        if "id" not in line.texts:
            continue
        other = first.setdefault(name_key(line.texts["id"]), line)
        alike = all(line.texts.get(role) == other.texts.get(role) for role in ("severity", "cause", "end_effect"))
        if other is not line and (other.mode != line.mode or alike):
            yield finding(line, "id", "duplicate id", None, say("Row {row:d} has the same id.", row=other.row))


def _untreated(lines: Sequence[Line], grading: Grading) -> Iterator[AuditRow]:
    for line in lines:
        risk = grading.risk(line)
        if risk and risk.acceptance in ("undesirable", "unacceptable") and "treatment" not in line.texts:
            role = next((role for role in ("treatment", "criticality") if line.has_column(role)), "mode")
            message = say(
                "Risk class {name} ({meaning}) has no treatment.",
                name=risk.name,
                meaning=say(risk.meaning or risk.acceptance),
            )
            yield finding(line, role, "no treatment", None, message)


def _unreadable(source: Source, problems: Sequence[Problem]) -> Iterator[AuditRow]:
    letters = {use.header: use.letter for use in source.columns if use.role}
    rows = set(source.cells["row"])
    for problem in problems:
        if (problem.file, problem.sheet) != (source.file, source.sheet) or problem.column not in letters:
            continue
        if not problem.values:  # it is about the file, and names its column by the letter
            continue
        for row, value in zip(problem.rows, problem.values, strict=True):
            if row in rows:
                yield AuditRow(
                    sheet=source.sheet,
                    row=row,
                    column=problem.column,
                    cell=f"{letters[problem.column]}{row}",
                    kind=problem.kind,
                    found=value,
                    expected=None,
                    message=problem.message,
                )


def audit_of_study(study: Study) -> Audit:
    if study.design is None:
        return Audit(modes=0, checked={}, matrix=study.matrix.name, missing=say("The study has no design worksheet."))
    return audit_worksheet(study.design, study.intake.problems)
