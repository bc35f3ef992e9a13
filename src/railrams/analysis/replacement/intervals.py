"""`replace`: the cost of each interval, the advice that follows, and how sure it is."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from railrams.analysis.estimate import Estimate, with_bounds
from railrams.analysis.models.model import REPAIRED, SWAPPED
from railrams.analysis.numerics import ROUNDING
from railrams.analysis.repairable.fitting import Fits, fit
from railrams.analysis.replacement.advice import REPLACE, WITHHELD, Advice, Trial, advise
from railrams.analysis.replacement.costs import METHODS, Case, Costs, cycles
from railrams.analysis.replacement.fleet_plans import FleetPlan, fleet_plan
from railrams.analysis.replacement.inputs import Candidate, Candidates, candidates
from railrams.analysis.replacement.notes import Notes
from railrams.analysis.replacement.options import cheapest, options
from railrams.analysis.replacement.part_advice import PartAdvice, advise_part
from railrams.analysis.replacement.uncertainty import bounds, drawn_cases, under_every_model
from railrams.analysis.results import Result, internal, whole_if_possible
from railrams.exceptions import InputError
from railrams.i18n.messages import did_you_mean, say
from railrams.study.ages import Ages
from railrams.study.breakdown import Item
from railrams.study.fleet import Floats, Ints
from railrams.study.model import Study
from railrams.study.settings import DAYS_PER_YEAR

#: The prices whose effect on the best interval is shown.
_VARIED = ("replacement", "repair", "service_failure")
#: Given curves are compared with each other at this many ages over the life.
_AGES_COMPARED = 25


@dataclass(frozen=True, kw_only=True)
class CostRow:
    """The whole fleet's costs over its life, if the item is replaced every `years`."""

    item: str
    label: str
    years: float
    replacements: int
    corrective: float
    preventive: float
    service_loss: float
    spares: float
    stock: int
    total: float
    total_low: float | None
    total_high: float | None
    best: bool
    current: bool
    fleet: str | None = None
    node: int = internal(0)


@dataclass(frozen=True, kw_only=True)
class Decision:
    """`advice` is replace, do not replace or not enough evidence. Savings are against `current_years`.

    `saving` follows from the fitted law, and `expected_saving` is the mean over the laws that the data allow. Both
    are of a new fleet over its life; `saving_from_today` is that of the fleet that exists. `chances` gives, for each
    number of replacements, the chance that it is the cheapest.
    """

    item: str
    label: str
    advice: str
    parameters: str
    shape: float
    years: float
    replacements: int
    total: float
    current_years: float
    current_total: float
    saving: float
    expected_saving: float | None
    expected_saving_low: float | None
    expected_saving_high: float | None
    chance_best: float | None
    chances: dict[int, float] | None
    #: None where the decision holds for all declared fleets.
    fleet: str | None
    model: str
    #: The interval again, in days and in the average unit's km.
    days: float
    km: float | None
    #: Why advice is withheld or is not the cheapest interval, and the one fact that would settle that.
    reason: str | None
    settled_by: str | None
    #: What the advice would be but for that reason.
    would_advise: str | None
    saving_from_today: float | None
    saving_from_today_low: float | None
    saving_from_today_high: float | None
    node: int = internal(0)
    candidate: Candidate = internal()
    plan: FleetPlan | None = internal()

    @property
    def goes_by_km(self) -> bool:
        return self.candidate.age_unit == "km"


@dataclass(frozen=True)
class Sensitivity:
    """The best interval if one cost is half or twice what was given."""

    item: str
    label: str
    cost: str
    years_if_halved: float
    years: float
    years_if_doubled: float
    fleet: str | None = None


@dataclass(frozen=True, kw_only=True, repr=False)
class Replacement(Result[CostRow]):
    method: str
    currency: str | None = None
    life_years: float | None = None
    discount_rate: float = 0.0
    seed: int = 0
    decisions: tuple[Decision, ...] = ()
    sensitivity: tuple[Sensitivity, ...] = ()
    #: The swapped parts that have no decision over the vehicle's life, the costliest first.
    parts: tuple[PartAdvice, ...] = ()
    #: Why no interval could be costed over the vehicle's life. Swapped parts may have advice all the same.
    intervals_missing: str | None = internal()


@dataclass(frozen=True)
class _Costing:
    """One item's costs at every interval tried. `current` is a place among those."""

    years: Floats
    replacements: Ints
    costs: Costs
    current: int
    #: The chosen model's first. None at all where the parameters are given, and so taken as exact.
    trials: list[Trial]
    advice: Advice

    @property
    def best(self) -> int:
        return self.advice.at

    def totals(self) -> list[Estimate]:
        totals = self.costs.total.tolist()
        if not self.trials:
            return [Estimate(total) for total in totals]
        lows, highs = bounds(self.trials[0].totals)
        return list(map(Estimate, totals, lows.tolist(), highs.tolist()))

    def chances(self) -> dict[int, float] | None:
        """For each number of replacements, the share of the draws in which it is the cheapest."""
        if not self.trials:
            return None
        drawn = self.trials[0].totals
        wins = np.bincount(self.replacements[cheapest(drawn)])
        return {number: float(count / len(drawn)) for number, count in enumerate(wins) if count}

    def expected_saving(self) -> Estimate:
        if not self.trials:
            return Estimate()
        # Where advice is withheld, this is the saving of what it would be, and so the chosen model's.
        trials = self.trials[:1] if self.advice.word == WITHHELD else self.trials
        return under_every_model([totals[:, self.current] - totals[:, self.best] for totals, _ in trials])


def replace(study: Study, method: str = "exact", *, discount_rate: float | None = None, seed: int = 0) -> Replacement:
    """Cost every replacement interval of every priced item, by the `exact` or the `published` method.

    A swapped part that cannot be costed so gets a verdict or a break-even, in `parts`.

    `discount_rate` is a fraction a year and overrides the setting. `seed` fixes the draws behind the ranges.
    """
    return replace_from(study, fit(study), method, discount_rate, seed)


def replace_from(
    study: Study, fits: Fits, method: str = "exact", discount_rate: float | None = None, seed: int = 0
) -> Replacement:
    if method not in METHODS:
        raise InputError(say("'{name}' is no method. {hint}", name=method, hint=did_you_mean(method, METHODS)))
    rate = study.settings.costs.discount_rate if discount_rate is None else discount_rate
    if not 0 <= rate < 1 or seed < 0:
        raise InputError(say("The discount rate is a fraction a year, such as 0.045, and the seed is not negative."))
    rate_is_ignored = bool(rate) and method != "exact"
    applied_rate = 0.0 if rate_is_ignored else rate
    inputs = candidates(study, fits, applied_rate)
    rows, decisions, sensitivity = [], [], []
    ages = Ages(study)
    for candidate in inputs.found:
        costing = _costing(candidate, method, seed)
        plan = None
        if method == "exact":
            plan = fleet_plan(ages, candidate, costing.advice.word, float(costing.years[costing.best]), seed)
        decision = _decision(study, candidate, costing, plan)
        rows += _rows(decision, costing)
        decisions.append(decision)
        sensitivity += _sensitivity(candidate, decision, method)
        _caveats(candidate, costing, inputs)
    parts = _part_advice(study, fits, decisions, inputs)
    warnings = list(inputs.warnings)
    if rate_is_ignored:
        warnings.insert(0, say("The published method does not discount."))
    assumptions = list(inputs.assumptions)
    if rows and not rate:
        assumptions.append(say("Costs are not discounted. Set discount_rate under [costs]."))
    return Replacement(
        method=method,
        currency=study.settings.costs.currency,
        life_years=study.settings.service.life_years,
        discount_rate=applied_rate,
        seed=seed,
        rows=tuple(rows),
        decisions=tuple(
            sorted(decisions, key=lambda each: (each.advice != REPLACE, -(each.saving_from_today or 0), -each.saving))
        ),
        sensitivity=tuple(sensitivity),
        parts=parts,
        missing=None if parts else inputs.missing,
        intervals_missing=inputs.missing,
        warnings=tuple(warnings),
        assumptions=tuple(assumptions),
    )


def _part_advice(study: Study, fits: Fits, decisions: list[Decision], notes: Notes) -> tuple[PartAdvice, ...]:
    """Where logged costs leave a decision open, the break-even still says something."""
    decided = {each.node for each in decisions if each.advice != WITHHELD or not each.candidate.lacks_lost_service}
    rows = {row.node: row for row in fits.rows if row.node not in decided}
    parts = tuple(advise_part(study, rows[part.node], notes) for part in fits.parts if part.node in rows)
    for part in parts:
        limit = study.life_limit_years(study.breakdown.items.get(part.node, Item()))
        if limit * DAYS_PER_YEAR < (part.days or math.inf):
            notes.warn(say("whatever the costs, its life limit is {n:year|years}.", n=round(limit, 1)), part.label)
    return parts


def _costing(candidate: Candidate, method: str, seed: int) -> _Costing:
    case = candidate.case
    costs_of = METHODS[method]
    years = np.union1d(options(case, method), [candidate.current_years, min(candidate.limit_years, case.life_years)])
    costs = costs_of(case, years)
    trials = [Trial(costs_of(drawn, years).total, doubt) for drawn, doubt in drawn_cases(candidate, seed)]
    return _Costing(
        years=years,
        replacements=cycles(case.life_years, years).astype(int) - 1,
        costs=costs,
        current=int(np.searchsorted(years, candidate.current_years)),
        trials=trials,
        advice=advise(candidate, years, costs.total, trials),
    )


def _decision(study: Study, candidate: Candidate, costing: _Costing, plan: FleetPlan | None) -> Decision:
    best, current, advice = costing.best, costing.current, costing.advice
    totals = costing.costs.total
    replacements = int(costing.replacements[best])
    chances = costing.chances()
    years = float(costing.years[best])
    km_per_year = study.use_per_year("km")
    model, shape = _model_and_shape(candidate)
    return Decision(
        item=candidate.row.item,
        label=candidate.row.label,
        fleet=candidate.row.fleet,
        advice=advice.word,
        reason=advice.doubt.reason if advice.doubt else None,
        settled_by=advice.doubt.settled_by if advice.doubt else None,
        would_advise=advice.would_be,
        parameters="fitted" if candidate.fit else "given",
        model=model,
        shape=shape,
        years=whole_if_possible(years),
        days=years * DAYS_PER_YEAR,
        km=years * km_per_year if km_per_year else None,
        replacements=replacements,
        total=float(totals[best]),
        current_years=whole_if_possible(costing.years[current]),
        current_total=float(totals[current]),
        saving=float(totals[current] - totals[best]),
        **with_bounds(
            expected_saving=costing.expected_saving(),
            saving_from_today=plan.saving_against_today if plan else Estimate(),
        ),
        chance_best=None if chances is None else chances.get(replacements, 0.0),
        chances=chances,
        node=candidate.row.node,
        candidate=candidate,
        plan=plan,
    )


def _model_and_shape(candidate: Candidate) -> tuple[str, float]:
    """The shape is the model's own: of a part's life, of a bathtub's wear, or of the power law."""
    fitted, item = candidate.fit, candidate.item
    if fitted is None:
        return (SWAPPED if item.on_failure == "replace" else REPAIRED), item.shape or 1.0
    return fitted.model or REPAIRED, fitted.part_shape or fitted.wear_shape or fitted.shape or 1.0


def _rows(decision: Decision, costing: _Costing) -> list[CostRow]:
    """The intervals of whole years and of under a year, and in any case the best, the current and the whole life."""
    costs = costing.costs
    totals = costing.totals()
    always_shown = (costing.best, costing.current, costing.years.size - 1)
    rows = []
    for at, years in enumerate(costing.years.tolist()):
        if not (years.is_integer() or years < 1 or at in always_shown):
            continue
        rows.append(
            CostRow(
                item=decision.item,
                label=decision.label,
                years=whole_if_possible(years),
                replacements=int(costing.replacements[at]),
                corrective=float(costs.corrective[at]),
                preventive=float(costs.preventive[at]),
                service_loss=float(costs.service_loss[at]),
                spares=float(costs.spares[at]),
                stock=int(costs.stock[at]),
                **with_bounds(total=totals[at]),
                best=at == costing.best,
                current=at == costing.current,
                fleet=decision.fleet,
                node=decision.node,
            )
        )
    return rows


def _sensitivity(candidate: Candidate, decision: Decision, method: str) -> list[Sensitivity]:
    case = candidate.case

    def best_years(price: str, factor: float) -> float:
        prices = dataclasses.replace(case.prices, **{price: factor * getattr(case.prices, price)})
        varied = dataclasses.replace(case, prices=prices)
        years = options(varied, method)
        return whole_if_possible(years[int(cheapest(METHODS[method](varied, years).total))])

    as_given = best_years(_VARIED[0], 1)
    return [
        Sensitivity(
            item=decision.item,
            label=decision.label,
            cost=price.replace("_", " "),
            years_if_halved=best_years(price, 0.5),
            years=as_given,
            years_if_doubled=best_years(price, 2),
            fleet=decision.fleet,
        )
        for price in _VARIED
        if getattr(case.prices, price)
    ]


def _caveats(candidate: Candidate, costing: _Costing, notes: Candidates) -> None:
    name = candidate.name
    fitted = candidate.fit
    years = float(costing.years[costing.best])
    if candidate.item.design_life_years is None and candidate.limit_years >= candidate.case.life_years:
        notes.assume(say("no design life is given, so today the item is never replaced."), name)
    if costing.best == 0 and costing.years.size > 1:
        notes.warn(say("the best interval is the shortest that was tried, so a shorter one may cost less."), name)
    if costing.advice.word == REPLACE and costing.advice.doubt:
        reason = costing.advice.doubt.reason
        notes.warn(say("another interval may cost less, but is not advised: {reason}.", reason=reason), name)
    if fitted is None:
        if _service_overtakes(candidate.case):
            notes.warn(
                say(
                    "the service-failure curve overtakes the all-failure curve within the life, so the two cannot both "
                    "be right there."
                ),
                name,
            )
        return
    if fitted.model == SWAPPED and fitted.part_shape:
        return  # a part's life is seen from new, whatever the ages of the units
    if candidate.beyond_observed(max(years, candidate.current_years)):
        notes.warn(say("the costs rest on ages beyond those observed."), name)
    age_halfway = years * candidate.age_per_year / 2
    if fitted.youngest_age is not None and age_halfway < fitted.youngest_age:
        notes.warn(say("most of the best interval lies at ages younger than any observed."), name)


def _service_overtakes(case: Case) -> bool:
    years = np.linspace(0, case.life_years, _AGES_COMPARED + 1)[1:]
    return bool(np.any(case.service_failures(years) > case.failures(years) * (1 + ROUNDING)))
