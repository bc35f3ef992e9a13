"""Which file or sheet holds which table of the study."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from railrams.exceptions import InputError
from railrams.i18n.messages import did_you_mean, say, some
from railrams.ingest.columns.headers import header_key
from railrams.ingest.columns.schemas import CODES
from railrams.ingest.formats.files import LOCK_FILE_PREFIX, TABLE_SUFFIXES, ReadOptions, expand, read_grids, shown_name
from railrams.ingest.formats.grid import Grid, is_named
from railrams.ingest.formats.settings_file import DIAGRAMS_FILE, SETTINGS_FILE
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.ingest.read.codes_table import holds_answers, is_called_codes, is_list_of_choices
from railrams.ingest.read.sorting import sorted_by_content
from railrams.ingest.read.table_kinds import CODE_LIST, INDICATORS, LOG
from railrams.ingest.typed_tables import STUDY_TABLES
from railrams.study.names import name_key
from railrams.study.settings import Log

_OTHER_NAMES = {
    "failures": "고장이력 고장내역 고장기록 고장목록",
    "units": "편성현황 편성목록 차량현황 차량목록",
    "readings": "주행거리 주행기록 meterreadings distance distances mileage monthlykm 월주행거리 월별주행거리",
    "formations": "formation consists 편성구성 편성조성 차량편성 편성표 조성표 조성현황 조성이력",
    "actions": "개선조치 개선이력",
    "items": "품목목록 부품목록",
    "replacements": "교체이력 교체내역 renewals",
    "fixed_overhauls": "fixedoverhaul 중정비일정",
}
#: The sheet of a form that shows how to fill it in: "작성 예시", "Example".
_EXAMPLE_SHEET = re.compile(r"예시|예제|작성요령|^(?:examples?|template)$")
_MOST_SHEETS_NAMED = 20
#: A study needs one of these.
_MAIN_TABLES = (LOG, "items")


def study_folder(paths: Sequence[Path]) -> Path | None:
    """The folder, when the source is one or is its settings file."""
    folders = [path.parent if path.name in (SETTINGS_FILE, DIAGRAMS_FILE) else path for path in paths]
    folders = [folder for folder in folders if folder.is_dir()]
    if folders and len(paths) > 1:
        raise InputError(say("Give either one study folder or table files. {folder} is a folder.", folder=folders[0]))
    return folders[0] if folders else None


def table_named(name: str, loosely: bool = False) -> str | None:
    """The table that a file or sheet holds by its name. `loosely` also takes other usual names."""
    key = header_key(name)
    for table in STUDY_TABLES:
        if table == CODES.name:  # a list of codes may bear that name too, so the headers must tell
            continue
        if key == header_key(table) or (loosely and key in _OTHER_NAMES.get(table, "").split()):
            return table
    return None


def given_files(
    paths: Sequence[Path], holds: Mapping[str, str], otherwise: str | None
) -> list[tuple[str | None, Path]]:
    """Each file with the table that the user or its name says it holds. None leaves that to its contents."""
    stated = _stated_tables(paths, holds)
    return [(stated.get(path) or table_named(path.stem, loosely=len(paths) > 1) or otherwise, path) for path in paths]


def _stated_tables(paths: Sequence[Path], holds: Mapping[str, str]) -> dict[Path, str]:
    known = [*STUDY_TABLES, CODE_LIST]
    stated: dict[Path, str] = {}
    for name, table in holds.items():
        if table not in known:
            raise InputError(say("A study has no table '{name}'. {hint}", name=table, hint=did_you_mean(table, known)))
        called_so = [path for path in paths if name_key(Path(name).name) in map(name_key, (path.name, path.stem))]
        if not called_so:
            hint = did_you_mean(name, map(shown_name, paths))
            raise InputError(say("'{name}' is not among the files. {hint}", name=name, hint=hint))
        stated |= dict.fromkeys(called_so, table)
    return stated


def folder_files(folder: Path, log: Log, recorder: IntakeRecorder) -> list[tuple[str, Path]]:
    """Each file of a study folder with the table it holds."""
    files = sorted(filter(_is_table_file, folder.iterdir()))
    stated = _stated_tables(files, log.holds)
    named = []
    for path in files:
        table = table_named(path.stem, loosely=True)
        is_replaced_by_listed_logs = table == "failures" and log.files
        if table and not is_replaced_by_listed_logs and path not in stated:
            named.append((table, path))
    listed_logs = expand(log.files, folder)
    _refuse_twins(named, folder)
    named += [("failures", path) for path in listed_logs if path not in stated]
    named += [(table, path) for path, table in stated.items()]
    has_models = any(folder.glob(DIAGRAMS_FILE)) or any(folder.glob("*.xml"))
    if not has_models and not any(table in _MAIN_TABLES for table, _ in named):
        taken = {path for _, path in named}
        named += _workbook_of_the_study([path for path in files if path not in taken], folder, log)
    if not named and not has_models:
        raise InputError(
            say(
                "{folder} holds no failures or items table. Name the log failures.csv or failures.xlsx, list "
                "it as files under [log] in study.toml, or give the file itself.",
                folder=folder,
            )
        )
    used = {path for _, path in named}
    if isinstance(log.labels, str):
        used.add(folder / log.labels)
    answers = [path for path in files if path not in used and _is_file_of_answers(path, log, recorder)]
    # "codes-2" comes after "codes", and "codes-10" after both, since the later answer counts.
    named += [(CODES.name, path) for path in sorted(answers, key=lambda path: (len(path.stem), path.stem))]
    used.update(answers)
    if unread := [shown_name(path) for path in files if path not in used]:
        _note_unread_files(unread, {table for table, _ in named}, recorder)
    return named


def _workbook_of_the_study(files: Sequence[Path], folder: Path, log: Log) -> list[tuple[str, Path]]:
    """Where no file bears the name of the log or the items, the one workbook with a sheet that does."""
    found = []
    for path in files:
        tables = _tables_of_sheets(path, log)
        if main := next((table for table in _MAIN_TABLES if table in tables), None):
            found.append((main, path))
    _refuse_twins(found, folder)
    return found


def _tables_of_sheets(path: Path, log: Log) -> set[str | None]:
    try:
        grids = read_grids(path, ReadOptions(encoding=log.encoding))
    except InputError:  # it is then named among the files that are not read
        return set()
    return {table_named(grid.sheet or "", loosely=True) for grid in grids}


def _is_table_file(path: Path) -> bool:
    return path.suffix.lower() in TABLE_SUFFIXES and not path.name.startswith((LOCK_FILE_PREFIX, "."))


def _is_file_of_answers(path: Path, log: Log, recorder: IntakeRecorder) -> bool:
    if not is_called_codes(path.stem):
        return False
    try:
        return any(map(holds_answers, read_grids(path, ReadOptions(encoding=log.encoding))))
    except InputError as error:  # it may be some other file, which must not stop the study
        recorder.cautions.append(error.args[0])
        return False


def _refuse_twins(named: list[tuple[str, Path]], folder: Path) -> None:
    """Of units.csv and units.xlsx, nothing tells which is up to date."""
    for table in STUDY_TABLES:
        twins = [shown_name(path) for name, path in named if name == table]
        if len(twins) > 1:
            raise InputError(say("{folder} holds {files}. Keep one of them.", folder=folder, files=twins))


def _note_unread_files(unread: list[str], tables: set[str], recorder: IntakeRecorder) -> None:
    """Other files are usual in a folder. They deserve a caution only if one was probably meant to be read."""
    sentence = say(
        "These files are not read: {files}. A table must bear its name ({tables}); list further logs as files "
        "under [log].",
        files=some(unread),
        tables=list(STUDY_TABLES),
    )
    singular_names = tuple(header_key(table).rstrip("s") for table in STUDY_TABLES)
    one_is_named_like_a_table = any(header_key(name).startswith(singular_names) for name in unread)
    if one_is_named_like_a_table or tables.isdisjoint(_MAIN_TABLES):
        recorder.cautions.append(sentence)
    else:
        recorder.assumptions.append(sentence)


def grids_by_table(
    files: Sequence[tuple[str | None, Path]], sheets: Sequence[str], options: ReadOptions, recorder: IntakeRecorder
) -> dict[str, list[Grid]]:
    """A sheet that bears a table's name holds that table; any other holds what its file does."""
    placed: list[tuple[str | None, Grid]] = []
    names = [shown_name(path) for _, path in files]
    for (table, path), name in zip(files, names, strict=True):
        shown = name if names.count(name) == 1 else f"{shown_name(path.resolve().parent)}/{name}"
        grids = read_grids(path, options, shown, sheets)
        has_answers = table == CODES.name or any(map(holds_answers, grids))
        for grid in grids:
            if has_answers and is_list_of_choices(grid):
                continue
            if has_answers and holds_answers(grid):
                placed.append((CODES.name, grid))
                if table is None and len(files) > 1:
                    recorder.sorted_files[grid.file] = CODES.name
            elif len(grids) > 1 and not sheets and _EXAMPLE_SHEET.search(name_key(grid.sheet or "")):
                recorder.cautions.append(say("{place} is taken as an example and not read.", place=grid.place))
            else:
                placed.append((table_named(grid.sheet or "", loosely=len(grids) > 1) or table, grid))
    tables = _sorted(placed, recorder)
    return tables | {"failures": named_sheets(tables["failures"], sheets)}


def _sorted(placed: Sequence[tuple[str | None, Grid]], recorder: IntakeRecorder) -> dict[str, list[Grid]]:
    """The other sheets of a workbook that has a named log are left to that table, which tells covers from records."""
    with_log = {grid.file for table, grid in placed if table == LOG}
    unknown: dict[str, list[Grid]] = {}
    for table, grid in placed:
        if table is None and grid.file not in with_log:
            unknown.setdefault(grid.file, []).append(grid)
    kinds = sorted_by_content(unknown, bool(with_log), recorder)
    tables: dict[str, list[Grid]] = {table: [] for table in (*STUDY_TABLES, CODE_LIST)}
    for table, grid in placed:
        if (kind := table or kinds.get(grid.file, LOG)) != INDICATORS:
            tables[kind].append(grid)
    return tables


def named_sheets(grids: list[Grid], sheets: Sequence[str]) -> list[Grid]:
    """The grids that `sheets` asks for; all of them if it is empty."""
    kept = [grid for grid in grids if _is_asked_for(grid, sheets)]
    if grids and not kept:
        raise InputError(
            say(
                "No sheet is called {wanted}. There are: {sheets}.",
                wanted=list(sheets),
                sheets=some((grid.sheet for grid in grids), _MOST_SHEETS_NAMED),
            )
        )
    return kept


def _is_asked_for(grid: Grid, sheets: Sequence[str]) -> bool:
    """A text file has no sheets to choose among."""
    if not sheets or not grid.sheet:
        return True
    return is_named(grid.sheet, sheets)
