"""Which design mode each failure of the log belongs to."""

from collections import Counter
from dataclasses import dataclass, field

import polars as pl

from railrams.analysis.fmeca.evidence import Failures
from railrams.study.model import Study
from railrams.study.names import NOT_STATED
from railrams.study.worksheet import Worksheet


@dataclass
class Allotment:
    #: By design mode, as `Line.mode` tells them apart.
    linked: dict[object, Failures] = field(default_factory=dict)
    #: The other failures of the designed items, by node and by the name of the field mode.
    unlinked: dict[int, dict[str, Failures]] = field(default_factory=dict)
    #: The failures of each node that is not in the design.
    undesigned: Counter[int] = field(default_factory=Counter)
    #: Failures of designed items that have no mode.
    unnamed: int = 0


def allot(study: Study, sheet: Worksheet, designed_nodes: set[int]) -> Allotment:
    """A field mode that is linked to several design modes is shared equally among them."""
    # A severity from the log means something to the design only if both use one scale.
    levels = {}
    if study.matrix.severities == sheet.matrix.severities:
        levels = {level.name: at for at, level in enumerate(sheet.matrix.severities)}
    counted = study.observed.group_by("node", "mode", "severity").agg(pl.col("count").sum()).filter(pl.col("count") > 0)
    allotment = Allotment()
    for node, mode, severity, count in counted.sort("node", "mode", "severity").iter_rows():
        level = levels.get(severity)
        lineage = study.breakdown.lineage(node)
        owners = [above for above in lineage if above in designed_nodes]
        design_modes = dict.fromkeys(
            link.line.mode for link in sheet.links if link.field_mode == mode and link.node in lineage
        )
        if design_modes:
            for design_mode in design_modes:
                allotment.linked.setdefault(design_mode, Counter())[level] += count / len(design_modes)
        elif not owners:
            allotment.undesigned[node] += count
        elif mode in (None, NOT_STATED):
            allotment.unnamed += count
        else:
            by_name = allotment.unlinked.setdefault(owners[-1], {})
            by_name.setdefault(mode, Counter())[level] += count
    return allotment
