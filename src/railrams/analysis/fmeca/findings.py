"""What an audit reports."""

from dataclasses import dataclass

from railrams.study.worksheet import Line

Value = float | int | str | None


@dataclass(frozen=True)
class AuditRow:
    """`row` is the spreadsheet's own number, and `column` the header as written."""

    sheet: str | None
    row: int
    column: str | None
    cell: str | None
    kind: str
    found: Value
    expected: Value
    message: str


def finding(line: Line, role: str, kind: str, expected: Value, message: str) -> AuditRow:
    use = next((use for use in line.source.columns if use.role == role), None)
    found: Value = line.figures[role].printed if role in line.figures else line.texts.get(role)
    if isinstance(found, str) and found.isdecimal() and role != "id":
        found = int(found)
    if isinstance(expected, float):
        expected = float(f"{expected:.4g}")
    return AuditRow(
        sheet=line.source.sheet,
        row=line.row,
        column=use.header if use else None,
        cell=f"{use.letter}{line.row}" if use else None,
        kind=kind,
        found=found,
        expected=expected,
        message=message,
    )
