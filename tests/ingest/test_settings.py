"""study.toml, and the files and records that it selects."""

from datetime import date, timedelta

import pytest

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
