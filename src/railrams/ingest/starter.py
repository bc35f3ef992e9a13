"""`init`: a commented study.toml and starter tables, made from a log."""

import json
import shutil
from collections.abc import Sequence
from importlib import resources
from pathlib import Path
from string import Template
from typing import Any

from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.ingest.columns.dates import as_date
from railrams.ingest.formats.files import expand
from railrams.ingest.formats.settings_file import SETTINGS_FILE
from railrams.ingest.read.sources import table_named
from railrams.study.log_fields import LEVELS
from railrams.study.model import Study
from railrams.study.names import NOT_STATED
from railrams.writing import csv_bytes, write_whole

_ITEM_COLUMNS = (
    "quantity",
    "price",
    "replace_hours",
    "repair_material",
    "repair_hours",
    "turnaround_days",
    "design_life_years",
    "target_mdbf",
)
_UNIT_COLUMNS = ("unit", "in_service", "observed_from", "observed_to")
_LOG_COLUMNS = ("date", "unit", *LEVELS, "mode", "cause", "effect", "delay_min", "repair_hours")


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
    new_folder(folder, [*paths, *filter(None, [labels])])
    copies: list[Path] = []
    for path in [*paths, *expand(filter(None, [labels]))]:
        copy = folder / path.name
        if copy in copies:
            copy = folder / f"{len(copies)}-{path.name}"
        if not (copy.exists() and copy.samefile(path)):
            shutil.copyfile(path, copy)
        copies.append(copy)
    logs = [
        copy.name
        for copy in copies[: len(paths)]
        if table_named(copy.stem, loosely=len(paths) > 1) in (None, "failures")
    ]
    contents = {
        SETTINGS_FILE: _settings(folder, study, logs, copies[-1].name if labels else None, period).encode("utf-8")
    }
    given = {source.table for source in study.intake.sources} if study else set()
    for table, content in _tables(study).items():
        if table not in given and folder / f"{table}.csv" not in copies:
            contents[f"{table}.csv"] = content
    for name, content in contents.items():
        write_whole(folder / name, content)
    return [*(folder / name for name in contents), *copies]


def _tables(study: Study | None) -> dict[str, bytes]:
    if study is None:
        return {
            "failures": csv_bytes(_LOG_COLUMNS, []),
            "units": csv_bytes(_UNIT_COLUMNS, []),
            "items": csv_bytes([*LEVELS, *_ITEM_COLUMNS], []),
        }
    tree = study.breakdown
    paths = [tree.paths[node] for node in tree.leaves if NOT_STATED not in tree.paths[node]]
    levels = tree.level_names or ("path",)
    names = [[*path, *[""] * (len(levels) - len(path))] if tree.level_names else [" > ".join(path)] for path in paths]
    tables = {"items": csv_bytes([*levels, *_ITEM_COLUMNS], ([*row, *[""] * len(_ITEM_COLUMNS)] for row in names))}
    if study.roles >= {"unit", "date"}:
        units = {*study.failures["unit"].drop_nulls(), *study.not_relevant["unit"].drop_nulls()}
        tables["units"] = csv_bytes(_UNIT_COLUMNS, ([name, "", "", ""] for name in sorted(units)))
    return tables


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_toml(key)} = {_toml(each)}" for key, each in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "")


def _settings(
    folder: Path, study: Study | None, logs: list[str], labels: str | None, period: tuple[str | None, str | None]
) -> str:
    log = study.settings.log.model_dump(exclude_defaults=True) if study else {}
    log = {"files": logs, **log, "labels": labels}
    examples = {"files": ["log-*.xlsx"], "columns": {"item": "Code"}, "keep": {"item": "EU*"}, "labels": "codes.xlsx"}
    lines = [f"{key} = {_toml(value)}" for key, value in log.items() if value]
    lines += [f"# {key} = {_toml(value)}" for key, value in examples.items() if not log.get(key)]
    for source in study.intake.sources[:1] if study else ():
        lines += ["", "# How the log's columns were understood. `columns` changes that."]
        lines += [f"#   {_toml(use.header)}: {use.role or 'not used'}" for use in source.columns if use.header]
    span = study.fleet.period if study else None
    seen = (span.first_day, span.last_day) if span else ("2020-01-01", "2024-12-31")
    edges = [
        f"{key} = {as_date(given)}" if given else f"# {key} = {day}"
        for key, given, day in zip(("start", "end"), period, seen, strict=True)
    ]
    if study and study.settings.period.end_age:
        edges.append(f"end_age = {study.settings.period.end_age}")
    template = (resources.files("railrams.ingest") / "starter.toml").read_text(encoding="utf-8")
    return Template(template).substitute(
        name=_toml(folder.resolve().name), period="\n".join(edges), log="\n".join(lines)
    )
