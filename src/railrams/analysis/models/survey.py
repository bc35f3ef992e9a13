"""What an item's failures by unit and period show: how they scatter, and how they go with age and the calendar."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from railrams.analysis.models.panel import Panel, Panels, share
from railrams.analysis.numerics import ROUNDING
from railrams.analysis.repairable.power_law import Widening
from railrams.study.fleet import Floats
from railrams.study.history import History, Law

#: A scatter counts once it lies this many standard errors above chance. Below that, the exact bounds stand.
_SCATTER_SHOWN_Z = 2.0
#: A fleet whose mean age grows more than this many times in the log was watched from nearly new.
_YOUNG_FLEET_AGE_RATIO = 4.0
_CELLS = (-2, -1)


class Evenness(NamedTuple):
    """How much the windows' counts scatter, as a multiple of chance, and on how many degrees of freedom."""

    scatter: float
    freedom: float

    @property
    def p_value(self) -> float:
        """The chance that failures at random spread so evenly."""
        return float(special.gammainc(self.freedom / 2, self.freedom * self.scatter / 2)) if self.freedom else 1.0


@dataclass(frozen=True)
class Survey:
    #: By period: the failures, those that a steady rate would give, and the mean log age of what ran.
    counts: Floats
    steady: Floats
    log_age: Floats
    #: The variance of a count over its mean, on one unit. It is above one where faults come in bursts.
    bursts: float
    #: The variance of the units' own rates about their fleet's, relative to its square. Zero unless it is shown.
    unit_variance: float
    evenness: Evenness
    widening: Widening
    #: Whether older units fail more than younger ones on the same dates: a standard normal score if they do not.
    older_fail_more_z: float
    #: What that comparison tells of the shape, as the inverse of a variance, and how much scatter has widened it.
    same_date_information: float
    same_date_widening: float
    #: The chance of so large a difference between the declared fleets' rates, if they are alike.
    fleets_alike_p: float

    @property
    def log_age_gained(self) -> float:
        """From the first period to the last."""
        watched = self.log_age[self.steady > 0]
        return float(watched[-1] - watched[0])

    @property
    def is_of_a_young_fleet(self) -> bool:
        return self.log_age_gained > math.log(_YOUNG_FLEET_AGE_RATIO)


def survey(panels: Panels, histories: Sequence[History], shapes: Floats) -> list[Survey]:
    """Each history has failures, and a power law of the given shape is its first description."""
    found: dict[int, Survey] = {}
    for panel, places in panels.batches(histories):
        counts = panel.counts([histories[place] for place in places])
        found |= zip(places, _survey(panel, counts, shapes[places]), strict=True)
    return [found[place] for place in range(len(histories))]


class _Scatter(NamedTuple):
    """As in a Survey, for each item."""

    bursts: Floats
    unit_variance: Floats

    def variance_of_score(self, panel: Panel, expected: Floats, scores: Floats) -> tuple[Floats, Floats]:
        """The variance of the failures' summed scores by chance alone, and how many times larger it is."""
        weighted = expected * scores
        by_chance = (weighted * scores).sum(axis=_CELLS)
        of_units = self.unit_variance * (panel.by_unit(weighted) ** 2).sum(axis=-1)
        return by_chance, self.bursts + share(of_units, by_chance)

    def on_the_same_dates(self, panel: Panel, counts: Floats, wear: Floats) -> tuple[Floats, Floats, Floats]:
        """Whether the cells with more `wear` than others of their period fail more: a score and its variances."""
        exposure = panel.exposure
        more_worn = wear - share(panel.over_fleet(exposure * wear), panel.over_fleet(exposure))
        more_worn = np.where(np.abs(more_worn) > ROUNDING, more_worn, 0.0)
        by_chance, widening = self.variance_of_score(panel, panel.scaled_by_period(exposure, counts), more_worn)
        return share((counts * more_worn).sum(axis=_CELLS), np.sqrt(by_chance * widening)), by_chance, widening


def worn_fail_more_z(panel: Panel, history: History, own: Survey, wear: Law) -> float:
    """As a survey's `older_fail_more_z`, with the rate of a law in place of the age."""
    scatter = _Scatter(np.array([own.bursts]), np.array([own.unit_variance]))
    rates = share(panel.between_edges(wear(panel.ages)), panel.exposure)
    z, _, _ = scatter.on_the_same_dates(panel, panel.counts([history]), rates / rates.max())
    return float(z[0])


def _survey(panel: Panel, counts: Floats, shapes: Floats) -> list[Survey]:
    unscaled = panel.of_power_laws(shapes)
    expected = panel.scaled_by_fleet(unscaled, counts)
    # Whatever all units share in a period is taken out, so that the rest is the units' own.
    alike = panel.scaled_by_period(expected, counts)
    bursts = _bursts(panel, counts, alike)
    scatter = _Scatter(bursts, _unit_variance(panel, counts, alike, bursts))
    evenness, freedom = _evenness(panel, counts, alike)

    mean_log_age = share(panel.fleet_totals(expected * panel.log_age), panel.fleet_totals(expected))
    _, shape_widening = scatter.variance_of_score(panel, expected, panel.log_age - mean_log_age)
    _, level_widening = scatter.variance_of_score(panel, expected, np.ones(1))

    older_z, information, same_date_widening = scatter.on_the_same_dates(panel, counts, panel.log_age)

    steady = panel.scaled_by_fleet(panel.exposure, counts)
    steady_by_period = steady.sum(axis=1)
    counts_by_period = counts.sum(axis=1)
    log_age = share((steady * panel.log_age).sum(axis=1), steady_by_period)
    fleets_alike_p = _fleets_alike_p(panel, counts, unscaled, bursts)
    return [
        Survey(
            counts=counts_by_period[at],
            steady=steady_by_period[at],
            log_age=log_age[at],
            bursts=float(bursts[at]),
            unit_variance=float(scatter.unit_variance[at]),
            evenness=Evenness(float(evenness[at]), float(freedom[at])),
            widening=Widening(shape=float(shape_widening[at]), level=float(level_widening[at])),
            older_fail_more_z=float(older_z[at]),
            same_date_information=float(information[at] / same_date_widening[at]),
            same_date_widening=float(same_date_widening[at]),
            fleets_alike_p=float(fleets_alike_p[at]),
        )
        for at in range(len(counts))
    ]


def _is_shown(squares: Floats, variances: Floats, axis: int | tuple[int, int]) -> np.ndarray:
    """Whether the sum of squared residuals clearly exceeds the sum of their variances."""
    chance = variances.sum(axis=axis)
    return np.asarray((chance > 1) & (squares - chance > _SCATTER_SHOWN_Z * np.sqrt(2 * (variances**2).sum(axis=axis))))


def _bursts(panel: Panel, counts: Floats, alike: Floats) -> Floats:
    """From the cells' scatter when each window and each period has its own level."""
    of_window = counts.sum(axis=-1, keepdims=True)
    own = alike * share(of_window, alike.sum(axis=-1, keepdims=True))
    variances = own * (1 - share(own, of_window)) * np.maximum(1 - share(own, panel.over_fleet(own)), 0)
    squares = ((counts - own) ** 2).sum(axis=_CELLS)
    return np.where(_is_shown(squares, variances, _CELLS), share(squares, variances.sum(axis=_CELLS)), 1.0)


def _left_to_chance(panel: Panel, alike: Floats) -> Floats:
    """The variance of each cell, once its fleet's total in the period is known."""
    return np.asarray(alike * (1 - share(alike, panel.over_fleet(alike))))


def _unit_variance(panel: Panel, counts: Floats, alike: Floats, bursts: Floats) -> Floats:
    """By the method of moments, from the units' totals."""
    if not panel.windows.are_of_single_units:
        return np.zeros(len(counts))
    expected = panel.by_unit(alike)
    by_chance = panel.by_unit(_left_to_chance(panel, alike))
    squares = ((panel.by_unit(counts) - expected) ** 2).sum(axis=-1)
    variances = bursts[:, None] * by_chance
    excess = share(squares - variances.sum(axis=-1), (expected * by_chance).sum(axis=-1))
    return np.where(_is_shown(squares, variances, -1), excess, 0.0)


def _evenness(panel: Panel, counts: Floats, alike: Floats) -> tuple[Floats, Floats]:
    by_chance = _left_to_chance(panel, alike).sum(axis=-1)
    total = by_chance.sum(axis=-1)
    squares = ((counts - alike).sum(axis=-1) ** 2).sum(axis=-1)
    # Windows of unequal size count for fewer equal ones. The levels and the shape have used up some.
    freedom = share(total**2, (by_chance**2).sum(axis=-1)) - len(panel.windows.fleets) - 1
    return share(squares, total), np.maximum(freedom, 0) * panel.windows.are_of_single_units


def _fleets_alike_p(panel: Panel, counts: Floats, unscaled: Floats, bursts: Floats) -> Floats:
    """Pearson's test of the fleets' totals against one law for all."""
    fleets = panel.windows.fleets
    if len(fleets) == 1:
        return np.ones(len(counts))
    members = panel.windows.fleet[:, None] == np.array(fleets)
    observed = counts.sum(axis=-1) @ members
    expected = unscaled.sum(axis=-1) @ members
    expected *= share(observed.sum(axis=-1), expected.sum(axis=-1))[:, None]
    chi_square = share((observed - expected) ** 2, expected).sum(axis=-1) / bursts
    return np.asarray(special.gammaincc((len(fleets) - 1) / 2, chi_square / 2))
