"""The items whose models are chosen: each one's history, and what the items table says of it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from railrams.analysis.proposed.miscounts import miscounts_of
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
    #: What proposed codes add to the variance of its count, over a Poisson count's.
    added_by_codes: float = 0.0


def subjects_of(
    ages: Ages, nodes: Sequence[int], assemblies: Collection[int], traced: Collection[int]
) -> list[Subject]:
    """`traced` are the items whose change-outs can be followed part by part."""
    return [
        _as_logged(_subject(ages, node, with_parts=node in assemblies), ages.study, node in traced) for node in nodes
    ]


def _subject(ages: Ages, node: int, with_parts: bool) -> Subject:
    listed = ages.renewal_days(node)
    item = ages.study.breakdown.items.get(node, Item())
    added = miscounts_of(ages.study).of_node(node, with_parts).added_dispersion
    as_listed = Subject(node, ages.history(node, with_parts, listed), item, with_parts, listed, added_by_codes=added)
    implied = ages.with_implied_overhauls(node)
    if implied is None:
        return as_listed
    overhauled = ages.history(node, with_parts, implied)
    if _ages_straight_through(*fit_power_laws([as_listed.history, overhauled])):
        return replace(as_listed, unlisted_overhauls="not seen")
    return replace(as_listed, history=overhauled, renewed=implied, unlisted_overhauls="implied")


def _as_logged(subject: Subject, study: Study, is_traced: bool) -> Subject:
    """With what nearly all of a part's failures ended in, where the items table does not say."""
    change_outs, item = study.change_outs.get(subject.node), subject.item
    if change_outs is None or item.on_failure or not is_a_part(study, subject.node):
        return subject
    # Several parts would pass for one of a short life, unless they are traced or counted.
    if change_outs.every_failure_swaps and not change_outs.is_mixed and (is_traced or item.quantity):
        return replace(subject, item=replace(item, on_failure="replace"), on_failure_is_logged=True)
    if change_outs.every_failure_is_mended:
        return replace(subject, item=replace(item, on_failure="repair"), on_failure_is_logged=True)
    return subject


def _ages_straight_through(without: PowerLawFit | str, overhauled: PowerLawFit | str) -> bool:
    """An overhaul that was done would show as a fall. A steady rate proves nothing: overhauls may be its cause."""
    if isinstance(without, str) or without.shape_low <= 1:
        return False
    return isinstance(overhauled, str) or without.log_likelihood > overhauled.log_likelihood + _NOT_DONE_LOG_LIKELIHOOD
