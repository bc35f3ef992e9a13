"""A right-censored Weibull fit on 100,000 rows, from arrays of ages and events, beside three other libraries."""

from functools import partial

import numpy as np
import surpyval
from lifelines import WeibullFitter
from scipy import stats
from timing import at_least, at_most, best_in_turn

from railrams.analysis.life.distributions import WEIBULL
from railrams.analysis.life.weibull_lognormal_fit import fit_life
from railrams.study.lives import Lives

ROWS = 100_000
#: Shape and scale.
Estimate = tuple[float, float]


def by_railrams(ages: np.ndarray, failed: np.ndarray) -> Estimate:
    fit = fit_life(Lives(ages, np.where(failed, ages, np.inf), np.zeros(ROWS), np.ones(ROWS)), WEIBULL)
    return 1 / fit.spread, np.exp(fit.location)


def by_surpyval(ages: np.ndarray, failed: np.ndarray) -> Estimate:
    scale, shape = surpyval.Weibull.fit(x=ages, c=(~failed).astype(int)).params
    return shape, scale


def by_lifelines(ages: np.ndarray, failed: np.ndarray) -> Estimate:
    fit = WeibullFitter().fit(ages, failed, timeline=[1.0])  # spares it a curve through every age
    return fit.rho_, fit.lambda_


def by_scipy(ages: np.ndarray, failed: np.ndarray) -> Estimate:
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData.right_censored(ages, ~failed), floc=0)
    return shape, scale


PEERS = {"surpyval": by_surpyval, "lifelines": by_lifelines, "scipy": by_scipy}


def main() -> None:
    random = np.random.default_rng(0)
    lives, watched = 1000 * random.weibull(1.8, ROWS), random.uniform(100, 1500, ROWS)
    ages, failed = np.minimum(lives, watched), lives <= watched
    fits = [partial(fit, ages, failed) for fit in (by_railrams, *PEERS.values())]
    found, *expected = np.array([fit() for fit in fits])
    ours, *theirs = best_in_turn(fits, 7)
    others = ", ".join(f"{name} {seconds * 1e3:.0f} ms" for name, seconds in zip(PEERS, theirs, strict=True))
    print(f"Weibull, {ROWS:,} rows, {1 - failed.mean():.0%} censored: {ours * 1e3:.1f} ms against {others}")
    at_least("times faster than the fastest", min(theirs) / ours, 10)
    at_most("greatest relative difference in shape or scale", np.abs(found / expected - 1).max(), 1e-3)


if __name__ == "__main__":
    main()
