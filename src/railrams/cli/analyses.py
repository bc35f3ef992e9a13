"""A command for each analysis of the catalogue."""

import inspect
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from railrams.catalogue import ANALYSES, Analysis, FileInput, Option, imported
from railrams.cli.options import Output, Reading, Selection, Source, command, progress

if TYPE_CHECKING:
    from railrams.study.model import Study

app = typer.Typer()


def _answer(analysis: Analysis, given: dict[str, Any]) -> None:
    """`given` holds the command's arguments by name."""
    from railrams.analysis.running import StudyResults, function_of
    from railrams.cli.printing import answer
    from railrams.report.build import command_section

    study = None
    if analysis.from_file:
        result, intake = _of_file(analysis, analysis.from_file, given)
    else:
        study = _study(analysis, given)
        result = function_of(analysis.name)(study, **_keywords(analysis, given))
        intake = study.intake if study else None
    if study:
        wanted = [export for export in analysis.exports if given[export.name]]
        for export in wanted:  # nothing is written if any of them would replace an input
            study.intake.protect(given[export.name])
        for export in wanted:
            imported(export.writer)(study, result, given[export.name])
    output = given["output"]
    if study and analysis.form_writer and result.is_form and output.output:
        imported(analysis.form_writer)(result, output.output)
        output = replace(output, output=None)
    results = StudyResults(study) if study else None
    answer(output, result, lambda: command_section(analysis, result, results), intake)
    if analysis.rows_are_faults and result.rows:
        raise typer.Exit(1)


def _study(analysis: Analysis, given: dict[str, Any]) -> "Study | None":
    selection: Selection
    if analysis.study_is_optional:
        selection, names = given["selection"], given["source"]
    else:
        selection, names = given["source"], given["source"].source
    return selection.load_from(names, analysis.lone_table) if names else None


def _of_file(analysis: Analysis, file: FileInput, given: dict[str, Any]) -> Any:
    from railrams.ingest.formats.files import only_file

    function, keywords = imported(file.function), _keywords(analysis, given)
    if file.kind == "models":
        return function(given[file.argument], **keywords)
    with progress() as tell:
        return function(only_file(given[file.argument]), progress=tell, **given["reading"].arguments, **keywords)


def _keywords(analysis: Analysis, given: dict[str, Any]) -> dict[str, Any]:
    keywords = {option.name: given[option.name] for option in analysis.options}
    for option in analysis.options:
        if option.names_study:
            from railrams.ingest.load import load

            keywords[option.name] = load(given[option.name]) if given[option.name] else None
    return keywords


def _parameter(name: str, annotation: Any, default: Any = inspect.Parameter.empty) -> inspect.Parameter:
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, annotation=annotation, default=default)


def _input_parameters(analysis: Analysis) -> Iterator[inspect.Parameter]:
    file = analysis.from_file
    if file and file.kind == "models":
        yield _parameter(file.argument, Annotated[list[str], typer.Argument(metavar="FILE...", help=file.help)])
    elif file:
        yield _parameter("reading", Reading)
        yield _parameter(file.argument, Annotated[Path, typer.Argument(help=file.help)])
    elif analysis.study_is_optional:
        yield _parameter("selection", Selection)
        optional = typer.Argument(metavar="[SOURCE]...", help="A study folder or log.")
        yield _parameter("source", Annotated[list[str] | None, optional], None)
    else:
        yield _parameter("source", Source)


def _option_parameter(option: Option) -> inspect.Parameter:
    kind = option.type | None if option.default is None else option.type
    described = typer.Option(option.command_flag, metavar=option.metavar, help=option.help)
    return _parameter(option.name, Annotated[kind, described], option.default)


def _register(analysis: Analysis) -> None:
    """Typer reads a command's flags from its signature, so each gets one that is made from the catalogue."""

    def run(**given: Any) -> None:
        _answer(analysis, given)

    parameters = [*_input_parameters(analysis), _parameter("output", Output)]
    for export in analysis.exports:
        described = typer.Option(f"--{export.name}", metavar="FILE.csv|.xlsx", help=export.help)
        parameters.append(_parameter(export.name, Annotated[Path | None, described], None))
    parameters += map(_option_parameter, analysis.options)
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__doc__ = analysis.summary
    command(app, analysis.name)(run)


for _analysis in ANALYSES.values():
    _register(_analysis)
