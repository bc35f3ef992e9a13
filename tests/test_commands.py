import os
import subprocess
import sys

import pytest
from locations import EXAMPLES

import railrams


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["rank", "nowhere.csv"], "nowhere.csv does not exist"),
        (["rank", EXAMPLES / "metro", "--by", "sytem"], "Did you mean 'system'"),
        (["rank", EXAMPLES / "metro", "--keep", "door"], "ROLE=GLOB"),
        (["rank", EXAMPLES / "metro", "--from", "03/04/2020"], "not a clear date"),
        (["rank", EXAMPLES / "metro", "--from", "2030-01-01"], "outside the log"),
        (["rank", EXAMPLES / "catenary", "--from", "2010-01-01"], "no dates"),
        (["rank", EXAMPLES / "metro", "--date-order", "x"], "date_order"),
        (["replace", EXAMPLES / "cbk-board", "--method", "exakt"], "Did you mean 'exact'"),
        (["report", EXAMPLES / "metro", "-o", "report.docx"], "ends in .html"),
        (["rank", EXAMPLES], "holds no failures"),
    ],
)
def test_a_mistake_gives_exit_2_and_one_line(run, arguments, message):
    result = run(*arguments, "--json")
    assert (result.code, result.out, len(result.err.splitlines())) == (2, "", 1)
    assert message in result.err


def test_demo_prints_findings_and_the_path(run, tmp_path):
    result = run("demo", "-o", tmp_path / "demo.html", "--copy", tmp_path / "copy")
    assert "Passenger door comes first" in result.out and str(tmp_path / "demo.html") in result.out
    assert "Simulated data" in (tmp_path / "demo.html").read_text(encoding="utf-8")
    assert railrams.load(tmp_path / "copy").fleet.size == 26


def test_help_loads_no_numerical_library():
    script = "import sys; from railrams.cli import app; app(['--help'], standalone_mode=False); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "typer" in modules and not {"numpy", "polars", "scipy", "pydantic", "django"} & set(modules)


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_korean_names_on_a_legacy_console(write, flags):
    command = [sys.executable, "-m", "railrams", "rank", write("log.csv", "item\n출입문\n"), *flags]
    result = subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, check=True)
    assert (b"\\ucd9c" if flags else b"ChulIbMun") in result.stdout


def test_results_give_frames_and_show_in_a_notebook(metro, study):
    ranking = railrams.rank(metro)
    assert ranking.to_frame().row(0, named=True) == pytest.approx(ranking.to_dict()["rows"][0])
    assert "Passenger door" in ranking._repr_html_()
    assert "total" in railrams.replace(study(failures="item\nA\n")).to_frame().columns
