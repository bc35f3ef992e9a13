"""Commands for a study as a whole: start it, check it, report on it."""

import shutil
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from railrams.cli.options import Output, Printing, Selection, Source, command
from railrams.examples import examples_folder
from railrams.exceptions import InputError
from railrams.i18n.messages import did_you_mean, say

if TYPE_CHECKING:
    from railrams.study.model import Study

app = typer.Typer()

ReportPath = Annotated[
    Path, typer.Option("--output", "-o", metavar="FILE", help="The report to write: .html, .xlsx or .pdf.")
]


@command(app)
def demo(
    output: Printing,
    example: Annotated[str, typer.Argument(help="The example to run.")] = "metro",
    path: ReportPath = Path("railrams-demo.html"),
    copy: Annotated[Path | None, typer.Option(metavar="FOLDER", help="Also copy the example's files here.")] = None,
) -> None:
    """Run the main job on a bundled example."""
    from railrams.ingest.load import load

    names = sorted(each.parent.name for each in examples_folder().glob("*/study.toml"))
    if example not in names:
        raise InputError(say("There is no example '{name}'. {hint}", name=example, hint=did_you_mean(example, names)))
    if copy:
        from railrams.ingest.starter import new_folder

        shutil.copytree(examples_folder() / example, new_folder(copy), dirs_exist_ok=True)
    _report(load(examples_folder() / example), path, output)


@command(app)
def report(source: Source, output: Printing, path: ReportPath = Path("report.html")) -> None:
    """Write the whole report, and print its findings."""
    from railrams.report.output import format_of

    format_of(path)
    _report(source.load(), path, output)


def _report(study: "Study", path: Path, output: Printing) -> None:
    from railrams.analysis.running import StudyResults
    from railrams.cli.printing import console, print_json
    from railrams.report.output import format_of, report_of
    from railrams.report.render.terminal import print_findings, print_lines, safe
    from railrams.writing import write_whole

    study.intake.protect(path)
    document, content = report_of(StudyResults(study), format_of(path))
    write_whole(path, content)
    warnings = [line for section in document.sections for line in section.warnings]
    if output.json:
        rows = [
            {"section": section.id, "question": each.question, "finding": each.text}
            for section, each in document.findings
        ]
        print_json({"rows": rows, "warnings": warnings, "assumptions": [], "report": str(path.resolve())}, study.intake)
        return
    screen = console()
    screen.print(safe(document.title, "bold"), *map(safe, document.notes), sep="\n", end="\n\n")
    print_findings(screen, (finding for _, finding in document.findings))
    if study.intake.rows_read:
        screen.print(safe(study.intake.summary), soft_wrap=True)
    print_lines(screen, say("Warning:"), study.intake.warnings, "yellow")
    screen.print(safe(say("Report: {path}", path=path.resolve())), soft_wrap=True)


@command(app)
def check(
    source: Source,
    output: Output,
    set_aside: Annotated[
        Path | None, typer.Option(metavar="FILE.csv|.xlsx", help="Save the rows set aside, with reasons.")
    ] = None,
) -> None:
    """Show how each column was understood, and list the problems."""
    from railrams.cli.printing import answer
    from railrams.report.sections.intake import check, intake_section
    from railrams.report.set_aside import rows_as_typed
    from railrams.writing import write_table

    study = source.load()
    if set_aside:
        study.intake.protect(set_aside)
        write_table(set_aside, *rows_as_typed(study.intake, study.intake.set_aside), "set aside")
    result = check(study.intake)
    answer(
        output, result, lambda: intake_section(study.intake, result, in_full=True), study.intake, intake_warnings=False
    )


def _is_terminal() -> bool:
    return sys.stdin.isatty()


@command(app)
def init(
    selection: Selection,
    output: Printing,
    folder: Annotated[Path, typer.Argument(help="The study folder to create.")],
    log: Annotated[list[str] | None, typer.Argument(metavar="[LOG]...", help="The failure log to start from.")] = None,
) -> None:
    """Start a study folder: settings and starter tables from the log. In a terminal, it asks what is open."""
    from railrams.cli.printing import print_json, print_notes
    from railrams.ingest.starter import files_given, new_folder, write_starter

    study = selection.load_from(log) if log else None
    if study and log and not output.json and _is_terminal():
        from railrams.cli.asking import settled

        new_folder(folder, files_given(log, selection.labels))  # before the user spends time on answers
        study = settled(study, lambda answers: selection.load_from(log, answers=answers))
    written = write_starter(folder, study, log or [], selection.labels, (selection.start, selection.end))
    if output.json:
        print_json(
            {"rows": [{"file": str(path)} for path in written], "warnings": [], "assumptions": []},
            study.intake if study else None,
        )
        return
    print(*(say("Wrote {file}", file=path) for path in written), sep="\n")
    print_notes(study.intake if study else None)
    if study and study.intake.questions:
        print(say("{n:question is|questions are} still open: `check` lists them.", n=len(study.intake.questions)))
    print(say("Fill in what you know, then run: railrams report {folder}", folder=folder))
