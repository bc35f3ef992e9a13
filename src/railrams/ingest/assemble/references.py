"""Tables whose rows point at an item of the breakdown, or at a unit."""

import polars as pl

from railrams.i18n.messages import say
from railrams.ingest.assemble.tree import split_path
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.ingest.typed_tables import TypedTable
from railrams.study.breakdown import Breakdown
from railrams.study.fleet import Fleet, days
from railrams.study.log_fields import NAMING
from railrams.study.model import Action, FixedOverhaul, Study

_EVERY_UNIT = ["*", "all", "전체"]


def with_nodes(frame: pl.DataFrame, breakdown: Breakdown, filtered: bool, recorder: IntakeRecorder) -> pl.DataFrame:
    """The rows that name exactly one item, with its `node`. Under a keep filter the others are no fault."""
    found = []
    for path, *levels in frame.select(NAMING).iter_rows():
        names = split_path(path) if path else tuple(filter(None, levels))
        nodes = breakdown.find(names) if names else []
        found.append(nodes[0] if len(nodes) == 1 else None)
    frame = frame.with_columns(node=pl.Series(found, dtype=pl.Int64))
    if filtered:
        return frame.drop_nulls("node")
    message = say("No single item of the log or the items table has this name, so the row is not used.")
    return recorder.refuse(frame, pl.col("node").is_null(), say("unknown item"), message, "item")


def renewals_of(
    table: TypedTable, breakdown: Breakdown, fleet: Fleet, filtered: bool, recorder: IntakeRecorder
) -> pl.DataFrame:
    """`unit` (null for every unit), `node` and `day` of each replacement."""
    message = say("The replacement has no date.")
    frame = recorder.refuse(table.frame, pl.col("date").is_null(), say("no date"), message, "date")
    frame = with_nodes(frame, breakdown, filtered, recorder)
    if "unit" in table.roles:
        message = say("The replacement names no unit, so it is not used. Write 'all' for the whole fleet.")
        frame = recorder.refuse(frame, pl.col("unit").is_null(), say("no unit"), message, "unit")
    elif frame.height and len(fleet.units) > 1:
        recorder.cautions.append(
            say("The replacements table has no unit column, so each row renews its item on every unit.")
        )
    return _of_the_fleet(frame, fleet, filtered, recorder).select("unit", "node", day=days())


def fixed_overhauls_of(
    frame: pl.DataFrame, fleet: Fleet, units_are_filtered: bool, recorder: IntakeRecorder
) -> tuple[FixedOverhaul, ...]:
    frame = recorder.refuse(frame, pl.col("date").is_null(), say("no date"), say("The overhaul has no date."), "date")
    message = say("The overhaul names no unit, so it is not used. Write 'all' for the whole fleet.")
    frame = recorder.refuse(frame, pl.col("unit").is_null(), say("no unit"), message, "unit")
    rows = _of_the_fleet(frame, fleet, units_are_filtered, recorder).select("unit", day=days().floor())
    return tuple(FixedOverhaul(**row) for row in rows.iter_rows(named=True))


def _of_the_fleet(frame: pl.DataFrame, fleet: Fleet, filtered: bool, recorder: IntakeRecorder) -> pl.DataFrame:
    """The rows of its units, and those of every unit, whose `unit` becomes null."""
    frame = _with_null_for_every_unit(frame)
    known = pl.col("unit").is_null() | pl.col("unit").is_in([unit.name for unit in fleet.units if unit.name])
    if not filtered and fleet.units:
        frame = recorder.refuse(frame, ~known, say("unknown unit"), say("This unit is not in the fleet."), "unit")
    return frame.filter(known)


def actions_of(frame: pl.DataFrame, study: Study, filtered: bool, recorder: IntakeRecorder) -> tuple[Action, ...]:
    frame = with_nodes(frame, study.breakdown, filtered, recorder).with_columns(day=days().floor())
    known = {
        "mode": set(study.failures["mode"].unique()),
        "unit": {*study.failures["unit"].unique(), *(unit.name for unit in study.fleet.units)},
    }
    frame = _with_null_for_every_unit(frame)
    for role, names in known.items():
        strange = pl.col(role).is_not_null() & ~pl.col(role).is_in([name for name in names if name])
        message = say("The log has no {role} of this name, so the action cannot be judged.", role=role)
        if filtered:
            frame = frame.filter(~strange)
        else:
            frame = recorder.refuse(frame, strange, say("unknown name"), message, role)
    rows = frame.select("node", "day", "id", "mode", "unit", text="action")
    return tuple(Action(**row) for row in rows.iter_rows(named=True))


def _with_null_for_every_unit(frame: pl.DataFrame) -> pl.DataFrame:
    means_every_unit = pl.col("unit").str.to_lowercase().is_in(_EVERY_UNIT)
    return frame.with_columns(pl.when(~means_every_unit).then("unit"))
