"""How well the log fixes the share of defects that fail in service."""

import math
from typing import NamedTuple

import numpy as np
import polars as pl
from scipy import special

from railrams.analysis.estimate import Estimate
from railrams.analysis.excess import Excess
from railrams.analysis.grouping import count_where
from railrams.analysis.inspection.defects import Tally
from railrams.analysis.poisson import LEAST_FREEDOM, Z
from railrams.analysis.results import TAIL
from railrams.study.fleet import Floats, days
from railrams.study.how_found import IN_SERVICE
from railrams.study.model import Study

#: Jeffreys' prior adds this to each count. Its bounds hold about as often as they claim, where exact ones hold more.
_PRIOR = 0.5
#: A stretch of time is a whole number of intervals, so that each holds as many inspections, and at least this long.
_SHORTEST_STRETCH_DAYS = 60
#: Scatter is allowed for below this p-value. A share has few cells to show it in, so the bar is low.
_SHOWN_P = 0.1
#: Bunches are shown below this p-value, against this many times the pairs that units alike would have by chance.
_BUNCHES_P, _UNEVEN_RATES = 0.01, 2


class Share(NamedTuple):
    """The counts, and by how many times the share's variance exceeds a binomial one's."""

    tally: Tally
    dispersion: float = 1.0

    def quantiles(self, levels: Floats, more_in_service: int = 0, more_found: int = 0) -> Floats:
        in_service = (self.tally.in_service + more_in_service) / self.dispersion
        found = (self.tally.at_inspection + more_found) / self.dispersion
        return np.asarray(special.betaincinv(in_service + _PRIOR, found + _PRIOR, levels))

    @property
    def estimate(self) -> Estimate:
        """The bounds hold wherever the defects of unknown kind were found."""
        tally = self.tally
        if not tally.known:
            return Estimate()
        low = float(self.quantiles(np.array(TAIL), more_found=tally.not_known))
        high = float(self.quantiles(np.array(1 - TAIL), more_in_service=tally.not_known))
        return Estimate(tally.share, low=low if tally.in_service else 0.0, high=high if tally.at_inspection else 1.0)


def dispersions_of(study: Study, defects: pl.DataFrame, by: str) -> dict[int, float]:
    """For each `node` or `round`: how much more its share varies than that of independent defects would.

    Units that merely have more defects than others leave the share as certain as it was, and so count for nothing.
    """
    period = study.fleet.period
    stretch = stretches = pl.lit(None, pl.Int32)
    if period:
        length = (_SHORTEST_STRETCH_DAYS / pl.col("days")).ceil() * pl.col("days")
        number, stretches = ((days() - period.start) / length).floor(), (period.days / length).floor()
        # The last stretch is cut short, and may hold an inspection too many or too few.
        stretch = pl.when(number < stretches).then(number).cast(pl.Int32)
    records = defects.lazy().drop_nulls("how")
    cells = records.select(
        by,
        "count",
        unit=pl.col("unit").cast(pl.Categorical).to_physical(),
        stretch=stretch,
        stretches=stretches.cast(pl.Float64),
        in_service=count_where(pl.col("how") == IN_SERVICE),
    ).collect()
    of_units, of_times, of_both = (_sums(cells, by, cell) for cell in (["unit"], ["stretch"], ["unit", "stretch"]))
    measures = [(sums, _between_cells(sums)) for sums in (of_units, of_times, of_both)]
    measures.append((of_both, _bunching(of_both, units=cells["unit"].n_unique())))
    dispersions: dict[int, float] = {}
    for sums, ratios in measures:
        for key, ratio in zip(sums[by], ratios.tolist(), strict=True):
            dispersions[key] = max(ratio, dispersions.get(key, 1.0))
    if period:
        for key, added in _of_the_ends(records, by, period.days).items():
            dispersions[key] = dispersions.get(key, 1.0) + added
    return dispersions


def _sums(records: pl.DataFrame, by: str, cell: list[str]) -> pl.DataFrame:
    """Over the cells of each row that has enough of them to show any scatter."""
    size, in_service = pl.col("count"), pl.col("in_service")
    cells = records.lazy().drop_nulls(cell).group_by(by, *cell)
    sums = cells.agg(pl.col("count", "in_service").sum().cast(pl.Float64), pl.first("stretches")).group_by(by)
    rows = sums.agg(
        pl.first("stretches"),
        cells=pl.len(),
        defects=size.sum(),
        in_service=in_service.sum(),
        of_squares=(in_service * in_service).sum(),
        of_products=(in_service * size).sum(),
        pairs=(size * (size - 1)).sum(),
        triples=(size * (size - 1) * (size - 2)).sum(),
    )
    return rows.filter(pl.col("cells") > LEAST_FREEDOM).collect()


def _between_cells(rows: pl.DataFrame) -> Floats:
    """Where it is shown; and greater by as much as Student's t asks for a ratio that is itself an estimate."""
    excess = _excess(rows)
    allowance = (special.stdtrit(excess.freedom, 1 - TAIL) / Z) ** 2
    return np.where(excess.p_value < _SHOWN_P, excess.ratio * allowance, 1.0)


def _bunching(rows: pl.DataFrame, units: int) -> Floats:
    """The size of the bunches in which defects come, where one kind is too rare to show whether they end alike."""
    defects, in_service, pairs = (rows[name].to_numpy() for name in ("defects", "in_service", "pairs"))
    by_chance = defects * (defects - 1) / (units * rows["stretches"].to_numpy())
    size = 1 + (pairs - by_chance) / defects
    # `pairs` counts each pair both ways round.
    is_shown = special.gammainc(np.maximum(pairs / 2, 1), _UNEVEN_RATES * by_chance / 2) < _BUNCHES_P
    is_rare = np.minimum(in_service, defects - in_service) < LEAST_FREEDOM * size
    return np.where(is_shown & is_rare, size, 1.0)


def _of_the_ends(records: pl.LazyFrame, by: str, log_days: float) -> dict[int, float]:
    """Where all units are inspected on the same days, the log may hold one inspection more or fewer than its due."""
    is_found = pl.col("how") != IN_SERVICE
    angle = pl.when(is_found).then(2 * math.pi * days() / pl.col("days"))
    sums = records.group_by(by).agg(
        inspections=log_days / pl.first("days"),
        found=count_where(is_found).sum().cast(pl.Float64),
        in_service=count_where(~is_found).sum(),
        dated=angle.count().cast(pl.Float64),
        resultant=angle.cos().sum() ** 2 + angle.sin().sum() ** 2,
    )
    found, in_service, dated, inspections = map(pl.col, ("found", "in_service", "dated", "inspections"))
    # One where all are found at the same point of the cycle, and zero where the days are spread over it.
    in_step = ((pl.col("resultant") - dated) / (dated * (dated - 1))).clip(0, 1)
    variance_of_log_odds = in_step * (inspections % 1) * (1 - inspections % 1) / inspections**2
    added = variance_of_log_odds * found * in_service / (found + in_service)
    return dict(sums.filter(dated > 1).select(by, added=added).collect().rows())


def _excess(rows: pl.DataFrame) -> Excess:
    """Each row's sum of (in service - share x defects) squared over its cells, and its cumulants by chance.

    Given the totals, it varies only by how alike the pairs of defects are that share a cell.
    """
    defects, pairs, triples = (rows[name].to_numpy() for name in ("defects", "pairs", "triples"))
    share = rows["in_service"].to_numpy() / defects
    of_one = share * (1 - share)
    sizes_squared = pairs + defects
    squares = rows["of_squares"].to_numpy() - 2 * share * rows["of_products"].to_numpy() + share**2 * sizes_squared
    # What is left once the share has been taken from the same cells.
    left = (1 - sizes_squared / defects**2) * defects / (defects - 1)
    return Excess(
        squares=squares,
        mean=of_one * defects * left,
        variance=2 * of_one**2 * pairs * left,
        third=(4 * of_one**2 * (1 - 2 * share) ** 2 * pairs + 8 * of_one**3 * (triples + pairs)) * left,
        failures=defects,
    )
