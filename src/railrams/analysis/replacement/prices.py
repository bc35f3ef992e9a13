"""What one repair, one replacement and one service failure of an item cost."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl

from railrams.analysis.models.model import SWAPPED
from railrams.analysis.repairable.fit_rows import FitRow
from railrams.analysis.replacement.costs import Prices
from railrams.analysis.replacement.given import given_law
from railrams.analysis.replacement.logged_costs import Cost, mean_cost, states_cost_of_failure
from railrams.analysis.replacement.notes import Notes
from railrams.i18n.messages import say
from railrams.study.breakdown import Item
from railrams.study.effects import is_service_failure
from railrams.study.model import Study
from railrams.study.settings import DAYS_PER_YEAR

_MINUTES_PER_HOUR = 60


def prices_of(study: Study, row: FitRow, item: Item, delays_service: bool, notes: Notes) -> Prices:
    costs = study.settings.costs
    name = row.name
    records = study.failures.filter(pl.col("node").is_in(study.breakdown.subtree(row.node)))

    def stated(key: str, value: float | None, default: float = 0.0) -> float:
        if value is not None:
            return value
        notes.assume(say("{key} is not given and is taken as {value}.", key=key, value=default), name)
        return default

    def stated_or_logged(key: str, value: float | None, hours: pl.Expr) -> float:
        if value is None and (mean := _mean_per_failure(records, hours)) is not None:
            notes.assume(say("{key} is the mean of the item's records.", key=key), name)
            return mean
        return stated(key, value)

    labour_per_hour = stated("labour_per_hour", costs.labour_per_hour)
    service_failure = costs.service_failure or 0.0
    if delays_service and costs.service_failure is None:
        if costs.passengers is None or costs.passenger_hour is None:
            notes.warn(
                say("service loss is left out. Give service_failure, or passengers and passenger_hour, under [costs]."),
                name,
            )
        else:
            logged_delay = pl.when(is_service_failure()).then(pl.col("delay_min") / _MINUTES_PER_HOUR)
            delay_hours = stated_or_logged("delay_hours", costs.delay_hours, logged_delay)
            service_failure = delay_hours * costs.passengers * costs.passenger_hour
    repair_hours = stated_or_logged("repair_hours", item.repair_hours, pl.col("repair_hours"))
    part = item.price or 0.0
    # A swap uses up a new part.
    is_swapped = item.on_failure == "replace" or (row.model == SWAPPED and not given_law(item))
    repair_material = stated("repair_material", item.repair_material, default=part if is_swapped else 0.0)
    quantity = stated("quantity", item.quantity, default=1)
    replace_hours = stated("replace_hours", item.replace_hours)
    turnaround_days = stated("turnaround_days", item.turnaround_days)
    return Prices(
        repair=repair_hours * labour_per_hour + repair_material,
        replacement=quantity * (replace_hours * labour_per_hour + part),
        service_failure=service_failure,
        part=part,
        turnaround_years=turnaround_days / DAYS_PER_YEAR,
        service_level=costs.service_level,
    )


def _mean_per_failure(records: pl.DataFrame, hours: pl.Expr) -> float | None:
    """Over the failures that have a value; a record may stand for several."""
    total = (hours * pl.col("count")).sum()
    failures = pl.col("count").filter(hours.is_not_null()).sum()
    mean = records.select(total / failures).item()
    return float(mean) if mean is not None and np.isfinite(mean) else None


class PartCosts(NamedTuple):
    """Of one swapped part."""

    failure: Cost | None
    planned: Cost | None
    includes_lost_service: bool
    #: Nothing is known to be missing from the failure's cost: the user gave it, or the service lost is in it.
    failure_is_complete: bool


def part_costs(study: Study, row: FitRow, notes: Notes) -> PartCosts:
    """The items table's where it has them, and otherwise the means of the logged change-outs."""
    item = study.breakdown.items.get(row.node, Item())
    failure, planned = None, None
    if change_outs := study.change_outs.get(row.node):
        failure = mean_cost(change_outs.jobs.cost[change_outs.after_failure])
        planned = mean_cost(change_outs.jobs.cost[change_outs.planned])
    costs = study.settings.costs
    prices_service = study.knows_effects and bool(costs.service_failure or (costs.passengers and costs.passenger_hour))
    if item.price is None and not states_cost_of_failure(item) and not prices_service:
        return PartCosts(failure, planned, includes_lost_service=False, failure_is_complete=False)

    one_part = replace(item, quantity=1, on_failure="replace", turnaround_days=0.0)
    takes_the_table = item.price is not None or item.repair_material is not None
    prices = prices_of(study, row, one_part, prices_service, notes if takes_the_table else Notes())
    is_given = takes_the_table and states_cost_of_failure(item)
    if is_given or (item.price and not (failure and failure.can_decide)):
        failure = Cost(prices.repair)
    if item.price is not None:
        planned = Cost(prices.replacement)
    if failure and prices_service:
        records = study.failures.filter(node=row.node)
        failure = failure.plus(prices.service_failure * (_mean_per_failure(records, is_service_failure()) or 0.0))
    return PartCosts(failure, planned, prices_service, failure_is_complete=is_given or prices_service)
