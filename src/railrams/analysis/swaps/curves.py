"""The survival curves that a part's spells allow, and what replacing at each age would pay under them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from railrams.analysis.estimate import Estimate
from railrams.analysis.life.weibull_lognormal_fit import LifeFit
from railrams.analysis.numerics import ROUNDING, TINY
from railrams.analysis.results import TAIL
from railrams.analysis.swaps.spells import Spells
from railrams.study.fleet import Floats

#: Ages are tried at so many points, from the oldest seen down to that over the second figure.
_AGES, _AGE_RANGE = 120, 200
#: Beyond these logs of the cumulative hazard no part has failed, or none is left.
_LOG_HAZARDS = (-300.0, 6.0)
#: The observed curve is followed until this share of the failures is left, and these give its level end.
_SHARE_IN_THE_TAIL = 0.2
_DRAWS = 200


@dataclass(frozen=True)
class Curves:
    """A row for each curve, the best fit's first, and a column for each age."""

    survival: Floats
    #: The days that a part runs, on average, if it is replaced at that age.
    running_days: Floats
    mean_life: Floats
    #: The share of the rows that lies beyond each bound: none of the edge of a likelihood region, and some of draws.
    tail: float = 0.0

    def break_even(self) -> Floats:
        """The cost of a failure, in planned changes, at which replacing costs as much as running to failure."""
        failures_avoided = self.running_days / self.mean_life[:, None] - (1 - self.survival)
        return np.where(failures_avoided > ROUNDING, self.survival / np.maximum(failures_avoided, ROUNDING), np.inf)

    def saving(self, cost_ratio: float) -> Floats:
        """As a share of the cost of running to failure, if a failure costs so many planned changes."""
        failures_worth = self.survival / cost_ratio + 1 - self.survival
        return np.asarray(1 - failures_worth * self.mean_life[:, None] / np.maximum(self.running_days, TINY))

    def bounds(self, figures: Floats) -> tuple[Floats, Floats]:
        ordered = np.sort(figures, axis=0)
        beyond = int(self.tail * len(ordered))
        return ordered[beyond], ordered[-1 - beyond]


@dataclass(frozen=True)
class Band:
    """A figure at each age: by the chosen curve, and its extremes under all."""

    value: Floats
    low: Floats
    high: Floats

    def at(self, place: int) -> Estimate:
        return Estimate(float(self.value[place]), low=float(self.low[place]), high=float(self.high[place]))


def band(models: Sequence[Curves], figure: Callable[[Curves], Floats]) -> Band:
    """The first of the models is the chosen one."""
    figures = [figure(model) for model in models]
    lows, highs = zip(*(model.bounds(own) for model, own in zip(models, figures, strict=True)), strict=True)
    return Band(value=figures[0][0], low=np.min(lows, axis=0), high=np.max(highs, axis=0))


def ages_tried(spells: Spells) -> Floats:
    """In days, rounded to the two digits with which they are quoted. None lies beyond the oldest part seen."""
    oldest = spells.length.max()
    ages = np.geomspace(max(oldest / _AGE_RANGE, spells.entry.min()), oldest, _AGES)
    step = 10 ** np.maximum(np.floor(np.log10(ages)) - 1, 0)
    return np.unique(np.floor(ages / step) * step)


def weibull_curves(fit: LifeFit, ages: Floats) -> list[Curves]:
    """The Weibull, and the same with no further wear beyond the ages seen."""
    locations = np.append(fit.location, fit.outline[0])[:, None]
    spreads = np.append(fit.spread, fit.outline[1])[:, None]
    hazards = np.exp(np.clip((np.log(ages) - locations) / spreads, *_LOG_HAZARDS))
    survival = np.exp(-hazards)
    mean_life = np.exp(locations + special.gammaln(1 + spreads))
    running_days = mean_life * special.gammainc(spreads, hazards)
    last_rate = hazards[:, -1] / (spreads[:, 0] * ages[-1])
    levelled_life = running_days[:, -1] + survival[:, -1] / last_rate
    return [Curves(survival, running_days, mean_life[:, 0]), Curves(survival, running_days, levelled_life)]


def lognormal_curves(fit: LifeFit, ages: Floats, share_traced: float) -> Curves:
    """Its hazard rises and then falls again, so an old part has more life left than a Weibull allows."""
    locations = np.append(fit.location, fit.outline[0])[:, None]
    spreads = np.append(fit.spread, fit.outline[1])[:, None]
    later = ages[-1] * np.geomspace(1, _AGE_RANGE, _AGES)[1:]
    grid = np.concatenate([[TINY], ages, later])
    survival = np.exp(special.log_ndtr((locations - np.log(grid)) / spreads) / share_traced)
    running_days = np.cumsum((survival[:, 1:] + survival[:, :-1]) / 2 * np.diff(grid), axis=1)
    return Curves(survival[:, 1 : ages.size + 1], running_days[:, : ages.size], running_days[:, -1])


def observed_curves(spells: Spells, ages: Floats, scatter: float) -> Curves:
    """Nelson and Aalen's estimate, which assumes no shape, with draws in which each count varies as a gamma."""
    failure_ages = spells.length[spells.failed]
    tail_from = float(np.quantile(failure_ages, 1 - _SHARE_IN_THE_TAIL, method="lower"))
    steps, counts = np.unique(failure_ages[failure_ages < tail_from], return_counts=True)
    at_risk = np.searchsorted(np.sort(spells.entry), steps) - np.searchsorted(np.sort(spells.length), steps)
    tail_start = steps.max(initial=0.0)
    tail_days = np.maximum(spells.length - np.maximum(spells.entry, tail_start), 0).sum()

    failures = np.append(counts, spells.failures - counts.sum())
    drawn = np.random.default_rng(0).gamma(failures / scatter, scatter, (_DRAWS, failures.size))
    rates = np.vstack([failures, drawn]) / np.append(at_risk, tail_days) / spells.share_traced
    tail_rate = np.maximum(rates[:, -1:], TINY)
    before_any = np.zeros((len(rates), 1))
    edges = np.append(0.0, steps)
    at_edges = np.exp(-np.hstack([before_any, np.cumsum(rates[:, :-1], axis=1)]))
    run_to_edges = np.hstack([before_any, np.cumsum(at_edges[:, :-1] * np.diff(edges), axis=1)])

    edge = np.searchsorted(edges, ages, side="right") - 1
    in_tail = np.maximum(ages - tail_start, 0)
    run_since_edge = np.minimum(ages, tail_start) - edges[edge] - np.expm1(-tail_rate * in_tail) / tail_rate
    return Curves(
        survival=at_edges[:, edge] * np.exp(-tail_rate * in_tail),
        running_days=run_to_edges[:, edge] + at_edges[:, edge] * run_since_edge,
        mean_life=run_to_edges[:, -1] + at_edges[:, -1] / tail_rate[:, 0],
        tail=TAIL,
    )
