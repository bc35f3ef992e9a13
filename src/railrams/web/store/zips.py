"""The files of a ZIP, as `study.zip` has them or as a user zipped a folder."""

import io
import unicodedata
import zipfile
import zlib
from collections import Counter
from contextlib import suppress
from pathlib import PurePosixPath, PureWindowsPath

from railrams.exceptions import InputError
from railrams.i18n.messages import printable, say
from railrams.ingest.formats.files import LOCK_FILE_PREFIX
from railrams.ingest.formats.settings_file import SETTINGS_FILE

MOST_ZIPPED_FILES = 500
#: A study of a million records takes well under half of this.
MOST_UNZIPPED_MB = 500

#: What an operating system adds to a folder.
_LITTER = ("__macosx", "thumbs.db", "desktop.ini")
#: With any other method, a few bytes can unpack to gigabytes before their size is checked.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_IS_ENCRYPTED, _NAME_IS_UTF8 = 0x1, 0x800
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, OverflowError, ValueError)


def unzipped(name: str, content: bytes) -> list[tuple[str, bytes]]:
    """Each file with its name. Only a study folder keeps the folders within it."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = _members(name, archive)
            names = _names_for(name, [path for path, _ in members])
            return [(each, _content(archive, member)) for each, (_, member) in zip(names, members, strict=True)]
    except InputError:
        raise
    except _DAMAGE:
        raise InputError(say("{file} is damaged, or is no ZIP file. Zip the folder again.", file=name)) from None


def _content(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    with archive.open(member) as file:
        return file.read(member.file_size)  # no more than it declares, which is what was checked


def _members(name: str, archive: zipfile.ZipFile) -> list[tuple[PurePosixPath, zipfile.ZipInfo]]:
    members = []
    for member in archive.infolist():
        written = _decoded_name(member).replace("\\", "/")
        path = PurePosixPath(written)
        if any(part == ".." or PureWindowsPath(part).anchor or part.startswith("/") for part in path.parts):
            raise InputError(
                say(
                    "{file} names '{name}', which is outside its folder. Zip the folder again.", file=name, name=written
                )
            )
        if path.parts and not written.endswith("/") and not any(map(_is_litter, path.parts)):
            members.append((path, member))
    _check(name, [member for _, member in members])
    return members


def _is_litter(part: str) -> bool:
    return part.startswith((".", LOCK_FILE_PREFIX)) or part.lower() in _LITTER


def _decoded_name(member: zipfile.ZipInfo) -> str:
    """Neither macOS nor Korean Windows says in which encoding it wrote the names."""
    name = member.filename
    if not member.flag_bits & _NAME_IS_UTF8:
        for encoding in ("utf-8", "cp949"):
            with suppress(UnicodeError):
                name = name.encode("cp437").decode(encoding)
                break
    return printable(unicodedata.normalize("NFC", name))


def _check(name: str, members: list[zipfile.ZipInfo]) -> None:
    if not members:
        raise InputError(say("{file} is empty.", file=name))
    if len(members) > MOST_ZIPPED_FILES:
        raise InputError(
            say("{file} holds {n} files; the limit is {limit}.", file=name, n=len(members), limit=MOST_ZIPPED_FILES)
        )
    check_size(name, sum(member.file_size for member in members))
    if any(member.flag_bits & _IS_ENCRYPTED or member.compress_type not in _METHODS for member in members):
        raise InputError(
            say("{file} has a password or an unusual compression. Unpack it, and drop its files here.", file=name)
        )


def check_size(name: str, unzipped_bytes: int) -> None:
    if unzipped_bytes > MOST_UNZIPPED_MB << 20:
        raise InputError(
            say("{file} unpacks to more than {n} MB. Import its files a few at a time.", file=name, n=MOST_UNZIPPED_MB)
        )


def _names_for(name: str, paths: list[PurePosixPath]) -> list[str]:
    studies = [path.parent for path in paths if path.name.lower() == SETTINGS_FILE]
    if not studies:
        return _without_folders(paths)
    study = min(studies, key=lambda folder: len(folder.parts))
    if not all(folder.is_relative_to(study) for folder in studies):
        raise InputError(say("{file} holds several studies. Zip the folder of one.", file=name))
    return [str(path.relative_to(study) if path.is_relative_to(study) else path) for path in paths]


def _without_folders(paths: list[PurePosixPath]) -> list[str]:
    """Namesakes, such as the "log.xlsx" of each year, take their folders into their names."""
    uses = Counter(path.name.casefold() for path in paths)
    return [path.name if uses[path.name.casefold()] == 1 else " - ".join(path.parts) for path in paths]
