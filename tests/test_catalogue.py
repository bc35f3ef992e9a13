"""The Python API, the commands, the report, the pages and the routes all follow the one catalogue."""

import ast
import inspect
import re
from pathlib import Path

import pytest
import typer
from locations import EXAMPLES
from servers import fresh_database
from whole_report import build_report

import railrams
from railrams import catalogue
from railrams.analysis.running import StudyResults
from railrams.catalogue import ANALYSES
from railrams.cli import app
from railrams.report.build import summary_from

OF_A_STUDY = [name for name, analysis in ANALYSES.items() if analysis.runs_on_study]
LIVES = b"age,event\n5,1\n8,1\n9,0\n12,1\n14,1\n20,0\n"


@pytest.fixture(scope="module")
def new_train():
    return railrams.load(EXAMPLES / "new-train")


@pytest.fixture(scope="module")
def user():
    with fresh_database() as database:
        database.run("import", EXAMPLES / "new-train")
        yield database.serve().administrator()


@pytest.fixture
def computed(monkeypatch):
    """The names of the analyses that are run."""
    names, run = [], StudyResults.run
    monkeypatch.setattr(StudyResults, "run", lambda self, name, options: names.append(name) or run(self, name, options))
    return names


@pytest.mark.parametrize("analysis", ANALYSES.values(), ids=ANALYSES)
def test_function_and_command_have_the_options_of_the_entry(analysis):
    parameters = inspect.signature(getattr(railrams, analysis.name)).parameters
    flags = {option.name: option for option in typer.main.get_command(app).commands[analysis.name].params}
    for option in analysis.options:
        assert parameters[option.name].default == flags[option.name].default == option.default
    assert analysis.name in railrams.__all__


def test_type_checkers_find_every_function():
    imports = ast.walk(ast.parse(Path(catalogue.__file__).read_text(encoding="utf-8")))
    typed = {
        f"{node.module}:{alias.asname}" for node in imports if isinstance(node, ast.ImportFrom) for alias in node.names
    }
    assert {f"railrams.{analysis.function}" for analysis in ANALYSES.values()} <= typed


@pytest.mark.thorough
@pytest.mark.parametrize("name", [name for name, each in ANALYSES.items() if each.needs])
def test_shared_results_give_what_the_function_gives_alone(name, metro, new_train):
    study = new_train if name == "targets" else metro
    alone = getattr(railrams, name)(study).to_dict()
    assert alone["rows"] and StudyResults(study).of(name).to_dict() == alone


def test_a_report_runs_each_analysis_once(computed, new_train):
    build_report(new_train)
    assert computed.count("fit") == computed.count("allocate") == 1


def test_the_summary_has_every_finding_of_the_report(metro, new_train):
    for study in (metro, new_train):
        summary, whole = summary_from(StudyResults(study)), build_report(study)
        assert [finding for _, finding in summary.findings] == [finding for _, finding in whole.findings]


@pytest.mark.parametrize("name", OF_A_STUDY)
def test_every_analysis_has_a_page_and_a_route(user, new_train, name):
    page = user.get(f"/analysis/{name}/")
    assert page.ok and f"<h1>{ANALYSES[name].title}</h1>" in page.text.replace("&#39;", "'")
    assert user.result(name)["rows"] == StudyResults(new_train).of(name).to_dict()["rows"]


def test_every_page_is_in_the_menu(user):
    assert set(ANALYSES) <= set(re.findall(r'href="/analysis/(\w+)/"', user.get("/analysis/rank/").text))


@pytest.mark.parametrize(("name", "needed"), [("fmeca", {"fmeca"}), ("mcf", {"mcf", "fit"}), ("input", set())])
def test_a_page_computes_only_what_it_shows(user, computed, name, needed):
    assert user.get(f"/analysis/{name}/", to=f"2099-01-{len(name) + len(needed) * 3:02}").ok
    assert set(computed) == needed


def test_a_route_takes_the_options_of_its_function(user, new_train):
    assert user.result("rbd", mission_hours=5)["rows"] == railrams.rbd(new_train, 5).to_dict()["rows"]
    assert user.result("rbd", **{"mission-hours": 5}) == user.result("rbd", mission_hours=5) != user.result("rbd")
    for wrong in ("soon", "nan"):
        refused = user.get("/api/results/rbd", mission_hours=wrong)
        assert (refused.status_code, "mission_hours" in refused.json()["detail"]) == (422, True)
    assert user.result("predict", like="/etc") == user.result("predict")


def test_the_life_page_fits_an_uploaded_table(user, write):
    weibull = railrams.life(write("lives.csv", LIVES)).rows[0]
    page = user.post("/analysis/life/", files={"file": ("lives.csv", LIVES)}, preventive_cost=1, failure_cost=9)
    assert f"The Weibull shape is {weibull.shape:.3g}" in page.words and "When should we replace?" in page.words
    refused = user.post("/analysis/life/", files={"file": ("notes.csv", b"colour\nred\n")})
    assert refused.status_code == 400 and re.search(r"(?<!/)notes\.csv: no column says", refused.words)
