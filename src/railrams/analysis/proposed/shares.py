"""How much of a figure rests on proposed codes."""

from collections.abc import Iterable
from typing import NamedTuple

import polars as pl

from railrams.analysis.caching import once_per_study
from railrams.analysis.grouping import Group
from railrams.analysis.proposed.chances import (
    EVERY_LEVEL,
    RELEVANT,
    failures_with_chances,
    has_proposed,
    proposed_levels,
    with_chances,
)
from railrams.i18n.messages import say
from railrams.study.model import Study
from railrams.study.names import NOT_STATED

#: The roles by which a table may divide an item's failures.
_KINDS = ("mode", "cause")


@once_per_study
def shares_by_role(study: Study) -> dict[str, float]:
    """Of the failures. That of `relevant` is also of those that it leaves out."""
    shares = {}
    for role in study.proposed:
        records = pl.concat([study.failures, study.not_relevant]) if role == RELEVANT else study.failures
        count = pl.col("count")
        proposed, every = (
            with_chances(study, records).select(count.filter(has_proposed(role)).sum(), of=count.sum()).row(0)
        )
        shares[role] = proposed / every if every else 0.0
    return shares


def shares_in_words(study: Study, roles: Iterable[str]) -> list[str]:
    """Each role with its share, as in "item 93%". One without a proposal is left out."""
    shares = shares_by_role(study)
    return [say("{role} {share}", role=say(role), share=_percent(shares[role])) for role in roles if shares[role]]


def _percent(share: float) -> str:
    """A few proposals are not none."""
    return f"{share:.0%}" if share >= 0.01 else "<1%"


class _Cell(NamedTuple):
    """Some failures that are alike in all that a share depends on."""

    failures: int
    #: The depth down to which people placed them.
    stated_depth: int
    #: By role, for the mode and the cause: the name, and whether it was proposed.
    names: dict[str, str]
    is_proposed: dict[str, bool]


class Shares:
    """The share of a row's failures that is there by a proposal. None where the row's role has no proposals."""

    def __init__(self, study: Study) -> None:
        self._tree = study.breakdown
        self._leaves = set(self._tree.leaves)
        self._levels = proposed_levels(study)
        self._kinds = [role for role in _KINDS if role in study.proposed]
        self._by_node: dict[int, list[_Cell]] = {}
        self._by_name: dict[tuple[str, str], list[_Cell]] = {}
        if not (self._levels or self._kinds):
            return
        by_text = pl.any_horizontal(False, *map(has_proposed, self._levels))
        alike = failures_with_chances(study).group_by(
            "node",
            pl.col(_KINDS).fill_null(NOT_STATED),
            *(has_proposed(role).alias(f"{role}_is_proposed") for role in self._kinds),
            depth=pl.when(by_text).then("stated_depth").otherwise(EVERY_LEVEL),
        )
        for row in alike.agg(pl.sum("count")).iter_rows(named=True):
            cell = _Cell(
                failures=row["count"],
                stated_depth=row["depth"],
                names={role: row[role] for role in _KINDS},
                is_proposed={role: row[f"{role}_is_proposed"] for role in self._kinds},
            )
            self._by_node.setdefault(row["node"], []).append(cell)
            for role in self._kinds:
                self._by_name.setdefault((role, row[role]), []).append(cell)

    def of(self, group: Group, by: str) -> float | None:
        """Of a row that `grouping.totals` gave."""
        if by in self._kinds:
            return _share(self._by_name.get((by, group.name), []), 0, [by])
        return None if group.node is None else self.of_node(group.node, with_parts=by != "item")

    def of_node(self, node: int, with_parts: bool = True, **names: str) -> float | None:
        """With `names`, of the node's failures of that mode or cause: those with either or the node proposed."""
        kinds = [role for role in names if role in self._kinds]
        if not (self._levels or kinds):
            return None
        nodes = self._tree.subtree(node) if with_parts and node not in self._leaves else [node]
        cells = [cell for each in nodes for cell in self._by_node.get(each, ()) if names.items() <= cell.names.items()]
        return _share(cells, len(self._tree.paths[node]), kinds)


def _share(cells: list[_Cell], depth: int, kinds: list[str]) -> float | None:
    every = proposed = 0
    for cell in cells:
        every += cell.failures
        if cell.stated_depth < depth or any(cell.is_proposed[role] for role in kinds):
            proposed += cell.failures
    return proposed / every if every else None


@once_per_study
def shares_of(study: Study) -> Shares:
    return Shares(study)
