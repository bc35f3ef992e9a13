"""The supplier's commands: from target to proof."""

from typing import Annotated

import typer

from railrams.cli.options import Output, Selection, Source, command

app = typer.Typer()

Like = Annotated[str | None, typer.Option(metavar="SOURCE", help="A similar fleet's study or log.")]
Mission = Annotated[float | None, typer.Option(metavar="HOURS", help="The mission time.")]
Target = Annotated[float | None, typer.Option(metavar="N", help="The target, in hours or km.")]
Measure = Annotated[
    str | None, typer.Option(metavar="mtbf|mdbf|service_mtbf|service_mdbf", help="What the target is of.")
]


@command(app)
def rbd(source: Source, output: Output, mission_hours: Mission = None) -> None:
    """Solve the block diagram; without rbd.toml, the breakdown in series."""
    from railrams.analysis.systems.block_diagrams import rbd
    from railrams.cli.printing import answer
    from railrams.report.sections.systems import rbd_section

    study = source.load()
    result = rbd(study, mission_hours)
    answer(output, result, lambda: rbd_section(result), study.intake)


@command(app)
def predict(source: Source, output: Output, like: Like = None) -> None:
    """Each item's rate, from field data, tests, a handbook or a parts count."""
    from railrams.analysis.proving.prediction import predict
    from railrams.cli.printing import answer
    from railrams.ingest.load import load
    from railrams.report.sections.targets import prediction_section

    study = source.load()
    result = predict(study, load(like) if like else None)
    answer(output, result, lambda: prediction_section(result), study.intake)


@command(app)
def allocate(
    source: Source,
    output: Output,
    method: Annotated[
        str | None, typer.Option(metavar="arinc|equal|agree|feasibility|minimum-effort", help="How to share.")
    ] = None,
    margin: Annotated[float | None, typer.Option(metavar="0.1", help="Tightens the target by this share.")] = None,
    like: Like = None,
) -> None:
    """Share the target out down the breakdown."""
    from railrams.analysis.proving.allocation import allocate
    from railrams.cli.printing import answer
    from railrams.ingest.load import load
    from railrams.report.sections.targets import allocation_section

    study = source.load()
    result = allocate(study, method, like=load(like) if like else None, margin=margin)
    answer(output, result, lambda: allocation_section(result), study.intake)


@command(app)
def targets(source: Source, output: Output) -> None:
    """Allocated, predicted and observed, for each subsystem."""
    from railrams.analysis.proving.subsystem_targets import targets
    from railrams.cli.printing import answer
    from railrams.report.sections.targets import targets_section

    study = source.load()
    result = targets(study)
    answer(output, result, lambda: targets_section(result), study.intake)


@command(app)
def demonstrate(
    selection: Selection,
    output: Output,
    source: Annotated[list[str] | None, typer.Argument(metavar="[SOURCE]...", help="A study folder or log.")] = None,
    target: Target = None,
    measure: Measure = None,
    exposure: Annotated[float | None, typer.Option(metavar="N", help="Hours or km run, instead of a SOURCE.")] = None,
    failures: Annotated[int | None, typer.Option(metavar="N", help="Relevant failures in that exposure.")] = None,
    failure_terminated: Annotated[
        bool, typer.Option("--failure-terminated", help="The test ended at a failure.")
    ] = False,
    confidence: Annotated[float | None, typer.Option(metavar="0.9", help="Of the bounds.")] = None,
    one_sided: Annotated[
        bool | None, typer.Option("--one-sided/--two-sided", help="How the confidence is meant.")
    ] = None,
    ratio: Annotated[
        float | None, typer.Option(metavar="2", help="A system this many times the target should pass.")
    ] = None,
    producer_risk: Annotated[float | None, typer.Option(metavar="0.1")] = None,
    consumer_risk: Annotated[float | None, typer.Option(metavar="0.1")] = None,
) -> None:
    """Is the target shown? Bounds, test plans and what is still needed."""
    from railrams.analysis.proving.demonstration import demonstrate
    from railrams.cli.printing import answer
    from railrams.report.sections.proof import demonstration_section

    study = selection.load_from(source) if source else None
    result = demonstrate(
        study,
        target=target,
        measure=measure,
        exposure=exposure,
        failures=failures,
        failure_terminated=failure_terminated,
        confidence=confidence,
        one_sided=one_sided,
        ratio=ratio,
        producer_risk=producer_risk,
        consumer_risk=consumer_risk,
    )
    answer(output, result, lambda: demonstration_section(result), study.intake if study else None)


@command(app)
def growth(
    source: Source,
    output: Output,
    target: Target = None,
    measure: Measure = None,
    confidence: Annotated[float, typer.Option(help="Of the bounds.")] = 0.9,
) -> None:
    """Duane and Crow-AMSAA growth, and when the target will be reached."""
    from railrams.analysis.proving.growth import growth
    from railrams.cli.printing import answer
    from railrams.report.sections.proof import growth_section

    study = source.load()
    result = growth(study, target=target, measure=measure, confidence=confidence)
    answer(output, result, lambda: growth_section(result), study.intake)


@command(app)
def fta(
    output: Output,
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="One model in Open-PSA XML.")],
    cut_sets: Annotated[
        bool, typer.Option("--cut-sets", help="Count the minimal cut sets, and list the likeliest.")
    ] = False,
    mission_hours: Mission = None,
) -> None:
    """The exact top probability of static fault trees, with importance."""
    from railrams.analysis.systems.fault_trees import analyse_trees
    from railrams.cli.printing import answer
    from railrams.ingest.formats.open_psa import load_fault_trees
    from railrams.report.sections.systems import fta_section

    result = analyse_trees(load_fault_trees(files, mission_hours), cut_sets)
    answer(output, result, lambda: fta_section(result))
