"""An order that an export spreads over several rows, one for each operation or part."""

import polars as pl

from railrams.i18n.messages import say
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.study.log_fields import NAMING

#: Rows are lines of one order if they agree in all of these. Two items under one number are two failures.
_SAME_ORDER = ("source", "id", "date", "unit", "position", "mode", "work_type", *NAMING)
#: What shows that a log lists orders, whose numbers are not used twice.
_SIGNS_OF_ORDERS = {"work_type", "status", "cost", "action"}


def with_lines_joined(frame: pl.DataFrame, roles: frozenset[str], recorder: IntakeRecorder) -> pl.DataFrame:
    """Each order once, in its first row, with the cost and the actions of all its lines."""
    is_line = pl.col("id").is_not_null() & pl.col("date").is_not_null() & pl.struct(_SAME_ORDER).is_duplicated()
    # In a database, a failure that somebody reported has a description, though the imported log had none.
    lines_are_described = frame.select(pl.col("description").filter(is_line).count()).item()
    if roles.isdisjoint(_SIGNS_OF_ORDERS) and not lines_are_described:
        return frame
    frame = _with_credits_at_their_orders(frame)
    if not frame.select(is_line.any()).item():
        return frame
    cost = pl.col("cost")
    lines = frame.filter(is_line)
    # An export repeats the order's total in every line, or gives each line its own cost.
    repeats_total = lines.group_by(_SAME_ORDER).agg(same=cost.drop_nulls().n_unique() <= 1)["same"].all()
    whole = {
        "cost": pl.when(cost.count() > 0).then(cost.max() if repeats_total else cost.sum()),
        "action": pl.when(pl.col("action").count() > 0).then(
            pl.col("action").unique(maintain_order=True).str.join("; ")
        ),
        **{role: pl.col(role).max() for role in ("delay_min", "repair_hours", "downtime_hours")},
    }
    orders = lines.group_by(_SAME_ORDER).agg(pl.col("row").first(), **whole).select("source", "row", *whole)
    further = is_line & ~pl.struct(_SAME_ORDER).is_first_distinct()
    frame = recorder.set_aside(frame, further, say("further line of an order"))
    _state(orders.height, lines["cost"].count() > 0 and not repeats_total, recorder)
    return frame.update(orders, on=["source", "row"], maintain_order="left")


def _with_credits_at_their_orders(frame: pl.DataFrame) -> pl.DataFrame:
    """A credit is booked weeks after its order, and is no second failure."""
    is_credit = (pl.col("cost") < 0).fill_null(False)
    order = [key for key in _SAME_ORDER if key != "date"]
    date_of_order = pl.col("date").filter(~is_credit).min().over(order)
    return frame.with_columns(
        pl.when(is_credit & pl.col("id").is_not_null()).then(date_of_order).fill_null(pl.col("date"))
    )


def _state(orders: int, adds_costs: bool, recorder: IntakeRecorder) -> None:
    recorder.cautions.append(
        say(
            "{n:order stands|orders stand} in several rows with one number, date, unit and item. Each counts once, "
            'with its longest times and {cost}; repeats = "keep" under [log] counts every row.',
            n=orders,
            cost=say("the sum of its costs") if adds_costs else say("its cost taken once"),
        )
    )
