"""Pieces of the spreadsheet formulas by which an assessor can check a worksheet."""

from collections.abc import Iterable, Sequence

from railrams.study.scales import Level, Matrix, level_value


def _constants(levels: Iterable[Level]) -> str:
    values = map(level_value, levels)
    return ",".join(str(value) if isinstance(value, int) else '"' + value.replace('"', '""') + '"' for value in values)


def _position(levels: Sequence[Level], value: str) -> str:
    edges = ",".join(f"{level.lower or 0:.12g}".upper() for level in levels)
    return f"MATCH({value}*1.000000001,{{{edges}}})"


def band(levels: Sequence[Level], value: str) -> str:
    """The name of the band that holds `value`."""
    return f"CHOOSE({_position(levels, value)},{_constants(levels)})"


def _yearly(matrix: Matrix) -> str:
    return "[per_year]" if matrix.frequency_basis == "per_year" else "(1-EXP(-[per_year]))"


def frequency(matrix: Matrix) -> str | None:
    """None where the levels have names that a translation would change."""
    return (
        band(matrix.frequencies, _yearly(matrix))
        if matrix.cells and all(len(each.name) < 3 for each in matrix.frequency)
        else None
    )


def criticality(matrix: Matrix, severity: int | None) -> str | None:
    """The matrix's column for a severity, by the row's frequency."""
    if not matrix.cells or severity is None:
        return None
    risks = (matrix.risk_at(at, severity) for at in range(len(matrix.frequency)))
    return f"CHOOSE({_position(matrix.frequencies, _yearly(matrix))},{_constants(risks)})"
