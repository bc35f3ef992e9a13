"""`replace`: the cost of each interval, the advice that follows, and how sure it is."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from railrams.analysis.estimate import Estimate, with_bounds
from railrams.analysis.numerics import ROUNDING
from railrams.analysis.repairable.fitting import BAD_FIT_P, Fits, fit
from railrams.analysis.replacement.costs import METHODS, Case, Costs, cycles, intervals
from railrams.analysis.replacement.inputs import Candidate, Candidates, candidates
from railrams.analysis.replacement.uncertainty import bounds, drawn_case
from railrams.analysis.results import Result, internal, whole_if_possible
from railrams.exceptions import InputError
from railrams.i18n.messages import did_you_mean, say
from railrams.study.fleet import Floats, Ints
from railrams.study.model import Study

#: Advice for or against replacing needs this chance of being right.
SURE_ENOUGH = 0.8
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
    node: int = internal(0)


@dataclass(frozen=True, kw_only=True)
class Decision:
    """`advice` is replace, do not replace or not enough evidence. Savings are against `current_years`.

    `saving` follows from the fitted law, and `expected_saving` is the mean over the laws that the data allow.
    `chances` gives, for each number of replacements, the chance that it is the cheapest.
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
    node: int = internal(0)
    candidate: Candidate = internal()


@dataclass(frozen=True)
class Sensitivity:
    """The best interval if one cost is half or twice what was given."""

    item: str
    label: str
    cost: str
    years_if_halved: float
    years: float
    years_if_doubled: float


@dataclass(frozen=True, kw_only=True, repr=False)
class Replacement(Result[CostRow]):
    method: str
    currency: str | None = None
    life_years: float | None = None
    discount_rate: float = 0.0
    seed: int = 0
    decisions: tuple[Decision, ...] = ()
    sensitivity: tuple[Sensitivity, ...] = ()


@dataclass(frozen=True)
class _Costing:
    """One item's costs at every interval tried. `best` and `current` are positions among those."""

    years: Floats
    replacements: Ints
    costs: Costs
    best: int
    current: int
    #: A row of totals for each law drawn. None where the parameters are given, and so taken as exact.
    drawn_totals: Floats | None

    def totals(self) -> list[Estimate]:
        totals = self.costs.total.tolist()
        if self.drawn_totals is None:
            return [Estimate(total) for total in totals]
        lows, highs = bounds(self.drawn_totals)
        return list(map(Estimate, totals, lows.tolist(), highs.tolist()))

    def chances(self) -> dict[int, float] | None:
        """For each number of replacements, the share of the draws in which it is the cheapest."""
        if self.drawn_totals is None:
            return None
        wins = np.bincount(self.replacements[_cheapest(self.drawn_totals)])
        return {number: float(count / len(self.drawn_totals)) for number, count in enumerate(wins) if count}

    def expected_saving(self) -> Estimate:
        if self.drawn_totals is None:
            return Estimate()
        savings = self.drawn_totals[:, self.current] - self.drawn_totals[:, self.best]
        # A few extreme draws can pull the mean out of its own range.
        low, high = bounds(savings)
        return Estimate(float(np.clip(savings.mean(), low, high)), low=float(low), high=float(high))


def replace(study: Study, method: str = "exact", *, discount_rate: float | None = None, seed: int = 0) -> Replacement:
    """Cost every replacement interval of every priced item, by the `exact` or the `published` method.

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
    for candidate in inputs.found:
        costing = _costing(candidate, method, seed)
        decision = _decision(study, candidate, costing)
        rows += _rows(decision, costing)
        decisions.append(decision)
        sensitivity += _sensitivity(candidate, decision, method)
        _caveats(candidate, decision, inputs)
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
        decisions=tuple(sorted(decisions, key=lambda each: (each.advice != "replace", -each.saving))),
        sensitivity=tuple(sensitivity),
        missing=inputs.missing,
        warnings=tuple(warnings),
        assumptions=tuple(assumptions),
    )


def _options(life_years: float, method: str) -> Floats:
    """Whole years; for the exact method also every even spacing."""
    options = list(intervals(life_years))
    if method == "exact":
        options += list(life_years / np.arange(1, max(2, int(life_years) + 1)))
    return np.unique(options)


def _cheapest(totals: Floats) -> Ints:
    """Along the last axis; of equal costs, the longest interval."""
    return np.asarray(totals.shape[-1] - 1 - np.argmin(totals[..., ::-1], axis=-1))


def _costing(candidate: Candidate, method: str, seed: int) -> _Costing:
    case = candidate.case
    costs_of = METHODS[method]
    current_years = min(candidate.item.design_life_years or case.life_years, case.life_years)
    years = np.union1d(_options(case.life_years, method), [current_years])
    costs = costs_of(case, years)
    drawn = drawn_case(candidate, seed)
    return _Costing(
        years=years,
        replacements=cycles(case.life_years, years).astype(int) - 1,
        costs=costs,
        best=int(_cheapest(costs.total)),
        current=int(np.searchsorted(years, current_years)),
        drawn_totals=costs_of(drawn, years).total if drawn else None,
    )


def _decision(study: Study, candidate: Candidate, costing: _Costing) -> Decision:
    best, current = costing.best, costing.current
    totals = costing.costs.total
    replacements = int(costing.replacements[best])
    chances = costing.chances()
    return Decision(
        item=study.breakdown.name(candidate.node),
        label=study.breakdown.label(candidate.node),
        advice=_advice(candidate, replacements, chances),
        parameters="fitted" if candidate.fit else "given",
        shape=candidate.law.shape,
        years=whole_if_possible(costing.years[best]),
        replacements=replacements,
        total=float(totals[best]),
        current_years=whole_if_possible(costing.years[current]),
        current_total=float(totals[current]),
        saving=float(totals[current] - totals[best]),
        **with_bounds(expected_saving=costing.expected_saving()),
        chance_best=None if chances is None else chances.get(replacements, 0.0),
        chances=chances,
        node=candidate.node,
        candidate=candidate,
    )


def _rows(decision: Decision, costing: _Costing) -> list[CostRow]:
    """The intervals of whole years, and in any case the best, the current and the whole life."""
    costs = costing.costs
    totals = costing.totals()
    always_shown = (costing.best, costing.current, costing.years.size - 1)
    rows = []
    for at, years in enumerate(costing.years.tolist()):
        if not (years.is_integer() or at in always_shown):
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
                node=decision.node,
            )
        )
    return rows


def _advice(candidate: Candidate, replacements: int, chances: dict[int, float] | None) -> str:
    if candidate.fit is None or chances is None:
        return "replace" if replacements else "do not replace"
    never = chances.get(0, 0.0)
    if not replacements and never >= SURE_ENOUGH:
        return "do not replace"
    if replacements and 1 - never >= SURE_ENOUGH and candidate.fit.verdict == "ageing":
        return "replace"
    return "not enough evidence"


def _sensitivity(candidate: Candidate, decision: Decision, method: str) -> list[Sensitivity]:
    case = candidate.case
    years = _options(case.life_years, method)

    def best_years(price: str, factor: float) -> float:
        prices = dataclasses.replace(case.prices, **{price: factor * getattr(case.prices, price)})
        costs = METHODS[method](dataclasses.replace(case, prices=prices), years)
        return whole_if_possible(years[int(_cheapest(costs.total))])

    return [
        Sensitivity(
            item=decision.item,
            label=decision.label,
            cost=price.replace("_", " "),
            years_if_halved=best_years(price, 0.5),
            years=decision.years,
            years_if_doubled=best_years(price, 2),
        )
        for price in _VARIED
        if getattr(case.prices, price)
    ]


def _caveats(candidate: Candidate, decision: Decision, notes: Candidates) -> None:
    name = decision.label
    fitted = candidate.fit
    if candidate.item.design_life_years is None:
        notes.assume(say("no design life is given, so today the item is never replaced."), name)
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
    if candidate.beyond_observed(max(decision.years, decision.current_years)):
        notes.warn(say("the costs rest on ages beyond those observed."), name)
    age_halfway = decision.years * candidate.age_per_year / 2
    if fitted.youngest_age is not None and age_halfway < fitted.youngest_age:
        notes.warn(say("most of the best interval lies at ages younger than any observed."), name)
    if fitted.fit_p is not None and fitted.fit_p < BAD_FIT_P:
        notes.warn(say("the power law fits the failures badly, so these costs are doubtful."), name)


def _service_overtakes(case: Case) -> bool:
    years = np.linspace(0, case.life_years, _AGES_COMPARED + 1)[1:]
    return bool(np.any(case.service_failures(years) > case.failures(years) * (1 + ROUNDING)))
