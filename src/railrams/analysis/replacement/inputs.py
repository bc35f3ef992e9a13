"""From a study to the cost case of each item, naming what is assumed and what is missing."""

from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from railrams.analysis.repairable.fitting import FitRow, Fits
from railrams.analysis.repairable.power_law import PowerLaw
from railrams.analysis.replacement.costs import Case, Prices
from railrams.i18n.messages import say, some
from railrams.study.breakdown import Item
from railrams.study.effects import is_service_failure
from railrams.study.fleet import Floats
from railrams.study.model import Study
from railrams.study.settings import DAYS_PER_YEAR

#: More failures of one unit than this mean that a given shape or scale is mistyped.
MOST_FAILURES = 1e6


@dataclass(frozen=True)
class Candidate:
    """An item that can be costed. `fit` is None where the items table gives the parameters."""

    node: int
    item: Item
    case: Case
    law: PowerLaw
    age_unit: str
    age_per_year: float
    fit: FitRow | None
    service_law: PowerLaw | None
    #: Service failures that were not given outright never exceed all failures.
    capped: bool


@dataclass
class Candidates:
    found: list[Candidate] = field(default_factory=list)
    missing: str | None = None
    _warned: dict[str, list[str]] = field(default_factory=dict)
    _assumed: dict[str, list[str]] = field(default_factory=dict)

    def warn(self, sentence: str, name: str) -> None:
        self._warned.setdefault(sentence, []).append(name)

    def assume(self, sentence: str, name: str) -> None:
        self._assumed.setdefault(sentence, []).append(name)

    @property
    def warnings(self) -> tuple[str, ...]:
        return _sentences(self._warned)

    @property
    def assumptions(self) -> tuple[str, ...]:
        return _sentences(self._assumed)


def _sentences(names_by_sentence: dict[str, list[str]]) -> tuple[str, ...]:
    return tuple(say("{names}: {sentence}", names=some(names), sentence=s) for s, names in names_by_sentence.items())


def candidates(study: Study, fits: Fits, discount_rate: float) -> Candidates:
    tree, life, result = study.breakdown, study.settings.service.life_years, Candidates()
    priced = {node: item for node, item in tree.items.items() if item.price is not None}
    needs = [
        *[say("an items table with each part's price and repair costs")] * (not priced),
        *[say("life_years under [service]")] * (life is None),
        *[say("the units' ages, or shape and scale in the items table")]
        * bool(fits.missing and not any(i.shape for i in tree.items.values())),
    ]
    if needs or life is None:
        result.missing = say("Replacement intervals need {needs:; }.", needs=needs)
        return result
    fitted = {row.node: row for row in fits.rows}
    for node, item in priced.items():
        if candidate := _candidate(study, node, item, fitted[node], life, result):
            result.found.append(replace(candidate, case=replace(candidate.case, discount_rate=discount_rate)))
    for row in fits.rows:
        if row.verdict == "ageing" and row.node not in priced:
            result.warn(say("ageing, but without a price in the items table, so not costed."), row.label)
    if not result.found:
        result.missing = say("No priced item has both a fit and a cost of failure. The warnings say what each lacks.")
    return result


def _candidate(study: Study, node: int, item: Item, fit: FitRow, life: float, notes: Candidates) -> Candidate | None:
    name = study.breakdown.label(node)
    given = PowerLaw(item.shape, item.scale) if item.shape and item.scale else None
    if not given and (item.shape or item.scale):
        notes.warn(say("the items table gives only one of shape and scale, so neither is used."), name)
    law = given or fit.law
    if law is None:
        notes.warn(say("not costed, for want of a fit ({reason}).", reason=fit.reason), name)
        return None
    age_unit = (item.scale_unit if given else None) or study.fleet.age_unit
    per_year = study.use_per_year(age_unit)
    if not per_year:
        notes.warn(
            say("not costed: ages are in {unit}, and the use per year is unknown. See [service].", unit=age_unit), name
        )
        return None
    if given and given.expected(life * per_year) > MOST_FAILURES:
        notes.warn(
            say("not costed: shape and scale give over a million failures a unit. Check them, and the scale's unit."),
            name,
        )
        return None
    if given:
        notes.assume(
            say("shape and scale are taken from the items table, in {unit}, as exact.", unit=say(age_unit)), name
        )
    if age_unit == "hours" and not study.fleet.units and study.settings.service.hours_per_day is None:
        notes.assume(say("units run 24 hours a day."), name)
    units = study.fleet.size or study.settings.service.units
    if not units:
        notes.assume(say("the fleet's size is unknown, so costs are for one unit."), name)

    def failures(years: Floats) -> Floats:
        return law.expected(years * per_year)

    service, capped = (
        _service_law(item, fit, law, bool(given), name, notes),
        not (item.service_shape and item.service_scale),
    )

    def service_failures(years: Floats) -> Floats:
        own = service.expected(years * per_year) if service else np.zeros_like(years)
        return np.minimum(own, failures(years)) if capped else own

    prices = _prices(study, node, item, service is not None, notes)
    if not prices.repair and not (service and prices.service_failure):
        notes.warn(say("not costed: a failure has no cost. Give repair_material, repair_hours or [costs]."), name)
        return None
    case = Case(units or 1, life, prices, failures, service_failures)
    return Candidate(node, item, case, law, age_unit, per_year, None if given else fit, service, capped)


def _service_law(item: Item, fit: FitRow, law: PowerLaw, given: bool, name: str, notes: Candidates) -> PowerLaw | None:
    if item.service_shape and item.service_scale:
        return PowerLaw(item.service_shape, item.service_scale)
    if fit.service_failures is None or not fit.failures:
        notes.warn(say("nothing says which failures delay the service, so service loss is left out."), name)
        return None
    if fit.service_law and not given:
        return fit.service_law
    notes.assume(say("service failures keep their share of all failures at every age."), name)
    return PowerLaw(law.shape, law.scale * max(fit.service_failures / fit.failures, 1e-12) ** (-1 / law.shape))


def _prices(study: Study, node: int, item: Item, delays_service: bool, notes: Candidates) -> Prices:
    costs, name = study.settings.costs, study.breakdown.label(node)
    records = study.failures.filter(pl.col("node").is_in(study.breakdown.subtree(node)))

    def stated(key: str, value: float | None, default: float = 0.0) -> float:
        if value is None:
            notes.assume(say("{key} is not given and is taken as {value}.", key=key, value=default), name)
        return default if value is None else value

    def logged(key: str, value: float | None, hours: pl.Expr) -> float:
        mean = records.select((hours * pl.col("count")).sum() / (hours.is_not_null() * pl.col("count")).sum()).item()
        if value is None and mean is not None and np.isfinite(mean):
            notes.assume(say("{key} is the mean of the item's records.", key=key), name)
            return float(mean)
        return stated(key, value)

    labour, part = stated("labour_per_hour", costs.labour_per_hour), item.price or 0.0
    service_failure = costs.service_failure or 0.0
    if delays_service and costs.service_failure is None:
        if costs.passengers is None or costs.passenger_hour is None:
            notes.warn(
                say("service loss is left out. Give service_failure, or passengers and passenger_hour, under [costs]."),
                name,
            )
        else:
            delay = pl.when(is_service_failure()).then(pl.col("delay_min") / 60)
            service_failure = logged("delay_hours", costs.delay_hours, delay) * costs.passengers * costs.passenger_hour
    return Prices(
        repair=logged("repair_hours", item.repair_hours, pl.col("repair_hours")) * labour
        + stated("repair_material", item.repair_material),
        replacement=stated("quantity", item.quantity, 1)
        * (stated("replace_hours", item.replace_hours) * labour + part),
        service_failure=service_failure,
        part=part,
        turnaround_years=stated("turnaround_days", item.turnaround_days) / DAYS_PER_YEAR,
        service_level=costs.service_level,
    )
