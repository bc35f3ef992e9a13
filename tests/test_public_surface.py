"""What scripts rely on: Python names, arguments and attributes, commands and flags, JSON keys, and the server's routes.

public_surface.json pins them, and surface.py writes it. Removing or changing one fails; adding one passes.
"""

import inspect
import json
from dataclasses import is_dataclass

import pytest
import surface
from example_studies import FILES, FULL_STUDIES, example
from locations import EXAMPLES
from servers import fresh_database

import railrams

pytestmark = pytest.mark.usefixtures("examples_load_once")

PINNED = json.loads(surface.PIN_FILE.read_text(encoding="utf-8"))
FLAGS = {name: pinned["flags"] for name, pinned in PINNED["commands"].items()} | PINNED["team flags"]
KEYS = {
    name: {path: keys for path, keys in pinned.items() if path != "flags"}
    for name, pinned in PINNED["commands"].items()
}


def missing(pinned, present):
    return [name for name in pinned.split() if name not in present]


def missing_by_path(pinned, present):
    return [(path, name) for path, names in pinned.items() for name in missing(names, present.get(path, ()))]


def test_public_names():
    assert missing(" ".join([PINNED["names"], *PINNED["functions"]]), railrams.__all__) == []
    assert [name for name in railrams.__all__ if not hasattr(railrams, name)] == []
    assert issubclass(railrams.InputError, railrams.RailramsError) and issubclass(railrams.InputError, ValueError)


@pytest.mark.parametrize("name", PINNED["functions"])
def test_calls_keep_working(name):
    words = PINNED["functions"][name].split()
    names = " ".join(word.partition("=")[0] for word in words)
    positional, _, keywords = (part.split() for part in names.partition("*"))
    required = [word for word in words if word.isidentifier()]
    signature = inspect.signature(getattr(railrams, name))

    assert list(signature.bind(*positional).arguments) == positional
    assert set(signature.bind(**dict.fromkeys(positional + keywords)).arguments) == {*positional, *keywords}
    assert [each.name for each in signature.parameters.values() if each.default is each.empty] == required


@pytest.mark.parametrize("name", PINNED["functions"])
def test_arguments_keep_their_defaults(name):
    assert missing(PINNED["functions"][name], ["*", *surface.arguments_of(getattr(railrams, name))]) == []


@pytest.mark.parametrize("name", FLAGS)
def test_flags_and_their_defaults(name):
    pinned = " ".join(PINNED["shared flags"].get(word, word) for word in FLAGS[name].split())
    assert missing(pinned, surface.flags_of(name)) == []


@pytest.mark.parametrize("name", KEYS)
def test_json_keys(name):
    present = surface.keys_of(surface.json_of(name))
    assert missing("rows warnings assumptions", present["keys"]) == []
    assert missing_by_path(KEYS[name], present) == []
    assert "input" not in present["keys"] or missing(PINNED["input"], present["input"]) == []


def results_of(name, write):
    """The Python counterparts of `surface.json_of`."""
    function = getattr(railrams, name)
    if name == "life":
        return [function(write("lives.csv", FILES["lives.csv"]), preventive_cost=1, failure_cost=10)]
    if name == "audit":
        return [function(EXAMPLES / "catenary/printed_worksheet.csv")]
    if name == "fta":
        return [function(EXAMPLES / "new-train/doors.xml", cut_sets=True)]
    results = [function(example(each)) for each in FULL_STUDIES[name]]
    if name in surface.SMALL_STUDIES:
        with surface.small_study(name) as folder:
            results.append(function(railrams.load(folder)))
    return results


def as_attributes(value, content):
    """`content`, the JSON of `value`, less each key whose attribute is absent or holds something else."""
    if isinstance(content, list):
        return [as_attributes(*pair) for pair in zip(value, content, strict=True)]
    if not isinstance(content, dict) or isinstance(value, dict):
        return content
    kept = {}
    for key, in_json in content.items():
        attribute = PINNED["renamed attributes"].get(key, key)
        if hasattr(value, attribute) and agrees(getattr(value, attribute), in_json):
            kept[key] = as_attributes(getattr(value, attribute), in_json)
    return kept


def agrees(value, in_json):
    if isinstance(in_json, int | float):
        return value == in_json
    return isinstance(in_json, dict) or not is_dataclass(value)


@pytest.mark.parametrize("name", [name for name in KEYS if name in PINNED["functions"]])
def test_attributes_of_results_and_rows(write, name):
    results = results_of(name, write)
    present = surface.keys_of(as_attributes(result, result.to_dict()) for result in results)
    present["keys"].append("input")  # the command adds it
    assert missing_by_path(KEYS[name], present) == []
    assert missing(KEYS[name]["row"], results[0].to_frame().columns) == []


def test_attributes_of_what_has_no_command(metro):
    assert missing(KEYS["life"]["replacement"], dir(railrams.age_replacement(2, 1000, 1, 5))) == []
    assert missing("warnings assumptions rows_read rows_used reasons", dir(metro.intake)) == []


@pytest.fixture(scope="module")
def admin():
    with fresh_database() as database:
        database.run("import", EXAMPLES / "metro")
        yield database.serve().administrator()


def test_pages_keep_their_routes_and_methods(admin):
    present = {route: surface.methods_of(admin, route) for route in PINNED["pages"]}
    assert missing_by_path(PINNED["pages"], present) == []
    # A page may leave the menus, but its address must still answer.
    unlinked = missing(PINNED["linked pages"], surface.linked_pages(admin))
    assert [path for path in unlinked if not admin.get(path).ok] == []


@pytest.mark.parametrize("operation", PINNED["api"])
def test_the_api_keeps_its_parameters_and_keys(admin, operation):
    assert missing_by_path(PINNED["api"][operation], surface.operations_of(admin)[operation]) == []


@pytest.mark.parametrize("name", PINNED["api results"].split())
def test_the_api_gives_the_keys_of_the_command(admin, name):
    present = surface.keys_of([admin.result(name)])
    # The metro example leaves some nested lists empty.
    pinned = {path: keys for path, keys in KEYS[name].items() if path in present or path in ("keys", "row")}
    assert missing_by_path(pinned | {"input": PINNED["input"]}, present) == []
