"""The period that a log covers, and records that it holds twice."""

from datetime import date, timedelta

import pytest
from lookups import said

import railrams

DAILY = [f"{date(2021, 1, 1) + timedelta(n)},T{n % 3},Door\n" for n in range(120)]
HEAD = "date,unit,item\n"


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
