"""The zip archive around an XLSX, XLSB or ODS workbook."""

import io
import posixpath
from typing import NamedTuple
from urllib.parse import unquote
from zipfile import ZipFile

from defusedxml import ElementTree

from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.ingest import limits

#: The bit by which a zip archive marks an encrypted member.
_ENCRYPTED_FLAG = 1


class Link(NamedTuple):
    """From one part of an Excel workbook to another."""

    #: "worksheet", "styles", "sharedStrings".
    kind: str
    part: str


def protected(file: str) -> InputError:
    return InputError(say("{file} is password-protected. Save a copy without the password.", file=file))


def open_archive(data: bytes, file: str) -> ZipFile:
    """Checked against the limits before anything is unpacked."""
    archive = ZipFile(io.BytesIO(data))
    megabytes = sum(part.file_size for part in archive.infolist()) / 1e6
    if megabytes > limits.UNPACKED_MB:
        raise InputError(
            say(
                "{file} unpacks to {size} MB; the limit is {limit} MB. Save the log as CSV, or split it.",
                file=file,
                size=megabytes,
                limit=limits.UNPACKED_MB,
            )
        )
    if _is_encrypted(archive):
        raise protected(file)
    return archive


def _is_encrypted(archive: ZipFile) -> bool:
    """By the archive itself, part by part as an ODS manifest says, or as one package."""
    if any(part.flag_bits & _ENCRYPTED_FLAG for part in archive.infolist()):
        return True
    names = archive.namelist()
    if "content.xml" in names:
        return "META-INF/manifest.xml" in names and b"encryption-data" in archive.read("META-INF/manifest.xml")
    return "encrypted-package" in names


def member(archive: ZipFile, part: str) -> str | None:
    """A part's name in the archive. Excel minds neither its case nor the direction of its slashes."""
    for name in archive.namelist():
        if name.replace("\\", "/").lstrip("/").lower() == part.lower():
            return name
    return None


def read_part(archive: ZipFile, part: str) -> bytes:
    return archive.read(member(archive, part) or part)


def links_of(archive: ZipFile, part: str) -> dict[str, Link]:
    """By their id. The archive's own are those of the part ""."""
    folder, name = posixpath.split(part)
    listing = member(archive, posixpath.join(folder, "_rels", f"{name}.rels"))
    if listing is None:
        return {}
    links = {}
    for link in ElementTree.fromstring(archive.read(listing)):
        target = posixpath.normpath(posixpath.join(folder, unquote(link.get("Target", "")).replace("\\", "/")))
        links[link.get("Id")] = Link(kind=posixpath.basename(link.get("Type", "")), part=target.lstrip("/"))
    return links


def main_part(archive: ZipFile) -> str | None:
    """The part that lists an Excel workbook's sheets. None for any other archive, a Word document among them."""
    linked = [link.part for link in links_of(archive, "").values() if link.kind == "officeDocument"]
    for part in (*linked, "xl/workbook.xml", "xl/workbook.bin"):
        if not part.startswith(("word/", "ppt/")) and member(archive, part):
            return part
    return None


def shared_part(archive: ZipFile, workbook: str, kind: str) -> bytes:
    """The "styles" or the "sharedStrings", where they are linked or where they usually are. Empty without any."""
    linked = [link.part for link in links_of(archive, workbook).values() if link.kind == kind]
    usual = posixpath.join(posixpath.dirname(workbook), kind + posixpath.splitext(workbook)[1])
    for part in (*linked, usual):
        if name := member(archive, part):
            return archive.read(name)
    return b""
