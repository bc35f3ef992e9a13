"""Running the catalogue's analyses on one study, each at most once, and with what they take for now."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, wraps
from typing import Any

from railrams.analysis.proposed.marks import is_mark, mark_of
from railrams.analysis.proposed.shares import shares_by_role
from railrams.catalogue import ANALYSES, Analysis, imported
from railrams.study.model import Study


def provisos(analysis: Analysis, study: Study) -> tuple[str, ...]:
    """What is taken for now, for each open question on which the analysis's figures hang."""
    questions = study.intake.questions
    return tuple(dict.fromkeys(each.meanwhile for each in questions if each.bears_on in analysis.hangs_on))


def _with_provisos(result: Any, analysis: Analysis, study: Study | None) -> Any:
    if not isinstance(study, Study):
        return result
    lines = provisos(analysis, study)
    if study.proposed:
        others = tuple(line for line in result.warnings if not is_mark(line))  # of a result that it builds on
        result = replace(result, proposed_shares=shares_by_role(study), warnings=others)
        lines = (*filter(None, [mark_of(analysis, result, study)]), *lines)
    if not lines:
        return result
    return replace(result, warnings=tuple(dict.fromkeys((*lines, *result.warnings))))


@cache
def function_of(name: str) -> Callable[..., Any]:
    """An analysis as users call it: its result warns of the open questions, and of proposed codes."""
    analysis = ANALYSES[name]
    function = imported(analysis.function)
    if analysis.from_file:
        return function

    @wraps(function)
    def run(*arguments: Any, **keywords: Any) -> Any:
        study = arguments[0] if arguments else keywords.get("study")
        return _with_provisos(function(*arguments, **keywords), analysis, study)

    return run


class StudyResults:
    """The results of one study, computed when they are first asked for."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self._known: dict[tuple[str, str | None], Any] = {}

    def of(self, name: str, by: str | None = None) -> Any:
        """An analysis with its usual options, or grouped `by` something else."""
        if (name, by) not in self._known:
            self._known[name, by] = self.run(name, {"by": by} if by else {})
        return self._known[name, by]

    def run(self, name: str, options: dict[str, Any]) -> Any:
        """Afresh. An option may change what the analysis builds on, so with options it shares nothing."""
        analysis = ANALYSES[name]
        if analysis.of_study and not options:
            result = imported(analysis.of_study)(self.study, *map(self.of, analysis.needs))
            return _with_provisos(result, analysis, self.study)
        return function_of(name)(self.study, **options)
