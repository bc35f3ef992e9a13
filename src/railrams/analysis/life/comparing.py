"""`life`: three distributions fitted to one set of lives, and what follows from the Weibull."""

import math
from dataclasses import dataclass, replace

import numpy as np

from railrams.analysis.estimate import Estimate, with_bounds
from railrams.analysis.life.age_replacement import GREATEST_LOG_LIFE, AgeReplacement, age_replacement
from railrams.analysis.life.distributions import DISTRIBUTIONS, Distribution
from railrams.analysis.life.weibull_lognormal_fit import LifeFit, Likelihood, fit_life
from railrams.analysis.numerics import TINY
from railrams.analysis.results import Result, internal
from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.study.lives import Lives

#: With fewer failures, the user is told that the bounds are rough.
_FEW_FAILURES = 10
#: An AIC this much above the best is twice what the data can just tell apart.
_CLEARLY_WORSE_AIC = 4


@dataclass(frozen=True, kw_only=True)
class LifeRow:
    """For the lognormal, `shape` is the standard deviation of log age and `scale` the median."""

    distribution: str
    reason: str | None = None
    shape: float | None = None
    shape_low: float | None = None
    shape_high: float | None = None
    shape_se: float | None = None
    scale: float | None = None
    scale_low: float | None = None
    scale_high: float | None = None
    scale_se: float | None = None
    mean_life: float | None = None
    mean_life_low: float | None = None
    mean_life_high: float | None = None
    b5: float | None = None
    b5_low: float | None = None
    b5_high: float | None = None
    b10: float | None = None
    b10_low: float | None = None
    b10_high: float | None = None
    b20: float | None = None
    b20_low: float | None = None
    b20_high: float | None = None
    b50: float | None = None
    b50_low: float | None = None
    b50_high: float | None = None
    log_likelihood: float | None = None
    aic: float | None = None
    #: How much worse than the best; under about 2 the data cannot tell the two apart.
    aic_difference: float | None = None
    best: bool = False
    #: Among today's survivors, within the horizon.
    expected_failures: float | None = None
    fit: LifeFit | None = internal()


@dataclass(frozen=True, kw_only=True, repr=False)
class Life(Result[LifeRow]):
    parts: int
    failures: int
    age_unit: str | None
    horizon: float | None
    replacement: AgeReplacement | None
    lives: Lives = internal()


def life_of(
    lives: Lives, preventive_cost: float | None = None, failure_cost: float | None = None, horizon: float | None = None
) -> Life:
    if (preventive_cost is None) != (failure_cost is None):
        raise InputError(say("The best age to replace needs both the preventive cost and the cost of a failure."))
    if horizon is not None and not 0 < horizon < math.inf:
        raise InputError(say("The horizon must be above zero."))
    likelihood = Likelihood(lives)
    rows = _against_best([_row(each, fit_life(lives, each, likelihood), lives, horizon) for each in DISTRIBUTIONS])
    weibull = rows[0]
    failures = int(likelihood.failures)
    optimum = None
    if preventive_cost is not None and failure_cost is not None:
        optimum = _optimum(weibull, preventive_cost, failure_cost)
    return Life(
        rows=tuple(rows),
        parts=int(lives.counts.sum()),
        failures=failures,
        age_unit=lives.age_unit,
        horizon=horizon,
        replacement=optimum,
        lives=lives,
        missing=None if weibull.fit else say("No Weibull fit: {reason}.", reason=weibull.reason),
        warnings=_warnings(lives, failures, weibull, optimum),
    )


def _against_best(rows: list[LifeRow]) -> list[LifeRow]:
    least = min((row.aic for row in rows if row.aic is not None), default=None)
    compared = []
    for row in rows:
        if least and row.aic is not None:
            row = replace(row, aic_difference=row.aic - least, best=row.aic == least)
        compared.append(row)
    return compared


def _warnings(lives: Lives, failures: int, weibull: LifeRow, optimum: AgeReplacement | None) -> tuple[str, ...]:
    oldest = float(np.where(np.isfinite(lives.upper), lives.upper, lives.lower).max())
    warnings = []
    if weibull.fit and failures < _FEW_FAILURES:
        warnings.append(
            say(
                "With only {n:failure|failures} the bounds are rough, and the choice of distribution is open.",
                n=failures,
            )
        )
    if weibull.b50 and weibull.b50 > oldest:
        warnings.append(
            say("No part is older than {age}, so the mean life and the later B-lives are extrapolations.", age=oldest)
        )
    if optimum and optimum.age and optimum.age > oldest:
        warnings.append(say("The best age to replace lies beyond the ages observed."))
    if (weibull.aic_difference or 0) > _CLEARLY_WORSE_AIC:
        warnings.append(say("The Weibull fits clearly worse than another distribution. Look at the probability plot."))
    return tuple(warnings)


def _row(distribution: Distribution, fit: LifeFit | str, lives: Lives, horizon: float | None) -> LifeRow:
    if isinstance(fit, str):
        return LifeRow(distribution=distribution.name, reason=fit)
    shape, scale = fit.shape_estimate, fit.scale_estimate
    return LifeRow(
        distribution=distribution.name,
        **with_bounds(
            shape=shape,
            scale=scale,
            mean_life=fit.life(None),
            b5=fit.life(0.05),
            b10=fit.life(0.1),
            b20=fit.life(0.2),
            b50=fit.life(0.5),
        ),
        # The covariance is of logarithms, so its roots are relative errors.
        shape_se=shape.value and shape.value * math.sqrt(fit.covariance[1, 1]),
        scale_se=scale.value and scale.value * math.sqrt(fit.covariance[0, 0]),
        log_likelihood=fit.log_likelihood,
        aic=2 * (distribution.parameters - fit.log_likelihood),
        expected_failures=_failures_within(horizon, fit, lives) if horizon else None,
        fit=fit,
    )


def _failures_within(horizon: float, fit: LifeFit, lives: Lives) -> float:
    """Among the parts that are still running, given that each has reached its age."""
    running = np.isinf(lives.upper)
    ages = lives.lower[running]
    chances = 1 - fit.survival(ages + horizon) / np.maximum(fit.survival(ages), TINY)
    return float(lives.counts[running] @ chances)


def _optimum(weibull: LifeRow, preventive_cost: float, failure_cost: float) -> AgeReplacement | None:
    """The bounds are the extremes of the best age around the likelihood region."""
    if not (weibull.fit and weibull.shape and weibull.scale):
        return None
    best = age_replacement(weibull.shape, weibull.scale, preventive_cost, failure_cost)
    if best.age is None:
        return best
    ages = [best.age]
    for location, spread in zip(*weibull.fit.outline, strict=True):
        scale = math.exp(np.clip(location, -GREATEST_LOG_LIFE, GREATEST_LOG_LIFE))
        ages.append(age_replacement(1 / spread, scale, preventive_cost, failure_cost).age or math.inf)
    best = replace(best, **with_bounds(age=Estimate(best.age, low=min(ages), high=max(ages))))
    if not Estimate.of(weibull, "shape").surely_above(1):
        return replace(best, advice="not enough evidence", reason=say("the bounds on the shape include one"))
    return best
