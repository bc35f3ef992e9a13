"""The intervals that are tried, and which of them costs least."""

import numpy as np

from railrams.analysis.replacement.costs import METHODS, Case, intervals
from railrams.study.fleet import Floats, Ints
from railrams.study.settings import DAYS_PER_YEAR

#: Intervals under a year are searched at so many points, evenly spaced in their logs, down to one day.
_SHORT_INTERVALS = 60
#: Of those, the ones down to the best over this are kept, so that the rise on its other side shows.
_KEPT_BELOW_BEST = 3


def cheapest(totals: Floats) -> Ints:
    """Along the last axis; of equal costs, the longest interval."""
    return np.asarray(totals.shape[-1] - 1 - np.argmin(totals[..., ::-1], axis=-1))


def options(case: Case, method: str) -> Floats:
    """Whole years. The exact method adds every even spacing, and those under a year where one of them is best."""
    life = case.life_years
    if method != "exact":
        return intervals(life)
    most_yearly_cycles = max(1, int(life))
    long = np.union1d(intervals(life), life / np.arange(1, most_yearly_cycles + 1))
    most_cycles = max(int(life * DAYS_PER_YEAR), most_yearly_cycles + 1)
    cycles = np.unique(np.geomspace(most_yearly_cycles + 1, most_cycles, _SHORT_INTERVALS).round())
    totals = METHODS[method](case, life / cycles).total
    best = int(totals.argmin())
    neighbours = cycles[[max(best - 1, 0), min(best + 1, cycles.size - 1)]]
    between = np.arange(neighbours[0], neighbours[1] + 1)
    close_totals = METHODS[method](case, life / between).total
    if close_totals.min() >= METHODS[method](case, long).total.min():
        return long
    best_cycles = between[close_totals.argmin()]
    kept = cycles[cycles <= _KEPT_BELOW_BEST * best_cycles]
    return np.union1d(long, life / np.append(kept, best_cycles))
