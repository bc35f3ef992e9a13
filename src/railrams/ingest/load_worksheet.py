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
from railrams.study.scales import Matrix
from railrams.study.settings import Criticality, DateOrder, DecimalMark, Log, Settings
from railrams.study.worksheet import Worksheet

_HOURS_OF_LEAP_YEAR = 8784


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
    path = locate(Path(source))
    folder = path if path.is_dir() else path.parent
    settings = read_settings(folder) if path.exists() else Settings()
    if path.is_dir():
        path = _worksheet_in(folder)
    if hours_per_year is not None and not 0 < hours_per_year <= _HOURS_OF_LEAP_YEAR:
        raise InputError(say("The hours of a year must lie between 0 and 8,784."))
    if matrix is not None:
        settings = _with_matrix(settings, matrix)

    recorder = IntakeRecorder()
    options = ReadOptions.checked(encoding, date_order, decimal, progress)
    grids = named_sheets(read_grids(path, options, sheets=sheets or ()), sheets or ())
    table = read_worksheet_table(grids, columns or {}, options, recorder)
    if not table.frame.height:
        raise InputError(say("{file} has a header but no records.", file=recorder.sources[0].file))
    table = with_one_spelling(table)
    sheet = worksheet_of(table, Spellings().unify(table.frame, *LEVELS), settings, hours_per_year, recorder)
    return sheet, recorder.intake(len(sheet.lines), WORKSHEET.name)


def _worksheet_in(folder: Path) -> Path:
    """Where there is none, the path that it should have, for the error to name."""
    for table, path in folder_files(folder, Log(), IntakeRecorder()):
        if table == WORKSHEET.name:
            return path
    return folder / "design_fmeca.csv"


def _with_matrix(settings: Settings, file_or_name: str | os.PathLike[str]) -> Settings:
    if str(file_or_name).lower().endswith(".toml"):
        matrix: Matrix | None = read_matrix(Path(file_or_name))
    else:
        matrix = validated(Criticality, {"matrix": str(file_or_name)}, say("The options")).matrix
    criticality = settings.criticality.model_copy(update={"matrix": matrix})
    return settings.model_copy(update={"criticality": criticality})
