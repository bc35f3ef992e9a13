"""The overhauls that an interval in the items table implies, where no table lists them."""

from itertools import pairwise

import numpy as np

from railrams.study.fleet import Floats

#: The most overhauls implied between two known dates. An interval that would give more is mistyped.
_MOST_IMPLIED = 400


def implied_overhauls(in_service: float, listed: Floats, interval_days: float, until: float) -> Floats:
    """The days before `until` on which one unit's part must have been renewed, beside the `listed` ones."""
    known = [in_service, *listed[listed > in_service]]
    days: list[float] = []
    for fitted, renewed in pairwise(known):
        # Between two known dates, the nearest whole number of cycles is spread evenly.
        cycles = min(round((renewed - fitted) / interval_days), _MOST_IMPLIED)
        days += np.linspace(fitted, renewed, max(cycles, 1) + 1)[1:-1].tolist()
    cycles_since = min(max(until - known[-1], 0) // interval_days, _MOST_IMPLIED)
    days += (known[-1] + interval_days * np.arange(1, cycles_since + 1)).tolist()
    implied = np.floor(days)
    return np.asarray(implied[implied < until])
