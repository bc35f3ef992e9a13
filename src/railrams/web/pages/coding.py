"""Coding by keyboard: see a text, accept or correct its proposal, and get the next."""

import tempfile
from pathlib import Path
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect

from railrams.analysis.running import StudyResults
from railrams.exceptions import InputError
from railrams.i18n.messages import again, say
from railrams.report.code_form import write_form
from railrams.study.codes import AUDIT
from railrams.study.names import NOT_STATED
from railrams.web import captions
from railrams.web.access import page
from railrams.web.coding.answering import understood, version_of
from railrams.web.coding.highlighting import pieces
from railrams.web.coding.proposing import is_used, switched
from railrams.web.coding.questions import ASK, KINDS, WRONG, coding_of
from railrams.web.coding.rounds import Round, keep_round, kept_round
from railrams.web.models import Failure, Row
from railrams.web.pages.settings import save_settings
from railrams.web.rendering import address, download, render, url
from railrams.web.scoping import scoped
from railrams.web.store.answers import answer_for, text_of
from railrams.web.store.changes import Conflict
from railrams.web.store.labels import labeller
from railrams.web.store.matching import digest
from railrams.web.store.prepared import Prepared
from railrams.web.store.settings_text import stored_text
from railrams.web.store.studies import Scope

#: An hour's work, and enough to measure the accuracy; for an audit, enough to show a gross difference.
_WORKBOOK_ROWS = {ASK: 200, AUDIT: 50}


def _chosen(request: HttpRequest) -> tuple[str, str]:
    role, kind = request.GET.get("role", "item"), request.GET.get("kind", ASK)
    if role not in captions.coded_roles() or kind not in KINDS:
        raise Http404
    return role, kind


@page("code/", "coding", get="viewer", post="engineer")
@scoped
def coding(request: HttpRequest, scope: Scope) -> HttpResponse:
    role, kind = _chosen(request)
    current = kept_round(request.session, role, kind)
    # Between two texts, what others write meanwhile is no reason to make this person wait.
    is_arriving = request.method != "POST" and "on" not in request.GET
    if current is None or (is_arriving and current.is_stale):
        current = Round.drawn(role, kind, current)
    if request.method != "POST":
        return _page(request, current)
    try:
        current = _after_the_form(request, current)
    except InputError as error:
        messages.error(request, again(error.args[0]))
        return _page(request, current, 409 if isinstance(error, Conflict) else 400)
    keep_round(request.session, current)
    return redirect(address(url("coding"), role=role, kind=kind, on=1))


def _after_the_form(request: HttpRequest, current: Round) -> Round:
    sent = request.POST
    match sent.get("do"):
        case "back":
            # It names the step, so that a form that is sent twice undoes only one.
            if current.steps and str(current.steps[-1].question.number) == sent.get("last"):
                current.go_back(request.user)
        case "unskip":
            current.skipped = []
            return Round.drawn(current.role, current.kind, current)
        case "use" | "stop" as switch:
            save_settings(request, switched(current.role, switch == "use", stored_text(), current.standing))
            messages.success(request, say("Saved."))
        case action:
            question = current.question_about(sent.get("number", ""))
            if question is None:
                raise Conflict(say("That question is no longer open."))
            if action == "skip":
                current.skip(question)
            else:
                given = sent.get("pick") or sent.get("code", "").strip() or sent.get("accept", "")
                code = understood(given, current.standing.column, current.choices)
                current.answer(question, code, sent.get("version", ""), request.user)
    return current


def _page(request: HttpRequest, current: Round, status: int = 200) -> HttpResponse:
    failure = current.next_record()
    if failure is None:
        current = Round.drawn(current.role, current.kind, current)
        failure = current.next_record()
    keep_round(request.session, current)
    standing, settings = current.standing, stored_text()
    answers = Row.objects.filter(table="codes", voided=False, cells__role=standing.column, cells__has_key="code")
    listed = [each.number for each in current.queue[1:] if current.kind == WRONG]
    listed += [step.question.number for step in current.steps[-1:]]
    return render(
        request,
        "coding.html",
        say("Coding"),
        status,
        round=current,
        standing=standing,
        failure=failure,
        **(_about(failure, current) if failure else {}),
        texts={number: text_of(each) or "" for number, each in Failure.objects.in_bulk(listed).items()},
        answers=answers.count(),
        is_used=is_used(current.role, settings, standing),
        seen=digest(settings),
        workbook_rows=_WORKBOOK_ROWS.get(current.kind),
        label=labeller(),
        no_code=NOT_STATED,
    )


def _about(failure: Failure, current: Round) -> dict[str, Any]:
    question = current.queue[0]
    return {
        "question": question,
        "pieces": pieces(text_of(failure) or "", question.words),
        "record_version": version_of(failure, answer_for(failure.pk, current.standing.column)),
        # Then a digit must type itself, and the keys need Alt.
        "has_numeric_codes": any(choice[:1].isdigit() for choice in current.choices),
    }


@page("code/codes.xlsx", "coding-workbook", get="viewer")
@scoped
def workbook(request: HttpRequest, scope: Scope) -> HttpResponse:
    role, kind = _chosen(request)
    if kind not in _WORKBOOK_ROWS:
        raise Http404
    return download(_workbook.fresh(Scope(), role, kind), _workbook_name(role, kind))


def _workbook_name(role: str, kind: str) -> str:
    return f"codes-{role}-{kind}.xlsx"


@Prepared
def _workbook(results: StudyResults, scope: Scope, role: str, kind: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / _workbook_name(role, kind)
        write_form(coding_of(results.study, role, kind, _WORKBOOK_ROWS[kind]), path)
        return path.read_bytes()
