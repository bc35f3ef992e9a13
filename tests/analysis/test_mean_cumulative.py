"""The mean cumulative function."""

import pytest
from lookups import by

import railrams


def test_mean_cumulative_function_of_the_valve_seats(data, expected):
    points = by(railrams.mcf(railrams.load(data / "recurrent/valveseat.csv")).rows, "age")
    for published in expected["recurrent"]["valveseat"]["answers"][0]["values"]["mcf"]:
        point = points[published["days"]]
        assert (point.mcf, point.se) == pytest.approx((published["mcf"], published["se"]), abs=5e-4)


def test_mean_cumulative_function_counts_only_the_units_watched(write):
    table = "unit,age,event\nA,0,Start\nA,2,Fail\nA,7,Fail\nA,8,End\nB,5,Start\nB,9,Fail\nB,10,End\n"
    rows = railrams.mcf(railrams.load(write("t.csv", table))).rows
    assert [(row.age, row.units, row.mcf) for row in rows] == [(2, 1, 1), (7, 2, 1.5), (9, 1, 2.5)]


def test_the_fitted_curve_skips_ages_that_nobody_watched(metro):
    last = [row for row in railrams.mcf(metro).rows if row.item == "Air conditioner"][-1]
    assert last.fitted == pytest.approx(last.mcf, abs=1.65 * last.se)
