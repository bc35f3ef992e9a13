"""The sentence that marks a result whose figures go by proposed codes."""

from collections.abc import Collection
from typing import Any

from railrams.analysis.proposed.chances import proposed_levels, roles_of_every_count
from railrams.analysis.proposed.shares import shares_in_words
from railrams.analysis.results import Result
from railrams.catalogue import Analysis
from railrams.i18n.messages import say
from railrams.study.model import Study

#: A result that is grouped so goes by that alone.
_GROUPINGS_WITHOUT_ITEMS = ("mode", "cause", "unit", "month", "year")


def mark(study: Study, roles: Collection[str]) -> str | None:
    """None where no code of these roles is proposed."""
    shares = shares_in_words(study, [role for role in study.proposed if role in roles])
    return say("Codes proposed from the text: {shares}.", shares=shares) if shares else None


def mark_of(analysis: Analysis, result: Result[Any], study: Study) -> str | None:
    if "counts" not in analysis.hangs_on or (result.missing and not result.rows):
        return None
    return mark(study, {*sorting_roles(analysis, result, study), *roles_of_every_count(study)})


def sorting_roles(analysis: Analysis, result: Result[Any], study: Study) -> set[str]:
    """The proposed roles by which this result sorts the failures."""
    roles = set(analysis.goes_by)
    if (by := getattr(result, "by", None)) in _GROUPINGS_WITHOUT_ITEMS:
        roles &= {by}
    elif not _has_figures_of_items(result):
        roles = set()
    if "item" in roles:
        roles.update(proposed_levels(study))
    return roles & set(study.proposed)


def _has_figures_of_items(result: Result[Any]) -> bool:
    """Not so a demonstration of the whole fleet's target, or a prediction from handbooks."""
    return not result.rows or any(
        getattr(row, "name", None) != "All" and getattr(row, "from_own_log", True) for row in result.rows
    )
