"""Any table file as grids, told apart by content and not by name."""

import hashlib
import os
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import cast, get_args

from railrams.exceptions import InputError
from railrams.i18n.messages import say, some
from railrams.ingest import limits
from railrams.ingest.formats.delimited import read_delimited, read_verbatim
from railrams.ingest.formats.grid import Grid, Progress
from railrams.ingest.formats.wildcards import matching
from railrams.ingest.formats.workbooks.reading import is_workbook, read_workbook
from railrams.study.intake import InputFile
from railrams.study.settings import DateOrder, DecimalMark

Sources = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")

#: Office keeps a file whose name starts so beside each one that is open.
LOCK_FILE_PREFIX = "~$"

#: How files start that people mistake for tables.
_OTHER_KINDS = {
    b"%PDF": "PDF",
    b"\x89PNG": "PNG",
    b"\xff\xd8\xff": "JPEG",
    b"GIF8": "GIF",
    b"\x1f\x8b": "gzip",
    b"7z\xbc\xaf": "7-Zip",
    b"Rar!": "RAR",
    b"SQLite format": "SQLite",
    b"PAR1": "Parquet",
    b"{\\rtf": "RTF",
}


@dataclass(frozen=True)
class ReadOptions:
    """What settles a file that is ambiguous by itself."""

    encoding: str | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    progress: Progress = lambda step: None
    #: The names of the files that hold stored records.
    verbatim: tuple[str, ...] = ()
    #: Every file read with these options.
    read: list[InputFile] = field(default_factory=list)

    @classmethod
    def checked(
        cls, encoding: str | None, date_order: str | None, decimal: str | None, progress: Progress | None
    ) -> "ReadOptions":
        for option, value, kind in (("--date-order", date_order, DateOrder), ("--decimal", decimal, DecimalMark)):
            if value not in (None, *get_args(kind)):
                raise InputError(say("{option} takes one of {choices}.", option=option, choices=get_args(kind)))
        return cls(
            encoding=encoding,
            date_order=cast(DateOrder | None, date_order),
            decimal=cast(DecimalMark | None, decimal),
            progress=progress or cls.progress,
        )


def locate(path: Path) -> Path:
    """The path as it exists on disk, where a Korean name may be in either Unicode normal form."""
    found = Path(path.anchor)
    parts = path.parts[1:] if path.anchor else path.parts
    for part in parts:
        spellings = (part, unicodedata.normalize("NFC", part), unicodedata.normalize("NFD", part))
        found = next((found / name for name in spellings if (found / name).exists()), found / part)
    return found


def shown_name(path: Path) -> str:
    return unicodedata.normalize("NFC", path.name.encode("utf-8", "surrogateescape").decode("utf-8", "replace"))


def read_bytes(path: Path) -> bytes:
    try:
        path = locate(path)
        if (megabytes := path.stat().st_size / 1e6) > limits.FILE_MB:
            raise InputError(
                say(
                    "{file} holds {size} MB; the limit is {limit} MB. Split it into several files.",
                    file=path,
                    size=megabytes,
                    limit=limits.FILE_MB,
                )
            )
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(say("{file} does not exist.", file=path)) from None
    except OSError as error:
        raise InputError(say("{file} cannot be read: {why}.", file=path, why=error.strerror)) from None


def noted(path: Path, data: bytes, name: str | None = None) -> InputFile:
    return InputFile(
        name=name or shown_name(path),
        size=len(data),
        sha256=hashlib.sha256(data).hexdigest(),
        path=locate(path),
    )


def read_grids(path: Path, options: ReadOptions, file: str | None = None, sheets: Sequence[str] = ()) -> list[Grid]:
    """The sheets of a file that hold anything. `file` is what messages call it; `sheets` may name hidden ones."""
    file = file or shown_name(path)
    options.progress(file)
    data = read_bytes(path)
    options.read.append(noted(path, data, file))
    for mark, kind in _OTHER_KINDS.items():
        if data.startswith(mark):
            raise InputError(
                say("{file} is a {kind} file, not a table. Give a CSV file or a workbook.", file=file, kind=kind)
            )
    if is_workbook(data):
        grids = read_workbook(data, file, options.progress, options.encoding, sheets)
    elif shown_name(path) in options.verbatim:
        grids = [read_verbatim(data, file, options.encoding, options.progress)]
    else:
        grids = [read_delimited(data, file, options.encoding, options.progress)]
    if filled := [grid for grid in grids if grid.cells.height]:
        return filled
    for grid in grids:
        if grid.problems:  # it holds nothing but formulas without their results
            raise InputError(grid.problems[0].sentence)
    raise InputError(say("{file} is empty.", file=file))


def expand(sources: Sources, base: Path | None = None) -> list[Path]:
    """Paths that exist. Wildcards are expanded here, since the Windows shell leaves them alone."""
    if isinstance(sources, str | os.PathLike):
        sources = [sources]
    folder = base or Path()
    paths: list[Path] = []
    for source in sources:
        path = locate(folder / source)
        if path.exists():
            paths.append(path)
        elif matches := _without_lock_files(matching(Path(source), folder)):
            paths += matches
        else:
            raise InputError(say("{file} does not exist.", file=path))
    # A shell that expands wildcards itself hands the lock files over with the rest.
    return list({path.resolve(): path for path in _without_lock_files(paths) or paths}.values())


def _without_lock_files(paths: list[Path]) -> list[Path]:
    return [path for path in paths if not path.name.startswith(LOCK_FILE_PREFIX)]


def only_file(source: Path) -> Path:
    """For a command that reads one file, which a wildcard may name."""
    first, *others = expand(source)
    if others:
        names = some(map(shown_name, [first, *others]))
        raise InputError(say("{pattern} matches several files: {files}. Give one.", pattern=source, files=names))
    return first
