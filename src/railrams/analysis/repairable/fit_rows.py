"""A row of `fit`: the figures of one item's chosen model, and the classical tests beside them."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from railrams.analysis.estimate import Estimate, with_bounds
from railrams.analysis.models.bathtub import Bathtub
from railrams.analysis.models.choosing import Choice
from railrams.analysis.models.model import SWAPPED
from railrams.analysis.models.rivals import Doubt
from railrams.analysis.models.swapped import Swapped
from railrams.analysis.models.verdicts import AGEING, RISING
from railrams.analysis.repairable.diagnostics import goodness_of_fit, trend_tests
from railrams.analysis.repairable.power_law import PowerLawFit
from railrams.analysis.results import internal
from railrams.analysis.swaps.part_rows import SwappedPart
from railrams.i18n.messages import say
from railrams.study.history import History
from railrams.study.model import Study
from railrams.study.names import NOT_STATED

#: The shares of new units that have failed by each B-life.
_B_LIVES = {"b5": 0.05, "b10": 0.1, "b20": 0.2, "b50": 0.5}
#: A bathtub's lives are read off at these multiples of the oldest age observed.
_BATHTUB_AGES = np.append(0, np.geomspace(1e-6, 100, 2000))


@dataclass(frozen=True, kw_only=True)
class FitRow:
    """Ages are in the result's `age_unit`. Lives are to the first failure of a new unit's set of parts.

    `model` is repaired, swapped or bathtub, and the lives follow it. `shape` and `scale` are always the power law's.
    """

    item: str
    label: str
    path: str
    failures: int
    verdict: str
    reason: str | None
    shape: float | None = None
    shape_low: float | None = None
    shape_high: float | None = None
    scale: float | None = None
    scale_low: float | None = None
    scale_high: float | None = None
    mean_life: float | None = None
    mean_life_low: float | None = None
    mean_life_high: float | None = None
    b5: float | None = None
    b10: float | None = None
    b10_low: float | None = None
    b10_high: float | None = None
    b20: float | None = None
    b50: float | None = None
    log_likelihood: float | None = None
    youngest_age: float | None = None
    oldest_age: float | None = None
    shape_se: float | None = None
    scale_se: float | None = None
    ageing_p: float | None = None
    laplace_z: float | None = None
    laplace_p: float | None = None
    mil_hdbk_189_chi2: float | None = None
    mil_hdbk_189_p: float | None = None
    lewis_robinson_z: float | None = None
    cramer_von_mises: float | None = None
    fit_p: float | None = None
    service_failures: int | None = None
    service_shape: float | None = None
    service_shape_low: float | None = None
    service_shape_high: float | None = None
    service_scale: float | None = None
    service_reason: str | None = None
    #: In the rows that are of one declared fleet.
    fleet: str | None = None
    per_unit_year: float | None = None
    model: str | None = None
    model_reason: str | None = None
    #: The p-value of the model against the failures by age.
    model_p: float | None = None
    #: The Weibull life of one swapped part.
    part_shape: float | None = None
    part_shape_low: float | None = None
    part_shape_high: float | None = None
    part_scale: float | None = None
    part_mean_life: float | None = None
    part_mean_life_low: float | None = None
    part_mean_life_high: float | None = None
    #: Of a bathtub: the shape of its wear, and the age from which wear causes more failures than the floor.
    wear_shape: float | None = None
    wear_out_age: float | None = None
    #: As in `rank`.
    proposed_share: float | None = None
    node: int = internal(0)
    choice: Choice | None = internal()
    history: History | None = internal()
    #: The failures of everything below the item count as its own.
    with_parts: bool = internal(False)
    law: PowerLawFit | None = internal()
    service_law: PowerLawFit | None = internal()
    #: Its life from one change-out to the next, where it is swapped.
    part: SwappedPart | None = internal()
    #: Why the proposed codes allow no life and no advice.
    code_doubt: Doubt | None = internal()

    @property
    def name(self) -> str:
        return with_fleet(self.label, self.fleet)

    @property
    def rises(self) -> bool:
        """With age, or perhaps with the calendar."""
        return self.verdict in (AGEING, RISING)


def with_fleet(label: str, fleet: str | None) -> str:
    """What to call an item, or one fleet's, in a sentence."""
    if fleet == NOT_STATED:
        return say("{item} (no fleet stated)", item=label)
    return say("{item} ({fleet})", item=label, fleet=fleet) if fleet else label


def names_of(study: Study, node: int) -> dict[str, Any]:
    tree = study.breakdown
    return {"item": tree.name(node), "label": tree.label(node), "path": tree.path_text(node), "node": node}


def fit_row(study: Study, choice: Choice, service_law: PowerLawFit | str | None, age_per_year: float | None) -> FitRow:
    """In place of the law of the service failures there may be the reason why there is none."""
    subject, verdict = choice.subject, choice.verdict
    history = subject.history
    exposure = history.windows.exposure
    classical_tests = {} if verdict.ageing_p is None else trend_tests(history)
    return FitRow(
        **names_of(study, subject.node),
        failures=history.failures,
        verdict=verdict.word,
        reason=verdict.reason,
        ageing_p=verdict.ageing_p,
        per_unit_year=history.failures / exposure * age_per_year if exposure and age_per_year else None,
        choice=choice,
        history=history,
        with_parts=subject.with_parts,
        **classical_tests,
        **_power_law(choice.look.law, choice.look.sample.history),
        **_model(choice),
        **_service_parameters(service_law, history),
    )


def as_swapped_part(row: FitRow, part: SwappedPart, age_per_day: float = 1.0) -> FitRow:
    """A row whose verdict and lives are those of its swapped part."""

    def as_ages(name: str) -> Estimate:
        return Estimate(*(days and days * age_per_day for days in Estimate.of(part, name)))

    row = replace(row, verdict=part.verdict, reason=part.reason, part=part)
    if part.mean_life_days is None and part.shape is None:
        return row
    mean_life = as_ages("mean_life_days")
    figures = with_bounds(part_shape=Estimate.of(part, "shape"), part_mean_life=mean_life)
    if part.quantity == 1:
        figures |= with_bounds(mean_life=mean_life, b10=as_ages("b10_days"))
    return replace(
        row,
        model=SWAPPED,
        model_reason=say("its records say so"),
        part_scale=part.scale_days and part.scale_days * age_per_day,
        ageing_p=part.wear.p_value if part.wear else None,
        **figures,
    )


def _power_law(law: PowerLawFit | str, history: History) -> dict[str, Any]:
    if isinstance(law, str):
        return {}
    cramer_von_mises, fit_p = None, None
    # The test knows one rate for all units, which declared fleets need not share.
    if len(history.windows.fleets) == 1:
        cramer_von_mises, fit_p = goodness_of_fit(history, law.shape) or (None, None)
    return {
        **with_bounds(shape=law.shape_estimate, scale=law.scale_estimate),
        "log_likelihood": law.log_likelihood,
        "shape_se": law.shape_se,
        "scale_se": law.scale_se,
        "cramer_von_mises": cramer_von_mises,
        "fit_p": fit_p,
        "law": law,
    }


def _model(choice: Choice) -> dict[str, Any]:
    model, windows, law = choice.model, choice.subject.history.windows, choice.look.law
    if model is None:
        return {}
    figures: dict[str, Any] = {}
    if isinstance(model, Swapped):
        # Parts that are overhauled on unknown dates would seem to last far longer than they do.
        figures = {} if choice.subject.unlisted_overhauls == "implied" else _of_swapped(model)
    elif isinstance(model, Bathtub):
        figures = _of_bathtub(model)
    elif isinstance(law, PowerLawFit):
        figures = _lives(law)
    return figures | {
        "model": model.kind,
        "model_reason": choice.description.reason,
        "model_p": choice.description.misfit.p_value if choice.description.by_age else None,
        "youngest_age": float(windows.start.min()),
        "oldest_age": float(windows.end.max()),
    }


def _lives(law: PowerLawFit) -> dict[str, Any]:
    b_lives = {name: law.b_life(share) for name, share in _B_LIVES.items()}
    return b_lives | with_bounds(mean_life=law.life(None), b10=law.life(_B_LIVES["b10"]))


def _of_swapped(model: Swapped) -> dict[str, Any]:
    life = model.life
    mean_life = with_bounds(part_mean_life=life.life(None))
    if not model.shows_shape:
        return mean_life
    # The first failure among n parts follows the same law with a scale that is shorter by n^(1 / shape).
    log_parts = math.log(model.evidence.parts)
    shapes, log_scales = life.outline
    of_all_parts = replace(
        life, scale=life.scale / math.exp(log_parts / life.shape), outline=(shapes, log_scales - log_parts / shapes)
    )
    return _lives(of_all_parts) | mean_life | with_bounds(part_shape=life.shape_estimate) | {"part_scale": life.scale}


def _of_bathtub(model: Bathtub) -> dict[str, Any]:
    ages = model.law.oldest * _BATHTUB_AGES
    expected = model.expected(ages)
    figures = {name: float(np.interp(-math.log1p(-share), expected, ages)) for name, share in _B_LIVES.items()}
    return figures | {
        "mean_life": float(np.trapezoid(np.exp(-expected), ages)),
        "wear_shape": float(model.law.shape),
        "wear_out_age": model.wear_out_age,
    }


def _service_parameters(law: PowerLawFit | str | None, history: History) -> dict[str, Any]:
    if law is None:
        return {}
    failures = int(history.counts[history.service].sum())
    if isinstance(law, str):
        return {"service_failures": failures, "service_reason": law}
    return {
        "service_failures": failures,
        **with_bounds(service_shape=law.shape_estimate),
        "service_scale": law.scale,
        "service_law": law,
    }
