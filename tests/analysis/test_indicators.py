import pytest
from lookups import by, said
from scipy import stats

import railrams
from railrams.analysis.poisson import rate_ratio

YEAR = "[period]\nstart = 2021-01-01\nend = 2021-12-31\n"
LOG = """date,unit,item,delay_min,repair_hours,relevant
2021-01-10,A,Door,0,1,yes
2021-01-31 23:30,A,Door,6,3,
2021-02-01,B,Door,0,2,yes
2021-12-31 18:00,B,Brake,9,6,yes
2021-06-01,B,Brake,9,6,no
"""


def total(study):
    return railrams.kpi(study).rows[0]


def test_duty_profile_and_chi_square_bounds(study):
    row = total(study(YEAR + "[service]\nunits = 3\nhours_per_day = 20\nkm_per_year = 100000", failures=LOG))
    hours = 3 * 365 * 20
    assert (row.failures, row.service_failures, row.not_relevant) == (4, 2, 1)
    assert (row.mtbf, row.mdbf, row.service_mdbf, row.mttr) == pytest.approx((hours / 4, 75_000, 150_000, 3))
    assert (row.mtbf_low, row.mtbf_high) == pytest.approx(
        (2 * hours / stats.chi2.ppf(0.95, 10), 2 * hours / stats.chi2.ppf(0.05, 8))
    )
    assert row.availability == pytest.approx(row.mtbf / (row.mtbf + 3))
    assert row.availability_low < row.availability < row.availability_high


def test_units_without_failures_count_for_their_own_windows(study):
    units = (
        "unit,in_service,observed_to,hours_per_day\nA,2010-01-01,,10\nB,2010-01-01,,\nC,2021-12-02,,\n"
        "D,2010-01-01,2021-01-10,\n"
    )
    loaded = study(YEAR, failures=LOG, units=units)
    assert total(loaded).exposure_hours == pytest.approx(365 * 10 + (365 + 30 + 10) * 24)
    silent = by(railrams.kpi(loaded, "unit").rows)["C"]
    assert (silent.mtbf, silent.mtbf_high, silent.mtbf_low) == (None, None, pytest.approx(720 / 2.995732))


def test_readings_are_interpolated_and_one_typo_costs_only_itself(study):
    readings = (
        "unit,date,km\nA,2020-01-02,0\nA,2021-03-01,9999999\nA,2022-01-01,200000\nA,2023-01-01,250000\n"
        "B,2021-01-01,500\nB,2022-01-01,60500\n"
    )
    loaded = study(YEAR, failures=LOG, readings=readings)
    assert total(loaded).exposure_km == pytest.approx(160_000)
    assert [(problem.kind, problem.rows) for problem in loaded.intake.problems] == [("meter runs backwards", (3,))]


def test_months_add_up_to_the_whole(metro):
    whole, months = total(metro), railrams.kpi(metro, "month").rows
    assert len(months) == 120
    for key in ("failures", "not_relevant", "exposure_hours", "exposure_km"):
        assert sum(getattr(row, key) for row in months) == pytest.approx(getattr(whole, key))


def test_from_and_to_narrow_failures_and_exposure_alike(study):
    row = total(study(YEAR + "[service]\nunits = 2", {"start": "2021-01-01", "end": "2021-01-31"}, failures=LOG))
    assert (row.failures, row.exposure_hours) == (2, 2 * 31 * 24)


def test_keeping_a_unit_keeps_only_its_exposure(study):
    row = total(study(YEAR, {"keep": {"unit": "a"}}, failures=LOG, units="unit\nA\nB\nC\n"))
    assert (row.failures, row.exposure_hours) == (2, 8760)


def test_an_unknown_fleet_gives_no_mtbf(study):
    each_seen_once = "".join(f"2021-0{unit}-01,T{unit},Door,3\n" for unit in range(1, 6))
    result = railrams.kpi(study(failures="date,unit,item,repair_hours\n" + each_seen_once))
    assert (result.rows[0].mtbf, result.rows[0].availability, result.rows[0].mttr) == (None, None, 3)
    assert "units table" in result.missing


def test_failures_without_exposure_are_ranked_but_not_rated(study):
    loaded = study(YEAR, failures=LOG, units="unit,observed_from\nA,2021-01-20\n")
    assert (total(loaded).failures, sum(row.failures for row in railrams.rank(loaded).rows)) == (1, 4)
    assert said(railrams.kpi(loaded).warnings, "3 failures are left out")


@pytest.mark.parametrize(
    ("target", "verdict"),
    [
        ("mtbf = 900", "met"),
        ("mtbf = 2000", "not yet shown"),
        ("mtbf = 7000", "not met"),
        ("mdbf = 1", "no data"),
        ("mttr = 20", "met"),
        ("mttr = 1", "not met"),
    ],
)
def test_a_target_is_judged_by_the_bounds(study, target, verdict):
    assert total(study(f"{YEAR}[service]\nunits = 1\n[targets]\n{target}", failures=LOG)).verdict == verdict


def test_a_filter_on_failures_drops_the_targets_that_it_would_flatter(study):
    tables = {"failures": LOG, "items": "item,target_mtbf\nDoor,100\nBrake,100\n"}
    toml = YEAR + "[service]\nunits = 2\n[targets]\nmtbf = 900"
    assert [check.name for check in railrams.kpi(study(toml, {"keep": {"item": "Door"}}, **tables)).targets] == ["Door"]
    assert railrams.kpi(study(toml, {"keep": {"effect": "delay"}}, **tables)).targets == ()


def test_a_log_without_records_still_shows_a_lower_bound(study):
    loaded = study(YEAR, failures="date,unit,item\n", units="unit\nA\n")
    assert total(loaded).mtbf_low == pytest.approx(8760 / 2.995732)
    assert said(loaded.intake.warnings, "no records")


def test_rate_ratio_matches_the_exact_binomial_interval():
    low, high = stats.binomtest(30, 50).proportion_ci(0.9)
    assert rate_ratio(30, 2.0, 20, 3.0) == pytest.approx((2.25, 1.5 * low / (1 - low), 1.5 * high / (1 - high)))
