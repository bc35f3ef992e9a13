"""The reader's questions about a draft. They are kept in its options, where their answers become choices."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

from django.http import HttpResponse
from django.shortcuts import redirect

from railrams.i18n.messages import LANGUAGES, again, current_language, speaking
from railrams.study.questions import Question
from railrams.web.guide.previews import Preview
from railrams.web.models import Batch
from railrams.web.store.uploads import ASKED

Options = dict[str, Any]
#: In place of the number of a choice.
_LATER = "later"
_MOST_COLUMNS_SHOWN = 6


@dataclass(frozen=True)
class Asked:
    """A kept question, in the user's language."""

    text: str
    changes: str
    answers: list[str]
    #: The first values of the columns that it is about.
    examples: list[tuple[str, list[str]]]
    given: int | None
    is_put_off: bool
    #: Whether the files can be read without an answer.
    can_wait: bool


def asked_in(options: Options) -> list[Asked]:
    language = current_language()
    return [
        Asked(
            text=kept["text"][language],
            changes=kept["changes"][language],
            answers=[choice["answer"][language] for choice in kept["choices"]],
            examples=kept["examples"],
            given=kept["given"] if isinstance(kept["given"], int) else None,
            is_put_off=kept["given"] == _LATER,
            can_wait=kept["can_wait"],
        )
        for kept in options.get(ASKED, ())
    ]


def still_to_put(options: Options, shown: Preview) -> list[Question]:
    """Those that the user has neither answered nor put off. One that stops the reading cannot be put off."""
    if shown.waits_for_an_answer:
        return list(shown.questions)
    settled = [kept["text"] for kept in options.get(ASKED, ()) if kept["given"] is not None]
    return [each for each in shown.questions if _in_each_language(each.question) not in settled]


def with_questions(options: Options, shown: Preview) -> Options:
    """Those that were settled stay, so that their answers can be changed."""
    new = [_kept(question, shown) for question in still_to_put(options, shown)]
    texts = [each["text"] for each in new]
    settled = [kept for kept in options.get(ASKED, ()) if kept["given"] is not None and kept["text"] not in texts]
    return options | {ASKED: settled + new}


def _in_each_language(sentence: str) -> dict[str, str]:
    said = {}
    for language in LANGUAGES:
        with speaking(language):
            said[language] = str(again(sentence))
    return said


def _kept(question: Question, shown: Preview) -> dict[str, Any]:
    choices = [
        {
            "answer": _in_each_language(choice.answer),
            # The options of a draft are the settings under [log].
            "sets": [[keys[1:], value] for keys, value in choice.settings.items()],
        }
        for choice in question.choices
    ]
    return {
        "text": _in_each_language(question.question),
        "changes": _in_each_language(question.changes),
        "choices": choices,
        "examples": _examples(question, shown),
        "can_wait": not shown.waits_for_an_answer,
        "given": None,
    }


def _examples(question: Question, shown: Preview) -> list[tuple[str, list[str]]]:
    headers: list[str] = []
    for choice in question.choices:
        for (_, option, *entry), value in choice.settings.items():
            if option == "columns":
                headers += [value, *value.split("+")]
            elif option == "holds":
                headers += shown.headers_by_file.get(entry[0], ())
    known = [header for header in dict.fromkeys(headers) if header in shown.headers]
    return [(header, shown.headers[header]) for header in known[:_MOST_COLUMNS_SHOWN]]


def with_answer(options: Options, place: int, answer: str) -> Options:
    """`place` counts from 1. Any answer but the number of a choice puts the question off, and takes back the last."""
    options = deepcopy(options)
    kept = options[ASKED][place - 1]
    if isinstance(kept["given"], int):
        _take_back(options, kept["choices"][kept["given"]])
    numbers = {str(number): number for number in range(len(kept["choices"]))}
    kept["given"] = numbers.get(answer, _LATER)
    if answer in numbers:
        _apply(options, kept["choices"][numbers[answer]])
    return options


def _apply(options: Options, choice: Mapping[str, Any]) -> None:
    for (option, *entry), value in choice["sets"]:
        options[option] = (options.get(option) or {}) | {entry[0]: value} if entry else value


def _take_back(options: Options, choice: Mapping[str, Any]) -> None:
    for (option, *entry), _ in choice["sets"]:
        if entry:
            options.get(option, {}).pop(entry[0], None)
        else:
            options.pop(option, None)


def next_page(batch: Batch, options: Options, after: int = 0) -> HttpResponse:
    """The next question that is still to be put, or else the draft's own page."""
    for place, kept in enumerate(options[ASKED], 1):
        if place > after and kept["given"] is None:
            return redirect("import-question", batch.pk, place)
    return redirect("import", batch.pk)
