"""A table as a workbook: its download, and its upload with a look at what would change."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from django.contrib import messages
from django.core import signing
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from railrams.exceptions import InputError
from railrams.i18n.messages import again, say
from railrams.web import captions
from railrams.web.access import page
from railrams.web.pages.tables import new_ticket, number_sent, schema_of, sheet_page, told_of
from railrams.web.rendering import download, render, url
from railrams.web.store.row_edits import Edit, Verdict, judged, save_edits
from railrams.web.store.row_saves import name_of
from railrams.web.store.sheet_files import salt_of, workbook_of
from railrams.web.store.sheet_uploads import UploadedSheet, read_sheet
from railrams.web.store.typed_cells import choices_of

#: Of each kind of change, so many rows are listed.
_MOST_LISTED = 200


@page("tables/<table>/download/", "table-download", get="viewer")
def download_table(request: HttpRequest, table: str) -> HttpResponse:
    schema_of(table)
    return download(workbook_of(table), f"{captions.table(table)}.xlsx")


@page("tables/<table>/upload/", "table-upload", get="engineer", post="engineer")
def upload_table(request: HttpRequest, table: str) -> HttpResponse:
    schema_of(table)
    try:
        if "edits" in request.POST:
            return _confirm(request, table)
        if file := request.FILES.get("file"):
            return _preview(request, table, file.name, read_sheet(table, file.name, file.read()))
        if request.method == "POST":
            raise InputError(say("Choose a file."))
    except InputError as error:
        messages.error(request, again(error.args[0]))
        return _page(request, table, 400)
    return _page(request, table)


def _page(request: HttpRequest, table: str, status: int = 200, **preview: Any) -> HttpResponse:
    title = say("{table}: upload a sheet", table=captions.table(table))
    return render(request, "table_upload.html", title, status, table=table, most=_MOST_LISTED, **preview)


@dataclass(frozen=True)
class _Listed:
    """A row of the preview."""

    #: Its row in the file, if it is there.
    place: str | None
    name: str
    #: Each column's words, with its value now and in the file, and what is wrong with that.
    cells: list[tuple[str, str, str, str | None]]
    refusal: str | None


def _listed(table: str, verdict: Verdict) -> _Listed:
    edit, stored = verdict.edit, verdict.row.cells
    cells = []
    for key in {**edit.typed, **verdict.faults}:
        words = choices_of(schema_of(table), key)
        before, after = stored.get(key, ""), verdict.cells.get(key, "")
        if key in verdict.faults:
            after = edit.typed.get(key, "")
        if before != after or key in verdict.faults:
            shown = (words.get(before, before), words.get(after, after))
            cells.append((captions.column(table, key), *shown, verdict.faults.get(key)))
    return _Listed(None if edit.voided else edit.name, name_of(verdict.row), cells, _refusal(verdict))


def _refusal(verdict: Verdict) -> str | None:
    if verdict.is_conflict and not verdict.row.voided:
        return say("{who} has changed this row since the download.", who=verdict.changed_by)
    return verdict.refusal


def _preview(request: HttpRequest, table: str, name: str, sheet: UploadedSheet) -> HttpResponse:
    verdicts = judged(table, sheet.edits)
    saved = [verdict for verdict in verdicts if verdict.changes_the_row and not verdict.is_held]
    groups: dict[str, Sequence[Verdict]] = {
        "conflicts": [verdict for verdict in verdicts if verdict.refusal],
        "faulty": [verdict for verdict in verdicts if verdict.faults and not verdict.refusal],
        "changed": [verdict for verdict in saved if verdict.row.pk and not verdict.voided],
        "added": [verdict for verdict in saved if not verdict.row.pk],
        "gone": [verdict for verdict in saved if verdict.voided],
    }
    return _page(
        request,
        table,
        file=name,
        sheet=sheet,
        counts={kind: len(group) for kind, group in groups.items()},
        unsaved=sum(not verdict.is_whole for verdict in verdicts),
        listed={kind: [_listed(table, each) for each in group[:_MOST_LISTED]] for kind, group in groups.items()},
        # The page carries them, so nothing is kept of a sheet that is never confirmed.
        edits=signing.dumps([asdict(edit) for edit in sheet.edits], salt=salt_of(table), compress=True),
        ticket=new_ticket(),
    )


def _confirm(request: HttpRequest, table: str) -> HttpResponse:
    """What cannot be saved is shown in the sheet, to be mended there."""
    try:
        edits = [Edit(**edit) for edit in signing.loads(request.POST["edits"], salt=salt_of(table))]
    except signing.BadSignature:
        raise InputError(say("The changes cannot be read. Upload the file again.")) from None
    if not request.POST.get("void"):
        edits = [edit for edit in edits if not edit.voided]
    saved = save_edits(table, edits, request.user, number_sent(request, "ticket"))
    for level, sentence in told_of(saved):
        getattr(messages, level)(request, sentence)
    if unsaved := [verdict for verdict in saved.verdicts if not verdict.is_whole]:
        return sheet_page(request, table, unsaved)
    return redirect(url("table", table))
