"""`allocate`: the system's target shared out down the breakdown."""

import math
from dataclasses import dataclass

from railrams.analysis.proving.goals import Goal, goals_of, no_duty
from railrams.analysis.proving.prediction import counterpart, field_counts, km_per_hour, mission_of, more_parts, predict
from railrams.analysis.results import Result, internal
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


def allocate(
    study: Study, method: str | None = None, *, like: Study | None = None, margin: float | None = None
) -> Allocation:
    """Share out the target under [targets], tightened by the margin. An item with a target of its own is fixed.

    `method` is arinc, equal, agree, feasibility or minimum-effort. `like` is a similar fleet's study.
    """
    settings = study.settings.allocation
    method, margin = (method or settings.method).lower(), settings.margin if margin is None else margin
    if method not in ALLOCATION_METHODS:
        raise InputError(
            say("'{name}' is no method. {hint}", name=method, hint=did_you_mean(method, ALLOCATION_METHODS))
        )
    if not 0 <= margin < 1:
        raise InputError(say("The margin is a fraction below one, such as 0.1."))
    goals = [
        *goals_of(study.targets),
        *([Goal("mission_reliability", settings.mission_reliability)] if settings.mission_reliability else []),
    ]
    goal = next((each for each in goals if each.measure == (settings.measure or each.measure)), None)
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
    whole = rate / (1 + margin)
    rows = tuple(tree.row(node, budget, whole) for node, budget in tree.budgets(None, whole))
    return Allocation(
        rows=rows,
        method=method,
        measure=goal.measure,
        target=goal.value,
        margin=margin,
        mission_hours=mission,
        warnings=tuple(tree.warnings),
        assumptions=(*assumed, *tree.assumptions, say("The allocation takes the items to be in series.")),
    )


class _Tree:
    """None is the whole system."""

    def __init__(self, study: Study, method: str, goal: Goal, like: Study | None, mission: float) -> None:
        self.study, self.tree, self.method, self.mission = study, study.breakdown, method, mission
        self.warnings, self.assumptions, self.lacking = list[str](), list[str](), list[str]()
        self.children: dict[int | None, list[int]] = {}
        for node, path in enumerate(self.tree.paths):
            self.children.setdefault(None if len(path) == 1 else self.tree.lineage(node)[-2], []).append(node)
        own = {
            node: [g for g in goals_of(item.targets) if g.service == goal.service]
            for node, item in self.tree.items.items()
        }
        rates = {node: goals[0].rate(study, mission) for node, goals in own.items() if goals}
        if None in rates.values():
            raise InputError(no_duty())
        self.fixed = {node: rate or 0.0 for node, rate in rates.items()}
        self.stated = self._stated_weights(goal, like)
        self.weights = {node: self._weight(node) for node in range(len(self.tree.paths))}
        # Below the top level, a family without weights shares its parent's budget equally.
        self.lacking = [self.tree.label(n) for n in self.children[None] if self.weights[n] is None and self._free(n)]

    def _stated_weights(self, goal: Goal, like: Study | None) -> dict[int, float]:
        items = self.tree.items
        if self.method == "agree":
            return {node: item.modules for node, item in items.items() if item.modules}
        if self.method == "feasibility":
            ratings = {n: (i.intricacy, i.state_of_art, i.operating_time, i.environment) for n, i in items.items()}
            return {node: math.prod(filter(None, four)) for node, four in ratings.items() if all(four)}
        if self.method == "arinc" and like and like.roles:
            counts, key = field_counts(like), "service" if goal.service else "failures"
            found = {node: counterpart(self.study, node, like) for node in range(len(self.tree.paths))}
            self.assumptions.append(
                say("Weights are the failures of {name}, plus a half so that none is zero.", name=like.name)
            )
            matched = {
                node: (counts[other][key] + 0.5) * more_parts(self.study, node, like, other)
                for node, other in found.items()
                if other is not None
            }
            if not matched:
                raise InputError(say("No item has a name that {name} has too.", name=like.name))
            if absent := [node for node in self.tree.leaves if node not in matched]:
                self.warnings.append(
                    say(
                        "The similar fleet has no {names}; they count as never having failed.",
                        names=some(map(self.tree.label, absent)),
                    )
                )
            return dict.fromkeys(absent, 0.5) | matched
        rows = predict(self.study, like).rows if self.method != "equal" else ()
        return {r.node: r.counted_rate(goal.service) or 0.0 for r in rows if r.own and r.rate and r.node is not None}

    def _free(self, node: int) -> bool:
        return node not in self.fixed and (node not in self.children or any(map(self._free, self.children[node])))

    def _reserved(self, node: int) -> float:
        return self.fixed[node] if node in self.fixed else sum(map(self._reserved, self.children.get(node, ())))

    def _weight(self, node: int) -> float | None:
        """Of the node's part that is not fixed."""
        parts = [self._weight(child) for child in self.children.get(node, ()) if self._free(child)]
        summed = sum(filter(None, parts)) if parts and None not in parts else None
        if self.method == "equal":
            return 1.0
        return summed if summed and (self._reserved(node) or node not in self.stated) else self.stated.get(node)

    def budgets(self, node: int | None, budget: float) -> list[tuple[int | None, float]]:
        children = self.children.get(node, [])
        free, left = [child for child in children if self._free(child)], budget - sum(map(self._reserved, children))
        if left < -1e-9 * budget or (free and left <= 0):
            name = say("the system") if node is None else self.tree.label(node)
            raise InputError(
                say(
                    "The fixed items' targets use up {share:.0%} of the budget of {name}, so nothing is left.",
                    share=1 - left / budget,
                    name=name,
                )
            )
        weights = [self.weights[child] or 0.0 for child in free]
        if not all(weights):
            self.assumptions.append(
                say(
                    "The parts of {name} have no weights, and share its budget equally.",
                    name=self.tree.label(node or 0),
                )
            )
            shares = [left / len(free)] * len(free)
        else:
            shares = (
                _levelled(weights, left)
                if self.method == "minimum-effort"
                else [left * w / sum(weights) for w in weights]
            )
        extra = dict(zip(free, shares, strict=True))
        return [
            (node, budget),
            *(pair for child in children for pair in self.budgets(child, self._reserved(child) + extra.get(child, 0))),
        ]

    def row(self, node: int | None, budget: float, whole: float) -> AllocationRow:
        rate, hours, speed = budget, self.mission, km_per_hour(self.study)
        if node is not None and self.method == "agree" and node not in self.fixed:
            items = [self.tree.items.get(each, Item()) for each in reversed(self.tree.lineage(node))]
            hours = next((item.operating_hours for item in items if item.operating_hours), hours)
            rate = budget * self.mission / hours / next((item.importance for item in items if item.importance), 1)
        names = ("All", say("All items"), None, 0)
        if node is not None:
            names = self.tree.name(node), self.tree.label(node), self.tree.path_text(node), len(self.tree.paths[node])  # type: ignore[assignment]
        return AllocationRow(
            *names,
            node in self.fixed,
            budget / whole,
            rate,
            1 / rate,
            speed and speed / rate,
            math.exp(-rate * hours),
            node,
        )


def _levelled(rates: list[float], budget: float) -> list[float]:
    """Minimum effort: bring the worst items down to one common rate, and leave the others as they are."""
    left = budget
    for done, rate in enumerate(sorted(rates)):
        if rate * (len(rates) - done) > left:
            return [min(each, left / (len(rates) - done)) for each in rates]
        left -= rate
    return rates
