"""Trend tests, goodness of fit, the mean cumulative function, verdicts and bad actors."""

import numpy as np
import pytest
import simulations
from helpers import by, crow_table, history, said, simulated
from simulations import LATE_START, STAGGERED, study_of

import railrams
from railrams.analysis.repairable.diagnostics import goodness_of_fit
from railrams.analysis.repairable.power_law import fit_power_laws


def only_row(file):
    return railrams.fit(railrams.load(file)).rows[0]


@pytest.mark.parametrize(
    ("windows", "tests"),
    [
        (((0, 200),) * 3, (-3.0120, 0.00260, 117.009, 0.00127)),
        (((0, 200), (20, 150), (40, 180)), (-3.4026, 0.00067, 88.565, 0.00235)),
    ],
)
def test_trend_tests_on_crows_example(write, windows, tests):
    row = only_row(write("crow.csv", crow_table(windows)))
    assert (row.laplace_z, row.laplace_p, row.mil_hdbk_189_chi2, row.mil_hdbk_189_p) == pytest.approx(
        tests, rel=1e-5, abs=5e-5
    )
    assert row.verdict == "improving"


def test_cramer_von_mises_on_crows_example(write):
    row = only_row(write("crow.csv", crow_table()))
    assert (row.cramer_von_mises, row.fit_p > 0.1) == (pytest.approx(0.06953, abs=5e-6), True)


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        (
            "grampus",
            {
                "laplace_z": "laplace_z",
                "lewis_robinson_z": "lewis_robinson_z",
                "mil_hdbk_189_chi2": "mil_hdbk_189_chi2",
                "shape_se": "beta_se",
                "scale_se": "eta_se",
            },
        ),
        ("grids1", {"shape_se": "beta_se", "scale_se": "eta_se"}),
        ("mil_hdbk_189_appc", {"cramer_von_mises": "cramer_von_mises"}),
    ],
)
def test_published_statistics(data, expected, name, keys):
    entry = expected["recurrent"][name]
    row, published = only_row(data / entry["file"]), entry["answers"][0]["values"]
    assert {key: getattr(row, key) for key in keys} == pytest.approx(
        {key: published[other] for key, other in keys.items()}, rel=3e-4
    )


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


@pytest.mark.parametrize("design", simulations.DESIGNS)
def test_bounds_cover_as_they_claim(design):
    shapes, lives, median = simulations.power_law_coverage(design, 1500)
    assert 0.87 <= shapes <= 0.93 and 0.87 <= lives <= 0.93
    assert median == pytest.approx(simulations.DESIGNS[design][1], rel=0.05)


@pytest.mark.parametrize("design", simulations.DESIGNS)
def test_goodness_of_fit_keeps_its_level(design):
    assert 0.025 <= simulations.false_misfits(design, 1000) <= 0.075


def test_goodness_of_fit_sees_a_hump_after_a_late_start():
    ages = np.clip(np.random.default_rng(0).normal(106_000, 6000, 74), 78_000, 134_000)
    hump = history(LATE_START, [(0, age) for age in ages])
    assert goodness_of_fit(hump, fit_power_laws([hump])[0].shape)[1] < 0.001


@pytest.mark.parametrize("kind", simulations.STEADY_ITEMS)
def test_items_that_do_not_age_are_rarely_called_ageing(kind):
    wrong, found = simulations.false_ageing(kind, 3, ageing_items=10)
    assert wrong <= 1 and found > 0.5


def test_steady_needs_narrow_bounds(tmp_path):
    rng = np.random.default_rng(0)
    rows = by(
        railrams.fit(
            study_of({"many": simulated(rng, STAGGERED, 1, 900), "few": simulated(rng, STAGGERED, 1, 6)}, tmp_path)
        ).rows,
        "item",
    )
    assert (rows["many"].verdict, rows["few"].verdict) == ("steady", "not enough evidence")


def test_a_bad_actor_is_named_and_no_other(tmp_path):
    rng = np.random.default_rng(0)
    items = {
        "X": simulated(rng, STAGGERED, 1, 200, np.where(np.arange(26) == 7, 6, 1)),
        "Y": simulated(rng, STAGGERED, 1, 200),
    }
    result = railrams.fit(study_of(items, tmp_path))
    assert {(actor.unit, actor.item) for actor in result.bad_actors} == {("U7", "X"), ("U7", None)}
    assert said(
        result.warnings,
        "Units differ more than chance explains, so the bounds are too narrow; the verdict allows for it: X.",
    )


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        ("A,50,Fail\nB,50,Fail\nC,50,Fail\nA,90,End\nB,90,End\nC,90,End", "all failures are at one age"),
        ("A,90,Fail\nA,90,End\nB,60,End", "only 1 failure"),
        ("A,99.999,Fail\nA,99.9995,Fail\nA,100,Fail\nA,100,End", "no finite maximum"),
        ("A,100,Start\nA,100.1,Fail\nA,100.2,Fail\nA,101,Fail\nA,200,End", "no finite maximum"),
    ],
)
def test_data_that_determine_no_fit_get_no_number(write, rows, reason):
    row = only_row(write("t.csv", f"unit,age,event\n{rows}\n"))
    assert (row.shape, row.scale, row.b10, reason in row.reason) == (None, None, None, True)


def test_a_very_late_start_gives_wide_bounds_and_no_verdict():
    (law,) = fit_power_laws([history([(1e6, 1.01e6)], [(0, 1e6 + age) for age in (900, 3000, 5200, 7400, 9000)])])
    assert law.shape_low == 0 and law.shape_high > 100


def test_failures_on_the_first_day_of_service_and_of_a_window(study):
    units = "unit,in_service,observed_from\nA,2020-01-01,\nB,2015-01-01,2020-01-01\n"
    days = ["2020-01-01", "2020-06-01", "2021-03-01", "2021-12-31"]
    row = railrams.fit(
        study(units=units, failures="date,unit,item\n" + "".join(f"{d},{u},X\n" for d in days for u in "AB"))
    ).rows[0]
    assert (row.failures, row.shape > 0, row.laplace_z is None, row.mil_hdbk_189_chi2) == (8, True, False, None)


def test_a_service_fit_that_overtakes_is_pointed_out(study):
    rows = [f"A,X,{age},Fail,{9 if age > 70 else 0}" for age in range(2, 100, 3)]
    loaded = study(
        "[service]\nlife_years = 1", failures="\n".join(["unit,item,age,event,delay_min", *rows, "A,X,100,End,"])
    )
    assert said(railrams.fit(loaded).warnings, "overtakes")
