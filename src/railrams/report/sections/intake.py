"""How the input was read, and what is wrong with it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from railrams.analysis.results import Result, plain
from railrams.i18n.keys import column_key, table_key
from railrams.i18n.messages import again, joined, say, some
from railrams.report.document import Bullets, Column, Finding, Row, Section, Table, section, table
from railrams.study.intake import Intake
from railrams.study.questions import Question


@dataclass(frozen=True)
class ProblemRow:
    file: str
    sheet: str | None
    row: int | None
    column: str | None
    value: str | None
    kind: str
    message: str


@dataclass(frozen=True)
class ColumnRow:
    table: str
    file: str
    sheet: str | None
    letter: str
    header: str
    role: str | None
    reading: str


@dataclass(frozen=True)
class ChoiceRow:
    answer: str
    option: str


@dataclass(frozen=True)
class QuestionRow:
    kind: str
    question: str
    choices: tuple[ChoiceRow, ...]
    option: str
    changes: str
    meanwhile: str


@dataclass(frozen=True, kw_only=True, repr=False)
class Check(Result[ProblemRow]):
    columns: tuple[ColumnRow, ...] = ()
    #: The most important first.
    questions: tuple[QuestionRow, ...] = ()


def check(intake: Intake) -> Check:
    """Every problem in the input, a row for each cell, and how each column was understood."""
    rows = [
        ProblemRow(problem.file, problem.sheet, row, problem.column, value, problem.kind, problem.message)
        for problem in intake.problems
        for row, value in zip(problem.rows, problem.values or [None] * len(problem.rows), strict=True)
    ]
    columns = [
        ColumnRow(source.table, source.file, source.sheet, use.letter, use.header, use.role, use.reading)
        for source in intake.sources
        for use in source.columns
    ]
    return Check(rows=tuple(rows), columns=tuple(columns), questions=tuple(map(_question_row, intake.questions)))


def _question_row(asked: Question) -> QuestionRow:
    choices = tuple(ChoiceRow(choice.answer, choice.option) for choice in asked.choices)
    return QuestionRow(asked.kind, asked.question, choices, asked.option, asked.changes, asked.meanwhile)


def account(intake: Intake) -> dict[str, Any]:
    """The `input` object of every command's JSON."""
    reasons = intake.reasons
    return {
        "rows_read": intake.rows_read,
        "rows_used": intake.rows_used,
        "rows_set_aside": sum(reasons.values()),
        "reasons": plain(reasons),
    }


def with_account(content: dict[str, Any], intake: Intake | None) -> dict[str, Any]:
    """`warnings` holds all that a reader should see: what is missing, and what the input warns of, too."""
    warnings = [*filter(None, [content.get("missing")]), *(intake.warnings if intake else ()), *content["warnings"]]
    assumptions = [*(intake.assumptions if intake else ()), *content["assumptions"]]
    content = content | {
        "warnings": list(dict.fromkeys(map(again, warnings))),
        "assumptions": list(dict.fromkeys(map(again, assumptions))),
    }
    if intake:
        content["input"] = account(intake)
        if shares := content.get("proposed_shares"):
            content["input"]["proposed_shares"] = shares
    return content


def intake_section(intake: Intake, found: Check, *, in_full: bool = False) -> Section:
    """`in_full` lists each problem by its row, and not each kind of problem once."""
    blocks = [
        questions_list(intake.questions),
        _sources(intake),
        _columns(intake, in_full),
        problems_table(found) if in_full else None,
    ]
    finding = None
    if found.rows and not in_full:
        kinds: dict[str, int] = {}
        for row in found.rows:
            kinds[row.kind] = kinds.get(row.kind, 0) + 1
        counts = [
            say("{kind}: {n}", kind=say(kind), n=n) for kind, n in sorted(kinds.items(), key=lambda pair: -pair[1])
        ]
        finding = Finding(
            say("Can the data be trusted?"), say("Some rows need a look ({counts}).", counts=some(counts, 3)), "mild"
        )
    result = section([None if in_full else _first_question(intake.questions), finding], blocks)
    return replace(
        result,
        id="input",
        title=say("Data quality"),
        lead=intake.summary,
        warnings=tuple(map(again, intake.cautions if in_full else intake.warnings)),
        assumptions=tuple(map(again, intake.assumptions)),
    )


def _first_question(questions: Sequence[Question]) -> Finding | None:
    if not questions:
        return None
    first, *others = questions
    sentences = [first.question, first.changes, say("Choices: {choices:; }.", choices=some(_choices(first), 3))]
    if others:
        sentences.append(say("`check` lists {n:more question|more questions}.", n=len(others)))
    return Finding(say("What is still open?"), joined(sentences), "warn")


def questions_list(questions: Sequence[Question]) -> Bullets | None:
    lines = []
    for each in questions:
        lines.append(joined([each.question, each.changes, say("Choices: {choices:; }.", choices=_choices(each))]))
    return Bullets(say("Open questions"), tuple(lines)) if lines else None


def _choices(asked: Question) -> list[str]:
    return [say("{answer} ({option})##choice", answer=choice.answer, option=choice.option) for choice in asked.choices]


def _sources(intake: Intake) -> Table:
    files: dict[tuple[str, str], dict[str, Any]] = {}
    for source in intake.sources:
        row = files.setdefault(
            (source.table, source.file),
            {"table": table_key(source.table), "file": source.file, "form": source.form, "rows": 0, "sheets": None},
        )
        row["rows"] += source.cells.height
        row["sheets"] = (row["sheets"] or 0) + 1 if source.sheet else None
    columns = [
        Column("table", say("Table")),
        Column("file", say("File")),
        Column("form", say("Form")),
        Column("sheets", say("Sheets"), "count"),
        Column("rows", say("Rows"), "count"),
    ]
    return table(say("Files"), columns, files.values())


def _columns(intake: Intake, in_full: bool) -> Table:
    """Each layout once, under the first place that has it."""
    layouts = {(source.table, source.columns): source for source in reversed(intake.sources)}
    rows = [
        {
            "place": source.place,
            "header_row": source.header_row,
            "letter": use.letter,
            "header": use.header,
            "role": column_key(use.role) if use.role else say("(not used)"),
            "reading": use.reading,
        }
        for source in intake.sources
        if layouts[source.table, source.columns] is source
        for use in source.columns
    ]
    columns = [
        Column("place", say("First seen in")),
        Column("header_row", say("Header row"), "count", detail=True),
        Column("letter", say("Column")),
        Column("header", say("Header")),
        Column("role", say("Role")),
        Column("reading", say("Read as")),
    ]
    return table(say("How the columns were understood"), columns, rows, shown=len(rows) if in_full else 0)


def problems_table(found: Check) -> Table:
    columns = [
        Column("file", say("File")),
        Column("sheet", say("Sheet")),
        Column("line", say("Row")),
        Column("column", say("Column")),
        Column("value", say("Value")),
        Column("message", say("Problem")),
    ]
    # A flood of one kind must not hide the others.
    seen: dict[str, int] = {}
    first, rest = list[Row](), list[Row]()
    for row in found.rows:
        seen[row.kind] = seen.get(row.kind, 0) + 1
        (first if seen[row.kind] <= 50 else rest).append(vars(row) | {"line": str(row.row)})
    return table(say("Problems"), columns, first + rest, shown=len(first))
