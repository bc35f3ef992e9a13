"""The groups of a log in order, worst first, by any one measure."""

from bisect import bisect_left
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from railrams.analysis.burdens import AMOUNTS, Burden, amounts_in, burden_of, is_clearly_ahead, sums_by_group
from railrams.analysis.estimate import Estimate, with_bounds
from railrams.analysis.grouping import Group
from railrams.analysis.proposed.shares import shares_of
from railrams.analysis.results import internal
from railrams.analysis.scatter import Scatter, scatters_of
from railrams.study.effects import EFFECTS
from railrams.study.model import Study
from railrams.study.names import NOT_STATED

#: The critical rows are the worst ones that together make up this share of the measure.
CRITICAL_SHARE = 0.8


@dataclass(frozen=True)
class RankRow:
    """`amount` is the row's figure in the ranking's measure, which the shares, `rank` and `critical` follow.

    The row of the failures that name nothing comes last, and is never critical.
    """

    name: str
    label: str
    path: str | None
    depth: int | None
    failures: int
    dangerous: int | None
    delay: int | None
    functional: int | None
    minor: int | None
    delay_min: float | None
    index: float
    index_low: float
    index_high: float
    share: float
    cumulative_share: float
    rank: int
    rank_by_count: int
    critical: bool
    #: None where none of the row's records has one.
    cost: float | None = None
    downtime_hours: float | None = None
    amount: float | None = None
    amount_low: float | None = None
    amount_high: float | None = None
    #: Of its failures: those that are its by a code proposed from the text.
    proposed_share: float | None = None
    node: int | None = internal()
    by: str = internal("item")
    contends: bool = internal(False)
    #: The share of a sum of money or time that its largest single failure makes up.
    largest_share: float | None = internal()

    @property
    def is_stated(self) -> bool:
        return self.name != NOT_STATED


class Ranker:
    """Ranks one grouping of a study. Its sums are worked out once, for every measure."""

    def __init__(self, study: Study, by: str, allows_for_scatter: bool = True) -> None:
        self.study = study
        self.by = by
        self.groups = sums_by_group(study, by)
        self._allows_for_scatter = allows_for_scatter
        self._has_delay = "delay_min" in study.roles
        self._usual = {measure: self._mean_of(measure) for measure in amounts_in(study)}

    @cached_property
    def scatter(self) -> dict[Group, Scatter]:
        if not self._allows_for_scatter:
            return dict.fromkeys(self.groups, Scatter())
        scatters = scatters_of(self.study)
        return {group: scatters.of(group, self.by) for group in self.groups}

    def rows(self, measure: str) -> list[RankRow]:
        if self.by == "tree":
            return self._in_tree_order(measure)
        return self._ranked(self._worst_first(list(self.groups), measure), measure, whole=None)

    def rows_at_depth(self, measure: str, depth: int) -> list[RankRow]:
        """Only the nodes at this depth of the breakdown. Their shares are still of the whole."""
        groups = [group for group in self.groups if group.depth == depth]
        return self._ranked(self._worst_first(groups, measure), measure, self._whole(list(self.groups), measure))

    def _mean_of(self, measure: str) -> float:
        known = sum(sums[f"{measure}_known"] for sums in self.groups.values())
        return max(0.0, sum(sums[measure] for sums in self.groups.values()) / (known or 1))

    def _burden(self, group: Group, measure: str) -> Burden:
        return burden_of(self.groups[group], measure, self.scatter[group].dispersion, self._usual.get(measure, 0.0))

    def _worst_first(self, groups: list[Group], measure: str) -> list[Group]:
        def place(group: Group) -> tuple[bool, float, int, str]:
            sums = self.groups[group]
            return group.name == NOT_STATED, -sums[measure], -sums["failures"], group.name.casefold()

        return sorted(groups, key=place)

    def _ranked(self, order: list[Group], measure: str, whole: float | None) -> list[RankRow]:
        """The groups ranked among themselves. Shares are of `whole`, where they are only part of the study."""
        stated = [self.groups[group] for group in order if group.name != NOT_STATED]
        # Negated, the figures ascend; a row's rank is then its first place in the list, which ties share.
        negated_amounts = [-sums[measure] for sums in stated]
        negated_counts = sorted(-sums["failures"] for sums in stated)
        critical_amount = CRITICAL_SHARE * -sum(negated_amounts)
        whole = whole or self._whole(order, measure)
        burdens = [self._burden(group, measure) for group in order]
        rows = []
        above = 0.0
        for group, burden in zip(order, burdens, strict=True):
            sums = self.groups[group]
            row = RankRow(
                **self._figures(group, sums),
                **with_bounds(amount=burden.estimate if _has_value(sums, measure) else Estimate()),
                share=burden.total / whole,
                cumulative_share=(above + burden.total) / whole,
                rank=bisect_left(negated_amounts, -burden.total) + 1,
                rank_by_count=bisect_left(negated_counts, -sums["failures"]) + 1,
                critical=above < critical_amount,
                contends=self.by != "tree" and not is_clearly_ahead(burdens[0], burden),
                largest_share=_largest_share(sums, measure),
            )
            if not row.is_stated:
                row = replace(row, rank=len(order), rank_by_count=len(order), critical=False, contends=False)
            rows.append(row)
            above += burden.total
        return rows

    def _whole(self, groups: list[Group], measure: str) -> float:
        """What the shares are of. Where credits outweigh everything else, that is the charges alone."""
        amounts = [self.groups[group][measure] for group in groups]
        return max(sum(amounts), 0.0) or sum(amount for amount in amounts if amount > 0) or 1.0

    def _figures(self, group: Group, sums: Counter[str]) -> dict[str, Any]:
        """Those that are the same under every measure."""
        return {
            "name": group.name,
            "label": group.label,
            "path": group.path,
            "depth": group.depth,
            "node": group.node,
            "by": self.by,
            "failures": sums["failures"],
            "proposed_share": shares_of(self.study).of(group, self.by),
            **{effect: sums[f"{effect}_failures"] if self.study.knows_effects else None for effect in EFFECTS},
            "delay_min": sums["delay"] if self._has_delay else None,
            "cost": sums["cost"] if _has_value(sums, "cost") else None,
            "downtime_hours": sums["downtime"] if _has_value(sums, "downtime") else None,
            **with_bounds(index=self._burden(group, "index").estimate),
        }

    def _in_tree_order(self, measure: str) -> list[RankRow]:
        """Each node is ranked among its siblings and followed by its children."""
        paths = self.study.breakdown.paths
        children: dict[tuple[str, ...], list[Group]] = {}
        for group in self.groups:
            children.setdefault(paths[group.node or 0][:-1], []).append(group)
        whole = self._whole(children.get((), []), measure)

        def below(parent: tuple[str, ...]) -> list[RankRow]:
            rows = []
            for row in self._ranked(self._worst_first(children.get(parent, []), measure), measure, whole):
                rows.append(row)
                rows += below(paths[row.node or 0])
            return rows

        return below(())


def _has_value(sums: Counter[str], measure: str) -> bool:
    return measure not in AMOUNTS or sums[f"{measure}_known"] > 0


def _largest_share(sums: Counter[str], measure: str) -> float | None:
    if measure not in AMOUNTS or sums[measure] <= 0:
        return None
    return sums[f"{measure}_largest"] / (sums[measure] - sums[f"{measure}_credits"])
