"""Severity and frequency scales and the risk matrix over them, all held as data."""

import tomllib
from collections.abc import Sequence
from functools import cache
from importlib import resources
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from railrams.i18n.messages import did_you_mean, say
from railrams.study.names import name_key

SHIPPED_MATRICES = ("delay-5x5", "probability-classes", "en50126-example")

#: A value this close below a band's edge, relatively, is on the edge but for rounding.
_ROUNDING = 1e-9
_HOURS_IN_LEAP_YEAR = 8784

#: A level's name. TOML lets it be written as a number.
Name = Annotated[str, BeforeValidator(lambda value: str(value) if isinstance(value, int) else value)]


class Strict(BaseModel):
    """A block of settings: frozen, with no unknown keys."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Level(Strict):
    """One step of a scale. Its band includes `from` and excludes `to`."""

    name: Name
    meaning: str = ""
    also: tuple[Name, ...] = ()
    lower: float | None = Field(None, alias="from", ge=0)
    upper: float | None = Field(None, alias="to", gt=0)


class Risk(Level):
    """A class of the matrix. `tolerable` is acceptable only with further measures."""

    acceptance: Literal["acceptable", "tolerable", "undesirable", "unacceptable"]


def find_level(levels: Sequence[Level], word: str) -> int | None:
    """The position of the level that `word` names, as in "II", "S3" or "3 - critical"."""
    for spelling in _spellings(word):
        for position, level in enumerate(levels):
            if spelling and spelling in map(name_key, (level.name, level.meaning, *level.also)):
                return position
    return None


def _spellings(word: str) -> tuple[str, ...]:
    """The names that a cell may mean, the most literal first."""
    key = name_key(word)
    first_word = word.replace("(", " ").replace(":", " ").replace(" - ", " ").split(" ")[0]
    return (
        key,
        name_key(first_word),  # "3 - critical"
        key.lstrip("sf"),  # "S3", "F2"
        key.removesuffix(".0"),  # a number from a spreadsheet
        key.removesuffix("등급"),  # Korean for "grade"
    )


def band_of(levels: Sequence[Level], value: float) -> int:
    """The position of the band that holds `value`. A rounding error never drops it below an edge."""
    edges = [(level.lower or 0.0, position) for position, level in enumerate(levels)]
    reached = [(edge, position) for edge, position in edges if edge <= value * (1 + _ROUNDING)]
    _, position = max(reached, default=min(edges))
    return position


def check_bands(levels: Sequence[Level], scale: str) -> None:
    """Refuse bands that leave a value in no level or in two. `levels` run from lowest to highest."""
    for level in levels[1:]:
        if level.lower is None:
            raise ValueError(say("{scale} level {name} has no 'from'", scale=scale, name=level.name))
    if levels[0].lower:
        raise ValueError(say("{scale} has a gap below {edge}", scale=scale, edge=levels[0].lower))
    if levels[-1].upper is not None:
        raise ValueError(say("{scale} has a gap from {edge} up", scale=scale, edge=levels[-1].upper))
    for below, above in pairwise(levels):
        edge = above.lower or 0.0
        names = {"scale": scale, "a": below.name, "b": above.name}
        end_below = below.upper or edge
        if edge <= (below.lower or 0.0) or end_below > edge:
            raise ValueError(say("{scale} levels {a} and {b} overlap", **names))
        if end_below < edge:
            raise ValueError(say("{scale} has a gap between levels {a} and {b}", **names))


class Matrix(Strict):
    """A severity scale, a frequency scale and, optionally, the risk class of each pair.

    `severity` may be listed in either direction, since `worst_severity` names its bad end. Each row
    of `cells` belongs to one frequency level and follows the order of `severity`.
    """

    name: str = "the study's own"
    worst_severity: Name
    severity: tuple[Level, ...] = Field(min_length=2)
    frequency_basis: Literal["per_year", "probability"] = "per_year"
    frequency: tuple[Level, ...] = ()
    #: The year for which the frequencies were drawn up. A study's own duty wins.
    hours_per_year: float | None = Field(default=None, gt=0, le=_HOURS_IN_LEAP_YEAR)
    risk: tuple[Risk, ...] = ()
    cells: dict[str, tuple[Name, ...]] = {}

    @property
    def severities(self) -> tuple[Level, ...]:
        """Mildest first."""
        return self.severity if self.severity[-1].name == self.worst_severity else self.severity[::-1]

    @property
    def frequencies(self) -> tuple[Level, ...]:
        """Rarest first."""
        return tuple(sorted(self.frequency, key=lambda level: level.lower or 0.0))

    @property
    def has_delay_bands(self) -> bool:
        return any(level.lower is not None for level in self.severity)

    def risk_at(self, frequency: int, severity: int) -> Risk:
        """The class of a cell, by positions in `frequencies` and `severities`."""
        column = self.severity.index(self.severities[severity])
        name = self.cells[self.frequencies[frequency].name][column]
        return next(risk for risk in self.risk if risk.name == name)

    @model_validator(mode="after")
    def _check(self) -> Self:
        for levels in (self.severity, self.frequency, self.risk):
            names = [level.name for level in levels]
            if len(set(names)) < len(names):
                raise ValueError(say("a name stands twice among {names}", names=names))
        if self.worst_severity not in (self.severity[0].name, self.severity[-1].name):
            raise ValueError(say("worst_severity must name the first or the last severity level"))
        if self.has_delay_bands:
            check_bands(self.severities, say("severity"))
        if self.frequency:
            check_bands(self.frequencies, say("frequency"))
        if self.cells or self.risk:
            self._check_cells()
            self._check_monotonic()
        return self

    def _check_cells(self) -> None:
        rows = [level.name for level in self.frequency]
        if not rows or sorted(self.cells) != sorted(rows):
            raise ValueError(say("cells needs one row for each frequency level: {names}", names=rows))
        classes = [risk.name for risk in self.risk]
        for row, cells in self.cells.items():
            if len(cells) != len(self.severity):
                raise ValueError(say("row {row} of cells needs {n} classes", row=row, n=len(self.severity)))
            for cell in set(cells) - set(classes):
                raise ValueError(say("row {row} of cells holds '{cell}', which is no risk class", row=row, cell=cell))

    def _check_monotonic(self) -> None:
        def risk_rank(row: int, column: int) -> int:
            return self.risk.index(self.risk_at(row, column))

        for row, frequency in enumerate(self.frequencies):
            for column, severity in enumerate(self.severities):
                rarer = risk_rank(max(row - 1, 0), column)
                milder = risk_rank(row, max(column - 1, 0))
                if risk_rank(row, column) < max(rarer, milder):
                    raise ValueError(
                        say(
                            "the matrix is not monotonic: the risk at frequency {f}, severity {s} is lower "
                            "than in a rarer or milder cell. List the risk classes from best to worst",
                            f=frequency.name,
                            s=severity.name,
                        )
                    )


@cache
def shipped_matrix(name: str) -> Matrix:
    if name not in SHIPPED_MATRICES:
        raise ValueError(
            say("no matrix is called '{name}'. {hint}", name=name, hint=did_you_mean(name, SHIPPED_MATRICES))
        )
    text = (resources.files("railrams.study") / "matrices" / f"{name}.toml").read_text(encoding="utf-8")
    return Matrix.model_validate(tomllib.loads(text))


def plain_scale(name: str, levels: Sequence[str]) -> Matrix:
    """A severity scale without a matrix, from level names listed mildest first."""
    severity = tuple(Level.model_validate({"name": level}) for level in levels)
    return Matrix(name=name, worst_severity=levels[-1], severity=severity)


def level_value(level: Level) -> int | str:
    """A level's name as results give it: a number where it is one."""
    return int(level.name) if level.name.isdecimal() else level.name
