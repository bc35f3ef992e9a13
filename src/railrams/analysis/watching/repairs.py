"""Each repair: whether its fault came back, and how likely that was by chance alone."""

import numpy as np
import polars as pl

from railrams.analysis.watching.roster import Roster
from railrams.study.fleet import Flags, Floats, Ints
from railrams.study.jobs import SAME_JOB_DAYS
from railrams.study.model import Study
from railrams.study.names import NOT_STATED

#: A repair held if the fault stayed away for so many days after its job's last record.
HOLD_DAYS = 30
#: What tells two faults of one item apart. A blank may be any.
_KINDS = ("position", "mode")
_BLANK = -1
_NONE = -1
#: With fewer other units in service, their month is too much a matter of luck to give an item's rate.
_FEWEST_OTHER_UNITS = 4
#: What the fleet says of a unit's rate is worth this many repairs of its own.
_REPAIRS_THE_FLEET_IS_WORTH = 10


def repairs_of(study: Study, roster: Roster) -> pl.DataFrame:
    """A row for each repair, in the order of `node`, `unit` and `day`.

    `back_on` and `back_record` are null where the fault has not come back. `is_judged` says whether all its days
    were watched, and `chance` is that of a comeback had failures come at random.
    """
    repairs = _jobs(study, roster)
    unit, last_day = repairs["unit"].to_numpy(), repairs["last_day"].to_numpy()
    beyond_last = last_day + HOLD_DAYS + 1
    is_heard = roster.heard_until(beyond_last) - roster.heard_until(last_day + 1) == HOLD_DAYS
    back = pl.Series(_next_of_same_fault(repairs, study.failures["id"])).replace(_NONE, None)
    return repairs.select(
        "node",
        "unit",
        "day",
        "record",
        back_on=repairs["day"].gather(back),
        back_record=repairs["record"].gather(back),
        is_judged=is_heard & (beyond_last <= roster.ends[unit]),
        chance=_chance_of_comeback(repairs, roster),
    )


def _jobs(study: Study, roster: Roster) -> pl.DataFrame:
    """Records in a row on one unit and item are one visit, with a repair for each position and mode that it names."""
    tree = study.breakdown
    unnamed = [node for node in range(len(tree.paths)) if tree.name(node) == NOT_STATED]
    starts_visit = roster.days_since_same_item > SAME_JOB_DAYS
    visit = np.cumsum(starts_visit) - 1
    ends_visit = np.roll(starts_visit, -1)
    records = roster.records.with_columns(
        *(_numbered(study.failures[kind], roster.records["record"]) for kind in _KINDS),
        visit=visit,
        last_day=roster.day[ends_visit][visit],
        is_alone=starts_visit & ends_visit,
    )
    # Most visits have one record, and need no grouping.
    together = records.with_row_index("place").filter(~pl.col("is_alone"))
    together = together.with_columns(pl.col(kind).fill_null(pl.col(kind).min().over("visit")) for kind in _KINDS)
    together = together.unique(["visit", *_KINDS], keep="first")
    alone = records.with_row_index("place").filter("is_alone")
    jobs = alone.merge_sorted(together.sort("place"), "place").filter(~pl.col("node").is_in(unnamed))
    return jobs.with_columns(pl.col(_KINDS).fill_null(_BLANK))


def _numbered(names: pl.Series, records: pl.Series) -> pl.Series:
    """The name of each of these records as a number."""
    if not names.count():
        return pl.Series(names.name, dtype=pl.Int64).extend_constant(None, records.len())
    return names.cast(pl.Enum(names.drop_nulls().unique().sort())).to_physical().cast(pl.Int64).gather(records)


def _next_of_same_fault(repairs: pl.DataFrame, ids: pl.Series) -> Ints:
    """The row of each repair's comeback. Each round looks one row further, for those still open."""
    node, unit, visit, day, last_day, record = (
        repairs[name].to_numpy() for name in ("node", "unit", "visit", "day", "last_day", "record")
    )
    kinds = [repairs[kind].to_numpy() for kind in _KINDS]
    back = np.full(repairs.height, _NONE)
    earlier = np.arange(repairs.height)
    rows_on = 0
    while earlier.size:
        rows_on += 1
        earlier = earlier[earlier + rows_on < repairs.height]
        later = earlier + rows_on
        is_near = (node[later] == node[earlier]) & (unit[later] == unit[earlier])
        is_near &= day[later] <= last_day[earlier] + HOLD_DAYS
        earlier, later = earlier[is_near], later[is_near]
        is_same = (visit[later] != visit[earlier]) & ~_share_a_number(ids, record[earlier], record[later])
        for kind in kinds:
            is_same &= (kind[earlier] == kind[later]) | (kind[earlier] == _BLANK) | (kind[later] == _BLANK)
        back[earlier[is_same]] = later[is_same]
        earlier = earlier[~is_same]
    return back


def _share_a_number(ids: pl.Series, earlier: Ints, later: Ints) -> Flags:
    """Two records of one order or incident are one job, however far apart."""
    return (ids.gather(earlier) == ids.gather(later)).fill_null(False).to_numpy()


def _chance_of_comeback(repairs: pl.DataFrame, roster: Roster) -> Floats:
    """At the item's rate, for faults that would count as the same, on a unit that fails as often as this one."""
    if repairs.is_empty():
        return np.zeros(0)
    days_run = roster.days_run(np.array([roster.period.start]), np.array([roster.period.end]))[0]
    node, unit = repairs["node"].to_numpy(), repairs["unit"].to_numpy()
    visits = repairs.select("node", "day", "last_day").filter(np.diff(repairs["visit"].to_numpy(), prepend=-1) > 0)
    # No new job can start while one is going on, so the rate is that of the other days.
    busy_days = (visits["last_day"] - visits["day"]).to_numpy() + SAME_JOB_DAYS
    free_days = np.maximum(days_run.sum() - np.bincount(visits["node"].to_numpy(), busy_days), 1)
    scale = _share_of_same_kind(repairs) * _unit_factors(node, unit, days_run) * days_run.sum() / free_days[node]

    overall = np.bincount(node)[node] / days_run.sum() * (HOLD_DAYS - SAME_JOB_DAYS)
    on_others, others = _on_other_units(repairs, roster)
    # Had each of those fallen on a unit by lot, this is the chance that none is on this one.
    none_of_them = np.maximum(1 - scale / np.maximum(others, 1), 0) ** on_others
    return np.asarray(np.where(others >= _FEWEST_OTHER_UNITS, 1 - none_of_them, -np.expm1(-scale * overall)))


def _on_other_units(repairs: pl.DataFrame, roster: Roster) -> tuple[Ints, Ints]:
    """The item's repairs on the other units in the same days, which share the season; and how many units those are."""
    node, unit = repairs["node"].to_numpy(), repairs["unit"].to_numpy()
    day, last_day = (repairs[name].to_numpy() - int(roster.period.start) for name in ("day", "last_day"))
    length = int(roster.period.days) + HOLD_DAYS + 1
    item = np.cumsum(np.diff(node, prepend=node[0]) != 0)
    up_to = np.cumsum(np.bincount(item * length + day, minlength=(item.max() + 1) * length))
    on_all = up_to[item * length + last_day + HOLD_DAYS] - up_to[item * length + last_day + SAME_JOB_DAYS]

    own = (item * len(roster.names) + unit) * length
    before, through = (np.searchsorted(own + day, own + last_day + n, "right") for n in (SAME_JOB_DAYS, HOLD_DAYS))
    every_day = roster.period.start + np.arange(length)
    joined, left = (np.searchsorted(np.sort(edges), every_day, "right") for edges in (roster.starts, roster.ends))
    return on_all - (through - before), (joined - left)[last_day + HOLD_DAYS // 2] - 1


def _share_of_same_kind(repairs: pl.DataFrame) -> Floats:
    """Of the item's other repairs, the share whose position and mode do not tell them from this one."""
    named = [kind for kind in _KINDS if (repairs[kind] != _BLANK).any()]
    if not named:
        return np.ones(repairs.height)
    # Counted for each kind of fault, of which there are far fewer than repairs.
    kinds = repairs.group_by("node", *named).len()
    others = (pl.col("len").sum().over("node") - 1).clip(lower_bound=1)
    share = pl.lit(1.0)
    for kind in named:
        is_blank = pl.col(kind) == _BLANK
        alike = pl.col("len").sum().over("node", kind) - 1 + (pl.col("len") * is_blank).sum().over("node")
        share *= pl.when(is_blank).then(1.0).otherwise(alike / others)
    shares = repairs.select("node", *named).join(
        kinds.with_columns(share=share), on=["node", *named], how="left", maintain_order="left"
    )
    return shares["share"].to_numpy()


def _unit_factors(node: Ints, unit: Ints, days_run: Floats) -> Floats:
    """How often the unit's other items fail, over the fleet's. A bad unit is no sign of a bad repair."""
    starts_pair = np.append(True, (np.diff(node) != 0) | (np.diff(unit) != 0))
    pair = np.cumsum(starts_pair) - 1
    own = np.bincount(unit)[unit] - np.bincount(pair)[pair]
    usual = (node.size - np.bincount(node)[node]) * days_run[unit] / days_run.sum()
    return np.asarray((own + _REPAIRS_THE_FLEET_IS_WORTH) / (usual + _REPAIRS_THE_FLEET_IS_WORTH))
