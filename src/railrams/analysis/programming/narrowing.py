"""From a solution in fractions to the few stretches among which a good plan lies."""

from dataclasses import replace

import numpy as np

from railrams.analysis.programming import highs
from railrams.analysis.programming.formulation import Formulation
from railrams.analysis.programming.highs import TOLERANCE, Clock
from railrams.study.fleet import Flags, Floats

#: In one round, this share of the split units has a visit settled. More is quicker, and gives dearer plans.
_SHARE_SETTLED = 0.75
#: The search in whole numbers settles so few split visits as quickly itself.
_FEW_VISITS = 8


def between_its_visits(formulation: Formulation, values: Floats) -> Formulation:
    """With only the stretches that start and stop at visits of which the solution makes some use."""
    problem = formulation.problem
    visited = (_visit_shares(formulation, values) > TOLERANCE)[problem.unit]
    always = np.ones((problem.unit.size, 1), dtype=bool)
    starts, stops = np.hstack([always, visited]), np.hstack([visited, always])
    return replace(formulation, offered=formulation.offered & starts[:, :, None] & stops[:, None, :])


def around_whole_visits(formulation: Formulation, values: Floats, clock: Clock) -> Flags | None:
    """The likeliest visits are settled, and the rest solved again, until few visits are split. None if that fails."""
    while highs.is_fraction(shares := _visit_shares(formulation, values)).sum() > _FEW_VISITS:
        if (settled := _with_more_settled(between_its_visits(formulation, values), shares, clock)) is None:
            return None
        formulation, values = settled
    return _on_its_split_units(formulation, values)


def _visit_shares(formulation: Formulation, values: Floats) -> Floats:
    """By unit and year: how much of a visit the solution needs. Where visits are free, its own figure is arbitrary."""
    problem = formulation.problem
    shares = problem.comes_anyway.astype(float)
    np.maximum.at(shares, problem.unit, formulation.shares(values).sum(axis=1)[:, :-1])
    return shares


def _with_more_settled(formulation: Formulation, shares: Floats, clock: Clock) -> tuple[Formulation, Floats] | None:
    """Fewer are settled where so many leave no solution."""
    problem = formulation.problem
    split = np.where(highs.is_fraction(shares), shares, 0)
    units = np.flatnonzero(split.any(axis=1))
    units = units[np.argsort(-split[units].max(axis=1), kind="stable")]
    count = int(np.ceil(_SHARE_SETTLED * units.size))
    while count and not clock.has_run_out:
        visits = shares >= 1 - TOLERANCE
        for unit in units[:count]:
            year = split[unit].argmax()
            visits[unit, year] = visits[:, year].sum() + problem.settled_visits[year] < problem.most_visits[year]
        settled = replace(formulation, problem=replace(problem, comes_anyway=visits))
        if (values := highs.in_fractions(settled, clock).values) is not None:
            return settled, values
        count //= 2
    return None


def _on_its_split_units(formulation: Formulation, values: Floats) -> Flags:
    """A unit for which the solution has a whole plan keeps it. The others may use any stretch between their visits."""
    unit, shares = formulation.problem.unit, formulation.shares(values)
    split_parts, _, _ = np.nonzero(highs.is_fraction(shares))
    on_split_unit = np.isin(unit, unit[split_parts]).reshape(-1, 1, 1)
    return np.where(on_split_unit, between_its_visits(formulation, values).offered, shares > TOLERANCE)
