"""What to ask next, and how the coding stands. This is the slow step: it learns from every answer so far."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from pydantic import TypeAdapter

from railrams.analysis.free_text.code import Coding, code
from railrams.analysis.running import StudyResults
from railrams.coding.accuracy import Share
from railrams.study.codes import AUDIT, NO, YES
from railrams.study.model import Study
from railrams.study.names import NOT_STATED
from railrams.web.store.answers import CHECKED, live_answers, number_in
from railrams.web.store.prepared import Prepared
from railrams.web.store.studies import Scope

#: The kinds of round: the texts that teach most, a random sample, and the coded records that look wrong.
ASK, WRONG = "ask", "wrong"
KINDS = (ASK, AUDIT, WRONG)

#: Learning takes seconds, and one more answer changes little. So it is done once for so many texts.
ROUND_TEXTS = 25
#: More alternatives take longer to read than a code takes to type.
_MOST_ALTERNATIVES = 4
#: A longer list would slow every page of the round.
_MOST_CHOICES = 2_000


@dataclass(frozen=True, kw_only=True)
class Question:
    """One record to code. That of an audit has no proposal, which would sway the answer that is to judge it."""

    number: int
    asked: str | None = None
    proposal: str | None = None
    confidence: float = 0.0
    words: tuple[str, ...] = ()
    #: The codes that have a key each.
    alternatives: tuple[str, ...] = ()
    #: Of a record that looks wrong: the code that a person gave it.
    coded_as: str | None = None


@dataclass(frozen=True, kw_only=True)
class Standing:
    """The numbers are of records."""

    #: The role that is coded. For the item, it is the finest level that the log has.
    column: str
    has_text: bool
    coded: int
    proposed: int
    confident: int
    without: int
    look_wrong: int
    accuracy: Share | None
    audited: Share | None
    #: Of the blank texts, to which the accuracy does not extend.
    unlike_share: float
    #: The roles whose proposals the analyses used.
    used: tuple[str, ...]
    choices: tuple[str, ...]

    @property
    def records(self) -> int:
        return self.coded + self.proposed + self.without


def coding_of(study: Study, role: str, kind: str, rows: int) -> Coding:
    """With so many rows to answer, unless it is for those that look wrong."""
    ask, audit = (None, rows) if kind == AUDIT else (rows, None)
    return code(study, role, ask=ask, audit=audit)


_LEARNT = TypeAdapter(tuple[Standing, list[Question]])


@Prepared
def _learnt(results: StudyResults, scope: Scope, role: str, kind: str, rows: int) -> Any:
    study = results.study
    # The records that look wrong come with any result, and one random row is the cheapest to ask for.
    coding = coding_of(study, role, AUDIT, 1) if kind == WRONG else coding_of(study, role, kind, rows)
    suspects = _suspects(coding)
    questions = suspects if kind == WRONG else _asked(coding)
    return _LEARNT.dump_python((_standing(coding, study, len(suspects)), questions), mode="json")


def learn(role: str, kind: str, skipped: Collection[int]) -> tuple[Standing, list[Question]]:
    standing, questions = _LEARNT.validate_python(_learnt.fresh(Scope(), role, kind, ROUND_TEXTS + len(skipped)))
    return standing, [each for each in questions if each.number not in skipped][:ROUND_TEXTS]


def _asked(coding: Coding) -> list[Question]:
    questions = []
    for row in coding.rows:
        is_blind = row.asked == AUDIT
        proposal = None if is_blind else row.code
        alternatives = () if is_blind else row.others[:_MOST_ALTERNATIVES]
        if coding.role == "relevant":  # each keeps its key from one text to the next
            alternatives = (YES, NO)
        questions.append(
            Question(
                number=row.row,
                asked=row.asked,
                proposal=proposal,
                confidence=row.confidence if proposal else 0.0,
                words=row.words if proposal else (),
                alternatives=alternatives,
            )
        )
    return questions


def _suspects(coding: Coding) -> list[Question]:
    """Those that nobody has looked at again."""
    answers = (row.cells for row in live_answers())
    checked = {number_in(cells) for cells in answers if CHECKED in cells and cells.get("role") == coding.role}
    return [
        Question(
            number=each.row,
            proposal=each.proposal,
            confidence=each.confidence,
            alternatives=(each.proposal,),
            coded_as=each.code or NOT_STATED,
        )
        for each in coding.suspects
        if each.row not in checked
    ]


def _standing(coding: Coding, study: Study, look_wrong: int) -> Standing:
    proposed = sum(count.proposed for count in coding.codes if count.code is not None)
    return Standing(
        column=coding.role,
        has_text=not coding.missing,
        coded=coding.coded,
        proposed=proposed,
        confident=coding.confident,
        without=coding.blank - proposed,
        look_wrong=look_wrong,
        accuracy=_measured(coding, "accuracy"),
        audited=_measured(coding, "audit_accuracy"),
        unlike_share=coding.unlike_share,
        used=tuple(study.proposed),
        choices=coding.choices[:_MOST_CHOICES],
    )


def _measured(coding: Coding, name: str) -> Share | None:
    share, low, high, texts = (getattr(coding, name + ending) for ending in ("", "_low", "_high", "_texts"))
    return None if share is None else Share(texts=texts, share=share, low=low, high=high)
