"""The arguments that every command with a SOURCE shares."""

import gc
import inspect
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, get_type_hints

import typer

from railrams.exceptions import InputError
from railrams.i18n.messages import again, say, speaking

if TYPE_CHECKING:
    from railrams.study.model import Study
    from railrams.study.questions import Answers

Texts = list[str] | None


def pairs(option: str, texts: Texts, form: str) -> list[tuple[str, str]]:
    for text in texts or ():
        if "=" not in text:
            raise InputError(say("{option} takes {form}, not '{text}'.", option=option, form=form, text=text))
    return [(key.strip(), value) for key, _, value in (text.partition("=") for text in texts or ())]


@dataclass(frozen=True, kw_only=True)
class Reading:
    """What settles how a table file is read."""

    map: Annotated[
        Texts, typer.Option(metavar="ROLE=HEADER", help="Name the column for a role; ROLE= leaves it out.")
    ] = None
    sheet: Annotated[Texts, typer.Option(metavar="NAME", help="Read only these sheets (wildcards work).")] = None
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="The code page of a file that is not Unicode.")
    ] = None
    date_order: Annotated[str | None, typer.Option(metavar="dmy|mdy|ymd", help="How to read 03/04/2022.")] = None
    decimal: Annotated[
        str | None, typer.Option(metavar="point|comma", help="The decimal mark, where 1,234 is unclear.")
    ] = None

    @property
    def arguments(self) -> dict[str, Any]:
        columns = {role.casefold(): header for role, header in pairs("--map", self.map, "ROLE=HEADER")}
        return {
            "columns": columns,
            "sheets": self.sheet,
            "encoding": self.encoding,
            "date_order": self.date_order,
            "decimal": self.decimal,
        }


@dataclass(frozen=True, kw_only=True)
class Selection(Reading):
    """What settles which records of a log count."""

    keep: Annotated[Texts, typer.Option(metavar="ROLE=GLOB", help="Keep only matching records, as in item=EU*.")] = None
    work_type: Annotated[
        Texts,
        typer.Option(
            metavar="CODE=KIND",
            help="What a work type or status means: failure, planned, replacement, other, cancelled or unstarted.",
        ),
    ] = None
    units: Annotated[int | None, typer.Option(metavar="N", help="The fleet's size, without a units table.")] = None
    propose: Annotated[
        Texts,
        typer.Option(
            metavar="ROLE", help="Code the blanks of item, mode, cause, action or relevant from the text; or none."
        ),
    ] = None
    holds: Annotated[
        Texts, typer.Option(metavar="FILE=TABLE", help="What a file holds: failures, units, replacements, labels …")
    ] = None
    labels: Annotated[Path | None, typer.Option(metavar="FILE", help="A table of codes and their descriptions.")] = None
    start: Annotated[str | None, typer.Option("--from", metavar="DATE", help="The first day to include.")] = None
    end: Annotated[str | None, typer.Option("--to", metavar="DATE", help="The last day to include.")] = None
    end_age: Annotated[
        float | None, typer.Option(metavar="AGE", help="Where units end, in a table of ages without End rows.")
    ] = None

    @property
    def kept(self) -> dict[str, list[str]]:
        keep: dict[str, list[str]] = {}
        for role, glob in pairs("--keep", self.keep, "ROLE=GLOB"):
            keep.setdefault(role, []).append(glob)
        return keep

    @property
    def work_types(self) -> dict[str, str]:
        return dict(pairs("--work-type", self.work_type, "CODE=KIND"))

    @property
    def tables(self) -> dict[str, str]:
        return dict(pairs("--holds", self.holds, "FILE=TABLE"))

    def load_from(self, sources: list[str], table: str = "failures", answers: "Answers | None" = None) -> "Study":
        from railrams.ingest.load import load

        with progress() as tell:
            chosen = {
                "keep": self.kept,
                "work_types": self.work_types,
                "units": self.units,
                "propose": self.propose or None,
                "holds": self.tables,
                "labels": self.labels,
                "start": self.start,
                "end": self.end,
                "end_age": self.end_age,
            }
            arguments = _with_answers(self.arguments | chosen, answers or {})
            return load(sources, **arguments, table=table, progress=tell)


def _with_answers(arguments: dict[str, Any], answers: "Answers") -> dict[str, Any]:
    """The settings that answer questions have the names of `load`'s arguments."""
    for (_, argument, *key), value in answers.items():
        arguments[argument] = arguments[argument] | {key[0]: value} if key else value
    return arguments


@dataclass(frozen=True, kw_only=True)
class Source(Selection):
    source: Annotated[
        list[str], typer.Argument(metavar="SOURCE...", help="A study folder, or one or more table files.")
    ]

    def load(self) -> "Study":
        return self.load_from(self.source)


@dataclass(frozen=True, kw_only=True)
class Printing:
    lang: Annotated[str, typer.Option(metavar="en|ko", help="The language of the answer.")] = "en"
    json: Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")] = False


@dataclass(frozen=True, kw_only=True)
class Output(Printing):
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Also save the rows, as CSV that Excel opens.")] = (
        None
    )
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Also save the answer as a report, or as .csv."),
    ] = None


@contextmanager
def progress() -> Iterator[Callable[[str], None] | None]:
    """A line on the terminal that says what is being read, and is gone when it is done."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console

    from railrams.report.render.terminal import safe

    with Console(stderr=True).status(say("Reading")) as status:
        yield lambda step: status.update(safe(say("Reading {step}", step=step)))


def _tune_process() -> None:
    """Our matrices are small, so numpy's threads would only spin; and results are many objects without cycles."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(100_000)


def command(app: typer.Typer, name: str | None = None) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Register a command. A parameter typed as one of the groups above stands for all of the group's options."""

    def register(function: Callable[..., None]) -> Callable[..., None]:
        own = inspect.signature(function).parameters.values()
        groups = {
            p.name: p.annotation
            for p in own
            if isinstance(p.annotation, type) and issubclass(p.annotation, Reading | Printing)
        }
        parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in own if p.name not in groups]
        for group in groups.values():
            hints = get_type_hints(group, include_extras=True)
            parameters += [p.replace(annotation=hints[p.name]) for p in inspect.signature(group).parameters.values()]

        @wraps(function)
        def run(**values: Any) -> None:
            _tune_process()
            gathered = {
                key: group(**{f.name: values.pop(f.name) for f in fields(group)}) for key, group in groups.items()
            }
            with speaking(next((group.lang for group in gathered.values() if isinstance(group, Printing)), "en")):
                try:
                    function(**values, **gathered)
                except InputError as error:
                    raise InputError(again(error.args[0])) from None

        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {p.name: p.annotation for p in parameters}
        app.command(name)(run)
        return function

    return register
