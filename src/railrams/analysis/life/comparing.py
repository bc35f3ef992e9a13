"""`life`: three distributions fitted to one set of lives, and what follows from the Weibull."""

import math
from dataclasses import dataclass, replace

import numpy as np

from railrams.analysis.life.age_replacement import AgeReplacement, age_replacement
from railrams.analysis.life.distributions import DISTRIBUTIONS, Distribution
from railrams.analysis.life.weibull_lognormal_fit import LifeFit, Likelihood, fit_life
from railrams.analysis.results import Result, internal
from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.study.lives import Lives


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
    rows = [_row(each, fit_life(lives, each, likelihood), lives, horizon) for each in DISTRIBUTIONS]
    if least := min((row.aic for row in rows if row.aic is not None), default=None):
        rows = [
            row if row.aic is None else replace(row, aic_difference=row.aic - least, best=row.aic == least)
            for row in rows
        ]
    weibull, failures = rows[0], int(likelihood.failures)
    oldest = float(np.where(np.isfinite(lives.upper), lives.upper, lives.lower).max())
    optimum = (
        _optimum(weibull, preventive_cost, failure_cost)
        if preventive_cost is not None and failure_cost is not None
        else None
    )

    warnings = []
    if weibull.fit and failures < 10:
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
    if (weibull.aic_difference or 0) > 4:
        warnings.append(say("The Weibull fits clearly worse than another distribution. Look at the probability plot."))
    return Life(
        rows=tuple(rows),
        parts=int(lives.counts.sum()),
        failures=failures,
        age_unit=lives.age_unit,
        horizon=horizon,
        replacement=optimum,
        lives=lives,
        missing=None if weibull.fit else say("No Weibull fit: {reason}.", reason=weibull.reason),
        warnings=tuple(warnings),
    )


def _row(distribution: Distribution, fit: LifeFit | str, lives: Lives, horizon: float | None) -> LifeRow:
    if isinstance(fit, str):
        return LifeRow(distribution=distribution.name, reason=fit)
    shapes = distribution.shape(np.append(fit.outline[1], fit.spread))
    scales = np.exp(np.minimum(np.append(fit.outline[0], fit.location), 700))
    lifetimes = {"mean_life": fit.life(None)} | {f"b{percent}": fit.life(percent / 100) for percent in (5, 10, 20, 50)}
    estimates = lifetimes | {
        "shape": (shapes[-1], shapes.min(), shapes.max()),
        "scale": (scales[-1], scales.min(), scales.max()),
    }
    values = {
        f"{name}{end}": float(v)
        for name, three in estimates.items()
        for end, v in zip(("", "_low", "_high"), three, strict=True)
    }
    running = np.isinf(lives.upper)
    if horizon:
        now, later = fit.survival(lives.lower[running]), fit.survival(lives.lower[running] + horizon)
        values["expected_failures"] = float(lives.counts[running] @ (1 - later / np.maximum(now, 1e-300)))
    return LifeRow(
        distribution=distribution.name,
        shape_se=values["shape"] * math.sqrt(fit.covariance[1, 1]),
        scale_se=values["scale"] * math.sqrt(fit.covariance[0, 0]),
        log_likelihood=fit.log_likelihood,
        aic=2 * (distribution.parameters - fit.log_likelihood),
        fit=fit,
        **values,  # type: ignore[arg-type]
    )


def _optimum(weibull: LifeRow, preventive_cost: float, failure_cost: float) -> AgeReplacement | None:
    """The bounds are the extremes of the best age around the likelihood region."""
    if not (weibull.fit and weibull.shape and weibull.scale):
        return None
    best = age_replacement(weibull.shape, weibull.scale, preventive_cost, failure_cost)
    if best.age is None:
        return best
    ages = [
        age_replacement(1 / spread, math.exp(np.clip(location, -600, 600)), preventive_cost, failure_cost).age
        or math.inf
        for location, spread in zip(*weibull.fit.outline, strict=True)
    ]
    best = replace(best, age_low=min(*ages, best.age), age_high=max(*ages, best.age))
    if (weibull.shape_low or 0) <= 1:
        return replace(best, advice="not enough evidence", reason=say("the bounds on the shape include one"))
    return best
