"""Which column fills which role. The headers propose, and the cells may correct them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import polars as pl

from railrams.exceptions import InputError
from railrams.i18n.messages import did_you_mean, say
from railrams.ingest.columns.dates import read_dates
from railrams.ingest.columns.headers import Header, Schema
from railrams.ingest.layout.blocks import Block, Roles
from railrams.study.roles import Role

# The first cells of a column show what it holds, however long the log is.
_CELLS_TO_SHOW_DATES = 50
_CELLS_TO_SHOW_DIGITS = 200
#: Four characters or fewer, as in "2019" or "1430", are as likely an age or a time of day as a date.
_LONGEST_DOUBTFUL_DATE = 4
_KINDS_OF_WORDS = ("text", "name", "unit", "flag")


@dataclass
class Columns:
    """The columns of one block, while their roles are being settled."""

    block: Block
    roles: Roles
    #: The user's own choices: role -> header.
    chosen: Mapping[str, str]

    def has(self, *roles: str) -> bool:
        """Whether any of these roles has a column."""
        return any(role in self.roles for role in roles)

    def is_guessed(self, role: str) -> bool:
        """Whether the role has a column that the user did not choose."""
        return role in self.roles and role not in self.chosen

    def header(self, role: str) -> Header:
        return self.block.headers[self.roles[role]]

    def texts(self, role: str) -> pl.Series:
        return self.block.texts(self.roles[role])

    def holds_dates(self, role: str) -> bool:
        """Whether most of the column's first cells name a day."""
        sample = self.texts(role).head(_CELLS_TO_SHOW_DATES)
        readings = read_dates(sample.filter(sample.str.len_chars() > _LONGEST_DOUBTFUL_DATE)).frame
        days = readings.filter(~pl.col("coarse")).select(pl.coalesce("dmy", "mdy", "ymd")).to_series()
        return days.count() > sample.n_unique() / 2

    def move(self, role: str, *, to: str) -> None:
        """Give a role's column another role. If that has a column already, this one is left unused."""
        self.roles.setdefault(to, self.roles.pop(role))

    def drop(self, role: str) -> None:
        self.roles.pop(role, None)


#: The rules of one kind of table, which change the roles that its headers suggest where the cells say otherwise.
CorrectRoles = Callable[[Columns], None]


def mostly_match(texts: pl.Series, pattern: str) -> bool:
    return texts.str.contains(pattern).sum() > texts.len() / 2


def check_choices(blocks: list[Block], schema: Schema) -> None:
    """Each role and header that the user names must exist."""
    known = [role.name for role in schema.roles]
    headers: list[Header] = []
    for block in blocks:
        headers += [header for header in block.headers.values() if header.parts]
    for role, name in schema.chosen.items():
        if role not in known:
            raise InputError(say("'{role}' is no column role. {hint}", role=role, hint=did_you_mean(role, known)))
        if name and not any(header.is_called(name) for header in headers):
            raise InputError(
                say(
                    "{file} has no column '{name}' for {role}. {hint}",
                    file=blocks[0].grid.file,
                    name=name,
                    role=role,
                    hint=did_you_mean(name, (header.text for header in headers)),
                )
            )


def find_roles(block: Block, schema: Schema, correct_roles: CorrectRoles | None) -> Roles:
    """The headers decide, but a column with no value of the role's kind yields to one that has some."""
    roles, rivals = schema.assign(block.headers)
    if block.grid.verbatim:
        return roles
    for role, others in rivals.items():
        free = [letter for letter in others if letter not in roles.values()]
        for letter in (roles[role], *free):
            if _could_fill(schema.role(role), block.texts(letter)):
                roles[role] = letter
                break
    columns = Columns(block=block, roles=roles, chosen=schema.chosen)
    if correct_roles:
        correct_roles(columns)
    return columns.roles


def _could_fill(role: Role, texts: pl.Series) -> bool:
    """Any text can be a name, but a number, a date or a time needs a digit."""
    if texts.is_empty():
        return False
    return role.kind in _KINDS_OF_WORDS or bool(texts.head(_CELLS_TO_SHOW_DIGITS).str.contains(r"\d").any())
