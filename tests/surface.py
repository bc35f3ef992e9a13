"""Describes the public surface of the railrams that is imported, in the words of public_surface.json.

`python tests/surface.py` writes that file anew. Do so to pin what a release adds, and see that the diff only adds.
"""

import inspect
import json
import re
import tempfile
from contextlib import contextmanager
from pathlib import Path

import typer
from example_studies import FULL_ARGUMENTS, FULL_STUDIES, run_in_new_folder
from locations import EXAMPLES
from servers import fresh_database, routes

import railrams
from railrams.cli import app

PIN_FILE = Path(__file__).with_name("public_surface.json")

NOTATION = {
    "functions": "Positional arguments in order, a star, then keywords. = gives the default.",
    "flags": "= gives a default other than None. #1 is the first argument. Capitals name a set of shared flags.",
    "keys": "`keys` are those of the JSON object, and `row` those of its rows. Others go by their path; [] is a list.",
    "attributes": "A Python result has each JSON key of its command as an attribute, at every depth, but for `input`.",
    "pages": "The methods that each route answers.",
    "api": "Query parameters as flags are; the keys of the body, and of the answer with each status.",
}
SHARED_FLAGS = {
    "READING": "--map --sheet --encoding --date-order --decimal",
    "SELECTION": "--keep --labels --from --to --end-age",
    "PRINTING": "--lang=en --json=False",
    "SAVING": "--csv --output -o",
}
#: JSON keys whose attribute has another name.
RENAMED = {"beta": "effect_probability", "class": "probability_class"}
#: Objects whose keys are data, such as the user's own headers.
KEYED_BY_DATA = {"own_columns", "chances", "reasons", "checked", "effect_classes"}
#: Small studies for what the examples leave empty: `bad_actors`, `gaps` and `suggestions`.
_FAILURE_AGES = {"bad": range(20, 1000, 20)} | {f"U{n}": (100 + n, 500 + n, 900 + n) for n in range(12)}
SMALL_STUDIES = {
    "fit": {
        "failures.csv": "unit,item,age,event\n"
        + "".join(f"{unit},Door,{age},Fail\n" for unit, ages in _FAILURE_AGES.items() for age in ages)
        + "".join(f"{unit},,1000,End\n" for unit in _FAILURE_AGES)
    },
    "design": {"design_fmeca.csv": "item,function,mode,rate\nDoor,Opens,Jams,1e-5\nDoor,Locks,,\n"},
    "compare": {
        "failures.csv": "item,mode\nLamp,Filament is broken\n",
        "design_fmeca.csv": "id,item,mode,rate\nL1,Lamp,Filament broken,1e-5\n",
    },
}


def with_default(name, default):
    return name if default is None else f"{name}={default}"


def arguments_of(function):
    words = []
    for each in inspect.signature(function).parameters.values():
        if each.kind is each.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        words.append(each.name if each.default is each.empty else f"{each.name}={each.default!r}")
    return words


def flags_of(command):
    words = []
    parameters = typer.main.get_command(app).commands[command].params
    arguments = [each for each in parameters if each.param_type_name == "argument"]
    for place, argument in enumerate(arguments, 1):
        words.append(with_default(f"#{place}", None if argument.required else argument.default))
    for option in parameters:
        if option not in arguments:
            words += [with_default(flag, option.default) for flag in (*option.opts, *option.secondary_opts)]
    return words


def objects_in(value, path=""):
    """Each JSON object within a value, with its path."""
    if isinstance(value, list):
        for each in value:
            yield from objects_in(each, f"{path}[]")
    elif isinstance(value, dict):
        yield path, value
        for key, each in value.items():
            if key not in KEYED_BY_DATA:
                yield from objects_in(each, f"{path}.{key}" if path else key)


def pin_name(path):
    return {"": "keys", "rows[]": "row"}.get(path, path)


def keys_of(contents):
    """The keys at each path of these JSON objects. Where a path has several objects, the keys that all of them have."""
    found = {}
    for content in contents:
        for path, each in objects_in(content):
            name = pin_name(path)
            found[name] = [key for key in found.get(name, each) if key in each]
    return found


@contextmanager
def small_study(command):
    with tempfile.TemporaryDirectory() as folder:
        for name, text in SMALL_STUDIES[command].items():
            Path(folder, name).write_text(text, encoding="utf-8")
        yield folder


def json_of(command):
    """What the command prints with --json, on inputs that between them fill every part of it."""

    def printed(*arguments):
        return run_in_new_folder(command, *arguments, "--json").json

    contents = [printed(EXAMPLES / name) for name in FULL_STUDIES.get(command, ())]
    if command in FULL_ARGUMENTS:
        contents.append(printed(*FULL_ARGUMENTS[command]))
    if command in SMALL_STUDIES:
        with small_study(command) as folder:
            contents.append(printed(folder))
    return contents


def methods_of(client, route):
    """Every route refuses OPTIONS, and names the methods that it does answer."""
    samples = {"<id>": "rank", "<analysis>": "rank", "<kind>": "html", "<step>": "review", "<table>": "units"}
    address = re.sub(r"<[^>]+>", lambda place: samples.get(place[0], "1"), route)
    return sorted(re.findall(r"[A-Z]+", client.request("OPTIONS", address).headers.get("Allow", "")))


def linked_pages(client):
    """The pages that share a route with others: one for each analysis, table and kind of report."""
    text = "".join(client.get(path).text for path in ("/analysis/rank/", "/tables/units/", "/items/", "/reports/"))
    return sorted(set(re.findall(r'href="(/analysis/\w+/|/tables/\w+/|/reports/\w+\.\w+)["?]', text)))


def operations_of(client):
    """The API as its OpenAPI document has it. Requests and answers are validated by the same schemas."""
    document = client.get("/api/openapi.json").json()

    def keys_in(schema, path):
        if "$ref" in schema:
            schema = document["components"]["schemas"][schema["$ref"].rpartition("/")[2]]
        if "items" in schema:
            yield from keys_in(schema["items"], f"{path}[]")
        if "properties" in schema:
            yield path, list(schema["properties"])
            for key, each in schema["properties"].items():
                yield from keys_in(each, f"{path}.{key}")

    def describe(operation):
        query = [each for each in operation.get("parameters", ()) if each["in"] == "query"]
        parts = {"query": [with_default(each["name"], each["schema"].get("default")) for each in query]}
        for name, part in {"body": operation.get("requestBody", {}), **operation["responses"]}.items():
            for content in part.get("content", {}).values():
                parts.update(keys_in(content["schema"], name))
        return {name: words for name, words in parts.items() if words}

    return {
        f"{method.upper()} {path}": describe(operation)
        for path, operations in document["paths"].items()
        for method, operation in operations.items()
    }


def _abbreviated(flags):
    for name, shared in SHARED_FLAGS.items():
        if set(shared.split()) <= set(flags):
            flags = [flag for flag in flags if flag not in shared.split()] + [name]
    return flags


def _joined(value):
    return {key: _joined(each) for key, each in value.items()} if isinstance(value, dict) else " ".join(value)


def _python():
    functions = [name for name in railrams.__all__ if inspect.isfunction(getattr(railrams, name))]
    return {
        "names": [name for name in railrams.__all__ if name not in functions],
        "functions": {name: arguments_of(getattr(railrams, name)) for name in functions},
    }


def _commands():
    commands, team, account = {}, {}, None
    for name in typer.main.get_command(app).commands:
        flags, keys = _abbreviated(flags_of(name)), keys_of(json_of(name))
        account = keys.pop("input", account)  # the same in each command that has it
        if keys:
            commands[name] = {"flags": flags, **keys}
        else:
            team[name] = flags
    return {"input": account, "commands": commands, "team flags": team}


def _server():
    with fresh_database() as database:
        database.run("import", EXAMPLES / "metro")
        admin = database.serve().administrator()
        pages = [f"/{route}" for route in routes() if not route.startswith("api/")]
        return {
            "pages": {page: methods_of(admin, page) for page in sorted([*pages, "/api/docs", "/api/openapi.json"])},
            "linked pages": linked_pages(admin),
            "api": operations_of(admin),
            "api results": [name for name in sorted(FULL_STUDIES) if admin.get(f"/api/results/{name}").ok],
        }


if __name__ == "__main__":
    pins = {"notation": NOTATION, **_joined(_python()), "renamed attributes": RENAMED, "shared flags": SHARED_FLAGS}
    pins |= _joined(_commands() | _server())
    PIN_FILE.write_text(json.dumps(pins, indent=2, ensure_ascii=False) + "\n", encoding="utf-8")
