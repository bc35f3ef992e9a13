"""The account of how a study was read: which tables, which columns, and what was wrong."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from railrams.exceptions import InputError
from railrams.i18n.messages import say, some
from railrams.study.names import unguarded
from railrams.study.questions import WORK_TYPE, Question

SET_ASIDE_SCHEMA = pl.Schema({"source": pl.Int32(), "row": pl.Int64(), "reason": pl.String()})


@dataclass(frozen=True)
class ColumnUse:
    """How one column was understood. `role` is None for a column that is not used."""

    header: str
    letter: str
    role: str | None
    reading: str = ""
    #: The unit that the header names.
    unit: str | None = None
    #: It only adds to the column that has this role, or fills its blanks.
    is_further: bool = False


@dataclass(frozen=True)
class Source:
    """One table in one file or sheet. `cells` holds its text by column letter, with `row`."""

    table: str
    file: str
    sheet: str | None
    form: str
    header_row: int
    columns: tuple[ColumnUse, ...]
    cells: pl.DataFrame = field(repr=False)
    #: Its rows are stored records, in which there is nothing to guess.
    verbatim: bool = False
    #: For a database's failures, whose `row` is the record's number: `row`, its `id`, and the `file`, `file_row`
    #: from which it was imported, if it was.
    origins: pl.DataFrame | None = field(default=None, repr=False)

    @property
    def place(self) -> str:
        return place_of(self.file, self.sheet)

    def at(self, row: int) -> str:
        """Where the user finds one row: in the file, or as a stored record with its origin."""
        if self.origins is None:
            return say("{place}, row {row:d}", place=self.place, row=row)
        origin = self.origins.row(by_predicate=pl.col("row") == row, named=True)
        known_by = [origin["id"]] if origin["id"] else []
        if origin["file"]:
            known_by.append(say("{place}, row {row:d}", place=origin["file"], row=origin["file_row"]))
        record = say("Failure {name}", name=f"#{row}")
        return say("{record} ({known_by:; })", record=record, known_by=known_by) if known_by else record

    def text_of(self, cell: str) -> str:
        """A cell without a role, less the apostrophe of a guarded formula. A verbatim one has lost that already."""
        return cell if self.verbatim else unguarded(cell)

    def column(self, role: str) -> ColumnUse | None:
        return next((column for column in self.columns if column.role == role and not column.is_further), None)

    def header(self, role: str) -> str | None:
        column = self.column(role)
        return column.header if column else None


@dataclass(frozen=True)
class InputFile:
    name: str
    size: int
    sha256: str
    path: Path | None = None


def place_of(file: str, sheet: str | None) -> str:
    return file if sheet is None else say("{file}, sheet '{sheet}'", file=file, sheet=sheet)


@dataclass(frozen=True)
class Problem:
    """One kind of fault in one column, with every row that has it."""

    kind: str
    message: str
    file: str
    sheet: str | None = None
    column: str | None = None
    rows: tuple[int, ...] = ()
    values: tuple[str | None, ...] = ()
    #: What to call the first of `rows`, where they are stored records.
    record: str | None = None

    def __str__(self) -> str:
        return str.__str__(self.sentence)

    @property
    def sentence(self) -> str:
        where = [place_of(self.file, self.sheet)]
        if self.record:
            where = [self.record]
            if len(self.rows) > 1:
                where.append(say("and {n} more", n=len(self.rows) - 1))
        elif self.rows:
            rows = some(map(str, self.rows), 3)
            where.append(say("row {rows}", rows=rows) if len(rows) == 1 else say("rows {rows}", rows=rows))
        if self.column:
            where.append(say("column '{column}'", column=self.column))
        if self.values and self.values[0]:
            where[-1] = say("{place} ('{value}')", place=where[-1], value=self.values[0][:60])
        return say("{where}: {message}", where=where, message=self.message)


@dataclass(frozen=True)
class Intake:
    """Rows read, used and set aside refer to the `main` table, and add up."""

    sources: tuple[Source, ...] = ()
    rows_used: int = 0
    #: `source`, `row` and `reason` of each row of any table that is not used.
    set_aside: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=SET_ASIDE_SCHEMA))
    problems: tuple[Problem, ...] = ()
    cautions: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()
    main: str = "failures"
    files: tuple[InputFile, ...] = ()
    #: The tables came from a database, where records may have changed since their `files` were imported.
    from_database: bool = False
    #: The most important first.
    questions: tuple[Question, ...] = ()
    #: The table that each file was taken for, where files were given one by one.
    sorted_files: Mapping[str, str] = field(default_factory=dict)

    def protect(self, output: Path) -> None:
        """Refuse an output that would replace a file that was read."""
        if output.exists() and any(
            file.path and file.path.exists() and output.samefile(file.path) for file in self.files
        ):
            raise InputError(say("{file} is an input. Choose another name for the output.", file=output))

    def reasons_about(self, table: str, row: int) -> list[str]:
        """Why a row of a database's table was set aside, if it was."""
        numbers = [number for number, source in enumerate(self.sources) if source.table == table]
        return self.set_aside.filter(pl.col("source").is_in(numbers), row=row)["reason"].to_list()

    def problems_about(self, table: str, row: int) -> list[Problem]:
        files = {source.file for source in self.sources if source.table == table}
        return [problem for problem in self.problems if problem.file in files and row in problem.rows]

    @property
    def counts_orders(self) -> bool:
        """Whether planned work may still be among what is counted as failures."""
        return any(question.kind == WORK_TYPE for question in self.questions)

    @property
    def rows_read(self) -> int:
        return sum(source.cells.height for source in self.sources if source.table == self.main)

    @property
    def reasons(self) -> dict[str, int]:
        """How many rows of the log were set aside for each reason."""
        log = [number for number, source in enumerate(self.sources) if source.table == self.main]
        counts = self.set_aside.filter(pl.col("source").is_in(log)).group_by("reason").len()
        return dict(counts.sort(["len", "reason"], descending=[True, False]).rows())

    @property
    def summary(self) -> str:
        reasons = self.reasons
        counts = {"read": self.rows_read, "used": self.rows_used, "aside": sum(reasons.values())}
        if not reasons:
            return say("{read:row|rows} read, {used} used, {aside} set aside.", **counts)
        why = [say("{reason}: {n}", n=n, reason=say(reason)) for reason, n in reasons.items()]
        return say("{read:row|rows} read, {used} used, {aside} set aside ({why}).", why=why, **counts)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The cautions, then one line for each kind of problem with its first place."""
        kinds: dict[tuple[str, str | None], list[Problem]] = {}
        for problem in self.problems:
            kinds.setdefault((problem.kind, problem.column), []).append(problem)
        lines = []
        for first, *others in kinds.values():
            more = sum(max(1, len(problem.rows)) for problem in others)
            lines.append(
                say("{first} `check` lists {n} more like it.", first=first.sentence, n=more) if more else first.sentence
            )
        return (*self.cautions, *lines)
