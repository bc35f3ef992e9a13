"""Faults that came back after a repair, and by item the share of repairs that held."""

from dataclasses import dataclass
from datetime import date

import polars as pl

from railrams.analysis.estimate import Estimate, with_bounds
from railrams.analysis.poisson import chance_of_at_most, share_bounds
from railrams.analysis.proposed.doubts import about_node
from railrams.analysis.repairable.trend import screen
from railrams.analysis.results import internal
from railrams.analysis.watching.repairs import repairs_of
from railrams.analysis.watching.roster import Roster
from railrams.study.fleet import day_date
from railrams.study.model import Study

#: Comebacks of so many last days are listed.
RECENT_DAYS = 30
#: An item stands out only if its faults surely come back this many times as often as chance gives. Units differ in
#: ways that no log shows, and among thousands of repairs that alone would be significant.
_LEAST_TIMES_CHANCE = 1.25
#: One or two comebacks show nothing of an item, so it is not counted among those tested.
_FEWEST_REPAIRS_TO_TEST = 5
_FEWEST_COMEBACKS = 3


@dataclass(frozen=True)
class Comeback:
    """A fault that was logged on `failed`, and again on `came_back`."""

    unit: str
    item: str
    label: str
    position: str | None
    mode: str | None
    failed: date
    came_back: date
    days: int
    path: str | None = internal()


@dataclass(frozen=True)
class HoldingRow:
    """`held` is the share of an item's `repairs` after which the fault stayed away for 30 days.

    Repairs whose 30 days were not all watched are `not_judged`, whether or not the fault has come back yet.
    """

    item: str
    label: str
    repairs: int
    came_back: int
    not_judged: int
    held: float
    held_low: float
    held_high: float
    held_by_chance: float
    #: Whether fewer held than chance explains, allowing for the number of items.
    worse_than_chance: bool


def comebacks(study: Study, roster: Roster) -> tuple[tuple[Comeback, ...], tuple[HoldingRow, ...]]:
    """The recent ones, newest first; and the items, those worse than chance first, then by their comebacks."""
    repairs = repairs_of(study, roster)
    return _recent(study, roster, repairs), _by_item(study, repairs)


def _recent(study: Study, roster: Roster, repairs: pl.DataFrame) -> tuple[Comeback, ...]:
    tree = study.breakdown
    recent = repairs.filter(pl.col("back_on") >= roster.period.end - RECENT_DAYS)
    # A fault that follows two jobs is listed once, with the later of them.
    recent = recent.unique("back_record", keep="last", maintain_order=True)
    recent = recent.sort("back_on", descending=True, maintain_order=True)
    both = [study.failures.select("position", "mode")[recent[column]] for column in ("back_record", "record")]
    recent = recent.with_columns(both[0][name].fill_null(both[1][name]) for name in ("position", "mode"))
    return tuple(
        Comeback(
            unit=roster.names[row["unit"]],
            item=tree.name(row["node"]),
            label=tree.label(row["node"]),
            position=row["position"],
            mode=row["mode"],
            failed=day_date(row["day"]),
            came_back=day_date(row["back_on"]),
            days=row["back_on"] - row["day"],
            path=tree.path_text(row["node"]),
        )
        for row in recent.iter_rows(named=True)
    )


def _by_item(study: Study, repairs: pl.DataFrame) -> tuple[HoldingRow, ...]:
    is_judged = pl.col("is_judged")
    items = repairs.group_by("node").agg(
        repairs=is_judged.sum(),
        came_back=(is_judged & pl.col("back_on").is_not_null()).sum(),
        not_judged=(~is_judged).sum(),
        by_chance=(is_judged * pl.col("chance")).sum(),
    )
    items = items.filter(pl.col("repairs") > 0).sort("came_back", "repairs", "node", descending=[True, True, False])
    counted = items.rows(named=True)
    stands_out = screen([_p_value(item["repairs"], item["came_back"], item["by_chance"]) for item in counted])
    rows = []
    for item, is_worse in zip(counted, stands_out, strict=True):
        node, held = item["node"], item["repairs"] - item["came_back"]
        rows.append(
            HoldingRow(
                item=study.breakdown.name(node),
                label=study.breakdown.label(node),
                repairs=item["repairs"],
                came_back=item["came_back"],
                not_judged=item["not_judged"],
                **with_bounds(held=Estimate(held / item["repairs"], *share_bounds(held, item["came_back"]))),
                held_by_chance=1 - item["by_chance"] / item["repairs"],
                worse_than_chance=is_worse and not about_node(study, node, with_parts=False),
            )
        )
    return tuple(sorted(rows, key=lambda row: not row.worse_than_chance))


def _p_value(repairs: int, came_back: int, by_chance: float) -> float | None:
    """Of so many comebacks or more. None for an item that is not tested."""
    if repairs < _FEWEST_REPAIRS_TO_TEST:
        return None
    if came_back < _FEWEST_COMEBACKS:
        return 1.0
    # Each failure by chance is both a comeback and a repair that may have one, which adds to the count's scatter.
    dispersion = 1 + by_chance / repairs
    return 1 - chance_of_at_most(came_back - 1, _LEAST_TIMES_CHANCE * by_chance, dispersion)
