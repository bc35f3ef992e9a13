"""The futures open to one item's parts, and the failures and costs of each.

A future is `Flags` by part and year: whether the part is renewed at that year's visit. Starts and stops are those of
`problem.py`, but over all the years that are costed. A *leg* runs between two neighbouring `Slots.points`.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from railrams.analysis.numerics import ROUNDING
from railrams.analysis.programming.slots import Slots
from railrams.analysis.programming.work import Work
from railrams.analysis.replacement.costs import Case, Curve
from railrams.study.fleet import Flags, Floats, Ints

#: Leap days and a fixed overhaul's date must not make a whole number of years look beyond the evidence.
_LEEWAY_OF_REACH_YEARS = 0.05
#: Where only a limit calls for a renewal, the later of two equal years wins by this share of its price.
_PREFERENCE_FOR_LATER = 1e-4
#: Enough that straight lines between them miss a saving by far less than its draws differ.
_AGES_IN_GRID = 400


@dataclass(frozen=True)
class Futures:
    work: Work
    slots: Slots
    discount_rate: float
    #: After the programme, each renewal bears this part of a visit's cost.
    later_visit_cost: float

    @property
    def planned(self) -> int:
        return self.slots.roster.planned

    @cached_property
    def _points(self) -> Floats:
        return self.slots.points[self.work.units]

    @cached_property
    def visit_times(self) -> Floats:
        return self._points[:, 1::2]

    @cached_property
    def _in_service(self) -> Flags:
        return self.slots.roster.in_service[self.work.units]

    @cached_property
    def _start_times(self) -> Floats:
        return np.hstack([self._points[:, :1], self.visit_times])

    @cached_property
    def _stop_times(self) -> Floats:
        return np.hstack([self.visit_times, self._points[:, -1:]])

    @cached_property
    def _worth_of_legs(self) -> Floats:
        middles = (self._points[:, 1:] + self._points[:, :-1]) / 2
        return np.asarray((1 + self.discount_rate) ** -middles)

    @cached_property
    def renewal_costs(self) -> Floats:
        """By part and year, discounted."""
        is_later = np.arange(self.visit_times.shape[1]) >= self.planned
        costs = self.work.case.prices.replacement + np.where(is_later, self.later_visit_cost, 0.0)
        return np.asarray(costs * (1 + self.discount_rate) ** -self.visit_times)

    # What is allowed.

    def _stops_by(self, first: Floats, later: Floats) -> Flags:
        """By part, start and stop: whether the part now fitted stops by `first`, and each year's new one by `later`."""
        latest = np.hstack([first[:, None], later])
        return np.asarray(self._stop_times[:, None, :] <= latest[:, :, None] + ROUNDING)

    @cached_property
    def limit_ends(self) -> Floats:
        """By part and year, for a part that is fitted at that visit."""
        return self.work.limit.ends(self.visit_times)

    @cached_property
    def _within_limit(self) -> Flags:
        return self._stops_by(self.work.limit.deadline, self.limit_ends)

    @cached_property
    def todays(self) -> Flags:
        """Each part goes in the year in which today's interval ends, or at the last visit within its limit."""
        work, edges = self.work, self.slots.roster.edges
        parts = np.arange(work.units.size)
        future = np.zeros(self.visit_times.shape, dtype=bool)
        start = np.zeros(parts.size, dtype=int)
        due = np.maximum(work.interval - work.age / work.pace, 0)
        for year in range(len(self.slots.roster.years)):
            interval_ends = due < np.minimum(edges[year + 1], self._points[:, -1]) - ROUNDING
            cannot_wait = ~self._within_limit[parts, start, year + 1]
            renewed = future[:, year] = self._in_service[:, year] & (interval_ends | cannot_wait)
            start[renewed] = year + 1
            due[renewed] = np.where(interval_ends, due, self.visit_times[:, year])[renewed] + work.interval
        return future

    @cached_property
    def _allowed(self) -> Flags:
        """By part, start and stop. Today's policy always is, and so is the very next visit, even for a part overdue."""
        work = self.work
        reach = work.reach + _LEEWAY_OF_REACH_YEARS
        allowed = self._within_limit & self._stops_by(reach - work.age / work.pace, self.visit_times + reach)
        parts, places = np.arange(work.units.size), np.arange(allowed.shape[1])
        allowed[:, places, places] = True
        allowed[parts, self._in_service.sum(axis=1), -1] = True  # from the last visit of its life
        start = np.zeros(parts.size, dtype=int)
        for year, renewed in enumerate(self.todays.T):
            allowed[parts[renewed], start[renewed], year] = True
            start[renewed] = year + 1
        allowed[parts, start, -1] = True
        allowed[:, :, :-1] &= self._in_service[:, None, :]
        return allowed & (places[:, None] <= places)

    # What the solver weighs.

    @cached_property
    def _failure_costs_so_far(self) -> Floats:
        """By part, start and point, discounted."""
        work = self.work
        ages = np.maximum(self._points[:, None, :] - self._start_times[:, :, None], 0) * work.pace[:, None, None]
        if work.candidate is None:
            return np.zeros(ages.shape)
        ages[:, 0] += work.age[:, None]
        by_leg = np.diff(_on(failure_costs(work.case), ages)) * self._worth_of_legs[:, None, :]
        return np.concatenate([np.zeros((*ages.shape[:2], 1)), by_leg.cumsum(axis=-1)], axis=-1)

    @cached_property
    def _stretch_costs(self) -> Floats:
        """By part, start and stop, over all the years that are costed."""
        so_far, renewal_costs = self._failure_costs_so_far, self.renewal_costs
        if self.work.candidate is None:
            years_to_come = np.arange(renewal_costs.shape[1], 0, -1)
            renewal_costs = renewal_costs * (1 + _PREFERENCE_FOR_LATER * years_to_come)
        costs = np.concatenate([so_far[:, :, 1::2] + renewal_costs[:, None, :], so_far[:, :, -1:]], axis=-1)
        return np.where(self._allowed, costs, np.inf)

    @cached_property
    def _afterwards(self) -> tuple[Floats, Ints]:
        """By part and start: the least cost of going on with no renewal within the programme, and the next stop."""
        costs, planned = self._stretch_costs, self.planned
        parts, starts, _ = costs.shape
        least = np.zeros((parts, starts + 1))  # the last column is for a unit that has retired
        next_stop = np.zeros((parts, starts), dtype=int)
        for start in reversed(range(starts)):
            options = costs[:, start, planned:] + least[:, planned + 1 :]
            least[:, start] = options.min(axis=1)
            next_stop[:, start] = planned + options.argmin(axis=1)
        return least[:, :-1], next_stop

    def programme_costs(self) -> Floats:
        """The `stretch_costs` of a `Problem`.

        A part that outlasts the programme bears what it will cost afterwards, or every late renewal would be put off.
        What even the best-placed part will cost then is left out, since it would only make the gap look smaller.
        """
        planned = self.planned
        to_the_end = self._afterwards[0][:, : planned + 1]
        within = self._failure_costs_so_far[:, : planned + 1, 2 * planned]
        in_any_case = (to_the_end - within).min(axis=1, keepdims=True)
        renewing = self._stretch_costs[:, : planned + 1, :planned]
        return np.concatenate([renewing, (to_the_end - in_any_case)[:, :, None]], axis=-1)

    def continued(self, plan: Flags) -> Flags:
        """The whole future of a plan for the programme's years: afterwards, each part is renewed when that is best."""
        if not self.work.is_chosen:
            return self.todays
        _, next_stop = self._afterwards
        future = np.zeros(self.visit_times.shape, dtype=bool)
        future[:, : self.planned] = plan
        start = (plan * np.arange(1, self.planned + 1)).max(axis=1)
        for year in range(self.planned, len(self.slots.roster.years)):
            future[:, year] = next_stop[np.arange(start.size), start] == year
            start[future[:, year]] = year + 1
        return future

    # What a future brings.

    def _ages_on_legs(self, future: Flags) -> Floats:
        """At the start and at the end, by part and leg. Without firm advice, they stay those of today's policy."""
        work = self.work
        renewed = future if work.candidate else self.todays
        fitted_by_visit = np.maximum.accumulate(np.where(renewed, self.visit_times, -np.inf), axis=1)
        fitted = np.full(self._worth_of_legs.shape, -np.inf)
        fitted[:, 1::2] = fitted_by_visit
        fitted[:, 2::2] = fitted_by_visit[:, :-1]
        fitted = np.maximum(fitted, -(work.age / work.pace)[:, None])
        return np.asarray((np.stack([self._points[:, :-1], self._points[:, 1:]]) - fitted) * work.pace[:, None])

    def oldest_age(self, future: Flags) -> float:
        """That any part reaches within the programme."""
        return float(self._ages_on_legs(future)[..., : 2 * self.planned].max())

    def by_leg(self, curve: Curve, future: Flags) -> Floats:
        """How much the curve rises, by part and leg."""
        at_start, at_end = _on(curve, self._ages_on_legs(future))
        return np.asarray(at_end - at_start)

    def failure_costs_by_leg(self, future: Flags) -> Floats:
        """Discounted."""
        return np.asarray(self.by_leg(failure_costs(self.work.case), future) * self._worth_of_legs)

    def failure_cost_saved(self, case: Case, before: Flags, after: Flags) -> Floats:
        """By all parts together, discounted; one for each draw, if the case has draws.

        Drawn laws are slow to work out, so that is done for a grid of ages, between which they are taken as straight.
        """
        ages = np.stack([self._ages_on_legs(before), self._ages_on_legs(after)])
        signs = np.array([[-1, 1], [1, -1]])  # a leg's cost is its end less its start; the saving, before less after
        weights = signs[:, :, None, None] * self._worth_of_legs
        grid = ages.max() * np.linspace(0, 1, _AGES_IN_GRID) ** 2  # closer near zero, where curves bend most
        below = np.clip(np.searchsorted(grid, ages, side="right") - 1, 0, grid.size - 2)
        way_up = (ages - grid[below]) / np.diff(grid)[below]
        on_grid = np.zeros(grid.size)
        np.add.at(on_grid, below, weights * (1 - way_up))
        np.add.at(on_grid, below + 1, weights * way_up)
        return np.asarray(failure_costs(case)(grid) @ on_grid)


def failure_costs(case: Case) -> Curve:
    prices = case.prices
    return lambda years: prices.repair * case.failures(years) + prices.service_failure * case.service_failures(years)


def _on(curve: Curve, ages: Floats) -> Floats:
    """Most ages recur, and some laws are slow, so each is worked out once."""
    distinct, places = np.unique(ages.round(9), return_inverse=True)
    return np.asarray(curve(distinct)[places.reshape(ages.shape)])
