"""From the doubts about each code in the whole log to those about any count of a study, or of a part of it."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache, cached_property
from typing import TypeVar

import polars as pl

from railrams.analysis.caching import once_per_study
from railrams.analysis.grouping import BY_COLUMN, Group
from railrams.analysis.proposed.chances import (
    EVERY_LEVEL,
    KINDS,
    RELEVANT,
    chance_of,
    failures_with_chances,
    has_proposed,
    is_placed_by_text,
    kept_by,
    kept_depth,
    proposed_levels,
    roles_of_every_count,
    with_chances,
)
from railrams.analysis.proposed.miscount import Miscount
from railrams.study.breakdown import Path
from railrams.study.codes import NO, Proposed
from railrams.study.effects import is_service_failure
from railrams.study.fleet import Span, days
from railrams.study.log_fields import LEVELS
from railrams.study.model import Study
from railrams.study.names import NOT_STATED, name_key

_COUNT = pl.col("count")
_NO_NODE = -1
#: Keeps a step finite where all of a period's failures may be miscoded.
_LEAST_SHARE_LEFT = 0.01
Key = TypeVar("Key", int, str)


def _unsure(role: str) -> pl.Expr:
    """The failures of a record that may belong elsewhere. A code's missed ones are among these."""
    return (_COUNT * (1 - chance_of(role))).fill_null(0)


def _all_unsure(proposed: Proposed) -> float:
    sure = pl.col("chance") * pl.col("code").is_not_null()
    return float(proposed.rows.select((_COUNT * (1 - sure)).sum()).item()) or 1.0


class Miscounts:
    """Of the counts among the records that meet all `conditions`. In a study without proposals, each is certain."""

    def __init__(self, study: Study, *conditions: pl.Expr) -> None:
        self._study = study
        self._conditions = conditions
        self._levels = proposed_levels(study)
        self._leaves = set(study.breakdown.leaves)
        self._nodes_at = cache(self._work_out_nodes)
        self._names_of = cache(self._work_out_names)
        self._relevance_by = cache(self._work_out_relevance)

    def of(self, group: Group, by: str) -> Miscount:
        """Of a row that `grouping.totals` gave."""
        return self.of_name(by, group.name) if by in BY_COLUMN else self.of_node(group.node, with_parts=by != "item")

    def of_node(self, node: int | None, with_parts: bool = True) -> Miscount:
        """None is the whole study."""
        if not self._study.proposed:
            return Miscount()
        if node is None and not roles_of_every_count(self._study):
            return Miscount(failures=self.all_failures)
        tree = self._study.breakdown
        nodes: Iterable[int]
        if node is None:
            nodes, depth = range(len(tree.paths)), 0
        elif with_parts and node not in self._leaves:
            nodes, depth = tree.subtree(node), len(tree.paths[node])
        else:
            nodes, depth = [node], len(tree.paths[node]) if node in self._leaves else EVERY_LEVEL
        by_node, relevance = self._nodes_at(max(depth, kept_depth(self._study))), self._relevance_by("node")
        own = Miscount.summed(by_node[each] for each in nodes)
        return own.and_also(*(relevance.get(each, Miscount()) for each in nodes), *self._of_kept_kinds(own.failures))

    def of_absent_node(self, path: Path) -> Miscount:
        """Of an item that only another period's breakdown has. Its failures may be among the unsure ones here."""
        parts = []
        for role in self._levels:
            found = self._by_code(role, self._records, "node", {_NO_NODE: self._name_at(role, path)}, {})
            parts.append(found[_NO_NODE])
        return Miscount().and_also(*parts)

    def of_name(self, column: str, name: str) -> Miscount:
        """Of a mode, a cause or a unit."""
        if not self._study.proposed:
            return Miscount()
        key = name_key(name)
        own = self._names_of(column).get(key, Miscount())
        of_kept_nodes = self._of_kept_nodes.of_some(own.failures)
        relevance = self._relevance_by(column).get(key, Miscount())
        return own.and_also(of_kept_nodes, relevance, *self._of_kept_kinds(own.failures, but=column))

    def of_modes(self, node: int, modes: Iterable[str], failures: float, with_parts: bool = False) -> Miscount:
        """Of so many of a node's failures, which have one of these modes."""
        if not self._study.proposed:
            return Miscount()
        of_modes = Miscount.summed(self._names_of("mode").get(name_key(mode), Miscount()) for mode in modes)
        return self.of_node(node, with_parts).of_some(failures).and_also(of_modes.of_some(failures))

    @cached_property
    def all_failures(self) -> int:
        return int(self._records["count"].sum())

    @cached_property
    def _records(self) -> pl.DataFrame:
        return failures_with_chances(self._study).filter(True, *self._conditions)

    @cached_property
    def _of_kept_nodes(self) -> Miscount:
        return Miscount.summed(self._nodes_at(kept_depth(self._study)))

    def _of_kept_kinds(self, failures: float, but: str = "") -> list[Miscount]:
        """A filter on a proposed mode, say, puts every count in doubt."""
        kept = [role for role in KINDS if role != but and role in kept_by(self._study) & set(self._study.proposed)]
        by_role = [Miscount.summed(own for own in self._names_of(role).values() if own.failures) for role in kept]
        return [whole.of_some(failures) for whole in by_role]

    def _work_out_nodes(self, depth: int) -> list[Miscount]:
        """Of each node's own records, as far as their place down to this depth is in doubt."""
        tree = self._study.breakdown
        counts = dict(self._records.group_by("node").agg(_COUNT.sum()).rows())
        nodes = [Miscount(failures=counts.get(node, 0)) for node in range(len(tree.paths))]
        for role in self._levels if depth else ():
            names = {node: self._name_at(role, tree.paths[node]) for node in {*tree.leaves, *counts}}
            found = self._by_code(role, self._records.filter(is_placed_by_text(depth)), "node", names, counts)
            for node, own in found.items():
                nodes[node] = nodes[node].and_also(own)
        return nodes

    def _name_at(self, level: str, path: Path) -> str:
        tree = self._study.breakdown
        if not tree.level_names and level == LEVELS[-1]:
            return path[-1]
        return dict(zip(tree.level_names or LEVELS, path, strict=False)).get(level, NOT_STATED)

    def _work_out_names(self, column: str) -> dict[str, Miscount]:
        """By the `name_key` of each name."""
        records = self._records.with_columns(pl.col(column).fill_null(NOT_STATED))
        counts = dict(records.group_by(column).agg(_COUNT.sum()).rows())
        found: dict[str, Miscount] = {}
        if proposed := self._study.proposed.get(column):
            found = self._by_code(column, records, column, {name: name for name in {*counts, *proposed.doubts}}, counts)
        by_key: dict[str, Miscount] = {}
        for name in {*counts, *found}:
            own = Miscount(failures=counts.get(name, 0)).and_also(found.get(name, Miscount()))
            by_key[name_key(name)] = Miscount.summed([own, by_key.get(name_key(name), Miscount())])
        return by_key

    def _by_code(
        self, role: str, records: pl.DataFrame, column: str, codes: dict[Key, str], counts: dict[Key, int]
    ) -> dict[Key, Miscount]:
        """For each value of `column`, its part of the doubts about its code. Namesakes in several systems share one."""
        proposed = self._study.proposed[role]
        doubts = {name_key(code): doubt for code, doubt in proposed.doubts.items()}
        sums = records.group_by(column).agg(wrong=_unsure(role).sum(), proposed=(_COUNT * has_proposed(role)).sum())
        own_sums = {key: (wrong, count) for key, wrong, count in sums.iter_rows()}
        share_of_unsure = float(sums["wrong"].sum()) / _all_unsure(proposed)
        is_kept_by_it = role in kept_by(self._study) or (role in LEVELS and kept_depth(self._study))
        namesakes: dict[str, list[Key]] = {}
        for key, code in codes.items():
            namesakes.setdefault(name_key(code), []).append(key)
        found = {}
        for code, keys in namesakes.items():
            failures = sum(counts.get(key, 0) for key in keys)
            for key in keys:
                wrong, own_proposed = own_sums.get(key, (0.0, 0))
                found[key] = Miscount(wrong=wrong)
                if doubt := doubts.get(code):
                    share = share_of_unsure * (counts.get(key, 0) + 1) / (failures + len(keys))
                    if doubt.proposed:
                        share = max(share, own_proposed / doubt.proposed)
                    elif is_kept_by_it:  # the unsure records are out of sight
                        share = counts.get(key, 0) / doubt.failures if doubt.failures else 1.0
                    found[key] = replace(Miscount.of_code(doubt).times(share), wrong=wrong)
        return found

    def _work_out_relevance(self, column: str) -> dict[int | str, Miscount]:
        """A count lacks what was wrongly left out, and holds what should have been."""
        proposed = self._study.proposed.get(RELEVANT)
        if proposed is None or NO not in proposed.doubts:
            return {}
        left_out = Miscount.of_code(proposed.doubts[NO])
        sure = pl.col("chance") * pl.col("code").is_not_null()
        all_unsure = proposed.rows.filter(pl.col("code").ne_missing(NO)).select((_COUNT * (1 - sure)).sum()).item()
        aside = with_chances(self._study, self._study.not_relevant.filter(True, *self._conditions))
        sums = pl.concat(
            [
                self._records.select(column, wrong=_unsure(RELEVANT) * left_out.most_missed / (all_unsure or 1)),
                aside.select(column, misfiled=_unsure(RELEVANT)),
            ],
            how="diagonal",
        )
        found: dict[int | str, Miscount] = {}
        for key, wrong, misfiled in sums.group_by(column).agg(pl.sum("wrong", "misfiled")).iter_rows():
            part = left_out.times((wrong + misfiled) / (left_out.most_missed + left_out.wrong or 1))
            found[key if column == "node" else name_key(key or NOT_STATED)] = Miscount(
                wrong=wrong,
                misfiled=misfiled,
                row_variance=part.row_variance,
                steady_variance=part.variance - part.row_variance,
            )
        return found


def miscounts_of(study: Study, span: Span | None = None, of_service: bool = False) -> Miscounts:
    """Of all failures or of the service failures, over the whole study or only `span`."""
    return _known(study)(span if study.proposed else None, of_service)


@once_per_study
def _known(study: Study) -> Callable[[Span | None, bool], Miscounts]:
    @cache
    def miscounts(span: Span | None, of_service: bool) -> Miscounts:
        conditions = [days() >= span.start, days() < span.end] if span else []
        return Miscounts(study, *conditions, *([is_service_failure()] if of_service else []))

    return miscounts


def feigned_change(before: Miscounts, after: Miscounts, count: Callable[[Miscounts], Miscount]) -> float:
    """By what share the coding alone could move one period's `count` against another's.

    What is missed or wrong alike in both cancels. It does not where people coded one period and not the other.
    """
    earlier, later = count(before), count(after)
    if not (earlier.variance or later.variance or earlier.wrong or later.wrong):
        return 0.0
    all_before, all_after = max(before.all_failures, 1), max(after.all_failures, 1)
    true_failures = earlier.failures + earlier.most_missed + later.failures + later.most_missed
    true_share = max(true_failures, 1) / (all_before + all_after)
    # Against its share of all failures, so that a rise of the item itself is not taken for better coding.
    missed = earlier.most_missed / all_before / true_share, later.most_missed / all_after / true_share
    return max(_step_between(*missed), _step_between(earlier.share(earlier.wrong), later.share(later.wrong)))


def _step_between(*shares_lost: float) -> float:
    """How much more is left after the smaller loss than after the greater."""
    left = [max(1 - share, _LEAST_SHARE_LEFT) for share in shares_lost]
    return max(left) / min(left) - 1
