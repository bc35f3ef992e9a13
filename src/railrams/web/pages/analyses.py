"""A page for each analysis of the catalogue, and for each closing section of the report."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import PureWindowsPath
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse

from railrams.analysis.burdens import check_measure
from railrams.analysis.running import StudyResults
from railrams.catalogue import ANALYSES, Analysis, FileInput, imported
from railrams.exceptions import InputError
from railrams.i18n.messages import again, say
from railrams.report.build import command_section, input_section, report_from, report_section, with_period_caveat
from railrams.report.document import Section
from railrams.report.sections.ranking import measure_titles
from railrams.report.sections.tracing import provenance_section
from railrams.web import forms
from railrams.web.access import page
from railrams.web.option_forms import box_of, chosen_in, options_form, refusal_of
from railrams.web.record_links import Links
from railrams.web.rendering import render, section_html
from railrams.web.scoping import filters, scoped
from railrams.web.store.prepared import Prepared
from railrams.web.store.settings_text import settings_of, stored_text
from railrams.web.store.studies import Scope
from railrams.web.store.unpacking import unpacked

#: The lines that stand in a report for a part that the study does not get.
_PARTS = {each.part.id for each in ANALYSES.values() if each.part and each.part.id}


def _pages() -> dict[str, str]:
    """The title of each, by its id."""
    return {
        **{name: again(analysis.title) for name, analysis in ANALYSES.items()},
        "input": say("Data quality"),
        "assumptions": say("Assumptions"),
        "methods": say("Methods"),
        "provenance": say("Traceability"),
    }


def _made(id: str, results: StudyResults) -> Section:
    if id in ANALYSES:
        return report_section(ANALYSES[id], results)
    if id == "input":
        return input_section(results.study.intake)
    if id == "provenance":
        return provenance_section(results.study.intake, results.study)
    # The rest speak of every analysis, so they need the whole report.
    for section in report_from(results).sections:
        if section.id == id:
            return section
    raise Http404


def _as_shown(section: Section, results: StudyResults, scope: Scope) -> dict[str, Any]:
    return {
        "title": section.title,
        "findings": [vars(finding) for finding in section.findings],
        "body": section_html(Links(results.study, scope).section(section)),
        "assumptions": section.assumptions,
        "method": section.method,
    }


@Prepared
def as_in_the_report(results: StudyResults, scope: Scope, id: str) -> dict[str, Any]:
    return _as_shown(_made(id, results), results, scope)


@Prepared
def _with_options(results: StudyResults, scope: Scope, id: str, options: dict[str, Any]) -> dict[str, Any]:
    analysis = ANALYSES[id]
    try:
        section = command_section(analysis, results.run(id, options), results)
    except InputError as error:
        return {"refused": refusal_of(error, analysis)}
    return _as_shown(with_period_caveat(section, analysis, results.study), results, scope)


@Prepared
def _measures(results: StudyResults, scope: Scope) -> dict[str, str]:
    return measure_titles(results.study)


def _answer(id: str, scope: Scope, measure: str, form: forms.PageForm | None) -> dict[str, Any] | None:
    """None where an option is refused: other figures would pass for its answer."""
    if measure != "index":
        check_measure(measure)
        options = {"measure": measure}
    elif form is None or not form.data:
        return as_in_the_report.latest(scope, id)
    elif form.is_valid():
        options = chosen_in(form)
    else:
        return None
    shown = _with_options.latest(scope, id, options)
    if "refused" not in shown:
        return shown
    box, message = shown["refused"]
    if form is None:
        raise InputError(message)
    form.add_error(box, message)
    return None


def _page_for_a_file(analysis: Analysis, file: FileInput) -> Callable[[HttpRequest], HttpResponse]:
    """Nothing is stored, so a viewer may use it."""

    def view(request: HttpRequest) -> HttpResponse:
        boxes = {"file": forms.upload(say("File")), **{option.name: box_of(option) for option in analysis.options}}
        form = forms.form_of(boxes | forms.reading_choices(), forms.posted(request))
        form.files = request.FILES
        section = None
        if form.is_valid():
            try:
                section = _section_of_upload(analysis, file, form.cleaned_data)
            except InputError as error:
                form.add_error(None, again(error.args[0]))
        return render(
            request,
            "analysis.html",
            again(analysis.title),
            forms.status_of(form),
            form=form,
            section=section,
            body=section and section_html(section),
            pages=_pages(),
            current=analysis.name,
            scope=Scope.of(request.GET),
        )

    return view


def _section_of_upload(analysis: Analysis, file: FileInput, values: dict[str, Any]) -> Section:
    upload = values["file"]
    name = PureWindowsPath(upload.name).name
    options = {key: value for key, value in values.items() if key != "file" and value is not None}
    with unpacked({name: upload.read()}) as folder:
        result, intake = imported(file.function)(folder / name, **options)
    section = command_section(analysis, result, None)
    return replace(
        section,
        lead=say("{where}: {message}", where=name, message=intake.summary),
        warnings=(*map(again, intake.warnings), *section.warnings),
        assumptions=(*map(again, intake.assumptions), *section.assumptions),
    )


# These come first, since the route of all the others would take their addresses too.
for _analysis in ANALYSES.values():
    if _analysis.from_file and not _analysis.runs_on_study:
        _register = page(f"analysis/{_analysis.name}/", f"analysis-{_analysis.name}", get="viewer", post="viewer")
        _register(_page_for_a_file(_analysis, _analysis.from_file))


@page("analysis/<id>/", "analysis", get="viewer")
@scoped
def analysis_page(request: HttpRequest, scope: Scope, id: str) -> HttpResponse:
    pages = _pages()
    if id not in pages and id not in _PARTS:
        raise Http404
    measure = request.GET.get("measure", "index") if id == "rank" else "index"
    form = options_form(ANALYSES[id], request.GET, settings_of(stored_text())) if id in ANALYSES else None
    section = _answer(id, scope, measure, form)
    options = dict(form.data) if form else {}
    return render(
        request,
        "analysis.html",
        section["title"] if section else pages[id],
        200 if section else 400,
        section=section,
        body=section and section["body"],
        options_form=form,
        options=options if measure == "index" else {"measure": measure},
        measure=measure,
        measures=_measures.latest(scope) if id == "rank" else {},
        pages=pages,
        current=id,
        **filters(scope),
    )
