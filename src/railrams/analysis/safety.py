"""What has a safety consequence, and where nothing says."""

import polars as pl

from railrams.analysis.fmeca.design import design
from railrams.analysis.fmeca.field import Grade
from railrams.study.log_fields import NAMING
from railrams.study.model import Study
from railrams.study.scales import Matrix, find_level


def gravity_of(matrix: Matrix, severity: Grade) -> float:
    """A severity as a share of the way up its scale."""
    level = None if severity is None else find_level(matrix.severities, str(severity))
    return (level or 0) / (len(matrix.severity) - 1)


def is_safety_consequence(matrix: Matrix, gravity: float, is_marked: bool) -> bool:
    """`is_marked` by a dangerous failure or a worksheet's flag. The top of a scale of delays is only a long delay."""
    return is_marked or (gravity == 1 and not matrix.has_delay_bands)


def log_marks_danger(study: Study) -> bool:
    """Whether a dangerous failure would show in the log. Delays, and severities that go by them, cannot say."""
    return "effect" in study.roles or ("severity" in study.roles and not study.matrix.has_delay_bands)


class SafetyOfItems:
    """The same rule for whole items. Each answers for all that is below it."""

    def __init__(self, study: Study) -> None:
        self._tree = study.breakdown
        self._unsafe: set[int] = set()
        self._rated: set[int] = set()
        self._read_log(study)
        self._read_worksheet(study)

    def has_consequence(self, node: int) -> bool:
        return node in self._unsafe

    def is_rated(self, node: int) -> bool:
        """Whether the log or the worksheet would have said so, if its failures were dangerous."""
        return node in self._rated

    def _read_log(self, study: Study) -> None:
        columns = ("node", "severity", (pl.col("effect") == "dangerous").alias("dangerous"))
        kinds = pl.concat([study.failures.select(columns), study.planned.select(columns)]).drop_nulls("node").unique()
        can_rate = log_marks_danger(study) and not _is_part_of_the_log(study)
        is_unsafe = {}
        for severity, dangerous in kinds.select("severity", "dangerous").unique().iter_rows():
            gravity = gravity_of(study.matrix, severity)
            is_unsafe[severity, dangerous] = is_safety_consequence(study.matrix, gravity, bool(dangerous))
        for node, severity, dangerous in kinds.iter_rows():
            if is_unsafe[severity, dangerous]:
                self._unsafe.update(self._tree.lineage(node))
            if can_rate and (severity is not None or "effect" in study.roles):
                self._rated.add(node)

    def _read_worksheet(self, study: Study) -> None:
        if study.design is None:
            return
        matrix = study.design.matrix
        for row in design(study).rows:
            node = row.line.node or 0
            if is_safety_consequence(matrix, gravity_of(matrix, row.severity), bool(row.safety)):
                # A line about an assembly describes the failures of its parts too, as does one that is linked to them.
                linked = [link.node for link in study.design.links if link.line.mode == row.line.mode]
                for described in (node, *linked):
                    self._unsafe.update(self._tree.lineage(described), self._tree.subtree(described))
            if row.safety is not None or (row.severity is not None and not matrix.has_delay_bands):
                self._rated.update(self._tree.subtree(node))


def _is_part_of_the_log(study: Study) -> bool:
    """A dangerous failure of the same item may then be among the records that were left out."""
    return any(study.asked) or bool(set(study.settings.log.keep) - set(NAMING))
