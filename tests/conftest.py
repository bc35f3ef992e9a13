import json
from dataclasses import dataclass

import pytest
from hypothesis import settings
from locations import EXAMPLES, SHARED

import railrams
from railrams.cli import main

settings.register_profile("quick", max_examples=40, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")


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
    return railrams.load(EXAMPLES / "metro")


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


@dataclass
class Run:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=lambda word: pytest.fail(f"{word} in JSON"))


@pytest.fixture
def run(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Run(stop.value.code or 0, *capsys.readouterr())

    return run
