"""The command line. Nothing here imports a numerical library until a command runs."""

import io
import os
import sys

import typer

from railrams.cli import analyses, studies, team
from railrams.exceptions import RailramsError
from railrams.i18n.messages import printable
from railrams.report.render.stand_ins import STAND_INS

app = typer.Typer(
    help="Railway reliability workbench: a failure log goes in, maintenance decisions come out.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.add_typer(studies.app)
app.add_typer(analyses.app)
app.add_typer(team.app)


def _show_version(asked: bool) -> None:
    if asked:
        from railrams._version import __version__

        print(f"railrams {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(False, "--version", callback=_show_version, is_eager=True, help="Show the version."),
) -> None:
    pass


def _with_home(argument: str) -> str:
    """The shells of Windows leave the ~ of ~/logs as it is."""
    return os.path.expanduser(argument) if argument.startswith(("~/", "~\\")) else argument  # noqa: PTH111


def main(arguments: list[str] | None = None) -> None:
    """Run a command. A user's mistake ends with one message and exit code 2."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a legacy console lacks some characters
            stream.reconfigure(errors=STAND_INS)
    if arguments is None:
        # Left to fetch them itself, Typer on Windows would match item=EU* or a sheet's name against the folder.
        arguments = [_with_home(argument) for argument in sys.argv[1:]]
    try:
        app(arguments, prog_name="railrams")
    except RailramsError as error:
        print(f"Error: {printable(str(error))}", file=sys.stderr)
        sys.exit(2)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
