"""What comes first by each measure, at the finest level that the log mostly fills in."""

from collections.abc import Callable
from dataclasses import dataclass

import polars as pl

from railrams.analysis.burdens import AMOUNTS, amounts_in
from railrams.analysis.rank_rows import Ranker, RankRow
from railrams.analysis.results import internal
from railrams.study.breakdown import Path
from railrams.study.model import Study
from railrams.study.names import NOT_STATED

#: With a greater share of failures that name only their system, a list of items mixes systems with their own parts,
#: and its order shows who fills in the form.
_MOST_BLANK_SHARE = 0.15


@dataclass(frozen=True)
class Leader:
    """`by` is the level that it is of. `contenders` are the others there that chance could put first."""

    measure: str
    by: str
    name: str
    label: str
    amount: float
    share: float
    failures: int
    contenders: tuple[str, ...]
    #: The share of all failures that have no value of this measure.
    blank_share: float
    #: The whole ranking that it leads.
    rows: tuple[RankRow, ...] = internal(())


def leaders_of(ranker: Ranker, measure: str) -> tuple[Leader, ...]:
    """By the measure asked for, then by each other that the log has.

    Where they are of a level above the items, those among the named items follow.
    """
    study = ranker.study
    if ranker.by == "tree":
        return ()
    measures = dict.fromkeys([measure, "failures", *amounts_in(study)])
    level = _level_above_blank_items(study) if ranker.by == "item" else None
    if level is None:
        return tuple(filter(None, (_leader(ranker, each, ranker.rows(each)) for each in measures)))
    above = Ranker(study, level)
    leaders = [_leader(above, each, above.rows(each)) for each in measures]
    leaders += [_leader(ranker, each, ranker.rows_at_depth(each, study.breakdown.depth)) for each in measures]
    return tuple(filter(None, leaders))


def blank_share(ranker: Ranker, measure: str) -> float:
    if measure not in AMOUNTS:
        return 0.0
    groups = ranker.groups.values()
    return 1 - sum(sums[f"{measure}_known"] for sums in groups) / (sum(sums["failures"] for sums in groups) or 1)


def unnamed_share(study: Study, depth: int) -> float:
    """Of the failures that have no name at this depth of the breakdown."""
    return _share_of(study, lambda path: len(path) < depth or path[depth - 1] == NOT_STATED)


def _share_named_only_above(study: Study, depth: int) -> float:
    """A failure with no name at any level is no better known by its system."""
    return unnamed_share(study, depth) - _share_of(study, lambda path: set(path) == {NOT_STATED})


def _share_of(study: Study, is_wanted: Callable[[Path], bool]) -> float:
    nodes = [node for node, path in enumerate(study.breakdown.paths) if is_wanted(path)]
    count = pl.col("count")
    return float(study.failures.select(count.filter(pl.col("node").is_in(nodes)).sum() / count.sum()).item())


def _level_above_blank_items(study: Study) -> str | None:
    """The finest level that few failures stop short of. None if that is the items' own."""
    levels = study.breakdown.level_names
    depth = len(levels)
    while depth > 1 and _share_named_only_above(study, depth) > _MOST_BLANK_SHARE:
        depth -= 1
    return levels[depth - 1] if depth < len(levels) else None


def _leader(ranker: Ranker, measure: str, rows: list[RankRow]) -> Leader | None:
    if not rows or not rows[0].is_stated or (rows[0].amount or 0) <= 0:
        return None
    first = rows[0]
    return Leader(
        measure=measure,
        by=ranker.by,
        name=first.name,
        label=first.label,
        amount=first.amount or 0,
        share=first.share,
        failures=first.failures,
        contenders=tuple(row.name for row in rows[1:] if row.contends),
        blank_share=blank_share(ranker, measure),
        rows=tuple(rows),
    )
