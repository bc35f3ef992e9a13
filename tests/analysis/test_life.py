import math

import numpy as np
import pytest
import simulations
from lookups import by, computed, said
from scipy import stats

import railrams


def weibull(file, **options):
    return railrams.life(file, **options).rows[0]


@pytest.mark.parametrize(
    "name", ["shockabsorber", "bearingcage", "locomotivecontrol", "turbine_cracks", "circuit_breaker"]
)
def test_reference_sets(data, expected, name):
    entry = expected["life"][name]
    row = weibull(data / entry["file"], **({"inspections": True, "survivors": 73} if name == "turbine_cracks" else {}))
    answer = computed(entry)
    assert (row.shape, row.scale, row.log_likelihood) == pytest.approx(
        (answer["beta"], answer["eta"], answer["loglik"]), rel=2e-6
    )


def test_published_figures(data):
    shock = weibull(data / "life/shockabsorber.csv")
    assert (shock.shape_se, shock.scale_se, shock.mean_life) == pytest.approx((0.73082, 3046.0, 24_812), rel=1e-4)
    assert weibull(data / "life/bearingcage.csv", horizon=300).expected_failures == pytest.approx(5.0582, abs=1e-4)
    assert weibull(data / "life/circuit_breaker.csv").aic == pytest.approx(2493.72, abs=0.005)
    cracks = weibull(data / "life/turbine_cracks.csv", inspections=True, survivors=73)
    assert (cracks.b10, cracks.b50) == pytest.approx((479.31737, 1704.71015), rel=1e-6)
    assert said(railrams.life(data / "life/turbine_cracks.csv").warnings, "--inspections")


def test_every_kind_of_censoring_against_scipy(write):
    table = "lower,upper,count\n5,5,1\n9,9,2\n14,14,1\n,4,1\n6,12,3\n10,,2\n20,,1\n"
    peer = stats.CensoredData(uncensored=[5, 9, 9, 14], left=[4], right=[10, 10, 20], interval=[[6, 12]] * 3)
    rows = by(railrams.life(write("t.csv", table)).rows, "distribution")
    for name, family in (("weibull", stats.weibull_min), ("lognormal", stats.lognorm)):
        shape, _, scale = family.fit(peer, floc=0)
        assert (rows[name].shape, rows[name].scale) == pytest.approx((shape, scale), rel=2e-4)
    assert rows["exponential"].scale == pytest.approx(stats.expon.fit(peer, floc=0)[1], rel=2e-4)


@pytest.mark.parametrize("header", ["time,event,entry", "end,status,start", "hours,failed,entry age"])
def test_the_exponential_with_late_entry_in_closed_form(write, header):
    row = railrams.life(write("t.csv", f"{header}\n10,1,4\n20,0,5\n7,1,0\n")).rows[1]
    assert (row.scale, row.aic) == pytest.approx((14, 2 + 4 * math.log(14) + 4))


def test_bounds_cover_as_they_claim():
    assert all(0.86 <= share <= 0.94 for share in simulations.weibull_coverage(300))


@pytest.mark.parametrize("rows", ["50,1\n50,1\n50,1", "10,0\n30,0\n90,1", "10,0\n20,0"])
def test_no_finite_maximum_gives_no_number(run, write, rows):
    result = run("life", write("t.csv", f"age,event\n{rows}\n"), "--json").json
    assert (result["rows"][0]["shape"], result["rows"][0]["aic"], said(result["warnings"], "No Weibull fit")) == (
        None,
        None,
        True,
    )


def test_28_failures_among_4128_survivors(write):
    failures = np.round(100 * (np.arange(1, 29) / 28.5) ** (1 / 3), 2)
    table = "age,event,count\n" + "".join(f"{age},1,1\n" for age in failures) + "100,0,4128\n"
    shape, _, scale = stats.weibull_min.fit(
        stats.CensoredData(uncensored=failures, right=[100] * 4128), 3, floc=0, scale=500
    )
    result = railrams.life(write("t.csv", table))
    assert (result.rows[0].shape, result.rows[0].scale) == pytest.approx((shape, scale), rel=1e-3)
    assert said(result.warnings, "extrapolations")


def test_the_same_fleet_in_days_hours_and_km(write):
    def fit(unit, factor):
        return weibull(
            write(
                "t.csv",
                f"{unit},event\n" + "".join(f"{age * factor},{age % 2}\n" for age in (30, 41, 55, 62, 77, 90, 95)),
            )
        )

    days, hours, km = fit("days", 1), fit("hours", 24), fit("km", 1e6)
    assert (hours.shape, km.shape, km.shape_low, km.b10 / 1e6) == pytest.approx(
        (days.shape, days.shape, days.shape_low, days.b10), rel=1e-4
    )


def test_age_replacement_optimum():
    best = railrams.age_replacement(2.5, 1000, 1, 5)
    assert (best.age, best.cost_rate) == pytest.approx((493.05, 0.003462), rel=2e-5)


@pytest.mark.parametrize(("shape", "preventive"), [(1, 1), (0.6, 1), (3, 5), (3, 9), (1.05, 4)])
def test_replacing_does_not_always_pay(shape, preventive):
    best = railrams.age_replacement(shape, 1000, preventive, 5)
    assert (best.advice, best.age) == ("do not replace", None)


def test_an_optimum_from_few_failures_is_not_advised(write):
    file = write("t.csv", "age,event\n20,1\n50,1\n95,1\n100,0\n")
    best = railrams.life(file, preventive_cost=1, failure_cost=10).replacement
    assert (best.advice, best.age_high) == ("not enough evidence", math.inf)


@pytest.mark.parametrize("table", ["age,event\n5,1\n8,1\n9,0\n12,1\n", "lower,upper\n1,4\n3,6\n5,\n7,9\n"])
def test_the_probability_plot_is_saved(run, write, tmp_path, table):
    assert run("life", write("t.csv", table), "-o", tmp_path / "life.html").code == 0
    assert "Share failed" in (tmp_path / "life.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "table",
    [
        "Hours,Status\n120,Failed\n340,Failed\n800,Failed\n610,In service\n1500,사용중",
        "Hours,censor\n120,0\n340,0\n800,0\n610,1\n1500,1",
        "Hours,Type\n120,F\n340,F\n800,F\n610,S\n1500,S",
        "Hours\n120\n340\n800\n610+\n1500+",
        "Hours,Failed,Suspended\n120,1,0\n340,1,\n800,1,0\n610,0,1\n1500,0,1\n0,0,2",
        "Hours,Failures,Survivors\n120,1,0\n340,1,0\n800,1,0\n610,0,1\n1500,0,1",
        "Failure time,Suspension time\n120,610\n340,1500\n800,",
        "km at fitting,km at removal,Result\n1000,1120,NG\n10,350,NG\n0,800,NG\n90,700,OK\n5,1505,OK",
        (
            "Installed,Removed,Failed\n2020-01-01,2020-04-30,1\n2020-01-01,2020-12-06,"
            "1\n2020-01-01,2022-03-11,1\n2020-01-01,2021-09-02,0\n2020-01-01,2024-02-09,0"
        ),
    ],
)
def test_the_layouts_of_life_data_agree(write, table):
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData(uncensored=[120, 340, 800], right=[610, 1500]), floc=0)
    row = weibull(write("t.csv", table))
    assert (row.shape, row.scale) == pytest.approx((shape, scale), rel=1e-3)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("time,status\n5,2\n8,1\n9,2", "rows 2, 4, column 'status'.*unclear whether"),
        ("Start km,End km,Failed\n100,150,1\n300,380,0", "--map fitted=Start km"),
        ("Item,Hours,Status\nA,5,F\nB,900,F", "--item"),
    ],
)
def test_unclear_life_data_stop_the_run(write, table, message):
    with pytest.raises(railrams.InputError, match=message):
        railrams.life(write("t.csv", table))


def test_a_very_early_best_age_is_not_cut_off_by_the_search():
    # While hardly any part fails, the best cumulative hazard is the ratio of the costs over (shape - 1).
    assert railrams.age_replacement(3, 1000, 2e-15, 1).age == pytest.approx(1000 * 1e-5, rel=1e-3)
    with pytest.raises(railrams.InputError, match="below any that can be searched"):
        railrams.age_replacement(3, 1000, 1e-200, 1e200)
