"""When each unit ran, as far as its own records show.

A unit ran from the log's start to its end, unless its silence at an edge is better explained by its joining or
leaving. Silence is measured on the log's own clock, which ticks once for each record of any unit. So a quiet season,
a gap in the log or a young fleet's first years make no unit look absent.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy import special

from railrams.study.fleet import Floats, Leeway, Span

#: Units differ. What the fleet says of one unit's pace is worth this many records of its own.
_RECORDS_THE_FLEET_IS_WORTH = 3.0
#: Most fleets stay as they are. That counts as so many more units, of which only one joined or left.
_UNITS_TAKEN_TO_STAY = 10
#: The share of units that join or leave, and the fleet's pace, depend on each other. This many rounds settle both.
_ROUNDS = 60
_FIRST_GUESS_OF_TURNOVER = 0.2
#: A unit with fewer waits between its records shows nothing of how they bunch.
_FEWEST_WAITS = 3
#: This share of a unit's records, at either end, may be late paperwork and not running.
_SHARE_OF_STRAGGLERS = 0.01
#: A unit's bounds allow for its joining or leaving, or for its not doing so, if that has this chance.
_CHANCE_WORTH_ALLOWING_FOR = 0.05


@dataclass(frozen=True)
class SeenWindows:
    spans: dict[str, Span]
    leeway: Leeway
    leeway_by_unit: dict[str, Leeway]


@dataclass(frozen=True)
class _Edge:
    """The start or the end of each unit's window."""

    #: That the unit joined, or left, within the log.
    chance: Floats
    #: If it did: the likeliest day, and the one that leaves it the least time.
    likely: Floats
    tightest: Floats
    #: If it did not.
    of_log: float

    @property
    def taken(self) -> Floats:
        return np.where(self.chance > 1 / 2, self.likely, self.of_log)

    @property
    def narrowest(self) -> Floats:
        return np.where(self.chance > _CHANCE_WORTH_ALLOWING_FOR, self.tightest, self.of_log)

    @property
    def widest(self) -> Floats:
        return np.where(self.chance > 1 - _CHANCE_WORTH_ALLOWING_FOR, self.likely, self.of_log)

    @property
    def expected(self) -> Floats:
        return self.chance * self.likely + (1 - self.chance) * self.of_log

    @property
    def expected_at_most_turnover(self) -> Floats:
        """If the share of units that join, or leave, is at its upper bound. Sparse records hardly show that share."""
        share = _share_of(self.chance)
        # The information on the share's log odds: that of the units' records, and that of the usual fleet.
        information = ((self.chance - share) ** 2).sum() + _UNITS_TAKEN_TO_STAY * share * (1 - share)
        raised = special.ndtri(1 - _CHANCE_WORTH_ALLOWING_FOR) / np.sqrt(information)
        chance = special.expit(special.logit(self.chance) + raised)
        return np.asarray(chance * self.tightest + (1 - chance) * self.of_log)


def seen_windows(sightings: pl.DataFrame, whole: Span) -> SeenWindows:
    """`sightings` has a row for each `unit` and `day` with a record, in order of days."""
    days, on_each = np.unique(sightings["day"].to_numpy(), return_counts=True)
    ticks = (np.cumsum(on_each) - on_each / 2) / sightings.height
    units = _by_unit(sightings.with_columns(tick=np.repeat(ticks, on_each)))
    first, last = units["first_tick"].to_numpy(), units["last_tick"].to_numpy()
    joined, left, wait = _turnover(units["records"].to_numpy(), first, last, _bunching(units))

    def day_at(tick: Floats) -> Floats:
        return np.asarray(np.interp(tick, [0, *ticks, 1], [whole.start, *days, whole.end]))

    start = _Edge(
        chance=joined,
        likely=np.floor(np.minimum(day_at(first - wait), units["first_day"].to_numpy())),
        tightest=units["early_day"].to_numpy(),
        of_log=whole.start,
    )
    end = _Edge(
        chance=left,
        likely=np.floor(np.maximum(day_at(last + wait), units["last_day"].to_numpy())) + 1,
        tightest=units["late_day"].to_numpy() + 1,
        of_log=whole.end,
    )
    return _windows(units["unit"].to_list(), start, end, whole)


def _by_unit(sightings: pl.DataFrame) -> pl.DataFrame:
    day, tick = pl.col("day"), pl.col("tick")
    stragglers = (pl.len() * _SHARE_OF_STRAGGLERS).cast(pl.Int64)
    units = sightings.group_by("unit").agg(
        records=pl.len().cast(pl.Float64),
        first_day=day.first(),
        last_day=day.last(),
        early_day=day.get(stragglers),
        late_day=day.get(pl.len() - 1 - stragglers),
        first_tick=tick.first(),
        last_tick=tick.last(),
        squared_waits=(tick.diff() ** 2).sum(),
    )
    return units.sort("unit")


def _bunching(units: pl.DataFrame) -> float:
    """How many records make one independent sighting: a fault that keeps coming back is seen several times.

    It is the squared variation of the waits between a unit's records, which is one where they come at random.
    """
    busy = units.filter(pl.col("records") > _FEWEST_WAITS)
    if busy.is_empty():
        return 1.0
    waits = busy["records"].to_numpy() - 1
    squared_shares = (busy["squared_waits"] / (busy["last_tick"] - busy["first_tick"]) ** 2).to_numpy()
    variation = (waits * squared_shares - 1) * (waits + 1) / (waits - 1)
    return max(1.0, float(np.average(variation, weights=waits)))


def _turnover(records: Floats, first: Floats, last: Floats, bunching: float) -> tuple[Floats, Floats, Floats]:
    """Each unit's chance of having joined and of having left, and its usual wait between records, in ticks.

    The shares of units that join and leave are estimated with them (expectation and maximisation), so that one
    silence counts for more in a fleet where many units come and go.
    """
    sightings = 1 + (records - 1) / bunching
    shape = _RECORDS_THE_FLEET_IS_WORTH + sightings
    before, after = first, 1 - last
    joining = leaving = _FIRST_GUESS_OF_TURNOVER
    ran_before, ran_after = before, after
    for _ in range(_ROUNDS):
        pace = sightings.sum() / (ran_before + last - first + ran_after).sum()
        # A unit's own pace has a gamma distribution with this shape, and with the time behind it as its rate.
        behind = _RECORDS_THE_FLEET_IS_WORTH / pace + last - first
        wait = behind / (shape - 1)
        joined = _chance_of_absence(before, behind + ran_after, shape, joining)
        left = _chance_of_absence(after, behind + ran_before, shape, leaving)
        ran_before = joined * np.minimum(wait, before) + (1 - joined) * before
        ran_after = left * np.minimum(wait, after) + (1 - left) * after
        joining, leaving = _share_of(joined), _share_of(left)
    return joined, left, wait / bunching


def _share_of(chances: Floats) -> float:
    return float((chances.sum() + 1) / (chances.size + _UNITS_TAKEN_TO_STAY))


def _chance_of_absence(silence: Floats, behind: Floats, shape: Floats, share: float) -> Floats:
    """That a unit was absent for part of its silence at an edge, where this `share` of units are, from any moment."""
    # A running unit stays silent for a time t with the chance (1 + t / behind) ^ -shape.
    log_stretch = np.log1p(silence / behind)
    if_present = -shape * log_stretch
    if_absent = np.log(behind / (shape - 1) * -np.expm1((1 - shape) * log_stretch))
    return np.asarray(special.expit(special.logit(share) + if_absent - if_present))


def _windows(names: list[str], start: _Edge, end: _Edge, whole: Span) -> SeenWindows:
    def days_between(starts: Floats, ends: Floats) -> Floats:
        return np.asarray(np.maximum(np.minimum(ends, whole.end) - np.maximum(starts, whole.start), 1))

    taken = days_between(start.taken, end.taken)
    fewest = days_between(start.narrowest, end.narrowest) / taken
    most = days_between(start.widest, end.widest) / taken
    # Over the fleet the doubts about single units mostly cancel. What is left is the lean of the windows as taken.
    fleet_fewest = days_between(start.expected_at_most_turnover, end.expected_at_most_turnover).sum() / taken.sum()
    fleet_most = days_between(start.expected, end.expected).sum() / taken.sum()
    return SeenWindows(
        spans=dict(zip(names, map(Span, start.taken.tolist(), end.taken.tolist()), strict=True)),
        leeway=Leeway(min(1.0, float(fleet_fewest)), max(1.0, float(fleet_most))),
        leeway_by_unit=dict(zip(names, map(Leeway, fewest.tolist(), most.tolist()), strict=True)),
    )
