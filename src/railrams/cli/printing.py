"""A command's answer on standard output, as text or as JSON."""

import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from railrams.analysis.results import Result
from railrams.cli.options import Output
from railrams.i18n.messages import say
from railrams.report.document import Section
from railrams.report.sections.intake import with_account
from railrams.study.intake import Intake
from railrams.writing import write_table, write_whole

if TYPE_CHECKING:
    from rich.console import Console


def console() -> "Console":
    from rich.console import Console

    return Console(highlight=False, markup=False, emoji=False, width=None if sys.stdout.isatty() else 240)


def print_json(content: dict[str, Any], intake: Intake | None) -> None:
    in_unicode = (sys.stdout.encoding or "").lower().startswith("utf")
    print(json.dumps(with_account(content, intake), ensure_ascii=not in_unicode, allow_nan=False, indent=1))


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
        print_json(result.to_dict(), intake)
        return
    from railrams.report.render.terminal import print_section

    shown = section()
    print_section(console(), shown)
    print_notes(intake, shown, intake_warnings=intake_warnings)


def _save(
    target: Path, as_rows: bool, result: Result[Any], section: Callable[[], Section], intake: Intake | None
) -> None:
    if intake:
        intake.protect(target)
    if as_rows:
        rows = result.to_dict()["rows"]
        cells = [
            [json.dumps(v, ensure_ascii=False) if isinstance(v, dict | list) else v for v in row.values()]
            for row in rows
        ]
        write_table(target, list(rows[0]) if rows else result.to_frame().columns, cells, "rows")
        return
    from railrams.report.build import single_report
    from railrams.report.output import format_of, render

    write_whole(target, render(single_report(section(), intake), format_of(target)))
