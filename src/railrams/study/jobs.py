"""The jobs done on each item. One job may have several orders, and a row in the replacements table."""

from collections.abc import Collection
from dataclasses import dataclass, fields

import polars as pl

from railrams.study.fleet import Flags, Fleet, Floats, Ints, days
from railrams.study.history import NO_POSITION

#: Records of one item on one unit are one job if no more days than this lie between them, as over a weekend.
SAME_JOB_DAYS = 2
#: What stands between the two names of "Left/Right".
_JOINERS = r"(?i)\s*(?:[_/&+,]|\band\b)\s*"
_RECORD_SCHEMA = pl.Schema(
    {
        "node": pl.Int64(),
        "unit": pl.String(),
        "day": pl.Float64(),
        "position": pl.String(),
        "cost": pl.Float64(),
        "count": pl.Float64(),
        "replaced": pl.Boolean(),
        "is_failure": pl.Boolean(),
        "is_listed": pl.Boolean(),
    }
)


@dataclass(frozen=True)
class Jobs:
    """One item's, in the order of unit and day. A unit is its place in the fleet."""

    unit: Ints
    day: Floats
    last_day: Floats
    position: Ints
    #: NaN where nothing was booked.
    cost: Floats
    #: The most failures that one of its records stands for.
    count: Floats
    is_failure: Flags
    says_replaced: Flags
    says_mended: Flags
    is_logged: Flags
    is_listed: Flags

    def only(self, kept: Flags) -> "Jobs":
        return Jobs(*(getattr(self, each.name)[kept] for each in fields(self)))


def jobs_by_node(
    failures: pl.DataFrame, planned: pl.DataFrame, fleet: Fleet, nodes: Collection[int]
) -> dict[int, Jobs]:
    """Records without a date, or without a unit of the fleet, are left out."""
    records = pl.concat([_orders(failures, is_failure=True), _orders(planned, is_failure=False), _listed(fleet)])
    records = records.filter(pl.col("node").is_in(list(nodes))).with_columns(unit=_unit_number(fleet))
    records = _with_numbered_positions(records.drop_nulls(["unit", "day"]))
    jobs = _merged(_with_visits(records))
    return {
        int(own["node"][0]): Jobs(**{each.name: own[each.name].to_numpy() for each in fields(Jobs)})
        for own in jobs.partition_by("node")
    }


def _orders(frame: pl.DataFrame, is_failure: bool) -> pl.DataFrame:
    orders = frame.filter(pl.col("count") > 0).with_columns(day=days().floor(), is_failure=is_failure, is_listed=False)
    return orders.select(_RECORD_SCHEMA.names()).cast(_RECORD_SCHEMA)


def _listed(fleet: Fleet) -> pl.DataFrame:
    """A row without a unit stands for one on each."""
    if fleet.renewals.is_empty():
        return pl.DataFrame(schema=_RECORD_SCHEMA)
    every_unit = pl.DataFrame({"unit": [unit.name for unit in fleet.units]}, schema={"unit": pl.String})
    on_all = fleet.renewals.filter(pl.col("unit").is_null()).drop("unit").join(every_unit, how="cross")
    listed = pl.concat([fleet.renewals.drop_nulls("unit"), on_all], how="diagonal").with_columns(
        day=pl.col("day").floor(), position=None, cost=None, count=1, replaced=None, is_failure=False, is_listed=True
    )
    return listed.select(_RECORD_SCHEMA.names()).cast(_RECORD_SCHEMA)


def _unit_number(fleet: Fleet) -> pl.Expr:
    """Where there is only one unit, a record need not name it."""
    if len(fleet.units) == 1 and fleet.units[0].weight == 1:
        return pl.lit(0, pl.Int64)
    numbers = {unit.name: number for number, unit in enumerate(fleet.units) if unit.name}
    return pl.col("unit").replace_strict(numbers, default=None, return_dtype=pl.Int64)


def _with_numbered_positions(records: pl.DataFrame) -> pl.DataFrame:
    """A name that joins two of the item's other positions, such as "Left/Right", does not say which part it was."""
    names = records.select("node", "position").drop_nulls().unique()
    plain = names.select("node", word=pl.col("position").str.to_lowercase()).unique()
    words = pl.col("position").str.to_lowercase().str.replace_all(_JOINERS, "\n").str.split("\n")
    known_words = names.with_columns(word=words).explode("word", empty_as_null=True).join(plain, on=["node", "word"])
    joining = known_words.group_by("node", "position").len().filter(pl.col("len") > 1)
    numbered = names.join(joining, on=["node", "position"], how="anti").sort("position").with_row_index("number")
    records = records.join(numbered, on=["node", "position"], how="left")
    return records.with_columns(position=pl.col("number").cast(pl.Int64)).drop("number")


def _with_visits(records: pl.DataFrame) -> pl.DataFrame:
    """Records in a row on one item and unit. One without a position takes that of its visit."""
    moves_on = (pl.col("node").diff() != 0) | (pl.col("unit").diff() != 0) | (pl.col("day").diff() > SAME_JOB_DAYS)
    records = records.sort("node", "unit", "day").with_columns(visit=moves_on.fill_null(True).cum_sum())
    if not records["position"].count():
        return records.with_columns(position=pl.lit(NO_POSITION, pl.Int64))
    of_visit = pl.col("position").min().over("visit")
    return records.with_columns(pl.col("position").fill_null(of_visit).fill_null(NO_POSITION))


def _merged(records: pl.DataFrame) -> pl.DataFrame:
    """A job is a failure or planned as its leading order is: the dearest of those that fit a new part."""
    is_logged, replaces = ~pl.col("is_listed"), pl.col("replaced").fill_null(False)
    records = records.with_columns(is_logged=is_logged, replaces=replaces, mends=~pl.col("replaced").fill_null(True))
    shares_visit = (pl.col("visit").diff() == 0) | (pl.col("visit").diff(-1) == 0)
    records = records.with_columns(shares_visit=shares_visit.fill_null(False))
    # Most jobs have one record, and need no grouping.
    alone = records.filter(~pl.col("shares_visit")).with_columns(last_day="day")
    leading_first = ["is_logged", "replaces", "cost", "is_failure"]
    together = (
        records.filter("shares_visit")
        .sort(leading_first, descending=True, nulls_last=True)
        .group_by("node", "unit", "visit", "position")
        .agg(
            pl.col("is_failure").first(),
            pl.col("is_logged", "is_listed", "replaces", "mends").any(),
            pl.col("cost").sum(),
            pl.col("count").max(),
            pl.col("day").min(),
            last_day=pl.col("day").max(),
        )
    )
    jobs = pl.concat([alone.select(together.columns), together]).sort("visit", "position")
    return jobs.with_columns(
        # Zero may mean "not booked", and a credit is no price.
        cost=pl.when(pl.col("cost") > 0).then(pl.col("cost") / pl.col("count")),
        says_replaced="replaces",
        says_mended=pl.col("mends") & ~pl.col("replaces"),
    )
