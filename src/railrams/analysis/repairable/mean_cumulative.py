"""`mcf`: the mean number of failures of a unit by age, without any model."""

from dataclasses import dataclass

import numpy as np

from railrams.analysis.poisson import Z
from railrams.analysis.repairable.fitting import FitRow, Fits, fit
from railrams.analysis.repairable.power_law import PowerLaw
from railrams.analysis.results import Result
from railrams.i18n.messages import say
from railrams.study.ages import History
from railrams.study.fleet import Floats
from railrams.study.model import Study

_FEWEST_UNITS = 5


@dataclass(frozen=True)
class McfRow:
    """`mcf` and `fitted` count from the youngest age observed."""

    item: str
    label: str
    age: float
    units: float
    mcf: float
    se: float
    mcf_low: float
    mcf_high: float
    fitted: float | None


@dataclass(frozen=True, kw_only=True, repr=False)
class Mcf(Result[McfRow]):
    age_unit: str | None = None


def mcf(study: Study) -> Mcf:
    """The mean cumulative function of each item at its failure ages (at most 200 of them), with robust bounds."""
    return mcf_from(study, fit(study))


def mcf_from(study: Study, fits: Fits) -> Mcf:
    rows = tuple(point for row in fits.rows for point in curve(row, 200))
    late = [say("Units enter late, so a curve counts failures from the youngest age observed.")]
    return Mcf(
        rows=rows,
        age_unit=fits.age_unit,
        missing=fits.missing,
        assumptions=tuple(late * any(row.youngest_age for row in fits.rows)),
    )


def curve(row: FitRow, most_points: int) -> list[McfRow]:
    history = row.history
    if history is None or not history.ages.size:
        return []
    ages, watched, means, errors = mean_cumulative(history, most_points)
    spread = np.exp(Z * errors / means)
    fitted = _fitted(row.law, history, ages) if row.law else [None] * ages.size
    columns = (ages, watched, means, errors, means / spread, means * spread, fitted)
    return [McfRow(row.item, row.label, *(v and float(v) for v in values)) for values in zip(*columns, strict=True)]


def _fitted(law: PowerLaw, history: History, ages: Floats) -> Floats:
    """The law's failures over the ages at which any unit was watched, which is what the estimate adds up."""
    order = np.argsort(history.windows.start)
    start, reached = history.windows.start[order], np.maximum.accumulate(history.windows.end[order])
    apart = start[1:] > reached[:-1]
    gaps = np.append(0, reached[:-1][apart]), np.append(start[0], start[1:][apart])
    unseen = law.expected(np.minimum.outer(ages, gaps[1])) - law.expected(np.minimum.outer(ages, gaps[0]))
    return np.asarray(law.expected(ages) - unseen.sum(axis=1))


def mean_cumulative(history: History, most_points: int) -> tuple[Floats, Floats, Floats, Floats]:
    """Ages, units watched, Nelson's estimate and the standard error of Lawless and Nadeau.

    That error needs several units; with fewer it is the Poisson one.
    """
    windows = history.windows
    ages, which = np.unique(history.ages, return_inverse=True)

    def passed(edges: Floats) -> Floats:
        order = np.argsort(edges)
        return np.asarray(np.append(0, np.cumsum(windows.weight[order]))[np.searchsorted(edges[order], ages)])

    watched = passed(windows.start) - passed(windows.end)
    watched = np.where(watched > 0, watched, max(1.0, windows.weight[windows.start == windows.start.min()].sum()))
    failures = np.bincount(which, history.counts)
    means, poisson = np.cumsum(failures / watched), np.append(0, np.cumsum(failures / watched**2))
    points = np.unique(np.linspace(0, ages.size - 1, min(ages.size, most_points)).round().astype(int))
    variance = poisson[points + 1]
    if np.unique(windows.unit).size >= _FEWEST_UNITS:
        size = int(windows.unit.max()) + 1
        scores, alike = np.zeros((size, points.size)), np.ones(size)
        np.add.at(scores, (history.units, np.searchsorted(points, which)), history.counts / watched[which])
        scores, alike[windows.unit] = np.cumsum(scores, axis=1), windows.weight
        entered, left = (np.searchsorted(ages, edge, side="right")[:, None] for edge in (windows.start, windows.end))
        np.subtract.at(scores, windows.unit, poisson[np.clip(points + 1, entered, left)] - poisson[entered])
        variance = alike @ scores**2
    return ages[points], watched[points], means[points], np.sqrt(variance)
