"""What the files leave open, and only their owner can settle."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from railrams.exceptions import InputError

#: What hangs on a question, the weightiest first: every count, what the failures are filed under, their dates, all
#: that rests on hours or km run, repair and down times, or money.
Bearing = Literal["counts", "items", "dates", "exposure", "times", "costs"]
BEARINGS: tuple[Bearing, ...] = ("counts", "items", "dates", "exposure", "times", "costs")

#: Values for study.toml, each under the keys that lead to it: `{("log", "columns", "item"): "D"}`.
Answers = Mapping[tuple[str, ...], Any]

#: The kind of the questions that leave it open which orders are failures.
WORK_TYPE = "work type"
#: The kind of the question that a log without a list of its fleet leaves open.
FLEET = "fleet"
#: The kind of the question whether the list of units is right, or their number in the settings.
FLEET_SIZE = "fleet size"


@dataclass(frozen=True)
class Choice:
    answer: str
    #: What gives this answer on the command line.
    option: str
    #: The same for study.toml.
    settings: Answers = field(default_factory=dict)
    #: The setting takes a number that the user has yet to give.
    needs_number: bool = False


@dataclass(frozen=True, kw_only=True)
class Question:
    kind: str
    question: str
    choices: tuple[Choice, ...]
    #: The general form of the option that answers it.
    option: str
    #: What an answer would change.
    changes: str
    bears_on: Bearing
    #: Said beside each figure that hangs on it: what is taken for now. Several questions may share one.
    meanwhile: str
    #: Orders the questions that bear on the same thing.
    records: int = 0


class UndecidedError(InputError):
    """A file cannot be read until the question is answered."""

    def __init__(self, message: str, question: Question | None = None) -> None:
        super().__init__(message)
        self.question = question


def as_option(flag: str, key: str, value: str) -> str:
    """As it is typed. Double quotation marks serve in the shells of Windows too."""
    pair = f"{key}={value}"
    return f"{flag} {pair}" if re.fullmatch(r"[\w.=/+-]+", pair) else f'{flag} "{pair}"'


def most_important_first(questions: list[Question]) -> tuple[Question, ...]:
    distinct = {question.question: question for question in questions}.values()
    return tuple(sorted(distinct, key=lambda each: (BEARINGS.index(each.bears_on), -each.records)))
