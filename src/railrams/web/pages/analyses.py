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
from railrams.web.option_forms import box_of, chosen_in, options_form, refuse_in
from railrams.web.record_links import Links
from railrams.web.rendering import render, section_html
from railrams.web.scoping import filters, scoped
from railrams.web.store.studies import Scope, computed, study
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


def section_of(scope: Scope, id: str) -> Section:
    return computed(("section", id), scope, lambda results: _made(id, results))


def shown(scope: Scope, id: str) -> Any:
    """A section as HTML, with its links."""
    section = section_of(scope, id)
    return computed(("html", id), scope, lambda results: section_html(Links(results.study, scope).section(section)))


def _shown_with(analysis: Analysis, options: dict[str, Any], scope: Scope) -> tuple[Section, Any]:
    """The section with other options than the report's, and its HTML."""

    def make(results: StudyResults) -> tuple[Section, Any]:
        section = command_section(analysis, results.run(analysis.name, options), results)
        section = with_period_caveat(section, analysis, results.study)
        return section, section_html(Links(results.study, scope).section(section))

    return computed(("options", analysis.name, *options.items()), scope, make)


def _answer(id: str, scope: Scope, measure: str, form: forms.PageForm | None) -> tuple[Section | None, Any]:
    """The section and its HTML. Neither where an option is refused: other figures would pass for its answer."""
    if measure != "index":
        check_measure(measure)
        return _shown_with(ANALYSES[id], {"measure": measure}, scope)
    if form is None or not form.data:
        return section_of(scope, id), shown(scope, id)
    if form.is_valid():
        try:
            return _shown_with(ANALYSES[id], chosen_in(form), scope)
        except InputError as error:
            refuse_in(form, error)
    return None, None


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
        lead=f"{name}: {again(intake.summary)}",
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
    form = options_form(ANALYSES[id], request.GET, study(scope).settings) if id in ANALYSES else None
    section, body = _answer(id, scope, measure, form)
    options = dict(form.data) if form else {}
    return render(
        request,
        "analysis.html",
        section.title if section else pages[id],
        200 if section else 400,
        section=section,
        body=body,
        options_form=form,
        options=options if measure == "index" else {"measure": measure},
        measure=measure,
        measures=computed("measures", scope, lambda results: measure_titles(results.study)) if id == "rank" else {},
        pages=pages,
        current=id,
        **filters(scope),
    )
