"""The sentence that marks a result whose figures go by proposed codes."""

from collections.abc import Collection
from typing import Any

from railrams.analysis.grouping import whole_group
from railrams.analysis.proposed.chances import proposed_levels, roles_of_every_count
from railrams.analysis.proposed.shares import shares_in_words
from railrams.analysis.results import Result
from railrams.catalogue import Analysis
from railrams.i18n.messages import Phrase, say
from railrams.study.model import Study

#: A result that is grouped so goes by that alone.
_GROUPINGS_WITHOUT_ITEMS = ("mode", "cause", "unit", "month", "year")


def mark(study: Study, roles: Collection[str]) -> str | None:
    """None where no code of these roles is proposed."""
    shares = shares_in_words(study, [role for role in study.proposed if role in roles])
    return _sentence(shares) if shares else None


def _sentence(shares: list[str]) -> str:
    return say("Codes proposed from the text: {shares}.", shares=shares)


def is_mark(line: str) -> bool:
    blank = _sentence([])
    return isinstance(line, Phrase) and isinstance(blank, Phrase) and line.template == blank.template


def mark_of(analysis: Analysis, result: Result[Any], study: Study) -> str | None:
    if not _rests_on_the_log(analysis, result):
        return None
    return mark(study, {*sorting_roles(analysis, result, study), *roles_of_every_count(study)})


def sorting_roles(analysis: Analysis, result: Result[Any], study: Study) -> set[str]:
    """The proposed roles by which this result sorts the failures."""
    roles = set(analysis.goes_by)
    if (by := getattr(result, "by", None)) in _GROUPINGS_WITHOUT_ITEMS:
        roles &= {by}
    elif _is_of_the_whole_fleet(result) and not hasattr(result, "from_own_log"):
        roles = set()
    if "item" in roles:
        roles.update(proposed_levels(study))
    return roles & set(study.proposed)


def _rests_on_the_log(analysis: Analysis, result: Result[Any]) -> bool:
    """Not so a design worksheet, or a prediction from handbooks."""
    if result.missing and not result.rows:
        return False
    return bool(getattr(result, "from_own_log", "counts" in analysis.hangs_on))


def _is_of_the_whole_fleet(result: Result[Any]) -> bool:
    """As a demonstration is where no item has a target."""
    return bool(result.rows) and all(getattr(row, "name", None) == whole_group().name for row in result.rows)
