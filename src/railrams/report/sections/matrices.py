"""Risk matrices with the modes drawn in them."""

from collections.abc import Callable, Iterable, Sequence

from railrams.i18n.messages import say, some
from railrams.report.document import Column, Table, Tone
from railrams.study.scales import Level, Matrix

ACCEPTANCE_TONES: dict[str | None, Tone] = {
    "acceptable": "good",
    "tolerable": "mild",
    "undesirable": "warn",
    "unacceptable": "bad",
}

#: The names of a mode's row and column, and what to write in the cell. A function is called only if it is shown.
Placed = tuple[object, object, str | Callable[[], str]]


def grid(
    title: str,
    corner: str,
    rows: Sequence[Level],
    severities: Sequence[Level],
    placed: Iterable[Placed],
    note: str,
    mark: Callable[[int, int], tuple[str, Tone | None]] | None = None,
) -> Table:
    """Rarest row at the bottom and mildest severity at the left, so that risk rises to the top right."""
    cells: dict[tuple[str, str], list[str | Callable[[], str]]] = {}
    for row, severity, name in placed:
        cells.setdefault((str(row), str(severity)), []).append(name)
    lines = []
    for at, level in reversed(list(enumerate(rows))):
        line: dict[str, object] = {"level": say(level.name)}
        for column, severity in enumerate(severities):
            heading, tone = mark(at, column) if mark else ("", None)
            shown = some(cells.get((level.name, severity.name), []), 3)
            names = [name() if callable(name) else name for name in shown]
            line |= {f"s{column}": "\n".join(filter(None, [heading, *names])), f"tone{column}": tone}
        lines.append(line)
    columns = [
        Column(f"s{at}", say("Severity {name}", name=say(level.name)), tone=f"tone{at}")
        for at, level in enumerate(severities)
    ]
    return Table(
        title, (Column("level", corner), *columns), tuple(lines), note, shown=len(lines), grid=True, detail=True
    )


def risk_matrix(title: str, matrix: Matrix, placed: Iterable[Placed]) -> Table:
    def mark(frequency: int, severity: int) -> tuple[str, Tone | None]:
        risk = matrix.risk_at(frequency, severity)
        return f"[{risk.name}]", ACCEPTANCE_TONES[risk.acceptance]

    classes = [f"[{risk.name}] {say(risk.meaning or risk.acceptance)}" for risk in matrix.risk]
    note = say(
        "Matrix {name}; severity {worst} is the worst. {classes}.",
        name=matrix.name,
        worst=matrix.worst_severity,
        classes=classes,
    )
    return grid(title, say("Frequency"), matrix.frequencies, matrix.severities, placed, note, mark)
