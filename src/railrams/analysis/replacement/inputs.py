"""From a study to the cost case of each item, naming what is assumed and what is missing."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from railrams.analysis.models.part_lives import slots_of
from railrams.analysis.models.repaired import Repaired
from railrams.analysis.models.rivals import Rival, rivals
from railrams.analysis.models.verdicts import AGEING
from railrams.analysis.repairable.fit_rows import FitRow
from railrams.analysis.repairable.fitting import Fits
from railrams.analysis.repairable.power_law import PowerLaw
from railrams.analysis.replacement.costs import Case, Curve, in_years
from railrams.analysis.replacement.given import MOST_FAILURES, age_unit_of, given_law, mixed_figures
from railrams.analysis.replacement.logged_costs import priced_from_the_log
from railrams.analysis.replacement.notes import Notes
from railrams.analysis.replacement.prices import prices_of
from railrams.analysis.replacement.remaining_life import in_service_today
from railrams.i18n.messages import joined, say
from railrams.study.ages import Ages
from railrams.study.breakdown import Item
from railrams.study.history import Law
from railrams.study.model import Study
from railrams.study.settings import DAYS_PER_YEAR

#: A fit is trusted up to this many times the oldest age observed.
TRUSTED_AGE_FACTOR = 1.1
#: Keeps the scale of the service failures finite for an item that has had none.
_LEAST_SERVICE_SHARE = 1e-12
#: Replacements are a policy, and no single campaign, if this share of the units has had two.
_SHARE_RENEWED_TWICE = 0.5


@dataclass(frozen=True)
class Candidate:
    """An item, or one fleet's, that can be costed."""

    item: Item
    case: Case
    age_unit: str
    age_per_year: float
    #: Its row of `fit`, which says what its ages count from even where the parameters are given.
    row: FitRow
    #: Where the model is a power law: that, and the one of the service failures. A workbook computes with them.
    law: PowerLaw | None = None
    service_law: PowerLaw | None = None
    #: Service failures that were not given outright never exceed all failures.
    capped: bool = True
    #: A failure's cost is the log's, and nothing prices the service that it loses.
    lacks_lost_service: bool = False
    #: Its mandatory life limit, on the average unit.
    limit_years: float = math.inf

    @property
    def fit(self) -> FitRow | None:
        """None where the items table gives the parameters."""
        return None if given_law(self.item) else self.row

    @property
    def name(self) -> str:
        return self.row.name

    @property
    def current_years(self) -> float:
        """Today's interval, which a life limit cuts short. The vehicle's life stands for none."""
        return min(self.item.design_life_years or math.inf, self.limit_years, self.case.life_years)

    @cached_property
    def rivals(self) -> list[Rival]:
        return rivals(self.fit.choice) if self.fit and self.fit.choice else []

    @property
    def for_budget(self) -> Case:
        """A law that is not shown to rise is too unsure to carry for decades, so the observed rate stands in."""
        fit = self.fit
        if fit is None or fit.rises or fit.per_unit_year is None:
            return self.case
        rate, service_share = fit.per_unit_year, (fit.service_failures or 0) / fit.failures
        return replace(
            self.case, failures=lambda years: rate * years, service_failures=lambda years: service_share * rate * years
        )

    def in_years(self, law: Law) -> Curve:
        return in_years(law, self.age_per_year)

    def beyond_observed(self, age_years: float) -> bool:
        """Whether the fitted law has to be extrapolated to reach this age."""
        if not (self.fit and self.fit.oldest_age):
            return False
        return age_years * self.age_per_year > TRUSTED_AGE_FACTOR * self.fit.oldest_age


@dataclass
class Candidates(Notes):
    """The items that can be costed, and notes on all."""

    found: list[Candidate] = field(default_factory=list)
    missing: str | None = None


def candidates(study: Study, fits: Fits, discount_rate: float) -> Candidates:
    if study.intake.counts_orders:
        return Candidates(missing=fits.missing)
    fitted = {row.node: row for row in fits.rows}
    items = dict(study.breakdown.items)
    for node, change_outs in study.change_outs.items():
        choice = fitted[node].choice if node in fitted else None
        if choice and choice.subject.item.on_failure:
            items[node] = priced_from_the_log(items.get(node, Item()), change_outs)
    life_years = study.settings.service.life_years
    priced = [node for node, item in items.items() if item.price is not None]
    needs = []
    if not priced:
        needs.append(say("an items table with each part's price and repair costs"))
    if life_years is None:
        needs.append(say("life_years under [service]"))
    if fits.ages_missing and not any(item.shape for item in items.values()):
        needs.append(say("the units' ages, or shape and scale in the items table"))
    if needs or life_years is None:
        return Candidates(
            missing=_with_hint_of_break_even(study, say("Replacement intervals need {needs:; }.", needs=needs))
        )

    result = Candidates()
    for node in priced:
        if fitted[node].part and not (fitted[node].choice or given_law(items[node])):
            continue  # it is advised on by its own life
        rows = [fitted[node]] if given_law(items[node]) else fits.by_fleet(fitted[node])
        for row in rows:
            if candidate := _candidate(study, row, items[node], life_years, discount_rate, result):
                result.found.append(candidate)
    for row in fits.rows:
        if row.verdict == AGEING and row.node not in priced and not row.part:
            result.warn(say("ageing, but without a price in the items table, so not costed."), row.label)
    if not result.found:
        result.missing = say("No priced item has both a fit and a cost of failure. The warnings say what each lacks.")
    return result


def _with_hint_of_break_even(study: Study, missing: str) -> str:
    if not study.roles >= {"date", "unit"} or study.change_outs:
        return missing
    hint = say(
        "A break-even needs only the fleet's units, and the word that a part is swapped, such as each order's action."
    )
    return joined([missing, hint])


def _candidate(
    study: Study, row: FitRow, item: Item, life_years: float, discount_rate: float, notes: Notes
) -> Candidate | None:
    name = row.name
    if row.fleet and not any(Ages.belongs(unit, row.fleet) for unit in in_service_today(study)):
        notes.warn(say("not costed, since that fleet is withdrawn."), name)
        return None
    stated = study.breakdown.items.get(row.node, Item())
    if item != stated:
        notes.assume(say("the costs that the items table lacks are the means of the logged jobs."), name)
    item = _completed_from_the_log(item, row, notes)
    given = given_law(item)
    if not given and (item.shape or item.scale):
        notes.warn(say("the items table gives only one of shape and scale, so neither is used."), name)
    model = given or (row.choice.model if row.choice else None)
    if model is None:
        notes.warn(say("not costed, for want of a fit ({reason}).", reason=row.reason), name)
        return None
    age_unit = age_unit_of(study, item)
    age_per_year = study.use_per_year(age_unit)
    if not age_per_year:
        notes.warn(
            say("not costed: ages are in {unit}, and the use per year is unknown. See [service].", unit=age_unit), name
        )
        return None
    if given and given.expected(np.array(life_years * age_per_year)) > MOST_FAILURES:
        notes.warn(
            say("not costed: shape and scale give over a million failures a unit. Check them, and the scale's unit."),
            name,
        )
        return None
    _note_inputs(study, row, age_unit, notes)

    service_share = _service_share(item, row, notes)
    delays_service = service_share is not None or _given_service_law(item) is not None
    prices = prices_of(study, row, item, delays_service, notes)
    if not prices.repair and not (delays_service and prices.service_failure):
        notes.warn(say("not costed: a failure has no cost. Give repair_material, repair_hours or [costs]."), name)
        return None

    failures = in_years(model.expected, age_per_year)
    case = Case(
        units=_units(study, row, notes),
        life_years=life_years,
        prices=prices,
        failures=failures,
        service_failures=lambda years: (service_share or 0.0) * failures(years),
        discount_rate=discount_rate,
    )
    is_logged = item.repair_material != stated.repair_material
    lacks_lost_service = is_logged and not (delays_service and prices.service_failure)
    candidate = Candidate(
        item,
        case,
        age_unit,
        age_per_year,
        row,
        lacks_lost_service=lacks_lost_service,
        limit_years=study.life_limit_years(item),
    )
    if isinstance(model, Repaired | PowerLaw):
        candidate = replace(candidate, law=model.law if isinstance(model, Repaired) else model)
    return _with_service_law(candidate, service_share, notes)


def _completed_from_the_log(item: Item, row: FitRow, notes: Notes) -> Item:
    """Positions show a blank quantity, and regular replacements a blank interval."""
    if row.choice is None:
        return item
    subject = row.choice.subject
    if item.quantity is None and not given_law(item) and (parts := slots_of(subject.history, None).parts) > 1:
        notes.warn(say("quantity is not given, and is taken as the {n} positions in the log.", n=parts), row.name)
        item = replace(item, quantity=parts)
    cycles = [np.diff(days) for days in subject.renewed.values() if days.size > 1]
    units = np.unique(subject.history.windows.unit).size
    if item.design_life_years is None and cycles and len(cycles) >= _SHARE_RENEWED_TWICE * units:
        years = float(np.median(np.concatenate(cycles))) / DAYS_PER_YEAR
        notes.warn(
            say(
                "design_life_years is not given, and is taken as the {n:year|years} between its listed replacements.",
                n=round(years, 1),
            ),
            row.name,
        )
        item = replace(item, design_life_years=years)
    return item


def _note_inputs(study: Study, row: FitRow, age_unit: str, notes: Notes) -> None:
    item, name = study.breakdown.items.get(row.node, Item()), row.name
    if given_law(item):
        notes.assume(
            say("shape and scale are taken from the items table, in {unit}, as exact.", unit=say(age_unit)), name
        )
    if age_unit == "hours" and not study.fleet.units and study.settings.service.hours_per_day is None:
        notes.assume(say("units run 24 hours a day."), name)
    for sentence in mixed_figures(item, row.history if age_unit == study.fleet.age_unit else None):
        notes.warn(sentence, row.label)


def _units(study: Study, row: FitRow, notes: Notes) -> int:
    if row.fleet:
        return sum(unit.weight for unit in study.fleet.units if Ages.belongs(unit, row.fleet))
    units = study.fleet.size or study.settings.service.units
    if not units:
        notes.assume(say("the fleet's size is unknown, so costs are for one unit."), row.label)
    return units or 1


def _given_service_law(item: Item) -> PowerLaw | None:
    return PowerLaw(item.service_shape, item.service_scale) if item.service_shape and item.service_scale else None


def _service_share(item: Item, row: FitRow, notes: Notes) -> float | None:
    """The share of the item's failures that delay the service. None where the log does not say."""
    if row.service_failures is not None and row.failures:
        return max(row.service_failures / row.failures, _LEAST_SERVICE_SHARE)
    if _given_service_law(item) is None:
        notes.warn(say("nothing says which failures delay the service, so service loss is left out."), row.name)
    return None


def _with_service_law(candidate: Candidate, share: float | None, notes: Notes) -> Candidate:
    """Service failures follow a law of their own where one is given, or fitted beside a power law."""
    law, case = candidate.law, candidate.case
    if given := _given_service_law(candidate.item):
        case = replace(case, service_failures=candidate.in_years(given.expected))
        return replace(candidate, case=case, service_law=given, capped=False)
    if share is None:
        return candidate
    if law and candidate.fit and (fitted := candidate.fit.service_law):
        own, every = candidate.in_years(fitted.expected), case.failures
        case = replace(case, service_failures=lambda years: np.minimum(own(years), every(years)))
        return replace(candidate, case=case, service_law=fitted)
    notes.assume(say("service failures keep their share of all failures at every age."), candidate.name)
    # share x (t / scale)^shape is the same law with a longer scale.
    return replace(candidate, service_law=law and PowerLaw(law.shape, law.scale * share ** (-1 / law.shape)))
