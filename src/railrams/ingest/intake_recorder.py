"""The running account of one load, which ends as the Study's Intake."""

from copy import copy
from dataclasses import dataclass, field

import polars as pl

from railrams.study.intake import SET_ASIDE_SCHEMA, InputFile, Intake, Problem, Source
from railrams.study.questions import Question, most_important_first


@dataclass
class IntakeRecorder:
    sources: list[Source] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    sorted_files: dict[str, str] = field(default_factory=dict)
    files: list[InputFile] = field(default_factory=list)
    from_database: bool = False
    _aside: list[pl.DataFrame] = field(default_factory=list)

    def copy(self) -> "IntakeRecorder":
        return IntakeRecorder(**{name: copy(each) for name, each in vars(self).items()})

    def report(
        self, rows: pl.DataFrame, kind: str, message: str, role: str | None = None, letter: str | None = None
    ) -> None:
        """Record a fault of these rows (`source`, `row`), quoting their cells for `role`, or at `letter`."""
        if rows.is_empty():
            return
        for (number,), part in rows.select("source", "row").group_by("source", maintain_order=True):
            source = self.sources[number]
            column = source.column(role) if role else None
            column = next((use for use in source.columns if use.letter == letter), column)
            cells = source.cells.join(part, on="row", how="semi", maintain_order="left")
            self.problems.append(
                Problem(
                    kind=kind,
                    message=message,
                    file=source.file,
                    sheet=source.sheet,
                    column=column and (column.header or column.letter),
                    rows=tuple(cells["row"]),
                    values=tuple(cells[column.letter]) if column else (),
                    record=None if source.origins is None else source.at(cells["row"][0]),
                )
            )

    def set_aside(self, frame: pl.DataFrame, where: pl.Expr, reason: str) -> pl.DataFrame:
        """Move the rows that meet `where` out of `frame`, and return the rest."""
        if frame.is_empty():  # most tables of most studies are, and even an empty query takes its time
            return frame
        marks = frame.with_columns(_aside=where.fill_null(False))["_aside"]
        if not marks.any():
            return frame
        self._aside.append(frame.select("source", "row", reason=pl.lit(reason)).filter(marks).cast(SET_ASIDE_SCHEMA))
        return frame.filter(~marks)

    def refuse(self, frame: pl.DataFrame, where: pl.Expr, kind: str, message: str, role: str | None) -> pl.DataFrame:
        """Report faulty rows and set them aside."""
        kept = self.set_aside(frame, where, kind)
        if kept.height < frame.height:
            self.report(frame.filter(where), kind, message, role)
        return kept

    def intake(self, rows_used: int, main: str = "failures") -> Intake:
        return Intake(
            sources=tuple(self.sources),
            rows_used=rows_used,
            set_aside=pl.concat([pl.DataFrame(schema=SET_ASIDE_SCHEMA), *self._aside]).sort("source", "row"),
            problems=tuple(self.problems),
            cautions=tuple(dict.fromkeys(self.cautions)),
            assumptions=tuple(dict.fromkeys(self.assumptions)),
            questions=most_important_first(self.questions),
            sorted_files=self.sorted_files,
            main=main,
            files=tuple(self.files),
            from_database=self.from_database,
        )
