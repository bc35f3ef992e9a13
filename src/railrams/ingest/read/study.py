"""`read`: a study folder or table files to typed tables."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from railrams.exceptions import InputError
from railrams.i18n.messages import did_you_mean, say, speaking
from railrams.ingest.columns.schemas import UNITS_BY_AGE, UNITS_TABLE, WINDOW
from railrams.ingest.formats.files import ReadOptions, Sources, expand, noted, read_bytes, read_grids, shown_name
from railrams.ingest.formats.grid import Grid, Progress
from railrams.ingest.formats.open_psa import load_fault_trees
from railrams.ingest.formats.settings_file import DIAGRAMS_FILE, read_settings, read_toml, validated
from railrams.ingest.intake_recorder import IntakeRecorder
from railrams.ingest.layout.blocks import find_blocks
from railrams.ingest.read.codes_table import ItemsFromText
from railrams.ingest.read.labels import read_labels
from railrams.ingest.read.log import read_log
from railrams.ingest.read.sources import folder_files, given_files, grids_by_table, study_folder
from railrams.ingest.read.table_kinds import CODE_LIST
from railrams.ingest.read.tables import read_table
from railrams.ingest.read.unit_rows import without_remarks
from railrams.ingest.read.wide_tables import with_long_tables
from railrams.ingest.read.worksheet import read_worksheet_table
from railrams.ingest.typed_tables import STUDY_TABLES, StudyTables
from railrams.study.diagrams import Diagrams
from railrams.study.names import name_key
from railrams.study.settings import Settings

#: Three numbers with a date's separators between them, which no age has.
_DATE_LIKE = r"\d[-/.년]\s?\d+[-/.월]"


@dataclass(frozen=True, kw_only=True)
class OpenedSource:
    """A source's cells by table, before any column has a role."""

    name: str
    folder: Path | None
    settings: Settings
    grids: dict[str, list[Grid]]
    labels: dict[str, str]
    options: ReadOptions
    recorder: IntakeRecorder
    #: The patterns in `settings` that came from an option, and not from study.toml.
    passing_keep: Mapping[str, Sequence[str]] = field(default_factory=dict)


@speaking("en")
def open_source(
    source: Sources,
    *,
    table: str = "failures",
    log_options: Mapping[str, Any] | None = None,
    labels: str | os.PathLike[str] | None = None,
    end_age: float | None = None,
    units: int | None = None,
    propose: Sequence[str] | None = None,
    progress: Progress | None = None,
) -> OpenedSource:
    """`table` is what a file holds if its name does not say. `log_options` win over [log] in study.toml."""
    paths = expand(source)
    if not paths:
        raise InputError(say("Give a study folder or at least one table file."))
    if table not in STUDY_TABLES:
        raise InputError(
            say("A study has no table '{name}'. {hint}", name=table, hint=did_you_mean(table, STUDY_TABLES))
        )
    folder = study_folder(paths)
    given = {key: value for key, value in (log_options or {}).items() if value}
    if table != "failures" and not folder:
        given["columns"] = _roles_of_table(table, given.get("columns", {}))
    saved = read_settings(folder) if folder else Settings()
    settings = _overridden(saved, given, end_age, units, propose)
    log = settings.log
    options = replace(ReadOptions.checked(log.encoding, log.date_order, log.decimal, progress), verbatim=log.verbatim)

    recorder = IntakeRecorder()
    files: Sequence[tuple[str | None, Path]]
    if folder:
        files = folder_files(folder, log, recorder)
        name = shown_name(folder.resolve())
    else:
        # A file with columns that the user has mapped is the log, whatever else it looks like.
        is_told = table != "failures" or (len(paths) == 1 and bool(log.columns))
        files = given_files(paths, log.holds, table if is_told else None)
        name = _common_name(paths)
        recorder.sorted_files |= {shown_name(path): held for held, path in files if held}
    grids = grids_by_table(files, log.sheets, options, recorder)
    code_lists = grids.pop(CODE_LIST)
    return OpenedSource(
        name=settings.name or name,
        folder=folder,
        settings=settings,
        grids=grids,
        labels=(read_labels(code_lists, recorder) if code_lists else {})
        | _labels(labels, folder, settings, options, recorder),
        options=options,
        recorder=recorder,
        passing_keep={role: globs for role, globs in log.keep.items() if globs != saved.log.keep.get(role)},
    )


def read(opened: OpenedSource) -> StudyTables:
    """The source's typed tables, with its block diagrams and fault trees, and the similar fleet that it names."""
    own = _with_models(read_tables(opened), opened.folder)
    like = opened.settings.allocation.like
    if not (like and opened.folder):
        return own
    similar = read_similar(opened.folder / like)
    own.recorder.files += [replace(file, name=f"{like}/{file.name}") for file in similar.recorder.files]
    return replace(own, similar=similar)


def read_similar(path: Path) -> StudyTables:
    """A similar fleet, though not the one that it names in turn: two studies may name each other."""
    opened = open_source(path)
    return _with_models(read_tables(opened), opened.folder)


@speaking("en")
def read_tables(opened: OpenedSource, *, joins_ages: bool = False) -> StudyTables:
    """Each table by itself. `joins_ages` says that tables without a log belong to a log of ages kept elsewhere."""
    grids, options, recorder = with_long_tables(opened.grids), opened.options, opened.recorder
    chosen = _columns_by_table(opened.settings.log.columns, grids)
    from_text = ItemsFromText.of(opened.settings, grids["codes"], grids["items"], options)
    work_types = opened.settings.log.work_types
    log = read_log(grids["failures"], chosen["failures"], work_types, opened.name, options, recorder, from_text)
    if grids["failures"] and log.frame.is_empty():
        _note_empty_log(opened)
    tables = {
        "failures": log,
        "design_fmeca": read_worksheet_table(grids["design_fmeca"], chosen["design_fmeca"], options, recorder),
    }
    log_has_ages = log.has_ages_only if grids["failures"] else joins_ages
    for name, schema in STUDY_TABLES.items():
        if name == "units" and log_has_ages and not _gives_dates(grids["units"]):
            schema = UNITS_BY_AGE
        if name not in tables:
            tables[name] = read_table(grids[name], replace(schema, chosen=chosen[name]), options, recorder)
    tables["units"] = without_remarks(tables["units"], recorder)
    return StudyTables(
        name=opened.name,
        settings=opened.settings,
        tables=tables,
        recorder=recorder,
        labels=opened.labels,
        passing_keep=opened.passing_keep,
    )


def _note_empty_log(opened: OpenedSource) -> None:
    """Beside other tables, an empty log says that nothing failed. Alone, it is the wrong file."""
    file = opened.grids["failures"][0].file
    if not any(grids for table, grids in opened.grids.items() if table != "failures"):
        raise InputError(say("{file} has a header but no records.", file=file))
    opened.recorder.cautions.append(say("{file} has no records, so there are no failures.", file=file))


def _gives_dates(units_grids: Sequence[Grid]) -> bool:
    """Whether a units table gives dates. Beside a log of ages, its windows may be ages too."""
    for grid in units_grids:
        for block in find_blocks(grid, UNITS_TABLE):
            roles, _ = UNITS_TABLE.assign(block.headers)
            if "in_service" in roles and block.body[roles["in_service"]].count():
                return True
            if any(block.body[roles[role]].str.contains(_DATE_LIKE).any() for role in WINDOW if role in roles):
                return True
    return False


def _roles_of_table(table: str, columns: Mapping[str, str]) -> dict[str, str]:
    """Where the user says which table a file holds, a bare role is that table's."""
    return {role if "." in role else f"{table}.{role}": header for role, header in columns.items()}


def _columns_by_table(columns: Mapping[str, str], grids: Mapping[str, Sequence[Grid]]) -> dict[str, dict[str, str]]:
    """A role is the log's, unless it is written as "units.in_service"."""
    chosen: dict[str, dict[str, str]] = {table: {} for table in STUDY_TABLES}
    for name, header in columns.items():
        table, _, role = name.rpartition(".")
        if table and not grids.get(table):
            raise InputError(say("Cannot map {name}: the study has no table '{table}'.", name=name, table=table))
        chosen[table or "failures"]["delay_min" if role == "delay" else role] = header
    return chosen


def _overridden(
    settings: Settings,
    log_options: Mapping[str, Any],
    end_age: float | None,
    units: int | None,
    propose: Sequence[str] | None,
) -> Settings:
    """An option replaces its setting, but one that is a table adds to it."""
    log = settings.log.model_dump() | dict(log_options)
    for key in ("columns", "keep", "work_types", "holds"):
        log[key] = getattr(settings.log, key) | dict(log_options.get(key, {}))
    period = settings.period.model_dump()
    if end_age is not None:
        period["end_age"] = end_age
    service = settings.service.model_dump()
    if units is not None:
        service["units"] = units
    changed = {"log": log, "period": period, "service": service, "coding": {"propose": propose}}
    checked = validated(Settings, changed, say("The options"))
    coding = settings.coding if checked.coding.propose is None else settings.coding.with_option(checked.coding.propose)
    update = {"log": checked.log, "period": checked.period, "service": checked.service, "coding": coding}
    return settings.model_copy(update=update)


def _labels(
    file: str | os.PathLike[str] | None,
    folder: Path | None,
    settings: Settings,
    options: ReadOptions,
    recorder: IntakeRecorder,
) -> dict[str, str]:
    """From the file that the user names; else as study.toml lists them, or from the file that it names."""
    stated = settings.log.labels
    if file:
        return read_labels(read_grids(Path(file), options), recorder)
    if isinstance(stated, dict):
        return {name_key(code): text for code, text in stated.items()}
    if folder and stated:
        return read_labels(read_grids(folder / stated, options), recorder)
    return {}


def _with_models(tables: StudyTables, folder: Path | None) -> StudyTables:
    if folder is None:
        return tables
    diagram_file = folder / DIAGRAMS_FILE
    tree_files = sorted(folder.glob("*.xml"))
    toml_files = sorted(path for path in folder.iterdir() if path.suffix.lower() == ".toml")
    recorder = tables.recorder
    recorder.files = [noted(path, read_bytes(path)) for path in (*toml_files, *tree_files)] + recorder.files
    if diagram_file.exists():
        tables = replace(tables, diagrams=validated(Diagrams, read_toml(diagram_file), DIAGRAMS_FILE))
    if tree_files:
        tables = replace(tables, fault_trees=load_fault_trees(tree_files, tables.settings.service.mission_hours))
    return tables


def _common_name(paths: Sequence[Path]) -> str:
    """One file's name, or the folder and the first word that several share."""
    stems = [shown_name(path).rpartition(".")[0] or shown_name(path) for path in paths]
    if len(paths) == 1:
        return stems[0]
    folder = shown_name(paths[0].resolve().parent)
    before_digits = {re.sub(r"[\W_]*\d.*", "", stem) for stem in stems}
    if len(before_digits) == 1 and all(before_digits):
        return f"{folder}: {before_digits.pop()}"
    return folder
