"""`replace`: the cost of each interval, and the advice that follows."""

from dataclasses import dataclass

import numpy as np

from railrams.analysis.repairable.fitting import Fits, fit
from railrams.analysis.replacement.costs import METHODS, cycles, intervals
from railrams.analysis.replacement.inputs import Candidate, candidates
from railrams.analysis.results import Result, internal
from railrams.exceptions import InputError
from railrams.messages import did_you_mean, say
from railrams.study.fleet import Floats
from railrams.study.model import Study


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
    best: bool
    current: bool
    node: int = internal(0)


@dataclass(frozen=True, kw_only=True)
class Decision:
    """`advice` is replace, do not replace or not enough evidence. `saving` is against `current_years`."""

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
    node: int = internal(0)
    candidate: Candidate | None = internal()


@dataclass(frozen=True, kw_only=True, repr=False)
class Replacement(Result[CostRow]):
    method: str
    currency: str | None = None
    life_years: float | None = None
    decisions: tuple[Decision, ...] = ()


def replace(study: Study, method: str = "exact") -> Replacement:
    """Cost every replacement interval of every priced item, by the `exact` or the `published` method."""
    return replace_from(study, fit(study), method)


def replace_from(study: Study, fits: Fits, method: str = "exact") -> Replacement:
    if method not in METHODS:
        raise InputError(say("'{name}' is no method. {hint}", name=method, hint=did_you_mean(method, METHODS)))
    found = candidates(study, fits)
    rows, decisions = [], []
    for candidate in found.found:
        own = _cost_rows(study, candidate, method)
        rows += own
        decisions.append(_decide(candidate, own))
        if candidate.item.design_life_years is None:
            found.assume(say("no design life is given, so today the item is never replaced."), own[0].label)
    return Replacement(
        method=method,
        currency=study.settings.costs.currency,
        life_years=study.settings.service.life_years,
        rows=tuple(rows),
        decisions=tuple(sorted(decisions, key=lambda each: (each.advice != "replace", -each.saving))),
        missing=found.missing,
        warnings=found.warnings,
        assumptions=found.assumptions,
    )


def _tried(candidate: Candidate, method: str, current: float) -> Floats:
    """Whole years and today's interval; for the exact method also the best even spacing."""
    life = candidate.case.life_years
    years = [*intervals(life), current]
    if method == "exact":
        even = life / np.arange(1, max(2, int(life) + 1))
        years.append(even[np.argmin(METHODS[method](candidate.case, even).total)])
    return np.unique(years)


def _cost_rows(study: Study, candidate: Candidate, method: str) -> list[CostRow]:
    case, tree = candidate.case, study.breakdown
    current = min(candidate.item.design_life_years or case.life_years, case.life_years)
    years = _tried(candidate, method, current)
    costs = METHODS[method](case, years)
    best = years.size - 1 - int(np.argmin(costs.total[::-1]))  # of equal costs, the fewest replacements
    return [
        CostRow(
            item=tree.name(candidate.node),
            label=tree.label(candidate.node),
            years=float(interval) if interval % 1 else int(interval),
            replacements=int(cycles(case.life_years, interval)) - 1,
            corrective=float(costs.corrective[at]),
            preventive=float(costs.preventive[at]),
            service_loss=float(costs.service_loss[at]),
            spares=float(costs.spares[at]),
            stock=int(costs.stock[at]),
            total=float(costs.total[at]),
            best=at == best,
            current=bool(interval == current),
            node=candidate.node,
        )
        for at, interval in enumerate(years)
    ]


def _decide(candidate: Candidate, rows: list[CostRow]) -> Decision:
    best, current = next(row for row in rows if row.best), next(row for row in rows if row.current)
    shown = candidate.fit is None or candidate.fit.verdict == "ageing"
    return Decision(
        item=best.item,
        label=best.label,
        advice="do not replace" if not best.replacements else "replace" if shown else "not enough evidence",
        parameters="fitted" if candidate.fit else "given",
        shape=candidate.law.shape,
        years=best.years,
        replacements=best.replacements,
        total=best.total,
        current_years=current.years,
        current_total=current.total,
        saving=current.total - best.total,
        node=candidate.node,
        candidate=candidate,
    )
