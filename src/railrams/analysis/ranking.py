"""What hurts most: failures weighted by their effect on service."""

from bisect import bisect_left
from collections import Counter
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import polars as pl
from scipy import special

from railrams.analysis.grouping import BY_COLUMN, Group, check_by, lacks, owners, totals
from railrams.analysis.results import TAIL, Result, internal
from railrams.i18n.messages import say
from railrams.study.effects import EFFECTS
from railrams.study.model import Study
from railrams.study.names import NOT_STATED

#: The critical rows are the worst ones that together make up this share of the index.
CRITICAL_SHARE = 0.8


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
    #: As the log has them, where `mode` and `cause` are their descriptions.
    mode_code: str = internal()
    cause_code: str = internal()


@dataclass(frozen=True, kw_only=True, repr=False)
class Ranking(Result[RankRow]):
    by: str
    modes: tuple[ModeRow, ...] = ()
    #: Failures by finer class of effect.
    effect_classes: dict[str, int] | None = None


def weight(study: Study) -> pl.Expr:
    return pl.col("effect").replace_strict(study.settings.criticality.weights.model_dump(), return_dtype=pl.Float64)


def rank(study: Study, by: str = "item") -> Ranking:
    """Rank by the weighted index, worst first.

    `by` is system, subsystem, item, mode, cause, unit, a depth such as "4", or tree for every level of
    the breakdown, each node under its parent.
    """
    by = str(by)
    check_by(by)
    if missing := say("Ranking needs a failure log.") if study.failures.is_empty() else lacks(study, by):
        return Ranking(by=by, missing=missing)
    groups = _groups(study, by)
    rows = _in_tree_order(study, groups) if by == "tree" else _ranked(study, groups)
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
    classes = study.failures.group_by("effect_class").agg(pl.col("count").sum()).sort("effect_class")
    return Ranking(
        by=by,
        rows=tuple(replace(row, by=by) for row in rows),
        modes=() if by == "tree" or by in BY_COLUMN else _modes(study, by, rows),
        effect_classes=dict(classes.rows()) if study.knows_effects else None,
        warnings=tuple(warnings),
        assumptions=tuple(assumptions),
    )


def critical_nodes(study: Study) -> set[int | None]:
    """The items that `rank` marks as critical."""
    return {row.node for row in _ranked(study, _groups(study, "item")) if row.critical}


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
        **{effect: count * (pl.col("effect") == effect) for effect in EFFECTS},
    )
    return {group: sums for group, sums in groups.items() if sums["failures"]}


def _ranked(study: Study, groups: dict[Group, Counter[str]], whole: float | None = None) -> list[RankRow]:
    order = sorted(groups, key=lambda g: (-groups[g]["index"], -groups[g]["failures"], g.name.casefold()))
    indexes = [-groups[group]["index"] for group in order]
    counts = sorted(-sums["failures"] for sums in groups.values())
    among = -sum(indexes)
    whole = whole or among or 1.0
    rows, running = [], 0.0
    for group in order:
        sums = groups[group]
        effects: dict[str, Any] = {effect: sums[effect] if study.knows_effects else None for effect in EFFECTS}
        low, high = _index_bounds(sums["index"], sums["variance"])
        rows.append(
            RankRow(
                name=group.name,
                label=group.label,
                path=group.path,
                depth=group.depth,
                failures=sums["failures"],
                **effects,
                delay_min=sums["delay_min"] if "delay_min" in study.roles else None,
                index=sums["index"] if sums["index"] % 1 else int(sums["index"]),
                index_low=low,
                index_high=high,
                share=sums["index"] / whole,
                cumulative_share=(running + sums["index"]) / whole,
                rank=bisect_left(indexes, -sums["index"]) + 1,
                rank_by_count=bisect_left(counts, -sums["failures"]) + 1,
                critical=running < CRITICAL_SHARE * among,
                node=group.node,
            )
        )
        running += sums["index"]
    return rows


def _index_bounds(index: float, variance: float) -> tuple[float, float]:
    """Bounds on a weighted sum of Poisson counts, from the gamma distribution with its mean and variance."""
    if not index:
        return 0.0, 0.0
    size, events = variance / index, index**2 / variance
    return float(size * special.gammaincinv(events, TAIL)), float(size * special.gammaincinv(events + 1, 1 - TAIL))


def _in_tree_order(study: Study, groups: dict[Group, Counter[str]]) -> list[RankRow]:
    """Each node is ranked among its siblings and followed by its children."""
    tree = study.breakdown
    families: dict[tuple[str, ...], dict[Group, Counter[str]]] = {}
    for group, sums in groups.items():
        families.setdefault(tree.paths[group.node or 0][:-1], {})[group] = sums
    whole = sum(sums["index"] for sums in families.get((), {}).values())

    def below(parent: tuple[str, ...]) -> list[RankRow]:
        siblings = _ranked(study, families.get(parent, {}), whole)
        return [each for row in siblings for each in (row, *below(tree.paths[row.node or 0]))]

    return below(())


def _modes(study: Study, by: str, rows: list[RankRow]) -> tuple[ModeRow, ...]:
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
            rows[at].name,
            rows[at].label,
            label(mode),
            of_mode,
            label(cause),
            failures,
            index,
            mode or NOT_STATED,
            cause or NOT_STATED,
        )
        for at, mode, cause, failures, index, of_mode, _ in detail.iter_rows()
    )
