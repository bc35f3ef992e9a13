"""The units that may be listed, when each ran, and their failures. Nothing here draws on a day after the period."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from railrams.study.fleet import Flags, Floats, Ints, Span, days
from railrams.study.model import Study

#: Older records are not read: they say little of today, and one mistyped year would make the tables enormous.
_MOST_DAYS = 3653


@dataclass(frozen=True)
class Roster:
    """A unit is its place in `names`."""

    names: tuple[str, ...]
    #: Each unit's window, within `period`.
    starts: Floats
    ends: Floats
    #: Whether a table lists the units. If not, a unit is known only from its first record on.
    is_listed: bool
    period: Span
    silences: tuple[Span, ...]
    #: The failures of these units while they were watched, in the order of `node`, `unit` and `day`.
    #: `record` is the place in the study's failures.
    records: pl.DataFrame

    @classmethod
    def of(cls, study: Study, whole: Span) -> "Roster":
        fleet = study.fleet
        period = Span(max(np.floor(whole.start), np.ceil(whole.end) - _MOST_DAYS), np.ceil(whole.end))
        windows = fleet.sighted() if fleet.sighted else {name: unit.watched for name, unit in fleet.named_units.items()}
        names = tuple(sorted(name for name, window in windows.items() if window.within(period).days))
        starts = np.floor([max(windows[name].start, period.start) for name in names])
        ends = np.ceil([min(windows[name].end, period.end) for name in names])
        records = study.failures.select("node", "count", unit=_place_among(names), day=days().floor())
        records = records.with_row_index("record").drop_nulls(["unit", "day"]).filter(pl.col("count") > 0)
        unit, day = records["unit"].to_numpy(), records["day"].to_numpy()
        is_watched = (day >= starts[unit]) & (day < ends[unit])
        for silence in fleet.silences:
            is_watched &= ~silence.holds(day)
        # One whole number for all three sorts several times faster.
        place = (pl.col("node") * len(names) + pl.col("unit")) * _MOST_DAYS + pl.col("day")
        records = records.filter(is_watched).with_columns(pl.col("day").cast(pl.Int64))
        return cls(
            names=names,
            starts=starts,
            ends=ends,
            is_listed=fleet.sighted is None and fleet.seen is None,
            period=period,
            silences=fleet.silences,
            records=records.sort(place, maintain_order=True),
        )

    @property
    def number_of_unit(self) -> pl.Expr:
        """From a record's name of a unit. Null for any other name."""
        return _place_among(self.names)

    @cached_property
    def unit(self) -> Ints:
        return self.records["unit"].to_numpy()

    @cached_property
    def day(self) -> Ints:
        return self.records["day"].to_numpy()

    @cached_property
    def count(self) -> Floats:
        return self.records["count"].to_numpy().astype(float)

    @cached_property
    def days_since_same_item(self) -> Floats:
        """For each record: since the one before it on its unit and item. Infinite for the first."""
        is_same = (pl.col("node").diff() == 0) & (pl.col("unit").diff() == 0)
        since = pl.when(is_same).then(pl.col("day").diff().cast(pl.Float64)).otherwise(np.inf)
        return self.records.select(since).to_series().to_numpy()

    @cached_property
    def is_heard(self) -> Flags:
        """For each day of the period: whether the log was kept."""
        every_day = np.arange(self.period.start, self.period.end)
        heard = np.ones(every_day.size, dtype=bool)
        for silence in self.silences:
            heard &= ~silence.holds(every_day)
        return heard

    def heard_until(self, day: Floats | Ints) -> Floats:
        """The days on which the log was kept, from the start of the period to the start of `day`."""
        heard = np.append(0.0, np.cumsum(self.is_heard))
        return np.asarray(heard[np.clip(day - self.period.start, 0, heard.size - 1).astype(np.int64)])

    def days_run(self, starts: Floats, ends: Floats) -> Floats:
        """The days on which each unit ran and the log was kept: a row for each stretch, a column for each unit."""
        first = np.maximum(starts[:, None], self.starts)
        beyond_last = np.minimum(ends[:, None], self.ends)
        return np.maximum(self.heard_until(beyond_last) - self.heard_until(first), 0)

    def in_service_before(self, edges: Floats) -> Flags:
        """Whether each unit ran on the day before each edge: a row for each edge."""
        return np.asarray((self.starts < edges[:, None]) & (self.ends >= edges[:, None]))


def _place_among(names: tuple[str, ...]) -> pl.Expr:
    return pl.col("unit").cast(pl.Enum(names), strict=False).to_physical().cast(pl.Int64)
