"""The study's settings: the usual ones as a form, and all of them as text."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from railrams.exceptions import InputError
from railrams.i18n.messages import again, say
from railrams.ingest.formats.settings_file import SETTINGS_FILE
from railrams.report.sections.indicators import measure_name
from railrams.study.settings import Targets
from railrams.web import captions, forms
from railrams.web.access import page
from railrams.web.models import Row
from railrams.web.pages.history import history_of
from railrams.web.rendering import render
from railrams.web.store.changes import Conflict, save
from railrams.web.store.matching import digest
from railrams.web.store.settings_text import (
    FILES,
    READING_KEYS,
    edited,
    parsed,
    refuse_outside_paths,
    settings_of,
    stored_file,
    stored_text,
)
from railrams.web.store.studies import writing_soundly


def _groups() -> dict[str, dict[str, Any]]:
    def amounts(section: str, *names: str) -> dict[str, Any]:
        return {f"{section}.{name}": forms.amount(captions.field(name)) for name in names}

    edge = say("Blank follows the log.")
    return {
        say("Study"): {
            "name": forms.line(say("Name")),
            "note": forms.line(say("Note on every report")),
            "period.start": forms.day(say("First day"), help_text=edge),
            "period.end": forms.day(say("Last day"), help_text=edge),
        },
        say("Service"): amounts("service", "hours_per_day", "km_per_year", "life_years"),
        say("Costs"): {"costs.currency": forms.line(say("Currency"))}
        | amounts("costs", "labour_per_hour", "service_failure"),
        say("Targets"): {f"targets.{name}": forms.amount(measure_name(name)) for name in Targets.model_fields},
    }


def _save(request: HttpRequest, text: str) -> None:
    refuse_outside_paths(text)
    if reading := sorted(settings_of(text).log.model_fields_set & set(READING_KEYS)):
        raise InputError(say("{keys}: how a file is read is chosen when it is imported.", keys=reading))
    with writing_soundly():
        if request.POST.get("version") != digest(stored_text()):
            raise Conflict(
                say(
                    "Someone changed the settings after you opened them, so nothing was saved. Compare them with the "
                    "history, and save again to keep your values."
                )
            )
        row = stored_file(SETTINGS_FILE) or Row(table=FILES)
        if row.batch and not any(
            name.lower() == SETTINGS_FILE for name in row.batch.uploads.values_list("name", flat=True)
        ):
            row.batch = None  # that import only gave the study a name, so undoing it must leave these settings
        save(row, {"cells": {"name": SETTINGS_FILE, "text": text}}, request.user, "edited")


@page("settings/", get="viewer", post="engineer")
def settings(request: HttpRequest) -> HttpResponse:
    text, groups, as_text, status = stored_text(), _groups(), "text" in request.POST, 400
    content = parsed(text).unwrap()
    stored = content | {
        f"{name}.{key}": value
        for name, table in content.items()
        if isinstance(table, dict)
        for key, value in table.items()
    }
    fields = {name: field for group in groups.values() for name, field in group.items()}
    form = forms.form_of(fields, None if as_text else forms.posted(request), stored)
    whole = forms.form_of(
        {"text": forms.paragraph(SETTINGS_FILE, rows=22, most=200_000)},
        request.POST if as_text else None,
        {"text": text},
    )
    if form.is_valid() or whole.is_valid():
        try:
            if as_text:
                _save(request, (whole.cleaned_data["text"] or "").replace("\r\n", "\n") + "\n")
            else:
                values = {name: value for name, value in form.cleaned_data.items() if value != stored.get(name)}
                _save(
                    request,
                    edited(
                        text,
                        {name: int(v) if isinstance(v, float) and v.is_integer() else v for name, v in values.items()},
                    ),
                )
        except InputError as error:
            status = 409 if isinstance(error, Conflict) else 400
            messages.error(request, again(error.args[0]))
            form = forms.rebased(form, stored) if status == 409 and not as_text else form
        else:
            messages.success(request, say("Saved."))
            return redirect("/settings/")
    return render(
        request,
        "settings.html",
        say("Settings"),
        status if request.method == "POST" else 200,
        form=form,
        whole=whole,
        groups=groups,
        seen=digest(stored_text()),
        changes=history_of(FILES),
    )
