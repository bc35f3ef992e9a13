"""`mcf`: the mean number of failures of a unit by age, without any model."""

from dataclasses import dataclass

import numpy as np

from railrams.analysis.estimate import Estimate, with_bounds
from railrams.analysis.models.bands import Bands
from railrams.analysis.models.choosing import Choice
from railrams.analysis.models.panel import share
from railrams.analysis.poisson import Z
from railrams.analysis.repairable.fit_rows import FitRow
from railrams.analysis.repairable.fitting import Fits, fit
from railrams.analysis.results import Result
from railrams.i18n.messages import say
from railrams.study.fleet import Floats, Ints
from railrams.study.history import History, Law, Windows
from railrams.study.model import Study

#: The robust standard error comes from how units differ, which fewer than this cannot show.
_FEWEST_UNITS = 5
_MOST_POINTS = 200


@dataclass(frozen=True)
class McfRow:
    """`mcf` and `fitted` count from the youngest age observed. `fitted` is by the chosen model."""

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


@dataclass(frozen=True)
class MeanCumulative:
    """At each age: the units watched, the mean failures of a unit so far, and its standard error."""

    ages: Floats
    watched: Floats
    means: Floats
    errors: Floats


def mcf(study: Study) -> Mcf:
    """The mean cumulative function of each item at its failure ages (at most 200 of them), with robust bounds."""
    return mcf_from(study, fit(study))


def mcf_from(study: Study, fits: Fits) -> Mcf:
    rows = []
    for row in fits.rows:
        rows += curve(row, _MOST_POINTS)
    assumptions = []
    if any(row.youngest_age for row in fits.rows):
        assumptions.append(say("Units enter late, so a curve counts failures from the youngest age observed."))
    age_unit = None if fits.ages_missing else fits.age_unit
    return Mcf(rows=tuple(rows), age_unit=age_unit, missing=fits.ages_missing, assumptions=tuple(assumptions))


def curve(row: FitRow, most_points: int) -> list[McfRow]:
    history = row.history
    if history is None or not history.ages.size:
        return []
    points = mean_cumulative(history, most_points)
    # Bounds on a log scale stay above zero.
    spreads = np.exp(Z * points.errors / points.means).tolist()
    fitted = _by_model(row.choice, points.ages) if row.choice else None
    rows = []
    for at, mean in enumerate(points.means.tolist()):
        rows.append(
            McfRow(
                item=row.item,
                label=row.label,
                age=float(points.ages[at]),
                units=float(points.watched[at]),
                **with_bounds(mcf=Estimate(mean, low=mean / spreads[at], high=mean * spreads[at])),
                se=float(points.errors[at]),
                fitted=None if fitted is None else float(fitted[at]),
            )
        )
    return rows


def _by_model(choice: Choice, ages: Floats) -> Floats | None:
    """None without a model, and where each fleet has its own."""
    if choice.model is None or choice.fleets:
        return None
    windows = choice.subject.history.windows
    if not (choice.look.is_levelled and choice.description.by_age):
        return _fitted(choice.model.expected, windows, ages)
    # The model is of today's reporting, and the observed curve of what was reported at the time.
    levelled, plain = choice.description.by_age.bands, Bands(windows)
    reported = np.diff(choice.model.expected(plain.edges)) * share(levelled.exposure, plain.exposure)
    return np.asarray(np.interp(ages, plain.edges, np.append(0, np.cumsum(reported))))


def _fitted(law: Law, windows: Windows, ages: Floats) -> Floats:
    """The law's failures over the ages at which any unit was watched, which is what the estimate adds up."""
    order = np.argsort(windows.start)
    start = windows.start[order]
    reached = np.maximum.accumulate(windows.end[order])
    after_gap = start[1:] > reached[:-1]
    gap_starts = np.append(0, reached[:-1][after_gap])
    gap_ends = np.append(start[0], start[1:][after_gap])
    unseen = law(np.minimum.outer(ages, gap_ends)) - law(np.minimum.outer(ages, gap_starts))
    return np.asarray(law(ages) - unseen.sum(axis=1))


def mean_cumulative(history: History, most_points: int) -> MeanCumulative:
    """Nelson's estimate, with the standard error of Lawless and Nadeau.

    That error needs several units; with fewer it is the Poisson one.
    """
    ages, age_of_record = np.unique(history.ages, return_inverse=True)
    watched = _units_watched(history.windows, ages)
    failures = np.bincount(age_of_record, history.counts)
    means = np.cumsum(failures / watched)
    poisson_variance = np.append(0, np.cumsum(failures / watched**2))
    points = np.unique(np.linspace(0, ages.size - 1, min(ages.size, most_points)).round().astype(int))
    if np.unique(history.windows.unit).size >= _FEWEST_UNITS:
        own = _own_parts(history, watched[age_of_record], np.searchsorted(points, age_of_record), points.size)
        variance = _robust_variance(history.windows, own, poisson_variance, ages, points)
    else:
        variance = poisson_variance[points + 1]
    return MeanCumulative(ages=ages[points], watched=watched[points], means=means[points], errors=np.sqrt(variance))


def _units_watched(windows: Windows, ages: Floats) -> Floats:
    def passed(edges: Floats) -> Floats:
        order = np.argsort(edges)
        so_far = np.append(0, np.cumsum(windows.weight[order]))
        return np.asarray(so_far[np.searchsorted(edges[order], ages)])

    watched = passed(windows.start) - passed(windows.end)
    # A failure at the very start of the first windows would otherwise have no unit to belong to.
    first_watched = max(1.0, windows.weight[windows.start == windows.start.min()].sum())
    return np.where(watched > 0, watched, first_watched)


def _own_parts(history: History, watched_at_record: Floats, point_of_record: Ints, points: int) -> Floats:
    """What each unit's failures have added to the estimate by each point: a row for each unit."""
    added = np.zeros((int(history.windows.unit.max()) + 1, points))
    np.add.at(added, (history.units, point_of_record), history.counts / watched_at_record)
    return np.cumsum(added, axis=1)


def _robust_variance(windows: Windows, own: Floats, poisson_variance: Floats, ages: Floats, points: Ints) -> Floats:
    """The sum over units of the square of: its own part, less what an average unit would add in its windows."""
    entered = np.searchsorted(ages, windows.start, side="right")[:, None]
    left = np.searchsorted(ages, windows.end, side="right")[:, None]
    # At each age an average unit adds failures / watched^2, which is also the step of the Poisson variance.
    average = poisson_variance[np.clip(points + 1, entered, left)] - poisson_variance[entered]
    excess = own.copy()
    np.subtract.at(excess, windows.unit, average)
    units_alike = np.ones(len(own))
    units_alike[windows.unit] = windows.weight
    return np.asarray(units_alike @ excess**2)
