"""Each of the study's tables other than the log, as a sheet. A phone gets a list of its rows instead."""

import json
import secrets
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect
from pydantic import TypeAdapter, ValidationError

from railrams.analysis.running import StudyResults
from railrams.exceptions import InputError
from railrams.i18n.messages import LANGUAGES, again, joined, say, speaking
from railrams.ingest.columns.headers import Schema
from railrams.study.log_fields import NAMING
from railrams.study.names import name_key
from railrams.web import captions
from railrams.web.access import page
from railrams.web.models import Account, Row
from railrams.web.page_words import in_words
from railrams.web.rendering import page_of, render, url
from railrams.web.store import row_saves
from railrams.web.store.cells import FIRST_ROW, TABLES, UNDONE, in_order, keys_of
from railrams.web.store.columns import columns_of, labels_of
from railrams.web.store.fleet_changes import change_of_size, running_now
from railrams.web.store.labels import labels
from railrams.web.store.prepared import Prepared
from railrams.web.store.row_edits import Edit, Saved, Verdict, save_edits
from railrams.web.store.starters import add_starters, count_unlisted, fleet_in_use, starters
from railrams.web.store.studies import Scope
from railrams.web.store.typed_cells import choices_of, role_in

#: A ticket fits the database's whole numbers, and a script's.
_TICKET_BITS = 52
_MOST_WARNINGS = 5
_CODED = (*NAMING, "mode", "cause")
_EDITS = TypeAdapter(list[Edit])


def schema_of(table: str) -> Schema:
    if table not in TABLES:
        raise Http404
    return TABLES[table]


def new_ticket() -> int:
    """A page sends its own with each save, so that sending one twice adds no row twice."""
    return secrets.randbits(_TICKET_BITS) or 1


def number_sent(request: HttpRequest, name: str) -> int:
    """0 if there is none."""
    text = request.POST.get(name, "")
    return int(text) if text.isascii() and text.isdecimal() and len(text) < len(str(2**63)) else 0


def _listed(request: HttpRequest, table: str) -> list[Row]:
    rows = Row.objects.filter(table=table, voided=bool(request.GET.get("voided")))
    return in_order(table, (row for row in rows if row.void_reason != UNDONE))


@page("tables/<table>/", "table", get="viewer", post="engineer")
def rows(request: HttpRequest, table: str) -> HttpResponse:
    schema_of(table)
    if request.method == "POST":
        if table == "units" and _would_contradict_the_settings():
            return redirect(url("table-from-log", table))
        return add_from_the_log(request, table, {})
    return sheet_page(request, table)


@Prepared
def _fleet(results: StudyResults, scope: Scope) -> dict[str, Any]:
    return fleet_in_use(results.study) | {"running": running_now(results.study)}


def fleet_for(table: str) -> dict[str, Any]:
    """Only the units table has a bearing on it."""
    if table == "units":
        with suppress(InputError):
            return dict(_fleet.fresh(Scope()))
    return {"units": {}, "doubt": None, "running": {}}


def _would_contradict_the_settings() -> bool:
    fleet = fleet_for("units")
    added = [each.cells for each in starters("units", fleet["units"]) if each.is_wanted({})]
    return change_of_size(fleet["running"], added) is not None


def add_from_the_log(
    request: HttpRequest, table: str, choices: Mapping[str, bool], shared: Mapping[str, str] | None = None
) -> HttpResponse:
    try:
        added, left_out = add_starters(table, choices, request.user, shared)
    except InputError as error:
        messages.error(request, again(error.args[0]))
    else:
        sentences = [say("Added {n:row|rows} from the log.", n=added)]
        if left_out:
            sentences.append(say("Left out: {n:name|names}. They are kept among the voided rows.", n=left_out))
        nothing = say("The table already has every name of the log.")
        messages.success(request, joined(sentences) if added or left_out else nothing)
    return redirect(url("table", table))


def sheet_page(request: HttpRequest, table: str, unsaved: Sequence[Verdict] = (), status: int = 200) -> HttpResponse:
    """`unsaved` edits are shown in their cells, as if they had been typed there."""
    every = _listed(request, table)
    wanted = name_key(request.GET.get("q", ""))
    # A row's number is the one that warnings about it give.
    found = [(at, row) for at, row in enumerate(every, FIRST_ROW) if wanted in name_key(" ".join(row.cells.values()))]
    paging = page_of(request, found)
    schema = TABLES[table]
    keys = keys_of(schema, (row.cells for row in every))
    return render(
        request,
        "table.html",
        captions.table(table),
        status,
        table=table,
        columns=labels_of(table, keys),
        choices={key: choices_of(schema, key) for key in keys},
        rows=paging.object_list,
        labels=_labels_in(table, [row for _, row in paging.object_list]),
        paging=paging,
        voided=bool(request.GET.get("voided")),
        unlisted=_unlisted(table),
        last_save=_last_save(table, request.user),
        ticket=new_ticket(),
        unsaved=json.dumps([_outcome(verdict) for verdict in unsaved]),
    )


@page("tables/<table>/cells/", "table-cells", get="viewer", post="engineer")
def cells(request: HttpRequest, table: str) -> HttpResponse:
    """What the sheet's script shows, and where it saves. The edits come as a file, which may be large."""
    schema, answer = schema_of(table), {}
    if request.method == "POST":
        try:
            edits = _EDITS.validate_python(json.loads(request.FILES["edits"].read()))
        except (KeyError, ValueError, RecursionError, ValidationError):
            return JsonResponse({"error": say("The changes cannot be read. Reload the page.")}, status=400)
        try:
            saved = save_edits(table, edits, request.user, number_sent(request, "ticket"))
        except InputError as error:
            return JsonResponse({"error": in_words(say("Nothing was saved. {why}", why=error.args[0]))}, status=400)
        told = [(level, in_words(sentence)) for level, sentence in told_of(saved)]
        answer = {"outcomes": [_outcome(verdict) for verdict in saved.verdicts], "messages": told}
    every = _listed(request, table)
    return JsonResponse(
        {
            **answer,
            "columns": _columns(schema, every),
            "rows": [{"number": row.pk, "version": row.version, "cells": row.cells} for row in every],
            "labels": _labels_in(table, every),
            "firstRow": FIRST_ROW,
            "lastSave": _last_save(table, request.user),
            "unlisted": _unlisted(table),
        }
    )


def _labels_in(table: str, every: Sequence[Row]) -> dict[str, dict[str, str]]:
    """By column, the description of each code in it."""
    known = labels()
    found: dict[str, dict[str, str]] = {}
    for row in every if known and table != "labels" else ():
        for key, text in row.cells.items():
            if key in _CODED and (label := known.get(name_key(text), text)) != text:
                found.setdefault(key, {})[text] = label
    return found


def _unlisted(table: str) -> str | None:
    names = count_unlisted(table)
    return say("The log has {n:name|names} that this table lacks.", n=names) if names else None


def _columns(schema: Schema, every: Sequence[Row]) -> list[dict[str, Any]]:
    """`headers` are those by which a pasted block may name the column."""
    shown, others = columns_of(schema, (row.cells for row in every))
    keys = keys_of(schema, [dict.fromkeys((*shown, *others))])
    in_each_language = []
    for language in LANGUAGES:
        with speaking(language):
            in_each_language.append(labels_of(schema.name, keys))
    columns = []
    for key, label in labels_of(schema.name, keys).items():
        role = role_in(schema, key)
        headers = [*(labels[key] for labels in in_each_language), key, *role.headers.split(",")]
        about = {"key": key, "label": label, "kind": role.kind, "choices": choices_of(schema, key)}
        columns.append(about | {"shown": key in shown, "headers": list(filter(None, headers))})
    return columns


def _outcome(verdict: Verdict) -> dict[str, Any]:
    """`unsaved` is what must stay on the page."""
    edit = verdict.edit
    unsaved = {key: text for key, text in edit.typed.items() if verdict.is_held or key in verdict.faults}
    if unsaved and verdict.row.voided:  # the page no longer has that row, and shows it whole as a new one
        unsaved = verdict.row.cells | unsaved
    return {
        "name": edit.name,
        "number": verdict.row.pk,
        "unsaved": unsaved,
        "turns": verdict.is_held and edit.voided is not None,
        "faults": verdict.faults,
        "refusal": verdict.refusal,
    }


def told_of(saved: Saved) -> list[tuple[str, str]]:
    """Each sentence with its level."""
    done = sum(verdict.action is not None for verdict in saved.verdicts)
    left = sum(not verdict.is_whole for verdict in saved.verdicts)
    told = []
    if done or not left:
        told.append(("success", say("Saved {n:row|rows}.", n=done) if done else say("Saved.")))
    if left:
        told.append(("error", say("Not saved, wholly or in part: {n:row|rows}. What you typed is still here.", n=left)))
    return told + remarks_on(saved)


def remarks_on(saved: Saved) -> list[tuple[str, str]]:
    remarks = [("warning", warning) for warning in saved.warnings[:_MOST_WARNINGS]]
    if saved.from_the_log:
        added = say("Added {n:row|rows} from the log.", n=saved.from_the_log)
        why = say("Rates count only the units of this table. Void those that do not belong.")
        remarks.insert(0, ("success", joined([added, why])))
    return remarks


def _last_save(table: str, account: Account) -> dict[str, Any] | None:
    receipt = row_saves.last_save(table, account)
    if receipt is None:
        return None
    when = f"{receipt.when:%Y-%m-%d %H:%M}"
    words = say("Undo your save of {when} ({n:row|rows})", when=when, n=receipt.before["rows"])
    return {"number": receipt.pk, "words": words}


@page("tables/<table>/undo/", "table-undo", post="engineer")
def undo(request: HttpRequest, table: str) -> HttpResponse:
    schema_of(table)
    try:
        changed = row_saves.undo(table, number_sent(request, "save"), request.user)
    except InputError as error:
        messages.error(request, again(error.args[0]))
    else:
        messages.success(request, say("The change of {n:row|rows} is undone.", n=changed))
    return redirect(url("table", table))
