"""Reliability growth by Crow-AMSAA and Duane."""

from dataclasses import replace

import numpy as np
import pytest
from dated_logs import FIRST_DAY, World, share
from histories import CROW, crow_table

import railrams
from railrams.study.fleet import Span, day_number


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
        (TIMES, 25, "reached"),
        (TIMES, 40, "not yet shown"),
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


def test_a_growth_target_is_in_hours_whatever_the_unit_of_age(study):
    result = railrams.growth(study(failures="age (days)\n1\n3\n8\n20\n45\n90\n170\n"), target=600)
    assert (result.target, result.rows[0].outlook) == (pytest.approx(25), "reached")


def test_duanes_line_reaches_no_target_that_the_bound_does_not(write):
    assert [row.outlook for row in grown(write, TIMES, target=40).rows] == ["not yet shown"] * 2


def holds_todays_mtbf(rng, world, silent=(0, 0)):
    day = np.arange(world.days)
    loaded = world.study({"X": world.failures(rng, (day < silent[0]) | (day >= silent[1]))})
    gaps = [Span(*(day_number(FIRST_DAY) + each for each in silent))] if silent[1] else []
    crow = railrams.growth(replace(loaded, fleet=replace(loaded.fleet, silences=tuple(gaps)))).rows[0]
    return crow.instantaneous_low <= 24 / world.by_day()[-1] <= crow.instantaneous_high


def test_growth_goes_on_while_the_log_is_silent():
    assert share(holds_todays_mtbf, 20, World(age_days=0, shape=0.6, rate=8), silent=(120, 600)) >= 0.75


def test_growth_bounds_hold_when_faults_recur():
    assert share(holds_todays_mtbf, 20, World(age_days=0, shape=0.7, rate=4, returns=0.6)) >= 0.75


def test_a_curve_that_the_failures_do_not_follow_reaches_no_target(study):
    """Quiet, then busy, then quiet again."""
    ages = [*range(100, 3000, 100), *range(3000, 5000, 10), *range(5000, 9000, 100)]
    log = "unit,age,event\n" + "".join(f"A,{age},Fail\n" for age in ages) + "A,9000,End\n"
    result = railrams.growth(study(failures=log), target=10)
    assert (result.rows[0].instantaneous_low > 10, result.rows[0].outlook) == (True, "not yet shown")
