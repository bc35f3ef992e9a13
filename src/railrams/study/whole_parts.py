"""Which nodes of the breakdown are parts that can be changed whole."""

from railrams.study.model import Study
from railrams.study.names import NOT_STATED


def is_a_part(study: Study, node: int) -> bool:
    """Orders on a system are about any of its parts, unless a table or their costs show that it is changed whole."""
    tree = study.breakdown
    if tree.name(node) == NOT_STATED:
        return False
    if node in tree.leaves or (node in tree.items and tree.items[node].on_failure):
        return True
    own = study.change_outs.get(node)
    if own is None:
        return False
    if own.table_lists_swaps:
        return True
    below = [study.change_outs[part].typical_cost for part in tree.subtree(node)[1:] if part in study.change_outs]
    return (own.typical_cost or 0) > max(filter(None, below), default=0)
