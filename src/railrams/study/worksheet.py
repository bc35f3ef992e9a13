"""A FMECA worksheet as its author wrote it: no figure in it is trusted yet."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from railrams.study.intake import Source
from railrams.study.scales import Level, Matrix


@dataclass(frozen=True)
class Figure:
    """A printed number, how far rounding may have moved it, and the size of its column's unit."""

    printed: float
    slack: float = 0.0
    size: float = 1.0

    @property
    def value(self) -> float:
        """A rate per hour, a time in hours, a share as a fraction."""
        return self.printed * self.size


@dataclass(frozen=True)
class Line:
    """One row. `texts` and `figures` hold its filled cells by role."""

    source: Source = field(repr=False)
    row: int
    texts: Mapping[str, str]
    figures: Mapping[str, Figure]
    safety: bool | None = None
    hidden: bool | None = None
    #: False for a row that only adds a cause to the mode above, or that has no mode.
    states_mode: bool = True
    node: int | None = None
    #: The size of each column's unit, where it is not one.
    sizes: Mapping[str, float] = field(default_factory=dict)

    def value(self, role: str) -> float | None:
        return self.figures[role].value if role in self.figures else None

    def has_column(self, role: str) -> bool:
        return self.source.header(role) is not None

    @property
    def item(self) -> tuple[str | None, ...]:
        return tuple(self.texts.get(role) for role in ("path", "system", "subsystem", "item"))

    @property
    def item_name(self) -> str | None:
        return next(filter(None, reversed(self.item)), None)

    @property
    def mode(self) -> tuple[object, ...]:
        """Equal for the rows of one failure mode, which may have a row for each severity."""
        return self.item, self.texts.get("function"), self.texts.get("mode")


@dataclass(frozen=True)
class Link:
    """A field mode of an item is the design mode on this line."""

    node: int
    field_mode: str
    line: Line


@dataclass(frozen=True)
class Worksheet:
    lines: tuple[Line, ...]
    matrix: Matrix
    #: False where the matrix was recognised from the ratings, and not named by the user.
    matrix_stated: bool
    #: The running hours of one unit in a year, which turn rates into frequencies.
    yearly_hours: float
    #: The probability classes, least likely first.
    classes: tuple[Level, ...]
    links: tuple[Link, ...] = ()


def key_of(line: Line) -> str:
    """What `mode_map` calls a design mode: its id or, without one, its name."""
    return line.texts.get("id") or line.texts.get("mode") or ""


def grouped(lines: Sequence[Line], *keys: str) -> list[list[Line]]:
    """The lines that agree in each key, which is a property of Line or else a role."""
    groups: dict[tuple[object, ...], list[Line]] = {}
    for line in lines:
        key = tuple(getattr(line, name) if name in ("item", "mode", "node") else line.texts.get(name) for name in keys)
        groups.setdefault(key, []).append(line)
    return list(groups.values())
