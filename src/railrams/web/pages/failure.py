"""One failure's life: reported, analysed, action taken, reviewed, closed."""

from datetime import datetime
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.study.effects import EFFECTS, FINER_CLASSES
from railrams.study.log_fields import NAMING
from railrams.web import captions, forms
from railrams.web.access import page
from railrams.web.models import STAGES, Account, Failure, Workspace
from railrams.web.pages.failures import labeller
from railrams.web.pages.history import history_of
from railrams.web.rendering import fragment, refusal, render
from railrams.web.store.changes import Conflict, current, save, writing
from railrams.web.store.failures import cautions_about, change, editable, names_in_use, naming_roles, report
from railrams.web.store.folder import goes_by_age

#: Each form of the page, with the stage that it completes.
STEPS = dict(zip(("report", "analysis", "action", "review"), STAGES, strict=False))


def _titles() -> dict[str, str]:
    return dict(
        zip(STEPS, (say("Report"), say("Analysis"), say("Action##the repair"), say("Review board")), strict=True)
    )


def _fields(step: str, failure: Failure) -> dict[str, Any]:
    """What a new report must say, an imported record may lack."""
    new, label, names, naming = failure.pk is None, captions.field, names_in_use(), naming_roles()

    def line(name: str, required: bool = False) -> Any:
        return forms.line(label(name), required, names.get(name, ()))

    levels = [role for role in NAMING if role in naming or getattr(failure, role)]
    if step == "report":
        aged, unit = "age" in Workspace.objects.get().log_roles, next(iter(names["age_unit"]), None)
        return {
            **({} if goes_by_age() else {"date": forms.moment(say("When it failed"), new)}),
            "unit": line("unit"),
            **({"age": forms.amount(label(f"age ({unit})" if unit else "age"), goes_by_age())} if aged else {}),
            **{role: line(role) for role in levels[:-1] if names["namesakes"]},
            levels[-1]: line(levels[-1], new),
            "location": line("location"),
            "symptom": forms.paragraph(label("symptom"), new),
            "delay_min": forms.amount(label("delay_min")),
            "swapped": forms.yes_or_no(label("swapped")),
        }
    if step == "analysis":
        effects = {word: say(word) for word in (*EFFECTS, *FINER_CLASSES)}
        effects |= {failure.effect: failure.effect} if failure.effect and failure.effect not in effects else {}
        return {
            **{role: line(role) for role in levels},
            "mode": line("mode", True),
            "cause": line("cause"),
            "effect": forms.choice(label("effect"), effects, help_text=say("If blank, the delay decides.")),
            **{name: line(name) for name in ("severity", "hazard", "found")},
            "remedy": forms.paragraph(label("remedy")),
        }
    if step == "action":
        return {
            **{name: forms.moment(label(name)) for name in ("action_start", "action_end")},
            "staff": line("staff"),
            **{name: forms.amount(label(name)) for name in ("repair_hours", "downtime_hours")},
            "parts_replaced": forms.paragraph(label("parts_replaced")),
        }
    hint = say("A failure that is not relevant counts in no analysis.")
    return {
        "relevant": forms.yes_or_no(label("relevant"), True, help_text=hint),
        "review_reason": forms.paragraph(label("review_reason"), True),
    }


def _may_edit(account: Account, failure: Failure, step: str) -> bool:
    own = step == "report" and failure.reporter_id == account.pk and failure.status == STAGES[0]
    return not failure.locked and account.may("reporter" if own else "engineer")


@page("failures/new/", get="reporter", post="reporter")
def new(request: HttpRequest) -> HttpResponse:
    now = datetime.now().replace(second=0, microsecond=0)
    form = forms.form_of(_fields("report", Failure()), forms.posted(request), {"date": now, **request.GET.dict()})
    if form.is_valid():
        try:
            with writing():
                sent_twice = Failure.objects.filter(reporter=request.user, voided=False, **form.cleaned_data).first()
                failure = sent_twice or report(form.cleaned_data, request.user)
        except InputError as error:
            form.add_error(None, str(error))
        else:
            messages.success(request, say("The failure is reported."))
            return redirect(f"/failures/{failure.pk}/")
    return render(
        request,
        "form.html",
        say("Report a failure"),
        400 if form.errors else 200,
        form=form,
        lead=None,
        button=say("Send the report"),
    )


def _page(request: HttpRequest, failure: Failure, status: int = 200, **bound: Any) -> HttpResponse:
    reached = STAGES.index(failure.status) if failure.status in STAGES else -1
    steps = [
        {
            "name": step,
            "title": title,
            "form": bound[step] if step in bound else forms.form_of(_fields(step, failure), None, vars(failure), step),
            "editable": _may_edit(request.user, failure, step),
            "open": step in bound if bound else at == reached + 1 > 0,
        }
        for at, (step, title) in enumerate(_titles().items())
    ]
    on_forms = {name for step in steps for name in step["form"].fields}
    others = {
        captions.field(name): value
        for name in ("date", "fleet", "in_service", "age", "entry", "event", "count")
        if name not in on_forms and (value := getattr(failure, name)) not in (None, 1)
    }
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
        others=others | (failure.extras or {}),
        changes=history_of("failures", failure.pk),
    )


@page("failures/<int:number>/", get="viewer")
def one(request: HttpRequest, number: int) -> HttpResponse:
    return _page(request, get_object_or_404(Failure, pk=number))


@page("failures/<int:number>/cautions/", get="viewer")
def cautions(request: HttpRequest, number: int) -> HttpResponse:
    """Fetched after the page itself, since it may have to wait for the study to be read."""
    return HttpResponse(fragment("cautions.html", cautions=cautions_about(get_object_or_404(Failure, pk=number))))


@page("failures/<int:number>/report/", post="reporter")
def correct_report(request: HttpRequest, number: int) -> HttpResponse:
    return _step(request, get_object_or_404(Failure, pk=number), "report")


@page("failures/<int:number>/<step>/", post="engineer")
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
    return redirect(f"/failures/{number}/")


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


def _step(request: HttpRequest, failure: Failure, step: str) -> HttpResponse:
    form = forms.form_of(_fields(step, failure), request.POST, vars(failure), step)
    form.is_valid()
    values = dict(form.cleaned_data)
    not_own = say("A reporter may correct only their own report, until it is analysed.")
    if not failure.locked and not _may_edit(request.user, failure, step):
        return refusal(request, not_own, 403)
    try:
        with writing():
            editable(failure, forms.version_of(request))
            if not _may_edit(request.user, failure, step):  # the stage may have moved on since it was read
                raise Conflict(not_own)
            if form.errors:
                raise InputError
            forward = step != "report" and (
                failure.status not in STAGES or STAGES.index(failure.status) < STAGES.index(STEPS[step])
            )
            change(
                failure,
                values | ({"status": STEPS[step]} if forward else {}),
                request.user,
                STEPS[step] if forward else "edited",
            )
    except InputError as error:
        if error.args:
            messages.error(request, str(error))
        failure.refresh_from_db()
        if isinstance(error, Conflict):
            return _page(request, failure, 409, **{step: forms.rebased(form, vars(failure))})
        return _page(request, failure, 400, **{step: form})
    messages.success(request, say("Saved."))
    return redirect(f"/failures/{failure.pk}/")
