"""The items table: costs, known parameters and targets by node."""

from collections.abc import Mapping, Set
from dataclasses import fields, replace
from typing import Any

import polars as pl

from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.ingest.columns.measures import UNITS, age_unit_like, factor, per_hour
from railrams.ingest.columns.schemas import MONEY
from railrams.ingest.columns.vocabulary import ON_FAILURE, lookup, mapped
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.ingest.typed_tables import TypedTable
from railrams.study.breakdown import Breakdown, Item, Path
from railrams.study.log_fields import NAMING
from railrams.study.names import name_key
from railrams.study.settings import Settings, Targets


def items_of(frame: pl.DataFrame, units: Mapping[str, str], recorder: IntakeRecorder) -> dict[int, Item]:
    """The items table by node. Of two rows for one item that disagree, the first counts, but for safety."""
    frame = frame.with_columns(pl.col("safety").max().over("node"))
    values = [column for column in frame.columns if column not in ("source", "row", "place", *NAMING)]
    frame = frame.unique(values, keep="first", maintain_order=True)
    message = say("This item is listed before, with other values. The earlier row is used.")
    frame = recorder.refuse(frame, ~pl.col("node").is_first_distinct(), say("listed twice"), message, "item")

    impossible = pl.col("target_availability") >= 1
    message = say("It must be below 100%. It is taken as blank.")
    recorder.report(frame.filter(impossible), "unreadable value", message, "target_availability")
    frame = _with_on_failure_understood(frame, recorder)
    frame = _with_scale_unit(frame, units)
    return {row["node"]: _item(row) for row in frame.iter_rows(named=True)}


def with_targets(
    items: dict[int, Item], breakdown: Breakdown, rows: Mapping[Path, Mapping[str, Any]]
) -> dict[int, Item]:
    """`rows` has the row of each item or system whose targets hold. A filter on items may have dropped a system's."""
    judged = dict(items)
    for node, path in enumerate(breakdown.paths):
        if path in rows and (targets := _targets(rows[path])) != Targets():
            judged[node] = replace(items.get(node, Item()), targets=targets)
    return judged


def _targets(row: Mapping[str, Any]) -> Targets:
    stated = {name: row[f"target_{name}"] for name in Targets.model_fields}
    if (stated["availability"] or 0) >= 1:
        del stated["availability"]
    return Targets(**stated)


def with_safety_from_above(items: dict[int, Item], breakdown: Breakdown, marked: Set[Path]) -> dict[int, Item]:
    """A filter may drop the row of a system that is `marked` as safety related. Its mark stays."""
    kept = dict(items)
    for node, path in enumerate(breakdown.paths):
        if path in marked and node not in items:
            kept[node] = Item(safety=True)
    return kept


def _with_on_failure_understood(frame: pl.DataFrame, recorder: IntakeRecorder) -> pl.DataFrame:
    meanings = mapped(frame["on_failure"], lookup(ON_FAILURE), pl.String)
    unknown = frame["on_failure"].is_not_null() & meanings.is_null()
    message = say("It must be repair or replace. It is taken as blank.")
    recorder.report(frame.filter(unknown), "unreadable value", message, "on_failure")
    return frame.with_columns(on_failure=meanings)


def _with_scale_unit(frame: pl.DataFrame, units: Mapping[str, str]) -> pl.DataFrame:
    """Both scales in hours, days, years or km. A service scale that names no unit is in that of the scale."""
    named = units.get("scale")
    if not named:
        return frame.with_columns(scale_unit=pl.lit(None))
    common = age_unit_like(named) or UNITS[named].base
    for role in ("scale", "service_scale"):
        frame = frame.with_columns(pl.col(role) * factor(units.get(role, named), common))
    return frame.with_columns(scale_unit=pl.lit(common))


def _item(row: dict[str, Any]) -> Item:
    return Item(**{each.name: row[each.name] for each in fields(Item) if each.name != "targets"})


def with_hourly_rates(items: TypedTable, settings: Settings) -> TypedTable:
    """A rate whose header names a unit, such as FPMH or a year, per hour."""
    size = per_hour(items.units.get("rate", "/h"), settings.service.yearly_hours, settings.service.km_per_year)
    if size is None:
        raise InputError(
            say("The rate in the items table must be per hour or year, or per km with km_per_year under [service].")
        )
    return replace(items, frame=items.frame.with_columns(pl.col("rate") * size))


def in_one_currency(items: TypedTable, settings: Settings) -> tuple[TypedTable, Settings]:
    """Prices whose headers name a unit, such as 천원, in the study's currency."""
    named = {role: items.units[role] for role in MONEY if role in items.units}
    if not named:
        return items, settings
    currency = settings.costs.currency or next(iter(named.values()))
    wanted = name_key(currency)
    sizes = {role: factor(unit, wanted) if wanted in UNITS else None for role, unit in named.items()}
    cannot_convert = None in sizes.values()
    none_is_chosen = settings.costs.currency is None and set(sizes.values()) != {1}
    if cannot_convert or none_is_chosen:
        raise InputError(
            say(
                "The items table gives money in {units}. Set currency under [costs] in study.toml to the unit of the "
                "costs there, such as KRW or thousand KRW.",
                units=list(dict.fromkeys(named.values())),
            )
        )
    frame = items.frame.with_columns(pl.col(role) * size for role, size in sizes.items())
    costs = settings.costs.model_copy(update={"currency": currency})
    return replace(items, frame=frame), settings.model_copy(update={"costs": costs})
