"""The answers of the set-up, and what the stored data leave open, with a button for each answer that is a setting."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from railrams.analysis.running import StudyResults
from railrams.exceptions import InputError
from railrams.i18n.messages import again, say
from railrams.study.questions import Answers, Choice
from railrams.web.access import page
from railrams.web.guide.facts import facts_of_study
from railrams.web.guide.steps import steps_for
from railrams.web.page_words import in_words, on_page
from railrams.web.pages.settings import save_settings
from railrams.web.rendering import render
from railrams.web.scoping import scoped
from railrams.web.store.matching import digest
from railrams.web.store.prepared import Prepared
from railrams.web.store.settings_text import answered, stored_text
from railrams.web.store.studies import Scope


@Prepared
def _open_questions(results: StudyResults, scope: Scope) -> list[dict[str, Any]]:
    return [
        {
            "question": on_page(again(each.question)),
            "changes": on_page(again(each.changes)),
            "choices": [_offered(choice) for choice in each.choices],
        }
        for each in results.study.intake.questions
    ]


def _offered(choice: Choice) -> dict[str, Any]:
    return {
        "answer": in_words(again(choice.answer)),
        "option": choice.option,
        "settings": list(choice.settings.items()),
        "needs_number": choice.needs_number,
    }


@page("questions/", "questions", get="viewer", post="engineer")
@scoped
def questions(request: HttpRequest, scope: Scope) -> HttpResponse:
    if request.method == "POST":
        asked = _open_questions.fresh(Scope())
        try:
            save_settings(request, answered(stored_text(), _answer_in(request, asked)))
            messages.success(request, say("Saved."))
        except InputError as error:
            messages.error(request, again(error.args[0]))
        return redirect("questions")
    text = stored_text()
    return render(
        request,
        "questions.html",
        say("Questions and answers"),
        steps=[step for step in steps_for(facts_of_study(), text) if step.applies],
        questions=_open_questions.latest(Scope()),
        seen=digest(text),
    )


def _answer_in(request: HttpRequest, asked: list[dict[str, Any]]) -> Answers:
    """A choice is known by its option, so that only what was offered can be saved."""
    offered = {each["option"]: each for question in asked for each in question["choices"] if each["settings"]}
    choice = offered.get(request.POST.get("choice", ""))
    if choice is None:
        raise InputError(say("That question is no longer open."))
    answers = {tuple(keys): value for keys, value in choice["settings"]}
    if not choice["needs_number"]:
        return answers
    typed = request.POST.get("number", "").strip()
    if not (typed.isdecimal() and len(typed) < 10 and int(typed)):
        raise InputError(say("Type a whole number above zero."))
    return dict.fromkeys(answers, int(typed))
