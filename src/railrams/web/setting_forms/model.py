"""What the model of the settings says of each one, by its dotted key."""

import typing
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal

from pydantic import BaseModel

from railrams.study.settings import Settings


@dataclass(frozen=True)
class Declared:
    #: Without its None and its bounds.
    type: Any
    default: Any

    @property
    def choices(self) -> tuple[str, ...]:
        return typing.get_args(self.type) if typing.get_origin(self.type) is Literal else ()


@cache
def declared() -> dict[str, Declared]:
    return dict(_settings_in(Settings, ""))


def _settings_in(model: type[BaseModel], prefix: str) -> Iterator[tuple[str, Declared]]:
    for name, field in model.model_fields.items():
        if isinstance(field.default, BaseModel):
            yield from _settings_in(type(field.default), f"{prefix}{name}.")
        else:
            yield prefix + name, Declared(_bare(field.annotation), field.default)


def _bare(annotation: Any) -> Any:
    if typing.get_origin(annotation) in (Annotated, UnionType, typing.Union):
        return _bare(next(part for part in typing.get_args(annotation) if part is not NoneType))
    return annotation


def given(settings: Settings) -> dict[str, Any]:
    """The settings that the user has set, as plain values. Those that follow their default are left out."""
    content = settings.model_dump(exclude_unset=True, by_alias=True)
    values = {}
    for key in declared():
        value: Any = content
        for part in key.split("."):
            value = value.get(part) if value else None
        if value is not None:
            values[key] = value
    return values
