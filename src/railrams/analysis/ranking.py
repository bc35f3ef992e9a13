"""What hurts most: failures by their effect on service, their number, their cost or the time that they lose."""

from dataclasses import dataclass
from functools import cache

import polars as pl

from railrams.analysis.burdens import check_measure, lacks_measure, weight
from railrams.analysis.grouping import BY_COLUMN, check_by, lacks, owners
from railrams.analysis.leaders import Leader, blank_share, leaders_of, unnamed_share
from railrams.analysis.rank_rows import Ranker
from railrams.analysis.rank_rows import RankRow as RankRow
from railrams.analysis.results import Result, internal
from railrams.analysis.scatter import widening, widening_notes
from railrams.i18n.messages import say
from railrams.study.model import Study
from railrams.study.names import NOT_STATED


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
    measure: str = "index"
    #: What comes first by this measure, and by each other that the log has. Where items are often blank, a system.
    leaders: tuple[Leader, ...] = ()
    #: The planned orders, which no row counts.
    planned_orders: int = 0
    planned_cost: float | None = None
    blank_item_share: float | None = internal()


def rank(study: Study, by: str = "item", measure: str = "index") -> Ranking:
    """Rank by `measure`, worst first: the weighted index, failures, cost, downtime or delay.

    `by` is system, subsystem, item, mode, cause, unit, a depth such as "4", or tree for every level of
    the breakdown, each node under its parent.
    """
    by = str(by)
    check_by(by)
    check_measure(measure)
    if not study.failures["count"].sum():
        return Ranking(by=by, measure=measure, missing=say("Ranking needs a failure log."))
    if missing := lacks(study, by) or lacks_measure(study, measure):
        return Ranking(by=by, measure=measure, missing=missing)
    ranker = Ranker(study, by)
    rows = ranker.rows(measure)
    classes = study.failures.group_by("effect_class").agg(pl.col("count").sum()).sort("effect_class")
    planned_costs, levels = study.planned["cost"], study.breakdown.level_names
    return Ranking(
        by=by,
        measure=measure,
        rows=tuple(rows),
        modes=() if by == "tree" or by in BY_COLUMN else _modes(study, by, rows),
        effect_classes=dict(classes.rows()) if study.knows_effects else None,
        contenders=tuple(row.name for row in rows if row.contends),
        leaders=leaders_of(ranker, measure),
        planned_orders=int(study.planned["count"].sum()),
        planned_cost=float(planned_costs.sum()) if planned_costs.count() else None,
        blank_item_share=unnamed_share(study, len(levels)) if levels else None,
        warnings=_warnings(ranker, measure),
        assumptions=_assumptions(ranker, measure),
    )


def critical_nodes(study: Study) -> set[int | None]:
    """The items that `rank` marks as critical."""
    return {row.node for row in Ranker(study, "item", allows_for_scatter=False).rows("index") if row.critical}


def _warnings(ranker: Ranker, measure: str) -> tuple[str, ...]:
    study, warnings = ranker.study, []
    if measure == "index" and not study.knows_effects:
        warnings.append(
            say("The log has no effect or delay column, so every failure weighs the same and the index is a count.")
        )
    if ranker.by == "system" and study.breakdown.level_names and "system" not in study.breakdown.level_names:
        warnings.append(say("The log has no system column, so its top level stands in."))
    if blank := blank_share(ranker, measure):
        warnings.append(say("No value is recorded for {share:.1%} of the failures. They add nothing.", share=blank))
    return tuple(warnings)


def _assumptions(ranker: Ranker, measure: str) -> tuple[str, ...]:
    study, assumptions = ranker.study, []
    if "delay_min" in study.roles and "effect" not in study.roles:
        assumptions.append(
            say("Effects follow from the delay. No failure counts as dangerous, since only a record can say so.")
        )
    repair_time_only = study.failures["downtime_hours"].is_null() & study.failures["repair_hours"].is_not_null()
    if repair_time_only.any():
        assumptions.append(say("Where downtime is blank, the repair time stands for it."))
    if credits := int((study.failures["cost"] < 0).sum()):
        assumptions.append(say("Negative costs are credits, and are taken off: {n:record|records}.", n=credits))
    worst_first = sorted(ranker.scatter.items(), key=lambda pair: -ranker.groups[pair[0]][measure])
    assumptions += widening_notes((group.label, widening(each.dispersion), each.cause) for group, each in worst_first)
    return tuple(assumptions)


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
