"""`predict`: each item's failure rate from the best evidence that there is for it."""

import math
from collections import Counter
from dataclasses import dataclass

import polars as pl

from railrams.analysis.grouping import totals
from railrams.analysis.poisson import count_bounds
from railrams.analysis.results import Result, internal
from railrams.exceptions import InputError
from railrams.i18n.messages import say, some
from railrams.study.breakdown import Item
from railrams.study.effects import is_service_failure
from railrams.study.model import Study

OWN_LOG = "this study's log"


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
    node: int | None = internal()
    #: The node has evidence of its own, and is not the sum of its children.
    own: bool = internal(False)
    from_own_log: bool = internal(False)
    service_share: float | None = internal()
    mttr: float | None = internal()

    def counted_rate(self, service: bool) -> float | None:
        """Of all failures or of service failures. It stays above zero, so that it can be a weight or a divisor."""
        share = max(self.service_share, 1e-9) if service and self.service_share is not None else 1.0
        return self.rate and self.rate * share


@dataclass(frozen=True, kw_only=True, repr=False)
class Prediction(Result[PredictionRow]):
    pass


@dataclass(frozen=True)
class _Evidence:
    source: str
    basis: str
    rate: float
    bounds: tuple[float, float] | None = None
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
    count, repair = pl.col("count"), pl.col("repair_hours")
    sums = {
        "failures": count,
        "service": count * is_service_failure(),
        "repaired": count * repair.is_not_null(),
        "hours": count * repair,
    }
    return (
        {group.node or 0: own for group, own in totals(study, study.observed, "tree", **sums).items()}
        if study.roles
        else {}
    )


def counterpart(study: Study, node: int, other: Study) -> int | None:
    """The node of the same name in a similar fleet's study."""
    found = other.breakdown.find(study.breakdown.paths[node]) or other.breakdown.find(study.breakdown.paths[node][-1:])
    return found[0] if len(found) == 1 else None


def more_parts(study: Study, node: int, like: Study, other: int) -> float:
    """How many times as many parts the item has as its counterpart."""
    quantity = study.breakdown.items.get(node, Item()).quantity or 1
    return quantity / (like.breakdown.items.get(other, Item()).quantity or quantity)


def predict(study: Study, like: Study | None = None) -> Prediction:
    """Field data with its adjustment factors, else test results, else a handbook rate, else a parts count.

    `like` is a similar fleet's study, and overrides the setting. The study's own log is the last resort.
    """
    tree, like = study.breakdown, like or study.similar
    if not tree.paths:
        return Prediction(missing=say("A prediction needs an items table."))
    similar, logged, hours = field_counts(like) if like else {}, field_counts(study), study.fleet.exposure().hours
    leaves, speed, rows = set(tree.leaves), km_per_hour(study), dict[int | None, PredictionRow]()
    children: dict[int | None, list[PredictionRow]] = {}
    for node in [*reversed(range(len(tree.paths))), None]:
        item, counts = tree.items.get(-1 if node is None else node, Item()), logged.get(-1 if node is None else node)
        parts = children.get(node, [])
        complete = bool(parts) and all(part.rate is not None for part in parts)
        found = None if node is None else _stated(study, node, item, None if complete else like, similar)
        if found is None and node in leaves and counts is not None and hours:
            found = _counted(OWN_LOG, counts["failures"], hours, 1.0, _share(study, counts))
        rate = found.rate if found else sum(part.rate or 0 for part in parts) if complete else None
        shares = [(part.rate or 0) * (1 if part.service_share is None else part.service_share) for part in parts]
        share = found.service_share if found else sum(shares) / rate if rate else None
        rows[node] = PredictionRow(
            name="All" if node is None else tree.name(node),
            label=say("All items") if node is None else tree.label(node),
            path=None if node is None else tree.path_text(node),
            depth=0 if node is None else len(tree.paths[node]),
            source=found.source if found else "sum of parts" if complete else None,
            basis=found.basis if found else None,
            rate=rate,
            rate_low=found.bounds[0] if found and found.bounds else None,
            rate_high=found.bounds[1] if found and found.bounds else None,
            mtbf=1 / rate if rate else None,
            mdbf=speed / rate if rate and speed else None,
            node=node,
            own=found is not None,
            from_own_log=found.source == OWN_LOG if found else any(part.from_own_log for part in parts),
            service_share=share if item.service_share is None else item.service_share,
            mttr=item.repair_hours
            if item.repair_hours is not None or not (counts and counts["repaired"])
            else counts["hours"] / counts["repaired"],
        )
        if node is not None:
            children.setdefault(None if len(tree.paths[node]) == 1 else tree.lineage(node)[-2], []).append(rows[node])
    return _described(study, tuple(reversed(rows.values())))


def _described(study: Study, rows: tuple[PredictionRow, ...]) -> Prediction:
    tree, covered = study.breakdown, {row.node for row in rows if row.own}
    if not covered:
        return Prediction(
            rows=rows,
            missing=say("A prediction needs rates in the items table, a parts table, or a similar fleet's study."),
        )
    lacking = [tree.label(node) for node in tree.leaves if not covered & set(tree.lineage(node))]
    warnings = [say("There is no rate for {names}, and so none for what contains them.", names=some(lacking))] * bool(
        lacking
    )
    halves = [
        tree.label(node)
        for node, item in tree.items.items()
        if (item.field_failures is None) != (item.field_hours is None)
        or (item.test_failures is None) != (item.test_hours is None)
    ]
    warnings += [
        say("Failures without their hours, or hours without failures, are not used: {names}.", names=some(halves))
    ] * bool(halves)
    if any(row.source == "parts count" for row in rows):
        warnings.append(
            say(
                "A parts count is a rough guide. The generic rates date from the 1990s, cover ground environments and "
                "electronics only, omit the learning factor, and were not checked against the handbook's last notice."
            )
        )
    assumed = [say("An item without failures in its data counts half a failure.")] * any(
        row.rate_low == 0 for row in rows
    )
    return Prediction(rows=rows, warnings=tuple(warnings), assumptions=tuple(assumed))


def _share(study: Study, counts: Counter[str]) -> float | None:
    return (counts["service"] or 0.5) / max(counts["failures"], 1) if study.knows_effects else None


def _counted(
    source: str, failures: float, hours: float, factor: float, share: float | None = None, adjusted: str | None = None
) -> _Evidence:
    basis = say("{n:failure|failures} in {hours} h", n=failures, hours=hours)
    low, high = (factor * count / hours for count in count_bounds(failures))
    return _Evidence(
        source,
        say("{basis}, {factors}", basis=basis, factors=adjusted) if adjusted else basis,
        factor * (failures or 0.5) / hours,
        (low, high),
        share,
    )


def _stated(
    study: Study, node: int, item: Item, like: Study | None, similar: dict[int, Counter[str]]
) -> _Evidence | None:
    quantity, technology, environment = item.quantity or 1, item.technology_factor or 1, item.environment_factor or 1
    factors = say(
        "× {technology} for technology × {environment} for environment", technology=technology, environment=environment
    )
    if item.field_hours and item.field_failures is not None:
        return _counted(
            "field data", item.field_failures, item.field_hours, quantity * technology * environment, adjusted=factors
        )
    other = counterpart(study, node, like) if like else None
    if like and other is not None and other in similar and (hours := like.fleet.exposure().hours):
        more = more_parts(study, node, like, other)
        factors = factors if more == 1 else say("× {n} for quantity {factors}", n=more, factors=factors)
        return _counted(
            "field data",
            similar[other]["failures"],
            hours,
            more * technology * environment,
            _share(like, similar[other]),
            factors,
        )
    if item.test_hours and item.test_failures is not None:
        return _counted("test", item.test_failures, item.test_hours, quantity)
    if rate := item.rate or (item.mtbf and 1 / item.mtbf):
        return _Evidence("handbook", item.rate_source or say("as given"), quantity * rate)
    parts = [part for part in study.parts if part.node == node]
    if parts and all(part.rate is not None for part in parts):
        per_million = sum(part.quantity * (part.rate or 0) * part.quality_factor for part in parts)
        basis = say(
            "{n:part|parts}, {rate} per million hours", n=sum(part.quantity for part in parts), rate=per_million
        )
        return _Evidence("parts count", basis, quantity * per_million / 1e6)
    return None
