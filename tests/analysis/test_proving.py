"""The worked examples of allocation, demonstration, growth and parts count."""

import math

import numpy as np
import pytest
from helpers import CROW, EXAMPLES, by, crow_table, read_csv, said
from scipy import stats

import railrams
from railrams.analysis.proving.plans import sequential_plan
from railrams.study.parts import handbook_rates


def allocated(study, method, goal, hours, items):
    toml = f'[service]\nmission_hours = {hours}\n[allocation]\nmethod = "{method}"\nmission_reliability = {goal}'
    return railrams.allocate(study(toml, items=items)).rows[1:]


def test_equal(study):
    assert [row.reliability for row in allocated(study, "equal", 0.729, 1, "item\nA\nB\nC")] == pytest.approx([0.9] * 3)


def test_arinc(study):
    rows = allocated(study, "arinc", 0.9, 20, "item,rate\nA,0.003\nB,0.001\nC,0.004")
    assert [row.rate for row in rows] == pytest.approx([0.00197551, 0.00065850, 0.00263401], abs=5e-9)
    assert [row.reliability for row in rows] == pytest.approx([0.96126, 0.98692, 0.94868], abs=5e-6)


def test_agree(study):
    rows = allocated(
        study,
        "agree",
        0.95,
        300,
        "item,modules,importance,operating_hours\nA,4,1,300\nB,8,0.8,100\nC,1,1,300\nD,6,0.9,100",
    )
    assert [row.rate * 1e6 for row in rows] == pytest.approx([35.995, 269.965, 8.999, 179.976], abs=5e-4)
    assert [row.reliability for row in rows] == pytest.approx([0.98926, 0.97336, 0.99730, 0.98216], abs=5e-6)


def test_feasibility_of_objectives(study):
    items = (
        "item,intricacy,state_of_art,operating_time,environment\nA,5,6,"
        "5,5\nB,7,6,10,2\nC,10,10,5,5\nD,8,8,5,7\nE,4,2,10,8\nF,6,5,5,5"
    )
    rates = [row.rate * 1e6 for row in allocated(study, "feasibility", 0.9, 120, items)]
    assert rates == pytest.approx([85.30, 95.53, 284.33, 254.76, 72.79, 85.30], abs=5e-3)


@pytest.mark.parametrize(
    ("goal", "result"), [(0.6, [0.81650, 0.81650, 0.9]), (0.65, [0.84984, 0.84984, 0.9]), (0.5, [0.7, 0.8, 0.9])]
)
def test_minimum_effort(study, goal, result):
    items = "item,rate\n" + "".join(f"{name},{-math.log(r)}\n" for name, r in zip("ABC", (0.7, 0.8, 0.9), strict=True))
    assert [row.reliability for row in allocated(study, "minimum-effort", goal, 1, items)] == pytest.approx(
        result, abs=5e-6
    )


LEVELS = "system,item,rate,target_mtbf\nS,A,1e-5,\nS,B,3e-5,\nS,C,9e-5,10000\nT,D,4e-5,\n"


def test_several_levels_with_a_margin_and_a_fixed_item(study):
    toml = "[service]\nkm_per_year = 87600\n[targets]\nmdbf = 8000\n[allocation]\nmargin = 0.25"
    rows = by(railrams.allocate(study(toml, items=LEVELS)).rows)
    assert {name: row.rate * 1e4 for name, row in rows.items()} == pytest.approx(
        {"All": 10, "S": 5.5, "A": 1.125, "B": 3.375, "C": 1, "T": 4.5, "D": 4.5}
    )
    assert (rows["C"].fixed, rows["All"].mdbf) == (True, pytest.approx(10_000))


def test_fixed_items_that_leave_nothing_are_refused(study):
    with pytest.raises(railrams.InputError, match="use up 200%"):
        railrams.allocate(study("[targets]\nmtbf = 20000", items=LEVELS))


def test_an_item_without_failures_in_the_similar_fleet_gets_a_share(study, write):
    write("old/failures.csv", "item,count\nA,9\nB,0\n")
    rows = railrams.allocate(study('[targets]\nmtbf = 100\n[allocation]\nlike = "old"', items="item\nA\nB\n")).rows
    assert [row.share for row in rows] == pytest.approx([1, 0.95, 0.05])


def test_parts_count():
    row = by(railrams.predict(railrams.load(EXAMPLES / "new-train")).rows)["Train control unit"]
    assert (row.source, row.rate * 1e6, row.mtbf) == (
        "parts count",
        pytest.approx(51.46),
        pytest.approx(19_432.6, abs=0.05),
    )


def test_the_shipped_rates_are_the_checked_ones(data):

    checked = [row for row in read_csv(data.parent / "methods/parts_count.csv") if row["source"].startswith("checked")]
    assert handbook_rates() == {(r["family"], r["type"]): {e: float(r[e]) for e in ("GB", "GF", "GM")} for r in checked}


def test_own_part_rates_and_an_unknown_part(study):
    tables = {"items": "item\nA\nB\n", "part_rates": "type,fpmh\nMotor,5\n"}
    loaded = study(parts="item,type,quantity\nA,motor,2\nB,Motor,1\nB,Flux valve,1\n", **tables)
    assert [row.rate for row in railrams.predict(loaded).rows] == [None, pytest.approx(1e-5), None]
    assert [(problem.kind, problem.rows) for problem in loaded.intake.problems] == [("unknown part", (4,))]


def test_field_data_come_before_tests_and_tests_before_the_handbook(study):
    header = (
        "item,quantity,field_failures,field_hours,technology_factor,environment_factor,test_failures,test_hours,rate\n"
    )
    rows = railrams.predict(study(items=header + "A,2,10,1e6,0.5,3,1,100,1\nB,1,,,,,0,1000,1\nC,3,,,,,,,1e-6\n")).rows[
        1:
    ]
    assert [(row.source, row.rate) for row in rows] == [
        ("field data", pytest.approx(3e-5)),
        ("test", 5e-4),
        ("handbook", 3e-6),
    ]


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


def test_growth_of_crows_three_units(write):
    crow = railrams.growth(railrams.load(write("t.csv", crow_table()))).rows[0]
    assert (crow.shape, crow.coefficient, crow.unbiased_shape, crow.cramer_von_mises) == pytest.approx(
        (0.61534, 0.46055, 0.59824, 0.06953), abs=5e-6
    )
    assert (crow.instantaneous, 1 - crow.growth_rate_high, 1 - crow.growth_rate_low) == pytest.approx(
        (27.085, 0.4569, 0.7932), abs=5e-4
    )
    ended = railrams.growth(
        railrams.load(write("t.csv", "System,Time\n" + "".join(f"{u},{a}\n" for u in CROW for a in CROW[u])))
    ).rows[0]
    assert (ended.shape, ended.coefficient, ended.unbiased_shape) == pytest.approx(
        (0.62587, 0.44309, 0.55726), abs=5e-6
    )


TIMES = [
    2.7,
    10.3,
    12.5,
    30.6,
    57,
    61.3,
    80,
    109.5,
    125,
    128.6,
    143.8,
    167.9,
    229.2,
    296.7,
    320.6,
    328.2,
    366.2,
    396.7,
    421.1,
    438.2,
    501.2,
    620,
]


def grown(write, times, **options):
    return railrams.growth(
        railrams.load(write("t.csv", "System,Time\n" + "".join(f"1,{t}\n" for t in times))), **options
    )


def test_growth_of_one_unit_and_duane(write):
    crow, duane = grown(write, TIMES, target=60).rows
    assert (crow.shape, crow.coefficient, crow.unbiased_shape, crow.cramer_von_mises) == pytest.approx(
        (0.61421, 0.42394, 0.55837, 0.04928), abs=5e-6
    )
    assert (duane.growth_rate, 1 / duane.coefficient) == pytest.approx((0.42531, 1.74403), abs=5e-6)
    assert (crow.instantaneous, duane.cumulative, duane.instantaneous) == pytest.approx(
        (45.883, 26.865, 46.747), abs=5e-4
    )
    then = 620 + crow.more_exposure
    assert 1 / (crow.coefficient * crow.shape * then ** (crow.shape - 1)) == pytest.approx(60)


@pytest.mark.parametrize(
    ("times", "target", "outlook"),
    [
        (TIMES, 40, "reached"),
        (TIMES, 5000, "will not be reached"),
        ([620 - t for t in TIMES[:-1]], 60, "will not be reached"),
        ([8, 30, 45, 80, 100, 135], 60, "growth not shown"),
    ],
)
def test_the_outlook_for_the_target(write, times, target, outlook):
    assert grown(write, times, target=target).rows[0].outlook == outlook


def test_growth_against_nist(data, expected):
    published = expected["recurrent"]["nist_case_study"]["answers"][0]["values"]
    crow = railrams.growth(railrams.load(data / "recurrent/nist_case_study.csv"), confidence=0.8).rows[0]
    assert (
        crow.unbiased_shape,
        crow.unbiased_instantaneous,
        crow.instantaneous_low,
        crow.instantaneous_high,
    ) == pytest.approx((published["beta_bias_corrected"], published["mtbf_at_end"], *published["mtbf_80pct"]), rel=1e-5)


def test_a_prediction_from_the_log_itself_is_not_set_beside_the_log(study):
    toml = "[period]\nhours = 10000\n[targets]\nmtbf = 500"
    result = railrams.targets(study(toml, failures="item,count\nA,40\n"))
    assert [(row.predicted, row.verdict) for row in result.rows] == [(None, "not met")] * 2
    assert said(
        railrams.targets(
            study("[targets]\nmtbf = 500", failures="item,count\nA,40\n", items="item,rate\nA,1e-3\n")
        ).warnings,
        "Nothing is observed",
    )
