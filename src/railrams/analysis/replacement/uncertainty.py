"""Laws that the data could equally have come from, under each model that they allow, so that costs get a range."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from railrams.analysis.estimate import Estimate
from railrams.analysis.models.model import Model, against
from railrams.analysis.models.repaired import Repaired
from railrams.analysis.models.rivals import Doubt
from railrams.analysis.repairable.fit_rows import FitRow
from railrams.analysis.replacement.costs import Case
from railrams.analysis.replacement.inputs import Candidate
from railrams.analysis.results import TAIL
from railrams.study.fleet import Floats

DRAWS = 1000
#: Enough to tell whether advice stands under a model, and to cost every existing unit.
FEWER_DRAWS = 300


class DrawnCase(NamedTuple):
    """A case with a leading axis of draws on its curves, under the chosen model or under a rival."""

    case: Case
    #: A rival's: what is in doubt if advice does not stand under it.
    doubt: Doubt | None = None


def drawn_cases(candidate: Candidate, seed: int, draws: int = DRAWS) -> list[DrawnCase]:
    """The chosen model's first. None at all for given parameters, which are taken as exact."""
    fit = candidate.fit
    if fit is None or fit.choice is None or fit.choice.model is None:
        return []
    rng = np.random.default_rng(seed)
    model = fit.choice.model
    if isinstance(model, Repaired) and fit.service_law and candidate.capped:
        chosen = _with_own_service_law(
            candidate, model, Repaired(fit.service_law, model.sample.of_service_failures()), rng, draws
        )
    else:
        chosen = _with_service_share(candidate, model, rng, draws)
    rivals = [
        DrawnCase(_with_service_share(candidate, rival.model, rng, FEWER_DRAWS), rival.doubt)
        for rival in candidate.rivals
    ]
    return [DrawnCase(chosen), *rivals]


def _service_shares(fit: FitRow, rng: np.random.Generator, draws: int) -> Floats:
    """The halves are Jeffreys' prior for a share."""
    service_failures = fit.service_failures or 0
    return rng.beta(service_failures + 0.5, fit.failures - service_failures + 0.5, draws)


def _with_service_share(candidate: Candidate, model: Model, rng: np.random.Generator, draws: int) -> Case:
    failures = candidate.in_years(model.drawn(rng, draws))
    case = replace(candidate.case, failures=failures)
    if candidate.row.service_failures is None or not candidate.capped:
        return case
    shares = _service_shares(candidate.row, rng, draws)
    return replace(case, service_failures=lambda years: against(shares, years) * failures(years))


def _with_own_service_law(
    candidate: Candidate, every: Repaired, service: Repaired, rng: np.random.Generator, draws: int
) -> Case:
    """Service failures are a subset of all failures.

    Their count is a share of the drawn total, their shape is correlated with the other as far as they share records,
    and their curve never exceeds it.
    """
    shape_scores = rng.standard_normal(draws)
    counts = every.drawn_counts(rng, draws)
    shares = _service_shares(candidate.row, rng, draws)
    correlation = np.sqrt(service.sample.history.failures / every.sample.history.failures)
    service_scores = correlation * shape_scores + np.sqrt(1 - correlation**2) * rng.standard_normal(draws)
    failures = candidate.in_years(every.with_scores(shape_scores, counts))
    own = candidate.in_years(service.with_scores(service_scores, counts * shares))
    return replace(
        candidate.case, failures=failures, service_failures=lambda years: np.minimum(own(years), failures(years))
    )


def bounds(draws: Floats) -> tuple[Floats, Floats]:
    """The central range of the draws, which lie along the first axis."""
    low, high = np.quantile(draws, [TAIL, 1 - TAIL], axis=0)
    return low, high


def under_every_model(draws_by_model: Sequence[Floats]) -> Estimate:
    """The least of the models' means, with a range that holds the range of each."""
    ranges = np.array([bounds(draws) for draws in draws_by_model])
    # A few extreme draws can pull a mean out of its own range.
    means = np.clip([draws.mean() for draws in draws_by_model], ranges[:, 0], ranges[:, 1])
    return Estimate(float(means.min()), low=float(ranges.min()), high=float(ranges.max()))
