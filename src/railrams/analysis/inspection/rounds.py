"""Which items one inspection covers."""

from dataclasses import dataclass

from railrams.study.breakdown import Breakdown


@dataclass(frozen=True)
class Round:
    """One inspection, with one interval and one cost: of an item, or of a system and the items that go with it."""

    node: int
    days: float
    cost: float | None
    #: The node itself, and those below it that have no inspection of their own.
    covers: tuple[int, ...]


def nearest_figure(tree: Breakdown, node: int, key: str) -> float | None:
    """A figure of the items table: the node's own, or else that of the nearest node above it."""
    for above in reversed(tree.lineage(node)):
        figure: float | None = getattr(tree.items.get(above), key, None)
        if figure is not None:
            return figure
    return None


def rounds_of(tree: Breakdown) -> list[Round]:
    """An item has its own where it has an interval, or a cost and the interval of a system above it."""
    covered: dict[int, list[int]] = {}
    head_of: dict[int | None, int] = {}
    for node in range(len(tree.paths)):
        item, above = tree.items.get(node), head_of.get(tree.parent(node))
        if item and (item.inspection_days or (above is not None and item.inspection_cost is not None)):
            head_of[node] = node
        elif above is not None:
            head_of[node] = above
        else:
            continue
        covered.setdefault(head_of[node], []).append(node)
    rounds = []
    for head, nodes in covered.items():
        days = nearest_figure(tree, head, "inspection_days")
        assert days is not None
        rounds.append(Round(head, days, tree.items[head].inspection_cost, tuple(nodes)))
    return rounds
