"""The items whose models are chosen: each one's history, and what the items table says of it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from railrams.analysis.repairable.power_law import PowerLawFit, fit_power_laws
from railrams.study.ages import Ages, Renewals
from railrams.study.breakdown import Item
from railrams.study.history import History
from railrams.study.model import Study
from railrams.study.whole_parts import is_a_part

#: Overhauls count as not done if ageing straight through their dates is this much likelier, in log-likelihood.
_NOT_DONE_LOG_LIKELIHOOD = 2.0


@dataclass(frozen=True)
class Subject:
    node: int
    history: History
    item: Item = field(default_factory=Item)
    #: The failures of everything below the item count as its own.
    with_parts: bool = False
    #: The days from which its ages count.
    renewed: Renewals = field(default_factory=dict)
    #: Where today's interval has come round and no table lists it: whether the ages allow for those overhauls.
    unlisted_overhauls: Literal["implied", "not seen"] | None = None
    #: The number of a declared fleet, where the history is of that one alone.
    fleet: int | None = None
    #: The item's `on_failure` is not the items table's, but what nearly all of its records say.
    on_failure_is_logged: bool = False


def subjects_of(ages: Ages, nodes: Sequence[int], assemblies: Collection[int]) -> list[Subject]:
    return [_subject(ages, node, with_parts=node in assemblies) for node in nodes]


def _subject(ages: Ages, node: int, with_parts: bool) -> Subject:
    listed = ages.renewal_days(node)
    item = ages.study.breakdown.items.get(node, Item())
    as_listed = Subject(node, ages.history(node, with_parts, listed), item, with_parts, listed)
    if logged := _logged_on_failure(ages.study, node):
        as_listed = replace(as_listed, item=replace(item, on_failure=logged), on_failure_is_logged=True)
    implied = ages.with_implied_overhauls(node)
    if implied is None:
        return as_listed
    overhauled = ages.history(node, with_parts, implied)
    if _ages_straight_through(*fit_power_laws([as_listed.history, overhauled])):
        return replace(as_listed, unlisted_overhauls="not seen")
    return replace(as_listed, history=overhauled, renewed=implied, unlisted_overhauls="implied")


def _logged_on_failure(study: Study, node: int) -> str | None:
    """What nearly all of a part's failures ended in, where the items table does not say."""
    change_outs, item = study.change_outs.get(node), study.breakdown.items.get(node, Item())
    if change_outs is None or item.on_failure or not is_a_part(study, node):
        return None
    if change_outs.every_failure_is_mended:
        return "repair"
    return "replace" if change_outs.every_failure_swaps and not change_outs.is_mixed else None


def _ages_straight_through(without: PowerLawFit | str, overhauled: PowerLawFit | str) -> bool:
    """An overhaul that was done would show as a fall. A steady rate proves nothing: overhauls may be its cause."""
    if isinstance(without, str) or without.shape_low <= 1:
        return False
    return isinstance(overhauled, str) or without.log_likelihood > overhauled.log_likelihood + _NOT_DONE_LOG_LIKELIHOOD
