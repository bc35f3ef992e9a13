"""A `Problem` as an integer programme for HiGHS.

There is a variable for each stretch, and one for each unit's visit in each year. Each part's stretches form a path, so
the programme without whole numbers is already close to the true one, and gives a tight bound.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from railrams.analysis.programming.problem import Problem
from railrams.study.fleet import Flags, Floats, Ints

Limit = Literal["budget", "visits"]


class _Entries(NamedTuple):
    rows: Ints
    columns: Ints
    values: Floats | float


class _Constraints(NamedTuple):
    entries: Sequence[_Entries]
    lower: Floats
    upper: Floats


@dataclass(frozen=True)
class Formulation:
    """`offered` are the stretches that may be chosen, by part, start and stop.

    Where a limit may be `raised`, a last variable adds to it in every year, at a cost of one.
    """

    problem: Problem
    offered: Flags
    raised: Limit | None = None

    @cached_property
    def _stretches(self) -> tuple[Ints, ...]:
        """The part, start and stop of each variable."""
        return np.nonzero(self.offered)

    @cached_property
    def _renewing(self) -> Ints:
        """The variables whose stretch ends in a renewal."""
        _, _, stop = self._stretches
        return np.flatnonzero(stop < self.problem.years)

    @cached_property
    def _visits(self) -> Ints:
        """The variables, by unit and year."""
        shape = self.problem.comes_anyway.shape
        return self.size + np.arange(np.prod(shape)).reshape(shape)

    @property
    def size(self) -> int:
        return int(self._stretches[0].size)

    @cached_property
    def money_unit(self) -> float:
        """The solver's tolerances are absolute, so sums of money are brought near one, whatever the currency."""
        return float(max(self.problem.price.max(initial=0), self.problem.visit_price)) or 1.0

    def shares(self, values: Floats) -> Floats:
        """A solution's values by part, start and stop."""
        shares = np.zeros(self.offered.shape)
        shares[self.offered] = values[: self.size]
        return shares

    def plan(self, values: Floats) -> Flags:
        return np.asarray(self.shares(values).sum(axis=1)[:, :-1] > 0.5)

    def model(self, whole_numbers: bool) -> highspy.HighsLp:
        problem = self.problem
        groups = [self._paths(), self._visits_for_renewals(), self._budget(), self._capacity()]
        columns = self.size + self._visits.size + 1
        matrix = sparse.vstack([_matrix(group, columns) for group in groups], format="csc")
        visit_costs = np.where(problem.comes_anyway, 0, problem.visit_costs)
        costs = np.append(problem.stretch_costs[self.offered], visit_costs) / self.money_unit

        model = highspy.HighsLp()
        model.num_row_, model.num_col_ = matrix.shape
        model.col_cost_ = np.append(costs, 1)
        model.col_lower_ = np.concatenate([np.zeros(self.size), problem.comes_anyway.ravel(), [0]])
        model.col_upper_ = np.append(np.ones(columns - 1), np.inf if self.raised else 0)
        model.row_lower_ = np.concatenate([group.lower for group in groups])
        model.row_upper_ = np.concatenate([group.upper for group in groups])
        model.a_matrix_.start_ = matrix.indptr
        model.a_matrix_.index_ = matrix.indices
        model.a_matrix_.value_ = matrix.data
        if whole_numbers:
            model.integrality_ = [highspy.HighsVarType.kInteger] * (columns - 1) + [highspy.HighsVarType.kContinuous]
        return model

    def _paths(self) -> _Constraints:
        """One stretch starts from the part now fitted, and one from each renewal that is made."""
        part, start, stop = self._stretches
        renewing = self._renewing
        starts = np.arange(np.prod(self.offered.shape[:2])).reshape(self.offered.shape[:2])
        leaving = _Entries(starts[part, start], np.arange(self.size), 1.0)
        arriving = _Entries(starts[part[renewing], stop[renewing] + 1], renewing, -1.0)
        balance = np.zeros(starts.shape)
        balance[:, 0] = 1
        return _Constraints([leaving, arriving], balance.ravel(), balance.ravel())

    def _visits_for_renewals(self) -> _Constraints:
        """A part is renewed only in a year in which its unit comes in."""
        part, _, stop = self._stretches
        renewing = self._renewing
        visits = self._visits[self.problem.unit]
        rows = np.arange(visits.size).reshape(visits.shape)
        renewals = _Entries(rows[part[renewing], stop[renewing]], renewing, 1.0)
        return _at_most([renewals, _Entries(rows.ravel(), visits.ravel(), -1.0)], np.zeros(rows.size))

    def _budget(self) -> _Constraints:
        problem = self.problem
        part, _, stop = self._stretches
        renewing = self._renewing
        renewals = _Entries(stop[renewing], renewing, problem.price[part[renewing]] / self.money_unit)
        entries = [renewals, self._each_visit(problem.visit_price / self.money_unit), *self._raising("budget")]
        left = problem.budget - problem.settled_spend - problem.visit_price * problem.settled_visits
        return _at_most(entries, left / self.money_unit)

    def _capacity(self) -> _Constraints:
        left = self.problem.most_visits - self.problem.settled_visits
        return _at_most([self._each_visit(1.0), *self._raising("visits")], left)

    def _each_visit(self, value: float) -> _Entries:
        _, year = np.indices(self._visits.shape)
        return _Entries(year.ravel(), self._visits.ravel(), value)

    def _raising(self, limit: Limit) -> list[_Entries]:
        if limit != self.raised:
            return []
        years = np.arange(self.problem.years)
        return [_Entries(years, np.full(years.size, self.size + self._visits.size), -1.0)]


def _at_most(entries: Sequence[_Entries], upper: Floats) -> _Constraints:
    return _Constraints(entries, np.full(upper.size, -np.inf), upper)


def _matrix(constraints: _Constraints, columns: int) -> sparse.csr_array:
    matrix = sparse.csr_array((constraints.upper.size, columns))
    for entries in constraints.entries:
        values = np.broadcast_to(entries.values, entries.rows.shape)
        matrix += sparse.csr_array((values, (entries.rows, entries.columns)), shape=matrix.shape)
    return matrix
