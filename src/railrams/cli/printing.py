"""A command's answer on standard output, as text or as JSON."""

import json
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from railrams.analysis.results import Result, plain
from railrams.cli.options import Output
from railrams.i18n.messages import say
from railrams.report.document import Section
from railrams.report.sections.intake import with_account
from railrams.study.intake import Intake
from railrams.writing import write_table, write_whole

if TYPE_CHECKING:
    from rich.console import Console

_ROWS_AT_A_TIME = 10_000


def console() -> "Console":
    from rich.console import Console

    return Console(highlight=False, markup=False, emoji=False, width=None if sys.stdout.isatty() else 240)


def print_json(content: dict[str, Any], intake: Intake | None) -> None:
    print(_json(with_account(content, intake)))


def _json(content: Any) -> str:
    in_unicode = (sys.stdout.encoding or "").lower().startswith("utf")
    return json.dumps(content, ensure_ascii=not in_unicode, allow_nan=False, indent=1)


def _print_result(result: Result[Any], intake: Intake | None) -> None:
    """A million rows are printed in parts, since as one text they would take gigabytes."""
    first_part = with_account(replace(result, rows=result.rows[:_ROWS_AT_A_TIME]).to_dict(), intake)
    if len(result.rows) <= _ROWS_AT_A_TIME:
        print(_json(first_part))
        return
    print('{"rows": [')
    for start in range(0, len(result.rows), _ROWS_AT_A_TIME):
        print("," if start else "", _json(plain(result.rows[start : start + _ROWS_AT_A_TIME])).strip("[]"), end="")
    del first_part["rows"]
    print("],", _json(first_part).removeprefix("{"))


def print_notes(intake: Intake | None, *sections: Section, intake_warnings: bool = True) -> None:
    from railrams.report.render.terminal import print_lines, safe

    screen = console()
    if intake and intake.rows_read:
        screen.print(safe(intake.summary), soft_wrap=True)
    warnings = [
        *(intake.warnings if intake and intake_warnings else ()),
        *(line for each in sections for line in each.warnings),
    ]
    assumptions = [*(intake.assumptions if intake else ()), *(line for each in sections for line in each.assumptions)]
    print_lines(screen, say("Warning:"), warnings, "yellow")
    print_lines(screen, say("Assumed:"), assumptions, "dim")


def answer(
    output: Output,
    result: Result[Any],
    section: Callable[[], Section],
    intake: Intake | None = None,
    *,
    intake_warnings: bool = True,
) -> None:
    for target in filter(None, (output.csv, output.output)):
        _save(target, target is output.csv or target.suffix.lower() == ".csv", result, section, intake)
    if output.json:
        _print_result(result, intake)
        return
    from railrams.report.render.terminal import print_section

    shown = section()
    print_section(console(), shown)
    print_notes(intake, shown, intake_warnings=intake_warnings)


def _cells(row: Any) -> list[Any]:
    values = plain(row).values()
    return [json.dumps(value, ensure_ascii=False) if isinstance(value, dict | list) else value for value in values]


def _save(
    target: Path, as_rows: bool, result: Result[Any], section: Callable[[], Section], intake: Intake | None
) -> None:
    if intake:
        intake.protect(target)
    if as_rows:
        headers = list(plain(result.rows[0])) if result.rows else result.to_frame().columns
        write_table(target, headers, map(_cells, result.rows), "rows")
        return
    from railrams.report.build import single_report
    from railrams.report.output import format_of, render

    write_whole(target, render(single_report(section(), intake), format_of(target)))
