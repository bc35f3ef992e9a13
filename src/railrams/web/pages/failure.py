"""One failure's life: reported, analysed, action taken, reviewed, closed."""

from datetime import datetime
from typing import Any, get_args

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.study.effects import EFFECTS, FINER_CLASSES
from railrams.study.log_fields import NAMING, STORED_FIELDS, Step
from railrams.web import captions, forms
from railrams.web.access import page
from railrams.web.failure_forms import failure_form, report_form
from railrams.web.form_keys import key_of
from railrams.web.known_names import settle_names
from railrams.web.models import STAGES, Account, Failure
from railrams.web.pages.history import history_of
from railrams.web.rendering import fragment, refusal, render
from railrams.web.store.changes import Conflict, current, save, writing
from railrams.web.store.failures import cautions_about, change, editable, naming_roles, report
from railrams.web.store.labels import labeller
from railrams.web.store.marks import marks_of

#: Each form of the page, with the stage that it completes.
STEPS: dict[Step, str] = dict(zip(get_args(Step), STAGES, strict=False))


def _titles() -> dict[Step, str]:
    return {
        "report": say("Report"),
        "analysis": say("Analysis"),
        "action": say("Action##the repair"),
        "review": say("Review board"),
    }


def _stage_reached(failure: Failure) -> int:
    """Its position in STAGES, or -1 for a record that is only logged."""
    return STAGES.index(failure.status) if failure.status in STAGES else -1


def _may_edit(account: Account, failure: Failure, step: str) -> bool:
    own = step == "report" and failure.reporter_id == account.pk and failure.status == STAGES[0]
    return not failure.locked and account.may("reporter" if own else "engineer")


def _sent_before(request: HttpRequest, values: dict[str, Any]) -> Failure | None:
    """A page's key tells a repeat from a second report. Without one, only the values can."""
    if key_of(request):
        return None
    earlier: Failure | None = Failure.objects.filter(reporter=request.user, voided=False, **values).first()
    return earlier


@page("failures/new/", "failure-new", get="reporter", post="reporter")
def new(request: HttpRequest) -> HttpResponse:
    now = datetime.now().replace(second=0, microsecond=0)
    form = report_form(forms.posted(request))
    if form.is_bound:
        settle_names(form, is_from_a_page=bool(key_of(request)))
    else:
        form.initial |= {"date": now, **request.GET.dict()}
    if form.is_valid():
        try:
            with writing():
                failure = _sent_before(request, form.cleaned_data) or report(form.cleaned_data, request.user)
        except InputError as error:
            form.add_error(None, str(error))
        else:
            messages.success(request, say("The failure is reported."))
            return redirect("failure", failure.pk)
    return render(
        request,
        "failure_new.html",
        say("Report a failure"),
        forms.status_of(form),
        form=form,
        suggested=(naming_roles()[-1], "mode"),
    )


def _page(request: HttpRequest, failure: Failure, status: int = 200, **bound: Any) -> HttpResponse:
    """`bound` is the form that was just sent and refused, by its step."""
    reached = _stage_reached(failure)
    steps: list[dict[str, Any]] = []
    for position, (step, title) in enumerate(_titles().items()):
        is_next = reached >= 0 and position == reached + 1
        steps.append(
            {
                "name": step,
                "title": title,
                "form": bound[step] if step in bound else failure_form(step, failure),
                "editable": _may_edit(request.user, failure, step),
                "open": step in bound if bound else is_next,
            }
        )
    shown_elsewhere = {"reference", "status", *(name for step in steps for name in step["form"].fields)}
    others = {}
    for field in STORED_FIELDS:
        value = getattr(failure, field.column)
        if field.column not in shown_elsewhere and field.name not in NAMING and value not in (None, field.default):
            others[captions.field(field.name)] = value
    title = say("Failure {name}", name=failure.reference or f"#{failure.pk}")
    return render(
        request,
        "failure.html",
        title,
        status,
        failure=failure,
        steps=steps,
        filled=[name for name, value in vars(failure).items() if value is not None],
        effects=(*EFFECTS, *FINER_CLASSES),
        stages=STAGES,
        reached=reached,
        label=labeller(),
        marks=marks_of([failure])[failure.pk],
        others=others | (failure.extras or {}),
        changes=history_of("failures", failure.pk),
    )


@page("failures/<int:number>/", "failure", get="viewer")
def one(request: HttpRequest, number: int) -> HttpResponse:
    return _page(request, get_object_or_404(Failure, pk=number))


@page("failures/<int:number>/cautions/", "failure-cautions", get="viewer")
def cautions(request: HttpRequest, number: int) -> HttpResponse:
    """Fetched after the page itself, since it may have to wait for the study to be read."""
    return HttpResponse(fragment("cautions.html", cautions=cautions_about(get_object_or_404(Failure, pk=number))))


@page("failures/<int:number>/report/", "failure-report", post="reporter")
def correct_report(request: HttpRequest, number: int) -> HttpResponse:
    return _step(request, get_object_or_404(Failure, pk=number), "report")


@page("failures/<int:number>/<step>/", "failure-step", post="engineer")
def advance(request: HttpRequest, number: int, step: str) -> HttpResponse:
    failure = get_object_or_404(Failure, pk=number)
    if step in STEPS:
        return _step(request, failure, step)
    try:
        with writing():
            current(failure, forms.version_of(request))
            values, action = _turn(failure, step, request.POST.get("reason", ""))
            save(failure, values, request.user, action)
    except InputError as error:
        messages.error(request, str(error))
        return _page(request, failure, 409 if isinstance(error, Conflict) else 400)
    return redirect("failure", number)


def _turn(failure: Failure, step: str, reason: str) -> tuple[dict[str, Any], str]:
    """The change and the word for it, where a step has no form."""
    reason = reason.replace("\0", "").strip()[: forms.NAME_CHARACTERS]
    if step == "close" and (failure.status != STAGES[-2] or failure.voided):
        raise InputError(say("The review board must decide before a failure is closed."))
    if step == "reopen" and failure.status != STAGES[-1]:
        raise InputError(say("This failure is not closed."))
    if step == "void" and not reason:
        raise InputError(say("Give a reason for voiding the record."))
    if step == "restore" and failure.batch and failure.batch.state == "undone":
        raise InputError(say("Its import was undone. Import the file again to bring it back."))
    turns: dict[str, tuple[dict[str, Any], str]] = {
        "close": ({"status": STAGES[-1]}, "closed"),
        "reopen": ({"status": STAGES[-2]}, "reopened"),
        "void": ({"voided": True, "void_reason": reason}, "voided"),
        "restore": ({"voided": False, "void_reason": None}, "restored"),
    }
    if step not in turns:
        raise Http404
    return turns[step]


def _step(request: HttpRequest, failure: Failure, step: Step) -> HttpResponse:
    form = failure_form(step, failure, request.POST)
    not_own = say("A reporter may correct only their own report, until it is analysed.")
    if not failure.locked and not _may_edit(request.user, failure, step):
        return refusal(request, not_own, 403)
    settle_names(form, is_from_a_page=bool(key_of(request)))
    try:
        with writing():
            editable(failure, forms.version_of(request))
            if not _may_edit(request.user, failure, step):  # the stage may have moved on since it was read
                raise Conflict(not_own)
            if not form.is_valid():
                raise InputError  # the form shows what is wrong
            values, action = dict(form.cleaned_data), "edited"
            if step != "report" and _stage_reached(failure) < STAGES.index(STEPS[step]):
                values["status"] = action = STEPS[step]
            change(failure, values, request.user, action)
    except InputError as error:
        if error.args:
            messages.error(request, str(error))
        failure.refresh_from_db()
        if isinstance(error, Conflict):
            return _page(request, failure, 409, **{step: forms.rebased(form, vars(failure))})
        return _page(request, failure, 400, **{step: form})
    messages.success(request, say("Saved."))
    return redirect("failure", failure.pk)
