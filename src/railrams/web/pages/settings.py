"""The study's settings: all of them on one page, a few on a small form, and their text in the advanced editor."""

from collections.abc import Iterable
from typing import Any
from urllib.parse import urlsplit, urlunsplit

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.http import url_has_allowed_host_and_scheme

from railrams.exceptions import InputError
from railrams.i18n.messages import again, say
from railrams.ingest.formats.settings_file import SETTINGS_FILE
from railrams.web import forms
from railrams.web.access import page
from railrams.web.models import Row
from railrams.web.pages.history import history_of
from railrams.web.rendering import render, url
from railrams.web.setting_forms.describing import title_of
from railrams.web.setting_forms.editing import Editing
from railrams.web.setting_forms.words import groups, keys_under, wordings
from railrams.web.store.changes import Conflict, save
from railrams.web.store.matching import digest
from railrams.web.store.settings_text import (
    FILES,
    READING_KEYS,
    refuse_outside_paths,
    settings_of,
    stored_file,
    stored_text,
)
from railrams.web.store.studies import writing_soundly

#: A script that posts to the settings page clears these by leaving them out. It leaves all others as they are.
_BLANK_IF_ABSENT = (
    "name note period.start period.end period.gaps period.failure_free period.find_gaps "
    "period.reporting_and_service_unchanged coding service.hours_per_day service.km_per_year service.life_years "
    "costs.currency costs.labour_per_hour costs.service_failure targets plan.cycles_days programme.years "
    "programme.budget programme.visits_per_year programme.visit_cost programme.visit_days programme.day_out_cost "
    "programme.bring_forward reserve"
)
_MOST_CHARACTERS = 200_000


def save_settings(request: HttpRequest, text: str) -> None:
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


def status_of_saving(request: HttpRequest, text: str | None) -> int:
    """Saves the text, if there is one, and tells the user how that went. 200 where nothing was sent, too."""
    if text is None:
        return 400 if request.method == "POST" else 200
    try:
        save_settings(request, text)
    except InputError as error:
        messages.error(request, again(error.args[0]))
        return 409 if isinstance(error, Conflict) else 400
    messages.success(request, say("Saved."))
    return 200


def version_to_show(request: HttpRequest, status: int) -> str:
    """A form that comes back with a mistake is still of the version that it was, until a conflict has been told."""
    current = digest(stored_text())
    return current if status == 409 else request.POST.get("version", current)


def way_back(request: HttpRequest) -> str:
    """The page from which the user came. Only an address of this server is followed."""
    wanted = request.GET.get("next") or _linked_from(request)
    is_own = wanted.startswith("/") and wanted.isprintable() and url_has_allowed_host_and_scheme(wanted, None)
    return wanted if is_own else url("settings")


def _linked_from(request: HttpRequest) -> str:
    """A link in a sentence cannot name its page, since one sentence stands on many. The browser tells it."""
    page = request.headers.get("Referer", "")
    if request.method != "GET" or not url_has_allowed_host_and_scheme(page, {request.get_host()}):
        return ""
    parts = urlsplit(page)
    return "" if parts.path == request.path else urlunsplit(parts._replace(scheme="", netloc=""))


def _keys_in(names: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(key for name in names for key in keys_under(name.strip())))


def _answer(request: HttpRequest, editing: Editing, template: str, title: str, **context: Any) -> HttpResponse:
    status = status_of_saving(request, editing.new_text())
    if request.method == "POST" and status == 200:
        return redirect(way_back(request))
    form = forms.rebased(editing.form, editing.stored) if status == 409 else editing.form
    return render(request, template, title, status, form=form, seen=version_to_show(request, status), **context)


@page("settings/", "settings", get="viewer", post="engineer")
def settings(request: HttpRequest) -> HttpResponse:
    if "text" in request.POST:
        return settings_text(request)
    editing = Editing(stored_text(), wordings(), forms.posted(request), _keys_in(_BLANK_IF_ABSENT.split()))
    return _answer(request, editing, "settings.html", say("Settings"), groups=groups(), changes=history_of(FILES))


@page("settings/form/", "setting-form", get="viewer", post="engineer")
def setting_form(request: HttpRequest) -> HttpResponse:
    """Only the settings that `keys` names, and then back to `next`."""
    keys = _keys_in(request.GET.get("keys", "").split(","))
    if not keys:
        raise Http404
    editing = Editing(stored_text(), keys, forms.posted(request))
    return _answer(request, editing, "setting_form.html", title_of(keys), back=way_back(request))


@page("settings/text/", "settings-text", get="viewer", post="engineer")
def settings_text(request: HttpRequest) -> HttpResponse:
    editor = {"text": forms.paragraph(SETTINGS_FILE, rows=22, most=_MOST_CHARACTERS)}
    form = forms.form_of(editor, forms.posted(request), {"text": stored_text()})
    text = (form.cleaned_data["text"] or "").replace("\r\n", "\n") + "\n" if form.is_valid() else None
    status = status_of_saving(request, text)
    if request.method == "POST" and status == 200:
        return redirect("settings-text")
    return render(
        request, "settings_text.html", say("Advanced editor"), status, form=form, seen=version_to_show(request, status)
    )
