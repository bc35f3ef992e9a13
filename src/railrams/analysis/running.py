"""Running the catalogue's analyses on one study, each at most once."""

from typing import Any

from railrams.catalogue import ANALYSES, imported
from railrams.study.model import Study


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
            return imported(analysis.of_study)(self.study, *map(self.of, analysis.needs))
        return imported(analysis.function)(self.study, **options)
