"""`allocate`: the system's target shared out down the breakdown."""

import math
from dataclasses import dataclass

from railrams.analysis.grouping import node_group, whole_group
from railrams.analysis.numerics import ROUNDING
from railrams.analysis.proving.goals import Goal, goals_of, in_measure, no_duty
from railrams.analysis.proving.prediction import (
    HALF_A_FAILURE,
    counterpart,
    field_counts,
    km_per_hour,
    mission_of,
    more_parts,
    predict,
)
from railrams.analysis.results import Result, internal
from railrams.analysis.target_checks import why_no_fleet_target
from railrams.exceptions import InputError
from railrams.i18n.messages import did_you_mean, say, some
from railrams.study.breakdown import Item
from railrams.study.model import Study
from railrams.study.settings import ALLOCATION_METHODS


@dataclass(frozen=True)
class AllocationRow:
    """`share` is of the system's budget. `rate` is per hour, for all the item's parts on one unit."""

    name: str
    label: str
    path: str | None
    depth: int
    fixed: bool
    share: float
    rate: float
    mtbf: float
    mdbf: float | None
    reliability: float
    node: int | None = internal()


@dataclass(frozen=True, kw_only=True, repr=False)
class Allocation(Result[AllocationRow]):
    method: str
    measure: str | None = None
    target: float | None = None
    margin: float = 0.0
    mission_hours: float | None = None
    #: Some weight is from this study's log.
    from_own_log: bool = internal(False)


def allocate(
    study: Study, method: str | None = None, *, like: Study | None = None, margin: float | None = None
) -> Allocation:
    """Share out the target under [targets], tightened by the margin. An item with a target of its own is fixed.

    `method` is arinc, equal, agree, feasibility or minimum-effort. `like` is a similar fleet's study.
    """
    settings = study.settings.allocation
    method = (method or settings.method).lower()
    if margin is None:
        margin = settings.margin
    if method not in ALLOCATION_METHODS:
        raise InputError(
            say("'{name}' is no method. {hint}", name=method, hint=did_you_mean(method, ALLOCATION_METHODS))
        )
    if not 0 <= margin < 1:
        raise InputError(say("The margin is a fraction below one, such as 0.1."))
    goal = _goal(study)
    if goal is None and (filtered_out := why_no_fleet_target(study)):
        return Allocation(method=method, missing=filtered_out)
    if goal is None or not study.breakdown.paths:
        return Allocation(
            method=method, missing=say("An allocation needs an items table, and mtbf or mdbf under [targets].")
        )
    mission, assumed = mission_of(study)
    if (rate := goal.rate(study, mission)) is None:
        return Allocation(method=method, missing=no_duty())
    tree = _Tree(study, method, goal, like or study.similar, mission)
    if tree.lacking:
        needs = {"agree": say("modules"), "feasibility": say("the four ratings")}.get(method, say("a predicted rate"))
        missing = say(
            "The method {method} needs {needs} for: {names}. The method equal needs nothing.",
            method=method,
            needs=needs,
            names=some(tree.lacking),
        )
        return Allocation(method=method, missing=missing)
    whole_budget = rate / (1 + margin)
    rows = tuple(tree.row(node, budget, whole_budget) for node, budget in tree.budgets(None, whole_budget))
    return Allocation(
        rows=rows,
        method=method,
        measure=goal.measure,
        target=goal.value,
        margin=margin,
        mission_hours=mission,
        from_own_log=tree.from_own_log,
        warnings=tuple(tree.warnings),
        assumptions=(*assumed, *tree.assumptions, say("The allocation takes the items to be in series.")),
    )


def _goal(study: Study) -> Goal | None:
    settings = study.settings.allocation
    goals = goals_of(study.targets)
    if settings.mission_reliability:
        goals.append(Goal("mission_reliability", settings.mission_reliability))
    goals = in_measure(goals, settings.measure)
    return goals[0] if goals else None


class _Tree:
    """The breakdown with each node's weight. A budget is a failure rate per hour, and None is the whole system."""

    def __init__(self, study: Study, method: str, goal: Goal, like: Study | None, mission_hours: float) -> None:
        self.study = study
        self.tree = study.breakdown
        self.method = method
        self.mission_hours = mission_hours
        self.warnings: list[str] = []
        self.assumptions: list[str] = []
        self.from_own_log = False
        nodes = range(len(self.tree.paths))
        self.children: dict[int | None, list[int]] = {}
        for node in nodes:
            self.children.setdefault(self.tree.parent(node), []).append(node)
        self.fixed = self._fixed_budgets(goal)
        self.stated = self._stated_weights(goal, like)
        self.weights = {node: self._weight(node) for node in nodes}
        # Below the top level, a family without weights shares its parent's budget equally.
        self.lacking = [self.tree.label(node) for node in self._free_children(None) if self.weights[node] is None]

    def _fixed_budgets(self, goal: Goal) -> dict[int, float]:
        """Of the items with a target of their own for the same kind of failure."""
        budgets = {}
        for node, item in self.tree.items.items():
            own_goals = [own for own in goals_of(item.targets) if own.service == goal.service]
            if not own_goals:
                continue
            rate = own_goals[0].rate(self.study, self.mission_hours)
            if rate is None:
                raise InputError(no_duty())
            budgets[node] = rate
        return budgets

    def _stated_weights(self, goal: Goal, like: Study | None) -> dict[int, float]:
        if self.method == "equal":
            return {}
        if self.method == "agree":
            return {node: item.modules for node, item in self.tree.items.items() if item.modules}
        if self.method == "feasibility":
            return self._products_of_ratings()
        if self.method == "arinc" and like and like.roles:
            return self._failures_of(like, goal)
        return self._predicted_rates(like, goal)

    def _products_of_ratings(self) -> dict[int, float]:
        products = {}
        for node, item in self.tree.items.items():
            if item.intricacy and item.state_of_art and item.operating_time and item.environment:
                products[node] = item.intricacy * item.state_of_art * item.operating_time * item.environment
        return products

    def _failures_of(self, like: Study, goal: Goal) -> dict[int, float]:
        self.assumptions.append(
            say("Weights are the failures of {name}, plus a half so that none is zero.", name=like.name)
        )
        counts = field_counts(like)
        counted = "service" if goal.service else "failures"
        weights = {}
        for node in range(len(self.tree.paths)):
            other = counterpart(self.study, node, like)
            if other is not None:
                weights[node] = (counts[other][counted] + HALF_A_FAILURE) * more_parts(self.study, node, like, other)
        if not weights:
            raise InputError(say("No item has a name that {name} has too.", name=like.name))
        if absent := [node for node in self.tree.leaves if node not in weights]:
            self.warnings.append(
                say(
                    "The similar fleet has no {names}; they count as never having failed.",
                    names=some(map(self.tree.label, absent)),
                )
            )
        return dict.fromkeys(absent, HALF_A_FAILURE) | weights

    def _predicted_rates(self, like: Study | None, goal: Goal) -> dict[int, float]:
        rates = {}
        prediction = predict(self.study, like)
        self.from_own_log = prediction.from_own_log
        for row in prediction.rows:
            if row.own and row.rate and row.node is not None:
                rates[row.node] = row.counted_rate(goal.service) or 0.0
        return rates

    def _free(self, node: int) -> bool:
        """Whether any part of the node is without a fixed budget."""
        if node in self.fixed:
            return False
        return node not in self.children or any(map(self._free, self.children[node]))

    def _free_children(self, node: int | None) -> list[int]:
        return [child for child in self.children.get(node, ()) if self._free(child)]

    def _reserved(self, node: int) -> float:
        """The fixed budgets at or below the node."""
        if node in self.fixed:
            return self.fixed[node]
        return sum(map(self._reserved, self.children.get(node, ())))

    def _weight(self, node: int) -> float | None:
        """Of the node's part that is not fixed."""
        if self.method == "equal":
            return 1.0
        parts = [self._weight(child) for child in self._free_children(node)]
        summed = 0 if None in parts else sum(filter(None, parts))
        # A weight stated for a whole assembly would count its fixed parts too.
        if summed and (self._reserved(node) or node not in self.stated):
            return summed
        return self.stated.get(node)

    def budgets(self, node: int | None, budget: float) -> list[tuple[int | None, float]]:
        """The node with its budget, then everything below it."""
        children = self.children.get(node, [])
        free = self._free_children(node)
        left = budget - sum(map(self._reserved, children))
        if left < -ROUNDING * budget or (free and left <= 0):
            raise InputError(
                say(
                    "The fixed items' targets use up {share:.0%} of the budget of {name}, so nothing is left.",
                    share=1 - left / budget,
                    name=say("the system") if node is None else self.tree.label(node),
                )
            )
        shares = dict(zip(free, self._shared_out(node, free, left), strict=True))
        budgets = [(node, budget)]
        for child in children:
            budgets += self.budgets(child, self._reserved(child) + shares.get(child, 0))
        return budgets

    def _shared_out(self, parent: int | None, children: list[int], budget: float) -> list[float]:
        weights = [self.weights[child] or 0.0 for child in children]
        if not all(weights):
            self.assumptions.append(
                say(
                    "The parts of {name} have no weights, and share its budget equally.",
                    name=self.tree.label(parent or 0),
                )
            )
            return [budget / len(children)] * len(children)
        if self.method == "minimum-effort":
            return _levelled(weights, budget)
        return [budget * weight / sum(weights) for weight in weights]

    def row(self, node: int | None, budget: float, whole_budget: float) -> AllocationRow:
        group = whole_group() if node is None else node_group(self.tree, node)
        rate = budget
        hours = self.mission_hours
        if node is not None and self.method == "agree" and node not in self.fixed:
            hours, importance = self._duty(node)
            rate = budget * self.mission_hours / hours / importance
        speed = km_per_hour(self.study)
        return AllocationRow(
            name=group.name,
            label=group.label,
            path=group.path,
            depth=group.depth or 0,
            fixed=node in self.fixed,
            share=budget / whole_budget,
            rate=rate,
            mtbf=1 / rate,
            mdbf=speed / rate if speed else None,
            reliability=math.exp(-rate * hours),
            node=node,
        )

    def _duty(self, node: int) -> tuple[float, float]:
        """For AGREE: the node's hours in a mission and its importance, inherited where it states none."""
        hours = self.mission_hours
        importance = 1.0
        for above in self.tree.lineage(node):
            item = self.tree.items.get(above, Item())
            hours = item.operating_hours or hours
            importance = item.importance or importance
        return hours, importance


def _levelled(rates: list[float], budget: float) -> list[float]:
    """Minimum effort: bring the worst items down to one common rate, and leave the others as they are."""
    left = budget
    for done, rate in enumerate(sorted(rates)):
        remaining_items = len(rates) - done
        if rate * remaining_items > left:
            return [min(each, left / remaining_items) for each in rates]
        left -= rate
    return rates
