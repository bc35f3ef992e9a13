"""Every command answers in full where it has all that it needs, and elsewhere says what is missing."""

import pytest
import typer
from example_studies import FULL_ARGUMENTS, FULL_STUDIES, NAMES, run_in_new_folder
from locations import EXAMPLES

from railrams.cli import app

pytestmark = pytest.mark.usefixtures("examples_load_once")

#: These print no result. tests/web runs them.
WITHOUT_RESULT = {"serve", "account"}
#: Laying out all 4,193 records as text takes as long as a hundred of the other cases.
SHORTER_TEXT = {("records", "metro"): ["--from", "2025-07-01"]}


@pytest.mark.parametrize("command", typer.main.get_command(app).commands)
def test_every_command_has_an_example_that_holds_all_it_needs(command):
    assert FULL_STUDIES.get(command) or command in FULL_ARGUMENTS or command in WITHOUT_RESULT, (
        "add it to tests/example_studies.py"
    )
    assert set(FULL_STUDIES.get(command, ())) <= set(NAMES)


@pytest.mark.parametrize("command", FULL_STUDIES)
@pytest.mark.parametrize("name", NAMES)
def test_every_command_answers_every_example(run, command, name):
    content = run(command, EXAMPLES / name, "--json").json
    text = run(command, EXAMPLES / name, *SHORTER_TEXT.get((command, name), ()))
    if name in FULL_STUDIES[command]:
        assert content["missing"] is None
        assert content["rows"]
    assert content["rows"] or content["missing"] in content["warnings"] or command in ("check", "records")
    counts = content["input"]
    assert counts["rows_read"] == counts["rows_used"] + counts["rows_set_aside"]
    assert (text.code, text.err) == (0, "") and text.out.strip()


@pytest.mark.parametrize("command", FULL_ARGUMENTS)
def test_a_command_on_files_answers_in_full(command):
    content = run_in_new_folder(command, *FULL_ARGUMENTS[command], "--json").json
    text = run_in_new_folder(command, *FULL_ARGUMENTS[command])
    assert content.get("missing") is None
    assert content["rows"]
    exit_code = 1 if command == "audit" else 0  # its rows are faults
    assert (text.code, text.err) == (exit_code, "") and text.out.strip()
