"""Which car was in which train, and so which train a record that names a car belongs to."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import polars as pl

from railrams.i18n.messages import say
from railrams.ingest.columns.vocabulary import mapped
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.ingest.typed_tables import TypedTable
from railrams.study.fleet import days
from railrams.study.names import name_key

#: The tables whose records may name a car.
_BY_CAR = ("failures", "replacements")
#: The tables that spell a train's name, if they have it.
_NAME_TRAINS = ("units", "readings", "failures")


def with_trains(tables: Mapping[str, TypedTable], recorder: IntakeRecorder) -> dict[str, TypedTable]:
    """The tables with trains for cars. `formations` comes back with only the rows that are used, as stays."""
    table = tables["formations"]
    if table.frame.is_empty():
        return {}
    stays = _stays(_spelt_as_elsewhere(table.frame, tables), recorder)
    if reason := _why_unused(stays, tables):
        recorder.cautions.append(say("The formations table is not used: {reason}.", reason=reason))
        return {"formations": replace(table, frame=stays.clear())}
    _report_overlaps(stays, recorder)
    changed = {name: _on_trains(tables[name], stays, recorder) for name in _BY_CAR}
    if "position" not in tables["replacements"].frame.columns and changed["replacements"] is not tables["replacements"]:
        recorder.cautions.append(say("A replacement on one car renews that item on the whole of its train."))
    return changed | {"formations": replace(table, frame=stays)}


def trains_as_units(stays: pl.DataFrame) -> pl.DataFrame:
    """`unit`, `start` and `end`. A train exists from the day of its first car to that of its last."""
    if stays.is_empty():
        return pl.DataFrame(schema={"unit": pl.String, "start": pl.Float64, "end": pl.Float64})
    return stays.group_by(unit="train").agg(pl.col("start").min(), pl.col("end").max()).sort("unit")


def _key(name: str) -> str:
    """Excel turns car 0101 into 101."""
    key = name_key(name)
    return key.lstrip("0") if key.isdecimal() else key


def _keys(names: pl.Series) -> pl.Series:
    return mapped(names, _key, pl.String)


def _spelt_as_elsewhere(formations: pl.DataFrame, tables: Mapping[str, TypedTable]) -> pl.DataFrame:
    spellings: dict[str, str] = {}
    for names in (*(tables[name].frame["unit"] for name in _NAME_TRAINS), formations["train"]):
        for name in names.drop_nulls().unique(maintain_order=True):
            spellings.setdefault(_key(name), name)
    return formations.with_columns(train=mapped(formations["train"], lambda name: spellings[_key(name)], pl.String))


def _stays(formations: pl.DataFrame, recorder: IntakeRecorder) -> pl.DataFrame:
    """Add each car's `key`, and the `start` and `end` of its stay as day numbers."""
    frame = recorder.refuse(formations, pl.col("car").is_null(), say("no car"), say("The row names no car."), "car")
    frame = recorder.refuse(frame, pl.col("train").is_null(), say("no unit"), say("The row names no train."), "train")
    message = say("The row ends before it starts, so it is not used.")
    frame = recorder.refuse(frame, pl.col("until") < pl.col("since"), say("window runs backwards"), message, "until")
    frame = frame.with_columns(
        key=_keys(frame["car"]), start=days("since").floor().fill_null(-np.inf), last=days("until").floor()
    )
    starts = frame.select("key", "start").unique().sort("key", "start")
    starts = starts.with_columns(next=pl.col("start").shift(-1).over("key").fill_null(np.inf))
    frame = frame.join(starts, on=["key", "start"], maintain_order="left")
    # A stay without an end lasts until the car's next one. The day of a move belongs to the new train.
    ends_with_move = pl.col("last").is_null() | (pl.col("last") == pl.col("next"))
    return frame.with_columns(end=pl.when(ends_with_move).then("next").otherwise(pl.col("last") + 1))


def _why_unused(stays: pl.DataFrame, tables: Mapping[str, TypedTable]) -> str | None:
    if tables["failures"].has_ages_only:
        return say("a log of ages gives each car's own age, and not its train's")
    listed = _keys(tables["units"].frame["unit"].drop_nulls())
    if listed.is_in(stays["key"].to_list()).sum() > listed.is_in(_keys(stays["train"]).to_list()).sum():
        return say("the units table lists cars, and not trains")
    return None


def _report_overlaps(stays: pl.DataFrame, recorder: IntakeRecorder) -> None:
    at_once = (pl.col("start") < pl.col("end_other")) & (pl.col("start_other") < pl.col("end"))
    of_one_car = stays.join(stays, on="key", suffix="_other").filter(at_once, pl.col("train") != pl.col("train_other"))
    message = say(
        "This car is in two trains at once. Its records of those days count for the fleet, and for neither train."
    )
    recorder.report(of_one_car, "car in two trains", message, "car")

    # The day on which one car takes another's place is no overlap.
    beyond_a_day = (pl.col("start") + 1 < pl.col("end_other")) & (pl.col("start_other") + 1 < pl.col("end"))
    in_one_place = stays.join(stays, on=["train", "position"], suffix="_other")
    in_one_place = in_one_place.filter(beyond_a_day, pl.col("key") != pl.col("key_other"))
    message = say("Another car has this position in the train at the same time. Both count for the train.")
    recorder.report(in_one_place, "position taken twice", message, "position")


def _on_trains(table: TypedTable, stays: pl.DataFrame, recorder: IntakeRecorder) -> TypedTable:
    names = table.frame["unit"].drop_nulls().unique()
    cars = names.filter(_keys(names).is_in(stays["key"].to_list()))
    trains = stays["train"].unique().to_list()
    # Trains are often known by the number of one of their cars. A table that has only such numbers names trains.
    if cars.is_in(trains).all():
        return table

    frame = table.frame.with_columns(_day=days().floor())
    frame = frame.join(
        _whereabouts(frame, cars, stays), on=["unit", "_day"], how="left", nulls_equal=True, maintain_order="left"
    )
    is_car = pl.col("unit").is_in(cars.to_list())
    message = say("The formations table gives this car no one train on this day, so the record counts for none.")
    recorder.report(frame.filter(is_car, pl.col("_train").is_null()), "car in no train", message, "unit")
    roles = table.roles
    if "position" in frame.columns:
        frame = frame.with_columns(position=_position())
        roles |= {"position"}
    frame = frame.with_columns(unit=pl.when(is_car).then("_train").otherwise("unit"))
    return replace(table, frame=frame.drop("_day", "_train", "_place"), roles=roles)


def _whereabouts(frame: pl.DataFrame, cars: pl.Series, stays: pl.DataFrame) -> pl.DataFrame:
    """The `_train` and `_place` of each car on each `_day` with a record, where there is just one."""
    asked = frame.select("unit", "_day").unique().join(pl.DataFrame({"unit": cars, "key": _keys(cars)}), on="unit")
    day = pl.col("_day")
    stayed = asked.join(stays, on="key").filter(day.is_null() | day.is_between("start", "end", closed="left"))
    found = stayed.group_by("unit", "_day").agg(
        trains=pl.col("train").n_unique(), _train=pl.col("train").first(), _place=pl.coalesce("position", "unit").min()
    )
    return found.filter(trains=1).drop("trains")


def _position() -> pl.Expr:
    """A position within a car is one within the train only together with the car's: "3 / door 2"."""
    place, own = pl.col("_place"), pl.col("position")
    says_more = (own != place) & (own != pl.col("unit"))
    return pl.coalesce(pl.when(says_more).then(pl.concat_str(place, own, separator=" / ")), place, own)
