"""Commands that look ahead: lives, schedules, spares, forecasts and tasks."""

from pathlib import Path
from typing import Annotated

import typer

from railrams.cli.field import Discount, Seed
from railrams.cli.options import Output, Reading, Source, command, progress

app = typer.Typer()


@command(app)
def life(
    reading: Reading,
    output: Output,
    file: Annotated[Path, typer.Argument(help="A table of ages and events, or of intervals.")],
    item: Annotated[str | None, typer.Option(metavar="NAME", help="Which item, if the table has several.")] = None,
    inspections: Annotated[
        bool, typer.Option("--inspections", help="Failures were found at these ages, not suffered at them.")
    ] = False,
    survivors: Annotated[
        int | None, typer.Option(metavar="N", help="Parts left out that outlived the greatest age.")
    ] = None,
    preventive_cost: Annotated[float | None, typer.Option(metavar="COST", help="Of a planned replacement.")] = None,
    failure_cost: Annotated[
        float | None, typer.Option(metavar="COST", help="Of a failure, the new part included.")
    ] = None,
    horizon: Annotated[
        float | None, typer.Option(metavar="AGE", help="Count the survivors' failures within this much more use.")
    ] = None,
) -> None:
    """Weibull, exponential and lognormal lives of parts that are replaced."""
    from railrams.analysis.life.comparing import life_of
    from railrams.cli.printing import answer
    from railrams.ingest.read.lives import load_lives
    from railrams.report.sections.life import life_section

    with progress() as tell:
        lives, intake = load_lives(
            file, item=item, inspections=inspections, survivors=survivors, progress=tell, **reading.arguments
        )
    result = life_of(lives, preventive_cost, failure_cost, horizon)
    answer(output, result, lambda: life_section(result), intake)


@command(app)
def schedule(source: Source, output: Output, discount: Discount = None, seed: Seed = 0) -> None:
    """When to replace on each existing unit, and the budget by year."""
    from railrams.analysis.replacement.scheduling import schedule
    from railrams.cli.printing import answer
    from railrams.report.sections.schedule import schedule_section

    study = source.load()
    result = schedule(study, discount_rate=discount, seed=seed)
    answer(output, result, lambda: schedule_section(result), study.intake)


@command(app)
def spares(
    source: Source,
    output: Output,
    service_level: Annotated[
        float | None, typer.Option(metavar="0.95", help="The chance that the stock suffices.")
    ] = None,
) -> None:
    """The stock that covers the repair turnaround, by year."""
    from railrams.analysis.replacement.spares import spares
    from railrams.cli.printing import answer
    from railrams.report.sections.schedule import spares_section

    study = source.load()
    result = spares(study, service_level)
    answer(output, result, lambda: spares_section(result), study.intake)


@command(app)
def forecast(source: Source, output: Output, months: Annotated[int, typer.Option(help="How far ahead.")] = 12) -> None:
    """Next period's failures of each item, from --to or the log's end."""
    from railrams.analysis.forecasting.forecast import forecast
    from railrams.cli.printing import answer
    from railrams.report.sections.forecast import forecast_section

    study = source.load()
    result = forecast(study, months)
    answer(output, result, lambda: forecast_section(result), study.intake)


@command(app)
def actions(source: Source, output: Output) -> None:
    """Did the fix work? The rate before and after each action."""
    from railrams.analysis.improvements import actions
    from railrams.cli.printing import answer
    from railrams.report.sections.maintenance import actions_section

    study = source.load()
    result = actions(study)
    answer(output, result, lambda: actions_section(result), study.intake)


@command(app)
def plan(source: Source, output: Output) -> None:
    """A maintenance task for each critical mode, by RCM logic."""
    from railrams.analysis.planning import plan
    from railrams.cli.printing import answer
    from railrams.report.sections.maintenance import plan_section

    study = source.load()
    result = plan(study)
    answer(output, result, lambda: plan_section(result), study.intake)
