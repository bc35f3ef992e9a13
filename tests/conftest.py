import os

from command_line import run_command

# Set before the libraries load. The workers fill the cores already, and more threads would only spin.
if "PYTEST_XDIST_WORKER" in os.environ:
    os.environ.setdefault("POLARS_MAX_THREADS", "1")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import gc
import json
from functools import cache, wraps
from unittest import mock

import pytest
import typer
import vl_convert
from example_studies import example
from hypothesis import settings
from locations import EXAMPLES, SHARED

import railrams

settings.register_profile("quick", max_examples=40, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")

# As the commands do. Otherwise a worker is slow until its first command.
gc.set_threshold(100_000)


#: The web tests of what the two databases do differently: SQL, locks, types and migrations.
ON_BOTH_DATABASES = "background bulk_records failure_api migrations round_trip search server_processes sheets studies"


def pytest_addoption(parser):
    parser.addoption("--thorough", action="store_true", help="add the tests so marked, and all web tests on PostgreSQL")


def is_thorough(item):
    return item.get_closest_marker("thorough") is not None or is_only_a_repeat(item)


def is_only_a_repeat(item):
    """Of a test that has run on SQLite, and in which the database plays no part of its own."""
    chosen = item.callspec.params if hasattr(item, "callspec") else {}
    on_postgresql = "postgresql" in (chosen.get("database"), chosen.get("admin"))
    return on_postgresql and item.path.stem.removeprefix("test_") not in ON_BOTH_DATABASES.split()


def pytest_collection_modifyitems(config, items):
    """The folders of slow files go first, so that the workers end together on quick ones."""
    if not config.getoption("--thorough"):
        config.hook.pytest_deselected(items=list(filter(is_thorough, items)))
        items[:] = [item for item in items if not is_thorough(item)]
    order = {"web": 0, "report": 1, "tests": 2}
    items.sort(key=lambda item: (order.get(item.path.parent.name, len(order)), item.path))


@pytest.fixture(scope="session", autouse=True)
def _commands_are_built_once():
    """Typer would inspect every command again for each call, which takes longer than most of the calls."""
    with mock.patch("typer.main.get_command", cache(typer.main.get_command)):
        yield


@pytest.fixture(scope="session", autouse=True)
def drawn_charts():
    """The SVG of each chart drawn so far. Drawing is most of a report's time, and many tests draw the same charts."""
    draw, drawn = vl_convert.vegalite_to_svg, {}

    def draw_once(spec, **options):
        key = repr((spec, options))
        if key not in drawn:
            drawn[key] = draw(spec, **options)
        return drawn[key]

    with mock.patch("vl_convert.vegalite_to_svg", draw_once):
        yield drawn


@pytest.fixture(scope="module")
def examples_load_once():
    """Within a file of tests, the commands share the Study of an example that they read with the same options."""
    load, studies = railrams.load, {}

    @wraps(load)
    def load_once(source, **options):
        if str(EXAMPLES) not in str(source):
            return load(source, **options)
        key = repr((source, options))
        if key not in studies:
            studies[key] = load(source, **options)
        return studies[key]

    with mock.patch(f"{load.__module__}.load", load_once):
        yield


@pytest.fixture(scope="session")
def data():
    """The real public data, read in place."""
    if not (SHARED / "data").is_dir():
        pytest.skip("../shared/data is absent")
    return SHARED / "data"


@pytest.fixture(scope="session")
def expected(data):
    return json.loads((data / "expected.json").read_text(encoding="utf-8"))


@pytest.fixture(scope="session")
def metro():
    return example("metro")


@pytest.fixture(scope="session")
def toronto(data):
    folder = data / "logs" / "toronto-subway"
    return railrams.load(folder / "delays-*.xlsx", keep={"item": "EU*"}, labels=folder / "codes.xlsx")


@pytest.fixture
def write(tmp_path):
    """Write a file into the test's folder."""

    def write(name, content, encoding="utf-8"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return write


@pytest.fixture
def study(tmp_path, write):
    """Load a study from the text of its tables: study(failures="...", toml="...")."""

    def study(toml="", options=None, **tables):
        write("study.toml", toml)
        for name, text in tables.items():
            write(f"{name}.csv", text)
        return railrams.load(tmp_path, **(options or {}))

    return study


@pytest.fixture
def run():
    return run_command
