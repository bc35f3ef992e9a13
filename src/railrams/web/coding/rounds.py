"""One person's queue of texts. It lives in their session, so that any process of the server can go on with it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from pydantic import TypeAdapter, ValidationError

from railrams.web.coding.answering import Saved, is_open, save_answer, take_back
from railrams.web.coding.questions import ROUND_TEXTS, Question, Standing, learn
from railrams.web.current import study_number
from railrams.web.models import Account, Failure, own_workspace

#: Every page reads the session, so it keeps only the latest few rounds.
_MOST_ROUNDS = 3
#: Each skipped text makes the next choice of texts a little slower. Beyond so many, the first may come again.
_MOST_SKIPPED = 200


@dataclass(frozen=True)
class Step:
    """A text that was answered with `code`, or else skipped."""

    question: Question
    code: str | None = None
    saved: Saved | None = None


@dataclass(kw_only=True)
class Round:
    role: str
    kind: str
    standing: Standing
    #: The database's revision as long as nothing but this round's answers has changed it.
    revision: str
    queue: list[Question]
    size: int
    #: These two go on from one round to the next.
    steps: list[Step] = field(default_factory=list)
    skipped: list[int] = field(default_factory=list)

    @classmethod
    def drawn(cls, role: str, kind: str, earlier: "Round | None" = None) -> "Round":
        steps, skipped = (earlier.steps, earlier.skipped) if earlier else ([], [])
        revision = _revision()
        standing, queue = learn(role, kind, skipped)
        return cls(
            role=role,
            kind=kind,
            standing=standing,
            revision=revision,
            queue=queue,
            size=len(queue),
            steps=steps,
            skipped=skipped,
        )

    @property
    def is_stale(self) -> bool:
        return self.revision != _revision()

    @property
    def choices(self) -> list[str]:
        """The study's codes, with those that were new in the latest answers."""
        return list(dict.fromkeys([*self.standing.choices, *(step.code for step in self.steps if step.code)]))

    def next_record(self) -> Failure | None:
        """That of the first question in the queue, once those that others have settled are dropped."""
        while self.queue:
            failure = Failure.objects.filter(pk=self.queue[0].number).first()
            if failure and is_open(self.queue[0], failure, self.standing.column):
                return failure
            del self.queue[0]
        return None

    def question_about(self, number: str) -> Question | None:
        """A form may be sent again, or from the browser's history, after its text has left the queue."""
        questions = [*self.queue, *(step.question for step in reversed(self.steps))]
        return next((each for each in questions if str(each.number) == number), None)

    def answer(self, question: Question, code: str, version: str, account: Account) -> None:
        with self._own_change():
            saved = save_answer(question, self.standing.column, code, version, account)
        if saved:
            self._passed(Step(question, code, saved))

    def skip(self, question: Question) -> None:
        if question in self.queue:
            self.skipped = [*self.skipped, question.number][-_MOST_SKIPPED:]
            self._passed(Step(question))

    def go_back(self, account: Account) -> None:
        """Undo the last step, and ask its text again."""
        step = self.steps.pop()
        if step.saved:
            with self._own_change():
                take_back(step.saved, account)
        self.skipped = [number for number in self.skipped if number != step.question.number]
        self.queue = [step.question, *self._queue_without(step.question)]
        self.size = max(self.size, len(self.queue))

    def _passed(self, step: Step) -> None:
        self.queue = self._queue_without(step.question)
        self.steps = [*self.steps, step][-ROUND_TEXTS:]

    def _queue_without(self, question: Question) -> list[Question]:
        return [each for each in self.queue if each.number != question.number]

    @contextmanager
    def _own_change(self) -> Iterator[None]:
        was_stale = self.is_stale
        yield
        if not was_stale:
            self.revision = _revision()


_AS_JSON = TypeAdapter(list[Round])


def _revision() -> str:
    return str(own_workspace().values_list("revision", flat=True).get())


def _session_key() -> str:
    return f"coding-{study_number()}"


def _rounds_in(session: Any) -> list[Round]:
    try:
        return _AS_JSON.validate_python(session.get(_session_key(), []))
    except ValidationError:  # another version wrote them
        return []


def kept_round(session: Any, role: str, kind: str) -> Round | None:
    return next((each for each in _rounds_in(session) if (each.role, each.kind) == (role, kind)), None)


def keep_round(session: Any, latest: Round) -> None:
    others = [each for each in _rounds_in(session) if (each.role, each.kind) != (latest.role, latest.kind)]
    rounds = _AS_JSON.dump_python([*others, latest][-_MOST_ROUNDS:], mode="json")
    if rounds != session.get(_session_key()):
        session[_session_key()] = rounds
