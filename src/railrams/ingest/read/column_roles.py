"""Which column fills which role. The headers propose, and the cells may correct them."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace

import polars as pl

from railrams.exceptions import InputError
from railrams.i18n.messages import did_you_mean, say
from railrams.ingest.columns.contents import Contents
from railrams.ingest.columns.headers import Header, Schema, column_called
from railrams.ingest.columns.misspelt import role_if_misspelt
from railrams.ingest.layout.blocks import LETTER_JOINER, Block, Roles
from railrams.study.questions import Choice, Question, as_option
from railrams.study.roles import Role

_KINDS_OF_WORDS = ("text", "name", "unit", "flag")
_EXAMPLE_CHARACTERS = 30


@dataclass
class Columns:
    """The columns of one block, while their roles are being settled."""

    block: Block
    roles: Roles
    #: The user's own choices: role -> header.
    chosen: Mapping[str, str]
    #: Further columns of a role. Numbers are added to the first column's, and dates fill its blanks.
    further: dict[str, list[str]] = field(default_factory=dict)
    #: The columns that could also have filled a role, the surest first.
    rivals: dict[str, list[str]] = field(default_factory=dict)
    assumptions: list[str] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    _contents: dict[str, Contents] = field(default_factory=dict)

    def has(self, *roles: str) -> bool:
        """Whether any of these roles has a column."""
        return any(role in self.roles for role in roles)

    def is_guessed(self, role: str) -> bool:
        """Whether the role has a column that the user did not choose."""
        return role in self.roles and role not in self.chosen

    def is_open(self, role: str) -> bool:
        """Whether the role has no column, and the user has not said that it should have none."""
        return role not in self.roles and role not in self.chosen

    def header(self, role: str) -> Header:
        return self.block.headers[self.roles[role]]

    def texts(self, role: str) -> pl.Series:
        return self.block.texts(self.roles[role])

    def cells(self, role: str) -> Contents:
        return self.cells_at(self.roles[role])

    def cells_at(self, letter: str) -> Contents:
        if letter not in self._contents:
            self._contents[letter] = Contents(self.block.body[letter])
        return self._contents[letter]

    def free(self, called: re.Pattern[str] | None = None) -> list[str]:
        """The filled columns that have a header and no role; with `called`, those whose header has such words."""
        used = {*self.roles.values(), *(letter for letters in self.further.values() for letter in letters)}
        return [
            letter
            for letter, header in self.block.headers.items()
            if letter not in used and header.parts and self.block.body[letter].count()
            if called is None or called.search(header.in_words)
        ]

    def free_rivals(self, role: str) -> list[str]:
        free = self.free()
        return [letter for letter in self.rivals.get(role, ()) if letter in free]

    def move(self, role: str, *, to: str) -> None:
        """Give a role's column another role. If that has a column already, this one is left unused."""
        letter = self.roles.pop(role)
        if self.is_open(to):
            self.roles[to] = letter

    def drop(self, role: str) -> None:
        self.roles.pop(role, None)

    def pass_on(self, role: str) -> None:
        """Give the role to the next column that could fill it, if any."""
        others = self.free_rivals(role)
        self.rivals[role] = others
        self.drop(role)
        if others:
            self.roles[role] = others[0]

    def take(self, letter: str, role: str) -> None:
        """Give a column a role for what it holds, and say so."""
        self.roles[role] = letter
        self.assumptions.append(
            say("Column '{column}' is taken as {role}, for what it holds.", column=self.name_of(letter), role=role)
        )

    def rewrite(self, letter: str, texts: pl.Expr) -> None:
        """Spell a column's cells out, with what its header or its neighbour says of them."""
        self.block = replace(self.block, body=self.block.body.with_columns(texts.alias(letter)))
        self._contents.pop(letter, None)

    def name_of(self, letter: str) -> str:
        """What `--map` calls the column: its header, or its letter if others have that header too."""
        header = self.block.headers[letter]
        is_shared = sum(other == header for other in self.block.headers.values()) > 1
        return letter if is_shared else header.text

    def choices(self, role: str, letters: Iterable[str]) -> list[Choice]:
        """Each column as an answer to the question which one fills the role."""
        return [mapping(self._described(letter), {role: self.name_of(letter)}) for letter in letters]

    def _described(self, letter: str) -> str:
        examples = [text[:_EXAMPLE_CHARACTERS] for text in self.cells_at(letter).examples]
        header = self.block.headers[letter].text
        return say("column {letter}, '{header}' ({examples})", letter=letter, header=header, examples=examples)


def mapping(answer: str, columns: Mapping[str, str]) -> Choice:
    """An answer that gives roles their columns."""
    options = " ".join(as_option("--map", role, name) for role, name in columns.items())
    return Choice(answer, options, {("log", "columns", role): name for role, name in columns.items()})


#: The rules of one kind of table, which change the roles that its headers suggest where the cells say otherwise.
CorrectRoles = Callable[[Columns], None]


def check_choices(blocks: list[Block], schema: Schema) -> None:
    """Each role and header that the user names must exist."""
    known = [role.name for role in schema.roles]
    for role, name in schema.chosen.items():
        if role not in known:
            raise InputError(say("'{role}' is no column role. {hint}", role=role, hint=did_you_mean(role, known)))
        if name and not any(_chosen_letters(block, schema.role(role), name) for block in blocks):
            headers = (text for block in blocks for text in block.header_texts)
            raise InputError(
                say(
                    "{file} has no column '{name}' for {role}. {hint}",
                    file=blocks[0].grid.file,
                    name=name,
                    role=role,
                    hint=did_you_mean(name, headers),
                )
            )


def _chosen_letters(block: Block, role: Role, name: str) -> list[str]:
    """One column; or, for a number, several to be added up, as in "Labour+Parts"."""
    if letter := column_called(name, block.headers):
        return [letter]
    parts = [column_called(part.strip(), block.headers) for part in name.split(LETTER_JOINER)]
    return [part for part in parts if part] if role.kind == "number" and all(parts) else []


def find_roles(block: Block, schema: Schema, correct_roles: CorrectRoles | None) -> Columns:
    """The headers decide, but a column with no value of the role's kind yields to one that has some."""
    roles, rivals = schema.assign(block.headers)
    columns = Columns(block=block, roles=roles, chosen=schema.chosen)
    if block.grid.verbatim:
        return columns
    _take_chosen_sums(columns, schema)
    for role, others in rivals.items():
        if role in roles:
            _settle_rivals(columns, schema.role(role), others)
    if not schema.printed:
        _take_misspelt_headers(columns, schema)
    if ("date",) in schema.needs:
        _take_only_dates(columns)
    if correct_roles:
        correct_roles(columns)
    return columns


def _take_chosen_sums(columns: Columns, schema: Schema) -> None:
    for role, name in schema.chosen.items():
        letters = _chosen_letters(columns.block, schema.role(role), name) if name else []
        if len(letters) > 1:
            for other in [other for other, letter in columns.roles.items() if letter in letters]:
                columns.drop(other)
            columns.roles[role], *columns.further[role] = letters


def _settle_rivals(columns: Columns, role: Role, others: list[str]) -> None:
    candidates = [columns.roles[role.name], *(letter for letter in others if letter not in columns.roles.values())]
    able = [letter for letter in candidates if _could_fill(role, columns.cells_at(letter))]
    columns.roles[role.name] = (able or candidates)[0]
    columns.rivals[role.name] = candidates


def _could_fill(role: Role, cells: Contents) -> bool:
    """Any text can be a name, but a number, a date or a time needs a digit."""
    if cells.sample.is_empty():
        return False
    return role.kind in _KINDS_OF_WORDS or bool(cells.sample.str.contains(r"\d").any())


def _take_misspelt_headers(columns: Columns, schema: Schema) -> None:
    for letter in columns.free():
        header = columns.block.headers[letter]
        role = None if schema.candidates(header) else role_if_misspelt(header, schema)
        if role and columns.is_open(role) and _could_fill(schema.role(role), columns.cells_at(letter)):
            columns.roles[role] = letter
            columns.assumptions.append(
                say("The header '{column}' is taken as a misspelling of one for {role}.", column=header.text, role=role)
            )


def _take_only_dates(columns: Columns) -> None:
    """A table that cannot do without a date has it in its only column of dates, whatever that is called."""
    if columns.is_open("date"):
        dated = [letter for letter in columns.free() if columns.cells_at(letter).are_written_as_dates]
        if len(dated) == 1:
            columns.take(dated[0], "date")
