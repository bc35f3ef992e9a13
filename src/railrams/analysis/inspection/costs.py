"""What a failure in service and a defect found at inspection cost."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from railrams.analysis.inspection.defects import Tally
from railrams.analysis.inspection.rounds import nearest_figure
from railrams.analysis.repairable.fit_rows import FitRow
from railrams.analysis.replacement.costs import Prices
from railrams.analysis.replacement.logged_costs import Cost, mean_cost, states_cost_of_failure
from railrams.analysis.replacement.notes import Notes
from railrams.analysis.replacement.prices import prices_of
from railrams.i18n.messages import say
from railrams.study.breakdown import Item
from railrams.study.effects import is_service_failure
from railrams.study.fleet import Flags, Floats
from railrams.study.how_found import AT_INSPECTION, IN_SERVICE
from railrams.study.model import Study


class Costs(NamedTuple):
    """Of one item's defects, or the means over the items of one inspection."""

    failure: Cost
    defect: Cost
    #: Nothing is known to be missing from the failure's cost: the user gave it, or repair and service lost are in it.
    is_complete: bool
    #: False where nothing says what mending a defect costs, though the failure's cost holds a repair.
    prices_defect: bool = True

    @property
    def stake(self) -> Cost:
        """What is saved by finding a defect before it fails."""
        error = math.hypot(self.failure.standard_error, self.defect.standard_error)
        return Cost(self.failure.amount - self.defect.amount, standard_error=error)


class Pricer:
    def __init__(self, study: Study, defects: pl.DataFrame, notes: Notes) -> None:
        self._study, self._defects, self._notes = study, defects, notes
        costs = study.settings.costs
        has_price = costs.service_failure is not None or bool(costs.passengers and costs.passenger_hour)
        self._prices_service = study.knows_effects and has_price

    @cached_property
    def _records(self) -> dict[tuple[int, ...], pl.DataFrame]:
        records = self._defects.select(
            "node",
            "count",
            "effect",
            "delay_min",
            "repair_hours",
            each=pl.when(pl.col("cost") > 0).then(pl.col("cost") / pl.col("count")),
            found=pl.col("how").eq_missing(AT_INSPECTION),
            failed=pl.col("how").eq_missing(IN_SERVICE),
            delays=is_service_failure().fill_null(False),
        )
        return records.partition_by("node", as_dict=True)

    def of(self, node: int) -> Costs | None:
        """Of a node that has defects. None where nothing prices its failures."""
        tree = self._study.breakdown
        given_failure = nearest_figure(tree, node, "failure_cost")
        given_defect = nearest_figure(tree, node, "defect_cost")
        if given_failure is not None and given_defect is not None:
            return Costs(Cost(given_failure), Cost(given_defect), is_complete=True)
        item = _Item(self._study, node, self._records[node,], self._prices_service, self._notes)
        defect = item.defect() if given_defect is None else Cost(given_defect)
        if given_failure is not None:
            failure, holds_repair, is_complete = Cost(given_failure), True, True
        else:
            repair, loss = item.repair_in_service(), item.service_lost()
            if repair is None and loss is None:
                return None
            # A failure needs at least the mending that the defect would have needed.
            failure = _sum(repair or defect, loss)
            holds_repair, is_complete = repair is not None, repair is not None and loss is not None
            item.note_gaps(repair, loss)
        if defect is None:
            item.assume(say("nothing prices a defect found, so it is taken as free. Give defect_cost."))
        return Costs(failure, defect or Cost(0.0), is_complete, prices_defect=defect is not None or not holds_repair)


class _Item:
    """The costs that follow from one item's prices and records."""

    def __init__(self, study: Study, node: int, records: pl.DataFrame, prices_service: bool, notes: Notes) -> None:
        self._study, self._node, self._records = study, node, records
        self._prices_service, self._notes = prices_service, notes
        self._label = study.breakdown.label(node)
        self._item = study.breakdown.items.get(node, Item())
        self._failed: Flags = records["failed"].to_numpy()

    def assume(self, sentence: str) -> None:
        self._notes.assume(sentence, self._label)

    def defect(self) -> Cost | None:
        if logged := self._logged(self._records["found"].to_numpy()):
            self.assume(say("a defect costs the mean of those logged as found at inspection."))
            return logged
        if repair := self._repair:
            self.assume(say("a defect found costs one repair."))
        return repair

    def repair_in_service(self) -> Cost | None:
        """The items table's; else the log's own costs, which hold more than its hours do."""
        is_stated = states_cost_of_failure(self._item) or (self._item.price and self._item.on_failure == "replace")
        repair = self._repair if is_stated else None
        if repair is None and (logged := self._logged(self._failed)):
            self.assume(say("repairing a failure costs the mean of those logged in service."))
            return logged
        if repair := repair or self._repair:
            self.assume(say("a failure costs one repair, priced as in `replace`."))
        return repair

    def service_lost(self) -> Cost | None:
        """By the mean failure in service, of which only some delay it."""
        if not self._prices_service:
            return None
        prices, _ = self._prices
        if not prices.service_failure and self._study.settings.costs.service_failure is None:
            return None  # no delay is logged to put a price on
        counts = self._records["count"].to_numpy() * self._failed
        failures, delays = int(counts.sum()), int(counts[self._records["delays"].to_numpy()].sum())
        self.assume(say("a failure also loses service, as often as those logged in service delayed it."))
        # Half a failure of each kind keeps the error above zero where all, or none, delayed the service.
        smoothed = (delays + 0.5) / (failures + 1)
        variance = smoothed * (1 - smoothed)
        costs = self._study.settings.costs
        if costs.service_failure is None and costs.delay_hours is None:
            variance += smoothed  # the mean delay is the log's too, and delays scatter about as much as their mean
        error = math.sqrt(variance / max(failures, 1))
        return Cost(prices.service_failure * delays / max(failures, 1), standard_error=prices.service_failure * error)

    def note_gaps(self, repair: Cost | None, loss: Cost | None) -> None:
        if repair is None:
            self.assume(say("nothing prices the repair of a failure, so only the service lost is at stake."))
        if loss is None:
            self.assume(say("a failure's cost leaves out the service lost. Give failure_cost."))

    def _logged(self, chosen: Flags) -> Cost | None:
        cost = mean_cost(self._records["each"].to_numpy()[chosen])
        return cost if cost and cost.can_decide else None

    @cached_property
    def _repair(self) -> Cost | None:
        prices, assumed = self._prices
        if not prices.repair:
            return None
        for sentence in assumed.sentences:
            self.assume(sentence)
        return Cost(prices.repair)

    @cached_property
    def _prices(self) -> tuple[Prices, "_Heard"]:
        """As `replace` has them, from the item's own records. What only a planned replacement needs is set aside."""
        item = replace(self._item, quantity=1, replace_hours=0.0, turnaround_days=0.0)
        row = FitRow(item="", label=self._label, path="", failures=0, verdict="", reason=None, node=self._node)
        heard = _Heard()
        return prices_of(replace(self._study, failures=self._records), row, item, self._prices_service, heard), heard


class _Heard(Notes):
    """Assumptions that are passed on only if the price that rests on them is used."""

    @property
    def sentences(self) -> list[str]:
        return list(self._assumed)


def _sum(*parts: Cost | None) -> Cost:
    known = [part for part in parts if part]
    error = math.hypot(*(part.standard_error for part in known))
    return Cost(sum(part.amount for part in known), standard_error=error)


def pooled(costs: Mapping[int, Costs | None], tallies: Mapping[int, Tally]) -> Costs | None:
    """Weighted so that they add up to what today's defects cost. Items without costs take the others' mean."""
    priced = {node: each for node, each in costs.items() if each}
    if not priced:
        return None
    in_service = np.array([tallies[node].in_service for node in priced], dtype=float)
    found = np.array([tallies[node].at_inspection for node in priced], dtype=float)
    failed = [costs[node] for node in costs if tallies[node].in_service]
    if failed and not any(failed):
        return None
    means = Costs(
        failure=_mean([each.failure for each in priced.values()], in_service),
        defect=_mean([each.defect for each in priced.values()], found),
        is_complete=all(each and each.is_complete for each in failed),
        prices_defect=all(each.prices_defect for each in priced.values()),
    )
    # With part of its cost left out, a failure may seem no dearer than a defect found. That prices nothing.
    return means if means.is_complete or means.stake.amount > 0 else None


def _mean(costs: list[Cost], counts: Floats) -> Cost:
    weights = counts / counts.sum() if counts.any() else np.full(counts.size, 1 / counts.size)
    amounts, errors = [each.amount for each in costs], [each.standard_error for each in costs]
    return Cost(float(weights @ amounts), standard_error=math.hypot(*(weights * errors)))
