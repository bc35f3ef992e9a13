"""Settings, the period, repeats and the account of every row."""

from datetime import date, timedelta

import pytest
from helpers import EXAMPLES, read_csv, said

import railrams
from railrams import InputError

DAILY = [f"{date(2021, 1, 1) + timedelta(n)},T{n % 3},Door\n" for n in range(120)]
HEAD = "date,unit,item\n"


@pytest.mark.parametrize(
    ("toml", "message"),
    [
        ("[service]\nhours_per_dya = 3", "unknown key 'service.hours_per_dya'. Did you mean 'hours_per_day'"),
        ("[servise]\nunits = 3", "Did you mean 'service'"),
        ("life_years = 3", r"belongs under \[service\]"),
        ("[criticality.weights]\ndanger = 3", "Did you mean 'dangerous'"),
        ("[service]\nhours_per_day = 25", "service.hours_per_day.*24, not '25'"),
        ("[period]\nstart = 2022-01-01\nend = 2021-01-01", "end 2021-01-01 is before"),
        ('[criticality]\nmatrix = "delay5x5"', "Did you mean 'delay-5x5'"),
        ("name = ", "not valid TOML.*"),
    ],
)
def test_mistaken_settings(study, toml, message):
    with pytest.raises(InputError, match=f"study.toml.*{message}"):
        study(toml, failures="item\nA\n")


def test_settings_name_the_log_whatever_the_case_of_their_own_name(write, tmp_path):
    write("study.TOML", '[log]\nfiles = "export-*.csv"\ncolumns = { item = "What" }\nkeep = { Line = "2" }')
    write("export-1.csv", "What,Line\nA,1\nB,2\n")
    write("export-2.csv", "What,Line\nC,2\n")
    assert railrams.load(tmp_path).failures["item"].to_list() == ["B", "C"]


def test_two_files_for_one_table_are_refused(study, write):
    write("failures.tsv", "item\nB\n")
    with pytest.raises(InputError, match="Keep one"):
        study(failures="item\nA\n")


def test_a_filter_that_keeps_nothing_shows_what_there_is(study):
    with pytest.raises(InputError, match=r"No record has item like 'X\*'. The log has: Door"):
        study(options={"keep": {"item": "X*"}}, failures=HEAD + DAILY[0])


def test_the_period_comes_from_the_whole_log_not_from_what_is_kept(study):
    loaded = study(options={"keep": {"item": "Brake"}}, failures=HEAD + "".join(DAILY) + "2021-02-01,T1,Brake\n")
    assert loaded.fleet.period.days == 120


def test_from_cannot_add_years_in_which_nothing_was_logged(study):
    log = HEAD + "".join(DAILY)
    assert study(options={"start": "2020-12-28"}, failures=log).fleet.period.days == 124
    early = study(options={"start": "2015-01-01"}, failures=log)
    assert (early.fleet.period.days, said(early.intake.warnings, "The log starts on 2021-01-01")) == (120, True)


def test_a_mistyped_year_does_not_stretch_the_period(study):
    loaded = study(failures=HEAD + "".join(DAILY) + "2012-03-01,T1,Door\n")
    assert loaded.fleet.period.days == 120
    assert [(problem.kind, problem.rows) for problem in loaded.intake.problems] == [("outside the window", (122,))]


def test_a_missing_stretch_is_pointed_out(study):
    assert said(
        study(failures=HEAD + "".join(DAILY[:40] + DAILY[90:])).intake.warnings, "nothing from 2021-02-10 to 2021-03-31"
    )


def test_overlapping_exports_count_once_and_repeats_within_one_count_twice(write):
    files = [write("a.csv", HEAD + "".join(DAILY[:80]) + DAILY[0]), write("b.csv", HEAD + "".join(DAILY[60:]))]
    intake = railrams.load(files).intake
    assert (intake.rows_used, intake.reasons) == (121, {"overlapping exports": 20})
    assert {(p.kind, p.file, p.rows[0]) for p in intake.problems} == {
        ("overlapping exports", "b.csv", 2),
        ("repeated record", "a.csv", 82),
    }


@pytest.mark.parametrize(("policy", "used"), [("keep", 141), ("drop", 120)])
def test_the_repeats_setting(study, policy, used):
    toml = f'[log]\nfiles = ["a.csv", "b.csv"]\nrepeats = "{policy}"'
    assert study(toml, a=HEAD + "".join(DAILY[:80]) + DAILY[0], b=HEAD + "".join(DAILY[60:])).intake.rows_used == used


def test_two_depots_with_one_coincidence_are_no_overlap(write):
    other = "".join(line.replace(",T", ",U") for line in DAILY)
    assert (
        railrams.load([write("a.csv", HEAD + "".join(DAILY)), write("b.csv", HEAD + other + DAILY[5])]).intake.reasons
        == {}
    )


def test_check_lists_each_problem_by_its_cell(run, write, tmp_path):
    write("units.csv", "unit,in_service\nT1,2020-01-01\nT2,2021-06-01\n")
    write(
        "failures.csv",
        "date,unit,item,delay,count\n2021-01-05,T1,A,-3,1\n2021-02-30,T1,A,1,1\n2021-03-01,T2,A,1,1\n"
        "2021-09-01,T9,A,1,1\n2021-09-02,T1,=1+1,1,many\n",
    )
    result = run("check", tmp_path, "--json", "--set-aside", tmp_path / "aside.csv").json
    assert {(row["file"], row["row"], row["column"], row["value"], row["kind"]) for row in result["rows"]} == {
        ("failures.csv", 2, "delay", "-3", "negative value"),
        ("failures.csv", 3, "date", "2021-02-30", "unreadable value"),
        ("failures.csv", 4, "date", "2021-03-01", "outside the window"),
        ("failures.csv", 5, "unit", "T9", "unknown unit"),
        ("failures.csv", 6, "count", "many", "unreadable value"),
    }
    assert result["input"] == {"rows_read": 5, "rows_used": 4, "rows_set_aside": 1, "reasons": {"no usable count": 1}}
    assert {(column["header"], column["role"]) for column in result["columns"]} >= {("delay", "delay_min")}
    (saved,) = read_csv(tmp_path / "aside.csv")
    assert (saved["row"], saved["reason"], saved["item"]) == ("6", "no usable count", "'=1+1")
    assert "is an input" in run("check", tmp_path, "--set-aside", tmp_path / "failures.csv").err


def test_init_makes_a_folder_that_gives_the_same_answers(run, write, tmp_path):
    log = write("고장.csv", "일자,편성,What,지연\n03/04/2022,007,출입문,7\n05/04/2022,008,=A,0\n", "cp949")
    options = ["--map", "item=What", "--date-order", "dmy"]
    assert run("init", tmp_path / "new", log, *options).code == 0
    assert run("rank", tmp_path / "new", "--json").json["rows"] == run("rank", log, *options, "--json").json["rows"]
    assert [row["unit"] for row in read_csv(tmp_path / "new/units.csv")] == ["007", "008"]
    assert (
        len(railrams.load(tmp_path / "new").breakdown.items)
        == 2
        == len(railrams.load(tmp_path / "new").breakdown.leaves)
    )
    assert "not empty" in run("init", tmp_path / "new", log, *options).err


def test_every_commented_key_of_the_starter_is_a_real_one(run, tmp_path):
    assert run("init", tmp_path / "new", EXAMPLES / "metro/failures.csv").code == 0
    settings = tmp_path / "new/study.toml"
    lines = settings.read_text(encoding="utf-8").splitlines()
    settings.write_text(
        "\n".join(
            line.removeprefix("# ") if " = " in line and '{ "' not in line and "codes" not in line else line
            for line in lines
        ),
        encoding="utf-8",
    )
    loaded = railrams.load(tmp_path / "new")
    assert (loaded.settings.service.life_years, loaded.targets.mdbf) == (30, 8000)


def test_init_without_a_log(run, tmp_path):
    assert run("init", tmp_path / "new").code == 0
    assert said(run("check", tmp_path / "new", "--json").json["warnings"], "no records")
