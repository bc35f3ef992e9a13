"""One row of a table as a form, with its history."""

import re
from dataclasses import replace
from typing import Any

from django.contrib import messages
from django.forms import TextInput
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from railrams.exceptions import InputError
from railrams.i18n.messages import again, say
from railrams.ingest.columns.headers import Schema
from railrams.study.log_fields import NAMING
from railrams.web import captions, forms
from railrams.web.access import page
from railrams.web.models import Row
from railrams.web.pages.history import history_of
from railrams.web.pages.tables import remarks_on, schema_of
from railrams.web.rendering import render, url
from railrams.web.store.cells import live_rows, role_of
from railrams.web.store.columns import columns_of, labels_of
from railrams.web.store.failures import names_in_use
from railrams.web.store.matching import digest
from railrams.web.store.row_edits import Edit, save_edits
from railrams.web.store.typed_cells import choices_of, role_in

#: The buttons that change no cell, and whether each leaves the row voided.
_TURNS = {"void": True, "restore": False}
#: A browser's box for dates would show anything else as blank, and send it so.
_DAY_OR_BLANK = re.compile(r"(\d{4}-\d\d-\d\d)?")
_LONG_TEXTS = ("action", "treatment", "end_effect", "text")


def _list_of(table: str) -> str:
    return url("actions") if table == "actions" else url("table", table)


def _box(schema: Schema, key: str, label: str, value: str) -> Any:
    """Every box sends text, which is read as the sheet's is. A browser's box for numbers would send a typo as blank."""
    role, choices = role_in(schema, key), choices_of(schema, key)
    if choices and value in ("", *choices):
        return forms.choice(label, choices)
    if role.kind == "date" and _DAY_OR_BLANK.fullmatch(value):
        return forms.line(label, widget=TextInput({"type": "date"}))
    if role.kind in ("number", "count") and not schema.printed:
        return forms.line(label, widget=TextInput({"inputmode": "decimal"}))
    if role.kind == "text" and (role_of(key) is None or key in _LONG_TEXTS or "\n" in value):
        return forms.paragraph(label, rows=2)
    return forms.line(label, False, names_in_use().get("mode" if key == "field_mode" else key, ()))


class _Editor:
    def __init__(self, request: HttpRequest, row: Row) -> None:
        self.request, self.row = request, row
        schema = schema_of(row.table)
        self.first, others = columns_of(schema, (each.cells for each in (*live_rows(row.table), row)))
        self.rest = [key for key in others if key not in NAMING]
        labels = labels_of(row.table, [*self.first, *self.rest])
        #: The box of each key. That of a column without a role keeps its name when other columns come or go.
        self.names = {key: role_of(key) or f"extra{int(digest(key), 16)}" for key in labels}
        boxes = {self.names[key]: _box(schema, key, label, row.cells.get(key, "")) for key, label in labels.items()}
        self.form = forms.form_of(boxes, forms.posted(request), self._initial() if row.pk else request.GET.dict())

    def _initial(self) -> dict[str, str]:
        return {self.names[key]: text for key, text in self.row.cells.items() if key in self.names}

    def answer(self) -> HttpResponse:
        if not self.form.is_bound:
            return self._page(200)
        if (edit := self._edit()) is None:
            return self._page(400)
        request = self.request
        try:
            saved = save_edits(self.row.table, [edit], request.user, whole_rows=True)
        except InputError as error:
            messages.error(request, again(error.args[0]))
            return self._page(400)
        (verdict,) = saved.verdicts
        if verdict.is_whole:
            for level, sentence in [("success", say("Saved.")), *remarks_on(saved)]:
                getattr(messages, level)(request, sentence)
            return redirect(_list_of(self.row.table))
        if verdict.refusal:
            messages.error(request, verdict.refusal)
        if verdict.is_conflict:
            self.row = verdict.row
            self.form = forms.rebased(self.form, self._initial())
        for key, why in verdict.faults.items():
            self.form.add_error(self.names.get(key), why)
        return self._page(409 if verdict.is_conflict else 400)

    def _edit(self) -> Edit | None:
        stored = Edit("", self.row.pk, forms.version_of(self.request))
        if self.row.pk and (turn := self.request.POST.get("do")) in _TURNS:
            return replace(stored, voided=_TURNS[turn])
        if not self.form.is_valid():
            return None
        typed = {key: self.form.cleaned_data[name] or "" for key, name in self.names.items()}
        if not any(typed.values()):
            messages.error(self.request, say("The row is empty."))
            return None
        return replace(stored, typed=typed)

    def _page(self, status: int) -> HttpResponse:
        row = self.row
        return render(
            self.request,
            "row.html",
            captions.table(row.table),
            status,
            row=row,
            # Until its conflict has been shown, a form keeps the version that it was filled in from.
            row_version=row.version if status != 400 else self.request.POST.get("version", ""),
            form=self.form,
            first=[self.names[key] for key in self.first],
            rest=self.rest,
            back=_list_of(row.table),
            changes=history_of(row.table, row.pk) if row.pk else [],
        )


@page("tables/<table>/new/", "row-new", get="engineer", post="engineer")
def new_row(request: HttpRequest, table: str) -> HttpResponse:
    return _Editor(request, Row(table=table, cells={})).answer()


@page("tables/<table>/<int:number>/", "row", get="viewer", post="engineer")
def one_row(request: HttpRequest, table: str, number: int) -> HttpResponse:
    return _Editor(request, get_object_or_404(Row, table=table, pk=number)).answer()
