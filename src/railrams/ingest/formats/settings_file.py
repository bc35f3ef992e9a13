"""study.toml, with errors that name the key and offer the nearest one."""

import tomllib
import typing
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from railrams.exceptions import InputError
from railrams.i18n.messages import did_you_mean, say
from railrams.ingest.formats.decoding import decode
from railrams.ingest.formats.files import read_bytes, shown_name
from railrams.study.scales import Matrix
from railrams.study.settings import Settings

SETTINGS_FILE = "study.toml"
DIAGRAMS_FILE = "rbd.toml"

Model = typing.TypeVar("Model", bound=BaseModel)


def read_toml(path: Path) -> dict[str, Any]:
    return parse_toml(read_bytes(path), shown_name(path))


def parse_toml(data: bytes, file: str) -> dict[str, Any]:
    text, _ = decode(data, file)
    try:
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n").replace("\u00a0", " "))
    except tomllib.TOMLDecodeError as error:
        raise InputError(say("{file} is not valid TOML: {why}.", file=file, why=error)) from None


def read_settings(folder: Path) -> Settings:
    """The folder's settings, or the defaults where it has none."""
    path = next((each for each in sorted(folder.iterdir()) if each.name.lower() == SETTINGS_FILE), None)
    if path is None:
        return Settings()
    content = read_toml(path)
    criticality = content.get("criticality")
    if isinstance(criticality, dict) and str(criticality.get("matrix")).lower().endswith(".toml"):
        criticality["matrix"] = read_matrix(path.parent / criticality["matrix"])
    return validated(Settings, content, shown_name(path))


def read_matrix(path: Path) -> Matrix:
    return validated(Matrix, {"name": path.stem, **read_toml(path)}, shown_name(path))


def validated(model: type[Model], content: dict[str, Any], file: str) -> Model:
    try:
        return model.model_validate(content)
    except ValidationError as invalid:
        errors = invalid.errors()
    # A misspelt key comes first, since it often causes the other errors.
    for error in errors:
        if error["type"] == "extra_forbidden":
            raise _unknown_key(error, model, file)
    raise _wrong_value(errors[0], file)


def _unknown_key(error: Mapping[str, Any], model: type[BaseModel], file: str) -> InputError:
    word = str(error["loc"][-1])
    parents = [part for part in error["loc"][:-1] if isinstance(part, str)]
    homes = [section for section in model.model_fields if word in _keys(_model_at(model, [section]))]
    if homes:
        hint = say("It belongs under [{section}].", section=homes[0])
    else:
        hint = did_you_mean(word, _keys(_model_at(model, parents)))
    return InputError(say("{file}: unknown key '{key}'. {hint}", file=file, key=".".join([*parents, word]), hint=hint))


def _wrong_value(error: Mapping[str, Any], file: str) -> InputError:
    # Besides keys, a location holds positions in lists and the names of types, such as "list[str]".
    key = ".".join(part for part in error["loc"] if isinstance(part, str) and "[" not in part)
    why = error["msg"].removeprefix("Value error, ").rstrip(".")
    if not isinstance(error["input"], dict | list) and error["type"] != "value_error":
        why = say("{why}, not '{value}'", why=why, value=str(error["input"]))
    return InputError(say("{file}: {why}.", file=f"{file}, {key}" if key else file, why=why))


def _keys(model: type[BaseModel] | None) -> list[str]:
    return [field.alias or name for name, field in model.model_fields.items()] if model else []


def _model_at(model: type[BaseModel] | None, names: list[str]) -> type[BaseModel] | None:
    for name in names:
        field = model.model_fields.get(name) if model else None
        if field is None:  # the user's own name for a block or a diagram
            continue
        kinds = (field.annotation, *typing.get_args(field.annotation))
        model = next((kind for kind in kinds if isinstance(kind, type) and issubclass(kind, BaseModel)), None)
    return model
