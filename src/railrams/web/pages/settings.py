"""The study's settings: the usual ones as a form, and all of them as text."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from railrams.exceptions import InputError
from railrams.i18n.messages import again, say
from railrams.ingest.formats.settings_file import SETTINGS_FILE
from railrams.report.sections.indicators import measure_name
from railrams.study.settings import (
    DAYS_PER_YEAR,
    MOST_PROGRAMME_YEARS,
    MOST_REQUIRED_UNITS,
    Programme,
    Reserve,
    Targets,
)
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

#: The list of roles to propose has a box for each role, whose name starts so. With all blank, the log decides.
_PROPOSE = "coding.propose"
_PROPOSES = f"{_PROPOSE}."
#: Certainty cannot be shown.
_MOST_PRECISION = 0.999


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
        say("How the log was kept"): {
            "period.gaps": forms.stretches(
                say("Gaps in the log"),
                help_text=say("Left out of every rate, fit and trend. One a line, with its first and last day."),
            ),
            "period.failure_free": forms.stretches(
                say("Truly without failures"), help_text=say("Never taken for a gap, however quiet.")
            ),
            "period.find_gaps": forms.choice(
                say("Other stretches that are far too quiet"),
                {"True": say("Leave them out"), "False": say("Count them as running")},
                coerce=lambda text: text == "True",
                help_text=say("Blank leaves them out."),
            ),
            "period.reporting_and_service_unchanged": forms.tick(
                say("Reporting and the amount of service did not change"),
                help_text=say("A rise in failures over the years is then put down to age."),
            ),
        },
        say("Codes from the text"): {
            **{
                _PROPOSES + role: forms.yes_or_no(say("{name}: use proposals", name=caption))
                for role, caption in captions.coded_roles().items()
            },
            "coding.precision": forms.amount(
                say("Share of confident proposals to be right"),
                positive=True,
                most=_MOST_PRECISION,
                help_text=say("Blank is 0.9."),
            ),
        },
        say("Service"): amounts("service", "hours_per_day", "km_per_year", "life_years"),
        say("Costs"): {"costs.currency": forms.line(say("Currency"))}
        | amounts("costs", "labour_per_hour", "service_failure"),
        say("Targets"): {f"targets.{name}": forms.amount(measure_name(name)) for name in Targets.model_fields},
        say("Inspections##settings"): {
            "plan.cycles_days": forms.amounts(
                say("The depot's cycles (days)"), help_text=say("One for each kind of inspection, such as 3, 90, 1095.")
            )
        },
        say("Overhaul programme"): _programme_boxes(),
        say("Units in reserve"): _reserve_boxes(),
    }


def _programme_boxes() -> dict[str, Any]:
    unlimited = say("Blank sets no limit.")
    return {
        "programme.years": forms.whole_number(
            say("Years to plan"),
            least=1,
            most=MOST_PROGRAMME_YEARS,
            help_text=say("Blank is {value}.", value=Programme().years),
        ),
        "programme.budget": forms.amount(say("Budget a year"), help_text=unlimited),
        "programme.visits_per_year": forms.whole_number(say("Most visits a year"), help_text=unlimited),
        "programme.visit_cost": forms.amount(say("Cost of a visit")),
        "programme.visit_days": forms.amount(say("Days out for a visit"), most=DAYS_PER_YEAR),
        "programme.day_out_cost": forms.amount(
            say("Cost of a day out of service"), help_text=say("Weighed, but not paid from the budget.")
        ),
        "programme.bring_forward": forms.tick(
            say("Bring work forward"), help_text=say("Work at today's interval may be done earlier, but never later.")
        ),
    }


def _reserve_boxes() -> dict[str, Any]:
    return {
        "reserve.required": forms.whole_number(
            say("Units required"),
            least=1,
            most=MOST_REQUIRED_UNITS,
            help_text=say("What the timetable needs at its peak."),
        ),
        "reserve.availability": forms.amount(
            say("Availability of a unit"),
            positive=True,
            help_text=say("Such as 0.95, apart from the programme's visits. Blank follows the log."),
        ),
        "reserve.chance": forms.amount(
            say("Wanted chance"), positive=True, help_text=say("Blank is {value}.", value=Reserve().chance)
        ),
    }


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


def _by_dotted_key(text: str) -> dict[str, Any]:
    values = parsed(text).unwrap()
    for section, table in list(values.items()):
        if isinstance(table, dict):
            values |= {f"{section}.{key}": value for key, value in table.items()}
    if _PROPOSE in values:
        values[_PROPOSE] = settings_of(text).coding.propose
        values |= {_PROPOSES + role: role in values[_PROPOSE] for role in captions.coded_roles()}
    return values


def _with_roles_listed(changed: dict[str, Any], sent: dict[str, Any], stored: dict[str, Any]) -> dict[str, Any]:
    """The boxes of the roles to propose as one setting. A level that has no box stays in the list."""
    others = {key: value for key, value in changed.items() if not key.startswith(_PROPOSES)}
    if others.keys() == changed.keys():
        return changed
    chosen = {role: sent[_PROPOSES + role] for role in captions.coded_roles()}
    if all(choice is None for choice in chosen.values()):
        return others | {_PROPOSE: None}
    without_box = [role for role in stored.get(_PROPOSE, ()) if role not in chosen]
    return others | {_PROPOSE: without_box + [role for role, choice in chosen.items() if choice]}


def _changed(sent: dict[str, Any], stored: dict[str, Any]) -> dict[str, Any]:
    """A whole number is written as 30, not 30.0."""
    changed = {}
    for key, value in sent.items():
        if value != stored.get(key):
            changed[key] = int(value) if isinstance(value, float) and value.is_integer() else value
    return changed


@page("settings/", "settings", get="viewer", post="engineer")
def settings(request: HttpRequest) -> HttpResponse:
    text, groups = stored_text(), _groups()
    stored = _by_dotted_key(text)
    as_text = "text" in request.POST
    boxes = {name: box for group in groups.values() for name, box in group.items()}
    form = forms.form_of(boxes, None if as_text else forms.posted(request), stored)
    editor = {"text": forms.paragraph(SETTINGS_FILE, rows=22, most=200_000)}
    whole = forms.form_of(editor, request.POST if as_text else None, {"text": text})
    status = 400
    if form.is_valid() or whole.is_valid():
        try:
            if as_text:
                save_settings(request, (whole.cleaned_data["text"] or "").replace("\r\n", "\n") + "\n")
            else:
                sent = form.cleaned_data
                save_settings(request, edited(text, _with_roles_listed(_changed(sent, stored), sent, stored)))
        except InputError as error:
            messages.error(request, again(error.args[0]))
            if isinstance(error, Conflict):
                status = 409
                form = form if as_text else forms.rebased(form, stored)
        else:
            messages.success(request, say("Saved."))
            return redirect("settings")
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
