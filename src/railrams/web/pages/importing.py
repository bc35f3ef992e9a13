"""Bringing files in: upload, check how they were understood, confirm, undo."""

from pathlib import PureWindowsPath

from django.conf import settings
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from railrams.exceptions import InputError
from railrams.i18n.messages import again, say, some
from railrams.web.access import page
from railrams.web.guide import draft_choices, reading_questions
from railrams.web.guide.previews import preview
from railrams.web.models import Batch, Upload, new_key
from railrams.web.rendering import download, page_of, refusal, render, url
from railrams.web.startup import UPLOAD_MB
from railrams.web.store.confirming import await_import, refusal_of, start_import
from railrams.web.store.dropped import files_of
from railrams.web.store.studies import is_empty
from railrams.web.store.undoing import edited_since, undo, undoable
from railrams.web.store.uploads import ASKED, draft, save_options

_MOST_FILES_NAMED = 2
#: In the session: the import whose end its user is still to be told.
_CONFIRMED = "confirmed import"


@page("imports/", "imports", get="viewer", post="engineer")
def imports(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        sent = [(PureWindowsPath(file.name).name, file.read()) for file in request.FILES.getlist("files")]
        try:
            name = say("{names}", names=some((name for name, _ in sent), _MOST_FILES_NAMED))
            batch = draft(str(name), files_of(sent), request.user, request.POST.get("upload_key", ""))
        except InputError as error:
            return refusal(request, again(error.args[0]), 400)
        return redirect("import", batch.pk)
    batches = Batch.objects.select_related("account").order_by("-pk")
    paging = page_of(request, batches)
    empty = is_empty()
    title = say("Start") if empty else say("Imports")
    return render(
        request,
        "imports.html",
        title,
        batches=paging.object_list,
        paging=paging,
        empty=empty,
        limit=UPLOAD_MB,
        most_files=settings.DATA_UPLOAD_MAX_NUMBER_FILES,
        upload_key=new_key(),
    )


@page("imports/<int:number>/", "import", get="viewer", post="engineer")
def one_import(request: HttpRequest, number: int) -> HttpResponse:
    if request.POST.get("do") == "discard" and not Batch.objects.filter(pk=number).exclude(state="draft").exists():
        Batch.objects.filter(pk=number, state="draft").delete()
        return redirect("imports")
    batch = get_object_or_404(Batch, pk=number)
    if request.method != "POST":
        await_import(batch)
    if batch.state != "draft" or not request.user.may("engineer"):
        return redirect(request.path) if request.method == "POST" else _done_page(request, batch)
    if request.method != "POST":
        return _draft_page(request, batch, refusal_of(batch))
    try:
        return _decided(request, batch)
    except InputError as refused:
        return _draft_page(request, batch, again(refused.args[0]))


def _done_page(request: HttpRequest, batch: Batch) -> HttpResponse:
    if batch.state == "imported" and request.session.get(_CONFIRMED) == batch.pk:
        del request.session[_CONFIRMED]
        messages.success(request, say("The import is done."))
    files = batch.uploads.order_by("pk").values_list("pk", "name")
    return render(
        request,
        "import_done.html",
        batch.name,
        batch=batch,
        files=files,
        undoable=batch == undoable(),
        edits=edited_since(batch),
    )


def _draft_page(request: HttpRequest, batch: Batch, refused: str | None = None) -> HttpResponse:
    shown = preview(batch, with_todays_counts=True)
    return render(
        request,
        "import_draft.html",
        say("Check {name}", name=batch.name),
        400 if refused else 200,
        batch=batch,
        shown=shown,
        error=refused or shown.error,
        files=draft_choices.file_rows(batch, shown),
        choices=draft_choices.roles_offered(shown),
        form=draft_choices.options_form(shown.options, None),
        asked=reading_questions.asked_in(batch.options),
        unasked=reading_questions.still_to_put(batch.options, shown),
    )


def _decided(request: HttpRequest, batch: Batch) -> HttpResponse:
    """A changed choice is shown first, so that nobody confirms a reading that they have not seen."""
    shown, wish = preview(batch), request.POST.get("do")
    current = shown.options | {ASKED: batch.options.get(ASKED, [])}
    options = draft_choices.chosen(request.POST, batch, shown, current)
    same = all((options.get(key) or None) == (current.get(key) or None) for key in options | current)
    if same and wish == "ask":
        options = reading_questions.with_questions(current, shown)
        save_options(batch, options)
        return reading_questions.next_page(batch, options)
    if same and wish == "confirm":
        if shown.error:
            raise InputError(shown.error)
        start_import(batch, request.user)
        request.session[_CONFIRMED] = batch.pk
    else:
        save_options(batch, options)
        messages.success(request, say("Read again with your choices. Nothing is imported until you confirm."))
    return redirect(request.path)


@page("imports/<int:number>/questions/<int:place>/", "import-question", get="engineer", post="engineer")
def import_question(request: HttpRequest, number: int, place: int) -> HttpResponse:
    """The questions are kept with the draft, so no file is read for them."""
    batch = get_object_or_404(Batch, pk=number)
    asked = reading_questions.asked_in(batch.options)
    if batch.state != "draft" or not 1 <= place <= len(asked):
        return redirect("import", number)
    if request.method == "POST":
        options = reading_questions.with_answer(batch.options, place, request.POST.get("answer", ""))
        save_options(batch, options)
        return reading_questions.next_page(batch, options, after=place)
    question = asked[place - 1]
    back = url("import-question", number, place - 1) if place > 1 else url("import", number)
    return render(
        request, "import_question.html", question.text, question=question, place=place, total=len(asked), back=back
    )


@page("imports/<int:number>/undo/", "import-undo", post="engineer")
def undo_import(request: HttpRequest, number: int) -> HttpResponse:
    try:
        undo(get_object_or_404(Batch, pk=number), request.user, "despite_edits" in request.POST)
    except InputError as error:
        return refusal(request, str(error), 409)
    messages.success(request, say("The import is undone. Its records are voided."))
    return redirect("import", number)


@page("uploads/<int:number>/", "upload", get="viewer")
def original(request: HttpRequest, number: int) -> HttpResponse:
    upload = get_object_or_404(Upload, pk=number)
    if upload.batch.state == "draft":
        raise Http404
    return download(bytes(upload.content), PureWindowsPath(upload.name).name)
