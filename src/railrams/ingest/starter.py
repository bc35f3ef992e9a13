"""`init`: a commented study.toml and starter tables, made from a log."""

import json
import shutil
from collections.abc import Mapping, Sequence
from importlib import resources
from pathlib import Path
from string import Template
from typing import Any

from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.ingest.columns.dates import as_date
from railrams.ingest.formats.files import expand, shown_name
from railrams.ingest.formats.settings_file import SETTINGS_FILE
from railrams.ingest.read.sources import table_named
from railrams.ingest.read.table_kinds import INDICATORS
from railrams.study.breakdown import Breakdown
from railrams.study.log_fields import LEVELS
from railrams.study.model import Study
from railrams.study.names import NOT_STATED, name_key
from railrams.writing import csv_bytes, write_whole

_ITEM_COLUMNS = (
    "quantity",
    "price",
    "replace_hours",
    "repair_material",
    "repair_hours",
    "turnaround_days",
    "design_life_years",
    "on_failure",
    "target_mdbf",
)
_UNIT_COLUMNS = ("unit", "in_service", "observed_from", "observed_to")
_LOG_COLUMNS = ("date", "unit", *LEVELS, "mode", "cause", "effect", "delay_min", "repair_hours")

# What study.toml shows, commented out, for the settings that are not given.
_EXAMPLE_LOG_SETTINGS = {
    "files": ["log-*.xlsx"],
    "columns": {"item": "Code"},
    "keep": {"item": "EU*"},
    "work_types": {"PM02": "planned"},
    "labels": "codes.xlsx",
}
_EXAMPLE_PERIOD = ("2020-01-01", "2024-12-31")


def new_folder(folder: Path, but: Sequence[Path] = ()) -> Path:
    """Create the folder. It may exist, but hold nothing other than the files in `but`."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        others = {path.resolve() for path in folder.iterdir() if not path.name.startswith(".")}
    except OSError as error:
        raise InputError(say("{folder} cannot be created: {why}.", folder=folder, why=error.strerror)) from None
    if others - {path.resolve() for path in but}:
        raise InputError(
            say("{folder} is not empty. Choose a new folder, so that nothing is overwritten.", folder=folder)
        )
    return folder


def write_starter(
    folder: Path, study: Study | None, log: Sequence[str], labels: Path | None, period: tuple[str | None, str | None]
) -> list[Path]:
    """The log is copied in unchanged, so that the folder stands alone."""
    paths = expand(log)
    if any(path.is_dir() for path in paths):
        raise InputError(say("The log must be a table file, not a folder."))
    new_folder(folder, files_given(log, labels))
    copies = _copied_into(folder, files_given(log, labels))
    files = _file_settings(dict(zip(copies, paths, strict=False)), study)
    files["labels"] = copies[-1].name if labels else None

    contents = {SETTINGS_FILE: _settings(folder, study, files, period).encode("utf-8")}
    given = {source.table for source in study.intake.sources} if study else set()
    for table, content in _tables(study).items():
        if table not in given and folder / f"{table}.csv" not in copies:
            contents[f"{table}.csv"] = content
    for name, content in contents.items():
        write_whole(folder / name, content)
    return [*(folder / name for name in contents), *copies]


def files_given(log: Sequence[str], labels: Path | None) -> list[Path]:
    return [*expand(log), *expand([labels] if labels else [])]


def _file_settings(originals: Mapping[Path, Path], study: Study | None) -> dict[str, Any]:
    """`files` and `holds`, by which the folder's copies are read as the originals were."""
    found = {name_key(file): table for file, table in (study.intake.sorted_files if study else {}).items()}
    logs, holds = [], {}
    for copy, original in originals.items():
        named = table_named(copy.stem, loosely=len(originals) > 1)
        table = found.get(name_key(shown_name(original))) or named or "failures"
        if table == "failures":
            logs.append(copy.name)
        elif table not in (named, INDICATORS):
            holds[copy.name] = table
    return {"files": logs, "holds": holds}


def _copied_into(folder: Path, paths: list[Path]) -> list[Path]:
    """Of two files with one name, the later gets a number before it."""
    copies: list[Path] = []
    for path in paths:
        copy = folder / path.name
        if copy in copies:
            copy = folder / f"{len(copies)}-{path.name}"
        if not (copy.exists() and copy.samefile(path)):
            shutil.copyfile(path, copy)
        copies.append(copy)
    return copies


def _tables(study: Study | None) -> dict[str, bytes]:
    if study is None:
        return {
            "failures": csv_bytes(_LOG_COLUMNS, []),
            "units": csv_bytes(_UNIT_COLUMNS, []),
            "items": csv_bytes([*LEVELS, *_ITEM_COLUMNS], []),
        }
    tables = {"items": _items_table(study.breakdown, _guessed_names(study))}
    if study.roles >= {"unit", "date"}:
        units = {*study.failures["unit"].drop_nulls(), *study.not_relevant["unit"].drop_nulls()}
        tables["units"] = _to_fill_in(_UNIT_COLUMNS, [[name] for name in sorted(units)])
    return tables


def _guessed_names(study: Study) -> set[str]:
    """Items that only our proposals name. In the items table they would pass for the user's own, and for sure."""
    guessed: set[str] = set()
    if study.texts is None:
        return guessed
    for level in study.proposed.keys() & LEVELS:
        guessed |= study.proposed[level].doubts.keys() - {
            *study.texts.records[level].unique(),
            *study.texts.answers["code"],
        }
    return guessed


def _items_table(breakdown: Breakdown, left_out: set[str]) -> bytes:
    paths = [breakdown.paths[node] for node in breakdown.leaves if NOT_STATED not in breakdown.paths[node]]
    paths = [path for path in paths if path[-1] not in left_out]
    if breakdown.level_names:
        return _to_fill_in([*breakdown.level_names, *_ITEM_COLUMNS], paths)
    return _to_fill_in(["path", *_ITEM_COLUMNS], [[" > ".join(path)] for path in paths])


def _to_fill_in(headers: Sequence[str], first_cells: Sequence[Sequence[str]]) -> bytes:
    """A table whose rows start as given and are blank from there."""
    rows = []
    for cells in first_cells:
        blanks = [""] * (len(headers) - len(cells))
        rows.append([*cells, *blanks])
    return csv_bytes(headers, rows)


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_toml(key)} = {_toml(each)}" for key, each in value.items()) + " }"
    # JSON's strings and lists are TOML's too, but for the DEL character, which TOML forbids.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "")


def _settings(
    folder: Path, study: Study | None, files: Mapping[str, Any], period: tuple[str | None, str | None]
) -> str:
    template = (resources.files("railrams.ingest") / "starter.toml").read_text(encoding="utf-8")
    return Template(template).substitute(
        name=_toml(folder.resolve().name),
        log="\n".join(_log_lines(study, files)),
        units=_units_line(study),
        propose=_propose_line(study),
        period="\n".join(_period_lines(study, period)),
    )


def _units_line(study: Study | None) -> str:
    if study and study.settings.service.units:
        return f"units = {study.settings.service.units}"
    return "# units = 40                # the fleet's size, if there is no units.csv"


def _propose_line(study: Study | None) -> str:
    if study and study.settings.coding.propose is not None:
        return f"propose = {_toml(list(dict.fromkeys([*study.proposed, *study.settings.coding.propose])))}"
    return '# propose = ["item", "mode"]'


def _log_lines(study: Study | None, files: Mapping[str, Any]) -> list[str]:
    options = study.settings.log.model_dump(exclude_defaults=True) if study else {}
    log = options | dict(files)
    lines = [f"{key} = {_toml(value)}" for key, value in log.items() if value]
    lines += [f"# {key} = {_toml(value)}" for key, value in _EXAMPLE_LOG_SETTINGS.items() if not log.get(key)]
    if study and study.intake.sources:
        lines += ["", "# How the log's columns were understood. `columns` changes that."]
        for use in study.intake.sources[0].columns:
            if use.header:
                lines.append(f"#   {_toml(use.header)}: {use.role or 'not used'}")
    return lines


def _period_lines(study: Study | None, period: tuple[str | None, str | None]) -> list[str]:
    span = study.fleet.period if study else None
    suggested = (span.first_day, span.last_day) if span else _EXAMPLE_PERIOD
    lines = []
    for key, given, suggestion in zip(("start", "end"), period, suggested, strict=True):
        if given:
            lines.append(f"{key} = {as_date(given)}")
        else:
            lines.append(f"# {key} = {suggestion}")
    if study and study.settings.period.end_age:
        lines.append(f"end_age = {study.settings.period.end_age}")
    return lines
