"""What each interval of one inspection costs, and how sure a saving is."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from railrams.analysis.estimate import Estimate
from railrams.analysis.inspection import delay_time
from railrams.analysis.inspection.costs import Costs
from railrams.analysis.inspection.shares import Share
from railrams.analysis.results import TAIL
from railrams.study.fleet import Floats
from railrams.study.settings import DAYS_PER_YEAR


def _evenly(points: int) -> Floats:
    return (np.arange(points) + 0.5) / points


#: Equally likely values stand for what is uncertain, so that nothing is drawn: of the share, and of the stake.
_SHARE_LEVELS = _evenly(30)
_STAKE_ERRORS: Floats = special.ndtri(_evenly(15))


class Trial(NamedTuple):
    """One way in which things may be. The default is the model as fitted."""

    shape: delay_time.Shape = delay_time.exponential
    #: Defects of unknown kind that are taken to be of each.
    more_in_service: int = 0
    more_found: int = 0
    #: Multiplies what a defect found saves.
    stake: float = 1.0


@dataclass(frozen=True, kw_only=True)
class Case:
    """All for one unit. The log has defects of both kinds."""

    today: float
    share: Share
    defects_per_year: float
    #: The relative standard error of that rate.
    rate_error: float
    inspection_cost: float
    costs: Costs

    @cached_property
    def _share(self) -> Floats:
        return np.array(self.share.tally.share)

    @cached_property
    def _stake(self) -> tuple[float, float]:
        """What a year's defects would cost more if all failed in service, and the standard error of that."""
        stake = self.costs.stake
        error = math.hypot(stake.amount * self.rate_error, stake.standard_error)
        return self.defects_per_year * stake.amount, self.defects_per_year * error

    @cached_property
    def _shares_by_trial(self) -> dict[tuple[int, int], Floats]:
        return {}

    def _shares(self, trial: Trial) -> Floats:
        """As a column."""
        more = trial.more_in_service, trial.more_found
        if more not in self._shares_by_trial:
            self._shares_by_trial[more] = self.share.quantiles(_SHARE_LEVELS, *more)[:, None]
        return self._shares_by_trial[more]

    @cached_property
    def unknown_either_way(self) -> list[Trial]:
        unknown = self.share.tally.not_known
        return [Trial(more_in_service=unknown), Trial(more_found=unknown)] if unknown else []

    def yearly_cost(self, days: Floats) -> Floats:
        in_service = delay_time.exponential(self._share, days / self.today)
        return yearly_cost(days, in_service, self.defects_per_year, self.inspection_cost, self.costs)

    def _changes(self, days: Floats, trial: Trial) -> tuple[Floats, Floats]:
        """The part of the stake that is won, with a row for each share; and what the inspections cost more."""
        shares = self._shares(trial)
        won = trial.stake * (shares - trial.shape(shares, days / self.today))
        return won, self.inspection_cost * DAYS_PER_YEAR * (1 / days - 1 / self.today)

    def chance_of_saving(self, days: Floats, trial: Trial) -> Floats:
        won, spent = self._changes(days, trial)
        stake, error = self._stake
        spread = np.maximum(error * np.abs(won), np.finfo(float).eps)
        return np.asarray(special.ndtr((stake * won - spent) / spread).mean(axis=0))

    def saving(self, days: float, trials: list[Trial]) -> Estimate:
        """Against today's interval, with a range that holds the range of each trial."""
        stake, error = self._stake
        ranges = []
        for trial in trials:
            won, spent = self._changes(np.array([days]), trial)
            ranges.append(_range_of(won * (stake + error * _STAKE_ERRORS) - spent))
        today, then = self.yearly_cost(np.array([self.today, days])).tolist()
        return Estimate(today - then, low=min(low for low, _ in ranges), high=max(high for _, high in ranges))

    @cached_property
    def best_days(self) -> Estimate:
        """In whole days. Infinite where no inspection pays."""
        stake, error = self._stake
        exact = float(self._cheapest(self._share, np.array(stake)))
        best = exact
        if math.isfinite(exact):
            whole = np.maximum([math.floor(exact), math.ceil(exact)], 1.0)
            best = float(whole[self.yearly_cost(whole).argmin()])
        ranges = []
        for trial in (Trial(), *self.unknown_either_way):
            ranges.append(_range_of(self._cheapest(self._shares(trial), stake + error * _STAKE_ERRORS)))
        low, high = min(low for low, _ in ranges), max(high for _, high in ranges)
        return Estimate(best, low=min(max(float(np.floor(low)), 1.0), best), high=max(float(np.ceil(high)), best))

    def _cheapest(self, shares: Floats, stakes: Floats) -> Floats:
        warning = delay_time.warning_days(shares, self.today)
        return delay_time.cheapest_days(warning, self.inspection_cost, stakes / DAYS_PER_YEAR)


def yearly_cost(days: Floats, share: Floats, defects_per_year: float, inspection_cost: float, costs: Costs) -> Floats:
    """Of one unit, where this share of its defects fail in service."""
    of_a_defect = costs.defect.amount + share * costs.stake.amount
    return inspection_cost * DAYS_PER_YEAR / days + defects_per_year * of_a_defect


def _range_of(values: Floats) -> tuple[float, float]:
    """Of equally likely values, some of which may be infinite."""
    ordered = np.sort(values, axis=None)
    outside = int(TAIL * ordered.size)
    return float(ordered[outside]), float(ordered[-1 - outside])
