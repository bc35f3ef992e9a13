"""What the stored data leave open, with a button for each answer that is a setting."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from railrams.exceptions import InputError
from railrams.i18n.messages import again, say
from railrams.study.questions import Answers, Question
from railrams.web.access import page
from railrams.web.pages.settings import save_settings
from railrams.web.rendering import render
from railrams.web.scoping import scoped
from railrams.web.store.matching import digest
from railrams.web.store.settings_text import answered, stored_text
from railrams.web.store.studies import Scope, computed


@page("questions/", "questions", get="viewer", post="engineer")
@scoped
def questions(request: HttpRequest, scope: Scope) -> HttpResponse:
    asked: tuple[Question, ...] = computed("questions", Scope(), lambda results: results.study.intake.questions)
    if request.method == "POST":
        try:
            save_settings(request, answered(stored_text(), _answer_in(request, asked)))
            messages.success(request, say("Saved."))
        except InputError as error:
            messages.error(request, again(error.args[0]))
        return redirect("questions")
    return render(request, "questions.html", say("Open questions"), questions=asked, seen=digest(stored_text()))


def _answer_in(request: HttpRequest, asked: tuple[Question, ...]) -> Answers:
    """A choice is known by its option, so that only what was offered can be saved."""
    offered = {choice.option: choice for question in asked for choice in question.choices if choice.settings}
    choice = offered.get(request.POST.get("choice", ""))
    if choice is None:
        raise InputError(say("That question is no longer open."))
    if not choice.needs_number:
        return choice.settings
    typed = request.POST.get("number", "").strip()
    if not (typed.isdecimal() and len(typed) < 10 and int(typed)):
        raise InputError(say("Type a whole number above zero."))
    return dict.fromkeys(choice.settings, int(typed))
