"""The files that a pattern such as logs/*.xlsx means."""

import unicodedata
from fnmatch import fnmatch
from pathlib import Path


def matching(pattern: Path, base: Path) -> list[Path]:
    """In order of name. A relative pattern starts from `base`, whose own name is never taken for a pattern."""
    found = [base]
    for part in pattern.parts:
        found = [path for folder in found for path in _in_folder(folder, part)]
    return found


def _in_folder(folder: Path, part: str) -> list[Path]:
    if _exists(folder / part):
        return [folder / part]
    try:
        paths = sorted(folder.iterdir())
    except OSError:
        return []
    if not part.startswith("."):  # as in a shell
        paths = [path for path in paths if not path.name.startswith(".")]
    # Brackets are more often part of a name, as in "[2024] logs", than a choice of characters, as in "log[12].csv".
    return _named(paths, part.replace("[", "[[]")) or _named(paths, part)


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:  # Windows allows no * in a name
        return False


def _named(paths: list[Path], pattern: str) -> list[Path]:
    """A Korean name may be in either Unicode normal form."""
    pattern = unicodedata.normalize("NFC", pattern)
    return [path for path in paths if fnmatch(unicodedata.normalize("NFC", path.name), pattern)]
