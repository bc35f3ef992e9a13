"""One period against the one before it."""

from datetime import date, timedelta

import pytest
from lookups import by, said

import railrams


def test_a_month_is_held_against_the_month_before(study):
    log = (
        "date,item,count\n2021-01-31,Door,99\n2021-02-01,Door,10\n2021-02-28,"
        "Horn,30\n2021-03-01,Door,40\n2021-03-31,Pump,1\n2021-04-01,Door,99\n"
    )
    result = railrams.change(study(options={"start": "2021-03-01", "end": "2021-03-31"}, failures=log))
    assert result.before == (date(2021, 2, 1), date(2021, 2, 28))
    assert {name: (row.before, row.after, row.verdict) for name, row in by(result.rows).items()} == {
        "Door": (10, 40, "worse"),
        "Horn": (30, 0, "better"),
        "Pump": (0, 1, "no clear change"),
    }
    assert result.total.ratio == pytest.approx(41 / 31 / (40 / 28))
    assert "does not reach back" in railrams.change(study(options={"start": "2021-01-31"}, failures=log)).missing


def test_recent_change_compares_the_last_two_years(study):
    rows = [f"{year}-{month:02}-15,A,{count}" for year, count in ((2020, 5), (2021, 10)) for month in range(1, 13)]
    change = railrams.change(
        study("[period]\nstart = 2020-01-01\nend = 2021-12-31", failures="\n".join(["date,item,count", *rows]))
    )
    assert (change.total.before, change.total.after, change.total.verdict) == (60, 120, "worse")
    assert change.total.ratio == pytest.approx(2 * 366 / 365)


def test_after_a_long_gap_and_a_few_reports_the_trend_is_that_of_the_time_before(study):
    days = [date(2018, 1, 1) + timedelta(day) for day in (*range(0, 365, 4), *range(365, 730, 2), *range(1900, 1905))]
    result = railrams.change(study(failures="date,item\n" + "".join(f"{day},X\n" for day in days)))
    assert (result.total.verdict, result.after[1].year) == ("worse", 2019)
    assert said(result.assumptions, "since the last gap")
