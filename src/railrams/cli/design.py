"""Commands for design FMECA worksheets."""

from pathlib import Path
from typing import Annotated

import typer

from railrams.cli.options import Output, Reading, Source, command, progress

app = typer.Typer()


@command(app)
def design(source: Source, output: Output) -> None:
    """The design FMECA, computed from the study's worksheet."""
    from railrams.analysis.fmeca.design import design
    from railrams.cli.printing import answer
    from railrams.report.sections.design import design_section

    study = source.load_from(source.source, "design_fmeca")
    result = design(study)
    answer(output, result, lambda: design_section(study, result), study.intake)


@command(app)
def audit(
    reading: Reading,
    output: Output,
    worksheet: Annotated[Path, typer.Argument(help="Anyone's FMECA worksheet, or a study folder.")],
    matrix: Annotated[
        str | None, typer.Option(metavar="NAME|FILE.toml", help="The scales and the risk matrix.")
    ] = None,
    hours_per_year: Annotated[float | None, typer.Option(metavar="HOURS", help="Turns rates into frequencies.")] = None,
) -> None:
    """Recompute a worksheet and report each wrong cell. Exits with 1 on findings."""
    from railrams.analysis.fmeca.auditing import audit_worksheet
    from railrams.cli.printing import answer
    from railrams.ingest.load_worksheet import load_worksheet
    from railrams.report.sections.design import audit_section

    with progress() as tell:
        sheet, intake = load_worksheet(
            worksheet, matrix=matrix, hours_per_year=hours_per_year, progress=tell, **reading.arguments
        )
    result = audit_worksheet(sheet, intake.problems)
    answer(output, result, lambda: audit_section(result), intake)
    raise typer.Exit(bool(result.rows))


@command(app)
def compare(
    source: Source,
    output: Output,
    update: Annotated[
        Path | None,
        typer.Option("--update", metavar="FILE.csv|.xlsx", help="Write the design worksheet with the field evidence."),
    ] = None,
    suggestions: Annotated[
        Path | None, typer.Option(metavar="FILE.csv|.xlsx", help="Write the suggested links, in the form of mode_map.")
    ] = None,
    prior_failures: Annotated[
        float | None, typer.Option(metavar="N", help="How many failures a design rate is worth.")
    ] = None,
) -> None:
    """Hold the design FMECA against the field."""
    from railrams.analysis.fmeca.comparing import compare
    from railrams.cli.printing import answer
    from railrams.report.sections.design import comparison_section
    from railrams.report.updated_worksheet import write_update
    from railrams.writing import write_table

    study = source.load()
    result = compare(study, prior_failures)
    for target in filter(None, (update, suggestions)):
        study.intake.protect(target)
    if update:
        write_update(study, result, update)
    if suggestions:
        links = [[each.item, each.field_mode, each.design_id, each.design_mode] for each in result.suggestions]
        write_table(suggestions, ["item", "field_mode", "design_id", "design_name"], links, "mode_map")
    answer(output, result, lambda: comparison_section(result), study.intake)
