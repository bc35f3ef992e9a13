"""What hurts most: failures weighted by their effect on service."""

import math
from bisect import bisect_left
from collections import Counter
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import polars as pl

from railrams.analysis.estimate import Estimate, with_bounds
from railrams.analysis.grouping import BY_COLUMN, Group, check_by, count_where, lacks, owners, totals
from railrams.analysis.poisson import count_bounds
from railrams.analysis.results import Result, internal, whole_if_possible
from railrams.analysis.scatter import scatters_of, widening, widening_notes
from railrams.i18n.messages import say
from railrams.study.effects import EFFECTS
from railrams.study.model import Study
from railrams.study.names import NOT_STATED

#: The critical rows are the worst ones that together make up this share of the index.
CRITICAL_SHARE = 0.8
#: The first row is clearly ahead by this many standard errors. The test is two-sided at 5%, which keeps it valid
#: for whichever row happens to be first, however many there are.
_CLEAR_LEAD = 1.96


@dataclass(frozen=True)
class RankRow:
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
    node: int | None = internal()
    by: str = internal("item")
    index_variance: float = internal(0.0)
    contends: bool = internal(False)


@dataclass(frozen=True)
class ModeRow:
    """One mode and cause of a critical row."""

    name: str
    label: str
    mode: str
    mode_failures: int
    cause: str
    failures: int
    index: float
    node: int = internal()
    #: As the log has them, where `mode` and `cause` are their descriptions.
    mode_code: str = internal()
    cause_code: str = internal()


@dataclass(frozen=True, kw_only=True, repr=False)
class Ranking(Result[RankRow]):
    by: str
    modes: tuple[ModeRow, ...] = ()
    #: Failures by finer class of effect.
    effect_classes: dict[str, int] | None = None
    #: The names of the rows that chance could put first. There is only one where it is clearly ahead.
    contenders: tuple[str, ...] = ()


def weight(study: Study) -> pl.Expr:
    return pl.col("effect").replace_strict(study.settings.criticality.weights.model_dump(), return_dtype=pl.Float64)


def rank(study: Study, by: str = "item") -> Ranking:
    """Rank by the weighted index, worst first.

    `by` is system, subsystem, item, mode, cause, unit, a depth such as "4", or tree for every level of
    the breakdown, each node under its parent.
    """
    by = str(by)
    check_by(by)
    if study.failures.is_empty():
        return Ranking(by=by, missing=say("Ranking needs a failure log."))
    if missing := lacks(study, by):
        return Ranking(by=by, missing=missing)
    groups = _groups(study, by)
    scatters = scatters_of(study)
    scatter = {group: scatters.of(group, by) for group in groups}
    dispersions = {group: each.dispersion for group, each in scatter.items()}
    if by == "tree":
        rows = _in_tree_order(study, groups, dispersions)
    else:
        rows = _with_contenders(_ranked(study, groups, dispersions))
    warnings = []
    if not study.knows_effects:
        warnings.append(
            say("The log has no effect or delay column, so every failure weighs the same and the index is a count.")
        )
    if by == "system" and study.breakdown.level_names and by not in study.breakdown.level_names:
        warnings.append(say("The log has no system column, so its top level stands in."))
    assumptions = []
    if "delay_min" in study.roles and "effect" not in study.roles:
        assumptions.append(
            say("Effects follow from the delay. No failure counts as dangerous, since only a record can say so.")
        )
    busiest_first = sorted(groups, key=lambda group: -groups[group]["index"])
    assumptions += widening_notes(
        (group.label, widening(dispersions[group]), scatter[group].cause) for group in busiest_first
    )
    classes = study.failures.group_by("effect_class").agg(pl.col("count").sum()).sort("effect_class")
    return Ranking(
        by=by,
        rows=tuple(replace(row, by=by) for row in rows),
        modes=() if by == "tree" or by in BY_COLUMN else _modes(study, by, rows),
        effect_classes=dict(classes.rows()) if study.knows_effects else None,
        contenders=tuple(row.name for row in rows if row.contends),
        warnings=tuple(warnings),
        assumptions=tuple(assumptions),
    )


def critical_nodes(study: Study) -> set[int | None]:
    """The items that `rank` marks as critical."""
    return {row.node for row in _ranked(study, _groups(study, "item"), {}) if row.critical}


def _groups(study: Study, by: str) -> dict[Group, Counter[str]]:
    count = pl.col("count")
    groups = totals(
        study,
        study.failures.with_columns(weight=weight(study)),
        by,
        failures=count,
        index=count * pl.col("weight"),
        variance=count * pl.col("weight") ** 2,
        delay_min=count * pl.col("delay_min"),
        **{effect: count_where(pl.col("effect") == effect) for effect in EFFECTS},
    )
    return {group: sums for group, sums in groups.items() if sums["failures"]}


def _ranked(
    study: Study, groups: dict[Group, Counter[str]], dispersions: dict[Group, float], whole_index: float | None = None
) -> list[RankRow]:
    """The groups ranked among themselves. Shares are of `whole_index`, where they are only part of the study."""

    def worst_first(group: Group) -> tuple[float, int, str]:
        return -groups[group]["index"], -groups[group]["failures"], group.name.casefold()

    order = sorted(groups, key=worst_first)
    # Negated, the figures ascend; a row's rank is then its first place in the list, which ties share.
    negated_indexes = [-groups[group]["index"] for group in order]
    negated_counts = sorted(-sums["failures"] for sums in groups.values())
    ranked_index = -sum(negated_indexes)
    whole_index = whole_index or ranked_index or 1.0
    rows = []
    index_above = 0.0
    for group in order:
        sums = groups[group]
        index = sums["index"]
        variance = sums["variance"] * dispersions.get(group, 1.0)
        effects: dict[str, Any] = {effect: sums[effect] if study.knows_effects else None for effect in EFFECTS}
        rows.append(
            RankRow(
                name=group.name,
                label=group.label,
                path=group.path,
                depth=group.depth,
                failures=sums["failures"],
                **effects,
                delay_min=sums["delay_min"] if "delay_min" in study.roles else None,
                **with_bounds(index=_index_estimate(index, variance)),
                share=index / whole_index,
                cumulative_share=(index_above + index) / whole_index,
                rank=bisect_left(negated_indexes, -index) + 1,
                rank_by_count=bisect_left(negated_counts, -sums["failures"]) + 1,
                critical=index_above < CRITICAL_SHARE * ranked_index,
                node=group.node,
                index_variance=variance,
            )
        )
        index_above += index
    return rows


def _with_contenders(rows: list[RankRow]) -> list[RankRow]:
    """Mark the first row, and each that it is not clearly ahead of."""
    marked = []
    for row in rows:
        by_chance = _CLEAR_LEAD * math.sqrt(rows[0].index_variance + row.index_variance)
        marked.append(replace(row, contends=True) if rows[0].index - row.index <= by_chance else row)
    return marked


def _index_estimate(index: float, variance: float) -> Estimate:
    """A weighted sum of Poisson counts, with bounds from the gamma distribution of its mean and variance."""
    if not index:
        return Estimate(0, low=0.0, high=0.0)
    # So many failures of one common weight would have the same mean and variance.
    failures = index**2 / variance
    common_weight = variance / index
    fewest, most = count_bounds(failures)
    return Estimate(whole_if_possible(index), low=common_weight * fewest, high=common_weight * most)


def _in_tree_order(study: Study, groups: dict[Group, Counter[str]], dispersions: dict[Group, float]) -> list[RankRow]:
    """Each node is ranked among its siblings and followed by its children."""
    tree = study.breakdown
    by_parent: dict[tuple[str, ...], dict[Group, Counter[str]]] = {}
    for group, sums in groups.items():
        parent = tree.paths[group.node or 0][:-1]
        by_parent.setdefault(parent, {})[group] = sums
    whole_index = sum(sums["index"] for sums in by_parent.get((), {}).values())

    def below(parent: tuple[str, ...]) -> list[RankRow]:
        rows = []
        for row in _ranked(study, by_parent.get(parent, {}), dispersions, whole_index):
            rows.append(row)
            rows += below(tree.paths[row.node or 0])
        return rows

    return below(())


def _modes(study: Study, by: str, rows: list[RankRow]) -> tuple[ModeRow, ...]:
    """The modes of each critical row, worst first, and within each mode its causes."""
    if not study.roles & {"mode", "cause"}:
        return ()
    tree = study.breakdown
    places = {row.node: place for place, row in enumerate(rows) if row.critical}
    place_of = {node: places.get(owners(tree, node, by)[0]) for node in study.failures["node"].unique()}
    place = pl.col("node").replace_strict(place_of, return_dtype=pl.Int64)
    detail = (
        study.failures.select("mode", "cause", "count", "effect", place=place)
        .drop_nulls("place")
        .group_by("place", "mode", "cause")
        .agg(failures=pl.col("count").sum(), index=(pl.col("count") * weight(study)).sum())
        .with_columns(pl.col("failures", "index").sum().over("place", "mode").name.prefix("mode_"))
        .sort("place", -pl.col("mode_index"), "mode", -pl.col("index"), "cause", nulls_last=True)
    )
    label = cache(lambda name: tree.label_of(name or NOT_STATED))
    return tuple(
        ModeRow(
            name=rows[at].name,
            label=rows[at].label,
            mode=label(mode),
            mode_failures=mode_failures,
            cause=label(cause),
            failures=failures,
            index=index,
            node=rows[at].node or 0,
            mode_code=mode or NOT_STATED,
            cause_code=cause or NOT_STATED,
        )
        for at, mode, cause, failures, index, mode_failures, _ in detail.iter_rows()
    )
