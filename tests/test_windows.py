"""Windows, simulated: a shell that expands no wildcards, lock files, brackets in names, and a CP949 console."""

import io
import json
import os
import unicodedata
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import pytest
from locations import EXAMPLES
from rich.cells import cell_len

import railrams
from railrams import InputError
from railrams.catalogue import ANALYSES
from railrams.cli import main
from railrams.report.render.stand_ins import writable

LOG = "date,item\n2024-01-01,EUDO\n2024-01-02,EUBK\n2024-01-03,MUO\n"


@pytest.fixture
def windows(tmp_path, monkeypatch):
    """Run a command line as Windows hands it over, on a CP949 console. Gives the output, then the errors."""
    monkeypatch.chdir(tmp_path)

    def windows(*arguments):
        out, err = (io.TextIOWrapper(io.BytesIO(), encoding="cp949") for _ in range(2))
        with (
            mock.patch("typer.core.os", SimpleNamespace(**{**vars(os), "name": "nt"})),
            mock.patch("sys.argv", ["railrams", *map(str, arguments)]),
            redirect_stdout(out),
            redirect_stderr(err),
            pytest.raises(SystemExit),
        ):
            main()
        return (out.detach().getvalue() + err.detach().getvalue()).decode("cp949")

    return windows


def rows_used(answer):
    return json.loads(answer)["input"]["rows_used"]


def test_a_wildcard_skips_lock_files(windows, write):
    write("log.csv", LOG)
    write("~$log.csv", b"\x05owner\0\0")
    assert rows_used(windows("rank", "*.csv", "--json")) == 3
    assert rows_used(windows("rank", "log.csv", "~$log.csv", "--json")) == 3
    assert "does not exist" in windows("rank", "~*.csv")


def test_option_values_are_not_matched_against_files(windows, write):
    write("log.csv", LOG)
    write("item=EU.txt", "")
    assert rows_used(windows("rank", "log.csv", "--keep", "item=EU*", "--json")) == 2


def test_the_home_folder(windows, write, tmp_path, monkeypatch):
    write("home/log.csv", LOG)
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    assert rows_used(windows("rank", "~/*.csv", "--json")) == 3


def test_a_wildcard_for_a_command_that_reads_one_file(windows, write):
    write("lives-1.csv", "age,event\n10,failure\n20,failure\n35,failure\n")
    assert rows_used(windows("life", "lives*.csv", "--json")) == 3
    write("lives-2.csv", "")
    assert "matches several files: lives-1.csv, lives-2.csv" in windows("life", "lives*.csv")


@pytest.mark.parametrize(
    "source",
    ["[2024] logs/[1호선] log1.csv", "[2024] logs/*.csv", "[2024]*/[1호선]*.csv", "[2024] logs/*log[12].csv"],
)
@pytest.mark.parametrize("form", ["NFC", "NFD"])
def test_brackets_in_a_source(windows, write, tmp_path, source, form):
    write(unicodedata.normalize(form, "[2024] logs/[1호선] log1.csv"), LOG)
    write("2 logs/1 other.csv", "item\nHorn\n")
    assert rows_used(windows("rank", source, "--json")) == 3
    assert railrams.load(tmp_path / source).failures.height == 3


@pytest.mark.parametrize("files", ["[old] logs/[a].csv", "[old] logs/*.csv", "*/[a]*"])
def test_brackets_in_a_study_folder_and_its_logs(windows, write, files):
    write("[2024] study/[old] logs/[a].csv", LOG)
    write("[2024] study/study.toml", f'[log]\nfiles = ["{files}"]')
    assert rows_used(windows("rank", "[2024] study", "--json")) == 3


def test_a_pattern_without_a_match_is_named(tmp_path):
    with pytest.raises(InputError, match=r"\[2024\] logs.\*\.csv does not exist"):
        railrams.load(tmp_path / "[2024] logs" / "*.csv")


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("1–2 — λ ≥ 3 ─", "1-2 - λ ≥ 3 ─"),
        ("10⁻⁶ ≈ ₩5", "10^-6 ~ KRW 5"),
        ("Défaut\u200b", "Defaut"),
        (unicodedata.normalize("NFD", "출입문"), "출입문"),
        ("\ue000", "\\ue000"),
    ],
)
def test_stand_ins(text, shown):
    assert writable(text, "cp949") == shown


def test_every_sign_in_the_source_has_a_stand_in():
    files = [path for path in Path(railrams.__file__).parent.rglob("*") if path.suffix in (".py", ".po")]
    signs = {sign for path in files for sign in path.read_text(encoding="utf-8") if not sign.isascii()}
    shown = {sign: writable(sign, "cp949") for sign in signs}
    assert {sign for sign, text in shown.items() if not text or "?" in text or "\\" in text} == set()


@pytest.mark.parametrize("command", ["--help", *[f"{name} --help" for name in ("import", *ANALYSES)]])
def test_help(windows, run, command):
    assert windows(*command.split()) == writable(run(*command.split()).out, "cp949")


@pytest.mark.parametrize("language", ["en", "ko"])
def test_an_answer_has_no_new_question_marks(windows, run, language):
    command = ("kpi", EXAMPLES / "vehicle-parts", "--lang", language)
    in_unicode = run(*command).out
    assert "–" in in_unicode
    assert windows(*command).count("?") == in_unicode.count("?")


def test_users_text_in_tables_errors_and_json(windows, write):
    name = "Tür – £ 🚆"
    write("log.csv", f"item\n{name}\n{name}\nDoor\n")
    lines = [line for line in windows("rank", "log.csv").splitlines() if line.lstrip().startswith(("1 ", "2 "))]
    assert "Tur - GBP :train2:" in lines[0]
    assert cell_len(lines[0]) == cell_len(lines[1])
    assert json.loads(windows("rank", "log.csv", "--json"))["rows"][0]["name"] == name
    assert "Tur -.csv does not exist" in windows("rank", "Tür –.csv")
    assert "--Tur" in windows("rank", "--Tür")
