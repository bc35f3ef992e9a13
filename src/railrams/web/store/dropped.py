"""Files that were dropped together, and the first guess at what to do with each."""

import re
from collections.abc import Collection, Mapping, Sequence
from pathlib import PurePosixPath

from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.ingest.formats.files import LOCK_FILE_PREFIX, TABLE_SUFFIXES, ReadOptions, read_grids
from railrams.ingest.read.codes_table import holds_answers
from railrams.ingest.read.sources import table_named
from railrams.ingest.read.table_kinds import CODE_LIST, LOG, Glance, kind_among_others
from railrams.web.store.unpacking import unpacked
from railrams.web.store.zips import check_size, unzipped

#: The settings, block diagrams and fault trees. With one of these, the files are a study folder.
MODEL_SUFFIXES = (".toml", ".xml")
#: What lies beside the tables in people's folders. Any other file is tried as a table, whatever its name.
_OTHER_SUFFIXES = ".pdf .doc .docx .hwp .hwpx .ppt .pptx .md .rtf .png .jpg .jpeg .gif .svg .zip .lnk .json .py"
#: These are plain from their columns. A list of swaps looks too much like a further log.
_SIDE_TABLES = (CODE_LIST, "units", "readings", "formations", "items")
#: A larger upload is a log, and is not read merely to learn that.
_MOST_BYTES_TO_GLANCE_AT = 2 << 20
#: What tells the logs of a series apart: "-2021", " (2)", "2024년 3월".
_DATE_OR_NUMBER = re.compile(r"(?:[-_. (]*\d[년월)]?)+")


def files_of(sent: Sequence[tuple[str, bytes]]) -> dict[str, bytes]:
    """By name, with each ZIP unpacked."""
    files: list[tuple[str, bytes]] = []
    for name, content in sent:
        files += unzipped(name, content) if _suffix(name) == ".zip" else [(name, content)]
        check_size(name, sum(len(each) for _, each in files))
    if not files or len({name.casefold() for name, _ in files}) < len(files):
        raise InputError(say("Choose at least one file, and no two with the same name."))
    return dict(files)


def _suffix(name: str) -> str:
    return PurePosixPath(name).suffix.lower()


def strays_among(names: Collection[str]) -> list[str]:
    """Documents and pictures. Where there is nothing else, the reader is to say why it cannot read them."""
    strays = [name for name in names if _suffix(name) in _OTHER_SUFFIXES.split() or name.startswith(LOCK_FILE_PREFIX)]
    return strays if len(strays) < len(names) else []


def side_tables(files: Mapping[str, bytes]) -> dict[str, str]:
    """For a study that has its log: the files that are a list of units, codes or the like.

    The reader takes a file for such a list only beside a log, and the log is not among these.
    """
    if sum(map(len, files.values())) > _MOST_BYTES_TO_GLANCE_AT:
        return {}
    unnamed = [
        name
        for name in files
        if _suffix(name) in TABLE_SUFFIXES and not table_named(PurePosixPath(name).stem, loosely=True)
    ]
    kinds = {name: _kind_beside_a_log(name, files[name]) for name in unnamed}
    return {name: kind for name, kind in kinds.items() if kind in _SIDE_TABLES}


def _kind_beside_a_log(name: str, content: bytes) -> str | None:
    try:
        with unpacked({name: content}) as folder:
            grids = read_grids(folder / name, ReadOptions())
        if any(holds_answers(grid) or table_named(grid.sheet or "") for grid in grids):
            return None
        return kind_among_others(name, [Glance(grid) for grid in grids])
    except InputError:  # reading the draft will say why
        return None


def common_name(kinds: Mapping[str, str]) -> str | None:
    """What to call a study that several files begin: "delays" after delays-2021.xlsx and delays-2022.xlsx."""
    logs = [PurePosixPath(name).stem for name, kind in kinds.items() if kind == LOG] or list(kinds)
    if len(kinds) <= 1:
        return None
    shared, *others = {_DATE_OR_NUMBER.sub(" ", name).strip(" -_") for name in logs}
    return shared if len(logs) > 1 and shared and not others else logs[0]
