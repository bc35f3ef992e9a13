"""What else could have lowered a failure rate at the time of a fix, and how much of the fall is left after it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from railrams.analysis.comparing_rates import Comparison, Spread, compare
from railrams.analysis.estimate import Estimate
from railrams.analysis.numerics import TINY
from railrams.analysis.poisson import Counts, Z
from railrams.analysis.seasons import find_pattern, months_of_year
from railrams.i18n.messages import say
from railrams.study.fleet import Flags, Floats
from railrams.study.settings import DAYS_PER_YEAR

#: The shapes of burn-in that are tried. Below the least, nearly all failures would come in a unit's first days.
BURN_IN_SHAPES = np.linspace(0.3, 1, 29)
#: The steady declines that are tried: the log of the rate falls by this much from the first bin to the last.
_DECLINES = np.linspace(0.1, 5, 50)
#: A decline for which the units' ages give no reason must raise the log-likelihood by this much: a test at 5%.
_PRICE_OF_A_DECLINE = Z**2 / 2
#: The ratios at which the likelihood is worked out, under 1% apart.
_RATIOS = np.geomspace(1e-4, 1e4, 2001)
#: A fix is often made because the last year was bad. So much is left out, but no more than half of the time before.
_RUN_UP_DAYS = DAYS_PER_YEAR
#: Fewer items cannot show how much items truly differ.
_FEWEST_PEERS = 5
#: Below this one-sided p-value, the other failures are taken to have changed too.
_COMMON_CHANGE_P = 0.05


@dataclass(frozen=True)
class Series:
    """Failures in bins of time around an action. The bins `after` it follow those before."""

    edges: Floats
    after: Flags
    failures: Floats
    effort: Floats
    #: For each of BURN_IN_SHAPES, the fleet's rate in each bin. No rows where the units' ages are not known.
    burn_in: Floats
    #: The least dispersion, from faults that recur.
    recurring: float = 1.0

    @property
    def is_comparable(self) -> bool:
        return bool(self.failures.sum() and self.effort[self.after].sum() and self.effort[~self.after].sum())

    @cached_property
    def seasonal_effort(self) -> Floats:
        """The effort, weighted by the season where one shows."""
        pattern = find_pattern(self.failures[None, :], self.effort, self.edges, step=self.after)
        return np.asarray(self.effort * pattern.season[0, months_of_year(self.edges)])

    @cached_property
    def _curves(self) -> tuple[Floats, Floats]:
        """The ways in which the rate could run without the action, and the price of each in log-likelihood."""
        time = (self.edges - self.edges[0]) / (self.edges[-1] - self.edges[0])
        declines = np.exp(-_DECLINES[:, None] * (time[:-1] + time[1:]) / 2)
        from_new = np.diff(time ** BURN_IN_SHAPES[:, None]) / np.diff(time)
        expected = np.vstack([np.ones(self.effort.size), self.burn_in])
        unexpected = np.vstack([declines, from_new])
        prices = np.repeat([0, _PRICE_OF_A_DECLINE], [len(expected), len(unexpected)])
        return np.maximum(np.vstack([expected, unexpected]), TINY) * self.seasonal_effort, prices

    @cached_property
    def spread(self) -> Spread:
        """The scatter about the curve that fits best, with a level for each side."""
        curves, _ = self._curves
        expected = np.zeros_like(curves)
        freedom = -1
        for side in (self.after, ~self.after):
            if failures := self.failures[side].sum():
                expected[:, side] = failures * curves[:, side] / curves[:, side].sum(axis=1, keepdims=True)
                freedom += int((self.effort[side] > 0).sum()) - 1
        best = expected[np.argmax(special.xlogy(self.failures, expected).sum(axis=1))]
        pearson = ((self.failures - best)[best > 0] ** 2 / best[best > 0]).sum()
        return Spread.of(float(pearson), freedom).at_least(self.recurring)

    def counts(self, bins: Flags, effort: Floats) -> Counts:
        return Counts(self.failures[bins], effort[bins])

    def plain(self) -> Comparison:
        return compare(self.counts(~self.after, self.effort), self.counts(self.after, self.effort), self.spread)

    def against(self, before: Counts) -> Comparison:
        """The time after, held against these counts, season for season."""
        return compare(before, self.counts(self.after, self.seasonal_effort), self.spread)

    def before(self, left_out_days: float = 0) -> Counts:
        day = self.edges[np.argmax(self.after)]
        middles = (self.edges[:-1] + self.edges[1:]) / 2
        return self.counts(middles < day - left_out_days, self.seasonal_effort)

    @cached_property
    def step(self) -> Comparison:
        """The jump in the rate at the action, beside any burn-in or decline: by the profile likelihood over them."""
        curves, prices = self._curves
        total, later = self.failures.sum(), self.failures[self.after].sum()
        of_curve = special.xlogy(self.failures, curves).sum(axis=1) / self.spread.dispersion - prices
        whole = curves[:, ~self.after].sum(axis=1)[:, None] + curves[:, self.after].sum(axis=1)[:, None] * _RATIOS
        of_ratio = (later * np.log(_RATIOS) - total * np.log(whole)) / self.spread.dispersion
        profile = (of_curve[:, None] + of_ratio).max(axis=0)
        best = _RATIOS[np.argmax(profile)]
        allowed = _RATIOS[profile >= profile.max() - Z**2 / 2]
        z = np.sign(np.log(best)) * np.sqrt(2 * (profile.max() - profile[_RATIOS.size // 2]))
        return Comparison(
            ratio=Estimate(
                float(best) if later else 0.0,
                low=float(allowed[0]) if later else 0.0,
                high=float(allowed[-1]) if later < total else np.inf,
            ),
            fall_p=self.spread.cautious(float(special.ndtr(z))),
            rise_p=self.spread.cautious(float(special.ndtr(-z))),
        )


@dataclass(frozen=True)
class Doubt:
    """Another explanation of a change, and the comparison that is left when it is allowed for."""

    reason: str
    left: Comparison


def doubts_of_a_fall(own: Series, others: Sequence[Series], peers: Floats) -> list[Doubt]:
    """`others` are failures that the action should not touch, and `peers` the other items' counts before it."""
    doubts = [
        Doubt(say("the seasons can explain the change"), own.against(own.before())),
        Doubt(say("burn-in, or a decline that was under way, can explain the fall"), own.step),
    ]
    days_before = own.edges[np.argmax(own.after)] - own.edges[0]
    earlier = own.before(left_out_days=min(_RUN_UP_DAYS, days_before / 2))
    if earlier.exposures.sum():
        reason = say("the fix followed a bad spell, and the rate is not shown to be lower than before that")
        doubts.append(Doubt(reason, own.against(earlier)))
    if peers.size >= _FEWEST_PEERS:
        reason = say("among so many items alike, one is this bad by chance, and then falls back")
        doubts.append(Doubt(reason, own.against(_drawn_to_peers(own.before(), peers, own.spread.dispersion))))
    for other in others:
        if other.step.fall_p < _COMMON_CHANGE_P:
            reason = say("other failures fell at the same time")
            doubts.append(Doubt(reason, _relative(own.step, other.step, own.spread)))
    return doubts


def doubts_of_a_rise(own: Series, others: Sequence[Series]) -> list[Doubt]:
    seasonal = own.against(own.before())
    doubts = [Doubt(say("the seasons can explain the change"), seasonal)]
    for other in others:
        common = other.plain()
        if common.rise_p < _COMMON_CHANGE_P:
            doubts.append(Doubt(say("other failures rose at the same time"), _relative(seasonal, common, own.spread)))
    return doubts


def _drawn_to_peers(before: Counts, peers: Floats, dispersion: float) -> Counts:
    """The count before, drawn towards the items' mean by as much of their differences as is chance.

    The items' true rates are taken to be gamma distributed, which acts like so many further failures.
    """
    own = before.failures.sum()
    every = np.append(peers, own)
    mean = every.mean()
    if own <= mean:
        return before
    true_variance = max(every.var(ddof=1) - dispersion * mean, TINY)
    lent = min(dispersion * mean**2, peers.sum() * true_variance) / true_variance
    return Counts(np.array([own + lent]), np.array([before.exposures.sum() * (1 + lent / mean)]))


def _relative(own: Comparison, common: Comparison, spread: Spread) -> Comparison:
    """One ratio over another. On a log scale, the distances to their bounds add as squares."""
    value, low, high = _logs(own.ratio)
    common_value, common_low, common_high = _logs(common.ratio)
    centre = value - common_value
    down = max(np.hypot(value - low, common_high - common_value), _RATIOS[0])
    up = max(np.hypot(high - value, common_value - common_low), _RATIOS[0])
    ratio = Estimate(*np.exp([centre, centre - down, centre + up]).tolist())
    return Comparison(
        ratio=ratio._replace(value=0.0, low=0.0) if own.ratio.value == 0 else ratio,
        fall_p=spread.cautious(float(special.ndtr(Z * centre / up))),
        rise_p=spread.cautious(float(special.ndtr(-Z * centre / down))),
    )


def _logs(ratio: Estimate) -> list[float]:
    """Held within the ratios that are tried, so that all are finite."""
    figures = [np.inf if figure is None else figure for figure in ratio]
    return [float(each) for each in np.log(np.clip(figures, _RATIOS[0], _RATIOS[-1]))]
