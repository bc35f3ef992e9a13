"""Which file or sheet holds which table of the study."""

import glob
import os
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase
from pathlib import Path

from railrams.exceptions import InputError
from railrams.ingest.files import TABLE_SUFFIXES, ReadOptions, locate, read_grids, shown_name
from railrams.ingest.grid import Grid
from railrams.ingest.headers import header_key
from railrams.ingest.notes import Notes
from railrams.ingest.schemas import STUDY_TABLES
from railrams.ingest.settings_file import SETTINGS_FILE, read_settings
from railrams.messages import say, some
from railrams.study.names import name_key
from railrams.study.settings import Log

Sources = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]


def expand(sources: Sources, base: Path | None = None) -> list[Path]:
    """Paths that exist. Wildcards are expanded here, since the Windows shell leaves them alone."""
    paths: list[Path] = []
    for source in [sources] if isinstance(sources, str | os.PathLike) else sources:
        path = locate((base or Path()) / source)
        if path.exists():
            paths.append(path)
        elif matches := sorted(glob.glob(str(source), root_dir=base)):  # noqa: PTH207
            paths += [(base or Path()) / match for match in matches if not Path(match).name.startswith("~$")]
        else:
            raise InputError(say("{file} does not exist.", file=path))
    return list({path.resolve(): path for path in paths}.values())


def study_folder(paths: Sequence[Path]) -> Path | None:
    """The folder, when the source is one or is its settings file."""
    folders = [path.parent if path.name == SETTINGS_FILE else path for path in paths]
    folders = [folder for folder in folders if folder.is_dir()]
    if folders and len(paths) > 1:
        raise InputError(say("Give either one study folder or table files. {folder} is a folder.", folder=folders[0]))
    return folders[0] if folders else None


def table_named(name: str) -> str | None:
    return next((table for table in STUDY_TABLES if header_key(table) == header_key(name)), None)


def folder_files(folder: Path, log: Log, notes: Notes) -> list[tuple[str, Path]]:
    """Each file of a study folder with the table it holds."""
    files = sorted(
        p for p in folder.iterdir() if p.suffix.lower() in TABLE_SUFFIXES and not p.name.startswith(("~$", "."))
    )
    named = [(table, path) for path in files if (table := table_named(path.stem))]
    if log.files:
        named = [each for each in named if each[0] != "failures"] + [("failures", p) for p in expand(log.files, folder)]
    for table in STUDY_TABLES:
        twins = [shown_name(path) for name, path in named if name == table]
        if len(twins) > 1 and not (table == "failures" and log.files):
            raise InputError(say("{folder} holds {files}. Keep one of them.", folder=folder, files=twins))
    if not named:
        raise InputError(
            say(
                "{folder} holds no failures or items table. Name the log failures.csv or failures.xlsx, list "
                "it as files under [log] in study.toml, or give the file itself.",
                folder=folder,
            )
        )
    for path in set(files) - {path for _, path in named}:
        meant = [t for t in STUDY_TABLES if header_key(path.stem).startswith(header_key(t).rstrip("s"))]
        if meant and meant[0] not in dict(named):
            notes.cautions.append(
                say(
                    "{file} is not read. Is it the {table} table? Then name it so.",
                    file=shown_name(path),
                    table=meant[0],
                )
            )
    return named


def grids_by_table(
    files: Sequence[tuple[str, Path]], sheets: Sequence[str], options: ReadOptions
) -> dict[str, list[Grid]]:
    """A sheet that bears a table's name holds that table; any other holds what its file does."""
    tables: dict[str, list[Grid]] = {table: [] for table in STUDY_TABLES}
    names = [shown_name(path) for _, path in files]
    for (table, path), name in zip(files, names, strict=True):
        shown = name if names.count(name) == 1 else f"{shown_name(path.resolve().parent)}/{name}"
        for grid in read_grids(path, options, shown):
            tables[table_named(grid.sheet or "") or table].append(grid)
    if sheets:
        log = tables["failures"]
        tables["failures"] = [
            grid
            for grid in log
            if not grid.sheet or any(fnmatchcase(name_key(grid.sheet), name_key(s)) for s in sheets)
        ]
        if not tables["failures"]:
            raise InputError(
                say(
                    "No sheet is called {wanted}. There are: {sheets}.",
                    wanted=list(sheets),
                    sheets=some((g.sheet for g in log), 20),
                )
            )
    return tables


def refuse_overwriting(target: Path, sources: Sources) -> None:
    """An output must not replace a file that the command reads."""
    if not target.exists():
        return
    inputs = expand(sources)
    if folder := study_folder(inputs):
        log = read_settings(folder).log
        inputs = [path for _, path in folder_files(folder, log, Notes())]
    if any(target.samefile(path) for path in inputs):
        raise InputError(say("{file} is an input. Choose another name for the output.", file=target))
