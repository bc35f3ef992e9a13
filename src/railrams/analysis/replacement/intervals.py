"""`replace`: the cost of each interval, the advice that follows, and how sure it is."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from railrams.analysis.repairable.fitting import Fits, fit
from railrams.analysis.replacement.costs import METHODS, Case, cycles, intervals
from railrams.analysis.replacement.inputs import Candidate, Candidates, candidates
from railrams.analysis.replacement.uncertainty import bounds, drawn_case
from railrams.analysis.results import Result, internal
from railrams.exceptions import InputError
from railrams.i18n.messages import did_you_mean, say
from railrams.study.fleet import Floats, Ints
from railrams.study.model import Study

#: Advice for or against replacing needs this chance of being right.
SURE_ENOUGH = 0.8
_VARIED = ("replacement", "repair", "service_failure")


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
    found = candidates(study, fits, rate if method == "exact" else 0.0)
    rows, decisions, sensitivity = [], [], []
    for candidate in found.found:
        own, decision = _costed(study, candidate, method, seed)
        rows += own
        decisions.append(decision)
        sensitivity += _sensitivity(candidate, decision, method)
        _caveats(candidate, decision, found)
    undiscounted = [say("The published method does not discount.")] * bool(rate and method != "exact")
    return Replacement(
        method=method,
        currency=study.settings.costs.currency,
        life_years=study.settings.service.life_years,
        discount_rate=0.0 if undiscounted else rate,
        seed=seed,
        rows=tuple(rows),
        decisions=tuple(sorted(decisions, key=lambda each: (each.advice != "replace", -each.saving))),
        sensitivity=tuple(sensitivity),
        missing=found.missing,
        warnings=(*undiscounted, *found.warnings),
        assumptions=(
            *found.assumptions,
            *[say("Costs are not discounted. Set discount_rate under [costs].")] * bool(rows and not rate),
        ),
    )


def _options(life: float, method: str) -> Floats:
    """Whole years; for the exact method also every even spacing."""
    even = life / np.arange(1, max(2, int(life) + 1)) if method == "exact" else np.empty(0)
    return np.unique([*intervals(life), *even])


def _cheapest(totals: Floats) -> Ints:
    """Along the last axis; of equal costs, the longest interval."""
    return np.asarray(totals.shape[-1] - 1 - np.argmin(totals[..., ::-1], axis=-1))


def _years(interval: float) -> float:
    return float(interval) if interval % 1 else int(interval)


def _costed(study: Study, candidate: Candidate, method: str, seed: int) -> tuple[list[CostRow], Decision]:
    case, tree = candidate.case, study.breakdown
    today = min(candidate.item.design_life_years or case.life_years, case.life_years)
    years = np.union1d(_options(case.life_years, method), [today])
    costs, replacements = METHODS[method](case, years), cycles(case.life_years, years).astype(int) - 1
    best, current = int(_cheapest(costs.total)), int(np.searchsorted(years, today))
    drawn = drawn_case(candidate, seed)
    totals = METHODS[method](drawn, years).total if drawn else None
    low, high = (None, None) if totals is None else bounds(totals)
    rows = [
        CostRow(
            item=tree.name(candidate.node),
            label=tree.label(candidate.node),
            years=_years(interval),
            replacements=int(replacements[at]),
            corrective=float(costs.corrective[at]),
            preventive=float(costs.preventive[at]),
            service_loss=float(costs.service_loss[at]),
            spares=float(costs.spares[at]),
            stock=int(costs.stock[at]),
            total=float(costs.total[at]),
            total_low=None if low is None else float(low[at]),
            total_high=None if high is None else float(high[at]),
            best=at == best,
            current=at == current,
            node=candidate.node,
        )
        for at, interval in enumerate(years)
        if not interval % 1 or at in (best, current, years.size - 1)
    ]

    chances = savings = None
    if totals is not None:
        counts = np.bincount(replacements[_cheapest(totals)])
        chances = {number: float(count / len(totals)) for number, count in enumerate(counts) if count}
        savings = totals[:, current] - totals[:, best]
    least, most = (None, None) if savings is None else map(float, bounds(savings))
    return rows, Decision(
        item=rows[0].item,
        label=rows[0].label,
        advice=_advice(candidate, int(replacements[best]), chances),
        parameters="fitted" if candidate.fit else "given",
        shape=candidate.law.shape,
        years=_years(years[best]),
        replacements=int(replacements[best]),
        total=float(costs.total[best]),
        current_years=_years(today),
        current_total=float(costs.total[current]),
        saving=float(costs.total[current] - costs.total[best]),
        expected_saving=None if savings is None else float(np.clip(savings.mean(), least, most)),
        expected_saving_low=least,
        expected_saving_high=most,
        chance_best=None if chances is None else chances.get(int(replacements[best]), 0.0),
        chances=chances,
        node=candidate.node,
        candidate=candidate,
    )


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

    def best(cost: str, factor: float) -> float:
        varied: Case = dataclasses.replace(
            case, prices=dataclasses.replace(case.prices, **{cost: factor * getattr(case.prices, cost)})
        )
        return _years(years[int(_cheapest(METHODS[method](varied, years).total))])

    return [
        Sensitivity(
            decision.item, decision.label, cost.replace("_", " "), best(cost, 0.5), decision.years, best(cost, 2)
        )
        for cost in _VARIED
        if getattr(case.prices, cost)
    ]


def _caveats(candidate: Candidate, decision: Decision, notes: Candidates) -> None:
    name, fitted, case = decision.label, candidate.fit, candidate.case
    if candidate.item.design_life_years is None:
        notes.assume(say("no design life is given, so today the item is never replaced."), name)
    ages = np.linspace(0, case.life_years, 26)[1:]
    if fitted is None and np.any(case.service_failures(ages) > case.failures(ages) * (1 + 1e-9)):
        notes.warn(
            say(
                "the service-failure curve overtakes the all-failure curve within the life, so the two cannot both be "
                "right there."
            ),
            name,
        )
    if fitted and fitted.oldest_age and fitted.youngest_age is not None:
        if max(decision.years, decision.current_years) * candidate.age_per_year > 1.1 * fitted.oldest_age:
            notes.warn(say("the costs rest on ages beyond those observed."), name)
        if decision.years * candidate.age_per_year < 2 * fitted.youngest_age:
            notes.warn(say("most of the best interval lies at ages younger than any observed."), name)
    if fitted and fitted.fit_p is not None and fitted.fit_p < 0.01:
        notes.warn(say("the power law fits the failures badly, so these costs are doubtful."), name)
