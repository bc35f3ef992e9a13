"""The manual's commands run, its figures are the product's, and its links lead somewhere."""

import json
import re
import shlex
import shutil
from pathlib import Path

import pypdf
import pytest
import typer
from locations import EXAMPLES, ROOT
from table_files import read_csv, workbook

import railrams
from railrams.cli import app

README, DOCS = ROOT / "README.md", ROOT / "docs"
PAGES = [README, EXAMPLES / "README.md", *sorted(DOCS.glob("*.md"))]
#: A fenced block: its language, the file that it stands for if any, and its text.
BLOCK = re.compile(r"^```(\w*) ?(\S*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def text_of(page):
    return page.read_text(encoding="utf-8")


def squeezed(text):
    return " ".join(text.split())


@pytest.fixture
def follow(run, tmp_path, monkeypatch):
    """Do what a page says, in an empty folder. Returns the commands run and the lines of output checked.

    A block that names a file is saved as that file. Each line of a `text` block must be in the output of the `sh`
    block before it. `make` and `serve` are left out.
    """
    monkeypatch.chdir(tmp_path)

    def shell(line):
        match shlex.split(line, comments=True):
            case ["make", *_] | ["railrams", "serve", *_]:
                return None
            case ["cp", *files, folder]:
                for file in files:
                    shutil.copy(file, folder)
                return None
            case ["railrams", *arguments]:
                result = run(*arguments)
                assert (result.code, result.err) == (0, ""), line
                return arguments[0], result.out
        pytest.fail(f"The test cannot run: {line}")

    def follow(page):
        commands, quoted, printed = [], [], ""
        for language, file, content in BLOCK.findall(text_of(page)):
            if file:
                Path(file).write_text(content, encoding="utf-8")
            elif language == "sh":
                done = list(filter(None, map(shell, content.splitlines())))
                commands += [name for name, _ in done]
                printed = squeezed(" ".join(output for _, output in done))
            elif language == "text":
                lines = list(filter(None, map(squeezed, content.splitlines())))
                assert [line for line in lines if line not in printed] == [], printed
                quoted += lines
        return commands, quoted

    return follow


def test_the_readme(follow, tmp_path):
    log = read_csv(EXAMPLES / "metro/failures.csv")
    workbook(tmp_path / "log.xlsx", {"Log": [list(log[0]), *(list(row.values()) for row in log)]})
    assert follow(README)[0] == ["check", "report", "code", "init"]
    assert "Passenger door comes first: 811 failures" in text_of(tmp_path / "report.html")
    assert railrams.load(tmp_path / "my-study").intake.rows_read == len(log)
    targets = re.findall(r"^(\w+):", text_of(ROOT / "Makefile"), re.MULTILINE)
    assert {"demo", "test"} <= set(re.findall(r"(?:^|`)make (\w+)", text_of(README), re.MULTILINE)) <= set(targets)


def test_the_tutorial(follow, tmp_path):
    commands, quoted = follow(DOCS / "tutorial.md")
    assert {"check", "init", "fit", "replace", "report"} <= set(commands) and len(quoted) > 10
    decisions = railrams.replace(railrams.load(tmp_path / "my-study")).decisions
    assert {each.item: each.advice for each in decisions} == {
        "Static inverter": "replace",
        "Traction equipment": "not enough evidence",
    }
    opening = squeezed(" ".join(page.extract_text() for page in pypdf.PdfReader(tmp_path / "decision.pdf").pages[:3]))
    assert "(simulated)" in opening and "Replace Static inverter every 15 years" in opening


def test_the_python_example(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES / "metro", tmp_path / "examples/metro")
    monkeypatch.chdir(tmp_path)
    ((_, _, code),) = BLOCK.findall(text_of(DOCS / "python-api.md"))
    names = {}
    exec(code, names)
    assert (names["worst"].name, len(names["behind"].rows)) == ("Passenger door", names["worst"].failures)
    assert "2020-01-01 to 2025-12-31" in text_of(tmp_path / "metro.html")


def test_every_public_name_is_described():
    page = text_of(DOCS / "python-api.md")
    assert [name for name in railrams.__all__ if not re.search(rf"`{name}\b", page)] == ["__version__"]


def test_every_command_is_described_with_real_keys_and_flags():
    page, commands = text_of(DOCS / "commands.md"), typer.main.get_command(app).commands
    rows = dict(re.findall(r"^\| `(\w+)[^`]*` \|(.*)\|$", page, re.MULTILINE))
    assert set(commands) <= set(rows)
    for name, pinned in json.loads(text_of(ROOT / "tests/public_surface.json"))["commands"].items():
        if name in ("import", "export"):  # the table of the team's commands has other columns
            continue
        _, options, keys = rows[name].split("|")
        flags = {flag for option in commands[name].params for flag in (*option.opts, *option.secondary_opts)}
        assert set(re.findall(r"`(-[\w-]+)", options)) <= flags, name
        assert set(re.findall(r"`(\w+)`", keys)) <= set(pinned["row"].split()), name


def links(page):
    targets = re.findall(r"\]\(([^)\s]+)\)", BLOCK.sub("", text_of(page)))
    return [target for target in targets if "://" not in target]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", text_of(page)), re.MULTILINE)
    return {re.sub(r"\]\(.*?\)|[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_resolve(page):
    def resolves(link):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        return target.exists() and (not anchor or anchor in anchors(target))

    assert [link for link in links(page) if not resolves(link)] == []


def test_the_readme_lists_every_page():
    assert {f"docs/{page.name}" for page in DOCS.glob("*.md")} <= set(links(README))
