"""study.toml as the database keeps it: the user's own text, less all that says how files are read."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import PureWindowsPath
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from railrams.exceptions import InputError
from railrams.i18n.messages import say
from railrams.ingest.formats.settings_file import SETTINGS_FILE, validated
from railrams.study.questions import Answers
from railrams.study.settings import Settings
from railrams.web.models import Row

FILES = "files"
READING_KEYS = ("files", "holds", "sheets", "columns", "labels", "encoding", "date_order", "decimal", "verbatim")
_PATHS = (("log", "files"), ("log", "labels"), ("criticality", "matrix"), ("allocation", "like"))


def parsed(text: str) -> tomlkit.TOMLDocument:
    try:
        return tomlkit.parse(text.replace("\r\n", "\n").replace("\u00a0", " "))
    except TOMLKitError as error:
        raise InputError(say("{file} is not valid TOML: {why}.", file=SETTINGS_FILE, why=error)) from None


def edited(text: str, values: Mapping[str, Any]) -> str:
    """The text with each "section.key" set, or removed if its value is None. Comments stay."""
    document, content = parsed(text), parsed(text).unwrap()
    for name, value in values.items():
        _put(content, name.split("."), value)
    # tomlkit can misplace a table among dotted keys, or refuse it in an inline table. The values matter more than
    # the comments.
    with suppress(ValueError, InputError, TOMLKitError):
        for name, value in values.items():
            _put(document, name.split("."), value)
        if parsed(with_comments := tomlkit.dumps(document)).unwrap() == content:
            return with_comments
    return tomlkit.dumps(content)


def _put(table: Any, keys: list[str], value: Any) -> None:
    first, *inner = keys
    if value is None and first not in table:
        return
    if inner:
        table.setdefault(first, {})
        _put(table[first], inner, value)
    elif value is None:
        del table[first]
    else:
        table[first] = _as_read(value)


def _as_read(value: Any) -> Any:
    """A list comes back for a tuple."""
    if isinstance(value, Mapping):
        return {key: _as_read(each) for key, each in value.items()}
    return [_as_read(each) for each in value] if isinstance(value, list | tuple) else value


def answered(text: str, answers: Answers) -> str:
    """An answer that is one entry of a table, such as `work_types`, joins the entries that are there."""
    for (section, key, *entry), value in answers.items():
        if entry:
            value = parsed(text).unwrap().get(section, {}).get(key, {}) | {entry[0]: value}
        text = edited(text, {f"{section}.{key}": value})
    return text


def refuse_outside_paths(text: str) -> None:
    """Settings that come from a browser must not make the server read its own files."""
    content = parsed(text).unwrap()
    for section, key in _PATHS:
        if not isinstance(content.get(section), dict):
            continue
        value = content[section].get(key)
        for name in value if isinstance(value, list) else [value]:
            if isinstance(name, str) and _leaves_the_folder(name):
                raise InputError(
                    say("{key} names '{name}', which is outside the study.", key=f"{section}.{key}", name=name)
                )


def _leaves_the_folder(name: str) -> bool:
    path = PureWindowsPath(name)  # which understands the separators and roots of both systems
    return bool(path.anchor) or any(part.startswith("..") for part in path.parts)


def settings_of(text: str) -> Settings:
    return validated(Settings, parsed(text).unwrap(), SETTINGS_FILE)


def stored_file(name: str) -> Row | None:
    return Row.objects.filter(table=FILES, voided=False, cells__name=name).first()


def stored_text() -> str:
    row = stored_file(SETTINGS_FILE)
    return str(row.cells["text"]) if row else ""
