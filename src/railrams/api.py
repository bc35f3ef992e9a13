"""The public functions that both read a file and analyse it.

Commands and pages show the account of the reading apart from the result, so they call the `_of_file` twins.
"""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from railrams.analysis.fmeca.auditing import Audit, audit_worksheet
from railrams.analysis.life.comparing import Life, life_of
from railrams.analysis.results import Result
from railrams.analysis.systems.fault_trees import FaultTreeAnalysis, analyse_trees
from railrams.exceptions import InputError
from railrams.ingest.formats.open_psa import load_fault_trees
from railrams.ingest.load_worksheet import load_worksheet
from railrams.ingest.read.codes_table import refuse_to_overwrite
from railrams.ingest.read.lives import load_lives
from railrams.study.intake import Intake
from railrams.study.settings import DateOrder, DecimalMark

if TYPE_CHECKING:
    from railrams.analysis.free_text.code import Coding

Answer = TypeVar("Answer", bound=Result)  # type: ignore[type-arg]


def _noting(result: Answer, intake: Intake) -> Answer:
    return replace(
        result, warnings=(*intake.warnings, *result.warnings), assumptions=(*intake.assumptions, *result.assumptions)
    )


def audit(
    worksheet: str | os.PathLike[str],
    *,
    matrix: str | os.PathLike[str] | None = None,
    hours_per_year: float | None = None,
    columns: Mapping[str, str] | None = None,
    sheets: Sequence[str] | None = None,
    encoding: str | None = None,
    decimal: DecimalMark | None = None,
) -> Audit:
    """Recompute anyone's FMECA worksheet. Each row is a wrong cell, with the value found and expected."""
    audited, intake = audit_of_file(
        worksheet,
        matrix=matrix,
        hours_per_year=hours_per_year,
        columns=columns,
        sheets=sheets,
        encoding=encoding,
        decimal=decimal,
    )
    return _noting(audited, intake)


def audit_of_file(worksheet: str | os.PathLike[str], **reading: Any) -> tuple[Audit, Intake]:
    sheet, intake = load_worksheet(worksheet, **reading)
    return audit_worksheet(sheet, intake.problems), intake


def life(
    file: str | os.PathLike[str],
    *,
    item: str | None = None,
    inspections: bool = False,
    survivors: int | None = None,
    preventive_cost: float | None = None,
    failure_cost: float | None = None,
    horizon: float | None = None,
    columns: Mapping[str, str] | None = None,
    sheets: Sequence[str] | None = None,
    encoding: str | None = None,
    date_order: DateOrder | None = None,
    decimal: DecimalMark | None = None,
) -> Life:
    """Fit the Weibull, exponential and lognormal to a table of lives. Both costs give the best age to replace."""
    fitted, intake = life_of_file(
        file,
        item=item,
        inspections=inspections,
        survivors=survivors,
        preventive_cost=preventive_cost,
        failure_cost=failure_cost,
        horizon=horizon,
        columns=columns,
        sheets=sheets,
        encoding=encoding,
        date_order=date_order,
        decimal=decimal,
    )
    return _noting(fitted, intake)


def life_of_file(
    file: str | os.PathLike[str],
    *,
    preventive_cost: float | None = None,
    failure_cost: float | None = None,
    horizon: float | None = None,
    **reading: Any,
) -> tuple[Life, Intake]:
    lives, intake = load_lives(file, **reading)
    return life_of(lives, preventive_cost, failure_cost, horizon), intake


def write_code_form(coding: "Coding", path: str | os.PathLike[str]) -> None:
    """Write the rows of `code(study, ask=N)` as a table to fill in: .xlsx with drop-down lists, or .csv.

    It replaces no file but a form of which nothing is filled in.
    """
    from railrams.report.code_form import write_form

    if coding.missing:
        raise InputError(coding.missing)
    refuse_to_overwrite(Path(path))
    write_form(coding, path)


def fta(
    files: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    *,
    cut_sets: bool = False,
    importance: bool = True,
    mission_hours: float | None = None,
) -> FaultTreeAnalysis:
    """Solve the static fault trees in one or several Open-PSA files exactly."""
    return analyse_trees(load_fault_trees(files, mission_hours), cut_sets, importance)


def fta_of_files(files: Sequence[str], **options: Any) -> tuple[FaultTreeAnalysis, None]:
    return fta(files, **options), None
