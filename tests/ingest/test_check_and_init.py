"""The commands that list a log's problems and start a study folder."""

from locations import EXAMPLES
from lookups import said
from table_files import read_csv

import railrams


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
