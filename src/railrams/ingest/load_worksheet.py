"""A worksheet alone, for an audit."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from railrams.exceptions import InputError
from railrams.i18n.messages import say, speaking
from railrams.ingest.assemble.spellings import Spellings
from railrams.ingest.assemble.worksheet import with_one_spelling, worksheet_of
from railrams.ingest.columns.worksheet_schemas import WORKSHEET
from railrams.ingest.formats.files import ReadOptions, locate, read_grids
from railrams.ingest.formats.grid import Progress
from railrams.ingest.formats.settings_file import read_matrix, read_settings, validated
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.ingest.read.sources import folder_files, named_sheets
from railrams.ingest.read.worksheet import read_worksheet_table
from railrams.study.intake import Intake
from railrams.study.log_fields import LEVELS
from railrams.study.settings import Criticality, DateOrder, DecimalMark, Log, Settings
from railrams.study.worksheet import Worksheet


@speaking("en")
def load_worksheet(
    source: str | os.PathLike[str],
    *,
    matrix: str | os.PathLike[str] | None = None,
    hours_per_year: float | None = None,
    columns: Mapping[str, str] | None = None,
    sheets: Sequence[str] | None = None,
    encoding: str | None = None,
    date_order: DateOrder | None = None,
    decimal: DecimalMark | None = None,
    progress: Progress | None = None,
) -> tuple[Worksheet, Intake]:
    """Anyone's worksheet, or a study folder's. A study.toml beside it gives the matrix and the hours."""
    path, recorder = locate(Path(source)), IntakeRecorder()
    folder = path if path.is_dir() else path.parent
    settings = read_settings(folder) if path.exists() else Settings()
    if path.is_dir():
        path = next(
            (p for table, p in folder_files(folder, Log(), IntakeRecorder()) if table == WORKSHEET.name),
            path / "design_fmeca.csv",
        )
    if hours_per_year is not None and not 0 < hours_per_year <= 8784:
        raise InputError(say("The hours of a year must lie between 0 and 8,784."))
    if matrix is not None:
        chosen = (
            read_matrix(Path(matrix))
            if str(matrix).lower().endswith(".toml")
            else validated(Criticality, {"matrix": str(matrix)}, say("The options")).matrix
        )
        settings = settings.model_copy(
            update={"criticality": settings.criticality.model_copy(update={"matrix": chosen})}
        )
    options = ReadOptions.checked(encoding, date_order, decimal, progress)
    table = read_worksheet_table(
        named_sheets(read_grids(path, options), sheets or ()), columns or {}, options, recorder
    )
    if not table.frame.height:
        raise InputError(say("{file} has a header but no records.", file=recorder.sources[0].file))
    table = with_one_spelling(table)
    sheet = worksheet_of(table, Spellings().unify(table.frame, *LEVELS), settings, hours_per_year, recorder)
    return sheet, recorder.intake(len(sheet.lines), WORKSHEET.name)
