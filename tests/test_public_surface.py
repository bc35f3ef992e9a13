"""What scripts rely on: Python names and arguments, commands and flags, and JSON keys.

public_surface.json pins them. Removing or renaming one fails; adding one passes, and may be added to the pin.
"""

import inspect
import json
from pathlib import Path

import pytest
import typer
from locations import EXAMPLES

import railrams
from railrams.cli import app

PINNED = json.loads(Path(__file__).with_name("public_surface.json").read_text(encoding="utf-8"))

#: Arguments with which a command gives rows, where the metro example will not do.
ARGUMENTS = {
    "demo": ["airport-line"],
    "report": [EXAMPLES / "airport-line"],
    "check": ["faulty.csv"],
    "init": ["new-study", "faulty.csv"],
    "life": ["lives.csv"],
    "audit": [EXAMPLES / "catenary/printed_worksheet.csv"],
    "fta": [EXAMPLES / "new-train/doors.xml", "--cut-sets"],
    **{name: [EXAMPLES / "new-train"] for name in ("rbd", "predict", "allocate", "targets", "demonstrate", "growth")},
}


def missing(pinned, present):
    return [name for name in pinned.split() if name not in present]


def test_public_names():
    assert missing(" ".join([PINNED["names"], *PINNED["functions"]]), railrams.__all__) == []
    assert [name for name in railrams.__all__ if not hasattr(railrams, name)] == []
    assert issubclass(railrams.InputError, railrams.RailramsError) and issubclass(railrams.InputError, ValueError)


@pytest.mark.parametrize("name", PINNED["functions"])
def test_calls_keep_working(name):
    """The pin holds the positional arguments in order, a star, then the keywords. `=` marks an optional one."""
    pinned = PINNED["functions"][name]
    positional, _, keywords = (part.split() for part in pinned.replace("=", "").partition("*"))
    required = [word for word in pinned.split() if word.isidentifier()]
    signature = inspect.signature(getattr(railrams, name))

    assert list(signature.bind(*positional).arguments) == positional
    assert set(signature.bind(**dict.fromkeys(positional + keywords)).arguments) == {*positional, *keywords}
    assert [each.name for each in signature.parameters.values() if each.default is each.empty] == required


FLAGS = {name: pinned["flags"] for name, pinned in PINNED["commands"].items()} | PINNED["team flags"]


@pytest.mark.parametrize("name", FLAGS)
def test_flags(name):
    options = typer.main.get_command(app).commands[name].params
    pinned = " ".join(PINNED["shared flags"].get(word, word) for word in FLAGS[name].split())
    assert missing(pinned, {flag for option in options for flag in (*option.opts, *option.secondary_opts)}) == []


@pytest.mark.parametrize("name", PINNED["commands"])
def test_json_keys(run, write, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    write("faulty.csv", "item,delay_min\nDoor,5\nDoor,7\nHorn,-3\n")
    write("lives.csv", "age,event\n5,1\n8,1\n9,0\n12,1\n")
    content, pinned = run(name, *ARGUMENTS.get(name, [EXAMPLES / "metro"]), "--json").json, PINNED["commands"][name]

    assert missing(f"rows warnings assumptions {pinned['keys']}", content) == []
    assert missing(pinned["row"], content["rows"][0]) == []
    assert "input" not in content or missing(PINNED["input"], content["input"]) == []
