"""Putting the open questions to the user, one at a time."""

from collections.abc import Callable
from typing import Any

from railrams.exceptions import InputError
from railrams.i18n.messages import again, printable, say
from railrams.study.model import Study
from railrams.study.questions import Answers, Question


def settled(study: Study, load_with: Callable[[Answers], Study]) -> Study:
    """The study as it is read with the user's answers. An answer may settle other questions, or raise one."""
    answers: dict[tuple[str, ...], Any] = {}
    asked = set()
    while question := next((each for each in _answerable(study) if each.question not in asked), None):
        asked.add(question.question)
        try:
            answer = _answer_to(question)
        except EOFError:
            break
        try:
            study = load_with(answers | dict(answer)) if answer else study
        except InputError as error:
            print(printable(again(error.args[0])))
        else:
            answers |= answer
    return study


def _answerable(study: Study) -> list[Question]:
    """Some are answered with a further table, and not with a setting."""
    return [question for question in study.intake.questions if any(each.settings for each in question.choices)]


def _answer_to(question: Question) -> Answers:
    """Empty if the user leaves it open."""
    choices = [choice for choice in question.choices if choice.settings]
    print(f"\n{printable(again(question.question))}\n{printable(again(question.changes))}")
    for number, choice in enumerate(choices, 1):
        print(f"  {number}. {printable(again(choice.answer))}")
    chosen = _whole_number(say("Your choice (Enter leaves it open): "), len(choices))
    if chosen is None:
        return {}
    choice = choices[chosen - 1]
    if not choice.needs_number:
        return choice.settings
    number_given = _whole_number(say("How many? "), None)
    return {} if number_given is None else dict.fromkeys(choice.settings, number_given)


def _whole_number(prompt: str, most: int | None) -> int | None:
    while typed := input(prompt).strip():
        if typed.isdecimal() and 1 <= int(typed) <= (most or int(typed)):
            return int(typed)
        print(say("Type a number from 1 to {n}.", n=most) if most else say("Type a whole number above zero."))
    return None
