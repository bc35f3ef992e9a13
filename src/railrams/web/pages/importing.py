"""Bringing files in: upload, check how they were understood, confirm, undo."""

from dataclasses import replace
from pathlib import PureWindowsPath
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from railrams.exceptions import InputError
from railrams.i18n.messages import again, say
from railrams.ingest.columns.headers import Header, distinct_header
from railrams.ingest.typed_tables import STUDY_TABLES
from railrams.report.sections.intake import check, intake_section, problems_table, questions_list
from railrams.web import captions, forms
from railrams.web.access import page
from railrams.web.models import Batch, Upload
from railrams.web.rendering import download, page_of, refusal, render, section_html
from railrams.web.startup import UPLOAD_MB
from railrams.web.store.additions import additions
from railrams.web.store.studies import is_empty
from railrams.web.store.undoing import edited_since, undo, undoable
from railrams.web.store.uploads import Reading, confirm, draft, read_draft


@page("imports/", "imports", get="viewer", post="engineer")
def imports(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        sent = request.FILES.getlist("files")
        files = {PureWindowsPath(file.name).name: file.read() for file in sent}
        if files and len(files) == len(sent):
            return redirect("import", draft(files, request.user).pk)
        return refusal(request, say("Choose at least one file, and no two with the same name."), 400)
    batches = Batch.objects.select_related("account").order_by("-pk")
    paging = page_of(request, batches)
    empty = is_empty()
    title = say("Start") if empty else say("Imports")
    return render(
        request, "imports.html", title, batches=paging.object_list, paging=paging, empty=empty, limit=UPLOAD_MB
    )


def _roles(reading: Reading) -> dict[str, str | None]:
    """The role of each header: as it was read or, if reading failed, as it would have been."""
    if not reading.headers:
        return {}
    if reading.incoming is None:
        guessed, _ = STUDY_TABLES[reading.table].assign({header: Header((header,)) for header in reading.headers})
        chosen = {header: role for role, header in (guessed | reading.options.get("columns", {})).items()}
        return {header: chosen.get(header) for header in reading.headers}
    found: dict[str, str | None] = {}
    for source in reading.incoming.intake.sources:
        if source.table == reading.table:
            every = [use.header for use in source.columns]
            # The first role that a header got, in any sheet. A column that is both item and description is the item.
            for use in sorted(source.columns, key=lambda use: use.role == "description"):
                header = distinct_header(use.header, use.letter, every)
                found[header] = found.get(header) or use.role
    return {header: found[header] for header in reading.headers if header in found}


def _options_form(options: dict[str, Any], data: Any) -> Any:
    fields = {
        "table": forms.choice(say("The file holds"), captions.tables(), True),
        "sheets": forms.line(say("Sheets"), help_text=say("Names with commas between. Blank reads all.")),
        **forms.reading_choices(),
    }
    return forms.form_of(fields, data, options | {"sheets": ", ".join(options.get("sheets") or ())})


def _chosen(request: HttpRequest, reading: Reading) -> dict[str, Any]:
    """The posted choices. Only what differs from the reading shown is added to the mapping."""
    form = _options_form({}, request.POST)
    if not form.is_valid():
        raise InputError(say("Choose what the file holds."))
    sheets = map(str.strip, (form.cleaned_data["sheets"] or "").split(","))
    options = form.cleaned_data | {"sheets": list(filter(None, sheets))}
    if options["table"] != reading.options.get("table"):
        return options
    shown = _roles(reading)
    wanted = {header: request.POST.get(f"role{at}", role) or None for at, (header, role) in enumerate(shown.items())}
    changed = [(role, header) for header, role in wanted.items() if role and role != shown[header]]
    costs = [header for header, role in wanted.items() if role == "cost"]
    if costs and costs != [header for header, role in shown.items() if role == "cost"]:  # several add up
        changed = [*(pair for pair in changed if pair[0] != "cost"), ("cost", "+".join(costs))]
    if len(dict(changed)) < len(changed):
        raise InputError(say("Two columns were given the same meaning. Each meaning takes one column."))
    dropped = {role: "" for role in shown.values() if role and role not in wanted.values()}
    return options | {"columns": reading.options.get("columns", {}) | dropped | dict(changed)}


@page("imports/<int:number>/", "import", get="viewer", post="engineer")
def one_import(request: HttpRequest, number: int) -> HttpResponse:
    batch = get_object_or_404(Batch, pk=number)
    if batch.state != "draft" or not request.user.may("engineer"):
        if request.method == "POST":
            return redirect(request.path)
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
    if request.POST.get("do") == "discard":
        Batch.objects.filter(pk=number, state="draft").delete()
        return redirect("imports")
    reading, error, counts = read_draft(batch), None, []
    try:
        if request.method == "POST":
            return _decided(request, batch, reading)
    except InputError as refused:
        error = again(refused.args[0])
    try:
        counts = [each.counts for each in additions(reading.incoming)] if reading.incoming else []
    except InputError as refused:
        error = again(refused.args[0])
    return render(
        request,
        "import_draft.html",
        say("Check {name}", name=batch.name),
        400 if request.method == "POST" else 200,
        reading=reading,
        error=error or reading.error,
        counts=counts,
        roles=_roles(reading),
        choices=[role.name for role in STUDY_TABLES[reading.table].roles if role.name != "usage"]
        if reading.headers
        else [],
        form=_options_form(reading.options, None),
        problems=_problems(reading),
    )


def _decided(request: HttpRequest, batch: Batch, reading: Reading) -> HttpResponse:
    """A changed choice is shown first, so that nobody confirms a reading that they have not seen."""
    options = _chosen(request, reading)
    same = all((value or None) == (reading.options.get(key) or None) for key, value in options.items())
    if request.POST.get("do") == "confirm" and same:
        confirm(batch, reading, request.user)
        messages.success(request, say("The import is done."))
    else:
        Batch.objects.filter(pk=batch.pk, state="draft").update(options=options)
        messages.success(request, say("Read again with your choices. Nothing is imported until you confirm."))
    return redirect(request.path)


def _problems(reading: Reading) -> Any:
    if not reading.incoming or not (intake := reading.incoming.intake).sources:
        return None
    found = check(intake)
    section = intake_section(intake, found, in_full=True)
    blocks = (questions_list(intake.questions), problems_table(found) if found.rows else None)
    return section_html(
        replace(section, blocks=tuple(filter(None, blocks)), warnings=(*section.warnings, *section.assumptions))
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
    return download(bytes(upload.content), upload.name)
