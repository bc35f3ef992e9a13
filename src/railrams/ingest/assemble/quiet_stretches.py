"""Which stretches of a log are too quiet for chance. Days are numbered from the start of what it covers.

Time is measured in use, such as the fleet's hours, so a fleet that is small or stands still is expected to be quiet.
Each long wait between records is held against the records just before it, those just after it, and the same season
of other years.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from railrams.study.fleet import Floats, Span

#: A busy log may still pause for holidays or a strike.
_SHORTEST_GAP_DAYS = 28
#: The chance that a complete log of random failures is given a gap anywhere. It is small because real logs bunch more.
_FALSE_ALARMS_A_LOG = 0.001

#: A wait is worth a test if it holds more than a weekend, and lasts this many times the usual wait around it.
_WEEKEND_DAYS = 2
_LONG_WAIT_IN_USUAL_WAITS = 5
#: The usual wait is taken from this quantile, which neither a few gaps nor many quick repeats move far.
_USUAL_WAIT_QUANTILE = 0.9

#: So many days with records, on one side of a stretch, give the rate there. The nearest show how the log fell silent.
_NEIGHBOURS = 150
_NEAREST = 30
#: One side must find the stretch too quiet for the whole log, and neither may find it as likely as this.
_CHANCE_THAT_EXPLAINS = 0.002
#: A side with only a few records, such as the first reports after an import, can never be that sure. Its limit is this
#: to the power of their number.
_CHANCE_A_RECORD = 0.25
#: The trends that are weighed: the logarithm of the rate's growth across one side's records.
_TRENDS = np.linspace(-12, 12, 240)

#: A gap may hold a few strays or repeats, or this share of what was expected in it. With more, the rate only fell.
_MOST_STRAYS = 2
_SHARE_OF_STRAYS = 0.03

_DAYS_PER_CALENDAR_YEAR = 365.25
_YEARS_COMPARED = (-3, -2, -1, 1, 2, 3)
#: A season is quiet in another year if it has less than this share of the rate around the stretch.
_SHARE_IN_QUIET_SEASON = 0.25
#: So many stretches, if they outlast the records between them, are the log's habit: campaigns, or bursts.
_STRETCHES_OF_A_HABIT = 4


@dataclass(frozen=True)
class _Stretch:
    """The waits from `first` to `last`, both included, with the records between them."""

    first: int
    last: int


@dataclass(frozen=True)
class _Side:
    """The records on one side of a stretch, nearest first: each day's number of them, and the wait beyond that day."""

    records: Floats
    waits: Floats

    def nearest(self) -> "_Side":
        return _Side(self.records[:_NEAREST], self.waits[:_NEAREST])

    @property
    def use(self) -> float:
        return float(self.waits.sum())

    @cached_property
    def independent(self) -> float:
        """How many records at random would leave such waits. Bursts and batches count as fewer than they hold."""
        wait_from_a_random_moment = float((self.waits**2).sum()) / (2 * self.use)
        # Between long bursts, only the longest waits show how rarely a new one starts.
        longest = np.sort(self.waits)[int(_USUAL_WAIT_QUANTILE * (self.waits.size - 1)) :]
        wait_when_quiet = float((longest - longest[0]).sum()) / max(1, longest.size - 1)
        return min(float(self.records.sum()), self.use / max(wait_from_a_random_moment, wait_when_quiet))

    def chance_if_steady(self, strays: float, use: float) -> float:
        """Of so few records in that much use, at this side's rate."""
        return float(self._chance_of_few(strays, np.array([use / self.use]))[0])

    def chance_with_trend(self, strays: float, use: float) -> float:
        """The same if the rate may fade towards the stretch, over all the trends that this side's records allow."""
        if self.records.size < _NEAREST:
            return self.chance_if_steady(strays, use)
        # The rate is exp(trend * x), where x runs from 0 at the stretch's edge to 1 at this side's far end.
        mean_place = np.average(np.cumsum(self.waits) - self.waits / 2, weights=self.records) / self.use
        on_side = np.expm1(_TRENDS) / _TRENDS
        log_likelihood = self.independent * (_TRENDS * mean_place - np.log(on_side))
        weights = np.exp(log_likelihood - log_likelihood.max())
        # A rate that rises towards the stretch is not taken to rise further within it.
        length = use / self.use
        fading = np.abs(_TRENDS)
        in_stretch = np.where(_TRENDS > 0, -np.expm1(-fading * length) / fading, length)
        return float(np.average(self._chance_of_few(strays, in_stretch / on_side), weights=weights))

    def explains(self, strays: float, use: float) -> bool:
        limit = max(_CHANCE_THAT_EXPLAINS, _CHANCE_A_RECORD**self.independent)
        return max(self.chance_with_trend(strays, use), self.nearest().chance_if_steady(strays, use)) > limit

    def _chance_of_few(self, strays: float, ratios: Floats) -> Floats:
        """Where `ratios` times as many are expected as on this side: negative binomial, since the rate is unsure."""
        # How much records bunch is itself an estimate, which makes the rate of a bunched side less sure.
        share_independent = self.independent / self.records.sum()
        seen = self.independent / (2 - share_independent)
        ratios = ratios * self.independent / seen
        log_term = -seen * np.log1p(ratios)
        chance = np.exp(log_term)
        for count in range(1, int(np.ceil(strays * share_independent)) + 1):
            log_term = log_term + np.log((seen + count - 1) / count * ratios / (1 + ratios))
            chance += np.exp(log_term)
        return np.asarray(chance)


def may_hold_a_gap(records_by_day: np.ndarray) -> bool:
    """A quick look that spares a busy and complete log the search."""
    recorded = np.flatnonzero(records_by_day)
    days_without = np.diff(recorded, prepend=-1, append=records_by_day.size) - 1
    return bool(recorded.size and days_without.max() > _WEEKEND_DAYS)


class QuietStretches:
    """Wait number `n` ends at the `n`th day with records. The first and the last reach to the edges of the log."""

    def __init__(self, records_by_day: Floats, use_by_day: Floats) -> None:
        self.records_by_day = records_by_day
        self.use_by_day = use_by_day
        recorded = np.flatnonzero(records_by_day)
        self.records = records_by_day[recorded]
        #: The first day without records in each wait, and the day after its last.
        self.starts = np.append(0, recorded + 1)
        self.ends = np.append(recorded, records_by_day.size)
        use_so_far = np.append(0, np.cumsum(use_by_day))
        use_at_noon = use_so_far[recorded] + use_by_day[recorded] / 2
        self.waits = np.diff(use_at_noon, prepend=0, append=use_so_far[-1])

    def gaps(self) -> list[Span]:
        """All long waits start as suspects, so that one gap cannot hide another.

        Each that is cleared becomes a usual wait, against which the rest are judged anew.
        """
        suspects = self._suspects()
        while True:
            is_usual = np.ones(self.waits.size, dtype=bool)
            for stretch in suspects:
                is_usual[stretch.first : stretch.last + 1] = False
            usual = np.flatnonzero(is_usual)
            cleared = [stretch for stretch in suspects if not self._is_gap(stretch, usual, suspects)]
            if not cleared and self._are_a_habit(suspects):
                cleared = [min(suspects, key=self._use_in)]
            if not cleared:
                return [self._span(stretch) for stretch in suspects]
            # A stretch of several waits may hold a gap, with a wait beside it that is long by chance.
            shortened = [self._shortened(stretch) for stretch in cleared if stretch.first < stretch.last]
            suspects = sorted({*suspects, *shortened} - {*cleared}, key=lambda stretch: stretch.first)

    def _suspects(self) -> list[_Stretch]:
        """The long waits, joined where only a stray or two part them."""
        suspects: list[_Stretch] = []
        for wait in np.flatnonzero(self.ends - self.starts > _WEEKEND_DAYS).tolist():
            if not self._is_long(wait):
                continue
            if suspects and self.records[suspects[-1].last : wait].sum() <= _MOST_STRAYS:
                suspects[-1] = _Stretch(suspects[-1].first, wait)
            else:
                suspects.append(_Stretch(wait, wait))
        return suspects

    def _is_long(self, wait: int) -> bool:
        around = np.sort(self.waits[max(0, wait - _NEIGHBOURS) : wait + _NEIGHBOURS])
        # Random waits are exponential, which gives their mean from any quantile.
        usual = around[int(_USUAL_WAIT_QUANTILE * (around.size - 1))] / -np.log(1 - _USUAL_WAIT_QUANTILE)
        return bool(self.waits[wait] > _LONG_WAIT_IN_USUAL_WAITS * usual)

    def _shortened(self, stretch: _Stretch) -> _Stretch:
        if self.waits[stretch.first] < self.waits[stretch.last]:
            return _Stretch(stretch.first + 1, stretch.last)
        return _Stretch(stretch.first, stretch.last - 1)

    def _span(self, stretch: _Stretch) -> Span:
        return Span(float(self.starts[stretch.first]), float(self.ends[stretch.last]))

    def _use_in(self, stretch: _Stretch) -> float:
        return float(self.use_by_day[self.starts[stretch.first] : self.ends[stretch.last]].sum())

    def _sides(self, stretch: _Stretch, usual: np.ndarray) -> list[_Side]:
        """Those that have records, and on which something ran."""
        before = usual[usual < stretch.first][::-1][:_NEIGHBOURS]
        after = usual[usual > stretch.last][:_NEIGHBOURS]
        sides = [_Side(self.records[before], self.waits[before]), _Side(self.records[after - 1], self.waits[after])]
        return [side for side in sides if side.nearest().use > 0]

    def _is_gap(self, stretch: _Stretch, usual: np.ndarray, suspects: list[_Stretch]) -> bool:
        days_of_use = np.count_nonzero(self.use_by_day[self.starts[stretch.first] : self.ends[stretch.last]])
        if days_of_use < _SHORTEST_GAP_DAYS:
            return False
        sides = self._sides(stretch, usual)
        if not sides:
            return False
        use = self._use_in(stretch)
        strays = float(self.records[stretch.first : stretch.last].sum())
        rate = sum(side.records.sum() for side in sides) / sum(side.use for side in sides)
        if strays > max(_MOST_STRAYS, _SHARE_OF_STRAYS * rate * use):
            return False
        # Every wait of the log had its chance to be the longest.
        limit = _FALSE_ALARMS_A_LOG / self.waits.size
        too_quiet = any(side.chance_with_trend(strays, use) < limit for side in sides)
        if not too_quiet or any(side.explains(strays, use) for side in sides):
            return False
        return not self._is_seasonal(self._span(stretch), rate, suspects)

    def _is_seasonal(self, span: Span, rate: float, suspects: list[_Stretch]) -> bool:
        """Most other years are quiet then too. Seasons come early or late, so only the middle half is compared."""
        if span.days >= _DAYS_PER_CALENDAR_YEAR:
            return False
        middle = Span(span.start + span.days / 4, span.end - span.days / 4)
        silent_years = [each for each in map(self._span, suspects) if each.days >= _DAYS_PER_CALENDAR_YEAR]
        is_quiet = []
        for years in _YEARS_COMPARED:
            shift = round(years * _DAYS_PER_CALENDAR_YEAR)
            then = Span(middle.start + shift, middle.end + shift).within(Span(0, self.use_by_day.size))
            if then.days < middle.days / 2 or any(then.within(silent).days for silent in silent_years):
                continue
            days = slice(int(then.start), int(then.end))
            if expected := rate * self.use_by_day[days].sum():
                is_quiet.append(self.records_by_day[days].sum() < _SHARE_IN_QUIET_SEASON * expected)
        return bool(sum(is_quiet) > len(is_quiet) / 2)

    def _are_a_habit(self, stretches: list[_Stretch]) -> bool:
        if len(stretches) < _STRETCHES_OF_A_HABIT:
            return False
        starts = self.starts[[stretch.first for stretch in stretches]]
        ends = self.ends[[stretch.last for stretch in stretches]]
        return bool(np.median(ends - starts) > np.median(starts[1:] - ends[:-1]))
