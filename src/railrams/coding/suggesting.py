"""Codes for a text that is still being typed."""

from dataclasses import dataclass, replace

import polars as pl

from railrams.coding.lessons import Lessons, column_for, lessons_of
from railrams.coding.plain_text import fingerprints
from railrams.coding.proposing import propose_afresh
from railrams.study.model import Study
from railrams.study.names import NOT_STATED

_MOST_SUGGESTIONS = 3
_LEAST_CHANCE = 0.1


@dataclass(frozen=True)
class Suggestion:
    code: str
    chance: float
    words: tuple[str, ...]


@dataclass(frozen=True)
class Suggester:
    lessons: Lessons

    @classmethod
    def of(cls, study: Study, role: str) -> "Suggester | None":
        """The codes that the study has by proposal count as its own, since one text has no frequent terms."""
        if study.texts is None:
            return None
        lessons = lessons_of(study.texts, column_for(role, study.texts))
        proposed = study.proposed[lessons.role].doubts if lessons.role in study.proposed else {}
        return cls(replace(lessons, own=dict.fromkeys(proposed, ()) | lessons.own, blank=lessons.blank.clear()))

    def codes_for(self, text: str) -> list[Suggestion]:
        typed = pl.Series([text], dtype=pl.String)
        record = self.lessons.blank.clear(1).with_columns(
            text=typed, fingerprint=fingerprints(typed), count=pl.lit(1, pl.Int64)
        )
        found = propose_afresh(replace(self.lessons, blank=record), precision=0.5).candidates
        likely = found.filter(pl.col("chance") >= _LEAST_CHANCE, pl.col("code") != NOT_STATED).head(_MOST_SUGGESTIONS)
        return [Suggestion(code, chance, tuple(words or ())) for _, code, chance, words in likely.iter_rows()]
