"""Totals of the failure log by any level of the breakdown, or by mode, cause or unit."""

from collections import Counter
from dataclasses import dataclass

import polars as pl

from railrams.exceptions import InputError
from railrams.i18n.messages import did_you_mean, say
from railrams.study.breakdown import Breakdown
from railrams.study.model import Study
from railrams.study.names import NOT_STATED

BY_COLUMN = ("mode", "cause", "unit")
BY_LEVEL = ("system", "subsystem", "item", "tree")


@dataclass(frozen=True)
class Group:
    name: str
    label: str
    path: str | None = None
    depth: int | None = None
    node: int | None = None


def check_by(by: str, others: tuple[str, ...] = BY_COLUMN) -> None:
    choices = (*BY_LEVEL, *others)
    if by not in choices and not (by.isdecimal() and int(by) > 0):
        raise InputError(say("Cannot group by '{by}'. {hint}", by=by, hint=did_you_mean(by, choices)))


def lacks(study: Study, by: str) -> str | None:
    """What the study needs in order to be grouped so, if anything."""
    tree = study.breakdown
    no_level = by == "subsystem" and by not in tree.level_names and tree.depth < 2
    no_column = by in BY_COLUMN and by not in study.roles
    if no_level or no_column:
        return say("The log has no {role} column. Add one, or name it with --map {role}=HEADER.", role=by)
    return None


def whole_group() -> Group:
    """The whole study as one group."""
    return Group(name="All", label=say("All items"), depth=0)


def node_group(tree: Breakdown, node: int) -> Group:
    return Group(
        name=tree.name(node), label=tree.label(node), path=tree.path_text(node), depth=len(tree.paths[node]), node=node
    )


def owners(tree: Breakdown, node: int, by: str) -> list[int]:
    """The nodes that a failure filed under `node` counts for."""
    if by == "item":
        return [node]
    lineage = tree.lineage(node)
    if by == "tree":
        return lineage
    if by.isdecimal():
        depth = int(by)
    elif by in tree.level_names:
        depth = tree.level_names.index(by) + 1
    else:
        depth = BY_LEVEL.index(by) + 1
    # A node above that depth stands for itself.
    return [lineage[:depth][-1]]


def count_where(*conditions: pl.Expr) -> pl.Expr:
    """A record's number of failures if it meets all the conditions, and otherwise zero."""
    count = pl.col("count")
    for condition in conditions:
        count = count * condition.cast(pl.Int64)
    return count


def totals(study: Study, failures: pl.DataFrame, by: str, /, **sums: pl.Expr) -> dict[Group, Counter[str]]:
    """The sum of each expression for each group, those without a failure included."""
    tree = study.breakdown
    column = by if by in BY_COLUMN else "node"
    summed = failures.group_by(column).agg(**{name: value.sum() for name, value in sums.items()}).sort(column)
    found = {row.pop(column): row for row in summed.iter_rows(named=True)}
    groups: dict[Group, Counter[str]] = {}
    if by in BY_COLUMN:
        listed = [unit.name for unit in study.fleet.units if unit.name] if by == "unit" else []
        for name in dict.fromkeys([*listed, *found]):
            groups.setdefault(_value_group(tree, name, by), Counter()).update(found.get(name, {}))
        return groups
    for node in sorted({*tree.leaves, *found}):
        for owner in owners(tree, node, by):
            groups.setdefault(node_group(tree, owner), Counter()).update(found.get(node, {}))
    return groups


def greatest(study: Study, failures: pl.DataFrame, by: str, /, **values: pl.Expr) -> dict[Group, Counter[str]]:
    """The greatest value of each expression for each group with a record, where that is above zero."""
    tree = study.breakdown
    column = by if by in BY_COLUMN else "node"
    found = failures.group_by(column).agg(**{name: value.max().fill_null(0) for name, value in values.items()})
    groups: dict[Group, Counter[str]] = {}
    for row in found.iter_rows(named=True):
        key = row.pop(column)
        if by in BY_COLUMN:
            own = [_value_group(tree, key, by)]
        else:
            own = [node_group(tree, owner) for owner in owners(tree, key, by)]
        for group in own:
            groups[group] = groups.get(group, Counter()) | Counter(row)
    return groups


def _value_group(tree: Breakdown, name: str | None, by: str) -> Group:
    shown = name or NOT_STATED
    return Group(shown, shown if by == "unit" else tree.label_of(shown))


def unobserved_warning(study: Study) -> tuple[str, ...]:
    """A line about failures that rates leave out, if there are any."""
    count = study.failures.filter(~pl.col("observed"))["count"].sum()
    if not count:
        return ()
    sentence = say(
        "{n:failure is|failures are} left out of these rates: their unit is not in the fleet, or their date is "
        "outside its window or in a gap of the log. `check` lists them.",
        n=count,
    )
    return (sentence,)
