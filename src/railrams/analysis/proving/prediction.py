"""`predict`: each item's failure rate from the best evidence that there is for it."""

import math
from collections import Counter
from dataclasses import dataclass, replace

import polars as pl

from railrams.analysis.estimate import Estimate, with_bounds
from railrams.analysis.grouping import Group, count_where, node_group, totals, whole_group
from railrams.analysis.poisson import count_bounds
from railrams.analysis.proposed.miscounts import miscounts_of
from railrams.analysis.proposed.shares import shares_of
from railrams.analysis.results import Result, internal
from railrams.exceptions import InputError
from railrams.i18n.messages import say, some
from railrams.study.breakdown import Item
from railrams.study.effects import is_service_failure
from railrams.study.model import Study

OWN_LOG = "this study's log"
#: What data without a failure count as, since a rate of zero would claim that the item cannot fail.
HALF_A_FAILURE = 0.5
#: Keeps the service rate of an item that never delays the service above zero.
_LEAST_SERVICE_SHARE = 1e-9
#: The generic rates of parts are per this many hours.
_MILLION_HOURS = 1e6


@dataclass(frozen=True, kw_only=True)
class PredictionRow:
    """`rate` is per hour, of all the item's parts on one unit. The first row is the whole system.

    `source` is field data, test, handbook, parts count, this study's log, or sum of parts.
    """

    name: str
    label: str
    path: str | None
    depth: int
    source: str | None
    basis: str | None
    rate: float | None
    rate_low: float | None = None
    rate_high: float | None = None
    mtbf: float | None
    mdbf: float | None
    #: As in `rank`, where the rate is from this study's log.
    proposed_share: float | None = None
    node: int | None = internal()
    #: The node has evidence of its own, and is not the sum of its children.
    own: bool = internal(False)
    from_own_log: bool = internal(False)
    service_share: float | None = internal()
    mttr: float | None = internal()

    def counted_rate(self, service: bool) -> float | None:
        """Of all failures or of service failures. It stays above zero, so that it can be a weight or a divisor."""
        if self.rate and service and self.service_share is not None:
            return self.rate * max(self.service_share, _LEAST_SERVICE_SHARE)
        return self.rate


@dataclass(frozen=True, kw_only=True, repr=False)
class Prediction(Result[PredictionRow]):
    @property
    def from_own_log(self) -> bool:
        return any(row.from_own_log for row in self.rows)


@dataclass(frozen=True)
class _Evidence:
    """A rate per hour and where it comes from. Without arguments, that nothing is known."""

    source: str | None = None
    basis: str | None = None
    rate: Estimate = Estimate()
    service_share: float | None = None


def km_per_hour(study: Study) -> float | None:
    km, hours = study.use_per_year("km"), study.use_per_year("hours")
    return km / hours if km and hours else None


def mission_of(study: Study, hours: float | None = None) -> tuple[float, list[str]]:
    """The mission time, and what was assumed for it."""
    if hours is not None and not 0 < hours < math.inf:
        raise InputError(say("The mission time must be above zero."))
    if stated := hours or study.settings.service.mission_hours:
        return stated, []
    daily = study.settings.service.daily_hours
    return daily, [
        say("A mission is one day's running, {hours} hours. Set mission_hours under [service].", hours=daily)
    ]


def field_counts(study: Study) -> dict[int, Counter[str]]:
    """Failures, service failures and repair hours under each node of a study with a log."""
    if not study.roles:
        return {}
    count = pl.col("count")
    by_group = totals(
        study,
        study.observed,
        "tree",
        failures=count,
        service=count_where(is_service_failure()),
        repaired=count_where(pl.col("repair_hours").is_not_null()),
        hours=count * pl.col("repair_hours"),
    )
    return {group.node or 0: sums for group, sums in by_group.items()}


def counterpart(study: Study, node: int, other: Study) -> int | None:
    """The node of the same name in a similar fleet's study."""
    path = study.breakdown.paths[node]
    found = other.breakdown.find(path) or other.breakdown.find(path[-1:])
    return found[0] if len(found) == 1 else None


def more_parts(study: Study, node: int, like: Study, other: int) -> float:
    """How many times as many parts the item has as its counterpart."""
    quantity = study.breakdown.items.get(node, Item()).quantity or 1
    return quantity / (like.breakdown.items.get(other, Item()).quantity or quantity)


def predict(study: Study, like: Study | None = None) -> Prediction:
    """Field data with its adjustment factors, else test results, else a handbook rate, else a parts count.

    `like` is a similar fleet's study, and overrides the setting. The study's own log is the last resort.
    """
    tree = study.breakdown
    if not tree.paths:
        return Prediction(missing=say("A prediction needs an items table."))
    predictor = _Predictor(study, like or study.similar)
    # From the last node back, so that an assembly finds the rows of its parts.
    rows = []
    parts_of: dict[int | None, list[PredictionRow]] = {}
    for node in reversed(range(len(tree.paths))):
        row = predictor.row(node_group(tree, node), parts_of.get(node, []))
        parts_of.setdefault(tree.parent(node), []).append(row)
        rows.append(row)
    rows.append(predictor.row(whole_group(), parts_of[None]))
    return _described(study, tuple(reversed(rows)))


class _Predictor:
    """The evidence that a study, and a similar fleet's, hold for each node."""

    def __init__(self, study: Study, like: Study | None) -> None:
        self.study = study
        self.like = like
        self.logged = field_counts(study)
        self.logged_by_like = field_counts(like) if like else {}
        self.leaves = set(study.breakdown.leaves)
        self.km_per_hour = km_per_hour(study)

    def row(self, group: Group, parts: list[PredictionRow]) -> PredictionRow:
        summed = _sum_of(parts)
        item = Item()
        own = mttr = None
        if group.node is not None:
            item = self.study.breakdown.items.get(group.node, item)
            own = self._own_evidence(group.node, item, parts_have_rates=summed is not None)
            mttr = self._mttr(group.node, item)
        evidence = own or summed or _Evidence()
        rate = evidence.rate.value
        from_own_log = own.source == OWN_LOG if own else any(part.from_own_log for part in parts)
        return PredictionRow(
            name=group.name,
            label=group.label,
            path=group.path,
            depth=group.depth or 0,
            source=evidence.source,
            basis=evidence.basis,
            **with_bounds(rate=evidence.rate),
            mtbf=1 / rate if rate else None,
            mdbf=self.km_per_hour / rate if rate and self.km_per_hour else None,
            node=group.node,
            own=own is not None,
            from_own_log=from_own_log,
            proposed_share=shares_of(self.study).of(group, "tree") if from_own_log else None,
            service_share=evidence.service_share if item.service_share is None else item.service_share,
            mttr=mttr,
        )

    def _own_evidence(self, node: int, item: Item, parts_have_rates: bool) -> _Evidence | None:
        """The best that there is. The sum of an assembly's parts is better than the similar fleet's whole assembly."""
        found = _field_data(item)
        if not found and not parts_have_rates:
            found = self._similar_fleet(node, item)
        return found or _test(item) or _handbook(item) or self._parts_count(node, item) or self._own_log(node)

    def _similar_fleet(self, node: int, item: Item) -> _Evidence | None:
        if not self.like:
            return None
        other = counterpart(self.study, node, self.like)
        hours = self.like.fleet.exposure().hours
        if other is None or other not in self.logged_by_like or not hours:
            return None
        counts = self.logged_by_like[other]
        more = more_parts(self.study, node, self.like, other)
        factors = _factors_text(item)
        if more != 1:
            factors = say("× {n} for quantity {factors}", n=more, factors=factors)
        dispersion = 1 + miscounts_of(self.like).of_node(other).added_dispersion
        if share := shares_of(self.like).of_node(other):
            factors = say("{factors}; {share:.0%} coded from the text", factors=factors, share=share)
        evidence = _counted("field data", counts["failures"], hours, _adjusted(more, item), factors, dispersion)
        return replace(evidence, service_share=_service_share(self.like, counts))

    def _parts_count(self, node: int, item: Item) -> _Evidence | None:
        parts = [part for part in self.study.parts if part.node == node]
        if not parts or any(part.rate is None for part in parts):
            return None
        per_million = sum(part.quantity * (part.rate or 0) * part.quality_factor for part in parts)
        basis = say(
            "{n:part|parts}, {rate} per million hours", n=sum(part.quantity for part in parts), rate=per_million
        )
        return _Evidence("parts count", basis, Estimate((item.quantity or 1) * per_million / _MILLION_HOURS))

    def _own_log(self, node: int) -> _Evidence | None:
        hours = self.study.fleet.exposure().hours
        if node not in self.leaves or node not in self.logged or not hours:
            return None
        counts = self.logged[node]
        dispersion = 1 + miscounts_of(self.study).of_node(node).added_dispersion
        evidence = _counted(OWN_LOG, counts["failures"], hours, factor=1.0, dispersion=dispersion)
        return replace(evidence, service_share=_service_share(self.study, counts))

    def _mttr(self, node: int, item: Item) -> float | None:
        counts = self.logged.get(node)
        if item.repair_hours is None and counts and counts["repaired"]:
            return counts["hours"] / counts["repaired"]
        return item.repair_hours


def _field_data(item: Item) -> _Evidence | None:
    if not item.field_hours or item.field_failures is None:
        return None
    factor = _adjusted(item.quantity or 1, item)
    return _counted("field data", item.field_failures, item.field_hours, factor, _factors_text(item))


def _test(item: Item) -> _Evidence | None:
    if not item.test_hours or item.test_failures is None:
        return None
    return _counted("test", item.test_failures, item.test_hours, item.quantity or 1)


def _handbook(item: Item) -> _Evidence | None:
    rate = item.rate or (item.mtbf and 1 / item.mtbf)
    if not rate:
        return None
    return _Evidence("handbook", item.rate_source or say("as given"), Estimate((item.quantity or 1) * rate))


def _sum_of(parts: list[PredictionRow]) -> _Evidence | None:
    """None unless every part has a rate. Where a part's service share is unknown, all its failures count."""
    if not parts or any(part.rate is None for part in parts):
        return None
    rate = sum(part.rate or 0 for part in parts)
    service_rate = sum((part.rate or 0) * (1 if part.service_share is None else part.service_share) for part in parts)
    return _Evidence("sum of parts", rate=Estimate(rate), service_share=service_rate / rate if rate else None)


def _adjusted(quantity: float, item: Item) -> float:
    """The factor on a rate from another fleet."""
    return quantity * (item.technology_factor or 1) * (item.environment_factor or 1)


def _factors_text(item: Item) -> str:
    return say(
        "× {technology} for technology × {environment} for environment",
        technology=item.technology_factor or 1,
        environment=item.environment_factor or 1,
    )


def _service_share(study: Study, counts: Counter[str]) -> float | None:
    if not study.knows_effects:
        return None
    return (counts["service"] or HALF_A_FAILURE) / max(counts["failures"], 1)


def _counted(
    source: str, failures: float, hours: float, factor: float, factors_text: str | None = None, dispersion: float = 1.0
) -> _Evidence:
    basis = say("{n:failure|failures} in {hours} h", n=failures, hours=hours)
    if factors_text:
        basis = say("{basis}, {factors}", basis=basis, factors=factors_text)
    fewest, most = count_bounds(failures, dispersion=dispersion)
    rate = Estimate(
        factor * (failures or HALF_A_FAILURE) / hours, low=factor * fewest / hours, high=factor * most / hours
    )
    return _Evidence(source, basis, rate)


def _described(study: Study, rows: tuple[PredictionRow, ...]) -> Prediction:
    tree = study.breakdown
    covered = {row.node for row in rows if row.own}
    if not covered:
        return Prediction(
            rows=rows,
            missing=say("A prediction needs rates in the items table, a parts table, or a similar fleet's study."),
        )
    warnings = []
    if lacking := [tree.label(node) for node in tree.leaves if covered.isdisjoint(tree.lineage(node))]:
        warnings.append(say("There is no rate for {names}, and so none for what contains them.", names=some(lacking)))
    if halves := [tree.label(node) for node, item in tree.items.items() if _has_half_a_pair(item)]:
        warnings.append(
            say("Failures without their hours, or hours without failures, are not used: {names}.", names=some(halves))
        )
    if any(row.source == "parts count" for row in rows):
        warnings.append(
            say(
                "A parts count is a rough guide. The generic rates date from the 1990s, cover ground environments and "
                "electronics only, omit the learning factor, and were not checked against the handbook's last notice."
            )
        )
    assumptions = []
    if any(row.rate_low == 0 for row in rows):
        assumptions.append(say("An item without failures in its data counts half a failure."))
    return Prediction(rows=rows, warnings=tuple(warnings), assumptions=tuple(assumptions))


def _has_half_a_pair(item: Item) -> bool:
    """Failures without their hours, or the other way round."""
    pairs = ((item.field_failures, item.field_hours), (item.test_failures, item.test_hours))
    return any((failures is None) != (hours is None) for failures, hours in pairs)
