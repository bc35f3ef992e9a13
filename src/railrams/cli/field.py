"""Commands that answer from the failure log."""

from typing import Annotated

import typer

from railrams.cli.options import Output, Source, command

app = typer.Typer()

Discount = Annotated[float | None, typer.Option("--discount", metavar="0.045", help="The discount rate a year.")]
Seed = Annotated[int, typer.Option(help="Fixes the draws behind the ranges.")]


@command(app)
def rank(
    source: Source,
    output: Output,
    by: Annotated[str, typer.Option(help="system, subsystem, item, mode, cause, unit, tree, or a depth.")] = "item",
) -> None:
    """What hurts most: failures weighted by their effect."""
    from railrams.analysis.ranking import rank
    from railrams.cli.printing import answer
    from railrams.report.sections.ranking import ranking_section

    study = source.load()
    result = rank(study, by)
    answer(output, result, lambda: ranking_section(study, result), study.intake)


@command(app)
def kpi(
    source: Source,
    output: Output,
    by: Annotated[str, typer.Option(help="tree, system, subsystem, item, unit, month, year, or a depth.")] = "tree",
) -> None:
    """MTBF, MDBF, MTTR and availability, against targets."""
    from railrams.analysis.indicators import kpi
    from railrams.cli.printing import answer
    from railrams.report.sections.indicators import indicators_section

    study = source.load()
    result = kpi(study, by)
    answer(output, result, lambda: indicators_section(result), study.intake)


@command(app)
def fmeca(source: Source, output: Output) -> None:
    """The FMECA worksheet, counted from the records."""
    from railrams.analysis.fmeca.field import fmeca
    from railrams.cli.printing import answer
    from railrams.report.sections.fmeca import fmeca_section

    study = source.load()
    result = fmeca(study)
    answer(output, result, lambda: fmeca_section(study, result), study.intake)


@command(app)
def fit(source: Source, output: Output) -> None:
    """Which items age: the power-law process of each."""
    from railrams.analysis.repairable.fitting import fit
    from railrams.cli.printing import answer
    from railrams.report.sections.ageing import ageing_section

    study = source.load()
    result = fit(study)
    answer(output, result, lambda: ageing_section(result), study.intake)


@command(app)
def replace(
    source: Source,
    output: Output,
    method: Annotated[str, typer.Option(metavar="exact|published", help="How the intervals are costed.")] = "exact",
    discount: Discount = None,
    seed: Seed = 0,
) -> None:
    """When to replace: the cost of each interval."""
    from railrams.analysis.replacement.intervals import replace
    from railrams.cli.printing import answer
    from railrams.report.sections.replacement import replacement_section

    study = source.load()
    result = replace(study, method, discount_rate=discount, seed=seed)
    answer(output, result, lambda: replacement_section(result), study.intake)


@command(app)
def mcf(source: Source, output: Output) -> None:
    """Mean cumulative failures of a unit by age, without any model."""
    from railrams.analysis.repairable.mean_cumulative import mcf
    from railrams.cli.printing import answer
    from railrams.report.sections.ageing import mcf_section

    study = source.load()
    result = mcf(study)
    answer(output, result, lambda: mcf_section(result), study.intake)


@command(app)
def change(source: Source, output: Output) -> None:
    """What changed: --from and --to against the period before."""
    from railrams.analysis.change import change
    from railrams.analysis.indicators import kpi
    from railrams.cli.printing import answer
    from railrams.report.sections.change import change_section

    study = source.load()
    result = change(study)
    answer(output, result, lambda: change_section(result, kpi(study, "month")), study.intake)


@command(app)
def records(source: Source, output: Output) -> None:
    """The records behind a figure, by file and row. Narrow them with --keep."""
    from railrams.analysis.tracing import records
    from railrams.cli.printing import answer
    from railrams.report.sections.tracing import records_section

    study = source.load()
    result = records(study)
    answer(output, result, lambda: records_section(result), study.intake)
