"""Demonstrating a target: bounds, fixed-duration plans and the sequential plan."""

import numpy as np
import pytest
from scipy import stats

import railrams
from railrams.analysis.proving.plans import sequential_plan


@pytest.mark.parametrize(
    ("options", "bounds"),
    [
        ({"exposure": 19_520, "failures": 7, "confidence": 0.8}, (1658.32, 5011.85)),
        ({"exposure": 19_520, "failures": 7, "confidence": 0.8, "failure_terminated": True}, (1853.39, 5011.85)),
        ({"exposure": 10_000, "failures": 6, "confidence": 0.8, "one_sided": True}, (1101.88,)),
        ({"exposure": 1000, "failures": 0, "one_sided": True}, (434.29, None)),
    ],
)
def test_chi_square_bounds(options, bounds):
    (row,) = railrams.demonstrate(**options).rows
    assert (row.low, row.high)[: len(bounds)] == pytest.approx(bounds, abs=5e-3)


def test_how_much_more_is_needed():
    assert railrams.demonstrate(target=10_000, one_sided=True).rows[0].more_if_no_failure == pytest.approx(23_025.85)
    (row,) = railrams.demonstrate(target=1000, exposure=13_000, failures=10).rows
    total = 13_000 + row.more_at_present_rate
    assert 2 * total / stats.chi2.ppf(0.95, 2 * total / 1300 + 2) == pytest.approx(1000, rel=1e-3)
    assert railrams.demonstrate(target=1000, exposure=9000, failures=10).rows[0].more_at_present_rate is None


def test_fixed_duration_plans():
    own, *recalled = railrams.demonstrate(target=1).fixed_plans
    assert (own.accept, own.multiples, own.producer_risk) == pytest.approx((14, 20.128, 0.0868), abs=5e-4)
    assert [(round(100 * p.producer_risk, 1), round(100 * p.consumer_risk, 1)) for p in recalled] == [
        (12.0, 9.9), (10.9, 21.4), (19.7, 19.6), (9.6, 10.6), (9.8, 20.9),
        (19.9, 21.0), (9.4, 9.9), (10.9, 21.3), (17.5, 19.7),
    ]  # fmt: skip


def test_the_sequential_plan():
    plan = sequential_plan(100, 2, 0.1, 0.1)
    assert (plan.slope, plan.accept_intercept, plan.reject_intercept, plan.most_failures, plan.end) == pytest.approx(
        (0.00721348, -3.16993, 2.75489, 15, 2059.92), rel=5e-6
    )
    assert plan.accept_at(np.arange(3)) == pytest.approx([439.44, 578.07, 716.70], abs=5e-3)
    assert plan.reject_until(np.arange(3, 6)) == pytest.approx([33.98, 172.61, 311.24], abs=5e-3)
    assert (plan.producer_risk, plan.consumer_risk) == pytest.approx((0.128, 0.115), abs=7e-4)


@pytest.mark.parametrize(
    ("times", "total", "decision"),
    [
        ([], 440, "accept"),
        ([100], 440, "continue"),
        ([5, 10, 30], 900, "reject"),
        ([500, 501, 502, 503, 504, 505, 506], 510, "accept"),
    ],
)
def test_the_first_line_crossed_decides(times, total, decision):
    assert sequential_plan(100, 2, 0.1, 0.1).decide(np.array(times), total)[0] == decision


def test_only_relevant_failures_count_and_months_follow_the_fleet(study):
    toml = (
        "[period]\nstart = 2021-01-01\nend = 2021-12-31\n[service]\n"
        "units = 2\nkm_per_year = 60000\n[targets]\nmdbf = 50000"
    )
    result = railrams.demonstrate(study(toml, failures="date,item,relevant\n2021-03-01,A,yes\n2021-04-01,A,no\n"))
    (row,) = result.rows
    assert (row.failures, result.not_relevant, row.verdict) == (1, 1, "not yet shown")
    assert row.months_if_no_failure == pytest.approx((50_000 * 4.743865 - 120_000) / 10_000)


def test_a_filter_does_not_change_the_measure_of_a_given_target(study):
    log = "date,unit,item\n2024-01-01,A,Door\n2024-12-31,A,Fan\n"
    loaded = study("[service]\nkm_per_year = 100000\n[targets]\nmdbf = 1500", {"keep": {"item": "Door"}}, failures=log)
    assert railrams.demonstrate(loaded, target=5000).rows[0].measure == "mdbf"
