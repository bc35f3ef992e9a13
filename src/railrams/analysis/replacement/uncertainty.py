"""Power laws that the data could equally have come from, so that every cost gets a range."""

from dataclasses import replace

import numpy as np
from scipy import special

from railrams.analysis.repairable.fitting import FitRow
from railrams.analysis.repairable.power_law import Exposures, PowerLawFit
from railrams.analysis.replacement.costs import Case, Curve
from railrams.analysis.replacement.inputs import Candidate
from railrams.analysis.results import TAIL
from railrams.study.ages import History
from railrams.study.fleet import Floats

DRAWS = 1000
_GRID = 81


def drawn_case(candidate: Candidate, seed: int, draws: int = DRAWS) -> Case | None:
    """The candidate's case with a leading axis of draws on its curves. None for given parameters.

    Shapes follow their profile likelihood. Service failures are a subset of all failures: their count is a
    share of the drawn total, their shape is correlated with the other as far as they share records, and
    their curve never exceeds it.
    """
    fit = candidate.fit
    if fit is None or fit.law is None or fit.history is None:
        return None
    rng, history = np.random.default_rng(seed), fit.history
    luck, total = rng.standard_normal(draws), rng.gamma(history.failures, size=draws)
    failures = _curves(history, fit.law, luck, total, candidate.age_per_year)
    if fit.service_failures is None or candidate.item.service_shape:
        return replace(candidate.case, failures=failures)
    share = rng.beta(fit.service_failures + 0.5, history.failures - fit.service_failures + 0.5, draws)
    if fit.service_law is None:
        return replace(candidate.case, failures=failures, service_failures=lambda years: (share * failures(years).T).T)
    common = np.sqrt(fit.service_failures / history.failures)
    luck = common * luck + np.sqrt(1 - common**2) * rng.standard_normal(draws)
    service = _curves(history.only(history.service), fit.service_law, luck, total * share, candidate.age_per_year)
    return replace(
        candidate.case, failures=failures, service_failures=lambda years: np.minimum(service(years), failures(years))
    )


def drawn_curves(fit: FitRow, age_per_year: float, seed: int, draws: int) -> Curve | None:
    """All failures alone."""
    if fit.law is None or fit.history is None:
        return None
    rng = np.random.default_rng(seed)
    return _curves(fit.history, fit.law, rng.standard_normal(draws), rng.gamma(fit.failures, size=draws), age_per_year)


def _curves(history: History, law: PowerLawFit, luck: Floats, counts: Floats, age_per_year: float) -> Curve:
    """`luck` is a standard normal draw for the shape; `counts` the failures expected over all windows."""
    reach = 2.6 * (min(law.shape_high, 20 * law.shape) - law.shape)
    grid = np.linspace(max(0.02, law.shape - reach), law.shape + reach, _GRID)
    exposures = Exposures([history.windows] * _GRID)
    oldest, log_totals = exposures.oldest[0], exposures.log_total(grid)
    profile = grid * (history.counts @ np.log(history.ages / oldest)) - history.failures * (log_totals - np.log(grid))
    density = np.exp(profile - profile.max())
    shares = np.append(0, np.cumsum(density[1:] + density[:-1]))
    shapes = np.interp(special.ndtr(luck), shares / shares[-1], grid)
    log_rates = np.log(counts / shapes) - np.interp(shapes, grid, log_totals - np.log(grid))

    def curve(years: Floats) -> Floats:
        log_ages = np.log(np.maximum(years * age_per_year / oldest, 1e-300))
        expected = np.exp(np.minimum((np.multiply.outer(shapes, log_ages).T + log_rates).T, 200))
        return np.asarray(expected * (years > 0))

    return curve


def bounds(draws: Floats) -> tuple[Floats, Floats]:
    low, high = np.quantile(draws, [TAIL, 1 - TAIL], axis=0)
    return low, high
