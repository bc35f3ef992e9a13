"""A column before and after it is read: its texts, and the values that they turn out to be."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import polars as pl

from railrams.i18n.messages import say
from railrams.ingest.columns.dates import Readings, read_dates, read_iso
from railrams.ingest.columns.headers import Header
from railrams.ingest.columns.measures import factor
from railrams.ingest.columns.numbers import marks_shown_by
from railrams.ingest.columns.schemas import MONEY
from railrams.ingest.columns.vocabulary import distinct_words
from railrams.ingest.formats.grid import ClockFace
from railrams.ingest.layout.blocks import Block
from railrams.study.roles import Role
from railrams.study.settings import DecimalMark

#: A point or a comma, in their usual and their full-width forms.
_SEPARATOR = "[.,．，]"


class Fault(NamedTuple):
    """What is wrong with some texts of a column."""

    kind: str
    message: str
    texts: list[str]


@dataclass(frozen=True)
class Values:
    """A text that has one of the `faults` has a null value."""

    values: pl.Series
    #: How the column was read, in words for the user.
    reading: str = ""
    faults: tuple[Fault, ...] = ()
    assumptions: tuple[str, ...] = ()
    unit: str | None = None
    #: The same, where neither the role nor the header names one, and the cells do.
    unit_of_cells: str | None = None
    #: How far rounding may have moved each number.
    slacks: pl.Series | None = None
    cautions: tuple[str, ...] = ()


@dataclass(frozen=True)
class TextColumn:
    block: Block
    letter: str
    role: Role
    rows: pl.Series
    texts: pl.Series

    @property
    def header(self) -> Header:
        return self.block.headers[self.letter]

    @property
    def in_workbook(self) -> bool:
        return self.block.grid.delimiter is None

    @property
    def unit(self) -> str | None:
        return self.header.unit or self._unit_of_table()

    def _unit_of_table(self) -> str | None:
        """A unit above the table holds for the columns of its kind. "Unit: min" is not meant for a design life."""
        if self.role.unit in ("days", "years"):
            return None
        own_unit = self.role.unit
        if not own_unit and self.role.name in MONEY:
            own_unit = "krw"
        if self.block.unit and own_unit and factor(self.block.unit, own_unit):
            return self.block.unit
        return None

    @cached_property
    def distinct(self) -> list[str]:
        return self.texts.drop_nulls().unique(maintain_order=True).to_list()

    @cached_property
    def iso_dates(self) -> pl.Series | None:
        """The dates, if every one is written as 2024-12-31, which leaves nothing to decide."""
        dates = read_iso(self.texts)
        return dates if dates.count() == self.texts.count() else None

    @cached_property
    def dates(self) -> Readings:
        """The texts that need reading one by one."""
        return read_dates(self.texts if self.iso_dates is None else self.texts.clear())

    @cached_property
    def marks(self) -> set[DecimalMark]:
        """The decimal marks that the column's own texts prove."""
        texts = self.texts.drop_nulls().unique()
        # Only the form of a number shows its mark, and a million numbers have few forms.
        forms = texts.filter(texts.str.contains(_SEPARATOR)).str.replace_many(list("23456789"), ["1"])
        return marks_shown_by(forms.unique())

    def figure(self, text: str) -> str:
        """A text less the words that a workbook's number format put around it, other than a unit."""
        return self.block.grid.figures.get(text, text)

    def clock_face(self, text: str) -> ClockFace | None:
        """How the workbook shows it, if the text stands for a time."""
        return self.block.grid.clock_faces.get((self.letter, text))

    def at(self, text: str) -> str:
        """Where a text first stands, for an error."""
        return say(
            "{place}, row {row:d}, column '{column}'",
            place=self.block.grid.place,
            row=self.rows.filter(self.texts == text)[0],
            column=self.header.text,
        )

    def unread(self, values: pl.Series) -> list[str]:
        """The texts that gave no value, other than words for blank."""
        return distinct_words(self.texts.filter(values.is_null()))


def unreadable(texts: list[str], message: str) -> Fault:
    return Fault("unreadable value", message, texts)
