"""The set-up of the stored study, one question at a time.

The address lists the steps of a run. Its answers wait in the session and are saved together, since each save makes
the server put the study together anew.
"""

from collections.abc import Sequence

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect

from railrams.exceptions import InputError
from railrams.i18n.messages import again, say
from railrams.web.access import page
from railrams.web.guide.facts import facts_of_study
from railrams.web.guide.steps import Changes, Step, steps_for
from railrams.web.pages.settings import save_settings
from railrams.web.rendering import address, render, url
from railrams.web.scoping import scoped
from railrams.web.store.matching import digest
from railrams.web.store.settings_text import edited, stored_text
from railrams.web.store.studies import Scope


class _Run:
    """Some steps in their order. A step that is opened by itself has no run, and is saved at once."""

    def __init__(self, request: HttpRequest, names: Sequence[str]) -> None:
        self.names, self._session, self._key = list(names), request.session, f"answers for {url('guide')}"

    @property
    def waiting(self) -> Changes:
        return dict(self._session.get(self._key, {}).get("changes", {})) if self.names else {}

    def keep(self, changes: Changes) -> None:
        self._session[self._key] = {"changes": changes, "settings": digest(stored_text())}

    def forget(self) -> None:
        self._session.pop(self._key, None)

    def forget_if_outdated(self) -> None:
        """Answers that were left unsaved must not undo what was set since."""
        if self._session.get(self._key, {}).get("settings") != digest(stored_text()):
            self.forget()

    def address_of(self, name: str) -> str:
        return address(url("guide-step", name), steps=",".join(self.names))

    def beside(self, name: str, offset: int) -> str | None:
        """The address of the step that comes so many places later."""
        if name not in self.names or not 0 <= (place := self.names.index(name) + offset) < len(self.names):
            return None
        return self.address_of(self.names[place])


@page("guide/", "guide", get="engineer")
@scoped
def guide(request: HttpRequest, scope: Scope) -> HttpResponse:
    """Begins a run of the questions that are open for this study."""
    steps = steps_for(facts_of_study(), stored_text())
    run = _Run(request, [step.name for step in steps if step.is_open])
    run.forget_if_outdated()
    return redirect(run.address_of(run.names[0]) if run.names else "checklist")


@page("guide/<name>/", "guide-step", get="engineer", post="engineer")
@scoped
def guide_step(request: HttpRequest, scope: Scope, name: str) -> HttpResponse:
    facts = facts_of_study()
    if name not in facts:
        raise Http404
    run = _Run(request, [each for each in request.GET.get("steps", "").split(",") if each in facts])
    steps = {step.name: step for step in steps_for(facts, edited(stored_text(), run.waiting))}
    step = steps[name]
    if not step.applies:
        return redirect(run.beside(name, 1) or "questions")
    if request.method == "POST":
        try:
            return _answered(request, step, run)
        except InputError as error:
            messages.error(request, again(error.args[0]))
    return render(
        request,
        step.template,
        step.question,
        400 if request.method == "POST" else 200,
        step=step,
        stages=[(steps[each], run.address_of(each)) for each in run.names],
        back=run.beside(name, -1) or url("questions"),
        is_last=run.beside(name, 1) is None,
        seen=digest(stored_text()),
        **step.shown(request),
    )


def _answered(request: HttpRequest, step: Step, run: _Run) -> HttpResponse:
    wish = request.POST.get("do")
    changes = run.waiting | ({} if wish == "later" else step.changes(request))
    if run.names:
        run.keep(changes)
    onward = run.beside(step.name, 1)
    if onward and wish != "finish":
        return redirect(onward)
    _save(request, changes)
    run.forget()
    return redirect("checklist" if run.names else "questions")


def _save(request: HttpRequest, changes: Changes) -> None:
    def are_saved() -> bool:
        return edited(stored_text(), changes) == stored_text()

    if are_saved():
        return
    try:
        save_settings(request, edited(stored_text(), changes))
    except InputError:
        if not are_saved():  # as they are when the first of two clicks came before
            raise
    messages.success(request, say("Your answers are saved as the study's settings."))
