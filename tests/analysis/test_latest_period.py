"""A target is judged on the latest period as well as on the whole log."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from dated_logs import World
from lookups import by

import railrams
from railrams.analysis.estimate import Estimate
from railrams.analysis.verdicts import judge_with_latest
from railrams.report.sections.indicators import indicators_section
from railrams.study.fleet import Span, day_number


@pytest.mark.parametrize(
    ("whole", "latest", "verdict"),
    [
        ((150, 130, 170), (140, 90, 220), "met"),
        ((150, 130, 170), (None, 60, None), "met"),
        ((150, 130, 170), (95, 70, 140), "not yet shown"),
        ((150, 130, 170), (105, 85, 135), "not yet shown"),
        ((150, 130, 170), (70, 55, 90), "not met"),
        ((105, 95, 120), (70, 55, 90), "not met"),
        ((80, 70, 90), (160, 110, 240), "not met"),
    ],
)
def test_the_latest_period_can_only_take_a_verdict_down(whole, latest, verdict):
    assert judge_with_latest(100, Estimate(*whole), Estimate(*latest)) == verdict


@pytest.mark.parametrize("name", ["All", "08 Brake and air"])
def test_the_metro_no_longer_shows_two_targets_that_it_met_overall(metro, name):
    check = next(check for check in railrams.kpi(metro).targets if check.name == name and "mdbf" in check.measure)
    assert (check.whole_verdict, check.verdict, check.latest < check.target) == ("met", "not yet shown", True)
    row = by(railrams.demonstrate(metro).rows)[name]
    assert (row.verdict, row.latest, row.latest_low) == pytest.approx((check.verdict, check.latest, check.latest_low))
    assert row.more_if_no_failure > 0


def test_the_finding_gives_both_figures(metro):
    result = railrams.kpi(metro)
    assert result.latest_period == (date(2025, 1, 1), date(2025, 12, 31))
    assert "48,100 lately and 61,400 overall against 50,000" in indicators_section(result).findings[0].text


def test_a_rate_that_tripled_in_the_last_year_is_not_met():
    world = World(days=2922, rate=3)
    log = world.failures(np.random.default_rng(0), world.step(2557, 3))
    (check,) = railrams.kpi(world.study({"X": log}, "[targets]\nmtbf = 1700")).targets
    assert (check.whole_verdict, check.verdict) == ("met", "not met")


def test_a_repair_time_that_has_grown_is_not_met(study):
    rows = [
        f"{year}-{month:02}-10,X,{4 if year == 2023 else 1}" for year in range(2014, 2024) for month in range(1, 13)
    ]
    (check,) = railrams.kpi(study("[targets]\nmttr = 2", failures="\n".join(["date,item,repair_hours", *rows]))).targets
    assert (check.whole_verdict, check.latest, check.verdict) == ("met", 4, "not met")


def test_silences_are_no_part_of_the_latest_period_or_of_the_days():
    world = World()
    loaded = world.study(world.items(np.random.default_rng(0), 1), "[targets]\nmtbf = 1000")
    silences = [(date(2016, 3, 1), date(2016, 3, 31)), (date(2016, 7, 1), date(2017, 1, 1))]
    fleet = replace(loaded.fleet, silences=tuple(Span(*map(day_number, each)) for each in silences))
    result = railrams.kpi(replace(loaded, fleet=fleet))
    assert (result.latest_period, result.rows[0].days) == ((date(2015, 6, 1), date(2016, 6, 30)), 1461 - 30 - 184)


def test_of_many_units_just_at_the_target_only_a_truly_bad_one_is_named():
    world = World(units=80, rate=10)
    log = world.failures(np.random.default_rng(0), by_unit=np.where(np.arange(80) == 5, 2.5, 1))
    result = railrams.kpi(world.study({"X": log}, "[targets]\nmtbf = 876"), "unit")
    assert sum(check.verdict == "not met" for check in result.targets) > 1
    assert [check.name for check in result.targets if check.stands_out] == ["U5"]
    assert "Not met: U5," in indicators_section(result).findings[0].text
